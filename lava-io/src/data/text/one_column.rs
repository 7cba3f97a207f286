//! Whether rows such as `1,5` are two whole numbers, or one with a decimal comma.

use std::collections::HashSet;

use lava_core::Result;

use super::number::Readings;
use super::outline::Outline;
use super::roles::TIME;
use super::table::{Doubt, Wanted};
use crate::data::file::DataFile;

/// What the digits after the commas give away.
#[derive(Default)]
struct Tails<'a> {
    rows: usize,
    /// The first row with a comma.
    example: Option<(usize, &'a str)>,
    some_row_has_none: bool,
    /// As in `2,05`, which is no way to write a whole number.
    has_leading_zero: bool,
    /// A spreadsheet leaves out such zeros, unless it writes all numbers to the same length.
    has_trailing_zero: bool,
    distinct: HashSet<&'a str>,
}

/// Whether a file that commas would part is one column, and what doubt is left.
pub(super) fn judge(
    file: &DataFile,
    text: &str,
    outline: &Outline,
    wanted: Wanted<'_>,
) -> Result<(bool, Option<Doubt>)> {
    let has_names = outline.header.as_ref().is_some_and(|header| header.names.len() > 1);
    if has_names || file.decimal == Some('.') || matches!(wanted, Wanted::Synapses) {
        return Ok((false, None));
    }
    let lines = (1..).zip(text.lines().map(str::trim)).skip(outline.first_line - 1);
    let lines = lines.filter(|(_, line)| !line.is_empty() && *line != "\"\"" && !file.is_comment(line));
    if file.decimal == Some(',') || outline.lone_heading.as_ref().is_some_and(|name| TIME.matches(name)) {
        let is_number = |line: &str| !line.starts_with('"') && Readings::of(line).is_number();
        return Ok((lines.clone().all(|(_, line)| is_number(line)), None));
    }
    let Some(tails @ Tails { example: Some((line, example)), .. }) = Tails::of(lines) else {
        return Ok((false, None));
    };
    let reason = |outcome: &str| {
        let choice = file.choice(&[("separator", "\",\""), ("decimal", "\",\"")]);
        format!(
            "`{example}` may be two columns, or one number with a decimal comma{outcome}: say which with {choice}"
        )
    };
    let warning = |outcome| Some(Doubt::Warning(line, reason(outcome)));
    let refusal = Some(Doubt::Refusal(line, reason("")));
    let (as_one, as_two) = match wanted {
        Wanted::Array(Some(fits)) => {
            (fits(tails.rows, 1), fits(tails.rows, 2) || example == "0,1" && fits(tails.rows - 1, 2))
        }
        _ => (false, false),
    };
    if tails.some_row_has_none {
        return match tails.has_trailing_zero && !tails.has_leading_zero {
            true => Ok((false, None)),
            false if as_one || tails.has_leading_zero || outline.lone_heading.is_some() => Ok((true, None)),
            false => Err(file.at(line, reason(", and some rows have no comma"))),
        };
    }
    Ok(match (as_one, as_two) {
        (false, true) => (false, None),
        (true, false) if tails.has_leading_zero => (true, None),
        (true, false) if tails.has_trailing_zero => (true, refusal),
        (true, false) if outline.lone_heading.is_some() => (true, None),
        (true, false) => (true, warning("; it is read as one, since that fits")),
        _ if tails.has_leading_zero && outline.lone_heading.is_some() => (true, None),
        _ if tails.has_leading_zero => (false, refusal),
        _ if tails.are_surely_whole() => (false, None),
        _ if matches!(wanted, Wanted::Spikes) && !tails.has_trailing_zero && !tails.are_dense() => {
            (false, refusal)
        }
        _ => (false, warning("; it is read as two")),
    })
}

impl<'a> Tails<'a> {
    /// `None` if some row cannot be read in both ways.
    fn of(lines: impl Iterator<Item = (usize, &'a str)>) -> Option<Self> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let mut tails = Self::default();
        for (number, line) in lines {
            tails.rows += 1;
            let (whole, tail) =
                line.split_once(',').map_or((line, None), |(whole, tail)| (whole, Some(tail)));
            let tail = tail.map(|tail| tail.split(['e', 'E']).next().unwrap_or(tail));
            if !is_digits(whole.trim_start_matches(['-', '−'])) || tail.is_some_and(|tail| !is_digits(tail))
            {
                return None;
            }
            let Some(tail) = tail else {
                tails.some_row_has_none = true;
                continue;
            };
            tails.example.get_or_insert((number, line));
            tails.has_leading_zero |= tail.len() > 1 && tail.starts_with('0');
            tails.has_trailing_zero |= tail.ends_with('0');
            tails.distinct.insert(tail);
        }
        Some(tails)
    }

    fn largest(&self) -> usize {
        self.distinct.iter().map(|tail| tail.parse().unwrap_or(usize::MAX)).max().unwrap_or(0)
    }

    /// Whether they take most values from 0 up, as the indices of neurons do.
    fn are_dense(&self) -> bool {
        self.distinct.len() * 2 > self.largest()
    }

    fn are_surely_whole(&self) -> bool {
        let is_padded = |tail: &&str| tail.len() > 1 && tail.ends_with('0');
        let lengths: HashSet<usize> = self.distinct.iter().map(|tail| tail.len()).collect();
        // One decimal place runs through all ten digits.
        let count_from_zero = self.distinct.contains("0") && self.are_dense() && self.largest() != 9;
        count_from_zero || self.largest() <= 1 || lengths.len() > 1 && self.distinct.iter().any(is_padded)
    }
}
