//! Learns from a whole file whether it has decimal points or decimal commas.

use super::number::Readings;
use super::table::Doubt;
use crate::data::file::DataFile;

/// A cell, with its line.
type Witness = Option<(usize, String)>;

#[derive(Default)]
pub(super) struct Decimals {
    /// The first cell that can only be read with a decimal point; likewise a comma.
    point: Witness,
    comma: Witness,
    /// Cells such as `1.234` and `1,234`, by their place among the values, with what a decimal comma makes of them.
    undecided: Vec<(usize, f64)>,
    first_undecided_point: Witness,
    first_undecided_comma: Witness,
    groups_digits: bool,
}

impl Decimals {
    /// The value with a decimal point, if there is a choice.
    pub(super) fn read(&mut self, cell: &str, readings: Readings, line: usize, place: usize) -> Option<f64> {
        let Readings { point, comma } = readings;
        let witness = match (point, comma) {
            _ if point == comma => return point,
            (_, None) => &mut self.point,
            (None, _) => &mut self.comma,
            (Some(_), Some(value)) => {
                self.undecided.push((place, value));
                if cell.contains('.') {
                    &mut self.first_undecided_point
                } else {
                    &mut self.first_undecided_comma
                }
            }
        };
        witness.get_or_insert_with(|| (line, cell.into()));
        self.groups_digits |= cell.contains('.') && cell.contains(',');
        point.or(comma)
    }

    /// Corrects `values` if the file has decimal commas, as files that are parted by `semicolons` usually do.
    pub(super) fn settle(self, file: &DataFile, values: &mut [f64], semicolons: bool) -> Option<Doubt> {
        let choice = || file.choice(&[("decimal", "\".\""), ("decimal", "\",\"")]);
        let reason = |cell: String, outcome: &str| {
            format!(
                "`{cell}` may have a decimal mark or a thousands separator{outcome}: say which mark is decimal with {}",
                choice()
            )
        };
        let ambiguous = |(line, cell)| Some(Doubt::Refusal(line, reason(cell, "")));
        match (self.point, self.comma, self.first_undecided_point, self.first_undecided_comma) {
            (Some((first, point)), Some((line, comma)), ..) => {
                let reason = format!(
                    "`{comma}` has a decimal comma, but `{point}` on line {first} has a decimal point"
                );
                return Some(Doubt::Refusal(line, reason));
            }
            (Some(_), None, _, Some(cell)) | (None, Some(_), Some(cell), _) if !self.groups_digits => {
                return ambiguous(cell);
            }
            (None, None, Some((line, cell)), None) if semicolons => {
                return Some(Doubt::Warning(line, reason(cell, "; it is read with a decimal point")));
            }
            (Some(_), None, ..) | (None, None, _, None) => return None,
            (None, Some(_), ..) => {}
            (None, None, None, Some(_)) if semicolons => {}
            (None, None, _, Some(cell)) => return ambiguous(cell),
        }
        self.undecided.into_iter().for_each(|(place, value)| values[place] = value);
        None
    }
}
