//! A connection seen from its targets: the input axons that each neuron needs.

use std::ops::Range;

use lava_core::Result;
use lava_core::model::Convolution;

use crate::layout::{Bundle, Order, Storage, Survey};

/// The synapses of one bundle onto a band of ranks, arranged by target.
pub(super) enum FanIn<'a> {
    /// For each rank from `first` on, the source of each synapse, rising.
    Listed { first: usize, starts: Vec<usize>, sources: Vec<u32> },
    /// `weights` counts the weights that are not 0 for each output channel and tap. `positions` is scratch space.
    Template { convolution: &'a Convolution, order: Order, weights: Vec<u64>, positions: Vec<u32> },
}

impl<'a> FanIn<'a> {
    pub(super) fn new(
        survey: &'a Survey,
        bundle: &Bundle,
        order: Order,
        ranks: Range<usize>,
    ) -> Result<Self> {
        let projection = &survey.plan.projections[bundle.projection];
        let coding = &projection.coding;
        if let (Storage::Template { .. }, Some(convolution)) =
            (bundle.storage, projection.wiring.convolution())
        {
            let taps = convolution.kernel.rows().into_iter();
            let weights = taps.map(|tap| tap.iter().filter(|&&w| coding.store(w) != 0.0).count() as u64);
            return Ok(Self::Template {
                convolution,
                order,
                weights: weights.collect(),
                positions: Vec::new(),
            });
        }
        let (mut pairs, mut starts) = (Vec::new(), vec![0; ranks.len() + 2]);
        let units = survey.inlets[bundle.inlet].units;
        let mut stored = Stored::default();
        projection.visit_checked(units, order.cover(ranks.clone()), &mut |source, row| {
            for synapse in row {
                let rank = order.rank(synapse.target as usize);
                let is_kept = bundle.storage == Storage::Table || stored.of(coding, synapse.weight) != 0;
                if is_kept && ranks.contains(&rank) {
                    starts[rank - ranks.start + 2] += 1;
                    pairs.push(((rank - ranks.start) as u32, source as u32));
                }
            }
        })?;
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut sources = vec![0; pairs.len()];
        for (target, source) in pairs {
            let next = &mut starts[target as usize + 1];
            sources[*next] = source;
            *next += 1;
        }
        Ok(Self::Listed { first: ranks.start, starts, sources })
    }

    /// The units of the inlet that reach a neuron, and its number of synapses.
    pub(super) fn of(&mut self, rank: usize) -> (&[u32], u64) {
        match self {
            Self::Listed { first, starts, sources } => {
                let sources = &sources[starts[rank - *first]..starts[rank - *first + 1]];
                (sources, sources.len() as u64)
            }
            Self::Template { convolution, order, weights, positions } => {
                let (neuron, shape) = (order.neuron(rank), convolution.kernel.shape());
                let weights = &weights[neuron % shape[0] * shape[1] * shape[2]..];
                positions.clear();
                let mut synapses = 0;
                for (position, tap) in patch(convolution, neuron / shape[0]) {
                    positions.push(position as u32);
                    synapses += weights[tap];
                }
                (positions, synapses)
            }
        }
    }
}

/// The input positions that an output position reads, each with the number of its tap.
pub(super) fn patch(convolution: &Convolution, position: usize) -> impl Iterator<Item = (usize, usize)> {
    let (height, shape) = (convolution.output()[1], convolution.kernel.shape());
    let along = move |axis: usize, at: usize| {
        (0..shape[axis + 1]).filter_map(move |tap| {
            let padded = at * convolution.stride[axis] + tap * convolution.dilation[axis];
            let input = padded.checked_sub(convolution.padding[axis]);
            input.filter(|&input| input < convolution.input[axis]).map(|input| (input, tap))
        })
    };
    along(0, position / height).flat_map(move |(x, i)| {
        along(1, position % height).map(move |(y, j)| (x * convolution.input[1] + y, i * shape[2] + j))
    })
}

/// `WeightCoding::store` with its last result cached, since consecutive synapses often have the same weight.
#[derive(Default)]
pub(super) struct Stored {
    weight: f64,
    stored: i32,
}

impl Stored {
    #[inline]
    pub(super) fn of(&mut self, coding: &lava_core::internal::synapse::WeightCoding, weight: f64) -> i32 {
        if weight != self.weight {
            *self = Self { weight, stored: coding.store(weight) as i32 };
        }
        self.stored
    }
}
