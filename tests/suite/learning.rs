//! The learning engine beyond Lava's recorded cases. Expected values are worked out by hand.

use lava::ndarray::{Array2, array};
use lava::prelude::*;

use crate::support::{all_configs, assert_refused, events, firing_at, fixed, integrators, on_threads, run};

const INTEGER: WeightFormat = WeightFormat::integer(0);

/// A learning connection whose two sides fire when they are told to, into neurons that only listen.
fn rig(
    dense: DenseConn,
    rule: LearningRule,
    pre: &[(u64, usize)],
    post: &[(u64, usize)],
) -> (Network, LearningPorts) {
    let mut net = Network::new(ms(1.0));
    let synapses = net.add("synapses", dense.learning(rule)).unwrap();
    let [sources, targets] =
        [net.shape(synapses.s_in), net.shape(synapses.a_out)].map(|shape| shape.unwrap().size());
    for (name, port, size, spikes) in
        [("pre", synapses.s_in, sources, pre), ("post", synapses.plasticity.s_in_bap, targets, post)]
    {
        let source = net.add(name, firing_at(size, spikes)).unwrap();
        net.connect(source.s_out, port).unwrap();
    }
    let cells = net.add("cells", integrators(targets)).unwrap();
    net.connect(synapses.a_out, cells.a_in).unwrap();
    (net, synapses)
}

fn feed(net: &mut Network, port: InPort<Spikes>, spikes: &[(u64, f64)]) {
    let source = net
        .add("signal", SpikeTimes::graded(1, spikes.iter().map(|&(step, value)| (steps(step + 1), 0, value))))
        .unwrap();
    net.connect(source.s_out, port).unwrap();
}

fn assert_close(ours: &[f64], expected: &[f64]) {
    assert!(
        ours.len() == expected.len() && ours.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12),
        "{ours:?} {expected:?}"
    );
}

#[test]
fn the_stdp_window_strengthens_pre_before_post_at_the_rates_as_given() {
    let lags: Vec<i64> = (-40..=40).filter(|&lag| lag != 0).collect();
    let post: Vec<_> = lags.iter().enumerate().map(|(target, lag)| ((50 + lag) as u64, target)).collect();
    let rule = LearningRule::stdp(0.1, -0.15, ms(10.0), ms(20.0));
    let (net, synapses) = rig(DenseConn::new(Array2::<f64>::zeros((80, 1))), rule, &[(50, 0)], &post);
    let changes = run(&net, &RunConfig::cpu(), 100).get(synapses.weights).unwrap();
    let window = |&lag: &i64| {
        16.0 * if lag > 0 { 0.1 * (-lag as f64 / 10.0).exp() } else { -0.15 * (lag as f64 / 20.0).exp() }
    };
    assert_close(&changes, &lags.iter().map(window).collect::<Vec<_>>());

    let points = lags.iter().map(|&lag| lag as f64).zip(changes);
    let chart = lava::io::plot::Chart::new("STDP window")
        .x_label("post − pre (ms)")
        .y_label("change of weight")
        .line("", points);
    lava::io::plot::Figure::new("")
        .panel(chart)
        .save(concat!(env!("CARGO_TARGET_TMPDIR"), "/stdp_window.svg"))
        .unwrap();
}

#[test]
fn a_second_post_spike_adds_the_triplet_term() {
    let rule =
        LearningRule::stdp(0.01, -0.01, ms(10.0), ms(10.0)).triplets(0.002, -0.003, ms(50.0), ms(40.0));
    let (net, synapses) = rig(DenseConn::new(array![[0.0]]), rule, &[(0, 0)], &[(5, 0), (15, 0)]);
    let trace = |age: f64, tau: f64| 16.0 * (-age / tau).exp();
    let expected = 0.01 * trace(5.0, 10.0) + trace(15.0, 10.0) * (0.01 + 0.002 * trace(10.0, 40.0));
    assert_close(&run(&net, &RunConfig::cpu(), 20).get(synapses.weights).unwrap(), &[expected]);
}

#[test]
fn a_third_factor_turns_eligibility_into_weight_and_does_not_decay() {
    let rule = LearningRule::stdp(0.25, -0.25, ms(f64::INFINITY), ms(5.0)).reward_modulated(0.5, 0.5);
    let (mut net, synapses) = rig(DenseConn::new(array![[1.0]]), rule, &[(0, 0)], &[(1, 0)]);
    feed(&mut net, synapses.plasticity.s_in_y2, &[(4, 3.0)]);
    // The tag is 4 after step 1, and has halved twice when step 4 reads it.
    assert_eq!(run(&net, &RunConfig::cpu(), 9).get(synapses.weights).unwrap(), [1.0 + 0.5 * 1.0 * 3.0]);
}

#[test]
fn a_reward_reaches_every_synapse_with_its_sign() {
    let rule = LearningRule::new().dw("r0*r1").trace(RuleTrace::R1, 2.0, steps(0)).epoch(steps(3));
    let (mut net, synapses) = rig(DenseConn::new(array![[10, 20]]).weight_format(INTEGER), rule, &[], &[]);
    feed(&mut net, synapses.plasticity.s_in_reward, &[(1, 5.0), (6, -1.0)]);
    all_configs()
        .iter()
        .for_each(|config| assert_eq!(run(&net, config, 12).get(synapses.weights).unwrap(), [18.0, 28.0]));
}

