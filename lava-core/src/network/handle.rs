//! Typed handles to the ports, Vars and recordings of a network.

use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};

use super::graph::{Direction, Domain, PayloadKind};

/// A place in one of a network's tables, with a number that no other entry anywhere has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    pub(crate) index: usize,
    serial: u64,
}

impl Id {
    pub(crate) fn fresh(index: usize) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self { index, serial: NEXT.fetch_add(1, Ordering::Relaxed) }
    }
}

/// What every handle has. Unnameable outside the workspace, which seals the traits built on it.
pub trait Handle: Copy {
    /// The table entry that the handle stands for.
    fn id(self) -> Id;
    /// The handle of an entry.
    fn from_id(id: Id) -> Self;
}

macro_rules! handles {
    ($($(#[$doc:meta])* $name:ident<T $(= $default:ty)?>;)*) => {$(
        $(#[$doc])*
        pub struct $name<T $(= $default)?>(Id, PhantomData<fn() -> T>);

        impl<T> Handle for $name<T> {
            fn id(self) -> Id {
                self.0
            }

            fn from_id(id: Id) -> Self {
                Self(id, PhantomData)
            }
        }

        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        impl<T> PartialEq for $name<T> {
            fn eq(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }

        impl<T> Eq for $name<T> {}

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}({})", stringify!($name), self.0.index)
            }
        }
    )*};
}

handles! {
    /// A port that receives the sum of all ports connected to it. `T` is [`Spikes`] or [`Activation`].
    InPort<T>;
    /// A port that gives the same values to all ports connected to it. `T` is [`Spikes`] or [`Activation`].
    OutPort<T>;
    /// A variable of a process, which can be read, set and monitored. `T` is `f64`, `i32` or `bool`.
    Var<T = f64>;
    /// A port through which a process reads and writes another's [`Var`] between steps.
    RefPort<T = f64>;
    /// A recording in progress. `T` is [`SpikeRecord`](crate::SpikeRecord) or [`Trace`](crate::Trace).
    Recorder<T>;
}

/// The payload of ports that carry spikes, binary or graded.
#[derive(Clone, Copy, Debug)]
pub enum Spikes {}

/// The payload of ports that carry a number for each element: weighted input on its way to neurons.
#[derive(Clone, Copy, Debug)]
pub enum Activation {}

/// What a port carries: [`Spikes`] or [`Activation`].
pub trait Payload: 'static {
    #[doc(hidden)]
    const KIND: PayloadKind;
}

impl Payload for Spikes {
    const KIND: PayloadKind = PayloadKind::Spikes;
}

impl Payload for Activation {
    const KIND: PayloadKind = PayloadKind::Activation;
}

/// An [`InPort`] or an [`OutPort`].
pub trait Port: Handle {
    #[doc(hidden)]
    const KIND: (Direction, PayloadKind);
}

impl<T: Payload> Port for InPort<T> {
    const KIND: (Direction, PayloadKind) = (Direction::In, T::KIND);
}

impl<T: Payload> Port for OutPort<T> {
    const KIND: (Direction, PayloadKind) = (Direction::Out, T::KIND);
}

/// What a [`Var`] holds: `f64`, `i32` or `bool`.
pub trait Element: Copy + Into<f64> + 'static {
    #[doc(hidden)]
    const DOMAIN: Domain;
    #[doc(hidden)]
    fn from_f64(value: f64) -> Self;
}

impl Element for f64 {
    const DOMAIN: Domain = Domain::Real;
    fn from_f64(value: f64) -> Self {
        value
    }
}

impl Element for i32 {
    const DOMAIN: Domain = Domain::Whole;
    fn from_f64(value: f64) -> Self {
        value as i32
    }
}

impl Element for bool {
    const DOMAIN: Domain = Domain::Flag;
    fn from_f64(value: f64) -> Self {
        value != 0.0
    }
}
