//! NIR and SONATA through the command, against published models and the field's own Python packages.

use std::path::Path;
use std::process::{Command, Output};

use lava::io::data::{read_matrix, read_npy};
use lava::io::nir::{Model, Stepping};
use lava::prelude::*;
use serde_json::{Value, json};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const BINARY: &str = env!("CARGO_BIN_EXE_lava");

/// Two sources, of which the first counts double, onto a neuron that fires above 2.5.
const COUNTER: &str = r#"format = 1
dt_ms = 1
connect = [{ from = "input", to = "cell", file = "weights.csv" }]
process.input = { kind = "poisson", size = 2, rate_hz = 100 }
process.cell = { kind = "nir", size = 1, model = "IF", r = 1000, v_threshold = 2.5 }
"#;

fn lava(folder: &Path, arguments: &str) -> Output {
    let arguments = arguments.split(' ').map(|argument| argument.replace("ROOT", ROOT));
    Command::new(BINARY).current_dir(folder).args(arguments).arg("--json").output().unwrap()
}

#[track_caller]
fn succeeds(folder: &Path, arguments: &str) -> Value {
    let output = lava(folder, arguments);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn the_command_exports_a_network_and_runs_the_model() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, batch) = (scratch.path(), "sample,a,b\n0,1,0\n0,0,1\n0,1,0\n1,0,1\n1,0,1\n1,1,0\n");
    for (name, text) in [("net.toml", COUNTER), ("weights.csv", "2,1\n"), ("batch.csv", batch)] {
        std::fs::write(folder.join(name), text).unwrap();
    }
    succeeds(folder, "export net.toml --out model.nir");
    for config in ["cpu", "loihi2"] {
        let run = format!(
            "run model.nir --input batch.csv --out {config} --config ROOT/examples/configs/{config}.toml"
        );
        let summary = succeeds(folder, &run);
        assert_eq!(
            (&summary["steps"], &summary["outputs"][0]["totals"]),
            (&json!(6), &json!([[1.0], [1.0]]))
        );
        let sent = read_npy(folder.join(config).join("outputs/output.npy")).unwrap();
        assert_eq!(sent, lava::ndarray::array![[[0.0], [1.0], [0.0]], [[0.0], [0.0], [1.0]]].into_dyn());
    }
    assert!(succeeds(folder, "check model.nir")["warnings"][0].as_str().unwrap().contains("no --input"));
    assert_eq!(succeeds(folder, "map model.nir")["loihi"]["cores"], 1);
    assert_eq!(succeeds(folder, "compare model.nir --input batch.csv")["first_differing_step"], Value::Null);
    let refused = [
        ("export net.toml --out model.nir", "--force"),
        ("run net.toml --dt-ms 1", "no NIR model"),
        ("run absent.h5 --dt-ms 1", "cannot read absent.h5"),
        ("run model.nir --input other=batch.csv", "unknown Input node `other`"),
        ("run model.nir --input net.toml", "net.toml"),
    ];
    for (arguments, words) in refused {
        let output = lava(folder, arguments);
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(words), "{output:?}");
    }
}

fn published(name: &str) -> String {
    format!("{ROOT}/../shared/data/nir/{name}")
}

#[test]
#[ignore = "reads ../shared"]
fn shared_data_lif_gives_the_spikes_and_voltages_of_norse() -> lava::Result<()> {
    let trace = read_matrix(published("lif_norse.csv"))?;
    let lif = |name| Ok::<_, lava::Error>(Model::read(published(name))?.dt(ms(0.1)).input(trace.column(0)));
    let configs = [RunConfig::cpu(), RunConfig::cpu().precision(Precision::F32), RunConfig::loihi2()];
    for config in configs {
        let response = lif("lif_norse.nir")?.record_voltage("1").run(&config)?;
        let fired: Vec<usize> =
            response.output("output")?.iter().zip(0..).filter(|it| *it.0 == 1.0).map(|it| it.1).collect();
        assert_eq!(fired, [460, 510, 710, 760]);
        let voltage = response.voltage("1")?;
        let error = voltage
            .iter()
            .zip(trace.column(1))
            .map(|(ours, theirs)| (ours - theirs).abs())
            .fold(0.0, f64::max);
        println!("{} {:?}: the voltage is off by at most {error:.1e}", config.backend, config.precision);
        assert!(error < 1e-6 && voltage.len() == 1000);
    }
    Ok(())
}

