//! Measures of spike trains and traces, and statistics over runs.
//!
//! A measure that its input leaves undefined, such as the correlation of a constant trace, is an error that says
//! why, and never NaN.
//!
//! ```
//! # mod lava { pub use lava_io as io; }
//! use lava::io::analysis::{correlation, errt_percent, intervals};
//!
//! let (reference, rounded) = ([3.0, 23.0, 68.0], [3.0, 23.5, 69.0]);
//! assert_eq!(intervals(&reference), [20.0, 45.0]);
//! assert_eq!(errt_percent(&reference, &rounded)?, 2.5);
//! assert!(correlation(&reference, &rounded)? > 0.999);
//! # Ok::<(), lava_core::Error>(())
//! ```

// This folder uses only `base`, and works on any record, wherever that was made.
mod bootstrap;
mod paired;
mod samples;
mod spikes;
#[cfg(test)]
mod tests;

pub use bootstrap::{EqualMeans, bootstrap_equal_means};
pub(crate) use paired::Paired;
pub use paired::{correlation, rmse};
pub use samples::{histogram, mean, standard_deviation};
pub(crate) use spikes::rate_hz;
pub use spikes::{binned_rates, errt_percent, intervals, neuron_rates};

use lava_core::{Error, Result};

/// The most bins that a measure makes. Asking for more is almost surely a mistake in a unit.
const MOST_BINS: usize = 1 << 26;

/// Checks that `measure` has at least `least` values, all finite.
fn require(measure: &str, values: &[f64], least: usize) -> Result<()> {
    if values.len() < least {
        return Err(Error::argument(
            measure,
            format!("it needs {least} or more values, and has {}", values.len()),
        ));
    }
    match values.iter().position(|value| !value.is_finite()) {
        Some(at) => {
            Err(Error::argument(measure, format!("value {at} is {}; give finite numbers", values[at])))
        }
        None => Ok(()),
    }
}
