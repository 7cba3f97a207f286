//! Saving an engine's state, and taking it back, in a form that does not depend on the number of workers.

mod format;

use std::path::Path;

use lava_core::internal::MAX_STEPS;
use lava_core::internal::plan::{Column, Projection};
use lava_core::internal::shard::{Event, Slot, Snapshot};
use lava_core::{Error, Random, Result};

use crate::compiler::{Program, guarded, wiring};
use crate::engine::Engine;

pub(crate) fn save(engine: &Engine, path: &Path) -> Result<()> {
    if engine.has_failed {
        // It may have been left in the middle of a step.
        engine.check_alive()?;
    }
    let (rank, snapshot) = (engine.program.rank, capture(engine)?);
    let write = || format::write(path, &describe(&engine.program)?, &snapshot);
    rank.agree(if rank.is_first() { write() } else { Ok(()) })
}

pub(crate) fn load(engine: &mut Engine, path: &Path) -> Result<()> {
    engine.check_alive()?;
    let refuse = |reason: String| Error::Checkpoint { path: path.into(), reason };
    let ((theirs, snapshot), ours) =
        (engine.program.rank.agree(format::read(path))?, describe(&engine.program)?);
    if theirs != ours {
        let lines =
            |text: &str| text.lines().map(str::to_owned).chain(["nothing more".into()]).collect::<Vec<_>>();
        let (theirs, ours) = lines(&theirs)
            .into_iter()
            .zip(lines(&ours))
            .find(|(theirs, ours)| theirs != ours)
            .unwrap_or_default();
        return Err(refuse(format!(
            "it is of another network or config: it has {theirs}, where this one has {ours}"
        )));
    }
    let before = capture(engine)?;
    if let Err(error) = engine.program.rank.agree(restore(engine, &snapshot)) {
        restore(engine, &before)?;
        return Err(refuse(format!("it does not fit this simulation: {error}")));
    }
    engine.records.recordings.iter_mut().for_each(|recording| recording.restart_at(engine.step));
    Ok(())
}

/// One line for each thing that a checkpoint takes for granted.
fn describe(program: &Program) -> Result<String> {
    let plan = &program.plan;
    let mut lines = vec![format!("steps of {} ms", plan.dt_ms), format!("seed {}", program.seed)];
    for population in &plan.populations {
        let (name, size, precision, backend) =
            (&population.name, population.size, population.precision, population.backend);
        let fields: Vec<&str> = population.layout.state.iter().map(|field| field.name.as_str()).collect();
        lines.push(format!("{name:?} with {size} neurons of state {fields:?} in {precision} on {backend}"));
    }
    for (index, projection) in plan.projections.iter().enumerate() {
        let hashes = wiring::fold_bands(
            plan,
            index,
            |_| 0_u64,
            |sum, source, row| {
                let key = Random::new(source as u64);
                for synapse in row {
                    let place = u64::from(synapse.target) << 32 | u64::from(synapse.delay);
                    *sum = sum.wrapping_add(
                        key.at(place ^ projection.coding.store(synapse.weight).to_bits().rotate_left(17))
                            .bits(),
                    );
                }
            },
        )?;
        let Projection { name, source, population, input, coding, adjustable, .. } = projection;
        let (wiring, (low, high)) = (hashes.into_iter().fold(0, u64::wrapping_add), coding.range);
        let spikes =
            coding.payload_format.map_or("binary spikes".into(), |format| format!("payloads of {format}"));
        let change = match adjustable.as_ref().map(|adjustable| &adjustable.learning) {
            None => "fixed",
            Some(None) => "adjustable",
            Some(Some(learning)) => &learning.rule.description,
        };
        lines.push(format!("{name:?} with wiring {wiring:016x} from channel {source} to input {input} of population {population}"));
        lines.push(format!(
            "{name:?} with {spikes} and weights from {low:e} to {high:e} times {}",
            coding.gain
        ));
        lines.push(format!("{name:?} with weights that are {change}"));
    }
    lines.extend(
        program
            .hosts
            .iter()
            .map(|host| format!("host process {:?}", program.graph.processes[host.process].name)),
    );
    Ok(lines.join("\n"))
}

/// A 64-bit count as two numbers that `f64` holds exactly, and back.
fn split(count: u64) -> [f64; 2] {
    [(count >> 32) as f64, f64::from(count as u32)]
}

fn join(halves: &[f64]) -> u64 {
    (halves[0] as u64) << 32 | u64::from(halves[1] as u32)
}

