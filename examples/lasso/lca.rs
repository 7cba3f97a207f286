//! The spiking locally competitive algorithm: a neuron for each unknown, whose rate converges to its value.
//!
//! A neuron is driven by how well its atom matches the image, less λ, and its spikes inhibit the others by how much
//! their atoms overlap. Its voltage thus sums the objective's downhill slope, and it fires until that is level.

use lava::loihi::ConnectionReport;
use lava::ndarray::{Array2, s};
use lava::prelude::*;

use super::problem::Problem;

/// The spikes in a step that stand for a coefficient of 1. With more, rivals fire together before they can inhibit
/// each other.
const GAIN: f64 = 0.05;
const VOLTAGE: Format = Format::new(24, 16);

lava::neuron! {
    /// An integrator without leak, which keeps what exceeds its threshold of 1.
    struct Atom, AtomPorts {
        inputs { a_in, format: VOLTAGE; }
        params { drive = 0.0, format: VOLTAGE; }
        state { v = 0.0, format: VOLTAGE; }
    }
    fn update(n, step) {
        // A neuron that has lost would otherwise sink until it saturates.
        n.v = (n.v + n.drive + n.a_in).max(-64.0);
        let fired = n.v.ge(1.0);
        n.v.set_where(fired, n.v - 1.0);
        step.fire(fired);
    }
}

pub(crate) struct Lca {
    pub(crate) sim: Simulation,
    spikes: Recorder<SpikeRecord>,
    /// The shape of a code.
    shape: (usize, usize),
}

impl Lca {
    pub(crate) fn new(problem: &Problem, config: &RunConfig) -> lava::Result<Self> {
        let drive = (problem.correlate(&problem.image) - problem.lambda) * GAIN;
        let (shape, mut kernel) = (drive.dim(), -problem.overlaps());
        let middle = kernel.dim().1 / 2;
        // A neuron's overlap with itself is its reset.
        kernel.slice_mut(s![.., middle, middle, ..]).diag_mut().fill(0.0);

        let mut net = Network::new(ms(1.0));
        let atoms = net.add("atoms", Atom::new(problem.shape()).drive(drive))?;
        let inhibition = ConvConn::new(problem.shape(), kernel).correlate().padding([middle; 2]);
        net.project_as("inhibition", atoms.s_out, atoms.a_in, inhibition)?;
        let spikes = net.add("spikes", Monitor::spikes(atoms.s_out))?;
        Ok(Self { sim: net.compile(config)?, spikes, shape })
    }

    /// Runs on until `step`, and reads a code from the rates since the last call.
    pub(crate) fn run_to(&mut self, step: u64) -> lava::Result<Array2<f64>> {
        let window = step - self.sim.steps();
        self.sim.run(steps(window))?;
        let counts = self.sim.take(self.spikes)?.counts();
        let coefficient = |(patch, atom)| counts[patch * self.shape.1 + atom] as f64 / (GAIN * window as f64);
        Ok(Array2::from_shape_fn(self.shape, coefficient))
    }

    /// How the chip stores the synapses. `None` on the CPU.
    pub(crate) fn inhibition_on_chip(&self) -> lava::Result<Option<ConnectionReport>> {
        Ok(self.sim.chip_report()?.and_then(|report| report.connections.into_iter().next()))
    }
}
