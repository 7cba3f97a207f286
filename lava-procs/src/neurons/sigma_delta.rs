//! Lava's sigma-delta neuron.

use lava_core::Kind;

use super::lava_units::{message, number};

/// A threshold or bias in the units of the state.
fn scaled(integer: bool, value: f64, spike_exp: i8, state_exp: i8) -> f64 {
    if integer { libm::scalbn(value, i32::from(spike_exp) + i32::from(state_exp)).trunc() } else { value }
}

lava_core::neuron! {
    /// Lava's sigma-delta neuron: it sums its input, applies an activation, and sends changes that are large enough
    /// as graded spikes.
    ///
    /// ```text
    /// sigma  += a_in
    /// delta   = activation(sigma + bias) − act + residue;  act = activation(sigma + bias)
    /// s_out   = delta where |delta| ≥ vth
    /// residue = delta − s_out
    /// ```
    pub struct SigmaDelta, SigmaDeltaPorts {
        settings {
            /// Computes as Lava's fixed-point model does, under any config.
            integer: bool = false;
            /// Whether the activation is a rectifier, rather than the identity.
            relu: bool = true;
            /// Compares the threshold with the sum of `delta` over the steps since the last spike.
            cum_error: bool = false;
            /// In integer units, a power of two that scales the threshold and the bias: 0 to 23.
            spike_exp: i8 = 0;
            /// In integer units, a further such power, which is shifted out of each spike: 0 to 23.
            state_exp: i8 = 0;
        }
        inputs {
            /// Adds to `sigma`.
            a_in, format: message(integer);
        }
        params {
            /// The least change that is sent.
            vth = 1.0;
            /// What is added to `sigma` before the activation.
            bias = 0.0;
        }
        derived(_dt) {
            threshold = scaled(integer, vth, spike_exp, state_exp), format: number(integer, 26);
            offset = scaled(integer, bias, spike_exp, state_exp), format: number(integer, 26);
        }
        require {
            vth >= 0.0;
            (0..=23).contains(&spike_exp) && (0..=23).contains(&state_exp);
        }
        state {
            /// The sum of all input.
            sigma = 0.0, format: number(integer, 28);
            /// The activation.
            act = 0.0, format: number(integer, 28);
            /// The change that has not been sent.
            residue = 0.0, format: number(integer, 28);
            /// With `cum_error`, what is compared with the threshold.
            error = 0.0, format: number(integer, 28);
        }
        layout {
            exact = integer;
            payload = message(integer);
        }
    }
    fn update(n, step) {
        n.sigma += n.a_in;
        let act = if n.relu { (n.sigma + n.offset).max(0.0) } else { n.sigma + n.offset };
        let delta = act - n.act + n.residue;
        let judged = if n.cum_error { n.error + delta } else { delta };
        let out = judged.abs().ge(n.threshold).select(delta, step.constant(0.0));
        if n.cum_error {
            n.error = out.equals(0.0).select(judged, step.constant(0.0));
        }
        (n.residue, n.act) = (delta - out, act);
        step.send(if n.integer { (out * (1.0 / f64::from(1 << n.state_exp.clamp(0, 23)))).floor() } else { out });
    }
}

pub(super) fn kind() -> Kind {
    Kind::neuron::<SigmaDelta>("sigma_delta")
}
