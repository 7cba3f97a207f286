//! Shortest paths, found by a wavefront of spikes and marked by STDP (Davies et al. 2018, section 5.2).

#[path = "../common/mod.rs"]
mod common;
mod graph;
mod wavefront;

use clap::{Parser, value_parser};
use lava::Random;
use lava::io::plot::{Chart, Figure};
use serde_json::json;

use graph::Graph;
use wavefront::Wave;

/// Finds the way from every vertex to a goal in random weighted graphs, and checks it against Dijkstra's.
#[derive(Parser)]
struct Args {
    /// The vertices of a graph
    #[arg(long, default_value_t = 300, value_parser = value_parser!(u16).range(2..))]
    vertices: u16,
    /// The number of graphs
    #[arg(long, default_value_t = 20, value_parser = value_parser!(u16).range(1..))]
    graphs: u16,
    #[command(flatten)]
    flags: common::Flags,
}

fn main() -> anyhow::Result<()> {
    let Args { vertices, graphs, flags } = Args::parse();
    let (config, vertices) = (flags.run_config()?, usize::from(vertices));
    let mut random = Random::new(config.seed.unwrap_or_default());
    let (mut optimal, mut figure) = (0, Figure::new("Shortest paths").columns(2).panel_size(500, 500));
    for index in 0..graphs {
        let (graph, goal) = (Graph::random(vertices, &mut random), random.below(vertices));
        let wave = Wave::spread(&graph, goal, &config)?;
        optimal += wave.optimal_paths(&graph);
        wave.sim.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
        if index == 0 {
            figure = figure.panels(charts(&graph, goal, &wave)?);
        }
    }
    let paths = usize::from(graphs) * (vertices - 1);
    if flags.json {
        let share = optimal as f64 / paths as f64;
        println!(
            "{}",
            json!({ "paths_optimal": share, "paths": paths, "graphs": graphs, "vertices": vertices })
        );
    } else {
        println!("{optimal} of {paths} paths are as short as Dijkstra's, on {}", config.backend);
    }
    Ok(flags.save("shortest_path", &figure)?)
}

fn charts(graph: &Graph, goal: usize, wave: &Wave) -> lava::Result<[Chart; 2]> {
    let (spikes, distances) = (wave.sim.read(wave.spikes)?, graph.distances(goal));
    let places = |path: Vec<usize>| path.into_iter().map(|vertex| graph.places[vertex]);
    // A point that is not a number lifts the pen.
    let first_edges = (0..graph.places.len())
        .filter_map(|start| wave.path(start))
        .flat_map(|path| places(path).take(2).chain([(f64::NAN, f64::NAN)]));
    let farthest = spikes.iter().next_back().and_then(|spike| wave.path(spike.neuron)).unwrap_or_default();
    let map = Chart::new("The first graph")
        .line("strengthened synapses", first_edges)
        .line("path from the farthest vertex", places(farthest))
        .scatter("goal", [graph.places[goal]]);
    let timing = Chart::new("Its wavefront")
        .x_label("Dijkstra's distance to the goal")
        .y_label("step of the spike")
        .scatter("", spikes.iter().map(|spike| (distances[spike.neuron] as f64, spike.step as f64)));
    Ok([map, timing])
}
