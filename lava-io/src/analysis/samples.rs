//! Statistics of one list of numbers.

use std::ops::Range;

use lava_core::{Error, Result};

use super::{MOST_BINS, require};

/// The arithmetic mean.
pub fn mean(values: &[f64]) -> Result<f64> {
    require("mean", values, 1).map(|()| moments(values).0)
}

/// The standard deviation of a sample, whose variance is over n − 1.
pub fn standard_deviation(values: &[f64]) -> Result<f64> {
    require("standard deviation", values, 2).map(|()| moments(values).1.sqrt())
}

/// The mean and the unbiased variance, which is exactly 0 for equal values.
pub(super) fn moments(values: &[f64]) -> (f64, f64) {
    let (first, count) = (values[0], values.len() as f64);
    let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0))
}

/// How many values fall in each of `bins` equal parts of `range`. As in NumPy, a bin holds its lower edge, the
/// last holds both, and values outside are left out.
pub fn histogram(values: &[f64], range: Range<f64>, bins: usize) -> Result<Vec<usize>> {
    require("histogram", values, 0)?;
    let (low, width) = (range.start, range.end - range.start);
    if !(width > 0.0 && width.is_finite()) {
        return Err(Error::argument("histogram", format!("the range {range:?} must be finite and rise")));
    }
    if !(1..=MOST_BINS).contains(&bins) {
        return Err(Error::argument("histogram", format!("it has {bins} bins; give 1 to {MOST_BINS}")));
    }
    let mut counts = vec![0; bins];
    for value in values.iter().filter(|value| (low..=range.end).contains(value)) {
        counts[(((value - low) * bins as f64 / width) as usize).min(bins - 1)] += 1;
    }
    Ok(counts)
}
