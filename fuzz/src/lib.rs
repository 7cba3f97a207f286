//! What the fuzz targets share.

pub mod graph;
pub mod mutate;

use std::fmt::Display;
use std::path::PathBuf;

use lava::io::Experiment;
use lava::prelude::*;
use tempfile::TempDir;

/// The data files that network files may name.
const DATA: [(&str, &str); 3] = [
    ("matrix.csv", include_str!("../seeds/csv/matrix.csv")),
    ("spikes.csv", include_str!("../seeds/csv/spikes.csv")),
    ("synapses.csv", include_str!("../seeds/csv/synapses.csv")),
];

/// A temporary folder for the files of one input.
pub struct Folder(TempDir);

impl Default for Folder {
    fn default() -> Self {
        Self(TempDir::new().unwrap())
    }
}

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    /// Reads a network file beside the data files. It is one level down, so that `..` is still in the folder.
    pub fn experiment(&self, bytes: impl AsRef<[u8]>) -> lava::Result<Experiment> {
        std::fs::create_dir_all(self.path("network")).unwrap();
        for (name, text) in DATA {
            self.write(&format!("network/{name}"), text);
        }
        Experiment::from_file(self.write("network/network.toml", bytes))
    }
}

/// The value of a result. An error is put into words, which must not panic either.
pub fn accepted<T>(result: Result<T, impl Display>) -> Option<T> {
    result.map_err(|error| assert!(!error.to_string().is_empty())).ok()
}

pub fn fixed() -> RunConfig {
    RunConfig::cpu().precision(Precision::Fixed)
}

/// Runs to the end, and returns the digest of the spikes.
pub fn run(experiment: &Experiment, config: &RunConfig) -> Option<String> {
    let summary = accepted(experiment.run(config))?;
    assert!(!summary.to_string().is_empty());
    if let Some(report) = &summary.loihi {
        assert!(!report.to_string().is_empty());
    }
    Some(summary.spike_digest)
}

/// Runs in fixed point and on the chip, which must agree if both take the network.
pub fn run_on_both_backends(experiment: &Experiment) {
    if let (Some(cpu), Some(chip)) = (run(experiment, &fixed()), run(experiment, &RunConfig::loihi2())) {
        assert_eq!(cpu, chip, "the CPU and the chip disagree");
    }
}
