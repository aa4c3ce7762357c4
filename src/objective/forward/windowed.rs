//! The arithmetic of [`Convolved`](super::Convolved): a run of samples from a full convolution.

use std::ops::Range;

use super::bilinear::Bilinear;
use crate::numerics::Real;
use crate::numerics::linalg::convolve_2d::Convolver2d;
use crate::numerics::linalg::matrix::Shape;
use crate::numerics::linalg::vector;

/// Spikes are taken one by one while at most one in this many stands. Beyond, a convolution of them
/// all is quicker.
const SPARSE_FROM: usize = 8;

#[derive(Clone)]
pub(super) struct Windowed<T: Real> {
    convolver: Convolver2d<T>,
    /// The samples of the full convolution that are kept.
    window: Range<usize>,
    /// The full convolution, if only a part of it is kept.
    full: Vec<T>,
}

impl<T: Real> Windowed<T> {
    pub fn new(spikes: Shape, kernel: Shape, window: Range<usize>) -> Self {
        let convolver = Convolver2d::new(spikes, kernel);
        let len = convolver.full_shape().0 * convolver.full_shape().1;
        Self {
            convolver,
            full: vec![T::zero(); if window.len() < len { len } else { 0 }],
            window,
        }
    }

    /// The model as a linear map of the spikes if `of_spikes`, and otherwise of the kernel.
    pub fn factor(&mut self, of_spikes: bool) -> Factor<'_, T> {
        Factor(self, of_spikes)
    }

    /// Lists the samples of `values`, an image of that `height`, once it is moved to the place of
    /// entry `index` in its partner, which has `partner_height`.
    pub fn list_shifted(
        &self,
        (values, height): (&[T], usize),
        (index, partner_height): (usize, usize),
        entry: &mut dyn FnMut(usize, T),
    ) {
        let full_height = self.convolver.full_shape().0;
        let corner = index % partner_height + full_height * (index / partner_height);
        for (across, values) in values.chunks(height).enumerate() {
            let (rows, taps) = self.overlap(corner + full_height * across, values.len());
            for (row, &value) in rows.zip(&values[taps]).filter(|pair| *pair.1 != T::zero()) {
                entry(row, value);
            }
        }
    }

    /// Where `len` values that start at sample `start` of the full convolution meet the window: the
    /// range of the kept samples, and that of the values.
    pub fn overlap(&self, start: usize, len: usize) -> (Range<usize>, Range<usize>) {
        let (from, to) = (
            start.max(self.window.start),
            (start + len).min(self.window.end),
        );
        if from >= to {
            return (0..0, 0..0);
        }
        let kept = from - self.window.start..to - self.window.start;
        (kept, from - start..to - start)
    }

    /// Whether these are a signal's spikes, and few enough to be taken one by one.
    pub fn is_sparse(&self, spikes: &[T]) -> bool {
        let standing = spikes.iter().filter(|&&spike| spike != T::zero());
        self.convolver.full_shape().1 == 1 && SPARSE_FROM * standing.count() <= spikes.len()
    }

    pub fn convolve(&mut self, spikes: &[T], kernel: &[T], out: &mut [T]) {
        if self.is_sparse(spikes) {
            out.fill(T::zero());
            for (place, spike) in standing(spikes) {
                let (rows, taps) = self.overlap(place, kernel.len());
                vector::add_scaled(&mut out[rows], spike, &kernel[taps]);
            }
        } else if self.full.is_empty() {
            self.convolver.convolve(spikes, kernel, out);
        } else {
            self.convolver.convolve(spikes, kernel, &mut self.full);
            out.copy_from_slice(&self.full[self.window.clone()]);
        }
    }
}

/// The places and the values of the spikes that are not zero.
pub(super) fn standing<T: Real>(spikes: &[T]) -> impl Iterator<Item = (usize, T)> {
    (spikes.iter().copied().enumerate()).filter(|spike| spike.1 != T::zero())
}

pub(super) struct Factor<'a, T: Real>(&'a mut Windowed<T>, bool);

impl<T: Real> Bilinear<T> for Factor<'_, T> {
    fn apply(&mut self, own: &[T], partner: &[T], out: &mut [T]) {
        match self {
            Self(product, true) => product.convolve(own, partner, out),
            Self(product, false) => product.convolve(partner, own, out),
        }
    }

    fn apply_adjoint(&mut self, rows: &[T], partner: &[T], out: &mut [T]) {
        let Self(product, of_spikes) = self;
        if !*of_spikes && product.is_sparse(partner) {
            out.fill(T::zero());
            for (place, spike) in standing(partner) {
                let (kept, taps) = product.overlap(place, out.len());
                vector::add_scaled(&mut out[taps], spike, &rows[kept]);
            }
            return;
        }
        let rows = if product.full.is_empty() {
            rows
        } else {
            product.full.fill(T::zero());
            product.full[product.window.clone()].copy_from_slice(rows);
            &product.full
        };
        if *of_spikes {
            product.convolver.adjoint_in_first(rows, partner, out);
        } else {
            product.convolver.adjoint_in_second(rows, partner, out);
        }
    }
}
