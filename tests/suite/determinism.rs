//! A process gives the same result whatever else the network holds.

use lava::prelude::*;

use crate::support::run;

#[test]
fn monitors_and_unrelated_processes_change_nothing() {
    let voltages = |crowded: bool, config: &RunConfig| {
        let mut net = Network::new(ms(0.125)).seed(5);
        if crowded {
            let other = net.add("other", IzhikevichPop::new(70).i_const(5.0..9.0)).unwrap();
            net.project(other.s_out, other.a_in, SparseConn::random(0.2)).unwrap();
        }
        let noise = net.add("noise", PoissonSource::new(50, hz(80.0))).unwrap();
        let cells = net.add("cells", IzhikevichPop::new(60).i_const(2.0..6.0)).unwrap();
        for source in [noise.s_out, cells.s_out] {
            let synapses = net
                .project(
                    source,
                    cells.a_in,
                    SparseConn::random(0.3).weight(-0.2..0.5).delay(ms(1.0)..ms(2.0)),
                )
                .unwrap();
            if crowded {
                net.add(&format!("{source:?} sums"), Monitor::activation(synapses.a_out)).unwrap();
                net.add(
                    &format!("{source:?} vars"),
                    Monitor::vars([synapses.weights, cells.u]).every(steps(7)),
                )
                .unwrap();
            }
        }
        run(&net, config, 800).get(cells.v).unwrap()
    };
    crate::support::all_configs()
        .iter()
        .for_each(|config| assert_eq!(voltages(true, config), voltages(false, config)));
}

#[test]
fn small_populations_that_share_a_pass_behave_as_they_do_alone() {
    // An adjustable connection, even one without synapses, keeps its target in a pass of its own.
    let outcome = |apart: bool| {
        let mut net = Network::new(ms(0.5)).seed(2);
        let add = |index: usize| {
            net.add(
                &format!("p{index}"),
                Lif::new(3 + index).du(0.3).bias_mant(0.2..0.9).vth(4 + index as i32 % 2),
            )
            .unwrap()
        };
        let ring: Vec<LifPorts> = (0..9).map(add).collect();
        for (index, cells) in ring.iter().enumerate() {
            net.project(
                ring[(index + 1) % 9].s_out,
                cells.a_in,
                SparseConn::random(0.6).weight(-0.2..0.3).delay(ms(0.0)..ms(2.0)),
            )
            .unwrap();
            net.add(&format!("spikes{index}"), Monitor::spikes(cells.s_out)).unwrap();
            if apart {
                net.project(cells.s_out, cells.a_in, SparseConn::random(0.0).adjustable()).unwrap();
            }
        }
        let mut sim = run(&net, &RunConfig::cpu(), 50);
        sim.set(ring[4].dv, 0.05)
            .and_then(|()| sim.set(ring[8].v, -3.0..0.0))
            .and_then(|()| sim.run(steps(100)))
            .unwrap();
        (sim.spike_digest().unwrap(), ring.iter().map(|cells| sim.get(cells.v).unwrap()).collect::<Vec<_>>())
    };
    assert_eq!(outcome(false), outcome(true));
}
