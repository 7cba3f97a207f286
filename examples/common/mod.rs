//! The flags that every example takes.

use std::path::PathBuf;

use clap::{Args, Command, FromArgMatches};
use lava::RunConfig;
use lava::io::plot::Figure;

#[derive(Args, Debug)]
pub(crate) struct Flags {
    /// A run config, such as examples/configs/loihi2.toml [default: the CPU in f64]
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// The seed of wiring and noise [default: the config's, or 1]
    #[arg(long)]
    pub(crate) seed: Option<u64>,
    /// The folder for figures
    #[arg(long, value_name = "DIR", default_value = "out")]
    pub(crate) out: PathBuf,
    /// Print one JSON object in place of the table
    #[arg(long)]
    pub(crate) json: bool,
}

impl Flags {
    /// The command line of an example that has no flags of its own. `about` heads its help.
    #[allow(dead_code, reason = "other examples flatten these flags into theirs")]
    pub(crate) fn parse(about: &'static str) -> Self {
        let matches = Self::augment_args(Command::new(env!("CARGO_CRATE_NAME"))).about(about).get_matches();
        Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }

    /// The run config, with its seed set.
    pub(crate) fn run_config(&self) -> lava::Result<RunConfig> {
        let config = self.config.as_ref().map_or(Ok(RunConfig::cpu()), RunConfig::from_file)?;
        let seed = self.seed.or(config.seed).unwrap_or(1);
        Ok(config.seed(seed))
    }

    /// Writes `NAME.svg` into the output folder, and says so on standard error.
    pub(crate) fn save(&self, name: &str, figure: &Figure) -> lava::Result<()> {
        let path = self.out.join(format!("{name}.svg"));
        figure.save(&path)?;
        eprintln!("wrote {}", path.display());
        Ok(())
    }
}
