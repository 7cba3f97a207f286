//! Network files reach the whole library, and a user's own kinds.

use lava::io::Experiment;
use lava::io::data::read_npy;
use lava::prelude::*;
use lava::{Kind, ndarray};

use super::{Desk, example};

const HEAD: &str = "format = 1\ndt_ms = 1\nduration_ms = 4\n";
/// Its voltage is what arrives in each step.
const PROBE: &str = "[process.probe]\nkind = 'lif'\ndu = 1\ndv = 1\nvth = 1000\nrecord = ['v']\n";

/// The probe's voltages, step by step, under this source and connection.
#[track_caller]
fn arrivals(source: &str, size: &str, connection: &str) -> Vec<f64> {
    let desk = Desk::new(format!(
        "{HEAD}[process.source]\n{source}\n{PROBE}size = {size}\n[[connect]]\nfrom = 'source'\nto = 'probe'\n{connection}"
    ));
    desk.run(&["--out", "out"]);
    read_npy(desk.path("out/traces/probe.v.npy")).unwrap().into_iter().collect()
}

#[test]
fn rules_delays_and_weight_formats() {
    let three = "kind = 'spike_times'\ntimes_ms = [[1], [1], [1]]";
    assert_eq!(arrivals(three, "1", "indegree = 2\nweight = 1.5\ndelay_ms = 1"), [0.0, 0.0, 3.0, 0.0]);
    assert_eq!(arrivals(three, "3", "one_to_one = true\nweight = [1, 2, 3]")[3..6], [1.0, 2.0, 3.0]);
    let dense = "kind = 'dense'\nweights = [[1, 2, 4]]\ndelay_ms = [[0, 2, 0]]";
    assert_eq!(arrivals(three, "1", dense), [0.0, 5.0, 0.0, 2.0]);
    // Four bits keep 0b0111 of 0b0111_0101, which is 112, and the exponent doubles it.
    let one = "kind = 'spike_times'\ntimes_ms = [1]\nneurons = [0]";
    let cut = "probability = 1\nweight = 117\nweight_bits = 4\nweight_exp = 1\nsign_mode = 'excitatory'";
    assert_eq!(arrivals(one, "1", cut), [0.0, 224.0, 0.0, 0.0]);
}

#[test]
fn arrays_graded_spikes_and_convolutions() {
    let graded = "kind = 'spike_array'\ndata = [[2.5], [0]]\nrepeat = true";
    assert_eq!(arrivals(graded, "1", "probability = 1\nweight = 2\ngraded = true"), [0.0, 5.0, 0.0, 5.0]);
    assert_eq!(arrivals(graded, "1", "probability = 1\nweight = 2"), [0.0, 2.0, 0.0, 2.0]);
    assert_eq!(arrivals("kind = 'activation_array'\ndata = [1, 2, 3]", "1", ""), [1.0, 2.0, 3.0, 0.0]);
    let row = "kind = 'spike_array'\nsize = [3, 1, 1]\ndata = [[1, 0, 0]]";
    let conv = "kind = 'conv'\nkernel = [[[[10]], [[20]]]]";
    assert_eq!(arrivals(row, "2", conv)[2..4], [20.0, 0.0]);
    assert_eq!(arrivals(row, "2", &format!("{conv}\ncorrelate = true"))[2..4], [10.0, 0.0]);
}

