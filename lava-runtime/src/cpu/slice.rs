//! A run of one population's neurons, or several small populations, with everything that feeds them.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::Simd;
use lava_core::internal::MAX_ELAPSED;
use lava_core::internal::kernel::{Block, Dynamics, Part, Scalar, Tick, Vectorised, Vectors};
use lava_core::internal::plan::{Column, Plan};
use lava_core::internal::shard::{Event, Slot, Snapshot, events_of, overlap};
use lava_core::internal::table::SynapseTable;
use lava_core::{Error, Random, Result};
use rayon::prelude::*;

use super::delivery::{Deliver, Delivery};
use super::fusion;
use super::storage::Storage;
use crate::compiler::guarded;
use crate::compiler::partition::Share;

/// The steps between two sweeps for denormal and non-finite state. Sweeps fall on fixed steps, so they change
/// the same numbers however a run is cut.
const SWEEP_INTERVAL: u64 = 64;

/// A `Slice` of any precision. The methods are those of `Shard`, for one slice.
pub(super) trait AnySlice: Send {
    fn advance(&mut self, steps: Range<u64>, heard: &[Event], out: &mut Vec<Event>) -> Result<()>;
    fn enqueue(&mut self, storage: u32, spikes: &[Event], from: u64);
    fn step_tables(&mut self, steps: Range<u64>, heard: &[Event]);
    fn check_finite(&self, step: u64) -> Result<()>;
    fn read(&self, slot: Slot, first: usize, out: &mut [f64]);
    fn write(&mut self, slot: Slot, values: &Column);
    fn reset(&mut self, origin: u64);
    fn save(&self, snapshot: &mut Snapshot);
    fn restore(&mut self, snapshot: &Snapshot) -> Result<()>;
    fn saturations(&self) -> u64;
    fn synapses(&self) -> u64;
}

pub(super) struct Slice<T> {
    block: Block<T>,
    delivery: Delivery<T>,
    dynamics: Arc<dyn Dynamics>,
    random: Random,
    vectors: Vectors,
    origin: u64,
    direct: Vec<(usize, u32)>,
    tables: Vec<Table<T>>,
    plan: Arc<Plan>,
    /// In the order of the plan. Several have neither tables nor direct input.
    members: Vec<Member>,
}

struct Member {
    population: usize,
    output: u32,
    part: Part,
}

/// Synapses that can change. A spike takes the weight that they have when it is sent, so the weights wait here.
struct Table<T> {
    synapses: SynapseTable,
    source: u32,
    input: usize,
    /// A row of the slice's neurons for each step to come.
    waiting: Vec<T>,
}

impl<T> Table<T> {
    /// Where checkpoints keep what is waiting.
    fn key(&self) -> String {
        format!("cpu/{}/waiting", self.synapses.projection())
    }
}

impl<T: Scalar> Slice<T> {
    /// `incoming` lists the projections into each population.
    pub(super) fn build(
        plan: &Arc<Plan>,
        shares: &[&Share],
        incoming: &[Vec<usize>],
        vectors: Vectors,
    ) -> Result<Self> {
        let (mut members, mut len) = (Vec::new(), 0);
        for Share { population, neurons } in shares {
            members.push(Member {
                population: *population,
                output: plan.populations[*population].output,
                part: Part { neurons: neurons.clone(), at: len },
            });
            len += neurons.len();
        }
        let population = &plan.populations[members[0].population];
        let block = match shares {
            [only] => Block::new(population, only.neurons.clone()),
            _ => Block::new(
                &fusion::joined(&Vec::from_iter(
                    members.iter().map(|member| &plan.populations[member.population]),
                )),
                0..len,
            ),
        };
        let projections = members
            .iter()
            .flat_map(|member| incoming[member.population].iter().map(|&index| (index, &member.part)));
        let (fixed, adjustable): (Vec<_>, Vec<_>) =
            projections.partition(|&(index, _)| plan.projections[index].adjustable.is_none());
        let max_delay = |index: usize| plan.projections[index].wiring.summary().delays.1 as usize;
        let storage = |&(index, part): &(usize, &Part)| {
            let offset = block.input_offset(plan.projections[index].input) + part.at;
            guarded(&plan.projections[index].name, 0, || {
                Storage::build(plan, index, part.neurons.clone(), offset)
            })
        };
        let table = |&(index, part): &(usize, &Part)| {
            Ok(Table {
                synapses: guarded(&plan.projections[index].name, 0, || {
                    SynapseTable::new(plan, index, part.neurons.clone())
                })?,
                source: plan.projections[index].source,
                input: plan.projections[index].input,
                waiting: vec![T::default(); len * (max_delay(index) + 1)],
            })
        };
        let storages = fixed.par_iter().map(storage).collect::<Result<_>>()?;
        Ok(Self {
            delivery: Delivery::new(
                storages,
                len,
                fixed.iter().map(|&(index, _)| max_delay(index)).max().unwrap_or(0),
            ),
            tables: adjustable.par_iter().map(table).collect::<Result<_>>()?,
            block,
            dynamics: population.dynamics.clone(),
            random: population.random.clone(),
            vectors,
            origin: 0,
            direct: population.direct.clone(),
            plan: plan.clone(),
            members,
        })
    }

