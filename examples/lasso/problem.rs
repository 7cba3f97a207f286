//! Sparse coding: find the code a ≥ 0 that minimises ½‖image − Φa‖² + λ·Σa.
//!
//! Φ lays each atom, scaled by its coefficient, over each patch of the image. A code has a row for each patch and a
//! column for each atom.

use std::f64::consts::PI;

use lava::Random;
use lava::ndarray::{Array2, Array4, ArrayView2, s};

/// The side of an atom, in pixels.
const PATCH: usize = 8;
/// The distance between patches, which therefore overlap only their direct neighbours.
const STRIDE: usize = PATCH / 2;

pub(crate) struct Problem {
    pub(crate) image: Array2<f64>,
    /// A row of unit length for each atom.
    atoms: Array2<f64>,
    pub(crate) lambda: f64,
}

impl Problem {
    /// A random picture that is `patches` patches wide and high, and a dictionary of random strokes.
    pub(crate) fn random(patches: usize, atoms: usize, lambda: f64, seed: u64) -> Self {
        let random = Random::new(seed);
        let mut dictionary = Array2::zeros((atoms, PATCH * PATCH));
        for (index, mut atom) in dictionary.outer_iter_mut().enumerate() {
            let pixels = stroke(&mut random.named("atoms").at(index as u64));
            let length = pixels.iter().map(|pixel| pixel * pixel).sum::<f64>().sqrt();
            atom.iter_mut().zip(pixels).for_each(|(slot, pixel)| *slot = pixel / length);
        }
        let image = rings(PATCH + (patches - 1) * STRIDE, &mut random.named("image"));
        Self { image, atoms: dictionary, lambda }
    }

    /// The patches along each axis, and the atoms.
    pub(crate) fn shape(&self) -> [usize; 3] {
        let patches = (self.image.nrows() - PATCH) / STRIDE + 1;
        [patches, patches, self.atoms.nrows()]
    }

    /// The top left pixel of each patch.
    fn corners(&self) -> impl Iterator<Item = (usize, usize)> {
        let [rows, columns, _] = self.shape();
        (0..rows * columns).map(move |patch| (patch / columns * STRIDE, patch % columns * STRIDE))
    }

    /// Φ·`code`.
    pub(crate) fn reconstruct(&self, code: &Array2<f64>) -> Array2<f64> {
        let mut image = Array2::zeros(self.image.dim());
        for (patch, (top, left)) in code.dot(&self.atoms).outer_iter().zip(self.corners()) {
            let mut pixels = image.slice_mut(s![top..top + PATCH, left..left + PATCH]);
            pixels.iter_mut().zip(patch).for_each(|(pixel, value)| *pixel += value);
        }
        image
    }

    /// Φᵀ·`image`.
    pub(crate) fn correlate(&self, image: &Array2<f64>) -> Array2<f64> {
        let corners: Vec<_> = self.corners().collect();
        let patches = Array2::from_shape_fn((corners.len(), PATCH * PATCH), |(patch, pixel)| {
            image[[corners[patch].0 + pixel / PATCH, corners[patch].1 + pixel % PATCH]]
        });
        patches.dot(&self.atoms.t())
    }

    pub(crate) fn objective(&self, code: &Array2<f64>) -> f64 {
        0.5 * (&self.image - self.reconstruct(code)).pow2().sum() + self.lambda * code.sum()
    }

    /// ΦᵀΦ as a kernel: `[a, y, x, b]` is the overlap of atom a with atom b of the patch that lies y and x from it,
    /// counted so that its own patch is in the middle.
    pub(crate) fn overlaps(&self) -> Array4<f64> {
        let [patches, _, atoms] = self.shape();
        let taps = if patches > 1 { 3 } else { 1 };
        let mut kernel = Array4::zeros((atoms, taps, taps, atoms));
        for (y, x) in (0..taps * taps).map(|tap| (tap / taps, tap % taps)) {
            let [down, right] = [y, x].map(|tap| (tap as isize - taps as isize / 2) * STRIDE as isize);
            let moved = moved(self.atoms.view(), down, right);
            kernel.slice_mut(s![.., y, x, ..]).assign(&self.atoms.dot(&moved.t()));
        }
        kernel
    }
}

/// What stays within the patch of each atom when it is moved by this many pixels.
fn moved(atoms: ArrayView2<'_, f64>, down: isize, right: isize) -> Array2<f64> {
    Array2::from_shape_fn(atoms.dim(), |(atom, pixel)| {
        let (y, x) =
            ((pixel / PATCH).wrapping_add_signed(-down), (pixel % PATCH).wrapping_add_signed(-right));
        if y < PATCH && x < PATCH { atoms[[atom, y * PATCH + x]] } else { 0.0 }
    })
}

/// A soft, bright stroke of random place, direction, length and width.
fn stroke(random: &mut Random) -> Array2<f64> {
    let [top, left] = [(); 2].map(|()| PATCH as f64 * random.uniform() - 0.5);
    let (sin, cos) = (PI * random.uniform()).sin_cos();
    let (length, width) = (1.5 + 3.0 * random.uniform(), 0.7 + 0.8 * random.uniform());
    Array2::from_shape_fn((PATCH, PATCH), |(y, x)| {
        let (y, x) = (y as f64 - top, x as f64 - left);
        (-((x * cos + y * sin) / length).powi(2) - ((y * cos - x * sin) / width).powi(2)).exp()
    })
}

/// Rings of random place, size and brightness on a dark ground.
fn rings(side: usize, random: &mut Random) -> Array2<f64> {
    let mut image = Array2::<f64>::zeros((side, side));
    for _ in 0..=side / 6 {
        let [top, left] = [(); 2].map(|()| side as f64 * random.uniform());
        let (radius, brightness) = (2.0 + 0.3 * side as f64 * random.uniform(), 0.5 + 0.5 * random.uniform());
        for ((y, x), pixel) in image.indexed_iter_mut() {
            let off_the_ring = (y as f64 - top).hypot(x as f64 - left) - radius;
            *pixel = pixel.max(brightness * (-off_the_ring.powi(2)).exp());
        }
    }
    image
}
