//! Draws views of ports, and works out by plain indexing which neuron lies behind each element.

use lava::Port;
use lava::prelude::*;

use super::Generator;
use crate::reference::case::Element;

/// A flat port.
pub(super) struct View<P> {
    pub(super) port: P,
    pub(super) elements: Vec<Element>,
    /// What was done to make it; nothing for a group's own port.
    pub(super) operations: Vec<&'static str>,
}

pub(super) type Output = View<OutPort<Spikes>>;
pub(super) type Input = View<InPort<Activation>>;

impl Generator {
    pub(super) fn output(&self, group: usize) -> Output {
        self.whole_port(self.case.groups[group].out, group, 0)
    }

    pub(super) fn input(&self, group: usize, input: usize) -> Input {
        self.whole_port(self.case.groups[group].inputs[input].0, group, input)
    }

    fn whole_port<P>(&self, port: P, group: usize, input: usize) -> View<P> {
        let elements = (0..self.case.groups[group].size).map(|index| Element { group, input, index });
        View { port, elements: elements.collect(), operations: Vec::new() }
    }

    /// The usual input of the weakest of the ports behind a view.
    pub(super) fn drive(&self, view: &Input) -> f64 {
        let drives =
            view.elements.iter().map(|element| self.case.groups[element.group].inputs[element.input].1);
        drives.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap()
    }

    pub(super) fn output_view(&mut self, group: usize) -> Output {
        let other = self.dice.0.below(self.case.groups.len());
        self.rearranged(self.output(group), Some(self.output(other)))
    }

    /// It may take in another population, but only one whose input has the same units.
    pub(super) fn input_view(&mut self, group: usize) -> Input {
        let groups = &self.case.groups;
        let input = self.dice.0.below(groups[group].inputs.len());
        let is_alike = |&other: &usize| {
            other != group
                && groups[other].model == groups[group].model
                && groups[other].integer == groups[group].integer
        };
        let other = (0..groups.len()).find(is_alike).map(|other| self.input(other, input));
        self.rearranged(self.input(group, input), other)
    }

    fn rearranged<P: Port>(&mut self, mut view: View<P>, other: Option<View<P>>) -> View<P> {
        let (net, dice) = (&mut self.case.net, &mut self.dice);
        if let Some(other) = other.filter(|_| dice.chance(0.3)) {
            view.port = net.concatenate(&[view.port, other.port], 0).unwrap();
            view.elements.extend(other.elements);
            view.operations.push("concatenate");
        }
        let size = view.elements.len();
        let Some(height) = (2..size).find(|&height| size.is_multiple_of(height)).filter(|_| dice.chance(0.4))
        else {
            return view;
        };
        let (width, matrix) = (size / height, net.reshape(view.port, [height, size / height]).unwrap());
        let (operation, port, places): (_, _, Vec<usize>) = if dice.chance(0.6) {
            let places = (0..width).flat_map(|column| (0..height).map(move |row| row * width + column));
            ("transpose", net.transpose(matrix, &[1, 0]), places.collect())
        } else {
            let places = (0..height).flat_map(|row| (1..width).map(move |column| row * width + column));
            ("slice", net.slice(matrix, 1, 1..width), places.collect())
        };
        view.port = net.flatten(port.unwrap()).unwrap();
        view.elements = places.into_iter().map(|place| view.elements[place]).collect();
        view.operations.push(operation);
        view
    }

    /// Some `size` neighbouring elements of a view.
    pub(super) fn shortened<P: Port>(&mut self, mut view: View<P>, size: usize) -> View<P> {
        if size < view.elements.len() {
            let start = self.dice.count(0..=view.elements.len() - size);
            view.port = self.case.net.slice(view.port, 0, start..start + size).unwrap();
            view.elements = view.elements[start..start + size].to_vec();
            view.operations.push("slice");
        }
        view
    }
}
