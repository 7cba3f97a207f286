//! The keys that say what to record of a process or a connection.

use lava_core::internal::base::unknown;
use lava_core::internal::network::Graph;
use lava_core::internal::registry::{FileTable, Value};
use lava_core::{Error, Keys, Result, Sampling, ms};

use crate::experiment::Experiment;

pub(super) const KEYS: [&str; 5] =
    ["record", "record_neurons", "record_interval_ms", "record_start_ms", "record_stop_ms"];
const OF_VARS: [&str; 2] = ["record_neurons", "record_interval_ms"];

pub(super) fn add(experiment: &mut Experiment, name: &str, keys: &Keys<'_>) -> Result<()> {
    let wanted: Vec<String> = match keys.item("record").map(|item| &item.value) {
        Some(Value::Text(one)) => vec![one.clone()],
        _ => keys.get("record")?.unwrap_or_default(),
    };
    let sampling = sampling(keys, &wanted)?;
    check_vars(Graph::of(&experiment.network), name, keys, &wanted, &sampling)?;
    for (index, what) in wanted.iter().enumerate() {
        let recorded = match what.as_str() {
            _ if wanted[..index].contains(what) => Ok(()),
            "spikes" => {
                let network = &experiment.network;
                let port = network.port(name, Some("s_out")).or_else(|_| network.port(name, None));
                let times = sampling.start..sampling.stop.unwrap_or(ms(f64::INFINITY));
                port.and_then(|port| experiment.record_spikes_during(name, port, times))
            }
            var => experiment.record_var(name, var, &sampling),
        };
        recorded.map_err(|error| match error {
            Error::Parameter { parameter, reason, .. }
                if ["interval", "start", "stop"].contains(&&*parameter) =>
            {
                keys.invalid(&format!("record_{parameter}_ms"), reason)
            }
            error => keys.invalid("record", error),
        })?;
    }
    Ok(())
}

fn sampling(keys: &Keys<'_>, wanted: &[String]) -> Result<Sampling> {
    if let Some(key) = OF_VARS.iter().find(|key| keys.has(key) && wanted.iter().all(|what| what == "spikes"))
    {
        return Err(keys.invalid(key, "it applies to recorded Vars, and `record` names none"));
    }
    if let Some(key) = KEYS[1..].iter().find(|key| keys.has(key) && wanted.is_empty()) {
        return Err(keys.invalid(key, "it applies to recordings, and `record` names none"));
    }
    let mut sampling = Sampling::default();
    sampling.elements = keys.get("record_neurons")?;
    sampling.interval = keys.get("record_interval_ms")?.map_or(sampling.interval, ms);
    sampling.start = keys.get("record_start_ms")?.map_or(sampling.start, ms);
    sampling.stop = keys.get("record_stop_ms")?.map(ms);
    Ok(sampling)
}

/// Checks that the process has the wanted Vars, and that they have the wanted elements.
fn check_vars(
    graph: &Graph,
    name: &str,
    keys: &Keys<'_>,
    wanted: &[String],
    sampling: &Sampling,
) -> Result<()> {
    let vars = &graph.processes[graph.process_named(name)?].vars;
    let known = || ["spikes"].into_iter().chain(vars.iter().map(|(var, _)| var.as_str()));
    if let Some(what) = wanted.iter().find(|&what| known().all(|name| name != what)) {
        return Err(keys.invalid("record", unknown("Var", what, known())));
    }
    let shapes = vars
        .iter()
        .filter(|(var, _)| wanted.contains(var))
        .filter_map(|&(_, var)| graph.vars[var].shape.as_ref());
    match (shapes.map(|shape| shape.size()).min(), sampling.elements.iter().flatten().max()) {
        (Some(size), Some(&last)) if last >= size => Err(keys.invalid(
            "record_neurons",
            format!("there is no neuron {last}: the process has {size}, counted from 0"),
        )),
        _ => Ok(()),
    }
}
