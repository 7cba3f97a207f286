//! Noise, homeostasis and dendritic trees, in floating point and on the chip.

use lava::ndarray::array;

use super::*;

/// Runs on the CPU in f64 and on the chip, and holds the chip to the CPU's fixed point.
fn on_both(net: &Network, vars: &[Var], duration: u64) -> [Simulation; 2] {
    let sims = [run(net, &RunConfig::cpu(), duration), run(net, &chip(""), duration)];
    assert!(outcome(&sims[1], vars) == outcome(&run(net, &fixed(), duration), vars));
    assert_eq!(sims[1].saturations().unwrap(), [].into());
    sims
}

#[test]
fn noise_on_current_and_voltage_is_uniform_and_independent() -> lava::Result<()> {
    let mut net = Network::new(ms(1.0));
    let cells =
        net.add("cells", NoisyLif::new(20_000).du(1.0).dv(1.0).vth(100.0).noise_u(3.0).noise_v(6.0))?;
    for sim in on_both(&net, &[cells.u, cells.v], 2) {
        let (u, v) = (sim.get(cells.u)?, sim.get(cells.v)?);
        let own: Vec<f64> = v.iter().zip(&u).map(|(v, u)| v - u).collect();
        let mean_product =
            |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / a.len() as f64;
        // A uniform number within ±a has variance a²/3. The bands are four standard errors wide.
        for (noise, most) in [(&u, 3.0), (&own, 6.0)] {
            assert!(noise.iter().all(|value| value.abs() <= most + 1e-3));
            assert!((noise.iter().sum::<f64>() / 20_000.0 / most).abs() < 0.017);
            assert!((mean_product(noise, noise) / (most * most / 3.0) - 1.0).abs() < 0.026);
        }
        assert!(mean_product(&u, &own).abs() < 0.17);
    }
    Ok(())
}

#[test]
fn refractory_noise_spreads_intervals_evenly() -> lava::Result<()> {
    let mut net = Network::new(ms(1.0));
    let cells = net.add("cells", NoisyLif::new(50).bias(11.0).refractory_period(2).noise_refractory(3))?;
    let spikes = net.add("spikes", Monitor::spikes(cells.s_out))?;
    for sim in on_both(&net, &[cells.refractory], 1000) {
        let mut counts = [0.0_f64; 4];
        for neuron in 0..50 {
            // A rest of 2 to 5 steps puts spikes 3 to 6 apart.
            sim.read(spikes)?
                .times_ms(neuron)
                .windows(2)
                .for_each(|pair| counts[(pair[1] - pair[0]) as usize - 3] += 1.0);
        }
        assert!(counts.iter().all(|count| (count / (50_000.0 / 4.5 / 4.0) - 1.0).abs() < 0.08), "{counts:?}");
    }
    Ok(())
}

#[test]
fn homeostasis_brings_rates_into_the_band() -> lava::Result<()> {
    let mut net = Network::new(ms(1.0));
    // Without leak the rate is 1000·bias/vth: at first 5, 20 and 100 Hz, and the last neuron is never driven.
    let cells =
        HomeostaticLif::new(4).bias([0.05, 0.2, 1.0, 0.0]).min_rate_hz(17.0).max_rate_hz(23.0).vth_min(1.0);
    let cells = net.add("cells", cells.gain(0.3))?;
    let spikes = net.add("spikes", Monitor::spikes(cells.s_out))?;
    for sim in on_both(&net, &[cells.vth, cells.rate_hz], 30_000) {
        let counts = sim.read(spikes)?.between(seconds(25.0)..seconds(30.0)).counts();
        assert!(counts[..3].iter().all(|count| (17 * 5..=23 * 5).contains(count)), "{counts:?}");
        let vth = sim.get(cells.vth)?;
        assert_eq!((vth[1], vth[3]), (10.0, 1.0));
    }
    Ok(())
}

/// A compartment that forgets everything in a step.
fn instant(name: &str) -> Compartment {
    Compartment::new(name).du(1.0).dv(1.0)
}

