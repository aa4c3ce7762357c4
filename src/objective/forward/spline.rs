//! Cubic B-splines on evenly spaced knots: the usual model of a smooth trend or background.

use super::Linear;
use crate::numerics::linalg::sparse::SparseColumns;
use crate::numerics::{Real, Result};
use crate::objective::BlockId;
use crate::objective::operators::{LinearOperator, Sparse};

impl<T: Real> Linear<T> {
    /// A model of a smooth trend: the cubic spline on evenly spaced knots whose coefficients are
    /// `block`.
    ///
    /// The block has `coefficients` entries, and the spline predicts `samples` samples. More
    /// coefficients let it follow shorter waves, down to a period of about
    /// `2 samples / (coefficients − 3)`. It is non-negative if its coefficients are.
    ///
    /// # Errors
    /// If there are fewer than 4 coefficients, or no sample.
    pub fn spline(block: BlockId, coefficients: usize, samples: usize) -> Result<Self> {
        Ok(Self::new(Sparse::spline(coefficients, samples)?, block))
    }

    /// A model of an image's smooth background, which is a [spline](Self::spline) along both axes.
    /// The block has the shape `coefficients` and the image has the shape `samples`, each as (rows,
    /// columns).
    ///
    /// # Errors
    /// If an axis has fewer than 4 coefficients, or no sample.
    pub fn spline_surface(
        block: BlockId,
        coefficients: (usize, usize),
        samples: (usize, usize),
    ) -> Result<Self> {
        let mut down = Sparse::<T>::spline(coefficients.0, samples.0)?;
        let mut across = Sparse::<T>::spline(coefficients.1, samples.1)?;
        let shape = (samples.0 * samples.1, coefficients.0 * coefficients.1);
        let products = SparseColumns::collect(shape, usize::MAX, |index, entry| {
            let mut is_shown = true;
            across.column(index / coefficients.0, &mut |column, outer| {
                is_shown &= down.column(index % coefficients.0, &mut |row, inner| {
                    entry(row + samples.0 * column, outer * inner);
                });
            }) && is_shown
        });
        let products = products.expect("a sparse matrix shows its columns");
        Ok(Self::new(Sparse::of(products), block))
    }
}
