//! A titled grid of panels.

use std::path::Path;

use lava_core::Result;
use lava_runtime::internal::write_atomically;

use super::svg::{Anchor, Font, Rect, Svg};
use super::{Bars, Chart, HeatMap, Raster};

/// Any one of the things that a [`Figure`] holds. Each converts with `into`.
#[derive(Clone, Debug)]
pub struct Panel(Content);

macro_rules! panels {
    ($($kind:ident),*) => {
        #[derive(Clone, Debug)]
        enum Content {
            $($kind($kind),)*
        }

        $(impl From<$kind> for Panel {
            fn from(panel: $kind) -> Self {
                Self(Content::$kind(panel))
            }
        })*

        impl Panel {
            fn draw(&self, svg: &mut Svg, cell: Rect) {
                match &self.0 {
                    $(Content::$kind(panel) => panel.draw(svg, cell),)*
                }
            }
        }
    };
}
panels!(Raster, Chart, Bars, HeatMap);

/// Panels in a grid, filled row by row.
#[derive(Clone, Debug)]
#[must_use]
pub struct Figure {
    title: String,
    columns: usize,
    panel_size: Option<(u32, u32)>,
    panels: Vec<Panel>,
}

impl Figure {
    /// An empty figure of one column. The title may be empty.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), columns: 1, panel_size: None, panels: Vec::new() }
    }

    /// Sets the number of panels in a row.
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = columns.max(1);
        self
    }

    /// Sets the size of each panel in pixels, labels included, from 120 to 4,000.
    ///
    /// The default suits a page about 1,000 pixels wide, and is tall enough for the groups of any raster.
    pub fn panel_size(mut self, width: u32, height: u32) -> Self {
        self.panel_size = Some((width.clamp(120, 4000), height.clamp(120, 4000)));
        self
    }

    /// Adds a panel.
    pub fn panel(self, panel: impl Into<Panel>) -> Self {
        self.panels([panel])
    }

    /// Adds several panels.
    pub fn panels(mut self, panels: impl IntoIterator<Item = impl Into<Panel>>) -> Self {
        self.panels.extend(panels.into_iter().map(Into::into));
        self
    }

    /// The figure as an SVG document that needs no other file.
    pub fn to_svg(&self) -> String {
        const MARGIN: f64 = 8.0;
        let columns = self.columns.min(self.panels.len()).max(1);
        let width = self.panel_size.map_or((960 / columns).max(380) as f64, |size| f64::from(size.0));
        let row_height = |row: &[Panel]| {
            let natural =
                |panel: &Panel| if let Content::Raster(raster) = &panel.0 { raster.height() } else { 290.0 };
            self.panel_size
                .map_or_else(|| row.iter().map(natural).fold(0.0, f64::max), |size| f64::from(size.1))
        };
        let mut y = if self.title.is_empty() { MARGIN } else { 42.0 };
        let full_width = width * columns as f64 + 2.0 * MARGIN;
        let full_height = y + self.panels.chunks(columns).map(row_height).sum::<f64>() + MARGIN;
        let mut svg = Svg::new(full_width, full_height, &self.title);
        let title = Font::HEADING.fit(&self.title, full_width * 1.15);
        svg.text((full_width / 2.0, 22.0), &title, Font::HEADING, Anchor::Middle);
        for row in self.panels.chunks(columns) {
            let height = row_height(row);
            for (column, panel) in row.iter().enumerate() {
                panel.draw(&mut svg, Rect { x: MARGIN + width * column as f64, y, width, height });
            }
            y += height;
        }
        svg.finish()
    }

    /// Writes the SVG to `path`, making its folder if need be. The file is replaced whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path, self.to_svg())
    }
}
