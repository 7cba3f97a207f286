//! Turns the parts of a network into nodes and edges that pass the `nir` package's check of shapes.

use std::collections::{BTreeMap, BTreeSet};

use lava_core::internal::base::unknown;
use lava_core::model::Convolution;
use lava_core::{Error, Result};
use lava_procs::NirModel;
use ndarray::{Array2, Array4, ArrayD};

use super::arrange::{delays, images, latencies, orders, period, reordered};
use super::gather::{Bundle, Part, Weights};
use super::neurons::Population;
use super::refusal;
use crate::experiment::{Order, elements};
use crate::nir::graph::{Conv, Graph, Neurons, Node, fields};
use crate::nir::image;
use crate::nir::matrix::check_entries;

pub(super) fn graph(
    parts: &[Part],
    outputs: &[&str],
    dt_ms: f64,
    warnings: &mut Vec<String>,
) -> Result<Graph> {
    let orders = orders(parts);
    let mut emitter = Emitter {
        graph: Graph { dt: Some(dt_ms / 1e3), ..Graph::default() },
        names: Vec::new(),
        images: images(parts, &orders),
        latencies: latencies(parts),
        period: period(parts)?,
        parts,
        orders,
        dt_ms,
    };
    for (index, part) in parts.iter().enumerate() {
        let node = emitter.node(index);
        let name = emitter.add(&part.name, node, None);
        emitter.names.push(name);
    }
    for (index, part) in parts.iter().enumerate() {
        part.population.iter().try_for_each(|population| emitter.connect(index, population))?;
    }
    if parts.iter().all(|part| part.population.is_some()) && !emitter.graph.nodes.iter().any(is_input) {
        // The `nir` package infers shapes from an Input, so there has to be one.
        let first =
            emitter.names.first().ok_or_else(|| Error::argument("network", "it has no neurons"))?.clone();
        let input = emitter.add("input", Node::Input(Some(emitter.shape(0))), None);
        emitter.graph.edges.push((input, first));
    }
    let outputs = chosen(parts, outputs)?;
    for &part in &outputs {
        let name = if outputs.len() == 1 { "output".into() } else { format!("{}_output", parts[part].name) };
        emitter.add(&name, Node::Output(Some(emitter.shape(part))), Some(emitter.names[part].clone()));
    }
    // The `nir` package needs an edge from an Input to start from. It would add these Outputs itself.
    for part in (0..parts.len()).filter(|&part| parts[part].population.is_none()) {
        let name = emitter.names[part].clone();
        if emitter.graph.edges.iter().all(|(from, _)| *from != name) {
            emitter.add(&format!("output_{name}"), Node::Output(Some(emitter.shape(part))), Some(name));
        }
    }
    let delays = emitter.graph.nodes.iter().filter(|(_, node)| matches!(node, Node::Delay(_))).count();
    if delays > 0 {
        warnings.push(format!(
            "the graph keeps the network's timing with {delays} Delay nodes, which not every tool reads"
        ));
    }
    Ok(emitter.graph)
}

fn is_input((_, node): &(String, Node)) -> bool {
    matches!(node, Node::Input(_))
}

/// The parts that get an Output node.
fn chosen(parts: &[Part], names: &[&str]) -> Result<BTreeSet<usize>> {
    let known = || parts.iter().map(|part| part.name.as_str());
    let named = |&name: &&str| {
        known()
            .position(|known| known == name)
            .ok_or_else(|| Error::argument("output", unknown("process", name, known())))
    };
    let feeds_another = |source: usize| {
        let mut others = parts.iter().enumerate().filter(|&(target, _)| target != source);
        others.any(|(_, part)| part.bundles.iter().any(|bundle| bundle.source == source))
    };
    let populations = (0..parts.len()).filter(|&part| parts[part].population.is_some());
    let leaves: BTreeSet<usize> = populations.clone().filter(|&part| !feeds_another(part)).collect();
    match names {
        [] if leaves.is_empty() => Ok(populations.collect()),
        [] => Ok(leaves),
        _ => names.iter().map(named).collect(),
    }
}

/// The lists have an entry for each part.
struct Emitter<'a> {
    parts: &'a [Part],
    names: Vec<String>,
    orders: Vec<Order>,
    images: Vec<bool>,
    latencies: Vec<u32>,
    period: u32,
    dt_ms: f64,
    graph: Graph,
}

fn array(shape: Vec<usize>, values: Vec<f64>) -> ArrayD<f64> {
    ArrayD::from_shape_vec(shape, values).expect("there is a value for each element")
}

