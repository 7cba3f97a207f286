//! Output axons: where a spike goes, and how long it waits first.

use super::core::TEMPLATE_AXON_WORDS;
use crate::layout::{Chip, Route};

/// The input axons that a source of an inlet reaches.
#[inline(always)]
pub(super) fn routes_of(chip: &Chip, inlet: usize, source: usize) -> impl Iterator<Item = Route> {
    // The axons of a unit's sources lie one after another in memory, and a route has the address of the first.
    let grain = chip.survey.inlets[inlet].grain;
    let offset = (source % grain) as u32 * TEMPLATE_AXON_WORDS;
    chip.routes[inlet]
        .of(source / grain)
        .iter()
        .map(move |route| Route { core: route.core, axon: route.axon + offset })
}

/// The output axons of one channel, whose senders are either a shard's neurons of one population or off the chip.
pub(super) struct Axons {
    pub(super) channel: u32,
    /// A ring of each step's spikes, as sender and value, as far back as the longest axonal delay. `now` is the index
    /// of the current step.
    recent: Vec<Vec<(u32, f64)>>,
    now: usize,
    /// For each feed and sender, the spikes that have left.
    pub(super) sent: Vec<Vec<u64>>,
}

impl Axons {
    pub(super) fn new(chip: &Chip, channel: u32) -> Self {
        let (survey, feeds) = (&chip.survey, &chip.survey.feeds[channel as usize]);
        let wait = feeds.iter().map(|feed| survey.inlets[feed.inlet].wait).max().unwrap_or(0);
        let sent = feeds.iter().map(|_| vec![0; survey.plan.channels[channel as usize].size]).collect();
        Self { channel, recent: vec![Vec::new(); wait + 1], now: 0, sent }
    }

    /// The longest axonal delay.
    fn wait(&self) -> usize {
        self.recent.len() - 1
    }

    #[inline(always)]
    fn place(&self, age: usize) -> usize {
        if age <= self.now { self.now - age } else { self.now + self.recent.len() - age }
    }

    /// The spikes of the step that is sent next.
    #[inline(always)]
    pub(super) fn spikes_mut(&mut self) -> &mut Vec<(u32, f64)> {
        &mut self.recent[self.now]
    }

    /// Sends the spikes whose axonal delay is over, and moves on to the next step.
    #[inline(always)]
    pub(super) fn send(&mut self, chip: &Chip, mut message: impl FnMut(Route, f64)) {
        if self.recent.len() == 1 && self.recent[0].is_empty() {
            return;
        }
        for (number, feed) in chip.survey.feeds[self.channel as usize].iter().enumerate() {
            let inlet = &chip.survey.inlets[feed.inlet];
            for &(sender, value) in &self.recent[self.place(inlet.wait)] {
                let Some(source) = feed.source(sender as usize) else { continue };
                self.sent[number][sender as usize] += 1;
                routes_of(chip, feed.inlet, source).for_each(|route| message(route, value));
            }
        }
        self.now = self.place(self.wait());
        self.recent[self.now].clear();
    }

    pub(super) fn clear(&mut self) {
        self.recent.iter_mut().for_each(Vec::clear);
    }
}
