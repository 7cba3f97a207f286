//! NEVER EDIT THIS FILE: see `mod.rs`.
//!
//! One of each thing that a user can write, with only the methods that the first release required.

use std::ops::Range;

use lava::io::{Experiment, Status, Summary};
use lava::model::{Context, Failure, Step, Synapse, Synapses, Wiring, WiringContext, WiringSummary};
use lava::neuron::{Arithmetic, Cell, Given, Input, Layout, Mask, Neuron, Setting, Value};
use lava::prelude::*;
use lava::{Connection, Keys, Kind, Result, Shape};

const VOLTAGE: Format = Format::new(24, 12);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Reset {
    ToZero,
    Subtract,
}

impl Setting for Reset {
    fn parse(text: &str) -> std::result::Result<Self, String> {
        match text {
            "zero" => Ok(Self::ToZero),
            "subtract" => Ok(Self::Subtract),
            _ => Err("expected `zero` or `subtract`".into()),
        }
    }
}

lava::neuron! {
    /// Rises steadily, and uses every part of the macro.
    struct Ramp, RampPorts {
        settings {
            /// What a spike does to the voltage.
            reset: Reset = Reset::ToZero;
            leaky: bool = false;
        }
        inputs { a_in, format: VOLTAGE; }
        params { slope = 1.0; threshold = 4.5, format: VOLTAGE; }
        derived(dt) { rise = slope * dt; keep = 1.0 - dt / 16.0, format: Format::new(24, 20); }
        require { slope >= 0.0; threshold > rise => "it would fire in every step"; }
        state { v = 0.0 * threshold, format: VOLTAGE, input: kick; }
        layout { payload = Format::integer(2); }
    }
    fn update(n, step) {
        if n.leaky {
            n.v = n.v.decay(n.keep);
        }
        n.v += n.a_in + n.rise;
        let fired = n.v.gt(n.threshold);
        let after = if n.reset == Reset::Subtract { n.v - n.threshold } else { step.constant(0.0) };
        n.v.set_where(fired, after);
        step.fire(fired);
    }
}

/// Each operation that takes a value or a plain number.
fn operations<A: Arithmetic>(mut x: Value<A>, y: Value<A>, by_reference: &Value<A>) -> Value<A> {
    let with_values: [Mask<A>; 5] = [x.gt(y), x.ge(y), x.lt(y), x.le(y), x.equals(y)];
    let with_numbers: [Mask<A>; 5] = [x.gt(1.0), x.ge(1.0), x.lt(1.0), x.le(1.0), x.equals(1.0)];
    let mask: Mask<A> = with_values[0] & with_numbers[0] | by_reference.gt(1.0);
    let _: [Value<A>; 6] = [x + y, x - y, x * y, x + 1.0, x - 1.0, x * 1.0];
    let _: [Value<A>; 6] = [x.min(y), x.max(y), x.decay(y), x.min(1.0), x.max(1.0), x.decay(1.0)];
    x += y;
    x -= y;
    x *= y;
    x += 1.0;
    x -= 1.0;
    x *= 1.0;
    x.set_where(mask, y);
    x.set_where(mask, 1.0);
    mask.select(x, mask.select(1.0, y))
}

/// Fires whenever it has input.
#[derive(Clone)]
struct Echo;

impl Neuron for Echo {
    fn layout(&self) -> Layout {
        let mut layout = Layout::default();
        layout.inputs.push(Input::new("a_in", VOLTAGE));
        layout
    }

    fn derive(&self, _dt_ms: f64, _: &[f64], _: &mut [f64]) -> std::result::Result<(), &'static str> {
        Ok(())
    }

    fn initialise(&self, _params: &[f64], _state: &mut [f64]) {}

    #[inline(always)]
    fn update<C: Cell>(&self, cell: &mut C) {
        let input: Value<C::Arithmetic> = cell.input(0);
        cell.fire(input.gt(0.5));
    }
}

struct Echoes(Shape);

impl Process for Echoes {
    type Ports = (InPort<Activation>, OutPort<Spikes>);

    fn build(self, process: &mut Builder<'_>) -> Result<Self::Ports> {
        process.population(Echo, &Given::new(self.0))?;
        Ok((process.port_named("a_in")?, process.port_named("s_out")?))
    }
}

/// Connects each source to the next target, and the last to none.
#[derive(Clone, Copy)]
struct Shift {
    size: usize,
    delay: u32,
}

impl Wiring for Shift {
    fn summary(&self) -> WiringSummary {
        WiringSummary::new((self.size - 1) as f64, (1.0, 1.0), (self.delay, self.delay))
    }

    fn visit(&self, targets: Range<usize>, row: &mut dyn FnMut(usize, &[Synapse])) {
        for target in targets.filter(|&target| target > 0) {
            row(target - 1, &[Synapse::new(target as u32, 1.0, self.delay)]);
        }
    }
}

