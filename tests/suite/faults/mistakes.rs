//! The usual mistakes of a new user each get a warning, and their right forms get none.

use lava::prelude::*;

use super::{edited, finished};
use crate::support::{all_configs, assert_not_warned, assert_warned, fixed, on_threads, run};

/// Poisson sources onto the named port of `cells`, through a connection called `c`.
fn wired<P: Process>(cells: P, port: &str, connection: impl lava::Connection) -> Network {
    let mut net = Network::new(ms(0.1));
    let drive = net.add("drive", PoissonSource::new(20, hz(100.0))).unwrap();
    net.add("cells", cells).unwrap();
    net.project_as("c", drive.s_out, net.port("cells", Some(port)).unwrap(), connection).unwrap();
    net
}

fn compiled(net: Network) -> Simulation {
    net.compile(&RunConfig::cpu()).unwrap()
}

#[test]
fn a_connection_without_synapses() {
    for config in all_configs() {
        for empty in [SparseConn::random(1e-9), SparseConn::indegree(0), SparseConn::pairs([]).adjustable()] {
            assert_warned(
                &wired(Lif::new(20), "a_in", empty).compile(&config).unwrap(),
                &["connection `c`", "no synapses"],
            );
        }
        let one = wired(Lif::new(100), "a_in", SparseConn::pairs([(0, 99)]));
        assert_eq!(one.compile(&on_threads(&config, 3)).unwrap().warnings(), [""; 0]);
    }
}

#[test]
fn a_weight_whose_sign_contradicts_its_port() {
    let sim = finished(&edited("model/negative_conductance.toml", &[]), &RunConfig::cpu());
    assert_warned(&sim, &["-200", "`cell.inhibitory`", "conductances"]);
    let all = |weight: f64| SparseConn::random(1.0).weight(weight);
    assert_warned(
        &compiled(wired(IzhikevichCond::new(20), "excitatory", all(-1.0))),
        &["`cells.excitatory`", "negative"],
    );
    assert_warned(
        &compiled(wired(LifExp::new(20), "inhibitory", all(5.0))),
        &["`cells.inhibitory`", "positive, but"],
    );
    let one_wrong = SparseConn::pairs([(0, 0), (1, 1), (2, 2)]).weight([3.0, -2.0, 0.0]);
    assert_warned(&compiled(wired(LifExp::new(20), "excitatory", one_wrong)), &["1 of 3 weights, up to -2"]);
    // The bounds of this distribution reach below 0, but none of its draws does.
    let far_from_zero = SparseConn::random(1.0).weight(Values::Normal { mean: 5.0, sd: 1.0 }).adjustable();
    let mut sim = compiled(wired(LifCond::new(20), "inhibitory", far_from_zero));
    assert_eq!(sim.warnings(), [""; 0]);
    sim.set_weights("c", -1.0).unwrap();
    assert_warned(&sim, &["were set", "`cells.inhibitory`"]);
}

#[test]
fn a_time_that_the_grid_moves_by_over_one_percent() {
    let delayed =
        |delays: Delays| compiled(wired(Lif::new(20), "a_in", SparseConn::one_to_one().delay(delays)));
    assert_warned(&delayed(ms(0.25).into()), &["connection `c`", "delay of 0.25 ms becomes 0.3 ms"]);
    assert_warned(&delayed((ms(0.01)..ms(0.04)).into()), &["mean delay from 0.025 to 0 ms"]);
    assert_warned(&delayed(Delays::ms(Values::Normal { mean: 0.25, sd: 0.0 })), &["0.25 ms becomes 0.3 ms"]);
    assert_warned(&delayed(Delays::ms(Values::Normal { mean: 0.23, sd: 0.001 })), &["from 0.23 to 0.2 ms"]);
    assert_warned(
        &delayed(Delays::ms([vec![1.0; 18], vec![0.14; 2]].concat())),
        &["2 of 20 delays", "0.14 ms"],
    );
    // A normal distribution has 15.9% of its weight more than one deviation below its mean.
    assert_warned(&delayed(Delays::ms(Values::Normal { mean: 1.0, sd: 1.0 })), &["15.9%", "below 0"]);
    for fine in [
        ms(0.3).into(),
        ms(10.04).into(),
        (ms(0.0)..ms(2.0)).into(),
        Delays::ms(Values::Normal { mean: 2.0, sd: 0.3 }),
    ] {
        assert_eq!(delayed(fine).warnings(), [""; 0]);
    }

    let mut net = Network::new(ms(0.1));
    let cells = net.add("cells", LifExp::new(2).t_ref_ms([2.0, 0.21])).unwrap();
    net.add("drive", PoissonSource::new(1, hz(1e-6)).start(ms(0.14)).stop(ms(0.26))).unwrap();
    net.add("trace", Monitor::var(cells.v).every(ms(0.25))).unwrap();
    let mut sim = compiled(net);
    (0..3).for_each(|turn| sim.run(ms(0.25 + f64::from(turn) / 100.0)).unwrap());
    assert_warned(&sim, &["process `cells`, neuron 1", "`t_ref_ms` of 0.21 ms becomes 0.3 ms"]);
    assert_warned(&sim, &["process `drive`", "`start_ms` of 0.14 ms becomes 0.1 ms"]);
    assert_warned(&sim, &["process `drive`", "`stop_ms` of 0.26 ms becomes 0.3 ms"]);
    assert_warned(&sim, &["process `drive`", "becomes 0.00e0 Hz"]);
    assert_warned(&sim, &["process `trace`", "interval of 0.25 ms becomes 0.3 ms"]);
    assert_warned(&sim, &["a run of", "becomes 0.3 ms"]);
}

