//! What `compare` says that an arithmetic cost.

use lava::io::analysis::{correlation, rmse};
use lava::io::{Comparison, Experiment};
use lava::prelude::*;

lava::neuron! {
    /// Climbs by `slope` in each step. Fixed point holds both in sixteenths.
    struct Ramp, RampPorts {
        inputs { a_in, format: Format::new(24, 4); }
        params { slope = 0.0, format: Format::new(16, 4); }
        state { v = 0.0, format: Format::new(24, 4); }
    }
    fn update(n, step) {
        n.v += n.slope + n.a_in;
        let fired = n.v.gt(299.95);
        n.v.set_where(fired, 0.0);
        step.fire(fired);
    }
}

fn compare(net: &Network, config: &RunConfig, duration: Time) -> lava::Result<Comparison> {
    let mut experiment = Experiment::new("", net.clone());
    experiment.set_duration(duration);
    experiment.compare(config)
}

#[test]
fn a_rounded_slope_costs_what_hand_arithmetic_says() {
    let mut net = Network::new(ms(1.0));
    net.add("ramp", Ramp::new(2).slope(0.3)).unwrap();
    net.add("steady", Ramp::new(1)).unwrap();
    // 0.3 is held as 0.3125, which reaches 300 in 960 steps and not in 1,000.
    let before = compare(&net, &RunConfig::loihi2(), steps(959)).unwrap();
    let (ramp, steady) = (&before.traces[0], &before.traces[1]);
    assert_eq!((before.first_differing_step, before.steps, ramp.elements), (None, 959, 2));
    assert!((ramp.rmse - 0.0125 * (960.0 * 1919.0 / 6.0_f64).sqrt()).abs() < 1e-9);
    assert!((ramp.correlation.unwrap() - 1.0).abs() < 1e-12);
    assert_eq!((steady.correlation, steady.rmse), (None, 0.0));

    let after = compare(&net, &RunConfig::loihi2(), steps(1950)).unwrap();
    let ramp = &after.spikes[0];
    assert_eq!([after.first_differing_step, ramp.first_differing_step], [Some(959); 2]);
    assert_eq!(after.spikes[1].first_differing_step, None);
    for (rate, spikes) in [(ramp.reference_rate_hz, 1.0), (ramp.rate_hz, 2.0), (ramp.rate_difference_hz, 1.0)]
    {
        assert!((rate - spikes / 1.95).abs() < 1e-12);
    }
    let [slope] = after.rounded.as_slice() else { panic!("{:?}", after.rounded) };
    assert_eq!((slope.name.as_str(), slope.given, slope.held), ("slope", 0.3, 0.3125));
    assert!((slope.relative_error - 1.0 / 24.0).abs() < 1e-12);

    let text = after.to_string();
    assert!(
        text.contains("first differ in step 959") && text.contains("ramp.slope") && text.contains("0.3125"),
        "{text}"
    );
    assert_eq!(serde_json::to_value(&after).unwrap()["spikes"][0]["first_differing_step"], 959);
}

#[test]
fn weights_are_ranked_by_how_far_they_moved() {
    let mut net = Network::new(ms(1.0));
    let (source, ramp) =
        (net.add("source", PoissonSource::new(2, hz(50.0))).unwrap(), net.add("ramp", Ramp::new(2)).unwrap());
    for (name, weights) in [("whole", [1.0, 0.5]), ("slight", [4.0, 3.01]), ("erased", [0.25, 0.02])] {
        net.project_as(name, source.s_out, ramp.a_in, SparseConn::one_to_one().weight(weights)).unwrap();
    }
    let comparison = compare(&net, &RunConfig::loihi2(), ms(200.0)).unwrap();
    let moved: Vec<_> =
        comparison.rounded.iter().map(|w| (w.process.as_str(), w.given, w.held, w.erased)).collect();
    assert_eq!(moved, [("erased", 0.02, 0.0, 0.5), ("slight", 3.01, 3.0, 0.0)]);
    let source = &comparison.spikes[0];
    assert!(source.rate_hz > 0.0 && source.first_differing_step.is_none(), "both runs get the same noise");
}

fn circuit() -> (Network, Recorder<Trace>) {
    let mut net = Network::new(ms(0.125)).seed(3);
    let noise = net.add("noise", PoissonSource::new(50, hz(40.0))).unwrap();
    let cell = net.add("cell", IzhikevichPop::fast_spiking(1)).unwrap();
    net.project(noise.s_out, cell.a_in, SparseConn::random(0.5).weight(0.1..1.0)).unwrap();
    let v = net.add("v", Monitor::var(cell.v)).unwrap();
    (net, v)
}

