//! The chip equals the CPU's fixed point bit for bit, however it is packed, placed and shared among workers.

use lava::ndarray::Array2;

use super::*;

const STEPS: u64 = 260;

/// Neurons of several kinds, joined through views by every kind of connection, with input from the host.
fn tangle(seed: u64) -> lava::Result<(Network, Vec<Var>)> {
    let (mut net, random) = (Network::new(ms(0.5)).seed(seed), &mut Random::new(seed));
    let (mut outputs, mut inputs, mut vars) = (Vec::new(), Vec::new(), Vec::new());
    for index in 0..2 + random.below(4) {
        let (name, size) = (format!("cells{index}"), pick(random, &[1, 7, 16, 45, 90, 300]));
        let (output, input, state) = match random.below(5) {
            0 => {
                let cells = net.add(&name, IzhikevichPop::chattering(size).i_const(3.0..12.0).d(1.0..4.0))?;
                (cells.s_out, cells.a_in, [cells.v, cells.i_syn])
            }
            1 => {
                let cells =
                    net.add(&name, Lif::new(size).integer(true).du(900).dv(200).bias_mant(90).vth(20))?;
                (cells.s_out, cells.a_in, [cells.v, cells.u])
            }
            2 => {
                let cells =
                    net.add(&name, TernaryLif::new(size).du(0.3).dv(0.05..0.2).bias_mant(-3.0..3.0))?;
                (cells.s_out, cells.a_in, [cells.v, cells.u])
            }
            3 => {
                let cells = net.add(&name, LifRefractory::new(size).du(0.0).dv(0.1).bias_mant(0.5..3.0))?;
                (cells.s_out, cells.a_in, [cells.v, cells.u])
            }
            _ => {
                let cells = net.add(&name, IzhikevichPop::fast_spiking(size).i_const(6.0))?;
                (cells.s_out, cells.a_in, [cells.v, cells.u])
            }
        };
        net.add(&format!("spikes{index}"), Monitor::spikes(output))?;
        outputs.push(output);
        inputs.push(input);
        vars.extend(state);
    }
    outputs.push(net.add("poisson", PoissonSource::new(45, 20.0..200.0))?.s_out);
    let mut rows = |width, scale: f64| {
        Array2::from_shape_simple_fn((9, width), || {
            pick(random, &[0.0, 0.0, 0.0, 1.0, -1.0, 0.3, 40.0]) * scale
        })
    };
    let (spikes, current) = (rows(45, 1.0), rows(net.shape(inputs[0])?.size(), 60.0));
    outputs.push(net.add("host", ArraySource::spikes(spikes).repeat())?.out);
    let current = net.add("current", ArraySource::activation(current))?;
    net.connect(current.out, inputs[0])?;

    for index in 0..3 + random.below(8) {
        let (mut from, to) = (pick(random, &outputs), pick(random, &inputs));
        if random.below(3) == 0 {
            from = net.concatenate(&[from, pick(random, &outputs), from], 0)?;
            from = net.slice(from, 0, 1..net.shape(from)?.size())?;
        }
        let (shortest, spread) = (pick(random, &[0, 0, 1, 5, 70, 130]), pick(random, &[0, 0, 3, 66]));
        let pairs = (net.shape(from)?.size() * net.shape(to)?.size()) as f64;
        let mut connection = SparseConn::random((pick(random, &[50.0, 500.0, 2500.0]) / pairs).min(1.0))
            .weight(pick(random, &[-4.0, 0.0])..pick(random, &[0.01, 3.0, 90.0]))
            .delay(Delays::steps(f64::from(shortest)..f64::from(shortest + spread) + 0.1))
            .weight_format(pick(
                random,
                &[WeightFormat::real(), WeightFormat::real().bits(3), WeightFormat::integer(-2)],
            ));
        if random.below(3) == 0 {
            connection = connection.graded(pick(random, &[Format::new(8, 3), Format::integer(2)]));
        }
        if random.below(4) == 0 {
            connection = connection.adjustable();
        }
        let ports = net.project_as(&format!("wire{index}"), from, to, connection)?;
        for &other in &outputs {
            if net.shape(other)? == net.shape(from)? && other != from && random.below(2) == 0 {
                net.connect(other, ports.s_in)?;
            }
        }
    }
    Ok((net, vars))
}

