//! An exchange that reaches the workers of other ranks too.

use lava_core::Error;
use lava_core::internal::network::Halt;

use super::exchange::{Abandoned, Exchange, Packet};
use crate::ranks::{Purpose, Rank, decode_events, encode_events};

const HALTS: [Option<Halt>; 4] = [None, Some(Halt::Pause), Some(Halt::Stop), Some(Halt::Failed)];

/// The threads of a rank meet, one of them meets the other ranks, and it then tells the rest what it heard.
///
/// Only spikes and requests to halt travel: what would need more is refused when the network is compiled.
pub(super) struct Spanning<'a, E> {
    threads: &'a mut E,
    /// `Some` for the thread that speaks for its rank.
    speaker: Option<Rank>,
    words: Vec<u64>,
    pub(super) error: Option<Error>,
}

impl<'a, E> Spanning<'a, E> {
    pub(super) fn new(threads: &'a mut E, speaker: Option<Rank>) -> Self {
        Self { threads, speaker, words: Vec::new(), error: None }
    }
}

impl<E: Exchange> Exchange for Spanning<'_, E> {
    fn exchange(&mut self, packet: &mut Packet) -> Result<(), Abandoned> {
        self.threads.exchange(packet)?;
        self.words.clear();
        if self.speaker.is_some() {
            self.words.extend([
                HALTS.iter().position(|&halt| halt == packet.halt).unwrap_or(0) as u64,
                packet.recall.into(),
            ]);
            encode_events(&packet.outbox.events, &mut self.words);
        }
        packet.clear();
        let mut hear = |_, words: &[u64]| {
            (packet.halt, packet.recall) =
                (packet.halt.max(HALTS[words[0] as usize]), packet.recall | (words[1] != 0));
            decode_events(&words[2..], &mut packet.outbox.events);
        };
        if let Some(Err(error)) =
            self.speaker.map(|rank| rank.gather(Purpose::Spikes, &self.words, &mut hear))
        {
            (self.error, packet.halt) = (Some(error), Some(Halt::Failed));
        }
        self.threads.exchange(packet)
    }
}
