//! Joins small populations that are alike into one slice, so that a step takes one pass over them all.

use lava_core::Precision;
use lava_core::internal::plan::{Column, Plan, Population};
use lava_core::internal::trace::Op;

use crate::compiler::partition::Share;

/// Above this size, a pass of its own costs a population less than having its parameters spelled out for each neuron.
const MAX_MEMBER: usize = 48;
/// A joined slice should stay in the first-level cache.
const MAX_JOINED: usize = 1024;
/// The unfilled groups that a population is tried against, which keeps the search linear.
const MAX_OPEN: usize = 16;

/// The shares of each slice. `incoming` lists the projections into each population.
pub(super) fn group<'a>(plan: &Plan, shares: &'a [Share], incoming: &[Vec<usize>]) -> Vec<Vec<&'a Share>> {
    // Each open group with its size.
    let (mut groups, mut open): (Vec<Vec<&Share>>, Vec<(usize, usize)>) = Default::default();
    for share in shares {
        let population = &plan.populations[share.population];
        // Random numbers, saturations and the rest are kept by population.
        let may_join = share.neurons.len() == population.size
            && population.size <= MAX_MEMBER
            && population.precision != Precision::Fixed
            && population.direct.is_empty()
            && !population.trace.ops.iter().any(|op| matches!(op, Op::Random(_)))
            && incoming[share.population]
                .iter()
                .all(|&projection| plan.projections[projection].adjustable.is_none());
        let suits = |&&mut (group, size): &&mut (usize, usize)| {
            let first = &plan.populations[groups[group][0].population];
            size + population.size <= MAX_JOINED
                && (first.precision, first.stage) == (population.precision, population.stage)
                && first.dynamics.is_like(&*population.dynamics)
        };
        if let Some((group, size)) =
            open.iter_mut().rev().take(if may_join { MAX_OPEN } else { 0 }).find(suits)
        {
            *size += population.size;
            groups[*group].push(share);
        } else {
            open.extend(may_join.then_some((groups.len(), population.size)));
            groups.push(vec![share]);
        }
    }
    groups
}

/// One population with the neurons of all these, in order.
pub(super) fn joined(members: &[&Population]) -> Population {
    let join = |columns: fn(&Population) -> &[Column]| {
        let values = |field: usize| {
            members
                .iter()
                .flat_map(move |member| (0..member.size).map(move |neuron| columns(member)[field].at(neuron)))
        };
        (0..columns(members[0]).len()).map(|field| Column::compact(values(field).collect())).collect()
    };
    let size = members.iter().map(|member| member.size).sum();
    Population {
        size,
        params: join(|member| &member.params),
        state: join(|member| &member.state),
        ..members[0].clone()
    }
}
