//! Declaring recordings.

use crate::handle::{Handle, Id};
use crate::internal::graph::{PortRole, Probe, RecorderNode};
use crate::{
    Activation, Builder, Element, InPort, OutPort, Payload, Recorder, Result, SpikeRecord, Spikes, Time,
    Trace, Var, steps,
};

/// Which elements a recording keeps, and how often it samples them. The default is all, at every step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampling {
    /// The flat indices to keep.
    pub elements: Option<Vec<usize>>,
    /// The time between samples, rounded to the nearest step. The first is taken once that time has passed.
    pub interval: Time,
}

impl Default for Sampling {
    fn default() -> Self {
        Self { elements: None, interval: steps(1) }
    }
}

impl Builder<'_> {
    /// Records the spikes of a port.
    pub fn record_spikes(
        &mut self,
        port: OutPort<Spikes>,
        sampling: &Sampling,
    ) -> Result<Recorder<SpikeRecord>> {
        if sampling.interval.nearest_steps(self.dt_ms()) != 1.0 {
            return Err(self.invalid("interval", "spikes are recorded in every step; leave the interval out"));
        }
        self.record_port(port, sampling)
    }

    /// Samples what an activation port sends.
    pub fn record_activation(
        &mut self,
        port: OutPort<Activation>,
        sampling: &Sampling,
    ) -> Result<Recorder<Trace>> {
        self.record_port(port, sampling)
    }

    /// Samples a Var.
    pub fn record_var<T: Element>(&mut self, var: Var<T>, sampling: &Sampling) -> Result<Recorder<Trace>> {
        self.network.graph.var(var.id())?;
        self.record(Probe::Var(var.id().index), sampling)
    }

    fn record_port<T: Payload, R>(&mut self, port: OutPort<T>, sampling: &Sampling) -> Result<Recorder<R>> {
        let name = format!("in{}", self.network.graph.processes[self.index].ports.len());
        let input: InPort<T> = self.port(&name, self.network.shape(port)?, PortRole::Recorded)?;
        self.network.connect(port, input)?;
        self.record(Probe::Port(input.id().index), sampling)
    }

    fn record<R>(&mut self, probe: Probe, sampling: &Sampling) -> Result<Recorder<R>> {
        let interval = sampling.interval.nearest_steps(self.dt_ms());
        if !(interval >= 1.0 && interval.is_finite()) {
            let reason =
                format!("{} is not a time of at least one step of {} ms", sampling.interval, self.dt_ms());
            return Err(self.invalid("interval", reason));
        }
        let recorders = &mut self.network.graph.recorders;
        let id = Id::fresh(recorders.len());
        let elements = sampling.elements.clone();
        recorders.push(RecorderNode { id, process: self.index, probe, elements, interval: interval as u64 });
        Ok(Recorder::from_id(id))
    }
}
