//! Convolutions between NIR's images, whose channels come first, held as our own, whose channels come last.

use lava_core::model::{Convolution, Wiring};
use ndarray::{Array4, Axis, s};

use super::matrix::{Entry, Matrix, check_entries};
use crate::experiment::{Extent, nir_index};

/// The one value of each of `channels` channels, if each has only one.
pub(super) fn per_channel(values: &[f64], channels: usize) -> Option<Vec<f64>> {
    let value = |channel: &[f64]| channel.iter().all(|&value| value == channel[0]).then_some(channel[0]);
    values.chunks(values.len() / channels).map(value).collect()
}

/// The convolution's synapses, in NIR's order.
pub(super) fn to_matrix(conv: &Convolution) -> Result<Matrix, String> {
    check_entries(conv.summary().synapses)?;
    let output = conv.output();
    let mut rows = vec![Vec::new(); output.iter().product()];
    conv.visit(0..rows.len(), &mut |source, synapses| {
        let source = nir_index(conv.input, source) as u32;
        for synapse in synapses.iter().filter(|synapse| synapse.weight != 0.0) {
            let entry = Entry { source, delay: 0, weight: synapse.weight };
            rows[nir_index(output, synapse.target as usize)].push(entry);
        }
    });
    Ok(Matrix { sources: conv.input.iter().product(), rows })
}

/// The convolution followed by a factor for each output channel.
pub(super) fn scale_outputs(conv: &Convolution, factors: &[f64]) -> Convolution {
    let mut scaled = conv.clone();
    scaled.kernel.axis_iter_mut(Axis(0)).zip(factors).for_each(|(mut channel, &factor)| channel *= factor);
    scaled
}

/// A factor for each input channel followed by the convolution.
pub(super) fn scale_inputs(conv: &Convolution, factors: &[f64]) -> Convolution {
    let mut scaled = conv.clone();
    scaled
        .kernel
        .indexed_iter_mut()
        .for_each(|((k, _, _, c), weight)| *weight *= factors[channel(conv, k, c)]);
    scaled
}

/// The input channel that is number `within` in the group of output channel `output`.
pub(super) fn channel(conv: &Convolution, output: usize, within: usize) -> usize {
    let (outputs, _, _, per_group) = conv.kernel.dim();
    output / (outputs / conv.groups) * per_group + within
}

/// Checks the window of a kernel that we are about to make. A few numbers in a file can ask for a vast one, nearly all
/// of which would lie outside the image.
pub(super) fn check_window([x, y]: [usize; 2], [width, height, _]: Extent) -> Result<(), String> {
    let most = (width * height).saturating_mul(4).max(4096);
    match x.saturating_mul(y) <= most {
        true => Ok(()),
        false => Err(format!("its window of {x} × {y} is far larger than its input of {width} × {height}")),
    }
}

/// The distance from the first tap to the last along `axis`.
fn reach(conv: &Convolution, axis: usize) -> usize {
    conv.dilation[axis] * (conv.kernel.shape()[axis + 1] - 1)
}

/// Pads so that the output is as large as the input. If that takes an odd number of zeros, the extra one goes at the
/// end, as in PyTorch.
pub(super) fn pad_same(conv: &mut Convolution) -> Result<(), String> {
    if conv.stride != [1; 2] {
        return Err(format!("the padding `same` needs a stride of 1, not {:?}", conv.stride));
    }
    let reaches = [0, 1].map(|axis| reach(conv, axis));
    conv.padding = reaches.map(|reach| reach.div_ceil(2));
    let [x, y] = reaches.map(|reach| reach % 2);
    if x + y > 0 {
        // Our padding is the same on both sides, so an empty first tap takes up the spare zero.
        let (outputs, _, _, inputs) = conv.kernel.dim();
        let shape = [outputs, reaches[0] + 1 + x, reaches[1] + 1 + y, inputs];
        check_window([shape[1], shape[2]], conv.input)?;
        check_entries(shape.iter().map(|&axis| axis as f64).product())?;
        let (mut wider, [dx, dy]) = (Array4::zeros(shape), conv.dilation.map(|step| step as isize));
        wider.slice_mut(s![.., x..;dx, y..;dy, ..]).assign(&conv.kernel);
        (conv.kernel, conv.dilation) = (wider, [1; 2]);
    }
    Ok(())
}

/// The one convolution that is `first` followed by `second`, if there is one.
pub(super) fn fuse(first: &Convolution, second: &Convolution) -> Option<Convolution> {
    let (middle, (outputs, ..)) = (first.output(), second.kernel.dim());
    // The zeros that `second` pads with must be what `first` would give there.
    let pads_alike = |axis: usize| {
        let (stride, padding) = (first.stride[axis], first.padding[axis]);
        second.padding[axis] == 0
            || reach(first, axis) < stride + padding && middle[axis] * stride >= first.input[axis] + padding
    };
    if middle != second.input || !pads_alike(0) || !pads_alike(1) {
        return None;
    }
    let groups = (1..=first.groups.min(second.groups))
        .rfind(|&groups| first.groups.is_multiple_of(groups) && second.groups.is_multiple_of(groups))?;
    let [x, y] = [0, 1].map(|axis| {
        reach(second, axis).saturating_mul(first.stride[axis]).saturating_add(reach(first, axis) + 1)
    });
    check_window([x, y], first.input).ok()?;
    let shape = [outputs, x, y, first.input[2] / groups];
    check_entries(shape.iter().map(|&axis| axis as f64).product()).ok()?;
    check_entries(second.kernel.len() as f64 * (first.kernel.len() / middle[2]) as f64 / 16.0).ok()?;
    let mut kernel = Array4::zeros(shape);
    for ((k, i, j, within), &outer) in second.kernel.indexed_iter() {
        let between = channel(second, k, within);
        let tap = |axis: usize, outer: usize, inner: usize| {
            outer * second.dilation[axis] * first.stride[axis] + inner * first.dilation[axis]
        };
        for ((a, b, c), &inner) in first.kernel.index_axis(Axis(0), between).indexed_iter() {
            kernel[[k, tap(0, i, a), tap(1, j, b), channel(first, between, c) % shape[3]]] += outer * inner;
        }
    }
    let mut fused = Convolution::new(first.input, kernel);
    fused.groups = groups;
    fused.stride = [0, 1].map(|axis| first.stride[axis] * second.stride[axis]);
    fused.padding = [0, 1].map(|axis| second.padding[axis] * first.stride[axis] + first.padding[axis]);
    (fused.check("").is_ok() && fused.output() == second.output()).then_some(fused)
}
