//! Each stored run goes on as it did in the first release, to the last bit.

use std::path::PathBuf;
use std::process::Command;

use super::fixture::{Case, Outcome, cases};
use super::json;
use crate::support::on_threads;

#[track_caller]
fn assert_as_released(case: Case, outcome: lava::Result<Outcome>) {
    assert_eq!(outcome.unwrap_or_else(|error| panic!("{case}: {error}")), case.expected(), "{case}");
}

#[test]
fn each_checkpoint_resumes_to_the_stored_outcome_on_any_number_of_threads() {
    for case in cases() {
        let fixture = case.fixture();
        for threads in [1, 3] {
            assert_as_released(case, fixture.resume(&on_threads(&case.config(), threads), case.checkpoint()));
        }
    }
}

/// With `LAVA_KEEP_RUNS=FOLDER`, the checkpoints and outcomes of this build are left in that folder.
#[test]
fn a_run_from_the_start_has_that_outcome_too_and_so_has_one_from_its_own_checkpoint() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = std::env::var_os("LAVA_KEEP_RUNS").map_or(scratch.path().to_owned(), PathBuf::from);
    for case in cases() {
        let (fixture, checkpoint) = (case.fixture(), folder.join(format!("{case}.checkpoint")));
        let run = |threads| {
            let sim = fixture.halfway(&on_threads(&case.config(), threads))?;
            sim.save_checkpoint(&checkpoint)?;
            let outcome = fixture.finish(sim)?;
            let text = serde_json::to_string(&outcome).unwrap() + "\n";
            std::fs::write(folder.join(format!("{case}.json")), text).unwrap();
            Ok(outcome)
        };
        assert_as_released(case, run(3));
        assert_as_released(case, run(1));
        assert_as_released(case, fixture.resume(&case.config(), &checkpoint));
    }
}

#[test]
fn the_command_resumes_each_checkpoint_of_a_network_file() {
    for (case, network) in cases().filter_map(|case| Some((case, case.network_file()?))) {
        let output = Command::new(env!("CARGO_BIN_EXE_lava"))
            .args([
                "run",
                &network,
                "--config",
                &case.config_file(),
                "--resume",
                &case.checkpoint(),
                "--json",
            ])
            .output()
            .unwrap();
        let summary = json(&String::from_utf8_lossy(&output.stdout));
        assert!(output.status.success(), "{case}: {}", summary["error"]);
        assert_eq!(summary["spike_digest"], case.expected().spike_digest, "{case}");
    }
}
