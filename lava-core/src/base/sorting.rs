//! A sort for lists that are short or seldom sorted.
//!
//! The standard sorts are instantiated anew for every call site, which adds about half a second to the build each time.
//! This sort is compiled once.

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

/// The swaps that sort `count` items: for each index in rising order, the index to swap it with.
fn sorting_swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| compare(a, b));
    // Items are named by their original index. `place_of` says where each is now, and `item_at` is its inverse.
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
