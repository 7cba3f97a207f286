//! The memory of a run of neurons: one aligned array for each field.

use std::ops::Range;

use super::frame::Frame;
use super::{Dynamics, Tick};
use crate::Format;
use crate::internal::plan::{Column, Formats, Population};
use crate::internal::trace::{MAX_SCALES, Output};

/// Arrays are padded to a multiple of the widest kernel.
pub(super) const PADDING: usize = 16;

/// A number as a kernel stores it.
pub trait Scalar: Copy + Default + PartialEq + Send + Sync + 'static {
    const FIXED: bool;
    /// From user units.
    fn encode(value: f64, format: Format) -> Self;
    /// To user units.
    fn decode(self, format: Format) -> f64;
    /// From accumulator units.
    fn from_f64(value: f64) -> Self;
    fn to_f64(self) -> f64;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// Zero in place of a number so small that it is about to turn denormal, which would be slow.
    fn flushed(self) -> Self;
    fn is_finite(self) -> bool;
    fn step(dynamics: &dyn Dynamics, block: &mut Block<Self>, tick: &Tick<'_>) -> bool;
}

macro_rules! float_scalars {
    ($($type:ty, $tiny:expr, $step:ident;)*) => {$(
        impl Scalar for $type {
            const FIXED: bool = false;
            #[inline(always)]
            fn encode(value: f64, _: Format) -> Self { value as Self }
            #[inline(always)]
            fn decode(self, _: Format) -> f64 { self.into() }
            #[inline(always)]
            fn from_f64(value: f64) -> Self { value as Self }
            #[inline(always)]
            fn to_f64(self) -> f64 { self.into() }
            #[inline(always)]
            fn plus(self, other: Self) -> Self { self + other }
            #[inline(always)]
            fn times(self, other: Self) -> Self { self * other }
            #[inline(always)]
            fn flushed(self) -> Self { if self.abs() < $tiny { 0.0 } else { self } }
            #[inline(always)]
            fn is_finite(self) -> bool { self.abs() <= Self::MAX }
            #[inline(always)]
            fn step(dynamics: &dyn Dynamics, block: &mut Block<Self>, tick: &Tick<'_>) -> bool {
                dynamics.$step(block, tick)
            }
        }
    )*};
}

float_scalars! {
    f64, 1e-150, step_f64;
    f32, 1e-25, step_f32;
}

impl Scalar for i32 {
    const FIXED: bool = true;
    #[inline(always)]
    fn encode(value: f64, format: Format) -> Self {
        format.encode(value).0
    }
    #[inline(always)]
    fn decode(self, format: Format) -> f64 {
        format.decode(self)
    }
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as i64 as i32
    }
    #[inline(always)]
    fn to_f64(self) -> f64 {
        self.into()
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self.wrapping_mul(other)
    }
    #[inline(always)]
    fn flushed(self) -> Self {
        self
    }
    #[inline(always)]
    fn is_finite(self) -> bool {
        true
    }
    #[inline(always)]
    fn step(dynamics: &dyn Dynamics, block: &mut Block<Self>, tick: &Tick<'_>) -> bool {
        dynamics.step_fixed(block, tick)
    }
}

/// Some neurons of one population.
pub struct Block<T> {
    neurons: Range<usize>,
    /// The distance between arrays: a multiple of `PADDING` that covers the neurons.
    stride: usize,
    /// From `origin` on: the state fields, the accumulators and the payloads.
    arrays: Vec<T>,
    origin: usize,
    /// For each parameter, `PADDING` copies if it is the same for all, or else `stride` values.
    params: Vec<T>,
    /// Where each parameter starts, and a mask that turns a neuron's place into its offset from there.
    places: Vec<[u32; 2]>,
    uniform: bool,
    /// One bit a neuron, in whole words.
    fired: Vec<u8>,
    graded: bool,
    pub(super) formats: Formats,
    /// In fixed point, the trace's `scales`, padded to `MAX_SCALES`.
    scales: Box<[i32]>,
    pub saturations: u64,
}

impl<T: Scalar> Block<T> {
    pub fn new(population: &Population, neurons: Range<usize>) -> Self {
        let formats = population.formats.clone();
        let mut stride = neurons.len().next_multiple_of(PADDING);
        // Arrays a multiple of 4 KB apart would compete for the same cache sets.
        if (stride * size_of::<T>()).is_multiple_of(2048) {
            stride += 3 * PADDING;
        }
        let arrays = vec![T::default(); (formats.state.len() + formats.inputs.len() + 1) * stride + PADDING];
        let mut block = Self {
            origin: arrays.as_ptr().align_offset(64).min(PADDING),
            arrays,
            stride,
            params: vec![T::default(); formats.params.len() * PADDING],
            places: (0..formats.params.len()).map(|field| [(field * PADDING) as u32, 0]).collect(),
            uniform: true,
            fired: vec![0; stride.div_ceil(64) * 8],
            graded: matches!(population.trace.output, Output::Send(_)),
            formats,
            scales: population
                .trace
                .scales
                .iter()
                .copied()
                .chain(std::iter::repeat(0))
                .take(if T::FIXED { MAX_SCALES } else { 0 })
                .collect(),
            saturations: 0,
            neurons,
        };
        population.params.iter().enumerate().for_each(|(field, values)| block.set_param(field, values));
        population.state.iter().enumerate().for_each(|(field, values)| block.set_state(field, values));
        block
    }

