//! Counting and fingerprinting synapses while they are made, so that a checkpoint need not make them again.

use std::ops::AddAssign;

use super::convolution::Convolution;
use super::wiring::Synapse;
use crate::base::{Random, mix};

/// The number of some synapses and a hash of them. The censuses of parts add up to that of the whole, in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Census {
    pub synapses: u64,
    /// A sum of hashes, cut to `BITS`.
    pub fingerprint: u64,
}

impl Census {
    /// Few enough that the fingerprints of 65,536 ranks add up without overflow.
    const BITS: u32 = 48;

    pub fn new(synapses: u64, fingerprint: u64) -> Self {
        Self { synapses, fingerprint: fingerprint & ((1 << Self::BITS) - 1) }
    }

    #[inline]
    pub fn add_row(&mut self, source: usize, row: &[Synapse]) {
        let key = mix(!(source as u64));
        let hash = |synapse: &Synapse| {
            let place = u64::from(synapse.target) << 32 | u64::from(synapse.delay);
            mix(key ^ place ^ synapse.weight.to_bits().rotate_left(17))
        };
        *self += Self::new(row.len() as u64, row.iter().map(hash).fold(0, u64::wrapping_add));
    }

    /// Keeps the count, and replaces the fingerprint by a hash of `convolution` itself, so that its synapses need never
    /// be listed.
    pub fn of_convolution(self, convolution: &Convolution) -> Self {
        let Convolution { input, kernel, stride, padding, dilation, groups, delay } = convolution;
        let sizes = [input, kernel.shape(), stride, padding, dilation, &[*groups, *delay as usize]].concat();
        let numbers = sizes.into_iter().map(|size| size as f64).chain(kernel.iter().copied());
        Self::new(self.synapses, fingerprint(numbers))
    }
}

impl AddAssign for Census {
    fn add_assign(&mut self, other: Self) {
        *self = Self::new(self.synapses + other.synapses, self.fingerprint + other.fingerprint);
    }
}

/// A hash of `numbers` in their order, small enough for an `f64` to hold.
pub fn fingerprint(numbers: impl IntoIterator<Item = f64>) -> u64 {
    numbers.into_iter().fold(Random::new(0), |hash, number| hash.at(number.to_bits())).bits()
        >> (64 - Census::BITS)
}
