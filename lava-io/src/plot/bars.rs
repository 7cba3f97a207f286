//! Bars, in groups by category.

use super::axis::setters;
use super::axis::{Axis, rounded};
use super::color::{Color, RULE};
use super::frame::{self, Mark, Y_TICK_ROOM};
use super::svg::{Anchor, Font, Rect, Svg};

/// One bar for each category and series, with its value written above where there is room.
#[derive(Clone, Debug)]
#[must_use]
pub struct Bars {
    title: String,
    categories: Vec<String>,
    x: Axis,
    y: Axis,
    series: Vec<(String, Vec<f64>)>,
}

impl Bars {
    /// A panel with these categories from left to right, and no bars yet.
    pub fn new(title: impl Into<String>, categories: impl IntoIterator<Item = impl ToString>) -> Self {
        let categories = categories.into_iter().map(|category| category.to_string()).collect();
        Self { title: title.into(), categories, x: Axis::default(), y: Axis::default(), series: Vec::new() }
    }

    /// Adds a bar to each category, in their order. An empty label stays out of the legend.
    pub fn series(mut self, label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.series.push((label.into(), values.into_iter().take(self.categories.len()).collect()));
        self
    }

    setters! {
        /// Says what the categories are.
        x_label: x.label;
        /// Says what the values are.
        y_label: y.label;
    }

    pub(super) fn draw(&self, svg: &mut Svg, cell: Rect) {
        let entries = self.series.iter().enumerate();
        let cell = frame::title(svg, cell, &self.title);
        let cell = frame::legend(
            svg,
            cell,
            entries.map(|(i, (label, _))| (label.as_str(), Mark::Bar, Color::of_series(i))),
        );

        let count = self.categories.len().max(1) as f64;
        let widest = self.categories.iter().map(|name| Font::TICK.width(name)).fold(0.0, f64::max).min(90.0);
        let slanted = widest > (cell.width - 84.0) / count && widest > 30.0;
        let extra = if slanted { widest * 0.55 } else { 0.0 };
        let cell = cell.inset(0.0, 0.0, 22.0, frame::bottom_margin(&self.x.label) + extra);

        let values = || self.series.iter().flat_map(|(_, values)| values.iter().copied());
        let mut y = self.y.scale(values().chain([0.0]), 0.1);
        if !values().any(|value| value < 0.0) {
            y.low = 0.0;
        }
        let ticks = y.ticks(cell.height / Y_TICK_ROOM);
        let area = cell.inset(frame::left_margin(&ticks), 0.0, 0.0, 0.0);
        frame::y_axis(svg, area, &ticks, &self.y.label);

        let slot = area.width / count;
        let width = (slot * 0.8 / self.series.len() as f64).min(64.0);
        let height_of = |value: f64| area.bottom() - y.share(value).clamp(0.0, 1.0) * area.height;
        let zero = height_of(0.0);
        let room_for_values = values().all(|value| Font::TICK.width(&rounded(value, 3)) <= width + 2.0);
        for (index, (_, values)) in self.series.iter().enumerate() {
            let offset = width * (index as f64 - self.series.len() as f64 / 2.0);
            for (category, &value) in values.iter().enumerate().filter(|(_, value)| value.is_finite()) {
                let (x, end) = (area.x + slot * (category as f64 + 0.5) + offset, height_of(value));
                let bar =
                    Rect { x, y: end.min(zero), width: (width * 0.94).max(0.5), height: (end - zero).abs() };
                svg.fill(bar, Color::of_series(index));
                if room_for_values {
                    let at = (x + bar.width / 2.0, if value < 0.0 { end + 8.0 } else { end - 8.0 });
                    svg.text(at, &rounded(value, 3), Font::TICK, Anchor::Middle);
                }
            }
        }
        svg.rule((area.x, zero), (area.right(), zero), RULE);

        let (room, anchor) = if slanted { (20.0, Anchor::Slanted) } else { (widest, Anchor::Middle) };
        for (index, name) in
            self.categories.iter().enumerate().step_by(((room / slot).ceil() as usize).max(1))
        {
            let at = (area.x + slot * (index as f64 + 0.5), area.bottom() + 12.0);
            svg.text(
                at,
                &Font::TICK.fit(name, if slanted { widest } else { slot.max(widest) }),
                Font::TICK,
                anchor,
            );
        }
        svg.text(
            (area.x + area.width / 2.0, area.bottom() + 30.0 + extra),
            &self.x.label,
            Font::LABEL,
            Anchor::Middle,
        );
    }
}
