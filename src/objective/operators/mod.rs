//! Linear operators, applied without forming their matrix.

mod atoms;
mod chain;
mod column_bound;
mod convolution;
mod convolution_2d;
pub(crate) mod convolution_norm;
mod dense;
mod diagonal;
mod differences;
pub(crate) mod filtered_convolution;
mod fourier;
mod gradient;
mod high_pass;
mod identity;
mod scaled;
mod sparse;
mod stack;
mod subsample;
mod wavelets;

use dyn_clone::DynClone;

pub use convolution::{Convolution, convolve, gaussian_kernel};
pub use convolution_2d::Convolution2d;
pub use dense::Dense;
pub use diagonal::Diagonal;
pub use differences::Differences;
pub use fourier::Fourier;
pub use gradient::Gradient;
pub use high_pass::HighPass;
pub use identity::Identity;
pub use sparse::Sparse;
pub use subsample::Subsample;
pub use wavelets::Wavelets;

use crate::numerics::linalg::columns::Columns;
use crate::numerics::linalg::power::PowerIteration;
use crate::numerics::linalg::vector;
use crate::numerics::{Real, Result, require};

/// A power iteration approaches the norm from below; this factor puts it above.
const NORM_MARGIN: f64 = 1.01;

/// A linear map `A` with its adjoint.
///
/// Slices have exactly the lengths that the operator states; other lengths may panic. Terms check
/// them at assembly. An image is held column after column.
///
/// Operators combine by [`then`](Self::then), [`above`](Self::above), [`beside`](Self::beside) and
/// [`times`](Self::times):
///
/// ```
/// use pendantss::operators::{Convolution, LinearOperator, Subsample};
///
/// // A blur, of which every second sample is kept.
/// let mut camera = Convolution::new(3, [1.0, 1.0])?.then(Subsample::new(4, [0, 2])?)?;
/// let mut out = [0.0; 2];
/// camera.apply(&[1.0, 2.0, 3.0], &mut out);
/// assert_eq!(out, [1.0, 5.0]);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `LinearOperator`",
    note = "if this is a `Result`, the constructor can fail: add `?` after it",
    note = "if this is a matrix, wrap it: `Dense::new(matrix.as_ref())?`"
)]
pub trait LinearOperator<T: Real = f64>: DynClone + Send + Sync {
    /// The length of `x` in `A x`.
    fn input_len(&self) -> usize;

    /// The length of `A x`.
    fn output_len(&self) -> usize;

    /// Overwrites `out` with `A x`.
    fn apply(&mut self, x: &[T], out: &mut [T]);

    /// Overwrites `out` with `Aᵀ y`.
    fn apply_adjoint(&mut self, y: &[T], out: &mut [T]);

    /// An upper bound on `‖A‖²`, the tighter the better. The default runs a power iteration, so
    /// ask once and keep the answer.
    fn squared_norm(&mut self) -> T {
        estimate_squared_norm(self)
    }

    /// Overwrites `out` with a diagonal `D` such that `xᵀ Aᵀ diag(weights) A x ≤ xᵀ D x`, and returns
    /// `true`; or returns `false`, for the norm to serve instead. The weights are not negative.
    ///
    /// `D = |A|ᵀ diag(weights) |A| 1` always holds, and is tight for a sparse or non-negative `A`:
    /// De Pierro, "A modified expectation maximization algorithm for penalized likelihood
    /// estimation in emission tomography", IEEE Transactions on Medical Imaging 14, 1995.
    #[must_use]
    fn diagonal_bound(&mut self, weights: &[T], out: &mut [T]) -> bool {
        let _ = (weights, out);
        false
    }

    /// Lists one column of the matrix. Coordinate descent needs the columns, and with them a Newton
    /// step can factor its matrix instead of iterating.
    ///
    /// Call `entry(row, value)` for each entry that may not be zero, and return `true`. The rows
    /// may come in any order, and values given for one row add up. If only products are cheap,
    /// return `false` for every column, as the default does.
    #[must_use]
    fn column(&mut self, column: usize, entry: &mut dyn FnMut(usize, T)) -> bool {
        let _ = (column, entry);
        false
    }

    /// Whether the rows are orthonormal, `A Aᵀ = I`, as those of a unitary transform are, or some of
    /// them. A set or a penalty [through](crate::Prox::through) it then needs no inner solve.
    fn is_orthonormal(&self) -> bool {
        false
    }

    /// The matrix of a built-in operator that stores one. A plug-in leaves this as it is.
    #[doc(hidden)]
    fn stored(&self) -> Option<Columns<'_, T>> {
        None
    }

    /// The magnitude of the response at `frequency`, in cycles per sample, for a filter that its
    /// response describes up to its ends. The norm of a filtered convolution then comes from a
    /// spectrum instead of a power iteration.
    fn gain(&self, frequency: T) -> Option<T> {
        let _ = frequency;
        None
    }

    /// This operator followed by `next`: the product `next · self`.
    ///
    /// # Errors
    /// If `next` does not take as many entries as this one gives.
    fn then(self, next: impl LinearOperator<T> + 'static) -> Result<Box<dyn LinearOperator<T>>>
    where
        Self: Sized + 'static,
    {
        Ok(Box::new(chain::Chain::new(Box::new(self), Box::new(next))?))
    }

    /// The block matrix `[self; lower]`, which gives this one's output followed by `lower`'s.
    ///
    /// # Errors
    /// If their inputs differ in length.
    fn above(self, lower: impl LinearOperator<T> + 'static) -> Result<Box<dyn LinearOperator<T>>>
    where
        Self: Sized + 'static,
    {
        Ok(Box::new(stack::Above::new([
            Box::new(self),
            Box::new(lower),
        ])?))
    }

    /// The block matrix `[self right]`, which takes this one's input followed by `right`'s, and adds
    /// their outputs.
    ///
    /// # Errors
    /// If their outputs differ in length.
    fn beside(self, right: impl LinearOperator<T> + 'static) -> Result<Box<dyn LinearOperator<T>>>
    where
        Self: Sized + 'static,
    {
        Ok(Box::new(stack::Beside::new([
            Box::new(self),
            Box::new(right),
        ])?))
    }

    /// This operator multiplied by the number `factor`.
    ///
    /// # Errors
    /// If the factor is not finite.
    fn times(self, factor: T) -> Result<Box<dyn LinearOperator<T>>>
    where
        Self: Sized + 'static,
    {
        require::that(factor.is_finite(), "an operator's factor", "finite", factor)?;
        let operator = Box::new(self);
        Ok(Box::new(scaled::Scaled { operator, factor }))
    }
}

dyn_clone::clone_trait_object!(<T> LinearOperator<T> where T: Real);

fn estimate_squared_norm<T: Real>(operator: &mut (impl LinearOperator<T> + ?Sized)) -> T {
    let mut image = vec![T::zero(); operator.output_len()];
    let estimate = PowerIteration::new(operator.input_len()).largest_eigenvalue(|x, out| {
        operator.apply(x, &mut image);
        operator.apply_adjoint(&image, out);
    });
    estimate * T::of(NORM_MARGIN)
}

/// Writes the operator's diagonal bound, or the one from its norm, and returns whether it was its own.
fn diagonal_or_norm<T: Real>(
    operator: &mut dyn LinearOperator<T>,
    norm: &mut Option<T>,
    weights: &[T],
    out: &mut [T],
) -> bool {
    let own = operator.diagonal_bound(weights, out);
    if !own {
        out.fill(*norm.get_or_insert_with(|| operator.squared_norm()) * vector::largest(weights));
    }
    own
}
