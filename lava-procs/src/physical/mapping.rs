//! From millivolts and milliseconds to Loihi's integers and back, after Dey and Dimitrov (2022).

use lava_core::{Error, Result, Shape, Time, ms};
use libm::{exp2, expm1};

use super::LifCell;
use super::cell::invalid;
use crate::LifRefractory;
use crate::neurons::response;

/// Decays count 4096ths.
const WHOLE: f64 = 4096.0;
/// Thresholds and inputs count 64 units of voltage.
const COARSE: f64 = 64.0;
const MOST_VOLTAGE: f64 = ((1 << 23) - 1) as f64;
const MOST_THRESHOLD: f64 = ((1 << 17) - 1) as f64;
const MOST_MANTISSA: f64 = 4095.0;
const MOST_EXPONENT: u8 = 7;
/// The most steps of rest that the neuron counts.
const MOST_REST: f64 = MOST_VOLTAGE - 1.0;
/// A scale that the mapping picks holds this many times the cell's own range of voltage, to leave room for input.
const HEADROOM: f64 = 4.0;

/// How a continuous decay becomes a share lost in each step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discretisation {
    /// 1 − e^(−dt/τ). The bias and the weights are refitted to the rounded decays, so that the steady potential and
    /// the area of a synaptic potential stay as they were.
    #[default]
    Exact,
    /// dt/τ, as in the paper. The cell then charges too fast, and may fire a step early.
    Euler,
}

/// Maps [`LifCell`]s onto Loihi's own neuron, with its 12-bit decays, its bias of a 12-bit mantissa and an exponent
/// up to 7, and its 17-bit threshold. The reset potential becomes 0.
///
/// ```
/// # use lava_core::{Network, ms};
/// # use lava_procs::{LifCell, LifMapping};
/// let cell = LifCell::from_nest([("C_m", 170.0), ("tau_m", 25.0), ("E_L", -70.0), ("V_th", -43.0), ("V_reset", -70.0)])?;
/// let mapped = LifMapping::new(ms(1.0)).map(&cell)?;
/// assert_eq!(mapped.dv, 161);
/// assert_eq!(mapped.millivolts(0.0), -70.0);
/// Network::new(ms(1.0)).add("cells", mapped.population(100))?;
/// # Ok::<(), lava_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct LifMapping {
    dt_ms: f64,
    discretisation: Discretisation,
    mv_per_unit: Option<f64>,
}

/// A cell in Loihi's integers. The fields are the parameters of [`LifRefractory`] in integer units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MappedLif {
    /// The 4096ths of the current lost in a step, less 1.
    pub du: i32,
    /// The 4096ths of the voltage lost in a step.
    pub dv: i32,
    /// The mantissa of the bias.
    pub bias_mant: i32,
    /// Its exponent.
    pub bias_exp: i32,
    /// A 64th of the threshold.
    pub vth: i32,
    /// The steps of rest after a spike.
    pub refractory_period: i32,
    /// The voltage at the start.
    pub v: i32,
    /// What one unit of voltage stands for.
    pub mv_per_unit: f64,
    cell: LifCell,
    mapping: LifMapping,
}

impl LifMapping {
    /// An [exact](Discretisation::Exact) mapping for a network whose step is `dt`, which picks each cell's scale.
    pub fn new(dt: Time) -> Self {
        Self { dt_ms: dt.to_ms(f64::NAN), discretisation: Discretisation::Exact, mv_per_unit: None }
    }

    /// Sets how decays are discretised.
    pub fn discretisation(self, discretisation: Discretisation) -> Self {
        Self { discretisation, ..self }
    }

    /// Sets the voltage scale. Otherwise it is the finest that holds the bias, and four times the distance from the
    /// reset potential to the threshold, to the first potential, and to a steady potential below the reset.
    pub fn mv_per_unit(self, scale: f64) -> Self {
        Self { mv_per_unit: Some(scale), ..self }
    }