#[test]
#[ignore = "reads ../shared"]
fn shared_data_rockpools_stepping_gives_its_published_spikes() -> lava::Result<()> {
    let fired = |sent: lava::ndarray::ArrayD<f64>| -> Vec<usize> {
        sent.iter().zip(0..).filter(|it| *it.0 == 1.0).map(|it| it.1).collect()
    };
    let (trace, scratch) = (read_matrix(published("lif_norse.csv"))?, tempfile::tempdir().unwrap());
    let model = Model::read(published("lif_rockpool.nir"))?.dt(ms(0.1)).input(trace.column(0));
    assert!(model.run(&RunConfig::cpu())?.warnings().concat().contains("--stepping rockpool"));
    for config in crate::support::all_configs() {
        let response = model.clone().stepping(Stepping::Rockpool).run(&config)?;
        assert_eq!(fired(response.output("output")?), [450, 500, 710, 760]);
    }
    let rows: String = trace.column(0).iter().map(|spike| format!("{spike}\n")).collect();
    std::fs::write(scratch.path().join("input.csv"), rows).unwrap();
    let options = "--dt-ms 0.1 --input input.csv --stepping rockpool --out out";
    succeeds(scratch.path(), &format!("run ROOT/../shared/data/nir/lif_rockpool.nir {options}"));
    assert_eq!(fired(read_npy(scratch.path().join("out/outputs/output.npy"))?), [450, 500, 710, 760]);
    Ok(())
}

#[test]
#[ignore = "reads ../shared"]
fn shared_data_models_run_on_both_backends() {
    for name in ["lif_norse", "lif_rockpool", "braille_noDelay_bias_zero", "cnn_sinabs"] {
        let run = |config| {
            let model = format!("ROOT/../shared/data/nir/{name}.nir --dt-ms 0.1");
            succeeds(Path::new(ROOT), &format!("run {model} --config examples/configs/{config}.toml"))
        };
        let [float, fixed, chip] = ["cpu", "cpu-fixed", "loihi2"].map(run);
        assert_eq!(fixed["spike_digest"], chip["spike_digest"], "{name}");
        assert!(
            [float, chip].iter().all(|summary| summary["rates_hz"]["output"].as_f64() > Some(0.0)),
            "{name}"
        );
    }
}

/// Runs one of the checks of a script in tests/nir.
fn python(script: &str, arguments: &[&str]) {
    let python =
        std::env::var("LAVA_PYTHON").expect("LAVA_PYTHON names a Python that has .ci/requirements.txt");
    let status = Command::new(python)
        .current_dir(ROOT)
        .args(["-B", &format!("tests/nir/{script}.py"), BINARY])
        .args(arguments)
        .status();
    assert!(status.unwrap().success());
}

#[test]
#[ignore = "needs Python, and reads ../shared"]
fn shared_data_networks_equal_numpy_spike_for_spike() {
    python("check", &["published", &published("")]);
}

#[test]
#[ignore = "needs Python"]
fn random_graphs_equal_numpy() {
    python("check", &["graphs"]);
}

#[test]
#[ignore = "needs Python"]
fn damaged_files_get_an_error() {
    python("check", &["damaged"]);
}

#[test]
#[ignore = "needs Python"]
fn the_nir_package_reads_our_exports() {
    python("check", &["exports"]);
}

#[test]
#[ignore = "needs Python"]
fn libsonata_reads_our_spikes_and_we_read_bmtks() {
    python("check", &["sonata"]);
}

#[test]
#[ignore = "needs Python"]
fn graphs_are_read_however_h5py_stores_them() {
    python("check_files", &["graphs"]);
}

#[test]
#[ignore = "needs Python"]
fn spikes_are_read_however_h5py_stores_them() {
    python("check_files", &["spikes"]);
}

#[test]
#[ignore = "needs Python"]
fn the_nir_packages_data_files_are_input() {
    python("check_files", &["data"]);
}
