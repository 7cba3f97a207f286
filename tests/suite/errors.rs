//! Mistakes in a network or a config get an error that names the place and the cure.

use lava::ndarray::Array2;
use lava::prelude::*;

use crate::support::{assert_refused, fixed};

fn network() -> (Network, IzhikevichPorts) {
    let mut net = Network::new(ms(0.125));
    let cells = net.add("cells", IzhikevichPop::new(4)).unwrap();
    (net, cells)
}

fn compile(process: impl Process, config: &RunConfig) -> lava::Result<Simulation> {
    let mut net = Network::new(ms(0.125));
    net.add("subject", process)?;
    net.compile(config)
}

/// Copies its input to its output, if it has a model at all.
struct Echo(bool);

impl Process for Echo {
    type Ports = (InPort<Spikes>, OutPort<Spikes>);

    fn build(self, process: &mut Builder<'_>) -> lava::Result<Self::Ports> {
        let (input, output) = (process.input("s_in", 1)?, process.output("s_out", 1)?);
        if self.0 {
            process.model(ProcessModel::from_fn(move |context| {
                context.send(output, 0, context.values(input)[0]);
                Ok(())
            }));
        }
        Ok((input, output))
    }
}

#[test]
fn shapes_must_agree_and_a_refused_projection_leaves_no_trace() {
    let (mut net, cells) = network();
    let wrong = net.project(cells.s_out, cells.a_in, DenseConn::new(Array2::<f64>::zeros((4, 5))));
    assert_refused(wrong, &["`cells.s_out` of shape [4]", "`cells->cells.s_in` of shape [5]", "same shape"]);
    net.project(cells.s_out, cells.a_in, DenseConn::new(Array2::<f64>::ones((4, 4)))).unwrap();
    assert_eq!(net.compile(&RunConfig::cpu()).unwrap().synapses("cells->cells").unwrap().len(), 16);
}

#[test]
fn names_are_unique() {
    assert_refused(network().0.add("cells", Lif::new(1)), &["`cells`", "taken", "its own"]);
    assert_refused(network().0.add("", Lif::new(1)), &["empty"]);
}

#[test]
fn handles_belong_to_their_network() {
    let ((mut net, own), (_, foreign)) = (network(), network());
    assert_refused(
        net.project(foreign.s_out, own.a_in, SparseConn::one_to_one()),
        &["`cells.a_in`", "another network", "`add`"],
    );
    assert_refused(net.add("monitor", Monitor::var(foreign.v)), &["another network"]);
    let mut sim = net.compile(&RunConfig::cpu()).unwrap();
    assert_refused(sim.set(foreign.dopamine, 1.0), &["another network"]);
    assert_refused(sim.read(net.add("late", Monitor::spikes(own.s_out)).unwrap()), &["added after"]);
}

#[test]
fn a_loop_needs_a_delay() {
    let mut net = Network::new(ms(1.0));
    let [first, second] = ["first", "second"].map(|name| net.add(name, Echo(true)).unwrap());
    net.connect(first.1, second.0).unwrap();
    net.connect(second.1, first.0).unwrap();
    assert_refused(net.compile(&RunConfig::cpu()), &["first -> second -> first", "no delay", "connection"]);
}

#[test]
fn a_missing_model_is_named_with_those_that_exist() {
    assert_refused(compile(Echo(false), &RunConfig::cpu()), &["`subject`", "no model", "add_model"]);
    let pinned = RunConfig::from_toml("process.subject.backend = 'loihi2'").unwrap();
    assert_refused(compile(Echo(true), &pinned), &["`subject`", "no model on loihi2", "`host` on cpu"]);
    let tagged = RunConfig::from_toml("process.subject.model = 'rk4'").unwrap();
    assert_refused(compile(Lif::new(1), &tagged), &["`subject`", "tagged `rk4`", "`neuron`"]);
}

