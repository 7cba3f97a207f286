//! What the command prints: results on standard output, and all else on standard error.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anyhow::Context;
use serde::Serialize;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

/// A network of many processes can give the same warning for each.
const MOST_WARNINGS: usize = 20;

pub(super) struct Console {
    json: bool,
    answered: Cell<bool>,
    /// Among MPI ranks, the first prints the results and warnings that all have.
    rank: usize,
}

impl Console {
    /// Also starts the log.
    pub(super) fn new(json: bool, verbosity: u8) -> Self {
        let rank = lava_runtime::Rank::current().map_or(0, lava_runtime::Rank::index);
        let console = Self { json, answered: Cell::new(false), rank };
        let levels = [LevelFilter::WARN, LevelFilter::DEBUG, LevelFilter::TRACE];
        let mut filter = Targets::new().with_default(levels[usize::from(verbosity.min(2))]);
        match std::env::var("RUST_LOG").ok().filter(|text| !text.is_empty()).map(|text| text.parse()) {
            Some(Ok(given)) => filter = given,
            Some(Err(error)) => console.note(format_args!("warning: RUST_LOG is ignored: {error}")),
            None => {}
        }
        let log = tracing_subscriber::fmt::layer()
            .with_timer(tracing_subscriber::fmt::time::uptime())
            .with_writer(io::stderr);
        tracing_subscriber::registry().with(log).with(filter).init();
        console
    }

    /// Prints the command's one result, as text or as JSON.
    pub(super) fn result(&self, text: impl Display, json: &impl Serialize) -> anyhow::Result<()> {
        self.answered.set(true);
        if self.rank > 0 {
            return Ok(());
        }
        let text = if self.json { serde_json::to_string_pretty(json)? } else { harmless(text) };
        match writeln!(io::stdout(), "{}", text.trim_end()) {
            // `lava map … | head` has all that it wanted.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            written => written.context("cannot write to standard output"),
        }
    }

    pub(super) fn note(&self, text: impl Display) {
        // There is nowhere left to say that this failed.
        let _ = writeln!(io::stderr(), "{}", harmless(text));
    }

    pub(super) fn warnings(&self, warnings: &[String]) {
        let warnings = if self.rank == 0 { warnings } else { &[] };
        warnings.iter().take(MOST_WARNINGS).for_each(|warning| self.note(format_args!("warning: {warning}")));
        if warnings.len() > MOST_WARNINGS {
            self.note(format_args!(
                "and {} more warnings, which --json lists",
                warnings.len() - MOST_WARNINGS
            ));
        }
    }

    pub(super) fn error(&self, error: &anyhow::Error) {
        let message = format!("{error:#}");
        let place = if self.rank == 0 { String::new() } else { format!(" on rank {}", self.rank) };
        self.note(format_args!("error{place}: {message}"));
        if self.json && !self.answered.get() {
            let _ = self.result("", &serde_json::json!({ "error": message }));
        }
    }
}

/// Names come from files, and must not steer the terminal.
fn harmless(text: impl Display) -> String {
    text.to_string().replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{fffd}")
}
