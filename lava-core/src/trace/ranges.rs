//! Fixed-point arithmetic: the choice of binary points, on top of recorded operations on integers.
//!
//! Each value carries the interval that it can lie in. That fixes every shift before the first step,
//! and proves that no intermediate result leaves 32 bits.

use super::tape::Symbol;
use crate::base::{DrawKey, Format, binary_exponent, power_of_two};
use crate::neuron::Operations;

/// The count of elapsed steps stops here.
pub const MAX_ELAPSED: u64 = (1 << 30) - 1;

/// The number `raw` / 2^`frac`, known to lie from `low` to `high`.
#[derive(Clone, Copy)]
pub(crate) struct Fixed<'a> {
    pub(crate) raw: Symbol<'a>,
    frac: i32,
    low: f64,
    high: f64,
}

/// The most fractional bits that leave the interval inside 32 bits, with room for rounding.
fn room(low: f64, high: f64) -> i32 {
    (30 - binary_exponent(f64::max(-low, high) * (1.0 + power_of_two(-20)))).clamp(-200, 200)
}

impl<'a> Fixed<'a> {
    pub(crate) fn stored(raw: Symbol<'a>, format: Format) -> Self {
        let (low, high) = format.range();
        Self { raw, frac: format.frac(), low, high }
    }

    pub(crate) fn random(raw: Symbol<'a>) -> Self {
        Self { raw, frac: DrawKey::BITS as i32, low: 0.0, high: 1.0 }
    }

    pub(crate) fn elapsed(raw: Symbol<'a>) -> Self {
        Self { raw, frac: 0, low: 0.0, high: MAX_ELAPSED as f64 }
    }

    /// A constant with 30 significant bits, less its trailing zeros. `any` only supplies the tape to record on.
    pub(crate) fn constant(any: Symbol<'a>, value: f64) -> Self {
        let frac = (29 - binary_exponent(value)).clamp(-90, 90);
        let mantissa = (value * power_of_two(frac) + 0.5_f64.copysign(value)) as i32;
        let zeros = mantissa.trailing_zeros().min(31) as i32;
        let (raw, frac) = (mantissa >> zeros, if mantissa == 0 { -90 } else { frac - zeros });
        let exact = f64::from(raw) * power_of_two(-frac);
        Self { raw: any.constant(raw), frac, low: exact, high: exact }
    }

    /// The right shift that takes the value to `format`; negative for a left shift.
    pub(crate) fn shift_to(self, format: Format) -> i32 {
        (self.frac - format.frac()).clamp(-31, 32)
    }

    /// The raw integer, shifted to have `frac` fractional bits.
    fn at(self, frac: i32) -> Symbol<'a> {
        self.raw.shift((frac - self.frac).clamp(-31, 31))
    }

    /// Both operands at the finest common binary point that holds them and the interval of the result.
    fn align(self, other: Self, low: f64, high: f64) -> (Symbol<'a>, Symbol<'a>, i32) {
        let low = f64::min(low, f64::min(self.low, other.low));
        let high = f64::max(high, f64::max(self.high, other.high));
        let frac = self.frac.max(other.frac).min(room(low, high));
        (self.at(frac), other.at(frac), frac)
    }

    fn product_interval(self, other: Self) -> (f64, f64) {
        let (a, b) = (self.low * other.low, self.low * other.high);
        let (c, d) = (self.high * other.low, self.high * other.high);
        (f64::min(f64::min(a, b), f64::min(c, d)), f64::max(f64::max(a, b), f64::max(c, d)))
    }

    /// A result that is an operand shifted to `frac`. The shift may have rounded it down, so the interval is widened
    /// downward by one unit.
    fn either(raw: Symbol<'a>, frac: i32, low: f64, high: f64) -> Self {
        Self { raw, frac, low: low - power_of_two(-frac), high }
    }
}

impl<'a> Operations for Fixed<'a> {
    type Condition = Symbol<'a>;

    fn lift(self, constant: f64) -> Self {
        Self::constant(self.raw, constant)
    }

    fn add(self, other: Self) -> Self {
        let (low, high) = (self.low + other.low, self.high + other.high);
        let (a, b, frac) = self.align(other, low, high);
        Self { raw: a.add(b), frac, low, high }
    }

    fn sub(self, other: Self) -> Self {
        let (low, high) = (self.low - other.high, self.high - other.low);
        let (a, b, frac) = self.align(other, low, high);
        Self { raw: a.sub(b), frac, low, high }
    }

    fn mul(self, other: Self) -> Self {
        let (low, high) = self.product_interval(other);
        let exact = (self.frac + other.frac).max(-200);
        let frac = exact.min(room(low, high));
        Self { raw: self.raw.mul(other.raw, (exact - frac).min(62) as u32), frac, low, high }
    }

    fn decay(self, factor: Self) -> Self {
        // The factor is trusted to lie from -1 to 1, so the result can keep the value's binary point whatever the
        // factor's format.
        let bound = f64::max(-self.low, self.high);
        let exact = (self.frac + factor.frac).max(-200);
        let frac = exact.min(self.frac);
        let raw = self.raw.mul_toward_zero(factor.raw, (exact - frac).min(62) as u32);
        Self { raw, frac, low: -bound, high: bound }
    }

    fn floor(self) -> Self {
        let frac = self.frac.min(0);
        Self::either(self.at(frac), frac, self.low, self.high)
    }

    fn wrap(self, bits: u32) -> Self {
        let spare = 32 - bits.clamp(1, 31) as i32;
        let bound = power_of_two(31 - spare - self.frac);
        Self { raw: self.raw.shift(spare).shift(-spare), frac: self.frac, low: -bound, high: bound }
    }

    fn min(self, other: Self) -> Self {
        let (a, b, frac) = self.align(other, 0.0, 0.0);
        Self::either(a.min(b), frac, f64::min(self.low, other.low), f64::min(self.high, other.high))
    }

    fn max(self, other: Self) -> Self {
        let (a, b, frac) = self.align(other, 0.0, 0.0);
        Self::either(a.max(b), frac, f64::max(self.low, other.low), f64::max(self.high, other.high))
    }

    fn gt(self, other: Self) -> Symbol<'a> {
        let (a, b, _) = self.align(other, 0.0, 0.0);
        a.gt(b)
    }

    fn ge(self, other: Self) -> Symbol<'a> {
        let (a, b, _) = self.align(other, 0.0, 0.0);
        a.ge(b)
    }

    fn eq(self, other: Self) -> Symbol<'a> {
        let (a, b, _) = self.align(other, 0.0, 0.0);
        a.eq(b)
    }

    fn select(condition: Symbol<'a>, yes: Self, no: Self) -> Self {
        let (a, b, frac) = yes.align(no, 0.0, 0.0);
        Self {
            raw: Symbol::select(condition, a, b),
            frac,
            low: f64::min(yes.low, no.low),
            high: f64::max(yes.high, no.high),
        }
    }

    fn and(a: Symbol<'a>, b: Symbol<'a>) -> Symbol<'a> {
        Symbol::and(a, b)
    }

    fn or(a: Symbol<'a>, b: Symbol<'a>) -> Symbol<'a> {
        Symbol::or(a, b)
    }

    fn not(a: Symbol<'a>) -> Symbol<'a> {
        Symbol::not(a)
    }
}
