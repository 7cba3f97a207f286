//! Writes a [`Graph`] as the `nir` package does.

use hdf5_pure::{FileBuilder, GroupBuilder};
use ndarray::{ArrayD, Axis, arr0};

use super::graph::{Conv, Graph, NEURON_TYPES, Neurons, Node, fields};
use crate::hdf5::{self, Put};

/// The release of the `nir` package whose layout this is.
const VERSION: &str = "1.0.8";

pub(super) fn to_bytes(graph: &Graph) -> std::io::Result<Vec<u8>> {
    let mut file = FileBuilder::new();
    file.create_dataset("version").with_vlen_strings(&[VERSION]).with_shape(&[]);
    let mut top = file.create_group("node");
    let kind = put_graph(&mut top, graph);
    top.put_text("type", kind);
    file.add_group(top.finish());
    hdf5::finish(file)
}

// Each of these puts a node's fields into its group and returns its type.

fn put_graph(group: &mut GroupBuilder, graph: &Graph) -> &'static str {
    let mut members = group.create_group("nodes");
    for (name, node) in &graph.nodes {
        let mut member = members.create_group(name);
        let kind = put_node(&mut member, node);
        member.put_text("type", kind);
        members.add_group(member.finish());
    }
    group.add_group(members.finish());
    let ends: Vec<&str> = graph.edges.iter().flat_map(|(from, to)| [from.as_str(), to]).collect();
    group.create_dataset("edges").with_vlen_strings(&ends).with_shape(&[graph.edges.len() as u64, 2]);
    if let Some(dt) = graph.dt {
        let mut metadata = group.create_group("metadata");
        metadata.put_numbers("dt", &arr0(dt).into_dyn());
        group.add_group(metadata.finish());
    }
    "NIRGraph"
}

fn put_node(group: &mut GroupBuilder, node: &Node) -> &'static str {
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

fn put_conv(group: &mut GroupBuilder, conv: &Conv) -> &'static str {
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

fn put_neurons(group: &mut GroupBuilder, neurons: &Neurons) -> &'static str {
    for (field, values) in fields(neurons.model).iter().zip(&neurons.values) {
        group.put_numbers(field.key, values);
    }
    if neurons.subtracts || neurons.per_second {
        let mut metadata = group.create_group("metadata");
        let notes = [(neurons.subtracts, "reset", "subtract"), (neurons.per_second, "r_unit", "per_second")];
        notes.iter().filter(|note| note.0).for_each(|(_, key, word)| metadata.put_text(key, word));
        group.add_group(metadata.finish());
    }
    NEURON_TYPES.iter().find(|(_, model)| *model == neurons.model).map_or("Identity", |(name, _)| name)
}
