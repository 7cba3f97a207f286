//! Spikes or activation from the rows of an array.

use std::marker::PhantomData;

use lava_core::model::{Context, Failure, Step};
use lava_core::{
    Activation, Builder, Kind, OutPort, Payload, Process, ProcessModel, Result, Shape, Spikes, Values, Var,
};
use ndarray::{ArrayBase, ArrayD, Data, Dimension};

/// Sends row t of an array in step t, counted from the last reset. The first axis is time, and the others are the
/// port's shape.
///
/// ```
/// # use lava_procs::ArraySource;
/// let pulses = ArraySource::spikes(ndarray::array![[1, 0], [0, 0], [0, 1]]).repeat();
/// let current = ArraySource::activation(ndarray::Array2::from_elem((100, 5), 0.25));
/// ```
#[derive(Clone, Debug)]
pub struct ArraySource<T> {
    axes: Vec<usize>,
    data: Values,
    repeat: bool,
    port: &'static str,
    payload: PhantomData<T>,
}

/// The port and Var of an [`ArraySource`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ArraySourcePorts<T> {
    /// The rows, one a step. By name it is `s_out` for spikes and `a_out` for activation.
    pub out: OutPort<T>,
    /// The array. A reset restores the one that the source was made with, so set a new trial's array after the reset.
    pub data: Var,
}

impl ArraySource<Spikes> {
    /// Sends a spike, with the element as its payload, wherever the array is not 0.
    pub fn spikes(data: ArrayBase<impl Data<Elem: Into<f64> + Copy>, impl Dimension>) -> Self {
        Self::new(data.shape().to_vec(), data.into(), "s_out")
    }
}

impl ArraySource<Activation> {
    /// Sends the elements as input that neurons take in the same step.
    pub fn activation(data: ArrayBase<impl Data<Elem: Into<f64> + Copy>, impl Dimension>) -> Self {
        Self::new(data.shape().to_vec(), data.into(), "a_out")
    }
}

impl<T> ArraySource<T> {
    fn new(axes: Vec<usize>, data: Values, port: &'static str) -> Self {
        Self { axes, data, repeat: false, port, payload: PhantomData }
    }

    /// Starts over after the last row, as Lava's ring buffer does, rather than falling silent.
    pub fn repeat(self) -> Self {
        Self { repeat: true, ..self }
    }
}

impl<T: Payload> Process for ArraySource<T> {
    type Ports = ArraySourcePorts<T>;

    fn build(self, process: &mut Builder<'_>) -> Result<ArraySourcePorts<T>> {
        let Some((&rows, row)) = self.axes.split_first() else {
            return Err(process.invalid("data", "the array needs a first axis, for time"));
        };
        let row = if row.is_empty() { Shape::from(1) } else { Shape::from(row) };
        let (out, data) = (process.output(self.port, &row)?, process.var("data", self.axes, self.data)?);
        process.model(ProcessModel::host(Rows {
            out,
            data,
            rows: rows as u64,
            width: row.size(),
            repeat: self.repeat,
        }));
        Ok(ArraySourcePorts { out, data })
    }
}

struct Rows<T> {
    out: OutPort<T>,
    data: Var,
    rows: u64,
    width: usize,
    repeat: bool,
}

impl<T> Clone for Rows<T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T: Payload> Step for Rows<T> {
    fn step(&mut self, context: &mut Context<'_>) -> Result<(), Failure> {
        let row = if self.repeat { context.step() % self.rows } else { context.step() };
        for element in (0..self.width).filter(|_| row < self.rows) {
            let value = context.get(self.data, row as usize * self.width + element);
            if value != 0.0 {
                context.send(self.out, element, value);
            }
        }
        Ok(())
    }

    fn is_self_contained(&self) -> bool {
        true
    }
}

pub(super) fn kinds() -> [Kind; 2] {
    [kind("spike_array", ArraySource::spikes), kind("activation_array", ArraySource::activation)]
}

fn kind<T: Payload>(name: &str, new: fn(ArrayD<f64>) -> ArraySource<T>) -> Kind {
    Kind::process(name, &["size", "data", "repeat"], move |keys| {
        let mut source = new(keys.require("data")?);
        if let Some(shape) = keys.get::<Shape>("size")? {
            let width: usize = source.axes.iter().skip(1).product();
            if width != shape.size() {
                return Err(
                    keys.invalid("size", format!("is {shape}, but a row of `data` has {width} elements"))
                );
            }
            source.axes.splice(source.axes.len().min(1).., shape.axes().iter().copied());
        }
        Ok(ArraySource { repeat: keys.get("repeat")?.unwrap_or(false), ..source })
    })
}
