//! Signals that ask a run to stop.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStderr, Command, Stdio};

use lava::io::{Status, Summary};
use libc::{SIGHUP, SIGINT, SIGTERM, c_int};

use super::{BINARY, Desk, SMALL};

const ENDLESS: [&str; 9] =
    ["run", "net.toml", "-vv", "--out", "out", "--duration-ms", "1e9", "--checkpoint", "state"];

fn desk() -> Desk {
    Desk::new(SMALL.replace(", \"v\"", ""))
}

/// A run under way, in a process group of its own.
struct Running {
    child: Child,
    log: BufReader<ChildStderr>,
}

impl Running {
    /// It inherits "ignore" for the signals in `ignored` and for no others, whatever these tests have inherited.
    fn start(command: &mut Command, ignored: &'static [c_int]) -> Self {
        let dispose = move || {
            for signal in [SIGINT, SIGTERM, SIGHUP] {
                // SAFETY: neither disposition is a handler.
                unsafe {
                    libc::signal(
                        signal,
                        if ignored.contains(&signal) { libc::SIG_IGN } else { libc::SIG_DFL },
                    )
                };
            }
            Ok(())
        };
        // SAFETY: `signal` may be called between fork and exec.
        unsafe { command.pre_exec(dispose) };
        let mut child = command.process_group(0).stderr(Stdio::piped()).spawn().unwrap();
        let mut running = Self { log: BufReader::new(child.stderr.take().unwrap()), child };
        running.see_pieces(3);
        running
    }

    fn see_pieces(&mut self, count: usize) {
        let pieces = (&mut self.log).lines().map(Result::unwrap).filter(|line| line.contains("ran a piece"));
        assert_eq!(pieces.take(count).count(), count, "the run has ended");
    }

    /// To the whole group, as a terminal does.
    fn send(&self, signal: c_int) {
        // SAFETY: it takes no pointers.
        assert_eq!(unsafe { libc::killpg(self.child.id() as i32, signal) }, 0);
    }

    /// Sends `signal` with nobody left to read the log. Returns the exit status, and the signal that ended it.
    fn stop(mut self, signal: c_int) -> (Option<i32>, Option<c_int>) {
        self.send(signal);
        drop(self.log);
        let status = self.child.wait().unwrap();
        (status.code(), status.signal())
    }
}

fn endless(desk: &Desk, more: &[&str]) -> Command {
    let mut command = desk.command(BINARY);
    command.args(ENDLESS).args(more).stdout(Stdio::null());
    command
}

/// The results in `out`, which must end where the checkpoint starts.
#[track_caller]
fn saved(desk: &Desk) -> Summary {
    let summary = Summary::from_file(desk.path("out/summary.json")).unwrap();
    assert!(summary.status == Status::Stopped && summary.steps > 0, "{summary:?}");
    let later = (summary.start_ms + summary.duration_ms + 1.0).to_string();
    assert_eq!(desk.run(&["--resume", "state", "--duration-ms", &later])["steps"], 10);
    summary
}

#[test]
fn ctrl_c_keeps_what_was_recorded_and_then_ends_the_process() {
    let desk = desk();
    let running =
        Running::start(endless(&desk, &["--json"]).stdout(File::create(desk.path("json")).unwrap()), &[]);
    let (during, rival) = (desk.files("out"), desk.lava(&["run", "net.toml", "--out", "out", "--force"]));
    assert_eq!(running.stop(SIGINT), (None, Some(SIGINT)));

    assert!(during.iter().all(|file| file.ends_with(".part")), "{during:?}");
    rival.assert_fails(1, &["another run"]);
    let summary = saved(&desk);
    assert_eq!(Summary::from_file(desk.path("json")).unwrap(), summary);
    assert_eq!(desk.files("out"), ["report.html", "spikes/cells.csv", "spikes/drive.csv", "summary.json"]);
    let same_length = desk.run(&["--out", "again", "--duration-ms", &summary.duration_ms.to_string()]);
    assert_eq!(same_length["spike_digest"], summary.spike_digest);
    assert!(desk.read("again/spikes/drive.csv") == desk.read("out/spikes/drive.csv"));
}

#[test]
fn ctrl_c_ends_a_loop_of_the_shell() {
    let desk = desk();
    let mut shell = desk.command("bash");
    shell.args(["-c", "for turn in 1; do \"$@\"; touch went_on; done", "bash", BINARY]).args(ENDLESS);
    assert_eq!(Running::start(shell.stdout(Stdio::null()), &[]).stop(SIGINT), (None, Some(SIGINT)));
    assert!(!desk.path("went_on").exists());
    saved(&desk);
}

#[test]
fn everything_is_saved_although_nothing_can_be_printed() {
    for (signal, end) in
        [(SIGHUP, (Some(1), None)), (SIGTERM, (Some(1), None)), (SIGINT, (None, Some(SIGINT)))]
    {
        let desk = desk();
        let mut command = endless(&desk, &[]);
        // Writes to it fail, as do those to a terminal that has gone.
        #[cfg(target_os = "linux")]
        command.stdout(File::options().write(true).open("/dev/full").unwrap());
        assert_eq!(Running::start(&mut command, &[]).stop(signal), end);
        saved(&desk);
    }
}

#[test]
fn a_signal_that_the_caller_ignores_stays_ignored() {
    let desk = desk();
    let mut running = Running::start(&mut endless(&desk, &[]), &[SIGINT, SIGHUP]);
    running.send(SIGINT);
    running.send(SIGHUP);
    running.see_pieces(10);
    assert_eq!(running.stop(SIGTERM), (Some(1), None));
    saved(&desk);
}

#[test]
fn repeating_an_interrupted_command_by_force_loses_no_stretch() {
    let desk = desk();
    desk.run(&["--duration-ms", "0", "--checkpoint", "state"]);
    let [first, second] = [(); 2].map(|()| {
        Running::start(&mut endless(&desk, &["--resume", "state", "--force"]), &[]).stop(SIGTERM);
        saved(&desk)
    });
    desk.run(&["--out", "whole", "--duration-ms", &(second.start_ms + second.duration_ms).to_string()]);
    let spikes = |folder: &str| desk.read(&format!("{folder}/spikes/drive.csv"));
    let kept = spikes(&format!("out/until-{}ms", first.duration_ms));
    assert!(kept + spikes("out").trim_start_matches("time_ms,neuron\n") == spikes("whole"));
}
