//! The emulated chip: equality with the CPU, the mapper's limits, the profiler's counts, and microcode.

mod compartments;
mod counts;
mod equality;
mod limits;
mod programs;
mod templates;

use lava::Random;
use lava::loihi::ChipReport;
use lava::prelude::*;

/// The chip, with these lines in its `[loihi]` table.
fn chip(table: &str) -> RunConfig {
    RunConfig::from_toml(&format!("backend = 'loihi2'\n[loihi]\n{table}")).unwrap()
}

fn fixed() -> RunConfig {
    RunConfig::cpu().precision(Precision::Fixed)
}

fn report(sim: &Simulation) -> ChipReport {
    sim.chip_report().unwrap().unwrap()
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len())]
}

/// All that a user can see of a run: its spikes, these Vars and its saturations.
type Outcome = (String, Vec<Vec<f64>>, std::collections::BTreeMap<String, u64>);

fn outcome(sim: &Simulation, vars: &[Var]) -> Outcome {
    let values = vars.iter().map(|&var| sim.get(var).unwrap()).collect();
    (sim.spike_digest().unwrap(), values, sim.saturations().unwrap())
}

fn run(net: &Network, config: &RunConfig, duration: u64) -> Simulation {
    let mut sim = net.compile(config).unwrap();
    sim.run(steps(duration)).unwrap();
    sim
}
