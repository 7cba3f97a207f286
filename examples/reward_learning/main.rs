//! A sequence of decisions, learned from delayed reward and punishment (Davies et al. 2018, section 5.2).
//!
//! A cue flashes and is gone. The agent then walks along a track until it reaches an end, and is later rewarded if that
//! is the end that the cue called for. What it sees on the way does not tell it which move is right.

mod agent;
#[path = "../common/mod.rs"]
mod common;
mod track;

use std::collections::BTreeSet;

use clap::{Parser, value_parser};
use lava::io::plot::{Bars, Chart, Figure};
use serde_json::json;

use agent::{Condition, learn, success};

/// The trials at the end over which success is measured.
const FINAL: usize = 100;
/// The trials behind one point of a learning curve.
const BLOCK: usize = 10;

/// Trains agents by reward-modulated STDP, and as a control with the rewards shuffled.
#[derive(Parser)]
struct Args {
    /// The trials of each agent
    #[arg(long, default_value_t = 400, value_parser = value_parser!(u16).range(FINAL as i64..))]
    trials: u16,
    /// The number of agents, whose seeds count up from the first
    #[arg(long, default_value_t = 10, value_parser = value_parser!(u16).range(1..))]
    agents: u16,
    #[command(flatten)]
    flags: common::Flags,
}

/// The outcome of each trial of each agent.
struct Runs(Vec<Vec<bool>>);

impl Runs {
    /// The success of all agents over the block of trials that starts at `first`.
    fn block(&self, first: usize) -> f64 {
        success(&Vec::from_iter(self.0.iter().flat_map(|run| run.iter().skip(first).take(BLOCK).copied())))
    }

    fn curve(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.0[0].len()).step_by(BLOCK).map(|first| (first as f64, 100.0 * self.block(first)))
    }

    fn finals(&self) -> Vec<f64> {
        self.0.iter().map(|run| success(&run[run.len() - FINAL..])).collect()
    }

    fn final_success(&self) -> f64 {
        self.finals().iter().sum::<f64>() / self.0.len() as f64
    }
}

fn main() -> anyhow::Result<()> {
    let Args { trials, agents, flags } = Args::parse();
    let config = flags.run_config()?;
    let seeds = (0..agents).map(|agent| config.seed.unwrap_or_default().wrapping_add(agent.into()));
    let mut warnings = BTreeSet::new();
    let mut run = |condition| {
        let runs = seeds.clone().map(|seed| {
            let training = learn(condition, trials.into(), &config.clone().seed(seed))?;
            warnings.extend(training.sim.warnings());
            Ok(training.reached)
        });
        runs.collect::<lava::Result<_>>().map(Runs)
    };
    let (rewarded, shuffled) = (run(Condition::Rewarded)?, run(Condition::Shuffled)?);
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));

    if flags.json {
        let summary = json!({
            "initial_success": rewarded.block(0),
            "final_success": rewarded.final_success(),
            "final_success_by_seed": rewarded.finals(),
            "shuffled_success": shuffled.final_success(),
            "shuffled_success_by_seed": shuffled.finals(),
        });
        println!("{summary}");
    } else {
        println!(
            "Success on {}\n\nreward    first {BLOCK} trials  last {FINAL} trials  agents at 90%",
            config.backend
        );
        for (name, runs) in [("true", &rewarded), ("shuffled", &shuffled)] {
            let (first, last) = (100.0 * runs.block(0), 100.0 * runs.final_success());
            let learned = runs.finals().iter().filter(|&&share| share >= 0.9).count();
            println!("{name:8}{first:16.1}%{last:16.1}%{:>15}", format!("{learned} of {agents}"));
        }
    }
    let percent = |runs: &Runs| runs.finals().into_iter().map(|share| 100.0 * share);
    let curves = Chart::new("All agents")
        .x_label("trial")
        .y_label("success (%)")
        .y_range(0.0..105.0)
        .line("true reward", rewarded.curve())
        .line("shuffled reward", shuffled.curve())
        .level("chance", 50.0);
    let bars = Bars::new(format!("The last {FINAL} trials"), seeds)
        .x_label("seed")
        .y_label("success (%)")
        .series("true reward", percent(&rewarded))
        .series("shuffled reward", percent(&shuffled));
    let figure = Figure::new("Learning from delayed reward").columns(2).panel(curves).panel(bars);
    Ok(flags.save("reward_learning", &figure)?)
}
