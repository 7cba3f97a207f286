//! Which column of a table is which.

use std::collections::HashSet;

use lava_core::Result;
use lava_core::internal::base::unknown;

use super::header::Header;
use super::number;
use super::roles::{self, NEURON, POPULATION, Role, SAMPLE, plain};
use super::table::{Doubt, Table, counts_up};
use crate::base::shorten;
use crate::data::file::Columns;
use crate::data::neuron_index;

/// The column of each role, if it has one.
pub(crate) type Assigned<const N: usize> = [Option<usize>; N];

impl Table<'_> {
    /// Empty if there is no header.
    pub(crate) fn names(&self) -> &[String] {
        self.header.as_ref().map_or(&[], |header| &header.names)
    }

    /// The line of the header, or else of the first row.
    pub(crate) fn top_line(&self) -> usize {
        self.header.as_ref().map(|header| header.line).or(self.lines.first().copied()).unwrap_or(1)
    }

    pub(crate) fn has_header_in_comment(&self) -> bool {
        self.header.as_ref().is_some_and(|header| header.in_comment)
    }

    pub(crate) fn picks(&self) -> Option<&[usize]> {
        self.picks.as_deref()
    }

    pub(crate) fn find(&self, role: &Role) -> Option<usize> {
        role.find(self.names())
    }

    /// Whether the header, if there is one, says nothing but how many columns there are.
    fn is_unnamed(&self) -> bool {
        self.names().iter().all(|name| roles::is_nameless(name) || roles::is_made_up(name))
    }

    /// Applies the key `columns`: it chooses among the names of a header, or gives the names if there are none.
    pub(super) fn take_given_columns(&mut self) -> Result<()> {
        let (file, width) = (self.file, self.width);
        let place = |name: &String| {
            let names = self.names();
            names
                .iter()
                .position(|own| own == name)
                .or_else(|| names.iter().position(|own| plain(own) == plain(name)))
        };
        match &file.columns {
            Some(Columns::Numbers(numbers)) if width > 0 => {
                self.picks = Some(file.column_places(numbers, width)?)
            }
            Some(Columns::Names(names)) => match names.iter().find(|name| place(name).is_none()) {
                None => self.picks = Some(names.iter().filter_map(place).collect()),
                Some(_) if self.is_unnamed() || self.has_header_in_comment() => {
                    let index = self.names().iter().take_while(|name| roles::is_nameless(name)).count();
                    if index + names.len() != width {
                        let reason = format!(
                            "`columns` has {} names, but the table has {} columns",
                            names.len(),
                            width - index
                        );
                        return Err(file.fault(reason));
                    }
                    let names =
                        std::iter::repeat_n(String::new(), index).chain(names.iter().cloned()).collect();
                    self.header = Some(Header { line: self.top_line(), names, in_comment: false });
                }
                Some(name) => {
                    return Err(file.at(
                        self.top_line(),
                        unknown("column", name, self.names().iter().map(String::as_str)),
                    ));
                }
            },
            _ => {}
        }
        Ok(())
    }

    /// The columns after those at the left that are empty or are an index, or, `with_text`, name the rows.
    pub(crate) fn unlabelled_columns(&self, with_text: bool) -> Vec<usize> {
        let is_label = |&index: &usize| {
            let column = &self.columns[index];
            let is_text = column.is_text() && (self.lines.len() > 1 || self.header.is_some());
            match self.names().get(index) {
                _ if with_text && is_text => true,
                Some(name) => roles::is_nameless(name),
                None => !column.has_values() && column.texts == 0,
            }
        };
        let labels = (0..self.width.saturating_sub(1)).take_while(is_label).count();
        (labels..self.width).collect()
    }

    /// Drops, with a warning, the last of `columns` for as long as they have a name and hold only words.
    pub(crate) fn drop_remarks(&mut self, columns: &mut Vec<usize>) {
        while let [_, .., last] = columns[..]
            && let Some(name) = self.names().get(last)
            && self.columns[last].is_text()
        {
            self.warn(
                self.top_line(),
                format!("the column `{}` holds no numbers, and is passed over", shorten(name, 40)),
            );
            columns.pop();
        }
    }

    /// Warns if a column that was taken for the names of the rows may be numbers with a unit or a typing error.
    pub(crate) fn doubt_labels(&mut self, count: usize) {
        let is_date = |cell: &str| cell.matches(['-', '/', '.', ':']).count() >= 2;
        let doubtful =
            (0..count).filter(|&index| self.names().get(index).is_none_or(|name| !roles::is_nameless(name)));
        let mut cells =
            doubtful.filter_map(|index| Some((index, self.columns[index].fault.as_deref()?.clone())));
        if let Some((index, (line, cell))) =
            cells.find(|(_, (_, cell))| number::starts_like_one(cell) && !is_date(cell))
        {
            self.warn(
                line,
                format!(
                    "column {} is passed over as the names of the rows, since `{cell}` is no number",
                    index + 1
                ),
            );
        }
    }

    /// The columns of a list whose first `needed` roles must have one. Without names they come in the order of `roles`.
    pub(crate) fn assign<const N: usize>(&mut self, roles: [&Role; N], needed: usize) -> Result<Assigned<N>> {
        let titles = roles.map(|role| role.title);
        let listed = format!("`{}` and `{}`", titles[..N - 1].join("`, `"), titles[N - 1]);
        let is_named = roles.iter().any(|role| self.find(role).is_some());
        let assigned = match self
            .picks
            .clone()
            .filter(|_| is_named || !self.lines.is_empty() || !self.file.column_names().is_empty())
        {
            Some(picks) if (needed..=N).contains(&picks.len()) => self.assign_picks(roles, picks),
            Some(picks) => {
                return Err(self
                    .file
                    .fault(format!("`columns` chooses {}, but they are for {listed}", picks.len())));
            }
            None if is_named => {
                let mut assigned = [None; N];
                for (column, role) in assigned.iter_mut().zip(roles) {
                    *column = self.find(role).inspect(|&column| self.doubt_name(role, column));
                }
                assigned
            }
            None if self.width == 0 => {
                return Err(self
                    .file
                    .fault(format!("the file is empty; for no rows, keep the header {listed}")));
            }
            None => {
                let columns = self.unlabelled_columns(false);
                let cure = || {
                    format!(
                        "name them {listed}, or choose them with {}",
                        self.file.choice(&[("columns", "[1, 2]")])
                    )
                };
                let is_title = self.width == 1 || self.has_header_in_comment();
                if self.lines.is_empty() || !self.is_unnamed() && !is_title {
                    let names = shorten(&self.names().join(", "), 80);
                    let reason =
                        format!("the header `{names}` does not say which column is which: {}", cure());
                    return Err(self.file.at(self.top_line(), reason));
                } else if !(needed..=N).contains(&columns.len()) {
                    return Err(self.file.fault(format!(
                        "{} columns and no header: {}",
                        columns.len(),
                        cure()
                    )));
                }
                std::array::from_fn(|place| columns.get(place).copied())
            }
        };
        if let Some(role) = roles
            .iter()
            .zip(assigned)
            .take(needed)
            .find_map(|(role, column)| column.is_none().then_some(role))
        {
            return Err(self.lacks(role));
        }
        let used: Vec<usize> = assigned.into_iter().flatten().collect();
        self.choose_part(&used, true)?;
        Ok(assigned)
    }

    pub(crate) fn lacks(&self, role: &Role) -> lava_core::Error {
        let choice = self.file.choice(&[("columns", "[1, 2]")]);
        self.file.at(
            self.top_line(),
            format!("no column is named `{}`: name one so, or choose the columns with {choice}", role.title),
        )
    }

    /// Columns that were chosen by a known name have its role, and the others take the roles that are left, in order.
    fn assign_picks<const N: usize>(&self, roles: [&Role; N], mut picks: Vec<usize>) -> Assigned<N> {
        let by_name = matches!(self.file.columns, Some(Columns::Names(_)));
        let named = roles.map(|role| {
            let place = by_name.then(|| role.find(picks.iter().map(|&column| &self.names()[column])))??;
            Some(picks.remove(place))
        });
        let mut rest = picks.into_iter();
        named.map(|column| column.or_else(|| rest.next()))
    }

    /// Notes another column that could have `role` as well as the `chosen` one.
    fn doubt_name(&mut self, role: &Role, chosen: usize) {
        let names = self.names();
        let name = &names[chosen];
        let differs = |&column: &usize| {
            !self.cells(column).eq(self.cells(chosen)) && self.columns[column].texts < self.lines.len()
        };
        let others = || (0..self.width).filter(|&column| column != chosen);
        let twin = others().filter(|&column| names[column].eq_ignore_ascii_case(name)).find(differs);
        let synonym = others()
            .filter(|&column| role.matches(&names[column]) && !role.is_vague(&names[column]))
            .find(differs);
        // `index` or `id` may only number the rows, and a column with a name of its own be the neuron.
        let mut seen = HashSet::new();
        let numbers_rows = *role == NEURON
            && role.is_vague(name)
            && self.cells(chosen).all(|value| seen.insert(value.to_bits()));
        let could_be_neurons = |&column: &usize| {
            let is_taken =
                [&roles::TIME, &POPULATION, &SAMPLE].iter().any(|role| role.matches(&names[column]));
            !is_taken
                && !roles::is_nameless(&names[column])
                && self.cells(column).all(|value| neuron_index(value).is_ok())
        };
        let stranger = others().take_while(|_| numbers_rows).filter(could_be_neurons).find(differs);
        let is_count = numbers_rows && self.lines.len() > 1 && counts_up(self.cells(chosen));

        let time = self.find(&roles::TIME).map_or(1, |column| column + 1);
        let example = |column: usize| {
            if *role == NEURON { format!("[{time}, {}]", column + 1) } else { "[1, 2]".into() }
        };
        let reason = |other: usize, outcome: &str| {
            let choice = self.file.choice(&[("columns", &example(other))]);
            let both =
                format!("`{name}` (column {}) and `{}` (column {})", chosen + 1, names[other], other + 1);
            format!(
                "both {both} could be `{}`{outcome}: choose the columns by name or number, with {choice}",
                role.title
            )
        };
        let line = self.top_line();
        let doubt = match (twin, stranger.or(synonym.filter(|_| plain(name) != plain(role.title)))) {
            (Some(twin), _) => Some(Doubt::Refusal(line, reason(twin, ""))),
            (None, Some(other)) if is_count => Some(Doubt::Refusal(line, reason(other, ""))),
            (None, Some(other)) => Some(Doubt::Warning(line, reason(other, "; the former is read"))),
            (None, None) if is_count && plain(name) == "index" => {
                let choice =
                    self.file.choice(&[("columns", &example(chosen)), ("columns", &format!("[{time}]"))]);
                Some(Doubt::Warning(
                    line,
                    format!(
                        "`{name}` may be the neuron or only number the rows; it is read as the neuron: \
                         say which with {choice}"
                    ),
                ))
            }
            (None, None) => None,
        };
        self.note(doubt);
    }

    /// Refuses a table without names whose first column is all whole numbers and whose second never is so written.
    pub(crate) fn doubt_order(&mut self, time: usize, neuron: usize) {
        let looks_swapped =
            self.columns[time].others == 0 && self.columns[neuron].integers == 0 && !self.lines.is_empty();
        if looks_swapped && self.file.columns.is_none() && self.find(&NEURON).is_none() {
            let orders = [[time, neuron], [neuron, time]]
                .map(|[time, neuron]| format!("[{}, {}]", time + 1, neuron + 1));
            let choice = self.file.choice(&[("columns", &orders[0]), ("columns", &orders[1])]);
            let reason = format!(
                "without a header the columns are `time_ms` and `neuron`, but these look like neurons and \
                 then times, as NEST 2 writes them: give the columns of the time and the neuron with {choice}"
            );
            self.note(Some(Doubt::Refusal(self.lines[0], reason)));
        }
    }

    /// The length in ms of the unit of the times in `column`.
    pub(crate) fn unit_ms(&mut self, column: usize) -> Result<f64> {
        let name = self.names().get(column).map_or("", String::as_str);
        match (roles::split_unit(name).1, self.file.unit_ms()?) {
            (Some(named), Some(given)) if named != given => Err(self.file.at(
                self.top_line(),
                format!("the column `{name}` names another unit than `time_unit` does"),
            )),
            (Some(unit_ms), _) | (_, Some(unit_ms)) => Ok(unit_ms),
            (None, None) => {
                let speaks_of_seconds = |title: &&String| {
                    let title = title.to_lowercase();
                    ["in seconds", "(seconds)", "(s)", "[s]", "(sec)", "[sec]", ": seconds", "= seconds"]
                        .iter()
                        .any(|words| title.contains(words))
                };
                if let Some(title) = self.titles.iter().find(speaks_of_seconds) {
                    let choice = self.file.choice(&[("time_unit", "\"ms\""), ("time_unit", "\"s\"")]);
                    let reason = format!(
                        "times are read as ms, but `{}` speaks of seconds: say which with {choice}",
                        shorten(title.trim(), 60)
                    );
                    self.warn(self.top_line(), reason);
                }
                Ok(1.0)
            }
        }
    }
}
