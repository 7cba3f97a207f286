//! Wiring that repeats one kernel across an image.

use std::ops::Range;

use ndarray::Array4;

use super::wiring::{Synapse, Wiring, WiringSummary};
use crate::base::{Error, Result, Shape, Values};

/// A two-dimensional cross-correlation from an input of shape `[x, y, channel]` to an output of the same form.
///
/// `out[x][y][k]` is the sum of `kernel[k][i][j][c] · in[x·stride + i·dilation − padding][…][group of k, c]`.
/// Start from [`new`](Self::new), set the other fields, and [`check`](Self::check) the result before use.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Convolution {
    /// The input's extent in x, y and channels.
    pub input: [usize; 3],
    /// The weights as `[output channel, x, y, input channel within the group]`.
    pub kernel: Array4<f64>,
    /// The distance between patches in x and y.
    pub stride: [usize; 2],
    /// The zeros on each side in x and y.
    pub padding: [usize; 2],
    /// The distance between the kernel's taps in x and y.
    pub dilation: [usize; 2],
    /// The number of groups into which the channels fall.
    pub groups: usize,
    /// The delay of every synapse, in steps.
    pub delay: u32,
}

impl Convolution {
    /// A convolution with stride 1, no padding or dilation and one group.
    pub fn new(input: [usize; 3], kernel: Array4<f64>) -> Self {
        Self { input, kernel, stride: [1; 2], padding: [0; 2], dilation: [1; 2], groups: 1, delay: 0 }
    }

    /// The output's extent in x, y and channels.
    pub fn output(&self) -> [usize; 3] {
        let extent = |axis: usize| {
            let reach = self.dilation[axis].saturating_mul(self.kernel.shape()[axis + 1].saturating_sub(1));
            let padded = self.input[axis].saturating_add(self.padding[axis].saturating_mul(2));
            padded
                .checked_sub(reach.saturating_add(1))
                .map_or(0, |spare| spare / self.stride[axis].max(1) + 1)
        };
        [extent(0), extent(1), self.kernel.shape()[0]]
    }

    /// Checks that the fields agree.
    ///
    /// # Errors
    /// [`Error::Parameter`], with the name of the `process` and the field at fault.
    pub fn check(&self, process: &str) -> Result<()> {
        self.fault().map_err(|(parameter, reason)| Error::parameter(process, parameter, reason))
    }

    fn fault(&self) -> Result<(), (&'static str, String)> {
        let (channels, per_group) = (self.kernel.shape()[0], self.kernel.shape()[3]);
        let sizes =
            [("stride", self.stride, 1), ("dilation", self.dilation, 1), ("padding", self.padding, 0)];
        for (name, pair, least) in sizes {
            if pair.iter().any(|size| !(least..=Shape::MAX_SIZE).contains(size)) {
                return Err((name, format!("{pair:?} must be from {least} to {}", Shape::MAX_SIZE)));
            }
        }
        if self.groups == 0 || !channels.is_multiple_of(self.groups) {
            return Err((
                "groups",
                format!("{} does not divide the {channels} output channels", self.groups),
            ));
        }
        if per_group.checked_mul(self.groups) != Some(self.input[2]) {
            let reason = format!(
                "the kernel reads {per_group} channels in each of {} groups, but the input has {}",
                self.groups, self.input[2]
            );
            return Err(("weights", reason));
        }
        if self.kernel.is_empty() || self.output().contains(&0) {
            let kernel = self.kernel.shape();
            return Err((
                "weights",
                format!("a kernel of {kernel:?} does not fit an input of {:?}", self.input),
            ));
        }
        Values::from(self.kernel.view()).fault(self.kernel.len()).map_err(|reason| ("weights", reason))
    }
}

impl Wiring for Convolution {
    fn summary(&self) -> WiringSummary {
        let [x, y, _] = self.output();
        let weights = Values::from(self.kernel.view()).bounds();
        WiringSummary::new(x as f64 * y as f64 * self.kernel.len() as f64, weights, (self.delay, self.delay))
    }

    fn visit(&self, targets: Range<usize>, row: &mut dyn FnMut(usize, &[Synapse])) {
        let ([width, height, depth], [_, out_height, out_depth]) = (self.input, self.output());
        let (inputs_per_group, outputs_per_group) = (depth / self.groups, out_depth / self.groups);
        let (mut patches, mut synapses) = (Vec::new(), Vec::new());
        for (x, y) in (0..width).flat_map(|x| (0..height).map(move |y| (x, y))) {
            patches.clear();
            for (out_x, i) in readers(self, 0, x) {
                let firsts =
                    readers(self, 1, y).map(|(out_y, j)| ((out_x * out_height + out_y) * out_depth, i, j));
                patches.extend(
                    firsts.filter(|&(first, ..)| first < targets.end && first + out_depth > targets.start),
                );
            }
            for channel in (0..depth).filter(|_| !patches.is_empty()) {
                let (group, c) = (channel / inputs_per_group, channel % inputs_per_group);
                synapses.clear();
                for &(first, i, j) in &patches {
                    let outputs = group * outputs_per_group..(group + 1) * outputs_per_group;
                    synapses.extend(outputs.filter(|k| targets.contains(&(first + k))).map(|k| Synapse {
                        target: (first + k) as u32,
                        delay: self.delay,
                        weight: self.kernel[[k, i, j, c]],
                    }));
                }
                row((x * height + y) * depth + channel, &synapses);
            }
        }
    }

    fn convolution(&self) -> Option<&Convolution> {
        Some(self)
    }
}

/// The output positions along `axis` that read input position `at`, rising, each with its kernel tap.
pub fn readers(
    convolution: &Convolution,
    axis: usize,
    at: usize,
) -> impl Iterator<Item = (usize, usize)> + Clone {
    let (extent, stride) = (convolution.output()[axis], convolution.stride[axis]);
    (0..convolution.kernel.shape()[axis + 1]).rev().filter_map(move |tap| {
        let offset = (at + convolution.padding[axis]).checked_sub(tap * convolution.dilation[axis])?;
        (offset.is_multiple_of(stride) && offset / stride < extent).then_some((offset / stride, tap))
    })
}

/// The field and the reason for which [`Convolution::check`] would fail, for an importer that words its own error.
pub fn convolution_fault(convolution: &Convolution) -> Result<(), (&'static str, String)> {
    convolution.fault()
}
