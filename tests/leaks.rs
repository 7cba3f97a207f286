//! Simulations give back their threads and descriptors. This is a binary of its own, so that no other test adds any.
#![cfg(target_os = "linux")]

use lava::prelude::*;

#[test]
fn a_thousand_simulations_leak_no_thread_or_descriptor() {
    let cycle = |index: usize| {
        let mut net = Network::new(ms(1.0));
        let cells = net.add("cells", Lif::new(40).bias_mant(4.0)).unwrap();
        let echo = net
            .add(
                "echo",
                AsyncProcess::new(40, 40, |input, output| {
                    loop {
                        output.send(input.receive()?)?
                    }
                }),
            )
            .unwrap();
        net.connect(cells.s_out, echo.s_in).unwrap();
        let mut config = if index.is_multiple_of(2) { RunConfig::cpu() } else { RunConfig::loihi2() };
        config.force_threads = Some(1 + index % 3);
        let mut sim = net.compile(&config).unwrap();
        sim.run(steps(2)).unwrap();
        // It is dropped while it runs.
        sim.start_continuous().unwrap();
    };
    let count =
        || ["/proc/self/task", "/proc/self/fd"].map(|folder| std::fs::read_dir(folder).unwrap().count());
    // A joined thread stays listed for a moment.
    let settled = || {
        std::thread::sleep(std::time::Duration::from_millis(300));
        count()
    };
    // The first cycles start the pool that builds networks, which lasts as long as the program.
    (0..6).for_each(cycle);
    let before = settled();
    (0..1000).for_each(cycle);
    assert_eq!(settled(), before);
}
