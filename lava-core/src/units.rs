//! Times and rates with their units attached.

use std::fmt;

/// How far from a whole number of steps a time may lie and still count as one: 0.3 / 0.1 is 3.
const TOLERANCE: f64 = 1e-9;

/// A duration or a moment, in milliseconds or in steps. Made by [`ms`], [`seconds`] or [`steps`].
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
        self.rounded_up_by_half(dt_ms).floor()
    }

    /// The number whose whole part is the nearest step.
    #[inline]
    pub(crate) fn rounded_up_by_half(self, dt_ms: f64) -> f64 {
        let steps = self.in_steps_of(dt_ms);
        steps + 0.5 + slack(steps)
    }

    /// The fewest whole steps that cover the time, as a refractory period is rounded.
    pub fn covering_steps(self, dt_ms: f64) -> f64 {
        let steps = self.in_steps_of(dt_ms);
        (steps - slack(steps)).ceil() + 0.0
    }

    #[inline]
    pub(crate) fn in_steps_of(self, dt_ms: f64) -> f64 {
        if self.in_steps { self.amount } else { self.amount / dt_ms }
    }
}

#[inline]
fn slack(steps: f64) -> f64 {
    (steps.abs() * 8.0 * f64::EPSILON).clamp(TOLERANCE, 0.25)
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
}
