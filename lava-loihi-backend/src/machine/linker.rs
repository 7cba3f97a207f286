//! Loads a verified program: gives each operand an address, and keeps the core's constants.

use lava_core::Format;
use lava_core::internal::base::SortSeldom;
use lava_core::internal::plan::Population;

use super::tile::planes;
use super::{LANES, Lanes};
use crate::microcode::{Instruction, Opcode, Operand, Place, Program};

/// `NONE`, `LEFT` and `RIGHT` are flags for the ways in which an operand may be shifted.
pub(super) const NONE: u8 = 0;
pub(super) const LEFT: u8 = 1;
pub(super) const RIGHT: u8 = 2;

/// The memory that an address points into: the shard's registers, the tile's planes or the program's constants.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Space {
    #[default]
    Registers,
    Planes,
    Constants,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Address {
    pub(super) space: Space,
    pub(super) index: u32,
    /// Whether all neurons have the same value, which is then kept, and computed, for only one vector.
    pub(super) uniform: bool,
    /// At most one of the shifts is not 0.
    pub(super) left: u8,
    pub(super) right: u8,
}

/// An instruction with its addresses resolved. It is not a time step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) opcode: Opcode,
    /// The way in which each operand is shifted.
    pub(super) shifts: [u8; 3],
    /// Unused by `fire` and `send`.
    pub(super) result: Address,
    pub(super) operands: [Address; 3],
    pub(super) number: i32,
    /// The input that `in` drains.
    pub(super) input: usize,
    /// What `in`, `st` and `send` clip to.
    pub(super) range: (i32, i32),
}

/// A program that is ready to interpret. Every address in `steps` lies below `registers`, `plane_count` or the number
/// of `constants`, which the interpreter's unsafe code relies on.
pub(super) struct Linked {
    pub(super) program: Program,
    pub(super) planes: Vec<Option<usize>>,
    pub(super) plane_count: usize,
    pub(super) registers: usize,
    pub(super) steps: Vec<Step>,
    /// How many of the first `steps` work on constants alone. They run only while `is_prepared` is false, which it is
    /// after a constant has changed.
    pub(super) prologue: usize,
    pub(super) is_prepared: bool,
    /// The literals and shared parameters, each with its operand's shift applied, and the results of the prologue.
    pub(super) constants: Vec<Lanes>,
    /// For each of `constants`, the operand that it is filled from.
    operands: Vec<Operand<usize>>,
    /// For each field without a word, its value.
    uniform: Vec<i32>,
    /// While linking: for each register that holds a value shared by all neurons, the place that stands in for it.
    stand_ins: Vec<Option<(Space, u32)>>,
}

impl Linked {
    pub(super) fn new(program: Program, population: &Population) -> Self {
        let columns = population.state.iter().chain(&population.params).zip(&program.target.fields);
        let uniform = columns.map(|(values, field)| field.format.encode(values.at(0)).0).collect();
        Self::with_constants(program, population, uniform)
    }

    /// Replaces the program, and keeps the constants.
    pub(super) fn relink(&mut self, program: Program, population: &Population) {
        *self = Self::with_constants(program, population, std::mem::take(&mut self.uniform));
    }

    fn with_constants(program: Program, population: &Population, uniform: Vec<i32>) -> Self {
        let (planes, code) = (planes(&program), without_copies(&program.code));
        let registers = code.iter().filter_map(|instruction| instruction.register).max();
        let mut linked = Self {
            plane_count: 1 + planes.iter().flatten().count(),
            registers: registers.map_or(0, |last| usize::from(last) + 1),
            program,
            planes,
            steps: Vec::new(),
            prologue: 0,
            is_prepared: false,
            constants: Vec::new(),
            operands: Vec::new(),
            uniform,
            stand_ins: vec![None; 256],
        };
        linked.steps = code.iter().map(|instruction| linked.step(instruction, population)).collect();
        // Each constant is written once, so the instructions that compute constants can move ahead of the rest.
        let is_constant = |step: &Step| step.result.space == Space::Constants;
        linked.steps.sort_seldom_by_key(|step| !is_constant(step));
        linked.prologue = linked.steps.partition_point(is_constant);
        linked.fill_constants();
        linked
    }

