//! What fixed point does to weights and parameters.

use std::collections::HashSet;

use lava_core::internal::base::SortSeldom;
use lava_core::internal::plan::{Plan, Population};
use lava_core::internal::trace::Op;
use lava_core::{Precision, Result};
use lava_runtime::internal::fold_weights;

use super::Rounding;

/// Everything that `compared` holds otherwise than `reference` does, the most changed first.
pub(super) fn survey(reference: &Plan, compared: &Plan) -> Result<Vec<Rounding>> {
    let is_fixed = |population: &&Population| population.precision == Precision::Fixed;
    // Neurons and weights in integer units are rounded alike in both runs.
    let exact: HashSet<&String> =
        reference.populations.iter().filter(is_fixed).map(|cells| &cells.name).collect();
    let is_rounded = |population: &&Population| is_fixed(population) && !exact.contains(&population.name);
    let mut rounded: Vec<Rounding> =
        compared.populations.iter().filter(is_rounded).flat_map(parameters).collect();
    for (index, projection) in compared.projections.iter().enumerate() {
        if is_rounded(&&compared.populations[projection.population]) && !projection.coding.is_integer() {
            rounded.extend(weights(compared, index)?);
        }
    }
    rounded.sort_seldom_by(|a, b| b.relative_error.total_cmp(&a.relative_error));
    // A connection has a projection for each of its targets, and only the most changed one is listed.
    let mut seen = HashSet::new();
    rounded.retain(|entry| seen.insert((entry.process.clone(), entry.name.clone())));
    Ok(rounded)
}

fn parameters(population: &Population) -> Vec<Rounding> {
    let (ops, live) = (&population.trace.ops, population.trace.live());
    let is_read = |index| ops.iter().zip(&live).any(|(op, &live)| live && *op == Op::Param(index));
    let fields = population.layout.all_params().enumerate().filter(|&(index, _)| is_read(index));
    let tally = fields.filter_map(|(index, field)| {
        let (format, mut tally) = (population.formats.params[index], Tally::default());
        population.params[index]
            .stored()
            .iter()
            .for_each(|&x| tally.note(x, format.decode(format.encode(x).0)));
        tally.finish(&population.name, &field.name)
    });
    tally.collect()
}

fn weights(plan: &Plan, projection: usize) -> Result<Option<Rounding>> {
    let tally =
        fold_weights(plan, projection, Tally::note)?.into_iter().fold(Tally::default(), Tally::merged);
    Ok(tally.finish(&plan.projections[projection].name, "weights"))
}

#[derive(Default)]
struct Tally {
    nonzero: f64,
    erased: f64,
    squared_values: f64,
    squared_changes: f64,
    farthest: (f64, f64),
}

impl Tally {
    fn note(&mut self, given: f64, held: f64) {
        self.nonzero += f64::from(given != 0.0);
        self.erased += f64::from(given != 0.0 && held == 0.0);
        self.squared_values += given * given;
        self.squared_changes += (held - given) * (held - given);
        if (held - given).abs() > (self.farthest.1 - self.farthest.0).abs() {
            self.farthest = (given, held);
        }
    }

    fn merged(self, other: Self) -> Self {
        let moved = |(given, held): (f64, f64)| (held - given).abs();
        Self {
            nonzero: self.nonzero + other.nonzero,
            erased: self.erased + other.erased,
            squared_values: self.squared_values + other.squared_values,
            squared_changes: self.squared_changes + other.squared_changes,
            farthest: if moved(other.farthest) > moved(self.farthest) {
                other.farthest
            } else {
                self.farthest
            },
        }
    }

    fn finish(self, process: &str, name: &str) -> Option<Rounding> {
        (self.squared_changes > 0.0).then(|| Rounding {
            process: process.into(),
            name: name.into(),
            relative_error: (self.squared_changes / self.squared_values).sqrt(),
            erased: self.erased / self.nonzero,
            given: self.farthest.0,
            held: self.farthest.1,
        })
    }
}
