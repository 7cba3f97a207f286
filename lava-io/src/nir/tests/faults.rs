//! Old, unsupported and damaged files, and data that does not fit.

use lava_core::ms;
use ndarray::array;

use super::*;
use crate::hdf5::NewGroup;
use crate::nir::graph::Conv;

/// A file of one node, as the `nir` package writes when given no graph.
fn single(kind: &str, fill: impl FnOnce(&mut NewGroup)) -> Result<Model> {
    let (mut file, mut node) = (NewGroup::default(), NewGroup::default());
    node.put_text("type", kind);
    fill(&mut node);
    file.put_group("node", node);
    read(&file.into_file().unwrap())
}

#[test]
fn an_old_file_has_no_reset_and_no_input_weight() {
    let old = single("CubaLIF", |node| {
        for (key, value) in
            [("tau_syn", 1e-3), ("tau_mem", 2e-3), ("r", 2.0), ("v_leak", 0.0), ("v_threshold", 1.25)]
        {
            node.put_numbers(key, &array![value as f32].mapv(f64::from).into_dyn());
        }
    });
    let response = old.unwrap().dt(ms(1.0)).input(array![1, 1, 1, 1]).run(&RunConfig::cpu()).unwrap();
    assert_eq!(response.output("output_node").unwrap(), array![[0.0], [1.0], [0.0], [1.0]].into_dyn());
}

#[test]
fn spare_axes_are_passed_over() {
    let nodes = [
        ("in", Node::Input(Some(vec![1, 2]))),
        ("a", threshold(0.5)),
        ("out", Node::Output(Some(vec![1, 1, 2]))),
    ];
    let response = model(&graph(nodes, "in a out")).input(array![[1, 0]]).run(&RunConfig::cpu()).unwrap();
    assert_eq!(response.output("out").unwrap(), array![[1.0, 0.0]].into_dyn());
}

#[test]
fn a_bad_node_is_named_with_its_fault() {
    assert_says(single("Izhikevich", |_| ()), "the type `Izhikevich` is not supported");
    assert_says(single("Scale", |node| node.put_text("scale", "two")), "`scale` holds text");
    assert_says(single("LIF", |_| ()), "`tau` is missing");
    let faults = [
        (linear(array![[f64::NAN, 0.0]]), "node `a`: element 0 of `weight` is NaN"),
        (linear(array![[1.0, 2.0, 3.0]]), "node `a`: `weight` has the shape [1, 3]"),
        (Node::Scale(array![1.0, 2.0, 3.0].into_dyn()), "node `a`: `scale` has the shape [3]"),
        (delay(&[-1.0]), "node `a`: a delay of -1 ms"),
        (delay(&[1e9]), "is not from 0 to 65534 steps"),
        (neurons(NirModel::Li, &[0.0, 1.0, 0.0]), "node `a`: `tau` is 0 ms"),
        (neurons(NirModel::Li, &[1e-4, 1.0, 0.0]), "give a smaller --dt-ms"),
        (Node::Pool { kernel: [2; 2], stride: [0; 2], padding: [0; 2], average: true }, "`stride` holds 0"),
        (threshold(f64::NEG_INFINITY), "node `a`: element 0 of `threshold` is -inf"),
        (Node::Output(Some(vec![3])), "node `a`: it declares the shape [3]"),
    ];
    for (node, words) in faults {
        assert_says(
            read(&write::to_bytes(&chain(&[2], [node])).unwrap()).and_then(|model| model.experiment()),
            words,
        );
    }
    assert_says(read(&write::to_bytes(&between(&[1], [], "in ouut")).unwrap()), "did you mean `out`?");
    let uneven = between(&[2], [("a", linear(array![[1.0, 1.0]]))], "in out, in a out");
    assert_says(model(&uneven).experiment(), "node `out`: it takes the shape [2], but `a` sends [1]");
}

