//! A connection whose synapses learn.

use lava_core::model::{LearningRule, Plasticity};
use lava_core::{
    Activation, Builder, Connection, InPort, OutPort, Process, ProcessModel, Result, Shape, Spikes, Var,
};

use super::options::{Declare, Declared};
use super::{DenseConn, SparseConn};

/// A [`DenseConn`] or [`SparseConn`] with a learning rule. Made by their `learning` methods.
///
/// With [integer weights](lava_core::model::WeightFormat::integer) it is the chip's learning engine, under any
/// config. With real weights it computes in `f64`, and its targets must be in floating point.
///
/// ```
/// # use lava_core::{model::LearningRule, ms};
/// # use lava_procs::SparseConn;
/// let plastic = SparseConn::random(0.1).weight(0.5).learning(LearningRule::stdp(1e-3, -1e-3, ms(20.0), ms(20.0)));
/// ```
#[derive(Clone, Debug)]
pub struct LearningConn<C> {
    connection: C,
    rule: LearningRule,
}

/// The ports and Vars of a [`LearningConn`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LearningPorts {
    /// The spikes of the sources.
    pub s_in: InPort<Spikes>,
    /// The weighted sums for the targets. A spike takes the weight and delay from before its own step's learning.
    pub a_out: OutPort<Activation>,
    /// The weights, by target and then by source.
    pub weights: Var,
    /// The rule's further inputs, its traces and its switch.
    pub plasticity: Plasticity,
}

macro_rules! learning {
    ($($name:ident),*) => {$(
        impl $name {
            /// Makes the synapses learn by `rule`. Call it after the other methods.
            pub fn learning(self, rule: LearningRule) -> LearningConn<Self> {
                LearningConn { connection: self, rule }
            }
        }

        impl Process for LearningConn<$name> {
            type Ports = LearningPorts;

            fn build(self, process: &mut Builder<'_>) -> Result<LearningPorts> {
                let Declared { ports, mut synapses } = self.connection.declare(process)?;
                let plasticity = process.plasticity(&mut synapses, &self.rule)?;
                process.model(ProcessModel::synapses(synapses));
                Ok(LearningPorts { s_in: ports.s_in, a_out: ports.a_out, weights: ports.weights, plasticity })
            }
        }

        impl Connection for LearningConn<$name> {
            fn fit(self, sources: &Shape, targets: &Shape) -> Self {
                Self { connection: self.connection.fit(sources, targets), ..self }
            }

            fn ends(ports: &LearningPorts) -> (InPort<Spikes>, OutPort<Activation>) {
                (ports.s_in, ports.a_out)
            }
        }
    )*};
}

learning!(DenseConn, SparseConn);
