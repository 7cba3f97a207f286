//! Times and rates with their units attached.

use std::fmt;

/// How far from a whole number of steps a time may lie and still count as one: 0.3 / 0.1 is 3.
const TOLERANCE: f64 = 1e-9;
/// A time within this many steps of a rounding boundary always counts as lying on that boundary.
const NOISE: f64 = 1e-7;
/// The largest error, in steps, that is forgiven as the drift of a clock that was advanced by repeatedly adding dt.
const MOST_DRIFT: f64 = 2e-3;
/// The largest error, in steps, that is forgiven in a time that is clearly a widened `f32`, such as 4.900000095367432.
const MOST_IF_EXACT: f64 = 0.2;
/// The largest error, in steps, that is forgiven in a time that may be a printed `f32` but may also be meant literally,
/// such as 4.9000006.
const MOST_IF_SHORT: f64 = 8e-4;

/// The most steps of a simulation. Times up to here are exact in `f64` with room to spare.
pub const MAX_STEPS: u64 = 1 << 48;

/// A duration or a moment, in milliseconds or in steps. Made by [`ms`], [`seconds`] or [`steps`].
///
/// Rounding to steps forgives the error of the arithmetic that a time came from. With steps of 0.1 ms,
/// `ms(4.9_f32.into())` and a sum of 49 steps are both 49 steps, while `ms(4.9001)` lies after them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    pub(crate) amount: f64,
    pub(crate) in_steps: bool,
}

/// A time in milliseconds.
pub const fn ms(milliseconds: f64) -> Time {
    Time { amount: milliseconds, in_steps: false }
}

/// A time in seconds.
pub const fn seconds(seconds: f64) -> Time {
    ms(seconds * 1000.0)
}

/// A time in steps of the network.
pub const fn steps(count: u64) -> Time {
    Time { amount: count as f64, in_steps: true }
}

impl Time {
    /// The time in milliseconds, for steps of `dt_ms`.
    pub fn to_ms(self, dt_ms: f64) -> f64 {
        if self.in_steps { self.amount * dt_ms } else { self.amount }
    }

    /// The nearest whole number of steps, as a delay is rounded. Halves round up.
    pub fn nearest_steps(self, dt_ms: f64) -> f64 {
        let nearest = self.rounded_up_by_half(dt_ms).floor();
        if self.stands_for(nearest + 0.5, dt_ms) { nearest + 1.0 } else { nearest }
    }

    /// The time in steps plus one half, so that its whole part is the nearest step. Random times are rounded with this
    /// alone, since they have no intended value that `stands_for` could recover.
    #[inline]
    pub(crate) fn rounded_up_by_half(self, dt_ms: f64) -> f64 {
        let steps = self.in_steps_of(dt_ms);
        steps + 0.5 + slack(steps)
    }

    /// The fewest whole steps that cover the time, as a refractory period is rounded.
    pub fn covering_steps(self, dt_ms: f64) -> f64 {
        let steps = self.in_steps_of(dt_ms);
        let covering = (steps - slack(steps)).ceil() + 0.0;
        if self.stands_for(covering - 1.0, dt_ms) { covering - 1.0 } else { covering }
    }

    /// Whether the time differs from `point`, which is in steps, by no more than floating-point error can explain.
    fn stands_for(self, point: f64, dt_ms: f64) -> bool {
        let steps = self.in_steps_of(dt_ms).abs();
        let gap = (self.in_steps_of(dt_ms) - point).abs();
        if self.in_steps || gap.is_nan() || gap > MOST_IF_EXACT {
            return false;
        }
        // Each of n additions is off by at most half a unit in the last place of the sum so far.
        if gap <= NOISE + (steps * steps * f64::EPSILON / 4.0).min(MOST_DRIFT) {
            return true;
        }
        let coarsest = steps * f64::from(f32::EPSILON);
        if gap > Float32::ERROR * coarsest {
            return false;
        }
        let by_time = Float32::behind(self.amount).is_some_and(|float| {
            gap * dt_ms <= Float32::ERROR * float.spacing_ms && (float.is_exact || gap <= MOST_IF_SHORT)
        });
        by_time
            || gap <= (coarsest / 2.0).min(MOST_DRIFT) && Float32::behind(dt_ms).is_some_and(|dt| dt.is_exact)
    }

    #[inline]
    pub(crate) fn in_steps_of(self, dt_ms: f64) -> f64 {
        if self.in_steps { self.amount } else { self.amount / dt_ms }
    }
}

/// The rounding error, in steps, that is allowed for in a count of `steps` that came from a division.
#[inline]
fn slack(steps: f64) -> f64 {
    (steps.abs() * 8.0 * f64::EPSILON).clamp(TOLERANCE, 0.25)
}

