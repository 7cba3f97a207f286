//! Uludag et al. 2023, figures 4 and 5 and table 2.

#[allow(dead_code)]
#[path = "../../../examples/izhikevich_regimes.rs"]
mod example;

use example::{CURRENTS, REGIMES, STEP_MS, TIMED, recognise, respond};
use lava::io::analysis::errt_percent;

use super::{assert_within, configs};

#[test]
fn every_firing_type_is_recognised_from_its_intervals_on_every_backend() {
    for (name, preset, before, after) in REGIMES {
        let runs = configs().map(|config| respond(preset, before, after, &config).unwrap());
        for run in &runs {
            assert!(run.spikes_ms[0] > STEP_MS, "{name} fires before the step");
            assert_eq!(recognise(&run.spikes_ms), name);
        }
        assert_eq!(runs[1].voltage, runs[2].voltage, "{name}: fixed point and the chip");
    }
}

#[test]
fn a_rebound_needs_the_inhibition_before_it() {
    let (_, thalamic, ..) = REGIMES[6];
    assert!(respond(thalamic, 0.0, 0.0, &configs()[2]).unwrap().spikes_ms.is_empty());
}

#[test]
fn errt_is_at_most_half_a_percent() {
    for (name, preset, _) in TIMED {
        for current in CURRENTS {
            let [float, rounded @ ..] =
                configs().map(|config| respond(preset, current, current, &config).unwrap());
            for run in rounded {
                assert_ne!(run.voltage, float.voltage);
                let errt = errt_percent(&float.spikes_ms, &run.spikes_ms).unwrap();
                assert_within(&format!("ERRt of {name} at {current}"), errt, 0.0..=0.5);
            }
        }
    }
}
