use super::LinearOperator;
use crate::numerics::linalg::{matrix, vector};
use crate::numerics::{Real, Result};

/// The discrete gradient of an image, on which total variation and other penalties on roughness are
/// built.
///
/// Its output is two images of the input's shape: first the differences `x[i + 1, j] − x[i, j]`,
/// and then `x[i, j + 1] − x[i, j]`. Those that would cross an edge are zero.
///
/// Chambolle, "An algorithm for total variation minimization and applications", Journal of
/// Mathematical Imaging and Vision 20, 2004.
///
/// ```
/// use pendantss::operators::{Gradient, LinearOperator};
///
/// // The columns are [1, 2] and [10, 30].
/// let mut out = [0.0; 8];
/// Gradient::new((2, 2))?.apply(&[1.0, 2.0, 10.0, 30.0], &mut out);
/// assert_eq!(out, [1.0, 0.0, 20.0, 0.0, 9.0, 28.0, 0.0, 0.0]);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Gradient {
    rows: usize,
    len: usize,
}

impl Gradient {
    /// The gradient of an image of `shape`, which is (rows, columns).
    ///
    /// # Errors
    /// If the image is empty.
    pub fn new(shape: (usize, usize)) -> Result<Self> {
        let len = matrix::area("the image", shape)?;
        Ok(Self { rows: shape.0, len })
    }

    /// The adjoint, with `near` and `far` in place of the stencil's −1 and 1.
    fn spread<T: Real>(&self, y: &[T], (near, far): (T, T), out: &mut [T]) {
        let (rows, (down, across)) = (self.rows, y.split_at(self.len));
        // Column by column, so that each is finished while it is in the cache.
        for (first, out) in (0..).step_by(rows).zip(out.chunks_exact_mut(rows)) {
            let near_share = if first + rows < self.len {
                near
            } else {
                T::zero()
            };
            let far_share = if first > 0 { far } else { T::zero() };
            let (own, before) = (
                &across[first..][..rows],
                &across[first.saturating_sub(rows)..][..rows],
            );
            vector::combine(out, own, before, move |_, own, before| {
                near_share * own + far_share * before
            });
            vector::add_scaled(&mut out[..rows - 1], near, &down[first..][..rows - 1]);
            vector::add_scaled(&mut out[1..], far, &down[first..][..rows - 1]);
        }
    }
}

impl<T: Real> LinearOperator<T> for Gradient {
    fn input_len(&self) -> usize {
        self.len
    }

    fn output_len(&self) -> usize {
        2 * self.len
    }

    fn apply(&mut self, x: &[T], out: &mut [T]) {
        let (down, across) = out.split_at_mut(self.len);
        for (out, shift) in [(&mut *down, 1), (across, self.rows)] {
            let (inner, edge) = out.split_at_mut(self.len - shift);
            vector::combine(inner, &x[shift..], &x[..self.len - shift], |_, a, b| a - b);
            edge.fill(T::zero());
        }
        (down.chunks_exact_mut(self.rows)).for_each(|column| column[self.rows - 1] = T::zero());
    }

    fn apply_adjoint(&mut self, y: &[T], out: &mut [T]) {
        self.spread(y, (-T::one(), T::one()), out);
    }

    fn squared_norm(&mut self) -> T {
        T::of(8.0)
    }

    fn diagonal_bound(&mut self, weights: &[T], out: &mut [T]) -> bool {
        self.spread(weights, (T::of(2.0), T::of(2.0)), out);
        true
    }

    fn column(&mut self, pixel: usize, entry: &mut dyn FnMut(usize, T)) -> bool {
        let (rows, len, one) = (self.rows, self.len, T::one());
        if !pixel.is_multiple_of(rows) {
            entry(pixel - 1, one);
        }
        if !(pixel + 1).is_multiple_of(rows) {
            entry(pixel, -one);
        }
        if pixel >= rows {
            entry(len + pixel - rows, one);
        }
        if pixel + rows < len {
            entry(len + pixel, -one);
        }
        true
    }
}
