//! Full convolution of two images and its two adjoints: directly for small kernels, by FFT for
//! large ones.
//!
//! Images are held column after column. Once the columns of both factors are padded to the height
//! of the result, the convolution in two dimensions is one in one dimension.

use realfft::num_complex::Complex64;

use super::columns;
use super::convolve::{Convolver, slide};
use super::fourier::Fourier;
use super::matrix::Shape;
use super::vector;
use crate::numerics::Real;

/// The number of entries of the smaller factor from which the FFT wins, by the `convolution_2d`
/// benchmark.
const FFT_FROM: usize = 120;

/// A kernel counts as a product if each entry is within this many roundings of the largest from one.
const ROUNDINGS: f64 = 8.0;

/// Workspace for the convolution of two images of fixed shapes.
#[derive(Clone, Debug)]
pub(crate) struct Convolver2d<T> {
    first: Shape,
    second: Shape,
    /// A factor, or a correlation, with columns of the full height.
    padded: Vec<T>,
    method: Method<T>,
}

#[derive(Clone, Debug)]
enum Method<T> {
    Direct {
        /// What one column of the smaller factor adds to the result.
        share: Vec<T>,
        reversed: Vec<T>,
    },
    /// The transform of what changes from call to call, and the spectra of the two factors.
    Transformed(Box<(Fourier, [Spectrum<T>; 2])>),
}

/// A factor's spectrum, which is kept while the factor stays as it is.
#[derive(Clone, Debug, Default)]
struct Spectrum<T> {
    factor: Vec<T>,
    values: Vec<Complex64>,
}

impl<T: Real> Spectrum<T> {
    /// `padded` is a workspace as long as the convolution, whose columns have this `height`.
    fn of(
        &mut self,
        factor: (&[T], Shape),
        height: usize,
        fourier: &mut Fourier,
        padded: &mut [T],
    ) -> &[Complex64] {
        if self.factor != factor.0 {
            factor.0.clone_into(&mut self.factor);
            pad(factor, height, padded);
            fourier.forward(padded).clone_into(&mut self.values);
        }
        &self.values
    }
}

impl<T: Real> Convolver2d<T> {
    /// Every side is at least 1.
    pub fn new(first: Shape, second: Shape) -> Self {
        let (full, taps) = (
            area(full_shape(first, second)),
            area(first).min(area(second)),
        );
        let method = if taps >= FFT_FROM {
            Method::Transformed(Box::new((Fourier::just_over(full), Default::default())))
        } else {
            Method::Direct {
                share: vec![T::zero(); full],
                reversed: vec![T::zero(); taps],
            }
        };
        Self {
            first,
            second,
            // A direct convolution reads zeros on both sides.
            padded: vec![T::zero(); 2 * full],
            method,
        }
    }

    /// The shape of the convolution.
    pub fn full_shape(&self) -> Shape {
        full_shape(self.first, self.second)
    }

    /// `out[m, n] ← Σ first[i, j] second[m − i, n − j]`.
    pub fn convolve(&mut self, first: &[T], second: &[T], out: &mut [T]) {
        let (height, padded) = (self.full_shape().0, &mut self.padded[..]);
        let (mut small, mut large) = ((first, self.first), (second, self.second));
        if first.len() > second.len() {
            (small, large) = (large, small);
        }
        match &mut self.method {
            Method::Direct { share, reversed } => {
                let lead = span(small.1, height) - 1;
                padded[..lead].fill(T::zero());
                pad(large, height, &mut padded[lead..][..out.len()]);
                reversed.copy_from_slice(small.0);
                reversed.reverse();
                slide_columns(padded, (reversed, small.1), height, share, out);
            }
            Method::Transformed(parts) => {
                let ((fourier, spectra), padded) = (&mut **parts, &mut padded[..out.len()]);
                let kept = spectra[usize::from(first.len() > second.len())]
                    .of(small, height, fourier, padded);
                pad(large, height, padded);
                (fourier.forward(padded).iter_mut().zip(kept)).for_each(|(a, b)| *a *= *b);
                fourier.inverse(out);
            }
        }
    }

    /// Applies to `full` the adjoint of `first ↦ first ∗ second`. `out` has the first's shape.
    pub fn adjoint_in_first(&mut self, full: &[T], second: &[T], out: &mut [T]) {
        self.correlate(full, (second, self.second), self.first, out);
    }

    /// Applies to `full` the adjoint of `second ↦ first ∗ second`. `out` has the second's shape.
    pub fn adjoint_in_second(&mut self, full: &[T], first: &[T], out: &mut [T]) {
        self.correlate(full, (first, self.first), self.second, out);
    }

