//! Cells of the Allen Cell Types Database on Loihi's own neuron, against NEST (Dey and Dimitrov 2022, figures 3, 7,
//! 9 and 10). It runs on the chip unless `--config` says otherwise.

#[path = "allen_lif/case.rs"]
pub(crate) mod case;
mod common;

use std::path::PathBuf;

use case::{Case, Fit};
use clap::Parser;
use lava::io::analysis::mean;
use lava::io::plot::{Chart, Figure};
use lava::prelude::*;
use lava::procs::{Discretisation, MappedLif};
use serde_json::json;

const METHODS: [(&str, Discretisation); 2] =
    [("exact", Discretisation::Exact), ("euler", Discretisation::Euler)];
const PUBLISHED_CORRELATION: f64 = 0.99985;

/// The 20 cells that a bias drives, and the 12 that spikes drive.
pub(crate) fn cases() -> anyhow::Result<[Vec<Case>; 2]> {
    let mut biased = Case::from_nest("spiny_", 10)?;
    biased.extend(Case::from_nest("aspiny_", 10)?);
    Ok([biased, Case::from_nest("spike", 12)?])
}

/// The mean RMSE of the cells that stay below threshold, whose error no slipped spike swamps.
pub(crate) fn quiet_rmse(
    cases: &[Case],
    method: Discretisation,
    dt_ms: f64,
    scale: Option<f64>,
    config: &RunConfig,
) -> lava::Result<f64> {
    let quiet = cases.iter().filter(|case| case.reference.spikes_ms.is_empty());
    mean(&lava::io::sweep(config, quiet, |case, config| {
        Ok(case.fit(method, dt_ms, scale, &config)?.rmse_mv)
    })?)
}

fn overlay(case: &Case, fit: &Fit, reference: &str) -> Chart {
    let chart = Chart::new(&case.name).x_label("time (ms)").y_label("v (mV)");
    chart
        .line(reference, case.reference.timed(&case.reference.v_mv))
        .dashed("Loihi", case.reference.timed(&fit.v_mv))
}

/// Maps LIF cells in physical units onto Loihi's integers, and measures how well they match.
#[derive(Parser)]
struct Args {
    /// Map this cell in place of the paper's: NEST parameters as JSON
    #[arg(long, value_name = "FILE")]
    cell: Option<PathBuf>,
    /// Spike times that each give that cell 400 pA
    #[arg(long, value_name = "FILE", requires = "cell")]
    spikes: Option<PathBuf>,
    #[command(flatten)]
    flags: common::Flags,
}

fn main() -> anyhow::Result<()> {
    let Args { cell, spikes, flags } = Args::parse();
    let config = if flags.config.is_some() { flags.run_config()? } else { RunConfig::loihi2() };
    let (text, json, figures) = match cell {
        Some(cell) => one_cell(&Case::from_files(&cell, spikes.as_deref())?, &config)?,
        None => paper(&config)?,
    };
    println!("{}", if flags.json { json.to_string() } else { text });
    Ok(figures.iter().try_for_each(|(name, figure)| flags.save(name, figure))?)
}

type Results = (String, serde_json::Value, Vec<(&'static str, Figure)>);

fn one_cell(case: &Case, config: &RunConfig) -> anyhow::Result<Results> {
    let fit = case.fit(Discretisation::Exact, 1.0, None, config)?;
    let MappedLif { du, dv, bias_mant, bias_exp, vth, refractory_period, v, mv_per_unit, .. } = fit.mapped;
    let json = json!({
        "du": du, "dv": dv, "bias_mant": bias_mant, "bias_exp": bias_exp, "vth": vth, "v": v,
        "refractory_period": refractory_period, "mv_per_unit": mv_per_unit,
        "spikes": fit.spikes_ms.len(), "correlation": fit.correlation, "rmse_mv": fit.rmse_mv,
    });
    let text =
        json.as_object().into_iter().flatten().map(|(key, value)| format!("{key:<18}{value}\n")).collect();
    Ok((text, json, vec![("allen_lif_cell", Figure::new("").panel(overlay(case, &fit, "f64")))]))
}

fn paper(config: &RunConfig) -> anyhow::Result<Results> {
    let ([biased, driven], mut json) = (cases()?, json!({ "published_correlation": PUBLISHED_CORRELATION }));
    let mut text = format!("On {} against NEST, 500 steps of 1 ms\n\n", config.backend);
    text += "mapping  drive   cells  same spikes  correlation  RMSE (mV)\n";
    let mut traces = Figure::new("Allen Institute cells").columns(4);
    for (label, method) in METHODS {
        for (drive, cases) in [("bias", &biased), ("spikes", &driven)] {
            let fits = lava::io::sweep(config, cases, |case, config| case.fit(method, 1.0, None, &config))?;
            let (correlations, errors): (Vec<_>, Vec<_>) =
                fits.iter().map(|fit| (fit.correlation, fit.rmse_mv)).unzip();
            let (correlation, rmse, pairs) =
                (mean(&correlations)?, mean(&errors)?, || cases.iter().zip(&fits));
            let same = pairs().filter(|(case, fit)| case.reference.spikes_ms == fit.spikes_ms).count();
            text += &format!("{label:<9}{drive:<6}{:7}{same:13}{correlation:13.8}{rmse:11.4}\n", cases.len());
            let place = if method == Discretisation::Exact { &mut json } else { &mut json[label] };
            place[format!("mean_correlation_{drive}")] = json!(correlation);
            place[format!("mean_rmse_{drive}_mv")] = json!(rmse);
            if method == Discretisation::Exact {
                traces = traces.panels(pairs().map(|(case, fit)| overlay(case, fit, "NEST")));
            }
        }
    }
    text += &format!(
        "paper    bias       20{PUBLISHED_CORRELATION:23}\n\nMean RMSE (mV) of the spike-driven cells that never fire\n"
    );

    let mut sweeps = Figure::new("Error against precision").columns(2);
    let steps = [0.1, 1.0, 10.0].map(|dt_ms| (dt_ms, dt_ms, None));
    let scales = [1e-3, 1e-4, 1e-5].map(|scale| (scale, 1.0, Some(scale)));
    for (key, axis, points) in [("dt_ms", "dt (ms)", steps), ("mv_per_unit", "mV a unit", scales)] {
        let mut chart = Chart::new("").x_label(axis).y_label("RMSE (mV)").log_x().log_y();
        text += &format!("\n{axis:<10}{}\n", points.map(|(x, ..)| format!("{x:10}")).concat());
        for (label, method) in METHODS {
            let outcomes =
                points.map(|(x, dt_ms, scale)| (x, quiet_rmse(&driven, method, dt_ms, scale, config)));
            let (mut curve, mut cells, mut refusals) = (Vec::new(), String::new(), String::new());
            for (x, outcome) in outcomes {
                match outcome {
                    Ok(rmse) => {
                        cells += &format!("{rmse:10.4}");
                        curve.push((x, rmse));
                    }
                    Err(refusal @ lava::Error::Argument { .. }) => {
                        cells += "   refused";
                        refusals += &format!("  {refusal}\n");
                    }
                    Err(error) => return Err(error.into()),
                }
            }
            text += &format!("{label:<10}{cells}\n{refusals}");
            json["rmse_mv_by"][key][label] = json!(curve);
            chart = chart.line(label, curve.clone()).scatter(label, curve);
        }
        sweeps = sweeps.panel(chart);
    }
    Ok((text, json, vec![("allen_lif", traces), ("allen_lif_precision", sweeps)]))
}
