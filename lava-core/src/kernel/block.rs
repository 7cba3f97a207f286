//! The memory of neurons that share one update: one aligned array for each field.
//!
//! A *place* is an index into those arrays. A *run* is a range of places that holds consecutive neurons of one
//! population.

use std::ops::Range;

use super::frame::Pass;
use super::gate::{Search, Sieve};
use super::params::{Params, Span, fill};
use super::watch::Watch;
use super::{Dynamics, Gate, Scalar, Tick};
use crate::base::{Column, Random};
use crate::trace::{Formats, MAX_SCALES, Output, Trace};

/// What a block needs to know of a population.
#[derive(Clone, Copy)]
pub struct BlockSpec<'a> {
    pub formats: &'a Formats,
    pub trace: &'a Trace,
    /// The stream of its draws.
    pub random: &'a Random,
    /// The given parameters and then the derived ones, in user units.
    pub params: &'a [Column],
    /// The initial state, in user units.
    pub state: &'a [Column],
    pub watches: &'a [Watch],
}

/// Where some neurons of a population lie in a block.
#[derive(Clone, Debug)]
pub struct Part {
    pub neurons: Range<usize>,
    /// The place of the first neuron.
    pub at: usize,
}

/// Consecutive neurons of one population. They start at a whole vector, and are padded to the end of one.
pub(super) struct Run<T> {
    pub(super) neurons: Range<usize>,
    pub(super) at: u32,
    pub(super) random: Random,
    pub(super) params: Params<T>,
    /// Empty unless the block has a gate.
    pub(super) sieve: Sieve,
}

/// A range of the vectors of one run, counted from the run's first vector.
pub(super) struct Window {
    pub(super) run: u32,
    pub(super) first: u32,
    pub(super) end: u32,
}

/// The neurons that fired in the vector that starts at place `at`, as one bit for each lane.
#[derive(Clone, Copy)]
pub(super) struct Fired {
    pub(super) run: u32,
    pub(super) at: u32,
    pub(super) lanes: u32,
}

/// Runs of neurons with one update. In fixed point, where each population has its own formats, there is one run.
pub struct Block<T> {
    runs: Vec<Run<T>>,
    /// The distance between arrays: whole vectors that cover the runs.
    stride: usize,
    /// From `origin` on: the state fields, the accumulators and the payloads.
    arrays: Vec<T>,
    origin: usize,
    /// What the kernel updates: all of every run or, with a gate, only the vectors that may fire in this step.
    windows: Vec<Window>,
    gate: Option<Gate>,
    /// Whether every parameter has always been the same for all neurons of each run, which allows a faster kernel.
    uniform: bool,
    fired: Vec<Fired>,
    graded: bool,
    formats: Formats,
    /// In fixed point, the trace's `scales`, padded to `MAX_SCALES`.
    scales: Box<[i32]>,
    /// Each watch, with the extreme of its field so far at every place.
    watches: Vec<(Watch, Vec<T>)>,
    pub saturations: u64,
}

