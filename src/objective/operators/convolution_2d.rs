use faer::MatRef;

use super::{LinearOperator, Subsample};
use crate::numerics::linalg::convolve_2d::{Convolver2d, Separated};
use crate::numerics::linalg::matrix::{self, Shape};
use crate::numerics::linalg::vector;
use crate::numerics::{Real, Result};

/// A blur's sum is within a few per cent of its norm if the image is this many times as wide.
const SMALL_KERNEL: usize = 8;

/// The full convolution of an image with a fixed kernel. An image of `M × N` and a kernel of
/// `K × L` give `(M + K − 1) × (N + L − 1)`. Images are held column after column.
///
/// A kernel that is a column times a row takes two passes in one dimension. Other large kernels go through
/// the FFT.
///
/// ```
/// use pendantss::faer::mat;
/// use pendantss::operators::{Convolution2d, LinearOperator};
///
/// let mut blur = Convolution2d::new((2, 1), mat![[1.0, 2.0]].as_ref())?;
/// let mut out = [0.0; 4];
/// blur.apply(&[1.0, 10.0], &mut out);
/// assert_eq!((blur.output_shape(), out), ((2, 2), [1.0, 10.0, 2.0, 20.0]));
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Convolution2d<T: Real = f64> {
    kernel: Vec<T>,
    kernel_rows: usize,
    shape: Shape,
    convolver: Convolver2d<T>,
    separated: Option<Separated<T>>,
}

impl<T: Real> Convolution2d<T> {
    /// The convolution of an image of `shape`, which is (rows, columns), with `kernel`.
    ///
    /// # Errors
    /// If the image or the kernel is empty, or the kernel is not finite.
    pub fn new(shape: (usize, usize), kernel: MatRef<'_, T>) -> Result<Self> {
        matrix::area("the image", shape)?;
        let taps = matrix::entries("the kernel", kernel)?;
        Ok(Self {
            separated: Separated::new(shape, &taps, kernel.nrows()),
            kernel: taps,
            kernel_rows: kernel.nrows(),
            shape,
            convolver: Convolver2d::new(shape, kernel.shape()),
        })
    }

    /// The middle of the full convolution, which has the image's own shape. The image is taken to
    /// be zero beyond its edges.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn same(
        shape: (usize, usize),
        kernel: MatRef<'_, T>,
    ) -> Result<Box<dyn LinearOperator<T>>> {
        let full = Self::new(shape, kernel)?;
        let (top, left) = ((kernel.nrows() - 1) / 2, (kernel.ncols() - 1) / 2);
        let middle = Subsample::window(
            full.output_shape(),
            top..top + shape.0,
            left..left + shape.1,
        );
        full.then(middle?)
    }

    /// The rows and columns of the result.
    pub fn output_shape(&self) -> (usize, usize) {
        self.convolver.full_shape()
    }
}

impl<T: Real> LinearOperator<T> for Convolution2d<T> {
    fn input_len(&self) -> usize {
        self.shape.0 * self.shape.1
    }

    fn output_len(&self) -> usize {
        let (rows, columns) = self.output_shape();
        rows * columns
    }

    fn apply(&mut self, x: &[T], out: &mut [T]) {
        match &mut self.separated {
            Some(passes) => passes.convolve(x, out),
            None => self.convolver.convolve(x, &self.kernel, out),
        }
    }

    fn apply_adjoint(&mut self, y: &[T], out: &mut [T]) {
        match &mut self.separated {
            Some(passes) => passes.correlate(y, out),
            None => self.convolver.adjoint_in_first(y, &self.kernel, out),
        }
    }

    /// Young's inequality is tight for a blur that is small beside the image.
    fn squared_norm(&mut self) -> T {
        let (rows, columns) = (self.kernel_rows, self.kernel.len() / self.kernel_rows);
        let is_small =
            SMALL_KERNEL * rows <= self.shape.0 && SMALL_KERNEL * columns <= self.shape.1;
        if is_small && vector::smallest(&self.kernel) >= T::zero() {
            return self.kernel.iter().copied().sum::<T>().powi(2);
        }
        super::estimate_squared_norm(self)
    }

    fn diagonal_bound(&mut self, weights: &[T], out: &mut [T]) -> bool {
        let non_negative = vector::smallest(&self.kernel) >= T::zero();
        if non_negative {
            self.apply_adjoint(weights, out);
            let sum: T = self.kernel.iter().copied().sum();
            // The FFT's rounding can take a zero below zero.
            (out.iter_mut())
                .for_each(|entry| *entry = num_traits::clamp_min(sum * *entry, T::zero()));
        }
        non_negative
    }

    fn column(&mut self, pixel: usize, entry: &mut dyn FnMut(usize, T)) -> bool {
        let height = self.output_shape().0;
        let corner = pixel % self.shape.0 + pixel / self.shape.0 * height;
        for (index, taps) in self.kernel.chunks_exact(self.kernel_rows).enumerate() {
            let rows = corner + index * height..;
            rows.zip(taps).for_each(|(row, &tap)| entry(row, tap));
        }
        true
    }
}
