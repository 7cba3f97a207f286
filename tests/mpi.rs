//! Launches the command, and a program of a user's, on several MPI ranks of this machine.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use lava::prelude::*;
use serde_json::Value;

const LAVA: &str = env!("CARGO_BIN_EXE_lava");
const SHARED_MEMORY: &[&str] = &["--mca", "btl", "self,vader"];
const LOOPBACK_TCP: &[&str] = &["--mca", "btl", "self,tcp", "--mca", "btl_tcp_if_include", "lo"];
/// A job that takes longer has hung.
const PATIENCE: Duration = Duration::from_secs(120);

fn mpirun(ranks: usize, transport: &[&str]) -> Command {
    let mut command = Command::new("mpirun");
    command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
    command.args(["--oversubscribe", "--timeout", &PATIENCE.as_secs().to_string(), "-n", &ranks.to_string()]);
    command
        .args([
            "--mca",
            "pml",
            "ob1",
            "--mca",
            "oob_tcp_if_include",
            "lo",
            "--mca",
            "mpi_yield_when_idle",
            "1",
        ])
        .args(transport);
    command
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn summary(mut command: Command, network: &Path, flags: &[&str]) -> Value {
    let output = command.arg("run").arg(network).arg("--json").args(flags).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    // This fails unless exactly one rank has printed.
    serde_json::from_slice(&output.stdout).unwrap()
}

fn on_ranks(ranks: usize, transport: &[&str]) -> Command {
    let mut command = mpirun(ranks, transport);
    command.arg(LAVA);
    command
}

fn essentials(summary: &Value) -> [&Value; 4] {
    ["spike_digest", "synapses", "rates_hz", "steps"].map(|key| &summary[key])
}

fn assert_failed(output: &Output, began: Instant, words: &str) {
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success() && errors.contains(words) && began.elapsed() < PATIENCE, "{errors}");
}

#[test]
fn any_number_of_ranks_gives_the_spikes_of_one_process() {
    for network in
        ["examples/networks/go_no_go.toml", "tests/data/mixed_delays.toml", "tests/data/learning.toml"]
            .map(in_repository)
    {
        let flags = ["--duration-ms", "200"];
        let alone = summary(Command::new(LAVA), &network, &flags);
        assert!(alone["rates_hz"].as_object().unwrap().values().any(|rate| rate.as_f64() > Some(1.0)));
        for (ranks, transport) in
            [(1, SHARED_MEMORY), (2, SHARED_MEMORY), (3, SHARED_MEMORY), (2, LOOPBACK_TCP)]
        {
            assert_eq!(
                essentials(&summary(on_ranks(ranks, transport), &network, &flags)),
                essentials(&alone),
                "{ranks} ranks, {network:?}"
            );
        }
    }
}

#[test]
fn files_and_checkpoints_are_those_of_one_process_also_with_threads_in_each_rank() {
    let (folder, network) = (tempfile::tempdir().unwrap(), in_repository("tests/data/learning.toml"));
    let at = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    std::fs::write(at("threads.toml"), "force_threads = 2").unwrap();
    for (name, command) in [("one", Command::new(LAVA)), ("three", on_ranks(3, SHARED_MEMORY))] {
        let flags = [
            "--duration-ms",
            "100",
            "--config",
            &at("threads.toml"),
            "--out",
            &at(name),
            "--checkpoint",
            &at(&format!("{name}/state")),
        ];
        summary(command, &network, &flags);
    }
    for file in ["spikes/cells.csv", "traces/cells.v.npy", "state"] {
        assert!(
            std::fs::read(at(&format!("one/{file}"))).unwrap()
                == std::fs::read(at(&format!("three/{file}"))).unwrap(),
            "{file}"
        );
    }
    let resumed = summary(
        on_ranks(2, SHARED_MEMORY),
        &network,
        &["--duration-ms", "200", "--resume", &at("three/state")],
    );
    assert_eq!(
        resumed["spike_digest"],
        summary(Command::new(LAVA), &network, &["--duration-ms", "200"])["spike_digest"]
    );
}

#[test]
fn the_chip_is_refused_by_name_before_the_run() {
    let (began, mut command) = (Instant::now(), on_ranks(2, SHARED_MEMORY));
    command
        .arg("run")
        .arg(in_repository("examples/networks/go_no_go.toml"))
        .arg("--config")
        .arg(in_repository("examples/configs/loihi2.toml"));
    assert_failed(&command.output().unwrap(), began, "process `str_d1`: it cannot run on several MPI ranks");
}

/// Runs `user_program` on two ranks.
fn launch_user_program(scenario: &str) -> Output {
    let mut command = mpirun(2, SHARED_MEMORY);
    command.arg(std::env::current_exe().unwrap()).args(["--exact", "user_program", "--nocapture"]);
    command.env("SCENARIO", scenario).stdin(Stdio::null()).output().unwrap()
}

/// On its own, this is a plain single-process test.
#[test]
fn user_program() -> lava::Result<()> {
    let (scenario, rank) = (std::env::var("SCENARIO").unwrap_or_default(), lava::Rank::current()?);
    let mut net = Network::new(ms(1.0));
    let bias: Vec<f64> = (0..64).map(f64::from).collect();
    let cells = net.add("cells", Lif::new(64).bias_mant(bias.clone()).vth(1e300))?;
    if scenario == "live" {
        net.add("sensor", Injector::spikes(1, Channel::default()).0)?;
    }
    let mut sim = net.compile(&RunConfig::cpu())?;
    sim.run(steps(3))?;
    match (scenario.as_str(), rank.is_first()) {
        ("overflow", _) => sim.set(cells.bias_mant, [vec![0.0; 63], vec![-1e308]].concat())?,
        ("leave", false) => return Ok(()),
        ("diverge", false) => drop(sim.get(cells.v)?),
        ("kill", false) => {
            drop(Command::new("sh").args(["-c", &format!("kill -KILL {}", std::process::id())]).status())
        }
        _ => {}
    }
    sim.run(steps(2))?;
    assert_eq!(sim.get(cells.v)?, bias.iter().map(|bias| 5.0 * bias).collect::<Vec<_>>());
    Ok(())
}

#[test]
fn a_users_program_runs_unchanged_and_any_failure_ends_the_whole_job() {
    let sound = launch_user_program("");
    assert!(sound.status.success(), "{}", String::from_utf8_lossy(&sound.stderr));
    let failures = [
        ("live", "sensor"),
        ("overflow", "rank 1 failed: process `cells`"),
        ("leave", "rank 1 has left"),
        ("diverge", "parted ways"),
        ("kill", "signal 9"),
    ];
    for (scenario, words) in failures {
        let began = Instant::now();
        assert_failed(&launch_user_program(scenario), began, words);
    }
}
