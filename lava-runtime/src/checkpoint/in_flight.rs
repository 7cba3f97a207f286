//! The arrays of a checkpoint that hold spikes on their way.
//!
//! | Key | Content |
//! |---|---|
//! | `connection "C" to "P".PORT spikes` | For fixed synapses, a row for each recent spike: the steps since, its source and its payload |
//! | `connection "C" to "P".PORT waiting` | For synapses that can change, the sum that is due at each target in each step ahead |
//! | `process "P" pending PORT` | See `Plan::pending_key`. Only a chip that has gone on from format 1 has any |
//!
//! On loading, a backend queues the recent spikes again and drops what would already have arrived. So input is summed
//! in its original order, and the file does not depend on where a backend holds a delayed spike. That would go wrong if
//! weights had changed since a spike was sent, so for synapses that can change the sums are saved instead.

use lava_core::internal::plan::{Event, Plan, Shard, Snapshot};
use lava_core::{Backend, Error, Result};

use crate::engine::Engine;

pub(super) fn spikes_key(plan: &Plan, projection: usize) -> String {
    plan.projection_key(projection, "spikes")
}

/// The array that is saved under `spikes_key`: the projection's spikes in `history`, from step `first` on, that may
/// still be on their way. `step` is the next step to run.
pub(super) fn rows<'a>(
    plan: &Plan,
    projection: usize,
    history: impl Iterator<Item = &'a Event>,
    (first, step): (u64, u64),
) -> Vec<f64> {
    let projection = &plan.projections[projection];
    let first = first.max(step.saturating_sub(u64::from(projection.wiring.summary().delays.1) + 1));
    let recent =
        history.filter(|event| event.channel == projection.source && (first..step).contains(&event.step));
    recent.flat_map(|event| [(step - event.step) as f64, event.index.into(), event.value]).collect()
}

pub(super) fn capture(engine: &Engine, snapshot: &mut Snapshot) -> Result<()> {
    let plan = &*engine.program.plan;
    let mut by_channel = vec![Vec::new(); plan.channels.len()];
    engine.lead()?.history.iter().for_each(|event| by_channel[event.channel as usize].push(event));
    for (index, projection) in plan.projections.iter().enumerate().filter(|(_, it)| it.adjustable.is_none()) {
        let history = by_channel[projection.source as usize].iter().copied();
        let rows = rows(plan, index, history, (engine.history_starts[index], engine.step));
        snapshot.0.insert(spikes_key(plan, index), rows);
    }
    Ok(())
}

pub(super) fn restore(engine: &mut Engine, snapshot: &Snapshot, step: u64) -> Result<()> {
    let plan = engine.program.plan.clone();
    // There are three histories: for the CPU, for the chip and for both. Each keeps, for every channel, the longest
    // list that a projection saved, since that contains the shorter ones.
    let mut histories = [(); 3].map(|()| vec![Vec::new(); plan.channels.len()]);
    for (index, projection) in plan.projections.iter().enumerate().filter(|(_, it)| it.adjustable.is_none()) {
        let events = events(&plan, index, snapshot, step)?;
        engine.history_starts[index] = events.first().map_or(step, |event| event.step);
        for history in [usize::from(plan.populations[projection.population].backend != Backend::Cpu), 2] {
            let longest: &mut Vec<Event> = &mut histories[history][projection.source as usize];
            if events.len() > longest.len() {
                longest.clone_from(&events);
            }
        }
    }
    for (index, population) in
        plan.populations.iter().enumerate().filter(|(_, it)| it.backend == Backend::Cpu)
    {
        if (0..population.layout.inputs.len())
            .any(|input| !snapshot.triples(&plan.pending_key(index, input)).is_empty())
        {
            return Err(Error::unsupported(
                &population.name,
                "its input in flight can go on only on the chip",
            ));
        }
    }
    let [on_cpu, on_chip, all] = histories.map(|by_channel| {
        let mut events = by_channel.concat();
        events.sort_by_key(Event::order);
        events
    });
    for worker in &mut engine.workers {
        worker.cpu.restore(snapshot, step, &on_cpu)?;
        worker.chip.iter_mut().try_for_each(|chip| chip.restore(snapshot, step, &on_chip))?;
    }
    engine.lead_mut()?.history = all.into();
    Ok(())
}

/// The saved spikes of a projection, which must be in order, within its delays and from its sources.
fn events(plan: &Plan, index: usize, snapshot: &Snapshot, step: u64) -> Result<Vec<Event>> {
    let (projection, key) = (&plan.projections[index], spikes_key(plan, index));
    let (channel, oldest) =
        (projection.source, step.min(u64::from(projection.wiring.summary().delays.1) + 1));
    let decode = |&[since, source, value]: &[f64; 3]| {
        let fits = (1..=oldest).contains(&(since as u64))
            && (source as usize) < plan.channels[channel as usize].size;
        (fits && value.is_finite()).then(|| Event {
            step: step - since as u64,
            channel,
            index: source as u32,
            value,
        })
    };
    let events: Option<Vec<Event>> = snapshot.triples(&key).iter().map(decode).collect();
    let events =
        events.filter(|events| snapshot.0.contains_key(&key) && events.is_sorted_by_key(Event::order));
    events.ok_or_else(|| Error::argument(key, "is missing, or holds spikes that this network cannot send"))
}