    pub fn neurons(&self) -> Range<usize> {
        self.neurons.clone()
    }

    pub fn formats(&self) -> &Formats {
        &self.formats
    }

    /// The array to which arrivals at `input` are added.
    #[inline]
    pub fn input_mut(&mut self, input: usize) -> &mut [T] {
        let start = self.input_offset(input);
        &mut self.arrays[start..][..self.neurons.len()]
    }

    /// Where the array of `input` starts in `arrays_mut`.
    #[inline]
    pub fn input_offset(&self, input: usize) -> usize {
        let fed = self.formats.feeds[input].filter(|_| !T::FIXED);
        self.origin + self.stride * fed.unwrap_or(self.formats.state.len() + input)
    }

    #[inline(always)]
    pub fn arrays_mut(&mut self) -> &mut [T] {
        &mut self.arrays
    }

    pub fn read_state(&self, field: usize, own: Range<usize>, out: &mut [f64]) {
        let (stored, format) =
            (&self.arrays[self.origin + field * self.stride..][own], self.formats.state[field]);
        out.iter_mut().zip(stored).for_each(|(value, stored)| *value = stored.decode(format));
    }

    pub fn set_state(&mut self, field: usize, values: &Column) {
        let array = &mut self.arrays[self.origin + field * self.stride..][..self.stride];
        fill(array, &self.neurons, values, self.formats.state[field]);
    }

    pub fn set_param(&mut self, field: usize, values: &Column) {
        if matches!(values, Column::Each(_)) && self.places[field][1] == 0 {
            self.places[field] = [self.params.len() as u32, u32::MAX];
            self.params.resize(self.params.len() + self.stride, T::default());
            self.uniform = false;
        }
        let [start, mask] = self.places[field];
        let array = &mut self.params[start as usize..][..if mask == 0 { PADDING } else { self.stride }];
        fill(array, &self.neurons, values, self.formats.params[field]);
    }

    /// Flushes tiny state to zero. Returns a field and a neuron that is not finite, if there is one.
    #[inline(always)]
    pub fn sweep(&mut self) -> Option<(usize, usize)> {
        let state = &mut self.arrays[self.origin..][..self.formats.state.len() * self.stride];
        let mut finite = true;
        for value in state {
            *value = value.flushed();
            finite &= value.is_finite();
        }
        if finite { None } else { self.find_not_finite() }
    }

    pub fn find_not_finite(&self) -> Option<(usize, usize)> {
        (0..self.formats.state.len()).find_map(|field| {
            let array = &self.arrays[self.origin + field * self.stride..][..self.neurons.len()];
            array.iter().position(|value| !value.is_finite()).map(|place| (field, self.neurons.start + place))
        })
    }

    /// Calls `spike` with the index and payload of each neuron that fired in the last step, in rising order.
    #[inline(always)]
    pub fn for_each_spike(&self, mut spike: impl FnMut(usize, f64)) {
        let payloads = self.origin + (self.formats.state.len() + self.formats.inputs.len()) * self.stride;
        for (word, bytes) in self.fired.as_chunks::<8>().0.iter().enumerate() {
            let mut bits = u64::from_le_bytes(*bytes);
            while bits != 0 {
                let place = word * 64 + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                if place < self.neurons.len() {
                    let value = if self.graded {
                        self.arrays[payloads + place].decode(self.formats.payload)
                    } else {
                        1.0
                    };
                    spike(self.neurons.start + place, value);
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn is_uniform(&self) -> bool {
        self.uniform
    }

    /// The window for a kernel, and the scales of a fixed-point one.
    #[inline(always)]
    pub(super) fn frame(&mut self) -> (Frame<'_, T>, &[i32]) {
        let counts = [self.formats.state.len(), self.formats.inputs.len()];
        // SAFETY: `new` sized `arrays` for these counts, a stride that is a multiple of `PADDING` and covers the
        // neurons, and `fired` for that stride. `set_param` keeps each place inside `params` as required.
        let frame = unsafe {
            Frame::new(
                &mut self.arrays[self.origin..],
                self.stride,
                counts,
                &self.params,
                &self.places,
                &mut self.fired,
            )
        };
        (frame, &self.scales)
    }
}

/// The padding repeats the last neuron, so that it computes with harmless numbers.
fn fill<T: Scalar>(array: &mut [T], neurons: &Range<usize>, values: &Column, format: Format) {
    match values {
        Column::Uniform(value) => array.fill(T::encode(*value, format)),
        Column::Each(values) => {
            for (place, stored) in array.iter_mut().enumerate() {
                *stored = T::encode(values[(neurons.start + place).min(neurons.end - 1)], format);
            }
        }
    }
}
