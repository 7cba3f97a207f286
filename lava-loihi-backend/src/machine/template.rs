//! A convolution's kernel, which a core stores once and applies wherever a spike falls.

use std::ops::Range;

use lava_core::internal::synapse::{WeightCoding, readers};
use lava_core::model::Convolution;

use crate::layout::Order;

pub(crate) struct Template {
    /// The output channels that it covers.
    channels: Range<usize>,
    /// Stored weights by tap, input channel within the group, and output channel.
    weights: Vec<i16>,
    /// For each input x and each input y, the outputs that read it. Each is a pair of terms, which summed over x and y
    /// give the flat output position and the flat tap.
    readers: [Vec<Vec<(usize, usize)>>; 2],
    input_depth: usize,
    output_depth: usize,
    /// The numbers of input and of output channels in one of the convolution's groups.
    group: [usize; 2],
    /// The synaptic delay.
    pub(super) delay: usize,
}

impl Template {
    pub(crate) fn new(
        convolution: &Convolution,
        coding: &WeightCoding,
        channels: Range<usize>,
        delay: usize,
    ) -> Self {
        let ([_, height, output_depth], shape) = (convolution.output(), convolution.kernel.shape());
        let by_tap = convolution.kernel.view().permuted_axes([1, 2, 3, 0]);
        let weights = (by_tap.rows().into_iter())
            .flat_map(|row| channels.clone().map(move |channel| coding.store(row[channel]) as i16))
            .collect();
        let readers = [(0, height, shape[2]), (1, 1, 1)].map(|(axis, positions, taps)| {
            let of =
                |at| readers(convolution, axis, at).map(|(out, tap)| (out * positions, tap * taps)).collect();
            (0..convolution.input[axis]).map(of).collect()
        });
        let group = [shape[3], output_depth / convolution.groups];
        Self { channels, weights, readers, input_depth: convolution.input[2], output_depth, group, delay }
    }

    /// Calls `run` for each run of consecutive ranks within `ranks` that `source` reaches, with the place of the first
    /// in the tile and the weights of all.
    #[inline]
    pub(super) fn expand(
        &self,
        source: usize,
        order: Order,
        ranks: &Range<usize>,
        mut run: impl FnMut(usize, &[i16]),
    ) {
        let (position, channel) = (source / self.input_depth, source % self.input_depth);
        let (group, within) = (channel / self.group[0], channel % self.group[0]);
        let first = self.channels.start.max(group * self.group[1]);
        let count = self.channels.end.min((group + 1) * self.group[1]).saturating_sub(first);
        let height = self.readers[1].len();
        for (x, i) in self.readers[0][position / height].iter().filter(|_| count > 0) {
            for (y, j) in &self.readers[1][position % height] {
                let rank = order.rank((x + y) * self.output_depth + first);
                let (start, end) = (rank.max(ranks.start), (rank + count).min(ranks.end));
                if start < end {
                    let row = ((i + j) * self.group[0] + within) * self.channels.len() + first
                        - self.channels.start;
                    run(start - ranks.start, &self.weights[row + start - rank..row + end - rank]);
                }
            }
        }
    }
}
