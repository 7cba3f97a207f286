//! Skips the update of random sources that cannot fire.
//!
//! A neuron with neither state nor input, which fires only where a draw is below one of its parameters, does nothing
//! at all elsewhere. Finding those draws in whole numbers costs a fraction of the update.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::block::{Run, Window};
use super::{Scalar, Vectorised};
use crate::base::{DrawKey, power_of_two};
use crate::trace::{Formats, Op, Output, Ref, Trace};

/// Above this chance of firing, too few vectors are skipped to pay for the search.
const MAX_CHANCE: f64 = 0.02;
/// The neurons whose draws are looked at together.
const GROUP: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    /// The number of the draw, and of the parameter that it must be below.
    pub draw: u32,
    pub param: usize,
    /// The resolution at which fixed point compares the two.
    slack: f64,
}

impl Gate {
    pub fn of(trace: &Trace, formats: &Formats) -> Option<Self> {
        let Output::Fire(fired) = trace.output else { return None };
        if !formats.state.is_empty() || !formats.inputs.is_empty() {
            return None;
        }
        let unshifted = |value: Ref| match trace.ops[value] {
            Op::Shift(inner, by) => (trace.ops[inner], by),
            op => (op, 0),
        };
        let (mut conditions, mut seen) = (vec![fired], vec![false; trace.ops.len()]);
        while let Some(condition) = conditions.pop() {
            match trace.ops[condition] {
                _ if std::mem::replace(&mut seen[condition], true) => {}
                Op::And(a, b) => conditions.extend([a, b]),
                Op::Gt(above, below) => {
                    // A factor that is a power of two leaves no operation, but shows in the binary points.
                    if let ((Op::Param(param), up), (Op::Random(draw), down)) =
                        (unshifted(above), unshifted(below))
                        && formats.params[param].frac() + up == DrawKey::BITS as i32 + down
                    {
                        return Some(Self {
                            draw,
                            param,
                            slack: power_of_two(-(DrawKey::BITS as i32 + down)),
                        });
                    }
                }
                _ => {}
            }
        }
        None
    }

    /// What `admits` needs to know of the parameter's greatest value; `None` if the search would not pay.
    #[inline]
    pub fn bound(&self, greatest: f64) -> Option<u32> {
        let chance = greatest + self.slack;
        (chance <= MAX_CHANCE)
            .then(|| ((chance * f64::from(1 << DrawKey::BITS)) as u32 + 2) << (32 - DrawKey::BITS))
    }

    /// Whether any of the neurons with these `scrambled` numbers may fire, given the key of the gate's draw.
    #[inline(always)]
    pub fn admits<S: Simd>(key: DrawKey, scrambled: u32x16<S>, bound: u32) -> bool {
        let (low, high) = key.hash_each(scrambled).split();
        let least = low.min(high);
        least.simd_le(bound).to_bitmask() != 0
    }
}

/// What a run keeps for its block's gate.
pub(super) struct Sieve {
    /// As `Gate::bound` gives it.
    pub(super) bound: Option<u32>,
    /// What `DrawKey::scramble` makes of the neurons' numbers.
    scrambled: Vec<[u32; GROUP]>,
}

impl Sieve {
    pub(super) fn new(neurons: Range<usize>) -> Self {
        let group = |first| std::array::from_fn(|lane| DrawKey::scramble((first + lane) as u32));
        Self { bound: None, scrambled: neurons.step_by(GROUP).map(group).collect() }
    }
}

/// Finds the windows that pass a block's gate in one step.
pub(super) struct Search<'a, T> {
    pub(super) runs: &'a [Run<T>],
    pub(super) windows: &'a mut Vec<Window>,
    pub(super) draw: u32,
    pub(super) step: u64,
}

impl<T: Scalar> Vectorised for Search<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { runs, windows, draw, step } = self;
        windows.clear();
        for (index, run) in runs.iter().enumerate() {
            let Some(bound) = run.sieve.bound else {
                windows.push(run.whole(index));
                continue;
            };
            let key = DrawKey::new(&run.random, step, draw);
            for (group, &scrambled) in run.sieve.scrambled.iter().enumerate() {
                if Gate::admits(key, u32x16::simd_from(simd, scrambled), bound) {
                    let [first, end] = [group, group + 1].map(|group| (group * GROUP / T::LANES) as u32);
                    windows.push(Window { run: index as u32, first, end: end.min(run.whole(index).end) });
                }
            }
        }
    }
}
