//! A shortcut for the commonest real-valued change: a spike moves each weight of its row or column by the trace at
//! the synapse's other end, perhaps times the weight. It takes one pass, and rounds as the general way does.

use super::epoch::clip;
use super::index::{Index, padded};
use super::learner::side_of;
use super::traces::Traces;
use crate::synapse::{Factor, Product, Side, Symbol};

pub(super) struct PairChange<'a> {
    rate: f64,
    /// The trace of each element on the side opposite the spike.
    traces: &'a [f64],
    offset: f64,
    /// If the weight is a factor, the offset in `(w + offset)`.
    weight_offset: Option<f64>,
    range: (f64, f64),
}

impl<'a> PairChange<'a> {
    /// `product` as a `PairChange`, if it has that form. `traces` are those of the `other` side, and `position` is the
    /// spike's step within the epoch.
    #[inline(always)]
    pub(super) fn of(
        product: &Product,
        other: Side,
        traces: &'a Traces,
        position: u8,
        range: (f64, f64),
    ) -> Option<Self> {
        let (first, weight_offset) = match product.factors[..] {
            [first] => (first, None),
            [first, Factor { symbol: Symbol::Variable(0), offset, sign_only: false }] => {
                (first, Some(offset))
            }
            _ => return None,
        };
        let Symbol::Trace(trace) = first.symbol else { return None };
        let traces = traces.at(trace, position).filter(|_| side_of(trace) == other)?;
        Some(Self { rate: product.mantissa, traces, offset: first.offset, weight_offset, range })
    }

    /// Changes the weights of a row if the `other` side is the targets', and else those of a column.
    #[inline(always)]
    pub(super) fn apply(&self, weights: &mut [f64], index: &Index, line: usize, other: Side) {
        let Self { rate, offset, range, .. } = *self;
        match self.weight_offset {
            None => self.each(
                weights,
                index,
                line,
                other,
                #[inline(always)]
                move |weight, trace| clip(weight + rate * (trace + offset), range),
            ),
            Some(added) => self.each(
                weights,
                index,
                line,
                other,
                #[inline(always)]
                move |weight, trace| clip(weight + rate * (trace + offset) * (weight + added), range),
            ),
        }
    }

    #[inline(always)]
    fn each(
        &self,
        weights: &mut [f64],
        index: &Index,
        line: usize,
        other: Side,
        changed: impl Fn(f64, f64) -> f64,
    ) {
        let traces = self.traces;
        match (other, index.full_width()) {
            (Side::Target, Some(_)) => {
                for (weight, &trace) in weights[index.row(line)].iter_mut().zip(traces) {
                    *weight = changed(*weight, trace);
                }
            }
            (Side::Target, None) => {
                for (weight, &target) in
                    weights[index.row(line)].iter_mut().zip(&index.targets[index.row(line)])
                {
                    *weight = changed(*weight, traces[target as usize]);
                }
            }
            (_, Some(width)) => {
                for (row, &trace) in weights.chunks_exact_mut(padded(width)).zip(traces) {
                    row[line] = changed(row[line], trace);
                }
            }
            (_, None) => {
                for &(synapse, row) in index.column(line) {
                    weights[synapse as usize] = changed(weights[synapse as usize], traces[row as usize]);
                }
            }
        }
    }
}
