//! Lists of synapses, and telling them from matrices.

use std::path::Path;

use ndarray::Array2;

use super::cells::Splitter;
use super::table::{Table, plain_name};
use super::{Content, matrix, neuron_index};
use crate::Result;
use crate::fault::{at_line, in_file};

const PRE: &[&str] =
    &["pre", "source", "from", "src", "presynaptic", "preid", "sourceid", "sourcenodeid", "i"];
const POST: &[&str] =
    &["post", "target", "to", "dst", "tgt", "postsynaptic", "postid", "targetid", "targetnodeid", "j"];
const WEIGHT: &[&str] = &["weight", "w", "weights", "weightpa", "weightns", "synweight"];
const DELAY: &[&str] = &["delayms", "delay", "d"];
const KNOWN: [&[&str]; 4] = [PRE, POST, WEIGHT, DELAY];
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

/// Reads a CSV file with the columns `pre`, `post` and, if wanted, `weight` and `delay_ms`: in that order if it has no header.
pub fn read_synapses(path: impl AsRef<Path>) -> Result<SynapseList> {
    let path = path.as_ref();
    match Content::read(path)? {
        Content::Array(_) => Err(in_file(path, "a list of synapses is a CSV file; NPY holds a matrix")),
        Content::Text(text) => from_table(&Table::parse(path, &text, Splitter::detect(&text))?, None),
    }
}

/// `shape` is `(post, pre)`, if the indices are to be checked.
fn from_table(table: &Table, shape: Option<(usize, usize)>) -> Result<SynapseList> {
    let (pre, post, weight, delay) = match table.header(&KNOWN, NAMES)? {
        Some(header) => {
            let at = |message| at_line(table.path, header.line, message);
            let [pre, post, weight, delay] = KNOWN.map(|names| header.find(names));
            // Other columns are passed over, so a misspelt or differently scaled one must not be.
            for (column, name) in header.names.iter().enumerate() {
                let plain = plain_name(name);
                let resembles =
                    |known: &str| plain.starts_with(known) || strsim::damerau_levenshtein(&plain, known) <= 1;
                let lacking = [
                    (weight, "weight", "weight"),
                    (delay, "delay", "delay_ms"),
                    (delay, "delayms", "delay_ms"),
                ];
                let meant =
                    lacking.into_iter().find(|&(found, known, _)| found.is_none() && resembles(known));
                if let Some((.., meant)) =
                    meant.filter(|_| ![pre, post, weight, delay].contains(&Some(column)))
                {
                    return Err(at(format!("unknown column `{name}`; did you mean `{meant}`?")));
                }
            }
            let missing = |name| at(format!("no column is named `{name}`"));
            (pre.ok_or_else(|| missing("pre"))?, post.ok_or_else(|| missing("post"))?, weight, delay)
        }
        None if (2..=4).contains(&table.width) => {
            (0, 1, (table.width > 2).then_some(2), (table.width > 3).then_some(3))
        }
        None if table.lines.is_empty() => {
            return Err(in_file(table.path, "the file holds no numbers"));
        }
        None => {
            return Err(in_file(
                table.path,
                format!("{} columns and no header: name them {NAMES}", table.width),
            ));
        }
    };
    let index = |side: &'static str, size: Option<usize>| {
        move |value| match (neuron_index(value)?, size) {
            (index, Some(size)) if index >= size => {
                Err(format!("there is no neuron {index}: the {side} has {size}, counted from 0"))
            }
            (index, _) => Ok(index),
        }
    };
    let not_negative =
        |delay: f64| if delay >= 0.0 { Ok(delay) } else { Err(format!("a delay cannot be {delay} ms")) };
    Ok(SynapseList {
        pre: table.column(pre, index("source", shape.map(|shape| shape.1)))?,
        post: table.column(post, index("target", shape.map(|shape| shape.0)))?,
        weight: weight.map(|column| table.column(column, Ok)).transpose()?,
        delay_ms: delay.map(|column| table.column(column, not_negative)).transpose()?,
    })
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

/// Reads a matrix of the shape `(post, pre)` or a list of synapses within it.
pub(crate) fn read_wiring(path: &Path, shape: (usize, usize), layout: Option<Layout>) -> Result<Wiring> {
    let fitted = |matrix: Array2<f64>| {
        let (found, (post, pre)) = (matrix.dim(), shape);
        let turned = if found == (pre, post) { "; transpose it" } else { "" };
        let message = format!(
            "the matrix is {} × {}, but it needs a row for each of {post} targets and a column for each of {pre} sources{turned}",
            found.0, found.1
        );
        if found == shape { Ok(Wiring::Matrix(matrix)) } else { Err(in_file(path, message)) }
    };
    let text = match Content::read(path)? {
        Content::Array(_) if layout == Some(Layout::List) => return read_synapses(path).map(Wiring::List),
        Content::Array(array) if array.ndim() == 1 && shape.0 == 1 => {
            return fitted(matrix::from_array(path, array)?.reversed_axes());
        }
        Content::Array(array) => return fitted(matrix::from_array(path, array)?),
        Content::Text(text) => text,
    };
    let table = Table::parse(path, &text, Splitter::detect(&text))?;
    let as_matrix = || fitted(matrix::without_numbering(matrix::from_table(&table)?, shape));
    let as_list = || from_table(&table, Some(shape)).map(Wiring::List);
    let named_columns = table
        .known_header(&KNOWN)
        .is_some_and(|header| KNOWN.iter().filter_map(|names| header.find(names)).count() > 1);
    match layout {
        Some(Layout::Matrix) => as_matrix(),
        Some(Layout::List) => as_list(),
        None if named_columns => as_list(),
        None => match (as_matrix(), as_list()) {
            (Ok(_), Ok(_)) => Err(in_file(
                path,
                format!(
                    "this reads both as a matrix and as a list of synapses: give a list the header {NAMES}, or give the connection `layout = \"matrix\"`"
                ),
            )),
            (Ok(wiring), Err(_)) | (Err(_), Ok(wiring)) => Ok(wiring),
            (Err(as_matrix), Err(as_list)) => {
                let size = (table.lines.len(), table.width);
                let whole =
                    |column| table.cells(column).all(|value| value.is_nan() || neuron_index(value).is_ok());
                let list_like = (2..=4).contains(&size.1)
                    && size != shape
                    && size != (shape.1, shape.0)
                    && whole(0)
                    && whole(1);
                Err(if list_like { as_list } else { as_matrix })
            }
        },
    }
}
