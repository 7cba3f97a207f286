//! Izhikevich's firing types in floating point, in fixed point and on the chip (Uludag et al. 2023, figures 4 and 5
//! and table 2). `--config` replaces the chip.

mod common;

use lava::io::analysis::{errt_percent, intervals};
use lava::io::plot::{Chart, Figure};
use lava::prelude::*;
use serde_json::json;

type Preset = fn(usize) -> IzhikevichPop;

/// The pattern, the cell, and the current before and after the step.
pub(crate) const REGIMES: [(&str, Preset, f64, f64); 7] = [
    ("regular spiking", IzhikevichPop::regular_spiking, 0.0, 10.0),
    ("fast spiking", IzhikevichPop::fast_spiking, 0.0, 10.0),
    ("intrinsic bursting", IzhikevichPop::intrinsically_bursting, 0.0, 10.0),
    ("chattering", IzhikevichPop::chattering, 0.0, 10.0),
    ("low-threshold spiking", IzhikevichPop::low_threshold_spiking, 0.0, 10.0),
    ("tonic firing", IzhikevichPop::thalamo_cortical, 0.0, 2.0),
    ("rebound burst", IzhikevichPop::thalamo_cortical, -30.0, 0.0),
];
/// The cells of table 2, with their published ERRt in percent.
pub(crate) const TIMED: [(&str, Preset, f64); 2] =
    [("RS", IzhikevichPop::regular_spiking, 0.0), ("FS", IzhikevichPop::fast_spiking, 1.724)];
pub(crate) const CURRENTS: [f64; 4] = [5.0, 7.0, 7.5, 10.0];
pub(crate) const STEP_MS: f64 = 100.0;
const END_MS: f64 = 400.0;

pub(crate) struct Response {
    pub(crate) spikes_ms: Vec<f64>,
    /// Time and potential.
    pub(crate) voltage: Vec<(f64, f64)>,
}

/// One cell whose current steps from `before` to `after`.
pub(crate) fn respond(preset: Preset, before: f64, after: f64, config: &RunConfig) -> lava::Result<Response> {
    let mut net = Network::new(ms(0.125));
    let cell = net.add("cell", preset(1).i_const(before))?;
    let spikes = net.add("spikes", Monitor::spikes(cell.s_out))?;
    let v = net.add("v", Monitor::var(cell.v))?;
    let mut sim = net.compile(config)?;
    sim.run(ms(STEP_MS))?;
    sim.set(cell.i_const, after)?;
    sim.run(ms(END_MS - STEP_MS))?;
    let (spikes_ms, v) = (sim.read(spikes)?.times_ms(0), sim.read(v)?);
    // A sample is taken after the reset, so the peak is put back.
    let peaked = |(time, v)| (time, if spikes_ms.contains(&time) { 30.0 } else { v });
    let voltage = v.times_ms().into_iter().zip(v.of(0)).map(peaked).collect();
    Ok(Response { spikes_ms, voltage })
}

/// Names a response to a step from its intervals alone.
pub(crate) fn recognise(spikes_ms: &[f64]) -> &'static str {
    let gaps = intervals(spikes_ms);
    let &[first, second, .., last] = gaps.as_slice() else { return "too few spikes" };
    let pauses = gaps.windows(2).filter(|pair| pair[1] > 3.0 * pair[0]).count();
    match pauses {
        _ if spikes_ms[gaps.len()] < (STEP_MS + END_MS) / 2.0 => "rebound burst",
        2.. => "chattering",
        1 => "intrinsic bursting",
        _ if last < 10.0 && last < 2.0 * first => "fast spiking",
        // Adaptation is over after one interval.
        _ if second > 1.5 * first && second > 0.9 * last => "regular spiking",
        _ if first < 5.0 && last > 3.0 * first => "low-threshold spiking",
        _ => "tonic firing",
    }
}

fn main() -> anyhow::Result<()> {
    let flags = common::Flags::parse(
        "Shows the firing types of Izhikevich's neuron, and what fixed point does to their timing",
    );
    let chip = if flags.config.is_some() { flags.run_config()? } else { RunConfig::loihi2() };
    let (target, configs) =
        (chip.backend, [RunConfig::cpu(), RunConfig::cpu().precision(Precision::Fixed), chip]);
    let on_each = |preset, before, after| -> lava::Result<Vec<Response>> {
        configs.iter().map(|config| respond(preset, before, after, config)).collect()
    };
    let chart = |title: &str| Chart::new(title).x_label("time (ms)").y_label("v (mV)");

    let mut table = format!("{:<23}{:<28}{:<28}{target}\n", "published", "f64 (spikes)", "fixed");
    let (mut regimes, mut types) = (Vec::new(), Figure::new(format!("Firing types on {target}")).columns(3));
    for (name, preset, before, after) in REGIMES {
        let runs = on_each(preset, before, after)?;
        let (found, counts): (Vec<_>, Vec<_>) =
            runs.iter().map(|run| (recognise(&run.spikes_ms), run.spikes_ms.len())).unzip();
        let cells: String =
            found.iter().zip(&counts).map(|(found, n)| format!("{:<28}", format!("{found} ({n})"))).collect();
        table += &format!("{name:<23}{}\n", cells.trim_end());
        regimes.push(json!({ "name": name, "recognised": found, "spikes": counts }));
        let title = format!("{name}, I from {before} to {after}");
        types = types.panel(chart(&title).y_range(-105.0..40.0).line("", runs[2].voltage.clone()));
    }

    table += &format!("\nERRt against f64 (%)\ncell  current    fixed{target:>9}  published\n");
    let (mut errors, mut timing) = (Vec::new(), Figure::new("Spike timing at a current of 10").columns(2));
    for (name, preset, published) in TIMED {
        for current in CURRENTS {
            let runs = on_each(preset, current, current)?;
            let errt = |run: &Response| errt_percent(&runs[0].spikes_ms, &run.spikes_ms);
            let (fixed, chip) = (errt(&runs[1])?, errt(&runs[2])?);
            table += &format!("{name:<4}{current:9.1}{fixed:9.3}{chip:9.3}{published:11.3}\n");
            errors.push(json!({ "cell": name, "current": current, "fixed": fixed, "chip": chip, "published": published }));
        }
        let runs = on_each(preset, 10.0, 10.0)?;
        let [float, fixed, chip] = [0, 1, 2].map(|run| runs[run].voltage.iter().copied());
        let traces = chart(name).x_range(0.0..100.0).line("f64", float).dashed("fixed", fixed);
        timing = timing.panel(traces.scatter(target.to_string(), chip.filter(|&(_, v)| v == 30.0)));
    }
    if flags.json {
        println!("{}", json!({ "regimes": regimes, "errt_percent": errors }));
    } else {
        println!("{table}");
    }
    flags.save("izhikevich_regimes", &types)?;
    Ok(flags.save("izhikevich_timing", &timing)?)
}
