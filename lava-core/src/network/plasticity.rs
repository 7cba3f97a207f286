//! Declaring that a connection learns.

use super::builder::Builder;
use super::handle::{InPort, Spikes, Var};
use super::synapses::Synapses;
use crate::base::Result;
use crate::synapse::{LearningRule, Rule};

/// The ports and Vars that learning adds to a connection. Values for each synapse are ordered as its weights are.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Plasticity {
    /// The spikes of the targets. If nothing is connected, those of the population that the connection reaches.
    pub s_in_bap: InPort<Spikes>,
    /// `y1` of each target, if it is a third factor.
    pub s_in_y1: InPort<Spikes>,
    /// `y2` of each target, if it is a third factor.
    pub s_in_y2: InPort<Spikes>,
    /// `y3` of each target, if it is a third factor.
    pub s_in_y3: InPort<Spikes>,
    /// One element: reward spikes, whose payloads may be negative.
    pub s_in_reward: InPort<Spikes>,
    /// Whether rules are applied. Traces go on either way.
    pub learning: Var<bool>,
    /// `t` of each synapse: Lava's `tag_1`.
    pub tags: Var,
    /// `d` of each synapse: Lava's `tag_2`.
    pub delays: Var,
    /// The first trace of each source; 0 for one that has no synapse.
    pub x1: Var,
    /// The second trace of each source.
    pub x2: Var,
    /// The first trace of each target.
    pub y1: Var,
    /// The second trace of each target.
    pub y2: Var,
    /// The third trace of each target.
    pub y3: Var,
    /// The reward trace.
    pub r1: Var,
    /// The step of each source's latest spike within this epoch, counted from 1; 0 for none. It cannot be set.
    pub tx: Var,
    /// The same for each target.
    pub ty: Var,
}

impl Builder<'_> {
    /// Makes `synapses` learn by `rule`, and declares the ports and Vars that go with that.
    ///
    /// With [integer weights](crate::model::WeightFormat::integer) it is the chip's learning engine, under any config.
    /// With real ones it computes in `f64`, and its targets must be in floating point.
    pub fn plasticity(&mut self, synapses: &mut Synapses, rule: &LearningRule) -> Result<Plasticity> {
        let integer = synapses.0.format.exponent.is_some();
        let rule = Rule::compile(rule, self.name(), self.dt_ms(), integer)?;
        rule.warnings.iter().for_each(|warning| self.warn(warning));
        let targets = self.network.shape(synapses.0.output)?;
        let plasticity = Plasticity {
            s_in_bap: self.input("s_in_bap", &targets)?,
            s_in_y1: self.input("s_in_y1", &targets)?,
            s_in_y2: self.input("s_in_y2", &targets)?,
            s_in_y3: self.input("s_in_y3", &targets)?,
            s_in_reward: self.input("s_in_reward", 1)?,
            learning: self.var("learning", 1, true)?,
            tags: self.synapse_var("tags")?,
            delays: self.synapse_var("delays")?,
            x1: self.synapse_var("x1")?,
            x2: self.synapse_var("x2")?,
            y1: self.synapse_var("y1")?,
            y2: self.synapse_var("y2")?,
            y3: self.synapse_var("y3")?,
            r1: self.synapse_var("r1")?,
            tx: self.synapse_var("tx")?,
            ty: self.synapse_var("ty")?,
        };
        synapses.0.learning = Some((rule.into(), plasticity));
        Ok(plasticity)
    }
}
