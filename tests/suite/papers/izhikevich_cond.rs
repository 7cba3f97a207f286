//! The conductance-based neuron, step by step.

use lava::prelude::*;

use super::{assert_within, configs};

#[test]
fn a_step_is_the_midpoint_method_with_both_conductances() {
    // From v = −60, u = −12, g = 0.6 and 0.4 the slopes are 144 − 300 + 140 + 12 + 5 + 36 − 8 = 29 and 0.
    // At the midpoint v = −58.55 and g = 0.595 and 0.395, so they are 27.7386 and 0.02·0.29.
    let expected = [-57.22614, -11.99942, 0.6 - 0.0595 / 6.0, 0.4 - 0.0395 / 4.0];
    for (config, tolerance) in configs().iter().zip([1e-9, 5e-4, 5e-4]) {
        let mut net = Network::new(ms(0.1));
        let cell = net.add("cell", IzhikevichCond::new(1).v(-60.0).i_const(5.0).g_ex(0.6).g_in(0.4)).unwrap();
        let mut sim = net.compile(config).unwrap();
        sim.run(steps(1)).unwrap();
        for (var, expected) in [cell.v, cell.u, cell.g_ex, cell.g_in].into_iter().zip(expected) {
            assert_within("the error", sim.get(var).unwrap()[0] - expected, -tolerance..=tolerance);
        }
    }
}

#[test]
fn each_port_has_its_own_accumulator_and_a_delay_of_12_ms_is_exact() {
    for config in configs() {
        let mut net = Network::new(ms(0.1));
        let source = net.add("source", SpikeTimes::new(1, [(ms(1.0), 0)])).unwrap();
        let cell = net.add("cell", IzhikevichCond::new(1).i_const(-30.0)).unwrap();
        for (port, weight) in [(cell.excitatory, 0.5), (cell.inhibitory, 0.25)] {
            net.project(source.s_out, port, SparseConn::one_to_one().weight(weight).delay(ms(12.0))).unwrap();
        }
        let mut sim = net.compile(&config).unwrap();
        assert_eq!(sim.model_choice("cell").unwrap().unwrap().backend, config.backend);
        sim.run(ms(13.0)).unwrap();
        assert_eq!([sim.get(cell.g_ex).unwrap(), sim.get(cell.g_in).unwrap()], [[0.0], [0.0]]);
        sim.run(ms(6.0)).unwrap();
        for (var, exact) in [(cell.g_ex, 0.5 * (-1.0_f64).exp()), (cell.g_in, 0.25 * (-1.5_f64).exp())] {
            assert_within("the error", sim.get(var).unwrap()[0] - exact, -3e-4..=3e-4);
        }
    }
}