    /// The integers for `cell`.
    ///
    /// # Errors
    /// The chip cannot represent the cell at this step or scale. The error names the parameter and the cure.
    pub fn map(&self, cell: &LifCell) -> Result<MappedLif> {
        for (name, value) in [("dt", Some(self.dt_ms)), ("mv_per_unit", self.mv_per_unit)] {
            if let Some(value) = value.filter(|value| !(*value > 0.0 && value.is_finite())) {
                return Err(Error::argument(name, format!("is {value}; give a positive number")));
            }
        }
        cell.check()?;
        let dv = self.decay("tau_m", cell.tau_m_ms)?;
        let steady = cell.e_l_mv + cell.i_e_pa * cell.tau_m_ms / cell.c_m_pf - cell.v_reset_mv;
        let bias = steady * self.held_loss(cell.tau_m_ms);
        let (threshold, start) = (cell.v_th_mv - cell.v_reset_mv, cell.v_init_mv - cell.v_reset_mv);
        // Each entry is a parameter, a quantity that it sets, its size in mV and the most units that the neuron holds
        // of it. A steady potential above the threshold is never reached, so it needs no room.
        let needs = [
            ("V_th", "the threshold's height over the reset", threshold, MOST_THRESHOLD * COARSE),
            ("V_m", "the first potential's distance from the reset", start.abs(), MOST_VOLTAGE),
            ("E_L", "the steady potential's depth under the reset", (-steady).max(0.0), MOST_VOLTAGE),
            ("I_e", "the bias of a step", bias.abs(), MOST_MANTISSA * exp2(MOST_EXPONENT.into())),
        ];
        let finest = needs.map(|(.., size, most)| size / most);
        let scale =
            self.mv_per_unit.unwrap_or((HEADROOM * finest[0].max(finest[1]).max(finest[2])).max(finest[3]));
        for ((name, what, size, _), least) in needs.into_iter().zip(finest) {
            if !size.is_finite() || scale < least {
                let reason = format!(
                    "{what} is {size:.4} mV, too much at {scale:e} mV a unit; use {:.2e} or more",
                    1.01 * least
                );
                return Err(invalid(name, reason));
            }
        }
        let vth = (threshold / scale / COARSE).round();
        if vth < 1.0 {
            let reason = format!(
                "it is {threshold} mV over the reset, which rounds to 0 at {scale:e} mV a unit; the scale must be finer"
            );
            return Err(invalid("V_th", reason));
        }
        let mantissa = |exponent: u8| (bias / scale / exp2(exponent.into())).round();
        let exponent =
            (0..MOST_EXPONENT).find(|&e| mantissa(e).abs() <= MOST_MANTISSA).unwrap_or(MOST_EXPONENT);
        let rest = ms(cell.t_ref_ms).covering_steps(self.dt_ms);
        if rest > MOST_REST {
            return Err(invalid(
                "t_ref",
                format!("it is {rest} steps, and the limit is {MOST_REST}; use a longer step"),
            ));
        }
        Ok(MappedLif {
            // A cell that gets no spikes needs no current. So a decay that does not fit is clamped here, and only
            // `MappedLif::weight` refuses it.
            du: (WHOLE * self.loss(cell.tau_syn_ex_ms)).round().clamp(1.0, WHOLE) as i32 - 1,
            dv: dv as i32,
            bias_mant: mantissa(exponent) as i32,
            bias_exp: exponent.into(),
            vth: vth as i32,
            refractory_period: rest as i32,
            v: (start / scale).round() as i32,
            mv_per_unit: scale,
            cell: *cell,
            mapping: *self,
        })
    }

    /// The share of a decaying state that a step loses.
    fn loss(&self, tau_ms: f64) -> f64 {
        match self.discretisation {
            Discretisation::Exact => -expm1(-self.dt_ms / tau_ms),
            Discretisation::Euler => self.dt_ms / tau_ms,
        }
    }

    /// The loss that bias and weights are fitted to.
    fn held_loss(&self, tau_ms: f64) -> f64 {
        match self.discretisation {
            Discretisation::Exact => (WHOLE * self.loss(tau_ms)).round() / WHOLE,
            Discretisation::Euler => self.loss(tau_ms),
        }
    }

    /// The loss in 4096ths.
    fn decay(&self, name: &str, tau_ms: f64) -> Result<f64> {
        let (decay, dt) = (WHOLE * self.loss(tau_ms), self.dt_ms);
        let fault = if decay < 1.0 {
            "loses less than the least decay, which is a 4096th; use a longer step"
        } else if decay > WHOLE {
            "loses more than all by Euler's method; use a shorter step or the exact discretisation"
        } else {
            return Ok(decay.round());
        };
        Err(invalid(name, format!("with {tau_ms} ms, a step of {dt} ms {fault}")))
    }
}

impl MappedLif {
    /// Such cells, for a network with the mapping's step. They run on every chip profile, and on the CPU.
    pub fn population(&self, shape: impl Into<Shape>) -> LifRefractory {
        LifRefractory::new(shape)
            .integer(true)
            .du(self.du)
            .dv(self.dv)
            .bias_mant(self.bias_mant)
            .bias_exp(self.bias_exp)
            .vth(self.vth)
            .refractory_period(self.refractory_period)
            .v(self.v)
    }

    /// The potential that a value of the Var `v` stands for.
    pub fn millivolts(&self, v: f64) -> f64 {
        v * self.mv_per_unit + self.cell.v_reset_mv
    }

    /// The weight of a synapse whose current jumps by `pa`, which is negative for inhibition. A connection rounds
    /// it to its 8 bits.
    ///
    /// # Errors
    /// The current's decay or the weight cannot be represented. The neuron has one current, so inhibition needs
    /// the time constant of excitation.
    pub fn weight(&self, pa: f64) -> Result<f64> {
        let (LifCell { c_m_pf, tau_m_ms, tau_syn_ex_ms: tau_syn, tau_syn_in_ms, .. }, mapping) =
            (self.cell, self.mapping);
        if pa < 0.0 && tau_syn_in_ms != tau_syn {
            let reason = format!(
                "it is {tau_syn_in_ms} ms, but the neuron has one current, which decays in {tau_syn} ms; make them equal"
            );
            return Err(invalid("tau_syn_in", reason));
        }
        mapping.decay("tau_syn_ex", tau_syn)?;
        let refit = |tau_ms| mapping.held_loss(tau_ms) / mapping.loss(tau_ms);
        let mv_per_pa = match mapping.discretisation {
            Discretisation::Exact => {
                response(mapping.dt_ms, c_m_pf, tau_m_ms, tau_syn) * refit(tau_m_ms) * refit(tau_syn)
            }
            Discretisation::Euler => mapping.dt_ms / c_m_pf,
        };
        let weight = pa * mv_per_pa / self.mv_per_unit / COARSE;
        // The largest weight of 8 bits that the 24-bit current holds without wrapping.
        let cure = match weight.abs() {
            size if size.is_nan() => "give a number",
            size if size > 255.0 * 512.0 => "that overflows the current, so use a coarser scale",
            size if size < 0.5 && pa != 0.0 => "that rounds to 0, so use a finer scale",
            _ => return Ok(weight),
        };
        Err(Error::argument(
            "weight",
            format!("{pa} pA is {weight:.3} at {:e} mV a unit; {cure}", self.mv_per_unit),
        ))
    }
}
