//! Ten neurons that learn by supervised STDP.
//!
//! Input that precedes a teacher's spike is strengthened, and input that precedes the neuron's own spikes is
//! weakened. The two cancel when the neuron fires as often as the teacher wants.

use lava::ndarray::{Array2, ArrayView2};
use lava::prelude::*;

use super::digits::{CLASSES, Sample};
use super::encoding::{self, CHANNELS, encode};

/// The spikes that the right neuron should fire. The others should fire none.
const WANTED: usize = 12;
/// An image takes one learning epoch: its spikes, then the answer, then one step for the teacher.
const EPOCH: usize = encoding::STEPS + WANTED + 1;
/// What a spike adds to the trace that counts them. The engine drops three bits from a product of two traces.
const COUNT: f64 = 8.0;

lava::neuron! {
    /// Sums an image's input, and then pays the sum out in spikes.
    struct Readout, ReadoutPorts {
        inputs { a_in, format: Format::integer(24); }
        params { threshold = 256.0, format: Format::integer(24); }
        state { v = 0.0, format: Format::integer(24); }
    }
    fn update(n, step) {
        n.v += n.a_in;
        let answering = step.elapsed().ge(encoding::STEPS as f64) & step.elapsed().lt((EPOCH - 1) as f64);
        let fired = answering & n.v.ge(n.threshold);
        n.v.set_where(fired, n.v - n.threshold);
        step.fire(fired);
    }
}

pub(crate) struct Classifier {
    pub(crate) sim: Simulation,
    /// By digit and then by input.
    pub(crate) weights: Var,
    learning: Var<bool>,
    input: Var,
    teacher: Var,
    answer: Recorder<SpikeRecord>,
}

impl Classifier {
    /// An untrained classifier for images of `size`, in rows and columns.
    pub(crate) fn new(size: (usize, usize), config: &RunConfig) -> lava::Result<Self> {
        let (rows, columns) = encoding::blocks(size);
        let inputs = rows * columns * CHANNELS;
        // y1 counts the spikes that the synapses hear of, and y2 is the count that the teacher wants.
        let rule = LearningRule::new()
            .dw("2^-7 * y0 * x1 * y2 - 2^-7 * y0 * x1 * y1")
            .trace(RuleTrace::X1, 10.0, steps(64))
            .trace(RuleTrace::Y1, COUNT, ms(f64::INFINITY))
            .third_factor(RuleTrace::Y2)
            .epoch(steps(EPOCH as u64));
        let synapses = DenseConn::new(Array2::<f64>::zeros((CLASSES, inputs)))
            .weight_format(WeightFormat::integer(0))
            .learning(rule);

        let mut net = Network::new(ms(1.0));
        let input = net.add("input", ArraySource::spikes(Array2::<u8>::zeros((encoding::STEPS, inputs))))?;
        let teacher = net.add("teacher", ArraySource::spikes(Array2::<u8>::zeros((EPOCH, CLASSES))))?;
        let digits = net.add("digits", Readout::new(CLASSES))?;
        let synapses = net.project(input.out, digits.a_in, synapses)?;
        net.connect(digits.s_out, synapses.plasticity.s_in_bap)?;
        net.connect(teacher.out, synapses.plasticity.s_in_bap)?;
        net.connect(teacher.out, synapses.plasticity.s_in_y2)?;
        let answer = net.add("answer", Monitor::spikes(digits.s_out))?;
        Ok(Self {
            sim: net.compile(config)?,
            weights: synapses.weights,
            learning: synapses.plasticity.learning,
            input: input.data,
            teacher: teacher.data,
            answer,
        })
    }

    /// Teaches each sample once. Returns the share that it had right before learning from them.
    pub(crate) fn train(&mut self, samples: &[Sample<'_>]) -> lava::Result<f64> {
        let mut right = 0;
        for &(image, label) in samples {
            right += usize::from(self.show(image, Some(label))? == Some(label));
        }
        Ok(right as f64 / samples.len() as f64)
    }

    /// The share that it has right, with no teacher and no learning.
    pub(crate) fn accuracy(&mut self, samples: &[Sample<'_>]) -> lava::Result<f64> {
        let mut right = 0;
        for &(image, label) in samples {
            right += usize::from(self.show(image, None)? == Some(label));
        }
        Ok(right as f64 / samples.len() as f64)
    }

    /// The neuron that fires most, or of several the first. `None` if all are silent.
    fn show(&mut self, image: ArrayView2<'_, u8>, lesson: Option<usize>) -> lava::Result<Option<usize>> {
        self.sim.reset()?;
        self.sim.set(self.input, encode(image))?;
        self.sim.set(self.learning, lesson.is_some())?;
        if let Some(label) = lesson {
            let mut teacher = Array2::zeros((EPOCH, CLASSES));
            // y1 counts this spike too.
            teacher[[EPOCH - 1, label]] = COUNT * (WANTED + 1) as f64;
            self.sim.set(self.teacher, teacher)?;
        }
        self.sim.run(steps(EPOCH as u64))?;
        let counts = self.sim.take(self.answer)?.counts();
        Ok((0..CLASSES).rev().filter(|&digit| counts[digit] > 0).max_by_key(|&digit| counts[digit]))
    }
}
