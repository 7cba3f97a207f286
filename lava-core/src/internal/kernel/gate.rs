//! Skips the update of random sources that cannot fire.
//!
//! A neuron with neither state nor input, which fires only where a draw is below one of its parameters, does nothing
//! at all elsewhere. Finding those draws in whole numbers costs a fraction of the update.

use fearless_simd::{prelude::*, u32x16};

use crate::internal::plan::Population;
use crate::internal::power_of_two;
use crate::internal::trace::{Op, Output, Ref};
use crate::random::DrawKey;

/// Above this chance of firing, too few vectors are skipped to pay for the search.
const MAX_CHANCE: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    /// The number of the draw, and of the parameter that it must be below.
    pub draw: u32,
    pub param: usize,
    /// The resolution at which fixed point compares the two.
    slack: f64,
}

impl Gate {
    pub fn of(population: &Population) -> Option<Self> {
        let (trace, formats) = (&population.trace, &population.formats);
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
