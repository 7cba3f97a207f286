//! Microcode, generated and by hand.

use lava::loihi::Microcode;

use super::*;

lava::neuron! {
    struct Probe, ProbePorts {
        inputs { a_in, format: Format::integer(8); }
        params {
            x = 0.0, format: Format::integer(29);
            y = 0.0, format: Format::integer(29);
        }
        state { out = 0.0, format: Format::integer(31); }
    }
    fn update(n, step) {
        n.out = n.x + n.y + n.a_in;
    }
}

fn by_hand(probe: Probe, source: &str) -> (Network, ProbePorts) {
    let mut net = Network::new(ms(1.0));
    let ports = net.add("probe", probe.clone()).unwrap();
    net.add_model("probe", ProcessModel::microcode(probe, source)).unwrap();
    (net, ports)
}

#[test]
fn each_instruction_does_what_the_manual_says() {
    const MOST: f64 = 1_073_741_823.0;
    for (code, expected) in [
        ("mov %0, x << 2", [28.0, -28.0, 0.0]),
        ("mov %0, x >> 1", [3.0, -4.0, 0.0]),
        ("add %0, x, y << 1", [13.0, -1.0, 6.0]),
        ("sub %0, -5, x", [-12.0, 2.0, -5.0]),
        ("mul %0, x, y, 1", [11.0, -10.0, 0.0]),
        ("mulz %0, x, y, 1", [10.0, -10.0, 0.0]),
        ("mul %0, x << 28, y << 28, 58", [5.0, -5.0, 0.0]),
        ("mulz %0, x << 28, y << 28, 57", [10.0, -10.0, 0.0]),
        ("mul %0, x << 28, 16, 0", [0.0, 0.0, 0.0]),
        ("min %0, x, y", [3.0, -7.0, 0.0]),
        ("max %0, x, y", [7.0, 3.0, 3.0]),
        ("gt %0, x, 0", [-1.0, 0.0, 0.0]),
        ("ge %0, x, 0", [-1.0, 0.0, -1.0]),
        ("eq %0, x, 0", [0.0, 0.0, -1.0]),
        ("and %0, x, 6", [6.0, 0.0, 0.0]),
        ("or %0, x, 8", [15.0, -7.0, 8.0]),
        ("sel %0, x, y, 9", [3.0, 3.0, 9.0]),
        ("time %0", [1.0, 1.0, 1.0]),
        ("mov %0, x << 28", [MOST, -MOST - 1.0, 0.0]),
        ("st out, x, 1\nmov %0, out", [4.0, -3.0, 0.0]),
        ("st out, x, -3\nmov %0, out", [56.0, -56.0, 0.0]),
        ("st out, 5, 0\nmov %0, out\nst out, 6, 0", [5.0, 5.0, 5.0]),
    ] {
        let source = format!("word 0: x, out\npass 0\nin %0, a_in\n{code}\nst out, %0, 0");
        let (net, probe) = by_hand(Probe::new(3).x([7, -7, 0]).y(3), &source);
        assert_eq!(run(&net, &chip(""), 2).get(probe.out).unwrap(), expected, "{code}");
    }
}

#[test]
fn the_verifier_names_the_line_and_the_rule() {
    for (source, table, words) in [
        ("word 0: x, y, out", "", "line 1: these fields take 89 bits, and a word has 64"),
        ("word 0: out\nword 1: x, out", "", "line 2: `out` is already in word 0"),
        ("word 0: out\nword 1: x", "state_words = 1", "line 2: this is one word more than the 1"),
        ("word 0: x\npass\nin %0, a_in", "", "line 1: the state field `out` is in no word"),
        (
            "word 0: out\nword 1: x\npass 0\nst out, x, 0",
            "",
            "line 4: `x` is in word 1, which this pass cannot reach",
        ),
        ("word 0: out\nword 1: x\npass 1\nst out, x, 0", "", "line 4: `out` is in word 0"),
        ("word 0: out\npass 0\nst out, x, 0", "", "line 3: `x` can differ between neurons"),
        ("word 0: out\npass 0\nst y, 1, 0", "", "line 3: `y` is a parameter"),
        ("word 0: out\npass 0\n\nfire %3", "", "line 4: %3 is read before it is written"),
        ("word 0: out\npass 0\ntime %4", "registers = 4", "line 3: there is no %4"),
        (
            "word 0: out\npass 0\ntime %0\ntime %0",
            "program_length = 1",
            "line 4: this is one instruction more",
        ),
        ("word 0: out\npass 0\nfire 1\nsend 1, 0", "", "line 4: a program has at most one"),
        ("word 0: out\npass 0\nfire 1", "", "line 3: the program ends without an `in` for `a_in`"),
        ("word 0: out\npass 0\nin %0, a_in\nin %1, a_in", "", "line 4: `a_in` has been drained"),
        ("word 0: out\npass 0\nfire oot", "", "line 3: unknown field `oot`; did you mean `out`?"),
        ("word 0: out\npass 0\nfyre 1", "", "line 3: unknown instruction `fyre`; did you mean `fire`?"),
    ] {
        let (net, _) = by_hand(Probe::new(2).x([1, 2]), source);
        let message = net.compile(&chip(table)).unwrap_err().to_string();
        assert!(message.starts_with("microcode of `probe`") && message.contains(words), "{message}");
    }
}

