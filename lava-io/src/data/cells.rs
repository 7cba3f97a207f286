//! From the bytes of a text file to rows of cells.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::number;

/// The text, with `\n` for every kind of line end.
pub(super) fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(
            "this is a workbook or an archive: save the one table as CSV, or the one array as NPY".into()
        );
    }
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if zeros(1) > head.len() / 4 => UTF_16LE,
        None if zeros(0) > head.len() / 4 => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        // Which code page it is does not matter: they all agree on digits, and the rest is titles.
        None => WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0;
    // DOS tools end a file with Ctrl-Z, and some pad it.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err("this is neither text nor NPY".into());
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', ""))
}

/// The lines that hold anything, with their numbers.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let filled = |line: &str| !line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c));
    (1..)
        .zip(text.lines())
        .filter(move |(_, line)| filled(line) && !line.trim_matches('"').starts_with("sep="))
}

pub(super) fn is_comment(line: &str) -> bool {
    // `#N/A` and its like are what a spreadsheet writes for a failed formula.
    let failed_formula = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#####"];
    let line = line.trim_start_matches([' ', '\t', '"']);
    line.starts_with(['#', '%'])
        && !(failed_formula.iter().any(|text| line.starts_with(text)) && line.contains([',', ';', '\t']))
}

/// Parts lines into cells.
pub(super) struct Splitter {
    /// `None` for runs of white space.
    pub delimiter: Option<u8>,
    /// Slow to make, and needed only for lines with quotes.
    reader: Option<csv_core::Reader>,
}

impl Splitter {
    /// Judges by lines that start with a number, since a title may hold any punctuation.
    pub(super) fn detect(text: &str) -> Self {
        let rows = || lines(text).map(|(_, line)| line.trim()).filter(|line| !is_comment(line));
        let mut sample: Vec<&str> = rows().filter(|line| number::starts_like_one(line)).take(200).collect();
        if sample.len() * 2 < rows().take(200).count() {
            sample = rows().take(200).collect();
        }
        let unquoted: Vec<String> =
            sample.iter().map(|line| line.split('"').step_by(2).collect::<Vec<_>>().join("0")).collect();
        let mostly = |test: &dyn Fn(&str) -> bool| {
            unquoted.iter().filter(|line| test(line)).count() * 2 > unquoted.len()
        };
        let spaced = |line: &str| {
            line.split(',').any(|cell| {
                cell.trim().contains([' ', '\t']) && cell.split_whitespace().all(number::starts_like_one)
            })
        };
        let delimiter = match [';', '|'].into_iter().find(|&mark| mostly(&|line| line.contains(mark))) {
            Some(mark) => Some(mark as u8),
            None if mostly(&|line| line.contains('\t') && !line.contains(",\t") && !line.contains("\t,")) => {
                Some(b'\t')
            }
            None if mostly(&spaced) => None,
            None if mostly(&|line| line.contains(',') || !line.contains(' ')) => Some(b','),
            None => None,
        };
        Self::with(delimiter)
    }

    pub(super) fn with(delimiter: Option<u8>) -> Self {
        Self { delimiter, reader: None }
    }

    /// The trimmed cells, without empty ones at the end.
    pub(super) fn split<'a>(&mut self, line: &'a str) -> Vec<std::borrow::Cow<'a, str>> {
        let mut cells: Vec<std::borrow::Cow<str>> = match self.delimiter {
            None => line
                .split([' ', '\t'])
                .filter(|cell| !cell.is_empty())
                .map(|cell| trim(cell).into())
                .collect(),
            Some(mark) if !line.contains('"') => {
                line.split(char::from(mark)).map(|cell| trim(cell).into()).collect()
            }
            Some(mark) => self.split_quoted(line, mark).into_iter().map(Into::into).collect(),
        };
        while cells.last().is_some_and(|cell| cell.is_empty()) {
            cells.pop();
        }
        cells
    }

    fn split_quoted(&mut self, line: &str, mark: u8) -> Vec<String> {
        let (mut bytes, mut ends) = (vec![0; line.len() + 1], vec![0; line.len() + 2]);
        let reader =
            self.reader.get_or_insert_with(|| csv_core::ReaderBuilder::new().delimiter(mark).build());
        reader.reset();
        let (_, _, written, ended) = reader.read_record(line.as_bytes(), &mut bytes, &mut ends);
        // An empty input ends the last cell.
        let (_, _, _, last) = reader.read_record(&[], &mut bytes[written..], &mut ends[ended..]);
        let ends = &ends[..ended + last];
        let starts = std::iter::once(&0).chain(ends);
        starts
            .zip(ends)
            .map(|(&start, &end)| trim(&String::from_utf8_lossy(&bytes[start..end])).into())
            .collect()
    }
}

fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{200b}'))
}
