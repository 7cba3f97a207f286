//! Checkpoint files. `determinism` and `learning` test that a run resumes bit for bit.

use std::sync::atomic::{AtomicUsize, Ordering};

use lava::model::{Synapse, Synapses, Wiring, WiringSummary};
use lava::prelude::*;

use crate::support::{assert_refused, fixed, on_threads, run};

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
        ([&whole[..8], &[3], &whole[9..]].concat(), "format 3"),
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

/// Spread delays, graded spikes, a view, a convolution and learning, with the parts added in either order.
fn varied(reversed: bool) -> Network {
    let mut net = Network::new(ms(1.0)).seed(5);
    let mut names = ["drive", "image", "first", "second"];
    if reversed {
        names.reverse();
    }
    for name in names {
        match name {
            "drive" => net.add(name, PoissonSource::new(40, hz(80.0))).map(drop),
            "image" => net.add(name, PoissonSource::new([6, 6, 1], hz(60.0))).map(drop),
            _ => net.add(name, Lif::new(48).integer(true).du(2000).dv(400).vth(400)).map(drop),
        }
        .unwrap();
    }
    let [drive, image, first, second] =
        ["drive", "image", "first", "second"].map(|name| net.port(name, None).unwrap());
    let [into_first, into_second] = ["first", "second"].map(|name| net.port(name, None).unwrap());
    let random = |weight: i32| SparseConn::random(0.3).weight(weight).weight_format(WeightFormat::integer(0));
    let rule = LearningRule::stdp(0.25, -0.25, ms(8.0), ms(8.0)).epoch(steps(3));
    let part = net.slice(second, 0, 10..30).unwrap();
    let kernel = lava::ndarray::Array4::from_elem((3, 3, 3, 1), 14.0);
    net.project(drive, into_first, random(40).delay(steps(2)..steps(90))).unwrap();
    net.project(drive, into_second, random(30).delay(steps(0)..steps(5)).learning(rule)).unwrap();
    net.project(first, into_second, random(10).delay(steps(4)).graded(Format::integer(8))).unwrap();
    net.project(part, into_first, random(-20).delay(steps(7))).unwrap();
    net.project(image, into_first, ConvConn::new([6, 6, 1], kernel).delay(steps(3))).unwrap();
    net.add("spikes", Monitor::spikes(second)).unwrap();
    net.add("more spikes", Monitor::spikes(first)).unwrap();
    net
}

#[test]
fn a_checkpoint_is_the_same_file_under_any_threads_placement_and_numbering_and_resumes_under_all() {
    let chip = |more: &str| RunConfig::from_toml(&format!("backend = 'loihi2'\n{more}")).unwrap();
    let ways = [
        (varied(false), on_threads(&fixed(), 1)),
        (varied(true), on_threads(&fixed(), 3)),
        (varied(false), chip("")),
        (varied(true), chip("force_threads = 3\nloihi = { compartments_per_core = 17, axonal_delay = 1 }")),
        (varied(false), chip("loihi.templates = false\nprocess.second.backend = 'cpu'")),
    ];
    let (folder, whole) = (tempfile::tempdir().unwrap(), run(&ways[0].0, &ways[0].1, 300));
    assert_eq!(whole.warnings(), [""; 0]);
    let mut files = Vec::new();
    for (saver, (net, config)) in ways.iter().enumerate() {
        let path = folder.path().join(saver.to_string());
        run(net, config, 101).save_checkpoint(&path).unwrap();
        // The arrays follow the header and the description, whose lines come in any order.
        let file = std::fs::read(&path).unwrap();
        files.push(file[32 + usize::from_le_bytes(file[24..32].try_into().unwrap())..].to_vec());
        for (net, config) in &ways {
            let mut sim = net.compile(config).unwrap();
            sim.load_checkpoint(&path).unwrap();
            sim.run(steps(199)).unwrap();
            assert_eq!(
                sim.spike_digest().unwrap(),
                whole.spike_digest().unwrap(),
                "from {saver} to {config:?}"
            );
            assert_eq!(
                sim.read_synapses("drive->second").unwrap(),
                whole.read_synapses("drive->second").unwrap()
            );
        }
    }
    assert!(files.iter().all(|file| *file == files[0]));
}

/// One synapse, which counts how often it is made.
struct Counted(&'static AtomicUsize);

impl Wiring for Counted {
    fn summary(&self) -> WiringSummary {
        WiringSummary::new(1.0, (1.0, 1.0), (0, 0))
    }

    fn visit(&self, _: std::ops::Range<usize>, row: &mut dyn FnMut(usize, &[Synapse])) {
        self.0.fetch_add(1, Ordering::Relaxed);
        row(0, &[Synapse::new(0, 1.0, 0)]);
    }
}

impl Process for Counted {
    type Ports = OutPort<Activation>;

    fn build(self, process: &mut Builder<'_>) -> lava::Result<Self::Ports> {
        let (s_in, a_out) = (process.input("s_in", 1)?, process.output("a_out", 1)?);
        process.model(ProcessModel::synapses(Synapses::new(s_in, a_out, move |_| Ok(Counted(self.0)))));
        Ok(a_out)
    }
}

#[test]
fn saving_and_loading_make_no_synapse_again() {
    static VISITS: AtomicUsize = AtomicUsize::new(0);
    let (mut net, file) = (Network::new(ms(1.0)), tempfile::NamedTempFile::new().unwrap());
    let (cell, wire) = (net.add("cell", Lif::new(1)).unwrap(), net.add("wire", Counted(&VISITS)).unwrap());
    net.connect(wire, cell.a_in).unwrap();
    for config in [RunConfig::cpu(), RunConfig::loihi2()] {
        let mut sim = run(&net, &config, 5);
        assert!(VISITS.swap(0, Ordering::Relaxed) > 0);
        sim.save_checkpoint(file.path()).and_then(|()| sim.load_checkpoint(file.path())).unwrap();
        assert_eq!(VISITS.load(Ordering::Relaxed), 0);
    }
}
