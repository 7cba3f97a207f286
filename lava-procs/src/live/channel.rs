//! A bounded queue of frames, each a number for every element of a port.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Select, Sender, TryRecvError, TrySendError, bounded};
use lava_core::model::Context;
use lava_core::{OutPort, Payload};

const MAX_CAPACITY: usize = 1 << 20;
/// How often a waiting process looks whether the simulation is to pause.
const POLL: Duration = Duration::from_millis(5);

/// What a sender does when the queue is full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WhenFull {
    /// Waits for room.
    #[default]
    Block,
    /// Discards the new frame.
    Drop,
    /// Adds new frames up into one, which follows those in the queue.
    Accumulate,
}

/// The settings of a queue. The default holds 64 frames and blocks when full, for 60 s at most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channel {
    capacity: usize,
    when_full: WhenFull,
    patience: Duration,
}

impl Default for Channel {
    fn default() -> Self {
        Self::new(64, WhenFull::Block)
    }
}

impl Channel {
    /// A queue of `capacity` frames, which is taken as at least 1 and at most 2^20.
    pub fn new(capacity: usize, when_full: WhenFull) -> Self {
        Self { capacity: capacity.clamp(1, MAX_CAPACITY), when_full, patience: Duration::from_secs(60) }
    }

    /// Sets how long the end outside the simulation waits. The end inside is under the run config's watchdog.
    pub fn timeout(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    pub(super) fn open(self, size: usize) -> (FrameSender, FrameReceiver) {
        let ((sender, receiver), overflow) = (bounded(self.capacity), Overflow::default());
        (
            FrameSender { queue: sender, overflow: overflow.clone(), size, settings: self },
            FrameReceiver { queue: receiver, overflow, settings: self },
        )
    }
}

/// Why a frame was not sent or received.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ChannelError {
    /// The other end is gone: for an injector or extractor, its network and all its simulations.
    #[error("the other end of the channel is gone")]
    Closed,
    /// The channel's timeout has passed.
    #[error("the other end of the channel did not answer in time; is the simulation running?")]
    TimedOut,
    /// The frame has the wrong length, or a number that is not finite.
    #[error("a frame for this port is {0} finite numbers")]
    BadFrame(usize),
}

/// The frames that found no room, or their sum. They are newer than all in the queue.
#[derive(Clone, Debug, Default)]
struct Overflow(Arc<Mutex<VecDeque<Vec<f64>>>>);

impl Overflow {
    fn lock(&self) -> MutexGuard<'_, VecDeque<Vec<f64>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The sending end of a [`Channel`].
#[derive(Clone, Debug)]
pub struct FrameSender {
    queue: Sender<Vec<f64>>,
    overflow: Overflow,
    size: usize,
    settings: Channel,
}

impl FrameSender {
    /// Sends one frame, doing what the channel says if it is full.
    pub fn send(&self, frame: impl Into<Vec<f64>>) -> Result<(), ChannelError> {
        let frame = frame.into();
        if frame.len() != self.size || !frame.iter().all(|value| value.is_finite()) {
            return Err(ChannelError::BadFrame(self.size));
        }
        let began = Instant::now();
        self.send_unless(frame, || began.elapsed() >= self.settings.patience).map_err(|(error, _)| error)
    }

    /// Sends from inside a simulation. A pause ends the wait, and the frame is then kept beyond the capacity.
    pub(super) fn send_from(&self, context: &Context<'_>, frame: Vec<f64>) {
        // A closed channel has no reader to miss the frame.
        if let Err((ChannelError::TimedOut, frame)) = self.send_unless(frame, || context.is_pausing()) {
            self.overflow.lock().push_back(frame);
        }
    }

