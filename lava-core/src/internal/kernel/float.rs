//! The floating-point kernels.

use fearless_simd::{f32x16, f64x8, mask32x16, mask64x8, prelude::*, u32x16};

use super::frame::{Frame, draw};
use super::{Block, Scalar, Tick, Vectorised};
use crate::internal::power_of_two;
use crate::neuron::value::{Operations, Sealed};
use crate::neuron::{Cell, Mask, Neuron, Value};
use crate::random::DrawKey;

/// `f64` or `f32`, with its 512-bit vector, which narrower machines hold in several registers.
pub(super) trait Float: Scalar + SimdFloatElement {
    type Vector<S: Simd>: SimdFloat<S, Element = Self>;
    /// The first lanes' draws as fractions below 1.
    fn fractions<S: Simd>(draws: u32x16<S>) -> Self::Vector<S>;
    /// One bit a lane.
    fn bits<S: Simd>(simd: S, condition: Condition<Self, S>) -> u64;
}

/// Hides where `bits` came from, or the optimiser would go back to packing registers.
#[inline(always)]
fn opaque(bits: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    let bits = {
        let mut hidden = bits;
        // SAFETY: the assembly is a comment, and leaves its one register as it is.
        unsafe {
            std::arch::asm!("/* {0} */", inout(reg) hidden, options(pure, nomem, nostack, preserves_flags))
        };
        hidden
    };
    bits
}

impl Float for f64 {
    type Vector<S: Simd> = f64x8<S>;

    #[inline(always)]
    fn fractions<S: Simd>(draws: u32x16<S>) -> f64x8<S> {
        // The draw becomes the leading bits of a number from 1 to 2.
        let bits = (draws.widen().0 << (52 - DrawKey::BITS)) | 1.0_f64.to_bits();
        f64x8::from_bits(bits) - 1.0
    }

    #[inline(always)]
    fn bits<S: Simd>(simd: S, condition: mask64x8<S>) -> u64 {
        if S::f64s::LEN == 8 {
            return condition.to_bitmask();
        }
        // Register by register takes a third of the instructions that packing the registers first does.
        let (low, high) = simd.split_mask64x8(condition);
        opaque(low.to_bitmask()) | opaque(high.to_bitmask()) << 4
    }
}

impl Float for f32 {
    type Vector<S: Simd> = f32x16<S>;

    #[inline(always)]
    fn fractions<S: Simd>(draws: u32x16<S>) -> f32x16<S> {
        let rounded: f32x16<S> = draws.cast_signed().to_float();
        (rounded * power_of_two(-(DrawKey::BITS as i32)) as f32).min(1.0_f32.next_down())
    }

    #[inline(always)]
    fn bits<S: Simd>(simd: S, condition: mask32x16<S>) -> u64 {
        if S::f32s::LEN == 16 {
            return condition.to_bitmask();
        }
        let (low, high) = simd.split_mask32x16(condition);
        opaque(low.to_bitmask()) | opaque(high.to_bitmask()) << 8
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lanes<T: Float, S: Simd>(T::Vector<S>);

type Condition<T, S> = <<T as Float>::Vector<S> as SimdBase<S>>::Mask;

impl<T: Float, S: Simd> Operations for Lanes<T, S> {
    type Condition = Condition<T, S>;

    #[inline(always)]
    fn lift(self, constant: f64) -> Self {
        Self(T::Vector::splat(self.0.token(), T::from_f64(constant)))
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
    #[inline(always)]
    fn decay(self, factor: Self) -> Self {
        self.mul(factor)
    }
    #[inline(always)]
    fn floor(self) -> Self {
        Self(self.0.floor())
    }
    #[inline(always)]
    fn wrap(self, _: u32) -> Self {
        self
    }
    // In this order a NaN in `self` survives on x86 as it does elsewhere, and so is found.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(other.0.min(self.0))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(other.0.max(self.0))
    }
    #[inline(always)]
    fn gt(self, other: Self) -> Self::Condition {
        self.0.simd_gt(other.0)
    }
    #[inline(always)]
    fn ge(self, other: Self) -> Self::Condition {
        self.0.simd_ge(other.0)
    }
    #[inline(always)]
    fn eq(self, other: Self) -> Self::Condition {
        self.0.simd_eq(other.0)
    }
    #[inline(always)]
    fn select(condition: Self::Condition, yes: Self, no: Self) -> Self {
        Self(condition.select(yes.0, no.0))
    }
    #[inline(always)]
    fn and(a: Self::Condition, b: Self::Condition) -> Self::Condition {
        a & b
    }
    #[inline(always)]
    fn or(a: Self::Condition, b: Self::Condition) -> Self::Condition {
        a | b
    }
    #[inline(always)]
    fn not(a: Self::Condition) -> Self::Condition {
        !a
    }
}

/// `UNIFORM` says that every parameter is the same for all neurons.
struct FloatCell<'a, T, S, const UNIFORM: bool> {
    simd: S,
    frame: Frame<'a, T>,
    tick: Tick<'a>,
    dt_ms: f64,
    first: usize,
    draws: u32,
    fired: u64,
}

impl<T, S, const UNIFORM: bool> Sealed for FloatCell<'_, T, S, UNIFORM> {}

impl<T: Float, S: Simd, const UNIFORM: bool> Cell for FloatCell<'_, T, S, UNIFORM> {
    type Arithmetic = Lanes<T, S>;

