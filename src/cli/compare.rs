//! `lava compare`.

use clap::Args;
use lava_core::{Error, ms};
use lava_io::Comparison;
use lava_runtime::RunConfig;
use lava_runtime::internal::refuse_warnings_of_run;
use serde::Serialize;

use super::Console;
use super::input::Input;

const EXAMPLES: &str = "\
Examples:
  lava compare network.toml                             f64 against the chip
  lava compare network.toml --config cpu-f32.toml       f64 against single precision
  lava compare network.toml --duration-ms 200 --json";

/// Run a network in f64 and on the chip, and show what quantisation cost
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Compare {
    #[command(flatten)]
    input: Input,
    /// Run until this time, instead of the file's duration
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    duration_ms: Option<f64>,
}

#[derive(Serialize)]
struct Answer<'a> {
    #[serde(flatten)]
    comparison: &'a Comparison,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

impl Compare {
    pub(super) fn execute(self, console: &Console) -> anyhow::Result<()> {
        let (mut experiment, config) = (self.input.experiment()?, self.input.config(RunConfig::loihi2())?);
        if let Some(duration) = self.duration_ms {
            experiment.set_duration(ms(duration));
        }
        let comparison = experiment.compare(&config)?;
        let refusal = refuse_warnings_of_run(&config, &comparison.warnings).err();
        if refusal.is_none() {
            console.warnings(&comparison.warnings);
        }
        let error = refusal.as_ref().map(Error::to_string);
        console.result(&comparison, &Answer { comparison: &comparison, error })?;
        refusal.map_or(Ok(()), |error| Err(error.into()))
    }
}
