//! One neuron in one step, with its fields by name.

use std::ops::{Index, IndexMut};

use super::draws::Draws;
use super::tolerance::Judge;
use super::{integer_neurons, real_neurons};
use crate::reference::case::{Field, Group};

pub(super) struct Neuron<'a> {
    pub(super) fields: &'a [Field],
    pub(super) values: &'a mut [f64],
}

/// What a neuron's step depends on besides its fields.
pub(super) struct Moment<'a> {
    pub(super) inputs: &'a [f64],
    pub(super) dt: f64,
    pub(super) step: u64,
    /// The steps since the last reset.
    pub(super) clock: u64,
    pub(super) index: usize,
    pub(super) draws: &'a Draws,
}

/// Advances `values`, and returns the payload that is sent or else 0.
pub(super) fn advance(group: &Group, values: &mut [f64], now: &Moment, judge: &mut Judge) -> f64 {
    let neuron = &mut Neuron { fields: &group.fields, values };
    if group.integer {
        integer_neurons::advance(&group.model, neuron, now) as f64
    } else {
        real_neurons::advance(&group.model, neuron, now, judge)
    }
}

impl Neuron<'_> {
    fn place(&self, name: &str) -> usize {
        // Tests are built unoptimised, where this is several times as fast as an iterator.
        let (mut place, name) = (0, name.as_bytes());
        loop {
            let known = self.fields[place].name.as_bytes();
            if known.len() == name.len() && known[0] == name[0] && known == name {
                return place;
            }
            place += 1;
        }
    }

    /// Counts off a step of the refractory period, and says whether this was one.
    pub(super) fn rests(&mut self) -> bool {
        let resting = self["refractory"] > 0.0;
        self["refractory"] -= f64::from(resting);
        resting
    }

    /// Whether a `LifReset` is cleared at the start of this step.
    pub(super) fn is_cleared(&self, now: &Moment) -> bool {
        (now.clock as f64 + 1.0 - self["reset_offset"]) % self["reset_interval"] == 0.0
    }
}

impl Index<&str> for Neuron<'_> {
    type Output = f64;

    fn index(&self, name: &str) -> &f64 {
        &self.values[self.place(name)]
    }
}

impl IndexMut<&str> for Neuron<'_> {
    fn index_mut(&mut self, name: &str) -> &mut f64 {
        let place = self.place(name);
        &mut self.values[place]
    }
}
