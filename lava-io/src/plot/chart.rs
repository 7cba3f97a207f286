//! Lines and points on two numeric axes.

use super::axis::Axis;
use super::axis::setters;
use super::color::{Color, MUTED};
use super::frame::{self, Mark, X_TICK_ROOM, Y_TICK_ROOM};
use super::svg::{Rect, Svg};
use super::thin;

#[derive(Clone, Debug)]
struct Series {
    label: String,
    mark: Mark,
    points: Vec<(f64, f64)>,
}

/// Lines and scattered points.
///
/// Series that share a label share a colour, so a line and its points can go together. An empty label
/// stays out of the legend. A point that is not finite, or not positive on a log axis, leaves a gap.
#[derive(Clone, Debug)]
#[must_use]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    levels: Vec<(String, f64)>,
}

impl Chart {
    /// An empty chart.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            x: Axis::default(),
            y: Axis::default(),
            series: Vec::new(),
            levels: Vec::new(),
        }
    }

    /// Adds a line through `(x, y)` points. However long it is, every peak stays visible.
    pub fn line(self, label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label.into(), Mark::Line, points)
    }

    /// Adds a dashed line, through which a line beneath still shows.
    pub fn dashed(self, label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label.into(), Mark::Dashed, points)
    }

    /// Adds a dot at each `(x, y)`.
    pub fn scatter(self, label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label.into(), Mark::Dot, points)
    }

    /// Adds a grey horizontal line, such as a threshold or a published value.
    pub fn level(mut self, label: impl Into<String>, y: f64) -> Self {
        self.levels.push((label.into(), y));
        self
    }

    setters! {
        /// Names the horizontal axis.
        x_label: x.label;
        /// Names the vertical axis.
        y_label: y.label;
        /// Shows this part of the horizontal axis, instead of all the data.
        x_range: x.range;
        /// Shows this part of the vertical axis, instead of all the data.
        y_range: y.range;
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(mut self) -> Self {
        self.x.log = true;
        self
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.y.log = true;
        self
    }

    fn with(mut self, label: String, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.series.push(Series { label, mark, points: points.into_iter().collect() });
        self
    }

    /// Each series' colour, and whether it is the first with its label.
    fn colors(&self) -> Vec<(Color, bool)> {
        let mut labels: Vec<&str> = Vec::new();
        let colors = self.series.iter().map(|series| {
            let known = labels.iter().position(|&label| !label.is_empty() && label == series.label);
            let index = known.unwrap_or(labels.len());
            labels.extend(known.is_none().then_some(series.label.as_str()));
            (Color::of_series(index), known.is_none())
        });
        colors.collect()
    }

    pub(super) fn draw(&self, svg: &mut Svg, cell: Rect) {
        let colors = self.colors();
        let named = self.series.iter().zip(&colors).filter(|(_, (_, first))| *first);
        let entries = named
            .map(|(series, &(color, _))| (series.label.as_str(), series.mark, color))
            .chain(self.levels.iter().map(|(label, _)| (label.as_str(), Mark::Dashed, MUTED)));
        let cell = frame::title(svg, cell, &self.title);
        let cell =
            frame::legend(svg, cell, entries).inset(0.0, 0.0, 22.0, frame::bottom_margin(&self.x.label));

        let points = || self.series.iter().flat_map(|series| &series.points);
        let has_dots = self.series.iter().any(|series| series.mark == Mark::Dot);
        let x = self.x.scale(points().map(|point| point.0), if has_dots { 0.04 } else { 0.0 });
        let in_view =
            points().filter(|point| self.x.range.is_none() || (0.0..=1.0).contains(&x.share(point.0)));
        let y =
            self.y.scale(in_view.map(|point| point.1).chain(self.levels.iter().map(|level| level.1)), 0.05);
        let y_ticks = y.ticks(cell.height / Y_TICK_ROOM);
        let area = cell.inset(frame::left_margin(&y_ticks), 0.0, 0.0, 0.0);
        frame::y_axis(svg, area, &y_ticks, &self.y.label);
        frame::x_axis(svg, area, &x.ticks(area.width / X_TICK_ROOM), &self.x.label);

        let height_of = |value: f64| area.bottom() - y.share(value) * area.height;
        svg.clipped(area.inset(-1.0, -3.0, -3.0, -1.0), |svg| {
            for height in
                self.levels.iter().map(|level| height_of(level.1)).filter(|height| height.is_finite())
            {
                Mark::Dashed.draw(svg, &format!("M{:.1} {height:.1}h{:.1}", area.x, area.width), MUTED);
            }
            for (series, &(color, _)) in self.series.iter().zip(&colors) {
                let pixels = series
                    .points
                    .iter()
                    .map(|point| (area.x + x.share(point.0) * area.width, height_of(point.1)));
                thin::draw(svg, area, pixels, series.mark, color);
            }
        });
    }
}
