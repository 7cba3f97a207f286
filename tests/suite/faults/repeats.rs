//! Several spikes of one source in one step.

use lava::prelude::*;

use super::{edited, finished, spike_times, voltage_range};
use crate::support::{
    all_configs, assert_not_warned, assert_warned, events, firing_at, integrators, on_threads, run,
};

#[test]
fn two_spikes_in_a_step_move_the_membrane_as_in_nest_and_are_both_recorded() {
    let experiment = edited("model/two_spikes_in_a_step.toml", &[]);
    for (config, tolerance) in all_configs().iter().zip([1e-5, 1e-3, 2e-3, 2e-3]) {
        let sim = finished(&experiment, config);
        assert!((voltage_range(&experiment, &sim).1 + 70.0 - 1.06997).abs() < tolerance);
        assert_eq!(spike_times(&experiment, &sim, "input").len(), 2);
        assert_not_warned(&sim, "lost");
    }
}

#[test]
fn they_cross_every_kind_of_connection_and_a_checkpoint() {
    let mut net = Network::new(ms(1.0));
    let source = net.add("source", firing_at(2, &[(1, 1), (1, 1), (1, 1), (1, 0)])).unwrap().s_out;
    let (second, cells) = (net.slice(source, 0, 1..2).unwrap(), net.add("cells", integrators(2)).unwrap());
    let pair = |weight: f64| SparseConn::one_to_one().weight(weight).delay(steps(4));
    net.project(source, cells.a_in, pair(1.0)).unwrap();
    net.project(source, cells.a_in, pair(4.0).adjustable()).unwrap();
    net.project(source, cells.a_in, pair(16.0).graded(Format::integer(8))).unwrap();
    net.project(second, cells.a_in, SparseConn::pairs([(0, 1)]).weight(64.0).delay(steps(3))).unwrap();
    let image = net.reshape(source, [2, 1, 1]).unwrap();
    let kernel = lava::ndarray::Array4::from_elem((1, 1, 1, 1), 128.0);
    net.project(image, cells.a_in, ConvConn::new([2, 1, 1], kernel).delay(steps(2))).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(source)).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    for config in all_configs() {
        let first = run(&net, &config, 3);
        assert_eq!(events(first.read(spikes).unwrap()), [(1, 0), (1, 1), (1, 1), (1, 1)]);
        first.save_checkpoint(file.path()).unwrap();
        let mut second = net.compile(&on_threads(&config, 2)).unwrap();
        second.load_checkpoint(file.path()).unwrap();
        second.run(steps(7)).unwrap();
        for sim in [second, run(&net, &config, 10)] {
            assert_eq!(sim.get(cells.sigma).unwrap(), [149.0, 3.0 * 213.0]);
            assert_eq!(sim.warnings(), [""; 0]);
        }
    }
}

#[test]
fn where_they_cannot_all_count_the_warning_says_how_many() {
    let mut net = Network::new(ms(1.0));
    let [a, b] = ["a", "b"].map(|name| net.add(name, firing_at(1, &[(1, 0), (1, 0), (3, 0)])).unwrap().s_out);
    let counts = net.add("counts", ArraySource::spikes(lava::ndarray::array![0, 3, 1, 5])).unwrap().out;
    let cells = net.add("cells", Lif::new(1).integer(true).vth(1000)).unwrap();
    net.allow_any_rate("cells").unwrap();
    let shared = net.project_as("shared", a, cells.a_in, SparseConn::one_to_one()).unwrap();
    net.connect(b, shared.s_in).unwrap();
    net.project_as("binary", counts, cells.a_in, SparseConn::one_to_one()).unwrap();
    let plastic = SparseConn::one_to_one()
        .weight_format(WeightFormat::integer(0))
        .learning(LearningRule::new().dw("x0"));
    net.project_as("plastic", a, cells.a_in, plastic).unwrap();
    for config in all_configs() {
        let sim = run(&net, &config, 10);
        assert_warned(&sim, &["`shared`: 4 spikes were lost", "graded"]);
        assert_warned(&sim, &["`binary`: 6 spikes were lost"]);
        assert_warned(&sim, &["`plastic`: 1 spikes shared their step", "smaller step"]);
    }
}
