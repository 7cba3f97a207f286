//! The stored runs that no network file can describe. Their checkpoints hold only for these very networks.

use lava::io::Experiment;
use lava::model::{Context, Failure, Management, Step};
use lava::ndarray::{Array2, Array4, array};
use lava::prelude::*;
use lava::{RefPort, Result, Sampling};

use super::fixture::{Fixture, SAVED_AT, STEPS};

fn leaky(shape: impl Into<lava::Shape>, threshold: impl Into<Values>) -> Lif {
    Lif::new(shape).du(0.5).dv(0.125).vth(threshold)
}

fn integer_stdp(wiring: SparseConn) -> lava::procs::LearningConn<SparseConn> {
    let rule = LearningRule::stdp(0.25, -0.25, ms(10.0), ms(10.0)).epoch(steps(5));
    wiring.weight_format(WeightFormat::integer(0)).learning(rule)
}

/// Records the spikes of `ports`, and each of `vars` at the end.
fn recording(net: Network, ports: &[(&str, OutPort<Spikes>)], vars: &[(&str, &str)]) -> Result<Fixture> {
    let (mut experiment, mut at_the_end) = (Experiment::new("", net), Sampling::default());
    at_the_end.interval = steps(STEPS);
    ports.iter().try_for_each(|&(name, port)| experiment.record_spikes(name, port))?;
    vars.iter().try_for_each(|(process, var)| experiment.record_var(process, var, &at_the_end))?;
    Ok(Fixture::new(experiment))
}

/// Before the save there is a reset, and weights, parameters, state and data are set.
pub(super) fn changes() -> Result<Fixture> {
    let mut net = Network::new(ms(1.0)).seed(31);
    // The clocks of these count from the reset.
    let drive = net.add("drive", PoissonSource::new([2, 2, 1], hz(200.0)).start(ms(5.0)).stop(ms(170.0)))?;
    let cue = net.add("cue", SpikeTimes::new(2, (1..40).map(|n| (steps(5 * n), n as usize % 2))))?;
    let current = net.add("current", ArraySource::activation(Array2::from_elem((3, 4), 0.125)).repeat())?;
    let cells = net.add("cells", leaky([2, 2, 1], 6.0).bias_mant(0.0..0.25))?;
    let readout = net.add("readout", Lif::new(3).integer(true).du(2047).dv(400).vth(400))?;
    net.connect(current.out, cells.a_in)?;

    let kernel = Array4::from_shape_fn((1, 3, 3, 1), |(_, x, y, _)| 0.25 * (1 + x + y) as f64);
    let conv = ConvConn::new([2, 2, 1], kernel).padding([1, 1]).delay(steps(2)).adjustable();
    let conv = net.project(drive.s_out, cells.a_in, conv)?;
    let dense = DenseConn::new(array![[2.0, -1.0], [-1.0, 2.0], [1.0, 1.0], [0.5, 0.0]]);
    let dense = net.project(cue.s_out, cells.a_in, dense.delay(steps(1)..steps(8)).adjustable())?;
    net.project(cells.s_out, cells.a_in, SparseConn::indegree(2).weight(-0.5).delay(steps(3)))?;
    let frozen = net.project(cells.s_out, readout.a_in, integer_stdp(SparseConn::indegree(2).weight(60)))?;
    let plastic = integer_stdp(SparseConn::indegree(3).weight(50).delay(steps(1)..steps(4)));
    let plastic = net.project(drive.s_out, readout.a_in, plastic)?;

    let ports = [("drive", drive.s_out), ("cells", cells.s_out), ("readout", readout.s_out)];
    let weights =
        ["drive->cells", "cue->cells", "cells->readout", "drive->readout"].map(|name| (name, "weights"));
    let fixture = recording(net, &ports, &[&weights[..], &[("cells", "v"), ("readout", "v")]].concat())?;
    Ok(fixture.reaching_the_save_by(move |sim| {
        // No multiple of the epoch, which starts anew here.
        sim.run(steps(33))?;
        sim.reset()?;
        sim.set(current.data, (0..12).map(|n| f64::from(n % 5) * 0.125).collect::<Values>())?;
        sim.set(drive.rate_hz, [150.0, 200.0, 250.0, 300.0])?;
        sim.set(cells.bias_mant, 0.125)?;
        sim.set(cells.vth, [5.0, 6.0, 7.0, 8.0])?;
        sim.set(frozen.plasticity.learning, false)?;
        sim.run(steps(SAVED_AT - 33 - 2))?;
        // Spikes that are on their way keep the weights from before.
        sim.set(dense.weights, [-1.0, 2.0, 1.5, -0.5, 0.25, 1.75, 2.0, 1.0])?;
        sim.set(conv.weights, (0..16).map(|n| 0.25 + f64::from(n % 5) * 0.25).collect::<Values>())?;
        sim.set(plastic.weights, [70, 30, 50, 20, 90, 40, 60, 60, 10])?;
        sim.run(steps(2))?;
        sim.set(cells.v, [4.0, -2.0, 0.5, 3.0])
    }))
}

