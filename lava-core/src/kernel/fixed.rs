//! The fixed-point kernel.
//!
//! Where the binary points lie was worked out once, when the update was traced. The kernel takes the same path
//! through the update, and reads each constant and shift from the list that the trace left.

use std::cell::Cell as Cursor;

use fearless_simd::prelude::*;
use fearless_simd::{i32x16, mask32x16};

use super::frame::Frame;
use super::{Block, Tick, Vectorised, is_baseline, product};
use crate::neuron::{Cell, Mask, Neuron, Operations, Sealed, Value};
use crate::trace::MAX_SCALES;

/// The trace's `scales`, and a cursor into them. The optimiser resolves the cursor at compile time.
#[derive(Clone, Copy)]
struct Scales<'a> {
    list: &'a [i32; MAX_SCALES],
    next: &'a Cursor<usize>,
}

impl Scales<'_> {
    #[inline(always)]
    fn take(self) -> i32 {
        self.list[self.next.replace(self.next.get().wrapping_add(1)) % MAX_SCALES]
    }

    #[inline(always)]
    fn take_shift(self) -> u32 {
        self.take() as u32
    }
}

#[derive(Clone, Copy)]
struct Lanes<'a, S: Simd> {
    raw: i32x16<S>,
    scales: Scales<'a>,
}

impl<S: Simd> Lanes<'_, S> {
    #[inline(always)]
    fn with(self, raw: i32x16<S>) -> Self {
        Self { raw, ..self }
    }

    #[inline(always)]
    fn shifted(self) -> i32x16<S> {
        (self.raw << self.scales.take_shift()) >> self.scales.take_shift()
    }
}

impl<S: Simd> Operations for Lanes<'_, S> {
    type Condition = mask32x16<S>;

    #[inline(always)]
    fn lift(self, _: f64) -> Self {
        self.with(i32x16::splat(self.raw.simd, self.scales.take()))
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.with(self.shifted() + other.shifted())
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.with(self.shifted() - other.shifted())
    }
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.with(product::<S, false>(self.raw, other.raw, self.scales.take_shift()))
    }
    #[inline(always)]
    fn decay(self, factor: Self) -> Self {
        self.with(product::<S, true>(self.raw, factor.raw, self.scales.take_shift()))
    }
    #[inline(always)]
    fn floor(self) -> Self {
        self.with(self.shifted())
    }
    #[inline(always)]
    fn wrap(self, _: u32) -> Self {
        self.with(self.with(self.shifted()).shifted())
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.with(self.shifted().min(other.shifted()))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.with(self.shifted().max(other.shifted()))
    }
    #[inline(always)]
    fn gt(self, other: Self) -> mask32x16<S> {
        self.shifted().simd_gt(other.shifted())
    }
    #[inline(always)]
    fn ge(self, other: Self) -> mask32x16<S> {
        self.shifted().simd_ge(other.shifted())
    }
    #[inline(always)]
    fn eq(self, other: Self) -> mask32x16<S> {
        self.shifted().simd_eq(other.shifted())
    }
    #[inline(always)]
    fn select(condition: mask32x16<S>, yes: Self, no: Self) -> Self {
        no.with(condition.select(yes.shifted(), no.shifted()))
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

struct FixedCell<'a, 'b, S> {
    simd: S,
    frame: &'a mut Frame<'b, i32, false>,
    scales: Scales<'a>,
    saturations: u64,
}

impl<'a, S: Simd> FixedCell<'a, '_, S> {
    #[inline(always)]
    fn value(&self, raw: i32x16<S>) -> Value<Lanes<'a, S>> {
        Value(Lanes { raw, scales: self.scales })
    }

    #[inline(always)]
    fn next(&self) -> i32x16<S> {
        i32x16::splat(self.simd, self.scales.take())
    }

    #[inline(always)]
    fn count(&mut self, clipped: mask32x16<S>) {
        self.saturations =
            self.saturations.wrapping_add((clipped.to_bitmask() & self.frame.neurons()).count_ones().into());
    }

    /// Rounds and clips a value to a format, as `trace::Fit` says.
    #[inline(always)]
    fn fit(&mut self, raw: i32x16<S>) -> i32x16<S> {
        if is_baseline(self.simd) { self.fit_out_of_line(raw) } else { self.fit_in_line(raw) }
    }

    #[inline(never)]
    fn fit_out_of_line(&mut self, raw: i32x16<S>) -> i32x16<S> {
        self.fit_in_line(raw)
    }

    #[inline(always)]
    fn fit_in_line(&mut self, raw: i32x16<S>) -> i32x16<S> {
        let rounded = (raw >> self.scales.take_shift()) + ((raw >> self.scales.take_shift()) & self.next());
        let scaled = rounded << self.scales.take_shift();
        let (under, over) = (rounded.simd_lt(self.next()), rounded.simd_gt(self.next()));
        self.count(under | over);
        let raised = under.select(self.next(), scaled);
        over.select(self.next(), raised)
    }
}

