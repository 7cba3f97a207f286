//! Applies a rule to the synapses of one table.
//!
//! Only synapses with an open dependency are visited. They are gathered in batches that have the same dependencies
//! open, so that each factor of each product is one tight loop.

use std::ops::Range;

use fearless_simd::Simd;

use super::parser::{Dependency, Factor, Product, Side, Symbol};
use super::traces::{Traces, round_stochastically};
use crate::internal::kernel::{Vectorised, Vectors};
use crate::internal::plan::{Column, Learning};
use crate::internal::shard::{Event, events_of};
use crate::internal::table::{Index, SynapseVar};
use crate::internal::{DrawKey, power_of_two};
use crate::model::RuleTrace::{self, R1, X1, X2, Y1, Y2, Y3};

/// The synapses that are updated together.
const BATCH: usize = 512;
/// The chip sums products in 16 bits, 7 of them fractional.
const SUM_RANGE: (f64, f64) = (-32_768.0, 32_767.0);
const SUM_UNIT: f64 = 128.0;

/// The weight, the tag and the delay of each synapse. Those that the rule does not use are empty.
pub(in crate::internal) type Variables = [Vec<f64>; 3];

#[derive(Clone, Copy)]
struct Touch {
    synapse: u32,
    /// Its row and its target within the table.
    ends: [u32; 2],
}

pub(in crate::internal) struct Learner {
    plan: Learning,
    vectors: Vectors,
    /// By `Side`.
    sides: [Traces; 3],
    ranges: [(f64, f64); 3],
    targets: Range<usize>,
    enabled: bool,
    origin: u64,
    /// Waiting synapses, by whether their source (1) and their target (2) fired.
    batches: [Vec<Touch>; 4],
    terms: Vec<f64>,
    sums: Variables,
}

impl Learner {
    pub(in crate::internal) fn new(
        plan: &Learning,
        index: &Index,
        targets: Range<usize>,
        weight_range: (f64, f64),
    ) -> Self {
        let (rule, [tags, delays]) = (&plan.rule, plan.rule.tag_and_delay_ranges());
        let sides = [
            Traces::new(rule, &[X1, X2], index.sources.clone()),
            Traces::new(rule, &[Y1, Y2, Y3], targets.clone().map(|target| target as u32).collect()),
            Traces::new(rule, &[R1], vec![0]),
        ];
        let (batches, terms, sums) = Default::default();
        let (plan, vectors, ranges) = (plan.clone(), plan.vectors, [weight_range, tags, delays]);
        Self { plan, vectors, sides, ranges, targets, enabled: true, origin: 0, batches, terms, sums }
    }

    fn position(&self, step: u64) -> u8 {
        ((step - self.origin) % self.plan.rule.epoch) as u8 + 1
    }

    /// Notes that the source of `row` fired in `step`.
    pub(in crate::internal) fn note_source(&mut self, row: usize, step: u64) {
        let position = self.position(step);
        self.sides[Side::Source as usize].note(row, position, 1.0);
    }

    /// Takes in the rest of `step`, and learns if that ends an epoch. Returns the number of synapses updated.
    pub(in crate::internal) fn step(
        &mut self,
        step: u64,
        heard: &[Event],
        index: &Index,
        variables: &mut Variables,
    ) -> u64 {
        let (position, targets, rule) = (self.position(step), self.targets.clone(), &self.plan.rule);
        let own = |channel: u32| {
            let events = events_of(heard, step, channel)
                .iter()
                .filter(|event| targets.contains(&(event.index as usize)));
            events.map(|event| (event.index as usize - targets.start, event.value))
        };
        let held = |value: f64| if rule.integer { value.round().clamp(-128.0, 127.0) } else { value };
        let [_, post, reward] = &mut self.sides;
        own(self.plan.post).for_each(|(target, _)| post.note(target, position, 1.0));
        events_of(heard, step, self.plan.reward)
            .iter()
            .for_each(|event| reward.note(0, position, held(event.value)));
        for (trace, channel) in [Y1, Y2, Y3]
            .into_iter()
            .zip(self.plan.third_factors)
            .filter(|&(trace, _)| rule.is_third_factor(trace))
        {
            let values = post.now_mut(trace);
            values.fill(0.0);
            own(channel).for_each(|(target, value)| values[target] = held(value));
        }
        if u64::from(position) < rule.epoch {
            return 0;
        }
        self.vectors.run(EndEpoch { learner: self, step, index, variables })
    }

    /// Whether a dependency holds for the synapses of a batch, in the epoch that ends with `step`.
    #[inline(always)]
    fn is_open(&self, dependency: Dependency, batch: usize, step: u64) -> bool {
        match dependency {
            Dependency::Spike(Side::Reward) => !self.sides[Side::Reward as usize].spiked.is_empty(),
            Dependency::Spike(side) => batch >> side as usize & 1 == 1,
            Dependency::Epoch(power) => {
                ((step + 1 - self.origin) / self.plan.rule.epoch).is_multiple_of(1 << power)
            }
        }
    }

