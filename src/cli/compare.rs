//! `lava compare`.

use clap::Args;
use lava_core::ms;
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
        let (mut experiment, config) = (self.input.experiment()?, self.input.config(RunConfig::loihi2())?);
        if let Some(duration) = self.duration_ms {
            experiment.set_duration(ms(duration));
        }
        let comparison = experiment.compare(&config)?;
        console.warnings(&comparison.warnings);
        console.result(&comparison, &comparison)
    }
}
