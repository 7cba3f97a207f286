//! The Go/No-Go circuit across levels of dopamine, and under a change of it.

use lava::prelude::*;

use super::{assert_within, configs};
use crate::go_no_go::example::circuit;
use crate::go_no_go::example::sweep::{decisions, flip, snr_rates};

#[test]
fn the_snr_slows_as_dopamine_rises_for_any_number_of_threads() {
    let (circuit, levels) = (circuit().unwrap(), [-1.0, -0.5, 0.0, 1.0]);
    let rates = snr_rates(&circuit, &RunConfig::cpu(), &levels, 2).unwrap();
    for wiring in 0..2 {
        assert!(rates.is_sorted_by(|low, high| low[wiring] > high[wiring]), "{rates:?}");
    }
    assert_ne!(rates[0][0], rates[0][1]);
    assert_eq!(rates[..2], snr_rates(&circuit, &RunConfig::cpu().threads(1), &levels[..2], 2).unwrap());
}

#[test]
fn the_decision_flips_within_one_run() {
    let circuit = circuit().unwrap();
    let runs = configs().map(|config| flip(&circuit, &config.seed(1)).unwrap());
    for phases in &runs {
        let expected = [(0.8..=7.0, "baseline"), (0.0..=1.5, "go"), (9.0..=18.0, "no-go")];
        for ((rate, decision), (band, expected)) in decisions(phases).into_iter().zip(expected) {
            assert_eq!(decision, expected);
            assert_within(expected, rate, band);
        }
    }
    assert!(runs[1] == runs[2], "fixed point and the chip differ");
}
