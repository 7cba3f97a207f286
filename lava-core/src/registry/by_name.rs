//! What the code that `neuron!` writes needs of this crate.

use crate::base::Shape;
use crate::network::Process;
use crate::neuron::{Given, Neuron};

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
