//! The `learning` table of a connection.

use lava_core::internal::registry::{FileTable, Value};
use lava_core::model::{LearningRule, RuleTrace};
use lava_core::{Activation, Builder, Connection, InPort, Keys, OutPort, Process, Result, Shape, Spikes, ms};

const KEYS: [&str; 9] =
    ["textbook_stdp", "stdp", "triplets", "reward_modulated", "dw", "dt", "dd", "epoch_ms", "bounds"];
const PAIR_KEYS: [&str; 4] = ["a_plus", "a_minus", "tau_plus_ms", "tau_minus_ms"];

/// The rule of a connection, if it has one.
fn rule(connection: &Keys<'_>) -> Result<Option<LearningRule>> {
    let known: Vec<&str> = KEYS.into_iter().chain(RuleTrace::ALL.iter().map(|trace| trace.name())).collect();
    let Some(keys) = connection.table("learning", &known)? else { return Ok(None) };
    if !["textbook_stdp", "stdp", "dw", "dt", "dd"].iter().any(|key| keys.has(key)) {
        return Err(keys.fault("nothing would change: give `textbook_stdp`, `stdp`, `dw`, `dt` or `dd`"));
    }
    let rivals =
        [("stdp", "dw"), ("textbook_stdp", "dw"), ("textbook_stdp", "stdp"), ("reward_modulated", "dt")];
    let traces = ["x1", "y1"].map(|trace| ("textbook_stdp", trace));
    if let Some((first, second)) = rivals.into_iter().chain(traces).find(|(a, b)| keys.has(a) && keys.has(b))
    {
        return Err(keys.invalid(second, format!("`{first}` sets this too; keep one or the other")));
    }
    let mut rule = LearningRule::new();
    if let Some([plus, minus, tau_plus, tau_minus]) = numbers(&keys, "stdp", PAIR_KEYS)? {
        rule = LearningRule::stdp(plus, minus, ms(tau_plus), ms(tau_minus));
    }
    if let Some([plus, minus, tau_plus, tau_minus]) = numbers(&keys, "textbook_stdp", PAIR_KEYS)? {
        rule = LearningRule::textbook_stdp(plus, minus, ms(tau_plus), ms(tau_minus));
    }
    rule = match keys.get::<Vec<f64>>("bounds")?.as_deref() {
        Some(&[low, high]) => rule.bounds(low, high),
        Some(_) => {
            return Err(keys.invalid("bounds", "give the least and the greatest weight, as in [0, 1.5]"));
        }
        None => rule,
    };
    rule = keys.apply("dw", rule, |rule, text: String| rule.dw(&text))?;
    rule = keys.apply("dt", rule, |rule, text: String| rule.dt(&text))?;
    rule = keys.apply("dd", rule, |rule, text: String| rule.dd(&text))?;
    rule = keys.apply("epoch_ms", rule, |rule, epoch| rule.epoch(ms(epoch)))?;
    if let Some([plus, minus, tau_x, tau_y]) =
        numbers(&keys, "triplets", ["a3_plus", "a3_minus", "tau_x_ms", "tau_y_ms"])?
    {
        rule = rule.triplets(plus, minus, ms(tau_x), ms(tau_y));
    }
    if let Some([rate, decay]) = numbers(&keys, "reward_modulated", ["rate", "decay"])? {
        rule = rule.reward_modulated(rate, decay);
    }
    for &trace in RuleTrace::ALL {
        if let Some(Value::Text(_)) = keys.item(trace.name()).map(|item| &item.value) {
            keys.choice(trace.name(), &[("third_factor", ())])?;
            rule = rule.third_factor(trace);
        } else if let Some([impulse, tau]) = numbers(&keys, trace.name(), ["impulse", "tau_ms"])? {
            rule = rule.trace(trace, impulse, ms(tau));
        }
    }
    Ok(Some(rule))
}

/// The table `key`, which must have just these numbers.
fn numbers<const N: usize>(keys: &Keys<'_>, key: &str, names: [&str; N]) -> Result<Option<[f64; N]>> {
    let Some(table) = keys.table(key, &names)? else { return Ok(None) };
    let mut numbers = [0.0; N];
    for (number, name) in numbers.iter_mut().zip(names) {
        *number = table.require(name)?;
    }
    Ok(Some(numbers))
}

/// One type for a connection with or without a rule, as a kind needs.
pub(super) enum MaybeLearning<F, L> {
    Fixed(F),
    Learning(L),
}

impl<F, L> MaybeLearning<F, L> {
    pub(super) fn new(keys: &Keys<'_>, connection: F, learning: fn(F, LearningRule) -> L) -> Result<Self> {
        Ok(match rule(keys)? {
            Some(rule) => Self::Learning(learning(connection, rule)),
            None => Self::Fixed(connection),
        })
    }
}

impl<F: Connection, L: Connection> Process for MaybeLearning<F, L> {
    type Ports = (InPort<Spikes>, OutPort<Activation>);

    fn build(self, process: &mut Builder<'_>) -> Result<Self::Ports> {
        match self {
            Self::Fixed(connection) => connection.build(process).map(|ports| F::ends(&ports)),
            Self::Learning(connection) => connection.build(process).map(|ports| L::ends(&ports)),
        }
    }
}

impl<F: Connection, L: Connection> Connection for MaybeLearning<F, L> {
    fn fit(self, sources: &Shape, targets: &Shape) -> Self {
        match self {
            Self::Fixed(connection) => Self::Fixed(connection.fit(sources, targets)),
            Self::Learning(connection) => Self::Learning(connection.fit(sources, targets)),
        }
    }

    fn ends(ports: &Self::Ports) -> Self::Ports {
        *ports
    }
}
