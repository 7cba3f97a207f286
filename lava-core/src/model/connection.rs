//! The model of a connection: which synapses there are, and how their weights are stored.

use std::ops::Range;
use std::sync::Arc;

use super::Convolution;
use crate::internal::graph::{SynapseModel, WiringFactory};
use crate::{Activation, Format, InPort, OutPort, Random, Result, Spikes, Var};

/// One synapse in the row of its source.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Synapse {
    /// The index of the neuron that it reaches.
    pub target: u32,
    /// The steps that a spike waits, beyond the one that every connection takes.
    pub delay: u32,
    /// What a spike adds to the target's input.
    pub weight: f64,
}

impl Synapse {
    /// A synapse onto `target` with a `delay` in steps.
    #[inline(always)]
    pub const fn new(target: u32, weight: f64, delay: u32) -> Self {
        Self { target, delay, weight }
    }
}

/// A synapse of a simulation as it is now.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SynapseState {
    /// The index of the neuron that it comes from.
    pub source: usize,
    /// The index of the neuron that it reaches.
    pub target: usize,
    /// Its weight as stored, in the units in which it was given.
    pub weight: f64,
    /// The time that a spike waits, beyond the step that every connection takes.
    pub delay_ms: f64,
}

/// For the runtime, which cannot otherwise make one.
pub fn synapse_state(source: usize, target: usize, weight: f64, delay_ms: f64) -> SynapseState {
    SynapseState { source, target, weight, delay_ms }
}

/// What is known of a [`Wiring`] before its synapses are made.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WiringSummary {
    /// The number of synapses, or its expected value.
    pub synapses: f64,
    /// No weight lies outside these bounds.
    pub weights: (f64, f64),
    /// No delay lies outside these bounds.
    pub delays: (u32, u32),
}

impl WiringSummary {
    /// A summary from its fields.
    pub fn new(synapses: f64, weights: (f64, f64), delays: (u32, u32)) -> Self {
        Self { synapses, weights, delays }
    }
}

/// The synapses of a connection, made on demand so that each thread, core or rank makes only its own.
pub trait Wiring: Send + Sync {
    /// Counts and bounds.
    fn summary(&self) -> WiringSummary;

    /// Calls `row` with each source, in rising order, and its synapses onto `targets`, in rising order of target.
    ///
    /// Empty rows may be left out. A synapse must not depend on which range was asked for.
    fn visit(&self, targets: Range<usize>, row: &mut dyn FnMut(usize, &[Synapse]));

    /// The convolution that the synapses repeat, if any, which the chip then stores once a core.
    fn convolution(&self) -> Option<&Convolution> {
        None
    }
}

/// What a [`Wiring`] may depend on besides its own parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WiringContext {
    /// The length of a step.
    pub dt_ms: f64,
    /// The stream of this connection under the run's seed.
    pub random: Random,
}

impl WiringContext {
    /// The context of the process called `name` under `seed`.
    pub fn new(name: &str, dt_ms: f64, seed: u64) -> Self {
        Self { dt_ms, random: Random::new(seed).named(name) }
    }
}

/// The signs that integer weights may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SignMode {
    /// From 0 to 255.
    Excitatory,
    /// From -255 to 0.
    Inhibitory,
    /// From -256 to 255. The sign takes one of the weight's bits.
    Mixed,
}

/// How the weights of a connection are stored in fixed point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WeightFormat {
    pub(crate) bits: u8,
    /// `Some` for integer weights.
    pub(crate) exponent: Option<i8>,
    pub(crate) sign: Option<SignMode>,
}

impl WeightFormat {
    /// Weights in the target's units. Floating point takes them as they are. Fixed point rounds them to the
    /// nearest 8-bit number under the best shared exponent, and warns if one is erased or moves by over 5%.
    pub const fn real() -> Self {
        Self { bits: 8, exponent: None, sign: None }
    }

    /// Lava's fixed-point weights, in every precision: whole numbers that are clipped to their sign mode,
    /// cut to their leading bits and scaled by 2^`exponent`.
    pub const fn integer(exponent: i8) -> Self {
        Self { exponent: Some(exponent), ..Self::real() }
    }

    /// Sets the bits of a weight, 1 to 9 for real weights and 1 to 8 for integer ones. The default is 8.
    pub const fn bits(self, bits: u8) -> Self {
        Self { bits, ..self }
    }

    /// Sets the sign mode of integer or learning weights. Without one, fixed weights get the narrowest
    /// that holds them all, and learning ones are mixed.
    pub const fn sign(self, sign: SignMode) -> Self {
        Self { sign: Some(sign), ..self }
    }
}

impl Default for WeightFormat {
    fn default() -> Self {
        Self::real()
    }
}

/// The description from which [`ProcessModel::synapses`](crate::ProcessModel::synapses) makes a connection.
#[derive(Clone)]
pub struct Synapses(pub(crate) SynapseModel);

impl Synapses {
    /// Synapses from `input` to `output`, made by `wiring` each time the network is compiled.
    pub fn new<W: Wiring + 'static>(
        input: InPort<Spikes>,
        output: OutPort<Activation>,
        wiring: impl Fn(&WiringContext) -> Result<W> + Send + Sync + 'static,
    ) -> Self {
        let wiring: WiringFactory = Arc::new(move |context| Ok(Arc::new(wiring(context)?)));
        let format = WeightFormat::real();
        Self(SynapseModel {
            input,
            output,
            wiring,
            format,
            payload: None,
            weights: None,
            adjustable: false,
            learning: None,
        })
    }

    /// Sets how the weights are stored.
    pub fn weight_format(mut self, format: WeightFormat) -> Self {
        self.0.format = format;
        self
    }

    /// Multiplies each weight by its spike's payload, which fixed point first rounds and clips to `format`.
    /// Otherwise every spike counts as 1.
    pub fn graded(mut self, format: Format) -> Self {
        self.0.payload = Some(format);
        self
    }

    /// Serves `var`, from [`Builder::synapse_var`](crate::Builder::synapse_var), with the weights.
    pub fn weights(mut self, var: Var) -> Self {
        self.0.weights = Some(var);
        self
    }

    /// Keeps each weight in a place of its own, so that it can be set. That takes more memory and time.
    pub fn adjustable(mut self) -> Self {
        self.0.adjustable = true;
        self
    }
}

#[allow(missing_docs)]
impl SynapseModel {
    pub fn of(synapses: &Synapses) -> &Self {
        &synapses.0
    }
}
