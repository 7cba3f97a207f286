//! Wiring rules. Each makes the synapses onto any range of targets without making the rest.

use std::ops::Range;
use std::sync::Arc;

use lava_core::model::{Synapse, Wiring, WiringContext, WiringSummary};
use lava_core::{Delays, Random, Values};

/// A source's targets are drawn in blocks that hold about this many synapses, each from a stream of its own.
const SYNAPSES_PER_BLOCK: f64 = 32.0;

#[derive(Clone, Debug)]
pub(super) struct Pair {
    pub(super) source: usize,
    pub(super) target: usize,
    /// Its place in the list as given.
    pub(super) index: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Rule {
    Probability(f64),
    Indegree(usize),
    OneToOne,
    /// By source, then by target.
    Pairs(Arc<[Pair]>),
}

impl Rule {
    /// The mean number of synapses. The error is the parameter at fault and the reason.
    pub(super) fn expected_synapses(
        &self,
        sources: usize,
        targets: usize,
    ) -> Result<f64, (&'static str, String)> {
        match self {
            Self::Probability(p) if (0.0..=1.0).contains(p) => Ok(p * sources as f64 * targets as f64),
            Self::Probability(p) => Err(("probability", format!("is {p}; give a number from 0 to 1"))),
            Self::Indegree(count) if *count <= sources => Ok(*count as f64 * targets as f64),
            Self::Indegree(count) => {
                Err(("indegree", format!("is {count}, but there are only {sources} sources")))
            }
            Self::OneToOne if sources == targets => Ok(sources as f64),
            Self::OneToOne => Err((
                "one_to_one",
                format!("there are {sources} sources but {targets} targets; make them equal"),
            )),
            Self::Pairs(pairs) => {
                match pairs.iter().find(|pair| pair.source >= sources || pair.target >= targets) {
                    None => Ok(pairs.len() as f64),
                    Some(Pair { source, target, .. }) => {
                        let reason = format!(
                            "{source} to {target} is outside the {sources} sources and {targets} targets, which count from 0"
                        );
                        Err(("pairs", reason))
                    }
                }
            }
        }
    }
}

pub(super) struct RuleWiring {
    pub(super) rule: Rule,
    pub(super) sources: usize,
    pub(super) weights: Values,
    pub(super) delays: Delays,
    pub(super) summary: WiringSummary,
    pub(super) context: WiringContext,
}

/// Takes a source and its targets, each with the index by which it finds or draws its weight and delay.
type Emit<'a> = &'a mut dyn FnMut(usize, &[(usize, usize)]);

impl Wiring for RuleWiring {
    fn summary(&self) -> WiringSummary {
        self.summary.clone()
    }

    fn visit(&self, targets: Range<usize>, row: &mut dyn FnMut(usize, &[Synapse])) {
        let WiringContext { dt_ms, random, .. } = &self.context;
        let (weight_stream, delay_stream, mut synapses) =
            (random.named("weight"), random.named("delay"), Vec::new());
        let ((weight, top_weight), (delay, top_delay)) = (self.summary.weights, self.delays.bounds(*dt_ms));
        let emit: Emit<'_> = &mut |source, chosen| {
            let (weights, delays) = (weight_stream.at(source as u64), delay_stream.at(source as u64));
            synapses.clear();
            synapses.extend(chosen.iter().map(|&(target, index)| {
                let delay = if delay == top_delay {
                    delay
                } else {
                    self.delays.draw(index, *dt_ms, &mut delays.at(index as u64))
                };
                let weight = if weight == top_weight {
                    weight
                } else {
                    self.weights.draw(index, &mut weights.at(index as u64))
                };
                Synapse::new(target as u32, weight, delay)
            }));
            row(source, &synapses);
        };
        match &self.rule {
            Rule::Probability(p) => bernoulli(*p, self.sources, targets, &random.named("wiring"), emit),
            Rule::Indegree(count) => {
                fixed_indegree(*count, self.sources, targets, &random.named("wiring"), emit)
            }
            Rule::OneToOne => targets.for_each(|target| emit(target, &[(target, target)])),
            Rule::Pairs(pairs) => {
                let mut chosen = Vec::new();
                for pairs in pairs.chunk_by(|a, b| a.source == b.source) {
                    chosen.clear();
                    chosen.extend(
                        pairs
                            .iter()
                            .filter(|pair| targets.contains(&pair.target))
                            .map(|pair| (pair.target, pair.index)),
                    );
                    emit(pairs[0].source, &chosen);
                }
            }
        }
    }
}

