//! Writes a [`Graph`] as the `nir` package does.

use ndarray::{ArrayD, Axis, arr0};

use super::graph::{Conv, Graph, NEURON_TYPES, Neurons, Node, fields};
use crate::hdf5::{NewArray, NewGroup};

/// The release of the `nir` package whose layout this is.
const VERSION: &str = "1.0.8";

pub(super) fn to_bytes(graph: &Graph) -> std::io::Result<Vec<u8>> {
    let mut file = NewGroup::default();
    file.put_text("version", VERSION);
    file.put_group("node", typed(|group| put_graph(group, graph)));
    file.into_file()
}

/// The group of a node. `put`, like each function below, puts a node's fields into it and returns its type.
fn typed(put: impl FnOnce(&mut NewGroup) -> &'static str) -> NewGroup {
    let mut group = NewGroup::default();
    let kind = put(&mut group);
    group.put_text("type", kind);
    group
}

fn put_graph(group: &mut NewGroup, graph: &Graph) -> &'static str {
    let mut members = NewGroup::default();
    for (name, node) in &graph.nodes {
        members.put_group(name, typed(|group| put_node(group, node)));
    }
    group.put_group("nodes", members);
    let ends = graph.edges.iter().flat_map(|(from, to)| [from.as_str(), to]);
    group.put("edges", NewArray::texts(ends).shaped(&[graph.edges.len(), 2]));
    if let Some(dt) = graph.dt {
        let mut metadata = NewGroup::default();
        metadata.put_numbers("dt", &arr0(dt).into_dyn());
        group.put_group("metadata", metadata);
    }
    "NIRGraph"
}

fn put_node(group: &mut NewGroup, node: &Node) -> &'static str {
    match node {
        Node::Input(shape) | Node::Output(shape) => {
            shape.iter().for_each(|shape| group.put_sizes("shape", shape));
            if matches!(node, Node::Input(_)) { "Input" } else { "Output" }
        }
        Node::Identity => "Identity",
        Node::Affine { weight, bias } => {
            group.put_numbers("weight", weight);
            bias.iter().for_each(|bias| group.put_numbers("bias", bias));
            if bias.is_some() { "Affine" } else { "Linear" }
        }
        Node::Scale(scale) => {
            group.put_numbers("scale", scale);
            "Scale"
        }
        Node::Delay(delay) => {
            group.put_numbers("delay", delay);
            "Delay"
        }
        Node::Pool { kernel, stride, padding, average } => {
            group.put_sizes("kernel_size", kernel);
            group.put_sizes("stride", stride);
            group.put_sizes("padding", padding);
            if *average { "AvgPool2d" } else { "SumPool2d" }
        }
        Node::Flatten { input, start, end } => {
            input.iter().for_each(|shape| group.put_sizes("input_type", shape));
            group.put_whole("start_dim", *start);
            group.put_whole("end_dim", *end);
            "Flatten"
        }
        Node::Conv(conv) => put_conv(group, conv),
        Node::Neurons(neurons) => put_neurons(group, neurons),
        Node::Graph(graph) => put_graph(group, graph),
    }
}

fn put_conv(group: &mut NewGroup, conv: &Conv) -> &'static str {
    let pairs = [
        ("input_shape", conv.input.as_deref()),
        ("stride", Some(&conv.stride[..])),
        ("dilation", Some(&conv.dilation[..])),
        ("padding", conv.padding.as_ref().map(|pair| &pair[..])),
    ];
    for (key, sizes) in pairs {
        match sizes {
            Some(sizes) if conv.axes == 1 => group.put_whole(key, sizes[0] as i64),
            Some(sizes) => group.put_sizes(key, sizes),
            None if key == "padding" => group.put_text(key, "same"),
            None => {}
        }
    }
    group.put_whole("groups", conv.groups as i64);
    group.put_numbers("bias", &conv.bias.clone().unwrap_or_else(|| ArrayD::zeros(vec![conv.weight.dim().0])));
    let weight = conv.weight.clone().into_dyn();
    group.put_numbers("weight", &if conv.axes == 1 { weight.remove_axis(Axis(3)) } else { weight });
    if conv.axes == 1 { "Conv1d" } else { "Conv2d" }
}

fn put_neurons(group: &mut NewGroup, neurons: &Neurons) -> &'static str {
    for (field, values) in fields(neurons.model).iter().zip(&neurons.values) {
        group.put_numbers(field.key, values);
    }
    if neurons.subtracts || neurons.per_second {
        let mut metadata = NewGroup::default();
        let notes = [(neurons.subtracts, "reset", "subtract"), (neurons.per_second, "r_unit", "per_second")];
        notes.iter().filter(|note| note.0).for_each(|(_, key, word)| metadata.put_text(key, word));
        group.put_group("metadata", metadata);
    }
    NEURON_TYPES.iter().find(|(_, model)| *model == neurons.model).map_or("Identity", |(name, _)| name)
}
