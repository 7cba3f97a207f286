//! The fields and the update of a tree, whose shape is known only at run time.

use lava_core::Format;
use lava_core::neuron::{Arithmetic, Cell, Field, Input, Layout, Mask, Neuron, Value};

use super::Join;
use crate::neurons::lava_units::{KEEP, is_fraction, message, number};

const REAL: Format = number(false, 0);

/// The name, format and default of each parameter of a compartment.
const PARAMS: [(&str, Format, f64); 5] = [
    ("du", KEEP, 0.0),
    ("dv", KEEP, 0.0),
    ("bias", REAL, 0.0),
    ("vth", REAL, 10.0),
    ("coupling", Format::new(20, 16), 1.0),
];
const STATE: [&str; 2] = ["u", "v"];

pub(super) const MAX_COMPARTMENTS: usize = Layout::MAX_FIELDS / (1 + PARAMS.len() + STATE.len());

/// The greatest magnitude of the voltage that a child passes to its parent. Without a bound, each level of a tree would
/// cost fixed point fractional bits.
const MOST_PASSED: f64 = 2048.0;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) name: String,
    /// If it is set, the node has at least one child, or two for `Pass` and `Block`.
    pub(super) join: Option<Join>,
    pub(super) children: Vec<usize>,
}

/// Children come before their parents, so the root is last.
#[derive(Clone, Debug)]
pub(super) struct Tree {
    pub(super) nodes: Vec<Node>,
}

impl Neuron for Tree {
    fn layout(&self) -> Layout {
        let mut layout = Layout::default();
        for Node { name, .. } in &self.nodes {
            let field = |field: &str, format| Field::new(format!("{name}_{field}"), Some(format));
            layout.inputs.push(Input::new(format!("{name}_in"), message(false)));
            layout
                .params
                .extend(PARAMS.map(|(name, format, default)| field(name, format).with_default(default)));
            layout.state.extend(STATE.map(|name| field(name, REAL)));
        }
        (layout.compartments, layout.native) = (self.nodes.len(), true);
        layout
    }

    fn derive(&self, _: f64, params: &[f64], _: &mut [f64]) -> Result<(), &'static str> {
        let are_shares = params.chunks(PARAMS.len()).all(|own| is_fraction(own[0]) && is_fraction(own[1]));
        are_shares.then_some(()).ok_or("`du` and `dv` from 0 to 1 in every compartment")
    }

    fn initialise(&self, _: &[f64], state: &mut [f64]) {
        state.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
    }

    #[inline(always)]
    fn update<C: Cell>(&self, cell: &mut C) {
        let zero = cell.constant(0.0);
        let mut outputs = [(zero, zero.gt(0.0)); MAX_COMPARTMENTS];
        for (at, node) in self.nodes.iter().enumerate() {
            let (param, state) = (at * PARAMS.len(), at * STATE.len());
            let u = cell.state(state).decay(1.0 - cell.param(param)) + cell.input(at);
            let mut v = cell.state(state + 1).decay(1.0 - cell.param(param + 1)) + u + cell.param(param + 2);
            if let Some(join) = node.join {
                v += joined(join, &node.children, &outputs, zero) * cell.param(param + 4);
            }
            let active = v.gt(cell.param(param + 3));
            outputs[at] = (v.min(MOST_PASSED).max(-MOST_PASSED), active);
            if at + 1 == self.nodes.len() {
                v.set_where(active, 0.0);
                cell.fire(active);
            }
            cell.set_state(state, u);
            cell.set_state(state + 1, v);
        }
    }
}

#[inline(always)]
fn joined<A: Arithmetic>(
    join: Join,
    children: &[usize],
    outputs: &[(Value<A>, Mask<A>)],
    zero: Value<A>,
) -> Value<A> {
    let (mut value, mut active) = outputs[children[0]];
    if matches!(join, Join::Pass | Join::Block) {
        active = outputs[children[1]].1;
    }
    for &child in &children[1..] {
        let (other, other_active) = outputs[child];
        match join {
            Join::Add => value += other,
            Join::Max => value = value.max(other),
            Join::Min => value = value.min(other),
            Join::AbsMax => value = other.abs().gt(value.abs()).select(other, value),
            Join::And => active = active & other_active,
            Join::Or | Join::Pass | Join::Block => active = active | other_active,
        }
    }
    match join {
        Join::Add | Join::Max | Join::Min | Join::AbsMax => value,
        Join::Or | Join::And => active.select(1.0, zero),
        Join::Pass => active.select(value, zero),
        Join::Block => active.select(zero, value),
    }
}
