//! Explains the usual mistakes in a `neuron!`, and how to correct them, while the user's crate compiles.
//!
//! A library cannot customise the compiler's error for `if` on a value, or for an unknown name. So the macro passes the
//! text of the update to [`Update::mistake`] in a constant, and a mistake that is found there becomes an error beside
//! the compiler's own. A definition that the macro cannot match at all goes to `grammar`.

mod grammar;
mod message;
mod reader;
mod tokens;

use message::Message;

/// The text of an update, and the names that it can use.
pub struct Update {
    /// The block, with its braces.
    pub body: &'static str,
    /// The name of the update's first argument, which holds the fields.
    pub neuron: &'static str,
    /// The name of the update's second argument, the `Cell`.
    pub step: &'static str,
    /// The fields that are the same for the whole population.
    pub settings: &'static [&'static str],
    /// The fields that are a `Value`.
    pub values: &'static [&'static str],
}

impl Update {
    /// The first thing in the update that is sure not to compile, with its cure.
    pub const fn mistake(&self) -> Option<Message> {
        match reader::first_mistake(self) {
            Some((mistake, code)) => Some(Message::new(self, mistake, code)),
            None => None,
        }
    }
}

#[derive(Clone, Copy)]
enum Mistake {
    UnknownField,
    /// A field without the `n.` before it.
    BareField,
    Branch,
    /// An operator such as `>`, with the method call to write instead.
    Comparison(&'static str),
    /// `&&` or `||`.
    Logic,
    /// A number where only a value will do.
    PlainNumber,
}
