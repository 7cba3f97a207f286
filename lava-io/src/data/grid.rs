//! Puts spike times that were saved in few bits back on the ends of steps.
//!
//! [`lava_core::Time`] forgives what one number shows by itself. A file shows more: its type, and all its other times.

use lava_core::internal::base::Float32;
use lava_core::ms;

use super::DataFile;

/// The distance from 1 to the next number of 32 bits, and of 16.
const SINGLE: f64 = f32::EPSILON as f64;
const HALF: f64 = 1.0 / 1024.0;
/// Nobody chooses a time of more characters that is exactly an `f32`.
const LONG: usize = 13;
/// So many times on the grid are no accident.
const MANY: usize = 8;
/// The share of a file's times that must be near the grid for it to have been on it.
const MOST: f64 = 0.9;

/// What a file says about the precision of its numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stored {
    Half,
    Single,
    /// Binary numbers of any width, which are `f32` if each has no more bits than one.
    Widened,
    Unknown,
}

/// A time, and the end of a step that is nearest to it.
#[derive(Clone, Copy)]
struct Placed {
    time: f64,
    dt_ms: f64,
}

impl Placed {
    fn nearest(self) -> f64 {
        (self.time / self.dt_ms).round() * self.dt_ms
    }

    /// Whether it could be that end, computed in `f32`.
    fn is_near(self) -> bool {
        let gap = (self.time - self.nearest()).abs();
        gap <= Float32::ERROR * SINGLE * self.time
            && Float32::behind(self.time).is_some_and(|float| gap <= Float32::ERROR * float.spacing_ms)
    }

    /// Whether it is near, and yet by itself falls in the next step.
    fn is_late(self) -> bool {
        ms(self.time).covering_steps(self.dt_ms) > (self.time / self.dt_ms).round() && self.is_near()
    }
}

/// Moves the times, which were stored in units of `unit_ms`, and returns a warning if some stay in doubt.
pub(super) fn place(
    file: &DataFile,
    spikes: &mut [(f64, usize)],
    stored: Stored,
    unit_ms: f64,
) -> Option<String> {
    let dt_ms = file.dt_ms?;
    let times = spikes.iter().map(|&(time, _)| Placed { time, dt_ms });
    let (resolution, error, unit_ms) = match (stored, file.float32) {
        // Nothing is computed in 16 bits, so such a time has been rounded only once.
        (Stored::Half, _) => (HALF, 0.5, unit_ms),
        (Stored::Single, _) | (_, Some(true)) => (SINGLE, Float32::ERROR, unit_ms),
        (_, Some(false)) => return None,
        (_, None) => {
            let late = times.clone().find(|placed| placed.is_late())?.time;
            let is_single_in = |unit_ms: f64| times.clone().all(|placed| is_single(placed.time / unit_ms));
            let widened =
                [1.0, 1e3].into_iter().find(|&unit_ms| stored == Stored::Widened && is_single_in(unit_ms));
            if widened.is_none() && !were_single(times.clone())? {
                let choice = file.choice(&[("float32", "true"), ("float32", "false")]);
                let reason = format!(
                    "{late} ms may lie after the end of a step, or on it with the error of a float32; it is read as \
                     after it: say which with {choice}"
                );
                return Some(file.fault(reason).to_string());
            }
            (SINGLE, Float32::ERROR, widened.unwrap_or(unit_ms))
        }
    };
    // The power of two at or below a number has its exponent and no fraction.
    let power = |number: f64| f64::from_bits(number.to_bits() & f64::INFINITY.to_bits());
    let spacing = |time: f64| power(time / unit_ms) * resolution * unit_ms;
    let blurred = times.map(|placed| placed.time).filter(|&time| spacing(time) > dt_ms).reduce(f64::min);
    for (time, _) in spikes {
        let nearest = Placed { time: *time, dt_ms }.nearest();
        if (*time - nearest).abs() <= error * spacing(*time) {
            *time = nearest;
        }
    }
    let reason = |time: f64| {
        format!(
            "at {time} ms its numbers are {} ms apart, too far to tell steps of {dt_ms} ms apart: \
             save the times as float64",
            spacing(time) as f32
        )
    };
    blurred.map(|time| file.fault(reason(time)).to_string())
}

/// But for what a change of unit does to it.
fn is_single(number: f64) -> bool {
    (f64::from(number as f32) - number).abs() <= number * 4.0 * f64::EPSILON
}

/// `None` if the times cannot have been `f32` on the grid, or else whether they surely were.
fn were_single(times: impl ExactSizeIterator<Item = Placed> + Clone) -> Option<bool> {
    let is_long =
        |time: f64| Float32::behind(time).map(|float| float.is_exact && time.to_string().len() > LONG);
    let has_long =
        times.clone().try_fold(false, |has_long, placed| Some(has_long | is_long(placed.time)?))?;
    let near = times.clone().filter(|placed| placed.is_near()).count();
    // Rounding errors go both ways, and an offset that was meant goes one.
    let are_errors = times.len() >= MANY && !times.clone().all(Placed::is_late);
    (near as f64 >= MOST * times.len() as f64).then_some(has_long || are_errors)
}