#[test]
fn generated_microcode_runs_as_if_written_by_hand() -> lava::Result<()> {
    let cells =
        IzhikevichPop::new(40).a(0.02..0.1).b(0.2..0.25).c(-65.0..-50.0).d(2.0..8.0).i_const(4.0..9.0);
    let mut net = Network::new(ms(0.25));
    let ports = net.add("cells", cells.clone())?;
    net.add("spikes", Monitor::spikes(ports.s_out))?;
    let generated = run(&net, &chip(""), 400);
    let text = generated.microcode("cells")?.unwrap();
    let program: Microcode = text.parse().unwrap();
    assert!(text.ends_with(&program.to_string()) && program.words() == 3, "{text}");
    net.add_model("cells", ProcessModel::microcode(cells, &text))?;
    let assembled = run(&net, &chip(""), 400);
    assert_eq!(assembled.model_choice("cells")?.unwrap().tags, ["microcode"]);
    assert_eq!(outcome(&assembled, &[ports.v, ports.u]), outcome(&generated, &[ports.v, ports.u]));
    Ok(())
}

#[test]
fn a_parameter_takes_state_only_once_it_varies() -> lava::Result<()> {
    let mut net = Network::new(ms(1.0));
    let probe = net.add("probe", Probe::new(3).x(1).y(2))?;
    let mut sim = run(&net, &chip(""), 1);
    let mut step = |var, values: Values| {
        sim.set(var, values).unwrap();
        sim.run(steps(1)).unwrap();
        (sim.get(probe.out).unwrap(), report(&sim).memory.state_bits / 3)
    };
    assert_eq!(step(probe.x, 10.into()), (vec![12.0; 3], 64));
    assert_eq!(step(probe.y, [1, 2, 3].into()), (vec![11.0, 12.0, 13.0], 64));
    assert_eq!(step(probe.x, [10, 20, 30].into()), (vec![11.0, 22.0, 33.0], 128));
    assert_eq!(step(probe.y, 5.into()), (vec![15.0, 25.0, 35.0], 128));
    Ok(())
}

#[test]
fn a_set_that_does_not_fit_changes_nothing() -> lava::Result<()> {
    let mut full = Network::new(ms(1.0));
    let probe = full.add("probe", Probe::new(3).x([1, 2, 3]).y(2))?;
    let written = by_hand(
        Probe::new(3).x([1, 2, 3]).y(2),
        "word 0: x, out\npass 0\nin %0, a_in\nadd %0, x, y\nst out, %0, 0",
    );
    for ((net, probe), words) in
        [((full, probe), "needs 48 where `memory_bytes` allows 30"), (written, "`y` can differ")]
    {
        let mut sim = net.compile(&chip("memory_bytes = 30"))?;
        let message = sim.set(probe.y, [4, 5, 6]).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
        sim.run(steps(1))?;
        assert_eq!((sim.get(probe.y)?, sim.get(probe.out)?), (vec![2.0; 3], vec![3.0, 4.0, 5.0]));
    }
    Ok(())
}

#[test]
fn izhikevich_by_hand_equals_the_generated_program() -> lava::Result<()> {
    let cells =
        IzhikevichPop::new(50).a(0.02..0.1).b(0.2..0.25).c(-65.0..-50.0).d(2.0..8.0).i_const(0.0..9.0);
    let cells = cells.beta(0.6).dopamine(-1.0..1.0);
    let mut net = Network::new(ms(0.125));
    let ports = net.add("cells", cells.clone())?;
    net.project(ports.s_out, ports.a_in, SparseConn::random(0.2).weight(-2.0..3.0))?;
    let spikes = net.add("spikes", Monitor::spikes(ports.s_out))?;
    let generated = run(&net, &chip(""), 2000);
    net.add_model("cells", ProcessModel::microcode(cells, include_str!("../../../examples/izhikevich.mc")))?;
    let written = run(&net, &chip(""), 2000);
    assert!(
        written.microcode("cells")?.unwrap().contains("word 0: a, b, i_syn")
            && written.read(spikes)?.len() > 100
    );
    let vars = [ports.v, ports.u, ports.i_syn];
    assert_eq!(outcome(&written, &vars), outcome(&generated, &vars));
    Ok(())
}