/// The `f32` that a time may have been, in ms or in seconds, before it was widened or printed.
#[derive(Clone, Copy, Debug)]
pub struct Float32 {
    /// The distance to the next `f32`.
    pub spacing_ms: f64,
    /// Whether the time matches the `f32` to so many digits that it must have been widened from one.
    pub is_exact: bool,
}

impl Float32 {
    /// How many spacings a time that was computed in `f32` may be off. It allows for the product of a step length, a
    /// count and a unit.
    pub const ERROR: f64 = 2.5;

    /// The `f32` that `time_ms` may have come from; `None` if no `f32` has its digits.
    pub fn behind(time_ms: f64) -> Option<Self> {
        // Rounding to thirteen digits hides the error that a change of unit leaves in an `f64`.
        let text = format!("{:.12e}", time_ms.abs());
        let (digits, exponent) = text.split_once('e')?;
        let decimals = digits.trim_end_matches('0').len() as i32 - 2;
        let last_place: f64 = format!("1e{}", exponent.parse::<i32>().ok()? - decimals).parse().ok()?;
        let in_unit = |unit_ms: f64| {
            let float = (time_ms.abs() / unit_ms) as f32;
            let spacing_ms = f64::from(float.next_up() - float) * unit_ms;
            let (error, noise) = ((time_ms.abs() - f64::from(float) * unit_ms).abs(), time_ms.abs() * 1e-12);
            let is_exact = error <= noise && last_place < spacing_ms;
            (error <= last_place / 2.0 + noise).then_some(Self { spacing_ms, is_exact })
        };
        let (in_ms, in_seconds) = (in_unit(1.0), in_unit(1e3));
        in_seconds.filter(|float| float.is_exact).or(in_ms).or(in_seconds)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.amount, if self.in_steps { "steps" } else { "ms" })
    }
}

/// A rate of events. Made by [`hz`].
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rate(pub(crate) f64);

/// A rate in events a second.
pub const fn hz(rate: f64) -> Rate {
    Rate(rate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binary_fractions_do_not_gain_or_lose_a_step() {
        assert_eq!(ms(0.3).nearest_steps(0.1), 3.0);
        assert_eq!(ms(0.15).nearest_steps(0.1), 2.0);
        assert_eq!(ms(0.14).nearest_steps(0.1), 1.0);
        assert_eq!(ms(0.07).covering_steps(0.01), 7.0);
        assert_eq!(ms(0.31).covering_steps(0.1), 4.0);
        assert_eq!(ms(0.0).covering_steps(0.1), 0.0);
        assert_eq!(steps(1 << 40).nearest_steps(0.1), (1u64 << 40) as f64);
        assert_eq!(ms(f64::INFINITY).covering_steps(0.1), f64::INFINITY);
    }

    #[test]
    fn times_that_were_f32_keep_their_steps() {
        for (dt, last) in [(0.1, 1_300_000), (0.025, 1_000_000), (0.01, 1_000_000), (0.3, 400_000)] {
            for step in (1..2000).chain((2000..last).step_by(997)) {
                let time = f64::from(step) * dt;
                let forms = [
                    ms((time as f32).into()),
                    seconds(((time / 1e3) as f32).into()),
                    ms((step as f32 * dt as f32).into()),
                    seconds((step as f32 * (dt / 1e3) as f32).into()),
                ];
                for form in forms {
                    assert_eq!(form.covering_steps(dt), f64::from(step), "{form} in steps of {dt}");
                }
            }
        }
        assert_eq!(ms(4.9000006).covering_steps(0.1), 49.0);
        assert_eq!(seconds(0.0049000005).covering_steps(0.1), 49.0);
        assert_eq!(ms(0.35_f32.into()).nearest_steps(0.1), 4.0);
        assert_eq!(ms(70.0).covering_steps(0.01_f32.into()), 7000.0);
    }

    #[test]
    fn a_clock_that_adds_dt_keeps_its_steps() {
        for dt in [0.1, 0.01, 0.025] {
            let mut time = 0.0;
            for step in 1..=1_000_000 {
                time += dt;
                assert_eq!(ms(time).covering_steps(dt), f64::from(step));
            }
        }
        assert_eq!(ms(22.900000000100004).covering_steps(0.1), 229.0);
    }

    #[test]
    fn a_time_just_past_a_point_stays_there() {
        let past = [
            (4.9001, 50.0),
            (4.90000012345, 50.0),
            (1000.0001, 10_001.0),
            (10_000.001, 100_001.0),
            (100_000.008, 1_000_001.0),
            (1_000_000.02, 10_000_001.0),
            (1_000_000.125, 10_000_002.0),
        ];
        for (time, step) in past {
            assert_eq!(ms(time).covering_steps(0.1), step, "{time}");
        }
        assert_eq!(ms(0.34999).nearest_steps(0.1), 3.0);
        assert_eq!(ms(1e6).nearest_steps(0.3), 3_333_333.0);
    }
}