impl<S> Sealed for FixedCell<'_, '_, S> {}

impl<'a, S: Simd> Cell for FixedCell<'a, '_, S> {
    type Arithmetic = Lanes<'a, S>;

    #[inline(always)]
    fn input(&mut self, index: usize) -> Value<Lanes<'a, S>> {
        let accumulator = self.frame.input_mut(index);
        let sum = i32x16::from_slice(self.simd, accumulator);
        i32x16::splat(self.simd, 0).store_slice(accumulator);
        let clipped = sum.max(self.next()).min(self.next());
        self.count(!clipped.simd_eq(sum));
        self.value(clipped)
    }

    #[inline(always)]
    fn receive(&mut self, input: usize, state: Value<Lanes<'a, S>>) -> Value<Lanes<'a, S>> {
        state + self.input(input)
    }

    #[inline(always)]
    fn param(&self, index: usize) -> Value<Lanes<'a, S>> {
        self.value(i32x16::from_slice(self.simd, self.frame.param(index)))
    }

    #[inline(always)]
    fn state(&self, index: usize) -> Value<Lanes<'a, S>> {
        self.value(i32x16::from_slice(self.simd, self.frame.state(index)))
    }

    #[inline(always)]
    fn set_state(&mut self, index: usize, value: Value<Lanes<'a, S>>) {
        self.fit(value.0.raw).store_slice(self.frame.state_mut(index));
    }

    #[inline(always)]
    fn constant(&self, _: f64) -> Value<Lanes<'a, S>> {
        self.value(self.next())
    }

    #[inline(always)]
    fn dt_ms(&self) -> f64 {
        self.frame.dt_ms
    }

    #[inline(always)]
    fn random(&mut self) -> Value<Lanes<'a, S>> {
        let draws = self.frame.draw(self.simd);
        self.value(draws.cast_signed())
    }

    #[inline(always)]
    fn elapsed(&self) -> Value<Lanes<'a, S>> {
        self.value(i32x16::splat(self.simd, self.frame.tick.elapsed))
    }

    #[inline(always)]
    fn fire(&mut self, mask: Mask<Lanes<'a, S>>) {
        self.frame.set_fired(mask.0.to_bitmask());
    }

    #[inline(always)]
    fn send(&mut self, value: Value<Lanes<'a, S>>) {
        let payload = self.fit(value.0.raw);
        payload.store_slice(self.frame.payload_mut());
        self.frame.set_fired((!payload.simd_eq(0)).to_bitmask());
    }
}

pub(super) struct Kernel<'a, N> {
    pub(super) neuron: &'a N,
    pub(super) block: &'a mut Block<i32>,
    pub(super) tick: &'a Tick,
}

impl<N: Neuron> Vectorised for Kernel<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (neuron, mut saturations) = (self.neuron, 0_u64);
        let (pass, list) = self.block.pass(*self.tick);
        let list = list.first_chunk().expect("a fixed-point block has its scales");
        pass.for_each_vector::<false>(
            #[inline(always)]
            |frame| {
                let next = Cursor::new(0);
                let mut cell = FixedCell { simd, frame, scales: Scales { list, next: &next }, saturations };
                neuron.update(&mut cell);
                saturations = cell.saturations;
            },
        );
        self.block.saturations += saturations;
    }
}
