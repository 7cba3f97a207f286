//! Lava's LIF with an adaptive threshold and a decaying refractory term.

use lava_core::Kind;

use super::lava_units::{KEEP, bias, clipped, is_fraction, message, next_current, number, scaled};

/// The share that a step keeps when it loses `delta`. In integer units the share is cut to 4096ths, and `extra` more of
/// those are lost: Lava's current loses one more.
fn keep(integer: bool, delta: f64, extra: f64) -> f64 {
    if integer { (4096.0 - (4096.0 * delta + extra)).trunc() / 4096.0 } else { 1.0 - delta }
}

lava_core::neuron! {
    /// Lava's adaptive-threshold and refractory LIF. The voltage is never reset.
    ///
    /// ```text
    /// i     = i·(1 − delta_i) + a_in
    /// v     = v·(1 − delta_v) + i + bias
    /// theta = (theta − theta_0)·(1 − delta_theta) + theta_0
    /// r     = r·(1 − delta_r)
    /// where v − r ≥ theta:  spike;  r += 2·theta;  theta += theta_step
    /// ```
    pub struct Atrlif, AtrlifPorts {
        settings {
            /// Computes as Lava's fixed-point model does, under any config: the state is whole numbers, and input and
            /// thresholds count 64 times over. The deltas stay fractions.
            integer: bool = false;
        }
        inputs {
            /// Adds to the current.
            a_in, format: message(integer);
        }
        params {
            /// The share of the current lost in a step.
            delta_i = 0.4;
            /// The share of the voltage lost in a step.
            delta_v = 0.4;
            /// The share of the threshold's excess lost in a step.
            delta_theta = 0.2;
            /// The share of the refractory term lost in a step.
            delta_r = 0.2;
            /// The threshold at rest.
            theta_0 = 5.0;
            /// What a spike adds to the threshold.
            theta_step = 3.75;
            /// The threshold at the start, in the units of `theta_0`.
            theta_start = 5.0;
            /// What the voltage gains in each step.
            bias_mant = 0.0;
            /// In integer units, the power of two that scales the bias.
            bias_exp = 0.0;
        }
        derived(_dt) {
            keep_i = keep(integer, delta_i, 1.0), format: KEEP;
            keep_v = keep(integer, delta_v, 0.0), format: KEEP;
            keep_theta = keep(integer, delta_theta, 0.0), format: KEEP;
            keep_r = keep(integer, delta_r, 0.0), format: KEEP;
            rest = scaled(integer, theta_0), format: number(integer, 26);
            rise = scaled(integer, theta_step), format: number(integer, 26);
            bias = bias(integer, bias_mant, bias_exp), format: number(integer, 24);
        }
        require {
            is_fraction(delta_i) => "0 to 1";
            is_fraction(delta_v) => "0 to 1";
            is_fraction(delta_theta) => "0 to 1";
            is_fraction(delta_r) => "0 to 1";
        }
        state {
            /// The current.
            i = 0.0, format: number(integer, 24);
            /// The voltage.
            v = 0.0, format: number(integer, 24).symmetric();
            /// The threshold, in the units of the voltage.
            theta = scaled(integer, theta_start), format: number(integer, 28);
            /// The refractory term.
            r = 0.0, format: number(integer, 28);
        }
        layout { exact = integer; }
    }
    fn update(n, step) {
        n.i = next_current(n.integer, n.i, n.keep_i, n.a_in);
        n.v = n.v.decay(n.keep_v) + n.i + n.bias;
        n.theta = (n.theta - n.rest).decay(n.keep_theta) + n.rest;
        n.r = n.r.decay(n.keep_r);
        let fired = (clipped(n.integer, n.v) - n.r).ge(n.theta);
        n.r.set_where(fired, n.r + n.theta * 2.0);
        n.theta.set_where(fired, n.theta + n.rise);
        step.fire(fired);
    }
}

pub(super) fn kind() -> Kind {
    Kind::neuron::<Atrlif>("atrlif")
}