#[test]
fn a_trace_without_a_time_constant_lasts_one_step_and_a_second_dependency_is_a_factor() {
    let rule = LearningRule::new().dw("u0*x1 + 100*x0*y0").trace(RuleTrace::X1, 2.0, steps(0));
    let (net, synapses) = rig(DenseConn::new(array![[0.0]]), rule, &[(1, 0), (4, 0)], &[(2, 0), (4, 0)]);
    assert_eq!(run(&net, &RunConfig::cpu(), 9).get(synapses.weights).unwrap(), [104.0]);
}

#[test]
fn integer_variables_stop_at_what_their_bits_hold() {
    let rule = LearningRule::new().dw("-7*2^8*u0").dt("-7*2^8*u0").dd("7*2^8*u0");
    let (net, synapses) = rig(DenseConn::new(array![[0]]).weight_format(INTEGER), rule, &[], &[]);
    let sim = run(&net, &RunConfig::loihi2(), 4);
    assert_eq!(
        [synapses.weights, synapses.plasticity.tags, synapses.plasticity.delays]
            .map(|var| sim.get(var).unwrap()[0]),
        [-256.0, -256.0, 255.0]
    );
}

#[test]
fn a_learned_delay_holds_spikes_back_within_the_reserved_room() {
    let mut net = Network::new(ms(1.0));
    let cue = net.add("cue", firing_at(1, &[(0, 0), (10, 0), (20, 0), (30, 0)])).unwrap();
    let cell = net.add("cell", Lif::new(1).du(1.0).vth(1.0)).unwrap();
    let dense = DenseConn::new(array![[2]]).weight_format(INTEGER).delay(steps(1)).max_delay(steps(6));
    net.project(cue.s_out, cell.a_in, dense.learning(LearningRule::new().dd("2*x0"))).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(cell.s_out)).unwrap();
    all_configs().iter().for_each(|config| {
        assert_eq!(events(run(&net, config, 50).read(spikes).unwrap()), [2, 14, 26, 37].map(|step| (step, 0)))
    });
}

#[test]
fn learning_can_be_switched_and_watched_and_the_chip_counts_only_what_it_touches() {
    let rule = LearningRule::new().dw("x0 + 2*y0");
    let (mut net, synapses) = rig(
        DenseConn::new(Array2::<i32>::zeros((3, 5))).weight_format(INTEGER),
        rule,
        &[(0, 0), (1, 0), (2, 0)],
        &[(2, 0)],
    );
    let weights = net.add("weights", Monitor::var(synapses.weights).only([0])).unwrap();
    let mut sim = net.compile(&RunConfig::loihi2()).unwrap();
    for on in [true, false, true, true] {
        sim.set(synapses.plasticity.learning, on).and_then(|()| sim.run(steps(1))).unwrap();
    }
    assert_eq!(sim.read(weights).unwrap().of(0), [1.0, 1.0, 4.0, 4.0]);
    // A row of 3 in step 0; a row and a column of 5 that cross in step 2.
    assert_eq!(sim.chip_report().unwrap().unwrap().connections[0].learning_updates, 3 + 7);
}

#[test]
fn the_mean_of_integer_learning_over_seeds_follows_the_float_result() {
    let (pre, post) = (
        [(0, 0), (9, 0), (22, 0), (30, 0)],
        [3, 12, 17, 33].map(|step| (0..50).map(move |target| (step, target))),
    );
    let post: Vec<_> = post.into_iter().flatten().collect();
    for epoch in [1, 4] {
        let rule = LearningRule::stdp(0.5, -0.25, ms(4.0), ms(8.0)).epoch(steps(epoch));
        let learned = |format, seed| {
            let (net, synapses) = rig(
                DenseConn::new(Array2::from_elem((50, 1), 100)).weight_format(format),
                rule.clone(),
                &pre,
                &post,
            );
            run(&net, &RunConfig::cpu().seed(seed), 40).get(synapses.weights).unwrap()
        };
        let (exact, seeds): (f64, Vec<Vec<f64>>) =
            (learned(WeightFormat::real(), 0)[0], (0..100).map(|seed| learned(INTEGER, seed)).collect());
        assert!(seeds[0].iter().any(|&weight| weight != seeds[0][0]), "each synapse draws its own numbers");
        let means: Vec<f64> = seeds.iter().map(|weights| weights.iter().sum::<f64>() / 50.0).collect();
        let mean = means.iter().sum::<f64>() / 100.0;
        let standard_error =
            (means.iter().map(|each| (each - mean).powi(2)).sum::<f64>() / 99.0 / 100.0).sqrt();
        assert!(
            (mean - exact).abs() < 4.0 * standard_error && (exact - 100.0).abs() > 30.0 * standard_error,
            "{mean} {exact} {standard_error}"
        );
    }
}

