//! The memory of a run of neurons: one aligned array for each field.

use std::ops::Range;

use super::Scalar;
use super::frame::Frame;
use crate::Format;
use crate::internal::plan::{Column, Formats, Population};
use crate::internal::trace::{MAX_SCALES, Output};

/// Arrays are padded to a multiple of the widest kernel.
pub(super) const PADDING: usize = 16;

/// Where some neurons of a population lie in a block.
#[derive(Clone, Debug)]
pub struct Part {
    pub neurons: Range<usize>,
    /// The place of the first.
    pub at: usize,
}

/// Some neurons of one population, or several whole populations that are alike and draw no random numbers.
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
        let whole = Part { neurons: block.neurons(), at: 0 };
        population
            .params
            .iter()
            .enumerate()
            .for_each(|(field, values)| block.set_param(field, &whole, values));
        population
            .state
            .iter()
            .enumerate()
            .for_each(|(field, values)| block.set_state(field, &whole, values));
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

    pub fn set_state(&mut self, field: usize, part: &Part, values: &Column) {
        let array = &mut self.arrays[self.origin + field * self.stride..][..self.stride];
        fill(array, self.neurons.len(), part, values, self.formats.state[field]);
    }

    pub fn set_param(&mut self, field: usize, part: &Part, values: &Column) {
        let is_for_all = matches!(values, Column::Uniform(_)) && part.neurons.len() == self.neurons.len();
        if !is_for_all && self.places[field][1] == 0 {
            self.places[field] = [self.params.len() as u32, u32::MAX];
            self.params.resize(self.params.len() + self.stride, self.params[field * PADDING]);
            self.uniform = false;
        }
        let ([start, mask], format) = (self.places[field], self.formats.params[field]);
        let array = &mut self.params[start as usize..];
        if mask == 0 {
            array[..PADDING].fill(T::encode(values.at(0), format));
        } else {
            fill(&mut array[..self.stride], self.neurons.len(), part, values, format);
        }
    }

    /// Flushes tiny state to zero. Returns a field and a place that is not finite, if there is one.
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
            array.iter().position(|value| !value.is_finite()).map(|place| (field, place))
        })
    }

    /// Calls `spike` with the place and payload of each neuron that fired in the last step, in rising order.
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
                    spike(place, value);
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

/// The padding after `len` repeats the last neuron, so that it computes with harmless numbers.
fn fill<T: Scalar>(array: &mut [T], len: usize, part: &Part, values: &Column, format: Format) {
    for (stored, neuron) in array[part.at..].iter_mut().zip(part.neurons.clone()) {
        *stored = T::encode(values.at(neuron), format);
    }
    let last = array[len - 1];
    array[len..].fill(last);
}
