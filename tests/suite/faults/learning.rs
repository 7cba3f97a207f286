//! What a learning rule's numbers mean, and the limits of learned weights.

use lava::prelude::*;

use super::{edited, finished, voltage_range};
use crate::support::{all_configs, assert_not_warned, assert_refused, assert_warned, firing_at, fixed, run};

fn final_weight(edits: &[(&str, &str)]) -> f64 {
    finished(&edited("model/stdp_amplitude.toml", edits), &RunConfig::cpu()).read_synapses("syn").unwrap()[0]
        .weight
}

#[test]
fn textbook_stdp_changes_by_its_amplitudes_and_lavas_by_sixteen_times_as_much() {
    let (textbook, fall) = (("learning.stdp", "learning.textbook_stdp"), (-0.5_f64).exp());
    let cases = [
        (final_weight(&[]), 16.0 * 0.01 * fall),
        (final_weight(&[textbook]), 0.01 * fall),
        (final_weight(&[textbook, ("[[20]]", "[[10]]")]), 0.01),
        (final_weight(&[textbook, ("[[10]]", "[[30]]")]), -0.012 * fall),
        (final_weight(&[textbook, ("[[10]]", "[[10, 20]]")]), 0.01 * (1.0 + fall)),
        (final_weight(&[("learning.stdp", "learning.bounds = [0, 1.05]\nlearning.stdp")]), 0.05),
    ];
    for (weight, change) in cases {
        assert!((weight - 1.0 - change).abs() < 1e-12, "{weight} against 1 + {change}");
    }
}

#[test]
fn textbook_stdp_sums_over_all_pairs_in_long_rows_too() {
    let mut random = lava::Random::new(1);
    let mut train = || -> Vec<(u64, usize)> {
        (0..60)
            .flat_map(|step| (0..40).map(move |neuron| (step, neuron)))
            .filter(|_| random.uniform() < 0.05)
            .collect()
    };
    let (before, after, mut net) = (train(), train(), Network::new(ms(1.0)));
    let (source, teacher) = (
        net.add("source", firing_at(40, &before)).unwrap(),
        net.add("teacher", firing_at(40, &after)).unwrap(),
    );
    let cells = net.add("cells", Lif::new(40)).unwrap();
    let wiring = SparseConn::random(1.0).weight(0.0).learning(LearningRule::textbook_stdp(
        1.0,
        -0.7,
        ms(10.0),
        ms(25.0),
    ));
    let plastic = net.project_as("plastic", source.s_out, cells.a_in, wiring).unwrap();
    net.connect(teacher.s_out, plastic.plasticity.s_in_bap).unwrap();
    let synapses = run(&net, &RunConfig::cpu(), 60).read_synapses("plastic").unwrap();
    assert_eq!(synapses.len(), 1600);
    for synapse in synapses {
        let times = |train: &[(u64, usize)], neuron| -> Vec<f64> {
            train.iter().filter(|spike| spike.1 == neuron).map(|spike| spike.0 as f64).collect()
        };
        let (pre, post) = (times(&before, synapse.source), times(&after, synapse.target));
        let lags = pre.iter().flat_map(|pre| post.iter().map(move |post| post - pre));
        let sum: f64 =
            lags.map(|lag| if lag >= 0.0 { (-lag / 10.0).exp() } else { -0.7 * (lag / 25.0).exp() }).sum();
        assert!((synapse.weight - sum).abs() < 1e-9, "{synapse:?} against {sum}");
    }
}

#[test]
fn a_learned_conductance_stops_at_zero() {
    let experiment = edited("model/learned_negative_conductance.toml", &[]);
    let sim = finished(&experiment, &RunConfig::cpu());
    assert_eq!(sim.read_synapses("syn").unwrap()[0].weight, 0.0);
    assert!(voltage_range(&experiment, &sim).0 >= -70.0 - 1e-9);
}