#[test]
fn each_join_gives_what_it_says() -> lava::Result<()> {
    for (join, expected) in [
        (Join::Add, [5.0, -3.0, 1.0, -0.5]),
        (Join::Max, [3.0, 2.0, 4.0, 0.5]),
        (Join::Min, [2.0, -5.0, -3.0, -1.0]),
        (Join::AbsMax, [3.0, -5.0, 4.0, -1.0]),
        (Join::Or, [1.0, 1.0, 1.0, 0.0]),
        (Join::And, [1.0, 0.0, 0.0, 0.0]),
        (Join::Pass, [3.0, -5.0, 0.0, 0.0]),
        (Join::Block, [0.0, 0.0, 4.0, 0.5]),
    ] {
        let mut net = Network::new(ms(1.0));
        let children = [instant("a").vth(1.0).bias([3.0, -5.0, 4.0, 0.5]), instant("b").vth(1.0)];
        let cells =
            net.add("cells", DendriticTree::new(4, instant("soma").coupling(0.5).join(join, children)))?;
        let drive = net.add("drive", ArraySource::activation(array![[2.0, 2.0, -3.0, -1.0]]))?;
        net.connect(drive.out, cells.compartment("b")?.a_in)?;
        let v = cells.compartment("soma")?.v;
        for sim in on_both(&net, &[v], 1) {
            assert_eq!(sim.get(v)?, expected.map(|joined| joined * 0.5), "{join:?}");
        }
    }
    Ok(())
}

#[test]
fn the_largest_trees_run_with_every_parameter_varied() -> lava::Result<()> {
    let varied = |name: String| {
        Compartment::new(name).du(0.3..0.6).dv(0.2..0.5).bias(0.0..0.3).vth(1.0..2.0).coupling(0.1..0.2)
    };
    let chain =
        (1..16).fold(varied("c0".into()), |child, at| varied(format!("c{at}")).join(Join::Add, [child]));
    let star = varied("c15".into()).join(Join::AbsMax, (0..15).map(|at| varied(format!("c{at}"))));
    for root in [chain, star] {
        let mut net = Network::new(ms(1.0));
        let cells = net.add("cells", DendriticTree::new(100, root))?;
        let drive = net.add("drive", PoissonSource::new(20, hz(100.0)))?;
        for name in ["c0", "c14"] {
            net.project(drive.s_out, cells.compartment(name)?.a_in, SparseConn::random(0.3).weight(2.0))?;
        }
        let spikes = net.add("spikes", Monitor::spikes(cells.s_out))?;
        let [float, on_chip] = on_both(&net, &[cells.compartment("c15")?.v], 100);
        let counts = [float.read(spikes)?.len() as f64, on_chip.read(spikes)?.len() as f64];
        assert!(counts[0] > 100.0 && (counts[1] / counts[0] - 1.0).abs() < 0.02, "{counts:?}");
        let report = report(&on_chip);
        assert_eq!((report.processes[0].memory.compartments, report.cores), (1600, 2));
    }
    Ok(())
}

#[test]
fn a_bad_tree_is_refused() {
    for (root, words) in [
        (instant("a").join(Join::Add, [instant("a")]), "only once"),
        (instant("a b"), "`a b` must be a letter"),
        (instant("a").join(Join::Pass, [instant("b")]), "needs 2 or more children, not 1"),
        (instant("a").join(Join::Add, []), "needs 1 or more"),
        (instant("a").join(Join::Or, (0..16).map(|at| instant(&format!("c{at}")))), "at most 16"),
        (instant("a").du(1.5), "from 0 to 1"),
    ] {
        let mut net = Network::new(ms(1.0));
        let built =
            net.add("cells", DendriticTree::new(1, root)).and_then(|_| net.compile(&RunConfig::cpu()));
        let message = built.unwrap_err().to_string();
        assert!(message.contains("`cells`") && message.contains(words), "{message}");
    }
}
