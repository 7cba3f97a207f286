//! Fuses the linear nodes of a graph. That leaves a *circuit*: *units*, which are the Inputs and the populations, and
//! *links*, which are the linear maps between them.

use lava_core::internal::base::SortSeldom;

use super::cells::Cells;
use super::flat::Flat;
use super::layers::{Action, Layer};
use super::linear::Map;
use super::matrix::{Entry, Matrix};
use super::walk::Walk;
use crate::experiment::elements;

/// More maps than this from one source are added up even if that dissolves convolutions.
const MOST_PARALLEL: usize = 4;

/// A core has no room for a neuron with many more sources than this.
const MOST_SOURCES: usize = 1 << 14;

/// What a unit receives from another.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub source: usize,
    pub map: Map,
    /// The delay in NIR's steps, which adds to the delays of a matrix's entries.
    pub delay: u32,
}

impl Link {
    pub(super) fn least_delay(&self) -> u32 {
        self.delay.saturating_add(self.map.least_delay())
    }

    /// The map with the link's delay in its entries.
    pub(super) fn matrix(&self) -> Result<Matrix, String> {
        Ok(self.map.matrix()?.retimed(|delay| delay.saturating_add(self.delay)))
    }
}

/// An affine function of what units send.
#[derive(Clone, Debug, Default)]
pub(super) struct Signal {
    pub links: Vec<Link>,
    pub bias: Option<Vec<f64>>,
}

/// An Input or a population, which will become one process.
#[derive(Debug)]
pub(super) struct Unit {
    pub name: String,
    pub shape: Vec<usize>,
    /// `None` for an Input.
    pub cells: Option<Cells>,
    /// Whether the file has it as a node, under this name.
    pub is_node: bool,
    /// Its place on a walk from the Inputs. A link that does not lead to a higher one may close a loop.
    pub rank: usize,
    pub input: Signal,
}

impl Unit {
    pub(super) fn size(&self) -> usize {
        elements(&self.shape)
    }

    pub(super) fn fires(&self) -> bool {
        self.cells.as_ref().is_some_and(|cells| cells.model.fires())
    }
}

#[derive(Debug)]
pub(super) struct Output {
    pub name: String,
    pub shape: Vec<usize>,
    /// The unit that sends it.
    pub unit: usize,
}

#[derive(Debug, Default)]
pub(super) struct Circuit {
    pub units: Vec<Unit>,
    pub outputs: Vec<Output>,
    /// A unit that fires in every step, from which a delayed bias comes.
    clock: Option<usize>,
}

impl Circuit {
    pub(super) fn fuse(flat: &Flat, layers: &[Layer]) -> Result<Self, String> {
        let (mut circuit, count, successors) = (Self::default(), layers.len(), flat.successors());
        let name = |node: usize| &flat.nodes[node].0;
        let inputs = (0..count).filter(|&node| matches!(layers[node].action, Action::Input));
        let downstream = Walk::new(&successors, inputs).order;

        // The unit that takes each node's input, for the nodes that have one.
        let mut units = vec![None; count];
        for &node in &downstream {
            let cells = match &layers[node].action {
                Action::Input => None,
                Action::Neurons(cells) => Some(cells.clone()),
                _ => continue,
            };
            units[node] = Some(circuit.add(name(node).clone(), layers[node].shape.clone(), cells, true));
        }
        let is_linear: Vec<bool> = units.iter().map(Option::is_none).collect();
        let among_linear = |next: &Vec<usize>| next.iter().copied().filter(|&next| is_linear[next]).collect();
        let walk = Walk::new(&successors.iter().map(among_linear).collect::<Vec<_>>(), downstream.clone());
        // A loop of linear nodes alone needs a population to hold its value.
        for &(from, to) in &walk.closing {
            let shape = layers[from].shape.clone();
            let cells = Cells::relay(elements(&shape), false);
            units[to]
                .get_or_insert_with(|| circuit.add(format!("{}/loop", name(to)), shape, Some(cells), false));
        }

        let mut ranks = vec![0; count];
        downstream.into_iter().enumerate().for_each(|(rank, node)| ranks[node] = rank);
        let mut arriving = vec![Signal::default(); count];
        for node in walk.order {
            let at = |fault| format!("node `{}`: {fault}", name(node));
            let input =
                units[node].map_or_else(|| std::mem::take(&mut arriving[node]), |unit| circuit.sent_by(unit));
            let input = circuit.narrowed(name(node), ranks[node], &layers[node], input);
            let sent = circuit.through(name(node), &layers[node], input).map_err(at)?;
            for &next in &successors[node] {
                arriving[next].add(&sent).map_err(at)?;
            }
        }
        for (node, rank) in ranks.into_iter().enumerate() {
            let Some(unit) = units[node].map(|unit| &mut circuit.units[unit]) else { continue };
            (unit.rank, unit.input) = (rank, std::mem::take(&mut arriving[node]));
        }
        circuit.outputs.sort_seldom_by(|a, b| a.name.cmp(&b.name));
        Ok(circuit)
    }

    fn add(&mut self, name: String, shape: Vec<usize>, cells: Option<Cells>, is_node: bool) -> usize {
        self.units.push(Unit { name, shape, cells, is_node, rank: usize::MAX, input: Signal::default() });
        self.units.len() - 1
    }

