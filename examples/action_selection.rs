//! Action selection in the basal ganglia, with conductance-based Izhikevich neurons (Sen-Bhattacharya et al. 2018,
//! table IV and figures 5 and 6).
//!
//! Each channel stands for an action, which its output nucleus (SNr) holds back. A request from the cortex makes the
//! striatum inhibit that channel's SNr, and the channel whose SNr is slowest is the selected one.

mod common;
#[path = "action_selection/model.rs"]
pub(crate) mod model;

use std::ops::Range;

use clap::Parser;
use lava::io::analysis::{binned_rates, bootstrap_equal_means, mean};
use lava::io::plot::{Bars, Chart, Figure, Raster};
use lava::prelude::*;
use model::{Model, NUCLEI, Protocol, Trial};
use serde_json::{Value, json};

/// Table IV.
const PUBLISHED_COUNTS: [(&str, [f64; 6]); 2] = [
    ("SpiNNaker (paper)", [3127.0, 0.33, 1.73, 1072.0, 8207.0, 3510.0]),
    ("SpineML (paper)", [2869.0, 0.5, 1.47, 1158.0, 8518.0, 3705.0]),
];
/// The authors' data for figure 7b: one run, rounded down, without its last second.
const PUBLISHED_SNR_HZ: [[u8; 9]; 3] = [
    [33, 28, 28, 12, 15, 16, 14, 15, 16],
    [33, 28, 28, 27, 27, 28, 4, 4, 7],
    [33, 28, 28, 27, 27, 28, 26, 28, 26],
];
const SNR: usize = 5;

/// The spikes of one nucleus of the first channel in each trial.
pub(crate) fn counts(trials: &[Trial], nucleus: usize) -> Vec<f64> {
    trials.iter().map(|trial| trial.spikes[0][nucleus].len() as f64).collect()
}

/// The rate of one nucleus in each bin, as a mean over the trials.
pub(crate) fn rates(trials: &[Trial], channel: usize, nucleus: usize, bin: Time) -> lava::Result<Vec<f64>> {
    let each = trials.iter().map(|trial| binned_rates(&trial.spikes[channel][nucleus], bin));
    let each = each.collect::<lava::Result<Vec<_>>>()?;
    (0..each[0].len()).map(|bin| mean(&each.iter().map(|rates| rates[bin]).collect::<Vec<_>>())).collect()
}

/// The channel, counted from 1, whose SNr is below three quarters of every other's during these seconds.
pub(crate) fn selected(snr_hz: &[Vec<f64>], during: Range<usize>) -> Option<usize> {
    let totals: Vec<f64> = snr_hz.iter().map(|rates| rates[during.clone()].iter().sum()).collect();
    let wins =
        |own: &usize| (0..totals.len()).all(|other| other == *own || totals[*own] < 0.75 * totals[other]);
    (0..totals.len()).find(wins).map(|channel| channel + 1)
}

fn row(label: &str, cells: impl IntoIterator<Item = impl std::fmt::Display>, decimals: usize) -> String {
    format!(
        "{label:<22}{}\n",
        cells.into_iter().map(|cell| format!("{:>8}", format!("{cell:.decimals$}"))).collect::<String>()
    )
}

fn by_nucleus(values: &[f64]) -> Value {
    NUCLEI.iter().zip(values).map(|(nucleus, &value)| (nucleus.0, value)).collect()
}

fn each_nucleus(value: impl Fn(usize) -> lava::Result<f64>) -> lava::Result<Vec<f64>> {
    (0..NUCLEI.len()).map(value).collect()
}

fn centred(rates: &[f64], bin_s: f64) -> impl Iterator<Item = (f64, f64)> {
    rates.iter().enumerate().map(move |(bin, &rate)| ((bin as f64 + 0.5) * bin_s, rate))
}

type Results = (String, Value, Figure);

/// `reference` has trials in f64 on the same seeds, and on as many others.
fn count(trials: &[Trial], reference: &[Trial]) -> lava::Result<Results> {
    let (ours, names) =
        (each_nucleus(|nucleus| mean(&counts(trials, nucleus)))?, NUCLEI.map(|nucleus| nucleus.0));
    let (mut text, mut json) = (row("Spikes in 6 s", names, 8), json!({ "counts": by_nucleus(&ours) }));
    let mut bars = Bars::new("Spikes in 6 s", names).series("this run", ours.clone());
    text += &row("this run", &ours, 1);
    for (label, published) in PUBLISHED_COUNTS {
        text += &row(label, published, 1);
        bars = bars.series(label, published);
    }
    if !reference.is_empty() {
        let (same, others) = reference.split_at(trials.len());
        let float = each_nucleus(|nucleus| mean(&counts(same, nucleus)))?;
        // The test assumes independent samples, which those of the same seeds are not.
        let levels = each_nucleus(|nucleus| {
            Ok(bootstrap_equal_means(&counts(trials, nucleus), &counts(others, nucleus), 10_000, 1)?
                .significance)
        })?;
        text += &(row("f64, same seeds", &float, 1) + &row("bootstrap against f64", &levels, 3));
        text += "\nThe bootstrap takes f64 on other seeds. Below 0.05, as by chance one time in ten, the means differ.\n";
        (json["counts_f64"], json["bootstrap_significance"]) = (by_nucleus(&float), by_nucleus(&levels));
    }
    Ok((text, json, Figure::new("").panel(bars)))
}