    fn step(&mut self, instruction: &Instruction<usize>, population: &Population) -> Step {
        let (formats, name) = (&population.formats, instruction.name.unwrap_or(0));
        let mut operands = [Address::default(); 3];
        operands
            .iter_mut()
            .zip(&instruction.operands)
            .for_each(|(address, &operand)| *address = self.address(operand));
        let result = match (instruction.register, instruction.opcode) {
            (Some(register), opcode) => {
                self.stand_ins[usize::from(register)] =
                    self.stand_in(opcode, &operands[..instruction.operands.len()]);
                self.address(Operand { place: Place::Register(register), shift: 0 })
            }
            (None, Opcode::St) => self.address(Operand { place: Place::Field(name), shift: 0 }),
            (None, _) => Address::default(),
        };
        let format: Format = match instruction.opcode {
            Opcode::St => formats.state[name],
            Opcode::In => formats.inputs[name],
            _ => formats.payload,
        };
        Step {
            opcode: instruction.opcode,
            shifts: operands.map(|address| match (address.left, address.right) {
                (0, 0) => NONE,
                (_, 0) => LEFT,
                _ => RIGHT,
            }),
            result,
            operands,
            number: instruction.number,
            input: name,
            range: format.raw_range(),
        }
    }

    /// Reserves a constant or a new register for a result that all neurons share. `None` if the result can differ
    /// between them.
    fn stand_in(&mut self, opcode: Opcode, operands: &[Address]) -> Option<(Space, u32)> {
        if matches!(opcode, Opcode::In | Opcode::Rand) || !operands.iter().all(|address| address.uniform) {
            return None;
        }
        if opcode != Opcode::Time && operands.iter().all(|address| address.space == Space::Constants) {
            return Some((
                Space::Constants,
                self.add_constant(Operand { place: Place::Literal(0), shift: 0 }),
            ));
        }
        self.registers += 1;
        Some((Space::Registers, self.registers as u32 - 1))
    }

    fn address(&mut self, operand: Operand<usize>) -> Address {
        let [left, right] = [operand.shift, -operand.shift].map(|shift| shift.max(0) as u8);
        let plane = if let Place::Field(field) = operand.place { self.planes[field] } else { None };
        match (operand.place, plane) {
            (Place::Register(index), _) => {
                let stand_in = self.stand_ins[usize::from(index)];
                let (space, index) = stand_in.unwrap_or((Space::Registers, index.into()));
                Address { space, index, uniform: stand_in.is_some(), left, right }
            }
            (_, Some(plane)) => {
                Address { space: Space::Planes, index: plane as u32, uniform: false, left, right }
            }
            _ => Address {
                space: Space::Constants,
                index: self.add_constant(operand),
                uniform: true,
                left: 0,
                right: 0,
            },
        }
    }

    fn add_constant(&mut self, operand: Operand<usize>) -> u32 {
        self.operands.push(operand);
        self.operands.len() as u32 - 1
    }

    /// The value of a field that has no word.
    #[inline(always)]
    pub(super) fn constant(&self, field: usize) -> Option<f64> {
        let format = self.program.target.fields[field].format;
        self.planes[field].is_none().then(|| format.decode(self.uniform[field]))
    }

    pub(super) fn set_constant(&mut self, field: usize, value: f64) {
        self.uniform[field] = self.program.target.fields[field].format.encode(value).0;
        self.fill_constants();
    }

    fn fill_constants(&mut self) {
        self.is_prepared = false;
        self.constants.clear();
        self.constants.extend(self.operands.iter().map(|operand| {
            let raw = match operand.place {
                Place::Field(field) => self.uniform[field],
                Place::Literal(raw) => raw,
                Place::Register(_) => 0,
            };
            Lanes([raw << operand.shift.max(0) >> (-operand.shift).max(0); LANES])
        }));
    }
}

/// The code without each `mov` that only carries a field into a later pass, since the emulator can reach all planes.
fn without_copies(code: &[Instruction<usize>]) -> Vec<Instruction<usize>> {
    let (mut code, mut kept) = (code.to_vec(), Vec::new());
    for at in 0..code.len() {
        let (copy, later) = (code[at].clone(), &mut code[at + 1..]);
        let (Opcode::Mov, Some(register), &[Operand { place: Place::Field(field), shift: 0 }]) =
            (copy.opcode, copy.register, &copy.operands[..])
        else {
            kept.push(copy);
            continue;
        };
        let end =
            later.iter().position(|next| next.register == Some(register)).map_or(later.len(), |at| at + 1);
        let reads = |next: &Instruction<usize>| {
            next.operands.iter().any(|read| read.place == Place::Register(register))
        };
        let stored =
            later[..end].iter().position(|next| next.opcode == Opcode::St && next.name == Some(field));
        if stored.is_some_and(|stored| later[stored + 1..end].iter().any(reads)) {
            kept.push(copy);
            continue;
        }
        let operands = later[..end].iter_mut().flat_map(|next| &mut next.operands);
        operands
            .filter(|read| read.place == Place::Register(register))
            .for_each(|read| read.place = Place::Field(field));
    }
    kept
}