    /// Applies the rule to a batch and empties it.
    #[inline(always)]
    fn update(&mut self, batch: usize, step: u64, variables: &mut Variables) -> u64 {
        let (touches, mut terms, mut sums) =
            (&self.batches[batch], std::mem::take(&mut self.terms), std::mem::take(&mut self.sums));
        let (rule, unit) = (&self.plan.rule, if self.plan.rule.integer { SUM_UNIT } else { 1.0 });
        for ((products, sums), values) in rule.changes.iter().zip(&mut sums).zip(&*variables) {
            sums.clear();
            for product in products.iter().filter(|product| self.is_open(product.dependency, batch, step)) {
                if sums.is_empty() {
                    sums.extend(touches.iter().map(|touch| values[touch.synapse as usize] * unit));
                }
                terms.clear();
                terms.resize(touches.len(), product.mantissa);
                for factor in &product.factors {
                    self.multiply(&mut terms, touches, factor, product.dependency, variables);
                }
                accumulate(sums, &terms, product, rule.integer);
            }
        }
        // Every rule has read the old values before any is stored.
        for (variable, (sums, values)) in sums.iter().zip(variables).enumerate() {
            let ((low, high), key) = (
                self.ranges[variable],
                DrawKey::new(&self.plan.random, step, (RuleTrace::ALL.len() + variable) as u32),
            );
            for (touch, &sum) in touches.iter().zip(sums) {
                let new = if rule.integer {
                    let [source, target] =
                        [0, 1].map(|side| self.sides[side].elements[touch.ends[side] as usize]);
                    round_stochastically(
                        sum / SUM_UNIT,
                        key,
                        source.wrapping_mul(self.plan.targets).wrapping_add(target),
                    )
                } else {
                    sum
                };
                values[touch.synapse as usize] = clip(new, (low, high));
            }
        }
        (self.terms, self.sums) = (terms, sums);
        self.batches[batch].drain(..).len() as u64
    }

    #[inline(always)]
    fn multiply(
        &self,
        terms: &mut [f64],
        touches: &[Touch],
        factor: &Factor,
        dependency: Dependency,
        variables: &Variables,
    ) {
        let end = |touch: &Touch, side: Side| touch.ends.get(side as usize).map_or(0, |&end| end as usize);
        let limit = if self.plan.rule.integer { power_of_two(width(factor)) } else { f64::INFINITY };
        let finish = |value: f64| clip(value + factor.offset, (-limit, limit - 1.0));
        let pairs = terms.iter_mut().zip(touches);
        match factor.symbol {
            Symbol::Spiked(side) => pairs.for_each(|(term, touch)| {
                *term *= finish(f64::from(self.sides[side as usize].when[end(touch, side)] > 0))
            }),
            Symbol::Variable(variable) => pairs.for_each(|(term, touch)| {
                let value = finish(variables[variable][touch.synapse as usize]);
                *term *= if factor.sign_only {
                    f64::from(i8::from(value > 0.0) - i8::from(value < 0.0))
                } else {
                    value
                };
            }),
            Symbol::Trace(trace) => {
                let (side, len) = (side_of(trace), self.sides[side_of(trace) as usize].elements.len());
                let Some(history) =
                    self.sides[side as usize].histories.iter().find(|history| history.trace == trace)
                else {
                    return;
                };
                match dependency {
                    Dependency::Spike(trigger) if history.rows.len() > len => {
                        pairs.for_each(|(term, touch)| {
                            let row = usize::from(self.sides[trigger as usize].when[end(touch, trigger)]) - 1;
                            *term *= finish(history.rows[row * len + end(touch, side)]);
                        })
                    }
                    _ => {
                        let now = &history.rows[history.rows.len() - len..];
                        pairs.for_each(|(term, touch)| *term *= finish(now[end(touch, side)]));
                    }
                }
            }
        }
    }

    /// As `Shard::read`, for the Vars that are not kept for each synapse.
    pub(in crate::internal) fn read(&self, var: SynapseVar, first: usize, out: &mut [f64]) {
        let (side, value): (Side, &dyn Fn(usize) -> f64) = match var {
            SynapseVar::Trace(trace) => (side_of(trace), &move |place| {
                self.sides[side_of(trace) as usize].now(trace).get(place).copied().unwrap_or(0.0)
            }),
            SynapseVar::SourceTimes => (Side::Source, &|place| self.sides[0].when[place].into()),
            SynapseVar::TargetTimes => (Side::Target, &|place| self.sides[1].when[place].into()),
            _ => (Side::Reward, &|_| self.enabled.into()),
        };
        let elements = &self.sides[side as usize].elements;
        let start = elements.partition_point(|&element| (element as usize) < first);
        for (place, &element) in elements.iter().enumerate().skip(start) {
            let Some(slot) = out.get_mut(element as usize - first) else { break };
            *slot = value(place);
        }
    }

