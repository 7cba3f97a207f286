//! Each type of linear node, and their fusion.

use ndarray::{Array4, array};

use super::*;
use crate::nir::graph::Conv;

fn conv(axes: usize, shape: [usize; 4], weights: &[f64]) -> Conv {
    let weight = Array4::from_shape_vec(shape, weights.into()).unwrap();
    let (stride, dilation) = ([1; 2], [1; 2]);
    Conv { axes, input: None, weight, bias: None, stride, padding: Some([0; 2]), dilation, groups: 1 }
}

fn pool(average: bool) -> Node {
    Node::Pool { kernel: [2; 2], stride: [2; 2], padding: [0; 2], average }
}

/// One step in which the elements are 1, 2, 3, ….
fn counting(shape: &[usize]) -> ArrayD<f64> {
    let values = (1..=shape.iter().product::<usize>()).map(|value| value as f64).collect();
    ArrayD::from_shape_vec([&[1], shape].concat(), values).unwrap()
}

fn processes(graph: &Graph) -> Vec<&'static str> {
    let experiment = model(graph).experiment().unwrap();
    let kinds = lava_core::internal::network::Graph::of(experiment.network())
        .processes
        .iter()
        .filter_map(|process| process.kind.rsplit("::").next());
    kinds.filter(|kind| kind.ends_with("Conn") || kind.ends_with("Neuron")).collect()
}

#[test]
fn a_chain_of_linear_nodes_is_one_connection() {
    // [1, 2] → [5, 2] + [1, −1] → [3, 2] → 1
    let first = affine(array![[1.0, 2.0], [0.0, 1.0]], &[1.0, -1.0]);
    let nodes =
        [first, Node::Scale(array![0.5, 2.0].into_dyn()), Node::Identity, linear(array![[1.0, -1.0]])];
    let graph = chain(&[2], nodes);
    check(&graph, array![[1, 2], [0, 0]], &[1.0, 2.5]);
    assert_eq!(processes(&graph), ["NirNeuron", "DenseConn"]);
}

#[test]
fn weights_may_have_leading_axes_or_be_shared_by_rows() {
    check(&chain(&[2, 2], [linear(array![[[1.0, 1.0]], [[2.0, -1.0]]])]), counting(&[2, 2]), &[3, 2]);
    check(&chain(&[2, 2], [linear(array![[1.0, 1.0]])]), counting(&[2, 2]), &[3, 7]);
    check(&chain(&[1, 1, 2], [linear(array![[[1.0, 1.0]]])]), counting(&[2]), &[3]);
}

#[test]
fn a_convolution_is_not_mirrored_and_has_its_channels_first() {
    // The channels are 1…6 and 7…12, in two rows. One output is its top left less the other's bottom right.
    let weights =
        [[1, 0, 0, 0, 0, 0, 0, -1], [0, 1, 0, 0, 0, 0, 0, 0]].as_flattened().iter().map(|&w| f64::from(w));
    let mut layer = conv(2, [2, 2, 2, 2], &weights.collect::<Vec<_>>());
    layer.bias = Some(array![0.0, 0.5].into_dyn());
    check(&chain(&[2, 2, 3], [Node::Conv(layer)]), counting(&[2, 2, 3]), &[-10.0, -10.0, 2.5, 3.5]);
}

#[test]
fn a_convolution_has_stride_padding_dilation_and_groups() {
    // 0 1 2 3 4 0 gives 0 + 2·2 and 2 + 2·4; 0 5 6 7 8 0 gives 0 − 6 and 6 − 8.
    let layer = conv(1, [2, 1, 2, 1], &[1.0, 2.0, 1.0, -1.0]);
    let layer = Conv { stride: [2, 1], padding: Some([1, 0]), dilation: [2, 1], groups: 2, ..layer };
    check(&chain(&[2, 4], [Node::Conv(layer)]), counting(&[2, 4]), &[4, 10, -6, -2]);
}

