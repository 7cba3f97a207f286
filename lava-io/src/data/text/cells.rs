//! What a cell holds, and which lines are comments.

use super::number::Readings;

/// As Python, R and spreadsheets in English, German, French, Spanish and Italian write them.
const TRUE: [&str; 5] = ["true", "wahr", "vrai", "verdadero", "vero"];
const FALSE: [&str; 4] = ["false", "falsch", "faux", "falso"];
/// Case matters: `Na` and `nA` are names.
const NO_NUMBER: [&str; 16] = [
    "nan", "NaN", "NAN", "inf", "Inf", "INF", "Infinity", "NA", "<NA>", "N/A", "n/a", "None", "null", "NULL",
    "NaT", "?",
];
const FAILED_FORMULAS: [&str; 18] = [
    "#N/A",
    "#VALUE!",
    "#DIV/0!",
    "#REF!",
    "#NUM!",
    "#NAME?",
    "#NULL!",
    "#NV",
    "#WERT!",
    "#BEZUG!",
    "#ZAHL!",
    "#VALEUR!",
    "#NOMBRE!",
    "#NOM?",
    "#N/D",
    "#N/B",
    "#¡VALOR!",
    "#¡DIV/0!",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    Number(Readings),
    Flag(bool),
    /// What programs write where a finite number should have been.
    Missing,
    Text,
}

impl Cell {
    pub(crate) fn of(text: &str) -> Self {
        let is_any = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        match Readings::of(text) {
            readings if readings.is_number() => Self::Number(readings),
            _ if text.is_empty() => Self::Empty,
            _ if is_any(&TRUE) => Self::Flag(true),
            _ if is_any(&FALSE) => Self::Flag(false),
            _ if NO_NUMBER.contains(&text.trim_start_matches(['+', '-'])) => Self::Missing,
            _ if FAILED_FORMULAS.contains(&text) => Self::Missing,
            _ => Self::Text,
        }
    }

    pub(crate) fn is_value(self) -> bool {
        matches!(self, Self::Number(_) | Self::Flag(_))
    }
}

pub(crate) fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t', '"']);
    if !line.starts_with(['#', '%']) {
        return false;
    }
    let (first, rest) = line.split_at(line.find([',', ';', '\t', '|', '"']).unwrap_or(line.len()));
    // A spreadsheet shows a number that its column is too narrow for as a run of `#`.
    let is_too_wide = first.len() >= 5
        && first.bytes().all(|byte| byte == b'#')
        && rest.contains(|c: char| c.is_ascii_digit());
    !is_too_wide && !FAILED_FORMULAS.contains(&first.split(' ').next().unwrap_or(first))
}

/// A comment without its mark, which a spreadsheet may have put inside quotes.
pub(crate) fn uncommented(line: &str) -> String {
    let line = line.trim_start();
    let (quote, rest) = line.split_at(usize::from(line.starts_with('"')));
    [quote, rest.trim_start_matches(['#', '%', ' '])].concat()
}
