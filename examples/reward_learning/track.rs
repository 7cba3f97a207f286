//! The task: a track with two ends, of which a cue at the start of a trial tells the right one.

use lava::model::{Context, Failure};
use lava::prelude::*;

/// Even cues call for the left end and odd ones for the right.
pub(crate) const CUES: usize = 4;
/// The moves from the middle to either end.
const REACH: usize = 3;
/// The places between the ends.
pub(crate) const PLACES: usize = 2 * REACH - 1;
/// The steps from the cue to the first move, and from the last move to the reward.
const WAIT: u64 = 12;
/// The steps of a move.
const MOVE: u64 = 4;
/// An agent that has reached no end after this many steps is punished.
const PATIENCE: u64 = WAIT + 100 * MOVE;
pub(crate) const LONGEST_TRIAL: Time = steps(PATIENCE + WAIT + 1);

/// The position of the end that a cue calls for.
pub(crate) fn end_for(cue: usize) -> f64 {
    REACH as f64 * if cue.is_multiple_of(2) { -1.0 } else { 1.0 }
}

/// The agent's world, on the host. It pauses the run when a trial is over.
pub(crate) struct Track;

#[derive(Clone, Copy)]
pub(crate) struct TrackPorts {
    /// One spike, in the first step.
    pub(crate) cue_out: OutPort<Spikes>,
    /// One spike before each move.
    pub(crate) place_out: OutPort<Spikes>,
    /// +1 or -1, once.
    pub(crate) reward_out: OutPort<Spikes>,
    /// Left and right. Both at once cancel.
    pub(crate) moves_in: InPort<Spikes>,
    pub(crate) cue: Var,
    /// The position of the end that is rewarded.
    pub(crate) paid_end: Var,
    /// Counted from the middle.
    pub(crate) position: Var,
    /// The step of the reward, once the walk is over.
    due: Var,
}

impl Process for Track {
    type Ports = TrackPorts;

    fn build(self, process: &mut Builder<'_>) -> lava::Result<TrackPorts> {
        let ports = TrackPorts {
            cue_out: process.output("cue_out", CUES)?,
            place_out: process.output("place_out", PLACES)?,
            reward_out: process.output("reward_out", 1)?,
            moves_in: process.input("moves_in", 2)?,
            cue: process.var("cue", 1, 0.0)?,
            paid_end: process.var("paid_end", 1, 0.0)?,
            position: process.var("position", 1, 0.0)?,
            due: process.var("due", 1, 0.0)?,
        };
        process.model(ProcessModel::from_fn(move |context| ports.step(context)));
        Ok(ports)
    }
}

impl TrackPorts {
    fn step(&self, context: &mut Context<'_>) -> Result<(), Failure> {
        let (now, due, moves) =
            (context.step(), context.get(self.due, 0) as u64, context.values(self.moves_in));
        let position = context.get(self.position, 0) - moves[0] + moves[1];
        context.set(self.position, 0, position);
        if now == 0 {
            context.fire(self.cue_out, context.get(self.cue, 0) as usize);
        } else if now == due {
            let reward = if position == context.get(self.paid_end, 0) { 1.0 } else { -1.0 };
            context.send(self.reward_out, 0, reward);
            context.request_pause();
        } else if due == 0 && now >= WAIT && now.is_multiple_of(MOVE) {
            if position.abs() == REACH as f64 || now >= PATIENCE {
                context.set(self.due, 0, (now + WAIT) as f64);
            } else {
                context.fire(self.place_out, (position + (REACH - 1) as f64) as usize);
            }
        }
        Ok(())
    }
}
