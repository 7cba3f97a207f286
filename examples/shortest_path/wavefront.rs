//! A wave of spikes that spreads from the goal, and the synapses that it leaves pointing back.
//!
//! A vertex is a neuron that fires once. An edge is a synapse in each direction, which a spike takes the edge's
//! length in steps to cross. So a neuron fires at its distance from the goal, and an edge leads back along a shortest
//! path just if its source fires that length *after* its target.

use lava::ndarray::Array2;
use lava::prelude::*;

use super::graph::Graph;

const WEIGHT: f64 = 2.0;
/// The longest refractory period, which outlasts any wave.
const FOR_EVER: f64 = 8_388_606.0;

/// STDP with a window of one step. Traces are too coarse for that, so the tag keeps the time: the target's spike
/// sets it to the edge's length, and it counts down. The three products of `dw` add up to 16 if the source finds the
/// tag at 1, and otherwise to 0.
fn rule() -> LearningRule {
    LearningRule::new()
        .dt("y0 * (d + 1) - u0 * sgn(t)")
        .dw("32 * x0 * sgn(t) - 16 * x0 * sgn(t - 1) - 16 * x0")
}

pub(crate) struct Wave {
    goal: usize,
    /// For each vertex, where a strengthened synapse of it leads.
    way_back: Vec<Option<usize>>,
    pub(crate) spikes: Recorder<SpikeRecord>,
    pub(crate) sim: Simulation,
}

impl Wave {
    /// Makes `goal` fire, and runs until the wave has died out.
    pub(crate) fn spread(graph: &Graph, goal: usize, config: &RunConfig) -> lava::Result<Self> {
        let vertices = graph.edges.len();
        let pairs = (0..vertices).flat_map(|from| graph.edges[from].keys().map(move |&to| (from, to)));
        let lengths = graph.edges.iter().flat_map(|edges| edges.values().copied());
        // Every connection takes one step besides its delay.
        let delays = Delays::steps(Values::from_iter(lengths.clone().map(|length| length as f64 - 1.0)));
        let edges =
            SparseConn::pairs(pairs).weight(WEIGHT).delay(delays).weight_format(WeightFormat::integer(0));
        let kick = Array2::from_shape_fn((1, vertices), |(_, vertex)| WEIGHT * f64::from(vertex == goal));

        let mut net = Network::new(ms(1.0));
        let neurons = LifRefractory::new(vertices).integer(true).du(4095).vth(1).refractory_period(FOR_EVER);
        let neurons = net.add("vertices", neurons)?;
        let edges = net.project_as("edges", neurons.s_out, neurons.a_in, edges.learning(rule()))?;
        let kick = net.add("kick", ArraySource::activation(kick))?;
        net.connect(kick.out, neurons.a_in)?;
        let spikes = net.add("spikes", Monitor::spikes(neurons.s_out))?;

        let mut sim = net.compile(config)?;
        let (longest, mut fired) = (steps(lengths.max().unwrap_or(1)), None);
        while fired.replace(sim.read(spikes)?.len()) != Some(sim.read(spikes)?.len()) {
            sim.run(longest)?;
        }
        let mut way_back = vec![None; vertices];
        for ((source, synapse), weight) in sim.synapses("edges")?.into_iter().zip(sim.get(edges.weights)?) {
            if weight > WEIGHT {
                way_back[source] = Some(synapse.target as usize);
            }
        }
        Ok(Self { goal, way_back, spikes, sim })
    }

    /// The vertices along strengthened synapses from `start`, if they lead to the goal.
    pub(crate) fn path(&self, start: usize) -> Option<Vec<usize>> {
        let onward = std::iter::successors(Some(start), |&vertex| self.way_back[vertex]);
        let path: Vec<usize> = onward.take(self.way_back.len()).collect();
        (path.last() == Some(&self.goal)).then_some(path)
    }

    /// How many of the other vertices have a path that is as short as Dijkstra's.
    pub(crate) fn optimal_paths(&self, graph: &Graph) -> usize {
        let starts =
            graph.distances(self.goal).into_iter().enumerate().filter(|&(start, _)| start != self.goal);
        starts
            .filter(|&(start, least)| self.path(start).is_some_and(|path| graph.length(&path) == least))
            .count()
    }
}
