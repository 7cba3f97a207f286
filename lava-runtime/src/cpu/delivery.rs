//! Spikes that wait out their delay, and their delivery into a slice's inputs.
//!
//! What waits is a reference to a group of synapses, not their weights. So the only array that synapses write is
//! the input itself, which stays in the cache, and the groups that come next are known in time to prefetch them.

use std::ops::Range;

use fearless_simd::Simd;
use lava_core::internal::kernel::{Scalar, Vectorised};
use lava_core::internal::plan::Event;

use super::storage::{Group, Storage};

/// How many groups ahead to prefetch.
const LOOKAHEAD: usize = 6;

/// One spike's group of synapses, queued for the step in which it arrives.
#[derive(Clone, Copy)]
struct Due {
    group: Group,
    storage: u32,
    /// The low 32 bits of the step of the spike. Under a coding that is not linear, groups with the same `sent` and
    /// `storage` are summed before they are scaled.
    sent: u32,
    payload: f64,
}

/// All the fixed synapses of a slice.
pub(super) struct Delivery<T> {
    pub(super) storages: Vec<Storage<T>>,
    /// What is due in each step to come, at each input, in the order of sending. Taking one input at a time keeps
    /// more of its array in the first-level cache.
    queues: Vec<Vec<Due>>,
    inputs: usize,
    /// The queues form a ring over a number of steps that is a power of two. This is that number less one.
    mask: usize,
    /// Scratch space for each target's sum before it is rounded. It is empty if every coding is linear.
    sums: Vec<f64>,
    pub(super) saturations: u64,
}

impl<T: Scalar> Delivery<T> {
    pub(super) fn new(storages: Vec<Storage<T>>, neurons: usize, max_delay: usize) -> Self {
        let needs_sums = storages.iter().any(|storage| !storage.coding.is_linear());
        let inputs = storages.iter().map(|storage| storage.input + 1).max().unwrap_or(0);
        let steps = (max_delay + 1).next_power_of_two();
        Self {
            queues: vec![Vec::new(); steps * inputs],
            inputs,
            mask: steps - 1,
            sums: vec![0.0; if needs_sums { neurons } else { 0 }],
            saturations: 0,
            storages,
        }
    }

    /// Queues what `spikes` of one step send through a storage, unless it would arrive before step `from`.
    #[inline(always)]
    pub(super) fn enqueue(&mut self, storage: u32, spikes: &[Event], from: u64) {
        let (synapses, mask) = (&self.storages[storage as usize], self.mask);
        for spike in spikes {
            let (payload, clipped) = synapses.coding.payload(spike.value);
            synapses.for_each_group(
                spike.index as usize,
                #[inline(always)]
                |group| {
                    let arrival = spike.step + 1 + u64::from(group.delay);
                    if arrival >= from {
                        let queue =
                            &mut self.queues[(arrival as usize & mask) * self.inputs + synapses.input];
                        // `deliver` prefetches `LOOKAHEAD` groups ahead, which misses the first groups of a queue.
                        if queue.len() < LOOKAHEAD {
                            synapses.prefetch(group);
                        }
                        queue.push(Due { group, storage, sent: spike.step as u32, payload });
                    }
                    if clipped {
                        self.saturations +=
                            synapses.weights_of(group).filter(|&weight| weight != T::default()).count()
                                as u64;
                    }
                },
            );
        }
    }

    #[inline(always)]
    pub(super) fn is_due(&self, step: u64) -> bool {
        self.queues[self.slot(step)].iter().any(|queue| !queue.is_empty())
    }

    /// The queues of a step.
    #[inline(always)]
    fn slot(&self, step: u64) -> Range<usize> {
        let first = (step as usize & self.mask) * self.inputs;
        first..first + self.inputs
    }

    pub(super) fn clear(&mut self) {
        self.queues.iter_mut().for_each(Vec::clear);
    }
}

/// Adds all that is due in `step` to the block's inputs.
pub(super) struct Deliver<'a, T> {
    pub(super) delivery: &'a mut Delivery<T>,
    pub(super) arrays: &'a mut [T],
    pub(super) step: u64,
}

