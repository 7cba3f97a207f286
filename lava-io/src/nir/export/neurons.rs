//! NIR's parameters for each kind of our neurons that has them.

use lava_core::internal::kernel::Dynamics;
use lava_core::internal::network::Graph;
use lava_core::{Random, Result};
use lava_procs::internal::nir_behaviour;
use lava_procs::{Lif, LifExp, NirModel, NirNeuron};

use super::refusal;
use crate::nir::cells::{Cells, FOR_EVER};
use crate::nir::graph::fields;

/// A population in NIR's terms. Its input is what arrives, times `input_scale`, plus `bias`.
pub(super) struct Population {
    pub cells: Cells,
    pub input_scale: Vec<f64>,
    pub bias: Vec<f64>,
    /// The period and the first step of a population that steps only at set times, both in our steps.
    pub pace: Option<(u32, u32)>,
}

/// The Vars of a process.
pub(super) struct Vars<'a> {
    pub graph: &'a Graph,
    pub process: usize,
    pub size: usize,
}

impl Vars<'_> {
    fn name(&self) -> &str {
        &self.graph.processes[self.process].name
    }

    /// The values that the network starts with under its own seed, unless it leaves them to the neuron.
    fn given(&self, var: &str) -> Option<Vec<f64>> {
        let var = self.graph.var(self.graph.var_named(self.process, var).ok()?).ok()?;
        let (values, random) =
            (var.initial.as_ref()?, Random::new(self.graph.seed).named(self.name()).named(&var.name));
        Some((0..self.size).map(|index| values.draw(index, &mut random.at(index as u64))).collect())
    }

    fn get(&self, var: &str) -> Vec<f64> {
        self.given(var).unwrap_or_else(|| self.each(|_| 0.0))
    }

    fn each(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.size).map(value).collect()
    }

    fn refuse<T>(&self, reason: &str) -> Result<T> {
        Err(refusal(self.name(), reason))
    }

    pub(super) fn population(
        &self,
        dynamics: &dyn Dynamics,
        warnings: &mut Vec<String>,
    ) -> Result<Population> {
        let (neuron, mut notes) = (dynamics.as_any(), Vec::new());
        let population = match neuron.downcast_ref::<NirNeuron>() {
            Some(neuron) => self.nir(neuron)?,
            None if neuron.is::<Lif>() && dynamics.layout().exact => {
                return self.refuse("give it real units");
            }
            None if neuron.is::<Lif>() => self.lif(&mut notes)?,
            None if neuron.is::<LifExp>() => self.lif_exp(&mut notes)?,
            None => return self.refuse("NIR has no such neuron; NirNeuron, Lif and LifExp can be"),
        };
        let is_set = |var: &str, rest: &[f64]| {
            let starts = self.given(var).unwrap_or_default().into_iter().enumerate();
            starts.into_iter().any(|(index, start)| start != rest.get(index).copied().unwrap_or(0.0))
        };
        let currents = ["i", "u", "i_ex", "i_in"];
        if is_set("v", population.cells.get("v_leak")) || currents.iter().any(|var| is_set(var, &[])) {
            notes.push("NIR holds no initial state, so the neurons will start at rest");
        }
        if population.cells.subtracts {
            notes.push("its reset by subtraction is only in the metadata, which other tools pass over");
        }
        warnings.extend(notes.iter().map(|note| format!("process `{}`: {note}", self.name())));
        Ok(population)
    }

    fn nir(&self, neuron: &NirNeuron) -> Result<Population> {
        let ((model, subtracts, period, infinite), waits) = (nir_behaviour(neuron), self.get("wait"));
        if period != 0 && waits.iter().any(|&wait| wait != waits[0]) {
            return self.refuse("its neurons `wait` for different times");
        }
        let values = |var| {
            let meant = |value| if var == "v_threshold" && value >= infinite { f64::INFINITY } else { value };
            (var, self.get(var).into_iter().map(meant).collect())
        };
        let values = fields(model).iter().map(|field| values(field.var)).collect();
        let (cells, bias) =
            (Cells { model, subtracts: subtracts && model.fires(), values }, self.get("bias"));
        // Neurons that rest until input reaches them need no `period` to keep to their `wait`, so it still gives their
        // latency.
        let is_paced = period > 0 || self.given("wait").is_some() && !cells.are_restless(&bias);
        let pace = is_paced.then(|| (period.max(1) as u32, waits[0].ceil() as u32));
        Ok(Population { cells, input_scale: self.get("input_scale"), bias, pace })
    }

    /// A decay d is a time constant of 1/d steps, with a gain that undoes the d by which NIR multiplies the input.
    fn lif(&self, notes: &mut Vec<&str>) -> Result<Population> {
        let ([du, dv, mut bias], dt_ms) =
            (["du", "dv", "bias_mant"].map(|var| self.get(var)), self.graph.dt_ms);
        let lasts = |decay: f64| if decay == 0.0 { FOR_EVER } else { 1.0 / decay };
        let model = match (du.iter().all(|&du| du == 1.0), dv.iter().all(|&dv| dv == 0.0)) {
            (true, true) => NirModel::If,
            (true, false) => NirModel::Lif,
            (false, _) => NirModel::CubaLif,
        };
        let mut v_leak = self.each(|_| 0.0);
        // The bias of a `Lif` adds to the voltage without passing through the current. In NIR only `v_leak` does that.
        if model.has_current() && bias.iter().any(|&bias| bias != 0.0) {
            if bias.iter().zip(&dv).any(|(&bias, &dv)| bias != 0.0 && dv == 0.0) {
                return self.refuse("a bias beside a current needs a `dv` above 0");
            }
            (v_leak, bias) = (self.each(|n| bias[n] * lasts(dv[n])), v_leak);
            notes.push("its bias becomes `v_leak`, at which the voltage will start rather than at 0");
        }
        let values = vec![
            ("tau_syn_ms", self.each(|n| dt_ms * lasts(du[n]))),
            ("w_in", self.each(|n| lasts(du[n]))),
            ("tau_mem_ms", self.each(|n| dt_ms * lasts(dv[n]))),
            ("r", self.each(|n| if model.leaks() { lasts(dv[n]) } else { 1e3 / dt_ms })),
            ("v_leak", v_leak),
            ("v_threshold", self.get("vth")),
            ("v_reset", self.each(|_| 0.0)),
        ];
        Ok(self.plain(model, values, bias))
    }

    fn lif_exp(&self, notes: &mut Vec<&str>) -> Result<Population> {
        let [tau_syn, tau_m, c_m, e_l, i_e] =
            ["tau_syn_ex_ms", "tau_m_ms", "c_m_pf", "e_l_mv", "i_e_pa"].map(|var| self.get(var));
        if tau_syn != self.get("tau_syn_in_ms") || self.get("t_ref_ms").iter().any(|&time| time != 0.0) {
            return self.refuse("NIR's neurons have one synaptic time constant and no refractory period");
        }
        notes.push(
            "it is integrated exactly, and a NIR model by forward Euler, so spike times will differ a little",
        );
        if i_e.iter().any(|&current| current != 0.0) {
            notes.push("its constant current becomes part of `v_leak`, at which the voltage will start");
        }
        let values = vec![
            ("w_in", self.each(|n| tau_syn[n] / self.graph.dt_ms)),
            ("r", self.each(|n| tau_m[n] / c_m[n])),
            ("v_leak", self.each(|n| e_l[n] + i_e[n] * tau_m[n] / c_m[n])),
            ("v_threshold", self.get("v_th_mv")),
            ("v_reset", self.get("v_reset_mv")),
            ("tau_syn_ms", tau_syn),
            ("tau_mem_ms", tau_m),
        ];
        Ok(self.plain(NirModel::CubaLif, values, self.each(|_| 0.0)))
    }

    fn plain(&self, model: NirModel, values: Vec<(&'static str, Vec<f64>)>, bias: Vec<f64>) -> Population {
        Population {
            cells: Cells { model, subtracts: false, values },
            input_scale: self.each(|_| 1.0),
            bias,
            pace: None,
        }
    }
}