impl Process for Shift {
    type Ports = (InPort<Spikes>, OutPort<Activation>);

    fn build(self, process: &mut Builder<'_>) -> Result<Self::Ports> {
        let (s_in, a_out) = (process.input("s_in", self.size)?, process.output("a_out", self.size)?);
        process.model(ProcessModel::synapses(Synapses::new(s_in, a_out, move |_: &WiringContext| Ok(self))));
        Ok((s_in, a_out))
    }
}

impl Connection for Shift {
    fn ends(ports: &Self::Ports) -> (InPort<Spikes>, OutPort<Activation>) {
        *ports
    }
}

#[derive(Clone, Copy)]
struct Counting {
    s_in: InPort<Spikes>,
    count: Var<i32>,
}

impl Step for Counting {
    fn step(&mut self, context: &mut Context<'_>) -> std::result::Result<(), Failure> {
        let count: i32 = context.get(self.count, 0) + context.spikes(self.s_in).len() as i32;
        context.set(self.count, 0, count);
        Ok(())
    }
}

struct Counter(usize);

impl Process for Counter {
    type Ports = Counting;

    fn build(self, process: &mut Builder<'_>) -> Result<Counting> {
        let counting = Counting { s_in: process.input("s_in", self.0)?, count: process.var("count", 1, 0)? };
        process.model(ProcessModel::host(counting));
        Ok(counting)
    }
}

// A ramp passes 4.5 in steps 4, 9, 14 and 19. Over a delay of 2, two of three echoes answer in steps 7, 12 and 17.

#[test]
fn a_program_with_parts_of_its_own_runs_on_both_backends() -> Result<()> {
    let mut net: Network = Network::new(ms(1.0)).seed(1);
    let ramps: RampPorts =
        net.add("ramps", Ramp::new(3).reset(Reset::ToZero).slope(1).v([0.0, 0.125, 0.25]))?;
    let _: ([InPort<Activation>; 2], [Var; 3]) =
        ([ramps.a_in, ramps.kick], [ramps.slope, ramps.threshold, ramps.v]);
    let (a_in, s_out) = net.add("echoes", Echoes(3.into()))?;
    net.project(ramps.s_out, a_in, Shift { size: 3, delay: 2 })?;
    let counter: Counting = net.add("counter", Counter(3))?;
    net.connect(s_out, counter.s_in)?;
    let spikes: Recorder<SpikeRecord> = net.add("spikes", Monitor::spikes(s_out))?;
    let voltage: Recorder<Trace> = net.add("voltage", Monitor::var(ramps.v).only([0]).every(steps(4)))?;

    for config in [RunConfig::cpu(), RunConfig::cpu().precision(Precision::F32), RunConfig::loihi2()] {
        let mut sim: Simulation = net.compile(&config)?;
        sim.run(ms(20.0))?;
        assert_eq!(sim.read(spikes)?.counts(), [0, 3, 3]);
        assert_eq!(sim.read(spikes)?.times_ms(1), [8.0, 13.0, 18.0]);
        assert_eq!(sim.take(voltage)?.of(0), [4.0, 3.0, 2.0, 1.0, 0.0]);
        assert_eq!(sim.get(counter.count)?, [6]);
        assert_eq!(sim.chip_report()?.is_some(), config.backend == Backend::Loihi2);
    }
    Ok(())
}

#[test]
fn a_network_file_takes_kinds_of_the_programs_own() -> Result<()> {
    let kinds: [Kind; 3] = [
        Kind::neuron::<Ramp>("ramp"),
        Kind::process("echo", &["size"], |keys: &Keys<'_>| Ok(Echoes(keys.size()?))).required(&["size"]),
        Kind::connection("shift", &["steps"], |keys: &Keys<'_>, sources: &Shape, _: &Shape| {
            Ok(Shift { size: sources.size(), delay: keys.require("steps")? })
        }),
    ];
    let text = "format = 1\ndt_ms = 1\nduration_ms = 20\n\
        connect = [{ kind = 'shift', from = 'ramps', to = 'echoes', steps = 2 }]\n\
        process.ramps = { kind = 'ramp', size = 3, reset = 'zero', v_init = 0.25, record = ['spikes'] }\n\
        process.echoes = { kind = 'echo', size = 3, record = ['spikes'] }\n";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let summary: Summary = Experiment::from_file_with(&file, &kinds)?.run(&RunConfig::cpu())?;
    let spikes: Vec<u64> = summary.recorded.iter().map(|activity| activity.spikes).collect();
    assert_eq!((summary.status, spikes), (Status::Complete, vec![12, 6]));
    Ok(())
}
