//! The neurons of NIR, the Neuromorphic Intermediate Representation.

use lava_core::neuron::Setting;
use lava_core::{Format, Kind};

/// The share of a state that a step keeps.
const KEEP: Format = Format::new(30, 28);

/// The equations that a [`NirNeuron`] follows, named as NIR names them. `x` is the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NirModel {
    /// `v = x`, sent as a graded spike.
    Identity,
    /// `v = x`, with a spike above the threshold.
    Threshold,
    /// `dv/dt = r·x` with time in seconds, sent as a graded spike.
    I,
    /// [`I`](Self::I) with a threshold and a reset.
    If,
    /// `tau_mem·dv/dt = v_leak − v + r·x`, sent as a graded spike.
    Li,
    /// [`Li`](Self::Li) with a threshold and a reset.
    Lif,
    /// [`Li`](Self::Li) driven by a current: `tau_syn·di/dt = w_in·x − i`.
    CubaLi,
    /// [`CubaLi`](Self::CubaLi) with a threshold and a reset.
    CubaLif,
}

impl NirModel {
    /// Whether it sends binary spikes rather than its voltage.
    #[inline(always)]
    pub fn fires(self) -> bool {
        matches!(self, Self::Threshold | Self::If | Self::Lif | Self::CubaLif)
    }

    /// Whether its voltage carries over from step to step.
    #[inline(always)]
    pub fn integrates(self) -> bool {
        !matches!(self, Self::Identity | Self::Threshold)
    }

    /// Whether its voltage decays.
    #[inline(always)]
    pub fn leaks(self) -> bool {
        matches!(self, Self::Li | Self::Lif) || self.has_current()
    }

    /// Whether its input passes through a decaying current.
    #[inline(always)]
    pub fn has_current(self) -> bool {
        matches!(self, Self::CubaLi | Self::CubaLif)
    }
}

impl Setting for NirModel {
    fn parse(text: &str) -> Result<Self, String> {
        let all = [
            Self::Identity,
            Self::Threshold,
            Self::I,
            Self::If,
            Self::Li,
            Self::Lif,
            Self::CubaLi,
            Self::CubaLif,
        ];
        let named = |model: &Self| format!("{model:?}").eq_ignore_ascii_case(&text.replace('_', ""));
        all.into_iter().find(named).ok_or_else(|| {
            format!("expected Identity, Threshold, I, IF, LI, LIF, CubaLI or CubaLIF, found `{text}`")
        })
    }
}

/// The format of what a step adds to the current or the voltage: the range of that state, in 31 bits.
fn finer(is_current: bool, current_frac: i8, voltage_frac: i8) -> Format {
    let frac = if is_current { current_frac.saturating_add(7) } else { voltage_frac.saturating_add(3) };
    Format::new(31, frac.min(60))
}

/// The share of a state that is left after a step that loses `rate`. It is exactly 0 for a time constant of one step,
/// even if that was rounded to single precision.
fn kept(rate: f64) -> f64 {
    if (1.0 - rate).abs() < f64::from(f32::EPSILON) { 0.0 } else { 1.0 - rate }
}

/// What a step adds to the voltage for each unit of current. It is exactly 1 where `r` is meant to cancel the step.
fn charge(model: NirModel, dt_ms: f64, tau_ms: f64, r: f64) -> f64 {
    let gain = if model.leaks() { dt_ms / tau_ms * r } else { dt_ms / 1000.0 * r };
    if !model.integrates() || (gain - 1.0).abs() <= 4.0 * f64::EPSILON { 1.0 } else { gain }
}

