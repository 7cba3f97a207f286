//! Leaky integrate-and-fire cells in physical units, and their mapping onto Loihi's own neuron.
//!
//! This folder uses `neurons`. A mapping gives the integers that it rounded to, or an error if the cell does not fit.

mod cell;
mod mapping;
#[cfg(test)]
mod tests;

pub use cell::LifCell;
pub use mapping::{Discretisation, LifMapping, MappedLif};
