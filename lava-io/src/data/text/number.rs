//! Numbers with a decimal point or a decimal comma, and digits in groups.

pub(super) fn starts_like_one(text: &str) -> bool {
    text.trim_start_matches(['"', '\'', ' ', '+', '-', '−', '.', ','])
        .starts_with(|c: char| c.is_ascii_digit())
}

/// What a cell is worth if its file uses a decimal point, and if it uses a decimal comma.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Readings {
    pub point: Option<f64>,
    pub comma: Option<f64>,
}

impl Readings {
    pub(crate) fn of(cell: &str) -> Self {
        if !starts_like_one(cell) || cell.ends_with(',') {
            return Self::default();
        }
        let Some(value) = finite(cell) else {
            return Self { point: read(cell, '.', ','), comma: read(cell, ',', '.') };
        };
        let comma = match cell.split_once('.') {
            None => Some(value),
            Some((_, fraction)) if fraction.len() == 3 => read(cell, ',', '.'),
            Some(_) => None,
        };
        Self { point: Some(value), comma }
    }

    pub(super) fn is_number(self) -> bool {
        self.point.or(self.comma).is_some()
    }
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

fn read(cell: &str, decimal: char, group: char) -> Option<f64> {
    let cell = cell.replace('−', "-");
    let digits = cell.trim_start_matches(['+', '-']);
    let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
    let is_group_mark = |c: char| c == group || matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’');
    let groups: Vec<&str> = whole.split(is_group_mark).collect();
    let in_threes = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    if groups.len() > 1 && (!in_threes || fraction.contains(['e', 'E'])) || fraction.contains(group) {
        return None;
    }
    finite(&cell.replace(is_group_mark, "").replace(decimal, "."))
}
