//! A kernel's window onto a block, which moves along it one vector at a time without bounds checks.

use std::marker::PhantomData;

use fearless_simd::{prelude::*, u32x16};

use super::Vectors;
use super::block::PADDING;
use crate::Random;
use crate::random::DrawKey;

/// What a kernel needs to know of the step.
pub struct Tick<'a> {
    pub vectors: Vectors,
    pub random: &'a Random,
    pub step: u64,
    /// The steps since the last reset, at most `MAX_ELAPSED`.
    pub elapsed: i32,
}

pub(super) struct Frame<'a, T> {
    arrays: *mut T,
    stride: usize,
    states: usize,
    inputs: usize,
    params: *const T,
    places: &'a [[u32; 2]],
    fired: *mut u8,
    /// The place of the first neuron in view. `at + lanes <= stride` for the widest vector in use.
    at: usize,
    lanes: usize,
    borrow: PhantomData<&'a mut [T]>,
}

impl<'a, T: Copy> Frame<'a, T> {
    /// # Safety
    /// `stride` is a positive multiple of `PADDING`. `arrays` holds `states + inputs + 1` arrays of `stride`, and
    /// `fired` a bit for each of `stride` neurons. `params` starts with `PADDING` values for each place, and from
    /// each place's start holds `PADDING` values if its mask is 0, or else `stride`.
    #[inline(always)]
    pub(super) unsafe fn new(
        arrays: &'a mut [T],
        stride: usize,
        [states, inputs]: [usize; 2],
        params: &'a [T],
        places: &'a [[u32; 2]],
        fired: &'a mut [u8],
    ) -> Self {
        debug_assert!(stride > 0 && stride.is_multiple_of(PADDING) && fired.len() * 8 >= stride);
        debug_assert!(arrays.len() >= (states + inputs + 1) * stride);
        let (arrays, params, fired) = (arrays.as_mut_ptr(), params.as_ptr(), fired.as_mut_ptr());
        Self {
            arrays,
            stride,
            states,
            inputs,
            params,
            places,
            fired,
            at: 0,
            lanes: PADDING,
            borrow: PhantomData,
        }
    }

    /// Brings the first `lanes` neurons into view.
    #[inline(always)]
    pub(super) fn start(&mut self, lanes: usize) {
        assert!(lanes == 8 || lanes == PADDING);
        (self.at, self.lanes) = (0, lanes);
    }

    /// Moves on by one vector, unless that would leave the first `len` neurons.
    #[inline(always)]
    pub(super) fn advance(&mut self, len: usize) -> bool {
        let more = self.at + self.lanes < len.min(self.stride);
        if more {
            self.at += self.lanes;
        }
        more
    }

    #[inline(always)]
    pub(super) fn at(&self) -> usize {
        self.at
    }

    #[inline(always)]
    pub(super) fn state(&self, field: usize) -> &[T] {
        assert!(field < self.states);
        // SAFETY: the array exists, and the view lies inside it since `lanes` divides `stride`.
        unsafe { std::slice::from_raw_parts(offset(self.arrays, field * self.stride + self.at), self.lanes) }
    }

    #[inline(always)]
    pub(super) fn state_mut(&mut self, field: usize) -> &mut [T] {
        assert!(field < self.states);
        self.array_mut(field)
    }

    #[inline(always)]
    pub(super) fn input_mut(&mut self, input: usize) -> &mut [T] {
        assert!(input < self.inputs);
        self.array_mut(self.states + input)
    }

    #[inline(always)]
    pub(super) fn payload_mut(&mut self) -> &mut [T] {
        self.array_mut(self.states + self.inputs)
    }

    /// The callers keep `array` at or below `states + inputs`.
    #[inline(always)]
    fn array_mut(&mut self, array: usize) -> &mut [T] {
        // SAFETY: as in `state`; `&mut self` makes the slice the only one.
        unsafe {
            std::slice::from_raw_parts_mut(offset(self.arrays, array * self.stride + self.at), self.lanes)
        }
    }

    #[inline(always)]
    pub(super) fn param(&self, field: usize) -> &[T] {
        let [start, mask] = self.places[field];
        // SAFETY: with a mask of 0 the view is the place's `PADDING` copies; otherwise it lies in its `stride` values.
        unsafe {
            std::slice::from_raw_parts(
                offset(self.params.cast_mut(), start as usize + (self.at & mask as usize)),
                self.lanes,
            )
        }
    }

    /// A parameter that has been the same for all neurons since the block was made.
    #[inline(always)]
    pub(super) fn uniform_param(&self, field: usize) -> T {
        assert!(field < self.places.len());
        // SAFETY: `params` starts with `PADDING` values for each place.
        unsafe { *self.params.add(field * PADDING) }
    }

    /// Notes which of the neurons in view fired.
    #[inline(always)]
    pub(super) fn set_fired(&mut self, bits: u64) {
        // SAFETY: `fired` has a bit for each of `stride` neurons, and `at` and `lanes` are multiples of 8.
        unsafe {
            self.fired.add(self.at / 8).copy_from_nonoverlapping(bits.to_le_bytes().as_ptr(), self.lanes / 8)
        }
    }
}

/// `base.add(count)`, known not to be null, which saves a test at each load.
///
/// # Safety
/// As for `add`.
#[inline(always)]
unsafe fn offset<T>(base: *mut T, count: usize) -> *mut T {
    // SAFETY: the caller keeps the result inside an allocation, and no allocation holds the null address.
    unsafe {
        let pointer = base.add(count);
        std::hint::assert_unchecked(!pointer.is_null());
        pointer
    }
}

/// `DrawKey::draw` for the 16 neurons from `first` on. The optimiser drops a half that is not used.
#[inline(always)]
pub(super) fn draw<S: Simd>(simd: S, key: DrawKey, first: usize) -> u32x16<S> {
    let [a, b, c] = DrawKey::MULTIPLIERS;
    let neurons =
        u32x16::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]) + first as u32;
    let x = (neurons ^ key.inner) * a;
    let x = ((x ^ (x >> 15)) + key.outer) * b;
    ((x ^ (x >> 13)) * c) >> (32 - DrawKey::BITS)
}
