//! Spikes in flight, saved and restored in a form that does not depend on the placement.
//!
//! Input on its way through fixed synapses is not saved. It is worked out again from the recent spikes, so it does not
//! matter how much of a delay the saving chip spent in axons and how much in accumulators.

use lava_core::internal::base::SortSeldom;
use lava_core::internal::plan::{Event, Snapshot};
use lava_core::{Delays, Error, Result};

use super::axons::routes_of;
use super::{ChipShard, Core, Store};
use crate::layout::{Chip, Route};

/// A spike that waits out an axonal delay until the end of `step`.
struct Departure {
    step: u64,
    inlet: usize,
    source: usize,
    value: f64,
}

/// Input from a checkpoint that is due at one neuron in `step`. `units` is the raw amount to add to its accumulator.
struct Pending {
    step: u64,
    core: usize,
    tile: usize,
    input: usize,
    place: usize,
    units: i32,
}

/// The spikes and input from a checkpoint that have yet to be delivered. Both lists have the earliest at the end.
#[derive(Default)]
pub(super) struct Resumed {
    departures: Vec<Departure>,
    pending: Vec<Pending>,
}

impl Resumed {
    /// Sends the spikes that leave their axons in `step`.
    #[inline]
    pub(super) fn send(&mut self, step: u64, chip: &Chip, mut message: impl FnMut(Route, f64)) {
        while let Some(spike) = self.departures.pop_if(|spike| spike.step <= step) {
            routes_of(chip, spike.inlet, spike.source).for_each(|route| message(route, spike.value));
        }
    }

    #[inline]
    pub(super) fn add_input(&mut self, step: u64, cores: &mut [Core]) {
        while let Some(due) = self.pending.pop_if(|due| due.step <= step) {
            cores[due.core].tiles[due.tile].accumulators[due.input].add(due.place, due.units);
        }
    }
}

impl ChipShard {
    pub(super) fn save_in_flight(&self, snapshot: &mut Snapshot, step: u64) {
        for (core, group) in
            self.cores.iter().flat_map(|core| core.groups.iter().map(move |group| (core, group)))
        {
            let (Store::Table(table), tile) = (&group.store, &core.tiles[group.tile]) else { continue };
            let (key, [rows, size]) = table.synapses.waiting_array();
            for (ahead, sums) in snapshot.array_mut(key, rows * size).chunks_mut(size).enumerate() {
                for (slot, &neuron) in (ahead * tile.stride()..).zip(tile.neurons()) {
                    sums[neuron as usize] = table.waiting.get(slot).into();
                }
            }
        }
        let survey = &self.chip.survey;
        for due in &self.resumed.pending {
            let tile = &self.cores[due.core].tiles[due.tile];
            let key = survey.plan.pending_key(survey.residents[tile.resident].population, due.input);
            let row = [(due.step - step) as f64, tile.neurons()[due.place].into(), due.units.into()];
            snapshot.0.entry(key).or_default().extend(row);
        }
    }

    pub(super) fn restore_in_flight(
        &mut self,
        snapshot: &Snapshot,
        step: u64,
        history: &[Event],
    ) -> Result<()> {
        self.replay(history, step);
        for Core { groups, tiles, .. } in &mut self.cores {
            for group in groups {
                let (Store::Table(table), tile) = (&mut group.store, &tiles[group.tile]) else { continue };
                let (key, [rows, size]) = table.synapses.waiting_array();
                for (ahead, sums) in snapshot.array(&key, rows * size)?.chunks(size).enumerate() {
                    for (slot, &neuron) in (ahead * tile.stride()..).zip(tile.neurons()) {
                        table.waiting.add(slot, sums[neuron as usize] as i32);
                    }
                }
            }
        }
        let chip = self.chip.clone();
        for resident in &chip.survey.residents {
            for input in 0..resident.spans.len() {
                let key = chip.survey.plan.pending_key(resident.population, input);
                for &[ahead, neuron, units] in snapshot.triples(&key) {
                    let size = chip.survey.plan.populations[resident.population].size;
                    if !(0.0..=Delays::MAX_STEPS.into()).contains(&ahead) || neuron as usize >= size {
                        return Err(Error::argument(key, "holds input that this network cannot have"));
                    }
                    if let Some((core, tile, place)) = self.find(resident.population, neuron as usize) {
                        let (step, units) = (step + ahead as u64, units as i64 as i32);
                        self.resumed.pending.push(Pending { step, core, tile, input, place, units });
                    }
                }
            }
        }
        self.resumed.pending.sort_seldom_by_key(|due| std::cmp::Reverse(due.step));
        Ok(())
    }

    /// Sends the ordered `history` through the fixed synapses again, up to `step`, and counts none of that work.
    fn replay(&mut self, history: &[Event], step: u64) {
        let Self { chip, cores, resumed, first_core, .. } = self;
        let mut inlets = vec![Vec::new(); chip.survey.plan.channels.len()];
        chip.survey
            .inlets
            .iter()
            .enumerate()
            .for_each(|(index, inlet)| inlets[inlet.channel as usize].push(index));
        for event in history {
            resumed.departures.extend(inlets[event.channel as usize].iter().map(|&inlet| Departure {
                step: event.step + chip.survey.inlets[inlet].wait as u64,
                inlet,
                source: event.index as usize,
                value: event.value,
            }));
        }
        resumed.departures.sort_seldom_by_key(|spike| std::cmp::Reverse(spike.step));
        let work: Vec<_> = cores.iter().flat_map(|core| &core.groups).map(|group| group.work).collect();
        for past in history.first().map_or(step, |event| event.step)..step {
            let tiles = cores.iter_mut().flat_map(|core| &mut core.tiles);
            tiles.flat_map(|tile| &mut tile.accumulators).for_each(|accumulator| accumulator.skip());
            resumed.send(past, chip, |route, value| {
                if let Some(core) = cores.get_mut((route.core as usize).wrapping_sub(*first_core)) {
                    core.receive(route.axon, value);
                }
            });
            cores.iter_mut().for_each(Core::settle_fixed);
        }
        cores
            .iter_mut()
            .flat_map(|core| &mut core.groups)
            .zip(work)
            .for_each(|(group, work)| group.work = work);
    }
}
