//! Running in the background, halting, resetting, live input and output, and failures.

use std::time::Duration;

use lava::model::{Context, Failure};
use lava::prelude::*;
use lava::procs::ChannelError;

use crate::support::{all_configs, assert_refused, events, firing_at, integrators, on_threads, run};

#[path = "../../examples/closed_loop.rs"]
#[allow(dead_code, clippy::duplicate_mod)]
mod closed_loop;

/// Does something in one step.
struct At<F>(u64, F);

impl<F: Fn(&mut Context<'_>) -> Result<(), Failure> + Clone + Send + Sync + 'static> Process for At<F> {
    type Ports = ();

    fn build(self, process: &mut Builder<'_>) -> lava::Result<()> {
        process.model(ProcessModel::from_fn(
            move |context| if context.step() == self.0 { self.1(context) } else { Ok(()) },
        ));
        Ok(())
    }
}

/// Neurons whose voltage counts the steps.
fn clock() -> (Network, LifPorts) {
    let mut net = Network::new(ms(1.0));
    let cells = net.add("clock", Lif::new(40).bias_mant(1.0).vth(1e15)).unwrap();
    (net, cells)
}

fn with(
    step: u64,
    action: impl Fn(&mut Context<'_>) -> Result<(), Failure> + Clone + Send + Sync + 'static,
) -> Network {
    let mut net = clock().0;
    net.add("actor", At(step, action)).unwrap();
    net
}

#[test]
fn a_continuous_run_can_be_paused_set_and_resumed() {
    let (net, cells) = clock();
    let mut sim = net.compile(&on_threads(&RunConfig::cpu(), 2)).unwrap();
    let run_a_little = |sim: &mut Simulation, start: fn(&mut Simulation) -> lava::Result<()>| {
        let before = sim.steps();
        while sim.steps() == before {
            start(sim).unwrap();
            assert_refused(sim.get(cells.v), &["background", "`pause`"]);
            std::thread::sleep(Duration::from_millis(2));
            assert!(sim.is_running());
            sim.pause().unwrap();
        }
        (sim.steps() - before) as f64
    };
    let first = run_a_little(&mut sim, Simulation::start_continuous);
    assert_eq!(sim.get(cells.v).unwrap(), [first; 40]);
    sim.set(cells.bias_mant, -2.0).unwrap();
    let second = run_a_little(&mut sim, Simulation::resume);
    sim.stop().unwrap();
    assert_eq!(sim.get(cells.v).unwrap(), [first - 2.0 * second; 40]);
    assert_refused(sim.run(steps(1)), &["stopped"]);
}

#[test]
fn a_process_can_pause_a_run_which_then_resumes_to_its_end() {
    let net = with(4, |context| {
        context.request_pause();
        Ok(())
    });
    let mut sim = net.compile(&on_threads(&RunConfig::cpu(), 2)).unwrap();
    sim.start(steps(100)).and_then(|()| sim.wait()).unwrap();
    assert_eq!(sim.steps(), 5);
    sim.resume().and_then(|()| sim.wait()).unwrap();
    assert_eq!((sim.steps(), sim.has_ended()), (100, false));
}

#[test]
fn a_process_can_stop_the_simulation() {
    let net = with(4, |context| {
        context.request_stop();
        Ok(())
    });
    let mut sim = run(&net, &RunConfig::cpu(), 100);
    assert_eq!((sim.steps(), sim.has_ended()), (5, true));
    assert_refused(sim.run(steps(1)), &["a process stopped it after 5 steps"]);
}

#[test]
fn a_process_that_fails_panics_or_blocks_is_named_with_its_step() {
    let foreign = clock().1;
    for threads in [1, 3] {
        let mut config = on_threads(&RunConfig::cpu(), threads);
        let outcome = |net: Network, config: &RunConfig| net.compile(config).unwrap().run(steps(50));
        assert_refused(
            outcome(with(7, |_| Err("no signal".into())), &config),
            &["`actor` failed in step 7", "no signal"],
        );
        assert_refused(
            outcome(with(8, |_| panic!("out of luck")), &config),
            &["`actor` failed in step 8", "out of luck"],
        );
        let trespass = with(0, move |context| {
            context.fire(foreign.s_out, 0);
            Ok(())
        });
        assert_refused(outcome(trespass, &config), &["`actor`", "another process"]);

        config.watchdog_s = Some(0.2);
        let gate = std::sync::Arc::new(std::sync::Mutex::new(()));
        let (held, inside) = (gate.lock().unwrap(), gate.clone());
        let stuck = with(9, move |_| inside.lock().map(drop).map_err(|_| "poisoned".into()));
        assert_refused(outcome(stuck, &config), &["`actor` has been blocked in step 9", "watchdog_s"]);
        drop(held);
    }
}

#[test]
fn a_reset_starts_a_trial_afresh_and_keeps_the_weights() {
    let mut net = Network::new(ms(1.0));
    let cue = net.add("cue", firing_at(1, &[(0, 0), (4, 0)])).unwrap();
    let cell = net.add("cell", integrators(1).sigma(100.0)).unwrap();
    let free = net
        .project(cue.s_out, cell.a_in, SparseConn::one_to_one().weight(8.0).delay(steps(2)).adjustable())
        .unwrap();
    net.project(cue.s_out, cell.a_in, SparseConn::one_to_one().weight(0.5).delay(steps(2))).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(cue.s_out)).unwrap();
    for config in all_configs() {
        let mut sim = run(&net, &config, 5);
        sim.set(free.weights, 2.0).unwrap();
        sim.reset().unwrap();
        sim.run(steps(4)).unwrap();
        // The spike of step 4 was in flight, and is gone.
        assert_eq!(
            (sim.get(cell.sigma).unwrap(), events(sim.read(spikes).unwrap())),
            (vec![102.5], vec![(0, 0), (4, 0), (5, 0)])
        );
    }
}

#[test]
fn live_frames_go_in_and_come_out_and_a_pause_ends_the_wait() {
    let mut net = Network::new(ms(1.0));
    let ((injector, sender), (extractor, receiver)) =
        (Injector::activation(2, Channel::default()), Extractor::spikes(2, Channel::default()));
    let (input, output) =
        (net.add("in", injector.waiting()).unwrap().out, net.add("out", extractor).unwrap().input);
    let cells = net.add("cells", SigmaDelta::new(2).relu(false)).unwrap();
    net.connect(input, cells.a_in).unwrap();
    net.connect(cells.s_out, output).unwrap();
    let mut sim = net.compile(&RunConfig::loihi2()).unwrap();
    sim.start_continuous().unwrap();
    for frame in [[3.0, 0.0], [0.0, -2.5]] {
        sender.send(frame).unwrap();
        assert_eq!(receiver.receive().unwrap(), frame);
    }
    sim.pause().unwrap();
    assert_eq!(sim.get(cells.sigma).unwrap(), [3.0, -2.5]);
}

#[test]
fn an_asynchronous_process_answers_in_its_own_time_and_its_failure_is_named() {
    let mut net = Network::new(ms(1.0));
    let cue = net.add("cue", firing_at(3, &[(0, 0), (0, 2)])).unwrap();
    let counter =
        AsyncProcess::new(3, 1, |input, output| Ok(output.send([input.receive()?.iter().sum::<f64>()])?));
    let counter = net.add("counter", counter).unwrap();
    net.connect(cue.s_out, counter.s_in).unwrap();
    let answers = net.add("answers", Monitor::spikes(counter.s_out)).unwrap();
    let mut sim = net.compile(&RunConfig::cpu()).unwrap();
    while sim.read(answers).unwrap().is_empty() {
        sim.run(steps(100)).unwrap();
    }
    assert_eq!(sim.read(answers).unwrap().iter().map(|spike| spike.value).collect::<Vec<_>>(), [2.0]);

    net.add("broken", AsyncProcess::new(1, 1, |_, _| panic!("lost the link"))).unwrap();
    assert_refused(
        net.compile(&RunConfig::cpu()).unwrap().run(steps(1 << 32)),
        &["`broken` failed", "lost the link"],
    );
}

#[test]
fn the_closed_loop_holds_its_cart_at_the_target_on_every_backend() {
    for config in all_configs() {
        let path = closed_loop::steer(&config).unwrap();
        for (target, end) in [(1.0, path.len() / 2), (-0.5, path.len())] {
            assert!(
                path[end - 200..end].iter().all(|(_, position)| (position - target).abs() < 0.1),
                "{:?}",
                path[end - 1]
            );
        }
    }
}

#[test]
fn a_pause_neither_loses_nor_merges_the_frames_of_a_full_extractor() {
    let mut net = Network::new(ms(1.0));
    let source = net.add("source", ArraySource::spikes(lava::ndarray::Array1::from_iter(1..=50))).unwrap();
    let (extractor, frames) = Extractor::spikes(1, Channel::new(2, WhenFull::Block));
    let port = net.add("out", extractor).unwrap().input;
    net.connect(source.out, port).unwrap();
    let mut sim = net.compile(&RunConfig::cpu()).unwrap();
    sim.start(steps(50)).unwrap();
    let mut received = frames.receive().unwrap();
    std::thread::sleep(Duration::from_millis(30));
    for _ in 0..3 {
        sim.pause().and_then(|()| sim.resume()).unwrap();
        std::thread::sleep(Duration::from_millis(30));
    }
    assert!(sim.is_running());
    received.extend((1..50).flat_map(|_| frames.receive().unwrap()));
    assert_eq!(received, (1..=50).map(f64::from).collect::<Vec<_>>());
}

#[test]
fn an_injector_that_the_watchdog_gave_up_on_lets_go_of_its_channel() {
    let mut net = Network::new(ms(1.0));
    let (injector, sender) = Injector::spikes(1, Channel::new(1, WhenFull::Drop));
    net.add("sensor", injector.waiting()).unwrap();
    let mut sim = net.compile(&RunConfig::from_toml("watchdog_s = 0.05").unwrap()).unwrap();
    assert_refused(sim.run(steps(1 << 40)), &["`sensor` has been blocked"]);
    drop((sim, net));
    std::thread::sleep(Duration::from_millis(100));
    // A thread that still listened would take each frame and wait for the next.
    let closes = (0..500).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        sender.send([1.0]) == Err(ChannelError::Closed)
    });
    assert!(closes);
}