    fn send_unless(
        &self,
        mut frame: Vec<f64>,
        give_up: impl Fn() -> bool,
    ) -> Result<(), (ChannelError, Vec<f64>)> {
        loop {
            let mut overflow = self.overflow.lock();
            // What is older goes first, as far as there is room.
            overflow.push_back(frame);
            while let Some(oldest) = overflow.pop_front() {
                match self.queue.try_send(oldest) {
                    Ok(()) => {}
                    Err(TrySendError::Disconnected(unsent)) => {
                        overflow.clear();
                        return Err((ChannelError::Closed, unsent));
                    }
                    Err(TrySendError::Full(unsent)) => {
                        overflow.push_front(unsent);
                        break;
                    }
                }
            }
            let Some(unsent) = overflow.pop_back() else { return Ok(()) };
            match (self.settings.when_full, overflow.back_mut()) {
                (WhenFull::Drop, _) => return Ok(()),
                (WhenFull::Accumulate, Some(sums)) => {
                    sums.iter_mut().zip(unsent).for_each(|(sum, value)| *sum += value);
                    return Ok(());
                }
                (WhenFull::Accumulate, None) => {
                    overflow.push_back(unsent);
                    return Ok(());
                }
                (WhenFull::Block, _) if give_up() => return Err((ChannelError::TimedOut, unsent)),
                (WhenFull::Block, _) => frame = unsent,
            }
            drop(overflow);
            let mut room = Select::new();
            room.send(&self.queue);
            // The result does not matter, since the loop tries to send again either way.
            let _ = room.ready_timeout(POLL);
        }
    }
}

/// The receiving end of a [`Channel`].
#[derive(Clone, Debug)]
pub struct FrameReceiver {
    queue: Receiver<Vec<f64>>,
    overflow: Overflow,
    settings: Channel,
}

impl FrameReceiver {
    /// The oldest frame, if there is one.
    pub fn try_receive(&self) -> Result<Option<Vec<f64>>, ChannelError> {
        let mut overflow = self.overflow.lock();
        match self.queue.try_recv() {
            Ok(frame) => Ok(Some(frame)),
            Err(TryRecvError::Disconnected) if overflow.is_empty() => Err(ChannelError::Closed),
            Err(_) => Ok(overflow.pop_front()),
        }
    }

    /// Waits for the oldest frame.
    pub fn receive(&self) -> Result<Vec<f64>, ChannelError> {
        let began = Instant::now();
        self.receive_unless(|| began.elapsed() >= self.settings.patience)
    }

    pub(super) fn receive_unless(&self, give_up: impl Fn() -> bool) -> Result<Vec<f64>, ChannelError> {
        loop {
            if let Some(frame) = self.try_receive()? {
                return Ok(frame);
            }
            match self.queue.recv_timeout(POLL) {
                Ok(frame) => return Ok(frame),
                Err(RecvTimeoutError::Timeout) if give_up() => return Err(ChannelError::TimedOut),
                Err(_) => {}
            }
        }
    }
}

/// Sends a frame on a port.
pub(super) fn emit<T: Payload>(context: &mut Context<'_>, port: OutPort<T>, frame: Vec<f64>) {
    frame
        .into_iter()
        .enumerate()
        .filter(|&(_, value)| value != 0.0)
        .for_each(|(index, value)| context.send(port, index, value));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after_five_frames(when_full: WhenFull) -> (Vec<bool>, Vec<f64>) {
        let (sender, receiver) = Channel::new(2, when_full).timeout(Duration::ZERO).open(1);
        let accepted = (1..=5).map(|frame| sender.send([f64::from(frame)]).is_ok()).collect();
        (accepted, std::iter::from_fn(|| receiver.try_receive().unwrap()).flatten().collect())
    }

    #[test]
    fn a_full_channel_blocks_drops_or_accumulates() {
        assert_eq!(
            after_five_frames(WhenFull::Block),
            (vec![true, true, false, false, false], vec![1.0, 2.0])
        );
        assert_eq!(after_five_frames(WhenFull::Drop), (vec![true; 5], vec![1.0, 2.0]));
        assert_eq!(after_five_frames(WhenFull::Accumulate), (vec![true; 5], vec![1.0, 2.0, 12.0]));
    }

    #[test]
    fn bad_frames_and_closed_ends_are_errors() {
        let (sender, receiver) = Channel::default().open(2);
        assert_eq!(sender.send([1.0]), Err(ChannelError::BadFrame(2)));
        assert_eq!(sender.send([1.0, f64::NAN]), Err(ChannelError::BadFrame(2)));
        drop(sender);
        assert_eq!(receiver.receive(), Err(ChannelError::Closed));
    }
}
