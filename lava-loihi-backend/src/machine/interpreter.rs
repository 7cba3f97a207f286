//! The interpreter. It applies each instruction to a *strip* of up to `STRIP` vectors of a tile before it goes on to
//! the next, so that decoding costs little.

use fearless_simd::prelude::*;
use fearless_simd::{i32x16, mask32x16};
use lava_core::Random;
use lava_core::internal::base::DrawKey;
use lava_core::internal::kernel::product;

use super::linker::{Address, LEFT, Linked, NONE, RIGHT, Space, Step};
use super::{LANES, Lanes, Tile};
use crate::microcode::Opcode;

/// The vectors in a strip, and so in a register: few enough for all registers to stay in the processor's L1 cache.
pub(super) const STRIP: usize = 16;

pub(super) struct Clock<'a> {
    pub(super) random: &'a Random,
    pub(super) step: u64,
    pub(super) elapsed: i32,
}

/// Runs one step of a tile. `spikes` gets the place and the payload of each neuron that fires, in rising order.
#[inline(always)]
pub(super) fn run<S: Simd>(
    simd: S,
    linked: &mut Linked,
    tile: &mut Tile,
    registers: &mut [Lanes],
    clock: &Clock<'_>,
    spikes: &mut Vec<(u32, i32)>,
) {
    assert!(
        registers.len() >= linked.registers * STRIP && tile.planes.len() >= linked.plane_count * tile.width
    );
    for first in (0..tile.width).step_by(STRIP) {
        let mut strip = Strip {
            simd,
            bases: [
                registers.as_mut_ptr(),
                tile.planes.as_mut_ptr().wrapping_add(first),
                linked.constants.as_mut_ptr(),
            ],
            strides: [STRIP, tile.width, 1],
            vectors: (tile.width - first).min(STRIP),
            first: first * LANES,
            neurons: tile.ranks.len(),
            saturations: 0,
        };
        let done = if std::mem::replace(&mut linked.is_prepared, true) { linked.prologue } else { 0 };
        for step in &linked.steps[done..] {
            match (step.opcode, step.shifts) {
                (Opcode::In, _) => strip.drain(step, &mut tile.accumulators[step.input].due()[first..]),
                (_, [NONE, NONE, NONE]) => strip.execute::<NONE>(step, clock, spikes),
                // Most shifts align one term of a sum. Shifts are the processor's bottleneck here, so the common cases
                // get loops that do no needless ones.
                (Opcode::Add | Opcode::Sub, [NONE, LEFT, _]) => strip.sum::<NONE, LEFT>(step),
                (Opcode::Add | Opcode::Sub, [LEFT, NONE, _]) => strip.sum::<LEFT, NONE>(step),
                (Opcode::Add | Opcode::Sub, [RIGHT, NONE, _]) => strip.sum::<RIGHT, NONE>(step),
                (Opcode::Add | Opcode::Sub, [NONE, RIGHT, _]) => strip.sum::<NONE, RIGHT>(step),
                (Opcode::Sel, [NONE, LEFT, NONE]) => strip.select::<LEFT, NONE>(step),
                (Opcode::Sel, [NONE, NONE, RIGHT]) => strip.select::<NONE, RIGHT>(step),
                _ => strip.execute::<{ LEFT | RIGHT }>(step, clock, spikes),
            }
        }
        tile.saturations += strip.saturations;
    }
    for accumulator in &mut tile.accumulators {
        accumulator.turn();
    }
}

struct Strip<S> {
    simd: S,
    /// By `Space`: where the strip starts in it, and the distance between its entries.
    bases: [*mut Lanes; 3],
    strides: [usize; 3],
    vectors: usize,
    /// The place of the strip's first neuron among the tile's `neurons`.
    first: usize,
    neurons: usize,
    saturations: u64,
}

/// A pointer to an operand or result that moves along a strip. It may move at most once for each of the strip's
/// vectors.
struct Cursor<S> {
    simd: S,
    at: *mut Lanes,
    /// The vectors to move on after a read: 1, or 0 for a value that all neurons share.
    advance: usize,
    left: u32,
    right: u32,
}

impl<S: Simd> Cursor<S> {
    #[inline(always)]
    fn read<const SHIFTS: u8>(&mut self) -> i32x16<S> {
        // SAFETY: `Linked` keeps addresses below counts that `run` has checked against the memories, and
        // callers move a cursor at most once for each vector of the strip.
        let value = i32x16::simd_from(self.simd, unsafe { (*self.at).0 });
        self.at = self.at.wrapping_add(self.advance);
        let value = if SHIFTS & LEFT != 0 { value << self.left } else { value };
        if SHIFTS & RIGHT != 0 { value >> self.right } else { value }
    }

