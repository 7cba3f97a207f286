//! A spiking controller steers a cart that lives outside the simulation, through an injector and an extractor.
//!
//! Two sensory neurons fire at the rate of the error to either side. Each drives a pool of motor neurons, whose
//! spikes push the cart.

mod common;

use lava::io::plot::{Chart, Figure};
use lava::prelude::*;

const POOL: usize = 10;
const STEPS: usize = 3000;

fn target(step: usize) -> f64 {
    if step < STEPS / 2 { 1.0 } else { -0.5 }
}

/// The cart's position at each time in ms.
pub(crate) fn steer(config: &RunConfig) -> anyhow::Result<Vec<(f64, f64)>> {
    let mut net = Network::new(ms(1.0));
    let (injector, errors) = Injector::activation(2, Channel::default());
    let (extractor, pushes) = Extractor::spikes(2 * POOL, Channel::default());
    let (input, output) = (net.add("errors", injector.waiting())?.out, net.add("pushes", extractor)?.input);
    let sensors = net.add("sensors", Lif::new(2).du(1.0).dv(0.01).vth(1.0))?;
    let motors = net.add("motors", Lif::new(2 * POOL).du(0.5).dv(0.01).vth(2.0..6.0))?;
    net.connect(input, sensors.a_in)?;
    net.project(
        sensors.s_out,
        motors.a_in,
        SparseConn::pairs((0..2 * POOL).map(|motor| (motor / POOL, motor))),
    )?;
    net.connect(motors.s_out, output)?;

    // The simulation runs on its own thread, and this one is the world.
    let mut sim = net.compile(config)?;
    sim.start_continuous()?;
    let (mut position, mut velocity, mut path) = (0.0, 0.0, Vec::new());
    for step in 0..STEPS {
        let error: f64 = target(step) - position;
        errors.send([error.max(0.0), (-error).max(0.0)])?;
        let spikes = pushes.receive()?;
        let force = spikes[..POOL].iter().sum::<f64>() - spikes[POOL..].iter().sum::<f64>();
        velocity = 0.95 * velocity + 1e-4 * force;
        position += velocity;
        path.push((step as f64, position));
    }
    sim.stop()?;
    Ok(path)
}

fn main() -> anyhow::Result<()> {
    let flags = common::Flags::parse("Closes a control loop between a running simulation and a cart");
    let path = steer(&flags.run_config()?)?;
    let error = path[STEPS - 1].1 - target(STEPS - 1);
    if flags.json {
        println!("{}", serde_json::json!({ "final_error": error }));
    } else {
        println!("The cart ends {:.3} from its target.", error.abs());
    }
    let targets = (0..STEPS).map(|step| (step as f64, target(step)));
    let chart = Chart::new("A cart under spiking control")
        .x_label("time (ms)")
        .y_label("position")
        .line("target", targets)
        .line("cart", path);
    Ok(flags.save("closed_loop", &Figure::new("").panel(chart))?)
}
