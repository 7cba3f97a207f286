//! Live input.

use std::marker::PhantomData;

use lava_core::{Activation, Builder, OutPort, Payload, Process, ProcessModel, Result, Shape, Spikes};

use super::channel::{Channel, ChannelError, FrameReceiver, FrameSender, emit};

/// Sends one frame a step from a channel, and nothing when that is empty. Adding it returns its port.
///
/// All simulations of a network share the channel, and checkpoints do not hold what is in it.
///
/// ```
/// # use lava_core::{Network, ms};
/// # use lava_procs::{Channel, Injector};
/// # let mut net = Network::new(ms(1.0));
/// let (injector, sensor) = Injector::activation(2, Channel::default());
/// let a_out = net.add("sensor", injector)?.out;
/// sensor.send([0.5, 0.0])?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Injector<T> {
    shape: Shape,
    frames: FrameReceiver,
    waits: bool,
    port: &'static str,
    payload: PhantomData<T>,
}

impl Injector<Spikes> {
    /// An injector of spikes, with the elements that are not 0 as their payloads, and the end to send them into.
    pub fn spikes(shape: impl Into<Shape>, channel: Channel) -> (Self, FrameSender) {
        Self::new(shape.into(), channel, "s_out")
    }
}

impl Injector<Activation> {
    /// An injector of input that neurons take in the same step, and the end to send it into.
    pub fn activation(shape: impl Into<Shape>, channel: Channel) -> (Self, FrameSender) {
        Self::new(shape.into(), channel, "a_out")
    }
}

impl<T> Injector<T> {
    fn new(shape: Shape, channel: Channel, port: &'static str) -> (Self, FrameSender) {
        let (sender, frames) = channel.open(shape.size());
        (Self { shape, frames, waits: false, port, payload: PhantomData }, sender)
    }

    /// Makes each step wait for its frame, which keeps the simulation in time with the sender. A pause ends the
    /// wait, and so does dropping the sender, which pauses the run; that step then has no input.
    pub fn waiting(self) -> Self {
        Self { waits: true, ..self }
    }
}

/// The port of an [`Injector`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct InjectorPorts<T> {
    /// What was sent in.
    pub out: OutPort<T>,
}

impl<T: Payload> Process for Injector<T> {
    type Ports = InjectorPorts<T>;

    fn build(self, process: &mut Builder<'_>) -> Result<Self::Ports> {
        let (port, frames, waits) = (process.output(self.port, self.shape)?, self.frames, self.waits);
        process.model(ProcessModel::from_fn(move |context| {
            match if waits {
                frames.receive_unless(|| context.is_pausing()).map(Some)
            } else {
                frames.try_receive()
            } {
                Ok(Some(frame)) => emit(context, port, frame),
                Err(ChannelError::Closed) if waits => context.request_pause(),
                _ => {}
            }
            Ok(())
        }));
        Ok(InjectorPorts { out: port })
    }
}
