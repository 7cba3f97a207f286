//! The fixed synapses from one channel onto one input of a slice, stored by source and grouped by delay.

use std::ops::Range;

use lava_core::internal::base::prefer_huge;
use lava_core::internal::kernel::Scalar;
use lava_core::internal::plan::Plan;
use lava_core::internal::synapse::{Census, WeightCoding, readers};
use lava_core::model::{Convolution, Synapse};
use lava_core::{Error, Result};

/// Consecutive targets are added as a vector from this many on.
const MIN_DENSE: usize = 8;

/// The synapses of one source that have one delay.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Group {
    /// Where its targets start in `Storage::targets`; if it is dense, the first of its consecutive targets.
    pub(super) targets: u32,
    /// Where its weights start in `Storage::weights`.
    pub(super) weights: u32,
    pub(super) len: u32,
    pub(super) delay: u16,
    pub(super) dense: bool,
    /// Whether all its synapses have the one weight at `weights`.
    pub(super) shared: bool,
}

pub(super) struct Storage<T> {
    pub(super) source: u32,
    pub(super) input: usize,
    /// Where the inputs of its targets start in their block's arrays.
    pub(super) offset: usize,
    pub(super) coding: WeightCoding,
    pub(super) census: Census,
    /// In accumulator units if the coding is linear, and otherwise as stored.
    pub(super) weights: Vec<T>,
    /// Each is below `neurons.len()`, which delivery relies on for memory safety.
    targets: Vec<u16>,
    neurons: Range<usize>,
    rows: Rows,
}

/// The groups of source s are `groups[starts[s]..starts[s + 1]]`.
#[derive(Default)]
pub(super) struct Lists<T> {
    pub(super) starts: Vec<u32>,
    pub(super) groups: Vec<Group>,
    pub(super) targets: Vec<u16>,
    pub(super) weights: Vec<T>,
}

enum Rows {
    /// As in `Lists`.
    Listed { starts: Vec<u32>, groups: Vec<Group> },
    /// The one group of each source, which may be empty.
    Single(Vec<Group>),
    /// Groups are worked out for each spike. The weights are the kernel as `[x, y, input channel, output channel]`.
    Convolved(Box<Convolution>),
}

impl<T: Scalar> Storage<T> {
    pub(super) fn build(plan: &Plan, index: usize, neurons: Range<usize>, offset: usize) -> Result<Self> {
        let projection = &plan.projections[index];
        let (coding, summary) = (projection.coding, projection.wiring.summary());
        let gain = if coding.is_linear() { coding.gain } else { 1.0 };
        let encode = |weight: f64| T::from_f64(coding.store(weight) * gain);
        let shared = summary.weights.0 == summary.weights.1;
        let mut storage = Self {
            source: projection.source,
            input: projection.input,
            offset,
            coding,
            census: Census::default(),
            weights: Vec::new(),
            targets: Vec::new(),
            neurons: neurons.clone(),
            rows: Rows::Listed { starts: Vec::new(), groups: Vec::new() },
        };
        let sources = plan.channels[projection.source as usize].size;
        if let Some(convolution) = projection.wiring.convolution() {
            convolution.check(&projection.name)?;
            storage.weights = convolution
                .kernel
                .view()
                .permuted_axes([1, 2, 3, 0])
                .iter()
                .map(|&weight| encode(weight))
                .collect();
            storage.rows = Rows::Convolved(Box::new(convolution.clone()));
            let mut synapses = 0;
            (0..sources)
                .for_each(|source| storage.for_each_group(source, |group| synapses += u64::from(group.len)));
            return Ok(Self { census: Census::new(synapses, 0), ..storage });
        }

        storage.weights.extend(shared.then(|| encode(summary.weights.0)));
        let (mut starts, mut groups, mut by_delay) =
            (Vec::with_capacity(sources + 1), Vec::new(), ByDelay::default());
        projection.visit_checked(sources, neurons, &mut |source, row| {
            starts.resize(source + 1, groups.len() as u32);
            storage.census.add_row(source, row);
            let row =
                if summary.delays.0 == summary.delays.1 { row } else { by_delay.sort(row, summary.delays) };
            groups.extend(
                row.chunk_by(|a, b| a.delay == b.delay)
                    .filter_map(|synapses| storage.push_group(synapses, shared, encode)),
            );
        })?;
        if storage.census.synapses > u32::MAX.into() {
            let reason = format!("the limit is {} synapses onto any 65,536 neurons; split it", u32::MAX);
            return Err(Error::TooLarge { what: format!("connection `{}`", projection.name), reason });
        }
        starts.resize(sources + 1, groups.len() as u32);
        Ok(storage.with_rows(starts, groups))
    }

    /// A storage like `self` with these synapses onto `places` targets, whose inputs start at `offset`.
    pub(super) fn like(&self, offset: usize, places: usize, lists: Lists<T>) -> Self {
        let Lists { starts, groups, targets, weights } = lists;
        assert!(targets.iter().all(|&target| usize::from(target) < places));
        let (source, coding, rows) = (self.source, self.coding, Rows::Single(Vec::new()));
        Self {
            source,
            input: self.input,
            offset,
            coding,
            census: Census::default(),
            weights,
            targets,
            neurons: 0..places,
            rows,
        }
        .with_rows(starts, groups)
    }

    fn with_rows(mut self, starts: Vec<u32>, mut groups: Vec<Group>) -> Self {
        self.targets.shrink_to_fit();
        self.weights.shrink_to_fit();
        prefer_huge(&self.targets);
        prefer_huge(&self.weights);
        // If each source has at most one group and at least half have one, the groups are indexed directly. A spike
        // then waits for memory once instead of twice.
        if 2 * groups.len() + 1 >= starts.len() && starts.windows(2).all(|row| row[1] - row[0] <= 1) {
            let single =
                |row: &[u32]| if row[0] == row[1] { Group::default() } else { groups[row[0] as usize] };
            return Self { rows: Rows::Single(starts.windows(2).map(single).collect()), ..self };
        }
        groups.shrink_to_fit();
        prefer_huge(&groups);
        Self { rows: Rows::Listed { starts, groups }, ..self }
    }

