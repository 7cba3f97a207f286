//! A user's program: `newcomer NETWORK CONFIG` runs a network file whose neuron is its own, and prints the summary.

use lava::Kind;
use lava::io::Experiment;
use lava::prelude::*;

lava::neuron! {
    /// Izhikevich's equations as they are printed, with a synaptic current that dopamine scales.
    pub struct Mine, MinePorts {
        inputs { a_in, format: Format::new(24, 12); }
        params {
            a = 0.02; b = 0.2; c = -65.0; d = 8.0;
            i_const = 0.0; beta = 0.0; dopamine = 0.0; tau_syn_ms = 15.0;
        }
        derived(dt) { keep = 1.0 - dt / tau_syn_ms; gain = 1.0 + beta * dopamine; }
        state {
            v = -65.0, format: Format::new(24, 14);
            u = b * v, format: Format::new(24, 14);
            i = 0.0, format: Format::new(24, 12);
        }
    }
    fn update(n, step) {
        let (v, u, dt) = (n.v, n.u, step.dt_ms());
        n.i = n.i.decay(n.keep) + n.a_in;
        n.v += (v * v * 0.04 + v * 5.0 + 140.0 - u + n.i_const + n.i * n.gain) * dt;
        n.u += (n.b * v - u) * n.a * dt;
        let fired = n.v.gt(30.0);
        n.v.set_where(fired, n.c);
        n.u.set_where(fired, n.u + n.d);
        step.fire(fired);
    }
}

fn main() -> lava::Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    let experiment = Experiment::from_file_with(&arguments[1], &[Kind::neuron::<Mine>("mine")])?;
    println!("{}", experiment.run(&RunConfig::from_file(&arguments[2])?)?.to_json());
    Ok(())
}
