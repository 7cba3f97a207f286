//! Each type of neuron.

use lava_core::ms;
use ndarray::array;

use super::*;
use crate::nir::options::{Integration, Reset, Stepping};

fn alone(model: NirModel, values: &[f64]) -> Graph {
    chain(&[1], [neurons(model, values)])
}

#[test]
fn a_threshold_must_be_passed() {
    check(&chain(&[1], [threshold(0.5)]), array![0.5, 0.75, 0.0, -1.0], &[0, 1, 0, 0]);
}

#[test]
fn an_integrator_adds_r_times_the_step() {
    check(&alone(NirModel::I, &[500.0]), array![1, 0, 2, -1], &[0.5, 0.5, 1.5, 1.0]);
}

#[test]
fn an_if_resets_to_a_value_or_by_subtraction() {
    // 0.75 a step. To −0.5: 0.75, 1.5!, 0.25, 1, 1.75!, 0.25, 1. Less 1.5: 0.75, 1.5!, 0.75, 1.5!, …
    let (graph, drive) = (alone(NirModel::If, &[750.0, 1.0, -0.5]), array![1, 1, 1, 1, 1, 1, 1]);
    check(&graph, drive.clone(), &[0, 1, 0, 0, 1, 0, 0]);
    check_model(model(&graph).reset(Reset::Subtract), drive, &[0, 1, 0, 1, 0, 1, 0]);
}

#[test]
fn an_if_with_an_r_of_one_counts_steps_and_says_so() {
    let plain = model(&alone(NirModel::If, &[1.0, 2.0, 0.0])).dt(ms(0.3));
    check_model(plain.clone(), array![1, 1, 1, 1], &[0, 0, 1, 0]);
    assert!(plain.run(&RunConfig::cpu()).unwrap().warnings()[0].contains("--integration"));
    check_model(plain.integration(Integration::PerSecond), array![4096, 4096, 0], &[0, 1, 0]);
    let forced = model(&alone(NirModel::I, &[2.0])).integration(Integration::PerStep);
    check_model(forced, array![1, 1], &[2, 4]);
}

#[test]
fn a_leaky_integrator_starts_at_rest_and_returns_there() {
    // v += (1 − v + 2x) / 4
    check(&alone(NirModel::Li, &[4e-3, 2.0, 1.0]), array![0, 1, 0, 0], &[1.0, 1.5, 1.375, 1.28125]);
}

#[test]
fn a_lif_gives_its_spikes_and_voltages() {
    // v += (2x − v) / 2
    let lif = model(&alone(NirModel::Lif, &[2e-3, 2.0, 0.0, 1.25, 0.25])).record_voltage("a");
    check_model(lif.clone(), array![1, 1, 0, 1], &[0, 1, 0, 0]);
    let response = lif.input(array![1, 1, 0, 1]).run(&RunConfig::loihi2()).unwrap();
    assert_eq!(response.voltage("a").unwrap(), array![[1.0], [0.25], [0.125], [1.0625]].into_dyn());
    assert_eq!(response.spikes("a").unwrap(), response.output("out").unwrap());
}

#[test]
fn a_current_reaches_the_voltage_in_its_own_step() {
    // i += (4x − i) / 2 gives 2, 1, 0.5, 0.25; v += (2i − v) / 4
    let (values, pulse) = ([2e-3, 4.0, 4e-3, 2.0, 0.0, 1.125, 0.0], array![1, 0, 0, 0]);
    check(&alone(NirModel::CubaLi, &values[..5]), pulse.clone(), &[1.0, 1.25, 1.1875, 1.015625]);
    check(&alone(NirModel::CubaLif, &values), pulse, &[0, 1, 0, 0]);
}

#[test]
fn an_infinite_or_negative_time_constant_does_not_leak() {
    check(&alone(NirModel::Li, &[-0.25, -500.0, 0.0]), array![1, 0, 1], &[2, 2, 4]);
    check(&alone(NirModel::Li, &[f64::INFINITY, f64::INFINITY, 0.0]), array![1, 0, 1], &[1, 1, 2]);
}

#[test]
fn fixed_point_follows_the_scale_of_the_model() {
    for scale in [1e-6, 1.0, 1e6] {
        let nodes = [linear(array![[0.3 * scale]]), neurons(NirModel::If, &[1e3, scale, 0.0])];
        check(&chain(&[1], nodes), array![1, 1, 1, 1, 1], &[0, 0, 0, 1, 0]);
    }
}

