//! The model of a process that is ordinary Rust.

use super::handle::{Element, Handle, InPort, OutPort, Payload, RefPort, Spikes, Var};
use super::host_io::{Halt, HostIo};
use crate::base::{Random, Values};

/// Any error with which a host model ends the run.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// A spike as a port receives it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spike {
    /// The flat index within the port.
    pub index: usize,
    /// The payload, summed over the connected ports and over the spikes of one step; never 0.
    pub value: f64,
}

/// The behaviour of a process on the host. A closure over a [`Context`] is one.
///
/// State that is kept in Vars can be read, set, monitored and checkpointed with no further code.
pub trait Step: Send + 'static {
    /// One step: read the inputs of this step and send its outputs.
    fn step(&mut self, context: &mut Context<'_>) -> Result<(), Failure>;

    /// Runs after each step, once every process has finished it, if this process has a [`RefPort`].
    ///
    /// All reads see the state from before this phase. Writes apply in the order in which processes were added.
    fn manage(&mut self, _management: &mut Management<'_>) -> Result<(), Failure> {
        Ok(())
    }

    /// Whether the model never blocks, never asks to pause or stop, and touches nothing outside itself. If every host
    /// model says so, threads synchronise once for each minimum delay rather than in each step, and need no watchdog.
    fn is_self_contained(&self) -> bool {
        false
    }

    /// State outside the Vars, for a checkpoint.
    fn save(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Takes back what [`save`](Self::save) gave.
    fn restore(&mut self, _saved: &[f64]) -> Result<(), Failure> {
        Ok(())
    }
}

impl<F: FnMut(&mut Context<'_>) -> Result<(), Failure> + Send + 'static> Step for F {
    fn step(&mut self, context: &mut Context<'_>) -> Result<(), Failure> {
        self(context)
    }
}

/// A host model's view of one step. A handle of another process, or an index out of range, fails the run.
pub struct Context<'a>(pub(crate) &'a mut HostIo);

impl Context<'_> {
    /// The steps since the start or the last reset.
    pub fn step(&self) -> u64 {
        self.0.step - self.0.origin
    }

    /// The length of a step.
    pub fn dt_ms(&self) -> f64 {
        self.0.dt_ms
    }

    /// This process's random numbers for this step.
    pub fn random(&mut self) -> &mut Random {
        &mut self.0.draws
    }

    /// The spikes that reach `port` in this step, in rising order of index.
    pub fn spikes(&self, port: InPort<Spikes>) -> &[Spike] {
        self.0.input(port.id()).map_or(&[], |input| &input.spikes)
    }

    /// What reaches each element of `port` in this step; 0 where no spike does.
    pub fn values<T: Payload>(&self, port: InPort<T>) -> &[f64] {
        self.0.input(port.id()).map_or(&[], |input| &input.dense)
    }

    /// Sends a binary spike. An element may fire several times in a step: each spike is recorded and crosses the
    /// synapses. If the element also [sends](Self::send) a value, they add 1 each to that instead.
    pub fn fire(&mut self, port: OutPort<Spikes>, index: usize) {
        self.0.send(port.id(), index, None);
    }

    /// Adds `value` to what element `index` of `port` sends in this step: a graded spike, or activation.
    pub fn send<T: Payload>(&mut self, port: OutPort<T>, index: usize, value: f64) {
        self.0.send(port.id(), index, Some(value));
    }

    /// Element `index` of one of this process's Vars.
    pub fn get<T: Element>(&self, var: Var<T>, index: usize) -> T {
        T::from_f64(self.0.get(var.id(), index))
    }

    /// Sets element `index` of one of this process's Vars.
    pub fn set<T: Element>(&mut self, var: Var<T>, index: usize, value: T) {
        self.0.set(var.id(), index, value.into());
    }

    /// Whether the user has asked for a pause. A model that waits for the outside world should then give up.
    pub fn is_pausing(&self) -> bool {
        self.0.pause.load(std::sync::atomic::Ordering::Relaxed)
    }

    /// Ends the current run after this step. The simulation can run on.
    pub fn request_pause(&mut self) {
        self.0.halt = self.0.halt.max(Some(Halt::Pause));
    }

    /// Ends the simulation after this step. Its records and Vars can still be read.
    pub fn request_stop(&mut self) {
        self.0.halt = Some(Halt::Stop);
    }
}

/// A host model's view of the management phase that follows a step.
pub struct Management<'a>(pub(crate) Context<'a>);

impl<'a> Management<'a> {
    /// The process's own Vars and the step just finished. Ports send nothing in this phase.
    pub fn context(&mut self) -> &mut Context<'a> {
        &mut self.0
    }

    /// The Var that `port` refers to.
    pub fn read<T: Element>(&self, port: RefPort<T>) -> impl ExactSizeIterator<Item = T> + '_ {
        self.0.0.reference(port.id()).iter().copied().map(T::from_f64)
    }

    /// Sets the Var that `port` refers to, before the next step.
    pub fn write<T: Element>(&mut self, port: RefPort<T>, values: impl Into<Values>) {
        self.0.0.write(port.id(), values.into());
    }
}
