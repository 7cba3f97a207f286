//! Runs that end early, and runs that go on.

use lava::RunConfig;
use lava::io::data::read_npy;
use lava::io::{Experiment, ResultFolder};

use super::{Desk, SMALL};
use crate::support::assert_refused;

#[test]
fn a_state_that_is_not_finite_stops_the_run_and_keeps_the_recordings() {
    let desk = Desk::new(
        "format = 1\ndt_ms = 1\nduration_ms = 1e9\n\
         [process.cue]\nkind = 'spike_times'\ntimes_ms = [1]\nrecord = ['spikes']\n\
         [process.runaway]\nkind = 'lif'\nsize = 1\nbias_mant = -1e307",
    );
    let outcome = desk.lava(&["run", "net.toml", "--out", "out", "--json"]);
    outcome.assert_fails(1, &["`runaway`", "finite", " ms"]);
    assert_eq!(outcome.json(1)["status"], "failed");
    assert_eq!(desk.read("out/spikes/cue.csv"), "time_ms,neuron\n1,0\n");
    assert!(desk.read("out/report.html").contains("The run failed"));
}

#[test]
fn a_resumed_run_continues_bit_for_bit() {
    let desk = Desk::new(SMALL);
    desk.run(&["--out", "whole"]);
    desk.run(&["--out", "first", "--duration-ms", "37", "--checkpoint", "state"]);
    desk.lava(&["run", "net.toml", "--checkpoint", "state"]).assert_fails(2, &["--force"]);
    desk.lava(&["run", "net.toml", "--resume", "state", "--seed", "9"]).assert_fails(2, &["seed"]);
    desk.lava(&["run", "net.toml", "--resume", "net.toml"]).assert_fails(2, &["checkpoint"]);
    let rest = desk.run(&["--out", "rest", "--resume", "state", "--checkpoint", "state"]);
    assert_eq!([rest["start_ms"].as_f64(), rest["steps"].as_f64()], [Some(37.0), Some(630.0)]);
    let spikes = |folder: &str| desk.read(&format!("{folder}/spikes/cells.csv"));
    assert_eq!(spikes("first") + spikes("rest").trim_start_matches("time_ms,neuron\n"), spikes("whole"));
    desk.lava(&["run", "net.toml", "--resume", "state"]).assert_fails(2, &["nothing is left to run"]);
}

#[test]
fn a_folder_in_the_place_of_a_recording_costs_no_earlier_results() {
    let desk = Desk::new(SMALL.replace(", \"v\"", ""));
    desk.run(&["--out", "out"]);
    desk.write("out/traces/cells.v.npy/notes.txt", "");
    desk.write("net.toml", SMALL);
    let before = desk.files("out");
    desk.lava(&["run", "net.toml", "--out", "out", "--force"]).assert_fails(1, &["cells.v.npy", "a folder"]);
    assert_eq!(desk.files("out"), before);
}

#[test]
fn a_checkpoint_cannot_take_the_name_of_a_result() {
    let desk = Desk::new(SMALL);
    for name in ["out/summary.json", "./out/../out/report.html", "out/spikes/cells.csv"] {
        let outcome = desk.lava(&["run", "net.toml", "--out", "out", "--checkpoint", name]);
        outcome.assert_fails(2, &["a file of the results"]);
        std::fs::remove_dir_all(desk.path("out")).unwrap();
    }
    desk.run(&["--out", "out", "--checkpoint", "out/state"]);
}

