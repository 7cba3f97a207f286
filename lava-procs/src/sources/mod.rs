//! Processes that have no input.

mod array;
mod poisson;
mod spike_times;

pub use array::{ArraySource, ArraySourcePorts};
pub use poisson::{PoissonPorts, PoissonSource};
pub use spike_times::{SpikeTimes, SpikeTimesPorts};
