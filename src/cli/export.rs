//! `lava export`.

use std::path::PathBuf;

use anyhow::bail;
use clap::Args;
use lava_core::Error;
use serde_json::json;

use super::Console;
use super::input::Input;

const EXAMPLES: &str = "\
Examples:
  lava export network.toml --out model.nir
  lava export network.toml --out model.nir --output readout";

/// Write a network as a NIR model
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Export {
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Give this process an Output node [default: each that sends to no other]
    #[arg(long, value_name = "PROCESS")]
    output: Vec<String>,
    /// Replace an earlier file
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    input: Input,
}

impl Export {
    pub(super) fn execute(self, console: &Console) -> anyhow::Result<()> {
        if self.out.exists() && !self.force {
            let reason = "the file exists; choose another, or replace it with --force".into();
            bail!(Error::File { path: self.out, line: None, reason });
        }
        let experiment = self.input.experiment()?;
        let config = self.input.config(lava_runtime::RunConfig::cpu())?;
        let network = config.seed.into_iter().fold(experiment.network().clone(), lava_core::Network::seed);
        let outputs: Vec<&str> = self.output.iter().map(String::as_str).collect();
        super::strict::rehearse(&config, &experiment, |path| lava_io::nir::export(&network, &outputs, path))?;
        let warnings = lava_io::nir::export(&network, &outputs, &self.out)
            .map_err(|error| lava_io::internal::locate(&experiment, error))?
            .warnings;
        console.warnings(&warnings);
        let file = self.out.display().to_string();
        console.result(format_args!("wrote {file}"), &json!({ "file": file, "warnings": warnings }))
    }
}
