//! The four algorithms of Davies et al. 2018, as the examples implement them, at small sizes.

mod lasso;
mod mnist;
mod reward_learning;
mod shortest_path;

use lava::{Backend, RunConfig, Simulation};

fn both_backends() -> [RunConfig; 2] {
    [RunConfig::cpu(), RunConfig::loihi2()]
}

/// What has no model for the chip would run on the host and give the same result.
fn assert_learned_where_asked(sim: &Simulation) {
    let in_cores = sim.chip_report().unwrap().is_some_and(|report| report.events.learning_updates > 0);
    assert_eq!(in_cores, sim.config().backend == Backend::Loihi2);
}
