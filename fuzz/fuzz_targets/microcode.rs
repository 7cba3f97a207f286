//! Microcode: assembled, disassembled, verified against two neurons and run.
#![no_main]

use lava::loihi::Microcode;
use lava::prelude::*;
use lava_fuzz::accepted;

lava::neuron! {
    /// Has two inputs, and fields of unlike widths.
    pub struct Mixer, MixerPorts {
        inputs { a_in, format: Format::integer(16); b_in, format: Format::new(8, 4); }
        params { drive = 3.0, format: Format::integer(16); gain = 0.5, format: Format::new(12, 8); }
        state { v = 0.0, format: Format::integer(24); u = 0.0, format: Format::new(4, 2); }
    }
    fn update(n, step) {
        n.v += n.a_in + n.drive;
        n.u += n.b_in * n.gain;
        step.fire(n.v.gt(n.u));
    }
}

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    lava_fuzz::mutate::text(buffer, size, most, seed)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let Some(program) = accepted(text.parse::<Microcode>()) else { return };
    assert_eq!(program.to_string().parse(), Ok(program));
    accepted(run(&text));
});

fn run(program: &str) -> lava::Result<()> {
    let mut net = Network::new(ms(0.125));
    let (s_out, a_in, model) = if program.contains("i_syn") {
        let neurons = IzhikevichPop::new(3).a(0.02..0.1).i_const(20.0..90.0);
        let cells = net.add("cells", neurons.clone())?;
        (cells.s_out, cells.a_in, ProcessModel::microcode(neurons, program))
    } else {
        let neurons = Mixer::new(3).drive([1, -200, 30_000]);
        let cells = net.add("cells", neurons.clone())?;
        (cells.s_out, cells.a_in, ProcessModel::microcode(neurons, program))
    };
    net.add_model("cells", model)?;
    net.project(s_out, a_in, SparseConn::random(1.0).weight(50.0))?;
    net.add("spikes", Monitor::spikes(s_out))?;
    let mut sim = net.compile(&RunConfig::loihi2())?;
    sim.run(steps(4))?;
    sim.microcode("cells")?;
    sim.chip_report().map(drop)
}
