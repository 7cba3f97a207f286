//! The colours of series and of values.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Color(pub [u8; 3]);

pub(super) const INK: Color = Color([0x22, 0x28, 0x31]);
pub(super) const MUTED: Color = Color([0x5b, 0x64, 0x70]);
pub(super) const RULE: Color = Color([0xb4, 0xba, 0xc3]);
pub(super) const GRID: Color = Color([0xe9, 0xec, 0xf0]);

/// After Okabe and Ito, whose hues stay apart for colour-blind readers; darkened where white would drown them.
const SERIES: [[u8; 3]; 8] = [
    [0x00, 0x72, 0xb2],
    [0xd5, 0x5e, 0x00],
    [0x00, 0x8f, 0x68],
    [0xb8, 0x5c, 0x9b],
    [0xc9, 0x8a, 0x00],
    [0x3a, 0x9f, 0xd8],
    [0x5e, 0x4f, 0xa2],
    [0x55, 0x55, 0x55],
];

impl Color {
    pub(super) fn of_series(index: usize) -> Self {
        Self(SERIES[index % SERIES.len()])
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [r, g, b] = self.0;
        write!(f, "#{r:02x}{g:02x}{b:02x}")
    }
}

/// Evenly spaced colours for values from lowest to highest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ramp(&'static [[u8; 3]]);

impl Ramp {
    pub(super) const GREY: Self = Self(&[[0, 0, 0], [255, 255, 255]]);
    pub(super) const RISING: Self =
        Self(&[[253, 246, 200], [160, 216, 180], [60, 170, 195], [35, 95, 168], [14, 32, 90]]);
    pub(super) const SIGNED: Self =
        Self(&[[24, 80, 150], [120, 175, 215], [248, 248, 248], [238, 150, 115], [165, 25, 40]]);

    /// The colour at `share` of the way, from 0 to 1.
    pub(super) fn at(self, share: f64) -> Color {
        let position = share.clamp(0.0, 1.0) * (self.0.len() - 1) as f64;
        let stop = (position as usize).min(self.0.len() - 2);
        let (from, to, part) = (self.0[stop], self.0[stop + 1], position - stop as f64);
        Color([0, 1, 2].map(|c| (f64::from(from[c]) * (1.0 - part) + f64::from(to[c]) * part).round() as u8))
    }
}
