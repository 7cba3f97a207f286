//! Keeping the extremes of a state field.

use super::Scalar;
use crate::neuron::Extreme;

/// A state field of which each neuron's extreme is kept, to judge afterwards whether the integration was stable.
/// It is sampled before the update, with what has arrived at an input that feeds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Watch {
    pub field: usize,
    pub extreme: Extreme,
    /// The steps between samples. It is a power of two, and short enough that the field decays little in between.
    pub interval: u64,
}

impl Watch {
    #[inline(always)]
    pub fn is_due(&self, step: u64) -> bool {
        step & (self.interval - 1) == 0
    }

    /// Replaces each of `peaks` by the matching one of `values`, if that is more extreme.
    #[inline(always)]
    pub fn note<T: Scalar>(&self, peaks: &mut [T], values: impl Iterator<Item = T>) {
        // Adding 0 keeps the store unconditional. Otherwise it becomes a masked store, with which this pass takes
        // nearly as long as the neurons' update on some processors.
        let (pairs, kept) = (peaks.iter_mut().zip(values), |extreme: T| extreme.plus(T::default()));
        match self.extreme {
            Extreme::Max => {
                pairs.for_each(|(peak, value)| *peak = kept(if value > *peak { value } else { *peak }))
            }
            Extreme::Min => {
                pairs.for_each(|(peak, value)| *peak = kept(if value < *peak { value } else { *peak }))
            }
        }
    }
}
