//! Spike trains as the Allen Institute publishes them: on each row, a neuron and all its times.

use lava_core::Result;

use super::spikes::{Spikes, spike_time};
use super::text::roles::NEURON;
use super::text::{BLANKS, Readings, Record, Rows, uncommented};
use super::{DataFile, Loaded, neuron_index};
use crate::base::shorten;

/// The header is looked for in so many lines.
const HEAD_LINES: usize = 50;

#[derive(Clone, Copy)]
pub(super) struct Trains {
    /// The line of the header, or 0.
    header_line: usize,
    separator: u8,
}

/// A line's first word, the mark after it, and the rest.
fn first_word(line: &str) -> (&str, char, &str) {
    let line = line.trim();
    let (word, rest) = line.split_at(line.find([' ', '\t', ';', ',', '|']).unwrap_or(line.len()));
    let wrapping = |c: char| c.is_whitespace() || "\"[];,|".contains(c);
    (
        word.trim_matches('"'),
        rest.trim_start_matches(' ').chars().next().filter(|mark| "\t;,|".contains(*mark)).unwrap_or(' '),
        rest.trim_matches(wrapping),
    )
}

impl Trains {
    /// `None` if the text has another layout.
    pub(super) fn find(file: &DataFile, text: &str) -> Option<Self> {
        if file.columns.is_some() {
            return None;
        }
        let mut head = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).take(HEAD_LINES);
        let header = head.clone().find_map(|(number, line)| {
            let line = uncommented(line);
            let (neuron, mark, times) = first_word(&line);
            let is_header =
                NEURON.matches(neuron) && times.to_lowercase().replace(['_', ' '], "-") == "spike-times";
            is_header.then_some(Self { header_line: number, separator: file.separator.unwrap_or(mark) as u8 })
        });
        // Without a header, the layout shows only in a list of times after the neuron and a space. A table of spikes
        // would have a single number there.
        let is_row =
            |line: &str| first_word(line).0.parse::<u32>().is_ok() && first_word(line).1.is_whitespace();
        let has_list = |line: &str| {
            let times = first_word(line).2;
            // `1,5 2,5` is two cells with decimal commas.
            let is_one_list = times.split_whitespace().rev().skip(1).all(|word| word.ends_with(','));
            !file.is_comment(line) && is_one_list && times.matches(',').count() > 1
        };
        header.or_else(|| {
            let all_rows = head.clone().all(|(_, line)| file.is_comment(line) || is_row(line));
            let is_open = file.header != Some(true) && file.decimal != Some(',');
            (is_open && all_rows && head.any(|(_, line)| has_list(line)))
                .then_some(Self { header_line: 0, separator: BLANKS })
        })
    }

    pub(super) fn read(self, file: &DataFile, text: &str) -> Result<Loaded<Spikes>> {
        file.check(&["population", "sample"], "spike trains")?;
        let (unit_ms, has_decimal_commas) = (file.unit_ms()?.unwrap_or(1.0), file.decimal == Some(','));
        let number = |word: &str| {
            let Readings { point, comma } = Readings::of(word);
            if has_decimal_commas { comma } else { point }
                .ok_or_else(|| format!("`{}` is not a finite number", shorten(word, 40)))
        };
        let parts = |c: char| c.is_whitespace() || ";|\"[]".contains(c) || c == ',' && !has_decimal_commas;
        let is_row = |line: &str| {
            line.split(parts)
                .filter(|word| !word.is_empty())
                .try_fold(0, |count, word| number(word).map(|_| count + 1))
                .is_ok_and(|count| count > 1)
        };
        let (mut rows, mut record, mut spikes) =
            (Rows::new(text, self.separator), Record::default(), Vec::new());
        let (mut passed_over, mut pair, mut has_lists) = (Vec::new(), None, false);
        while let Some((line, text)) = rows.peek() {
            if line <= self.header_line || file.is_comment(text) {
                passed_over.extend((file.comments.is_none() && is_row(&uncommented(text))).then_some(line));
                rows.skip();
                continue;
            }
            rows.read(&mut record).map_err(|(line, reason)| file.at(line, reason))?;
            // Files that were joined repeat their header.
            if record.is_blank() || NEURON.matches(record.cell(0)) {
                continue;
            }
            let at = |fault| file.at(line, fault);
            let mut words = record.cells().flat_map(|cell| cell.split(parts)).filter(|word| !word.is_empty());
            let neuron = words
                .next()
                .filter(|_| !record.cell(0).is_empty())
                .ok_or_else(|| at("column 1 is empty".into()))?;
            let neuron = number(neuron).and_then(neuron_index).map_err(at)?;
            for word in words {
                spikes.push((number(word).and_then(|time| spike_time(time * unit_ms)).map_err(at)?, neuron));
            }
            for cell in record.cells().skip(1).filter(|cell| cell.contains([',', '.', '['])) {
                match cell.split_whitespace().all(|word| Readings::of(word).comma.is_some())
                    && !cell.contains('.')
                {
                    true => drop(pair.get_or_insert_with(|| (line, shorten(cell, 40)))),
                    false => has_lists = true,
                }
            }
        }
        let choice = file.choice(&[("comments", "true")]);
        let reason =
            format!("this looks like a row, but is passed over: if it is a comment, say so with {choice}");
        let mut warnings = Vec::from_iter(file.at_lines(&passed_over, reason));
        if let Some((line, cell)) =
            pair.filter(|_| !has_lists && file.decimal.is_none() && self.separator != BLANKS)
        {
            let choice = file.choice(&[("decimal", "\".\""), ("decimal", "\",\"")]);
            let doubt = |outcome| {
                let readings = "may be two times or one with a decimal comma";
                file.at(line, format!("`{cell}` {readings}{outcome}: say which with {choice}"))
            };
            if self.separator == b';' {
                return Err(doubt(""));
            }
            warnings.push(doubt("; it is read as two").to_string());
        }
        Ok(Loaded { data: spikes, warnings })
    }
}