#[test]
fn a_connection_learns_and_takes_a_reward() {
    let weights = |learning: &str| {
        let desk = Desk::new(format!(
            "{HEAD}[process.pre]\nkind = 'spike_times'\ntimes_ms = [1]\n\
             [process.prize]\nkind = 'spike_times'\ntimes_ms = [4]\n\
             [process.post]\nkind = 'lif'\nsize = 1\nbias_mant = 4\n\
             [[connect]]\nfrom = 'prize'\nto = 'plastic.s_in_reward'\n\
             [[connect]]\nname = 'plastic'\nfrom = 'pre'\nto = 'post'\none_to_one = true\nweight = 0.25\n\
             record = ['weights']\n[connect.learning]\n{learning}"
        ));
        let outcome = desk.lava(&["run", "net.toml", "--out", "out"]);
        read_npy(desk.path("out/traces/plastic.weights.npy"))
            .map(|all| all.into_iter().collect::<Vec<_>>())
            .map_err(|_| outcome)
    };
    assert_eq!(weights("dw = '0.5*x0 + 2*r0'").unwrap(), [0.75, 0.75, 0.75, 2.75]);
    // The target fires in step 2, when the source's trace of 16 has decayed for two steps.
    let learned =
        weights("stdp = { a_plus = 0.5, a_minus = -1, tau_plus_ms = 2, tau_minus_ms = 2 }").unwrap();
    assert!((learned[3] - (0.25 + 8.0 * (-1f64).exp())).abs() < 1e-12, "{learned:?}");
    weights("dw = 'x0 * q'").unwrap_err().assert_fails(2, &["net.toml:24:", "x0 * q"]);
    weights("dw = 'x0'\nx1 = { impuls = 1, tau_ms = 2 }")
        .unwrap_err()
        .assert_fails(2, &["net.toml:26:", "did you mean `impulse`"]);
}

#[test]
fn lavas_neurons_fire_alike_in_fixed_point_and_on_the_chip() {
    let kinds = ["lif", "ternary_lif", "lif_refractory", "atrlif", "sigma_delta"].map(|kind| (kind, "", ""));
    let others =
        [("lif_reset", "", "reset_interval = 7"), ("rf", ".a_real_in", ""), ("rf_iz", ".a_real_in", "")];
    let mut network = "format = 1\ndt_ms = 1\nduration_ms = 200\n[process.drive]\nkind = 'poisson'\nsize = 4\nrate_hz = 100\n".to_owned();
    for (kind, port, keys) in kinds.into_iter().chain(others) {
        network += &format!(
            "[process.{kind}]\nkind = '{kind}'\nsize = 4\ninteger = true\nrecord = 'spikes'\n{keys}\n"
        );
        network += &format!(
            "[[connect]]\nfrom = 'drive'\nto = '{kind}{port}'\none_to_one = true\nweight = 40\nweight_exp = 0\n"
        );
    }
    let desk = Desk::new(network);
    let [cpu, chip] = ["cpu-fixed", "loihi2"]
        .map(|name| desk.run(&["--config", &example(&format!("configs/{name}.toml"))]));
    assert_eq!(cpu["spike_digest"], chip["spike_digest"]);
    let rates = cpu["rates_hz"].as_object().unwrap();
    assert!(rates.len() == 8 && rates.values().all(|rate| rate.as_f64() > Some(0.0)), "{rates:?}");
}

lava::neuron! {
    struct Ramp, RampPorts {
        params { slope = 1.0; }
        state { v = 0.0, format: Format::new(24, 12); }
    }
    fn update(n, step) {
        n.v += n.slope;
        let fired = n.v.ge(10.0);
        n.v.set_where(fired, 0.0);
        step.fire(fired);
    }
}

#[test]
fn a_program_adds_its_own_kinds() {
    let desk = Desk::new(
        "format = 1\ndt_ms = 1\nduration_ms = 1000\n\
         [process.ramp]\nkind = 'ramp'\nsize = 2\nslope = [1, 2]\nrecord = ['spikes']\n\
         [process.clock]\nkind = 'clock'\nperiod = 4\nrecord = ['spikes']",
    );
    let clock = Kind::process("clock", &["period"], |keys| {
        let pulse =
            ndarray::Array1::from_shape_fn(keys.require::<usize>("period")?, |step| i32::from(step == 0));
        Ok(ArraySource::spikes(pulse).repeat())
    });
    let experiment =
        Experiment::from_file_with(desk.path("net.toml"), &[Kind::neuron::<Ramp>("ramp"), clock]).unwrap();
    let summary = experiment.run(&RunConfig::cpu()).unwrap();
    assert_eq!([summary.rate_hz("ramp"), summary.rate_hz("clock")], [Some(150.0), Some(250.0)]);
}

