//! Runs a case on a backend, and keeps all that can be seen of it.

use std::collections::BTreeMap;

use lava::prelude::*;

use super::case::{Case, Change, Model, STEPS};
use super::generate::given;

pub(super) struct Observed {
    /// For each group, the step, neuron and payload of each spike.
    pub(super) spikes: Vec<Vec<(u64, usize, f64)>>,
    /// By the number of steps done, before that stop's changes.
    pub(super) snapshots: BTreeMap<u64, Snapshot>,
    pub(super) saturations: std::collections::BTreeMap<String, u64>,
}

#[derive(PartialEq)]
pub(super) struct Snapshot {
    /// By group, field and neuron. Parameters are left empty.
    pub(super) groups: Vec<Vec<Vec<f64>>>,
    /// By link, Var and element.
    pub(super) links: Vec<Vec<Vec<f64>>>,
}

/// Takes a snapshot at each of the case's stops, or with `stepwise` after every step.
pub(super) fn observe(case: &Case, config: &RunConfig, stepwise: bool) -> lava::Result<Observed> {
    let (mut sim, mut snapshots) = (case.net.compile(config)?, BTreeMap::new());
    for group in case.groups.iter().filter(|group| !matches!(group.model, Model::Rows(_))) {
        assert_eq!(sim.model_choice(&group.name)?.unwrap().backend, config.backend, "{}", group.name);
    }
    for done in 1..=STEPS {
        let changes = case.stops.iter().find(|stop| stop.0 == done).map(|stop| &stop.1);
        if stepwise || changes.is_some() {
            sim.run(steps(done - sim.steps()))?;
            snapshots.insert(done, snapshot(case, &sim));
        }
        for change in changes.into_iter().flatten() {
            match change {
                Change::Field { group, field, values } => {
                    sim.set(case.groups[*group].fields[*field].var, given(values))?
                }
                Change::Weights { link, values } => sim.set(case.links[*link].vars[0], given(values))?,
                Change::Learning { link, enabled } => {
                    sim.set(case.links[*link].rule.as_ref().unwrap().switch, *enabled)?
                }
                Change::Reset => sim.reset()?,
            }
        }
    }
    let records = case.groups.iter().map(|group| sim.read(group.monitor).unwrap());
    let spikes =
        records.map(|record| record.iter().map(|spike| (spike.step, spike.neuron, spike.value)).collect());
    Ok(Observed { spikes: spikes.collect(), snapshots, saturations: sim.saturations()? })
}

fn snapshot(case: &Case, sim: &Simulation) -> Snapshot {
    let read = |var: Var| sim.get(var).unwrap();
    let groups = case.groups.iter().map(|group| {
        group.fields.iter().map(|field| field.rounding.map_or(Vec::new(), |_| read(field.var))).collect()
    });
    let links = case.links.iter().map(|link| link.vars.iter().copied().map(read).collect());
    Snapshot { groups: groups.collect(), links: links.collect() }
}