    fn sent_by(&self, source: usize) -> Signal {
        Signal {
            links: vec![Link { source, map: Map::identity(self.units[source].size()), delay: 0 }],
            bias: None,
        }
    }

    /// Puts a population of relays between a large pooled image and the dense layer that follows. Fusing the two would
    /// give each neuron of that layer a synapse from every pixel.
    fn narrowed(&mut self, name: &str, rank: usize, layer: &Layer, signal: Signal) -> Signal {
        let Action::Affine { map: Map::Matrix(matrix), .. } = &layer.action else { return signal };
        let pooled = signal.links.iter().filter(|link| matches!(link.map, Map::Conv(_)));
        let sources: usize = pooled.map(|link| self.units[link.source].size()).sum();
        if sources <= MOST_SOURCES.max(2 * matrix.sources) {
            return signal;
        }
        let cells = Cells::relay(matrix.sources, false);
        let unit = self.add(format!("{name}/input"), vec![matrix.sources], Some(cells), false);
        (self.units[unit].rank, self.units[unit].input.links) = (rank, signal.links);
        Signal { bias: signal.bias, ..self.sent_by(unit) }
    }

    /// What a layer sends, given what it has received.
    fn through(&mut self, name: &str, layer: &Layer, mut signal: Signal) -> Result<Signal, String> {
        match &layer.action {
            Action::Input | Action::Neurons(_) | Action::Pass => {}
            Action::Output => {
                let unit = self.sender_of(name, &layer.shape, &signal);
                self.outputs.push(Output { name: name.into(), shape: layer.shape.clone(), unit });
            }
            Action::Affine { map, bias } => {
                signal.pass(map)?;
                signal.add(&Signal { links: Vec::new(), bias: bias.clone() })?;
            }
            Action::Delay(steps) => {
                if let Some(bias) = signal.bias.take_if(|_| steps.iter().any(|&steps| steps > 0)) {
                    let rows =
                        bias.iter().map(|&weight| vec![Entry { source: 0, delay: 0, weight }]).collect();
                    let map = Map::Matrix(Matrix { sources: 1, rows });
                    signal.links.push(Link { source: self.clock(name), map, delay: 0 });
                }
                if steps.iter().all(|&each| each == steps[0]) {
                    signal.links.iter_mut().for_each(|link| link.delay = link.delay.saturating_add(steps[0]));
                } else {
                    signal.pass(&Map::Matrix(Matrix::diagonal(&vec![1.0; steps.len()], |index| {
                        steps[index]
                    })))?;
                }
            }
        }
        Ok(signal)
    }

    /// A population that sends `signal`, made for the purpose if there is none.
    fn sender_of(&mut self, name: &str, shape: &[usize], signal: &Signal) -> usize {
        let only = signal.links.first().filter(|_| signal.links.len() == 1 && signal.bias.is_none());
        let plain = only.filter(|link| link.delay == 0 && link.map.is_identity());
        if let Some(link) = plain.filter(|link| self.units[link.source].cells.is_some()) {
            return link.source;
        }
        let picks = |map: &Map| map.fold_rows(|sum, weight| sum + weight).iter().all(|&sum| sum == 1.0);
        let is_binary = |map: &Map| map.reweighted(|_| 1.0) == *map;
        let spiking = only
            .is_some_and(|link| self.units[link.source].fires() && picks(&link.map) && is_binary(&link.map));
        let unit = self.add(name.into(), shape.to_vec(), Some(Cells::relay(elements(shape), spiking)), false);
        self.units[unit].input = signal.clone();
        unit
    }

    fn clock(&mut self, name: &str) -> usize {
        let clock = self.clock.unwrap_or_else(|| {
            self.add(format!("{name}/clock"), vec![1], Some(Cells::relay(1, true)), false)
        });
        self.units[clock].input.bias = Some(vec![1.0]);
        *self.clock.insert(clock)
    }
}

impl Signal {
    fn pass(&mut self, map: &Map) -> Result<(), String> {
        for link in &mut self.links {
            link.map = link.map.then(map)?;
        }
        self.bias = self.bias.as_ref().map(|bias| map.apply(bias));
        Ok(())
    }

    fn add(&mut self, other: &Self) -> Result<(), String> {
        match (&mut self.bias, &other.bias) {
            (Some(ours), Some(theirs)) => {
                ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours += theirs)
            }
            (ours @ None, theirs) => ours.clone_from(theirs),
            (_, None) => {}
        }
        for link in &other.links {
            let is_crowded =
                self.links.iter().filter(|ours| ours.source == link.source).count() >= MOST_PARALLEL;
            let merges = |ours: &&mut Link| {
                let is_conv = [&ours.map, &link.map].iter().any(|map| matches!(map, Map::Conv(_)));
                ours.source == link.source && (is_crowded || !is_conv)
            };
            match self.links.iter_mut().find(merges) {
                Some(ours) => {
                    (ours.map, ours.delay) = (Map::Matrix(ours.matrix()?.plus(&link.matrix()?)?), 0)
                }
                None => self.links.push(link.clone()),
            }
        }
        Ok(())
    }
}