fn rest(trials: &[Trial]) -> lava::Result<Results> {
    let ours = each_nucleus(|nucleus| Ok(rates(trials, 0, nucleus, seconds(10.0))?[0]))?;
    let published = ["about 3", "about 3", "0-10", "10-12", "30-32", "20-25"];
    let text = row("Rate (Hz)", NUCLEI.map(|nucleus| nucleus.0), 8)
        + &row("this run", &ours, 2)
        + &row("paper's text", published, 8);
    let mut chart = Chart::new("Rates in bins of 100 ms").x_label("time (s)").y_label("rate (Hz)");
    for (nucleus, (name, ..)) in NUCLEI.iter().enumerate().skip(3) {
        chart = chart.line(*name, centred(&rates(trials, 0, nucleus, ms(100.0))?, 0.1));
    }
    let bars = Bars::new("Mean rates", NUCLEI.map(|nucleus| nucleus.0))
        .y_label("rate (Hz)")
        .series("", ours.clone());
    Ok((
        text,
        json!({ "rates_hz": by_nucleus(&ours) }),
        Figure::new("One channel at rest").columns(2).panel(bars).panel(chart),
    ))
}

fn select(trials: &[Trial]) -> lava::Result<Results> {
    let snr_hz =
        (0..3).map(|channel| rates(trials, channel, SNR, seconds(1.0))).collect::<lava::Result<Vec<_>>>()?;
    let mut text = row("SNr (Hz)", (0..10).map(|second| format!("{second}-{} s", second + 1)), 8);
    let mut chart = Chart::new("SNr rate; the paper's is dashed")
        .x_label("time (s)")
        .y_label("rate (Hz)")
        .y_range(0.0..40.0);
    let mut raster = Raster::new("SNr spikes of the first trial").x_range(0.0..10_000.0);
    for (channel, (ours, published)) in snr_hz.iter().zip(PUBLISHED_SNR_HZ).enumerate() {
        let (label, spikes) = (format!("channel {}", channel + 1), &trials[0].spikes[channel][SNR]);
        text += &(row(&label, ours, 1) + &row("  paper", published, 0));
        chart =
            chart.line(&label, centred(ours, 1.0)).dashed(&label, centred(&published.map(f64::from), 1.0));
        raster = raster.group(label, spikes.size(), spikes.iter().map(|spike| (spike.time_ms, spike.neuron)));
    }
    let winners = [1..3, 4..6, 7..10].map(|during| {
        let winner = selected(&snr_hz, during.clone());
        let name = winner.map_or("none".into(), |channel| format!("channel {channel}"));
        text += &format!("\nSelected from {} to {} s: {name}", during.start, during.end);
        winner
    });
    Ok((
        text,
        json!({ "snr_hz": snr_hz, "selected": winners }),
        Figure::new("Action selection").columns(2).panel(chart).panel(raster),
    ))
}

/// Runs the basal ganglia model of action selection. In any arithmetic but f64, `count` also compares with f64.
#[derive(Parser)]
struct Args {
    #[arg(long, value_enum, default_value = "select")]
    protocol: Protocol,
    /// Average over this many seeds, counting up from --seed [default: 8 for count, otherwise 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=10_000))]
    trials: Option<u64>,
    #[command(flatten)]
    flags: common::Flags,
}

fn main() -> anyhow::Result<()> {
    let Args { protocol, trials, flags } = Args::parse();
    let (model, config) = (Model::new(protocol)?, flags.run_config()?);
    let number = trials.unwrap_or(if protocol == Protocol::Count { 8 } else { 1 });
    let seeds = |number| (0..number).map(|offset| config.seed.unwrap_or(1).wrapping_add(offset));
    let trials = model.trials(&config, seeds(number))?;
    trials[0].warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));

    let is_f64 = config.backend == Backend::Cpu && config.precision.unwrap_or_default() == Precision::F64;
    let (name, (text, mut json, figure)) = match protocol {
        Protocol::Count if is_f64 || number == 1 => ("count", count(&trials, &[])?),
        Protocol::Count => {
            let mut float = RunConfig::cpu();
            float.threads = config.threads;
            ("count", count(&trials, &model.trials(&float, seeds(2 * number))?)?)
        }
        Protocol::Rest => ("rest", rest(&trials)?),
        Protocol::Select => ("select", select(&trials)?),
    };
    if flags.json {
        (json["trials"], json["synapses"]) = (json!(number), json!(trials[0].synapses));
        println!("{json}");
    } else {
        println!("On {}, {} synapses, trials: {number}\n\n{text}", config.backend, trials[0].synapses);
    }
    Ok(flags.save(&format!("action_selection_{name}"), &figure)?)
}