    #[inline(always)]
    fn write(&mut self, value: i32x16<S>) {
        // SAFETY: as in `read`. `run` holds all three memories mutably, and a uniform result is written once.
        value.store_slice(unsafe { &mut (*self.at).0 });
        self.at = self.at.wrapping_add(1);
    }
}

/// Binds each operand to a name in turn, and writes the expression for each vector of the strip.
macro_rules! sweep {
    ($strip:ident, $step:ident, |$($name:ident $at:literal),*| $value:expr) => {{
        let mut result = $strip.cursor($step.result);
        $(let mut $name = $strip.cursor($step.operands[$at]);)*
        for _ in 0..if $step.result.uniform { 1 } else { $strip.vectors } {
            $(let $name = $name.read::<SHIFTS>();)*
            result.write($value);
        }
    }};
}

impl<S: Simd> Strip<S> {
    #[inline(always)]
    fn cursor(&self, address: Address) -> Cursor<S> {
        let space = address.space as usize;
        Cursor {
            simd: self.simd,
            at: self.bases[space].wrapping_add(address.index as usize * self.strides[space]),
            advance: usize::from(!address.uniform),
            left: address.left.into(),
            right: address.right.into(),
        }
    }

    #[inline(always)]
    fn splat(&self, value: i32) -> i32x16<S> {
        i32x16::splat(self.simd, value)
    }

    /// -1 where a condition holds and 0 elsewhere.
    #[inline(always)]
    fn truth(&self, holds: mask32x16<S>) -> i32x16<S> {
        holds.select(self.splat(-1), self.splat(0))
    }

    /// The lane mask `bits` of the strip's vector number `vector`, without the spare lanes past the tile's last neuron.
    #[inline(always)]
    fn real(&self, vector: usize, bits: u64) -> u64 {
        bits & ((1 << (self.neurons - self.first - vector * LANES).min(LANES)) - 1)
    }

    #[inline(always)]
    fn execute<const SHIFTS: u8>(&mut self, step: &Step, clock: &Clock<'_>, spikes: &mut Vec<(u32, i32)>) {
        let drop = step.number as u32;
        match step.opcode {
            Opcode::Mov => sweep!(self, step, |a 0| a),
            Opcode::Add => sweep!(self, step, |a 0, b 1| a + b),
            Opcode::Sub => sweep!(self, step, |a 0, b 1| a - b),
            Opcode::Min => sweep!(self, step, |a 0, b 1| SimdBase::min(a, b)),
            Opcode::Max => sweep!(self, step, |a 0, b 1| SimdBase::max(a, b)),
            Opcode::And => sweep!(self, step, |a 0, b 1| a & b),
            Opcode::Or => sweep!(self, step, |a 0, b 1| a | b),
            Opcode::Gt => sweep!(self, step, |a 0, b 1| self.truth(a.simd_gt(b))),
            Opcode::Ge => sweep!(self, step, |a 0, b 1| self.truth(a.simd_ge(b))),
            Opcode::Eq => sweep!(self, step, |a 0, b 1| self.truth(a.simd_eq(b))),
            Opcode::Sel => sweep!(self, step, |when 0, yes 1, no 2| when.simd_eq(0).select(no, yes)),
            Opcode::Mul if drop == 0 => sweep!(self, step, |a 0, b 1| a * b),
            // The `min` tells the compiler that at most 32 bits are dropped, which saves a shift.
            Opcode::Mul if drop <= 32 => {
                sweep!(self, step, |a 0, b 1| product::<S, false>(a, b, drop.min(32)))
            }
            Opcode::Mul => sweep!(self, step, |a 0, b 1| product::<S, false>(a, b, drop)),
            Opcode::Mulz => sweep!(self, step, |a 0, b 1| product::<S, true>(a, b, drop)),
            Opcode::Time => self.cursor(step.result).write(self.splat(clock.elapsed)),
            Opcode::Rand => self.draw(step, DrawKey::new(clock.random, clock.step, drop)),
            Opcode::St => {
                let mut value = self.cursor(step.operands[0]);
                self.store(
                    step,
                    #[inline(always)]
                    |_| value.read::<SHIFTS>(),
                );
            }
            Opcode::Fire | Opcode::Send => {
                let fitting = self.fitting(step);
                let mut operand = self.cursor(step.operands[0]);
                for vector in 0..self.vectors {
                    let mut value = operand.read::<SHIFTS>();
                    if step.opcode == Opcode::Send {
                        value = self.fit(vector, value, &fitting);
                    }
                    self.emit(vector, value, spikes);
                }
            }
            Opcode::In => {}
        }
    }

    #[inline(always)]
    fn sum<const A: u8, const B: u8>(&mut self, step: &Step) {
        let (mut a, mut b) = (self.cursor(step.operands[0]), self.cursor(step.operands[1]));
        let mut result = self.cursor(step.result);
        let vectors = if step.result.uniform { 1 } else { self.vectors };
        if step.opcode == Opcode::Add {
            for _ in 0..vectors {
                result.write(a.read::<A>() + b.read::<B>());
            }
        } else {
            for _ in 0..vectors {
                result.write(a.read::<A>() - b.read::<B>());
            }
        }
    }

