//! Tables for people, as plain text or HTML.

use std::fmt;

use lava_core::internal::base::aligned;

use super::names::{escape_markup, printable, shorten};

/// Text in the first columns and numbers in the rest.
pub(crate) struct Table {
    /// The heading comes first.
    rows: Vec<Vec<String>>,
    text_columns: usize,
}

impl Table {
    pub(crate) fn new(text: &[&str], numbers: &[&str]) -> Self {
        Self {
            rows: vec![text.iter().chain(numbers).map(|&name| name.into()).collect()],
            text_columns: text.len(),
        }
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rows.len() == 1
    }

    pub(crate) fn to_html(&self) -> String {
        let row = |(index, cells): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cell = |(column, text): (usize, &String)| {
                let class = if column < self.text_columns { "" } else { " class=\"number\"" };
                format!("<{tag}{class}>{}</{tag}>", escape_markup(text))
            };
            format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
        };
        format!(
            "<div class=\"table\"><table>\n{}</table></div>\n",
            self.rows.iter().enumerate().map(row).collect::<String>()
        )
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |cell: &String| shorten(&printable(cell), 48);
        let rows: Vec<Vec<String>> = self.rows.iter().map(|row| row.iter().map(shown).collect()).collect();
        f.write_str(&aligned(&rows, self.text_columns))
    }
}
