//! Dissolves nested graphs, and completes a graph as the `nir` package does.

use std::collections::{HashMap, HashSet};

use lava_core::internal::text::unknown;

use super::graph::{Graph, Node};

/// A graph without nested ones, in which each root is an Input and each leaf an Output.
#[derive(Clone, Debug, Default)]
pub(super) struct Flat {
    /// A nested node is called `outer.inner`.
    pub nodes: Vec<(String, Node)>,
    pub edges: Vec<(usize, usize)>,
    pub warnings: Vec<String>,
}

/// Where the edges to and from a name attach.
#[derive(Default)]
struct Ends {
    entries: Vec<usize>,
    exits: Vec<usize>,
}

impl Flat {
    pub(super) fn of(graph: Graph) -> Result<Self, String> {
        let mut flat = Self::default();
        flat.absorb(graph, "", &mut HashMap::new())?;
        if flat.nodes.is_empty() {
            return Err("the graph has no nodes".into());
        }
        let Ends { entries: roots, exits: leaves } = flat.loose_ends(0);
        for root in roots {
            if !matches!(flat.nodes[root].1, Node::Input(_)) {
                let input = flat.add_beside(root, "input", Node::Input(None));
                flat.edges.push((input, root));
            }
        }
        for leaf in leaves {
            if !matches!(flat.nodes[leaf].1, Node::Output(_)) {
                let output = flat.add_beside(leaf, "output", Node::Output(None));
                flat.edges.push((leaf, output));
            }
        }
        match flat.edges.iter().find(|&&(_, to)| matches!(flat.nodes[to].1, Node::Input(_))) {
            Some(&(from, to)) => Err(format!(
                "an edge leads from `{}` into the Input `{}`",
                flat.nodes[from].0, flat.nodes[to].0
            )),
            None => Ok(flat),
        }
    }

    /// The nodes that each node sends to.
    pub(super) fn successors(&self) -> Vec<Vec<usize>> {
        let mut successors = vec![Vec::new(); self.nodes.len()];
        self.edges.iter().for_each(|&(from, to)| successors[from].push(to));
        successors
    }

    fn absorb(
        &mut self,
        graph: Graph,
        prefix: &str,
        names: &mut HashMap<String, Ends>,
    ) -> Result<Ends, String> {
        let (first, mut own) = (self.nodes.len(), Ends::default());
        for (name, node) in graph.nodes {
            let (name, index) = (format!("{prefix}{name}"), self.nodes.len());
            own.entries.extend(matches!(node, Node::Input(_)).then_some(index));
            own.exits.extend(matches!(node, Node::Output(_)).then_some(index));
            let ends = if let Node::Graph(inner) = node {
                self.absorb(inner, &format!("{name}."), names)?
            } else {
                let is_seam = !prefix.is_empty() && matches!(node, Node::Input(_) | Node::Output(_));
                self.nodes.push((name.clone(), if is_seam { Node::Identity } else { node }));
                Ends { entries: vec![index], exits: vec![index] }
            };
            if names.insert(name.clone(), ends).is_some() {
                return Err(format!("two nodes are called `{name}` once nested graphs are dissolved"));
            }
        }
        let mut seen = HashSet::new();
        for (from, to) in graph.edges {
            let (from, to) = (format!("{prefix}{from}"), format!("{prefix}{to}"));
            let end = |name: &str, side: fn(&Ends) -> &[usize], what: &str| match names.get(name).map(side) {
                Some(&[only]) => Ok(only),
                Some(all) => {
                    Err(format!("the graph `{name}` has {} {what}; name one, as `{name}.NODE`", all.len()))
                }
                None => Err(unknown("node", name, self.nodes.iter().map(|(name, _)| name.as_str()))),
            };
            let edge = end(&from, |ends| &ends.exits, "outputs")
                .and_then(|source| Ok((source, end(&to, |ends| &ends.entries, "inputs")?)))
                .map_err(|fault| format!("the edge from `{from}` to `{to}`: {fault}"))?;
            match seen.insert(edge) {
                true => self.edges.push(edge),
                false => self
                    .warnings
                    .push(format!("the edge from `{from}` to `{to}` is repeated; it counts once")),
            }
        }
        let loose = self.loose_ends(first);
        let declared_or = |declared: Vec<usize>, loose| if declared.is_empty() { loose } else { declared };
        Ok(Ends {
            entries: declared_or(own.entries, loose.entries),
            exits: declared_or(own.exits, loose.exits),
        })
    }

    /// The nodes from `first` on that no edge enters, and those that none leaves.
    fn loose_ends(&self, first: usize) -> Ends {
        let (sources, targets): (HashSet<usize>, HashSet<usize>) = self.edges.iter().copied().unzip();
        let outside =
            |set: HashSet<usize>| (first..self.nodes.len()).filter(|node| !set.contains(node)).collect();
        Ends { entries: outside(targets), exits: outside(sources) }
    }

    fn add_beside(&mut self, neighbour: usize, role: &str, node: Node) -> usize {
        let is_taken = |name: &str| self.nodes.iter().any(|(known, _)| known == name);
        let name = crate::hdf5::group_name(&format!("{role}_{}", self.nodes[neighbour].0), is_taken);
        self.nodes.push((name, node));
        self.nodes.len() - 1
    }
}
