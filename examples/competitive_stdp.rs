//! Spike-timing-dependent plasticity makes the synapses onto one neuron compete, until each is either weak or strong
//! (Song, Miller and Abbott 2000). The rule is real-valued, so it needs a config in floating point.

mod common;

use clap::Parser;
use lava::io::plot::{Bars, Figure};
use lava::prelude::*;
use serde_json::json;

const INPUT_RATES_HZ: [f64; 2] = [10.0, 40.0];
/// The paper gives conductances as multiples of the leak, which is this many nS here.
const LEAK_NS: f64 = 10.0;
const STRONGEST_NS: f64 = 0.015 * LEAK_NS;
const BINS: usize = 10;

/// Shows how STDP splits a neuron's synapses into weak and strong ones
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: common::Flags,
    /// How long to learn
    #[arg(long, default_value_t = 3000.0)]
    seconds: f64,
}

pub(crate) struct Outcome {
    /// The share of the synapses in each tenth of the range of weights.
    pub(crate) histogram: [f64; BINS],
    /// Over the last tenth of the time.
    pub(crate) rate_hz: f64,
    pub(crate) warnings: Vec<String>,
}

impl Outcome {
    /// The shares below a fifth and above four fifths of the greatest weight.
    pub(crate) fn weak_and_strong(&self) -> [f64; 2] {
        [&self.histogram[..BINS / 5], &self.histogram[BINS - BINS / 5..]].map(|bins| bins.iter().sum())
    }
}

pub(crate) fn learn(input_hz: f64, duration_s: f64, config: &RunConfig) -> lava::Result<Outcome> {
    let mut net = Network::new(ms(0.1));
    let excitation = net.add("excitation", PoissonSource::new(1000, hz(input_hz)))?;
    let inhibition = net.add("inhibition", PoissonSource::new(200, hz(10.0)))?;
    let membrane = LifCond::new(1).c_m_pf(20.0 * LEAK_NS).tau_m_ms(20.0).v_th_mv(-54.0).v_reset_mv(-60.0);
    let cell = net.add("cell", membrane.e_in_mv(-70.0).tau_syn_ex_ms(5.0).tau_syn_in_ms(5.0))?;

    let a_plus = 0.005 * STRONGEST_NS;
    let rule =
        LearningRule::textbook_stdp(a_plus, -1.05 * a_plus, ms(20.0), ms(20.0)).bounds(0.0, STRONGEST_NS);
    net.project_as(
        "plastic",
        excitation.s_out,
        cell.excitatory,
        SparseConn::random(1.0).weight(STRONGEST_NS).learning(rule),
    )?;
    net.project(inhibition.s_out, cell.inhibitory, SparseConn::random(1.0).weight(0.05 * LEAK_NS))?;
    let spikes = net.add("spikes", Monitor::spikes(cell.s_out).start(seconds(0.9 * duration_s)))?;

    let mut sim = net.compile(config)?;
    sim.run(seconds(duration_s))?;
    let (synapses, mut histogram) = (sim.read_synapses("plastic")?, [0.0; BINS]);
    for synapse in &synapses {
        let bin = (synapse.weight / STRONGEST_NS * BINS as f64) as usize;
        histogram[bin.min(BINS - 1)] += 1.0 / synapses.len() as f64;
    }
    Ok(Outcome { histogram, rate_hz: sim.read(spikes)?.mean_rate(), warnings: sim.warnings() })
}

fn main() -> anyhow::Result<()> {
    let Arguments { flags, seconds } = Arguments::parse();
    let config = flags.run_config()?;
    let mut figure = Figure::new(format!("Weights after {seconds} s of STDP")).columns(2);
    let (mut table, mut rows) = (String::from("input Hz  output Hz   weak  strong\n"), Vec::new());
    let outcomes =
        lava::io::sweep(&config, INPUT_RATES_HZ, |input_hz, config| learn(input_hz, seconds, &config))?;
    for (input_hz, outcome) in INPUT_RATES_HZ.into_iter().zip(outcomes) {
        outcome.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        let ([weak, strong], rate_hz) = (outcome.weak_and_strong(), outcome.rate_hz);
        table += &format!("{input_hz:8}{rate_hz:11.1}{:6.0}%{:7.0}%\n", 100.0 * weak, 100.0 * strong);
        rows.push(json!({ "input_hz": input_hz, "output_hz": rate_hz, "histogram": outcome.histogram }));
        let middles = (0..BINS).map(|bin| format!("{:.2}", (bin as f64 + 0.5) / BINS as f64));
        let bars = Bars::new(format!("Input at {input_hz} Hz"), middles).series("", outcome.histogram);
        figure =
            figure.panel(bars.x_label("weight, as a share of the greatest").y_label("share of the synapses"));
    }
    if flags.json {
        println!("{}", json!({ "runs": rows }));
    } else {
        print!("{table}");
    }
    Ok(flags.save("competitive_stdp", &figure)?)
}
