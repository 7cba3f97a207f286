//! What monitors have recorded.

use std::ops::Range;

use ndarray::ArrayView2;

use super::recording::Recording;
use crate::base::Time;

/// A kind of recording: [`SpikeRecord`] or [`Trace`].
pub trait Record: Sized + 'static {
    #[doc(hidden)]
    fn within(recording: &Recording) -> Option<&Self>;
    #[doc(hidden)]
    fn take_from(recording: &mut Recording) -> Option<Self>;
}

/// One spike of a [`SpikeRecord`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RecordedSpike {
    /// The step in which it was sent, counted from 0.
    pub step: u64,
    /// The time at the end of that step.
    pub time_ms: f64,
    /// The flat index of its neuron in the monitored port.
    pub neuron: usize,
    /// Its payload: 1 unless it is graded.
    pub value: f64,
}

/// The spikes of one port over a span of steps, ordered by step and then by neuron.
#[derive(Clone, Debug, PartialEq)]
pub struct SpikeRecord {
    pub(crate) dt_ms: f64,
    pub(crate) size: usize,
    pub(crate) monitored: usize,
    pub(crate) span: Range<u64>,
    pub(crate) steps: Vec<u64>,
    pub(crate) neurons: Vec<u32>,
    /// The payloads, up to the last one that is not 1. Every later spike has a payload of 1.
    pub(crate) values: Vec<f64>,
}

impl SpikeRecord {
    /// The number of spikes.
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// Whether there are no spikes.
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The number of neurons in the port, monitored or not.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The steps that the record covers.
    pub fn span(&self) -> Range<u64> {
        self.span.clone()
    }

    /// The length of a step.
    pub fn dt_ms(&self) -> f64 {
        self.dt_ms
    }

    /// The spikes in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = RecordedSpike> + DoubleEndedIterator + Clone + '_ {
        (0..self.len()).map(|i| RecordedSpike {
            step: self.steps[i],
            time_ms: (self.steps[i] + 1) as f64 * self.dt_ms,
            neuron: self.neurons[i] as usize,
            value: self.values.get(i).copied().unwrap_or(1.0),
        })
    }

    /// The spike times of one neuron.
    pub fn times_ms(&self, neuron: usize) -> Vec<f64> {
        self.iter().filter(|spike| spike.neuron == neuron).map(|spike| spike.time_ms).collect()
    }

    /// The number of spikes of each neuron of the port.
    pub fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.size];
        for &neuron in &self.neurons {
            counts[neuron as usize] += 1;
        }
        counts
    }

    /// The mean rate of the monitored neurons in Hz; 0 for a record that covers no time.
    pub fn mean_rate(&self) -> f64 {
        let seconds = (self.span.end - self.span.start) as f64 * self.dt_ms / 1000.0;
        if self.is_empty() { 0.0 } else { self.len() as f64 / (self.monitored as f64 * seconds) }
    }

    /// The part of the record that lies between two times, each rounded to the nearest step.
    pub fn between(&self, times: Range<Time>) -> Self {
        let step = |time: Time| (time.nearest_steps(self.dt_ms) as u64).clamp(self.span.start, self.span.end);
        let span = step(times.start)..step(times.end).max(step(times.start));
        let [from, to] = [span.start, span.end].map(|edge| self.steps.partition_point(|&step| step < edge));
        Self {
            span,
            steps: self.steps[from..to].to_vec(),
            neurons: self.neurons[from..to].to_vec(),
            values: self.values.iter().take(to).skip(from).copied().collect(),
            ..*self
        }
    }
}

impl Record for SpikeRecord {
    fn within(recording: &Recording) -> Option<&Self> {
        if let Recording::Spikes(record) = recording { Some(record) } else { None }
    }

    fn take_from(recording: &mut Recording) -> Option<Self> {
        let Recording::Spikes(record) = recording else { return None };
        let span = record.span.end..record.span.end;
        let rest = Self { span, steps: Vec::new(), neurons: Vec::new(), values: Vec::new(), ..*record };
        Some(std::mem::replace(record, rest))
    }
}

/// Samples of a Var or of an activation port, each taken once its step is over.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    pub(crate) dt_ms: f64,
    pub(crate) elements: Vec<usize>,
    pub(crate) steps: Vec<u64>,
    pub(crate) values: Vec<f64>,
}

impl Trace {
    /// The flat index of the element in each column.
    pub fn elements(&self) -> &[usize] {
        &self.elements
    }

    /// The step of each sample.
    pub fn steps(&self) -> &[u64] {
        &self.steps
    }

    /// The time of each sample: the end of its step.
    pub fn times_ms(&self) -> Vec<f64> {
        self.steps.iter().map(|step| (step + 1) as f64 * self.dt_ms).collect()
    }

    /// The samples as `[sample, column]`.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape((self.steps.len(), self.elements.len()), &self.values)
            .expect("every sample is a whole row")
    }

    /// The samples of one element; empty if it is not monitored.
    pub fn of(&self, element: usize) -> Vec<f64> {
        let column = self.elements.iter().position(|&monitored| monitored == element);
        column.map_or_else(Vec::new, |column| self.values().column(column).to_vec())
    }
}

impl Record for Trace {
    fn within(recording: &Recording) -> Option<&Self> {
        if let Recording::Trace(trace) = recording { Some(trace) } else { None }
    }

    fn take_from(recording: &mut Recording) -> Option<Self> {
        let Recording::Trace(trace) = recording else { return None };
        let (steps, values) = (std::mem::take(&mut trace.steps), std::mem::take(&mut trace.values));
        Some(Self { dt_ms: trace.dt_ms, elements: trace.elements.clone(), steps, values })
    }
}
