//! Inputs that invite a plausible wrong result, each with its right one.

mod learning;
mod mistakes;
mod nir;
mod numerics;
mod repeats;
mod resuming;
mod tables;

use lava::io::Experiment;
use lava::prelude::*;

/// The path of a file in `tests/data/faults`.
fn sample(name: &str) -> String {
    format!("{}/tests/data/faults/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A network file of `tests/data/faults`, with each of `edits` made in its text.
fn edited(name: &str, edits: &[(&str, &str)]) -> Experiment {
    let mut text = std::fs::read_to_string(sample(name)).unwrap();
    for (old, new) in edits {
        assert!(text.contains(old), "{name} lacks {old}");
        text = text.replace(old, new);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("net.toml"), text).unwrap();
    Experiment::from_file(folder.path().join("net.toml")).unwrap()
}

fn finished(experiment: &Experiment, config: &RunConfig) -> Simulation {
    let mut sim = experiment.compile(config).unwrap();
    sim.run(experiment.duration().unwrap()).unwrap();
    sim
}

fn spike_times(experiment: &Experiment, sim: &Simulation, process: &str) -> Vec<f64> {
    let recorder = experiment.spike_recorders().find(|(name, _)| *name == process).unwrap().1;
    sim.read(recorder).unwrap().iter().map(|spike| spike.time_ms).collect()
}

/// The least and the greatest sample of the recorded `v`.
fn voltage_range(experiment: &Experiment, sim: &Simulation) -> (f64, f64) {
    let recorder = experiment.trace_recorders().find(|(_, var, _)| *var == "v").unwrap().2;
    sim.read(recorder)
        .unwrap()
        .values()
        .fold((f64::MAX, f64::MIN), |(low, high), &v| (low.min(v), high.max(v)))
}
