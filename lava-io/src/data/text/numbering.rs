//! Whether a first row `0,1,2` is data, or the header that pandas writes for columns without names.

use super::table::{Doubt, Table, Wanted};
use crate::base::shorten;

/// So many cells, all with fractions, under a row that has none, are no accident.
const MANY_CELLS: usize = 12;
/// Nor is a row that counts this far above rows of 0 and 1.
const MANY_COLUMNS: usize = 5;

/// Whether the first row of the table, which counts its `columns` from 0, is its header, and what doubt is left.
pub(super) fn judge(table: &Table, columns: &[usize], wanted: Wanted<'_>) -> (bool, Option<Doubt>) {
    let (line, width, rows) = (table.lines[0], columns.len(), table.lines.len() - 1);
    let reason = |outcome: &str| {
        let row = (0..width.min(20)).map(|column| column.to_string()).collect::<Vec<_>>().join(",");
        let choice = table.file.choice(&[("header", "true"), ("header", "false")]);
        let row = shorten(&row, 20);
        format!(
            "the row `{row}` may be the header that pandas writes, or data{outcome}: say which with {choice}"
        )
    };
    let as_data = (false, Some(Doubt::Warning(line, reason("; it is read as data"))));
    if rows == 0 {
        return if width > 1 { as_data } else { (false, None) };
    }
    // Pandas writes a whole column in one way, so 2 is `2.0` wherever there are fractions.
    let spellings = || columns.iter().map(|&column| &table.columns[column]);
    let is_mixed = spellings().any(|column| column.integers > 1 && column.others > 0);
    let all_differ = spellings().all(|column| column.integers == 1);
    let is_binary = || {
        columns.iter().all(|&column| table.cells(column).skip(1).all(|value| value == 0.0 || value == 1.0))
    };
    let is_surely_header = spellings().all(|column| column.has_flag)
        || all_differ && width > 1 && spellings().any(|column| column.has_whole_float)
        || all_differ && width > 2 && rows * width >= MANY_CELLS
        || !is_mixed && width >= MANY_COLUMNS && is_binary();
    if let Wanted::Array(Some(fits)) = wanted {
        match (fits(rows, width), fits(rows + 1, width)) {
            (true, false) => return (true, None),
            (false, true) => return if is_surely_header { as_data } else { (false, None) },
            _ => {}
        }
    }
    if is_surely_header {
        (true, None)
    } else if is_mixed && width == 1 {
        (false, None)
    } else if !is_mixed && (width > 2 || spellings().any(|column| column.others > 0)) {
        (true, Some(Doubt::Refusal(line, reason(""))))
    } else {
        as_data
    }
}
