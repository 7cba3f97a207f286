//! Turns a checkpoint of format 1 into one of format 2. Nothing else knows format 1.
//!
//! That format numbers populations, projections and host processes in the order of its description, and channels as
//! the first release's compiler made them. The numbers are read from the file or worked out here from the network, and
//! never taken from the present plan.
//!
//! | Key | Content |
//! |---|---|
//! | `state/POPULATION/FIELD`, `params/POPULATION/FIELD` | A Var |
//! | `host/HOST/PLACE`, `host/HOST/model` | A host process's Vars in order, and what its model saved |
//! | `synapses/PROJECTION/VAR` | The Vars of a connection that can change |
//! | `cpu/PROJECTION/waiting` | What it has sent, with step s in row s modulo the rows |
//! | `history` | The step, channel, index and payload of each recent event that left the chip or never was on it |
//! | `chip/POPULATION/input/INPUT` | The chip's accumulators, by steps ahead and neuron |
//! | `chip/axons/CHANNEL` | The spikes in their senders' axons, by steps since and sender |
//! | `clock`, `saturations` | As in format 2, the latter for all populations together |

use std::collections::{BTreeMap, HashMap};

use lava_core::internal::base::SortSeldom;
use lava_core::internal::network::ABSENT;
use lava_core::internal::plan::{Event, Link, Snapshot, SynapseVar};
use lava_core::{Backend, Error, Random, Result};

use super::{description, in_flight, state};
use crate::compiler::{Program, wiring};

const NUMBERS: &str = " from channel ";

/// The lines that a file of format 1 has for this program, as `without_numbers` leaves them. It draws all wiring again.
pub(super) fn description(program: &Program) -> Result<Vec<String>> {
    let plan = &program.plan;
    let mut lines = vec![format!("steps of {} ms", plan.dt_ms), format!("seed {}", program.seed)];
    for population in &plan.populations {
        let (name, size, precision, backend) =
            (&population.name, population.size, population.precision, population.backend);
        let fields: Vec<&str> = population.layout.state.iter().map(|field| field.name.as_str()).collect();
        lines.push(format!("{name:?} with {size} neurons of state {fields:?} in {precision} on {backend}"));
    }
    for (index, projection) in plan.projections.iter().enumerate() {
        lines.push(wiring_line(program, index)?);
        lines.extend(description::weights(projection).map(|line| format!("{:?} {line}", projection.name)));
    }
    lines.extend(description::hosts(program));
    Ok(lines)
}

fn wiring_line(program: &Program, index: usize) -> Result<String> {
    let projection = &program.plan.projections[index];
    let hashes = wiring::fold_bands(
        &program.plan,
        index,
        |_| 0_u64,
        |sum, source, row| {
            let key = Random::new(source as u64);
            for synapse in row {
                let place = u64::from(synapse.target) << 32 | u64::from(synapse.delay);
                let weight = projection.coding.store(synapse.weight).to_bits().rotate_left(17);
                *sum = sum.wrapping_add(key.at(place ^ weight).bits());
            }
        },
    )?;
    Ok(format!("{:?} with wiring {:016x}", projection.name, hashes.into_iter().fold(0, u64::wrapping_add)))
}

/// A line of the description without the channel, input and population that a wiring's line ends in.
pub(super) fn without_numbers(line: &str) -> &str {
    numbers(line).map_or(line, |(start, _)| start)
}

fn numbers(line: &str) -> Option<(&str, [usize; 3])> {
    let (start, rest) = line.rsplit_once(NUMBERS)?;
    let (channel, rest) = rest.split_once(" to input ")?;
    let (input, population) = rest.split_once(" of population ")?;
    Some((start, [channel.parse().ok()?, input.parse().ok()?, population.parse().ok()?]))
}

/// The arrays of format 2, from those of a file whose description has been found to fit.
pub(super) fn migrate(program: &Program, description: &str, old: Snapshot) -> Result<Snapshot> {
    let step = state::clock(&old)?.0;
    let mut migration = Migration { program, step, old, new: Snapshot::default() };
    migration.rename("clock", "clock".into());
    let populations = migration.populations(description)?;
    migration.hosts(description);
    migration.projections(description, &populations)?;
    Ok(migration.new)
}

struct Migration<'a> {
    program: &'a Program,
    /// The step that comes next.
    step: u64,
    old: Snapshot,
    new: Snapshot,
}

