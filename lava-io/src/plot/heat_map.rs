//! Matrices as colours, and pictures.

use ndarray::{Array2, ArrayRef2};

use super::axis::setters;
use super::axis::{Axis, Scale, bounds};
use super::color::{Color, GRID, Ramp};
use super::frame::{self, X_TICK_ROOM, Y_TICK_ROOM};
use super::svg::{Anchor, Bitmap, Font, Rect, Svg};

/// Larger matrices are averaged in blocks down to this many rows and columns.
const MOST_CELLS: usize = 512;
/// Palette entries for values; the one after them is for missing values.
const SHADES: u8 = 128;

/// A matrix drawn as colours, with row 0 at the top. Values that are not finite are left grey.
#[derive(Clone, Debug)]
#[must_use]
pub struct HeatMap {
    title: String,
    shape: (usize, usize),
    cells: Array2<f64>,
    x: Axis,
    y: Axis,
    value: Axis,
    is_image: bool,
    square: bool,
}

impl HeatMap {
    /// A matrix with axes and a colour bar. Values of both signs are blue and red, with white for zero.
    pub fn new(title: impl Into<String>, values: &ArrayRef2<f64>) -> Self {
        let [x, y, value] = Default::default();
        Self {
            title: title.into(),
            shape: values.dim(),
            cells: averaged(values),
            x,
            y,
            value,
            is_image: false,
            square: false,
        }
    }

    /// A picture from black to white, with square pixels and no axes.
    pub fn image(title: impl Into<String>, pixels: &ArrayRef2<f64>) -> Self {
        Self { is_image: true, ..Self::new(title, pixels).square_cells() }
    }

    /// Keeps cells square instead of filling the panel.
    pub fn square_cells(mut self) -> Self {
        self.square = true;
        self
    }

    setters! {
        /// Says what the columns are.
        x_label: x.label;
        /// Says what the rows are.
        y_label: y.label;
        /// Names the colour bar.
        value_label: value.label;
        /// Marks the columns with values from the left edge to the right, instead of indices.
        x_range: x.range;
        /// Marks the rows with values from the top edge to the bottom, instead of indices.
        y_range: y.range;
        /// Fixes the values at the ends of the colour scale, so that panels can be compared.
        value_range: value.range;
    }

    fn colors(&self) -> (Scale, Ramp) {
        let values = || self.cells.iter().copied();
        let scale = self.value.scale(values(), 0.0);
        let signed = bounds(values()).is_some_and(|(low, high)| low < 0.0 && high > 0.0);
        // Colours are centred on zero only if both signs reach about as far. That rules out a resting potential with a
        // few positive peaks.
        let balanced = (0.4..=2.5).contains(&(-scale.low / scale.high));
        match self.value.range {
            _ if self.is_image => (scale, Ramp::GREY),
            Some(_) if scale.low == -scale.high => (scale, Ramp::SIGNED),
            None if signed && balanced => {
                let high = scale.high.max(-scale.low);
                (Scale { low: -high, high, log: false }, Ramp::SIGNED)
            }
            _ => (scale, Ramp::RISING),
        }
    }

    pub(super) fn draw(&self, svg: &mut Svg, cell: Rect) {
        let cell = frame::title(svg, cell, &self.title);
        let (rows, columns) = (self.shape.0.max(1) as f64, self.shape.1.max(1) as f64);
        let mut area = match self.is_image {
            true => cell.inset(8.0, 0.0, 8.0, 8.0),
            false => cell.inset(62.0, 0.0, 92.0, frame::bottom_margin(&self.x.label)),
        };
        if self.square {
            let side = (area.width / columns).min(area.height / rows);
            let (spare_x, spare_y) = (area.width - side * columns, area.height - side * rows);
            area = area.inset(spare_x / 2.0, 0.0, spare_x / 2.0, spare_y);
        }
        let (scale, ramp) = self.colors();
        let top = f64::from(SHADES - 1);
        let palette: Vec<_> = (0..SHADES)
            .map(|shade| ramp.at(f64::from(shade) / top))
            .chain([GRID])
            .map(|color| (color, 255))
            .collect();
        if !self.is_image {
            let ticks = |axis: &Axis, count: f64, room: f64| {
                let least_step = if axis.range.is_some() { 0.0 } else { 1.0 };
                axis.scale([-0.5, count - 0.5].into_iter(), 0.0).ticks_apart(room, least_step)
            };
            let mut y_ticks = ticks(&self.y, rows, area.height / Y_TICK_ROOM);
            y_ticks.iter_mut().for_each(|tick| tick.share = 1.0 - tick.share);
            frame::y_axis(svg, area, &y_ticks, &self.y.label);
            frame::x_axis(svg, area, &ticks(&self.x, columns, area.width / X_TICK_ROOM), &self.x.label);

            let bar = Rect { x: area.right() + 12.0, width: 10.0, ..area };
            svg.bitmap(
                bar,
                &Bitmap { columns: 1, pixels: (0..SHADES).rev().collect(), palette: palette.clone() },
            );
            let mut widest: f64 = 0.0;
            for tick in scale.ticks(bar.height / Y_TICK_ROOM) {
                svg.text(
                    (bar.right() + 4.0, bar.bottom() - tick.share * bar.height),
                    &tick.label,
                    Font::TICK,
                    Anchor::Start,
                );
                widest = widest.max(Font::TICK.width(&tick.label));
            }
            let at = (bar.right() + widest + 16.0, bar.y + bar.height / 2.0);
            svg.text(at, &self.value.label, Font::LABEL, Anchor::Upright);
        }
        let shade = |&value: &f64| match value.is_finite() {
            true => (scale.share(value).clamp(0.0, 1.0) * top).round() as u8,
            false => SHADES,
        };
        svg.bitmap(
            area,
            &Bitmap { columns: self.cells.ncols(), pixels: self.cells.iter().map(shade).collect(), palette },
        );
        if self.square && !self.is_image && area.width >= 8.0 * columns {
            let down = (1..self.shape.1).map(|n| {
                format!("M{:.1} {:.1}v{:.1}", area.x + area.width * n as f64 / columns, area.y, area.height)
            });
            let across = (1..self.shape.0).map(|n| {
                format!("M{:.1} {:.1}h{:.1}", area.x, area.y + area.height * n as f64 / rows, area.width)
            });
            svg.stroke(&down.chain(across).collect::<String>(), Color([255; 3]), 1.5, "");
        }
    }
}

fn averaged(values: &ArrayRef2<f64>) -> Array2<f64> {
    let (rows, columns) = values.dim();
    let shape = (rows.min(MOST_CELLS), columns.min(MOST_CELLS));
    let mut sums = Array2::from_elem(shape, (0.0, 0.0));
    for ((row, column), value) in values.indexed_iter().filter(|(_, value)| value.is_finite()) {
        let (sum, count) = &mut sums[(row * shape.0 / rows, column * shape.1 / columns)];
        *sum += value;
        *count += 1.0;
    }
    sums.mapv(|(sum, count)| sum / count)
}
