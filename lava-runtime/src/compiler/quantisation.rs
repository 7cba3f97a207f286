//! Finds the weights that fixed point erases or moves far.

use lava_core::Result;
use lava_core::internal::plan::{Plan, Projection};

use super::fields::TOLERATED_SHIFT;
use super::wiring::fold_weights;

pub(super) fn warning(plan: &Plan, index: usize) -> Result<Option<String>> {
    let Projection { name, coding, .. } = &plan.projections[index];
    if !coding.fixed && !coding.is_integer() {
        return Ok(None);
    }
    let moved = fold_weights(plan, index, Moved::note)?.into_iter().fold(Moved::default(), Moved::merged);
    let Moved { total, erased, shifted, largest: (weight, held) } = moved;
    Ok((erased + shifted > 0).then(|| match total {
            1 => format!("connection `{name}`: fixed point holds the weight {weight} as {held}"),
            _ => format!(
                "connection `{name}`: of {total} weights, fixed point erases {erased} and moves {shifted} more by over 5%, \
                 the largest of them from {weight} to {held}"
            ),
        }))
}

/// A tally of what storing did to weights.
#[derive(Default)]
struct Moved {
    total: u64,
    erased: u64,
    shifted: u64,
    /// The largest weight that was erased or shifted, and what became of it.
    largest: (f64, f64),
}

impl Moved {
    fn note(&mut self, weight: f64, held: f64) {
        self.total += 1;
        if (weight - held).abs() > TOLERATED_SHIFT * weight.abs() {
            *(if held == 0.0 { &mut self.erased } else { &mut self.shifted }) += 1;
            if weight.abs() > self.largest.0.abs() {
                self.largest = (weight, held);
            }
        }
    }

    fn merged(self, other: Self) -> Self {
        let largest = if other.largest.0.abs() > self.largest.0.abs() { other.largest } else { self.largest };
        Self {
            total: self.total + other.total,
            erased: self.erased + other.erased,
            shifted: self.shifted + other.shifted,
            largest,
        }
    }
}
