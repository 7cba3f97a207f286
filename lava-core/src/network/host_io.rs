//! The buffers behind a host model's `Context`.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::handle::Id;
use super::host_model::{Context, Failure, Management, Spike, Step};
use crate::base::{Random, Values};
use crate::plan::{Event, sums};

/// A request to end the run. The stronger one wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Halt {
    Pause,
    Stop,
    Failed,
}

pub struct HostInput {
    pub id: Id,
    pub spikes: Vec<Spike>,
    pub dense: Vec<f64>,
}

impl HostInput {
    /// Replaces what the port holds by the events of one step.
    pub fn fill(&mut self, events: &[Event]) {
        self.spikes.drain(..).for_each(|spike| self.dense[spike.index] = 0.0);
        self.spikes.extend(sums(events).map(|(index, value)| Spike { index, value }));
        self.spikes.iter().for_each(|spike| self.dense[spike.index] = spike.value);
    }
}

pub struct HostOutput {
    id: Id,
    size: usize,
    /// In the order of sending: an index, and a value or else `None` for a binary spike.
    sent: Vec<(u32, Option<f64>)>,
}

impl HostOutput {
    pub fn new(id: Id, size: usize) -> Self {
        Self { id, size, sent: Vec::new() }
    }

    /// Appends what was sent in `step`. Binary spikes stay apart, unless their element also sent a value.
    pub fn emit(&mut self, step: u64, channel: u32, out: &mut Vec<Event>) {
        self.sent.sort_by_key(|&(index, _)| index);
        for terms in self.sent.chunk_by(|a, b| a.0 == b.0) {
            let (count, value) = match terms.iter().all(|term| term.1.is_none()) {
                true => (terms.len(), 1.0),
                false => (1, terms.iter().map(|term| term.1.unwrap_or(1.0)).sum()),
            };
            if value != 0.0 {
                out.extend(std::iter::repeat_n(Event { step, channel, index: terms[0].0, value }, count));
            }
        }
    }
}

/// Everything that one host process reads and writes through its `Context`.
pub struct HostIo {
    pub step: u64,
    /// The step of the last reset.
    pub origin: u64,
    pub dt_ms: f64,
    pub inputs: Vec<HostInput>,
    pub outputs: Vec<HostOutput>,
    pub vars: Vec<(Id, Vec<f64>)>,
    pub references: Vec<(Id, Vec<f64>)>,
    /// The writes of this management phase, by place in `references`.
    pub writes: Vec<(usize, Values)>,
    pub halt: Option<Halt>,
    pub(crate) pause: Arc<AtomicBool>,
    pub(crate) draws: Random,
    stream: Random,
    fault: Cell<Option<String>>,
}

impl HostIo {
    pub fn new(dt_ms: f64, stream: Random, pause: Arc<AtomicBool>) -> Self {
        Self {
            step: 0,
            origin: 0,
            dt_ms,
            inputs: Vec::new(),
            outputs: Vec::new(),
            vars: Vec::new(),
            references: Vec::new(),
            writes: Vec::new(),
            halt: None,
            pause,
            draws: stream.clone(),
            stream,
            fault: Cell::new(None),
        }
    }

    pub fn run_step(&mut self, model: &mut dyn Step, step: u64) -> Result<(), Failure> {
        (self.step, self.draws) = (step, self.stream.at(step));
        self.outputs.iter_mut().for_each(|output| output.sent.clear());
        model.step(&mut Context(self))
    }

    pub fn run_management(&mut self, model: &mut dyn Step) -> Result<(), Failure> {
        model.manage(&mut Management(Context(self)))
    }

    /// The first misuse of the context since the last call. It explains any panic that followed it.
    pub fn take_fault(&mut self) -> Option<String> {
        self.fault.take()
    }

    pub(crate) fn input(&self, id: Id) -> Option<&HostInput> {
        self.own("an input", self.inputs.iter().find(|input| input.id == id))
    }

    pub(crate) fn get(&self, id: Id, index: usize) -> f64 {
        let var = self.own("a Var", self.vars.iter().find(|var| var.0 == id));
        var.filter(|var| self.admits("read", index, var.1.len(), 0.0)).map_or(0.0, |var| var.1[index])
    }

    pub(crate) fn reference(&self, id: Id) -> &[f64] {
        self.own("a reference port", self.references.iter().find(|port| port.0 == id))
            .map_or(&[], |port| &port.1)
    }

    pub(crate) fn send(&mut self, id: Id, index: usize, value: Option<f64>) {
        let Some(place) = self.own("an output", self.outputs.iter().position(|output| output.id == id))
        else {
            return;
        };
        if self.admits("sent", index, self.outputs[place].size, value.unwrap_or(1.0)) {
            self.outputs[place].sent.push((index as u32, value));
        }
    }

    pub(crate) fn set(&mut self, id: Id, index: usize, value: f64) {
        let Some(place) = self.own("a Var", self.vars.iter().position(|var| var.0 == id)) else { return };
        if self.admits("set", index, self.vars[place].1.len(), value) {
            self.vars[place].1[index] = value;
        }
    }

    pub(crate) fn write(&mut self, id: Id, values: Values) {
        let place = self.own("a reference port", self.references.iter().position(|port| port.0 == id));
        self.writes.extend(place.map(|place| (place, values)));
    }

    fn admits(&self, verb: &str, index: usize, size: usize, value: f64) -> bool {
        let admitted = index < size && value.is_finite();
        if !admitted {
            self.complain(format!(
                "it {verb} element {index} of {size} as {value}; indices are in range and values finite"
            ));
        }
        admitted
    }

    fn own<T>(&self, what: &str, found: Option<T>) -> Option<T> {
        if found.is_none() {
            self.complain(format!("it used {what} of another process"));
        }
        found
    }

    fn complain(&self, fault: String) {
        self.fault.set(self.fault.take().or(Some(fault)));
    }
}
