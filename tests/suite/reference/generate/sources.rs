//! Draws sources of spikes and of activation.

use lava::ndarray::Array2;
use lava::prelude::*;

use super::dice::{real, whole};
use super::{Generator, given};
use crate::reference::case::{Field, Model, Rows, STEPS};

/// The share of a source's elements that fire in a step.
pub(super) const ACTIVITY: f64 = 0.15;

impl Generator {
    pub(super) fn add_source(&mut self, size: usize) -> usize {
        match self.dice.count(0..=3) {
            0 => self.add_spike_times(size),
            1 => self.add_spike_array(size),
            _ => self.add_poisson(size),
        }
    }

    fn add_poisson(&mut self, size: usize) -> usize {
        let (name, dt_ms) = (self.next_name(), self.case.dt_ms);
        let usual_hz = 1000.0 * ACTIVITY / dt_ms;
        let spans = [real(0.5 * usual_hz, 1.5 * usual_hz), whole(0, 5), whole(25, 90)];
        let rates = self.dice.values(spans[0], size, false);
        let [start, stop] = [spans[1], spans[2]].map(|span| self.dice.values(span, 1, false)[0]);
        let source = PoissonSource::new(size, given(&rates)).start(ms(start)).stop(ms(stop));
        let ports = self.case.net.add(&name, source).unwrap();
        let fields = [
            ("rate_hz", ports.rate_hz, spans[0], rates),
            ("start_ms", ports.start_ms, spans[1], vec![start; size]),
            ("stop_ms", ports.stop_ms, spans[2], vec![stop; size]),
        ];
        let fields =
            fields.map(|(name, var, span, values)| Field { name, var, span, values, rounding: None });
        self.register("poisson", Model::Poisson, ports.s_out, fields.into())
    }

    fn add_spike_times(&mut self, size: usize) -> usize {
        let (mut rows, mut spikes) = (vec![vec![0.0; size]; STEPS as usize], Vec::new());
        // Some fall on one source in one step, and some on the very end of their step.
        for _ in 0..(ACTIVITY * (size * rows.len()) as f64) as usize {
            let (step, source) = (self.dice.0.below(rows.len()), self.dice.0.below(size));
            let (within, payload) =
                (self.dice.pick(&[0.1, 0.6, 1.0]), self.dice.pick(&[1.0, 1.0, 2.5, -1.0]));
            spikes.push((ms((step as f64 + within) * self.case.dt_ms), source, payload));
            rows[step][source] += payload;
        }
        let ports = self.case.net.add(&self.next_name(), SpikeTimes::graded(size, spikes)).unwrap();
        self.register("spike_times", Model::Rows(Rows { rows, repeat: false }), ports.s_out, Vec::new())
    }

    pub(super) fn add_spike_array(&mut self, size: usize) -> usize {
        let (rows, array) = self.rows(size, ACTIVITY, 2.0);
        let source = ArraySource::spikes(array);
        let source = if rows.repeat { source.repeat() } else { source };
        let ports = self.case.net.add(&self.next_name(), source).unwrap();
        self.register("spike_array", Model::Rows(rows), ports.out, Vec::new())
    }

    /// Feeds activation straight into a population.
    pub(super) fn add_current(&mut self, group: usize) {
        let to = self.input_view(group);
        let (rows, array) = self.rows(to.elements.len(), 0.5, self.drive(&to));
        let (name, source) = (format!("current{}", self.case.currents.len()), ArraySource::activation(array));
        let ports = self.case.net.add(&name, if rows.repeat { source.repeat() } else { source }).unwrap();
        self.case.net.connect(ports.out, to.port).unwrap();
        self.case.currents.push((rows, to.elements));
    }

    fn rows(&mut self, size: usize, density: f64, most: f64) -> (Rows, Array2<f64>) {
        let repeat = self.dice.chance(0.6);
        let length = self.dice.count(if repeat { 11..=40 } else { 80..=120 });
        let mut value = || if self.dice.chance(density) { most * self.dice.between(-0.2, 1.0) } else { 0.0 };
        let array = Array2::from_shape_simple_fn((length, size), &mut value);
        (Rows { rows: array.rows().into_iter().map(|row| row.to_vec()).collect(), repeat }, array)
    }
}
