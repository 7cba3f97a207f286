//! Sparse matrices whose entries have delays.

/// The most synapses of one connection, once linear nodes are fused.
const MOST_ENTRIES: f64 = (1u64 << 27) as f64;
/// The most products that fusing two nodes may take.
const MOST_PRODUCTS: f64 = (1u64 << 34) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Entry {
    pub source: u32,
    /// In NIR's steps.
    pub delay: u32,
    pub weight: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Matrix {
    pub sources: usize,
    /// One for each target. No two entries of a row share both source and delay.
    pub rows: Vec<Vec<Entry>>,
}

pub(super) fn check_entries(count: f64) -> Result<(), String> {
    match count <= MOST_ENTRIES {
        true => Ok(()),
        false => Err(format!("it comes to {count:.0} weights or more, and the limit is {MOST_ENTRIES}")),
    }
}

impl Matrix {
    /// Element i of the input, times `weights[i]` and `delay(i)` steps later.
    pub(super) fn diagonal(weights: &[f64], delay: impl Fn(usize) -> u32) -> Self {
        let row = |(index, &weight)| vec![Entry { source: index as u32, delay: delay(index), weight }];
        Self { sources: weights.len(), rows: weights.iter().enumerate().map(row).collect() }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, &Entry)> + Clone {
        self.rows.iter().enumerate().flat_map(|(target, row)| row.iter().map(move |entry| (target, entry)))
    }

    /// This map followed by `next`.
    pub(super) fn then(&self, next: &Self) -> Result<Self, String> {
        let products: f64 =
            next.entries().map(|(_, entry)| self.rows[entry.source as usize].len() as f64).sum();
        if products > MOST_PRODUCTS {
            return Err(format!("fusing it takes {products:.0} products, and the limit is {MOST_PRODUCTS}"));
        }
        let (mut sum, mut rows, mut count) = (RowSum::new(self.sources), Vec::new(), 0);
        for row in &next.rows {
            for outer in row {
                for inner in &self.rows[outer.source as usize] {
                    let delay = inner.delay.saturating_add(outer.delay);
                    sum.add(Entry { source: inner.source, delay, weight: inner.weight * outer.weight });
                }
            }
            count += sum.entries.len();
            check_entries(count as f64)?;
            rows.push(sum.take());
        }
        Ok(Self { sources: self.sources, rows })
    }

    /// The sum of two maps of one shape.
    pub(super) fn plus(&self, other: &Self) -> Result<Self, String> {
        check_entries(self.rows.iter().chain(&other.rows).map(|row| row.len() as f64).sum())?;
        let mut sum = RowSum::new(self.sources);
        let rows = self.rows.iter().zip(&other.rows).map(|(ours, theirs)| {
            ours.iter().chain(theirs).for_each(|&entry| sum.add(entry));
            sum.take()
        });
        Ok(Self { sources: self.sources, rows: rows.collect() })
    }

    /// The same weights with each delay changed. Entries whose delays become equal merge.
    pub(super) fn retimed(&self, change: impl Fn(u32) -> u32) -> Self {
        let mut sum = RowSum::new(self.sources);
        let rows = self.rows.iter().map(|row| {
            row.iter().for_each(|&entry| sum.add(Entry { delay: change(entry.delay), ..entry }));
            sum.take()
        });
        Self { sources: self.sources, rows: rows.collect() }
    }
}

/// Gathers one row, adding up entries of the same source and delay.
struct RowSum {
    entries: Vec<Entry>,
    /// For each source, the places in `entries` that are its own.
    places: Vec<Vec<u32>>,
}

impl RowSum {
    fn new(sources: usize) -> Self {
        Self { entries: Vec::new(), places: vec![Vec::new(); sources] }
    }

    fn add(&mut self, entry: Entry) {
        let places = &mut self.places[entry.source as usize];
        match places.iter().find(|&&place| self.entries[place as usize].delay == entry.delay) {
            Some(&place) => self.entries[place as usize].weight += entry.weight,
            None => {
                places.push(self.entries.len() as u32);
                self.entries.push(entry);
            }
        }
    }

    fn take(&mut self) -> Vec<Entry> {
        self.entries.iter().for_each(|entry| self.places[entry.source as usize].clear());
        std::mem::take(&mut self.entries)
    }
}
