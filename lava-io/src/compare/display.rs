//! A comparison as text.

use std::fmt;

use super::Comparison;
use crate::base::{Table, brief, count, printable};

/// The roundings that the text shows.
const SHOWN: usize = 10;

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { backend, precision, seed, steps, dt_ms, .. } = self;
        writeln!(
            f,
            "{backend} in {precision} against cpu in f64: {} steps of {dt_ms} ms, seed {seed}",
            count(*steps)
        )?;
        match self.first_differing_step {
            Some(step) => writeln!(f, "The spikes first differ in step {}.", count(step))?,
            None => writeln!(f, "No spike differs.")?,
        }
        for (reference, output) in
            self.reference_outputs.iter().zip(&self.outputs).filter(|it| it.0.shape != [1])
        {
            let same = reference.winners().into_iter().zip(output.winners()).filter(|(a, b)| a == b).count();
            let (node, samples) = (printable(&output.node), output.totals.len());
            writeln!(f, "`{node}` has the same winner in {same} of {samples} samples.")?;
        }
        for table in [self.spike_table(), self.trace_table(), self.rounding_table()] {
            if !table.is_empty() {
                write!(f, "\n{table}")?;
            }
        }
        match self.rounded.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => writeln!(f, "and {more} more that moved no further"),
        }
    }
}

impl Comparison {
    fn spike_table(&self) -> Table {
        let ours = format!("{} (Hz)", self.precision);
        let mut table = Table::new(&["spikes"], &["f64 (Hz)", &ours, "difference", "first differing step"]);
        for port in &self.spikes {
            table.row([
                if port.port == "s_out" {
                    port.process.clone()
                } else {
                    format!("{}.{}", port.process, port.port)
                },
                format!("{:.3}", port.reference_rate_hz),
                format!("{:.3}", port.rate_hz),
                format!("{:+.3}", port.rate_difference_hz),
                port.first_differing_step.map_or("none".into(), count),
            ]);
        }
        table
    }

    fn trace_table(&self) -> Table {
        let mut table = Table::new(&["trace"], &["elements", "correlation", "RMSE"]);
        for trace in &self.traces {
            table.row([
                format!("{}.{}", trace.process, trace.name),
                count(trace.elements),
                trace.correlation.map_or("constant".into(), |correlation| format!("{correlation:.6}")),
                brief(trace.rmse),
            ]);
        }
        table
    }

    fn rounding_table(&self) -> Table {
        let mut table = Table::new(&["moved most"], &["RMS change", "erased", "farthest from", "to"]);
        // Single precision has the digits that tell the two apart, without a tail of others.
        let digits = |value: f64| format!("{:?}", value as f32);
        for entry in self.rounded.iter().take(SHOWN) {
            table.row([
                format!("{}.{}", entry.process, entry.name),
                format!("{}%", brief(100.0 * entry.relative_error)),
                format!("{}%", brief(100.0 * entry.erased)),
                digits(entry.given),
                digits(entry.held),
            ]);
        }
        table
    }
}