lava_core::neuron! {
    /// Each of NIR's neurons, stepped by forward Euler: first the current, then the voltage, then the threshold.
    ///
    /// A parameter that the [`model`](Self::model) lacks has no effect. Networks of these can be exported to NIR.
    ///
    /// ```
    /// # use lava_procs::{NirModel, NirNeuron};
    /// let hidden = NirNeuron::new(128).model(NirModel::CubaLif).tau_mem_ms(20.0).v_threshold(0.5);
    /// let readout = NirNeuron::new(10).model(NirModel::Li);
    /// ```
    pub struct NirNeuron, NirNeuronPorts {
        settings {
            /// The equations. The default is [`NirModel::Lif`].
            model: NirModel = NirModel::Lif;
            /// Resets by taking `v_threshold − v_reset` from the voltage, rather than by setting it.
            subtract: bool = false;
            /// If not 0, the neuron steps only when `wait` has run out, and then once in this many steps.
            period: i8 = 0;
            /// In fixed point, the fractional bits among the input's 24.
            input_frac: i8 = 12;
            /// In fixed point, the fractional bits among the current's 24.
            current_frac: i8 = 12;
            /// In fixed point, the fractional bits among the voltage's 28. A graded spike has 24 bits, and 4 fewer
            /// fractional ones.
            voltage_frac: i8 = 16;
            /// A neuron whose `v_threshold` is this or more never fires, however high its voltage. By default there is
            /// no such limit.
            infinite_threshold: f64 = f64::INFINITY;
        }
        inputs {
            /// The input is `a_in · input_scale + bias`.
            a_in, format: Format::new(24, input_frac);
        }
        params {
            /// The time constant of the voltage.
            tau_mem_ms = 10.0;
            /// The time constant of the current.
            tau_syn_ms = 5.0;
            /// The resistance.
            r = 1.0;
            /// The weight of the input in the current.
            w_in = 1.0;
            /// The voltage at rest.
            v_leak = 0.0;
            /// The neuron fires above this voltage.
            v_threshold = 1.0, format: Format::new(28, voltage_frac);
            /// The voltage after a spike.
            v_reset = 0.0, format: Format::new(28, voltage_frac);
            /// A constant part of the input.
            bias = 0.0;
            /// What `a_in` is multiplied by, so that a neuron's weights can fill their bits.
            input_scale = 1.0;
        }
        derived(dt) {
            keep_i = if model.has_current() { kept(dt / tau_syn_ms) } else { 0.0 }, format: KEEP;
            keep_v = if model.leaks() { kept(dt / tau_mem_ms) } else { 1.0 }, format: KEEP;
            into_v = charge(model, dt, tau_mem_ms, r);
            into_first = if model.has_current() { dt / tau_syn_ms * w_in } else { into_v };
            gain = into_first * input_scale;
            drive = into_first * bias, format: finer(model.has_current(), current_frac, voltage_frac);
            rest = if model.leaks() { dt / tau_mem_ms * v_leak } else { 0.0 }, format: finer(false, 0, voltage_frac);
        }
        require {
            !model.leaks() || 2.0 * tau_mem_ms >= dt => "a shorter one diverges";
            !model.has_current() || 2.0 * tau_syn_ms >= dt => "a shorter one diverges";
            period >= 0;
        }
        state {
            /// The voltage.
            v = if model.leaks() { v_leak } else { 0.0 }, format: Format::new(28, voltage_frac);
            /// The current.
            i = 0.0, format: Format::new(24, current_frac);
            /// With a `period`, the steps until the neuron next steps.
            wait = 0.0, format: Format::integer(12);
        }
        layout {
            payload = if model.fires() { Format::integer(2) } else { Format::new(24, voltage_frac.saturating_sub(4)) };
        }
    }
    fn update(n, step) {
        let (zero, before) = (step.constant(0.0), (n.v, n.i));
        let mut arriving = n.a_in * n.gain + n.drive;
        if n.model.has_current() {
            n.i = n.i.decay(n.keep_i) + arriving;
            arriving = n.i * n.into_v;
        }
        if n.model.leaks() {
            n.v = n.v.decay(n.keep_v) + (arriving + n.rest);
        } else {
            n.v = if n.model.integrates() { n.v + arriving } else { arriving };
        }
        let (mut fired, mut sent) = (n.v.gt(n.v_threshold), n.v);
        if n.model.fires() && n.infinite_threshold.is_finite() {
            fired = fired & n.v_threshold.lt(n.infinite_threshold);
        }
        if n.model.fires() && n.model.integrates() {
            n.v.set_where(fired, if n.subtract { n.v - (n.v_threshold - n.v_reset) } else { n.v_reset });
        }
        if n.period != 0 {
            let due = n.wait.le(0.0);
            (n.v, n.i) = (due.select(n.v, before.0), due.select(n.i, before.1));
            (fired, sent) = (fired & due, due.select(sent, zero));
            n.wait = due.select(f64::from(n.period), n.wait) - 1.0;
        }
        if n.model.fires() { step.fire(fired) } else { step.send(sent) }
    }
}

pub(super) fn kind() -> Kind {
    Kind::neuron::<NirNeuron>("nir")
}

/// Its model, whether it subtracts, its period and its infinite threshold: what an export needs besides its Vars.
pub fn nir_behaviour(neuron: &NirNeuron) -> (NirModel, bool, i8, f64) {
    (neuron.model, neuron.subtract, neuron.period, neuron.infinite_threshold)
}
