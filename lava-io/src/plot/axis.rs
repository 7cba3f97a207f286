//! Scales from data to a share of an axis, and round numbers to mark on them.

use std::ops::Range;

/// Beyond this, differences of values would overflow.
const LARGEST: f64 = 1e300;

/// What the user asked of an axis.
#[derive(Clone, Debug, Default)]
pub(super) struct Axis {
    pub label: String,
    pub log: bool,
    pub range: Option<Range<f64>>,
}

impl Axis {
    /// The scale that shows the range asked for, or else all of `values` with a `margin` (a share) at each end.
    pub(super) fn scale(&self, values: impl Iterator<Item = f64>, margin: f64) -> Scale {
        let shown = |value: &f64| value.abs() < LARGEST && (!self.log || *value > 0.0);
        let asked = self
            .range
            .as_ref()
            .filter(|range| shown(&range.start) && shown(&range.end) && range.start != range.end);
        let warp = |value: f64| if self.log { value.log10() } else { value };
        if let Some(range) = asked {
            return Scale { low: warp(range.start), high: warp(range.end), log: self.log };
        }
        let (low, high) =
            bounds(values.filter(shown)).map_or((0.0, 1.0), |(low, high)| (warp(low), warp(high)));
        let flat = high - low <= high.abs() * 1e-12 + 1e-300;
        let pad = if flat { (high.abs() * 0.05).max(0.5) } else { (high - low) * margin };
        Scale { low: low - pad, high: high + pad, log: self.log }
    }
}

/// The least and greatest of the finite values.
pub(super) fn bounds(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let (low, high) = values
        .filter(|value| value.is_finite())
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
    (low <= high).then_some((low, high))
}

/// The range of values that an axis shows. On a log scale, `low` and `high` are their logarithms to base 10.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    pub log: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Tick {
    pub share: f64,
    pub label: String,
}

impl Scale {
    /// 0 at the low end and 1 at the high end; not finite for a value that the scale cannot show.
    pub(super) fn share(self, value: f64) -> f64 {
        (if self.log { value.log10() } else { value } - self.low) / (self.high - self.low)
    }

    /// Round values, at most about `room` of them.
    pub(super) fn ticks(self, room: f64) -> Vec<Tick> {
        self.ticks_apart(room, 0.0)
    }

    /// As [`ticks`](Self::ticks), but at least `least_step` apart: 1 for an axis of indices.
    pub(super) fn ticks_apart(self, room: f64, least_step: f64) -> Vec<Tick> {
        let (low, high) = (self.low.min(self.high), self.low.max(self.high));
        let room = room.clamp(2.5, 10.0);
        let values = match self.log {
            true if high - low >= 1.0 => decades(low, high, room),
            true => multiples(10f64.powf(low), 10f64.powf(high), room, least_step),
            false => multiples(low, high, room, least_step),
        };
        values
            .into_iter()
            .map(|value| Tick { share: self.share(value), label: label(value) })
            .filter(|tick| (-1e-6..=1.0 + 1e-6).contains(&tick.share))
            .collect()
    }
}

fn multiples(low: f64, high: f64, room: f64, least_step: f64) -> Vec<f64> {
    let least = ((high - low) / room).max(least_step);
    let decade = 10f64.powf(least.log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().map(|m| m * decade).find(|&step| step >= least).unwrap_or(10.0 * decade);
    let first = (low / step).floor();
    (0..=room as u32 + 2).map(|k| (first + f64::from(k)) * step).collect()
}

fn decades(low: f64, high: f64, room: f64) -> Vec<f64> {
    let stride = ((high - low) / room).ceil().max(1.0);
    let within: &[f64] = if (high - low) * 3.0 <= room { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let first = ((low / stride).floor() * stride) as i32;
    (first..=high.ceil() as i32)
        .step_by(stride as usize)
        .flat_map(|exponent| within.iter().map(move |m| m * 10f64.powi(exponent)))
        .collect()
}

/// The shortest text for `value`, rid of binary rounding error.
pub(super) fn label(value: f64) -> String {
    rounded(value, 13)
}

/// `value` to so many significant digits.
pub(super) fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1)
        .parse()
        .ok()
        .filter(|near: &f64| near.is_finite())
        .unwrap_or(value);
    let plain = value == 0.0 || (1e-3..1e7).contains(&value.abs());
    let text = if plain { format!("{}", value + 0.0) } else { format!("{value:e}") };
    text.replace('-', "−")
}

/// Methods of a panel that each set the `label` or the `range` of one of its axes.
macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $axis:ident.$part:ident;)*) => {
        $($crate::plot::axis::setters!($part, $(#[$doc])* $name, $axis);)*
    };
    (label, $(#[$doc:meta])* $name:ident, $axis:ident) => {
        $(#[$doc])*
        pub fn $name(mut self, label: impl Into<String>) -> Self {
            self.$axis.label = label.into();
            self
        }
    };
    (range, $(#[$doc:meta])* $name:ident, $axis:ident) => {
        $(#[$doc])*
        pub fn $name(mut self, range: std::ops::Range<f64>) -> Self {
            self.$axis.range = Some(range);
            self
        }
    };
}
pub(super) use setters;
