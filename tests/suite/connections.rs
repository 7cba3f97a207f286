//! Wiring rules, delays, fan-in and views.

use lava::ndarray::{Array, array};
use lava::prelude::*;

use crate::support::{all_configs, assert_refused, events, firing_at, integrators, run};

fn synapses_of(connection: SparseConn, seed: u64) -> Vec<(usize, lava::model::Synapse)> {
    let mut net = Network::new(ms(0.1)).seed(seed);
    net.add("wiring", connection).unwrap();
    net.compile(&RunConfig::cpu()).unwrap().synapses("wiring").unwrap()
}

#[test]
fn random_wiring_is_binomial_and_draws_its_weights_and_delays() {
    let connection = SparseConn::random(0.1).between(200, 1000).weight(1.0..3.0).delay(ms(1.0)..ms(2.0));
    let synapses = synapses_of(connection.clone(), 1);
    // The count has a standard deviation of 134, and each target's a variance of 18.
    assert!(synapses.len().abs_diff(20_000) < 540);
    let indegrees = synapses.chunk_by(|a, b| a.1.target == b.1.target).map(|column| column.len() as f64);
    assert!((indegrees.map(|count| (count - 20.0).powi(2)).sum::<f64>() / 1000.0 - 18.0).abs() < 3.3);
    assert!(
        (synapses.iter().map(|(_, synapse)| synapse.weight).sum::<f64>() / synapses.len() as f64 - 2.0).abs()
            < 0.017
    );
    // Rounding gives the two ends of the range half the share of the delays between.
    let share = |delay| {
        synapses.iter().filter(|(_, synapse)| synapse.delay == delay).count() as f64 / synapses.len() as f64
    };
    for (delay, expected) in [(9, 0.0), (10, 0.05), (15, 0.1), (20, 0.05), (21, 0.0)] {
        assert!((share(delay) - expected).abs() <= 0.13 * expected, "{delay}");
    }
    assert_ne!(synapses, synapses_of(connection, 2));
}

#[test]
fn indegree_gives_each_target_that_many_different_sources() {
    let synapses = synapses_of(SparseConn::indegree(9).between(10, 300), 1);
    let columns: Vec<_> = synapses.chunk_by(|a, b| a.1.target == b.1.target).collect();
    assert!(
        columns.len() == 300
            && columns.iter().all(|column| column.len() == 9 && column.is_sorted_by(|a, b| a.0 < b.0))
    );
    assert!(
        (0..10)
            .all(|source| synapses.iter().filter(|synapse| synapse.0 == source).count().abs_diff(270) < 21)
    );
}

#[test]
fn a_spike_arrives_one_step_plus_its_delay_later() {
    let mut net = Network::new(ms(0.1));
    let cue = net.add("cue", firing_at(1, &[(2, 0)])).unwrap();
    let cells = net.add("cells", Lif::new(3).du(1.0).vth(0.5)).unwrap();
    net.project(
        cue.s_out,
        cells.a_in,
        DenseConn::new(array![[1], [1], [1]]).delay(Delays::ms([0.0, 0.3, 20.0])),
    )
    .unwrap();
    let spikes = net.add("spikes", Monitor::spikes(cells.s_out)).unwrap();
    all_configs().iter().for_each(|config| {
        assert_eq!(events(run(&net, config, 300).read(spikes).unwrap()), [(3, 0), (6, 1), (203, 2)])
    });
}

#[test]
fn outputs_fan_out_and_inputs_sum() {
    let mut net = Network::new(ms(1.0));
    let [first, second] =
        ["first", "second"].map(|name| net.add(name, PoissonSource::new(1, hz(1000.0))).unwrap());
    let [left, right] = ["left", "right"].map(|name| net.add(name, integrators(1)).unwrap());
    let binary = net.project(first.s_out, left.a_in, DenseConn::new(array![[1.0]])).unwrap();
    let graded = net
        .project(first.s_out, left.a_in, DenseConn::new(array![[10.0]]).graded(Format::integer(8)))
        .unwrap();
    [binary.s_in, graded.s_in].into_iter().for_each(|input| net.connect(second.s_out, input).unwrap());
    net.connect(graded.a_out, right.a_in).unwrap();
    for config in all_configs() {
        // Two spikes that coincide are one to a binary connection, and a payload of 2 to a graded one.
        let sim = run(&net, &config, 2);
        assert_eq!([left, right].map(|cells| sim.get(cells.sigma).unwrap()[0]), [21.0, 20.0]);
    }
}