#[test]
fn parameters_are_finite_and_in_range() {
    let cpu = RunConfig::cpu();
    assert_refused(compile(IzhikevichPop::new(2).a(f64::NAN), &cpu), &["`subject`", "`a`", "NaN", "finite"]);
    assert_refused(
        compile(IzhikevichPop::new(2).d([1.0, 2.0, 3.0]), &cpu),
        &["`d`", "3 values", "2 elements"],
    );
    assert_refused(
        compile(IzhikevichPop::new(2).tau_syn_ms([1.0, -1.0]), &cpu),
        &["tau_syn_ms >= dt", "-1", "neuron 1"],
    );
    assert_refused(
        compile(IzhikevichPop::new(2).i_const(500.0), &fixed()),
        &["`i_const`", "500", "-128", "f64"],
    );
    assert_refused(compile(IzhikevichPop::new(0), &cpu), &["`size`", "from 1"]);
    assert_refused(compile(PoissonSource::new(1, hz(9000.0)), &cpu), &["`rate_hz`", "once a step"]);
    assert_refused(compile(Lif::new(1).du(2047), &cpu), &["`du`", "integer units"]);
    assert_refused(compile(SparseConn::random(1.5).between(2, 2), &cpu), &["`probability`", "0 to 1"]);
    assert_refused(compile(SparseConn::random(0.5), &cpu), &["`between`"]);
    assert_refused(
        compile(SparseConn::one_to_one().between(2, 2).delay(ms(-1.0)), &cpu),
        &["`delay`", "negative"],
    );
    assert_refused(
        compile(SparseConn::one_to_one().between(2, 2).delay(seconds(100.0)), &cpu),
        &["`delay`", "65534"],
    );
    for weight in [1e30, f64::MAX] {
        let (mut net, cells) = network();
        net.project(cells.s_out, cells.a_in, SparseConn::one_to_one().weight(weight)).unwrap();
        assert_refused(net.compile(&fixed()), &["`weight`", "scale it down"]);
    }
    assert_refused(Network::new(ms(0.0)).add("cells", Lif::new(1)), &["dt", "positive"]);
}

#[test]
fn a_refused_set_or_run_changes_nothing() {
    let (net, cells) = network();
    let mut sim = net.compile(&fixed()).unwrap();
    assert_refused(sim.set(cells.i_const, [1.0, 2.0, 3.0, 999.0]), &["`cells`", "`i_const`", "999"]);
    assert_refused(sim.set(cells.v, f64::INFINITY), &["`v`", "finite"]);
    assert_refused(sim.run(ms(-1.0)), &["duration", "0 or more"]);
    assert_refused(sim.run(ms(1e300)), &["too large"]);
    assert_eq!(
        (sim.get(cells.i_const).unwrap(), sim.get(cells.v).unwrap(), sim.steps()),
        (vec![0.0; 4], vec![-65.0; 4], 0)
    );
}

#[test]
fn config_keys_and_values_are_checked() {
    assert_refused(
        RunConfig::from_toml("\nbakend = 'cpu'"),
        &["line 2", "`bakend`", "did you mean `backend`"],
    );
    assert_refused(RunConfig::from_toml("backend = 'loihi'"), &["`backend`", "did you mean `loihi2`"]);
    assert_refused(
        RunConfig::from_toml("[loihi]\ncompartment_per_core = 3"),
        &["line 2", "`compartments_per_core`"],
    );
    assert_refused(RunConfig::from_toml("\n\nthreads = 0"), &["line 3", "`threads`", "give 1"]);
    assert_refused(
        network().0.compile(&RunConfig::from_toml("process.cels.backend = 'cpu'").unwrap()),
        &["did you mean `cells`"],
    );
}

#[test]
fn a_network_beyond_memory_is_refused_before_it_is_allocated() {
    let mut net = Network::new(ms(0.1));
    let cells = net.add("cells", LifExp::new(50_000_000)).unwrap();
    net.project(cells.s_out, cells.excitatory, SparseConn::random(0.5)).unwrap();
    assert_refused(net.compile(&RunConfig::cpu()), &["too large", "`cells->cells.excitatory`", "GB"]);
}

#[test]
fn a_state_that_blows_up_stops_the_run_and_keeps_the_records() {
    let mut net = Network::new(ms(1.0));
    let cells = net.add("cells", Lif::new(3).bias_mant([20.0, -1e307, 0.0])).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(cells.s_out)).unwrap();
    let mut sim = net.compile(&RunConfig::cpu()).unwrap();
    assert_refused(sim.run(steps(1000)), &["`cells`", "`v` of neuron 1", "64 ms"]);
    assert_eq!(sim.read(spikes).unwrap().counts(), [64, 0, 0]);
    assert_refused(sim.save_checkpoint(tempfile::tempdir().unwrap().path().join("torn")), &["ended"]);
    assert_refused(sim.run(steps(1)), &["ended", "`cells`"]);
}

#[test]
fn fixed_point_reports_what_it_clips_and_erases() {
    let mut net = Network::new(ms(1.0));
    let cells = net.add("cells", Lif::new(2).integer(true).bias_mant(-4096).bias_exp(10)).unwrap();
    net.project(cells.s_out, cells.a_in, SparseConn::one_to_one().weight([200.0, 0.25])).unwrap();
    for config in [fixed(), RunConfig::loihi2()] {
        // -2^22 a step passes -(2^23 - 1) in the second of five steps, in each of two neurons.
        let sim = crate::support::run(&net, &config, 5);
        assert_eq!(sim.saturations().unwrap(), [("cells".to_owned(), 8)].into());
        assert!(
            sim.warnings()[0].contains("erases 1") && sim.warnings()[0].contains("from 0.25 to 0"),
            "{:?}",
            sim.warnings()
        );
    }
}
