//! The arguments that only a NIR model takes.

use std::path::Path;

use clap::{Args, ValueEnum};
use lava_core::{Error, Result, ms};
use lava_io::Experiment;
use lava_io::nir::{Integration, Model, Reset, Stepping, Stimulus};

const HEADING: &str = "NIR models";

#[derive(Args, Default, PartialEq)]
pub(super) struct NirArgs {
    /// The time step that the model was trained with [default: the file's, its data's, or 0.1]
    #[arg(long, value_name = "T", allow_negative_numbers = true, help_heading = HEADING)]
    dt_ms: Option<f64>,
    /// The data (NPY or CSV) as [steps, …] or [samples, steps, …], spike times, or a NIR data file [default: random spikes]
    #[arg(long = "input", value_name = "[NODE=]FILE", help_heading = HEADING)]
    inputs: Vec<String>,
    /// What a spike does to the voltage [default: value, or subtract for Rockpool]
    #[arg(long, value_enum, help_heading = HEADING)]
    reset: Option<ResetArg>,
    /// The unit of time of I and IF nodes [default: per-step for an IF with r = 1, else per-second]
    #[arg(long, value_enum, help_heading = HEADING)]
    integration: Option<IntegrationArg>,
    /// How nodes with time constants step; Rockpool's files need its own way to give its spikes [default: euler]
    #[arg(long, value_enum, help_heading = HEADING)]
    stepping: Option<SteppingArg>,
    /// Hold each weight in two 8-bit synapses, which brings the chip closer to floating point
    #[arg(long, help_heading = HEADING)]
    fine_weights: bool,
    /// Record the voltages of this node
    #[arg(long, value_name = "NODE", help_heading = HEADING)]
    record_voltage: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ResetArg {
    #[value(alias = "zero")]
    Value,
    Subtract,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum IntegrationArg {
    PerSecond,
    PerStep,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum SteppingArg {
    Euler,
    Rockpool,
}

/// Whether the file is named as a NIR model or is an HDF5 file.
fn is_nir(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("nir"))
        || lava_io::internal::is_hdf5_file(path)
}

impl NirArgs {
    /// The experiment of the model at `path`, or `None` if that is a network file.
    pub(super) fn experiment(&self, path: &Path) -> Result<Option<Experiment>> {
        if !is_nir(path) {
            if *self == Self::default() {
                return Ok(None);
            }
            path.metadata().map_err(|cause| Error::Read { path: path.into(), cause })?;
            let reason = "it is no NIR model, so leave out --dt-ms, --input and the other options for those";
            return Err(Error::File { path: path.into(), line: None, reason: reason.into() });
        }
        let mut model = Model::read(path)?.fine_weights(self.fine_weights);
        if let Some(dt_ms) = self.dt_ms {
            model = model.dt(ms(dt_ms));
        }
        model = match self.reset {
            Some(ResetArg::Value) => model.reset(Reset::ToValue),
            Some(ResetArg::Subtract) => model.reset(Reset::Subtract),
            None => model,
        };
        model = match self.integration {
            Some(IntegrationArg::PerSecond) => model.integration(Integration::PerSecond),
            Some(IntegrationArg::PerStep) => model.integration(Integration::PerStep),
            None => model,
        };
        if self.stepping == Some(SteppingArg::Rockpool) {
            model = model.stepping(Stepping::Rockpool);
        }
        for input in &self.inputs {
            model = model.input(match input.split_once('=').filter(|_| !Path::new(input).exists()) {
                Some((node, file)) => Stimulus::read(file)?.to(node),
                None => Stimulus::read(input)?,
            });
        }
        self.record_voltage
            .iter()
            .fold(model, |model, node| model.record_voltage(node))
            .experiment()
            .map(Some)
    }
}
