//! Processes that exchange data with other threads while a simulation runs.
//!
//! They run on the host, beside either backend. The folder uses no other.

mod asynchronous;
mod channel;
mod extractor;
mod injector;

pub use asynchronous::{AsyncPorts, AsyncProcess};
pub use channel::{Channel, ChannelError, FrameReceiver, FrameSender, WhenFull};
pub use extractor::{Extractor, ExtractorPorts};
pub use injector::{Injector, InjectorPorts};
