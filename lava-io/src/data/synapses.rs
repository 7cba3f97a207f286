//! Lists of synapses, and telling them from matrices.

use std::path::Path;

use lava_core::Result;
use ndarray::Array2;

use super::text::roles::{DELAY, POST, PRE, Role, WEIGHT, plain};
use super::text::{Table, Wanted};
use super::{Content, DataFile, Loaded, matrix, neuron_index};

const ROLES: [&Role; 4] = [&PRE, &POST, &WEIGHT, &DELAY];
const NAMES: &str = "`pre`, `post`, `weight` and `delay_ms`";

/// Synapses as columns of equal length, in the order of their file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SynapseList {
    /// The neuron that sends.
    pub pre: Vec<usize>,
    /// The neuron that receives.
    pub post: Vec<usize>,
    /// The weights, if the file has them.
    pub weight: Option<Vec<f64>>,
    /// The delays, if the file has them.
    pub delay_ms: Option<Vec<f64>>,
}

/// What the `file` of a connection holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Wiring {
    Matrix(Array2<f64>),
    List(SynapseList),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layout {
    Matrix,
    List,
}

/// Reads a CSV file with the columns `pre`, `post` and, if wanted, `weight` and `delay_ms`: in that order if it has no
/// header.
///
/// Warnings go to the log; [`DataFile::synapses`] returns them.
pub fn read_synapses(path: impl AsRef<Path>) -> Result<SynapseList> {
    DataFile::new(path).synapses().map(Loaded::logged)
}

impl DataFile {
    /// Reads synapses as [`read_synapses`] does.
    pub fn synapses(&self) -> Result<Loaded<SynapseList>> {
        self.list(None)
    }

    fn list(&self, shape: Option<(usize, usize)>) -> Result<Loaded<SynapseList>> {
        self.check(&["float32"], "synapses")?;
        let text = match Content::read(self)? {
            Content::Hdf5(_) => return Err(Content::not_hdf5(self)),
            Content::Array(..) => {
                return Err(self.fault("a list of synapses is a CSV file; NPY holds a matrix"));
            }
            Content::Text(text) => text,
        };
        let mut table = Table::read(self, &text, Wanted::Synapses)?;
        let list = from_table(&mut table, shape);
        table.vouch_for(list)
    }

    /// Reads a matrix of the shape `(post, pre)` or a list of synapses within it.
    pub(crate) fn wiring(&self, shape: (usize, usize), layout: Option<Layout>) -> Result<Loaded<Wiring>> {
        if layout == Some(Layout::List) {
            return self.list(Some(shape)).map(|list| list.map(Wiring::List));
        }
        self.check(&["float32"], "synapses")?;
        let array = match Content::read(self)? {
            Content::Hdf5(_) => return Err(Content::not_hdf5(self)),
            Content::Array(array, _) if array.ndim() == 1 && shape.0 == 1 => {
                matrix::from_array(self, array)?.reversed_axes()
            }
            Content::Array(array, _) => matrix::from_array(self, array)?,
            Content::Text(text) => return self.matrix_or_list(&text, shape, layout.is_none()),
        };
        self.fitted(array, shape).map(Loaded::plain)
    }

    fn fitted(&self, matrix: Array2<f64>, shape: (usize, usize)) -> Result<Wiring> {
        self.check(&["time_unit"], "a matrix")?;
        let (found, (post, pre)) = (matrix.dim(), shape);
        let turned = if found == (pre, post) { "; transpose it" } else { "" };
        let message = format!(
            "the matrix is {} × {}, but it needs a row for each of {post} targets and a column for each of {pre} sources{turned}",
            found.0, found.1
        );
        if found == shape { Ok(Wiring::Matrix(matrix)) } else { Err(self.fault(message)) }
    }

