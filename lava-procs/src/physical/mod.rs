//! Leaky integrate-and-fire cells in physical units, and their mapping onto Loihi's own neuron.
//!
//! It uses `neurons`, and a mapping reports what it had to round.

mod cell;
mod mapping;
#[cfg(test)]
mod tests;

pub use cell::LifCell;
pub use mapping::{Discretisation, LifMapping, MappedLif};
