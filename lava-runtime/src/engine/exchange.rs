//! How workers meet: the one seam between the step loop and whatever carries data between them.

use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, fence};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use crossbeam_utils::CachePadded;
use lava_core::internal::base::Column;
use lava_core::internal::network::Halt;
use lava_core::internal::plan::{Outbox, Slot};

use super::postcard::Postcard;
use crate::compiler::partition::cores;

/// A waiting thread polls for some microseconds, then offers its core to others between polls, and then parks.
const SPINS: u32 = 500;
const YIELDS: u32 = 500;

/// What one party tells all the others.
#[derive(Default)]
pub(super) struct Packet {
    pub(super) outbox: Outbox,
    /// For each party in turn, its parts of the Vars that reference ports read.
    pub(super) reads: Vec<f64>,
    pub(super) writes: Vec<(Slot, Column)>,
    pub(super) halt: Option<Halt>,
    /// Whether the engine wants its workers back for a moment.
    pub(super) recall: bool,
}

impl Packet {
    pub(super) fn clear(&mut self) {
        self.outbox.events.clear();
        self.outbox.messages.clear();
        self.reads.clear();
        self.writes.clear();
        (self.halt, self.recall) = (None, false);
    }

    /// Whether it holds anything but events.
    #[inline(always)]
    fn has_more(&self) -> bool {
        !(self.outbox.messages.is_empty() && self.reads.is_empty() && self.writes.is_empty())
            || self.halt.is_some()
            || self.recall
    }

    fn append(&mut self, other: &Self) {
        self.outbox.events.extend_from_slice(&other.outbox.events);
        self.outbox.messages.extend_from_slice(&other.outbox.messages);
        self.reads.extend_from_slice(&other.reads);
        self.writes.extend_from_slice(&other.writes);
        (self.halt, self.recall) = (self.halt.max(other.halt), self.recall | other.recall);
    }
}

/// A party has left for good, so the meeting cannot take place.
pub(super) struct Abandoned;

pub(super) trait Exchange {
    /// Waits for all parties, and replaces `packet` by the sum of theirs in the order of the parties.
    fn exchange(&mut self, packet: &mut Packet) -> Result<(), Abandoned>;
}

/// The exchange of a thread that runs all the workers itself.
pub(super) struct Alone;

impl Exchange for Alone {
    #[inline(always)]
    fn exchange(&mut self, _: &mut Packet) -> Result<(), Abandoned> {
        Ok(())
    }
}

/// What a party has laid down, and the number of the meeting that it is for.
#[derive(Default)]
#[repr(C)]
struct Tray {
    meeting: AtomicU64,
    postcard: Postcard,
    packet: UnsafeCell<Packet>,
}

// SAFETY: `Seat::exchange` is the only code that touches `packet`, and never lets a write meet another access.
unsafe impl Sync for Tray {}

/// Where threads meet. Each has two trays and uses them in turn.
pub(super) struct Board {
    trays: Vec<[CachePadded<Tray>; 2]>,
    spins: u32,
    abandoned: AtomicBool,
    parked: AtomicUsize,
    lock: Mutex<()>,
    wakeup: Condvar,
}

/// One thread's place at a board.
pub(super) struct Seat {
    board: Arc<Board>,
    place: usize,
    meeting: u64,
}

impl Board {
    pub(super) fn with_seats(count: usize) -> (Arc<Self>, Vec<Seat>) {
        let board = Arc::new(Self {
            trays: (0..count).map(|_| Default::default()).collect(),
            // With more threads than cores, a spinning thread would only keep the awaited one from running.
            spins: if count > cores() { 0 } else { SPINS },
            abandoned: AtomicBool::new(false),
            parked: AtomicUsize::new(0),
            lock: Mutex::new(()),
            wakeup: Condvar::new(),
        });
        (board.clone(), (0..count).map(|place| Seat { board: board.clone(), place, meeting: 0 }).collect())
    }

    /// Ends every wait for a party that has not come, now and later.
    pub(super) fn abandon(&self) {
        self.abandoned.store(true, SeqCst);
        self.wake();
    }

    /// Wakes those who parked before they could see what this thread has stored.
    #[inline]
    fn wake(&self) {
        fence(SeqCst);
        if self.parked.load(SeqCst) > 0 {
            let _held = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
            self.wakeup.notify_all();
        }
    }

