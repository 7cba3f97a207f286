//! Host processes, hierarchy, reference ports and the choice of models.

use lava::RefPort;
use lava::model::{Context, Failure, Management, Step};
use lava::prelude::*;

use crate::support::{all_configs, assert_refused, events, firing_at, integrators, on_threads, run};

#[path = "../../examples/override_model.rs"]
#[allow(dead_code, clippy::duplicate_mod)]
mod override_model;

/// Two populations that hear one input, the first of which gives the output.
struct Pair;

impl Process for Pair {
    type Ports = (InPort<Spikes>, OutPort<Spikes>, Var);

    fn build(self, process: &mut Builder<'_>) -> lava::Result<Self::Ports> {
        let (input, inside) = process.shared_input("s_in", 2)?;
        let (relay, counter) =
            (process.add("relay", Lif::new(2).du(1.0).vth(0.5))?, process.add("counter", integrators(2))?);
        process.project(inside, relay.a_in, SparseConn::one_to_one())?;
        process.project(inside, counter.a_in, SparseConn::one_to_one())?;
        Ok((input, process.forward_port("s_out", relay.s_out)?, process.forward_var("count", counter.sigma)?))
    }
}

#[test]
fn hierarchical_processes_forward_ports_and_vars_and_take_their_parents_config() {
    let mut net = Network::new(ms(1.0));
    let cue = net.add("cue", firing_at(2, &[(0, 1), (3, 1)])).unwrap();
    let [first, second] = ["first", "second"].map(|name| net.add(name, Pair).unwrap());
    net.connect(cue.s_out, first.0).unwrap();
    net.connect::<Spikes>(net.port("first", None).unwrap(), second.0).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(second.1)).unwrap();
    let split = RunConfig::from_toml("backend = 'loihi2'\nprocess.first.backend = 'cpu'").unwrap();
    for config in all_configs().iter().chain([&split]) {
        let sim = run(&net, config, 9);
        assert_eq!(events(sim.read(spikes).unwrap()), [(2, 1), (5, 1)]);
        assert_eq!(sim.get(net.var("second", "count").unwrap()).unwrap(), [0.0, 2.0]);
    }
    let sim = net.compile(&split).unwrap();
    assert_eq!(
        ["first/relay", "second/relay"].map(|name| sim.model_choice(name).unwrap().unwrap().backend),
        [Backend::Cpu, Backend::Loihi2]
    );
}

/// After step `at`, notes the last element of a Var and writes `value` to all of it.
#[derive(Clone)]
struct Poke {
    at: u64,
    value: f64,
    handles: Option<(RefPort, Var)>,
}

impl Process for Poke {
    type Ports = (RefPort, Var);

    fn build(self, process: &mut Builder<'_>) -> lava::Result<Self::Ports> {
        let handles = (process.reference("target")?, process.var("seen", 1, 0.0)?);
        process.model(ProcessModel::host(Self { handles: Some(handles), ..self }));
        Ok(handles)
    }
}

impl Step for Poke {
    fn step(&mut self, _: &mut Context<'_>) -> Result<(), Failure> {
        Ok(())
    }

    fn manage(&mut self, management: &mut Management<'_>) -> Result<(), Failure> {
        let (target, seen) = self.handles.unwrap();
        if management.context().step() == self.at {
            let last = management.read(target).last().unwrap();
            management.context().set(seen, 0, last);
            management.write(target, self.value);
        }
        Ok(())
    }
}

