//! Lava's fixed-point neurons in 64-bit integers, with the departures that docs/coming-from-lava.md lists.

use std::f64::consts::TAU;

use super::neuron::{Moment, Neuron};
use crate::reference::case::{Model, two_to};

pub(super) fn advance(model: &Model, n: &mut Neuron, now: &Moment) -> i64 {
    match *model {
        Model::Atrlif => atrlif(n, now).into(),
        Model::Resonator { resets, state_exp, decay_bits } => {
            resonator(resets, state_exp, decay_bits, n, now).into()
        }
        Model::SigmaDelta { relu, cum_error, spike_exp, state_exp } => {
            let sent = sigma_delta(relu, cum_error, two_to(spike_exp + state_exp), n, now) >> state_exp;
            // A payload has 24 bits.
            sent.clamp(-(1 << 23), (1 << 23) - 1)
        }
        _ => lif(model, n, now),
    }
}

fn wrapped(current: i64) -> i64 {
    (current + (1 << 23)).rem_euclid(1 << 24) - (1 << 23)
}

fn saturated(voltage: i64) -> i64 {
    voltage.clamp(1 - (1 << 23), (1 << 23) - 1)
}

/// Division rounds toward zero, as the chip's decay does.
fn decayed(value: f64, kept_of_4096: f64) -> i64 {
    value as i64 * kept_of_4096 as i64 / 4096
}

fn bias(n: &Neuron) -> i64 {
    let (mantissa, exponent) = (n["bias_mant"] as i64, n["bias_exp"] as i64);
    if exponent < 0 { mantissa >> -exponent } else { mantissa << exponent }
}

fn lif(model: &Model, n: &mut Neuron, now: &Moment) -> i64 {
    if matches!(model, Model::LifReset) && n.is_cleared(now) {
        (n["u"], n["v"]) = (0.0, 0.0);
    }
    let refractory = matches!(model, Model::LifRefractory);
    let u = wrapped(decayed(n["u"], 4096.0 - (n["du"] + 1.0)) + 64 * now.inputs[0] as i64);
    let moved = saturated(decayed(n["v"], 4096.0 - n["dv"]) + u + bias(n));
    let v = if refractory && n.rests() { n["v"] as i64 } else { moved };
    let sent = match model {
        Model::TernaryLif => i64::from(v > 64 * n["vth_hi"] as i64) - i64::from(v < 64 * n["vth_lo"] as i64),
        _ => i64::from(v > 64 * n["vth"] as i64),
    };
    (n["u"], n["v"]) = (u as f64, if sent == 0 { v as f64 } else { 0.0 });
    if refractory && sent != 0 {
        n["refractory"] = n["refractory_period"];
    }
    sent
}

fn atrlif(n: &mut Neuron, now: &Moment) -> bool {
    let (kept, rest) = (|delta: &str| 4096.0 - 4096.0 * n[delta], (64.0 * n["theta_0"]) as i64);
    let i = wrapped(decayed(n["i"], kept("delta_i") - 1.0) + 64 * now.inputs[0] as i64);
    let v = saturated(decayed(n["v"], kept("delta_v")) + i + bias(n));
    let mut theta = decayed(n["theta"] - rest as f64, kept("delta_theta")) + rest;
    let mut r = decayed(n["r"], kept("delta_r"));
    let fired = v - r >= theta;
    if fired {
        r += 2 * theta;
        theta += (64.0 * n["theta_step"]) as i64;
    }
    [n["i"], n["v"], n["theta"], n["r"]] = [i as f64, v as f64, theta as f64, r as f64];
    fired
}

fn resonator(resets: bool, state_exp: i8, decay_bits: i8, n: &mut Neuron, now: &Moment) -> bool {
    let (one, gain, angle) = (1_i64 << decay_bits, 1_i64 << state_exp, TAU / n["period"]);
    let [cos, sin] = [angle.cos(), angle.sin()].map(|part| ((1.0 - n["alpha"]) * part * one as f64) as i64);
    let (x, y, threshold) = (n["real"] as i64, n["imag"] as i64, (n["vth"] * gain as f64) as i64);
    let real = saturated(cos * x / one - sin * y / one + gain * now.inputs[0] as i64);
    let imag = saturated(sin * x / one + cos * y / one + gain * now.inputs[1] as i64);
    let fired = if resets { imag >= threshold } else { real >= threshold && imag >= 0 && y < 0 };
    let (real, imag) = if resets && fired { (0, threshold - 1) } else { (real, imag) };
    (n["real"], n["imag"]) = (real as f64, imag as f64);
    fired
}

/// `gain` scales the threshold and the bias.
fn sigma_delta(relu: bool, cum_error: bool, gain: f64, n: &mut Neuron, now: &Moment) -> i64 {
    let sigma = n["sigma"] as i64 + now.inputs[0] as i64;
    let act = (sigma + (n["bias"] * gain) as i64).max(if relu { 0 } else { i64::MIN });
    let delta = act - n["act"] as i64 + n["residue"] as i64;
    let judged = if cum_error { n["error"] as i64 + delta } else { delta };
    let sent = if judged.abs() >= (n["vth"] * gain) as i64 { delta } else { 0 };
    if cum_error {
        n["error"] = if sent == 0 { judged as f64 } else { 0.0 };
    }
    [n["sigma"], n["act"], n["residue"]] = [sigma as f64, act as f64, (delta - sent) as f64];
    sent
}
