//! The runs that the first release saved on its way, and what it went on to.

use std::collections::BTreeMap;
use std::path::Path;

use lava::Result;
use lava::io::Experiment;
use lava::prelude::*;
use serde::{Deserialize, Serialize};

use super::{networks, stored};

/// The steps before the checkpoint, and those of the whole run.
pub(super) const SAVED_AT: u64 = 101;
pub(super) const STEPS: u64 = 240;

/// Each network, with the configs under which it was saved.
const STORED: &[(&str, &[&str])] = &[
    ("delays", &["f64", "f32", "fixed", "chip", "short_axons", "beside_chip"]),
    ("graded", &["f64", "f32", "fixed", "chip", "small_cores", "beside_chip"]),
    ("integer", &["f64", "fixed", "chip", "small_cores", "loihi1"]),
    ("neurons", &["f64", "f32", "fixed", "chip"]),
    ("convolution", &["f64", "f32", "fixed", "chip", "small_cores", "no_templates"]),
    ("real_learning", &["f64", "f32", "beside_chip"]),
    ("integer_learning", &["f64", "fixed", "chip", "small_cores"]),
    ("changes", &["f64", "f32", "fixed", "chip", "small_cores"]),
    ("hosts", &["f64", "f32", "fixed", "chip", "beside_chip"]),
    ("hierarchy", &["f64", "f32", "fixed", "small_cores", "beside_chip"]),
];

/// A network under a config.
#[derive(Clone, Copy)]
pub(super) struct Case {
    pub(super) network: &'static str,
    pub(super) config: &'static str,
}

pub(super) fn cases() -> impl Iterator<Item = Case> {
    STORED.iter().flat_map(|&(network, configs)| configs.iter().map(move |&config| Case { network, config }))
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}.{}", self.network, self.config)
    }
}

impl Case {
    /// `None` for a network that is built in Rust.
    pub(super) fn network_file(self) -> Option<String> {
        Some(stored(&format!("runs/{}.toml", self.network))).filter(|path| Path::new(path).exists())
    }

    pub(super) fn config_file(self) -> String {
        stored(&format!("configs/{}.toml", self.config))
    }

    pub(super) fn checkpoint(self) -> String {
        stored(&format!("runs/{self}.checkpoint"))
    }

    pub(super) fn config(self) -> RunConfig {
        RunConfig::from_file(self.config_file()).unwrap()
    }

    pub(super) fn fixture(self) -> Fixture {
        let fixture = match self.network {
            "changes" => networks::changes(),
            "hosts" => networks::hosts(),
            "hierarchy" => networks::hierarchy(),
            _ => Experiment::from_file(self.network_file().unwrap()).map(Fixture::new),
        };
        fixture.unwrap_or_else(|error| panic!("{self}: {error}"))
    }

    pub(super) fn expected(self) -> Outcome {
        serde_json::from_slice(&std::fs::read(stored(&format!("runs/{self}.json"))).unwrap()).unwrap()
    }
}

/// What a run has come to after `STEPS`.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Outcome {
    pub(super) spike_digest: String,
    /// The number of spikes of each recording since the checkpoint.
    pub(super) spikes: BTreeMap<String, usize>,
    saturations: BTreeMap<String, u64>,
    /// The last sample of each trace, such as the final weights.
    last: BTreeMap<String, Vec<f64>>,
    /// The CRC-32 of all samples since the checkpoint.
    samples_crc: u32,
}

type Drive = dyn Fn(&mut Simulation) -> Result<()>;

pub(super) struct Fixture {
    experiment: Experiment,
    pub(super) traces: Vec<(String, Recorder<Trace>)>,
    reach_the_save: Box<Drive>,
}

impl Fixture {
    pub(super) fn new(experiment: Experiment) -> Self {
        let traces = experiment.trace_recorders().map(|(process, var, it)| (format!("{process}.{var}"), it));
        Self {
            traces: traces.collect(),
            experiment,
            reach_the_save: Box::new(|sim| sim.run(steps(SAVED_AT))),
        }
    }

    pub(super) fn reaching_the_save_by(
        self,
        drive: impl Fn(&mut Simulation) -> Result<()> + 'static,
    ) -> Self {
        Self { reach_the_save: Box::new(drive), ..self }
    }

    /// A simulation that has run from the start to where the checkpoint was saved, with empty records.
    pub(super) fn halfway(&self, config: &RunConfig) -> Result<Simulation> {
        let mut sim = self.experiment.compile(config)?;
        (self.reach_the_save)(&mut sim)?;
        self.experiment.spike_recorders().try_for_each(|(_, recorder)| sim.take(recorder).map(drop))?;
        self.traces.iter().try_for_each(|&(_, recorder)| sim.take(recorder).map(drop))?;
        Ok(sim)
    }

    pub(super) fn resume(&self, config: &RunConfig, checkpoint: impl AsRef<Path>) -> Result<Outcome> {
        let mut sim = self.experiment.compile(config)?;
        sim.load_checkpoint(checkpoint)?;
        self.finish(sim)
    }

    pub(super) fn finish(&self, mut sim: Simulation) -> Result<Outcome> {
        assert_eq!(sim.steps(), SAVED_AT);
        sim.run(steps(STEPS - SAVED_AT))?;
        let (mut spikes, mut last, mut samples) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
        for (name, recorder) in self.experiment.spike_recorders() {
            spikes.insert(name.to_owned(), sim.read(recorder)?.len());
        }
        for (name, recorder) in &self.traces {
            let values = sim.read(*recorder)?.values();
            last.insert(name.clone(), values.row(values.nrows() - 1).to_vec());
            // Adding 0 drops the sign of a zero, which no result depends on.
            samples.extend(values.iter().flat_map(|value| (value + 0.0).to_le_bytes()));
        }
        let (spike_digest, saturations) = (sim.spike_digest()?, sim.saturations()?);
        Ok(Outcome { spike_digest, spikes, saturations, last, samples_crc: crc32fast::hash(&samples) })
    }
}
