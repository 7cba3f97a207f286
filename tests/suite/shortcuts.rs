//! The engine's shortcuts give exactly what the general way does.

use lava::prelude::*;

use crate::support::{all_configs, events, run};

lava::neuron! {
    /// With no state, so that the engine may skip it where its draw is high.
    struct Coin, CoinPorts {
        settings { halves: bool = false; }
        params { chance = 0.0, format: Format::new(31, 29); }
    }
    fn update(n, step) {
        let draw = if n.halves { step.random() * 0.5 } else { step.random() };
        step.fire(draw.lt(n.chance));
    }
}

lava::neuron! {
    /// The same with a state, which must be updated in every step.
    struct CountingCoin, CountingCoinPorts {
        settings { halves: bool = false; }
        params { chance = 0.0, format: Format::new(31, 29); }
        state { tosses = 0.0, format: Format::integer(16); }
    }
    fn update(n, step) {
        let draw = if n.halves { step.random() * 0.5 } else { step.random() };
        n.tosses += 1.0;
        step.fire(draw.lt(n.chance));
    }
}

#[test]
fn skipping_high_draws_loses_no_spike() -> lava::Result<()> {
    for (config, halves) in all_configs().iter().flat_map(|config| [(config, false), (config, true)]) {
        let [skipping, plain] = [false, true].map(|counts| -> lava::Result<_> {
            let mut net = Network::new(ms(1.0));
            let (port, chance) = if counts {
                net.add("coins", CountingCoin::new(75).halves(halves))
                    .map(|coins| (coins.s_out, coins.chance))?
            } else {
                net.add("coins", Coin::new(75).halves(halves)).map(|coins| (coins.s_out, coins.chance))?
            };
            let spikes = net.add("spikes", Monitor::spikes(port))?;
            let mut sim = net.compile(config)?;
            for values in [0.004.into(), 0.015.into(), 0.3.into(), Values::from(0.0..0.01), 0.0.into()] {
                sim.set(chance, values)?;
                sim.run(steps(300))?;
            }
            Ok(events(sim.read(spikes)?))
        });
        let plain = plain?;
        assert!(plain.len() > 7000 && skipping? == plain);
    }
    Ok(())
}

#[test]
fn pair_changes_round_as_any_rule_does() -> lava::Result<()> {
    // A second `x0` or `y0` is a factor of 1, with which a product is no pair change.
    let rules = ["0.01*y0*x1*(w+1) - 0.012*x0*(y1+0.1)", "0.01*y0*x1*y0*(w+1) - 0.012*x0*(y1+0.1)*x0"];
    for (density, epoch, targets) in [(1.0, 1, 64), (1.0, 4, 70), (0.6, 1, 128), (0.6, 3, 90)] {
        let [short, general] = rules.map(|rule| -> lava::Result<_> {
            let mut net = Network::new(ms(1.0));
            let sources = net.add("sources", PoissonSource::new(100, hz(20.0)))?;
            let cells = net.add("cells", Lif::new(targets).du(1.0).dv(0.1).bias_mant(0.0..0.3).vth(12.0))?;
            let rule = LearningRule::stdp(0.0, 0.0, ms(10.0), ms(10.0)).dw(rule).epoch(steps(epoch));
            let wiring = SparseConn::random(density).weight(0.2..1.0).learning(rule);
            let weights = net.project(sources.s_out, cells.a_in, wiring)?.weights;
            Ok([
                run(&net, &RunConfig::cpu(), 1).get(weights)?,
                run(&net, &RunConfig::cpu(), 300).get(weights)?,
            ])
        });
        let [early, late] = general?;
        assert!(early.iter().zip(&late).filter(|(early, late)| early != late).count() > late.len() / 2);
        assert!(short?[1] == late, "{density} {epoch}");
    }
    Ok(())
}

lava::neuron! {
    /// Sends what all its neurons share, which the chip's emulator works out only once.
    struct Beacon, BeaconPorts {
        params { a = 2.0, format: Format::integer(8); b = 3.0, format: Format::integer(8); }
        layout { payload = Format::integer(16); }
    }
    fn update(n, step) {
        step.send(n.a * n.b);
    }
}

#[test]
fn a_value_made_of_constants_is_sent_in_every_step_and_follows_them() -> lava::Result<()> {
    let mut net = Network::new(ms(1.0));
    let beacons = net.add("beacons", Beacon::new(300))?;
    let spikes = net.add("spikes", Monitor::spikes(beacons.s_out))?;
    for config in all_configs() {
        let mut sim = run(&net, &config, 2);
        sim.set(beacons.b, 5.0)?;
        sim.run(steps(1))?;
        let values: Vec<f64> = sim.read(spikes)?.iter().map(|spike| spike.value).collect();
        assert_eq!(values, [vec![6.0; 600], vec![10.0; 300]].concat());
    }
    Ok(())
}
