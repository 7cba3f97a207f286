//! Spikes by time and neuron.

use super::axis::setters;
use super::axis::{Axis, Scale};
use super::color::Color;
use super::frame::{self, X_TICK_ROOM};
use super::spike_cloud::{Grid, SpikeCloud};
use super::svg::{Anchor, Bitmap, Font, Rect, Svg};

const BAND: Color = Color([0xf6, 0xf7, 0xf9]);
const SHADES: u8 = 15;
const MARK_WIDTH: f64 = 1.2;
const SHORTEST_MARK: f64 = 1.6;

/// Groups of neurons, stacked from the top in bands of equal height, each with neuron 0 lowest.
///
/// A group with few spikes has a mark for each. One with many is shaded by their density, on its own scale.
#[derive(Clone, Debug)]
#[must_use]
pub struct Raster {
    title: String,
    time: Axis,
    groups: Vec<(String, SpikeCloud)>,
}

impl Raster {
    /// A raster with no groups yet.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            time: Axis { label: "time (ms)".into(), ..Axis::default() },
            groups: Vec::new(),
        }
    }

    setters! {
        /// Shows this stretch of time, instead of that from 0 to the last spike.
        ///
        /// Call it before adding groups: a short stretch of a long recording then keeps all its detail.
        x_range: time.range;
        /// Renames the horizontal axis, for times that are not milliseconds.
        x_label: time.label;
    }

    /// Adds a group from `(time in ms, neuron)` pairs in any order. Only the first `neurons` are shown.
    pub fn group(
        self,
        label: impl Into<String>,
        neurons: usize,
        spikes: impl IntoIterator<Item = (f64, usize)>,
    ) -> Self {
        let mut cloud = SpikeCloud::new(neurons, self.time.range.clone());
        spikes.into_iter().for_each(|(time, neuron)| cloud.add(time, neuron));
        self.cloud(label, cloud)
    }

    pub(crate) fn cloud(mut self, label: impl Into<String>, cloud: SpikeCloud) -> Self {
        self.groups.push((label.into(), cloud));
        self
    }

    pub(super) fn height(&self) -> f64 {
        let band = if self.groups.len() > 8 { 48.0 } else { 76.0 };
        (74.0 + band * self.groups.len() as f64).max(290.0)
    }

    pub(super) fn draw(&self, svg: &mut Svg, cell: Rect) {
        let cell = frame::title(svg, cell, &self.title);
        let font = Font { bold: true, ..Font::LABEL };
        let widest =
            self.groups.iter().map(|(label, _)| font.width(label)).fold(0.0, f64::max).min(cell.width / 4.0);
        let area = cell.inset((widest + 12.0).max(62.0), 0.0, 22.0, frame::bottom_margin(&self.time.label));
        let ends = self.groups.iter().filter_map(|(_, cloud)| cloud.first_and_last);
        let time = self.time.scale(ends.flat_map(|(first, last)| [first, last]).chain([0.0]), 0.0);

        let pitch = area.height / self.groups.len() as f64;
        for (index, (label, cloud)) in self.groups.iter().enumerate() {
            let band =
                Rect { y: area.y + pitch * index as f64, height: pitch - (pitch * 0.1).min(4.0), ..area };
            let color = Color::of_series(index);
            svg.fill(band, BAND);
            let middle = band.y + band.height / 2.0;
            svg.text((band.x - 8.0, middle), &font.fit(label, widest), Font { color, ..font }, Anchor::End);
            svg.clipped(band, |svg| match (&cloud.grid, cloud.first_and_last) {
                (Some(grid), Some(ends)) => shade(svg, band, time, grid, ends, cloud.neurons, color),
                _ => mark(svg, band, time, cloud, color),
            });
        }
        frame::x_axis(svg, area, &time.ticks(area.width / X_TICK_ROOM), &self.time.label);
    }
}

fn mark(svg: &mut Svg, band: Rect, time: Scale, cloud: &SpikeCloud, color: Color) {
    let row = band.height / cloud.neurons as f64;
    let length = (row * 0.8).clamp(SHORTEST_MARK, 24.0);
    let marks = cloud.marks.iter().map(|&(at, neuron)| {
        let x = band.x + time.share(at) * band.width;
        format!("M{x:.1} {:.1}v{length:.1}", band.bottom() - row * (neuron as f64 + 0.5) - length / 2.0)
    });
    if !cloud.marks.is_empty() {
        svg.stroke(&marks.collect::<String>(), color, MARK_WIDTH, "");
    }
}

fn shade(
    svg: &mut Svg,
    band: Rect,
    time: Scale,
    grid: &Grid,
    (first, last): (f64, f64),
    neurons: usize,
    color: Color,
) {
    let used = grid.columns(first, last);
    let x_of = |column: usize| band.x + time.share(grid.start + column as f64 * grid.column_ms) * band.width;
    // Each pixel covers a whole number of the grid's cells, since unequal numbers would show as stripes.
    let across = ((1.0 / (x_of(1) - x_of(0))).ceil() as usize).clamp(1, used.len());
    let up = ((grid.rows as f64 / band.height).ceil() as usize).clamp(1, grid.rows);
    let (columns, rows) = (used.len().div_ceil(across), grid.rows.div_ceil(up));
    let neurons_per_pixel = up * grid.neurons_per_row;

    let mut density = vec![0.0; columns * rows];
    for (offset, column) in used.clone().enumerate() {
        for row in 0..grid.rows {
            let members = neurons_per_pixel.min(neurons - row / up * neurons_per_pixel);
            density[(rows - 1 - row / up) * columns + offset / across] +=
                f64::from(grid.count(column, row)) / members as f64;
        }
    }
    // `full` is the density that gets the darkest shade. It is the one at which single marks would fill the band, or a
    // multiple of the mean if that is more, so that structure shows. It is at most the 99th percentile, so that one
    // burst does not make the rest pale.
    let pixel_area = (x_of(across) - x_of(0)) * band.height / neurons as f64;
    let mean = density.iter().sum::<f64>() / density.len() as f64;
    let mut active: Vec<f64> = density.iter().copied().filter(|&density| density > 0.0).collect();
    let rank = (active.len() - 1) * 99 / 100;
    let high = *active.select_nth_unstable_by(rank, f64::total_cmp).1;
    let full = (1.7 * mean).max(pixel_area / (MARK_WIDTH * SHORTEST_MARK)).min(high);
    let pixels =
        density.iter().map(|density| ((density / full).min(1.0) * f64::from(SHADES)).ceil() as u8).collect();
    let palette = (0..=SHADES).map(|shade| (color, if shade == 0 { 0 } else { 30 + 15 * shade })).collect();

    let (x, height) = (x_of(used.start), band.height * (rows * neurons_per_pixel) as f64 / neurons as f64);
    let width = (x_of(used.start + columns * across) - x).max(MARK_WIDTH);
    svg.bitmap(Rect { x, y: band.bottom() - height, width, height }, &Bitmap { columns, pixels, palette });
}
