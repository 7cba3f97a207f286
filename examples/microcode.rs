//! Izhikevich neurons from microcode written by hand, beside the microcode generated from their update.

#[expect(dead_code, reason = "this example draws no figure")]
mod common;

use lava::prelude::*;
use serde_json::json;

const BY_HAND: &str = include_str!("izhikevich.mc");

/// What one model of the neurons did.
struct Outcome {
    spikes: SpikeRecord,
    state: [Vec<f64>; 3],
    program: lava::loihi::Microcode,
}

/// Runs cells that all differ on the chip, with the model tagged `model`.
fn run(mut config: RunConfig, model: &str) -> anyhow::Result<Outcome> {
    let mut net = Network::new(ms(0.125));
    let neurons = IzhikevichPop::new(200).a(0.02..0.1).b(0.2..0.25).c(-65.0..-50.0).d(2.0..8.0);
    let neurons = neurons.i_const(0.0..5.0).beta(0.6).dopamine(-1.0..1.0);
    let cells = net.add("cells", neurons.clone())?;
    net.add_model("cells", ProcessModel::microcode(neurons, BY_HAND))?;
    let cortex = net.add("cortex", PoissonSource::new(100, hz(15.0)))?;
    net.project(cortex.s_out, cells.a_in, SparseConn::random(0.2).weight(2.0))?;
    net.project(cells.s_out, cells.a_in, SparseConn::random(0.1).weight(-0.3))?;
    let spikes = net.add("spikes", Monitor::spikes(cells.s_out))?;

    config.backend = Backend::Loihi2;
    config.process.entry("cells".into()).or_default().model = Some(model.into());
    let mut sim = net.compile(&config)?;
    sim.run(ms(1000.0))?;
    Ok(Outcome {
        spikes: sim.take(spikes)?,
        state: [sim.get(cells.v)?, sim.get(cells.u)?, sim.get(cells.i_syn)?],
        program: sim
            .microcode("cells")?
            .ok_or_else(|| anyhow::anyhow!("`cells` is not on the chip"))?
            .parse()?,
    })
}

fn main() -> anyhow::Result<()> {
    let flags = common::Flags::parse(
        "Runs hand-written and generated microcode on the chip and compares them bit for bit",
    );
    let (by_hand, generated) = (run(flags.run_config()?, "microcode")?, run(flags.run_config()?, "neuron")?);
    let equal = by_hand.spikes == generated.spikes && by_hand.state == generated.state;
    if flags.json {
        println!("{}", json!({ "equal": equal, "spikes": by_hand.spikes.len() }));
    } else {
        println!(
            "The generated program:\n\n{}\n           words  passes  instructions  spikes",
            generated.program
        );
        for (name, Outcome { program, spikes, .. }) in [("by hand", &by_hand), ("generated", &generated)] {
            let (words, passes, instructions) = (program.words(), program.passes(), program.instructions());
            println!("{name:<9}{words:>7}{passes:>8}{instructions:>14}{:>8}", spikes.len());
        }
        println!("\nSpikes and final state are {}.", if equal { "equal bit for bit" } else { "NOT equal" });
    }
    anyhow::ensure!(equal, "the two programs disagree");
    Ok(())
}
