//! The parameters of a node's neurons, in the units of a `NirNeuron`.

use std::iter::repeat;

use lava_procs::NirModel;

use super::graph::{Neurons, fields};
use super::options::{Integration, Options, Reset};
use super::shape::spread;

/// A time constant of this many steps loses nothing in `f64`.
pub(super) const FOR_EVER: f64 = (1u64 << 60) as f64;

#[derive(Clone, Debug)]
pub(super) struct Cells {
    pub model: NirModel,
    pub subtracts: bool,
    /// The name of a Var with its value for each neuron.
    pub values: Vec<(&'static str, Vec<f64>)>,
}

impl Cells {
    /// Neurons that hand on their input: as spikes if it is 0 or 1, or else as values.
    pub(super) fn relay(size: usize, spiking: bool) -> Self {
        let model = if spiking { NirModel::Threshold } else { NirModel::Identity };
        let values = spiking.then(|| ("v_threshold", vec![0.5; size])).into_iter().collect();
        Self { model, subtracts: false, values }
    }

    pub(super) fn new(
        neurons: &Neurons,
        shape: &[usize],
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, String> {
        let (model, dt_ms, mut values) = (neurons.model, options.dt_ms, Vec::new());
        for (field, array) in fields(model).iter().zip(&neurons.values) {
            let unit = if field.is_time() { 1e3 } else { 1.0 };
            values.push((field.var, spread(field.key, array, shape)?.iter().map(|x| x * unit).collect()));
        }
        let subtracts = options.reset.map_or(neurons.subtracts, |reset| reset == Reset::Subtract);
        let mut cells = Self { model, subtracts, values };
        cells.stop_leaks("tau_mem_ms", "r", dt_ms, notes);
        cells.stop_leaks("tau_syn_ms", "w_in", dt_ms, notes);
        for (field, (_, values)) in fields(model).iter().zip(&cells.values) {
            if let Some(index) = values.iter().position(|value| !value.is_finite()) {
                return Err(format!("element {index} of `{}` is {}", field.key, values[index]));
            }
            if field.is_time() {
                check_time(field.key, values, dt_ms, notes)?;
            }
        }
        if model.integrates() && !model.leaks() && cells.counts_steps(neurons, options, notes) {
            cells.get_mut("r").iter_mut().for_each(|r| *r *= 1e3 / dt_ms);
        }
        Ok(cells)
    }

    /// The values of a Var; none if the model lacks it.
    pub(super) fn get(&self, var: &str) -> &[f64] {
        self.values.iter().find(|(name, _)| *name == var).map_or(&[], |(_, values)| values)
    }

    fn get_mut(&mut self, var: &str) -> &mut [f64] {
        self.values.iter_mut().find(|(name, _)| *name == var).map_or(&mut [], |(_, values)| values)
    }

    /// Whether the neurons change or send anything when their only input is `bias`.
    pub(super) fn are_restless(&self, bias: &[f64]) -> bool {
        let rests = self.get("v_leak");
        match self.model.fires() {
            _ if bias.iter().any(|&bias| bias != 0.0) => true,
            true => self
                .get("v_threshold")
                .iter()
                .zip(rests.iter().chain(repeat(&0.0)))
                .any(|(at, rest)| rest > at),
            false => rests.iter().any(|&rest| rest != 0.0),
        }
    }

    /// For a decay factor b, snnTorch writes a gain of 1 / (1 − b) and a time constant of that many steps. Both are
    /// infinite if b is 1, and negative if it has been trained past 1, where snnTorch takes it as 1.
    fn stop_leaks(&mut self, tau: &str, gain: &str, dt_ms: f64, notes: &mut Vec<String>) {
        let mut is_clamped = false;
        for index in 0..self.get(tau).len() {
            let (time, factor) = (self.get(tau)[index], self.get(gain)[index]);
            self.get_mut(gain)[index] = match (time, factor) {
                (f64::INFINITY, f64::INFINITY) => FOR_EVER,
                (f64::INFINITY, _) => factor,
                _ if time < 0.0 && factor < 0.0 => FOR_EVER * dt_ms / time * factor,
                _ => continue,
            };
            self.get_mut(tau)[index] = FOR_EVER * dt_ms;
            is_clamped |= time < 0.0;
        }
        notes.extend(is_clamped.then(|| "negative time constants are taken as no leak at all".into()));
    }

    fn counts_steps(&self, neurons: &Neurons, options: &Options, notes: &mut Vec<String>) -> bool {
        if let Some(integration) = options.integration {
            return integration == Integration::PerStep;
        }
        let is_plain = self.model.fires() && !neurons.per_second && self.get("r").iter().all(|&r| r == 1.0);
        if is_plain && options.dt_ms != 1e3 {
            let note = "an IF with r = 1 is taken to add its input in each step, as its exporters mean; \
                        choose with --integration per-step or per-second";
            notes.push(note.into());
        }
        is_plain
    }
}

fn check_time(key: &str, times_ms: &[f64], dt_ms: f64, notes: &mut Vec<String>) -> Result<(), String> {
    let least = times_ms.iter().copied().fold(f64::INFINITY, f64::min);
    let shown = least as f32;
    if least <= 0.0 {
        return Err(format!("`{key}` is {shown} ms; a time constant is positive"));
    }
    if 2.0 * least < dt_ms {
        return Err(format!(
            "`{key}` is {shown} ms, which diverges with steps of {dt_ms} ms; give a smaller --dt-ms"
        ));
    }
    if least < 0.999 * dt_ms {
        notes.push(format!("`{key}` is {shown} ms, less than a step of {dt_ms} ms, so its decay overshoots"));
    }
    Ok(())
}
