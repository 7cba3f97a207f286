//! Learning rules, as a user writes them.

use crate::base::{Time, steps};

/// A filtered spike train that rules can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RuleTrace {
    /// The first trace of a synapse's source.
    X1,
    /// The second trace of its source.
    X2,
    /// The first trace of its target.
    Y1,
    /// The second trace of its target.
    Y2,
    /// The third trace of its target.
    Y3,
    /// The trace of the reward that all synapses share.
    R1,
}

impl RuleTrace {
    /// Every trace.
    pub const ALL: &[Self] = &[Self::X1, Self::X2, Self::Y1, Self::Y2, Self::Y3, Self::R1];

    /// Its name in rules, and that of its Var.
    pub const fn name(self) -> &'static str {
        ["x1", "x2", "y1", "y2", "y3", "r1"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TraceSource {
    Filter { impulse: f64, tau: Time },
    ThirdFactor,
}

/// How synapses change: sums of products in Lava's syntax, evaluated at the end of each learning epoch.
///
/// Each product has one *dependency*, which gates it and sets when its traces are read: `x0` (the source fired in
/// this epoch), `y0` (the target did), `r0` (a reward came) or `uK` (every 2^K-th epoch). Its other factors are
/// numbers, traces, `w` (weight), `t` (tag), `d` (delay), offsets such as `(w - 3)`, and `sgn(w + 1)`.
///
/// ```
/// # use lava_core as lava;
/// use lava::model::{LearningRule, RuleTrace};
/// use lava::steps;
///
/// let soft_bound = LearningRule::new()
///     .dw("2^-6 * y0 * x1 * (4 - w) - 0.02 * x0 * y1")
///     .trace(RuleTrace::X1, 1.0, steps(20))
///     .trace(RuleTrace::Y1, 1.0, steps(20));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LearningRule {
    /// The text of the rules for the weight, the tag and the delay, in that order.
    pub(crate) changes: [Option<String>; 3],
    pub(crate) epoch: Time,
    pub(crate) traces: [TraceSource; 6],
    pub(crate) bounds: Option<(f64, f64)>,
    /// `a_plus` and `a_minus`, if it began as the textbook rule.
    pub(crate) textbook: Option<[f64; 2]>,
}

/// What a spike adds to a trace of a ready-made rule, as in Lava.
const IMPULSE: f64 = 16.0;

impl LearningRule {
    /// A rule that changes nothing, with an epoch of one step and no traces.
    pub fn new() -> Self {
        let silent = TraceSource::Filter { impulse: 0.0, tau: steps(0) };
        Self {
            changes: Default::default(),
            epoch: steps(1),
            traces: [silent; 6],
            bounds: None,
            textbook: None,
        }
    }

    /// Pair STDP as Song, Miller and Abbott (2000) define it. If the target fires t after the source, or in the same
    /// step, the weight changes by `a_plus`·exp(−t/`tau_plus`). If it fires t before, the weight changes by
    /// `a_minus`·exp(−t/`tau_minus`), so `a_minus` is negative. All pairs count, and the epoch is one step.
    ///
    /// ```
    /// # use lava_core::{model::LearningRule, ms};
    /// let most = 0.15;
    /// let song = LearningRule::textbook_stdp(0.005 * most, -0.00525 * most, ms(20.0), ms(20.0)).bounds(0.0, most);
    /// ```
    pub fn textbook_stdp(a_plus: f64, a_minus: f64, tau_plus: Time, tau_minus: Time) -> Self {
        let pairs = Self::stdp(a_plus / IMPULSE, a_minus / IMPULSE, tau_plus, tau_minus);
        // `y1` already holds a spike of this same step, which must not depress.
        let change = format!("{} - ({a_minus})*x0*y0", pairs.changes[0].as_deref().unwrap_or_default());
        Self { textbook: Some([a_plus, a_minus]), ..pairs.dw(&change) }
    }

