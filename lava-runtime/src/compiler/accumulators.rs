//! Finds the fixed-point inputs whose 32-bit sum can wrap, which no count of saturations would show.

use lava_core::Result;
use lava_core::internal::base::{SortSeldom, tidy};
use lava_core::internal::plan::{Plan, Projection};
use lava_core::internal::synapse::WeightCoding;

use super::wiring::fold_bands;

/// A sum this far from 0 wraps, in accumulator units.
const WRAPS_AT: f64 = 2_147_483_648.0;
/// `rough_bound` assumes that no neuron has more synapses than this many times the mean, or one from each source if
/// that is more.
const UNEVENNESS: f64 = 4.0;

pub(super) fn warnings(plan: &Plan) -> Result<Vec<String>> {
    let end = |&index: &usize| (plan.projections[index].population, plan.projections[index].input);
    let mut fixed: Vec<usize> =
        (0..plan.projections.len()).filter(|&index| plan.projections[index].coding.fixed).collect();
    fixed.sort_seldom_by_key(end);
    let mut warnings = Vec::new();
    for projections in fixed.chunk_by(|a, b| end(a) == end(b)) {
        let (population, input) = end(&projections[0]);
        let target = &plan.populations[population];
        if projections.iter().map(|&index| rough_bound(plan, &plan.projections[index])).sum::<f64>()
            < WRAPS_AT
        {
            continue;
        }
        // For each neuron, its excitation and its inhibition.
        let mut totals = vec![[0.0; 2]; target.size];
        for &index in projections {
            let sums = sums_by_target(plan, index)?;
            totals
                .as_flattened_mut()
                .iter_mut()
                .zip(sums.as_flattened())
                .for_each(|(total, sum)| *total += sum);
        }
        let most = totals.as_flattened().iter().copied().fold(0.0, f64::max);
        if most >= WRAPS_AT {
            let unit = target.formats.inputs[input].resolution();
            warnings.push(format!(
                "process `{}`: if its sources fire together, the input `{}` sums to {} in a step, and fixed point \
                 wraps it around at {}; use smaller weights or fewer synapses, or run this process in f64",
                target.name,
                target.layout.inputs[input].name,
                tidy(most * unit),
                tidy(WRAPS_AT * unit)
            ));
        }
    }
    Ok(warnings)
}

/// The accumulator units that a spike with a payload of 1 adds over a stored weight.
fn units(coding: &WeightCoding, stored: f64) -> f64 {
    stored * coding.payload(1.0).0 * coding.gain
}

/// The most that the projection adds in a step, whatever its weights: each sum that it rounds is clipped first.
fn ceiling(projection: &Projection) -> f64 {
    let (least, most) = projection.wiring.summary().delays;
    if projection.coding.is_linear() {
        f64::INFINITY
    } else {
        WeightCoding::MAX_DEPOSIT * f64::from(most - least + 1)
    }
}

/// A cheap estimate of the most that a projection adds to one neuron in a step, in accumulator units. It spares most
/// networks a pass over their synapses.
fn rough_bound(plan: &Plan, projection: &Projection) -> f64 {
    let (coding, summary) = (&projection.coding, projection.wiring.summary());
    let stored = (coding.store(summary.weights.0), coding.store(summary.weights.1));
    let (low, high) = projection.learning().map_or(stored, |learning| learning.bounds);
    let (sources, targets) =
        (plan.channels[projection.source as usize].size, plan.populations[projection.population].size);
    let fan_in = (UNEVENNESS * summary.synapses / targets as f64).max(sources as f64).min(summary.synapses);
    (fan_in * units(coding, high.max(-low))).min(ceiling(projection))
}

/// For each target, the most excitation and the most inhibition that a projection can add in a step, in accumulator
/// units.
fn sums_by_target(plan: &Plan, index: usize) -> Result<Vec<[f64; 2]>> {
    let projection = &plan.projections[index];
    let (coding, bounds) = (&projection.coding, projection.learning().map(|learning| learning.bounds));
    let bands = fold_bands(
        plan,
        index,
        |band| (band.start, vec![[0.0; 2]; band.len()]),
        |(first, sums), _, row| {
            for synapse in row {
                let (low, high) = bounds.unwrap_or_else(|| [coding.store(synapse.weight); 2].into());
                let [up, down] = &mut sums[synapse.target as usize - *first];
                (*up, *down) = (*up + units(coding, high.max(0.0)), *down - units(coding, low.min(0.0)));
            }
        },
    )?;
    let ceiling = ceiling(projection);
    Ok(bands
        .into_iter()
        .flat_map(|(_, sums)| sums)
        .map(|sums| sums.map(|sum: f64| sum.min(ceiling)))
        .collect())
}
