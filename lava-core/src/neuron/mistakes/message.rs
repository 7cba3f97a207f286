//! The wording of each mistake in an update.

use super::{Mistake, Update};

const CAPACITY: usize = 1024;

/// A string that can be built during constant evaluation. What does not fit is left out.
pub struct Message {
    bytes: [u8; CAPACITY],
    len: usize,
}

impl Message {
    pub(super) const fn new(update: &Update, mistake: Mistake, code: &[u8]) -> Self {
        const USE_A_MASK: &str =
            "Instead of `if`, write `value.set_where(mask, new)` or `mask.select(yes, no)`";
        let mut message = Self { bytes: [0; CAPACITY], len: 0 };
        message.add(&["in the update, `"]);
        message.add_bytes(code);
        match mistake {
            Mistake::UnknownField => {
                message.add(&["` is no field. Declare it under `inputs`, `params`, `derived` or `state`"]);
                let (mut fields, mut lead) = ([update.values, update.settings], ", or choose from `");
                while let [[name, rest @ ..], others] | [others @ [], [name, rest @ ..]] = fields {
                    message.add(&[lead, name, "`"]);
                    (fields, lead) = ([rest, others], ", `");
                }
            }
            Mistake::BareField => {
                message.add(&["` is a field: write `", update.neuron, "."]);
                message.add_bytes(code);
                message.add(&["`"]);
            }
            Mistake::Branch => message.add(&[
                "` branches on what differs from neuron to neuron, but a branch can only depend on a setting. ",
                USE_A_MASK,
                ", with a mask such as `value.gt(1.0)`",
            ]),
            Mistake::Comparison(call) => message.add(&[
                "` compares what differs from neuron to neuron. Write `",
                call,
                "`, with a value as `a`, which gives a mask. ",
                USE_A_MASK,
            ]),
            Mistake::Logic => message.add(&[
                "` needs a `bool` on each side. Join masks, such as `value.gt(1.0)`, with `&` and `|`. ",
                USE_A_MASK,
            ]),
            Mistake::PlainNumber => message.add(&[
                "` has a plain number where each neuron needs a value. Write `",
                update.step,
                ".constant(number)`",
            ]),
        }
        message
    }

    /// The text.
    pub const fn as_str(&self) -> &str {
        match str::from_utf8(self.bytes.split_at(self.len).0) {
            Ok(text) => text,
            Err(_) => unreachable!(),
        }
    }

    const fn add(&mut self, mut parts: &[&str]) {
        while let [part, rest @ ..] = parts {
            self.add_bytes(part.as_bytes());
            parts = rest;
        }
    }

    /// `text` must be valid UTF-8. Its line breaks and indentation become single spaces.
    const fn add_bytes(&mut self, mut text: &[u8]) {
        if text.len() > CAPACITY / 4 {
            text = "…".as_bytes();
        }
        if self.len + text.len() > CAPACITY {
            return;
        }
        while let [byte, rest @ ..] = text {
            let is_space = byte.is_ascii_whitespace();
            self.bytes[self.len] = if is_space { b' ' } else { *byte };
            self.len += 1;
            text = if is_space { rest.trim_ascii_start() } else { rest };
        }
    }
}
