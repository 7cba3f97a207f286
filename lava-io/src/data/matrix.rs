//! Matrices.

use std::path::Path;

use ndarray::{Array2, ArrayD, s};

use super::Content;
use super::cells::Splitter;
use super::table::{Table, counts_up};
use crate::Result;
use crate::fault::in_file;

/// Reads a matrix of finite numbers from a CSV or NPY file. Names of rows and columns are left out.
pub fn read_matrix(path: impl AsRef<Path>) -> Result<Array2<f64>> {
    let path = path.as_ref();
    match Content::read(path)? {
        Content::Array(array) => from_array(path, array),
        Content::Text(text) => from_table(&Table::parse(path, &text, Splitter::detect(&text))?),
    }
}

/// An NPY file in its own shape, or a CSV file as a matrix.
pub(crate) fn read_array(path: &Path) -> Result<ArrayD<f64>> {
    match Content::read(path)? {
        Content::Array(array) => Ok(array),
        Content::Text(text) => {
            Ok(from_table(&Table::parse(path, &text, Splitter::detect(&text))?)?.into_dyn())
        }
    }
}

/// A vector becomes one column, and spare axes of length one are dropped.
pub(super) fn from_array(path: &Path, array: ArrayD<f64>) -> Result<Array2<f64>> {
    let long_axes: Vec<usize> = array.shape().iter().copied().filter(|&length| length != 1).collect();
    let shape = match (array.shape(), long_axes.as_slice()) {
        (&[rows, columns], _) | (_, &[rows, columns]) => (rows, columns),
        (_, [] | [_]) => (array.len(), 1),
        (shape, _) => {
            return Err(in_file(path, format!("a matrix has two axes, but this has the shape {shape:?}")));
        }
    };
    let matrix = Array2::from_shape_vec(shape, array.into_iter().collect())
        .map_err(|fault| in_file(path, fault.to_string()))?;
    match matrix.indexed_iter().find(|(_, value)| !value.is_finite()) {
        Some(((row, column), value)) => Err(in_file(path, format!("element [{row}, {column}] is {value}"))),
        None => Ok(matrix),
    }
}

pub(super) fn from_table(table: &Table) -> Result<Array2<f64>> {
    if table.lines.is_empty() {
        return Err(in_file(table.path, "the file holds no numbers"));
    }
    let blank_corner =
        table.nearest_heading().is_some_and(|names| names.len() == table.width && names[0].is_empty());
    let row_names =
        table.width > 1 && (blank_corner || table.lines.len() > 1 && table.cells(0).all(f64::is_nan));
    let first = usize::from(row_names);
    (first..table.width).try_for_each(|column| table.check(column))?;
    let shape = (table.lines.len(), table.width - first);
    Ok(Array2::from_shape_fn(shape, |(row, column)| table.values[row * table.width + first + column]))
}

/// Drops a first row or column that only numbers the others, where that gives `shape`.
pub(super) fn without_numbering(matrix: Array2<f64>, shape: (usize, usize)) -> Array2<f64> {
    let (rows, columns) = matrix.dim();
    if matrix.is_empty() {
        return matrix;
    }
    let top = usize::from(rows == shape.0 + 1 && columns > 1 && counts_up(matrix.row(0).iter().copied()));
    let left = usize::from(
        columns == shape.1 + 1 && rows > 1 && counts_up(matrix.column(0).iter().skip(top).copied()),
    );
    if (top, left) != (0, 0) && (rows - top, columns - left) == shape {
        matrix.slice(s![top.., left..]).to_owned()
    } else {
        matrix
    }
}
