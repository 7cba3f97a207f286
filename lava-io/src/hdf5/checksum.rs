//! The checksums of structures and of chunks.

use super::cursor::little_endian;

/// Bob Jenkins's lookup3 hash, with a seed of 0.
pub(super) fn lookup3(bytes: &[u8]) -> u32 {
    let mut state = [0xdead_beef_u32.wrapping_add(bytes.len() as u32); 3];
    let mut blocks = bytes.chunks(12).peekable();
    while let Some(block) = blocks.next() {
        for (word, bytes) in state.iter_mut().zip(block.chunks(4)) {
            *word = word.wrapping_add(little_endian(bytes) as u32);
        }
        // Each round works on the next of the three words.
        if blocks.peek().is_some() {
            for turn in [4, 6, 8, 16, 19, 4] {
                let [a, b, c] = state;
                state = [b, c.wrapping_add(b), a.wrapping_sub(c) ^ c.rotate_left(turn)];
            }
        } else {
            for turn in [14, 11, 25, 16, 4, 14, 24] {
                let [a, b, c] = state;
                state = [b, (c ^ b).wrapping_sub(b.rotate_left(turn)), a];
            }
            return state[1];
        }
    }
    state[2]
}

/// Whether `stored` is Fletcher's checksum of `bytes`, taken as big-endian words.
pub(super) fn is_fletcher32(bytes: &[u8], stored: u32) -> bool {
    let (mut low, mut high) = (0, 0);
    for pair in bytes.chunks(2) {
        low = (low + (u32::from(pair[0]) << 8 | u32::from(*pair.get(1).unwrap_or(&0)))) % 0xffff;
        high = (high + low) % 0xffff;
    }
    (low, high) == ((stored & 0xffff) % 0xffff, (stored >> 16) % 0xffff)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lookup3_gives_the_values_that_its_author_lists() {
        assert_eq!(lookup3(b""), 0xdead_beef);
        assert_eq!(lookup3(b"Four score and seven years ago"), 0x1777_0551);
    }
}
