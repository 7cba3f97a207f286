//! Dissolves nested graphs, and completes a graph as the `nir` package does.

use std::collections::{BTreeMap, HashSet};

use lava_core::internal::base::{SortSeldom, unknown};

use super::graph::{Graph, Node};

/// A graph without nested ones, in which the roots are the Inputs and each leaf is an Output.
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

/// What the edges of a graph may name: its own nodes, and as `outer.inner` those of the graphs in it.
type Scope = BTreeMap<String, Ends>;

impl Flat {
    pub(super) fn of(graph: Graph) -> Result<Self, String> {
        let mut flat = Self::default();
        let mut depths = Vec::new();
        flat.absorb(graph, &[], &mut depths)?;
        flat.rename_namesakes(&depths);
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
        let entered: HashSet<usize> = flat.edges.iter().map(|edge| edge.1).collect();
        for node in (0..flat.nodes.len()).filter(|node| entered.contains(node)) {
            if matches!(flat.nodes[node].1, Node::Input(_)) {
                flat.sum_behind(node);
            }
        }
        Ok(flat)
    }

    /// Edges into an Input add to its data. So this puts a summing node after the Input, and moves all its edges there.
    fn sum_behind(&mut self, input: usize) {
        let sum = self.add_beside(input, "sum", Node::Identity);
        let ends = self.edges.iter_mut().flat_map(|(from, to)| [from, to]);
        ends.filter(|end| **end == input).for_each(|end| *end = sum);
        self.edges.push((input, sum));
    }

    /// Makes the names distinct. A node's own name may have a dot, and so clash with a nested node's `outer.inner`. The
    /// least nested keeps the name.
    fn rename_namesakes(&mut self, depths: &[usize]) {
        let mut taken: HashSet<String> = self.nodes.iter().map(|(name, _)| name.clone()).collect();
        let (mut order, mut kept) = (Vec::from_iter(0..depths.len()), HashSet::new());
        order.sort_seldom_by_key(|&node| depths[node]);
        for node in order {
            let (name, node) = &mut self.nodes[node];
            if !kept.insert(name.clone()) {
                let new = crate::hdf5::group_name(name, |name| taken.contains(name));
                if matches!(node, Node::Neurons(_)) {
                    self.warnings
                        .push(format!("two nodes are called `{name}`, so the nested one becomes `{new}`"));
                }
                taken.insert(new.clone());
                *name = new;
            }
        }
    }

    /// The nodes that each node sends to.
    pub(super) fn successors(&self) -> Vec<Vec<usize>> {
        let mut successors = vec![Vec::new(); self.nodes.len()];
        self.edges.iter().for_each(|&(from, to)| successors[from].push(to));
        successors
    }

    /// Adds the nodes and edges of `graph`, and returns its ends and its names. `outer` names the graphs that it is
    /// nested in, and `depths` gets the depth of nesting of each node.
    fn absorb(
        &mut self,
        graph: Graph,
        outer: &[&str],
        depths: &mut Vec<usize>,
    ) -> Result<(Ends, Scope), String> {
        let (first, mut own, mut scope) = (self.nodes.len(), Ends::default(), Scope::new());
        let prefix: String = outer.iter().map(|name| format!("{name}.")).collect();
        for (name, node) in graph.nodes {
            let index = self.nodes.len();
            own.entries.extend(matches!(node, Node::Input(_)).then_some(index));
            own.exits.extend(matches!(node, Node::Output(_)).then_some(index));
            let ends = if let Node::Graph(inner) = node {
                let (ends, nested) = self.absorb(inner, &[outer, &[&name]].concat(), depths)?;
                for (inner, ends) in nested {
                    scope.entry(format!("{name}.{inner}")).or_insert(ends);
                }
                ends
            } else {
                let is_seam = !outer.is_empty() && matches!(node, Node::Input(_) | Node::Output(_));
                self.nodes.push((format!("{prefix}{name}"), if is_seam { Node::Identity } else { node }));
                depths.push(outer.len());
                Ends { entries: vec![index], exits: vec![index] }
            };
            scope.insert(name, ends);
        }
        let mut seen = HashSet::new();
        for (from, to) in graph.edges {
            let end = |name: &str, side: fn(&Ends) -> &[usize], what: &str| match scope.get(name).map(side) {
                Some(&[only]) => Ok(only),
                Some(all) => {
                    Err(format!("the graph `{name}` has {} {what}; name one, as `{name}.NODE`", all.len()))
                }
                None => Err(unknown("node", name, scope.keys().map(String::as_str))),
            };
            let edge = end(&from, |ends| &ends.exits, "outputs")
                .and_then(|source| Ok((source, end(&to, |ends| &ends.entries, "inputs")?)))
                .map_err(|fault| format!("the edge from `{prefix}{from}` to `{prefix}{to}`: {fault}"))?;
            match seen.insert(edge) {
                true => self.edges.push(edge),
                false => self.warnings.push(format!(
                    "the edge from `{prefix}{from}` to `{prefix}{to}` is repeated; it counts once"
                )),
            }
        }
        let loose = self.loose_ends(first);
        let declared_or = |declared: Vec<usize>, loose| if declared.is_empty() { loose } else { declared };
        let (entries, exits) = (declared_or(own.entries, loose.entries), declared_or(own.exits, loose.exits));
        Ok((Ends { entries, exits }, scope))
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
