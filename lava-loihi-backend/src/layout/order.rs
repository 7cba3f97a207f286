//! The order in which a population's neurons are dealt to cores.

use std::ops::Range;

/// Maps between a neuron's index and its *rank*, which is its place in the order of dealing. A core holds a run of
/// ranks.
///
/// The target of a convolution has `depth` channels at each position. It is dealt in blocks of `width` channels,
/// position by position, so that a core needs only those channels' part of the kernel and uses it many times.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Order {
    positions: usize,
    depth: usize,
    width: usize,
}

impl Order {
    /// The order in which each neuron's rank is its index.
    pub(crate) fn natural(size: usize) -> Self {
        Self { positions: size, depth: 1, width: 1 }
    }

    pub(crate) fn blocked(size: usize, depth: usize, width: usize) -> Self {
        if width >= depth { Self::natural(size) } else { Self { positions: size / depth, depth, width } }
    }

    pub(crate) fn is_natural(self) -> bool {
        self.depth == 1
    }

    /// Whether the channels of one position and block have consecutive ranks, for an output of this depth.
    pub(crate) fn suits(self, depth: usize) -> bool {
        self.is_natural() || self.depth == depth
    }

    /// The channels in the block of `rank`, for an output of a depth that this order suits.
    pub(crate) fn channels(self, rank: usize, depth: usize) -> Range<usize> {
        if self.is_natural() {
            return 0..depth;
        }
        let first = rank / (self.width * self.positions) * self.width;
        first..(first + self.width).min(self.depth)
    }

    pub(crate) fn starts_block(self, rank: usize) -> bool {
        rank > 0 && rank.is_multiple_of(self.width * self.positions)
    }

    #[inline]
    pub(crate) fn neuron(self, rank: usize) -> usize {
        if self.is_natural() {
            return rank;
        }
        let channels = self.channels(rank, self.depth);
        let within = rank - channels.start * self.positions;
        within / channels.len() * self.depth + channels.start + within % channels.len()
    }

    #[inline]
    pub(crate) fn rank(self, neuron: usize) -> usize {
        if self.is_natural() {
            return neuron;
        }
        let (position, channel) = (neuron / self.depth, neuron % self.depth);
        let first = channel / self.width * self.width;
        first * self.positions + position * self.width.min(self.depth - first) + channel - first
    }

    /// A range of neurons that includes those of `ranks`.
    pub(crate) fn cover(self, ranks: Range<usize>) -> Range<usize> {
        let block = |rank| self.channels(rank, self.depth);
        match ranks.clone().next_back() {
            Some(last) if block(ranks.start) == block(last) => {
                self.neuron(ranks.start)..self.neuron(last) + 1
            }
            _ => 0..self.positions * self.depth,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_dealt_position_by_position() {
        let order = Order::blocked(10, 5, 2);
        let neurons: Vec<usize> = (0..10).map(|rank| order.neuron(rank)).collect();
        assert_eq!(neurons, [0, 1, 5, 6, 2, 3, 7, 8, 4, 9]);
        assert!((0..10).all(|rank| order.rank(neurons[rank]) == rank));
    }
}
