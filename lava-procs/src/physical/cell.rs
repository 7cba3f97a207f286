//! The parameters of one cell.

use lava_core::{Error, Result, Shape};

use crate::LifExp;

/// NEST's names, in the order of [`LifCell::fields`]. The first five have no default.
const NEST_NAMES: [&str; 10] =
    ["C_m", "tau_m", "E_L", "V_th", "V_reset", "tau_syn_ex", "tau_syn_in", "t_ref", "I_e", "V_m"];
const REQUIRED: usize = 5;

/// A cell of NEST's `iaf_psc_exp`, such as those that the Allen Institute fits to recordings.
///
/// It runs as it is in a [`population`](Self::population), or on Loihi's integers after a
/// [`LifMapping`](super::LifMapping).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LifCell {
    /// The membrane's capacitance.
    pub c_m_pf: f64,
    /// The membrane's time constant.
    pub tau_m_ms: f64,
    /// The resting potential.
    pub e_l_mv: f64,
    /// The threshold.
    pub v_th_mv: f64,
    /// The potential after a spike.
    pub v_reset_mv: f64,
    /// The time constant of excitatory input.
    pub tau_syn_ex_ms: f64,
    /// The time constant of inhibitory input.
    pub tau_syn_in_ms: f64,
    /// How long the potential is held after a spike.
    pub t_ref_ms: f64,
    /// A constant current.
    pub i_e_pa: f64,
    /// The potential at the start.
    pub v_init_mv: f64,
}

impl LifCell {
    /// A cell from parameters under NEST's names, in pF, ms, mV and pA.
    ///
    /// `C_m`, `tau_m`, `E_L`, `V_th` and `V_reset` must be given. `tau_syn_ex`, `tau_syn_in` and `t_ref` are 2 ms
    /// unless given, as in NEST; `I_e` is 0, and `V_m` is `E_L`.
    ///
    /// # Errors
    /// A name is unknown, repeated or missing, or no cell can have its value.
    pub fn from_nest(parameters: impl IntoIterator<Item = (impl AsRef<str>, f64)>) -> Result<Self> {
        let mut given = [None; NEST_NAMES.len()];
        for (name, value) in parameters {
            let name = name.as_ref();
            let Some(place) = NEST_NAMES.iter().position(|known| *known == name) else {
                let reason =
                    format!("`iaf_psc_exp` has no such parameter; choose from `{}`", NEST_NAMES.join("`, `"));
                return Err(invalid(name, reason));
            };
            if given[place].replace(value).is_some() {
                return Err(invalid(name, "it is given twice; keep one"));
            }
        }
        if let Some(place) = given[..REQUIRED].iter().position(Option::is_none) {
            return Err(invalid(NEST_NAMES[place], "it is missing"));
        }
        let or = |place: usize, default: f64| given[place].unwrap_or(default);
        let [c_m_pf, tau_m_ms, e_l_mv, v_th_mv, v_reset_mv] = std::array::from_fn(|place| or(place, 0.0));
        let [tau_syn_ex_ms, tau_syn_in_ms, t_ref_ms] = [5, 6, 7].map(|place| or(place, 2.0));
        let (i_e_pa, v_init_mv) = (or(8, 0.0), or(9, e_l_mv));
        let cell = Self {
            c_m_pf,
            tau_m_ms,
            e_l_mv,
            v_th_mv,
            v_reset_mv,
            tau_syn_ex_ms,
            tau_syn_in_ms,
            t_ref_ms,
            i_e_pa,
            v_init_mv,
        };
        cell.check().map(|()| cell)
    }

    /// Such cells in physical units, integrated exactly.
    pub fn population(&self, shape: impl Into<Shape>) -> LifExp {
        LifExp::new(shape)
            .c_m_pf(self.c_m_pf)
            .tau_m_ms(self.tau_m_ms)
            .e_l_mv(self.e_l_mv)
            .v_th_mv(self.v_th_mv)
            .v_reset_mv(self.v_reset_mv)
            .tau_syn_ex_ms(self.tau_syn_ex_ms)
            .tau_syn_in_ms(self.tau_syn_in_ms)
            .t_ref_ms(self.t_ref_ms)
            .i_e_pa(self.i_e_pa)
            .v(self.v_init_mv)
    }

    fn fields(&self) -> [f64; NEST_NAMES.len()] {
        [
            self.c_m_pf,
            self.tau_m_ms,
            self.e_l_mv,
            self.v_th_mv,
            self.v_reset_mv,
            self.tau_syn_ex_ms,
            self.tau_syn_in_ms,
            self.t_ref_ms,
            self.i_e_pa,
            self.v_init_mv,
        ]
    }

    pub(super) fn check(&self) -> Result<()> {
        for (name, value) in NEST_NAMES.into_iter().zip(self.fields()) {
            let wanted = match name {
                _ if !value.is_finite() => "finite".into(),
                "C_m" | "tau_m" | "tau_syn_ex" | "tau_syn_in" if value <= 0.0 => "positive".into(),
                "t_ref" if value < 0.0 => "0 or more".into(),
                "V_reset" if value >= self.v_th_mv => format!("below the threshold of {} mV", self.v_th_mv),
                _ => continue,
            };
            return Err(invalid(name, format!("it is {value}, and must be {wanted}")));
        }
        Ok(())
    }
}

pub(super) fn invalid(parameter: &str, reason: impl Into<String>) -> Error {
    Error::argument(format!("the cell's `{parameter}`"), reason)
}