#[test]
fn it_agrees_with_two_runs_recorded_whole() {
    let (net, v) = circuit();
    let [float, chip] = [RunConfig::cpu(), RunConfig::loihi2()].map(|config| {
        let mut sim = net.compile(&config.seed(8)).unwrap();
        sim.run(ms(300.0)).unwrap();
        sim.read(v).unwrap().of(0)
    });
    // A process that is pinned to the chip is still in f64 in the reference.
    let pinned = RunConfig::from_toml("seed = 8\nprocess.cell.backend = 'loihi2'").unwrap();
    for config in [RunConfig::loihi2().seed(8), pinned] {
        let trace = &compare(&net, &config, ms(300.0)).unwrap().traces[0];
        assert_eq!((trace.name.as_str(), trace.rmse), ("v", rmse(&float, &chip).unwrap()));
        assert_eq!(trace.correlation, correlation(&float, &chip).ok());
        assert!(trace.rmse > 0.0);
    }
}

#[test]
fn what_computes_alike_shows_no_difference() {
    let mut integer = Network::new(ms(1.0));
    integer.add("lif", Lif::new(100).integer(true).dv(100).bias_mant(90).vth(25)).unwrap();
    for (net, config) in [(circuit().0, RunConfig::cpu()), (integer, RunConfig::loihi2())] {
        let comparison = compare(&net, &config, ms(200.0)).unwrap();
        assert!(comparison.spikes.iter().all(|port| port.rate_hz > 0.0));
        assert!(comparison.traces.iter().all(|trace| trace.rmse == 0.0 && trace.elements <= 32));
        assert!(comparison.rounded.is_empty() && comparison.to_string().contains("No spike differs"));
    }
}

/// Sends 1, or with its model `double` 2, and stops the run after ten steps.
struct Timer;

impl Process for Timer {
    type Ports = ();

    fn build(self, process: &mut lava::Builder<'_>) -> lava::Result<()> {
        let out = process.output::<Activation>("out", 1)?;
        let sending = |value: f64| {
            ProcessModel::from_fn(move |context| {
                context.send(out, 0, value);
                if context.step() == 9 {
                    context.request_stop();
                }
                Ok(())
            })
        };
        process.model(sending(1.0));
        process.model(sending(2.0).tagged("double"));
        process.model(sending(4.0).tagged("coarse").only_in(Precision::Fixed));
        Ok(())
    }
}

#[test]
fn host_processes_keep_their_chosen_model_where_f64_has_it_and_may_end_the_comparison() {
    let mut net = Network::new(ms(1.0));
    net.add("timer", Timer).unwrap();
    for (model, rmse) in [("double", 0.0), ("coarse", 3.0)] {
        let config =
            RunConfig::from_toml(&format!("precision = 'fixed'\nprocess.timer.model = '{model}'")).unwrap();
        let comparison = compare(&net, &config, ms(1000.0)).unwrap();
        let trace = &comparison.traces[0];
        assert_eq!((comparison.steps, trace.name.as_str(), trace.rmse), (10, "out", rmse));
    }
}

#[test]
fn a_duration_of_no_steps_is_refused() {
    for duration in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let error = compare(&circuit().0, &RunConfig::loihi2(), ms(duration)).unwrap_err();
        assert!(error.to_string().starts_with("duration"), "{error}");
    }
}

#[test]
fn the_command_compares_a_file_with_the_chip() {
    let run = |duration: &str| {
        let file = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/networks/go_no_go.toml");
        let arguments = ["compare", file, "--json", "--seed", "4", "--duration-ms", duration];
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_lava")).args(arguments).output().unwrap();
        (output.status.code(), serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap())
    };
    let (status, json) = run("50");
    assert_eq!(
        (status, &json["backend"], &json["steps"], &json["seed"]),
        (Some(0), &"loihi2".into(), &400.into(), &4.into())
    );
    // Ten populations, of which six have three state variables.
    assert_eq!(["spikes", "traces"].map(|key| json[key].as_array().unwrap().len()), [10, 18]);
    // With 8 bits, −0.3 is −154/512.
    let rounded = json["rounded"].as_array().unwrap();
    assert!(rounded.iter().any(|entry| entry["given"] == -0.3 && entry["held"] == -154.0 / 512.0));
    assert_eq!(run("-5").0, Some(2));
}
