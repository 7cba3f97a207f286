//! The basal ganglia's Go/No-Go circuit (Uludag et al. 2023, tables 3 to 5) at three levels of dopamine.
//!
//! Dopamine excites the direct pathway (D1) and damps the indirect one (D2). When it is high, the output nucleus
//! (SNr) falls silent and releases the action: Go. When it is low, the SNr fires faster: No-Go.

mod common;
#[path = "go_no_go/estimates.rs"]
mod estimates;
#[path = "go_no_go/sweep.rs"]
pub(crate) mod sweep;

use clap::Parser;
use lava::io::plot::{Figure, Raster};
use lava::prelude::*;
use serde_json::json;

/// Name, a, b, d, constant current and dopamine's β.
const NUCLEI: [(&str, f64, f64, f64, f64, f64); 6] = [
    ("str_d1", 0.02, 0.2, 8.0, 0.0, 0.6),
    ("str_d2", 0.02, 0.2, 8.0, 0.0, -0.6),
    ("str_fsi", 0.1, 0.2, 2.0, 0.0, 0.0),
    ("gpe", 0.1, 0.585, 4.0, 5.0, 0.0),
    ("stn", 0.005, 0.265, 2.0, 2.0, 0.0),
    ("snr", 0.005, 0.32, 2.0, 5.0, 0.0),
];
const SIZE: usize = 100;
/// Rates leave out the burst with which the circuit starts.
const SETTLED: Time = ms(500.0);
const DURATION: Time = ms(2000.0);

pub(crate) struct Circuit {
    pub(crate) net: Network,
    pub(crate) dopamine: [Var; 2],
    pub(crate) spikes: Vec<Recorder<SpikeRecord>>,
}

pub(crate) fn circuit() -> lava::Result<Circuit> {
    let mut net = Network::new(ms(0.125));
    let (mut nuclei, mut spikes) = (Vec::new(), Vec::new());
    for (name, a, b, d, i_const, beta) in NUCLEI {
        let cells = net.add(name, IzhikevichPop::new(SIZE).a(a).b(b).d(d).i_const(i_const).beta(beta))?;
        spikes.push(net.add(&format!("{name} spikes"), Monitor::spikes(cells.s_out))?);
        nuclei.push(cells);
    }
    let [d1, d2, fsi, gpe, stn, snr] = std::array::from_fn(|index| nuclei[index]);
    let ctx1 = net.add("ctx1", PoissonSource::new(SIZE, hz(15.0)))?;
    let ctx2 = net.add("ctx2", PoissonSource::new(SIZE, hz(15.0)))?;
    let ctx3 = net.add("ctx3", PoissonSource::new(SIZE, hz(4.0)))?;
    let noise = net.add("noise", PoissonSource::new(SIZE, hz(5.0)))?;
    // The paper gives these cells no cortical input, so they are silent.
    net.allow_any_rate("str_fsi")?;

    // Source, targets, weight and the probability of each synapse.
    let pathways = [
        (d1.s_out, vec![d1, d2], -0.3, 1.0),
        (d1.s_out, vec![snr], -7.5, 0.15),
        (d2.s_out, vec![d1, d2], -0.3, 1.0),
        (d2.s_out, vec![gpe], -7.5, 0.15),
        (fsi.s_out, vec![d1, d2], -1.5, 0.1),
        (gpe.s_out, vec![fsi, gpe, stn, snr], -2.25, 0.1),
        (stn.s_out, vec![gpe, snr], 2.25, 0.1),
        (snr.s_out, vec![snr], -1.0, 0.1),
        (ctx1.s_out, vec![d1], 5.0, 0.2),
        (ctx2.s_out, vec![d2], 5.0, 0.2),
        (ctx3.s_out, vec![stn], 1.125, 0.05),
        (noise.s_out, nuclei, 0.05, 0.1),
    ];
    for (source, targets, weight, probability) in pathways {
        for target in targets {
            net.project(source, target.a_in, SparseConn::random(probability).weight(weight))?;
        }
    }
    Ok(Circuit { net, dopamine: [d1.dopamine, d2.dopamine], spikes })
}

