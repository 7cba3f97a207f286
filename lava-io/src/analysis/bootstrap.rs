//! The bootstrap test of equal means.

use lava_core::{Error, Random, Result};
use serde::Serialize;

use super::require;
use super::samples::moments;

/// The outcome of [`bootstrap_equal_means`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EqualMeans {
    /// The distance between the means in standard errors. It is infinite for two different constants.
    pub t: f64,
    /// The achieved significance level: the share of resamples whose `t` was at least as large. The test is
    /// one-sided from whichever mean is larger, so equal means give a level below 0.05 one time in ten.
    pub significance: f64,
}

/// Tests whether two independent samples have one mean, by the studentised bootstrap (Efron and Tibshirani's
/// algorithm 16.2, as Sen-Bhattacharya et al. 2018 use it). Their variances and sizes may differ.
///
/// ```
/// # use lava_io::analysis::bootstrap_equal_means;
/// let test = bootstrap_equal_means(&[9.0, 11.0, 10.0, 12.0, 8.0], &[19.0, 22.0, 18.0, 21.0], 10_000, 1)?;
/// assert!(test.significance < 0.05);
/// # Ok::<(), lava_core::Error>(())
/// ```
pub fn bootstrap_equal_means(
    first: &[f64],
    second: &[f64],
    resamples: usize,
    seed: u64,
) -> Result<EqualMeans> {
    require("bootstrap", first, 2).and(require("bootstrap", second, 2))?;
    if resamples == 0 {
        return Err(Error::argument("bootstrap", "it needs resamples; 10,000 is usual"));
    }
    let samples = if moments(first).0 >= moments(second).0 { [first, second] } else { [second, first] };
    let t = studentised(samples[0], samples[1]);
    // Any common mean serves as well as the pooled one, since t depends only on the difference.
    let centred = samples.map(|sample| {
        let mean = moments(sample).0;
        sample.iter().map(|value| value - mean).collect::<Vec<_>>()
    });
    let (mut drawn, mut random, mut reached) = (centred.clone(), Random::new(seed), 0);
    for _ in 0..resamples {
        for (drawn, pool) in drawn.iter_mut().zip(&centred) {
            drawn.fill_with(|| pool[random.below(pool.len())]);
        }
        reached += usize::from(studentised(&drawn[0], &drawn[1]) >= t);
    }
    Ok(EqualMeans { t, significance: reached as f64 / resamples as f64 })
}

fn studentised(z: &[f64], y: &[f64]) -> f64 {
    let ((z_mean, z_variance), (y_mean, y_variance)) = (moments(z), moments(y));
    let error = (z_variance / z.len() as f64 + y_variance / y.len() as f64).sqrt();
    if z_mean == y_mean { 0.0 } else { (z_mean - y_mean) / error }
}
