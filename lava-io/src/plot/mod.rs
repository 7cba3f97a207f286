//! Figures as SVG, from plain data.
//!
//! A [`Figure`] is a grid of panels: [`Raster`], [`Chart`], [`Bars`] and [`HeatMap`]. Data too dense to
//! draw mark by mark are reduced to what the picture can show, so a file stays small at any size.
//!
//! ```
//! # mod lava { pub use lava_io as io; }
//! use lava::io::plot::{Chart, Figure, Raster};
//!
//! let decay = (0..100).map(f64::from).map(|t| (t, (-t / 20.0).exp()));
//! let figure = Figure::new("A first figure")
//!     .columns(2)
//!     .panel(Raster::new("Spikes").x_range(0.0..100.0).group("cortex", 3, [(12.5, 0), (40.0, 2)]))
//!     .panel(Chart::new("Trace").x_label("time (ms)").y_label("v (mV)").line("neuron 0", decay));
//! assert!(figure.to_svg().contains("cortex"));   // or figure.save("out/first.svg")?
//! ```

// This folder uses only `base`.
mod axis;
mod bars;
mod chart;
mod color;
mod figure;
mod frame;
mod heat_map;
mod raster;
mod spike_cloud;
mod svg;
#[cfg(test)]
mod tests;
mod thin;

pub use bars::Bars;
pub use chart::Chart;
pub use figure::{Figure, Panel};
pub use heat_map::HeatMap;
pub use raster::Raster;
pub(crate) use spike_cloud::SpikeCloud;
