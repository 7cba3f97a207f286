//! The few SVG elements that figures are made of.

use std::iter::repeat_n;

use base64::Engine;

use super::color::{Color, INK, MUTED};
use crate::base::{escape_markup, shorten};

/// A rectangle in pixels, y growing downwards.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub(super) fn right(self) -> f64 {
        self.x + self.width
    }

    pub(super) fn bottom(self) -> f64 {
        self.y + self.height
    }

    pub(super) fn inset(self, left: f64, top: f64, right: f64, bottom: f64) -> Self {
        Self {
            x: self.x + left,
            y: self.y + top,
            width: (self.width - left - right).max(1.0),
            height: (self.height - top - bottom).max(1.0),
        }
    }

    fn attributes(self) -> String {
        let Self { x, y, width, height } = self;
        format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Font {
    pub size: f64,
    pub color: Color,
    pub bold: bool,
}

impl Font {
    pub(super) const HEADING: Self = Self { size: 17.0, color: INK, bold: true };
    pub(super) const TITLE: Self = Self { size: 13.0, color: INK, bold: true };
    pub(super) const LABEL: Self = Self { size: 12.0, color: INK, bold: false };
    pub(super) const TICK: Self = Self { size: 11.0, color: MUTED, bold: false };

    /// A generous guess, since the viewer picks the typeface.
    pub(super) fn width(self, text: &str) -> f64 {
        text.chars().count() as f64 * self.size * if self.bold { 0.64 } else { 0.58 }
    }

    pub(super) fn fit(self, text: &str, width: f64) -> String {
        shorten(text, (width / self.width("n") + 0.01) as usize)
    }
}

/// Where text lies in relation to its point. It is always centred on the point across its height.
#[derive(Clone, Copy, Debug)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and read from below.
    Upright,
    /// Ending at the point, rising to the right.
    Slanted,
}

/// A picture of up to 256 colours, by rows from the top.
pub(super) struct Bitmap {
    pub columns: usize,
    pub pixels: Vec<u8>,
    pub palette: Vec<(Color, u8)>,
}

impl Bitmap {
    /// Repeats pixels to about the size of `area`, because viewers blur what they enlarge.
    fn to_png(&self, area: Rect) -> Result<Vec<u8>, png::EncodingError> {
        let columns = self.columns.max(1);
        let rows = self.pixels.len() / columns;
        // A zoomed plot can stretch `area` far beyond its panel, so the size is capped.
        const MOST_PIXELS: f64 = 4000.0;
        let repeats =
            |length: f64, count: usize| ((length.min(MOST_PIXELS) / count.max(1) as f64) as usize).max(1);
        let (across, down) = (repeats(area.width, columns), repeats(area.height, rows));
        let mut pixels = Vec::new();
        for row in self.pixels.chunks(columns).flat_map(|row| repeat_n(row, down)) {
            pixels.extend(row.iter().flat_map(|&pixel| repeat_n(pixel, across)));
        }
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, (columns * across) as u32, (rows * down) as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_filter(png::Filter::NoFilter);
        encoder.set_palette(self.palette.iter().flat_map(|(color, _)| color.0).collect::<Vec<_>>());
        encoder.set_trns(self.palette.iter().map(|&(_, opacity)| opacity).collect::<Vec<_>>());
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels)?;
        writer.finish()?;
        Ok(bytes)
    }
}

/// A drawing. It uses no ids and no style sheet, so that many can share one HTML page.
pub(super) struct Svg(String);

impl Svg {
    pub(super) fn new(width: f64, height: f64, title: &str) -> Self {
        Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\" \
             font-family=\"Helvetica, Arial, sans-serif\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n",
            escape_markup(title)
        ))
    }

    pub(super) fn finish(self) -> String {
        self.0 + "</svg>\n"
    }

    fn element(&mut self, element: String) {
        self.0 += &element;
        self.0.push('\n');
    }

    pub(super) fn text(&mut self, (x, y): (f64, f64), text: &str, font: Font, anchor: Anchor) {
        if text.is_empty() {
            return;
        }
        let (align, angle) = match anchor {
            Anchor::Start => ("start", 0),
            Anchor::Middle => ("middle", 0),
            Anchor::End => ("end", 0),
            Anchor::Upright => ("middle", -90),
            Anchor::Slanted => ("end", -35),
        };
        let turn =
            if angle == 0 { String::new() } else { format!(r#" transform="rotate({angle} {x:.1} {y:.1})""#) };
        let weight = if font.bold { r#" font-weight="600""# } else { "" };
        self.element(format!(
            r#"<text x="{x:.1}" y="{:.1}" font-size="{}" fill="{}" text-anchor="{align}"{weight}{turn}>{}</text>"#,
            y + 0.35 * font.size,
            font.size,
            font.color,
            escape_markup(text)
        ));
    }

    pub(super) fn rule(&mut self, from: (f64, f64), to: (f64, f64), color: Color) {
        let path = format!("M{:.1} {:.1}L{:.1} {:.1}", from.0, from.1, to.0, to.1);
        self.stroke(&path, color, 1.0, r#" shape-rendering="crispEdges""#);
    }

    pub(super) fn stroke(&mut self, path: &str, color: Color, width: f64, attributes: &str) {
        self.element(format!(
            r#"<path d="{path}" fill="none" stroke="{color}" stroke-width="{width}"{attributes}/>"#
        ));
    }

    pub(super) fn fill(&mut self, area: Rect, color: Color) {
        self.element(format!(r#"<rect {} fill="{color}"/>"#, area.attributes()));
    }

    /// Stretches `bitmap` over `area`. Pixels that come out large keep their sharp edges.
    pub(super) fn bitmap(&mut self, area: Rect, bitmap: &Bitmap) {
        // Only an empty bitmap fails to encode, and that has nothing to show.
        let Ok(png) = bitmap.to_png(area) else { return };
        self.element(format!(
            r#"<image {} preserveAspectRatio="none" href="data:image/png;base64,{}"/>"#,
            area.attributes(),
            base64::engine::general_purpose::STANDARD.encode(png)
        ));
    }

    /// Cuts off whatever `draw` puts outside `area`.
    pub(super) fn clipped(&mut self, area: Rect, draw: impl FnOnce(&mut Self)) {
        let Rect { x, y, width, height } = area;
        self.element(format!(
            r#"<svg {} viewBox="{x:.1} {y:.1} {width:.1} {height:.1}">"#,
            area.attributes()
        ));
        draw(self);
        self.element("</svg>".into());
    }
}
