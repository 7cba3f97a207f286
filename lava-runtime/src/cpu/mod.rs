//! The CPU backend: slices of populations, each with the synapses that end in it.

mod delivery;
mod fusion;
mod slice;
mod storage;

use std::ops::Range;
use std::sync::Arc;

use lava_core::internal::kernel::Vectors;
use lava_core::internal::plan::{Column, Plan};
use lava_core::internal::shard::{Event, Message, Outbox, Shard, Slot, Snapshot};
use lava_core::{Precision, Result};
use rayon::prelude::*;

use crate::compiler::partition::Share;
use slice::{AnySlice, Slice};

/// One worker's slices.
pub(crate) struct CpuShard {
    plan: Arc<Plan>,
    slices: Vec<Box<dyn AnySlice>>,
    /// The slices of each stage and of each population.
    by_stage: Vec<Vec<usize>>,
    by_population: Vec<Vec<usize>>,
    /// By slice. Only floating-point slices have more than one, and those never saturate.
    first_populations: Vec<usize>,
    /// For each channel, the slices that have fixed synapses from it, each with the storage that holds those.
    listeners: Vec<Vec<(u32, u32)>>,
    /// The slices that have synapses that can change.
    adjustable: Vec<usize>,
}

impl CpuShard {
    pub(crate) fn build(plan: &Arc<Plan>, shares: &[Share], vectors: Vectors) -> Result<Self> {
        let mut incoming = vec![Vec::new(); plan.populations.len()];
        plan.projections
            .iter()
            .enumerate()
            .for_each(|(index, projection)| incoming[projection.population].push(index));
        let groups = fusion::group(plan, shares, &incoming);
        let build = |shares: &Vec<&Share>| -> Result<Box<dyn AnySlice>> {
            Ok(match plan.populations[shares[0].population].precision {
                Precision::Fixed => Box::new(Slice::<i32>::build(plan, shares, &incoming, vectors)?),
                Precision::F32 => Box::new(Slice::<f32>::build(plan, shares, &incoming, vectors)?),
                _ => Box::new(Slice::<f64>::build(plan, shares, &incoming, vectors)?),
            })
        };
        let mut shard = Self {
            plan: plan.clone(),
            slices: groups.par_iter().map(build).collect::<Result<_>>()?,
            by_stage: vec![Vec::new(); plan.stages],
            by_population: vec![Vec::new(); plan.populations.len()],
            first_populations: groups.iter().map(|shares| shares[0].population).collect(),
            listeners: vec![Vec::new(); plan.channels.len()],
            adjustable: Vec::new(),
        };
        for (slice, shares) in groups.iter().enumerate() {
            shard.by_stage[plan.populations[shares[0].population].stage].push(slice);
            shares.iter().for_each(|share| shard.by_population[share.population].push(slice));
            let projections = shares
                .iter()
                .flat_map(|share| &incoming[share.population])
                .map(|&index| &plan.projections[index]);
            for (storage, projection) in
                projections.clone().filter(|projection| projection.adjustable.is_none()).enumerate()
            {
                shard.listeners[projection.source as usize].push((slice as u32, storage as u32));
            }
            shard.adjustable.extend(
                projections.into_iter().any(|projection| projection.adjustable.is_some()).then_some(slice),
            );
        }
        Ok(shard)
    }

    /// The synapses that end in the first `populations` of the plan.
    pub(crate) fn synapses(&self, populations: usize) -> u64 {
        let slices = self.slices.iter().zip(&self.first_populations);
        slices.filter(|&(_, &first)| first < populations).map(|(slice, _)| slice.synapses()).sum()
    }

    /// Fails if any state is NaN or infinite. `step` comes next.
    pub(crate) fn check_finite(&self, step: u64) -> Result<()> {
        self.slices.iter().try_for_each(|slice| slice.check_finite(step))
    }

    /// Queues the fixed synapses of `events`, leaving out what would arrive before step `from`.
    #[inline]
    fn enqueue(&mut self, events: &[Event], from: u64) {
        for spikes in events.chunk_by(|a, b| (a.step, a.channel) == (b.step, b.channel)) {
            for &(slice, storage) in &self.listeners[spikes[0].channel as usize] {
                self.slices[slice as usize].enqueue(storage, spikes, from);
            }
        }
    }

    fn population_of(&self, slot: Slot) -> usize {
        match slot {
            Slot::State { population, .. } | Slot::Param { population, .. } => population,
            Slot::Synaptic { projection, .. } => self.plan.projections[projection].population,
        }
    }
}

impl Shard for CpuShard {
    #[inline]
    fn advance(&mut self, stage: usize, steps: Range<u64>, heard: &[Event], out: &mut Outbox) -> Result<()> {
        // A slice takes all the steps of the epoch while it is in the cache. All do, even if one is no longer finite.
        let mut outcome = Ok(());
        for &slice in &self.by_stage[stage] {
            if let Err(error) = self.slices[slice].advance(steps.clone(), heard, &mut out.events) {
                outcome = outcome.and(Err(error));
            }
        }
        outcome
    }

    #[inline]
    fn absorb(&mut self, steps: Range<u64>, heard: &[Event], _: &[Message]) {
        self.enqueue(heard, steps.end);
        self.adjustable.iter().for_each(|&slice| self.slices[slice].step_tables(steps.clone(), heard));
    }

    fn read(&self, slot: Slot, first: usize, out: &mut [f64]) {
        self.by_population[self.population_of(slot)]
            .iter()
            .for_each(|&slice| self.slices[slice].read(slot, first, out));
    }

    fn write(&mut self, slot: Slot, values: &Column) {
        self.by_population[self.population_of(slot)]
            .iter()
            .for_each(|&slice| self.slices[slice].write(slot, values));
    }

    fn reset(&mut self, origin: u64) {
        self.slices.iter_mut().for_each(|slice| slice.reset(origin));
    }

    fn count_saturations(&self, counts: &mut [u64]) {
        self.slices
            .iter()
            .zip(&self.first_populations)
            .for_each(|(slice, &population)| counts[population] += slice.saturations());
    }

    fn save(&self, snapshot: &mut Snapshot) {
        self.slices.iter().for_each(|slice| slice.save(snapshot));
    }

    fn restore(&mut self, snapshot: &Snapshot, step: u64, history: &[Event]) -> Result<()> {
        self.enqueue(history, step);
        self.slices.iter_mut().try_for_each(|slice| slice.restore(snapshot))
    }
}
