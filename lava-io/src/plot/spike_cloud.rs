//! One group's spikes in bounded memory: each of them while they are few, then counts in a grid.

use std::ops::Range;

/// Up to this many spikes are drawn one by one.
const MOST_MARKS: usize = 4_000;
const COLUMNS: usize = 2_048;
const MOST_ROWS: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct SpikeCloud {
    pub(super) neurons: usize,
    /// The times that count, if not all do.
    window: Option<Range<f64>>,
    pub(super) first_and_last: Option<(f64, f64)>,
    pub(super) marks: Vec<(f64, usize)>,
    pub(super) grid: Option<Grid>,
}

impl SpikeCloud {
    pub(crate) fn new(neurons: usize, window: Option<Range<f64>>) -> Self {
        Self { neurons, window, first_and_last: None, marks: Vec::new(), grid: None }
    }

    /// Takes spikes in any order, and passes over those outside the group or the window.
    pub(crate) fn add(&mut self, time: f64, neuron: usize) {
        let window = self.window.as_ref().map_or(-1e300..=1e300, |window| window.start..=window.end);
        if neuron >= self.neurons || !time.is_finite() || !window.contains(&time) {
            return;
        }
        let (first, last) = self.first_and_last.unwrap_or((time, time));
        self.first_and_last = Some((first.min(time), last.max(time)));
        match &mut self.grid {
            Some(grid) => grid.add(time, neuron),
            None => {
                self.marks.push((time, neuron));
                if self.marks.len() > MOST_MARKS {
                    self.grid = Some(Grid::of(self.neurons, std::mem::take(&mut self.marks)));
                }
            }
        }
    }
}

/// Spike counts by time and neuron. Columns double in width whenever a spike falls outside them.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub start: f64,
    pub column_ms: f64,
    pub rows: usize,
    pub neurons_per_row: usize,
    counts: Vec<u32>,
}

impl Grid {
    fn of(neurons: usize, mut spikes: Vec<(f64, usize)>) -> Self {
        spikes.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The least gap is the time step, if there is one. Columns that held unequal numbers of steps would show
        // stripes.
        let gaps = spikes.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|&gap| gap > 1e-9);
        let column_ms = gaps.min_by(f64::total_cmp).unwrap_or(1e-3);
        let neurons_per_row = neurons.div_ceil(MOST_ROWS);
        let rows = neurons.div_ceil(neurons_per_row);
        let start = spikes[0].0 - column_ms / 2.0;
        let mut grid = Self { start, column_ms, rows, neurons_per_row, counts: vec![0; rows * COLUMNS] };
        spikes.into_iter().for_each(|(time, neuron)| grid.add(time, neuron));
        grid
    }

    fn add(&mut self, time: f64, neuron: usize) {
        let mut column = (time - self.start) / self.column_ms;
        while column < 0.0 || column >= COLUMNS as f64 {
            self.widen(column < 0.0);
            column = (time - self.start) / self.column_ms;
        }
        let count = &mut self.counts[column as usize * self.rows + neuron / self.neurons_per_row];
        *count = count.saturating_add(1);
    }

    fn widen(&mut self, backwards: bool) {
        let shift = if backwards { COLUMNS / 2 } else { 0 };
        let mut merged = vec![0u32; self.counts.len()];
        for (column, counts) in self.counts.chunks(self.rows).enumerate() {
            for (sum, &count) in merged[(column / 2 + shift) * self.rows..].iter_mut().zip(counts) {
                *sum = sum.saturating_add(count);
            }
        }
        self.counts = merged;
        self.column_ms *= 2.0;
        self.start -= shift as f64 * self.column_ms;
    }

    /// The columns that cover the times from `first` to `last`.
    pub(super) fn columns(&self, first: f64, last: f64) -> Range<usize> {
        let column = |time: f64| (((time - self.start) / self.column_ms) as usize).min(COLUMNS - 1);
        column(first)..column(last) + 1
    }

    pub(super) fn count(&self, column: usize, row: usize) -> u32 {
        self.counts[column * self.rows + row]
    }
}
