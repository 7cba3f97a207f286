//! The results of a run, in memory.

use lava_core::internal::base::unknown;
use lava_core::{Error, Result};
use ndarray::ArrayD;

use crate::experiment::{OutputLog, Piece, Schedule, elements};

/// What a [`Model`](super::Model) did. Arrays are `[step, …]`, or `[sample, step, …]` if the input was a batch.
#[derive(Debug)]
pub struct Response {
    pub(super) schedule: Schedule,
    pub(super) pieces: Vec<Piece>,
    /// The recordings of the nodes of neurons.
    pub(super) nodes: Vec<OutputLog>,
    pub(super) warnings: Vec<String>,
}

impl Response {
    /// The spikes, as 0 and 1, or the values of an Output node. The node's axes of length one are left out: one of
    /// the shape `[1, 2, 2]` gives `[step, 2, 2]`.
    pub fn output(&self, node: &str) -> Result<ArrayD<f64>> {
        self.array(self.schedule.samples.outputs.iter(), "Output node", node)
    }

    /// The spikes, as 0 and 1, of a node of spiking neurons.
    pub fn spikes(&self, node: &str) -> Result<ArrayD<f64>> {
        self.array(self.nodes.iter().filter(|log| log.spiking), "spiking node", node)
    }

    /// The voltages after each step, for a node whose [voltage was recorded](super::Model::record_voltage).
    pub fn voltage(&self, node: &str) -> Result<ArrayD<f64>> {
        self.array(self.nodes.iter().filter(|log| !log.spiking), "recorded voltage", node)
    }

    /// What had to be assumed about the file, what quantisation changed and what saturated.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn array<'a>(
        &self,
        logs: impl Iterator<Item = &'a OutputLog> + Clone,
        what: &str,
        node: &str,
    ) -> Result<ArrayD<f64>> {
        let missing =
            || Error::argument("node", unknown(what, node, logs.clone().map(|log| log.name.as_str())));
        let log = logs.clone().find(|log| log.name == node).ok_or_else(missing)?;
        let (shape, mut values) = (self.schedule.shape_of(&log.shape), Vec::new());
        values.try_reserve_exact(elements(&shape)).map_err(|_| Error::TooLarge {
            what: format!("the array of `{node}`"),
            reason: format!("the shape {shape:?} does not fit in memory"),
        })?;
        for piece in &self.pieces {
            log.rows(piece, |_, row| {
                values.extend_from_slice(row);
                Ok(())
            })?;
        }
        Ok(ArrayD::from_shape_vec(shape, values).expect("every step of every sample was recorded"))
    }
}
