//! Fills the cores' memories and the route tables.

use std::collections::HashMap;
use std::sync::Arc;

use lava_core::internal::base::{SortSeldom, in_parallel};
use lava_core::internal::plasticity::SynapseTable;
use lava_core::{Error, Result};

use super::cut::{BAND_SYNAPSES, CorePlan, Cut};
use super::fan_in::{Stored, patch};
use crate::layout::{Route, Routes, Storage, Survey};
use crate::machine::{Core, Entry, Group, Store, Table, Template, Tile, synapse_word};
use crate::microcode::Program;

/// The most bands that are built at once. Each takes a few hundred megabytes while it is built.
const MOST_BANDS: usize = 4;

/// The emulator keeps one copy of a template for each projection and first channel.
type Templates = HashMap<(usize, usize), Arc<Template>>;

/// A core with the inlet, unit and address of each input axon.
type Built = (Core, Vec<[u32; 3]>);

/// The cores, and the routes of each inlet.
pub(super) fn build(survey: &Survey, programs: &[Program], cut: &Cut) -> Result<(Vec<Core>, Vec<Routes>)> {
    let mut routes: Vec<Routes> = cut.fan_out.iter().map(|counts| Routes::with_room(counts)).collect();
    let mut missing = cut.fan_out.clone();
    let unsteady = |inlet: usize| {
        let mut bundles = survey.residents.iter().flat_map(|resident| &resident.bundles);
        let name = bundles
            .find(|bundle| bundle.inlet == inlet)
            .map(|at| &survey.plan.projections[at.projection].name);
        Error::unsupported(
            name.map_or("", |name| name),
            "its wiring gave other synapses when it was visited again",
        )
    };
    let templates = templates(survey, &cut.cores);
    let mut cores = Vec::with_capacity(cut.cores.len());
    for bands in bands(survey, &cut.cores).chunks(rayon::current_num_threads().min(MOST_BANDS)) {
        let built = in_parallel(bands.len(), |band| build_band(survey, programs, &templates, bands[band]))?;
        for (core, axons) in built.into_iter().flatten() {
            for [inlet, unit, axon] in axons {
                let (inlet, unit) = (inlet as usize, unit as usize);
                let left = &mut missing[inlet][unit];
                let slots = routes[inlet].of_mut(unit);
                let slot = slots.get_mut(slots.len() - *left as usize).ok_or_else(|| unsteady(inlet))?;
                *slot = Route { core: cores.len() as u32, axon };
                *left -= 1;
            }
            cores.push(core);
        }
    }
    match missing.iter().position(|counts| counts.iter().any(|&left| left > 0)) {
        Some(inlet) => Err(unsteady(inlet)),
        None => Ok((cores, routes)),
    }
}

fn templates(survey: &Survey, cores: &[CorePlan]) -> Templates {
    let mut templates = Templates::new();
    for piece in cores.iter().flat_map(|core| &core.pieces) {
        let resident = &survey.residents[piece.resident];
        for bundle in
            resident.bundles.iter().filter(|bundle| matches!(bundle.storage, Storage::Template { .. }))
        {
            let projection = &survey.plan.projections[bundle.projection];
            let Some(convolution) = projection.wiring.convolution() else { continue };
            let channels = resident.order.channels(piece.ranks.start, convolution.output()[2]);
            let delay = convolution.delay as usize - survey.inlets[bundle.inlet].wait;
            templates
                .entry((bundle.projection, channels.start))
                .or_insert_with(|| Arc::new(Template::new(convolution, &projection.coding, channels, delay)));
        }
    }
    templates
}

/// Runs of cores with about `BAND_SYNAPSES` entries each.
fn bands<'a>(survey: &Survey, cores: &'a [CorePlan]) -> Vec<&'a [CorePlan]> {
    let (mut bands, mut start, mut entries) = (Vec::new(), 0, 0);
    for (at, core) in cores.iter().enumerate() {
        for piece in &core.pieces {
            for (bundle, tally) in survey.residents[piece.resident].bundles.iter().zip(&piece.tallies) {
                entries += match bundle.storage {
                    Storage::Template { .. } => tally.rows as usize * survey.inlets[bundle.inlet].grain,
                    _ => tally.synapses as usize,
                };
            }
        }
        if entries >= BAND_SYNAPSES || at + 1 == cores.len() {
            bands.push(&cores[start..=at]);
            (start, entries) = (at + 1, 0);
        }
    }
    bands
}

/// A core under construction.
#[derive(Default)]
struct Draft {
    tiles: Vec<Tile>,
    groups: Vec<Group>,
    entries: Vec<Entry>,
}

