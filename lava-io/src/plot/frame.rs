//! What surrounds a panel's data: title, legend, ticks and axis labels.

use super::axis::Tick;
use super::color::{Color, GRID, RULE};
use super::svg::{Anchor, Font, Rect, Svg};

const LEGEND_ROW: f64 = 16.0;
const LEGEND_ROWS: usize = 3;
/// Pixels that a tick's label needs along each axis.
pub(super) const X_TICK_ROOM: f64 = 60.0;
pub(super) const Y_TICK_ROOM: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    Line,
    Dashed,
    Dot,
    Bar,
}

impl Mark {
    pub(super) fn draw(self, svg: &mut Svg, path: &str, color: Color) {
        match self {
            Self::Line => svg.stroke(path, color, 1.5, r#" stroke-linejoin="round" stroke-linecap="round""#),
            Self::Dashed => {
                svg.stroke(path, color, 1.5, r#" stroke-linejoin="round" stroke-dasharray="5 3""#)
            }
            Self::Dot => svg.stroke(path, color, 6.0, r#" stroke-linecap="round""#),
            Self::Bar => svg.stroke(path, color, 9.0, ""),
        }
    }
}

/// Draws a title at the top of `cell` and returns the rest.
pub(super) fn title(svg: &mut Svg, cell: Rect, title: &str) -> Rect {
    if title.is_empty() {
        return cell.inset(0.0, 10.0, 0.0, 0.0);
    }
    let text = Font::TITLE.fit(title, cell.width);
    svg.text((cell.x + cell.width / 2.0, cell.y + 14.0), &text, Font::TITLE, Anchor::Middle);
    cell.inset(0.0, 30.0, 0.0, 0.0)
}

/// Draws the entries that have a label across the top of `cell`, clear of the data, and returns the rest.
pub(super) fn legend<'a>(
    svg: &mut Svg,
    cell: Rect,
    entries: impl Iterator<Item = (&'a str, Mark, Color)>,
) -> Rect {
    let left = cell.x + 56.0;
    let (mut x, mut rows) = (f64::INFINITY, 0);
    for (label, mark, color) in entries.filter(|(label, ..)| !label.is_empty()) {
        let label = Font::TICK.fit(label, cell.width - 100.0);
        let width = 30.0 + Font::TICK.width(&label);
        if x + width > cell.right() {
            if rows == LEGEND_ROWS {
                let y = cell.y + 4.0 + LEGEND_ROW * (rows - 1) as f64;
                svg.text((x - 6.0, y), "…", Font::TICK, Anchor::Start);
                break;
            }
            (x, rows) = (left, rows + 1);
        }
        let y = cell.y + 4.0 + LEGEND_ROW * (rows - 1) as f64;
        let sample = if mark == Mark::Dot {
            format!("M{:.1} {y:.1}h0", x + 9.0)
        } else {
            format!("M{x:.1} {y:.1}h14")
        };
        mark.draw(svg, &sample, color);
        svg.text((x + 19.0, y), &label, Font::TICK, Anchor::Start);
        x += width;
    }
    cell.inset(0.0, LEGEND_ROW * rows as f64, 0.0, 0.0)
}

/// The height that ticks and a label take below the data.
pub(super) fn bottom_margin(x_label: &str) -> f64 {
    if x_label.is_empty() { 28.0 } else { 44.0 }
}

/// The width that ticks and a label take left of the data. Usual labels all get the same, so panels line up.
pub(super) fn left_margin(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| Font::TICK.width(&tick.label)).fold(30.0, f64::max) + 32.0
}

pub(super) fn x_axis(svg: &mut Svg, area: Rect, ticks: &[Tick], label: &str) {
    let y = area.bottom();
    svg.rule((area.x, y), (area.right(), y), RULE);
    for tick in ticks {
        let x = area.x + tick.share * area.width;
        svg.rule((x, y), (x, y + 4.0), RULE);
        svg.text((x, y + 13.0), &tick.label, Font::TICK, Anchor::Middle);
    }
    svg.text(
        (area.x + area.width / 2.0, y + 30.0),
        &Font::LABEL.fit(label, area.width),
        Font::LABEL,
        Anchor::Middle,
    );
}

/// Draws the ticks with their grid lines, so it comes before the data.
pub(super) fn y_axis(svg: &mut Svg, area: Rect, ticks: &[Tick], label: &str) {
    for tick in ticks {
        let y = area.bottom() - tick.share * area.height;
        svg.rule((area.x, y), (area.right(), y), GRID);
        svg.text((area.x - 7.0, y), &tick.label, Font::TICK, Anchor::End);
    }
    svg.rule((area.x, area.y), (area.x, area.bottom()), RULE);
    let at = (area.x - left_margin(ticks) + 14.0, area.y + area.height / 2.0);
    svg.text(at, &Font::LABEL.fit(label, area.height + 50.0), Font::LABEL, Anchor::Upright);
}
