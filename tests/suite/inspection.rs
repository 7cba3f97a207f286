//! Looking into a simulation: its synapses as they are now, and recordings of a part of the time.

use std::collections::HashSet;
use std::sync::Mutex;

use lava::model::{Synapse, Synapses, Wiring, WiringSummary};
use lava::prelude::*;

use crate::support::{all_configs, assert_refused, events, firing_at, integrators, on_threads, run};

fn listed(sim: &Simulation, connection: &str) -> Vec<(usize, usize, f64, f64)> {
    let synapses = sim.read_synapses(connection).unwrap();
    synapses
        .iter()
        .map(|synapse| (synapse.source, synapse.target, synapse.weight, synapse.delay_ms))
        .collect()
}

#[test]
fn synapses_are_read_as_they_are_now_and_their_weights_set_on_every_backend() {
    let mut net = Network::new(ms(0.5));
    let source = net.add("source", firing_at(3, &[(0, 2), (10, 0), (10, 2)])).unwrap().s_out;
    let wiring =
        SparseConn::pairs([(2, 39), (0, 39), (1, 0)]).weight([6, 4, 2]).delay(Delays::ms([0.5, 1.5, 0.0]));
    let wiring = wiring.weight_format(WeightFormat::integer(0));
    let [cells, others] = ["cells", "others"].map(|name| net.add(name, integrators(40)).unwrap());
    net.project_as("fixed", source, others.a_in, wiring.clone()).unwrap();
    net.project_as("adjustable", source, cells.a_in, wiring.clone().adjustable()).unwrap();
    net.project_as("plastic", source, others.a_in, wiring.learning(LearningRule::new().dw("4*x0").dd("x0")))
        .unwrap();
    for config in all_configs() {
        let mut sim = run(&net, &on_threads(&config, 2), 5);
        let made = [(1, 0, 2.0, 0.0), (0, 39, 4.0, 1.5), (2, 39, 6.0, 0.5)];
        assert_eq!([listed(&sim, "fixed"), listed(&sim, "adjustable")], [made; 2]);
        assert_eq!(listed(&sim, "plastic"), [made[0], made[1], (2, 39, 10.0, 1.0)]);
        sim.set_weights("adjustable", [1, 20, 100]).unwrap();
        sim.run(steps(15)).unwrap();
        assert_eq!(sim.get(cells.sigma).unwrap()[39], 6.0 + 20.0 + 100.0);
        assert_refused(sim.set_weights("fixed", 1), &["`fixed`", "adjustable"]);
        assert_refused(sim.set_weights("adjustable", [1, 2]), &["2 values", "3 elements"]);
        assert_refused(sim.read_synapses("cells"), &["`cells`", "no connection"]);
    }
}

#[test]
fn a_recording_keeps_what_lies_between_its_start_and_its_stop() {
    let mut net = Network::new(ms(1.0));
    let source = net.add("source", firing_at(1, &[(3, 0), (4, 0), (11, 0), (12, 0)])).unwrap().s_out;
    let ramp = net.add("ramp", Lif::new(1).bias_mant(1.0).vth(1000.0)).unwrap();
    let wire = net.project(source, ramp.a_in, SparseConn::one_to_one().weight(0.0)).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(source).start(ms(4.0)).stop(ms(12.0))).unwrap();
    let v = net.add("v", Monitor::var(ramp.v).every(ms(3.0)).start(ms(3.0)).stop(ms(12.0))).unwrap();
    let input = net.add("input", Monitor::activation(wire.a_out).start(ms(17.0))).unwrap();
    for (config, piece) in all_configs().iter().zip([20, 1, 5, 2]) {
        let mut sim = net.compile(config).unwrap();
        (0..20 / piece).for_each(|_| sim.run(steps(piece)).unwrap());
        let record = sim.read(spikes).unwrap();
        assert_eq!(
            (events(record), record.span(), record.mean_rate()),
            (vec![(4, 0), (11, 0)], 4..12, 250.0)
        );
        assert_eq!([sim.read(v).unwrap().times_ms(), sim.read(v).unwrap().of(0)], [[6.0, 9.0, 12.0]; 2]);
        assert_eq!(sim.read(input).unwrap().times_ms(), [18.0, 19.0, 20.0]);
    }
    assert_refused(
        net.add("empty", Monitor::spikes(source).start(ms(5.0)).stop(ms(5.0))),
        &["`stop`", "nothing"],
    );
    assert_refused(net.add("early", Monitor::spikes(source).start(ms(-1.0))), &["`start`", "0 or more"]);
}

/// No synapses, but a note of each thread that asks for them.
struct Witness(&'static Mutex<Vec<std::thread::ThreadId>>);

impl Wiring for Witness {
    fn summary(&self) -> WiringSummary {
        WiringSummary::new(0.0, (1.0, 2.0), (0, 0))
    }

    fn visit(&self, _: std::ops::Range<usize>, _: &mut dyn FnMut(usize, &[Synapse])) {
        self.0.lock().unwrap().push(std::thread::current().id());
        // Long enough for any other thread to take a share.
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
}

impl Process for Witness {
    type Ports = OutPort<Activation>;

    fn build(self, process: &mut Builder<'_>) -> lava::Result<Self::Ports> {
        let (s_in, a_out) = (process.input("s_in", 1)?, process.output("a_out", 200_000)?);
        process.model(ProcessModel::synapses(Synapses::new(s_in, a_out, move |_| Ok(Witness(self.0)))));
        Ok(a_out)
    }
}

#[test]
fn one_thread_also_holds_for_building() {
    static THREADS: Mutex<Vec<std::thread::ThreadId>> = Mutex::new(Vec::new());
    let mut net = Network::new(ms(1.0));
    let (cells, wire) =
        (net.add("cells", Lif::new(200_000)).unwrap(), net.add("wire", Witness(&THREADS)).unwrap());
    net.connect(wire, cells.a_in).unwrap();
    net.compile(&crate::support::fixed().threads(1)).unwrap();
    let visits = THREADS.lock().unwrap();
    assert!(visits.len() > 20 && visits.iter().collect::<HashSet<_>>().len() == 1);
}