impl Emitter<'_> {
    /// Adds a node behind `from`, under `name` or one like it, and returns that.
    fn add(&mut self, name: &str, node: Node, from: Option<String>) -> String {
        let name =
            crate::hdf5::group_name(name, |name| self.graph.nodes.iter().any(|(known, _)| known == name));
        self.graph.nodes.push((name.clone(), node));
        self.graph.edges.extend(from.map(|from| (from, name.clone())));
        name
    }

    fn shape(&self, part: usize) -> Vec<usize> {
        match self.orders[part].0.filter(|_| self.images[part]) {
            Some([x, y, channels]) => vec![channels, x, y],
            None => vec![elements(&self.parts[part].shape)],
        }
    }

    fn node(&self, part: usize) -> Node {
        let shape = self.shape(part);
        let Some(Population { cells, .. }) = &self.parts[part].population else {
            return Node::Input(Some(shape));
        };
        if cells.model == NirModel::Identity {
            // The `nir` package does not read its own Identity.
            return Node::Scale(ArrayD::ones(shape));
        }
        let values = fields(cells.model).into_iter().map(|field| {
            let values = array(shape.clone(), reordered(cells.get(field.var), self.orders[part]));
            if field.is_time() { values / 1e3 } else { values }
        });
        let per_second = cells.model == NirModel::If && cells.get("r").iter().all(|&r| r == 1.0);
        Node::Neurons(Neurons {
            model: cells.model,
            values: values.collect(),
            subtracts: cells.subtracts,
            per_second,
        })
    }

    fn connect(&mut self, target: usize, population: &Population) -> Result<()> {
        let (part, order) = (&self.parts[target], self.orders[target]);
        let scale = reordered(&population.input_scale, order);
        let mut bias = Some(reordered(&population.bias, order)).filter(|bias| bias.iter().any(|&x| x != 0.0));
        for bundle in &part.bundles {
            let name = bundle.name.replace("->", "_to_");
            let nodes = match &bundle.weights {
                Weights::Conv(conv) if self.images[target] => {
                    vec![(conv.delay, conv_node(conv, &scale, bias.take()))]
                }
                _ => {
                    let matrices = self.matrices(bundle, target, &scale)?.into_iter();
                    matrices.map(|(delay, weight)| (delay, affine_node(weight, bias.take()))).collect()
                }
            };
            for (delay, node) in nodes {
                let (mut from, shape) = (self.names[bundle.source].clone(), self.shape(bundle.source));
                // The delay comes first, so that it does not hold up the bias.
                if let steps @ 1.. = self.nir_delay(bundle, target, delay)? {
                    let delay = ArrayD::from_elem(shape.clone(), f64::from(steps) * self.dt_ms / 1e3);
                    from = self.add(&format!("{name}_delay"), Node::Delay(delay), Some(from));
                }
                if self.images[bundle.source] && !self.images[target] {
                    let flatten = Node::Flatten { input: Some(shape), start: 0, end: -1 };
                    from = self.add(&format!("{name}_flatten"), flatten, Some(from));
                }
                let from = self.add(&name, node, Some(from));
                self.graph.edges.push((from, self.names[target].clone()));
            }
        }
        // A population that nothing reaches gets an Input that has no weight.
        if self.graph.edges.iter().all(|(_, to)| *to != self.names[target]) {
            let input = self.add(&format!("{}_input", part.name), Node::Input(Some(vec![1])), None);
            let node = affine_node(Array2::zeros((scale.len(), 1)), bias);
            let from = self.add(&format!("{}_bias", part.name), node, Some(input));
            self.graph.edges.push((from, self.names[target].clone()));
        }
        Ok(())
    }

    /// The steps of the Delay node for synapses that take `delay` of ours.
    fn nir_delay(&self, bundle: &Bundle, target: usize, delay: u32) -> Result<u32> {
        let spare = self.latencies[bundle.source].saturating_add(delay).checked_sub(self.latencies[target]);
        match spare.filter(|spare| spare.is_multiple_of(self.period)).map(|spare| spare / self.period) {
            // A loop without a Delay takes a step, in every tool.
            Some(1) if bundle.source == target => Ok(0),
            Some(steps) => Ok(steps),
            None => Err(refusal(&bundle.name, "its spikes arrive while their target waits")),
        }
    }

    /// A dense matrix in NIR's order for each delay.
    fn matrices(&self, bundle: &Bundle, target: usize, scale: &[f64]) -> Result<BTreeMap<u32, Array2<f64>>> {
        let (from, to) = (self.orders[bundle.source], self.orders[target]);
        let (shape, delays) = ((scale.len(), elements(&self.parts[bundle.source].shape)), delays(bundle));
        let too_large = |fault| refusal(&bundle.name, format!("NIR's matrices are dense, and {fault}"));
        check_entries(shape.0 as f64 * shape.1 as f64 * delays.len() as f64).map_err(too_large)?;
        let mut matrices: BTreeMap<_, _> =
            delays.into_iter().map(|delay| (delay, Array2::zeros(shape))).collect();
        let mut put = |source: usize, target: usize, delay: u32, weight: f64| {
            let (row, column) = (to.index(target), from.index(source));
            matrices.entry(delay).and_modify(|matrix| matrix[[row, column]] += weight * scale[row]);
        };
        match &bundle.weights {
            Weights::Matrix(matrix) => {
                matrix
                    .entries()
                    .for_each(|(target, it)| put(it.source as usize, target, it.delay, it.weight));
            }
            Weights::Conv(conv) => {
                lava_core::model::Wiring::visit(&**conv, 0..shape.0, &mut |source, synapses| {
                    synapses.iter().for_each(|it| put(source, it.target as usize, it.delay, it.weight));
                })
            }
        }
        Ok(matrices)
    }
}

fn affine_node(weight: Array2<f64>, bias: Option<Vec<f64>>) -> Node {
    Node::Affine { weight: weight.into_dyn(), bias: bias.map(|bias| array(vec![bias.len()], bias)) }
}

/// Groups are dissolved, since the `nir` package's check of shapes does not know of them.
fn conv_node(conv: &Convolution, scale: &[f64], bias: Option<Vec<f64>>) -> Node {
    let ((outputs, x, y, _), area) = (conv.kernel.dim(), scale.len() / conv.kernel.dim().0);
    let mut weight = Array4::zeros((outputs, conv.input[2], x, y));
    for ((k, i, j, within), value) in conv.kernel.indexed_iter() {
        weight[[k, image::channel(conv, k, within), i, j]] = value * scale[k * area];
    }
    Node::Conv(Conv {
        axes: 2,
        input: Some(conv.input[..2].to_vec()),
        weight,
        bias: bias.map(|bias| array(vec![outputs], bias.into_iter().step_by(area).collect())),
        stride: conv.stride,
        padding: Some(conv.padding),
        dilation: conv.dilation,
        groups: 1,
    })
}
