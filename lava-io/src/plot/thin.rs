//! Draws a series of any length with no more marks than its panel has pixels.

use super::color::Color;
use super::frame::Mark;
use super::svg::{Bitmap, Rect, Svg};

type Pixel = (f64, f64);

/// A series with more dots, or a line with more corners, than these is shaded into a bitmap.
const MOST_DOTS: usize = 2_000;
const MOST_CORNERS: usize = 20_000;

pub(super) fn draw(
    svg: &mut Svg,
    area: Rect,
    pixels: impl Iterator<Item = Pixel> + Clone,
    mark: Mark,
    color: Color,
) {
    let path = if mark == Mark::Dot { dots(area, pixels.clone()) } else { line(area, pixels.clone()) };
    match path {
        Some(path) if path.is_empty() => {}
        Some(path) => mark.draw(svg, &path, color),
        None => svg.bitmap(area, &cloud(area, pixels, color)),
    }
}

fn inside(area: Rect, (x, y): Pixel) -> bool {
    (area.x - 0.5..=area.right() + 0.5).contains(&x) && (area.y - 0.5..=area.bottom() + 0.5).contains(&y)
}

fn dots(area: Rect, pixels: impl Iterator<Item = Pixel>) -> Option<String> {
    let shown: Vec<_> = pixels.filter(|&pixel| inside(area, pixel)).take(MOST_DOTS + 1).collect();
    (shown.len() <= MOST_DOTS).then(|| shown.iter().map(|(x, y)| format!("M{x:.1} {y:.1}h0")).collect())
}

/// The path of a line. Of each run of points in one pixel column it keeps the first, the extremes and the last, which
/// looks the same as drawing all. `None` if the line turns back so often that this leaves too many.
fn line(area: Rect, pixels: impl Iterator<Item = Pixel>) -> Option<String> {
    let column = |x: f64| x.clamp(area.x - 2.0, area.right() + 2.0) as i64;
    let drawable = |(x, y): &Pixel| x.is_finite() && y.is_finite();
    let mut pixels = pixels.peekable();
    let (mut path, mut corners, mut pen_down) = (String::new(), 0, false);
    while let Some(first) = pixels.next() {
        if !drawable(&first) {
            pen_down = false;
            continue;
        }
        let [mut top, mut bottom, mut last] = [(0, first); 3];
        while let Some(next) = pixels.next_if(|next| drawable(next) && column(next.0) == column(first.0)) {
            last = (last.0 + 1, next);
            top = if next.1 < top.1.1 { last } else { top };
            bottom = if next.1 > bottom.1.1 { last } else { bottom };
        }
        let mut kept = vec![(0usize, first), top, bottom, last];
        kept.sort_by_key(|&(order, _)| order);
        kept.dedup_by_key(|&mut (order, _)| order);
        corners += kept.len();
        if corners > MOST_CORNERS {
            return None;
        }
        for (_, (x, y)) in kept {
            // Viewers lose precision, and then the line, on huge coordinates.
            let (x, y) = (x.clamp(-1e6, 1e6), y.clamp(-1e6, 1e6));
            path += &if pen_down { format!("L{x:.1} {y:.1}") } else { format!("M{x:.1} {y:.1}h0") };
            pen_down = true;
        }
    }
    Some(path)
}

/// Darker where more points fall, on a log scale so that a lone point still shows.
fn cloud(area: Rect, pixels: impl Iterator<Item = Pixel>, color: Color) -> Bitmap {
    const CELL: f64 = 2.0;
    const SHADES: u8 = 8;
    let (columns, rows) = ((area.width / CELL).ceil() as usize, (area.height / CELL).ceil() as usize);
    let mut counts = vec![0u32; columns * rows];
    for (x, y) in pixels.filter(|&pixel| inside(area, pixel)) {
        let column = (((x - area.x) / area.width * columns as f64) as usize).min(columns - 1);
        let row = (((y - area.y) / area.height * rows as f64) as usize).min(rows - 1);
        counts[row * columns + column] = counts[row * columns + column].saturating_add(1);
    }
    let most = f64::from(counts.iter().copied().max().unwrap_or(0)).ln_1p();
    let shade = |&count: &u32| (f64::from(count).ln_1p() / most * f64::from(SHADES)).ceil() as u8;
    let palette = (0..=SHADES).map(|shade| (color, if shade == 0 { 0 } else { 55 + 25 * shade })).collect();
    Bitmap { columns, pixels: counts.iter().map(shade).collect(), palette }
}