#[test]
fn a_weight_that_its_format_clips() {
    let integer =
        |weight: i32| SparseConn::random(1.0).weight(weight).weight_format(WeightFormat::integer(0));
    for config in all_configs() {
        let compiled =
            |weight| wired(Lif::new(20).integer(true), "a_in", integer(weight)).compile(&config).unwrap();
        assert_warned(&compiled(256), &["connection `c`", "256 is clipped to 255", "exponent"]);
        assert_eq!(compiled(255).warnings(), [""; 0]);
    }
    let signed =
        SparseConn::random(1.0).weight(-1.0).weight_format(WeightFormat::real().sign(SignMode::Excitatory));
    let sim = compiled(wired(Lif::new(20), "a_in", signed.learning(LearningRule::new().dw("x0"))));
    assert_warned(&sim, &["-1 is clipped to 0", "sign mode"]);
}

#[test]
fn a_population_that_is_silent_or_fires_as_fast_as_it_can() {
    let mut net = Network::new(ms(0.1));
    // With 100 nA the membrane passes its threshold in one step, so it fires once in 21: at 476 Hz.
    for (name, current) in [("silent", 0.0), ("steady", 3000.0), ("racing", 1e5), ("meant", 0.0)] {
        let cells = net.add(name, LifExp::new(20).t_ref_ms(2.0).i_e_pa(current)).unwrap();
        net.add(&format!("{name} spikes"), Monitor::spikes(cells.s_out)).unwrap();
    }
    for (name, rate) in [("off", 0.0), ("rare", 1e-3), ("clock", 1e4)] {
        let source = net.add(name, PoissonSource::new(5, hz(rate))).unwrap();
        net.add(&format!("{name} spikes"), Monitor::spikes(source.s_out)).unwrap();
    }
    net.add("readout", Lif::new(1)).unwrap();
    net.allow_any_rate("meant").unwrap();
    for config in all_configs() {
        let mut sim = run(&net, &config, 2100);
        assert_warned(&sim, &["process `silent`", "silent for all 210 ms"]);
        assert_warned(&sim, &["process `rare`", "silent"]);
        assert_warned(&sim, &["process `racing`", "476 Hz", "as fast as it can"]);
        assert_warned(&sim, &["process `clock`", "10000 Hz"]);
        for calm in ["`steady`", "`meant`", "`readout`", "`off`"] {
            assert_not_warned(&sim, calm);
        }
        sim.set(net.var("silent", "v").unwrap(), -50.0).unwrap();
        sim.run(steps(1)).unwrap();
        assert_not_warned(&sim, "`silent`");
    }
}

#[test]
fn a_process_that_is_refused_takes_its_warnings_with_it() {
    let mut net = Network::new(ms(0.1));
    let refused = SparseConn::one_to_one().between(1, 1).delay(ms(0.25)).max_delay(ms(0.1));
    assert!(net.add("c", refused).is_err());
    net.add("cells", Lif::new(1)).unwrap();
    assert_eq!(net.compile(&fixed()).unwrap().warnings(), [""; 0]);
}
