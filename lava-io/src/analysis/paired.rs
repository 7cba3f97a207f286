//! How alike two traces are.

use lava_core::{Error, Result};

use super::require;

/// The root of the mean squared difference between two traces of one length.
pub fn rmse(reference: &[f64], other: &[f64]) -> Result<f64> {
    Ok(Paired::rmse(&[pair("RMSE", reference, other)?]))
}

/// Pearson's correlation of two traces of one length, neither of them constant.
pub fn correlation(reference: &[f64], other: &[f64]) -> Result<f64> {
    Paired::correlation(&[pair("correlation", reference, other)?])
        .ok_or_else(|| Error::argument("correlation", "a trace is constant, so there is none; use the RMSE"))
}

fn pair(measure: &str, reference: &[f64], other: &[f64]) -> Result<Paired> {
    if reference.len() != other.len() {
        let reason =
            format!("the traces have {} and {} samples; give equally many", reference.len(), other.len());
        return Err(Error::argument(measure, reason));
    }
    require(measure, reference, 1).and(require(measure, other, 1))?;
    let mut paired = Paired::default();
    reference.iter().zip(other).for_each(|(&x, &y)| paired.add(x, y));
    Ok(paired)
}

/// Running moments of two traces by Welford's method, which keeps small swings on a large offset.
#[derive(Clone, Copy, Default)]
pub(crate) struct Paired {
    count: f64,
    means: (f64, f64),
    /// Sums of squared deviations from the means.
    spreads: (f64, f64),
    /// The sum of the products of the two deviations.
    joint: f64,
    squared_error: f64,
}

impl Paired {
    pub(crate) fn add(&mut self, x: f64, y: f64) {
        let (dx, dy) = (x - self.means.0, y - self.means.1);
        self.count += 1.0;
        self.means = (self.means.0 + dx / self.count, self.means.1 + dy / self.count);
        self.spreads.0 += dx * (x - self.means.0);
        self.spreads.1 += dy * (y - self.means.1);
        self.joint += dx * (y - self.means.1);
        self.squared_error += (x - y) * (x - y);
    }

    /// The RMSE over all the pairs of traces; 0 if there are no samples.
    pub(crate) fn rmse(pairs: &[Self]) -> f64 {
        (total(pairs, |pair| pair.squared_error) / total(pairs, |pair| pair.count).max(1.0)).sqrt()
    }

    /// The correlation over all the pairs of traces, each about its own means, so that offsets between neurons do not
    /// count as agreement.
    pub(crate) fn correlation(pairs: &[Self]) -> Option<f64> {
        let scale = total(pairs, |pair| pair.spreads.0).sqrt() * total(pairs, |pair| pair.spreads.1).sqrt();
        (scale > 0.0).then(|| (total(pairs, |pair| pair.joint) / scale).clamp(-1.0, 1.0))
    }
}

fn total(pairs: &[Paired], part: impl Fn(&Paired) -> f64) -> f64 {
    pairs.iter().map(part).sum()
}
