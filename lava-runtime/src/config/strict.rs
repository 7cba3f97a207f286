//! Strict mode, in which a warning is an error.

use lava_core::{Error, Result};

use super::RunConfig;

/// Fails if `config` is strict and there are `warnings`, which concern what was given rather than how it ran.
pub fn refuse_warnings(config: &RunConfig, warnings: &[String]) -> Result<()> {
    refuse(config, warnings, false)
}

/// As [`refuse_warnings`], for the warnings of a run that is over.
pub fn refuse_warnings_of_run(config: &RunConfig, warnings: &[String]) -> Result<()> {
    refuse(config, warnings, true)
}

fn refuse(config: &RunConfig, warnings: &[String], after_run: bool) -> Result<()> {
    if config.strict && !warnings.is_empty() {
        return Err(Error::Warnings { warnings: warnings.into(), after_run });
    }
    Ok(())
}
