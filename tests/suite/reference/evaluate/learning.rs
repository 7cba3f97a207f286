//! Learning as docs/learning.md has it: at the end of each epoch, every product on every synapse.

use super::draws::Draws;
use crate::reference::case::{Link, Product, Rule, two_to};

/// The source, the target and the reward are sides 0, 1 and 2. This is the side of each trace.
const SIDES: [usize; 6] = [0, 0, 1, 1, 1, 2];
const THIRD_FACTOR: usize = 3;

#[derive(Clone, Copy)]
enum Symbol {
    Spiked(usize),
    /// Open in epochs whose number is a multiple of this.
    Every(u64),
    Trace(usize),
    Variable(usize),
}

#[derive(Clone, Copy)]
struct Factor {
    symbol: Symbol,
    offset: f64,
    sign_only: bool,
}

/// Reads `x1`, `(x1-3)` or `sgn(w+1)`.
fn factor(text: &str) -> Factor {
    let inner = text.trim_start_matches("sgn").trim_matches(['(', ')']);
    let (name, offset) = inner.split_at(inner.find(['+', '-']).unwrap_or(inner.len()));
    let among = |names: &[&str]| names.iter().position(|&known| known == name);
    let symbol = (among(&["x0", "y0", "r0"]).map(Symbol::Spiked))
        .or(among(&["x1", "x2", "y1", "y2", "y3", "r1"]).map(Symbol::Trace))
        .or(among(&["w", "t", "d"]).map(Symbol::Variable))
        .unwrap_or_else(|| Symbol::Every(1 << name[1..].parse::<u32>().unwrap()));
    Factor { symbol, offset: offset.parse().unwrap_or(0.0), sign_only: text.starts_with("sgn") }
}

pub(super) struct Learner<'a> {
    link: &'a Link,
    rule: &'a Rule,
    integer: bool,
    /// Each product with its dependency and then its factors.
    products: Vec<(Product, Vec<Factor>)>,
    draws: Draws,
    /// Whether each source has a synapse, without which it has no traces.
    wired: Vec<bool>,
    pub(super) enabled: bool,
    pub(super) traces: [Vec<f64>; 6],
    /// By side and element, the step within this epoch and the payload of the latest spike.
    latest: [Vec<Option<(usize, f64)>>; 3],
    /// How often a synapse has changed.
    pub(super) changes: u64,
}

impl<'a> Learner<'a> {
    pub(super) fn new(seed: u64, link: &'a Link, rule: &'a Rule) -> Self {
        let sizes = [link.from[0].len(), link.to.len(), 1];
        let mut wired = vec![false; sizes[0]];
        link.synapses.iter().for_each(|synapse| wired[synapse.source] = true);
        let parse = |product: &Product| (*product, product.symbols.split('*').map(factor).collect());
        Self {
            link,
            rule,
            integer: link.coding.exponent.is_some(),
            products: rule.products.iter().map(parse).collect(),
            draws: Draws::of_rule(seed, &link.name),
            wired,
            enabled: true,
            traces: SIDES.map(|side| vec![0.0; sizes[side]]),
            latest: sizes.map(|size| vec![None; size]),
            changes: 0,
        }
    }

    pub(super) fn reset(&mut self) {
        self.traces.iter_mut().for_each(|trace| trace.fill(0.0));
        self.latest.iter_mut().for_each(|side| side.fill(None));
    }

    /// `clock` counts the steps since the last reset.
    pub(super) fn step(
        &mut self,
        [step, clock]: [u64; 2],
        input: &[f64],
        sent: &[Vec<f64>],
        all: &mut [[f64; 3]],
    ) {
        let (rule, integer) = (self.rule, self.integer);
        let held = |payload: f64| if integer { payload.round().clamp(-128.0, 127.0) } else { payload };
        let within = (clock % rule.epoch) as usize;
        let rewards = rule.reward.map_or(&[][..], |group| &sent[group]);
        for (side, values) in [input, &sent[rule.post], rewards].into_iter().enumerate() {
            for (element, &value) in values.iter().enumerate() {
                if value != 0.0 && (side != 0 || self.wired[element]) {
                    self.note(side, element, within, if side == 2 { held(value) } else { 1.0 });
                }
            }
        }
        if let Some(group) = rule.third_factor {
            self.traces[THIRD_FACTOR] = sent[group].iter().copied().map(held).collect();
        }
        if within as u64 + 1 < rule.epoch {
            return;
        }
        let history: Vec<_> =
            (0..rule.epoch).map(|at| self.advance_traces(step + 1 - rule.epoch, at)).collect();
        for (synapse, variables) in self.link.synapses.iter().zip(all).filter(|_| self.enabled) {
            let ends = [synapse.source, synapse.target, 0];
            let new = self.learned(*variables, ends, &history, (clock + 1) / rule.epoch, step);
            self.changes += u64::from(new != *variables);
            *variables = new;
        }
        self.latest.iter_mut().for_each(|side| side.fill(None));
    }