    /// The member that holds a place of the block, and the index of that neuron in its population.
    #[inline(always)]
    fn neuron_at(&self, place: usize) -> (&Member, usize) {
        let member = &self.members[self.members[1..].partition_point(|member| member.part.at <= place)];
        (member, member.part.neurons.start + place - member.part.at)
    }

    fn part_of(&self, population: usize) -> &Part {
        &self.members[self.members.partition_point(|member| member.population < population)].part
    }

    /// Adds what comes from tables and straight from the host in `step`.
    fn receive_the_rest(&mut self, step: u64, heard: &[Event]) {
        let neurons = self.block.neurons();
        for table in &mut self.tables {
            let row = (step % (table.waiting.len() / neurons.len()) as u64) as usize * neurons.len();
            for (sum, waiting) in self.block.input_mut(table.input).iter_mut().zip(&mut table.waiting[row..])
            {
                *sum = sum.plus(std::mem::take(waiting));
            }
        }
        for &(input, channel) in &self.direct {
            let format = self.block.formats().inputs[input];
            for event in events_of(heard, step, channel)
                .iter()
                .filter(|event| neurons.contains(&(event.index as usize)))
            {
                self.block.saturations += u64::from(T::FIXED && format.encode(event.value).1);
                let sum = &mut self.block.input_mut(input)[event.index as usize - neurons.start];
                *sum = sum.plus(T::encode(event.value, format));
            }
        }
    }

    fn not_finite(&self, found: Option<(usize, usize)>, step: u64) -> Result<()> {
        let Some((field, place)) = found else { return Ok(()) };
        let (member, neuron) = self.neuron_at(place);
        let population = &self.plan.populations[member.population];
        let (process, var) = (population.name.clone(), population.layout.state[field].name.clone());
        Err(Error::NotFinite {
            process,
            var,
            neuron,
            time_ms: (step as f64 * self.plan.dt_ms * 1e9).round() / 1e9,
        })
    }
}

struct Sweep<'a, T>(&'a mut Block<T>);

impl<T: Scalar> Vectorised for Sweep<'_, T> {
    type Output = Option<(usize, usize)>;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Self::Output {
        self.0.sweep()
    }
}

impl<T: Scalar> AnySlice for Slice<T> {
    fn advance(&mut self, steps: Range<u64>, heard: &[Event], out: &mut Vec<Event>) -> Result<()> {
        let mut outcome = Ok(());
        for step in steps {
            if self.delivery.is_due(step) {
                self.vectors.run(Deliver {
                    delivery: &mut self.delivery,
                    arrays: self.block.arrays_mut(),
                    step,
                });
            }
            if !(self.tables.is_empty() && self.direct.is_empty()) {
                self.receive_the_rest(step, heard);
            }
            let elapsed = (step - self.origin).min(MAX_ELAPSED) as i32;
            let tick = Tick { vectors: self.vectors, random: &self.random, step, elapsed };
            if T::step(&*self.dynamics, &mut self.block, &tick) {
                self.block.for_each_spike(|place, value| {
                    let (member, index) = self.neuron_at(place);
                    out.push(Event { step, channel: member.output, index: index as u32, value });
                });
            }
            if !T::FIXED && (step + 1).is_multiple_of(SWEEP_INTERVAL) {
                let found = self.vectors.run(Sweep(&mut self.block));
                if found.is_some() && outcome.is_ok() {
                    outcome = self.not_finite(found, step + 1);
                }
            }
        }
        outcome
    }