    /// As `Shard::write`, for the same.
    pub(in crate::internal) fn write(&mut self, var: SynapseVar, values: &Column) {
        let epoch = self.plan.rule.epoch as u8;
        match var {
            SynapseVar::Trace(trace) => {
                let (side, range) =
                    (&mut self.sides[side_of(trace) as usize], self.plan.rule.trace_range(trace));
                let own: Vec<f64> =
                    side.elements.iter().map(|&element| clip(values.at(element as usize), range)).collect();
                side.now_mut(trace).iter_mut().zip(own).for_each(|(value, new)| *value = new);
            }
            SynapseVar::SourceTimes | SynapseVar::TargetTimes => {
                let side = &mut self.sides[usize::from(var == SynapseVar::TargetTimes)];
                side.forget_spikes();
                for place in 0..side.elements.len() {
                    match (values.at(side.elements[place] as usize) as u8).min(epoch) {
                        0 => {}
                        position => side.note(place, position, 1.0),
                    }
                }
            }
            _ => self.enabled = values.at(0) != 0.0,
        }
    }

    /// The position and payload of this epoch's latest reward, for checkpoints.
    pub(in crate::internal) fn pending_reward(&self) -> [f64; 2] {
        let reward = &self.sides[Side::Reward as usize];
        [reward.when[0].into(), reward.spiked.first().map_or(0.0, |spike| spike.1)]
    }

    pub(in crate::internal) fn restore_reward(&mut self, position: f64, payload: f64) {
        if position >= 1.0 {
            self.sides[Side::Reward as usize].note(
                0,
                (position as u8).min(self.plan.rule.epoch as u8),
                payload,
            );
        }
    }

    pub(in crate::internal) fn reset(&mut self, origin: u64) {
        self.origin = origin;
        for side in &mut self.sides {
            side.forget_spikes();
            side.histories.iter_mut().for_each(|history| history.rows.fill(0.0));
        }
    }
}

struct EndEpoch<'a> {
    learner: &'a mut Learner,
    step: u64,
    index: &'a Index,
    variables: &'a mut Variables,
}

impl Vectorised for EndEpoch<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> u64 {
        let Self { learner, step, index, variables } = self;
        let (rule, mut updates) = (learner.plan.rule.clone(), 0);
        for side in &mut learner.sides {
            side.replay(rule.integer, &learner.plan.random, step + 1 - rule.epoch);
        }
        let open: [bool; 4] = std::array::from_fn(|batch| {
            learner.enabled && rule.products().any(|product| learner.is_open(product.dependency, batch, step))
        });
        let [rows, columns] = match open {
            [true, ..] => [index.sources.len(), 0],
            // A synapse whose two ends fired is found by its row if rows are visited at all.
            _ => [1, 2].map(|batch| if open[batch] { learner.sides[batch - 1].spiked.len() } else { 0 }),
        };
        for line in 0..=rows + columns {
            let [pre, post, _] = &learner.sides;
            if line < rows {
                let row = if open[0] { line as u32 } else { pre.spiked[line].0 };
                let fired = usize::from(pre.when[row as usize] > 0);
                for synapse in index.row(row as usize) {
                    let target = index.targets[synapse];
                    let batch = fired | usize::from(post.when[target as usize] > 0) << 1;
                    learner.batches[batch].push(Touch { synapse: synapse as u32, ends: [row, target] });
                }
            } else if line < rows + columns {
                let target = post.spiked[line - rows].0;
                for &(synapse, row) in index.column(target as usize) {
                    let fired = pre.when[row as usize] > 0;
                    if !(fired && open[1]) {
                        learner.batches[2 | usize::from(fired)].push(Touch { synapse, ends: [row, target] });
                    }
                }
            }
            for batch in 0..4 {
                if learner.batches[batch].len() >= if line < rows + columns { BATCH } else { 1 } {
                    updates += learner.update(batch, step, variables);
                }
            }
        }
        learner.sides.iter_mut().for_each(Traces::forget_spikes);
        updates
    }
}

fn side_of(trace: RuleTrace) -> Side {
    match trace {
        X1 | X2 => Side::Source,
        Y1 | Y2 | Y3 => Side::Target,
        R1 => Side::Reward,
    }
}

/// The bits of a factor on the chip, not counting its sign.
fn width(factor: &Factor) -> i32 {
    match factor.symbol {
        Symbol::Spiked(_) => 1,
        Symbol::Trace(_) => 7,
        Symbol::Variable(_) => 9,
    }
}

/// Unlike `f64::clamp`, this compiles to two instructions.
#[inline(always)]
fn clip(value: f64, (low, high): (f64, f64)) -> f64 {
    let raised = if value > low { value } else { low };
    if raised < high { raised } else { high }
}

#[inline(always)]
fn accumulate(sums: &mut [f64], terms: &[f64], product: &Product, integer: bool) {
    if !integer {
        return sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    // A product wider than 15 bits, with its 4-bit mantissa, loses its low bits and is not scaled back.
    let excess = (4 + product.factors.iter().map(width).sum::<i32>() - 15).clamp(0, 1000);
    let (down, up) = (power_of_two(-excess), power_of_two(product.exponent) * SUM_UNIT);
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = clip(*sum + clip((term * down).floor() * up, SUM_RANGE), SUM_RANGE);
    }
}
