//! `lava compare`.

use clap::Args;
use lava_core::{Error, ms};
use lava_runtime::RunConfig;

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

impl Compare {
    pub(super) fn execute(self, console: &Console) -> anyhow::Result<()> {
        let (experiment, config) = (self.input.experiment()?, self.input.config(RunConfig::loihi2())?);
        let missing = || {
            Error::argument("duration", "there is none; give the file a `duration_ms`, or use --duration-ms")
        };
        let duration = self.duration_ms.map(ms).or(experiment.duration()).ok_or_else(missing)?;
        let comparison = lava_io::compare(experiment.network(), &config, duration)
            .map_err(|error| experiment.locate(error))?;
        console.warnings(&comparison.warnings);
        console.result(&comparison, &comparison)
    }
}
