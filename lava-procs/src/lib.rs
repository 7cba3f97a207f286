//! The process library: neurons, connections, sources and monitors.
//!
//! It uses only the public API of `lava-core`, as a user's crate would. Most programs reach it through `lava`.

mod connections;
mod live;
mod monitor;
mod neurons;
mod physical;
mod sources;

pub use connections::*;
pub use live::*;
pub use monitor::Monitor;
pub use neurons::*;
pub use physical::*;
pub use sources::*;

/// The kind of every neuron and source of the library, by which network files name them.
pub fn library_kinds() -> Vec<lava_core::Kind> {
    neurons::kinds().chain(sources::kinds()).collect()
}
