//! Convolutions, whose kernel a core stores once.

use lava::loihi::SynapseFormat;
use lava::ndarray::Array4;

use super::*;

fn kernel(shape: [usize; 4], random: &mut Random) -> Array4<f64> {
    Array4::from_shape_simple_fn(shape, || (random.below(255) as f64 - 120.0) / 64.0)
}

fn layer(convolution: ConvConn, input: [usize; 3]) -> lava::Result<(Network, LifPorts)> {
    let mut net = Network::new(ms(1.0));
    let pixels = net.add("pixels", PoissonSource::new(input, hz(100.0)))?;
    let features = net.add("features", Lif::new(convolution.output_shape()).du(0.5).dv(0.1).vth(4.0))?;
    net.project(pixels.s_out, features.a_in, convolution)?;
    net.add("spikes", Monitor::spikes(features.s_out))?;
    Ok((net, features))
}

#[test]
fn templates_take_less_than_a_tenth_of_the_memory() -> lava::Result<()> {
    let (net, features) =
        layer(ConvConn::new([20, 20, 4], kernel([16, 3, 3, 4], &mut Random::new(1))), [20, 20, 4])?;
    let [shared, flat] = ["", "templates = false"].map(|table| run(&net, &chip(table), 10));
    assert_eq!(outcome(&shared, &[features.v]), outcome(&flat, &[features.v]));
    let [shared, flat] = [report(&shared), report(&flat)];
    // Each core of the layer holds a header and 16 × 3 × 3 × 4 weights of 8 bits.
    assert_eq!(shared.memory.synapse_bits, shared.processes[1].cores.len() as u64 * (16 + 576 * 8));
    assert!(flat.memory.synapse_bits >= 10 * shared.memory.synapse_bits);
    assert!(shared.connections[0].unshared_bits <= flat.memory.synapse_bits);
    assert_eq!(
        (shared.memory.synapses, shared.events.synaptic_ops),
        (flat.memory.synapses, flat.events.synaptic_ops)
    );
    Ok(())
}

#[test]
fn any_geometry_equals_the_cpu() -> lava::Result<()> {
    for seed in 0..40 {
        let random = &mut Random::new(seed);
        let groups = pick(random, &[1, 1, 2, 3]);
        let shape =
            [groups * (1 + random.below(7)), 1 + random.below(3), 1 + random.below(3), 1 + random.below(2)];
        let input = [5 + random.below(4), 5 + random.below(4), groups * shape[3]];
        let weights = kernel(shape, random);
        let mut pair = |least: usize| [least + random.below(2), least + random.below(2)];
        let mut convolution =
            ConvConn::new(input, weights).stride(pair(1)).padding(pair(0)).dilation(pair(1)).groups(groups);
        convolution = convolution.delay(steps(pick(random, &[0, 2, 7])));
        if random.below(2) == 0 {
            convolution = convolution.graded(Format::integer(1));
        }
        let (output, depth) = (convolution.output_shape(), shape[0]);
        let (mut net, features) = layer(convolution, input)?;
        let lateral = ConvConn::new(output, kernel([depth, 3, 3, depth], random) / 4.0).padding([1, 1]);
        net.project(features.s_out, features.a_in, lateral)?;
        net.project(features.s_out, features.a_in, SparseConn::random(0.02).weight(0.5))?;
        let drive = net
            .add("drive", ArraySource::activation(kernel([3, output[0], output[1], depth], random) * 3.0))?;
        net.connect(drive.out, features.a_in)?;
        let expected = outcome(&run(&net, &fixed(), 25), &[features.v, features.u]);
        for table in [
            "",
            "compartments_per_core = 70\naxonal_delay = 1\nsynaptic_delay = 3",
            "place.features = [0, 5, 2, 7]",
        ] {
            let sim = run(&net, &chip(table), 25);
            assert!(outcome(&sim, &[features.v, features.u]) == expected, "seed {seed} with {table}");
            assert_eq!(report(&sim).connections[0].formats, [SynapseFormat::Template]);
        }
    }
    Ok(())
}

#[test]
fn the_sparse_coding_layer_of_davies_et_al_fits_one_chip() -> lava::Result<()> {
    let mut net = Network::new(ms(1.0));
    let atoms = net.add("atoms", Lif::new([12, 12, 224]).bias_mant(0.0..3.5))?;
    let inhibition = Array4::from_elem([224, 3, 3, 224], -0.01);
    net.project(atoms.s_out, atoms.a_in, ConvConn::new([12, 12, 224], inhibition).padding([1, 1]))?;
    let report = report(&run(&net, &chip(""), 3));
    // Of 12 × 3 taps along an axis, two fall on padding.
    assert_eq!(report.memory.synapses, 34 * 34 * 224 * 224);
    assert!(report.chips == 1 && report.events.synaptic_ops > 0);
    assert!(report.connections[0].unshared_bits >= 18 * report.memory.synapse_bits, "{report}");
    Ok(())
}