    fn enqueue(&mut self, storage: u32, spikes: &[Event], from: u64) {
        self.delivery.enqueue(storage, spikes, from);
    }

    fn step_tables(&mut self, steps: Range<u64>, heard: &[Event]) {
        let len = self.block.neurons().len();
        for Table { synapses, source, waiting, .. } in &mut self.tables {
            let waiting = waiting.as_mut_slice();
            for step in steps.clone() {
                let (next, end) = (((step + 1) % (waiting.len() / len) as u64) as usize * len, waiting.len());
                let waiting = &mut *waiting;
                let work = synapses.step(
                    step,
                    events_of(heard, step, *source),
                    heard,
                    move |target, delay, value| {
                        let row = next + delay * len;
                        let sum = &mut waiting[if row < end { row } else { row - end } + target];
                        *sum = sum.plus(T::from_f64(value));
                    },
                );
                self.block.saturations += work.saturations;
            }
        }
    }

    fn check_finite(&self, step: u64) -> Result<()> {
        self.not_finite(self.block.find_not_finite(), step)
    }

    fn read(&self, slot: Slot, first: usize, out: &mut [f64]) {
        match slot {
            Slot::State { population, field } => {
                let Part { neurons, at } = self.part_of(population);
                let (own, places) = overlap(neurons.clone(), first, out.len());
                self.block.read_state(field, at + own.start..at + own.end, &mut out[places]);
            }
            Slot::Synaptic { projection, var } => {
                let tables = self.tables.iter().filter(|table| table.synapses.projection() == projection);
                tables.for_each(|table| table.synapses.read(var, first, out));
            }
            Slot::Param { .. } => {}
        }
    }

    fn write(&mut self, slot: Slot, values: &Column) {
        match slot {
            Slot::State { population, field } => {
                self.block.set_state(field, &self.part_of(population).clone(), values)
            }
            Slot::Param { population, field } => {
                self.block.set_param(field, &self.part_of(population).clone(), values)
            }
            Slot::Synaptic { projection, var } => {
                let tables = self.tables.iter_mut().filter(|table| table.synapses.projection() == projection);
                tables.for_each(|table| table.synapses.write(var, values));
            }
        }
    }

    fn reset(&mut self, origin: u64) {
        self.origin = origin;
        self.delivery.clear();
        for table in &mut self.tables {
            table.synapses.reset(origin);
            table.waiting.fill(T::default());
        }
    }

    fn save(&self, snapshot: &mut Snapshot) {
        let (neurons, size) = (self.block.neurons(), self.plan.populations[self.members[0].population].size);
        for table in &self.tables {
            table.synapses.save(snapshot);
            let saved = snapshot.array_mut(table.key(), table.waiting.len() / neurons.len() * size);
            for (saved, row) in saved.chunks_mut(size).zip(table.waiting.chunks(neurons.len())) {
                saved[neurons.clone()].iter_mut().zip(row).for_each(|(saved, value)| *saved = value.to_f64());
            }
        }
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let (neurons, size) = (self.block.neurons(), self.plan.populations[self.members[0].population].size);
        for table in &mut self.tables {
            table.synapses.restore(snapshot)?;
            let saved = snapshot.array(&table.key(), table.waiting.len() / neurons.len() * size)?;
            for (saved, row) in saved.chunks(size).zip(table.waiting.chunks_mut(neurons.len())) {
                row.iter_mut()
                    .zip(&saved[neurons.clone()])
                    .for_each(|(value, &saved)| *value = T::from_f64(saved));
            }
        }
        Ok(())
    }

    fn saturations(&self) -> u64 {
        self.block.saturations + self.delivery.saturations
    }

    fn synapses(&self) -> u64 {
        let fixed = self.delivery.storages.iter().map(|storage| storage.synapses);
        fixed.chain(self.tables.iter().map(|table| table.synapses.synapses() as u64)).sum()
    }
}
