//! The output nucleus across levels of dopamine, and a decision that flips within one run.

use lava::io::analysis::{binned_rates, mean, standard_deviation};
use lava::io::plot::{Chart, Figure};
use lava::prelude::*;
use serde_json::json;

use super::common::Flags;
use super::{Circuit, DURATION, SETTLED, decide};

const SNR: usize = 5;
const LEVELS: [f64; 9] = [-1.0, -0.75, -0.5, -0.25, 0.0, 0.25, 0.5, 0.75, 1.0];
/// The levels that one run passes through. The first is its baseline.
const PHASES: [f64; 3] = [0.0, 1.0, -1.0];

/// For each level, the SNr's rate on each of `wirings` seeds.
pub(crate) fn snr_rates(
    circuit: &Circuit,
    config: &RunConfig,
    levels: &[f64],
    wirings: u64,
) -> lava::Result<Vec<Vec<f64>>> {
    let first = config.seed.unwrap_or(1);
    let points =
        levels.iter().flat_map(|&level| (0..wirings).map(move |offset| (level, first.wrapping_add(offset))));
    let rates = lava::io::sweep(config, points, |(level, seed), config| {
        Ok(circuit.trial(&config.seed(seed), level)?.rates_hz[SNR])
    })?;
    Ok(rates.chunks(wirings as usize).map(<[f64]>::to_vec).collect())
}

/// The SNr's spikes in each phase of one run.
pub(crate) fn flip(circuit: &Circuit, config: &RunConfig) -> lava::Result<Vec<SpikeRecord>> {
    let mut sim = circuit.net.compile(config)?;
    let phase = |level: f64| {
        circuit.dopamine.iter().try_for_each(|&var| sim.set(var, level))?;
        sim.run(DURATION)?;
        sim.take(circuit.spikes[SNR])
    };
    PHASES.into_iter().map(phase).collect()
}

/// The rate of each phase once it has settled, and the decision.
pub(crate) fn decisions(phases: &[SpikeRecord]) -> Vec<(f64, &'static str)> {
    let settled = |spikes: &SpikeRecord| {
        let (span, skipped) = (spikes.span(), SETTLED.nearest_steps(spikes.dt_ms()) as u64);
        spikes.between(steps(span.start + skipped)..steps(span.end)).mean_rate()
    };
    phases.iter().map(settled).map(|rate| (rate, decide(rate, settled(&phases[0])))).collect()
}

pub(super) fn run(circuit: &Circuit, config: &RunConfig, flags: &Flags) -> anyhow::Result<()> {
    let mut text = String::from("SNr rate over 4 wirings\n\ndopamine       Hz      sd\n");
    let (mut levels, mut curve, mut dots) = (Vec::new(), Vec::new(), Vec::new());
    for (level, rates) in LEVELS.into_iter().zip(snr_rates(circuit, config, &LEVELS, 4)?) {
        let (mean, sd) = (mean(&rates)?, standard_deviation(&rates)?);
        text += &format!("{level:+8.2}{mean:9.2}{sd:8.2}\n");
        levels.push(json!({ "dopamine": level, "snr_hz": mean, "sd_hz": sd }));
        curve.push((level, mean));
        dots.extend(rates.into_iter().map(|rate| (level, rate)));
    }
    let across = Chart::new("Four wirings and their mean").x_label("dopamine").y_label("SNr rate (Hz)");

    text +=
        &format!("\nOne run, in which dopamine changes every {DURATION}\n\ndopamine       Hz  decision\n");
    let mut within =
        Chart::new("Dopamine changes within one run").x_label("time (ms)").y_label("SNr rate (Hz)");
    let (phases, mut flips) = (flip(circuit, config)?, Vec::new());
    for ((level, spikes), (rate, decision)) in PHASES.into_iter().zip(&phases).zip(decisions(&phases)) {
        text += &format!("{level:+8.2}{rate:9.2}  {decision}\n");
        flips.push(json!({ "dopamine": level, "snr_hz": rate, "decision": decision }));
        let middles =
            (0..).map(|bin| spikes.span().start as f64 * spikes.dt_ms() + 100.0 * (f64::from(bin) + 0.5));
        within = within.line(format!("{level:+}: {decision}"), middles.zip(binned_rates(spikes, ms(100.0))?));
    }
    println!("{}", if flags.json { json!({ "sweep": levels, "flip": flips }).to_string() } else { text });
    let figure =
        Figure::new("Go/No-Go").columns(2).panel(across.line("", curve).scatter("", dots)).panel(within);
    Ok(flags.save("go_no_go_sweep", &figure)?)
}
