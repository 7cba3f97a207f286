//! How each part maps onto its NIR node: the order of its elements, its shape and its timing.

use std::collections::BTreeSet;

use lava_core::Result;
use lava_core::model::Convolution;

use super::gather::{Bundle, Part, Weights};
use super::neurons::Population;
use super::refusal;
use crate::experiment::Order;
use crate::nir::image::per_channel;

/// Each convolution, with its source and its target.
fn convolutions(parts: &[Part]) -> impl Iterator<Item = (usize, usize, &Convolution)> {
    let bundles =
        parts.iter().enumerate().flat_map(|(target, part)| part.bundles.iter().map(move |b| (target, b)));
    bundles.filter_map(|(target, bundle)| match &bundle.weights {
        Weights::Conv(conv) => Some((bundle.source, target, &**conv)),
        Weights::Matrix(_) => None,
    })
}

/// The order of each part. One that a convolution reads or writes is an image, whose channels come first in NIR.
pub(super) fn orders(parts: &[Part]) -> Vec<Order> {
    let mut orders = vec![Order::default(); parts.len()];
    for (source, target, conv) in convolutions(parts) {
        orders[source].0.get_or_insert(conv.input);
        orders[target].0.get_or_insert(conv.output());
    }
    orders
}

/// `values` in NIR's order.
pub(super) fn reordered(values: &[f64], order: Order) -> Vec<f64> {
    (0..values.len()).map(|index| values[order.place(index)]).collect()
}

/// Which parts keep the shape of an image. NIR cannot reshape a flat array, so only convolutions may reach them.
pub(super) fn images(parts: &[Part], orders: &[Order]) -> Vec<bool> {
    let could_be = |(part, order): (&Part, &Order)| {
        let Some([.., channels]) = order.0 else { return false };
        let mut own = part.population.iter().flat_map(|own| [&own.bias, &own.input_scale]);
        own.all(|values| per_channel(&reordered(values, *order), channels).is_some())
            && part.bundles.iter().all(|bundle| matches!(bundle.weights, Weights::Conv(_)))
            && (part.population.is_none() || !part.bundles.is_empty())
    };
    let mut images: Vec<bool> = parts.iter().zip(orders).map(could_be).collect();
    // The `nir` package takes every kernel to be square.
    let suits = |source: usize, target: usize, conv: &Convolution| {
        conv.kernel.dim().1 == conv.kernel.dim().2
            && (orders[source].0, orders[target].0) == (Some(conv.input), Some(conv.output()))
    };
    while let Some((_, target, _)) = convolutions(parts)
        .find(|&(source, target, conv)| images[target] && !(images[source] && suits(source, target, conv)))
    {
        images[target] = false;
    }
    images
}

/// Our steps for each of NIR's.
pub(super) fn period(parts: &[Part]) -> Result<u32> {
    let mut periods = parts
        .iter()
        .filter_map(|part| Some((part.population.as_ref()?.pace.map_or(1, |pace| pace.0), &part.name)));
    let first = periods.next().map_or(1, |first| first.0);
    match periods.find(|&(period, _)| period != first) {
        Some((_, name)) => Err(refusal(name, "its `period` is not that of the others")),
        None => Ok(first),
    }
}

pub(super) fn delays(bundle: &Bundle) -> BTreeSet<u32> {
    match &bundle.weights {
        Weights::Conv(conv) => [conv.delay].into(),
        Weights::Matrix(matrix) => matrix.entries().map(|(_, entry)| entry.delay).collect(),
    }
}

/// For each part, our step in which it computes NIR's step 0. That is its `wait` if it has one, 0 if it acts without
/// input, or else the earliest that input can reach it, at a step for each connection.
pub(super) fn latencies(parts: &[Part]) -> Vec<u32> {
    let start = |part: &Part| match &part.population {
        Some(Population { pace: Some((_, wait)), .. }) => Some(*wait),
        Some(own) if !own.cells.are_restless(&own.bias) => None,
        _ => Some(0),
    };
    let mut latencies: Vec<Option<u32>> = parts.iter().map(start).collect();
    let open = parts.iter().enumerate().filter(|&(target, _)| latencies[target].is_none());
    let shortest: Vec<(usize, usize, u32)> = open
        .flat_map(|(target, part)| {
            part.bundles.iter().filter_map(move |b| Some((b.source, target, *delays(b).first()?.min(&1))))
        })
        .collect();
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for &(source, target, delay) in &shortest {
            let arrival = latencies[source].map(|latency| latency.saturating_add(delay));
            if arrival.is_some_and(|arrival| latencies[target].is_none_or(|known| arrival < known)) {
                (latencies[target], is_settled) = (arrival, false);
            }
        }
    }
    // What nothing can reach stays silent, so it may as well be last.
    let last = latencies.iter().flatten().copied().max().unwrap_or(0);
    latencies.into_iter().map(|latency| latency.unwrap_or(last)).collect()
}
