//! Which synapses a table has, by source and by target.

use std::ops::Range;

use crate::base::prefer_huge;

/// Synapses are numbered by source, and targets count from the table's first.
pub(super) struct Index {
    /// The source of each row, rising.
    pub(super) sources: Vec<u32>,
    /// The start and the end of each row in `targets`.
    rows: Vec<[u32; 2]>,
    /// The target of each synapse. Some rows are followed by unused padding.
    pub(super) targets: Vec<u32>,
    /// Each synapse with its row, in the order of Vars: by target, then by source.
    pub(super) by_target: Vec<(u32, u32)>,
    column_starts: Vec<u32>,
    full_width: Option<usize>,
}

/// The places that a row of `len` synapses takes. Were rows a multiple of 512 bytes apart, the weights of a column
/// would crowd into a few sets of each cache.
pub(super) fn padded(len: usize) -> usize {
    if len.is_multiple_of(64) { len + 8 } else { len }
}

impl Index {
    /// An empty index. Call `add_row` for each source, and then `add_columns`.
    pub(super) fn new() -> Self {
        let (sources, rows, targets, by_target, column_starts) = Default::default();
        Self { sources, rows, targets, by_target, column_starts, full_width: None }
    }

    /// Adds the row of the next source, with its targets in rising order.
    pub(super) fn add_row(&mut self, source: u32, targets: impl Iterator<Item = u32>) {
        let start = self.targets.len();
        self.targets.extend(targets);
        self.sources.push(source);
        self.rows.push([start, self.targets.len()].map(|place| place as u32));
        self.targets.resize(start + padded(self.targets.len() - start), 0);
    }

    pub(super) fn add_columns(&mut self, targets: usize) {
        self.column_starts = vec![0; targets + 1];
        for &[start, end] in &self.rows {
            let row = &self.targets[start as usize..end as usize];
            row.iter().for_each(|&target| self.column_starts[target as usize + 1] += 1);
        }
        (0..targets).for_each(|target| self.column_starts[target + 1] += self.column_starts[target]);
        let (mut next, mut by_target) =
            (self.column_starts.clone(), vec![(0, 0); self.column_starts[targets] as usize]);
        for (row, synapse) in
            (0..self.sources.len()).flat_map(|row| self.row(row).map(move |synapse| (row, synapse)))
        {
            let place = &mut next[self.targets[synapse] as usize];
            by_target[*place as usize] = (synapse as u32, row as u32);
            *place += 1;
        }
        self.by_target = by_target;
        let is_full = |row| self.targets[self.row(row)].iter().copied().eq(0..targets as u32);
        self.full_width = (targets > 0 && (0..self.sources.len()).all(is_full)).then_some(targets);
        prefer_huge(&self.targets);
        prefer_huge(&self.by_target);
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> Range<usize> {
        self.rows[row][0] as usize..self.rows[row][1] as usize
    }

    #[inline(always)]
    pub(super) fn column(&self, target: usize) -> &[(u32, u32)] {
        &self.by_target[self.column_starts[target] as usize..self.column_starts[target + 1] as usize]
    }

    /// The number of targets, if every row has each of them once.
    #[inline(always)]
    pub(super) fn full_width(&self) -> Option<usize> {
        self.full_width
    }

    /// The synapses from a row to a target.
    #[inline(always)]
    pub(super) fn between(&self, row: usize, target: u32) -> Range<usize> {
        let synapses = self.row(row);
        if self.full_width.is_some() {
            return synapses.start + target as usize..synapses.start + target as usize + 1;
        }
        let targets = &self.targets[synapses.clone()];
        let [start, end] = [target, target + 1].map(|bound| targets.partition_point(|&other| other < bound));
        synapses.start + start..synapses.start + end
    }
}
