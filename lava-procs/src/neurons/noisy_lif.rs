//! A leaky integrate-and-fire neuron with Loihi's three sources of noise.

use lava_core::Format;

use super::lava_units::{is_fraction, is_whole, number};
use super::leaky::leaky;

const REAL: Format = number(false, 0);
const STEPS: Format = Format::integer(12);

leaky! {
    /// Leaky integrate-and-fire neurons with uniform noise on current, voltage and refractory time
    /// (Davies et al. 2018, section 2.4). Every backend draws the same numbers.
    ///
    /// ```text
    /// u = u·(1 − du) + a_in + uniform(±noise_u)
    /// v = v·(1 − dv) + u + bias + uniform(±noise_v), unless resting
    /// where v > vth:  spike;  v = 0;  rest for refractory_period + one of 0, 1, … noise_refractory steps
    /// ```
    ///
    /// ```
    /// # use lava_procs::NoisyLif;
    /// let samplers = NoisyLif::new(100).du(1.0).dv(1.0).noise_v(12.0).refractory_period(4).noise_refractory(2);
    /// ```
    NoisyLif, NoisyLifPorts, integer: false, decays: [du, dv],
    params {
        /// What the voltage gains in each step.
        bias = 0.0, format: REAL;
        /// The threshold.
        vth = 10.0, format: REAL;
        /// The least steps of rest after a spike.
        refractory_period = 0.0, format: STEPS;
        /// The most that noise adds to the current in a step, or takes from it.
        noise_u = 0.0, format: REAL;
        /// The most that noise adds to the voltage in a step, or takes from it.
        noise_v = 0.0, format: REAL;
        /// The most steps that noise adds to a rest.
        noise_refractory = 0.0;
    }
    derived(_dt) {
        longest_extra = noise_refractory, format: STEPS;
    }
    require {
        is_fraction(du) && is_fraction(dv) => "shares from 0 to 1";
        noise_u >= 0.0 && noise_v >= 0.0 && noise_refractory >= 0.0 && refractory_period >= 0.0;
        is_whole(refractory_period) && is_whole(noise_refractory) => "whole numbers of steps";
        refractory_period + noise_refractory <= 2047.0;
    }
    state {
        /// The steps of rest that are left.
        refractory = 0.0, format: STEPS;
    }
    layout { native = true; }
    fn update(n, step) {
        n.u = n.u.decay(n.keep_u) + n.a_in + (step.random() * 2.0 - 1.0) * n.noise_u;
        let resting = n.refractory.gt(0.0);
        let moved = n.v.decay(n.keep_v) + n.u + n.bias + (step.random() * 2.0 - 1.0) * n.noise_v;
        let fired = moved.gt(n.vth) & !resting;
        n.v = fired.select(0.0, resting.select(n.v, moved));
        // Rounding can take the product up to `longest_extra + 1`, hence the `min`.
        let extra = (step.random() * (n.longest_extra + 1.0)).floor().min(n.longest_extra);
        n.refractory = fired.select(n.refractory_period + extra, (n.refractory - 1.0).max(0.0));
        step.fire(fired);
    }
}

pub(super) fn kind() -> lava_core::Kind {
    lava_core::Kind::neuron::<NoisyLif>("noisy_lif")
}
