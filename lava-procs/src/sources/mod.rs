//! Processes that have no input: Poisson spikes, listed spike times and the rows of an array.
//!
//! What a random source draws depends only on the seed, its name, the element and the step. The folder uses no other.

mod array;
mod poisson;
mod spike_times;

pub use array::{ArraySource, ArraySourcePorts};
pub use poisson::{PoissonPorts, PoissonSource};
pub use spike_times::{SpikeTimes, SpikeTimesPorts};

pub(crate) fn kinds() -> impl Iterator<Item = lava_core::Kind> {
    [poisson::kind(), spike_times::kind()].into_iter().chain(array::kinds())
}