pub(crate) struct Trial {
    pub(crate) dopamine: f64,
    /// In the order of `NUCLEI`.
    pub(crate) rates_hz: Vec<f64>,
    pub(crate) sim: Simulation,
}

impl Circuit {
    pub(crate) fn trial(&self, config: &RunConfig, dopamine: f64) -> lava::Result<Trial> {
        let mut sim = self.net.compile(config)?;
        self.dopamine.iter().try_for_each(|&var| sim.set(var, dopamine))?;
        sim.run(DURATION)?;
        let rate = |&spikes| Ok(sim.read::<SpikeRecord>(spikes)?.between(SETTLED..DURATION).mean_rate());
        let rates_hz = self.spikes.iter().map(rate).collect::<lava::Result<_>>()?;
        Ok(Trial { dopamine, rates_hz, sim })
    }

    fn raster(&self, trial: &Trial, decision: &str) -> lava::Result<Raster> {
        let mut raster = Raster::new(format!("Dopamine {:+}: {decision}", trial.dopamine))
            .x_range(0.0..trial.sim.time_ms());
        for ((name, ..), &spikes) in NUCLEI.iter().zip(&self.spikes) {
            raster = raster.group(
                *name,
                SIZE,
                trial.sim.read(spikes)?.iter().map(|spike| (spike.time_ms, spike.neuron)),
            );
        }
        Ok(raster)
    }
}

/// Reads the decision from the SNr's rate against its rate at baseline on the same wiring.
pub(crate) fn decision(trial: &Trial, baseline: &Trial) -> &'static str {
    decide(trial.rates_hz[5], baseline.rates_hz[5])
}

fn decide(snr_hz: f64, baseline_hz: f64) -> &'static str {
    match snr_hz / baseline_hz {
        ..0.5 => "go",
        2.0.. => "no-go",
        _ => "baseline",
    }
}

/// Runs the Go/No-Go circuit at high, baseline and low dopamine.
#[derive(Parser)]
struct Args {
    /// Sweep dopamine from -1 to +1, and change it within one run
    #[arg(long)]
    sweep: bool,
    #[command(flatten)]
    flags: common::Flags,
}

fn main() -> anyhow::Result<()> {
    let Args { sweep, flags } = Args::parse();
    let (circuit, config) = (circuit()?, flags.run_config()?);
    if sweep {
        return sweep::run(&circuit, &config, &flags);
    }
    let trials = [circuit.trial(&config, 1.0)?, circuit.trial(&config, 0.0)?, circuit.trial(&config, -1.0)?];

    let mut table = format!("dopamine{}  decision\n", NUCLEI.map(|(name, ..)| format!("{name:>9}")).concat());
    let (mut conditions, mut figure) = (Vec::new(), Figure::new("Go/No-Go").columns(3));
    let mut reports = Vec::new();
    for trial in &trials {
        let decision = decision(trial, &trials[1]);
        let rates: String = trial.rates_hz.iter().map(|rate| format!("{rate:9.1}")).collect();
        table += &format!("{:+8}{rates}  {decision}\n", trial.dopamine);
        let rates: serde_json::Map<_, _> = NUCLEI
            .iter()
            .zip(&trial.rates_hz)
            .map(|(nucleus, rate)| (nucleus.0.into(), json!(rate)))
            .collect();
        let (digest, loihi) = (trial.sim.spike_digest()?, trial.sim.chip_report()?);
        conditions.push(json!({
            "dopamine": trial.dopamine, "rates_hz": rates, "decision": decision, "spike_digest": digest, "loihi": loihi,
        }));
        reports.extend(loihi);
        figure = figure.panel(circuit.raster(trial, decision)?);
        trial.sim.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    }
    if flags.json {
        println!("{}", json!({ "conditions": conditions }));
    } else {
        println!(
            "Rates in Hz from {SETTLED} to {DURATION}, on {} in {}\n\n{table}",
            config.backend,
            trials[1].sim.precision()
        );
        print!("{}", estimates::table(&reports));
    }
    Ok(flags.save("go_no_go", &figure)?)
}