impl<T: Scalar> Block<T> {
    /// A block with a run for each of `shares`, of which there is at least one.
    pub fn new(shares: &[(BlockSpec<'_>, Range<usize>)]) -> Self {
        let (first, formats) = (shares[0].0, shares[0].0.formats.clone());
        let gate_of = |spec: BlockSpec<'_>| Gate::of(spec.trace, spec.formats);
        let gate = gate_of(first).filter(|gate| shares.iter().all(|share| gate_of(share.0) == Some(*gate)));
        let (mut runs, mut stride) = (Vec::new(), 0);
        for (population, neurons) in shares {
            let room = neurons.len().next_multiple_of(T::LANES);
            let sieve = Sieve::new(if gate.is_some() { neurons.clone() } else { 0..0 });
            let (neurons, random) = (neurons.clone(), population.random.clone());
            runs.push(Run {
                neurons,
                at: stride as u32,
                random,
                params: Params::new(formats.params.len(), room),
                sieve,
            });
            stride += room;
        }
        // Arrays a multiple of 4 KB apart would compete for the same cache sets. With a stride that is a multiple of 2
        // KB, at least every second array would be.
        if (stride * size_of::<T>()).is_multiple_of(2048) {
            stride += 6 * T::LANES;
        }
        let arrays = vec![T::default(); (formats.state.len() + formats.inputs.len() + 1) * stride + T::LANES];
        let scales = first.trace.scales.iter().copied().chain(std::iter::repeat(0));
        let mut block = Self {
            origin: arrays.as_ptr().align_offset(64).min(T::LANES),
            arrays,
            stride,
            windows: runs.iter().enumerate().map(|(index, run)| run.whole(index)).collect(),
            runs,
            gate,
            uniform: true,
            // There is room for one extra entry, since a kernel writes an entry before it knows whether to keep it.
            fired: Vec::with_capacity(stride / T::LANES + 1),
            graded: matches!(first.trace.output, Output::Send(_)),
            formats,
            scales: scales.take(if T::FIXED { MAX_SCALES } else { 0 }).collect(),
            watches: Vec::new(),
            saturations: 0,
        };
        for (run, (population, _)) in shares.iter().enumerate() {
            let whole = block.part(run);
            for (field, values) in population.params.iter().enumerate() {
                block.set_param(field, &whole, values);
            }
            for (field, values) in population.state.iter().enumerate() {
                block.set_state(field, &whole, values);
            }
        }
        for (index, &watch) in first.watches.iter().enumerate() {
            let interval =
                shares.iter().map(|share| share.0.watches[index].interval).fold(watch.interval, u64::min);
            let peaks = block.arrays[block.origin + watch.field * stride..][..stride].to_vec();
            block.watches.push((Watch { interval, ..watch }, peaks));
        }
        block
    }

    /// Where a run lies.
    #[inline]
    pub fn part(&self, run: usize) -> Part {
        Part { neurons: self.runs[run].neurons.clone(), at: self.runs[run].at as usize }
    }

    /// One past the place of the last neuron.
    #[inline]
    pub fn places(&self) -> usize {
        self.runs.last().map_or(0, |run| run.at as usize + run.neurons.len())
    }

    pub fn formats(&self) -> &Formats {
        &self.formats
    }

    /// The array to which arrivals at `input` are added.
    #[inline]
    pub fn input_mut(&mut self, input: usize) -> &mut [T] {
        let (start, places) = (self.input_offset(input), self.places());
        &mut self.arrays[start..][..places]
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

    pub fn read_peaks(&self, watch: usize, own: Range<usize>, out: &mut [f64]) {
        let (watch, peaks) = &self.watches[watch];
        let format = self.formats.state[watch.field];
        out.iter_mut().zip(&peaks[own]).for_each(|(value, peak)| *value = peak.decode(format));
    }

    /// The steps from one call of `note_peaks` that does anything to the next: a power of two.
    pub fn watch_interval(&self) -> u64 {
        self.watches.iter().map(|(watch, _)| watch.interval).min().unwrap_or(1 << 63)
    }

    /// Samples the watched fields that are due in `step`. Call it between the step's input and its update.
    #[inline(always)]
    pub fn note_peaks(&mut self, step: u64) {
        for (watch, peaks) in self.watches.iter_mut().filter(|(watch, _)| watch.is_due(step)) {
            let array = |array: usize| {
                self.arrays[self.origin + array * self.stride..][..self.stride].iter().copied()
            };
            match self.formats.input_feeding(watch.field).filter(|_| T::FIXED) {
                Some(input) => {
                    let arrivals = array(self.formats.state.len() + input);
                    watch.note(peaks, array(watch.field).zip(arrivals).map(|(state, new)| state.plus(new)))
                }
                None => watch.note(peaks, array(watch.field)),
            }
        }
    }

    /// The index of the run that holds `part`, and the places of `part` within that run.
    fn locate(&self, part: &Part) -> (usize, Span) {
        let index = self.runs[1..].partition_point(|run| run.at as usize <= part.at);
        let (run, start) = (&self.runs[index], part.at - self.runs[index].at as usize);
        (
            index,
            Span {
                places: start..start + part.neurons.len(),
                first: part.neurons.start,
                run_len: run.neurons.len(),
            },
        )
    }

    pub fn set_state(&mut self, field: usize, part: &Part, values: &Column) {
        let (run, own) = self.locate(part);
        let Run { at, params, .. } = &self.runs[run];
        let array = &mut self.arrays[self.origin + field * self.stride + *at as usize..][..params.room()];
        fill(array, own, values, self.formats.state[field]);
    }

    pub fn set_param(&mut self, field: usize, part: &Part, values: &Column) {
        let ((run, own), format) = (self.locate(part), self.formats.params[field]);
        let run = &mut self.runs[run];
        run.params.set(field, own, values, format);
        self.uniform &= run.params.are_uniform();
        if let Some(gate) = self.gate.filter(|gate| gate.param == field) {
            run.sieve.bound = gate.bound(run.params.greatest(field, format));
        }
    }

    /// Flushes tiny state to zero. Returns a field and a place that is not finite, if there is one.
    #[inline(always)]
    pub fn sweep(&mut self) -> Option<(usize, usize)> {
        let state = &mut self.arrays[self.origin..][..self.formats.state.len() * self.stride];
        let mut not_finite = 0_usize;
        for value in state {
            *value = value.flushed();
            not_finite += usize::from(!value.is_finite());
        }
        if not_finite == 0 { None } else { self.find_not_finite() }
    }

    pub fn find_not_finite(&self) -> Option<(usize, usize)> {
        self.runs.iter().find_map(|run| {
            (0..self.formats.state.len()).find_map(|field| {
                let array =
                    &self.arrays[self.origin + field * self.stride + run.at as usize..][..run.neurons.len()];
                array
                    .iter()
                    .position(|value| !value.is_finite())
                    .map(|place| (field, run.at as usize + place))
            })
        })
    }

    /// Runs one step.
    #[inline(always)]
    pub fn step(&mut self, dynamics: &dyn Dynamics, tick: &Tick) {
        self.fired.clear();
        if let Some(gate) = self.gate {
            tick.vectors.run(Search {
                runs: &self.runs,
                windows: &mut self.windows,
                draw: gate.draw,
                step: tick.step,
            });
        }
        if !self.windows.is_empty() {
            T::step(dynamics, self, tick);
        }
    }

    /// Calls `spike` with the run, place and payload of each neuron that fired in the last step, in rising order.
    #[inline(always)]
    pub fn for_each_spike(&self, mut spike: impl FnMut(usize, usize, f64)) {
        for &Fired { run, at, mut lanes } in &self.fired {
            while lanes != 0 {
                let place = (at + lanes.trailing_zeros()) as usize;
                lanes &= lanes - 1;
                spike(run as usize, place, if self.graded { self.payload(place) } else { 1.0 });
            }
        }
    }

    #[inline(always)]
    fn payload(&self, place: usize) -> f64 {
        let payloads = self.origin + (self.formats.state.len() + self.formats.inputs.len()) * self.stride;
        self.arrays[payloads + place].decode(self.formats.payload)
    }

    #[inline(always)]
    pub(super) fn is_uniform(&self) -> bool {
        self.uniform
    }

    /// What a kernel works on, and the scales of a fixed-point one.
    #[inline(always)]
    pub(super) fn pass(&mut self, tick: Tick) -> (Pass<'_, T>, &[i32]) {
        let pass = Pass {
            arrays: &mut self.arrays[self.origin..],
            stride: self.stride,
            states: self.formats.state.len(),
            inputs: self.formats.inputs.len(),
            runs: &self.runs,
            windows: &self.windows,
            fired: &mut self.fired,
            dt_ms: self.formats.dt_ms,
            tick,
        };
        (pass, &self.scales)
    }
}

impl<T: Scalar> Run<T> {
    #[inline(always)]
    pub(super) fn whole(&self, index: usize) -> Window {
        Window { run: index as u32, first: 0, end: (self.params.room() / T::LANES) as u32 }
    }
}
