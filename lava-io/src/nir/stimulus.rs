//! What an Input node is fed.

use std::path::{Path, PathBuf};

use lava_core::{Error, ms};
use ndarray::{ArrayBase, ArrayD, Data, Dimension};

use super::shape::{elements, squeezed};
use crate::Result;
use crate::data::{Series, read_series};
use crate::fault::in_file;

/// The data for an Input node. An array of the shape `[step, …]` or `[sample, step, …]` converts into it, where `…`
/// is the node's shape, or that laid flat.
#[derive(Clone, Debug)]
pub struct Stimulus {
    series: Series,
    path: Option<PathBuf>,
    pub(super) node: Option<String>,
}

impl<S: Data<Elem: Into<f64> + Copy>, D: Dimension> From<ArrayBase<S, D>> for Stimulus {
    fn from(array: ArrayBase<S, D>) -> Self {
        Self { series: Series::Array(array.mapv(Into::into).into_dyn()), path: None, node: None }
    }
}

/// An element that is not 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pulse {
    pub step: u64,
    pub index: usize,
    pub value: f64,
}

/// A stimulus as a node takes it.
#[derive(Debug)]
pub(super) struct Pulses {
    /// The pulses of each sample, by step.
    pub samples: Vec<Vec<Pulse>>,
    pub steps: u64,
    /// Whether the data has an axis for samples.
    pub is_batch: bool,
}

impl Stimulus {
    /// Reads an NPY array, a CSV table with a row for each step, or [spike times](crate::data::read_spike_times)
    /// under a header.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self { series: read_series(path)?, path: Some(path.into()), node: None })
    }

    /// Says which Input node it is for, which is needed only if there are several.
    pub fn to(self, node: &str) -> Self {
        Self { node: Some(node.into()), ..self }
    }

    pub(super) fn pulses(&self, node: &str, shape: &[usize], dt_ms: f64) -> Result<Pulses> {
        let pulses = match &self.series {
            Series::Array(array) => from_array(array, shape),
            Series::Spikes(spikes) => from_spikes(spikes, elements(shape), dt_ms),
        };
        pulses.map_err(|fault| match &self.path {
            Some(path) => in_file(path, format!("as data for `{node}`: {fault}")),
            None => Error::argument(format!("the data for `{node}`"), fault),
        })
    }
}

/// The axes of `given` that come before those of an element of `shape`.
fn leading<'a>(given: &'a [usize], shape: &[usize]) -> Option<&'a [usize]> {
    let splits =
        || (1..=2).filter_map(|count| given.split_at_checked(count)).filter(|split| !split.1.is_empty());
    let is_alike = |rest: &[usize]| [squeezed(shape), squeezed(&[elements(shape)])].contains(&squeezed(rest));
    let found = splits().find(|split| split.1 == shape).or_else(|| splits().find(|split| is_alike(split.1)));
    match (found, given) {
        (Some((leading, _)), _) => Some(leading),
        (None, [_] | [1, _]) if elements(shape) == 1 => given.last().map(std::slice::from_ref),
        _ => None,
    }
}

fn from_array(array: &ArrayD<f64>, shape: &[usize]) -> Result<Pulses, String> {
    let (samples, steps, is_batch) = match leading(array.shape(), shape) {
        Some(&[steps]) => (1, steps, false),
        Some(&[samples, steps]) => (samples, steps, true),
        _ => {
            let axes = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
            let given = array.shape();
            return Err(format!("the shape is {given:?}; give [steps, {axes}] or [samples, steps, {axes}]"));
        }
    };
    if array.is_empty() {
        return Err(format!("the shape {:?} holds no step", array.shape()));
    }
    let (size, mut samples) = (elements(shape), vec![Vec::new(); samples]);
    for (at, &value) in array.iter().enumerate().filter(|(_, value)| **value != 0.0) {
        let (sample, step, index) = (at / size / steps, (at / size % steps) as u64, at % size);
        if !value.is_finite() {
            return Err(format!("element {index} is {value} in step {step} of sample {sample}"));
        }
        samples[sample].push(Pulse { step, index, value });
    }
    Ok(Pulses { samples, steps: steps as u64, is_batch })
}

/// Spikes of one neuron in one step add up.
fn from_spikes(spikes: &[(f64, usize)], size: usize, dt_ms: f64) -> Result<Pulses, String> {
    if let Some((_, neuron)) = spikes.iter().find(|&&(_, neuron)| neuron >= size) {
        return Err(format!("there is a spike of neuron {neuron}, but the node has {size}, counted from 0"));
    }
    let step = |time| (ms(time).covering_steps(dt_ms) as u64).saturating_sub(1);
    let mut places: Vec<(u64, usize)> = spikes.iter().map(|&(time, neuron)| (step(time), neuron)).collect();
    places.sort_unstable();
    let pulse = |same: &[(u64, usize)]| Pulse { step: same[0].0, index: same[0].1, value: same.len() as f64 };
    let steps = places.last().map_or(1, |last| last.0 + 1);
    Ok(Pulses { samples: vec![places.chunk_by(|a, b| a == b).map(pulse).collect()], steps, is_batch: false })
}
