//! Matrices.

use std::path::Path;

use lava_core::Result;
use ndarray::{Array2, ArrayD, Axis, s};

use super::file::Columns;
use super::text::{Fits, Table, Wanted, counts_up};
use super::{Content, DataFile, Loaded};

/// Reads a matrix of finite numbers from a CSV or NPY file. Names of rows and columns are left out.
///
/// Warnings go to the log; [`DataFile::matrix`] returns them.
pub fn read_matrix(path: impl AsRef<Path>) -> Result<Array2<f64>> {
    DataFile::new(path).matrix().map(Loaded::logged)
}

impl DataFile {
    /// Reads a matrix as [`read_matrix`] does.
    pub fn matrix(&self) -> Result<Loaded<Array2<f64>>> {
        self.check(&["time_unit", "float32"], "a matrix")?;
        match Content::read(self)? {
            Content::Hdf5(_) => Err(Content::not_hdf5(self)),
            Content::Array(array, _) => from_array(self, array).map(Loaded::plain),
            Content::Text(text) => {
                let mut table = Table::read(self, &text, Wanted::Array(None))?;
                if self.chooses_rows() {
                    table.choose_part(&[], false)?;
                }
                let matrix = whole(&mut table, None);
                table.vouch_for(matrix)
            }
        }
    }
}

/// The array with the columns that the user chose, if any.
pub(super) fn chosen_columns(file: &DataFile, array: ArrayD<f64>) -> Result<ArrayD<f64>> {
    match (&file.columns, array.shape()) {
        (None, _) => Ok(array),
        (Some(Columns::Numbers(numbers)), &[_, width]) => {
            Ok(array.select(Axis(1), &file.column_places(numbers, width)?))
        }
        _ => Err(file.fault("in an NPY file, `columns` takes numbers, and the array must have two axes")),
    }
}

/// A vector becomes one column, and spare axes of length one are dropped.
pub(super) fn from_array(file: &DataFile, array: ArrayD<f64>) -> Result<Array2<f64>> {
    let array = chosen_columns(file, array)?;
    let long_axes: Vec<usize> = array.shape().iter().copied().filter(|&length| length != 1).collect();
    let shape = match (array.shape(), long_axes.as_slice()) {
        (&[rows, columns], _) | (_, &[rows, columns]) => (rows, columns),
        (_, [] | [_]) => (array.len(), 1),
        (shape, _) => {
            return Err(file.fault(format!("a matrix has two axes, but this has the shape {shape:?}")));
        }
    };
    let matrix = Array2::from_shape_vec(shape, array.into_iter().collect())
        .map_err(|fault| file.fault(fault.to_string()))?;
    match matrix.indexed_iter().find(|(_, value)| !value.is_finite()) {
        Some(((row, column), value)) => Err(file.fault(format!("element [{row}, {column}] is {value}"))),
        None => Ok(matrix),
    }
}

/// The columns that the user chose, or else all but the labels of the rows.
pub(super) fn columns(table: &mut Table) -> Vec<usize> {
    table.picks().map(Vec::from).unwrap_or_else(|| {
        let mut columns = table.unlabelled_columns(true);
        table.doubt_labels(table.width - columns.len());
        table.drop_remarks(&mut columns);
        columns
    })
}

pub(super) fn whole(table: &mut Table, fits: Option<Fits<'_>>) -> Result<Array2<f64>> {
    let columns = columns(table);
    from_table(table, &columns, fits)
}

pub(super) fn from_table(
    table: &mut Table,
    columns: &[usize],
    fits: Option<Fits<'_>>,
) -> Result<Array2<f64>> {
    let (rows, width) = (table.lines.len(), columns.len());
    if rows == 0 || width == 0 {
        return Err(table.file.fault("the file holds no numbers"));
    }
    columns.iter().try_for_each(|&column| table.check(column))?;
    // Pandas writes a row of NaN as an empty row, and skipping it makes every later step one early.
    if let Some(line) =
        table.gap.filter(|_| fits.is_none_or(|fits| fits(rows + 1, width) || !fits(rows, width)))
    {
        table.warn(
            line,
            "this row is empty and is passed over, so the rows below move up: fill it in, or delete it",
        );
    }
    Ok(Array2::from_shape_fn((rows, width), |(row, column)| table.value(row, columns[column])))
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
