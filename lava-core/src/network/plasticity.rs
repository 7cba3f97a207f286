//! Declaring that a connection learns.

use crate::internal::learning::Rule;
use crate::model::{LearningRule, Plasticity, Synapses};
use crate::{Builder, Result};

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
