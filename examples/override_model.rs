//! Replaces the model of a library process from outside, and lets the run config choose between the two.
//!
//! Izhikevich (2003) advances `v` in two half steps, which keeps a 1 ms step stable. The library's model takes one.

mod common;

use lava::io::plot::{Chart, Figure};
use lava::prelude::*;

const VOLTAGE: Format = Format::new(24, 12);

lava::neuron! {
    /// Fields named like the process's ports and Vars serve those, and take their values from them.
    struct HalfSteps, HalfStepsPorts {
        inputs { a_in, format: VOLTAGE; }
        params { a = 0.0; b = 0.0; c = 0.0; d = 0.0; i_const = 0.0; }
        state {
            v = -65.0, format: VOLTAGE;
            u = b * v, format: VOLTAGE;
        }
    }
    fn update(n, step) {
        for _ in 0..2 {
            let v = n.v.max(-200.0).min(30.0);
            n.v += (v * v * 0.04 + v * 5.0 + 140.0 - n.u + n.i_const + n.a_in) * (step.dt_ms() / 2.0);
        }
        n.u += (n.v.min(30.0) * n.b - n.u) * n.a * step.dt_ms();
        let fired = n.v.ge(30.0);
        n.v.set_where(fired, n.c);
        n.u.set_where(fired, n.u + n.d);
        step.fire(fired);
    }
}

pub(crate) fn network() -> lava::Result<(Network, Recorder<Trace>)> {
    let mut net = Network::new(ms(1.0));
    let cell = net.add("cell", IzhikevichPop::regular_spiking(1).i_const(10.0))?;
    net.add_model("cell", ProcessModel::neuron(HalfSteps::new(1)).tagged("half-steps"))?;
    let voltage = net.add("voltage", Monitor::var(cell.v))?;
    Ok((net, voltage))
}

fn main() -> anyhow::Result<()> {
    let flags = common::Flags::parse(
        "Runs one Izhikevich neuron under the library's model and under one defined here",
    );
    let (net, voltage) = network()?;
    let (mut chart, mut finals) = (
        Chart::new("One process, two models").x_label("time (ms)").y_label("v (mV)"),
        serde_json::Map::new(),
    );
    for tag in ["default", "half-steps"] {
        // In a config file: [process.cell] model = "half-steps"
        let mut config = flags.run_config()?;
        config.process.entry("cell".into()).or_default().model = Some(tag.into());
        let mut sim = net.compile(&config)?;
        sim.run(ms(200.0))?;
        let (times, voltages) = (sim.read(voltage)?.times_ms(), sim.read(voltage)?.of(0));
        finals.insert(tag.into(), voltages[199].into());
        chart = chart.line(tag, times.into_iter().zip(voltages));
    }
    if flags.json {
        println!("{}", serde_json::json!({ "final_v_mv": finals }));
    } else {
        finals.iter().for_each(|(tag, v)| println!("{tag:>10}: v ends at {v} mV"));
    }
    Ok(flags.save("override_model", &Figure::new("").panel(chart))?)
}
