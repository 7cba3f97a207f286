//! Converts between a NIR model's order of elements, with channels first, and the network's, with channels last.

use lava_core::Shape;

pub(crate) fn elements(shape: &[usize]) -> usize {
    Shape::from(shape).size()
}

/// The extent of an image in x, y and channels.
pub(crate) type Extent = [usize; 3];

/// How a population orders the elements of its NIR node: as an image of this extent with channels last, or for `None`
/// just as NIR does. An *index* counts in NIR's order, and a *place* in the population's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Order(pub Option<Extent>);

impl Order {
    /// NIR's index of the element that we have at `place`.
    pub(crate) fn index(self, place: usize) -> usize {
        self.0.map_or(place, |extent| nir_index(extent, place))
    }

    /// Our place for NIR's element `index`.
    pub(crate) fn place(self, index: usize) -> usize {
        self.0.map_or(index, |[x, y, channels]| index % (x * y) * channels + index / (x * y))
    }

    pub(crate) fn shape(self, size: usize) -> Shape {
        self.0.map_or(size.into(), Shape::from)
    }
}

/// NIR's index of the element that has `place` when channels come last.
pub(crate) fn nir_index([x, y, channels]: Extent, place: usize) -> usize {
    place % channels * (x * y) + place / channels
}