/// Two synapses of weight 10 onto a conductance, of which `rule` sees a spike in each of ten steps.
fn driven(format: WeightFormat, rule: LearningRule) -> lava::Result<Network> {
    let mut net = Network::new(ms(0.1));
    let source = net.add("source", ArraySource::spikes(lava::ndarray::Array2::<f64>::ones((10, 2))))?;
    let cells = net.add("cells", LifCond::new(2))?;
    let wiring = SparseConn::one_to_one().weight(10).weight_format(format).learning(rule);
    net.project_as("plastic", source.out, cells.excitatory, wiring).map(|_| net)
}

#[test]
fn bounds_hold_on_every_backend_and_the_chip_reports_them_with_its_step() {
    let rule = |text: &str| LearningRule::new().dw(text);
    let cases = [
        (rule("4*x0").bounds(3.0, 21.0), 21.0),
        (rule("-4*x0").bounds(3.0, f64::INFINITY), 3.0),
        (rule("-4*x0"), 0.0),
    ];
    for (rule, last) in cases {
        for config in all_configs() {
            let sim = run(&driven(WeightFormat::integer(-3), rule.clone()).unwrap(), &config, 20);
            assert!(sim.read_synapses("plastic").unwrap().iter().all(|synapse| synapse.weight == last));
        }
    }
    let mut sim = run(
        &driven(WeightFormat::integer(-3), rule("x0").bounds(3.0, 21.0)).unwrap(),
        &RunConfig::loihi2(),
        1,
    );
    let report = sim.chip_report().unwrap().unwrap();
    assert_eq!(
        (report.connections[0].weight_range, report.connections[0].weight_step),
        (Some([0.375, 2.625]), Some(0.125))
    );
    assert!(report.to_string().contains("0.375 to 2.625"));
    assert_refused(sim.set_weights("plastic", 22), &["`plastic`", "3 to 21"]);
}

#[test]
fn unusable_and_doubtful_rules_are_named() {
    let (real, integer) = (WeightFormat::real(), WeightFormat::integer(0));
    let (plain, textbook) =
        (LearningRule::new().dw("x0"), |minus| LearningRule::textbook_stdp(1.0, minus, ms(5.0), ms(5.0)));
    assert_refused(driven(real, plain.clone().bounds(2.0, 1.0)), &["`bounds`", "the lower first"]);
    assert_refused(driven(integer, plain.clone().bounds(0.5, 20.0)), &["`bounds`", "whole numbers"]);
    assert_refused(
        driven(integer, plain.clone().bounds(0.0, 300.0)).unwrap().compile(&fixed()),
        &["`bounds`", "255", "exponent"],
    );
    assert_refused(driven(real, textbook(-1.0).epoch(steps(2))), &["`epoch`", "every step"]);
    let compiled = |rule| driven(real, rule).unwrap().compile(&RunConfig::cpu()).unwrap();
    assert_warned(&compiled(textbook(1.0)), &["connection `plastic`", "`a_minus`", "negative"]);
    assert_warned(
        &compiled(plain.clone().bounds(0.0, 1.0)),
        &["connection `plastic`", "outside the bounds 0 to 1"],
    );
    assert_warned(&compiled(plain.epoch(ms(0.25))), &["connection `plastic`", "0.25 ms becomes 0.3 ms"]);
    assert_not_warned(&compiled(textbook(-1.0).bounds(0.0, 10.0)), "plastic");
}

#[test]
fn a_reward_past_the_chips_eight_bits_is_named() {
    let mut net =
        driven(WeightFormat::integer(0), LearningRule::new().dw("r0*r1").trace(RuleTrace::R1, 1.0, ms(1.0)))
            .unwrap();
    let reward = net.add("reward", SpikeTimes::graded(1, [(ms(0.2), 0, 500.0)])).unwrap();
    net.connect(reward.s_out, net.port("plastic", Some("s_in_reward")).unwrap()).unwrap();
    assert_warned(&run(&net, &RunConfig::loihi2(), 5), &["`plastic`", "500", "clipped"]);
}
