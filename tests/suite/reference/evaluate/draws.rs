//! The library's random numbers, which are all that the evaluator borrows from it.

use lava::Random;
use lava_core::internal::base::DrawKey;

pub(super) struct Draws(Random);

impl Draws {
    pub(super) fn of_neurons(seed: u64, name: &str) -> Self {
        Self(Random::new(seed).named(name))
    }

    pub(super) fn of_rule(seed: u64, name: &str) -> Self {
        Self(Random::new(seed).named(name).named("learning"))
    }

    /// From 0 up to 1. A neuron numbers its draws in the order of its equations; a rule has one for each trace and
    /// then one for each variable.
    pub(super) fn uniform(&self, step: u64, number: usize, element: usize) -> f64 {
        f64::from(DrawKey::new(&self.0, step, number as u32).draw(element as u32))
            / f64::from(1 << DrawKey::BITS)
    }
}