#[test]
fn views_rearrange_spikes_and_activation_on_both_sides_of_a_connection() {
    let mut net = Network::new(ms(1.0));
    let numbers = Array::from_iter((1..=6).map(f64::from)).into_shape_with_order((1, 2, 3)).unwrap();
    let source = net.add("source", ArraySource::activation(numbers)).unwrap();
    let senders = net.add("senders", SigmaDelta::new([2, 3])).unwrap();
    net.connect(source.out, senders.a_in).unwrap();
    let copy = || SparseConn::one_to_one().graded(Format::integer(8));

    let transposed = net.transpose(senders.s_out, &[1, 0]).unwrap();
    let last_columns = net.slice(senders.s_out, 1, 1..3).unwrap();
    let joined = net.concatenate(&[last_columns, senders.s_out], 1).unwrap();
    let flat = net.flatten(joined).unwrap();
    let [a, b, c, d] = [("a", vec![3, 2]), ("b", vec![10]), ("c", vec![3, 2]), ("d", vec![2, 2])]
        .map(|(name, shape)| net.add(name, integrators(shape)).unwrap());
    net.project(transposed, a.a_in, copy()).unwrap();
    net.project(flat, b.a_in, copy()).unwrap();
    let turned_input = net.transpose(c.a_in, &[1, 0]).unwrap();
    let through = net.project(senders.s_out, turned_input, copy()).unwrap();
    let reshaped = net.reshape(through.a_out, [3, 2]).unwrap();
    let last_rows = net.slice(reshaped, 0, 1..3).unwrap();
    net.connect(last_rows, d.a_in).unwrap();
    for config in all_configs() {
        let sim = run(&net, &config, 2);
        let sums = [a, b, c, d]
            .map(|cells| sim.get(cells.sigma).unwrap().into_iter().map(|sum| sum as i32).collect::<Vec<_>>());
        assert_eq!(
            sums,
            [
                vec![1, 4, 2, 5, 3, 6],
                vec![2, 3, 1, 2, 3, 5, 6, 4, 5, 6],
                vec![1, 4, 2, 5, 3, 6],
                vec![3, 4, 5, 6]
            ]
        );
    }
    assert_refused(net.reshape(senders.s_out, 7), &["`senders.s_out`", "[7]"]);
    assert_refused(net.transpose(senders.s_out, &[0, 0]), &["each axis"]);
    assert_refused(net.slice(senders.s_out, 1, 2..4), &["2..4", "axis 1"]);
    assert_refused(net.concatenate(&[senders.s_out, transposed], 0), &["does not join"]);
    assert_refused(net.connect(source.out, a.a_in), &["[2, 3]", "[3, 2]"]);
}

#[test]
fn a_spike_in_flight_keeps_the_weight_that_it_was_sent_with() {
    let mut net = Network::new(ms(1.0));
    let cue = net.add("cue", firing_at(2, &[(0, 1), (1, 1)])).unwrap();
    let cell = net.add("cell", integrators(1)).unwrap();
    let frozen = net.project(cue.s_out, cell.a_in, DenseConn::new(array![[0.5, 0.0]])).unwrap();
    let free = net
        .project(cue.s_out, cell.a_in, DenseConn::new(array![[8.0, 1.0]]).delay(steps(3)).adjustable())
        .unwrap();
    for config in all_configs() {
        let mut sim = run(&net, &config, 1);
        sim.set(free.weights, [0.0, 4.0]).unwrap();
        sim.run(steps(9)).unwrap();
        assert_eq!(
            [cell.sigma, free.weights, frozen.weights].map(|var| sim.get(var).unwrap()),
            [vec![5.0], vec![0.0, 4.0], vec![0.5, 0.0]]
        );
        assert_refused(sim.set(frozen.weights, 1.0), &["`cue->cell`", "adjustable"]);
    }
}

#[test]
fn a_connection_into_a_view_lists_its_synapses_by_its_own_ports() -> lava::Result<()> {
    let mut net = Network::new(ms(1.0));
    let (a, b) = (net.add("a", Lif::new(2))?, net.add("b", Lif::new(2))?);
    let both = net.concatenate(&[b.a_in, a.a_in], 0)?;
    let ports =
        net.project_as("wiring", a.s_out, both, SparseConn::pairs([(0, 0), (1, 3)]).weight([2.0, 5.0]))?;
    let sim = net.compile(&RunConfig::cpu())?;
    let pairs: Vec<_> =
        sim.synapses("wiring")?.iter().map(|(source, synapse)| (*source, synapse.target)).collect();
    assert_eq!((pairs, sim.get(ports.weights)?), (vec![(0, 0), (1, 3)], vec![2.0, 5.0]));
    Ok(())
}
