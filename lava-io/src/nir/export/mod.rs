//! Writes a network as a NIR graph.
//!
//! `gather` finds the network's *parts*, which are its sources and populations, and `neurons` converts their
//! parameters. `arrange` works out each part's order, shape and timing, and `emit` makes the nodes and edges.

mod arrange;
mod emit;
mod gather;
mod neurons;

use std::path::Path;

use lava_core::internal::network::Graph;
use lava_core::{Error, Network, Result};
use lava_runtime::internal::{write_atomically, writing};

/// What [`export`] has to tell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exported {
    /// What the file cannot say of the network.
    pub warnings: Vec<String>,
}

/// Writes `network` to `path` as NIR.
///
/// Its neurons may be `NirNeuron`s, `Lif`s in real units, or `LifExp`s with one synaptic time constant and no
/// refractory period. Sources become Input nodes and monitors are left out. Each process in `outputs` gets an Output
/// node; if none is named, each that sends to no other does.
///
/// # Errors
/// A process has no counterpart in NIR, which the error names. The file is replaced whole or not at all.
pub fn export(network: &Network, outputs: &[&str], path: impl AsRef<Path>) -> Result<Exported> {
    let (path, mut warnings) = (path.as_ref(), Vec::new());
    let parts = gather::parts(Graph::of(network), &mut warnings)?;
    let graph = emit::graph(&parts, outputs, network.dt_ms(), &mut warnings)?;
    write_atomically(path, super::write::to_bytes(&graph).map_err(writing(path))?)?;
    Ok(Exported { warnings })
}

fn refusal(process: &str, reason: impl std::fmt::Display) -> Error {
    Error::unsupported(process, format!("it cannot be exported to NIR: {reason}"))
}
