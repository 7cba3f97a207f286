//! Declaring recordings.

use std::ops::Range;

use super::builder::Builder;
use super::graph::{PortRole, Probe, RecorderNode};
use super::handle::{Activation, Element, Handle, Id, InPort, OutPort, Payload, Recorder, Spikes, Var};
use super::record::{SpikeRecord, Trace};
use crate::base::{Result, Time, steps};

/// Which elements a recording keeps, and when. The default is all, at every step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampling {
    /// The flat indices to keep.
    pub elements: Option<Vec<usize>>,
    /// The time between samples, rounded to the nearest step. The first is taken once that time has passed.
    pub interval: Time,
    /// Only what comes after this time is kept. It counts from the start of the simulation, whatever resets follow.
    pub start: Time,
    /// Nothing after this time is kept.
    pub stop: Option<Time>,
}

impl Default for Sampling {
    fn default() -> Self {
        Self { elements: None, interval: steps(1), start: steps(0), stop: None }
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
        let window = self.window(sampling, interval as u64)?;
        self.warn_of_rounding("the interval", sampling.interval);
        let recorders = &mut self.network.graph.recorders;
        let id = Id::fresh(recorders.len());
        let elements = sampling.elements.clone();
        recorders.push(RecorderNode {
            id,
            process: self.index,
            probe,
            elements,
            interval: interval as u64,
            window,
        });
        Ok(Recorder::from_id(id))
    }

    /// The steps to record.
    fn window(&mut self, sampling: &Sampling, interval: u64) -> Result<Range<u64>> {
        let (dt_ms, start, stop) = (self.dt_ms(), sampling.start, sampling.stop);
        if !(0.0..f64::INFINITY).contains(&start.to_ms(dt_ms)) {
            return Err(self.invalid("start", format!("is {start}; give a time of 0 or more")));
        }
        let first = start.nearest_steps(dt_ms) as u64;
        self.warn_of_rounding("the start", start);
        let Some(stop) = stop else { return Ok(first..u64::MAX) };
        let end = stop.nearest_steps(dt_ms) as u64;
        if end / interval <= first / interval {
            let reason = format!("nothing would be recorded from {start} to {stop}; give a later time");
            return Err(self.invalid("stop", reason));
        }
        self.warn_of_rounding("the stop", stop);
        Ok(first..end)
    }

    fn warn_of_rounding(&mut self, what: &str, time: Time) {
        if let Some(warning) = time.rounding_warning(what, time.nearest_steps(self.dt_ms()), self.dt_ms()) {
            self.warn(warning);
        }
    }
}
