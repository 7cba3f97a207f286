//! Turns an image into spikes that mark local changes of intensity.

use lava::ndarray::{Array2, ArrayView2};

/// The steps over which an image is sent.
pub(crate) const STEPS: usize = 4;
/// The neighbours of a block: right, below, below right and above right.
const NEIGHBOURS: [(isize, isize); 4] = [(0, 1), (1, 0), (1, 1), (-1, 1)];
/// A block has an input for a rise and one for a fall towards each neighbour.
pub(crate) const CHANNELS: usize = 2 * NEIGHBOURS.len();
/// The change in the sum of a block that is worth one spike: 48 grey levels in each of its pixels.
const CHANGE: i32 = 4 * 48;

/// The rows and columns of blocks of 2 × 2 pixels that cover an image.
pub(crate) fn blocks((rows, columns): (usize, usize)) -> (usize, usize) {
    (rows.div_ceil(2), columns.div_ceil(2))
}

/// The spikes of each step, by row, column and channel. The greater a change, the longer its input fires.
pub(crate) fn encode(image: ArrayView2<'_, u8>) -> Array2<u8> {
    let mut sums = Array2::<i32>::zeros(blocks(image.dim()));
    for ((row, column), &pixel) in image.indexed_iter() {
        sums[[row / 2, column / 2]] += i32::from(pixel);
    }
    let mut spikes = Array2::zeros((STEPS, sums.len() * CHANNELS));
    for (block, ((row, column), sum)) in sums.indexed_iter().enumerate() {
        for (direction, (down, right)) in NEIGHBOURS.into_iter().enumerate() {
            // Beyond the border it is dark.
            let neighbour = sums.get([row.wrapping_add_signed(down), column.wrapping_add_signed(right)]);
            let change = neighbour.unwrap_or(&0) - sum;
            let input = block * CHANNELS + 2 * direction + usize::from(change < 0);
            for step in 0..STEPS.min((change.abs() / CHANGE) as usize) {
                spikes[[step, input]] = 1;
            }
        }
    }
    spikes
}