    fn push_group(&mut self, synapses: &[Synapse], shared: bool, encode: impl Fn(f64) -> T) -> Option<Group> {
        let (first, len) = (synapses[0].target as usize, synapses.len());
        let live = if shared { len } else { synapses.iter().filter(|synapse| synapse.weight != 0.0).count() };
        // A vector adds several weights in the time that one indexed synapse takes, so some zeros are worth keeping.
        let dense = len >= MIN_DENSE
            && 4 * live >= len
            && synapses.iter().zip(first..).all(|(synapse, next)| synapse.target as usize == next);
        let group = Group {
            targets: if dense { first - self.neurons.start } else { self.targets.len() } as u32,
            weights: if shared { 0 } else { self.weights.len() as u32 },
            len: if dense { len } else { live } as u32,
            delay: synapses[0].delay as u16,
            dense,
            shared,
        };
        let kept = synapses.iter().filter(|synapse| dense || live == len || synapse.weight != 0.0);
        if !dense {
            // `visit_checked` has kept the targets within `neurons`.
            self.targets
                .extend(kept.clone().map(|synapse| (synapse.target as usize - self.neurons.start) as u16));
        }
        if !shared {
            self.weights.extend(kept.map(|synapse| encode(synapse.weight)));
        }
        (live > 0).then_some(group)
    }

    /// The targets of listed synapses. Each is below `target_count`.
    #[inline(always)]
    pub(super) fn targets(&self) -> &[u16] {
        &self.targets
    }

    /// The weight of each synapse of a group.
    pub(super) fn weights_of(&self, group: Group) -> impl Iterator<Item = T> {
        let stride = usize::from(!group.shared);
        (0..group.len as usize).map(move |synapse| self.weights[group.weights as usize + synapse * stride])
    }

    #[inline(always)]
    pub(super) fn target_count(&self) -> usize {
        self.neurons.len()
    }

    /// Prefetches the start of a group's targets. The processor's own prefetcher takes over from there.
    #[inline(always)]
    pub(super) fn prefetch(&self, group: Group) {
        if !group.dense {
            prefetch(self.targets.as_ptr().wrapping_add(group.targets as usize));
        }
    }

    /// Prefetches the groups of a source.
    #[inline(always)]
    pub(super) fn prefetch_row(&self, source: usize) {
        match &self.rows {
            Rows::Listed { starts, groups } => {
                prefetch(groups.as_ptr().wrapping_add(starts[source] as usize))
            }
            Rows::Single(_) | Rows::Convolved(_) => {}
        }
    }

    #[inline(always)]
    pub(super) fn for_each_group(&self, source: usize, mut each: impl FnMut(Group)) {
        match &self.rows {
            Rows::Listed { starts, groups } => {
                for &group in &groups[starts[source] as usize..starts[source + 1] as usize] {
                    each(group);
                }
            }
            Rows::Single(groups) if groups[source].len == 0 => {}
            Rows::Single(groups) => each(groups[source]),
            Rows::Convolved(convolution) => self.convolve(convolution, source, &mut each),
        }
    }

    fn convolve(&self, convolution: &Convolution, source: usize, each: &mut dyn FnMut(Group)) {
        let ([_, height, depth], [_, out_height, out_depth]) = (convolution.input, convolution.output());
        let (x, y, channel) = (source / depth / height, source / depth % height, source % depth);
        let (inputs, outputs) = (depth / convolution.groups, out_depth / convolution.groups);
        for (out_x, i) in readers(convolution, 0, x) {
            for (out_y, j) in readers(convolution, 1, y) {
                let patch = (out_x * out_height + out_y) * out_depth;
                let first = patch + channel / inputs * outputs;
                let reached = first.max(self.neurons.start)..(first + outputs).min(self.neurons.end);
                if !reached.is_empty() {
                    let tap = (i * convolution.kernel.shape()[2] + j) * inputs + channel % inputs;
                    each(Group {
                        targets: (reached.start - self.neurons.start) as u32,
                        weights: (tap * out_depth + reached.start - patch) as u32,
                        len: reached.len() as u32,
                        delay: convolution.delay as u16,
                        dense: true,
                        shared: false,
                    });
                }
            }
        }
    }
}

/// Prefetches three cache lines from `address` on.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..3 {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 processor has SSE, and a prefetch accesses no memory, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast::<i8>().wrapping_add(64 * line)) };
    }
}

/// Sorts rows by delay, keeping the order of targets.
#[derive(Default)]
struct ByDelay {
    places: Vec<usize>,
    sorted: Vec<Synapse>,
}

impl ByDelay {
    fn sort(&mut self, row: &[Synapse], (least, most): (u32, u32)) -> &[Synapse] {
        let spread = (most - least) as usize + 1;
        self.sorted.clear();
        self.sorted.extend_from_slice(row);
        if spread > 4 * row.len() {
            self.sorted.sort_by_key(|synapse| synapse.delay);
            return &self.sorted;
        }
        self.places.clear();
        self.places.resize(spread + 1, 0);
        row.iter().for_each(|synapse| self.places[(synapse.delay - least) as usize + 1] += 1);
        (1..spread).for_each(|delay| self.places[delay] += self.places[delay - 1]);
        for synapse in row {
            let place = &mut self.places[(synapse.delay - least) as usize];
            self.sorted[*place] = *synapse;
            *place += 1;
        }
        &self.sorted
    }
}
