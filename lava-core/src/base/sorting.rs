//! A sort for lists that are short or seldom sorted.
//!
//! The standard sorts are compiled anew for every call, at about half a second each. This one is compiled once.

use std::cmp::Ordering;

/// Stable sorts that compare through a trait object, and so run a few times slower than the standard ones.
pub trait SortSeldom<T> {
    /// As `sort_by`.
    fn sort_seldom_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    /// As `sort_by_key`.
    fn sort_seldom_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.sort_seldom_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> SortSeldom<T> for [T] {
    fn sort_seldom_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        for (a, b) in sorting_swaps(self.len(), &|a, b| compare(&self[a], &self[b])).into_iter().enumerate() {
            self.swap(a, b);
        }
    }
}

/// For each place in turn, the place to swap it with.
fn sorting_swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| compare(a, b));
    // Where each item of the first order is now, and which of them each place holds.
    let (mut place_of, mut item_at): (Vec<usize>, Vec<usize>) = (0..count).map(|at| (at, at)).unzip();
    for (place, item) in order.iter_mut().enumerate() {
        let (from, displaced) = (place_of[*item], item_at[place]);
        (place_of[displaced], item_at[from], *item) = (from, displaced, from);
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_stable_sort() {
        for count in 0..80_usize {
            let mut ours: Vec<_> = (0..count).map(|at| ((at * at + count) * 7 % 11, at)).collect();
            let mut theirs = ours.clone();
            ours.sort_seldom_by_key(|item| item.0);
            theirs.sort_by_key(|item| item.0);
            assert_eq!(ours, theirs);
        }
    }
}
