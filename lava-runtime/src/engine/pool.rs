//! The persistent threads of a simulation, and the watchdog over them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use lava_core::internal::base::no_thread;
use lava_core::internal::network::Halt;
use lava_core::{Error, Result};

use super::crew::Crew;
use super::exchange::{Alone, Board, Seat};
use super::host::Pulse;
use crate::compiler::Program;

const DEFAULT_WATCHDOG_S: f64 = 60.0;

type Job = (Box<Crew>, Option<Seat>);

struct Hand {
    jobs: Sender<Job>,
    done: Receiver<Box<Crew>>,
    thread: JoinHandle<()>,
}

#[derive(Default)]
pub(super) struct Pool {
    hands: Vec<Hand>,
}

fn work((mut crew, seat): Job) -> Box<Crew> {
    // The seat is dropped while unwinding, which frees the other threads.
    let outcome = catch_unwind(AssertUnwindSafe(|| match seat {
        Some(mut seat) => crew.run(&mut seat),
        None => crew.run(&mut Alone),
    }));
    if outcome.is_err() {
        crew.halt = Some(Halt::Failed);
        crew.error = Some(Error::System {
            reason: format!("a worker panicked in or after step {}", crew.steps.start),
        });
    }
    crew
}

impl Pool {
    /// Makes sure of `count` threads.
    pub(super) fn hire(&mut self, count: usize) -> Result<()> {
        while self.hands.len() < count {
            let ((jobs, inbox), (outbox, done)) = (bounded::<Job>(1), bounded(1));
            let thread = std::thread::Builder::new()
                .name(format!("lava-{}", self.hands.len()))
                .spawn(move || {
                    inbox.into_iter().map(work).try_for_each(|crew| outbox.send(crew)).unwrap_or(())
                })
                .map_err(no_thread)?;
            self.hands.push(Hand { jobs, done, thread });
        }
        Ok(())
    }

    /// Runs each crew on a hired thread, or the first on this one if there is no `pulse` to watch.
    ///
    /// If a host process blocks, its thread and all the crews are given up.
    pub(super) fn run(
        &mut self,
        crews: Vec<Crew>,
        program: &Program,
        pulse: Option<&Pulse>,
    ) -> Result<Vec<Crew>> {
        let (board, seats) =
            if crews.len() > 1 { Some(Board::with_seats(crews.len())).unzip() } else { (None, None) };
        let mut seats = seats.into_iter().flatten();
        let mut jobs = crews.into_iter().map(|crew| (Box::new(crew), seats.next()));
        let own = if pulse.is_none() { jobs.next() } else { None };
        let busy = self.hands.iter().zip(jobs).filter_map(|(hand, job)| hand.jobs.send(job).ok()).count();
        let mut finished: Vec<Crew> = own.map(|job| *work(job)).into_iter().collect();
        for place in 0..busy {
            match wait(&self.hands[place].done, program, pulse.filter(|_| place == 0)) {
                Ok(crew) => finished.push(*crew),
                Err(error) => {
                    board.inspect(|board| board.abandon());
                    // Dropping the handle detaches the thread, which ends by itself if the process ever returns.
                    self.hands.remove(place);
                    return Err(error);
                }
            }
        }
        Ok(finished)
    }
}

fn wait(done: &Receiver<Box<Crew>>, program: &Program, pulse: Option<&Pulse>) -> Result<Box<Crew>> {
    let seconds = program.config.watchdog_s.unwrap_or(DEFAULT_WATCHDOG_S);
    let (mut last_beats, mut since) = (0, Instant::now());
    loop {
        match done.recv_timeout(Duration::from_secs_f64((seconds / 8.0).clamp(0.001, 1.0))) {
            Ok(crew) => return Ok(crew),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::System { reason: "a worker thread has died".into() });
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        let Some(pulse) = pulse else { continue };
        let beats = pulse.beats.load(Relaxed);
        if beats != last_beats || beats.is_multiple_of(2) {
            (last_beats, since) = (beats, Instant::now());
        } else if since.elapsed().as_secs_f64() >= seconds {
            let process = program.graph.processes[pulse.process.load(Relaxed)].name.clone();
            return Err(Error::Blocked { process, step: pulse.step.load(Relaxed), seconds });
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for Hand { jobs, done, thread } in self.hands.drain(..) {
            drop((jobs, done));
            // `work` catches panics, so there is nothing to report.
            let _ = thread.join();
        }
    }
}
