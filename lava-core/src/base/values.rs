//! Numbers given for many elements at once.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{ArrayBase, Data, Dimension};

use super::error::{Error, Result};
use super::random::Random;
use super::units::Rate;

/// Normal draws are cut off this many standard deviations out, so that every distribution has bounds.
pub(crate) const NORMAL_REACH: f64 = 6.0;

/// A value for each neuron or synapse: one for all, a list, or a distribution.
///
/// Numbers, vectors, arrays and ranges (drawn uniformly) all convert into it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// The same number for every element.
    Constant(f64),
    /// One number an element.
    Each(Arc<[f64]>),
    /// Drawn evenly from `low` up to `high`.
    Uniform {
        /// The least value.
        low: f64,
        /// The upper end.
        high: f64,
    },
    /// Drawn from a normal distribution, cut off at six standard deviations.
    Normal {
        /// The mean.
        mean: f64,
        /// The standard deviation.
        sd: f64,
    },
}

impl Values {
    /// The value of element `index`, drawn from `random` if this is a distribution. NaN past a list's end.
    #[inline]
    pub fn draw(&self, index: usize, random: &mut Random) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Each(values) => values.get(index).copied().unwrap_or(f64::NAN),
            Self::Uniform { low, high } => low + (high - low) * random.uniform(),
            Self::Normal { mean, sd } => mean + sd * random.normal().clamp(-NORMAL_REACH, NORMAL_REACH),
        }
    }

    /// The least and the greatest value that can occur.
    pub fn bounds(&self) -> (f64, f64) {
        match self {
            Self::Constant(value) => (*value, *value),
            Self::Each(values) => {
                let first = values.first().copied().unwrap_or(0.0);
                values.iter().fold((first, first), |(low, high), &x| (low.min(x), high.max(x)))
            }
            Self::Uniform { low, high } => (*low, *high),
            Self::Normal { mean, sd } => (mean - NORMAL_REACH * sd, mean + NORMAL_REACH * sd),
        }
    }

    /// Checks that these are finite values for `size` elements.
    ///
    /// # Errors
    /// [`Error::Parameter`], with the names of the `process` and the `parameter`.
    pub fn check(&self, process: &str, parameter: &str, size: usize) -> Result<()> {
        self.fault(size).map_err(|reason| Error::parameter(process, parameter, reason))
    }

    /// As `check`, with only the reason for an error.
    pub(crate) fn fault(&self, size: usize) -> Result<(), String> {
        match self {
            Self::Each(values) if values.len() != size => {
                Err(format!("{} values were given for {size} elements; give one, or one each", values.len()))
            }
            Self::Each(values) => match values.iter().position(|x| !x.is_finite()) {
                Some(index) => Err(format!("element {index} is {}; give a finite number", values[index])),
                None => Ok(()),
            },
            Self::Constant(value) if !value.is_finite() => Err(format!("is {value}; give a finite number")),
            Self::Uniform { low, high } if !(low <= high && (high - low).is_finite()) => {
                Err(format!("the range {low} to {high} must be finite, with its lower end first"))
            }
            Self::Normal { mean, sd } if !(*sd >= 0.0 && (mean.abs() + NORMAL_REACH * sd).is_finite()) => {
                Err(format!("mean {mean} and sd {sd} must be finite, and the sd not negative"))
            }
            _ => Ok(()),
        }
    }
}

impl From<f64> for Values {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

impl From<i32> for Values {
    fn from(value: i32) -> Self {
        Self::Constant(value.into())
    }
}

impl From<bool> for Values {
    fn from(value: bool) -> Self {
        Self::Constant(value.into())
    }
}

impl From<Rate> for Values {
    fn from(rate: Rate) -> Self {
        Self::Constant(rate.0)
    }
}

impl From<Range<f64>> for Values {
    fn from(range: Range<f64>) -> Self {
        Self::Uniform { low: range.start, high: range.end }
    }
}

impl<T: Into<f64>> FromIterator<T> for Values {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self::Each(values.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<f64>> From<Vec<T>> for Values {
    fn from(values: Vec<T>) -> Self {
        values.into_iter().collect()
    }
}

impl<T: Into<f64>, const N: usize> From<[T; N]> for Values {
    fn from(values: [T; N]) -> Self {
        values.into_iter().collect()
    }
}

impl<T: Into<f64> + Copy> From<&[T]> for Values {
    fn from(values: &[T]) -> Self {
        values.iter().copied().collect()
    }
}

impl<S: Data<Elem: Into<f64> + Copy>, D: Dimension> From<ArrayBase<S, D>> for Values {
    fn from(values: ArrayBase<S, D>) -> Self {
        values.iter().copied().collect()
    }
}
