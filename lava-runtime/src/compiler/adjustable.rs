//! Lowers what a connection needs in order to change: a place for each weight, and the inputs of its rule.

use std::sync::Arc;

use lava_core::internal::network::{Handle, SynapseModel};
use lava_core::internal::plan::{Adjustable, Learning, Slot, SynapseVar};
use lava_core::model::{Plasticity, RuleTrace};
use lava_core::neuron::InputSign;
use lava_core::{Error, InPort, Result, Spikes};

use super::Home;
use super::lower::Lowering;
use super::weights::sign_of;
use super::wiring::fold_bands;

impl Lowering<'_> {
    /// Each of a connection's `projections` gets its own copy of the weights. The copies stay alike.
    pub(super) fn make_adjustable(&mut self, model: &SynapseModel, projections: &[usize]) -> Result<()> {
        let (firsts, learning) = (self.firsts(projections[0])?, self.learning(model, projections)?);
        let mut vars = Vec::from_iter(model.weights.map(|weights| (weights.id(), SynapseVar::Weights)));
        if let Some((_, plasticity)) = &model.learning {
            let Plasticity { tags, delays, x1, x2, y1, y2, y3, r1, tx, ty, .. } = *plasticity;
            let others = [
                (tags, SynapseVar::Tags),
                (delays, SynapseVar::Delays),
                (tx, SynapseVar::SourceTimes),
                (ty, SynapseVar::TargetTimes),
            ];
            let traces = [x1, x2, y1, y2, y3, r1]
                .into_iter()
                .zip(RuleTrace::ALL.iter().copied().map(SynapseVar::Trace));
            vars.extend(traces.chain(others).map(|(handle, var)| (handle.id(), var)));
            vars.push((plasticity.learning.id(), SynapseVar::Enabled));
        }
        let (sources, targets) = (
            self.plan.channels[self.plan.projections[projections[0]].source as usize].size,
            firsts.len() - 1,
        );
        for (id, var) in vars {
            let slots = projections.iter().map(|&projection| Slot::Synaptic { projection, var }).collect();
            self.homes[id.index()] =
                Home::Shards { slots, size: var.size(sources, targets, firsts[targets]) };
        }
        for &projection in projections {
            self.plan.projections[projection].adjustable =
                Some(Adjustable { firsts: firsts.clone(), learning: learning.clone() });
        }
        Ok(())
    }

    fn learning(&mut self, model: &SynapseModel, projections: &[usize]) -> Result<Option<Learning>> {
        let Some((rule, ports)) = &model.learning else { return Ok(None) };
        let name = self.plan.projections[projections[0]].name.clone();
        let is_connected =
            |port: InPort<Spikes>| self.links.origins(port.id().index()).map(|origins| !origins.is_empty());
        let third_factors =
            [(RuleTrace::Y1, ports.s_in_y1), (RuleTrace::Y2, ports.s_in_y2), (RuleTrace::Y3, ports.s_in_y3)];
        for (trace, port) in third_factors {
            if is_connected(port)? && !rule.is_third_factor(trace) {
                return Err(Error::parameter(
                    &name,
                    trace.name(),
                    "its port is connected, but the rule does not make it a `third_factor`",
                ));
            }
        }
        // A population that only passes the connection's output to the host goes by the connection's name.
        let reached = projections
            .iter()
            .map(|&projection| &self.plan.populations[self.plan.projections[projection].population]);
        let mut outputs: Vec<u32> = reached
            .filter(|population| population.name != name)
            .map(|population| population.output)
            .collect();
        outputs.dedup();
        let post = match (is_connected(ports.s_in_bap)?, &outputs[..]) {
            (false, &[only]) => only,
            (false, [_, _, ..]) => {
                return Err(Error::parameter(
                    &name,
                    "s_in_bap",
                    "the connection reaches several populations; connect the spikes that it should learn from",
                ));
            }
            _ => self.channel_into(ports.s_in_bap.id().index())?,
        };
        let [y1, y2, y3] = third_factors.map(|(_, port)| self.channel_into(port.id().index()));
        Ok(Some(Learning {
            rule: rule.clone(),
            bounds: self.bounds(rule.bounds, projections)?,
            post,
            third_factors: [y1?, y2?, y3?],
            reward: self.channel_into(ports.s_in_reward.id().index())?,
            random: self.root.named(&name).named("learning"),
            targets: self.plan.channels[post as usize].size as u32,
            vectors: self.config.vectors(),
        }))
    }

    /// The least and the greatest weight that can be learned: what is `given`, within what the format holds.
    /// Unless bounds are given, a conductance stops at 0.
    fn bounds(&self, given: Option<(f64, f64)>, projections: &[usize]) -> Result<(f64, f64)> {
        let mut reached = projections.iter().map(|&projection| &self.plan.projections[projection]);
        let first = &self.plan.projections[projections[0]];
        let (least, most) = first.coding.range;
        let Some((low, high)) = given else {
            let conducts = reached.any(|into| sign_of(&self.plan, into) == Some(InputSign::Conductance));
            return Ok((if conducts && most > 0.0 { 0.0 } else { least }, most));
        };
        if [low, high].iter().any(|bound| bound.is_finite() && !(least..=most).contains(bound)) {
            let reason = match first.coding.is_integer() {
                true => {
                    format!("its integer weights go from {least} to {most}; for more, raise their exponent")
                }
                false => "its sign mode allows only one sign; leave one or the other out".into(),
            };
            return Err(Error::parameter(
                &first.name,
                "bounds",
                format!("are {low} and {high}, but {reason}"),
            ));
        }
        Ok((low.max(least), high.min(most)))
    }

    /// For each target, and one past the last, the number of synapses onto earlier targets.
    fn firsts(&self, projection: usize) -> Result<Arc<[usize]>> {
        let bands = fold_bands(
            &self.plan,
            projection,
            |band| (band.start, vec![0; band.len()]),
            |(first, counts), _, row| {
                row.iter().for_each(|synapse| counts[synapse.target as usize - *first] += 1);
            },
        )?;
        let totals = bands.into_iter().flat_map(|(_, counts)| counts).scan(0, |total, count: usize| {
            *total += count;
            Some(*total)
        });
        Ok([0].into_iter().chain(totals).collect())
    }
}
