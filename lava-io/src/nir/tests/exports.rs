//! A network and its export compute the same.

use lava_core::{Network, OutPort, Random, Spikes, ms, steps};
use lava_procs::{
    ArraySource, ConvConn, DenseConn, IzhikevichPop, Lif, LifExp, Monitor, NirNeuron, SparseConn,
};
use ndarray::{Array4, array};

use super::*;
use crate::nir::export;

const STEPS: usize = 60;

fn random<D: Dimension>(shape: impl ndarray::ShapeBuilder<Dim = D>) -> Array<f64, D> {
    let mut random = Random::new(1);
    Array::from_shape_simple_fn(shape, || random.uniform())
}

fn exported(net: &Network) -> Result<(Model, Vec<String>)> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let warnings = export(net, &["last"], &file)?.warnings;
    Ok((Model::read(&file)?, warnings))
}

/// Checks that the export, fed `input`, sends the spikes of `port`, `lead` steps sooner.
#[track_caller]
fn assert_same(mut net: Network, port: OutPort<Spikes>, input: ArrayD<f64>, lead: u64) {
    let monitor = net.add("monitor", Monitor::spikes(port)).unwrap();
    let mut simulation = net.compile(&RunConfig::cpu()).unwrap();
    simulation.run(steps(STEPS as u64 + lead)).unwrap();
    let spikes =
        simulation.read(monitor).unwrap().iter().map(|spike| ((spike.step - lead) as usize, spike.neuron));
    let sent =
        exported(&net).unwrap().0.input(input).run(&RunConfig::cpu()).unwrap().output("output").unwrap();
    let again: Vec<_> =
        sent.indexed_iter().filter(|(_, sent)| **sent == 1.0).map(|(at, _)| (at[0], at[1])).collect();
    assert_eq!(again, spikes.collect::<Vec<_>>());
    assert!((10..sent.len() - 10).contains(&again.len()), "{} spikes say little", again.len());
}

#[test]
fn lavas_lif_with_random_wiring_delays_views_and_loops() -> Result<()> {
    let (mut net, data) = (Network::new(ms(0.5)).seed(4), random((STEPS, 6)).round());
    let source = net.add("source", ArraySource::spikes(data.view()))?.out;
    let first = net.add("a/b", Lif::new(8).du(0.2..0.6).dv(0.1).vth(3.0))?;
    let last = net.add("last", Lif::new(5).du(1.0).dv(0.0).vth(2.0))?;
    net.project(source, first.a_in, SparseConn::random(0.5).weight(0.1..1.0).delay(ms(0.0)..ms(1.0)))?;
    net.project(first.s_out, first.a_in, SparseConn::random(0.3).weight(-0.37))?;
    let half = net.slice(first.s_out, 0, 2..6)?;
    net.project(half, last.a_in, DenseConn::new(random((5, 4))))?;
    net.project(last.s_out, first.a_in, SparseConn::indegree(2).weight(-0.21))?;
    assert_same(net, last.s_out, data.into_dyn(), 2);
    Ok(())
}

#[test]
fn a_mirrored_convolution_and_a_bias_that_runs_from_the_start() -> Result<()> {
    let (mut net, data) = (Network::new(ms(1.0)), random((STEPS, 4, 5, 2)).round());
    let source = net.add("source", ArraySource::spikes(data.view()))?.out;
    let kernel: Array4<f64> = random((4, 2, 2, 1));
    let image = net.add("image", NirNeuron::new([3, 4, 4]).tau_mem_ms(2.0..4.0))?;
    let last = net.add("last", NirNeuron::new(3).model(NirModel::CubaLif).bias(0.7).subtract(true))?;
    net.project(source, image.a_in, ConvConn::new([4, 5, 2], kernel).groups(2))?;
    net.project(image.s_out, last.a_in, DenseConn::new(random((3, 48))))?;
    assert_same(net, last.s_out, data.permuted_axes([0, 3, 1, 2]).into_dyn(), 0);
    Ok(())
}

#[test]
fn a_lif_exp_keeps_its_physical_units() -> Result<()> {
    let mut net = Network::new(ms(0.1));
    let source = net.add("source", ArraySource::spikes(array![1]))?.out;
    let last = net.add("last", LifExp::new(1))?;
    net.project(source, last.excitatory, DenseConn::new(array![[500.0]]))?;
    let (model, warnings) = exported(&net)?;
    assert!(warnings[0].contains("forward Euler"));
    // 500 pA for 0.1 ms on 250 pF are 0.2 mV.
    let voltage = model.input(array![1]).record_voltage("last").run(&RunConfig::cpu())?.voltage("last")?;
    assert!((voltage.sum() + 69.8).abs() < 1e-9, "{voltage}");
    Ok(())
}

#[test]
fn what_nir_lacks_is_refused_by_name() -> Result<()> {
    let mut net = Network::new(ms(1.0));
    net.add("last", IzhikevichPop::regular_spiking(1))?;
    assert_says(exported(&net), "process `last`: it cannot be exported to NIR");
    let mut net = Network::new(ms(1.0));
    net.add("last", LifExp::new(1).t_ref_ms(2.0))?;
    assert_says(exported(&net), "no refractory period");
    Ok(())
}
