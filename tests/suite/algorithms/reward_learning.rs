#[path = "../../../examples/reward_learning/agent.rs"]
mod agent;
#[path = "../../../examples/reward_learning/track.rs"]
mod track;

use agent::{Condition, learn, success};
use lava::RunConfig;

const TRIALS: usize = 200;

fn ten_agents(condition: Condition) -> lava::Result<Vec<Vec<bool>>> {
    (1..=10).map(|seed| Ok(learn(condition, TRIALS, &RunConfig::cpu().seed(seed))?.reached)).collect()
}

#[test]
fn agents_rise_from_chance_to_ninety_percent() -> lava::Result<()> {
    let runs = ten_agents(Condition::Rewarded)?;
    let first = success(&Vec::from_iter(runs.iter().flat_map(|run| &run[..5]).copied()));
    // Three standard deviations of 50 tosses of a coin.
    assert!((first - 0.5).abs() < 0.21, "{first}");
    let last = Vec::from_iter(runs.iter().map(|run| success(&run[TRIALS - 50..])));
    assert!(last.iter().filter(|&&share| share >= 0.9).count() > 5, "{last:?}");
    let on_chip = learn(Condition::Rewarded, TRIALS, &RunConfig::loihi2().seed(1))?;
    super::assert_learned_where_asked(&on_chip.sim);
    assert_eq!(on_chip.reached, runs[0]);
    Ok(())
}

#[test]
fn shuffled_reward_leaves_them_at_chance() -> lava::Result<()> {
    let runs = ten_agents(Condition::Shuffled)?;
    let last = success(&Vec::from_iter(runs.iter().flat_map(|run| &run[TRIALS - 50..]).copied()));
    // At worst each of 10 agents has a fixed habit for each of 4 cues: two and a half standard deviations of 40 tosses.
    assert!((last - 0.5).abs() < 0.2, "{last}");
    Ok(())
}
