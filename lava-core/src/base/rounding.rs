//! Warnings for times that change noticeably when they are rounded to whole steps.

use super::units::Time;

/// A time that moves by more than this share earns a warning.
const TOLERATED_SHIFT: f64 = 0.01;

impl Time {
    /// What to tell the user if this time, called `what`, moves by over 1% when it is taken as `steps` of `dt_ms`.
    ///
    /// ```
    /// # use lava_core::ms;
    /// let warning = ms(0.25).rounding_warning("the pause", 3.0, 0.1).unwrap();
    /// assert!(warning.starts_with("the pause of 0.25 ms becomes 0.3 ms"));
    /// assert_eq!(ms(25.05).rounding_warning("the pause", 251.0, 0.1), None);
    /// ```
    pub fn rounding_warning(self, what: &str, steps: f64, dt_ms: f64) -> Option<String> {
        is_far(self.in_steps_of(dt_ms), steps).then(|| {
            format!(
                "{what} of {} ms becomes {} ms; give a multiple of the step of {dt_ms} ms, or use a smaller step",
                tidy(self.to_ms(dt_ms)),
                tidy(steps * dt_ms)
            )
        })
    }
}

/// Whether the rounded value `held` differs from `given` by enough for a warning.
pub(crate) fn is_far(given: f64, held: f64) -> bool {
    (given - held).abs() > TOLERATED_SHIFT * given.abs()
}

/// `value` to six significant digits, so that a message shows 0.3 for 3 · 0.1.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
