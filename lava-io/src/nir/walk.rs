//! A depth-first walk, which orders a graph and finds its loops.

pub(super) struct Walk {
    /// Every node, each after all that lead to it by edges that close no loop.
    pub order: Vec<usize>,
    /// The edges that lead back to a node on the way from the root.
    pub closing: Vec<(usize, usize)>,
}

impl Walk {
    /// Starts from each of `roots`, and then from whatever they do not reach.
    pub(super) fn new(successors: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> Self {
        let count = successors.len();
        let (mut seen, mut on_path) = (vec![false; count], vec![false; count]);
        let mut walk = Self { order: Vec::new(), closing: Vec::new() };
        for root in roots.into_iter().chain(0..count) {
            let mut path = if seen[root] { Vec::new() } else { vec![(root, successors[root].iter())] };
            while let Some((node, rest)) = path.last_mut() {
                let node = *node;
                (seen[node], on_path[node]) = (true, true);
                match rest.next() {
                    Some(&next) if on_path[next] => walk.closing.push((node, next)),
                    Some(&next) if !seen[next] => path.push((next, successors[next].iter())),
                    Some(_) => {}
                    None => {
                        on_path[node] = false;
                        walk.order.push(node);
                        path.pop();
                    }
                }
            }
        }
        walk.order.reverse();
        walk
    }
}

/// Whether `goal` is `start`, or can be reached from it.
pub(super) fn reaches(successors: &[Vec<usize>], start: usize, goal: usize) -> bool {
    let (mut seen, mut pending) = (vec![false; successors.len()], vec![start]);
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            pending.extend(&successors[node]);
        }
    }
    seen[goal]
}
