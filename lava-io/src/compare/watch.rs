//! The monitors of a comparison, and the tallies of what they saw.

use lava_core::internal::network::{
    Direction, Graph, Handle, Implementation, PayloadKind, PortRole, Probe, ProcessNode,
};
use lava_core::{Network, OutPort, Recorder, Result, SpikeRecord, Trace};
use lava_procs::internal::nir_behaviour;
use lava_procs::{Monitor, NirNeuron};
use lava_runtime::Simulation;

use super::{SpikeComparison, TraceComparison};
use crate::analysis::{Paired, rate_hz};
use crate::experiment::Schedule;

/// The most elements of a variable that are followed.
const FOLLOWED: usize = 32;

#[derive(Default)]
pub(super) struct Watch {
    spikes: Vec<SpikeWatch>,
    traces: Vec<TraceWatch>,
    /// The network's own monitors. Their records are discarded after each piece, to bound the memory.
    own_spikes: Vec<Recorder<SpikeRecord>>,
    own_traces: Vec<Recorder<Trace>>,
}

struct SpikeWatch {
    process: String,
    port: String,
    size: usize,
    recorder: Recorder<SpikeRecord>,
    counts: [usize; 2],
    first_differing_step: Option<u64>,
}

struct TraceWatch {
    process: String,
    name: String,
    recorder: Recorder<Trace>,
    elements: Vec<Paired>,
}

impl Watch {
    /// Adds monitors to every process that computes, but for connections, whose effect shows in their targets.
    pub(super) fn attach(network: &mut Network) -> Result<Self> {
        let (graph, mut watch) = (Graph::of(network).clone(), Self::default());
        for recorder in &graph.recorders {
            match recorder.probe {
                Probe::Port(port) if graph.ports[port].payload == PayloadKind::Spikes => {
                    watch.own_spikes.push(Recorder::from_id(recorder.id));
                }
                _ => watch.own_traces.push(Recorder::from_id(recorder.id)),
            }
        }
        for process in &graph.processes {
            if !process
                .models
                .iter()
                .any(|model| matches!(Implementation::of(model), Implementation::Synapses(_)))
            {
                watch.attach_to(network, &graph, process)?;
            }
        }
        Ok(watch)
    }

    fn attach_to(&mut self, network: &mut Network, graph: &Graph, process: &ProcessNode) -> Result<()> {
        let ports = process.ports.iter().map(|&port| &graph.ports[port]);
        for port in ports.filter(|port| port.direction == Direction::Out && port.role == PortRole::Served) {
            let size = port.shape.size();
            if port.payload == PayloadKind::Activation {
                self.follow(
                    network,
                    process,
                    &port.name,
                    size,
                    Monitor::activation(OutPort::from_id(port.id)),
                )?;
                continue;
            }
            let recorder = network.add(&free_name(network), Monitor::spikes(OutPort::from_id(port.id)))?;
            let (process, port) = (process.name.clone(), port.name.clone());
            self.spikes.push(SpikeWatch {
                process,
                port,
                size,
                recorder,
                counts: [0; 2],
                first_differing_step: None,
            });
        }
        for (name, var) in process.vars.iter().filter(|(name, _)| is_state(process, name)) {
            let Some(shape) = &graph.vars[*var].shape else { continue };
            self.follow(
                network,
                process,
                name,
                shape.size(),
                Monitor::var(network.var(&process.name, name)?),
            )?;
        }
        Ok(())
    }

    fn follow(
        &mut self,
        network: &mut Network,
        process: &ProcessNode,
        name: &str,
        size: usize,
        monitor: Monitor<Recorder<Trace>>,
    ) -> Result<()> {
        let count = size.min(FOLLOWED);
        let recorder =
            network.add(&free_name(network), monitor.only((0..count).map(|i| i * size / count)))?;
        let elements = vec![Paired::default(); count];
        self.traces.push(TraceWatch { process: process.name.clone(), name: name.into(), recorder, elements });
        Ok(())
    }

    /// Empties every monitor, and tallies the steps before `end`.
    pub(super) fn read(
        &mut self,
        runs: &mut [Simulation; 2],
        end: u64,
        schedule: Option<&Schedule>,
    ) -> Result<()> {
        for watch in &mut self.spikes {
            let [ours, theirs] =
                [runs[0].take(watch.recorder)?, runs[1].take(watch.recorder)?].map(|record| {
                    let spikes = record.iter().take_while(|spike| spike.step < end);
                    let step_of = |step| schedule.map_or(Some(step), |it| it.step_in(&watch.process, step));
                    spikes.filter_map(|spike| Some((step_of(spike.step)?, spike.neuron))).collect::<Vec<_>>()
                });
            watch.counts = [watch.counts[0] + ours.len(), watch.counts[1] + theirs.len()];
            let alike = ours.iter().zip(&theirs).take_while(|(a, b)| a == b).count();
            let differing = ours.get(alike).into_iter().chain(theirs.get(alike)).map(|&(step, _)| step).min();
            watch.first_differing_step = watch.first_differing_step.or(differing);
        }
        for watch in &mut self.traces {
            let [ours, theirs] = [runs[0].take(watch.recorder)?, runs[1].take(watch.recorder)?];
            let (ours, theirs, width) = (ours.values(), theirs.values(), watch.elements.len());
            for (index, (&x, &y)) in ours.iter().zip(&theirs).enumerate() {
                watch.elements[index % width].add(x, y);
            }
        }
        for run in runs {
            self.own_spikes.iter().try_for_each(|&recorder| run.take(recorder).map(drop))?;
            self.own_traces.iter().try_for_each(|&recorder| run.take(recorder).map(drop))?;
        }
        Ok(())
    }

    pub(super) fn finish(self, steps: u64, dt_ms: f64) -> (Vec<SpikeComparison>, Vec<TraceComparison>) {
        let spikes = self.spikes.into_iter().map(
            |SpikeWatch { process, port, size, counts, first_differing_step, .. }| {
                let [reference_rate_hz, rate_hz] =
                    counts.map(|count| rate_hz(count as u64, size, steps, dt_ms));
                let rate_difference_hz = rate_hz - reference_rate_hz;
                SpikeComparison {
                    process,
                    port,
                    reference_rate_hz,
                    rate_hz,
                    rate_difference_hz,
                    first_differing_step,
                }
            },
        );
        let traces =
            self.traces.into_iter().map(|TraceWatch { process, name, elements, .. }| TraceComparison {
                process,
                name,
                elements: elements.len(),
                correlation: Paired::correlation(&elements),
                rmse: Paired::rmse(&elements),
            });
        (spikes.collect(), traces.collect())
    }
}

/// Whether the Var is state in every neuron model of the process, since the two runs may select different ones.
fn is_state(process: &ProcessNode, var: &str) -> bool {
    let keeps = process.models.iter().filter_map(|model| match Implementation::of(model) {
        Implementation::Neuron { dynamics, .. } => {
            let nir = dynamics.as_any().downcast_ref::<NirNeuron>().map(|neuron| nir_behaviour(neuron).0);
            let is_idle = nir.is_some_and(|model| var == "wait" || var == "i" && !model.has_current());
            Some(!is_idle && dynamics.layout().state.iter().any(|field| field.name == var))
        }
        _ => None,
    });
    keeps.reduce(|all, this| all && this).unwrap_or(false)
}

fn free_name(network: &Network) -> String {
    let mut name = format!("comparison {}", Graph::of(network).processes.len());
    while Graph::of(network).process_named(&name).is_ok() {
        name.push('\'');
    }
    name
}
