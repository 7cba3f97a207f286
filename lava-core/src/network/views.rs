//! Ports that show other ports' elements in another arrangement.
//!
//! A view is a port like any other. The compiler folds it into the connections, so it adds no delay and no process.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array, ArrayD, Axis, IxDyn, Slice};

use super::Network;
use super::graph::{ABSENT, Direction, Edge, PortRole};
use super::handle::Port;
use crate::base::{Error, Result, Shape};

impl Network {
    /// A view of `port` with the same elements in the same order, in another shape.
    pub fn reshape<P: Port>(&mut self, port: P, shape: impl Into<Shape>) -> Result<P> {
        let (old, new) = (self.shape(port)?, shape.into());
        if old.size() != new.size() {
            return Err(self.refusal("reshape", port, format!("{new} has another size than {old}")));
        }
        self.view(new, vec![(port, None)])
    }

    /// A view of `port` with one axis.
    pub fn flatten<P: Port>(&mut self, port: P) -> Result<P> {
        self.reshape(port, self.shape(port)?.size())
    }

    /// A view of `port` whose axis i is its axis `axes[i]`.
    pub fn transpose<P: Port>(&mut self, port: P, axes: &[usize]) -> Result<P> {
        let shape = self.shape(port)?;
        let rank = shape.axes().len();
        if axes.len() != rank || !(0..rank).all(|axis| axes.contains(&axis)) {
            return Err(self.refusal(
                "transpose",
                port,
                format!("{axes:?} must name each axis of {shape} once"),
            ));
        }
        self.selection(port, &numbered(&shape).permuted_axes(axes))
    }

    /// A view of the part of `port` that lies in `range` along `axis`.
    pub fn slice<P: Port>(&mut self, port: P, axis: usize, range: Range<usize>) -> Result<P> {
        let shape = self.shape(port)?;
        if range.is_empty() || shape.axes().get(axis).is_none_or(|&length| range.end > length) {
            return Err(self.refusal(
                "slice",
                port,
                format!("{range:?} is no part of axis {axis} of {shape}"),
            ));
        }
        self.selection(port, &numbered(&shape).slice_axis_move(Axis(axis), Slice::from(range)))
    }

    /// A view of `ports` joined along `axis`. Their other axes must agree.
    pub fn concatenate<P: Port>(&mut self, ports: &[P], axis: usize) -> Result<P> {
        let shapes = ports.iter().map(|&port| self.shape(port)).collect::<Result<Vec<_>>>()?;
        let first = shapes.first().ok_or_else(|| Error::argument("concatenate", "give at least one port"))?;
        let mut joined = first.axes().to_vec();
        for (&port, shape) in ports.iter().zip(&shapes) {
            let rank = joined.len();
            if axis >= rank
                || shape.axes().len() != rank
                || (0..rank).any(|i| i != axis && shape.axes()[i] != joined[i])
            {
                return Err(self.refusal(
                    "concatenate",
                    port,
                    format!("{shape} does not join {first} along axis {axis}"),
                ));
            }
        }
        joined[axis] = shapes.iter().map(|shape| shape.axes()[axis]).sum();
        let joined = Shape::from(joined);
        if joined.size() > Shape::MAX_SIZE {
            return Err(self.refusal("concatenate", ports[0], format!("{joined} is past the size limit")));
        }
        let (places, mut start) = (numbered(&joined), 0);
        let parts = ports.iter().zip(&shapes).map(|(&port, shape)| {
            let along = start..start + shape.axes()[axis];
            start = along.end;
            (port, Some(places.slice_axis(Axis(axis), Slice::from(along)).iter().copied().collect()))
        });
        self.view(joined, parts.collect())
    }

    /// The view whose elements are those of `port` that `chosen` lists.
    fn selection<P: Port>(&mut self, port: P, chosen: &ArrayD<u32>) -> Result<P> {
        let places = inverse(chosen.iter().copied(), self.shape(port)?.size());
        self.view(chosen.shape().into(), vec![(port, Some(places))])
    }

    /// Each part is a port with the place in the view of each of its elements.
    fn view<P: Port>(&mut self, shape: Shape, parts: Vec<(P, Option<Arc<[u32]>>)>) -> Result<P> {
        let base = self.graph.port(parts[0].0.id())?;
        let (process, name, size) = (base.process, base.name.clone(), shape.size());
        let view = self.graph.add_port(process, &name, shape, P::KIND, PortRole::View)?;
        for (port, places) in parts {
            self.graph.edges.push(match P::KIND.0 {
                Direction::Out => Edge { from: port.id().index, to: view.index, map: places },
                Direction::In => {
                    let map = places.map(|places| inverse(places.iter().copied(), size));
                    Edge { from: view.index, to: port.id().index, map }
                }
            });
        }
        Ok(P::from_id(view))
    }

    fn refusal(&self, operation: &str, port: impl Port, reason: String) -> Error {
        Error::argument(format!("cannot {operation} `{}`", self.graph.port_path(port.id().index)), reason)
    }
}

fn numbered(shape: &Shape) -> ArrayD<u32> {
    Array::from_shape_vec(IxDyn(shape.axes()), (0..shape.size() as u32).collect())
        .expect("the size is the shape's")
}

fn inverse(map: impl Iterator<Item = u32>, size: usize) -> Arc<[u32]> {
    let mut inverse = vec![ABSENT; size];
    for (from, to) in map.enumerate().filter(|&(_, to)| to != ABSENT) {
        inverse[to as usize] = from as u32;
    }
    inverse.into()
}