/// Sums its input in Vars of each type and in a field, fires at random, and steers a bias.
#[derive(Clone)]
struct Governor {
    a_in: InPort<Activation>,
    s_out: OutPort<Spikes>,
    level: Var,
    fired: Var<i32>,
    is_raising: Var<bool>,
    bias: RefPort,
    total: f64,
}

impl Step for Governor {
    fn step(&mut self, context: &mut Context<'_>) -> Result<(), Failure> {
        for index in 0..3 {
            let input = context.values(self.a_in)[index];
            let level = context.get(self.level, index) + input;
            let fires = level > 4.0 + 4.0 * context.random().uniform();
            self.total += input;
            context.set(self.level, index, if fires { 0.0 } else { level });
            if fires {
                context.fire(self.s_out, index);
                context.set(self.fired, 0, context.get(self.fired, 0) + 1);
            }
        }
        if context.step() % 30 == 29 {
            context.set(self.is_raising, 0, !context.get(self.is_raising, 0));
        }
        Ok(())
    }

    fn manage(&mut self, management: &mut Management<'_>) -> Result<(), Failure> {
        let context = management.context();
        let level = (self.total.floor() + f64::from(context.get(self.fired, 0))).rem_euclid(5.0) / 8.0;
        let bias = if context.get(self.is_raising, 0) { level } else { -level };
        if context.step().is_multiple_of(8) {
            management.write(self.bias, bias);
        }
        Ok(())
    }

    fn save(&self) -> Vec<f64> {
        vec![self.total]
    }

    fn restore(&mut self, saved: &[f64]) -> Result<(), Failure> {
        self.total = *saved.first().ok_or("the total is missing")?;
        Ok(())
    }
}

struct GovernorProcess;

impl Process for GovernorProcess {
    type Ports = Governor;

    fn build(self, process: &mut Builder<'_>) -> Result<Governor> {
        let governor = Governor {
            a_in: process.input("a_in", 3)?,
            s_out: process.output("s_out", 3)?,
            level: process.var("level", 3, 0.0)?,
            fired: process.var("fired", 1, 0)?,
            is_raising: process.var("is_raising", 1, false)?,
            bias: process.reference("bias")?,
            total: 0.0,
        };
        process.model(ProcessModel::host(governor.clone()));
        Ok(governor)
    }
}

/// A host process in a loop with neurons, and a monitor on the output of a connection.
pub(super) fn hosts() -> Result<Fixture> {
    let mut net = Network::new(ms(1.0)).seed(32);
    let drive = net.add("drive", PoissonSource::new(6, hz(200.0)))?;
    let cells = net.add("cells", leaky(5, 6.0))?;
    let governor = net.add("governor", GovernorProcess)?;
    let watched = SparseConn::random(0.6).weight(0.5..1.5).delay(steps(1)..steps(6));
    let watched = net.project(drive.s_out, cells.a_in, watched)?;
    net.project(cells.s_out, governor.a_in, SparseConn::indegree(3).weight(0.75..2.0).delay(steps(4)))?;
    net.project(governor.s_out, cells.a_in, SparseConn::indegree(2).weight(-0.75).delay(steps(3)))?;
    net.refer(governor.bias, cells.bias_mant)?;
    let delivered = net.add("delivered", Monitor::activation(watched.a_out))?;

    let vars = [("governor", "level"), ("governor", "fired"), ("cells", "v")];
    let mut fixture = recording(net, &[("cells", cells.s_out), ("governor", governor.s_out)], &vars)?;
    fixture.traces.push(("drive->cells.a_out".into(), delivered));
    Ok(fixture)
}

/// Two populations that inhibit each other and hear one input.
struct Pair;

