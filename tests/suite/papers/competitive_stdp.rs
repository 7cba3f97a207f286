//! Song, Miller and Abbott 2000, with Brian2 2.9.0 on the same model as the peer.

#[allow(dead_code)]
#[path = "../../../examples/competitive_stdp.rs"]
mod example;

use example::learn;
use lava::prelude::*;

use super::assert_within;

#[test]
fn fast_input_weakens_most_synapses_as_in_brian2() {
    // Two neurons in Brian2 give 82% and 81% weak, and 4% and 3% strong. A share of 1,000 synapses
    // near 81% has a standard deviation of 1.2 points, and one near 4% of 0.6; the bands are four of those.
    let outcome = learn(40.0, 300.0, &RunConfig::cpu().seed(1).threads(1)).unwrap();
    let [weak, strong] = outcome.weak_and_strong();
    assert_within("the weak share", weak, 0.765..=0.865);
    assert_within("the strong share", strong, 0.015..=0.065);
    assert_eq!(outcome.warnings, [""; 0]);
}

#[test]
#[ignore = "slow"]
fn slow_input_splits_the_synapses_in_two() {
    // Brian2 gives 41% weak and 52% strong, with a standard deviation of 1.6 points; the bands are four of those.
    let [weak, strong] = learn(10.0, 3000.0, &RunConfig::cpu().seed(1).threads(1)).unwrap().weak_and_strong();
    assert_within("the weak share", weak, 0.345..=0.475);
    assert_within("the strong share", strong, 0.455..=0.585);
}