fn capture(engine: &Engine) -> Result<Snapshot> {
    let (lead, mut snapshot) = (engine.lead()?, Snapshot::default());
    for (population, plan) in engine.program.plan.populations.iter().enumerate() {
        for (field, spec) in plan.layout.state.iter().enumerate() {
            let values = snapshot.array_mut(format!("state/{population}/{}", spec.name), plan.size);
            engine.shards().for_each(|shard| shard.read(Slot::State { population, field }, 0, values));
        }
        for (spec, values) in plan.layout.params.iter().zip(&lead.host.params[population]) {
            snapshot.0.insert(format!("params/{population}/{}", spec.name), values.stored().to_vec());
        }
    }
    for (host, process) in lead.host.processes.iter().enumerate() {
        let name = &engine.program.graph.processes[engine.program.hosts[host].process].name;
        snapshot
            .0
            .insert(format!("host/{host}/model"), guarded(name, engine.step, || Ok(process.model.save()))?);
        for (place, (_, values)) in process.io.vars.iter().enumerate() {
            snapshot.0.insert(format!("host/{host}/{place}"), values.clone());
        }
    }
    engine.shards().for_each(|shard| shard.save(&mut snapshot));
    engine.program.rank.merge_snapshot(&mut snapshot)?;
    let history = lead
        .history
        .iter()
        .flat_map(|event| [event.step as f64, event.channel.into(), event.index.into(), event.value]);
    snapshot.0.insert("history".into(), history.collect());
    snapshot.0.insert(
        "clock".into(),
        [engine.step, engine.origin, engine.records.digest].into_iter().flat_map(split).collect(),
    );
    snapshot.0.insert("saturations".into(), engine.saturations.iter().copied().flat_map(split).collect());
    Ok(snapshot)
}

fn restore(engine: &mut Engine, snapshot: &Snapshot) -> Result<()> {
    let program = engine.program.clone();
    let any_length = |key: &str| snapshot.array(key, snapshot.0.get(key).map_or(0, Vec::len));
    let clock = snapshot.array("clock", 6)?;
    let (step, origin) = (join(clock), join(&clock[2..]));
    if origin > step || step > MAX_STEPS {
        return Err(Error::argument("clock", "is out of range"));
    }
    engine.reset(origin)?;
    for (population, plan) in program.plan.populations.iter().enumerate() {
        let column = |key: String| match any_length(&key)? {
            [value] => Ok(Column::Uniform(*value)),
            _ => snapshot.array(&key, plan.size).map(|values| Column::Each(values.into())),
        };
        let given =
            plan.layout.params.iter().map(|spec| column(format!("params/{population}/{}", spec.name)));
        let change = engine.lead()?.host.check_params(population, &given.collect::<Result<Vec<_>>>()?)?;
        engine.apply(change)?;
        for (field, spec) in plan.layout.state.iter().enumerate() {
            engine.write(&[(
                Slot::State { population, field },
                column(format!("state/{population}/{}", spec.name))?,
            )])?;
        }
    }
    let history = events(&program, any_length("history")?, step)?;
    engine.shards_mut().try_for_each(|shard| shard.restore(snapshot, step, &history))?;
    let lead = engine.lead_mut()?;
    lead.history = history.into();
    for (host, process) in lead.host.processes.iter_mut().enumerate() {
        let (name, saved) = (
            &program.graph.processes[program.hosts[host].process].name,
            any_length(&format!("host/{host}/model"))?,
        );
        guarded(name, step, || {
            process.model.restore(saved).map_err(|failure| Error::unsupported(name, failure.to_string()))
        })?;
        for (place, (_, values)) in process.io.vars.iter_mut().enumerate() {
            *values = snapshot.array(&format!("host/{host}/{place}"), values.len())?.to_vec();
        }
    }
    let saved = snapshot.array("saturations", 2 * program.plan.populations.len())?.chunks(2).map(join);
    // Queueing the spikes in flight again has counted what they clip a second time.
    engine.count_saturations()?;
    engine.saturations = saved.collect();
    (engine.step, engine.records.digest) = (step, join(&clock[4..]));
    Ok(())
}

/// The saved events, which must be in order, before `step` and within their channels.
fn events(program: &Program, saved: &[f64], step: u64) -> Result<Vec<Event>> {
    let decode = |&[step, channel, index, value]: &[f64; 4]| Event {
        step: step as u64,
        channel: channel as u32,
        index: index as u32,
        value,
    };
    let events: Vec<Event> = saved.as_chunks().0.iter().map(decode).collect();
    let fits = |event: &Event| {
        event.step < step
            && program
                .plan
                .channels
                .get(event.channel as usize)
                .is_some_and(|channel| (event.index as usize) < channel.size)
    };
    if events.iter().all(fits) && events.is_sorted_by_key(Event::order) {
        return Ok(events);
    }
    Err(Error::argument("history", "holds spikes that this network cannot send"))
}