    /// Lava's pair STDP: `dw = a_minus·x0·y1 + a_plus·y0·x1`, so `a_minus` is negative for depression.
    ///
    /// A spike adds 16 to its trace unless [`trace`](Self::trace) says otherwise, so **a close pair changes the
    /// weight by 16 times `a_plus`**. In [`textbook_stdp`](Self::textbook_stdp) it changes by `a_plus`.
    pub fn stdp(a_plus: f64, a_minus: f64, tau_plus: Time, tau_minus: Time) -> Self {
        let traces =
            Self::new().trace(RuleTrace::X1, IMPULSE, tau_plus).trace(RuleTrace::Y1, IMPULSE, tau_minus);
        traces.dw(&format!("({a_minus})*x0*y1 + ({a_plus})*y0*x1"))
    }

    /// Adds the triplet terms of Pfister and Gerstner (2006) to a pair rule: `a3_minus·x0·y1·x2 + a3_plus·y0·x1·y3`,
    /// with the slow traces `x2` and `y3` read before the spike's own impulse of 16. With two traces in each, these
    /// terms are up to 256 times their amplitudes.
    pub fn triplets(self, a3_plus: f64, a3_minus: f64, tau_x: Time, tau_y: Time) -> Self {
        let pairs = self.changes[0].clone().unwrap_or_default();
        let triplets = format!("({a3_minus})*x0*y1*(x2-{IMPULSE}) + ({a3_plus})*y0*x1*(y3-{IMPULSE})");
        self.trace(RuleTrace::X2, IMPULSE, tau_x)
            .trace(RuleTrace::Y3, IMPULSE, tau_y)
            .dw(&format!("{pairs} + {triplets}"))
    }

    /// Turns a rule into reward-modulated learning. What changed the weight now builds an eligibility in the tag,
    /// which loses the share `decay` in each epoch, and `dw = rate·u0·t·y2`, where `y2` is each target's third factor.
    pub fn reward_modulated(self, rate: f64, decay: f64) -> Self {
        let eligibility = format!("{} - ({decay})*u0*t", self.changes[0].as_deref().unwrap_or_default());
        self.dt(&eligibility).dw(&format!("({rate})*u0*t*y2")).third_factor(RuleTrace::Y2)
    }

    /// Sets what an epoch adds to the weight.
    pub fn dw(self, rule: &str) -> Self {
        self.change(0, rule)
    }

    /// Sets what an epoch adds to the tag.
    pub fn dt(self, rule: &str) -> Self {
        self.change(1, rule)
    }

    /// Sets what an epoch adds to `d`, which starts as the synapse's delay in steps. Spikes wait for the nearest
    /// whole number of steps, up to the longest delay that the connection has room for.
    pub fn dd(self, rule: &str) -> Self {
        self.change(2, rule)
    }

    /// Keeps the weights from `low` to `high`, in the units in which they were given. Either may be infinite.
    pub fn bounds(self, low: f64, high: f64) -> Self {
        Self { bounds: Some((low, high)), ..self }
    }

    /// Sets the length of an epoch: 1 to 63 steps.
    pub fn epoch(self, epoch: Time) -> Self {
        Self { epoch, ..self }
    }

    /// Makes each spike add `impulse` to a trace that decays with the time constant `tau`. A reward's impulse is
    /// multiplied by its payload.
    pub fn trace(mut self, trace: RuleTrace, impulse: f64, tau: Time) -> Self {
        self.traces[trace as usize] = TraceSource::Filter { impulse, tau };
        self
    }

    /// Makes `y1`, `y2` or `y3` a third factor: in each step it takes the payload on its own port, or else 0.
    pub fn third_factor(mut self, trace: RuleTrace) -> Self {
        self.traces[trace as usize] = TraceSource::ThirdFactor;
        self
    }

    fn change(mut self, variable: usize, rule: &str) -> Self {
        self.changes[variable] = Some(rule.into());
        self
    }
}

impl Default for LearningRule {
    fn default() -> Self {
        Self::new()
    }
}
