//! Finds state that changes too little in a step for its precision to follow.

use lava_core::Precision;
use lava_core::internal::base::{Column, SortSeldom, binary_exponent, power_of_two, tidy};
use lava_core::internal::plan::Population;

use super::fields::TOLERATED_SHIFT;
use super::specimen::{Drift, Specimens};

/// Rounding errors pile up for as many steps as the time constant lasts. A format should have this many bits more than
/// that error takes up.
const SPARE_BITS: i32 = 11;
/// A time constant of up to this many steps is accepted in any format, since narrow formats are chosen on purpose.
const LEAST_STEPS: f64 = 128.0;

/// At most one warning for each state field.
pub(crate) fn warnings(population: &Population, params: &[Column]) -> Vec<String> {
    if population.precision == Precision::F64 || population.layout.exact || population.state.is_empty() {
        return Vec::new();
    }
    let mut specimens = Specimens::new(population, params);
    let of_field = |field: usize| {
        let mut drifts = specimens.drifts(field);
        drifts.sort_seldom_by(|a, b| a.loss.unwrap_or(1.0).total_cmp(&b.loss.unwrap_or(1.0)));
        let reason = drifts.iter().find_map(|drift| fault(population, field, drift))?;
        Some(format!("process `{}`: `{}` {reason}", population.name, population.layout.state[field].name))
    };
    (0..population.state.len()).filter_map(of_field).collect()
}

fn fault(population: &Population, field: usize, drift: &Drift) -> Option<String> {
    let (precision, format) = (population.precision, population.formats.state[field]);
    let (bits, resolution) = match precision {
        Precision::Fixed => (format.bits() as i32, format.resolution()),
        _ => {
            let bits = f32::MANTISSA_DIGITS as i32;
            (bits, power_of_two((binary_exponent(drift.start) + 1 - bits).max(-149)))
        }
    };
    let (loss, most_steps) = (drift.loss?, power_of_two(bits - SPARE_BITS).max(LEAST_STEPS));
    if loss > 0.0 && 1.0 / loss > most_steps {
        let dt_ms = power_of_ten_above(population.formats.dt_ms / loss / most_steps);
        return Some(format!(
            "has a time constant of {:.0} steps, so a step changes it by little more than precision `{precision}` \
             resolves, and rounding distorts it; keep it within {most_steps} steps, as steps of {dt_ms} ms do for \
             a time in ms, or run this process in f64",
            1.0 / loss
        ));
    }
    let held = (drift.change / resolution).round() * resolution;
    (loss == 0.0 && (held - drift.change).abs() > TOLERATED_SHIFT * drift.change.abs()).then(|| {
        format!(
            "changes by {:.2e} in a step, and precision `{precision}` resolves it only to {resolution:.2e}; \
             use a longer step or other units, or run this process in f64",
            drift.change
        )
    })
}

fn power_of_ten_above(value: f64) -> f64 {
    tidy(10_f64.powf(value.log10().ceil()))
}