#[test]
fn random_networks_give_the_same_on_any_chip() {
    let mut saturating = 0;
    for seed in 0..40 {
        let ((net, vars), random) = (tangle(seed).unwrap(), &mut Random::new(!seed));
        let expected = outcome(&run(&net, &fixed(), STEPS), &vars);
        saturating += usize::from(!expected.2.is_empty());
        for table in [
            "",
            "compartments_per_core = 37\ncores_per_chip = 6",
            "packing = 'shortest_step'\nsynaptic_delay = 9\naxonal_delay = 2",
            "axonal_delay = 0\nsynapse_bytes = 9000\nplace = { cells0 = [300, 2, 17], poisson = [2] }\ndelay_slots = 99999",
        ] {
            let mut config = chip(table);
            config.force_threads = Some([2, 5].get(seed as usize).copied().unwrap_or(1));
            config.vector_bits = Some(pick(random, &[128, 256, 512]));
            config.process.entry("cells1".into()).or_default().backend =
                pick(random, &[None, None, Some(Backend::Cpu)]);
            match net.compile(&config) {
                Ok(mut sim) => {
                    sim.run(steps(STEPS)).unwrap();
                    assert!(outcome(&sim, &vars) == expected, "seed {seed} with {table}");
                }
                Err(error) => {
                    assert!(table.contains("place") && error.to_string().contains("on core"), "{error}")
                }
            }
        }
    }
    assert!((5..40).contains(&saturating), "{saturating} of the networks saturate");
}

#[test]
fn a_checkpoint_holds_what_waits_in_axons_rings_and_relays() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    for seed in 0..10 {
        let (net, vars) = tangle(seed).unwrap();
        let mut whole = run(&net, &chip("compartments_per_core = 37"), 111);
        whole.save_checkpoint(&path).unwrap();
        whole.run(steps(STEPS)).unwrap();
        let mut config = chip("compartments_per_core = 37");
        config.force_threads = Some(if seed < 2 { 2 } else { 1 });
        let mut resumed = run(&net, &config, 20);
        resumed.load_checkpoint(&path).unwrap();
        resumed.run(steps(STEPS)).unwrap();
        assert!(outcome(&resumed, &vars).1 == outcome(&whole, &vars).1, "seed {seed}");
    }
}

#[test]
fn a_reset_drops_what_is_in_flight() {
    for seed in 0..10 {
        let (net, vars) = tangle(seed).unwrap();
        let [on_chip, on_cpu] = [chip(""), fixed()].map(|config| {
            let mut sim = run(&net, &config, 90);
            sim.reset().unwrap();
            sim.run(steps(200)).unwrap();
            outcome(&sim, &vars)
        });
        assert!(on_chip == on_cpu, "seed {seed}");
    }
}

#[test]
fn every_neuron_of_the_library_runs_as_microcode() -> lava::Result<()> {
    let mut net = Network::new(ms(0.1));
    let drive = net.add("drive", PoissonSource::new(40, hz(300.0)))?;
    let mut vars = Vec::new();
    macro_rules! add {
        ($($neuron:expr => $input:ident * $weight:expr, $var:ident;)*) => {$(
            let cells = net.add(&format!("cells{}", vars.len()), $neuron)?;
            net.project(drive.s_out, cells.$input, SparseConn::random(0.5).weight($weight))?;
            net.add(&format!("spikes{}", vars.len()), Monitor::spikes(cells.s_out))?;
            vars.push(cells.$var);
        )*};
    }
    add! {
        LifExp::new(20).tau_m_ms(5.0..20.0) => excitatory * 200.0, v;
        LifCond::new(20) => excitatory * 2.0, v;
        LifReset::new(20).reset_interval(7) => a_in * 2.0, v;
        Atrlif::new(20) => a_in * 2.0, v;
        Rf::new(20) => a_real_in * 2.0, real;
        RfIz::new(20) => a_real_in * 2.0, real;
        SigmaDelta::new(20) => a_in * 2.0, sigma;
    }
    let sim = run(&net, &chip(""), 300);
    assert_eq!(report(&sim).processes.len(), 8);
    assert!(report(&sim).processes.iter().all(|process| process.events.spikes > 0), "{}", report(&sim));
    assert_eq!(outcome(&sim, &vars), outcome(&run(&net, &fixed(), 300), &vars));
    Ok(())
}
