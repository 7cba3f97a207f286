//! Small graphs, written to files and read back, against values from hand arithmetic. Steps are 1 ms.

mod data;
mod exports;
mod faults;
mod linear;
mod neurons;
mod timing;

use std::fmt::Debug;

use lava_core::Result;
use lava_procs::NirModel;
use lava_runtime::RunConfig;
use ndarray::{Array, Array2, ArrayD, Dimension, arr0};

use super::graph::{Graph, Neurons, Node};
use super::{Model, Stimulus, write};

/// `edges` is text such as `in a b out, b a`: paths parted by commas.
fn graph(nodes: impl IntoIterator<Item = (&'static str, Node)>, edges: &str) -> Graph {
    let paths = edges.split(',').map(|path| path.split_whitespace().collect::<Vec<_>>());
    let pairs =
        |path: Vec<&str>| path.windows(2).map(|pair| (pair[0].into(), pair[1].into())).collect::<Vec<_>>();
    let nodes = nodes.into_iter().map(|(name, node)| (name.into(), node)).collect();
    Graph { nodes, edges: paths.flat_map(pairs).collect(), dt: Some(1e-3) }
}

/// `nodes` between an Input of `shape` and an Output.
fn between(shape: &[usize], nodes: impl IntoIterator<Item = (&'static str, Node)>, edges: &str) -> Graph {
    graph(
        [("in", Node::Input(Some(shape.into()))), ("out", Node::Output(None))].into_iter().chain(nodes),
        edges,
    )
}

/// The path `in a b … out`.
fn chain<const N: usize>(shape: &[usize], nodes: [Node; N]) -> Graph {
    let names = &["a", "b", "c", "d"][..N];
    between(shape, names.iter().copied().zip(nodes), &format!("in {} out", names.join(" ")))
}

fn read(bytes: &[u8]) -> Result<Model> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Model::read(&file)
}

fn model(graph: &Graph) -> Model {
    read(&write::to_bytes(graph).unwrap()).unwrap()
}

fn scalar(value: f64) -> ArrayD<f64> {
    arr0(value).into_dyn()
}

fn neurons(model: NirModel, values: &[f64]) -> Node {
    let values = values.iter().copied().map(scalar).collect();
    Node::Neurons(Neurons { model, values, subtracts: false, per_second: false })
}

/// Neurons that fire in each step in which their input passes `level`.
fn threshold(level: f64) -> Node {
    neurons(NirModel::Threshold, &[level])
}

fn linear(weight: Array<f64, impl Dimension>) -> Node {
    Node::Affine { weight: weight.into_dyn(), bias: None }
}

fn affine(weight: Array2<f64>, bias: &[f64]) -> Node {
    Node::Affine { weight: weight.into_dyn(), bias: Some(ndarray::arr1(bias).into_dyn()) }
}

fn delay(steps: &[f64]) -> Node {
    Node::Delay(ndarray::arr1(steps).into_dyn() * 1e-3)
}

/// Checks the Output `out` in `f64` and on the chip. Expected values suit 8-bit weights exactly.
#[track_caller]
fn check_model(model: Model, input: impl Into<Stimulus>, expected: &[impl Into<f64> + Copy + Debug]) {
    let model = model.input(input);
    for (config, tolerance) in [(RunConfig::cpu(), 1e-12), (RunConfig::loihi2(), 1e-3)] {
        let sent = model.run(&config).unwrap().output("out").unwrap();
        let agrees =
            sent.iter().zip(expected).all(|(sent, &wanted)| (sent - wanted.into()).abs() < tolerance);
        assert!(agrees && sent.len() == expected.len(), "on {}: {sent} is not {expected:?}", config.backend);
    }
}

#[track_caller]
fn check(graph: &Graph, input: impl Into<Stimulus>, expected: &[impl Into<f64> + Copy + Debug]) {
    check_model(model(graph), input, expected);
}

#[track_caller]
fn assert_says<T>(outcome: Result<T>, words: &str) {
    let Err(error) = outcome else { panic!("there is no error that says {words}") };
    assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
}
