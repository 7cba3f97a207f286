//! A process that runs at its own pace.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use lava_core::model::{Context, Failure, Step};
use lava_core::{Builder, InPort, OutPort, Process, ProcessModel, Result, Shape, Spikes};

use super::channel::{Channel, ChannelError, FrameReceiver, FrameSender, WhenFull, emit};

/// How long the end of a simulation waits for the thread before it leaves it to finish alone.
const GRACE: Duration = Duration::from_secs(1);

type Body = dyn Fn(FrameReceiver, FrameSender) -> Result<(), Failure> + Send + Sync;

/// Runs a function on a thread of its own, which no step waits for.
///
/// The function receives a frame of the spikes that reach `s_in` for each step, and each frame that it sends leaves
/// `s_out` in one step. It starts with the first step of each simulation, and anew after a reset. Its channels
/// close when the simulation is dropped or reset, and it should then return. Any other error, or a panic, fails
/// the run. Results depend on the timing of threads, and checkpoints do not hold the function's state.
///
/// ```
/// # use lava_procs::AsyncProcess;
/// let counter = AsyncProcess::new(100, 1, |input, output| loop {
///     let spikes: f64 = input.receive()?.iter().sum();
///     output.send([spikes])?;
/// });
/// ```
#[derive(Clone)]
pub struct AsyncProcess {
    shapes: [Shape; 2],
    channels: [Channel; 2],
    body: Arc<Body>,
}

/// The ports of an [`AsyncProcess`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct AsyncPorts {
    /// What the function receives.
    pub s_in: InPort<Spikes>,
    /// What it sends.
    pub s_out: OutPort<Spikes>,
}

impl AsyncProcess {
    /// A process whose input accumulates when the function falls 64 frames behind, and whose function waits when it
    /// is 64 frames ahead.
    pub fn new(
        inputs: impl Into<Shape>,
        outputs: impl Into<Shape>,
        body: impl Fn(FrameReceiver, FrameSender) -> Result<(), Failure> + Send + Sync + 'static,
    ) -> Self {
        // The channels never time out, since a simulation may stay paused for any time.
        let channels = [WhenFull::Accumulate, WhenFull::Block]
            .map(|when_full| Channel::new(64, when_full).timeout(Duration::MAX));
        Self { shapes: [inputs.into(), outputs.into()], channels, body: Arc::new(body) }
    }

    /// Replaces the channels to and from the function.
    pub fn channels(self, input: Channel, output: Channel) -> Self {
        Self { channels: [input, output], ..self }
    }
}

impl Process for AsyncProcess {
    type Ports = AsyncPorts;

    fn build(self, process: &mut Builder<'_>) -> Result<AsyncPorts> {
        let ports = AsyncPorts {
            s_in: process.input("s_in", &self.shapes[0])?,
            s_out: process.output("s_out", &self.shapes[1])?,
        };
        process.model(ProcessModel::host(Bridge { process: self, ports, ends: None, thread: None }));
        Ok(ports)
    }
}

/// The host model of an `AsyncProcess`: it starts the thread, and trades frames with it in each step.
struct Bridge {
    process: AsyncProcess,
    ports: AsyncPorts,
    ends: Option<(FrameSender, FrameReceiver)>,
    thread: Option<JoinHandle<Result<(), Failure>>>,
}

impl Clone for Bridge {
    fn clone(&self) -> Self {
        Self { process: self.process.clone(), ports: self.ports, ends: None, thread: None }
    }
}

impl Step for Bridge {
    fn step(&mut self, context: &mut Context<'_>) -> Result<(), Failure> {
        let AsyncProcess { shapes, channels, body } = &self.process;
        let (to_thread, from_thread) = match &mut self.ends {
            Some(ends) => ends,
            unstarted => {
                let ([(to_thread, input), (output, from_thread)], body) =
                    ([0, 1].map(|side| channels[side].open(shapes[side].size())), body.clone());
                self.thread = Some(
                    std::thread::Builder::new()
                        .name("lava-async".into())
                        .spawn(move || body(input, output))?,
                );
                unstarted.insert((to_thread, from_thread))
            }
        };
        if let Ok(Some(frame)) = from_thread.try_receive() {
            emit(context, self.ports.s_out, frame);
        }
        to_thread.send_from(context, context.values(self.ports.s_in).to_vec());
        match self.thread.take_if(|thread| thread.is_finished()).map(JoinHandle::join) {
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            Some(Ok(Err(failure))) if failure.downcast_ref() != Some(&ChannelError::Closed) => Err(failure),
            _ => Ok(()),
        }
    }
}

impl Drop for Bridge {
    fn drop(&mut self) {
        self.ends = None;
        let began = Instant::now();
        while self.thread.as_ref().is_some_and(|thread| !thread.is_finished()) && began.elapsed() < GRACE {
            std::thread::sleep(Duration::from_micros(100));
        }
        // The thread's result is discarded, since there is no run left to fail.
        drop(self.thread.take_if(|thread| thread.is_finished()).map(JoinHandle::join));
    }
}
