//! Checkpoint files. `determinism` and `learning` test that a run resumes bit for bit.

use lava::prelude::*;

use crate::support::{assert_refused, fixed, run};

fn network(weight: f64) -> (Network, IzhikevichPorts, Recorder<SpikeRecord>) {
    let mut net = Network::new(ms(0.125));
    let cells = net.add("cells", IzhikevichPop::new(20).i_const(5.0..10.0)).unwrap();
    net.project(cells.s_out, cells.a_in, SparseConn::random(0.5).weight(weight).delay(ms(4.0))).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(cells.s_out)).unwrap();
    (net, cells, spikes)
}

#[test]
fn a_resumed_run_has_the_parameters_clock_and_spikes_of_the_saved_one() {
    let ((net, cells, spikes), folder) = (network(1.0), tempfile::tempdir().unwrap());
    let (path, mut first) = (folder.path().join("run.ckpt"), run(&net, &RunConfig::cpu(), 60));
    first.set(cells.d, 2.0..4.0).unwrap();
    first.save_checkpoint(&path).unwrap();
    first.take(spikes).unwrap();
    let mut second = net.compile(&RunConfig::cpu()).unwrap();
    second.load_checkpoint(&path).unwrap();
    [&mut first, &mut second].into_iter().for_each(|sim| sim.run(steps(500)).unwrap());
    assert!(second.read(spikes).unwrap().len() > 20);
    assert_eq!((second.read(spikes).unwrap(), second.steps()), (first.read(spikes).unwrap(), 560));
    assert_eq!(second.spike_digest().unwrap(), first.spike_digest().unwrap());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn damaged_and_foreign_files_are_refused_and_change_nothing() {
    let ((net, cells, _), folder) = (network(1.0), tempfile::tempdir().unwrap());
    let path = folder.path().join("run.ckpt");
    run(&net, &RunConfig::cpu(), 60).save_checkpoint(&path).unwrap();
    let load_into = |net: &Network, config: RunConfig| net.compile(&config).unwrap().load_checkpoint(&path);
    assert_refused(load_into(&net, RunConfig::cpu().seed(9)), &["another network", "seed 0", "seed 9"]);
    assert_refused(load_into(&net, fixed()), &["in f64", "in fixed"]);
    assert_refused(load_into(&network(2.0).0, RunConfig::cpu()), &["cells->cells", "wiring"]);

    let (whole, mut sim) = (std::fs::read(&path).unwrap(), run(&net, &RunConfig::cpu(), 10));
    let (before, flipped) = (sim.get(cells.v).unwrap(), |place: usize| {
        [&whole[..place], &[whole[place] ^ 3], &whole[place + 1..]].concat()
    });
    let cases = [
        (whole[..whole.len() - 1].to_vec(), "truncated"),
        (whole[..15].to_vec(), "truncated"),
        (flipped(400), "checksum"),
        (flipped(8), "format 2"),
        (b"format = 1\n".to_vec(), "not a checkpoint"),
        (Vec::new(), "not a checkpoint"),
    ];
    for (bytes, words) in cases {
        std::fs::write(&path, bytes).unwrap();
        assert_refused(sim.load_checkpoint(&path), &["run.ckpt", words]);
    }
    assert_eq!((sim.get(cells.v).unwrap(), sim.steps()), (before, 10));
    assert_refused(sim.save_checkpoint(folder.path()), &["cannot write", "a folder is in its place"]);
}

#[test]
fn a_connections_coding_and_rule_are_part_of_the_network_and_saturations_count_once() {
    let build = |exponent, rule: Option<&str>| {
        let mut net = Network::new(ms(1.0));
        let source = net.add("source", ArraySource::spikes(lava::ndarray::array![100]).repeat()).unwrap();
        let cell = net.add("cell", Lif::new(1).du(1.0)).unwrap();
        let wiring = SparseConn::one_to_one()
            .delay(steps(5))
            .weight_format(WeightFormat::integer(exponent))
            .graded(Format::integer(4));
        match rule {
            Some(rule) => {
                net.project(source.out, cell.a_in, wiring.learning(LearningRule::new().dw(rule))).map(drop)
            }
            None => net.project(source.out, cell.a_in, wiring).map(drop),
        }
        .unwrap();
        net
    };
    let folder = tempfile::tempdir().unwrap();
    let resume = |saved: &Network, into: &Network| {
        run(saved, &fixed(), 10).save_checkpoint(folder.path().join("state"))?;
        let mut sim = into.compile(&fixed())?;
        sim.load_checkpoint(folder.path().join("state"))?;
        sim.run(steps(10)).and_then(|()| sim.saturations())
    };
    assert_eq!(resume(&build(0, None), &build(0, None)).unwrap(), [("cell".to_owned(), 20)].into());
    assert_refused(resume(&build(0, None), &build(3, None)), &["another network", "times"]);
    assert_refused(resume(&build(0, Some("x0")), &build(0, Some("y0"))), &["another network", "y0"]);
    assert_refused(resume(&build(0, Some("x0")), &build(0, None)), &["another network"]);
}
