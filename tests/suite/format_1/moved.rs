//! A stored checkpoint goes on as released under another placement, and after being saved again in the present format.

use lava::prelude::*;

use super::fixture::{SAVED_AT, STEPS, cases};

#[test]
fn a_chips_checkpoint_resumes_under_another_placement() {
    for case in cases().filter(|case| case.config().backend == Backend::Loihi2) {
        for axonal_delay in [0, 3, 62] {
            let mut config = case.config();
            (config.loihi.axonal_delay, config.loihi.compartments_per_core) = (Some(axonal_delay), Some(29));
            let outcome = case.fixture().resume(&config, case.checkpoint());
            assert_eq!(outcome.unwrap(), case.expected(), "{case} with an axonal delay of {axonal_delay}");
        }
    }
}

#[test]
fn what_was_in_flight_survives_being_saved_again() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for case in cases() {
        let (fixture, config) = (case.fixture(), case.config());
        let mut sim = fixture.halfway(&config).unwrap();
        sim.load_checkpoint(case.checkpoint()).unwrap();
        // Before any step, and then while the old spikes and new ones are under way together.
        for stretch in [0, 2, 3, STEPS - SAVED_AT - 5] {
            sim.run(steps(stretch)).unwrap();
            sim.save_checkpoint(&file).unwrap();
            sim = fixture.halfway(&config).unwrap();
            sim.load_checkpoint(&file).unwrap();
        }
        assert_eq!(sim.spike_digest().unwrap(), case.expected().spike_digest, "{case}");
    }
}
