//! Each type of neuron.

use lava_core::ms;
use ndarray::array;

use super::*;
use crate::nir::{Integration, Reset};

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
