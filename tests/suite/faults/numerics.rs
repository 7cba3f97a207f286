//! Unstable integration, changes below a format's resolution, and sums that wrap.

use lava::prelude::*;

use super::{edited, finished, spike_times, voltage_range};
use crate::support::{all_configs, assert_not_warned, assert_warned, firing_at, fixed, on_threads, run};

/// The step that a warning recommends.
fn advised_step(warning: &str) -> &str {
    warning.split("steps of ").nth(1).unwrap().split(' ').next().unwrap()
}

#[test]
fn unstable_inhibition_is_named_with_a_step_that_gives_the_peers_silence() {
    // NEST's `iaf_cond_exp` stays above -79.957 mV, and no solution passes the reversal potential.
    for (name, step) in [("lif_cond", "dt_ms = 0.1"), ("izhikevich_cond", "dt_ms = 1")] {
        let file = format!("model/inhibition_fires_{name}.toml");
        let warning =
            assert_warned(&finished(&edited(&file, &[]), &RunConfig::cpu()), &["process `cell`", "unstable"]);
        let finer = edited(&file, &[(step, &format!("dt_ms = {}", advised_step(&warning)))]);
        let sim = finished(&finer, &RunConfig::cpu());
        assert_not_warned(&sim, "unstable");
        assert!(spike_times(&finer, &sim, "cell").is_empty() && voltage_range(&finer, &sim).0 > -80.5);
    }
}

#[test]
fn instability_is_found_in_any_neuron_and_step_on_every_backend_however_brief() {
    // Each input makes the step 2.1 time constants long at its peak, and then fades within `tau_ms`.
    for (tau_ms, arrival) in [(0.5, 3), (0.5, 4), (2.0, 7), (8.0, 9), (8.0, 12), (40.0, 17)] {
        let mut net = Network::new(ms(0.5));
        let source = net.add("source", firing_at(1, &[(arrival, 0)])).unwrap().s_out;
        let onto = |weight: f64| SparseConn::pairs([(0, 37)]).weight(weight);
        let lif = net.add("lif", LifCond::new(40).c_m_pf(100.0).tau_syn_in_ms(tau_ms)).unwrap();
        net.project(source, lif.inhibitory, onto(420.0)).unwrap();
        let cond = net.add("cond", IzhikevichCond::new(40).tau_syn_ex_ms(tau_ms)).unwrap();
        net.project(source, cond.excitatory, onto(4.2)).unwrap();
        let current = net.add("current", IzhikevichPop::new(40).tau_syn_ms(tau_ms)).unwrap();
        net.project(source, current.a_in, onto(-110.0)).unwrap();
        let calm = net.add("calm", LifCond::new(40).c_m_pf(100.0).tau_syn_in_ms(tau_ms)).unwrap();
        net.project(source, calm.inhibitory, onto(200.0)).unwrap();
        for (config, threads) in all_configs().iter().zip([1, 3, 2, 2]) {
            let sim = run(&net, &on_threads(config, threads), 40);
            for process in ["`lif`", "`cond`", "`current`"] {
                assert_warned(&sim, &[process, "unstable"]);
            }
            assert_not_warned(&sim, "`calm`");
        }
    }
}

#[test]
fn a_step_too_small_for_the_precision_is_named_with_one_that_will_do() {
    let [double, single, _, chip] = all_configs();
    let with_step = |step: &str| {
        edited("model/small_step_low_precision.toml", &[("dt_ms = 0.001", &format!("dt_ms = {step}"))])
    };
    for step in ["0.001", "0.01"] {
        assert_eq!(with_step(step).compile(&double).unwrap().warnings(), [""; 0]);
        for config in [&single, &chip] {
            let warning =
                assert_warned(&with_step(step).compile(config).unwrap(), &["process `cell`: `v`", "f64"]);
            let coarser = with_step(advised_step(&warning));
            let sim = finished(&coarser, config);
            assert_eq!(sim.warnings(), [""; 0]);
            assert!((spike_times(&coarser, &sim, "cell")[0] - 100.0 * 51_f64.ln()).abs() < 1.0);
        }
    }
}

lava::neuron! {
    struct Ramp, RampPorts {
        params { slope = 0.0; leak = 0.0; }
        state { v = 100.0, format: Format::new(24, 12); }
    }
    fn update(n, _step) {
        n.v += n.slope - n.v * n.leak;
    }
}

#[test]
fn so_is_a_slow_change_in_any_neuron_of_a_users_own_also_when_it_is_set_later() {
    let compiled = |ramp: Ramp, config: &RunConfig| {
        let mut net = Network::new(ms(1.0));
        let ports = net.add("ramp", ramp).unwrap();
        (net.compile(config).unwrap(), ports)
    };
    for config in &all_configs()[1..] {
        assert_warned(&compiled(Ramp::new(3).slope([1.0, 1e-6, 1.0]), config).0, &["`v` changes by 1.00e-6"]);
        let (mut sim, ports) = compiled(Ramp::new(3).slope(0.25).leak(0.001), config);
        assert_eq!(sim.warnings(), [""; 0]);
        sim.set(ports.leak, 1e-5).unwrap();
        assert_warned(&sim, &["`v` has a time constant of 100000 steps"]);
    }
}

#[test]
fn an_input_that_can_wrap_is_named_and_one_that_only_clips_is_counted() {
    let [double, _, cpu, chip] = all_configs();
    let wrapping = edited("model/accumulator_wraps.toml", &[]);
    assert_not_warned(&wrapping.compile(&double).unwrap(), "wraps");
    // 1,024 weights of 2^14 pA make 2^24 pA, and 32 bits with 8 fractional ones end at 2^23.
    for config in [cpu, chip] {
        assert_warned(
            &wrapping.compile(&config).unwrap(),
            &["process `b`", "`excitatory`", "16777200", "wraps", "f64"],
        );
        let clipping =
            finished(&edited("model/accumulator_wraps.toml", &[("size = 1024", "size = 511")]), &config);
        assert_not_warned(&clipping, "wraps");
        assert_warned(&clipping, &["process `b`", "saturated"]);
    }
}

#[test]
fn graded_spikes_over_many_delays_give_what_binary_ones_do() {
    let digest = |graded: &str| {
        let edits = [
            ("graded = true", graded),
            ("size = 20000", "size = 2000"),
            ("duration_ms = 100", "duration_ms = 30"),
            ("vth = 10", "vth = 3"),
        ];
        let experiment = edited("model/graded_delays_are_slow.toml", &edits);
        let sim = finished(&experiment, &fixed());
        assert!(spike_times(&experiment, &sim, "b").len() > 1000);
        sim.spike_digest().unwrap()
    };
    assert_eq!(digest("graded = true"), digest("graded = false"));
}