#[test]
fn several_reference_ports_reach_one_process_at_the_same_step_everywhere() {
    let mut net = Network::new(ms(1.0));
    let cells = net.add("cells", Lif::new(40).bias_mant(1.0).vth(1000.0)).unwrap();
    let pokes = [("a", 2, 50.0, cells.v), ("b", 2, 100.0, cells.v), ("c", 4, 10.0, cells.bias_mant)].map(
        |(name, at, value, var)| {
            let (port, seen) = net.add(name, Poke { at, value, handles: None }).unwrap();
            net.refer(port, var).unwrap();
            seen
        },
    );
    let voltage = net.add("v", Monitor::var(cells.v).only([39])).unwrap();
    for config in all_configs().iter().flat_map(|config| [1, 3].map(|threads| on_threads(config, threads))) {
        // Both read the state from before the phase, and the later one's write stands.
        let sim = run(&net, &config, 6);
        assert_eq!(sim.read(voltage).unwrap().of(39), [1.0, 2.0, 3.0, 101.0, 102.0, 112.0]);
        assert_eq!(pokes.map(|seen| sim.get(seen).unwrap()[0]), [3.0, 3.0, 1.0]);
    }
}

#[test]
fn a_reference_port_must_refer_to_something_and_write_what_fits() {
    let mut net = Network::new(ms(1.0));
    let cells = net.add("cells", Lif::new(1)).unwrap();
    let (port, _) = net.add("poke", Poke { at: 3, value: 7.0, handles: None }).unwrap();
    assert_refused(net.compile(&RunConfig::cpu()), &["`poke`", "`target`", "refer"]);
    net.refer(port, cells.du).unwrap();
    assert_refused(
        net.compile(&RunConfig::cpu()).unwrap().run(steps(9)),
        &["`poke` failed in step 3", "`cells`", "`du`"],
    );
}

/// Turns each spike into activation within the step, and counts them.
struct Amplifier;

impl Process for Amplifier {
    type Ports = (InPort<Spikes>, OutPort<Activation>, Var<i32>);

    fn build(self, process: &mut Builder<'_>) -> lava::Result<Self::Ports> {
        let (input, output, count) =
            (process.input("s_in", 1)?, process.output("a_out", 1)?, process.var("count", 1, 0)?);
        process.model(ProcessModel::from_fn(move |context| {
            let spikes = context.spikes(input).len() as i32;
            context.send(output, 0, 20.0 * f64::from(spikes));
            context.set(count, 0, context.get(count, 0) + spikes);
            Ok(())
        }));
        Ok((input, output, count))
    }
}

#[test]
fn a_host_process_sits_between_populations_with_no_delay() {
    let mut net = Network::new(ms(1.0));
    let follower = net.add("follower", Lif::new(1).du(1.0)).unwrap();
    let (input, output, count) = net.add("amplifier", Amplifier).unwrap();
    let pacer = net.add("pacer", Lif::new(1).bias_mant(4.0)).unwrap();
    net.connect(pacer.s_out, input).unwrap();
    net.connect(output, follower.a_in).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(follower.s_out)).unwrap();
    for config in all_configs() {
        let mut sim = run(&net, &on_threads(&config, 2), 7);
        assert_eq!(
            (events(sim.read(spikes).unwrap()), sim.get(count).unwrap()),
            (vec![(2, 0), (5, 0)], vec![2])
        );
        assert_refused(sim.set(count, 0.5), &["`count`", "whole numbers"]);
    }
}

#[test]
fn a_model_from_outside_comes_first_and_the_config_can_choose() {
    let (net, voltage) = override_model::network().unwrap();
    let tags_and_voltage = |toml: &str| {
        let sim = run(&net, &RunConfig::from_toml(toml).unwrap(), 1);
        (sim.model_choice("cell").unwrap().unwrap().tags.clone(), sim.read(voltage).unwrap().of(0)[0])
    };
    // One Euler step of 1 ms from rest gives -65 + 7. Two of 0.5 ms give -61.5, and then 0.5·6.79 more.
    let (tags, v) = tags_and_voltage("");
    assert!(tags.contains(&"half-steps".into()) && (v - -58.105).abs() < 1e-9, "{tags:?} {v}");
    for toml in ["tags = ['default']", "process.cell.model = 'default'"] {
        assert!((tags_and_voltage(toml).1 - -58.0).abs() < 1e-9);
    }
}
