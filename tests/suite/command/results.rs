//! What `--out` writes, and what it leaves alone.

use lava::io::data::read_npy;
use serde_json::{Value, json};

use super::{Desk, SMALL, example};

#[test]
fn the_files_agree_with_the_summary() {
    let desk = Desk::new(SMALL);
    let summary = desk.run(&["--out", "out"]);
    let recordings =
        ["spikes/drive.csv", "spikes/cells.csv", "traces/cells.v.npy", "traces/cells.v.time_ms.npy"];
    assert_eq!(summary["files"], json!(recordings));
    assert_eq!(desk.files("out").len(), recordings.len() + 2);
    assert_eq!(serde_json::from_str::<Value>(&desk.read("out/summary.json")).unwrap(), summary);
    assert_eq!(
        [&summary["backend"], &summary["precision"], &summary["steps"]],
        [&json!("cpu"), &json!("f64"), &json!(1000)]
    );
    assert!(["threads", "synapses", "build_s", "run_s"].iter().all(|key| summary[key].as_f64() > Some(0.0)));

    // Ten cells for a tenth of a second: the rate in Hz is the number of spikes.
    let spikes = desk.read("out/spikes/cells.csv").lines().count() - 1;
    assert!(spikes > 10 && summary["rates_hz"]["cells"] == json!(spikes as f64));
    assert_eq!(read_npy(desk.path("out/traces/cells.v.npy")).unwrap().shape(), [1000, 10]);
    let report = desk.read("out/report.html");
    assert!(
        ["<svg", "Rates over time", "cells: v", "seed = 3", "tau_m_ms"]
            .iter()
            .all(|part| report.contains(part))
    );
    assert!(!report.contains("<script") && !report.contains("href=\"http") && !report.contains("src="));
    assert!(desk.lava(&["run", "net.toml"]).stdout.contains(&format!("{spikes}.00")));
}

#[test]
fn times_payloads_and_chosen_samples_are_exact() {
    let desk = Desk::new(
        "format = 1\ndt_ms = 0.1\nduration_ms = 0.6\n\
         [process.cue]\nkind = 'spike_array'\ndata = [[0, 1], [0, 0], [-2.5, 0]]\nrecord = ['spikes']\n\
         [process.ramp]\nkind = 'lif'\nsize = 3\nbias_mant = [1, 2, 3]\nvth = 100\n\
         record = ['v']\nrecord_neurons = [2, 0]\nrecord_interval_ms = 0.3",
    );
    desk.run(&["--out", "out"]);
    let values = |name| read_npy(desk.path(name)).unwrap().into_iter().collect::<Vec<f64>>();
    assert_eq!(desk.read("out/spikes/cue.csv"), "time_ms,neuron\n0.1,1\n0.3,0\n");
    assert_eq!(values("out/spikes/cue.values.npy"), [1.0, -2.5]);
    assert_eq!(values("out/traces/ramp.v.npy"), [9.0, 3.0, 18.0, 6.0]);
    assert_eq!(values("out/traces/ramp.v.time_ms.npy"), [0.3, 0.6]);
}

#[test]
fn overrides_change_the_run_and_threads_do_not() {
    let desk = Desk::new(SMALL);
    let digest = |arguments: &[&str]| desk.run(arguments)["spike_digest"].clone();
    assert_eq!(digest(&["--seed", "3", "--threads", "1"]), digest(&[]));
    assert_ne!(digest(&["--seed", "4"]), digest(&[]));
    assert_eq!(desk.run(&["--duration-ms", "0.3"])["steps"], 3);
    assert_eq!(desk.run(&["--duration-ms", "0", "--out", "out"])["rates_hz"]["cells"], 0.0);
}

#[test]
fn earlier_results_are_replaced_only_by_force_and_a_run_that_works() {
    let desk = Desk::new(SMALL);
    desk.write("out/notes.txt", "mine");
    desk.run(&["--out", "out"]);
    desk.write("out/spikes/mine.csv", "mine");
    let before = (desk.files("out"), desk.read("out/summary.json"));
    desk.lava(&["run", "net.toml", "--out", "out"]).assert_fails(2, &["earlier results", "--force"]);
    desk.write("net.toml", SMALL.replace("tau_m_ms = 15", "tau_m_ms = -1"));
    desk.lava(&["run", "net.toml", "--out", "out", "--force"]).assert_fails(2, &["tau_m_ms"]);
    assert_eq!((desk.files("out"), desk.read("out/summary.json")), before);

    desk.write("net.toml", SMALL.replace("record = [\"spikes\", \"v\"]", ""));
    desk.run(&["--out", "out", "--force"]);
    assert_eq!(
        desk.files("out"),
        ["notes.txt", "report.html", "spikes/drive.csv", "spikes/mine.csv", "summary.json"]
    );
}

