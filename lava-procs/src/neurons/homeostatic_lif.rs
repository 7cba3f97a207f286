//! A leaky integrate-and-fire neuron whose threshold keeps its rate within a band.

use lava_core::Format;

use super::lava_units::{is_fraction, number};
use super::leaky::leaky;

const REAL: Format = number(false, 0);
const RATE: Format = Format::new(30, 15);
/// Fine enough to add up the small changes of single steps.
const THRESHOLD: Format = Format::new(30, 18);

leaky! {
    /// Leaky integrate-and-fire neurons with threshold homeostasis (Davies et al. 2018, section 2.4).
    ///
    /// ```text
    /// u = u·(1 − du) + a_in
    /// v = v·(1 − dv) + u + bias
    /// where v > vth:  spike;  v = 0
    /// rate_hz = rate_hz·(1 − dt/tau_rate_ms), plus 1000/tau_rate_ms on a spike
    /// vth    += dt/1000 · gain · (how far rate_hz lies above max_rate_hz, or below min_rate_hz)
    /// ```
    ///
    /// ```
    /// # use lava_procs::HomeostaticLif;
    /// let cells = HomeostaticLif::new(100).du(0.5).dv(0.05).min_rate_hz(18.0).max_rate_hz(22.0);
    /// ```
    HomeostaticLif, HomeostaticLifPorts, integer: false, decays: [du, dv],
    params {
        /// What the voltage gains in each step.
        bias = 0.0, format: REAL;
        /// The rate below which the threshold falls.
        min_rate_hz = 5.0, format: RATE;
        /// The rate above which the threshold rises.
        max_rate_hz = 15.0, format: RATE;
        /// The time over which the rate is averaged.
        tau_rate_ms = 500.0;
        /// How far the threshold moves in a second, for each Hz that the rate lies outside the band.
        gain = 0.2;
        /// The lowest threshold.
        vth_min = 0.0, format: THRESHOLD;
        /// The highest threshold.
        vth_max = 2000.0, format: THRESHOLD;
    }
    derived(dt) {
        keep_rate = 1.0 - dt / tau_rate_ms, format: Format::new(31, 29);
        impulse = 1000.0 / tau_rate_ms, format: RATE;
        gain_per_step = gain * dt / 1000.0, format: Format::new(30, 33);
    }
    require {
        is_fraction(du) && is_fraction(dv) => "shares from 0 to 1";
        0.0 <= min_rate_hz && min_rate_hz <= max_rate_hz;
        tau_rate_ms >= dt;
        gain >= 0.0;
        vth_min <= vth_max;
    }
    state {
        /// The threshold.
        vth = 10.0, format: THRESHOLD;
        /// The running mean of the firing rate.
        rate_hz = (min_rate_hz + max_rate_hz) / 2.0, format: RATE;
    }
    layout { native = true; }
    fn update(n, step) {
        n.u = n.u.decay(n.keep_u) + n.a_in;
        n.v = n.v.decay(n.keep_v) + n.u + n.bias;
        let fired = n.v.gt(n.vth);
        n.v.set_where(fired, 0.0);
        n.rate_hz = n.rate_hz.decay(n.keep_rate);
        n.rate_hz.set_where(fired, n.rate_hz + n.impulse);
        let outside = n.rate_hz - n.rate_hz.max(n.min_rate_hz).min(n.max_rate_hz);
        n.vth = (n.vth + outside * n.gain_per_step).max(n.vth_min).min(n.vth_max);
        step.fire(fired);
    }
}

pub(super) fn kind() -> lava_core::Kind {
    lava_core::Kind::neuron::<HomeostaticLif>("homeostatic_lif")
}
