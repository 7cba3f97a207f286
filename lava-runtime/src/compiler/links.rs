//! Follows edges back through relays and views to the ports that really send.

use std::sync::Arc;

use lava_core::internal::network::{ABSENT, Graph, PortRole};
use lava_core::{Error, Result};

/// More paths than this into one port come only from views that multiply each other.
const MAX_PATHS: usize = 1 << 20;

/// A port that a model sends on, and the element of the receiver that each of its elements reaches.
#[derive(Clone)]
pub(super) struct Origin {
    pub(super) port: usize,
    pub(super) map: Option<Arc<[u32]>>,
}

pub(super) struct Links<'a> {
    graph: &'a Graph,
    /// The edges into each port.
    incoming: Vec<Vec<usize>>,
}

impl<'a> Links<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let mut incoming = vec![Vec::new(); graph.ports.len()];
        graph.edges.iter().enumerate().for_each(|(index, edge)| incoming[edge.to].push(index));
        Self { graph, incoming }
    }

    /// One origin for each path into `port`, in the order in which the edges were made.
    pub(super) fn origins(&self, port: usize) -> Result<Vec<Origin>> {
        let (mut origins, mut path, mut visits) = (Vec::new(), Vec::new(), 0);
        let mut pending = vec![(0, Origin { port, map: None })];
        while let Some((depth, at)) = pending.pop() {
            path.truncate(depth);
            if let Some(start) = path.iter().position(|&earlier| earlier == at.port) {
                let ports = path[start..].iter().chain([&at.port]).rev();
                let mut processes: Vec<_> = ports.map(|&port| self.graph.port_path(port)).collect();
                processes.dedup();
                return Err(Error::ZeroDelayLoop { processes });
            }
            visits += 1;
            if visits > MAX_PATHS {
                let what = format!("the fan-in of `{}`", self.graph.port_path(port));
                return Err(Error::TooLarge { what, reason: format!("the limit is {MAX_PATHS} paths") });
            }
            if depth > 0 && self.graph.ports[at.port].role == PortRole::Served {
                origins.push(at);
                continue;
            }
            path.push(at.port);
            for edge in self.incoming[at.port].iter().rev().map(|&edge| &self.graph.edges[edge]) {
                pending.push((depth + 1, Origin { port: edge.from, map: compose(&edge.map, &at.map) }));
            }
        }
        Ok(origins)
    }
}

fn compose(first: &Option<Arc<[u32]>>, then: &Option<Arc<[u32]>>) -> Option<Arc<[u32]>> {
    match (first, then) {
        (Some(first), Some(then)) => {
            Some(first.iter().map(|&at| then.get(at as usize).copied().unwrap_or(ABSENT)).collect())
        }
        _ => first.clone().or(then.clone()),
    }
}