#[test]
fn a_place_that_cannot_be_written_is_found_before_the_run() {
    let desk = Desk::new(SMALL);
    let endless = |more: &[&str]| desk.lava(&[&["run", "net.toml", "--duration-ms", "1e13"], more].concat());
    endless(&["--out", "net.toml"]).assert_fails(1, &["cannot write", "not a folder"]);
    endless(&["--out", "net.toml/out"]).assert_fails(1, &["cannot write"]);
    endless(&["--checkpoint", "net.toml/state"]).assert_fails(1, &["cannot write"]);
    #[cfg(unix)]
    endless(&["--out", "out"]).assert_fails(1, &["the traces need", "free"]);
    assert_eq!(desk.files(""), ["net.toml"]);
}

#[test]
fn names_stay_text() {
    let names = ["../../up", "<script>alert(1)</script>", "=SUM(A1)", "a.b", "A.B", "\\u001b[2J"];
    let process = |name| {
        format!("[process.\"{name}\"]\nkind = 'lif'\nsize = 1\nbias_mant = 3\nrecord = ['spikes', 'v']\n")
    };
    let link = "[[connect]]\nfrom = 'a.b'\nto = 'A.B'\nweight = 1\none_to_one = true\n";
    let desk =
        Desk::new(format!("format = 1\ndt_ms = 1\nduration_ms = 20\n{link}{}", names.map(process).concat()));
    let outcome =
        desk.lava(&["run", "net.toml", "--out", "deep/out", "--config", &example("configs/loihi2.toml")]);
    assert!(outcome.status == Some(0) && !outcome.stdout.contains('\u{1b}'), "{outcome:?}");
    assert_eq!(desk.files("deep/out/spikes").len(), names.len());
    assert_eq!(desk.files("").len(), desk.files("deep/out").len() + 1);
    for file in desk.files("deep/out/spikes") {
        assert!(!file.contains(['/', '<', '=']), "{file}");
        let text = desk.read(&format!("deep/out/spikes/{file}"));
        assert!(text.lines().skip(1).all(|row| row.chars().all(|c| c.is_ascii_digit() || c == ',')));
    }
    let report = desk.read("deep/out/report.html");
    assert!(report.contains("&lt;script&gt;") && !report.contains("<script"));
}

#[test]
fn the_chip_shows_in_the_summary_the_report_and_the_map() {
    let desk = Desk::new(SMALL);
    desk.write("chip.toml", "backend = 'loihi2'\n[loihi]\ncompartments_per_core = 10\n");
    let chip = desk.run(&["--config", "chip.toml", "--out", "out"])["loihi"].clone();
    assert_eq!([&chip["chips"], &chip["cores"]], [1, 3]);
    assert!(chip["step_us"].as_f64() > Some(0.0) && chip["energy_uj_per_step"].as_f64() > Some(0.0));
    let report = desk.read("out/report.html");
    assert!(report.contains("router x") && report.contains("compartments_per_core = 10"));
    assert!(desk.run(&[]).get("loihi").is_none());

    assert_eq!(desk.lava(&["map", "net.toml", "--config", "chip.toml", "--json"]).json(0)["loihi"], chip);
    assert!(desk.lava(&["map", "net.toml"]).stdout.contains("1 core on 1 chip"));
    let microcode = desk.lava(&["map", "net.toml", "--microcode", "cells"]).stdout;
    assert!(microcode.contains("v_th_mv"), "{microcode}");
    desk.lava(&["map", "net.toml", "--microcode", "cels"]).assert_fails(2, &["did you mean `cells`"]);
    desk.lava(&["map", "net.toml", "--config", &example("configs/cpu.toml")])
        .assert_fails(2, &["nothing runs on the chip"]);
    assert_eq!(desk.lava(&["check", "net.toml", "--json"]).json(0)["synapses"], desk.run(&[])["synapses"]);
}

#[test]
fn saturation_is_counted_and_reported() {
    let desk = Desk::new(
        "format = 1\ndt_ms = 1\nduration_ms = 10\n[process.sink]\nkind = 'lif'\nsize = 1\nbias_mant = -500",
    );
    let outcome = desk.lava(&[
        "run",
        "net.toml",
        "--json",
        "--out",
        "out",
        "--config",
        &example("configs/cpu-fixed.toml"),
    ]);
    // The voltage holds ±2048, so it clips from the fifth step to the tenth.
    assert_eq!(outcome.json(0)["saturations"], json!({ "sink": 6 }));
    assert!(
        outcome.stderr.contains("saturated 6 times")
            && desk.read("out/report.html").contains("saturated 6 times")
    );
}

#[test]
fn the_map_of_the_mesh_has_no_room_for_cores_that_a_chip_lacks() {
    let desk = Desk::new(SMALL);
    let maps = |per_router: u32| {
        let config =
            format!("backend = 'loihi2'\n[loihi]\ncores_per_chip = 4\ncores_per_router = {per_router}");
        desk.write("chip.toml", config);
        desk.run(&["--config", "chip.toml", "--out", "out", "--force"]);
        desk.read("out/report.html").lines().filter(|line| line.starts_with("<image")).collect::<String>()
    };
    assert!(maps(4096) == maps(4));
}
