//! The spike times and traces of one side of a table: its sources, its targets, or the reward.

use crate::base::{DrawKey, Random};
use crate::synapse::{Filter, Rule, RuleTrace};

/// `value` rounded down, or up with a probability equal to its fraction.
#[inline(always)]
pub(super) fn round_stochastically(value: f64, key: DrawKey, element: u32) -> f64 {
    // Values lie well within ±65,536, so an offset and a cast give the floor without a library call.
    let whole = f64::from((value + 65_536.0) as i32 - 65_536);
    whole + f64::from(f64::from(key.draw(element)) < (value - whole) * f64::from(1 << DrawKey::BITS))
}

/// The values of one trace over an epoch, for every element of a side.
pub(super) struct History {
    pub(super) trace: RuleTrace,
    filter: Option<Filter>,
    range: (f64, f64),
    /// A row of elements for each step of the last epoch, or one row for a third factor. The last is the trace now.
    pub(super) rows: Vec<f64>,
}

pub(super) struct Traces {
    /// The index of each element in its port, which keys its random numbers.
    pub(super) elements: Vec<u32>,
    /// The step of each element's latest spike in this epoch, counted from 1; 0 for none.
    pub(super) when: Vec<u8>,
    /// The elements that have fired in this epoch, each with the payload of its latest spike.
    pub(super) spiked: Vec<(u32, f64)>,
    pub(super) histories: Vec<History>,
}

impl Traces {
    pub(super) fn new(rule: &Rule, traces: &[RuleTrace], elements: Vec<u32>) -> Self {
        let history = |&trace: &RuleTrace| {
            let filter = rule.filters[trace as usize];
            let rows = vec![0.0; elements.len() * if filter.is_some() { rule.epoch as usize } else { 1 }];
            History { trace, filter, range: rule.trace_range(trace), rows }
        };
        let histories = traces.iter().filter(|&&trace| rule.keeps_trace(trace)).map(history).collect();
        Self { when: vec![0; elements.len()], spiked: Vec::new(), histories, elements }
    }

    /// The present values of a trace; empty if it is not kept.
    pub(super) fn now(&self, trace: RuleTrace) -> &[f64] {
        let history = self.histories.iter().find(|history| history.trace == trace);
        history.map_or(&[], |history| &history.rows[history.rows.len() - self.elements.len()..])
    }

    /// A trace at a `position` in the epoch, counted from 1, after `replay`.
    #[inline(always)]
    pub(super) fn at(&self, trace: RuleTrace, position: u8) -> Option<&[f64]> {
        let (history, len) =
            (self.histories.iter().find(|history| history.trace == trace)?, self.elements.len());
        let row = if history.rows.len() > len { usize::from(position) - 1 } else { 0 };
        Some(&history.rows[row * len..][..len])
    }

    pub(super) fn now_mut(&mut self, trace: RuleTrace) -> &mut [f64] {
        let (history, len) =
            (self.histories.iter_mut().find(|history| history.trace == trace), self.elements.len());
        history.and_then(|history| history.rows.rchunks_mut(len.max(1)).next()).unwrap_or_default()
    }

    /// Notes a spike at `position` in the epoch. As on the chip, only the latest keeps its time: an earlier one
    /// counts as if it had come before the epoch.
    pub(super) fn note(&mut self, element: usize, position: u8, payload: f64) {
        if std::mem::replace(&mut self.when[element], position) == 0 {
            return self.spiked.push((element as u32, payload));
        }
        // Only the reward has payloads other than 1, and it has one element.
        let earlier =
            if self.elements.len() == 1 { std::mem::replace(&mut self.spiked[0].1, payload) } else { 1.0 };
        for history in &mut self.histories {
            let place = history.rows.len() - self.elements.len() + element;
            history.add_impulse(place, earlier);
        }
    }

    /// Works out each trace at each step of the epoch that started at step `first`.
    #[inline(always)]
    pub(super) fn replay(&mut self, integer: bool, random: &Random, first: u64) {
        let len = self.elements.len();
        for history in self.histories.iter_mut().filter(|_| len > 0) {
            let Some(Filter { keep, .. }) = history.filter else { continue };
            let epoch = history.rows.len() / len;
            for row in 0..epoch {
                if epoch > 1 {
                    let previous = (row + epoch - 1) % epoch;
                    history.rows.copy_within(previous * len..(previous + 1) * len, row * len);
                }
                let values = &mut history.rows[row * len..][..len];
                if integer {
                    let key = DrawKey::new(random, first + row as u64, history.trace as u32);
                    values.iter_mut().zip(&self.elements).for_each(|(value, &element)| {
                        *value = round_stochastically(*value * keep, key, element)
                    });
                } else {
                    // Cut off before they turn denormal, which would be slow.
                    values
                        .iter_mut()
                        .for_each(|value| *value = if value.abs() < 1e-150 { 0.0 } else { *value * keep });
                }
                for &(element, payload) in self
                    .spiked
                    .iter()
                    .filter(|&&(element, _)| usize::from(self.when[element as usize]) == row + 1)
                {
                    history.add_impulse(row * len + element as usize, payload);
                }
            }
        }
    }

    pub(super) fn forget_spikes(&mut self) {
        self.spiked.drain(..).for_each(|(element, _)| self.when[element as usize] = 0);
    }
}

impl History {
    fn add_impulse(&mut self, place: usize, payload: f64) {
        if let Some(filter) = self.filter {
            self.rows[place] =
                (self.rows[place] + filter.impulse * payload).clamp(self.range.0, self.range.1);
        }
    }
}
