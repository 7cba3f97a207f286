//! What the workspace's crates share with each other. **Not part of the API**: it may change in any release.
#![doc(hidden)]
#![allow(missing_docs)]

pub mod census;
pub mod coding;
pub mod document;
pub mod graph;
pub mod host;
pub mod kernel;
pub mod learning;
mod lookup;
pub mod pages;
pub mod plan;
mod recording;
pub mod shard;
mod synapse_index;
pub mod table;
pub mod text;
pub mod trace;

pub use recording::Recording;

pub use crate::handle::{Handle, Id};
pub use crate::kind::{FileKind, FileTable};
pub use crate::model::connection::synapse_state;
pub use crate::model::convolution::readers;
pub use crate::neuron::fixed::MAX_ELAPSED;
pub use crate::neuron::format::{binary_exponent, power_of_two};
pub use crate::neuron::mistakes::Update;
pub use crate::random::DrawKey;
pub use crate::rounding::tidy;
pub use crate::units::Float32;

use crate::neuron::{Given, Layout, Neuron};
use crate::{Error, Process, Shape};

/// The most steps of a simulation. Times up to here are exact in `f64` with room to spare.
pub const MAX_STEPS: u64 = 1 << 48;

/// Keeps a public trait to the workspace.
pub trait Sealed {}

pub fn check_layout(layout: &Layout, process: &str) -> crate::Result<()> {
    layout.check(process)
}

pub fn no_thread(cause: impl std::fmt::Display) -> Error {
    Error::System { reason: format!("cannot start a thread: {cause}") }
}

/// A `neuron!` type, built from names and text as a network file has them.
pub trait ByName: Neuron + Process {
    const SETTINGS: &[&str];
    fn with_shape(shape: Shape) -> Self;
    fn given(&mut self) -> &mut Given;
    fn set_setting(&mut self, name: &str, text: &str) -> Result<(), String>;
}

/// Numbers the fields in the code that `neuron!` writes. The optimiser folds it away.
#[derive(Clone, Copy, Default)]
pub struct Counter(usize);

impl Counter {
    #[inline(always)]
    pub fn take(&mut self) -> usize {
        self.0 += 1;
        self.0 - 1
    }
}
