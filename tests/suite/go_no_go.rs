//! The Go/No-Go example against an independent simulation's bands, and against itself on every backend.

use std::ops::{Range, RangeInclusive};

use lava::prelude::*;

use crate::support::{all_configs, fixed, on_threads};

#[path = "../../examples/go_no_go.rs"]
#[allow(dead_code, clippy::duplicate_mod)]
pub(crate) mod example;

/// Dopamine; the mean rates of D1, D2 and GPe over 40 seeds of an independent simulation; the SNr's band.
const REFERENCE: [(f64, [f64; 3], Range<f64>, &str); 3] = [
    (1.0, [32.4, 8.7, 44.6], 0.0..1.5, "go"),
    (0.0, [20.7, 20.9, 23.7], 0.8..7.0, "baseline"),
    (-1.0, [8.6, 32.6, 11.2], 9.0..18.0, "no-go"),
];

fn assert_in_bands(seeds: RangeInclusive<u64>) {
    let circuit = example::circuit().unwrap();
    for (config, seed) in
        seeds.flat_map(|seed| all_configs().map(|config| (config.threads(1).seed(seed), seed)))
    {
        let trials = REFERENCE.map(|(dopamine, ..)| circuit.trial(&config, dopamine).unwrap());
        for (trial, (dopamine, means, band, decision)) in trials.iter().zip(REFERENCE) {
            let (rates, place) =
                (&trial.rates_hz, format!("seed {seed}, dopamine {dopamine}, {}", trial.sim.precision()));
            for ((rate, mean), share) in
                [rates[0], rates[1], rates[3]].into_iter().zip(means).zip([0.2, 0.2, 0.35])
            {
                assert!((rate / mean - 1.0).abs() <= share, "{place}: {rates:?}");
            }
            assert!(band.contains(&rates[5]), "{place}: {rates:?}");
            assert_eq!(example::decision(trial, &trials[1]), decision, "{place}");
            assert_eq!(trial.sim.warnings(), [""; 0], "{place}");
        }
    }
}

#[test]
fn rates_and_decisions_lie_in_the_bands_under_every_config() {
    assert_in_bands(1..=2);
}

#[test]
#[ignore = "slow"]
fn so_they_do_for_eight_more_seeds() {
    assert_in_bands(3..=10);
}

#[test]
fn the_chip_equals_fixed_point_however_it_is_packed_and_run() {
    let net = example::circuit().unwrap().net;
    let digest = |config: &RunConfig, pieces: &[u64]| {
        let mut sim = net.compile(config).unwrap();
        pieces.iter().for_each(|&piece| sim.run(steps(piece)).unwrap());
        sim.spike_digest().unwrap()
    };
    let mut small_cores = RunConfig::loihi2();
    small_cores.loihi.compartments_per_core = Some(37);
    let expected = digest(&fixed(), &[800]);
    for config in [fixed(), RunConfig::loihi2(), small_cores] {
        for threads in [1, 2, 5] {
            assert_eq!(digest(&on_threads(&config, threads), &[1, 0, 333, 466]), expected);
        }
    }
    assert_ne!(digest(&fixed().seed(2), &[800]), expected);
}