    /// `out[m, n] ← Σ factor[i, j] full[m + i, n + j]`, for an `out` of this `shape`.
    fn correlate(&mut self, full: &[T], factor: (&[T], Shape), shape: Shape, out: &mut [T]) {
        let height = self.full_shape().0;
        let padded = &mut self.padded[..full.len()];
        match &mut self.method {
            Method::Direct { .. } if factor.0.len() > out.len() => {
                pad(factor, height, padded);
                let taps = &padded[..span(factor.1, height)];
                for (index, column) in out.chunks_exact_mut(shape.0).enumerate() {
                    slide(&full[index * height..], taps, column);
                }
                return;
            }
            Method::Direct { share, .. } => {
                let padded = &mut padded[..span(shape, height)];
                slide_columns(full, factor, height, share, padded);
            }
            Method::Transformed(parts) => {
                let (fourier, spectra) = &mut **parts;
                let kept = spectra[usize::from(factor.1 == self.second)]
                    .of(factor, height, fourier, padded);
                (fourier.forward(full).iter_mut().zip(kept)).for_each(|(a, b)| *a *= b.conj());
                fourier.inverse(padded);
            }
        }
        for (column, tall) in out.chunks_exact_mut(shape.0).zip(padded.chunks(height)) {
            column.copy_from_slice(&tall[..shape.0]);
        }
    }
}

/// The convolution with a kernel that is a column times a row, such as a Gaussian: down the columns, and then
/// along the rows.
#[derive(Clone, Debug)]
pub(crate) struct Separated<T> {
    down: Vec<T>,
    /// The row, and the same reversed.
    across: [Vec<T>; 2],
    convolver: Convolver<T>,
    /// The image between the two passes, and its number of rows.
    between: Vec<T>,
    height: usize,
}

impl<T: Real> Separated<T> {
    /// `None` unless the kernel, which has this many `rows`, is such a product to rounding and two passes are
    /// the fastest way.
    pub fn new(image: Shape, kernel: &[T], rows: usize) -> Option<Self> {
        let columns = kernel.len() / rows;
        let top = (0..kernel.len()).max_by(|&a, &b| {
            kernel[a]
                .abs()
                .as_f64()
                .total_cmp(&kernel[b].abs().as_f64())
        })?;
        let down = kernel[top - top % rows..][..rows].to_vec();
        let across = Vec::from_iter(
            kernel[top % rows..]
                .iter()
                .step_by(rows)
                .map(|&tap| tap / kernel[top]),
        );
        let is_product = |(n, &tap): (usize, &T)| {
            (tap - down[n % rows] * across[n / rows]).abs()
                <= T::of(ROUNDINGS) * T::epsilon() * kernel[top].abs()
        };
        let height = image.0 + rows - 1;
        (rows.min(columns) > 1
            && rows + columns < FFT_FROM
            && kernel.iter().enumerate().all(is_product))
        .then(|| Self {
            across: [across.clone(), across.iter().rev().copied().collect()],
            down: down.clone(),
            convolver: Convolver::new(image.0, rows),
            between: vec![T::zero(); height * image.1],
            height,
        })
    }

    pub fn convolve(&mut self, image: &[T], out: &mut [T]) {
        let (height, reversed) = (self.height, &self.across[1]);
        let (rows, width) = (height + 1 - self.down.len(), self.between.len() / height);
        for (column, between) in image
            .chunks_exact(rows)
            .zip(self.between.chunks_exact_mut(height))
        {
            self.convolver.convolve(column, &self.down, between);
        }
        for (index, out) in out.chunks_exact_mut(height).enumerate() {
            let (first, end) = (
                (index + 1).saturating_sub(reversed.len()),
                width.min(index + 1),
            );
            let taps = &reversed[reversed.len() - 1 + first - index..][..end - first];
            columns::combine(&self.between[first * height..], taps, out);
        }
    }

    pub fn correlate(&mut self, full: &[T], out: &mut [T]) {
        let (height, rows) = (self.height, self.height + 1 - self.down.len());
        let between = &mut self.between[..height];
        for (index, out) in out.chunks_exact_mut(rows).enumerate() {
            columns::combine(&full[index * height..], &self.across[0], between);
            self.convolver.correlate(between, &self.down, out);
        }
    }
}

fn full_shape(first: Shape, second: Shape) -> Shape {
    (first.0 + second.0 - 1, first.1 + second.1 - 1)
}

fn area((rows, columns): Shape) -> usize {
    rows * columns
}

/// The entries from an image's first to its last, once its columns are padded to `height`.
fn span((rows, columns): Shape, height: usize) -> usize {
    (columns - 1) * height + rows
}

/// Writes the image with its columns padded to `height`, and then zeros.
fn pad<T: Real>((image, (rows, _)): (&[T], Shape), height: usize, out: &mut [T]) {
    out.fill(T::zero());
    for (tall, column) in out.chunks_mut(height).zip(image.chunks_exact(rows)) {
        tall[..rows].copy_from_slice(column);
    }
}

/// `out[n] ← Σ taps[i, j] signal[n + i + j · height]`.
fn slide_columns<T: Real>(
    signal: &[T],
    (taps, (rows, _)): (&[T], Shape),
    height: usize,
    share: &mut [T],
    out: &mut [T],
) {
    let share = &mut share[..out.len()];
    slide(signal, &taps[..rows], out);
    for (index, column) in taps.chunks_exact(rows).enumerate().skip(1) {
        slide(&signal[index * height..], column, share);
        vector::add_scaled(out, T::one(), share);
    }
}