#[test]
fn same_padding_puts_an_odd_zero_last() {
    let layer = Conv { padding: None, ..conv(1, [1, 1, 2, 1], &[1.0, 10.0]) };
    check(&chain(&[1, 3], [Node::Conv(layer)]), counting(&[1, 3]), &[21, 32, 3]);
}

#[test]
fn pools_sum_or_average_and_flatten_keeps_the_order() {
    let flatten = Node::Flatten { input: None, start: 0, end: -1 };
    check(&chain(&[2, 2, 4], [pool(false)]), counting(&[2, 2, 4]), &[14, 22, 46, 54]);
    let picked = [pool(true), flatten, linear(array![[0.0, 1.0, 0.0, 0.0]])];
    check(&chain(&[2, 2, 4], picked), counting(&[2, 2, 4]), &[5.5]);
}

#[test]
fn a_pool_and_a_convolution_fuse_into_one_kernel_where_the_padding_allows() {
    let layer = || Node::Conv(Conv { padding: Some([0, 1]), ..conv(2, [1, 1, 1, 2], &[1.0, 2.0]) });
    // The pool gives 14 and 22.
    let even = chain(&[1, 2, 4], [pool(false), layer()]);
    check(&even, counting(&[1, 2, 4]), &[28, 58, 22]);
    assert_eq!(processes(&even), ["NirNeuron", "ConvConn"]);
    // It gives 16 and 24, and drops a column that the padding must not bring back.
    check(&chain(&[1, 2, 5], [pool(false), layer()]), counting(&[1, 2, 5]), &[32, 64, 24]);
}

#[test]
fn a_dense_layer_behind_a_pooled_camera_fits_the_chip() {
    let pool = Node::Pool { kernel: [8; 2], stride: [8; 2], padding: [0; 2], average: true };
    let graph = chain(&[2, 128, 128], [pool, linear(Array2::from_elem((1, 512), 0.5))]);
    check(&graph, Array4::<f64>::ones((1, 2, 128, 128)), &[256]);
}

#[test]
fn parameters_of_an_image_keep_their_places() {
    let levels = array![[[0.0, 9.0]], [[9.0, 9.0]]].into_dyn();
    let Node::Neurons(cells) = threshold(0.0) else { unreachable!() };
    let nodes = [
        Node::Conv(conv(2, [2, 1, 1, 1], &[1.0, 5.0])),
        Node::Neurons(Neurons { values: vec![levels], ..cells }),
    ];
    check(&chain(&[1, 1, 2], nodes), counting(&[1, 1, 2]), &[1, 0, 0, 1]);
}

#[test]
fn nested_graphs_take_edges_by_their_own_name_or_their_nodes() {
    let inner = || Node::Graph(chain(&[1], [Node::Graph(chain(&[1], [linear(array![[2.0]])]))]));
    check(&between(&[1], [("sub", inner())], "in sub out"), array![3], &[6]);
    check(&between(&[1], [("sub", inner())], "in sub.in, sub.out out"), array![3], &[6]);
}

#[test]
fn missing_inputs_and_outputs_are_added_and_a_repeated_edge_counts_once() {
    let bare = model(&graph([("a", linear(array![[2.0, 1.0]])), ("b", Node::Identity)], "a b, a b"));
    let response = bare.input(Stimulus::from(array![[1, 1]]).to("input_a")).run(&RunConfig::cpu()).unwrap();
    assert_eq!(response.output("output_b").unwrap().sum(), 3.0);
    assert!(response.warnings()[0].contains("repeated"));
}

#[test]
fn several_inputs_add_up() {
    let two = between(&[1], [("other", Node::Input(Some(vec![1])))], "in out, other out");
    let half = model(&two).input(Stimulus::from(array![10, 20]).to("other"));
    assert_says(half.experiment(), "`in` has no data");
    check_model(half, Stimulus::from(array![1, 2]).to("in"), &[11, 22]);
}
