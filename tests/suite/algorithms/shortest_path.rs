#[path = "../../../examples/shortest_path/graph.rs"]
mod graph;
#[path = "../../../examples/shortest_path/wavefront.rs"]
mod wavefront;

use graph::Graph;
use lava::Random;
use wavefront::Wave;

#[test]
fn the_wave_takes_a_detour_that_is_one_shorter() -> lava::Result<()> {
    let mut graph = Graph { places: Vec::new(), edges: vec![Default::default(); 5] };
    for (a, b, length) in [(0, 3, 10), (0, 1, 1), (1, 2, 5), (2, 3, 3), (0, 2, 7)] {
        graph.join(a, b, length);
    }
    assert_eq!(graph.distances(0), [0, 1, 6, 9, u64::MAX]);
    for config in super::both_backends() {
        let wave = Wave::spread(&graph, 0, &config)?;
        super::assert_learned_where_asked(&wave.sim);
        let spikes = wave.sim.read(wave.spikes)?.iter().map(|spike| (spike.neuron, spike.step));
        assert_eq!(Vec::from_iter(spikes), [(0, 0), (1, 1), (2, 6), (3, 9)]);
        assert_eq!([wave.path(3), wave.path(4)], [Some(vec![3, 2, 1, 0]), None]);
    }
    Ok(())
}

#[test]
fn every_path_is_as_short_as_dijkstras() -> lava::Result<()> {
    for seed in 0..5 {
        let graph = Graph::random(60, &mut Random::new(seed));
        for config in super::both_backends() {
            assert_eq!(Wave::spread(&graph, 7, &config)?.optimal_paths(&graph), 59, "seed {seed}");
        }
    }
    Ok(())
}
