//! What ranks send each other, as 64-bit words.

use lava_core::internal::plan::Event;

const INDEX_BITS: u32 = 30;
const CHANNEL_BITS: u32 = 27;
/// Enough for the steps of one epoch.
const STEP_BITS: u32 = 6;
const GRADED: u64 = 1 << 63;

/// Appends the first step of the epoch's `events`, then one word for each binary spike and two for each graded one.
pub(crate) fn encode_events(events: &[Event], words: &mut Vec<u64>) {
    let first = events.iter().map(|event| event.step).min().unwrap_or(0);
    words.push(first);
    for event in events {
        let word = ((event.step - first) << CHANNEL_BITS | u64::from(event.channel)) << INDEX_BITS
            | u64::from(event.index);
        if event.value == 1.0 {
            words.push(word)
        } else {
            words.extend([word | GRADED, event.value.to_bits()])
        }
    }
}

pub(crate) fn decode_events(words: &[u64], events: &mut Vec<Event>) {
    let mut words = words.iter().copied();
    let first = words.next().unwrap_or(0);
    while let Some(word) = words.next() {
        let field = |shift: u32, bits: u32| word >> shift & ((1 << bits) - 1);
        events.push(Event {
            step: first + field(INDEX_BITS + CHANNEL_BITS, STEP_BITS),
            channel: field(INDEX_BITS, CHANNEL_BITS) as u32,
            index: field(0, INDEX_BITS) as u32,
            value: if word & GRADED == 0 { 1.0 } else { f64::from_bits(words.next().unwrap_or(0)) },
        });
    }
}

pub(super) fn encode_text(text: &str) -> Vec<u64> {
    text.chars().map(u64::from).collect()
}

pub(super) fn decode_text(words: &[u64]) -> String {
    words.iter().filter_map(|&word| char::from_u32(word as u32)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_events_survive_the_trip_and_a_binary_spike_takes_one_word() {
        let last_step = (1 << 48) + crate::compiler::MAX_EPOCH - 1;
        let index = lava_core::Shape::MAX_SIZE as u32 - 1;
        let sent = [
            Event { step: last_step, channel: (1 << CHANNEL_BITS) - 1, index, value: -0.25 },
            Event { step: 1 << 48, channel: 0, index: 5, value: 1.0 },
        ];
        let (mut words, mut received) = (Vec::new(), Vec::new());
        encode_events(&sent, &mut words);
        decode_events(&words, &mut received);
        assert_eq!((words.len(), &received[..]), (4, &sent[..]));
    }
}
