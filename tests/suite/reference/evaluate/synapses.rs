//! How a connection stores its weights and carries spikes.

use lava::prelude::SignMode;

use super::learning::Learner;
use crate::reference::case::{Case, Coding, Element, Link, two_to};

impl Coding {
    fn sign_mode(&self) -> SignMode {
        self.sign.unwrap_or(match self.bounds {
            (low, _) if low >= 0.0 && !self.learns => SignMode::Excitatory,
            (_, high) if high <= 0.0 && !self.learns => SignMode::Inhibitory,
            _ => SignMode::Mixed,
        })
    }

    /// The least and the greatest weight of an integer or learning connection.
    pub(super) fn limits(&self) -> (f64, f64) {
        let most = if self.exponent.is_some() { 255.0 } else { f64::INFINITY };
        match self.sign_mode() {
            SignMode::Excitatory => (0.0, most),
            SignMode::Inhibitory => (-most, 0.0),
            _ => (-most - 1.0, most),
        }
    }

    /// A weight as it is kept. For real weights in fixed point, `finest` is the least step that they may have.
    pub(in crate::reference) fn stored(&self, weight: f64, finest: Option<f64>) -> f64 {
        let ((least, most), mode) = (self.limits(), self.sign_mode());
        if self.exponent.is_some() {
            let sign_bit = mode == SignMode::Mixed && !(self.convolution && self.sign.is_none());
            let grain = two_to(8 - self.bits + u8::from(sign_bit));
            let grains = weight.clamp(least, most) / grain;
            return grain * if mode == SignMode::Inhibitory { grains.trunc() } else { grains.floor() };
        }
        let Some(mut step) = finest else { return weight.clamp(least, most) };
        let levels = two_to(self.bits - u8::from(mode == SignMode::Mixed)) - 1.0;
        while (self.bounds.1.max(-self.bounds.0) / step).round() > levels {
            step *= 2.0;
        }
        (weight / step).round() * step
    }
}

pub(super) struct Connection<'a> {
    pub(super) link: &'a Link,
    /// The resolution of the targets' input, if they are in fixed point.
    grain: Option<f64>,
    /// `w`, `t` and `d` of each synapse.
    pub(super) variables: Vec<[f64; 3]>,
    pub(super) learner: Option<Learner<'a>>,
    /// By delay and target. All are 0 between steps.
    sums: Vec<Vec<f64>>,
    /// How often a spike has crossed a synapse.
    pub(super) crossings: u64,
}

impl<'a> Connection<'a> {
    pub(super) fn new(case: &Case, link: &'a Link, fixed: bool) -> Self {
        let target = &case.groups[link.to[0].group];
        let longest = link.synapses.iter().map(|synapse| synapse.delay).fold(0.0, f64::max);
        let longest = link.rule.as_ref().map_or(longest, |rule| rule.longest_delay);
        let mut connection = Self {
            link,
            grain: (fixed || target.integer).then_some(target.input_grain),
            variables: link.synapses.iter().map(|synapse| [0.0, 0.0, synapse.delay]).collect(),
            learner: link.rule.as_ref().map(|rule| Learner::new(case.seed, link, rule)),
            sums: vec![vec![0.0; link.to.len()]; longest as usize + 1],
            crossings: 0,
        };
        connection.set_weights(link.synapses.iter().map(|synapse| synapse.weight));
        connection
    }

    pub(super) fn set_weights(&mut self, weights: impl Iterator<Item = f64>) {
        // Only a payload can make something of a weight that is finer than the input.
        let finest = self.grain.map(|grain| if self.link.graded.is_some() { two_to(-40) } else { grain });
        for (variables, weight) in self.variables.iter_mut().zip(weights) {
            variables[0] = self.link.coding.stored(weight, finest);
        }
    }

    /// The sum, for each source, of what the ports on the input have `sent`.
    pub(super) fn input(&self, sent: &[Vec<f64>]) -> Vec<f64> {
        let mut input = vec![0.0; self.link.from[0].len()];
        for port in &self.link.from {
            input.iter_mut().zip(port).for_each(|(sum, from)| *sum += sent[from.group][from.index]);
        }
        input
    }

    /// Calls `arrive` with a delay, a target and an amount for all that one step's `input` causes.
    pub(super) fn carry(&mut self, input: &[f64], mut arrive: impl FnMut(usize, Element, f64)) {
        let (link, mut reached) = (self.link, Vec::new());
        for (synapse, &[weight, _, delay]) in link.synapses.iter().zip(&self.variables) {
            let value = input[synapse.source];
            if value == 0.0 {
                continue;
            }
            let payload = match (link.graded, self.grain) {
                (None, _) => 1.0,
                (Some(_), None) => value,
                (Some(format), Some(_)) => {
                    let (step, (low, high)) = (format.resolution(), format.range());
                    ((value / step).round() * step).clamp(low, high)
                }
            };
            let delay = (delay.round() as usize).min(self.sums.len() - 1);
            self.sums[delay][synapse.target] += weight * payload;
            reached.push((delay, synapse.target));
        }
        self.crossings += reached.len() as u64;
        // Fixed point rounds each delay's sum as a whole: down for integer weights, else to the nearest.
        let (scale, half) = link.coding.exponent.map_or((1.0, 0.5), |exponent| (two_to(exponent), 0.0));
        for (delay, target) in reached {
            let sum = scale * std::mem::take(&mut self.sums[delay][target]);
            arrive(
                delay,
                link.to[target],
                self.grain.map_or(sum, |grain| (sum / grain + half).floor() * grain),
            );
        }
    }

    /// The values of the link's Vars.
    pub(super) fn vars(&self) -> Vec<Vec<f64>> {
        let variable = |at: usize| self.variables.iter().map(|variables| variables[at]).collect();
        let traces = self.learner.iter().flat_map(|learner| learner.traces.clone());
        (0..3).map(variable).chain(traces).take(self.link.vars.len()).collect()
    }
}
