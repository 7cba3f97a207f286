//! `--strict` for a subcommand whose warnings come with the file that it writes.

use std::path::Path;

use lava_io::Experiment;
use lava_io::nir::Exported;
use lava_runtime::RunConfig;
use lava_runtime::internal::refuse_warnings;

/// Under a strict config, tries `export` on a scratch file, so that a warning fails it before any real file changes.
pub(super) fn rehearse(
    config: &RunConfig,
    experiment: &Experiment,
    export: impl FnOnce(&Path) -> lava_core::Result<Exported>,
) -> anyhow::Result<()> {
    if config.strict {
        let exported = export(&tempfile::tempdir()?.path().join("model.nir"));
        let exported = exported.map_err(|error| lava_io::internal::locate(experiment, error))?;
        refuse_warnings(config, &exported.warnings)?;
    }
    Ok(())
}