#[test]
fn the_manual_lists_every_kind_and_key() {
    let manual = include_str!("../../../docs/files.md");
    let words: Vec<&str> = manual.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    let listed = Desk::new("").lava(&["kinds", "--json"]).json(0);
    for (kind, keys) in ["process", "connect"].iter().flat_map(|section| listed[section].as_object().unwrap())
    {
        let keys = keys
            .as_array()
            .unwrap()
            .iter()
            .map(|key| key.as_str().unwrap())
            .filter(|key| !key.ends_with("_init"));
        for word in keys.chain([kind.as_str()]) {
            assert!(words.contains(&word), "docs/files.md lacks `{word}` of the kind `{kind}`");
        }
    }
}

#[test]
fn a_file_says_when_to_record() {
    let ramp = "[process.ramp]\nkind = 'lif'\nsize = 1\nbias_mant = 1\nvth = 2.5\nrecord = ['spikes', 'v']\n";
    let network = |keys: &str| Desk::new(format!("format = 1\ndt_ms = 1\nduration_ms = 20\n{ramp}{keys}"));
    // It counts 1, 2 and fires, so it fires at 6 and 9 ms within the five steps that are kept.
    let desk = network("record_start_ms = 4\nrecord_stop_ms = 9");
    assert_eq!(desk.run(&["--out", "out"])["rates_hz"]["ramp"], 400.0);
    let voltages: Vec<f64> = read_npy(desk.path("out/traces/ramp.v.npy")).unwrap().into_iter().collect();
    assert_eq!(voltages, [2.0, 0.0, 1.0, 2.0, 0.0]);
    network("record_start_ms = 9\nrecord_stop_ms = 4")
        .lava(&["run", "net.toml"])
        .assert_fails(2, &["net.toml:11:", "record_stop_ms", "nothing would be recorded"]);
    network("record_start_ms = 30")
        .lava(&["run", "net.toml", "--strict"])
        .assert_fails(2, &["ramp", "nothing is recorded"]);
}

#[test]
fn a_file_allows_silence_and_lets_weights_be_set() {
    let probe = PROBE.replace("'v'", "'spikes'");
    let network = |own: &str, connection: &str| {
        Desk::new(format!(
            "format = 1\ndt_ms = 1\nduration_ms = 500\n[process.cue]\nkind = 'spike_times'\ntimes_ms = [1]\n\
             {probe}size = 1\n{own}\n[[connect]]\nname = 'c'\nfrom = 'cue'\nto = 'probe'\none_to_one = true\nweight = 2\n{connection}"
        ))
    };
    assert!(network("", "").run(&[])["warnings"][0].as_str().unwrap().contains("any_rate"));
    assert_eq!(network("any_rate = true", "").run(&[])["warnings"], serde_json::json!([]));
    for (keys, can_be_set) in [("", false), ("adjustable = true", true)] {
        let experiment = Experiment::from_file(network("", keys).path("net.toml")).unwrap();
        let mut sim = experiment.compile(&RunConfig::cpu()).unwrap();
        assert_eq!(sim.set_weights("c", 3.0).is_ok(), can_be_set);
    }
}

#[test]
fn a_duration_that_the_grid_moves_is_warned_of() {
    let desk = Desk::new(
        "format = 1\ndt_ms = 1\nduration_ms = 2.5\n[process.cue]\nkind = 'spike_times'\ntimes_ms = [1]",
    );
    assert!(desk.run(&[])["warnings"][0].as_str().unwrap().contains("duration of 2.5 ms becomes 3 ms"));
}