impl Process for Pair {
    type Ports = (InPort<Activation>, OutPort<Spikes>);

    fn build(self, process: &mut Builder<'_>) -> Result<Self::Ports> {
        let (a_in, heard) = process.shared_input("a_in", 3)?;
        let (on, off) = (process.add("on", leaky(3, 4.0))?, process.add("off", leaky(3, 5.0..7.0))?);
        for (from, to, delay) in [(on, off, 2), (off, on, 5)] {
            process.network().connect(heard, from.a_in)?;
            process.project(from.s_out, to.a_in, SparseConn::indegree(2).weight(-0.5).delay(steps(delay)))?;
        }
        process.forward_var("v", on.v)?;
        let both = process.network().concatenate(&[on.s_out, off.s_out], 0)?;
        Ok((a_in, process.forward_port("s_out", both)?))
    }
}

/// A pair whose spikes reach the two dendrites of some trees.
struct Column;

impl Process for Column {
    type Ports = (InPort<Activation>, OutPort<Spikes>, OutPort<Spikes>);

    fn build(self, process: &mut Builder<'_>) -> Result<Self::Ports> {
        let (a_in, pair) = process.add("pair", Pair)?;
        let dendrite = |name| Compartment::new(name).du(0.5).dv(0.25).vth(1.0);
        let soma = Compartment::new("soma").dv(0.125).join(Join::Max, [dendrite("near"), dendrite("far")]);
        let trees = process.add("trees", DendriticTree::new(2, soma))?;
        let inputs = [trees.compartment("near")?.a_in, trees.compartment("far")?.a_in];
        let dendrites = process.network().concatenate(&inputs, 0)?;
        process.project(
            pair,
            dendrites,
            SparseConn::random(0.6).weight(0.25..1.0).delay(steps(0)..steps(5)),
        )?;
        Ok((process.forward_port("a_in", a_in)?, pair, trees.s_out))
    }
}

/// Processes within processes, joined through every kind of view.
pub(super) fn hierarchy() -> Result<Fixture> {
    let mut net = Network::new(ms(1.0)).seed(33);
    let drive = net.add("drive", PoissonSource::new([2, 4], hz(200.0)))?;
    let (a_in, pair, trees) = net.add("column", Column)?;
    let cells = net.add("cells", leaky([2, 3], 3.0))?;
    let readout = |threshold: i32| Lif::new(2).integer(true).du(2047).dv(400).vth(threshold);
    let (left, right) = (net.add("left", readout(200))?, net.add("right", readout(300))?);

    let part = net.slice(drive.s_out, 1, 1..4)?;
    let turned = net.transpose(part, &[1, 0])?;
    let flat = net.flatten(turned)?;
    net.project_as("feed", flat, a_in, SparseConn::indegree(3).weight(0.75..1.5).delay(steps(4)))?;
    let (grid, crosswise) = (net.reshape(pair, [3, 2])?, net.transpose(cells.a_in, &[1, 0])?);
    net.project_as(
        "across",
        grid,
        crosswise,
        SparseConn::one_to_one().weight(1.5).delay(steps(1)..steps(6)),
    )?;

    // One connection hears the sum of two ports, and another learns onto two populations.
    let (row, ends) = (net.slice(cells.s_out, 0, 0..1)?, net.slice(drive.s_out, 1, 0..1)?);
    let sum = SparseConn::indegree(2).weight(0.5).delay(steps(3)).graded(Format::new(8, 2));
    let sum = net.add("sum", sum.between(2, 3))?;
    let ends = net.flatten(ends)?;
    net.connect(trees, sum.s_in)?;
    net.connect(ends, sum.s_in)?;
    net.connect(sum.a_out, a_in)?;
    let outputs = net.concatenate(&[left.s_out, right.s_out], 0)?;
    let plastic = integer_stdp(SparseConn::indegree(2).weight(80).delay(steps(2)));
    let plastic = net.project_as("plastic", row, left.a_in, plastic)?;
    net.connect(plastic.a_out, right.a_in)?;
    net.connect(right.s_out, plastic.plasticity.s_in_bap)?;

    let ports = [("pair", pair), ("trees", trees), ("cells", cells.s_out), ("outputs", outputs)];
    recording(net, &ports, &[("column/pair", "v"), ("column/trees", "soma_v"), ("plastic", "weights")])
}
