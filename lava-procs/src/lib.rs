//! The process library: neurons, connections, sources and monitors.
//!
//! It uses only the public API of `lava-core`, as a user's crate would. Most programs reach it through `lava`.

mod connections;
mod monitor;
mod neurons;
mod sources;

pub use connections::*;
pub use monitor::Monitor;
pub use neurons::*;
pub use sources::*;