    #[inline(always)]
    fn input(&mut self, index: usize) -> Value<Lanes<T, S>> {
        let accumulator = self.frame.input_mut(index);
        let value = T::Vector::from_slice(self.simd, accumulator);
        T::Vector::splat(self.simd, T::default()).store_slice(accumulator);
        Value(Lanes(value))
    }

    #[inline(always)]
    fn receive(&mut self, _: usize, state: Value<Lanes<T, S>>) -> Value<Lanes<T, S>> {
        // Synapses have added straight to the state.
        state
    }

    #[inline(always)]
    fn param(&self, index: usize) -> Value<Lanes<T, S>> {
        Value(Lanes(if UNIFORM {
            T::Vector::splat(self.simd, self.frame.uniform_param(index))
        } else {
            T::Vector::from_slice(self.simd, self.frame.param(index))
        }))
    }

    #[inline(always)]
    fn state(&self, index: usize) -> Value<Lanes<T, S>> {
        Value(Lanes(T::Vector::from_slice(self.simd, self.frame.state(index))))
    }

    #[inline(always)]
    fn set_state(&mut self, index: usize, value: Value<Lanes<T, S>>) {
        value.0.0.store_slice(self.frame.state_mut(index));
    }

    #[inline(always)]
    fn constant(&self, value: f64) -> Value<Lanes<T, S>> {
        Value(Lanes(T::Vector::splat(self.simd, T::from_f64(value))))
    }

    #[inline(always)]
    fn dt_ms(&self) -> f64 {
        self.dt_ms
    }

    #[inline(always)]
    fn random(&mut self) -> Value<Lanes<T, S>> {
        let key = DrawKey::new(self.tick.random, self.tick.step, self.draws);
        self.draws = self.draws.wrapping_add(1);
        Value(Lanes(T::fractions(draw(self.simd, key, self.first.wrapping_add(self.frame.at())))))
    }

    #[inline(always)]
    fn elapsed(&self) -> Value<Lanes<T, S>> {
        self.constant(self.tick.elapsed.into())
    }

    #[inline(always)]
    fn fire(&mut self, mask: Mask<Lanes<T, S>>) {
        self.fired = T::bits(self.simd, mask.0);
    }

    #[inline(always)]
    fn send(&mut self, value: Value<Lanes<T, S>>) {
        value.0.0.store_slice(self.frame.payload_mut());
        self.fire(!value.equals(0.0));
    }
}

struct Pass<'a, N, T, const UNIFORM: bool> {
    neuron: &'a N,
    block: &'a mut Block<T>,
    tick: &'a Tick<'a>,
}

impl<N: Neuron, T: Float, const UNIFORM: bool> Vectorised for Pass<'_, N, T, UNIFORM> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> bool {
        // Copies on the stack are known not to change as the state does, so they stay in registers.
        let (neurons, random) = (self.block.neurons(), self.tick.random.clone());
        let tick = Tick { random: &random, ..*self.tick };
        let (dt_ms, frame) = (self.block.formats.dt_ms, self.block.frame().0);
        let mut cell =
            FloatCell::<T, S, UNIFORM> { simd, frame, tick, dt_ms, first: neurons.start, draws: 0, fired: 0 };
        cell.frame.start(<T::Vector<S> as SimdBase<S>>::LEN);
        let mut any = 0;
        loop {
            (cell.draws, cell.fired) = (0, 0);
            self.neuron.update(&mut cell);
            cell.frame.set_fired(cell.fired);
            any |= cell.fired;
            if !cell.frame.advance(neurons.len()) {
                return any != 0;
            }
        }
    }
}

#[inline(always)]
pub(super) fn step<N: Neuron, T: Float>(neuron: &N, block: &mut Block<T>, tick: &Tick<'_>) -> bool {
    if block.is_uniform() {
        tick.vectors.run(Pass::<N, T, true> { neuron, block, tick })
    } else {
        tick.vectors.run(Pass::<N, T, false> { neuron, block, tick })
    }
}
