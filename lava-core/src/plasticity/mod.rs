//! Synapses that can change: their tables, and the learning engine of Davies et al. (2018, section 3.4) with Lava's
//! arithmetic. Both backends keep such synapses here.
//!
//! It uses the folders up to `plan`. What a synapse learns does not depend on how the targets are split among tables.
//! An *epoch* here is a rule's learning epoch, not an epoch of the step loop.
#![allow(missing_docs)]

mod epoch;
mod index;
mod learner;
mod pair;
mod table;
mod traces;

pub use table::{Sink, SynapseTable, Work, check_values};
