//! Synapses that can change. A spike carries the weight that its synapse has when it is sent, so what waits out the
//! delay here is the weighted input, not a reference to the synapses as in `delivery`.

use std::ops::Range;

use fearless_simd::Simd;
use lava_core::Result;
use lava_core::internal::kernel::{Scalar, Vectorised};
use lava_core::internal::plan::{Event, Plan, Snapshot, events_of};
use lava_core::internal::plasticity::{Sink, SynapseTable};

/// One adjustable projection onto one slice.
pub(super) struct Table<T> {
    pub(super) synapses: SynapseTable,
    pub(super) input: usize,
    source: u32,
    /// The slice's neurons.
    neurons: Range<usize>,
    /// A ring buffer of input on its way, with a row of the slice's neurons for each step to come.
    waiting: Vec<T>,
}

impl<T: Scalar> Table<T> {
    pub(super) fn new(plan: &Plan, index: usize, neurons: Range<usize>) -> Result<Self> {
        let projection = &plan.projections[index];
        Ok(Self {
            synapses: SynapseTable::new(plan, index, neurons.clone())?,
            input: projection.input,
            source: projection.source,
            waiting: vec![T::default(); neurons.len() * (projection.wiring.summary().delays.1 as usize + 1)],
            neurons,
        })
    }

    fn rows(&self) -> usize {
        self.waiting.len() / self.neurons.len()
    }

    /// Where the row of `step` starts.
    #[inline(always)]
    fn row_of(&self, step: u64) -> usize {
        (step % self.rows() as u64) as usize * self.neurons.len()
    }

    /// Moves what is due in `step` to `sums`.
    pub(super) fn release(&mut self, step: u64, sums: &mut [T]) {
        let row = self.row_of(step);
        for (sum, waiting) in sums.iter_mut().zip(&mut self.waiting[row..]) {
            *sum = sum.plus(std::mem::take(waiting));
        }
    }

    pub(super) fn reset(&mut self, origin: u64) {
        self.synapses.reset(origin);
        self.waiting.fill(T::default());
    }

    /// `step` is the next step to run.
    pub(super) fn save(&self, snapshot: &mut Snapshot, step: u64) {
        self.synapses.save(snapshot);
        let (key, [rows, size]) = self.synapses.waiting_array();
        for (step, saved) in (step..).zip(snapshot.array_mut(key, rows * size).chunks_mut(size)) {
            let own = saved[self.neurons.clone()].iter_mut().zip(&self.waiting[self.row_of(step)..]);
            own.for_each(|(saved, value)| *saved = value.to_f64());
        }
    }

    pub(super) fn restore(&mut self, snapshot: &Snapshot, step: u64) -> Result<()> {
        self.synapses.restore(snapshot)?;
        let (key, [rows, size]) = self.synapses.waiting_array();
        for (step, saved) in (step..).zip(snapshot.array(&key, rows * size)?.chunks(size)) {
            let row = self.row_of(step);
            let own = self.waiting[row..].iter_mut().zip(&saved[self.neurons.clone()]);
            own.for_each(|(value, &saved)| *value = T::from_f64(saved));
        }
        Ok(())
    }
}

/// The waiting rows, as seen from one step.
struct Ring<'a, T> {
    waiting: &'a mut [T],
    /// Where the next step's row starts, and the length of a row.
    next: usize,
    len: usize,
}

impl<T> Ring<'_, T> {
    #[inline(always)]
    fn row(&mut self, delay: usize) -> &mut [T] {
        let (start, end) = (self.next + delay * self.len, self.waiting.len());
        &mut self.waiting[if start < end { start } else { start - end }..][..self.len]
    }
}

impl<T: Scalar> Sink for Ring<'_, T> {
    #[inline(always)]
    fn add(&mut self, target: usize, delay: usize, units: f64) {
        let sum = &mut self.row(delay)[target];
        *sum = sum.plus(T::from_f64(units));
    }

    #[inline(always)]
    fn add_all(&mut self, delay: usize, units: impl Iterator<Item = f64>) {
        for (sum, units) in self.row(delay).iter_mut().zip(units) {
            *sum = sum.plus(T::from_f64(units));
        }
    }
}

/// Sends the spikes of an epoch through a table and learns from them. Running it returns the number of saturations.
pub(super) struct StepTable<'a, T> {
    pub(super) table: &'a mut Table<T>,
    pub(super) steps: Range<u64>,
    pub(super) heard: &'a [Event],
}

impl<T: Scalar> Vectorised for StepTable<'_, T> {
    type Output = u64;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> u64 {
        let (Self { table, steps, heard }, mut saturations) = (self, 0);
        for step in steps {
            let (next, len) = (table.row_of(step + 1), table.neurons.len());
            let ring = Ring { waiting: &mut table.waiting, next, len };
            saturations +=
                table.synapses.step(step, events_of(heard, step, table.source), heard, ring).saturations;
        }
        saturations
    }
}
