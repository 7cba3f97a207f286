//! Random weighted graphs, and the ordinary way to find distances in them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use lava::Random;

/// The greatest length of an edge.
const LONGEST: usize = 16;
/// Each vertex is joined to this many of its nearest.
const NEIGHBOURS: usize = 4;

/// A connected, undirected graph.
pub(crate) struct Graph {
    /// Where each vertex is drawn.
    pub(crate) places: Vec<(f64, f64)>,
    /// For each vertex, its neighbours and the length of the edge to each.
    pub(crate) edges: Vec<BTreeMap<usize, u64>>,
}

impl Graph {
    /// Joins random places in a square to those near them. Lengths are random too, whatever the places.
    pub(crate) fn random(vertices: usize, random: &mut Random) -> Self {
        let places: Vec<_> = (0..vertices).map(|_| (random.uniform(), random.uniform())).collect();
        let mut graph = Self { places, edges: vec![BTreeMap::new(); vertices] };
        for vertex in 0..vertices {
            let (x, y) = graph.places[vertex];
            let apart: Vec<f64> =
                graph.places.iter().map(|to| (to.0 - x).powi(2) + (to.1 - y).powi(2)).collect();
            let mut others: Vec<usize> = (0..vertices).filter(|&other| other != vertex).collect();
            others.sort_by(|&a, &b| apart[a].total_cmp(&apart[b]));
            // An edge to some earlier vertex keeps the graph in one piece.
            let earlier = others.iter().find(|&&other| other < vertex);
            for &other in others.iter().take(NEIGHBOURS).chain(earlier) {
                graph.join(vertex, other, 1 + random.below(LONGEST) as u64);
            }
        }
        graph
    }

    pub(crate) fn join(&mut self, a: usize, b: usize, length: u64) {
        self.edges[a].insert(b, length);
        self.edges[b].insert(a, length);
    }

    /// The length of a path along edges.
    pub(crate) fn length(&self, path: &[usize]) -> u64 {
        path.windows(2).map(|pair| self.edges[pair[0]][&pair[1]]).sum()
    }

    /// The distance from each vertex to `goal`, by Dijkstra's algorithm.
    pub(crate) fn distances(&self, goal: usize) -> Vec<u64> {
        let mut distances = vec![u64::MAX; self.edges.len()];
        let mut queue = BinaryHeap::from([Reverse((0, goal))]);
        while let Some(Reverse((distance, vertex))) = queue.pop() {
            if distance < distances[vertex] {
                distances[vertex] = distance;
                queue.extend(
                    self.edges[vertex].iter().map(|(&next, length)| Reverse((distance + length, next))),
                );
            }
        }
        distances
    }
}
