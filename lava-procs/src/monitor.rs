//! Recording spikes, Vars and activation.

use lava_core::{
    Activation, Builder, Element, OutPort, Process, Recorder, Result, Sampling, SpikeRecord, Spikes, Time,
    Trace, Var,
};

type Attach<H> = Box<dyn FnOnce(&mut Builder<'_>, &Sampling) -> Result<H>>;

/// Records on the host, whatever backend its subject runs on, and never changes a result.
///
/// Adding it returns the handle by which a simulation's `read` and `take` give the record.
///
/// ```
/// # use lava_core::{Network, ms};
/// # use lava_procs::{IzhikevichPop, Monitor};
/// # let mut net = Network::new(ms(0.125));
/// let cells = net.add("cells", IzhikevichPop::regular_spiking(100))?;
/// let spikes = net.add("spikes", Monitor::spikes(cells.s_out))?;
/// let [v, u] = net.add("state", Monitor::vars([cells.v, cells.u]).only(0..3).every(ms(1.0)))?;
/// # Ok::<(), lava_core::Error>(())
/// ```
pub struct Monitor<H> {
    attach: Attach<H>,
    sampling: Sampling,
}

impl Monitor<Recorder<SpikeRecord>> {
    /// Records the spikes of a port, with their payloads.
    pub fn spikes(port: OutPort<Spikes>) -> Self {
        Self::new(move |process, sampling| process.record_spikes(port, sampling))
    }
}

impl Monitor<Recorder<Trace>> {
    /// Samples a Var at the end of each step.
    pub fn var<T: Element>(var: Var<T>) -> Self {
        Self::new(move |process, sampling| process.record_var(var, sampling))
    }

    /// Samples what an activation port sends in each step.
    pub fn activation(port: OutPort<Activation>) -> Self {
        Self::new(move |process, sampling| process.record_activation(port, sampling))
    }
}

impl<const N: usize> Monitor<[Recorder<Trace>; N]> {
    /// Samples several Vars at the same steps.
    pub fn vars<T: Element>(vars: [Var<T>; N]) -> Self {
        Self::new(move |process, sampling| {
            let recorders =
                vars.iter().map(|&var| process.record_var(var, sampling)).collect::<Result<Vec<_>>>()?;
            Ok(std::array::from_fn(|index| recorders[index]))
        })
    }
}

impl<H> Monitor<H> {
    fn new(attach: impl FnOnce(&mut Builder<'_>, &Sampling) -> Result<H> + 'static) -> Self {
        Self { attach: Box::new(attach), sampling: Sampling::default() }
    }

    /// Keeps only the elements with these flat indices.
    pub fn only(mut self, elements: impl IntoIterator<Item = usize>) -> Self {
        self.sampling.elements = Some(elements.into_iter().collect());
        self
    }

    /// Keeps only what comes after `time`, counted from the start of the simulation. Rates are over what is kept.
    pub fn start(mut self, time: Time) -> Self {
        self.sampling.start = time;
        self
    }

    /// Keeps nothing that comes after `time`.
    pub fn stop(mut self, time: Time) -> Self {
        self.sampling.stop = Some(time);
        self
    }

    /// Samples once in each `interval`, at its end. Spikes cannot be thinned out like this.
    pub fn every(mut self, interval: Time) -> Self {
        self.sampling.interval = interval;
        self
    }
}

impl<H> Process for Monitor<H> {
    type Ports = H;

    fn build(self, process: &mut Builder<'_>) -> Result<H> {
        (self.attach)(process, &self.sampling)
    }
}