/// Populations that learn from their own spikes, through delays, with dense or equivalent sparse synapses.
fn recurrent(sparse: bool) -> (Network, LearningPorts) {
    let mut net = Network::new(ms(1.0)).seed(3);
    let noise = net.add("noise", PoissonSource::new(30, hz(60.0))).unwrap();
    let cells = net.add("cells", Lif::new(50).integer(true).du(2000).dv(500).vth(300.0..900.0)).unwrap();
    let rule = LearningRule::stdp(0.25, -0.25, ms(8.0), ms(8.0)).dt("y0*x1 - 2^-2*u1*t").epoch(steps(3));
    let delays = Delays::steps((0..1500).map(|index| 2 + index % 7).collect::<Values>());
    let synapses = if sparse {
        let pairs = SparseConn::pairs((0..1500).map(|index| (index % 30, index / 30))).weight(40);
        net.project(noise.s_out, cells.a_in, pairs.delay(delays).weight_format(INTEGER).learning(rule))
    } else {
        net.project(
            noise.s_out,
            cells.a_in,
            DenseConn::new(Array2::from_elem((50, 30), 40))
                .delay(delays)
                .weight_format(INTEGER)
                .learning(rule),
        )
    };
    net.add("spikes", Monitor::spikes(cells.s_out)).unwrap();
    (net, synapses.unwrap())
}

#[test]
fn learning_is_the_same_dense_or_sparse_on_any_backend_and_across_a_checkpoint() {
    let ((net, synapses), folder) = (recurrent(false), tempfile::tempdir().unwrap());
    let outcome = |sim: &Simulation, ports: LearningPorts| {
        (sim.spike_digest().unwrap(), [ports.weights, ports.plasticity.tags].map(|var| sim.get(var).unwrap()))
    };
    let expected = outcome(&run(&net, &fixed(), 400), synapses);
    assert!(
        expected.1[0].iter().any(|&weight| weight > 50.0)
            && expected.1[0].iter().any(|&weight| weight < 30.0)
    );
    let (sparse_net, sparse) = recurrent(true);
    assert_eq!(outcome(&run(&sparse_net, &fixed(), 400), sparse), expected);
    let mut chip = RunConfig::loihi2();
    chip.loihi.compartments_per_core = Some(7);
    for config in [fixed(), chip] {
        let path = folder.path().join("middle");
        run(&net, &on_threads(&config, 3), 200).save_checkpoint(&path).unwrap();
        let mut resumed = net.compile(&on_threads(&config, 2)).unwrap();
        resumed.load_checkpoint(&path).and_then(|()| resumed.run(steps(200))).unwrap();
        assert_eq!(outcome(&resumed, synapses), expected);
    }
}

#[test]
fn bad_rules_are_refused_with_the_place() {
    let add = |format, rule: LearningRule| {
        Network::new(ms(1.0)).add("plastic", DenseConn::new(array![[1]]).weight_format(format).learning(rule))
    };
    assert_refused(
        add(INTEGER, LearningRule::new().dw("x0 * y1 * z")),
        &["`plastic`", "unknown symbol `z`", "  x0 * y1 * z\n            ^"],
    );
    assert_refused(add(INTEGER, LearningRule::new().dw("2^-12*x0")), &["2^-7"]);
    assert_refused(add(INTEGER, LearningRule::new().epoch(steps(64))), &["`epoch`", "63"]);
    assert_refused(
        add(INTEGER, LearningRule::new().trace(RuleTrace::X1, 0.5, ms(3.0))),
        &["`x1`", "whole number"],
    );
    let real = rig(DenseConn::new(array![[1.0]]), LearningRule::new().dw("x0"), &[], &[]).0;
    assert_refused(real.compile(&RunConfig::loihi2()), &["`synapses`", "integer weights"]);
}

#[test]
fn triplets_can_be_modulated_by_reward() {
    let forever = ms(f64::INFINITY);
    let rule = LearningRule::stdp(0.0, 0.0, forever, forever)
        .triplets(0.5, 0.0, forever, forever)
        .reward_modulated(1.0, 0.0);
    let (net, synapses) = rig(DenseConn::new(array![[0.0]]), rule, &[(0, 0)], &[(2, 0), (4, 0)]);
    assert_eq!(run(&net, &RunConfig::cpu(), 6).get(synapses.plasticity.tags).unwrap(), [0.5 * 16.0 * 16.0]);
}

#[test]
fn delays_stay_within_what_the_plan_and_the_rule_allow() {
    let delayed = |longest| {
        DenseConn::new(array![[2]]).weight_format(INTEGER).delay(steps(3)).max_delay(steps(longest))
    };
    let (net, synapses) = rig(delayed(8), LearningRule::new().dw("x0*d"), &[], &[]);
    assert_refused(
        net.compile(&fixed()).unwrap().set(synapses.plasticity.delays, 0),
        &["`delays`", "from 3 to 8"],
    );
    assert_refused(
        rig(delayed(400), LearningRule::new().dd("x0"), &[], &[]).0.compile(&fixed()),
        &["400 steps", "255"],
    );
}