    fn matrix_or_list(&self, text: &str, shape: (usize, usize), may_be_list: bool) -> Result<Loaded<Wiring>> {
        // The table may have one extra column that numbers the rows.
        let fits =
            |rows, columns| rows == shape.0 && (columns == shape.1 || columns == shape.1 + 1 && columns > 2);
        let mut table = Table::read(self, text, Wanted::Array(Some(&fits)))?;
        if may_be_list && ROLES.iter().filter(|role| table.find(role).is_some()).count() > 1 {
            if table.depends_on_use {
                table = Table::read(self, text, Wanted::Synapses)?;
            }
            let list = from_table(&mut table, Some(shape));
            return table.vouch_for(list.map(Wiring::List));
        }
        let listed = match may_be_list
            && table.picks().map_or(table.unlabelled_columns(false).len(), <[_]>::len) <= ROLES.len()
        {
            true if table.depends_on_use => Table::read(self, text, Wanted::Synapses).ok(),
            true => Some(table.clone()),
            false => None,
        };
        let as_matrix = if self.chooses_rows() { table.choose_part(&[], false) } else { Ok(()) };
        let as_matrix = as_matrix.and_then(|()| matrix::whole(&mut table, Some(&fits)));
        let as_matrix =
            as_matrix.and_then(|matrix| self.fitted(matrix::without_numbering(matrix, shape), shape));
        let Some(mut listed) = listed else { return table.vouch_for(as_matrix) };
        let size = (listed.lines.len(), listed.width);
        let is_whole =
            |column| listed.cells(column).all(|value| value.is_nan() || neuron_index(value).is_ok());
        let is_like_list =
            size.1 >= 2 && size != shape && size != (shape.1, shape.0) && is_whole(0) && is_whole(1);
        match (as_matrix, from_table(&mut listed, Some(shape)).map(Wiring::List)) {
            (Ok(_), Ok(_)) if !table.joins_commas => Err(self.fault(format!(
                "this reads both as a matrix and as a list of synapses: give a list the header {NAMES}, \
                 or give the connection `layout = \"matrix\"` or `layout = \"list\"`"
            ))),
            (_, list @ Ok(_)) => listed.vouch_for(list),
            (Err(_), Err(fault)) if is_like_list => Err(fault),
            (matrix, Err(_)) => table.vouch_for(matrix),
        }
    }
}

/// `shape` is `(post, pre)`, if the indices are to be checked.
fn from_table(table: &mut Table, shape: Option<(usize, usize)>) -> Result<SynapseList> {
    let assigned = table.assign(ROLES, 2)?;
    let [Some(pre), Some(post), weight, delay] = assigned else { return Err(table.lacks(&PRE)) };
    // Unknown columns are ignored, so one that looks like a misspelt weight or delay, or one in another unit, is an
    // error.
    let unused = table.names().iter().enumerate().filter(|(column, _)| !assigned.contains(&Some(*column)));
    for (_, name) in unused.filter(|_| table.picks().is_none()) {
        let plain = plain(name);
        let resembles =
            |known: &str| plain.starts_with(known) || strsim::damerau_levenshtein(&plain, known) <= 1;
        let lacking =
            [(weight, "weight", "weight"), (delay, "delay", "delay_ms"), (delay, "delayms", "delay_ms")];
        if let Some((.., meant)) =
            lacking.into_iter().find(|&(found, known, _)| found.is_none() && resembles(known))
        {
            return Err(table
                .file
                .at(table.top_line(), format!("unknown column `{name}`; did you mean `{meant}`?")));
        }
    }
    let index = |side: &'static str, size: Option<usize>| {
        move |value| match (neuron_index(value)?, size) {
            (index, Some(size)) if index >= size => {
                Err(format!("there is no neuron {index}: the {side} has {size}, counted from 0"))
            }
            (index, _) => Ok(index),
        }
    };
    let unit_ms = delay.map_or(Ok(1.0), |column| table.unit_ms(column))?;
    let delay_ms = |delay: f64| match delay * unit_ms {
        delay_ms @ 0.0.. => Ok(delay_ms),
        delay_ms => Err(format!("a delay cannot be {delay_ms} ms")),
    };
    Ok(SynapseList {
        pre: table.column(pre, index("source", shape.map(|shape| shape.1)))?,
        post: table.column(post, index("target", shape.map(|shape| shape.0)))?,
        weight: weight.map(|column| table.column(column, Ok)).transpose()?,
        delay_ms: delay.map(|column| table.column(column, delay_ms)).transpose()?,
    })
}