#[test]
fn small_weights_survive_beside_large_ones() {
    // One exponent for the layer would hold 0.3 as 0 and 0.6 as 1.
    let layer = [linear(array![[-100.0, 0.0], [0.3, 0.6]]), threshold(0.85)];
    check(&chain(&[2], layer), array![[0, 1], [1, 1]], &[0, 0, 0, 1]);
    let row = model(&chain(&[2], [linear(array![[-100.0, 0.3]]), threshold(0.29)]));
    check_model(row.fine_weights(true), array![[0, 1], [0, 0]], &[1, 0]);
}

#[test]
fn rockpools_steps_decay_exponentially_and_take_the_input_as_it_was() {
    // A step of 1 ms keeps 1/2 with the first time constant and 3/4 with the second.
    let [half, most] = [0.5, 0.75_f64].map(|kept| -1e-3 / kept.ln());
    let [r_half, r_most] = [half * 0.5 / 1e-3, most * 0.75 / 1e-3];
    let rockpool = |kind, values: &[f64]| model(&alone(kind, values)).stepping(Stepping::Rockpool);
    // v = (v + x) / 2
    check_model(rockpool(NirModel::Li, &[half, r_half, 0.0]), array![4, 0, 1], &[2, 1, 1]);
    // i = (i + x) / 2 gives 4, 2, 1; v = 3v/4 + i
    let current = rockpool(NirModel::CubaLi, &[half, 1.0, most, r_most, 0.0]);
    check_model(current, array![8, 0, 0], &[4.0, 5.0, 4.75]);
    // v = v/2 + x. Less 1.25: 1, 1.5!, 1.125, 1.5625!, 1.15625. To 0: 2.25!, 1.
    let lif = rockpool(NirModel::Lif, &[half, r_half, 0.0, 1.25, 0.0]);
    check_model(lif.clone(), array![1, 1, 1, 1, 1], &[0, 1, 0, 1, 0]);
    check_model(lif.clone(), array![2.25, 1.0], &[1, 1]);
    check_model(lif.clone().reset(Reset::ToValue), array![2.25, 1.0], &[1, 0]);

    let warnings = |model: Model| model.input(array![1]).run(&RunConfig::cpu()).unwrap().warnings().concat();
    assert_eq!(warnings(lif.clone()), "");
    assert!(warnings(lif.clone().stepping(Stepping::Euler)).contains("give --stepping rockpool"));
    assert!(warnings(lif.dt(ms(0.5))).contains("check --dt-ms"));
}

#[test]
fn a_time_constant_in_single_precision_is_its_whole_or_half_steps() {
    // Each of these is a little less than its decimal.
    let [half, two] = [0.5e-4_f32, 2e-4].map(f64::from);
    // v += (2x − v) / 2 reaches the threshold and does not pass it.
    let lif = model(&alone(NirModel::Lif, &[two, 2.0, 0.0, 1.0, 0.0])).dt(ms(0.1));
    check_model(lif, array![1, 1], &[0, 1]);
    // v += 2(x − v) is at the very limit of stability.
    check_model(model(&alone(NirModel::Li, &[half, 1.0, 0.0])).dt(ms(0.1)), array![1, 0], &[2, -2]);
    // Three and a half steps round up.
    let delayed = model(&chain(&[1], [Node::Delay(scalar(f64::from(3.5e-4_f32)))])).dt(ms(0.1));
    check_model(delayed, array![1, 0, 0, 0, 0], &[0, 0, 0, 0, 1]);
}

#[test]
fn an_infinite_threshold_holds_however_long_the_run_and_is_exported() {
    let Node::Neurons(mut pair) = neurons(NirModel::If, &[1e3, 0.0, 0.0]) else { unreachable!() };
    pair.values[1] = array![f64::INFINITY, 1.5].into_dyn();
    let model = model(&chain(&[1], [affine(Array2::ones((2, 1)), &[1.0, 1.0]), Node::Neurons(pair)]));
    let file = tempfile::NamedTempFile::new().unwrap();
    crate::nir::export(model.experiment().unwrap().network(), &[], &file).unwrap();
    for model in [model, Model::read(&file).unwrap()] {
        // The voltage passes the range that was chosen for 4,096 steps.
        let mut experiment = model.input(array![0]).experiment().unwrap();
        experiment.set_duration(lava_core::steps(20_000));
        let mut run = experiment.start(&RunConfig::cpu()).unwrap();
        while run.advance().unwrap() {}
        assert_eq!(run.finish().unwrap().outputs[0].totals, [[0.0, 10_000.0]]);
    }
}
