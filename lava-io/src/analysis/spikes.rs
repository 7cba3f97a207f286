//! Rates and intervals.

use lava_core::{Error, Result, SpikeRecord, Time, steps};

use super::{MOST_BINS, require};
use crate::base::tidy_time;

/// The mean rate of `neurons` that fired `spikes` in `steps`; 0 without spikes, even over no time.
pub(crate) fn rate_hz(spikes: u64, neurons: usize, steps: u64, dt_ms: f64) -> f64 {
    if spikes == 0 { 0.0 } else { spikes as f64 / (neurons as f64 * tidy_time(steps as f64 * dt_ms) / 1e3) }
}

/// The rate of each neuron of the port in Hz.
pub fn neuron_rates(spikes: &SpikeRecord) -> Vec<f64> {
    let seconds = (spikes.span().end - spikes.span().start).max(1) as f64 * spikes.dt_ms() / 1000.0;
    spikes.counts().into_iter().map(|count| count as f64 / seconds).collect()
}

/// The mean rate of the monitored neurons in Hz, in each `bin` from the start of the record. The bin is rounded to
/// the nearest step. A last bin that is cut short has the rate over its own length.
pub fn binned_rates(spikes: &SpikeRecord, bin: Time) -> Result<Vec<f64>> {
    let (span, width) = (spikes.span(), bin.nearest_steps(spikes.dt_ms()));
    if !(width >= 1.0 && width.is_finite()) {
        let reason = format!("{bin} is not a time of at least one step of {} ms", spikes.dt_ms());
        return Err(Error::argument("bin", reason));
    }
    let width = width as u64;
    let bins = (span.end - span.start).div_ceil(width);
    if bins > MOST_BINS as u64 {
        return Err(Error::argument("bin", format!("{bin} gives {bins} bins; the limit is {MOST_BINS}")));
    }
    let edge = |index: u64| steps(span.start.saturating_add(index.saturating_mul(width)).min(span.end));
    Ok((0..bins).map(|index| spikes.between(edge(index)..edge(index + 1)).mean_rate()).collect())
}

/// The time from each spike to the next, for the times of one neuron in order.
pub fn intervals(times: &[f64]) -> Vec<f64> {
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// ERRt (Uludag et al. 2023, equation 3): by how many percent the interval between the first two spikes differs
/// from the reference's. Both are the times of one neuron.
pub fn errt_percent(reference: &[f64], other: &[f64]) -> Result<f64> {
    let first_interval = |times: &[f64]| {
        require("ERRt", times, 2)?;
        match times[1] - times[0] {
            interval if interval > 0.0 => Ok(interval),
            _ => Err(Error::argument(
                "ERRt",
                format!("{} follows {}; spike times must rise", times[1], times[0]),
            )),
        }
    };
    let (reference, other) = (first_interval(reference)?, first_interval(other)?);
    Ok(100.0 * (other - reference).abs() / reference)
}
