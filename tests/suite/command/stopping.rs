//! Runs that end early, and runs that go on.

use super::{Desk, SMALL};

#[test]
fn a_state_that_is_not_finite_stops_the_run_and_keeps_the_recordings() {
    let desk = Desk::new(
        "format = 1\ndt_ms = 1\nduration_ms = 1e9\n\
         [process.cue]\nkind = 'spike_times'\ntimes_ms = [1]\nrecord = ['spikes']\n\
         [process.runaway]\nkind = 'lif'\nsize = 1\nbias_mant = -1e307",
    );
    let outcome = desk.lava(&["run", "net.toml", "--out", "out", "--json"]);
    outcome.assert_fails(1, &["`runaway`", "finite", " ms"]);
    assert_eq!(outcome.json(1)["status"], "failed");
    assert_eq!(desk.read("out/spikes/cue.csv"), "time_ms,neuron\n1,0\n");
    assert!(desk.read("out/report.html").contains("The run failed"));
}

#[test]
fn a_resumed_run_continues_bit_for_bit() {
    let desk = Desk::new(SMALL);
    desk.run(&["--out", "whole"]);
    desk.run(&["--out", "first", "--duration-ms", "37", "--checkpoint", "state"]);
    desk.lava(&["run", "net.toml", "--checkpoint", "state"]).assert_fails(2, &["--force"]);
    desk.lava(&["run", "net.toml", "--resume", "state", "--seed", "9"]).assert_fails(2, &["seed"]);
    desk.lava(&["run", "net.toml", "--resume", "net.toml"]).assert_fails(2, &["checkpoint"]);
    let rest = desk.run(&["--out", "rest", "--resume", "state", "--checkpoint", "state"]);
    assert_eq!([rest["start_ms"].as_f64(), rest["steps"].as_f64()], [Some(37.0), Some(630.0)]);
    let spikes = |folder: &str| desk.read(&format!("{folder}/spikes/cells.csv"));
    assert_eq!(spikes("first") + spikes("rest").trim_start_matches("time_ms,neuron\n"), spikes("whole"));
    desk.lava(&["run", "net.toml", "--resume", "state"]).assert_fails(2, &["nothing is left to run"]);
}

#[test]
fn a_folder_in_the_place_of_a_recording_costs_no_earlier_results() {
    let desk = Desk::new(SMALL.replace(", \"v\"", ""));
    desk.run(&["--out", "out"]);
    desk.write("out/traces/cells.v.npy/notes.txt", "");
    desk.write("net.toml", SMALL);
    let before = desk.files("out");
    desk.lava(&["run", "net.toml", "--out", "out", "--force"]).assert_fails(1, &["cells.v.npy", "a folder"]);
    assert_eq!(desk.files("out"), before);
}

#[cfg(unix)]
mod signals {
    use std::process::Stdio;
    use std::time::Duration;

    use super::super::{BINARY, Desk, Outcome, SMALL};

    #[test]
    fn ctrl_c_keeps_what_was_recorded() {
        let desk = Desk::new(SMALL.replace(", \"v\"", ""));
        let arguments =
            ["run", "net.toml", "--json", "--out", "out", "--duration-ms", "1e9", "--checkpoint", "state"];
        let mut child = desk
            .command(BINARY)
            .args(arguments)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let is_filled = |file: &String| {
            desk.path(&format!("out/spikes/{file}")).metadata().is_ok_and(|file| file.len() > 0)
        };
        while !desk.files("out/spikes").iter().any(is_filled) && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(5));
        }
        let (during, rival) = (desk.files("out"), desk.lava(&["run", "net.toml", "--out", "out", "--force"]));
        desk.command("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        let summary = Outcome::from(child.wait_with_output().unwrap()).json(1);

        assert!(during.iter().all(|file| file.ends_with(".part")), "{during:?}");
        rival.assert_fails(1, &["another run"]);
        assert_eq!(summary["status"], "stopped");
        assert_eq!(
            desk.files("out"),
            ["report.html", "spikes/cells.csv", "spikes/drive.csv", "summary.json"]
        );
        assert!(desk.path("state").exists());
        let same_length = desk.run(&["--out", "again", "--duration-ms", &summary["duration_ms"].to_string()]);
        assert_eq!(same_length["spike_digest"], summary["spike_digest"]);
        assert!(desk.read("again/spikes/drive.csv") == desk.read("out/spikes/drive.csv"));
    }

    /// A limit on the size of files fails a write as a full disk does.
    #[test]
    fn a_write_that_fails_leaves_the_earlier_results_and_no_fragment() {
        let desk = Desk::new(SMALL);
        desk.run(&["--out", "out"]);
        let before = (desk.files("out"), desk.read("out/spikes/drive.csv"));
        let script = "ulimit -f 400; exec \"$0\" run net.toml --out out --force --duration-ms 5000";
        Outcome::from(desk.command("sh").args(["-c", script, BINARY]).output().unwrap())
            .assert_fails(1, &["cannot write", "cells.v"]);
        assert_eq!((desk.files("out"), desk.read("out/spikes/drive.csv")), before);
    }

    #[test]
    fn a_checkpoint_that_fails_is_the_error_of_the_json() {
        let desk = Desk::new(SMALL);
        let script = "ulimit -f 0; exec \"$0\" run net.toml --checkpoint state --json";
        let answer = Outcome::from(desk.command("sh").args(["-c", script, BINARY]).output().unwrap()).json(1);
        assert!(answer["error"].as_str().unwrap().starts_with("cannot write state"), "{answer}");
    }

    #[test]
    fn more_recordings_than_descriptors() {
        let sources: String = (0..100)
            .map(|n| {
                format!("[process.p{n}]\nkind = 'poisson'\nsize = 1\nrate_hz = 50\nrecord = ['spikes']\n")
            })
            .collect();
        let desk = Desk::new(format!("format = 1\ndt_ms = 1\nduration_ms = 100\n{sources}"));
        let script = "ulimit -n 32; exec \"$0\" run net.toml --out out --json";
        Outcome::from(desk.command("sh").args(["-c", script, BINARY]).output().unwrap()).json(0);
        assert_eq!(desk.files("out/spikes").len(), 100);
    }
}