/// The geometric distribution: the number of pairs without a synapse before the next one that has one.
struct Gaps {
    /// 1 / ln(1 − p).
    per_log: f64,
    /// For each of `PARTS` equal parts of [0, 1), the gap that every draw in it gives, or `MIXED` if they differ.
    table: Vec<u32>,
}

impl Gaps {
    const PARTS: u32 = 4096;
    const MIXED: u32 = u32::MAX;

    /// The table spares most logarithms and changes no result, so it is made only if there are many `draws` to come.
    fn new(p: f64, draws: f64) -> Self {
        let exact = Self { per_log: 1.0 / libm::log1p(-p), table: Vec::new() };
        let part = |part: u32| {
            // The margin is far wider than the error of a logarithm.
            let [first, last] = [f64::from(part) - 1e-6, f64::from(part + 1) + 1e-6]
                .map(|edge| exact.at((edge / f64::from(Self::PARTS)).clamp(0.0, 1.0)));
            if first == last { first } else { Self::MIXED }
        };
        let parts = if draws > 8.0 * f64::from(Self::PARTS) { Self::PARTS } else { 0 };
        Self { table: (0..parts).map(part).collect(), ..exact }
    }

    #[inline]
    fn at(&self, uniform: f64) -> u32 {
        match self.table.get((uniform * f64::from(Self::PARTS)) as u32 as usize) {
            Some(&gap) if gap != Self::MIXED => gap,
            _ => (libm::log(1.0 - uniform) * self.per_log).min(2e9) as u32,
        }
    }
}

/// Skips from one synapse to the next by geometric gaps, so the time goes with the synapses and not with the pairs.
fn bernoulli(p: f64, sources: usize, targets: Range<usize>, random: &Random, emit: Emit<'_>) {
    let block = ((SYNAPSES_PER_BLOCK / p).min(1e9) as usize).next_power_of_two();
    let (gaps, mut chosen) = (Gaps::new(p, p * sources as f64 * targets.len() as f64), Vec::new());
    for source in (0..sources).filter(|_| p > 0.0) {
        chosen.clear();
        if p == 1.0 {
            chosen.extend(targets.clone().map(|target| (target, target)));
        }
        let stream = random.at(source as u64);
        for start in (targets.start / block * block..targets.end).step_by(block).filter(|_| p < 1.0) {
            let (mut draws, mut target, end) =
                (stream.at(start as u64), start, targets.end.min(start + block));
            loop {
                target += gaps.at(draws.uniform()) as usize;
                if target >= end {
                    break;
                }
                chosen.extend((target >= targets.start).then_some((target, target)));
                target += 1;
            }
        }
        emit(source, &chosen);
    }
}

/// Draws each target's sources by Floyd's algorithm, then regroups the pairs by source.
fn fixed_indegree(count: usize, sources: usize, targets: Range<usize>, random: &Random, emit: Emit<'_>) {
    let (mut last_target, mut pairs) = (vec![u32::MAX; sources], Vec::with_capacity(count * targets.len()));
    for target in targets.map(|target| target as u32) {
        let mut draws = random.at(target.into());
        for newest in sources - count..sources {
            let drawn = draws.below(newest + 1);
            let source = if last_target[drawn] == target { newest } else { drawn };
            last_target[source] = target;
            pairs.push((source as u32, target));
        }
    }
    pairs.sort_unstable();
    let mut chosen = Vec::new();
    for pairs in pairs.chunk_by(|a, b| a.0 == b.0) {
        chosen.clear();
        chosen.extend(pairs.iter().map(|&(_, target)| (target as usize, target as usize)));
        emit(pairs[0].0 as usize, &chosen);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_gaps_agrees_with_the_logarithm() {
        for p in [1e-9, 0.008, 0.1, 0.5, 0.999] {
            let (exact, tabled, mut random) = (Gaps::new(p, 0.0), Gaps::new(p, 1e9), Random::new(1));
            let edges = (1..=Gaps::PARTS)
                .map(|part| f64::from(part) / f64::from(Gaps::PARTS))
                .flat_map(|edge| [edge.next_down(), edge % 1.0]);
            assert!(
                edges
                    .chain((0..50_000).map(|_| random.uniform()))
                    .all(|uniform| exact.at(uniform) == tabled.at(uniform))
            );
        }
    }
}