    #[inline(always)]
    fn select<const YES: u8, const NO: u8>(&mut self, step: &Step) {
        let [mut when, mut yes, mut no] =
            [self.cursor(step.operands[0]), self.cursor(step.operands[1]), self.cursor(step.operands[2])];
        let mut result = self.cursor(step.result);
        for _ in 0..if step.result.uniform { 1 } else { self.vectors } {
            result.write(when.read::<NONE>().simd_eq(0).select(no.read::<NO>(), yes.read::<YES>()));
        }
    }

    #[inline(always)]
    fn drain(&mut self, step: &Step, sums: &mut [Lanes]) {
        let (simd, sums) = (self.simd, &mut sums[..self.vectors]);
        self.store(
            step,
            #[inline(always)]
            |vector| i32x16::simd_from(simd, std::mem::take(&mut sums[vector]).0),
        );
    }

    /// Writes what `fit` makes of the `value` of each vector in turn.
    #[inline(always)]
    fn store(&mut self, step: &Step, mut value: impl FnMut(usize) -> i32x16<S>) {
        let (mut to, mut result) = (self.fitting(step), self.cursor(step.result));
        // Clipping is rare, so values are only rounded at first, and their extremes kept.
        let (mut least, mut most) = (to.least, to.most);
        let down = to.shift.max(0) as u32;
        for vector in 0..self.vectors {
            let value = if down > 0 { rounded(value(vector), down) } else { value(vector) };
            (least, most) = (SimdBase::min(least, value), SimdBase::max(most, value));
            result.write(value);
        }
        if to.shift < 0 || !(least.simd_eq(to.least) & most.simd_eq(to.most)).all_true() {
            to.shift = to.shift.min(0);
            let (mut stored, mut result) = (self.cursor(step.result), self.cursor(step.result));
            for vector in 0..self.vectors {
                result.write(self.fit(vector, stored.read::<NONE>(), &to));
            }
        }
    }

    #[inline(always)]
    fn draw(&mut self, step: &Step, key: DrawKey) {
        let mut numbers = self.cursor(Address { space: Space::Planes, ..Address::default() });
        let mut result = self.cursor(step.result);
        for _ in 0..self.vectors {
            result.write(key.draw_each(numbers.read::<NONE>().cast_unsigned()).cast_signed());
        }
    }

    #[inline(always)]
    fn emit(&self, vector: usize, value: i32x16<S>, spikes: &mut Vec<(u32, i32)>) {
        let silent = value.simd_eq(0);
        if silent.all_true() {
            return;
        }
        let (mut fired, payloads) = (self.real(vector, !silent.to_bitmask()), <[i32; LANES]>::from(value));
        while fired != 0 {
            let lane = fired.trailing_zeros() as usize;
            spikes.push(((self.first + vector * LANES + lane) as u32, payloads[lane % LANES]));
            fired &= fired - 1;
        }
    }

    #[inline(always)]
    fn fitting(&self, step: &Step) -> Fitting<S> {
        let ((low, high), up) = (step.range, (-step.number).max(0));
        Fitting {
            shift: step.number,
            least: self.splat(-(-low >> up)),
            most: self.splat(high >> up),
            low,
            high,
        }
    }

    /// `value` over 2^`shift`, rounded half up and clipped.
    #[inline(always)]
    fn fit(&mut self, vector: usize, value: i32x16<S>, to: &Fitting<S>) -> i32x16<S> {
        let (rounded, scaled) = match to.shift {
            0 => (value, value),
            down @ 1.. => (rounded(value, down as u32), rounded(value, down as u32)),
            up => (value, value << up.unsigned_abs()),
        };
        let (over, under) = (rounded.simd_gt(to.most), rounded.simd_lt(to.least));
        if !(over | under).any_true() {
            return scaled;
        }
        self.saturations += u64::from(self.real(vector, (over | under).to_bitmask()).count_ones());
        over.select(self.splat(to.high), under.select(self.splat(to.low), scaled))
    }
}

/// `value` over 2^`down`, with halves rounded up. Rounding the last bit separately cannot overflow.
#[inline(always)]
fn rounded<S: Simd>(value: i32x16<S>, down: u32) -> i32x16<S> {
    let halves = value >> (down - 1);
    halves - (halves >> 1)
}

/// How values are fitted to a format. A rounded value below `least` or above `most` is stored as `low` or `high`.
struct Fitting<S: Simd> {
    shift: i32,
    least: i32x16<S>,
    most: i32x16<S>,
    low: i32,
    high: i32,
}
