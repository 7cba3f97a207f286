//! The shape of a port or Var.

use std::fmt;

/// The lengths of an array's axes. Elements are numbered row-major: the last axis varies fastest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape(Vec<usize>);

impl Shape {
    /// The most elements that a port or Var may have.
    pub const MAX_SIZE: usize = 1 << 30;

    /// The length of each axis.
    pub fn axes(&self) -> &[usize] {
        &self.0
    }

    /// The number of elements; `usize::MAX` if that overflows.
    pub fn size(&self) -> usize {
        self.0.iter().fold(1, |size, &axis| size.saturating_mul(axis))
    }

    /// Equal shapes connect, and so does a flat shape with any other of its size.
    pub(crate) fn connects_to(&self, other: &Self) -> bool {
        self == other || (self.size() == other.size() && self.0.len().min(other.0.len()) <= 1)
    }
}

impl From<usize> for Shape {
    fn from(size: usize) -> Self {
        Self(vec![size])
    }
}

impl<const N: usize> From<[usize; N]> for Shape {
    fn from(axes: [usize; N]) -> Self {
        Self(axes.to_vec())
    }
}

impl From<&[usize]> for Shape {
    fn from(axes: &[usize]) -> Self {
        Self(axes.to_vec())
    }
}

impl From<Vec<usize>> for Shape {
    fn from(axes: Vec<usize>) -> Self {
        Self(axes)
    }
}

impl From<&Shape> for Shape {
    fn from(shape: &Shape) -> Self {
        shape.clone()
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}
