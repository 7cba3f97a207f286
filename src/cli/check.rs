//! `lava check`.

use clap::Args;
use lava_runtime::RunConfig;
use serde_json::json;

use super::Console;
use super::input::Input;

const EXAMPLES: &str = "\
Examples:
  lava check network.toml
  lava check network.toml --config loihi2.toml      does it fit the chip?";

/// Read and compile a network without running it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Check {
    #[command(flatten)]
    input: Input,
}

impl Check {
    pub(super) fn execute(self, console: &Console) -> anyhow::Result<()> {
        let experiment = self.input.experiment()?;
        let simulation = experiment.compile(&self.input.config(RunConfig::cpu())?)?;
        let (backend, precision) = (simulation.config().backend, simulation.precision());
        let (synapses, warnings) = (simulation.synapse_count(), experiment.warnings(&simulation));
        console.warnings(&warnings);
        console.result(
            format_args!(
                "{} compiles for {backend} in {precision}, with {synapses} synapses",
                experiment.title()
            ),
            &json!({
                "network": experiment.title(),
                "backend": backend,
                "precision": precision,
                "threads": simulation.threads(),
                "synapses": synapses,
                "warnings": warnings,
            }),
        )
    }
}
