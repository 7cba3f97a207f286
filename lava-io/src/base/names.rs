//! Escapes names, so that they cannot act as markup, as terminal commands or as paths.

use std::collections::{HashMap, HashSet};

/// `text` as the content of an HTML or SVG element or attribute.
pub(crate) fn escape_markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            '\n' | '\t' => escaped.push(character),
            // XML has no way to write these.
            _ if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') => {
                escaped.push('\u{fffd}')
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

/// At most `most` characters of `text`, with an ellipsis if some are cut.
pub(crate) fn shorten(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        None => text.into(),
        Some(_) => text.chars().take(most.saturating_sub(1)).chain(['…']).collect(),
    }
}

/// `text` with control characters spelt out, so that it cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(spell).collect()
}

/// Gives each name a file stem of its own that is harmless on every file system.
#[derive(Debug, Default)]
pub(crate) struct FileStems {
    by_name: HashMap<String, String>,
    /// The stems in use, in lower case, since some file systems ignore case.
    taken: HashSet<String>,
}

impl FileStems {
    /// Letters, digits, `_` and an inner `-` stay. Anything else is percent-encoded, dots too.
    pub(crate) fn of(&mut self, name: &str) -> String {
        const MOST_BYTES: usize = 100;
        if let Some(stem) = self.by_name.get(name) {
            return stem.clone();
        }
        let mut plain = String::new();
        for (at, character) in name.char_indices().take_while(|&(at, _)| at < MOST_BYTES) {
            if plain.len() >= MOST_BYTES {
                break;
            } else if character.is_alphanumeric() || character == '_' || character == '-' && at > 0 {
                plain.push(character);
            } else {
                plain.extend(character.to_string().bytes().map(|byte| format!("%{byte:02X}")));
            }
        }
        let (mut stem, mut count) = (plain.clone(), 1);
        while is_reserved(&stem) || !self.taken.insert(stem.to_lowercase()) {
            count += 1;
            stem = format!("{plain}~{count}");
        }
        self.by_name.insert(name.into(), stem.clone());
        stem
    }
}

/// Whether `stem` is empty, or a name that Windows reserves for a device whatever the extension.
fn is_reserved(stem: &str) -> bool {
    let stem = stem.to_lowercase();
    let numbered =
        stem.len() == 4 && ["com", "lpt"].contains(&stem.trim_end_matches(|c: char| c.is_ascii_digit()));
    numbered || ["", "con", "prn", "aux", "nul"].contains(&stem.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stems_are_harmless_and_distinct() {
        let mut stems = FileStems::default();
        let names = ["str_d1", "../up", "=1+1", "-rf", "Größe", "STR_D1", "nul", "str_d1"];
        let expected = ["str_d1", "%2E%2E%2Fup", "%3D1%2B1", "%2Drf", "Größe", "STR_D1~2", "nul~2", "str_d1"];
        assert_eq!(names.map(|name| stems.of(name)), expected);
        let long = ["a", "b"].map(|end| stems.of(&("x".repeat(500) + end)));
        assert_eq!(long, ["x".repeat(100), "x".repeat(100) + "~2"]);
    }
}
