//! Linear maps, which keep their structure for as long as fusing allows.

use std::borrow::Cow;

use lava_core::model::{Convolution, Wiring};

use super::image;
use super::image::per_channel;
use super::matrix::Matrix;
use crate::experiment::nir_index;

/// A linear map between flat arrays in NIR's order.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Map {
    /// A factor for each element.
    Diagonal(Vec<f64>),
    Conv(Box<Convolution>),
    Matrix(Matrix),
}

impl Map {
    pub(super) fn identity(size: usize) -> Self {
        Self::Diagonal(vec![1.0; size])
    }

    pub(super) fn is_identity(&self) -> bool {
        matches!(self, Self::Diagonal(factors) if factors.iter().all(|&factor| factor == 1.0))
    }

    pub(super) fn matrix(&self) -> Result<Cow<'_, Matrix>, String> {
        Ok(match self {
            Self::Diagonal(factors) => Cow::Owned(Matrix::diagonal(factors, |_| 0)),
            Self::Conv(conv) => Cow::Owned(image::to_matrix(conv)?),
            Self::Matrix(matrix) => Cow::Borrowed(matrix),
        })
    }

    /// This map followed by `next`.
    pub(super) fn then(&self, next: &Self) -> Result<Self, String> {
        let conv = match (self, next) {
            (only, same) | (same, only) if same.is_identity() => return Ok(only.clone()),
            (Self::Diagonal(first), Self::Diagonal(second)) => {
                return Ok(Self::Diagonal(first.iter().zip(second).map(|(a, b)| a * b).collect()));
            }
            (Self::Diagonal(factors), Self::Conv(conv)) => {
                per_channel(factors, conv.input[2]).map(|factors| image::scale_inputs(conv, &factors))
            }
            (Self::Conv(conv), Self::Diagonal(factors)) => {
                per_channel(factors, conv.output()[2]).map(|factors| image::scale_outputs(conv, &factors))
            }
            (Self::Conv(first), Self::Conv(second)) => image::fuse(first, second),
            _ => None,
        };
        match conv {
            Some(conv) => Ok(Self::Conv(conv.into())),
            None => self.matrix()?.then(&*next.matrix()?).map(Self::Matrix),
        }
    }

    /// What the map makes of a constant input, once every delay has passed.
    pub(super) fn apply(&self, input: &[f64]) -> Vec<f64> {
        match self {
            Self::Diagonal(factors) => factors.iter().zip(input).map(|(factor, x)| factor * x).collect(),
            Self::Matrix(matrix) => {
                let rows = matrix.rows.iter();
                rows.map(|row| row.iter().map(|entry| entry.weight * input[entry.source as usize]).sum())
                    .collect()
            }
            Self::Conv(conv) => {
                let extent = conv.output();
                let mut output = vec![0.0; extent.iter().product()];
                conv.visit(0..output.len(), &mut |source, synapses| {
                    let x = input[nir_index(conv.input, source)];
                    synapses
                        .iter()
                        .for_each(|to| output[nir_index(extent, to.target as usize)] += to.weight * x);
                });
                output
            }
        }
    }

    /// For each target, the magnitudes of its weights, folded from 0. A convolution counts its whole kernel.
    pub(super) fn fold_rows(&self, fold: fn(f64, f64) -> f64) -> Vec<f64> {
        match self {
            Self::Diagonal(factors) => factors.iter().map(|factor| factor.abs()).collect(),
            Self::Matrix(matrix) => matrix
                .rows
                .iter()
                .map(|row| row.iter().map(|entry| entry.weight.abs()).fold(0.0, fold))
                .collect(),
            Self::Conv(conv) => {
                let ([x, y, _], channels) = (conv.output(), conv.kernel.outer_iter());
                let folded =
                    channels.map(|channel| channel.iter().map(|weight| weight.abs()).fold(0.0, fold));
                folded.flat_map(|value| std::iter::repeat_n(value, x * y)).collect()
            }
        }
    }

    /// The largest magnitude of a weight.
    pub(super) fn peak(&self) -> f64 {
        self.fold_rows(f64::max).into_iter().fold(0.0, f64::max)
    }

    /// The same synapses with each weight changed.
    pub(super) fn reweighted(&self, change: impl Fn(f64) -> f64) -> Self {
        let mut map = self.clone();
        match &mut map {
            Self::Diagonal(factors) => factors.iter_mut().for_each(|factor| *factor = change(*factor)),
            Self::Conv(conv) => conv.kernel.mapv_inplace(change),
            Self::Matrix(matrix) => {
                matrix.rows.iter_mut().flatten().for_each(|entry| entry.weight = change(entry.weight));
            }
        }
        map
    }

    /// The shortest delay of an entry.
    pub(super) fn least_delay(&self) -> u32 {
        let Self::Matrix(matrix) = self else { return 0 };
        matrix.entries().map(|(_, entry)| entry.delay).min().unwrap_or(0)
    }
}