    #[inline(always)]
    fn wait_for(&self, tray: &Tray, meeting: u64) -> Result<(), Abandoned> {
        for _ in 0..self.spins {
            if tray.meeting.load(Acquire) == meeting {
                return Ok(());
            }
            std::hint::spin_loop();
        }
        self.wait_long(tray, meeting)
    }

    #[cold]
    fn wait_long(&self, tray: &Tray, meeting: u64) -> Result<(), Abandoned> {
        let has_come = || tray.meeting.load(SeqCst) == meeting;
        for _ in 0..YIELDS {
            if has_come() {
                return Ok(());
            }
            std::thread::yield_now();
        }
        let held = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        self.parked.fetch_add(1, SeqCst);
        drop(self.wakeup.wait_while(held, |()| !has_come() && !self.abandoned.load(SeqCst)));
        self.parked.fetch_sub(1, SeqCst);
        if has_come() { Ok(()) } else { Err(Abandoned) }
    }
}

impl Exchange for Seat {
    fn exchange(&mut self, packet: &mut Packet) -> Result<(), Abandoned> {
        if self.meeting == u64::MAX {
            return Err(Abandoned);
        }
        self.meeting += 1;
        let (board, side) = (&*self.board, (self.meeting % 2) as usize);
        let own = &board.trays[self.place][side];
        let has_more = packet.has_more();
        if own.postcard.write(&mut packet.outbox.events, has_more) {
            // SAFETY: only this seat writes this tray. Others last read it in the meeting before the last, and each has
            // since laid down its packet for the last meeting, which this seat waited for.
            let laid = unsafe { &mut *own.packet.get() };
            laid.clear();
            laid.append(packet);
            packet.clear();
        }
        own.meeting.store(self.meeting, Release);
        for trays in &board.trays {
            if board.wait_for(&trays[side], self.meeting).is_err() {
                // Having missed a meeting, this seat can never again know that its trays are free.
                self.meeting = u64::MAX;
                return Err(Abandoned);
            }
            if trays[side].postcard.read(&mut packet.outbox.events) {
                // SAFETY: the owner wrote the tray before it stored this meeting's number, and writes it again only two
                // meetings on, after this seat has come to the next one.
                packet.append(unsafe { &*trays[side].packet.get() });
            }
        }
        // Only now, since it waits for the stores above. Some party always gets here: parking is sequentially
        // consistent, so the last that would park sees that all have come.
        board.wake();
        Ok(())
    }
}

/// A thread that panics will come to no further meeting.
impl Drop for Seat {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.board.abandon();
        }
    }
}

#[cfg(test)]
mod tests {
    use lava_core::internal::plan::Event;

    use super::*;

    #[test]
    fn every_party_gets_every_packet_of_its_meeting_in_order() {
        for count in [2, 5] {
            std::thread::scope(|scope| {
                for (place, mut seat) in Board::with_seats(count).1.into_iter().enumerate() {
                    scope.spawn(move || {
                        let mut packet = Packet::default();
                        for meeting in 0..2000 {
                            let said = |place: usize| {
                                let event = Event {
                                    step: meeting as u64,
                                    channel: place as u32,
                                    index: 0,
                                    value: 1.0,
                                };
                                // Some meetings fit on a postcard, and some do not.
                                (
                                    vec![event; (meeting + 9 * place) % 40],
                                    vec![(meeting * 10 + place) as f64; (meeting + place) % 3],
                                )
                            };
                            let (events, reads): (Vec<_>, Vec<_>) = (0..count).map(said).unzip();
                            (packet.outbox.events, packet.reads) =
                                (events[place].clone(), reads[place].clone());
                            assert!(seat.exchange(&mut packet).is_ok());
                            assert_eq!(
                                (&packet.outbox.events, &packet.reads),
                                (&events.concat(), &reads.concat())
                            );
                        }
                    });
                }
            });
        }
    }

    #[test]
    fn a_party_that_never_comes_does_not_hold_the_others() {
        let (board, mut seats) = Board::with_seats(2);
        let mut seat = seats.remove(0);
        let waiting =
            std::thread::spawn(move || [(); 2].map(|()| seat.exchange(&mut Packet::default()).is_err()));
        board.abandon();
        assert_eq!(waiting.join().unwrap(), [true, true]);
    }
}
