//! What Lava's neurons share: each has one update, which `integer` switches between two systems of units.
//!
//! With real units, decays are fractions and the neuron runs in any precision. With integer units it is Lava's
//! fixed-point model bit for bit: decays count 4096ths, and input and thresholds are scaled by 64.

use lava_core::Format;
use lava_core::neuron::{Arithmetic, Value};

/// The ceiling of a 24-bit voltage.
const CEILING: f64 = 8_388_607.0;

/// The share of a state that a step keeps.
pub(super) const KEEP: Format = Format::new(24, 22);

/// Whole numbers of `bits` bits, or else ±2048 in steps of 2^-16.
pub(super) const fn number(integer: bool, bits: u8) -> Format {
    if integer { Format::integer(bits) } else { Format::new(28, 16) }
}

/// The format of accumulators and of graded spikes.
pub(super) const fn message(integer: bool) -> Format {
    Format::new(24, if integer { 0 } else { 12 })
}

/// A threshold in the units of the voltage.
pub(super) fn scaled(integer: bool, value: f64) -> f64 {
    if integer { (64.0 * value).trunc() } else { value }
}

/// What the bias adds in a step. Real units have no exponent.
pub(super) fn bias(integer: bool, mantissa: f64, exponent: f64) -> f64 {
    if integer { (mantissa * libm::exp2(exponent)).floor() } else { mantissa }
}

pub(super) fn is_whole(value: f64) -> bool {
    value.fract() == 0.0
}

pub(super) fn is_fraction(value: f64) -> bool {
    (0.0..=1.0).contains(&value)
}

/// The current after a step: decayed, with the input added. In integers it wraps at 24 bits.
#[inline(always)]
pub(super) fn next_current<A: Arithmetic>(
    integer: bool,
    current: Value<A>,
    keep: Value<A>,
    input: Value<A>,
) -> Value<A> {
    if integer { (current.decay(keep) + input * 64.0).wrap(24) } else { current.decay(keep) + input }
}

/// The voltage to compare with a threshold: in integer units, clipped to 24 bits. Storing the voltage clips it in the
/// same way, and the saturation is counted there.
#[inline(always)]
pub(super) fn clipped<A: Arithmetic>(integer: bool, voltage: Value<A>) -> Value<A> {
    if integer { voltage.min(CEILING).max(-CEILING) } else { voltage }
}
