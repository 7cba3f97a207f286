//! Warnings as errors, from the command and from Rust.

use lava::Error;
use lava::io::{Experiment, ResultFolder, Status, Summary};
use lava::prelude::*;

use super::Desk;
use crate::support::{assert_refused, fixed};

/// A cell that fires every third step, and gives no cause for a warning.
const SOUND: &str = "format = 1\ndt_ms = 1\nduration_ms = 10\n\
    [process.cell]\nkind = 'lif'\nsize = 1\nbias_mant = 1\nvth = 2.5\nrecord = ['spikes']\n";
/// Fixed point holds a voltage of ±2048, which this passes in the fifth step.
const SINK: &str = "[process.sink]\nkind = 'lif'\nsize = 1\nbias_mant = -500\n";
/// Far below the resolution of fixed point.
const TINY: f64 = 1e-7;

fn on_the_chip(network: &str) -> Desk {
    let desk = Desk::new(network);
    desk.write("chip.toml", "backend = 'loihi2'");
    desk.write("strict.toml", "backend = 'loihi2'\nstrict = true");
    desk
}

const WAYS: [&[&str]; 2] = [&["--config", "chip.toml", "--strict"], &["--config", "strict.toml"]];

#[test]
fn a_warning_of_compiling_is_bad_input_and_none_is_no_error() {
    let (sound, flawed) =
        (on_the_chip(SOUND), on_the_chip(&SOUND.replace("bias_mant = 1", &format!("bias_mant = {TINY}"))));
    for command in ["run", "check", "map", "compare"] {
        let lenient = flawed.lava(&[command, "net.toml", "--config", "chip.toml"]);
        lenient.assert_fails(0, &["warning: process `cell`"]);
        for way in WAYS {
            let arguments = [&[command, "net.toml", "--json"], way].concat();
            assert!(sound.lava(&arguments).json(0).get("error").is_none());
            let error = flawed.lava(&arguments).json(2)["error"].to_string();
            assert!(error.contains("strict") && error.contains("process `cell`"), "{command}: {error}");
        }
    }
    flawed
        .lava(&["run", "net.toml", "--config", "strict.toml", "--out", "out", "--checkpoint", "state"])
        .assert_fails(2, &[]);
    assert_eq!(flawed.files(""), ["chip.toml", "net.toml", "strict.toml"]);
}

#[test]
fn a_warning_of_a_run_fails_it_once_everything_is_saved() {
    let desk = on_the_chip(&format!("{SOUND}{SINK}"));
    for command in ["run", "map", "compare"] {
        let outcome = desk.lava(&[command, "net.toml", "--json", "--config", "strict.toml"]);
        let answer = outcome.json(1);
        assert!(answer["steps"] == 10 && answer["error"].to_string().contains("saturated"), "{answer}");
        assert_eq!(outcome.stderr.matches("saturated").count(), 1, "{outcome:?}");
    }
    let outcome = desk.lava(&[
        "run",
        "net.toml",
        "--json",
        "--config",
        "strict.toml",
        "--out",
        "out",
        "--checkpoint",
        "state",
    ]);
    assert_eq!(outcome.json(1)["status"], "failed");
    assert_eq!(outcome.stdout, desk.read("out/summary.json"));
    assert_eq!(desk.read("out/spikes/cell.csv"), "time_ms,neuron\n3,0\n6,0\n9,0\n");
    assert_eq!(desk.run(&["--config", "chip.toml", "--resume", "state", "--duration-ms", "11"])["steps"], 1);
}

#[test]
fn an_export_that_warns_leaves_the_earlier_file_and_a_model_is_judged_by_its_file() {
    let network = "format = 1\ndt_ms = 1\nduration_ms = 10\n\
        [process.drive]\nkind = 'poisson'\nsize = 2\nrate_hz = 100\n\
        [[connect]]\nfrom = 'drive'\nto = 'cell'\nweight = 1\nprobability = 1\n\
        [process.cell]\nkind = 'lif'\nsize = 1\ndu = 0.5\ndv = 0.5\n";
    let (desk, export) =
        (Desk::new(network), ["export", "net.toml", "--out", "model.nir", "--force", "--strict"]);
    desk.lava(&export).assert_fails(0, &[]);
    let before = std::fs::read(desk.path("model.nir")).unwrap();
    let rule = "{ a_plus = 0.01, a_minus = -0.012, tau_plus_ms = 20, tau_minus_ms = 20 }";
    desk.write("net.toml", network.replace("weight = 1", &format!("weight = 2\nlearning.stdp = {rule}")));
    desk.lava(&export).assert_fails(2, &["strict", "no rule"]);
    assert!(std::fs::read(desk.path("model.nir")).unwrap() == before);

    for command in ["run", "check", "map", "compare"] {
        desk.lava(&[command, "model.nir", "--strict"]).assert_fails(2, &["strict", "there is no --input"]);
    }
}

#[test]
fn a_simulation_refuses_what_would_warn() -> lava::Result<()> {
    let (strict, mut net) = (fixed().strict(true), Network::new(ms(1.0)));
    let sink = net.add("sink", Lif::new(1).bias_mant(-500.0))?;
    let (mut sim, mut lenient) = (net.compile(&strict)?, net.compile(&fixed())?);
    assert_refused(sim.set(sink.bias_mant, TINY), &["strict", "`sink`"]);
    assert_eq!(sim.get(sink.bias_mant)?, [-500.0]);
    sim.check_warnings()?;
    sim.run(steps(10))?;
    let error = sim.check_warnings().unwrap_err();
    assert!(!error.is_bad_input() && error.to_string().contains("saturated 6 times"), "{error}");

    let desk = Desk::new("");
    lenient.set(sink.bias_mant, TINY)?;
    lenient.check_warnings()?;
    lenient.save_checkpoint(desk.path("state"))?;
    assert_refused(net.compile(&strict)?.load_checkpoint(desk.path("state")), &["strict", "`sink`"]);

    net.add("flawed", Lif::new(1).bias_mant(TINY))?;
    let error = net.compile(&strict).unwrap_err();
    assert!(
        matches!(error, Error::Warnings { warnings, after_run: false } if warnings == net.compile(&fixed())?.warnings())
    );
    Ok(())
}

#[test]
fn a_run_from_rust_saves_and_then_fails() -> lava::Result<()> {
    let desk = Desk::new(format!("{SOUND}{SINK}"));
    let experiment = Experiment::from_file(desk.path("net.toml"))?;
    let mut run = experiment.start(&fixed().strict(true))?;
    run.save_to(ResultFolder::create(desk.path("out"))?)?;
    run.checkpoint_to(desk.path("state"))?;
    while run.advance()? {}
    assert_refused(run.finish(), &["strict", "saturated 6 times"]);
    let summary = Summary::from_file(desk.path("out/summary.json"))?;
    assert!(summary.status == Status::Failed && summary.steps == 10 && desk.path("state").exists());
    Ok(())
}
