use std::fmt;

use crate::numerics::Real;
use crate::numerics::linalg::vector;
use crate::objective::losses::misfit::Misfit;
use crate::objective::operators::LinearOperator;

/// What a term must offer for [`CoordinateDescent`](crate::updates::CoordinateDescent) to move its
/// block. A term of your own returns one from [`coupling`](super::SmoothTerm::coupling).
///
/// It says how the term ties the block's entries together. That is the matrix `Q` of a quadratic
/// model `f(x) + ⟨∇f(x), z − x⟩ + ½ (z − x)ᵀ Q (z − x)`, in a form that makes moving one entry
/// cheap.
///
/// The model must lie above the term, unless it is declared an [estimate](Self::estimate).
pub struct Coupling<'a, T: Real = f64> {
    pub(crate) structure: Structure<'a, T>,
    pub(crate) factor: T,
    pub(crate) majorises: bool,
}

pub(crate) enum Structure<'a, T: Real> {
    Through(&'a mut dyn LinearOperator<T>, &'a [T]),
    /// The Gram matrix, and whether it ties the block's columns rather than its rows.
    Components(&'a [T], bool),
}

impl<'a, T: Real> Coupling<'a, T> {
    /// The coupling of a fit through the operator `A`, which is `Q = Aᵀ diag(weights) A`. The
    /// weights must not be negative. The operator must [show its columns](LinearOperator::column),
    /// and stay the same during a solve.
    pub fn through(operator: &'a mut dyn LinearOperator<T>, weights: &'a [T]) -> Self {
        Self::new(Structure::Through(operator, weights))
    }

    /// The block is a matrix `X`, and the model's last term is `½ ⟨ΔX G, ΔX⟩`, as for the left
    /// factor of a product. `gram` is the symmetric `G`, with a row for each column of `X`.
    pub(super) fn of_columns(gram: &'a [T]) -> Self {
        Self::new(Structure::Components(gram, true))
    }

    /// The block is a matrix `X`, and the model's last term is `½ ⟨G ΔX, ΔX⟩`, as for the right
    /// factor of a product. `gram` is the symmetric `G`, with a row for each row of `X`.
    pub(super) fn of_rows(gram: &'a [T]) -> Self {
        Self::new(Structure::Components(gram, false))
    }

    /// Declares that the model may not lie above the term, so that each step is tested.
    #[must_use]
    pub fn estimate(self) -> Self {
        Self {
            majorises: false,
            ..self
        }
    }

    /// Multiplies `Q` by `weight`.
    #[must_use]
    pub(super) fn times(self, weight: T) -> Self {
        Self {
            factor: weight * self.factor,
            ..self
        }
    }

    /// The coupling of a loss on the operator's output. It is Newton's, which is an estimate unless its
    /// weights are those of the loss's majorant.
    pub(super) fn of_misfit(
        operator: &'a mut dyn LinearOperator<T>,
        misfit: &'a mut Misfit<T>,
    ) -> Self {
        let total = |weights: &[T]| vector::sum_of(weights, weights, |weight, _| weight);
        let bound = misfit.curvatures().map(total);
        let weights = misfit.newton_weights();
        Self {
            majorises: bound == Some(total(weights)),
            ..Self::through(operator, weights)
        }
    }

    fn new(structure: Structure<'a, T>) -> Self {
        Self {
            structure,
            factor: T::one(),
            majorises: true,
        }
    }
}

impl<T: Real> fmt::Debug for Coupling<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Coupling").finish_non_exhaustive()
    }
}
