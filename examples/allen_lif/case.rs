//! One cell with its input and its reference trace, and what Loihi's neuron makes of it.

use std::path::Path;

use anyhow::Context;
use lava::io::analysis::{correlation, rmse};
use lava::io::data::{read_lif_cell, read_spike_times};
use lava::prelude::*;
use lava::procs::{Discretisation, LifCell, LifMapping, MappedLif};
use serde::Deserialize;

/// The fields are those of the files in tests/data/nest.
#[derive(Deserialize)]
pub(crate) struct Reference {
    dt_ms: f64,
    input_ms: Vec<f64>,
    weight_pa: f64,
    delay_ms: f64,
    pub(crate) v_mv: Vec<f64>,
    pub(crate) spikes_ms: Vec<f64>,
}

pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) cell: LifCell,
    pub(crate) reference: Reference,
}

pub(crate) struct Fit {
    pub(crate) mapped: MappedLif,
    /// At the reference's times.
    pub(crate) v_mv: Vec<f64>,
    pub(crate) spikes_ms: Vec<f64>,
    /// NaN for a cell that stays at rest.
    pub(crate) correlation: f64,
    pub(crate) rmse_mv: f64,
}

impl Case {
    /// The cells `{group}1` to `{group}{count}`, with what NEST computed for them.
    pub(crate) fn from_nest(group: &str, count: usize) -> anyhow::Result<Vec<Self>> {
        let read = |name: &str| -> anyhow::Result<Self> {
            let path = format!("{}/tests/data/nest/{name}.json", env!("CARGO_MANIFEST_DIR"));
            let file: serde_json::Value = serde_json::from_slice(&std::fs::read(path)?)?;
            let cell =
                LifCell::from_nest(std::collections::BTreeMap::<String, f64>::deserialize(&file["params"])?)?;
            Ok(Self { name: name.into(), cell, reference: Reference::deserialize(&file)? })
        };
        let names = (1..=count).map(|index| format!("{group}{index}"));
        names.map(|name| read(&name).with_context(|| format!("tests/data/nest/{name}.json"))).collect()
    }

    /// A cell from the Allen Institute's JSON. Its reference is 500 ms of exact integration in f64.
    pub(crate) fn from_files(cell: &Path, spikes: Option<&Path>) -> lava::Result<Self> {
        let (name, cell) = (cell.display().to_string(), read_lif_cell(cell)?);
        let input_ms =
            spikes.map(read_spike_times).transpose()?.into_iter().flatten().map(|(time, _)| time).collect();
        let mut reference = Reference {
            dt_ms: 1.0,
            input_ms,
            weight_pa: 400.0,
            delay_ms: 1.0,
            v_mv: vec![],
            spikes_ms: vec![],
        };
        let mut net = Network::new(ms(reference.dt_ms));
        let cells = net.add("cell", cell.population(1))?;
        reference.drive(&mut net, cells.excitatory, Ok)?;
        (reference.v_mv, reference.spikes_ms) = record(net, cells.v, cells.s_out, &RunConfig::cpu(), 500.0)?;
        Ok(Self { name, cell, reference })
    }

    /// Maps the cell for steps of `dt_ms` and runs it. `scale` is in mV a unit.
    pub(crate) fn fit(
        &self,
        method: Discretisation,
        dt_ms: f64,
        scale: Option<f64>,
        config: &RunConfig,
    ) -> lava::Result<Fit> {
        let mapping = LifMapping::new(ms(dt_ms)).discretisation(method);
        let mapped = scale.map_or(mapping, |scale| mapping.mv_per_unit(scale)).map(&self.cell)?;
        let (reference, mut net) = (&self.reference, Network::new(ms(dt_ms)));
        let cells = net.add("cell", mapped.population(1))?;
        reference.drive(&mut net, cells.a_in, |pa| mapped.weight(pa))?;
        let times: Vec<f64> = reference.timed(&reference.v_mv).map(|(time, _)| time).collect();
        let (v, spikes_ms) = record(net, cells.v, cells.s_out, config, times[times.len() - 1])?;
        let step_of = |time: f64| ms(time).covering_steps(dt_ms) as usize - 1;
        let v_mv: Vec<f64> = times.iter().map(|&time| mapped.millivolts(v[step_of(time)])).collect();
        let correlation = correlation(&reference.v_mv, &v_mv).unwrap_or(f64::NAN);
        let rmse_mv = rmse(&reference.v_mv, &v_mv)?;
        Ok(Fit { mapped, v_mv, spikes_ms, correlation, rmse_mv })
    }
}

impl Reference {
    /// Gives each of a trace's samples its time.
    pub(crate) fn timed(&self, v_mv: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        v_mv.iter().enumerate().map(|(step, &v)| ((step + 1) as f64 * self.dt_ms, v))
    }

    fn drive(
        &self,
        net: &mut Network,
        input: InPort<Activation>,
        weight: impl Fn(f64) -> lava::Result<f64>,
    ) -> lava::Result<()> {
        if !self.input_ms.is_empty() {
            // A source for each spike, so that those of one step all count.
            let spikes = self.input_ms.iter().enumerate().map(|(source, &time)| (ms(time), source));
            let source = net.add("input", SpikeTimes::new(self.input_ms.len(), spikes))?;
            let synapses = SparseConn::random(1.0).weight(weight(self.weight_pa)?).delay(ms(self.delay_ms));
            net.project(source.s_out, input, synapses)?;
        }
        Ok(())
    }
}

/// The voltage and the spike times of a network's one cell.
fn record(
    mut net: Network,
    v: Var,
    s_out: OutPort<Spikes>,
    config: &RunConfig,
    duration_ms: f64,
) -> lava::Result<(Vec<f64>, Vec<f64>)> {
    let (v, spikes) = (net.add("v", Monitor::var(v))?, net.add("spikes", Monitor::spikes(s_out))?);
    let mut sim = net.compile(config)?;
    sim.run(ms(duration_ms))?;
    Ok((sim.read(v)?.of(0), sim.read(spikes)?.times_ms(0)))
}
