//! Live output.

use std::marker::PhantomData;

use lava_core::{Activation, Builder, InPort, Payload, Process, ProcessModel, Result, Shape, Spikes};

use super::channel::{Channel, FrameReceiver, FrameSender};

/// Puts what reaches it into a channel, one frame a step. Adding it returns its port.
///
/// All simulations of a network share the channel. Once the receiver is dropped, frames are discarded.
#[derive(Debug)]
pub struct Extractor<T> {
    shape: Shape,
    frames: FrameSender,
    port: &'static str,
    payload: PhantomData<T>,
}

impl Extractor<Spikes> {
    /// An extractor of the payloads of spikes, and the end to receive them from.
    pub fn spikes(shape: impl Into<Shape>, channel: Channel) -> (Self, FrameReceiver) {
        Self::new(shape.into(), channel, "s_in")
    }
}

impl Extractor<Activation> {
    /// An extractor of activation, and the end to receive it from.
    pub fn activation(shape: impl Into<Shape>, channel: Channel) -> (Self, FrameReceiver) {
        Self::new(shape.into(), channel, "a_in")
    }
}

impl<T> Extractor<T> {
    fn new(shape: Shape, channel: Channel, port: &'static str) -> (Self, FrameReceiver) {
        let (frames, receiver) = channel.open(shape.size());
        (Self { shape, frames, port, payload: PhantomData }, receiver)
    }
}

/// The port of an [`Extractor`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ExtractorPorts<T> {
    /// What is to be handed out.
    pub input: InPort<T>,
}

impl<T: Payload> Process for Extractor<T> {
    type Ports = ExtractorPorts<T>;

    fn build(self, process: &mut Builder<'_>) -> Result<Self::Ports> {
        let (port, frames) = (process.input(self.port, self.shape)?, self.frames);
        process.model(ProcessModel::from_fn(move |context| {
            frames.send_from(context, context.values(port).to_vec());
            Ok(())
        }));
        Ok(ExtractorPorts { input: port })
    }
}
