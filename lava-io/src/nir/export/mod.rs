//! Writes a network as a NIR graph.

mod arrange;
mod emit;
mod gather;
mod neurons;

use std::path::Path;

use lava_core::{Error, Network};

use crate::fault::writing;
use crate::{Result, write_atomically};

/// Writes `network` to `path` as NIR, and returns warnings of what the file cannot say.
///
/// Its neurons may be `NirNeuron`s, `Lif`s in real units, or `LifExp`s with one synaptic time constant and no
/// refractory period. Sources become Input nodes and monitors are left out. Each process in `outputs` gets an Output
/// node; if none is named, each that sends to no other does.
///
/// # Errors
/// A process has no counterpart in NIR, which the error names. The file is replaced whole or not at all.
pub fn export(network: &Network, outputs: &[&str], path: impl AsRef<Path>) -> Result<Vec<String>> {
    let (path, mut warnings) = (path.as_ref(), Vec::new());
    let parts = gather::parts(network.graph(), &mut warnings)?;
    let graph = emit::graph(&parts, outputs, network.dt_ms(), &mut warnings)?;
    write_atomically(path, super::write::to_bytes(&graph).map_err(writing(path))?)?;
    Ok(warnings)
}

fn refusal(process: &str, reason: impl std::fmt::Display) -> Error {
    Error::unsupported(process, format!("it cannot be exported to NIR: {reason}"))
}
