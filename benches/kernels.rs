//! The engine's kernels, each alone on one thread: `cargo bench`. Throughput is in neuron updates or synaptic events.

#![allow(missing_docs, reason = "criterion writes a public function")]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lava::ndarray::Array2;
use lava::prelude::*;

const STEPS: u64 = 1024;
const NEURONS: usize = 1024;
const VOLTAGE: Format = Format::new(24, 14);

lava::neuron! {
    /// `IzhikevichPop` as a user would write it, to show that it is as fast.
    struct OwnIzhikevich, OwnIzhikevichPorts {
        inputs { a_in, format: VOLTAGE; }
        params { a = 0.02; b = 0.2; c = -65.0; d = 8.0; i_const = 0.0; keep = 0.99; gain = 1.0; }
        state { v = -65.0, format: VOLTAGE; u = b * v, format: VOLTAGE; i_syn = 0.0, format: VOLTAGE; }
    }
    fn update(n, step) {
        n.i_syn = n.i_syn.decay(n.keep) + n.a_in;
        let (v, u, dt) = (n.v, n.u, step.dt_ms());
        n.v = (v * (0.04 * dt) + (1.0 + 5.0 * dt)) * v + ((n.i_const + 140.0) * dt - u * dt) + n.i_syn * (n.gain * dt);
        n.u += (v * n.b - u) * (n.a * dt);
        let fired = n.v.gt(30.0);
        n.v.set_where(fired, n.c);
        n.u.set_where(fired, n.u + n.d);
        step.fire(fired);
    }
}

fn time(criterion: &mut Criterion, name: &str, net: &Network, config: RunConfig, work_per_step: usize) {
    let mut sim = net.compile(&config.threads(1)).unwrap();
    let (group, name) = name.split_once('/').unwrap();
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements(STEPS * work_per_step as u64));
    group.bench_function(name, |bencher| bencher.iter(|| sim.run(steps(STEPS)).unwrap()));
}

fn alone(process: impl Process) -> Network {
    let mut net = Network::new(ms(0.1));
    net.add("cells", process).unwrap();
    net
}

fn neurons(criterion: &mut Criterion) {
    let networks = [
        ("izhikevich", alone(IzhikevichPop::new(NEURONS))),
        ("own_izhikevich", alone(OwnIzhikevich::new(NEURONS))),
        ("lif_exp", alone(LifExp::new(NEURONS))),
        ("lif_exp_varied", alone(LifExp::new(NEURONS).i_e_pa(0.0..100.0))),
        ("poisson", alone(PoissonSource::new(NEURONS, hz(1.0)))),
    ];
    for (name, net) in &networks {
        for precision in [Precision::F64, Precision::F32, Precision::Fixed] {
            time(
                criterion,
                &format!("{name}/{precision}"),
                net,
                RunConfig::cpu().precision(precision),
                NEURONS,
            );
        }
        time(criterion, &format!("{name}/loihi2"), net, RunConfig::loihi2(), NEURONS);
    }
}

/// Sources that fire in every step, so that synapses take nearly all of the time.
fn synapses(criterion: &mut Criterion) {
    fn fed(connection: impl lava::Connection) -> Network {
        let mut net = Network::new(ms(1.0));
        let sources = net.add("sources", PoissonSource::new(128, hz(1000.0))).unwrap();
        let cells = net.add("cells", Lif::new(NEURONS).du(1.0).dv(1.0).vth(1e3)).unwrap();
        net.project(sources.s_out, cells.a_in, connection).unwrap();
        net
    }
    let networks = [
        ("sparse", fed(SparseConn::random(0.2))),
        ("sparse_weighted", fed(SparseConn::random(0.2).weight(0.0..1.0))),
        ("sparse_delayed", fed(SparseConn::random(0.2).delay(steps(1)..steps(8)))),
        (
            "dense",
            fed(DenseConn::new(Array2::from_shape_fn((NEURONS, 128), |(i, j)| ((i + j) % 3 + 1) as f64))),
        ),
        (
            "learning",
            fed(SparseConn::random(0.2).learning(LearningRule::stdp(1e-3, -1e-3, ms(20.0), ms(20.0)))),
        ),
    ];
    for (name, net) in &networks {
        let events = net.compile(&RunConfig::cpu()).unwrap().synapse_count();
        time(criterion, &format!("synapses/{name}"), net, RunConfig::cpu(), events as usize);
    }
}

criterion_group! {
    name = kernels;
    config = Criterion::default().sample_size(20).warm_up_time(std::time::Duration::from_millis(200)).measurement_time(std::time::Duration::from_secs(1));
    targets = neurons, synapses
}
criterion_main!(kernels);
