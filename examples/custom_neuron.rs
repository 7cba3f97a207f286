//! A neuron that the library lacks, written once. It runs vectorised on the CPU and as microcode on the chip.

mod common;

use lava::io::plot::{Chart, Figure};
use lava::prelude::*;

lava::neuron! {
    /// Adaptive quadratic integrate-and-fire neurons, in dimensionless units:
    /// τ dv/dt = v² + drive − w, and each spike adds to a w that decays.
    pub(crate) struct Aqif, AqifPorts {
        inputs { a_in, format: Format::new(24, 16); }
        params {
            tau_ms = 10.0;
            tau_w_ms = 100.0;
            drive = 0.0, format: Format::new(24, 16);
            jump = 0.5;
        }
        derived(dt) {
            rate = dt / tau_ms;
            keep_w = 1.0 - dt / tau_w_ms;
        }
        require { tau_ms >= dt && tau_w_ms >= dt; }
        state {
            v = -10.0, format: Format::new(24, 18);
            w = 0.0, format: Format::new(24, 18);
        }
    }
    fn update(n, step) {
        n.v += (n.v * n.v + n.drive - n.w) * n.rate + n.a_in;
        n.w = n.w.decay(n.keep_w);
        let fired = n.v.ge(10.0);
        n.v.set_where(fired, -10.0);
        n.w.set_where(fired, n.w + n.jump);
        step.fire(fired);
    }
}

fn main() -> anyhow::Result<()> {
    let flags =
        common::Flags::parse("Drives a population of a user-defined neuron and plots the voltage of one");
    let mut net = Network::new(ms(0.1));
    let noise = net.add("noise", PoissonSource::new(100, hz(10.0)))?;
    let cells = net.add("cells", Aqif::new(1000).drive(1.0..3.0))?;
    net.project(noise.s_out, cells.a_in, SparseConn::random(0.1).weight(0.1))?;
    let spikes = net.add("spikes", Monitor::spikes(cells.s_out))?;
    let voltage = net.add("voltage", Monitor::var(cells.v).only([0]))?;

    let mut sim = net.compile(&flags.run_config()?)?;
    sim.run(ms(500.0))?;

    let (rate, digest) = (sim.read(spikes)?.mean_rate(), sim.spike_digest()?);
    let backend = sim.model_choice("cells")?.map_or(Backend::Cpu, |choice| choice.backend);
    if flags.json {
        println!("{}", serde_json::json!({ "backend": backend, "rate_hz": rate, "spike_digest": digest }));
    } else {
        println!("{rate:.1} Hz on {backend} in {}, spike digest {digest}", sim.precision());
    }
    let trace = sim.read(voltage)?;
    let chart = Chart::new("Neuron 0")
        .x_label("time (ms)")
        .y_label("v")
        .line("v", trace.times_ms().into_iter().zip(trace.of(0)));
    Ok(flags.save("custom_neuron", &Figure::new("Adaptive quadratic integrate-and-fire").panel(chart))?)
}
