//! Synapses that each have a place of their own, so that they can change.
//!
//! A CPU slice or a core keeps one table for its part of an adjustable projection.

use std::ops::Range;

use super::coding::WeightCoding;
use super::plan::{Column, Plan};
use super::shard::{Event, Snapshot, overlap};
use crate::Result;

/// An array of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SynapseVar {
    Weights,
}

/// What a table did in one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    pub synaptic_ops: u64,
    pub learning_updates: u64,
    pub saturations: u64,
}

pub struct SynapseTable {
    projection: usize,
    coding: WeightCoding,
    /// The sources that have synapses here, rising, and where the row of each starts.
    sources: Vec<u32>,
    starts: Vec<usize>,
    /// By source. Targets count from the table's first.
    targets: Vec<u32>,
    delays: Vec<u16>,
    weights: Vec<f64>,
    /// The synapses in the order of Vars: by target, then by source.
    by_target: Vec<usize>,
    /// The places of these synapses in Vars, and the length of Vars.
    held: Range<usize>,
    total: usize,
    /// Delay, target and term of the sums that a step is waiting for.
    terms: Vec<(u16, u32, f64)>,
}

impl SynapseTable {
    /// The synapses of a projection onto `targets`.
    pub fn new(plan: &Plan, index: usize, targets: Range<usize>) -> Result<Self> {
        let projection = &plan.projections[index];
        let firsts = projection.adjustable.as_ref().map(|adjustable| &adjustable.firsts);
        let mut table = Self {
            projection: index,
            coding: projection.coding,
            sources: Vec::new(),
            starts: vec![0],
            targets: Vec::new(),
            delays: Vec::new(),
            weights: Vec::new(),
            by_target: Vec::new(),
            held: firsts.map_or(0..0, |firsts| firsts[targets.start]..firsts[targets.end]),
            total: firsts.map_or(0, |firsts| firsts[firsts.len() - 1]),
            terms: Vec::new(),
        };
        let sources = plan.channels[projection.source as usize].size;
        projection.visit_checked(sources, targets.clone(), &mut |source, row| {
            if !row.is_empty() {
                table.targets.extend(row.iter().map(|synapse| synapse.target - targets.start as u32));
                table.delays.extend(row.iter().map(|synapse| synapse.delay as u16));
                table.weights.extend(row.iter().map(|synapse| projection.coding.store(synapse.weight)));
                table.sources.push(source as u32);
                table.starts.push(table.targets.len());
            }
        })?;
        table.by_target = (0..table.targets.len()).collect();
        table.by_target.sort_by_key(|&synapse| table.targets[synapse]);
        Ok(table)
    }

    pub fn projection(&self) -> usize {
        self.projection
    }

    pub fn synapses(&self) -> usize {
        self.targets.len()
    }

    /// The sources that have synapses here, rising.
    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    /// Hands on the `spikes` of `step`, which are in rising order, and then learns from them and from `heard`.
    ///
    /// `deposit` gets a target, counted from the table's first, a delay and accumulator units. A table that
    /// learns must see every step.
    pub fn step(
        &mut self,
        _step: u64,
        spikes: &[Event],
        _heard: &[Event],
        mut deposit: impl FnMut(usize, usize, f64),
    ) -> Work {
        let mut work = Work::default();
        for spike in spikes {
            let Ok(row) = self.sources.binary_search(&spike.index) else { continue };
            let (payload, clipped) = self.coding.payload(spike.value);
            let synapses = (self.starts[row + 1] - self.starts[row]) as u64;
            work.synaptic_ops += synapses;
            work.saturations += synapses * u64::from(clipped);
            for synapse in self.starts[row]..self.starts[row + 1] {
                let (delay, target, term) =
                    (self.delays[synapse], self.targets[synapse], self.weights[synapse] * payload);
                if self.coding.is_linear() {
                    deposit(target as usize, delay.into(), term * self.coding.gain);
                } else {
                    self.terms.push((delay, target, term));
                }
            }
        }
        self.terms.sort_unstable_by_key(|&(delay, target, _)| (delay, target));
        for sum in self.terms.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            deposit(
                sum[0].1 as usize,
                sum[0].0.into(),
                self.coding.deposit(sum.iter().map(|term| term.2).sum()),
            );
        }
        self.terms.clear();
        work
    }

    /// As `Shard::read`.
    pub fn read(&self, _var: SynapseVar, first: usize, out: &mut [f64]) {
        let (own, places) = overlap(self.held.clone(), first, out.len());
        for (value, &synapse) in out[places].iter_mut().zip(&self.by_target[own]) {
            *value = self.coding.load(self.weights[synapse]);
        }
    }

    /// As `Shard::write`.
    pub fn write(&mut self, _var: SynapseVar, values: &Column) {
        for (place, &synapse) in self.held.clone().zip(&self.by_target) {
            self.weights[synapse] = self.coding.store(values.at(place));
        }
    }

    /// As `Shard::reset`.
    pub fn reset(&mut self, _origin: u64) {}

    /// As `Shard::save`.
    pub fn save(&self, snapshot: &mut Snapshot) {
        self.read(
            SynapseVar::Weights,
            0,
            snapshot.array_mut(format!("synapses/{}/weights", self.projection), self.total),
        );
    }

    /// As `Shard::restore`.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let saved = snapshot.array(&format!("synapses/{}/weights", self.projection), self.total)?;
        self.write(SynapseVar::Weights, &Column::Each(saved.into()));
        Ok(())
    }
}

/// Checks values that are to be written to a projection's tables. The error is the reason why they cannot be held.
pub fn check_values(
    projection: &super::plan::Projection,
    _var: SynapseVar,
    values: &[f64],
) -> Result<(), String> {
    let coding = projection.coding;
    let (low, high, slack) = (coding.load(coding.range.0), coding.load(coding.range.1), coding.load(0.5));
    match values.iter().find(|&&value| value < low - slack || value > high + slack) {
        Some(value) => Err(format!(
            "{value} is outside {low} to {high}, which this connection's weights hold; their sign and exponent follow from the first weights"
        )),
        None => Ok(()),
    }
}