#[test]
fn a_run_from_rust_moves_its_checkpoint_only_with_its_results() -> lava::Result<()> {
    let desk = Desk::new(SMALL);
    let experiment = Experiment::from_file(desk.path("net.toml"))?;
    let start = || {
        let mut run = experiment.start(&RunConfig::cpu())?;
        run.checkpoint_to(desk.path("state"))?;
        run.save_to(ResultFolder::create(desk.path("out"))?)?;
        run.advance().map(|_| run)
    };
    drop(start()?);
    assert_eq!(desk.files(""), ["net.toml"]);

    let run = start()?;
    std::fs::create_dir(desk.path("out/traces/cells.v.npy")).unwrap();
    assert_refused(run.finish(), &["cannot write", "cells.v.npy"]);
    assert_eq!(desk.files(""), ["net.toml"]);
    std::fs::remove_dir(desk.path("out/traces/cells.v.npy")).unwrap();

    // The first piece has 4 steps, and these 6 pass the run by.
    let mut run = start()?;
    run.simulation_mut().run(lava::steps(6))?;
    run.finish()?;
    assert_eq!(read_npy(desk.path("out/traces/cells.v.npy"))?.shape(), [10, 10]);
    assert_eq!(desk.run(&["--resume", "state"])["steps"], 990);
    Ok(())
}

#[cfg(unix)]
mod limits {
    use super::super::{BINARY, Desk, Outcome, SMALL};

    /// The checkpoint fits under the limit. The spikes outgrow it during the longer run, and at the end of the other.
    #[test]
    fn the_checkpoint_stays_when_the_results_cannot_be_written() {
        for duration in ["600", "100000"] {
            let desk = Desk::new(include_str!("../../data/faults/checkpoint/drive.toml"));
            desk.run(&["--duration-ms", "100", "--checkpoint", "w.ck"]);
            let before = std::fs::read(desk.path("w.ck")).unwrap();
            assert!(before.len() < 32 * 512);
            let script = "ulimit -f 32; exec \"$0\" run net.toml --resume w.ck --checkpoint w.ck --out o --duration-ms $1";
            Outcome::from(desk.command("sh").args(["-c", script, BINARY, duration]).output().unwrap())
                .assert_fails(1, &["cannot write o/spikes/drive.csv", "w.ck is not saved"]);
            assert_eq!(desk.files(""), ["net.toml", "w.ck"]);
            assert!(std::fs::read(desk.path("w.ck")).unwrap() == before);
            assert_eq!(
                desk.run(&["--resume", "w.ck", "--checkpoint", "w.ck", "--out", "o"])["start_ms"],
                100.0
            );
        }
    }

    /// A limit on the size of files fails a write as a full disk does.
    #[test]
    fn a_write_that_fails_leaves_the_earlier_results_and_no_fragment() {
        let desk = Desk::new(SMALL);
        desk.run(&["--out", "out"]);
        let before = (desk.files("out"), desk.read("out/spikes/drive.csv"));
        let script = "ulimit -f 400; exec \"$0\" run net.toml --out out --force --duration-ms 5000";
        Outcome::from(desk.command("sh").args(["-c", script, BINARY]).output().unwrap())
            .assert_fails(1, &["cannot write", "cells.v"]);
        assert_eq!((desk.files("out"), desk.read("out/spikes/drive.csv")), before);
    }

    #[test]
    fn a_checkpoint_that_fails_is_the_error_of_the_json() {
        let desk = Desk::new(SMALL);
        let script = "ulimit -f 0; exec \"$0\" run net.toml --checkpoint state --json";
        let answer = Outcome::from(desk.command("sh").args(["-c", script, BINARY]).output().unwrap()).json(1);
        assert!(answer["error"].as_str().unwrap().starts_with("cannot write state"), "{answer}");
    }

    #[test]
    fn more_recordings_than_descriptors() {
        let sources: String = (0..100)
            .map(|n| {
                format!("[process.p{n}]\nkind = 'poisson'\nsize = 1\nrate_hz = 50\nrecord = ['spikes']\n")
            })
            .collect();
        let desk = Desk::new(format!("format = 1\ndt_ms = 1\nduration_ms = 100\n{sources}"));
        let script = "ulimit -n 32; exec \"$0\" run net.toml --out out --json";
        Outcome::from(desk.command("sh").args(["-c", script, BINARY]).output().unwrap()).json(0);
        assert_eq!(desk.files("out/spikes").len(), 100);
    }
}