impl<T: Scalar> Vectorised for Deliver<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let slot = self.delivery.slot(self.step);
        let Delivery { storages, queues, sums, .. } = self.delivery;
        for queue in &mut queues[slot] {
            deliver(queue, storages, self.arrays, sums);
            queue.clear();
        }
    }
}

#[inline(always)]
fn deliver<T: Scalar>(queue: &[Due], storages: &[Storage<T>], arrays: &mut [T], sums: &mut [f64]) {
    // `gathering` is the index of the first group in the current `sums`, and `gathered` counts the synapses in them.
    let (mut gathering, mut gathered) = (0, 0);
    for (place, due) in queue.iter().enumerate() {
        if let Some(ahead) = queue.get(place + LOOKAHEAD) {
            storages[ahead.storage as usize].prefetch(ahead.group);
        }
        let storage = &storages[due.storage as usize];
        let input = &mut arrays[storage.offset..][..storage.target_count()];
        if !T::FIXED || storage.coding.is_linear() {
            if due.payload == 1.0 {
                spread(storage, due.group, input, T::plus);
            } else {
                let payload = T::from_f64(due.payload);
                spread(storage, due.group, input, |sum, weight| sum.plus(weight.times(payload)));
            }
            continue;
        }
        spread(storage, due.group, sums, |sum, weight| sum + weight.to_f64() * due.payload);
        gathering = if gathered == 0 { place } else { gathering };
        gathered += due.group.len as usize;
        if queue.get(place + 1).is_none_or(|next| (next.storage, next.sent) != (due.storage, due.sent)) {
            let is_sparse = std::mem::take(&mut gathered) < input.len();
            deposit(storage, is_sparse.then_some(&queue[gathering..=place]), sums, input);
        }
    }
}

/// Rounds `sums` into `input` and clears them. It looks only at the targets of the `touched` groups, if those are
/// given.
#[inline(always)]
fn deposit<T: Scalar>(storage: &Storage<T>, touched: Option<&[Due]>, sums: &mut [f64], input: &mut [T]) {
    let (coding, targets) = (storage.coding, input.len());
    let mut take = |target: usize| {
        input[target] = input[target].plus(T::from_f64(coding.deposit(std::mem::take(&mut sums[target]))));
    };
    let Some(touched) = touched else {
        for target in 0..targets {
            take(target);
        }
        return;
    };
    for Due { group, .. } in touched {
        let places = group.targets as usize..(group.targets + group.len) as usize;
        for place in places {
            take(if group.dense { place } else { storage.targets()[place].into() });
        }
    }
}

/// Folds each weight of a group into its target's element of `sums`.
#[inline(always)]
fn spread<T: Scalar, U: Copy>(storage: &Storage<T>, group: Group, sums: &mut [U], add: impl Fn(U, T) -> U) {
    let (start, len) = (group.targets as usize, group.len as usize);
    let weights = || &storage.weights[group.weights as usize..][..len];
    let shared_weight = group.shared.then(|| storage.weights[group.weights as usize]);
    if group.dense {
        let sums = &mut sums[start..][..len];
        match shared_weight {
            Some(weight) => sums.iter_mut().for_each(|sum| *sum = add(*sum, weight)),
            None => sums.iter_mut().zip(weights()).for_each(|(sum, &weight)| *sum = add(*sum, weight)),
        }
        return;
    }
    assert!(sums.len() >= storage.target_count());
    let mut add_at = |target: u16, weight: T| {
        // SAFETY: a storage's targets are below its `target_count`, which `sums` has just been found to reach.
        let sum = unsafe { sums.get_unchecked_mut(usize::from(target)) };
        *sum = add(*sum, weight);
    };
    let targets = &storage.targets()[start..][..len];
    match shared_weight {
        Some(weight) => targets.iter().for_each(|&target| add_at(target, weight)),
        None => targets.iter().zip(weights()).for_each(|(&target, &weight)| add_at(target, weight)),
    }
}