impl Migration<'_> {
    /// A missing array stays missing, which restoring then reports.
    fn rename(&mut self, old: &str, new: String) {
        self.new.0.extend(self.old.0.remove(old).map(|values| (new, values)));
    }

    /// Returns the plan's number for each of the file's.
    fn populations(&mut self, description: &str) -> Result<Vec<usize>> {
        let plan = &*self.program.plan;
        let named = plan.populations.iter().enumerate();
        let starts: HashMap<String, usize> =
            named.map(|(index, it)| (format!("{:?} with {}", it.name, it.size), index)).collect();
        let find = |line: &str| starts.get(line.rsplit_once(" neurons of state ")?.0).copied();
        let numbers: Vec<usize> = description.lines().filter_map(find).collect();
        let saturations = self.old.array("saturations", 2 * numbers.len())?.to_vec();
        for (old, &index) in numbers.iter().enumerate() {
            let (population, name) = (&plan.populations[index], &plan.populations[index].name);
            for field in &population.layout.state {
                self.rename(&format!("state/{old}/{}", field.name), state::var_key(name, &field.name));
            }
            for field in &population.layout.params {
                // The file does not say whether a parameter was set, so any difference counts as an edit.
                let key = format!("params/{old}/{}", field.name);
                let first = self.old.0.get(&key).map(|values| state::first_values(values));
                self.new.0.extend(first.map(|first| (state::first_key(name, &field.name), first)));
                self.rename(&key, state::var_key(name, &field.name));
            }
            self.new.0.insert(state::key(name, "saturations"), saturations[2 * old..][..2].to_vec());
            for input in (0..population.layout.inputs.len()).filter(|_| population.backend != Backend::Cpu) {
                let key = format!("chip/{old}/input/{input}");
                let sums = self.old.0.remove(&key).ok_or_else(|| Error::argument(key, "is missing"))?;
                let due = sums.into_iter().enumerate().filter(|&(_, units)| units != 0.0);
                let rows = due.flat_map(|(at, units)| {
                    [(at / population.size) as f64, (at % population.size) as f64, units]
                });
                self.new.0.insert(plan.pending_key(index, input), rows.collect());
            }
        }
        Ok(numbers)
    }

    fn hosts(&mut self, description: &str) {
        let (program, graph) = (self.program, &self.program.graph);
        let by_line: HashMap<String, _> = description::hosts(program).zip(&program.hosts).collect();
        for (old, host) in description.lines().filter_map(|line| by_line.get(line)).enumerate() {
            let name = &graph.processes[host.process].name;
            self.rename(&format!("host/{old}/model"), state::key(name, "model"));
            for (place, (var, _)) in host.vars.iter().enumerate() {
                self.rename(&format!("host/{old}/{place}"), state::var_key(name, &graph.vars[*var].name));
            }
        }
    }

    fn projections(&mut self, description: &str, populations: &[usize]) -> Result<()> {
        let (plan, senders) = (&*self.program.plan, self.senders());
        let history = self.old.0.remove("history").ok_or_else(|| Error::argument("history", "is missing"))?;
        let mut unmatched: Vec<usize> = (0..plan.projections.len()).collect();
        for (old, (start, [channel, input, population])) in
            description.lines().filter_map(numbers).enumerate()
        {
            let is_it = |&index: &usize| {
                let projection = &plan.projections[index];
                (Some(&projection.population), projection.input) == (populations.get(population), input)
                    && start.starts_with(&format!("{:?} with wiring ", projection.name))
                    && senders
                        .get(&projection.source)
                        .map_or(channel >= senders.len(), |&sender| sender == channel)
            };
            let place = unmatched.iter().position(is_it);
            let index = unmatched.remove(place.ok_or_else(|| Error::argument(start, "joins other ports"))?);
            let projection = &plan.projections[index];
            let on_cpu = plan.populations[projection.population].backend == Backend::Cpu;
            if projection.adjustable.is_some() {
                self.table(old, index, on_cpu)?;
                continue;
            }
            let own = history.as_chunks().0.iter().filter(|[_, of, _, _]| on_cpu && *of == channel as f64);
            let event = |&[step, _, index, value]: &[f64; 4]| Event {
                step: step as u64,
                channel: projection.source,
                index: index as u32,
                value,
            };
            let events: Vec<Event> = own.map(event).collect();
            self.new.0.insert(
                in_flight::spikes_key(plan, index),
                in_flight::rows(plan, index, events.iter(), (0, self.step)),
            );
            if !on_cpu {
                self.axons(index, &senders)?;
            }
        }
        Ok(())
    }

    /// The file's number for each channel of a population or host process. They went in the order of the processes.
    fn senders(&self) -> HashMap<u32, usize> {
        let Program { graph, plan, hosts, user_populations, .. } = self.program;
        let populations = plan.populations[..*user_populations].iter();
        let mut outputs: Vec<(usize, u32)> =
            populations.filter_map(|it| Some((graph.process_named(&it.name).ok()?, it.output))).collect();
        outputs.extend(
            hosts.iter().flat_map(|host| host.outputs.iter().map(|&(_, channel)| (host.process, channel))),
        );
        outputs.sort_seldom_by_key(|&(process, _)| process);
        outputs.into_iter().enumerate().map(|(old, (_, channel))| (channel, old)).collect()
    }

    fn table(&mut self, old: usize, index: usize, on_cpu: bool) -> Result<()> {
        let plan = &*self.program.plan;
        let prefix = format!("synapses/{old}/");
        let vars: Vec<String> =
            self.old.0.keys().filter_map(|key| Some(key.strip_prefix(&prefix)?.into())).collect();
        vars.iter().for_each(|var| self.rename(&format!("{prefix}{var}"), plan.projection_key(index, var)));
        let ends = wiring::list(plan, index)?
            .into_iter()
            .map(|(source, synapse)| (source as f64, f64::from(synapse.target)));
        let (sources, targets) = ends.unzip();
        self.new.0.insert(plan.projection_key(index, SynapseVar::Sources.name()), sources);
        self.new.0.insert(plan.projection_key(index, SynapseVar::Targets.name()), targets);

        let projection = &plan.projections[index];
        let (rows, size) =
            (projection.wiring.summary().delays.1 as usize + 1, plan.populations[projection.population].size);
        // On the chip, this input is already in the population's pending array, so these rows stay 0.
        let mut waiting = vec![0.0; rows * size];
        if on_cpu {
            waiting.copy_from_slice(self.old.array(&format!("cpu/{old}/waiting"), rows * size)?);
            waiting.rotate_left((self.step % rows as u64) as usize * size);
        }
        self.new.0.insert(plan.projection_key(index, "waiting"), waiting);
        Ok(())
    }

    /// For a projection on the chip, adds the spikes that had yet to leave their senders to its target's pending input.
    fn axons(&mut self, index: usize, senders: &HashMap<u32, usize>) -> Result<()> {
        let plan = &*self.program.plan;
        let (projection, coding) = (&plan.projections[index], plan.projections[index].coding);
        // Only binary spikes waited in their senders' axons: for the shortest delay, or for as long as the axons
        // allowed.
        let shortest =
            if coding.payload_format.is_some() { 0 } else { projection.wiring.summary().delays.0 as usize };
        let (source, whole) =
            (&plan.channels[projection.source as usize], [Link { channel: projection.source, map: None }]);
        let mut spikes = BTreeMap::<(usize, usize), f64>::new();
        for Link { channel, map } in if source.links.is_empty() { &whole[..] } else { &source.links } {
            let saved = senders.get(channel).and_then(|old| self.old.0.get(&format!("chip/axons/{old}")));
            let steps = saved
                .into_iter()
                .flat_map(|values| values.chunks_exact(plan.channels[*channel as usize].size));
            for (since, values) in (1..=shortest).zip(steps) {
                for (sender, &value) in values.iter().enumerate().filter(|(_, value)| **value != 0.0) {
                    match map.as_ref().map_or(sender as u32, |map| map[sender]) {
                        ABSENT => {}
                        source => *spikes.entry((source as usize, since)).or_default() += value,
                    }
                }
            }
        }
        spikes.retain(|_, sum| *sum != 0.0);
        if spikes.is_empty() {
            return Ok(());
        }
        // The stored weights of one step's spikes with one delay are summed for each target, and then rounded.
        let bands = wiring::fold_bands(
            plan,
            index,
            |_| BTreeMap::<(usize, u32, u32), f64>::new(),
            |sums, source, row| {
                for (&(_, since), _) in spikes.range((source, 0)..(source + 1, 0)) {
                    for synapse in row {
                        *sums.entry((since, synapse.delay, synapse.target)).or_default() +=
                            coding.store(synapse.weight);
                    }
                }
            },
        )?;
        let pending =
            self.new.0.entry(plan.pending_key(projection.population, projection.input)).or_default();
        for ((since, delay, target), sum) in bands.into_iter().flatten() {
            pending.extend([(delay as usize + 1 - since) as f64, target.into(), coding.deposit(sum)]);
        }
        Ok(())
    }
}
