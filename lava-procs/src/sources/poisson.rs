//! Random spikes at a given rate.

use lava_core::{Builder, Format, Kind, OutPort, Process, Result, Shape, Spikes, Time, Values, Var, ms};

const PROBABILITY: Format = Format::new(31, 29);
const STEP: Format = Format::integer(31);
/// The count of elapsed steps stops here, so a window that ends here never ends.
const LAST_STEP: f64 = STEP.range().1;

/// The chance of firing in a step. It is rounded in every precision, so that f64 and fixed point get the same spikes.
fn chance(rate_hz: f64, dt_ms: f64) -> f64 {
    (rate_hz * dt_ms / 1000.0 / PROBABILITY.resolution()).round() * PROBABILITY.resolution()
}

fn rate_warning(rate_hz: f64, dt_ms: f64) -> Option<String> {
    let held_hz = chance(rate_hz, dt_ms) * 1000.0 / dt_ms;
    ((held_hz - rate_hz).abs() > 0.01 * rate_hz).then(|| {
        format!("the rate of {rate_hz} Hz becomes {held_hz:.2e} Hz, since the chance in a step has 29 bits; use a longer step")
    })
}

lava_core::neuron! {
    struct Generator, GeneratorPorts {
        params {
            rate_hz = 0.0;
            start_ms = 0.0;
            stop_ms = f64::MAX;
        }
        derived(dt) {
            probability = chance(rate_hz, dt), format: PROBABILITY;
            first = ms(start_ms).nearest_steps(dt).min(LAST_STEP), format: STEP;
            last = (ms(stop_ms).nearest_steps(dt) - 1.0).min(LAST_STEP), format: STEP;
        }
        require {
            rate_hz >= 0.0;
            rate_hz * dt <= 1000.0 + 1e-9 => "a source fires at most once a step";
            start_ms >= 0.0 && start_ms <= stop_ms;
        }
        warn {
            ms(start_ms).rounding_warning("`start_ms`", ms(start_ms).nearest_steps(dt), dt);
            ms(stop_ms).rounding_warning("`stop_ms`", ms(stop_ms).nearest_steps(dt), dt);
            rate_warning(rate_hz, dt);
        }
    }
    fn update(n, step) {
        let active = step.elapsed().ge(n.first) & step.elapsed().le(n.last);
        let fired = step.random().lt(n.probability) & active;
        step.fire(fired);
    }
}

/// Independent sources, each of which fires in a step with probability rate·dt. On the chip they are microcode.
///
/// ```
/// # use lava_core::{hz, ms};
/// # use lava_procs::PoissonSource;
/// let stimulus = PoissonSource::new(100, hz(15.0)).start(ms(200.0)).stop(ms(700.0));
/// ```
#[derive(Clone, Debug)]
pub struct PoissonSource {
    generator: Generator,
    start: Option<Time>,
    stop: Option<Time>,
}

/// The ports and Vars of a [`PoissonSource`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PoissonPorts {
    /// The spikes.
    pub s_out: OutPort<Spikes>,
    /// The rate of each source.
    pub rate_hz: Var,
    /// When each starts, counted from the last reset.
    pub start_ms: Var,
    /// When each stops.
    pub stop_ms: Var,
}

impl PoissonSource {
    /// Sources at `rate_hz`: one [`hz`](lava_core::hz), or numbers in Hz.
    pub fn new(shape: impl Into<Shape>, rate_hz: impl Into<Values>) -> Self {
        Self { generator: Generator::new(shape).rate_hz(rate_hz), start: None, stop: None }
    }

    /// Stays silent until `time`.
    pub fn start(self, time: Time) -> Self {
        Self { start: Some(time), ..self }
    }

    /// Stays silent after `time`.
    pub fn stop(self, time: Time) -> Self {
        Self { stop: Some(time), ..self }
    }
}

impl Process for PoissonSource {
    type Ports = PoissonPorts;

    fn build(self, process: &mut Builder<'_>) -> Result<PoissonPorts> {
        let mut generator = self.generator;
        if let Some(start) = self.start {
            generator = generator.start_ms(start.to_ms(process.dt_ms()));
        }
        if let Some(stop) =
            self.stop.map(|stop| stop.to_ms(process.dt_ms())).filter(|&stop| stop != f64::INFINITY)
        {
            generator = generator.stop_ms(stop);
        }
        let GeneratorPorts { s_out, rate_hz, start_ms, stop_ms } = generator.build(process)?;
        Ok(PoissonPorts { s_out, rate_hz, start_ms, stop_ms })
    }
}

pub(super) fn kind() -> Kind {
    Kind::process("poisson", &["size", "rate_hz", "start_ms", "stop_ms"], |keys| {
        let mut source = PoissonSource::new(keys.size()?, keys.require::<Values>("rate_hz")?);
        source.generator =
            keys.apply("start_ms", source.generator, |generator, start: Values| generator.start_ms(start))?;
        match keys.get("stop_ms")? {
            Some(Values::Constant(stop)) => source.stop = Some(ms(stop)),
            Some(stops) => source.generator = source.generator.stop_ms(stops),
            None => {}
        }
        Ok(source)
    })
}
