//! The fixed-point kernel.

use fearless_simd::{i32x16, i64x8, mask32x16, prelude::*};

use super::block::PADDING;
use super::frame::{Frame, draw};
use super::{Block, Tick, Vectorised};
use crate::Format;
use crate::neuron::fixed::{Fixed, Machine};
use crate::neuron::value::Sealed;
use crate::neuron::{Cell, Layout, Mask, Neuron, Value};
use crate::random::DrawKey;

impl<S: Simd> Machine for i32x16<S> {
    type Condition = mask32x16<S>;

    #[inline(always)]
    fn constant(self, raw: i32) -> Self {
        Self::splat(self.simd, raw)
    }
    #[inline(always)]
    fn shift(self, by: i32) -> Self {
        (self << by.max(0) as u32) >> by.min(0).unsigned_abs()
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self + other
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self - other
    }
    #[inline(always)]
    fn mul(self, other: Self, shift: u32) -> Self {
        let ((low, high), half) = (self.widening_mul(other), 1_i64.wrapping_shl(shift) >> 1);
        ((low + half) >> shift).narrow((high + half) >> shift)
    }
    #[inline(always)]
    fn mul_toward_zero(self, other: Self, shift: u32) -> Self {
        let (low, high) = self.widening_mul(other);
        toward_zero(low, shift).narrow(toward_zero(high, shift))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        SimdBase::min(self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        SimdBase::max(self, other)
    }
    #[inline(always)]
    fn gt(self, other: Self) -> mask32x16<S> {
        self.simd_gt(other)
    }
    #[inline(always)]
    fn ge(self, other: Self) -> mask32x16<S> {
        self.simd_ge(other)
    }
    #[inline(always)]
    fn eq(self, other: Self) -> mask32x16<S> {
        self.simd_eq(other)
    }
    #[inline(always)]
    fn select(condition: mask32x16<S>, yes: Self, no: Self) -> Self {
        condition.select(yes, no)
    }
    #[inline(always)]
    fn and(a: mask32x16<S>, b: mask32x16<S>) -> mask32x16<S> {
        a & b
    }
    #[inline(always)]
    fn or(a: mask32x16<S>, b: mask32x16<S>) -> mask32x16<S> {
        a | b
    }
    #[inline(always)]
    fn not(a: mask32x16<S>) -> mask32x16<S> {
        !a
    }
}

#[inline(always)]
fn toward_zero<S: Simd>(product: i64x8<S>, shift: u32) -> i64x8<S> {
    (product + ((product >> 63) & 1_i64.wrapping_shl(shift).wrapping_sub(1))) >> shift
}

type Number<S> = Value<Fixed<i32x16<S>>>;

struct FixedCell<'a, S> {
    simd: S,
    frame: Frame<'a, i32>,
    tick: Tick<'a>,
    /// The formats of the state, the inputs and the parameters, and the places at which the last two start.
    formats: &'a [Format; Layout::MAX_FIELDS],
    inputs: usize,
    params: usize,
    payload: Format,
    dt_ms: f64,
    first: usize,
    /// The lanes that are neurons rather than padding.
    valid: u64,
    draws: u32,
    fired: u64,
    saturations: u64,
}

impl<S: Simd> FixedCell<'_, S> {
    #[inline(always)]
    fn format(&self, start: usize, index: usize) -> Format {
        self.formats[start.wrapping_add(index) % Layout::MAX_FIELDS]
    }

    /// `raw` over 2^`shift`, rounded and clipped to `format`.
    #[inline(always)]
    fn fit(&mut self, raw: i32x16<S>, shift: i32, format: Format) -> i32x16<S> {
        let (down, up) = (shift.max(0) as u32, shift.min(0).unsigned_abs());
        let rounded = (raw >> down.min(31)) + ((raw >> down.saturating_sub(1)) & i32::from(down > 0));
        let (low, high) = format.raw_range();
        let (over, under) = (rounded.simd_gt(high >> up), rounded.simd_lt(-(-low >> up)));
        self.saturations += u64::from(((over | under).to_bitmask() & self.valid).count_ones());
        over.select(raw.constant(high), under.select(raw.constant(low), rounded << up))
    }
}

impl<S> Sealed for FixedCell<'_, S> {}