#[test]
fn a_declared_shape_is_checked_before_it_is_allocated() {
    assert_says(
        model(&chain(&[1 << 30, 1 << 30, 1 << 30], [threshold(0.0)])).experiment(),
        "a node may have",
    );
    let padded = Node::Pool { kernel: [1; 2], stride: [1; 2], padding: [1 << 29; 2], average: false };
    assert_says(model(&chain(&[1, 1, 1], [padded])).experiment(), "a node may have");
}

#[test]
fn a_few_numbers_cannot_ask_for_a_vast_kernel() {
    let pool = |kernel, stride, padding| Node::Pool { kernel, stride, padding, average: false };
    let dilated = |by: usize, padding| {
        let (weight, dilation) = (ndarray::Array4::ones((1, 1, 2, 2)), [by; 2]);
        let (input, bias, stride) = (None, None, [1; 2]);
        Node::Conv(Conv { axes: 2, input, weight, bias, stride, padding, dilation, groups: 1 })
    };
    for node in [pool([11_000; 2], [1; 2], [0; 2]), dilated(10_999, None)] {
        assert_says(model(&chain(&[1, 4, 4], [node])).experiment(), "far larger than its input of 4 × 4");
    }
    // The pool puts its one pixel in the middle of 3 × 3, and each of the four windows after it holds the middle.
    let spread = chain(&[1, 1, 1], [pool([1; 2], [11_000; 2], [11_000; 2]), dilated(1, Some([0; 2]))]);
    check(&spread, array![[3]], &[3, 3, 3, 3]);
}

#[test]
fn a_file_that_is_cut_short_or_something_else_is_refused() {
    let bytes = write::to_bytes(&chain(&[1], [threshold(0.5)])).unwrap();
    for length in [8, 100, bytes.len() / 2] {
        assert_says(read(&bytes[..length]), "damaged");
    }
    assert_says(read(b""), "not an HDF5 file");
    assert_says(read(b"version https://git-lfs"), "git lfs pull");
    assert_says(read(&NewGroup::default().into_file().unwrap()), "no group `node`");
}

#[test]
fn data_that_does_not_fit_is_refused() {
    let image = || model(&chain(&[2, 3, 4], [threshold(0.5)]));
    let channels_last = ArrayD::<f64>::zeros(vec![5, 3, 4, 2]);
    assert_says(
        image().input(channels_last).experiment(),
        "give [steps, 2, 3, 4] or [samples, steps, 2, 3, 4]",
    );
    assert_says(image().input(Array2::<f64>::zeros((0, 24))).experiment(), "holds no step");
    assert_says(image().input(Array2::from_elem((1, 24), f64::NAN)).experiment(), "is NaN in step 0");
    assert_says(image().input(Stimulus::from(array![1]).to("inn")).experiment(), "did you mean `in`?");
    assert_says(image().record_voltage("out").experiment(), "unknown node of neurons `out`");
    assert_says(image().dt(ms(0.0)).experiment(), "positive");
    assert_says(
        model(&chain(&[1], [threshold(0.5)])).input(Array2::<f64>::ones((9, 3))).experiment(),
        "[9, 3]",
    );
}

#[test]
fn a_nested_node_gives_way_to_its_namesake() {
    let inner = Node::Graph(between(&[1], [("a", threshold(1.5))], "in a out"));
    let nodes = [("g", inner), ("g.a", threshold(0.5))];
    let model = model(&between(&[1], nodes, "in g out, in g.a out")).input(array![1, 2]);
    let response = model.run(&RunConfig::cpu()).unwrap();
    assert_eq!(["g.a", "g.a_2"].map(|node| response.spikes(node).unwrap().sum()), [2.0, 1.0]);
    assert_eq!(response.output("out").unwrap(), array![[1.0], [2.0]].into_dyn());
    assert!(response.warnings()[0].contains("the nested one becomes `g.a_2`"));
}

#[test]
fn a_linear_loop_through_an_input_accumulates() {
    let graph = between(&[1], [("a", linear(array![[0.5]]))], "in a in, in out");
    check(&graph, array![4, 0, 1], &[4, 2, 2]);
}
