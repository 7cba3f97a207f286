//! Chooses each population's scales for fixed point. All are powers of two, which change nothing in floating point.

use lava_core::Format;
use lava_core::internal::base::{binary_exponent, power_of_two};

use super::cells::Cells;
use super::circuit::{Circuit, Unit};
use super::linear::Map;

/// The greatest magnitude of a stored weight when there are both signs.
const WEIGHT_TOP: f64 = 127.0;
/// The most that a neuron's weights are scaled up against the rest of their layer.
const MOST_BOOST: f64 = 64.0;
/// How far a spiking neuron's voltage can stray before it saturates, in multiples of the largest of its threshold,
/// reset and resting voltage.
const MOST_SWING: f64 = 4096.0;
/// The factor by which the range of a graded population in a loop exceeds what one pass round the loop can give.
const LOOP_ROOM: f64 = 64.0;

/// The fixed-point scales of a population.
pub(super) struct Scales {
    pub input_frac: i8,
    pub current_frac: i8,
    pub voltage_frac: i8,
}

impl Scales {
    /// A value above every finite threshold: half the greatest voltage that the format holds.
    pub(super) fn above_thresholds(&self) -> f64 {
        power_of_two(26 - i32::from(self.voltage_frac))
    }
}

/// What a unit can send.
#[derive(Clone, Copy, Default)]
pub(super) struct Range {
    pub peak: f64,
    /// `None` for binary spikes.
    pub payload: Option<Format>,
}

impl Range {
    /// The range of an Input that sends `values`, and 0.
    pub(super) fn of_input(values: impl Iterator<Item = f64> + Clone) -> Self {
        let peak = values.clone().map(f64::abs).reduce(f64::max).unwrap_or(1.0);
        let are_whole = values.clone().all(|value| value.fract() == 0.0);
        let frac = frac_for(peak, 24).min(if are_whole { 0 } else { i8::MAX });
        Self { peak, payload: values.clone().any(|value| value != 1.0).then(|| Format::new(24, frac)) }
    }
}

/// The most fractional bits with which `bits` bits hold `peak`, with a margin for rounded weights.
fn frac_for(peak: f64, bits: i32) -> i8 {
    (bits - 2 - binary_exponent(if peak > 0.0 { peak * 1.125 } else { 1.0 })).clamp(-56, 56) as i8
}

/// The distance between the 8-bit weights of a connection whose largest is `peak`.
fn weight_step(peak: f64) -> f64 {
    let step = power_of_two((binary_exponent(peak) - 6).clamp(-900, 900));
    if (peak / step).round() > WEIGHT_TOP { 2.0 * step } else { step }
}

/// Splits a map into its weights rounded to 8 bits, and the remainders.
pub(super) fn split(map: &Map) -> [Map; 2] {
    let step = weight_step(map.peak());
    let coarse = |weight: f64| (weight / step).round() * step;
    [map.reweighted(coarse), map.reweighted(|weight| weight - coarse(weight))]
}

/// Scales up each neuron's weights until they fill their bits, and returns the factors.
pub(super) fn boost(unit: &mut Unit) -> Result<Vec<f64>, String> {
    let mut factors = vec![MOST_BOOST; unit.size()];
    let mut is_reached = vec![false; unit.size()];
    for link in &unit.input.links {
        let top = WEIGHT_TOP * weight_step(link.map.peak());
        for (neuron, peak) in link.map.fold_rows(f64::max).into_iter().enumerate().filter(|row| row.1 > 0.0) {
            let room = power_of_two(binary_exponent((top / peak).clamp(1.0, MOST_BOOST)));
            (factors[neuron], is_reached[neuron]) = (factors[neuron].min(room), true);
        }
    }
    factors.iter_mut().zip(is_reached).filter(|(_, reached)| !reached).for_each(|(factor, _)| *factor = 1.0);
    // A convolution keeps a single kernel only if all positions of a channel are scaled alike.
    for link in &unit.input.links {
        let Map::Conv(conv) = &link.map else { continue };
        for channel in factors.chunks_mut(unit.size() / conv.output()[2]) {
            channel.fill(channel.iter().copied().fold(MOST_BOOST, f64::min));
        }
    }
    let scale = Map::Diagonal(factors.clone());
    for link in &mut unit.input.links {
        link.map = link.map.then(&scale)?;
    }
    Ok(factors)
}

