//! A checked rule, with its constants as the engine uses them.

use super::learning_rule::{LearningRule, RuleTrace, TraceSource};
use super::rule_parser::{Parser, Product, Symbol, value};
use crate::base::{Error, Result, SortSeldom, power_of_two};

const MAX_EPOCH: f64 = 63.0;
/// The chip scales a product by a 4-bit mantissa and a 4-bit exponent.
const MANTISSAS: std::ops::RangeInclusive<i32> = -8..=7;
const EXPONENTS: std::ops::RangeInclusive<i32> = -7..=8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Filter {
    pub(crate) impulse: f64,
    /// The factor by which the trace decays in each step.
    pub(crate) keep: f64,
}

#[derive(Debug)]
pub struct Rule {
    /// The products whose sums change the weight, the tag and the delay, in that order.
    pub(crate) changes: [Vec<Product>; 3],
    /// By `RuleTrace`; `None` for a third factor.
    pub(crate) filters: [Option<Filter>; 6],
    /// The length of a learning epoch, in steps.
    pub epoch: u64,
    /// Whether it computes as the chip does.
    pub integer: bool,
    /// The least and the greatest weight, if the user has said.
    pub bounds: Option<(f64, f64)>,
    /// Likely mistakes, such as a rate that the chip's 4-bit scale moves by over 5%.
    pub warnings: Vec<String>,
    /// What the user wrote, in the form by which checkpoints recognise it.
    pub description: String,
}

impl Rule {
    pub(crate) fn compile(rule: &LearningRule, process: &str, dt_ms: f64, integer: bool) -> Result<Self> {
        let epoch = rule.epoch.nearest_steps(dt_ms);
        if !(1.0..=MAX_EPOCH).contains(&epoch) {
            return Err(Error::parameter(
                process,
                "epoch",
                format!("is {}; give 1 to {MAX_EPOCH} steps", rule.epoch),
            ));
        }
        let mut compiled = Self {
            changes: Default::default(),
            filters: [None; 6],
            epoch: epoch as u64,
            integer,
            bounds: rule.bounds,
            warnings: Vec::from_iter(rule.epoch.rounding_warning("the epoch", epoch, dt_ms)),
            description: String::new(),
        };
        if let Some((low, high)) = rule.bounds {
            let is_usable = |bound: f64| !bound.is_nan() && (!integer || bound == bound.trunc());
            if !(is_usable(low) && is_usable(high) && low < high) {
                let numbers = if integer { "whole numbers" } else { "numbers" };
                let reason = format!("are {low} and {high}; give two {numbers}, the lower first");
                return Err(Error::parameter(process, "bounds", reason));
            }
        }
        if let Some([a_plus, a_minus]) = rule.textbook {
            if epoch > 1.0 {
                let reason =
                    format!("is {}, but textbook STDP learns in every step; leave it out", rule.epoch);
                return Err(Error::parameter(process, "epoch", reason));
            }
            if a_plus > 0.0 && a_minus > 0.0 {
                compiled.warnings.push(format!(
                    "`a_minus` is {a_minus}, so every pair of spikes strengthens; for depression make it negative"
                ));
            }
        }
        for (&trace, source) in RuleTrace::ALL.iter().zip(rule.traces) {
            compiled.filters[trace as usize] = filter(trace, source, dt_ms, integer)
                .map_err(|why| Error::parameter(process, trace.name(), why))?;
        }
        for (variable, text) in rule.changes.iter().enumerate() {
            let Some(text) = text else { continue };
            let mut parser = Parser::new(process, text);
            for mut product in parser.rule()?.into_iter().filter(|product| product.mantissa != 0.0) {
                let given = value((product.mantissa, product.exponent));
                fit(&mut product, integer).map_err(|why| parser.error_at(product.position, why))?;
                let held = value((product.mantissa, product.exponent));
                if (held - given).abs() > 0.05 * given.abs() {
                    compiled.warnings.push(format!(
                        "the learning engine holds the rate {given} as {held}; give one from -8 to 7 times a power of two"
                    ));
                }
                compiled.changes[variable].push(product);
            }
        }
        let changes =
            rule.changes.iter().map(|text| text.as_deref().unwrap_or("0").replace(char::is_whitespace, ""));
        let filters = compiled.filters.iter().map(|filter| {
            filter.map_or("third".into(), |Filter { impulse, keep }| format!("{impulse}/{keep}"))
        });
        compiled.description =
            format!("{} every {epoch} steps", changes.chain(filters).collect::<Vec<_>>().join(", "));
        compiled.description.extend(rule.bounds.map(|(low, high)| format!(" from {low} to {high}")));
        Ok(compiled)
    }

    pub(crate) fn products(&self) -> impl Iterator<Item = &Product> {
        self.changes.iter().flatten()
    }

