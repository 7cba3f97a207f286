//! Chooses one of the populations or samples that a table holds.

use std::collections::HashMap;

use lava_core::Result;
use lava_core::internal::base::unknown;

use super::cells::Cell;
use super::records::Record;
use super::table::Table;
use crate::base::shorten;

/// The choice that takes the rows of all parts together.
const ALL: &str = "*";

/// The cells of a column that says which population or sample each row belongs to.
#[derive(Clone, Default)]
pub(crate) struct Labels {
    pub column: usize,
    /// In the order in which they first come.
    pub names: Vec<String>,
    /// For each row, its place in `names`.
    pub of_row: Vec<usize>,
    places: HashMap<String, usize>,
}

/// One spelling for a label, so that `1` and `1.0` are the same.
fn spelling(label: &str) -> String {
    match Cell::of(label) {
        Cell::Number(readings) if label.contains(['.', ',']) => readings
            .point
            .or(readings.comma)
            .filter(|number| number.fract() == 0.0)
            .map_or(label.into(), |number| number.to_string()),
        _ => label.into(),
    }
}

impl Labels {
    pub(super) fn new(column: usize) -> Self {
        Self { column, ..Self::default() }
    }

    pub(super) fn push(&mut self, record: &Record) {
        let label = record.cell(self.column);
        let place = self.places.get(label).copied().unwrap_or_else(|| {
            let spelling = spelling(label);
            let place = *self.places.entry(spelling.clone()).or_insert(self.names.len());
            self.names.extend((place == self.names.len()).then_some(spelling));
            self.places.insert(label.into(), place);
            place
        });
        self.of_row.push(place);
    }

    /// The names that some row has.
    fn present(&self) -> Vec<&str> {
        let mut is_present = vec![false; self.names.len()];
        self.of_row.iter().for_each(|&place| is_present[place] = true);
        self.names
            .iter()
            .zip(is_present)
            .filter(|&(_, is_present)| is_present)
            .map(|(name, _)| name.as_str())
            .collect()
    }
}

impl Table<'_> {
    /// Keeps the rows of the population and the sample that were asked for. Several populations are a fault, and so are
    /// several samples if there must be `one_sample`. A column that is `used` for data labels nothing.
    pub(crate) fn choose_part(&mut self, used: &[usize], one_sample: bool) -> Result<()> {
        self.populations.take_if(|labels| used.contains(&labels.column));
        self.samples.take_if(|labels| used.contains(&labels.column));
        let file = self.file;
        // A bare name after `#` is that of a population, unless only the samples leave a choice.
        let has_choice =
            |labels: &Option<Labels>| labels.as_ref().is_some_and(|labels| labels.names.len() > 1);
        let names_population =
            |name: &String| self.populations.as_ref().is_some_and(|labels| labels.names.contains(name));
        let is_sample = |name: &&String| {
            self.samples.is_some() && !has_choice(&self.populations) && !names_population(name)
        };
        let (as_sample, as_population) =
            (file.part.as_ref().filter(is_sample), file.part.as_ref().filter(|name| !is_sample(name)));
        let (population, sample) =
            (file.population.as_ref().or(as_population), file.sample.as_ref().or(as_sample));
        self.choose("population", population, true, |table| &table.populations)?;
        self.choose("sample", sample, one_sample, |table| &table.samples)?;
        self.samples.take_if(|_| sample.is_some());
        Ok(())
    }

    fn choose(
        &mut self,
        what: &str,
        wanted: Option<&String>,
        must: bool,
        labels: fn(&Self) -> &Option<Labels>,
    ) -> Result<()> {
        let Some(labels) = labels(self) else {
            let absent =
                |name| Err(self.file.fault(format!("there is no column `{what}` to choose `{name}` from")));
            return wanted.map_or(Ok(()), absent);
        };
        let present = labels.present();
        match (wanted.map(|name| spelling(name)), &present[..]) {
            (Some(name), _) if name == ALL => Ok(()),
            (Some(name), _) if present.contains(&name.as_str()) => {
                let keeps: Vec<bool> =
                    labels.of_row.iter().map(|&place| labels.names[place] == name).collect();
                self.keep_rows(|row| keeps[row]);
                Ok(())
            }
            (Some(name), _) => Err(self.file.fault(unknown(what, &name, present))),
            (None, [first, _, ..]) if must => {
                let (all, first) = (shorten(&present.join(", "), 200), shorten(first, 60));
                let by_key = self.file.choice(&[(what, &format!("\"{first}\""))]);
                // A bare name after `#` would be taken for a population.
                let needs_key = what == "sample"
                    && self.populations.as_ref().is_some_and(|labels| labels.names.len() > 1);
                let cure = match &self.file.name_in_network {
                    _ if needs_key => format!("with {by_key}"),
                    Some(_) => format!("by adding `#{first}` to its name, or with {by_key}"),
                    None => format!("by adding `#{first}` to its name"),
                };
                Err(self.file.fault(format!("it holds the {what}s {all}; choose one {cure}")))
            }
            (None, _) => Ok(()),
        }
    }
}