    /// A spike that a later one of the same epoch displaces counts as if it had come before the epoch.
    fn note(&mut self, side: usize, element: usize, within: usize, payload: f64) {
        if let Some((_, earlier)) = self.latest[side][element].replace((within, payload)) {
            (0..6).filter(|&trace| SIDES[trace] == side).for_each(|trace| self.kick(trace, element, earlier));
        }
    }

    fn kick(&mut self, trace: usize, element: usize, payload: f64) {
        let Some((impulse, _)) = self.rule.filters[trace] else { return };
        let value = &mut self.traces[trace][element];
        *value += impulse * payload;
        if self.integer {
            *value = value.clamp(if SIDES[trace] == 2 { -128.0 } else { 0.0 }, 127.0);
        }
    }

    /// Takes the traces through step `within` of the epoch that began at step `first`, and returns them.
    fn advance_traces(&mut self, first: u64, within: u64) -> [Vec<f64>; 6] {
        for (trace, side) in SIDES.into_iter().enumerate() {
            let Some((_, tau)) = self.rule.filters[trace] else { continue };
            for element in 0..self.traces[trace].len() {
                let decayed = self.traces[trace][element] * (-1.0 / tau).exp();
                self.traces[trace][element] = self.rounded(decayed, first + within, trace, element);
                match self.latest[side][element] {
                    Some((at, payload)) if at as u64 == within => self.kick(trace, element, payload),
                    _ => {}
                }
            }
        }
        self.traces.clone()
    }

    fn rounded(&self, value: f64, step: u64, number: usize, element: usize) -> f64 {
        if !self.integer || value == value.floor() {
            return value;
        }
        value.floor() + f64::from(self.draws.uniform(step, number, element) < value - value.floor())
    }

    /// The variables of the synapse between `ends` after epoch number `epoch`.
    fn learned(
        &self,
        old: [f64; 3],
        ends: [usize; 3],
        history: &[[Vec<f64>; 6]],
        epoch: u64,
        step: u64,
    ) -> [f64; 3] {
        let mut new = old;
        for (product, factors) in &self.products {
            let moment = match factors[0].symbol {
                Symbol::Spiked(side) => self.latest[side][ends[side]].map(|latest| latest.0),
                Symbol::Every(period) => epoch.is_multiple_of(period).then_some(history.len() - 1),
                _ => unreachable!("the dependency comes first"),
            };
            let Some(moment) = moment else { continue };
            let (mut term, mut width) = (product.mantissa, 0);
            for factor in &factors[1..] {
                let (value, bits) = match factor.symbol {
                    Symbol::Spiked(side) => (f64::from(self.latest[side][ends[side]].is_some()), 1),
                    Symbol::Trace(trace) => (history[moment][trace][ends[SIDES[trace]]], 7),
                    Symbol::Variable(variable) => (old[variable], 9),
                    Symbol::Every(_) => unreachable!("it is no factor"),
                };
                let (value, limit) =
                    (value + factor.offset, if self.integer { two_to(bits) } else { f64::MAX });
                term *= if factor.sign_only && value != 0.0 {
                    value.signum()
                } else {
                    value.clamp(-limit, limit - 1.0)
                };
                width += bits;
            }
            let sum = &mut new[product.variable];
            if self.integer {
                // The chip's sums have 16 bits, 7 of them fractional.
                let clipped = |value: f64| value.clamp(-256.0, 256.0 - 1.0 / 128.0);
                let narrowed = (term as i64 >> (width - 11).max(0)) as f64;
                *sum = clipped(*sum + clipped(narrowed * two_to(product.exponent)));
            } else {
                *sum += term * two_to(product.exponent);
            }
        }
        if new == old {
            return old;
        }
        let most = if self.integer { 255.0 } else { f64::MAX };
        let limits = [self.link.coding.limits(), (-most - 1.0, most), (0.0, most)];
        let element = ends[0] * self.link.to.len() + ends[1];
        [0, 1, 2].map(|at| {
            self.rounded(new[at], step, SIDES.len() + at, element).clamp(limits[at].0, limits[at].1)
        })
    }
}
