//! Keeps NIR's time, in which an edge takes none, with connections that each take a step.
//!
//! A unit computes NIR's step t in our step `t · period + latency`. Shorter paths get delays, so that all arrive
//! together.

use super::circuit::Circuit;
use super::linear::Map;
use super::walk::{Walk, reaches};

/// The most steps that a `NirNeuron` can wait before its first update.
const MOST_LATENCY: i64 = 2047;

pub(super) struct Timing {
    /// Our steps for each of NIR's: 1, unless a loop has more populations than steps of delay.
    pub period: i8,
    /// For each unit, our step in which it computes NIR's step 0.
    pub latencies: Vec<u32>,
    /// The units, each after those that reach it within a step of NIR's.
    pub order: Vec<usize>,
}

impl Timing {
    /// Finds the least period and latencies. A loop without a delay first gets one of a step, on the link that closes
    /// it as seen from the Inputs.
    pub(super) fn plan(circuit: &mut Circuit) -> Result<Self, String> {
        let instant = instant_successors(circuit);
        let links =
            instant.iter().enumerate().flat_map(|(source, all)| all.iter().map(move |&to| (source, to)));
        let backward =
            links.filter(|&(source, target)| circuit.units[target].rank <= circuit.units[source].rank);
        let closing: Vec<_> =
            backward.filter(|&(source, target)| reaches(&instant, target, source)).collect();
        for (source, target) in closing {
            let links = circuit.units[target].input.links.iter_mut();
            for link in links.filter(|link| link.source == source && link.delay == 0) {
                match &mut link.map {
                    Map::Matrix(matrix) => *matrix = matrix.retimed(|delay| delay.max(1)),
                    _ => link.delay = 1,
                }
            }
        }
        let (order, mut needs) = (Walk::new(&instant_successors(circuit), []).order, Vec::new());
        for &target in &order {
            let links = circuit.units[target].input.links.iter().filter(|link| link.map.peak() > 0.0);
            needs.extend(links.map(|link| (link.source, target, i64::from(link.least_delay()))));
        }
        let planned =
            (1..=i8::MAX).find_map(|period| Some((period, latencies(&needs, order.len(), period)?)));
        let (period, latencies) = planned.ok_or_else(|| {
            format!(
                "the graph is too deep: a path may pass {MOST_LATENCY} layers of neurons, and a loop {}",
                i8::MAX
            )
        })?;
        Ok(Self { period, latencies, order })
    }

    /// The delay of a synapse of ours that stands for one of `delay` of NIR's steps.
    pub(super) fn synapse_delay(&self, source: usize, target: usize, delay: u32) -> f64 {
        let lead = f64::from(self.latencies[target]) - f64::from(self.latencies[source]);
        lead + f64::from(delay) * f64::from(self.period) - 1.0
    }
}

/// The units that each reaches within a step of NIR's.
fn instant_successors(circuit: &Circuit) -> Vec<Vec<usize>> {
    let mut successors = vec![Vec::new(); circuit.units.len()];
    for (target, unit) in circuit.units.iter().enumerate() {
        unit.input
            .links
            .iter()
            .filter(|link| link.least_delay() == 0)
            .for_each(|link| successors[link.source].push(target));
    }
    successors
}

/// The least latencies with which every link has at least the one step that a connection takes, or `None` if there are
/// none for this period. `needs` has each link's source, target and least delay in NIR's steps.
fn latencies(needs: &[(usize, usize, i64)], units: usize, period: i8) -> Option<Vec<u32>> {
    let mut latencies = vec![0; units];
    for _ in 0..=units {
        let mut settled = true;
        for &(source, target, delay) in needs {
            let earliest = latencies[source] + 1 - delay * i64::from(period);
            if earliest > MOST_LATENCY {
                return None;
            } else if earliest > latencies[target] {
                (latencies[target], settled) = (earliest, false);
            }
        }
        if settled {
            return Some(latencies.into_iter().map(|latency| latency as u32).collect());
        }
    }
    None
}