    fn reads(&self, symbol: Symbol) -> bool {
        self.products().flat_map(|product| &product.factors).any(|factor| factor.symbol == symbol)
    }

    /// Whether a trace can be anything but 0 and so needs memory.
    pub fn keeps_trace(&self, trace: RuleTrace) -> bool {
        self.filters[trace as usize].is_none_or(|filter| filter.impulse != 0.0)
            || self.reads(Symbol::Trace(trace))
    }

    pub fn is_third_factor(&self, trace: RuleTrace) -> bool {
        self.filters[trace as usize].is_none()
    }

    pub fn keeps_tags(&self) -> bool {
        !self.changes[1].is_empty() || self.reads(Symbol::Variable(1))
    }

    pub fn keeps_delays(&self) -> bool {
        self.changes_delays() || self.reads(Symbol::Variable(2))
    }

    pub fn changes_delays(&self) -> bool {
        !self.changes[2].is_empty()
    }

    /// The limits of the tag and of the delay.
    pub fn tag_and_delay_ranges(&self) -> [(f64, f64); 2] {
        if self.integer { [(-256.0, 255.0), (0.0, 255.0)] } else { [(f64::MIN, f64::MAX), (0.0, f64::MAX)] }
    }

    /// The limits of a trace: 7 bits, and a sign for those that carry rewards.
    pub fn trace_range(&self, trace: RuleTrace) -> (f64, f64) {
        match self.integer {
            true if trace == RuleTrace::R1 || self.is_third_factor(trace) => (-128.0, 127.0),
            true => (0.0, 127.0),
            false => (f64::MIN, f64::MAX),
        }
    }
}

fn filter(
    trace: RuleTrace,
    source: TraceSource,
    dt_ms: f64,
    integer: bool,
) -> Result<Option<Filter>, String> {
    let TraceSource::Filter { impulse, tau } = source else {
        let allowed = matches!(trace, RuleTrace::Y1 | RuleTrace::Y2 | RuleTrace::Y3);
        return if allowed { Ok(None) } else { Err("only y1, y2 and y3 can be third factors".into()) };
    };
    let tau_steps = tau.in_steps_of(dt_ms);
    if tau_steps.is_nan() || tau_steps < 0.0 || !impulse.is_finite() {
        return Err(format!(
            "its impulse is {impulse} and its time constant {tau}; give a finite impulse and a time of 0 or more"
        ));
    }
    if integer && !(impulse.fract() == 0.0 && (0.0..=127.0).contains(&impulse)) {
        return Err(format!(
            "its impulse is {impulse}; with integer weights give a whole number from 0 to 127"
        ));
    }
    Ok(Some(Filter { impulse, keep: if tau_steps == 0.0 { 0.0 } else { libm::exp(-1.0 / tau_steps) } }))
}

/// Brings a product's constants into the form that the engine holds. The error is the reason why they have none.
fn fit(product: &mut Product, integer: bool) -> Result<(), String> {
    let scale = value((product.mantissa, product.exponent));
    if !scale.is_finite() || product.factors.iter().any(|factor| !factor.offset.is_finite()) {
        return Err("the numbers of this product are too large".into());
    }
    if !integer {
        (product.mantissa, product.exponent) = (scale, 0);
        // Traces are put before variables, the order that `PairChange` recognises, so that a rule is equally fast
        // however it is written.
        product.factors.sort_seldom_by_key(|factor| matches!(factor.symbol, Symbol::Variable(_)));
        return Ok(());
    }
    if product.factors.iter().any(|factor| factor.offset.fract() != 0.0) {
        return Err("with integer weights, offsets are whole numbers".into());
    }
    // Lava's own reduction comes first, since the split between mantissa and exponent affects rounding.
    while product.mantissa.abs() > 7.0 && product.mantissa % 2.0 == 0.0 && product.exponent < *EXPONENTS.end()
    {
        (product.mantissa, product.exponent) = (product.mantissa / 2.0, product.exponent + 1);
    }
    if product.mantissa.fract() == 0.0
        && MANTISSAS.contains(&(product.mantissa as i32))
        && EXPONENTS.contains(&product.exponent)
    {
        return Ok(());
    }
    if !(power_of_two(-8)..=2048.0).contains(&scale.abs()) {
        return Err(format!(
            "with integer weights, a product's scale is from 2^-7 to 7*2^8 in size, not {scale}"
        ));
    }
    let candidates = EXPONENTS
        .rev()
        .flat_map(|exponent| MANTISSAS.filter(|&m| m != 0).map(move |m| (f64::from(m), exponent)));
    let nearest = candidates.min_by(|&a, &b| (value(a) - scale).abs().total_cmp(&(value(b) - scale).abs()));
    (product.mantissa, product.exponent) = nearest.unwrap_or_default();
    Ok(())
}
