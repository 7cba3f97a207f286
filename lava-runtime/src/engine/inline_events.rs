//! A few binary spikes, packed beside the round's number in a mailbox.
//!
//! Moving a cache line between cores takes about as long as updating a hundred neurons. A small network gains from
//! threads only if a thread's spikes arrive in the same few lines as the news that it has reached the barrier.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use lava_core::internal::plan::Event;

/// This many events, the round's number, `heading` and `first_step` together fill four cache lines.
const CAPACITY: usize = 29;
const CHANNEL_BITS: u32 = 24;
const STEP_BITS: u32 = 8;

/// The release and acquire of the mailbox's round number order all writes before all reads, so these words can be
/// accessed with relaxed ordering.
#[derive(Default)]
#[repr(C)]
pub(super) struct InlineEvents {
    /// The number of events, doubled, plus 1 if there is a packet to read as well.
    heading: AtomicU64,
    first_step: AtomicU64,
    /// The steps after `first_step`, the channel and the index.
    events: [AtomicU64; CAPACITY],
}

impl InlineEvents {
    /// Moves all of `events` in here if they fit, and otherwise none. Returns whether a packet must be sent as well,
    /// because events are left or `has_more` is set.
    #[inline(always)]
    pub(super) fn write(&self, events: &mut Vec<Event>, has_more: bool) -> bool {
        let first_step = events.iter().take(CAPACITY).map(|event| event.step).min().unwrap_or(0);
        let fits = |event: &Event| {
            event.value == 1.0
                && event.channel >> CHANNEL_BITS == 0
                && (event.step - first_step) >> STEP_BITS == 0
        };
        let count = if events.len() <= CAPACITY && events.iter().all(fits) { events.len() } else { 0 };
        for (word, event) in self.events.iter().zip(&events[..count]) {
            let place = (event.step - first_step) << CHANNEL_BITS | u64::from(event.channel);
            word.store(place << 32 | u64::from(event.index), Relaxed);
        }
        events.truncate(events.len() - count);
        let has_packet = has_more || !events.is_empty();
        self.first_step.store(first_step, Relaxed);
        self.heading.store(2 * count as u64 + u64::from(has_packet), Relaxed);
        has_packet
    }

    /// Appends the stored events to `events`, and returns whether there is a packet to read as well.
    #[inline(always)]
    pub(super) fn read(&self, events: &mut Vec<Event>) -> bool {
        let (heading, first_step) = (self.heading.load(Relaxed), self.first_step.load(Relaxed));
        for word in self.events.iter().take(heading as usize / 2).map(|word| word.load(Relaxed)) {
            let (step, channel) =
                (first_step + (word >> (64 - STEP_BITS)), (word >> 32) as u32 % (1 << CHANNEL_BITS));
            events.push(Event { step, channel, index: word as u32, value: 1.0 });
        }
        heading % 2 == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_arrive_whole_or_stay_for_the_packet() {
        let event = |step, channel, value| Event { step, channel, index: u32::MAX, value };
        let (late, last) = (1 << 40, (1 << CHANNEL_BITS) - 1);
        let cases = [
            (vec![], true),
            (vec![event(late + 255, last, 1.0), event(late, 0, 1.0)], true),
            (vec![event(3, 1, 1.0); CAPACITY], true),
            (vec![event(3, 1, 1.0); CAPACITY + 1], false),
            (vec![event(late + 256, 0, 1.0), event(late, 0, 1.0)], false),
            (vec![event(0, last + 1, 1.0)], false),
            (vec![event(0, 0, 1.0), event(0, 0, 0.5)], false),
        ];
        let inline = InlineEvents::default();
        for (events, fits) in cases {
            let (mut left, mut read) = (events.clone(), Vec::new());
            assert_eq!([inline.write(&mut left, false), inline.read(&mut read)], [!fits; 2]);
            assert_eq!(if fits { [read, left] } else { [left, read] }, [events, vec![]]);
        }
    }
}