impl<S: Simd> Cell for FixedCell<'_, S> {
    type Arithmetic = Fixed<i32x16<S>>;

    #[inline(always)]
    fn input(&mut self, index: usize) -> Number<S> {
        let accumulator = self.frame.input_mut(index);
        let sum = i32x16::from_slice(self.simd, accumulator);
        sum.constant(0).store_slice(accumulator);
        let format = self.format(self.inputs, index);
        Value(Fixed::stored(self.fit(sum, 0, format), format))
    }

    #[inline(always)]
    fn receive(&mut self, input: usize, state: Number<S>) -> Number<S> {
        state + self.input(input)
    }

    #[inline(always)]
    fn param(&self, index: usize) -> Number<S> {
        Value(Fixed::stored(
            i32x16::from_slice(self.simd, self.frame.param(index)),
            self.format(self.params, index),
        ))
    }

    #[inline(always)]
    fn state(&self, index: usize) -> Number<S> {
        Value(Fixed::stored(i32x16::from_slice(self.simd, self.frame.state(index)), self.format(0, index)))
    }

    #[inline(always)]
    fn set_state(&mut self, index: usize, Value(value): Number<S>) {
        let format = self.format(0, index);
        self.fit(value.raw, value.shift_to(format), format).store_slice(self.frame.state_mut(index));
    }

    #[inline(always)]
    fn constant(&self, value: f64) -> Number<S> {
        Value(Fixed::constant(i32x16::splat(self.simd, 0), value))
    }

    #[inline(always)]
    fn dt_ms(&self) -> f64 {
        self.dt_ms
    }

    #[inline(always)]
    fn random(&mut self) -> Number<S> {
        let key = DrawKey::new(self.tick.random, self.tick.step, self.draws);
        self.draws = self.draws.wrapping_add(1);
        Value(Fixed::random(draw(self.simd, key, self.first.wrapping_add(self.frame.at())).cast_signed()))
    }

    #[inline(always)]
    fn elapsed(&self) -> Number<S> {
        Value(Fixed::elapsed(i32x16::splat(self.simd, self.tick.elapsed)))
    }

    #[inline(always)]
    fn fire(&mut self, mask: Mask<Self::Arithmetic>) {
        self.fired = mask.0.to_bitmask();
    }

    #[inline(always)]
    fn send(&mut self, Value(value): Number<S>) {
        let payload = self.fit(value.raw, value.shift_to(self.payload), self.payload);
        payload.store_slice(self.frame.payload_mut());
        self.fired = (!payload.simd_eq(0)).to_bitmask();
    }
}

pub(super) struct Pass<'a, N> {
    pub(super) neuron: &'a N,
    pub(super) block: &'a mut Block<i32>,
    pub(super) tick: &'a Tick<'a>,
}

impl<N: Neuron> Vectorised for Pass<'_, N> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> bool {
        // With the formats on the stack, the optimiser works out every shift before the loop.
        let given = &self.block.formats;
        let (inputs, params, payload) =
            (given.state.len(), given.state.len() + given.inputs.len(), given.payload);
        let mut formats = [payload; Layout::MAX_FIELDS];
        formats[..inputs].copy_from_slice(&given.state);
        formats[inputs..params].copy_from_slice(&given.inputs);
        formats[params..][..given.params.len()].copy_from_slice(&given.params);
        let (neurons, random) = (self.block.neurons(), self.tick.random.clone());
        let mut cell = FixedCell {
            simd,
            dt_ms: given.dt_ms,
            frame: self.block.frame(),
            tick: Tick { random: &random, ..*self.tick },
            formats: &formats,
            inputs,
            params,
            payload,
            first: neurons.start,
            valid: 0,
            draws: 0,
            fired: 0,
            saturations: 0,
        };
        cell.frame.start(PADDING);
        let mut any = 0;
        loop {
            (cell.draws, cell.fired) = (0, 0);
            cell.valid = (1 << (neurons.len() - cell.frame.at()).min(PADDING)) - 1;
            self.neuron.update(&mut cell);
            cell.frame.set_fired(cell.fired);
            any |= cell.fired;
            if !cell.frame.advance(neurons.len()) {
                break;
            }
        }
        self.block.saturations += cell.saturations;
        any != 0
    }
}
