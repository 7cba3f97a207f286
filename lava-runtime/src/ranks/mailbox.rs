//! Messages of any length from every rank to every rank, over a collective that takes equal lengths only.

use super::parted;

/// The purpose of a rank that is leaving the job.
pub(super) const FAREWELL: u64 = 0;
/// The first word of a message holds its purpose in this many bits, and its length above them.
const PURPOSE_BITS: u32 = 8;
const LEAST_ROOM: usize = 16;
/// MPI counts in 32-bit integers, and some libraries count bytes so. This many words are 2³⁰ bytes.
const MOST_RECEIVED: usize = 1 << 27;

pub(super) struct Mailbox {
    /// The number of words that each rank sends in the first collective of a meeting. It follows the longest recent
    /// message, and is the same on all ranks.
    room: usize,
    /// The most words that one collective may deliver, from all ranks together.
    most_received: usize,
    sent: Vec<u64>,
    received: Vec<u64>,
}

impl Mailbox {
    pub(super) const fn new() -> Self {
        Self { room: LEAST_ROOM, most_received: MOST_RECEIVED, sent: Vec::new(), received: Vec::new() }
    }

    /// Sends `words`, and calls `each` with the words of all `ranks` in order. The error says why the ranks can no
    /// longer communicate.
    pub(super) fn meet(
        &mut self,
        ranks: usize,
        purpose: u64,
        words: &[u64],
        mut all_gather: impl FnMut(&[u64], &mut [u64]),
        each: &mut dyn FnMut(usize, &[u64]),
    ) -> Result<(), String> {
        let Self { sent, received, .. } = self;
        let mut send = |header: Option<u64>, words: &[u64], room: usize, received: &mut Vec<u64>| {
            sent.clear();
            sent.extend(header);
            sent.extend_from_slice(&words[..words.len().min(room - sent.len())]);
            sent.resize(room, 0);
            received.resize(room * ranks, 0);
            all_gather(sent, received);
        };
        let room = self.room;
        send(Some((words.len() as u64) << PURPOSE_BITS | purpose), words, room, received);

        let mut purposes = received.chunks(room).map(|message| message[0] % (1 << PURPOSE_BITS));
        if purposes.clone().any(|theirs| theirs != purpose) {
            let left = purposes.position(|theirs| theirs == FAREWELL);
            return Err(
                left.map_or_else(|| parted().to_string(), |rank| format!("rank {rank} has left the job"))
            );
        }
        // A message that does not fit costs a second collective, so room grows at once and shrinks slowly.
        let length = |message: &[u64]| (message[0] >> PURPOSE_BITS) as usize;
        let longest = received.chunks(room).map(length).max().unwrap_or(0);
        let (needed, most_room) = (1 + longest, (self.most_received / ranks).max(1));
        self.room = (needed + needed / 2).max(room - room / 16).max(LEAST_ROOM).min(most_room);
        if needed <= room {
            let messages = received.chunks(room).map(|message| &message[1..][..length(message)]);
            messages.enumerate().for_each(|(rank, words)| each(rank, words));
            return Ok(());
        }

        let mut messages: Vec<Vec<u64>> = received.chunks(room).map(Into::into).collect();
        for done in (room - 1..longest).step_by(most_room) {
            let room = most_room.min(longest - done);
            send(None, words.get(done..).unwrap_or_default(), room, received);
            messages.iter_mut().zip(received.chunks(room)).for_each(|(message, more)| message.extend(more));
        }
        messages.iter().enumerate().for_each(|(rank, message)| each(rank, &message[1..][..length(message)]));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, Mutex};

    use super::*;

    const RANKS: usize = 3;
    const LIMIT: usize = 100;

    type Heard = Result<Vec<Vec<u64>>, String>;

    /// What each rank hears in each of `meetings`, which give a purpose and a message for every rank.
    fn hold(meetings: &[[(u64, Vec<u64>); RANKS]]) -> [Vec<Heard>; RANKS] {
        let (board, barrier) = (Mutex::new(vec![Vec::new(); RANKS]), Barrier::new(RANKS));
        let attend = |rank: usize| {
            let all_gather = |sent: &[u64], received: &mut [u64]| {
                assert!(received.len() <= LIMIT, "{} words in one collective", received.len());
                board.lock().unwrap()[rank] = sent.to_vec();
                barrier.wait();
                received.copy_from_slice(&board.lock().unwrap().concat());
                barrier.wait();
            };
            let mut mailbox = Mailbox { most_received: LIMIT, ..Mailbox::new() };
            let meet = |(purpose, words): &(u64, Vec<u64>)| {
                let mut heard = Vec::new();
                mailbox
                    .meet(RANKS, *purpose, words, all_gather, &mut |_, words| heard.push(words.to_vec()))?;
                Ok(heard)
            };
            meetings.iter().map(|meeting| &meeting[rank]).map(meet).collect()
        };
        std::thread::scope(|scope| {
            [0, 1, 2].map(|rank| scope.spawn(move || attend(rank))).map(|thread| thread.join().unwrap())
        })
    }

    #[test]
    fn messages_past_the_limit_of_one_collective_arrive_whole() {
        // The first room holds 15 words, and the largest 32 beside its header or 33 without.
        let lengths =
            [[0, 15, 1], [16, 0, 3], [32, 33, 31], [2, 65, 66], [1000, 0, 999], [0, 0, 0], [7, 8, 9]];
        let messages = lengths.map(|lengths| {
            [0, 1, 2]
                .map(|rank| (1..=lengths[rank]).map(|word| word * 10 + rank as u64).collect::<Vec<u64>>())
        });
        let expected: Vec<Heard> = messages.iter().map(|all| Ok(all.to_vec())).collect();
        for heard in hold(&messages.map(|all| all.map(|words| (1, words)))) {
            assert_eq!(heard, expected);
        }
    }

    #[test]
    fn all_ranks_notice_one_that_leaves_or_makes_another_call() {
        for (purpose, words) in [(FAREWELL, "rank 2 has left"), (2, "parted ways")] {
            for heard in hold(&[[(1, vec![5; 40]), (1, vec![]), (purpose, vec![])]]) {
                assert!(heard[0].as_ref().unwrap_err().contains(words), "{heard:?}");
            }
        }
    }
}
