//! Merges the synapses that one source has onto the several populations of a slice, so that a spike is queued and
//! delivered once for them all.

use std::collections::HashMap;

use lava_core::internal::base::SortSeldom;
use lava_core::internal::kernel::Scalar;
use lava_core::internal::plan::Plan;

use super::storage::{Group, Lists, Storage};

/// The most synapses that are merged. Merging holds them twice for a moment, and gains little on long rows.
const MAX_MERGED: u64 = 1 << 23;
/// Up to this many synapses, a weight that a whole connection shares is stored for each synapse, so that groups of
/// connections with different weights can merge.
const MAX_SPELLED_OUT: u64 = 1 << 15;

/// The synapses of one projection onto the population that starts at place `at` of the slice.
pub(super) struct Piece<T> {
    pub(super) storage: Storage<T>,
    pub(super) projection: usize,
    pub(super) at: usize,
}

/// What pieces must share to be merged. Storages come in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    /// How many earlier projections join the same source to the same population. Pieces with equal `nth` reach
    /// different populations, so merging them changes no neuron's order of input.
    nth: usize,
    source: u32,
    input: usize,
    graded: bool,
    /// A convolution stays apart, so that only its kernel is stored.
    convolution: Option<usize>,
}

/// The storages of a slice with `places`. Each neuron gets a source's projections in the order of `pieces`.
pub(super) fn merge<T: Scalar>(plan: &Plan, pieces: Vec<Piece<T>>, places: usize) -> Vec<Storage<T>> {
    let (mut counts, mut likenesses) = (HashMap::new(), Vec::new());
    for (index, piece) in pieces.iter().enumerate() {
        let projection = &plan.projections[piece.projection];
        let nth =
            *counts.entry((projection.source, piece.at)).and_modify(|count| *count += 1).or_insert(0_usize);
        let likeness = Likeness {
            nth,
            source: projection.source,
            input: projection.input,
            graded: projection.coding.payload_format.is_some(),
            convolution: projection.wiring.convolution().map(|_| piece.projection),
        };
        likenesses.push((likeness, index));
    }
    likenesses.sort_seldom_by(Ord::cmp);
    let (mut pieces, mut storages): (Vec<_>, _) = (pieces.into_iter().map(Some).collect(), Vec::new());
    for alike in likenesses.chunk_by(|a, b| a.0 == b.0) {
        let set: Vec<Piece<T>> = alike.iter().filter_map(|&(_, index)| pieces[index].take()).collect();
        let synapses: u64 = set.iter().map(|piece| piece.storage.census.synapses).sum();
        if set.len() == 1 || synapses > MAX_MERGED {
            storages.extend(set.into_iter().map(|piece| piece.storage));
        } else {
            let first = &set[0].storage;
            let lists = lists(&set, plan.channels[first.source as usize].size, synapses <= MAX_SPELLED_OUT);
            storages.push(first.like(first.offset - set[0].at, places, lists));
        }
    }
    storages
}

fn lists<T: Scalar>(set: &[Piece<T>], sources: usize, spells_out: bool) -> Lists<T> {
    // `weights[n]` holds the weight that all synapses of piece n share, if they share one.
    let weights =
        set.iter().map(|piece| piece.storage.weights.first().copied().unwrap_or_default()).collect();
    let (mut lists, mut row) = (Lists { weights, starts: vec![0], ..Lists::default() }, Vec::new());
    for source in 0..sources {
        row.clear();
        for (index, piece) in set.iter().enumerate() {
            piece.storage.for_each_group(source, |group| row.push((group, index)));
        }
        row.sort_by_key(|(group, _)| (group.delay, group.dense));
        let share = |(a, i): &(Group, usize), (b, j): &(Group, usize)| {
            a.shared && b.shared && set[*i].storage.weights[0] == set[*j].storage.weights[0]
        };
        for groups in row.chunk_by(|a, b| a.0.delay == b.0.delay && !b.0.dense && (spells_out || share(a, b)))
        {
            let (first, index) = groups[0];
            let shared = groups.iter().all(|group| share(&groups[0], group));
            lists.groups.push(Group {
                targets: if first.dense {
                    first.targets + set[index].at as u32
                } else {
                    lists.targets.len() as u32
                },
                weights: if shared { index } else { lists.weights.len() } as u32,
                len: groups.iter().map(|(group, _)| group.len).sum(),
                shared,
                ..first
            });
            for &(group, index) in groups {
                let Piece { storage, at, .. } = &set[index];
                if !group.dense {
                    let targets = &storage.targets()[group.targets as usize..][..group.len as usize];
                    lists.targets.extend(targets.iter().map(|&target| target + *at as u16));
                }
                if !shared {
                    lists.weights.extend(storage.weights_of(group));
                }
            }
        }
        lists.starts.push(lists.groups.len() as u32);
    }
    lists
}