fn build_band(
    survey: &Survey,
    programs: &[Program],
    templates: &Templates,
    band: &[CorePlan],
) -> Result<Vec<Built>> {
    let mut drafts: Vec<Draft> = band.iter().map(|_| Draft::default()).collect();
    let mut places = Vec::new();
    for (at, core) in band.iter().enumerate() {
        for (tile, piece) in core.pieces.iter().enumerate() {
            drafts[at].tiles.push(Tile::new(
                survey,
                piece.resident,
                &programs[piece.resident],
                piece.ranks.clone(),
            ));
            places.push((at, tile, piece));
        }
    }
    places.sort_seldom_by_key(|(.., piece)| (piece.resident, piece.ranks.start));
    for run in places.chunk_by(|(.., a), (.., b)| a.resident == b.resident && a.ranks.end == b.ranks.start) {
        let resident = &survey.residents[run[0].2.resident];
        let (order, ranks) = (resident.order, run[0].2.ranks.start..run[run.len() - 1].2.ranks.end);
        let owners: Vec<u32> =
            (0..).zip(run).flat_map(|(at, (.., piece))| piece.ranks.clone().map(move |_| at)).collect();
        for (index, bundle) in resident.bundles.iter().enumerate() {
            let (projection, inlet) =
                (&survey.plan.projections[bundle.projection], &survey.inlets[bundle.inlet]);
            let entry = |group, source, word| Entry { inlet: bundle.inlet as u32, source, group, word };
            let mut holders = Vec::new();
            for &(at, tile, piece) in run {
                let (draft, tally) = (&mut drafts[at], piece.tallies[index]);
                let group = draft.groups.len() as u32;
                holders.push((at, group, piece.ranks.start, draft.tiles[tile].stride()));
                let source = match (bundle.storage, projection.wiring.convolution()) {
                    (Storage::Template { .. }, Some(convolution)) => {
                        let depth = convolution.output()[2];
                        let mut outputs: Vec<usize> =
                            piece.ranks.clone().map(|rank| order.neuron(rank) / depth).collect();
                        outputs.dedup();
                        let mut inputs: Vec<usize> = outputs
                            .iter()
                            .flat_map(|&at| patch(convolution, at))
                            .map(|(input, _)| input)
                            .collect();
                        inputs.sort_unstable();
                        inputs.dedup();
                        let sources =
                            inputs.iter().flat_map(|input| input * inlet.grain..(input + 1) * inlet.grain);
                        draft
                            .entries
                            .extend(sources.map(|source| entry(group, source as u32, source as u32)));
                        let first = order.channels(piece.ranks.start, depth).start;
                        Store::Template(templates[&(bundle.projection, first)].clone())
                    }
                    (Storage::Table, _) => {
                        let table = SynapseTable::new(&survey.plan, bundle.projection, piece.ranks.clone())?;
                        draft
                            .entries
                            .extend(table.sources().iter().map(|&source| entry(group, source, source)));
                        Store::Table(Box::new(Table::new(table, &draft.tiles[tile])))
                    }
                    _ => {
                        draft.entries.reserve_exact(tally.synapses as usize);
                        Store::Rows
                    }
                };
                let slots = resident.spans[projection.input] * draft.tiles[tile].stride();
                draft.groups.push(Group::new(projection, bundle.projection, inlet, tile, slots, source));
            }
            if bundle.storage != Storage::Rows {
                continue;
            }
            let mut stored = Stored::default();
            projection.visit_checked(inlet.units, order.cover(ranks.clone()), &mut |source, row| {
                for synapse in row {
                    let (rank, weight) =
                        (order.rank(synapse.target as usize), stored.of(&projection.coding, synapse.weight));
                    if weight != 0 && ranks.contains(&rank) {
                        let (at, group, first, stride) = holders[owners[rank - ranks.start] as usize];
                        let slot = (synapse.delay as usize - inlet.wait) * stride + rank - first;
                        drafts[at].entries.push(entry(group, source as u32, synapse_word(slot, weight)));
                    }
                }
            })?;
        }
    }
    let finish = |Draft { tiles, groups, entries }| {
        let mut axons = Vec::new();
        let core = Core::new(tiles, groups, entries, |inlet, source, address| {
            let grain = survey.inlets[inlet as usize].grain as u32;
            if source.is_multiple_of(grain) {
                axons.push([inlet, source / grain, address]);
            }
        })?;
        Ok((core, axons))
    };
    drafts.into_iter().map(finish).collect()
}
