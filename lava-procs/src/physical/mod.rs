//! Leaky integrate-and-fire cells in physical units, and their mapping onto Loihi's own neuron.

mod cell;
mod mapping;
#[cfg(test)]
mod tests;

pub use cell::LifCell;
pub use mapping::{Discretisation, LifMapping, MappedLif};