/// Bounds what each population can reach within `horizon` steps if all its sources send their most.
pub(super) struct Bounds<'a> {
    pub circuit: &'a Circuit,
    /// For each unit, what [`boost`] returned.
    pub boosts: &'a [Vec<f64>],
    pub dt_ms: f64,
    pub horizon: f64,
}

#[derive(Default)]
struct Peaks {
    input: f64,
    current: f64,
    voltage: f64,
}

impl Bounds<'_> {
    /// Completes `ranges`, which has those of the Inputs, taking the populations in `order`.
    pub(super) fn fill(&self, order: &[usize], ranges: &mut [Range]) {
        let units = &self.circuit.units;
        let mut is_known: Vec<bool> = units.iter().map(|unit| unit.cells.is_none() || unit.fires()).collect();
        (0..units.len()).filter(|&unit| units[unit].fires()).for_each(|unit| ranges[unit].peak = 1.0);
        for &unit in order {
            let Some(cells) = units[unit].cells.as_ref().filter(|_| !is_known[unit]) else { continue };
            let is_fed_back = units[unit].input.links.iter().any(|link| !is_known[link.source]);
            let reached = self.peaks(unit, cells, ranges).voltage;
            let peak = if reached > 0.0 { reached } else { 1.0 } * if is_fed_back { LOOP_ROOM } else { 1.0 };
            ranges[unit] = Range { peak, payload: Some(Format::new(24, frac_for(peak, 28) - 4)) };
            is_known[unit] = true;
        }
    }

    pub(super) fn scales(&self, unit: usize, cells: &Cells, ranges: &[Range]) -> Scales {
        let peaks = self.peaks(unit, cells, ranges);
        Scales {
            input_frac: frac_for(peaks.input, 24),
            current_frac: frac_for(peaks.current, 24),
            voltage_frac: frac_for(if cells.model.fires() { peaks.voltage } else { ranges[unit].peak }, 28),
        }
    }

    fn peaks(&self, index: usize, cells: &Cells, ranges: &[Range]) -> Peaks {
        let (unit, model, mut peaks) = (&self.circuit.units[index], cells.model, Peaks::default());
        let mut arriving = vec![0.0; unit.size()];
        for link in &unit.input.links {
            let sums = link.map.fold_rows(|sum, weight| sum + weight);
            arriving.iter_mut().zip(sums).for_each(|(most, sum)| *most += sum * ranges[link.source].peak);
        }
        let [tau_syn, w_in, tau_mem, r] = ["tau_syn_ms", "w_in", "tau_mem_ms", "r"].map(|var| cells.get(var));
        let levels = ["v_leak", "v_threshold", "v_reset"].map(|var| cells.get(var));
        // The share of its steady state that a decaying state reaches, which passes 1 if it overshoots.
        let reached =
            |rate: f64| (rate * self.horizon).min(if rate > 1.0 { rate / (2.0 - rate) } else { 1.0 });
        for (n, arriving) in arriving.into_iter().enumerate() {
            let bias = unit.input.bias.as_ref().map_or(0.0, |bias| bias[n].abs());
            let mut current = arriving / self.boosts[index][n] + bias;
            if model.has_current() {
                current *= w_in[n].abs() * reached(self.dt_ms / tau_syn[n]);
            }
            let (step, total) = match (model.integrates(), model.leaks()) {
                (false, _) => (1.0, 1.0),
                (_, false) => (r[n] * self.dt_ms / 1e3, r[n] * self.dt_ms / 1e3 * self.horizon),
                (_, true) => (r[n] * self.dt_ms / tau_mem[n], r[n] * reached(self.dt_ms / tau_mem[n])),
            };
            let (step, mut swing) = (step.abs() * current, total.abs() * current);
            let own = levels.iter().filter_map(|values| values.get(n));
            let level = own.clone().filter(|x| x.is_finite()).fold(0.0, |most, x| x.abs().max(most));
            if model.fires() && level > 0.0 && own.clone().all(|x| x.is_finite()) {
                swing = swing.min(MOST_SWING * level).max(step);
            }
            peaks.input = peaks.input.max(arriving);
            peaks.current = peaks.current.max(current);
            peaks.voltage = peaks.voltage.max(2.0 * level + swing);
        }
        peaks
    }
}
