//! Non-smooth penalties, which take a set's place on a block.
//!
//! They combine with each other, with sets and with operators: see [`Composite`] and [`Stretches`].

mod composite;
mod entrywise;
mod form;
mod group_l2;
mod groups;
mod indicator;
mod lagrangian;
mod nuclear_norm;
mod one_top;
mod piecewise_linear;
mod sparsity;
mod stretches;
mod total_variation;

use dyn_clone::DynClone;

pub use composite::Composite;
pub(crate) use composite::{Leaf, Split};
pub(crate) use form::{Constrain, Form, Polyhedron};
pub use group_l2::GroupL2;
pub use indicator::IntoProx;
pub use nuclear_norm::NuclearNorm;
pub use one_top::OneTop;
pub use piecewise_linear::PiecewiseLinear;
pub use sparsity::Sparsity;
pub use stretches::Stretches;
pub use total_variation::TotalVariation;

use crate::numerics::{Real, Result};
use crate::objective::Face;
use crate::objective::operators::LinearOperator;
use crate::objective::sets::ConvexSet;

/// Tells the solver how far it can trust a projection or a proximity operator. One that is found by
/// iteration may be slightly off, so steps through it must be tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Accuracy {
    /// The result comes from a formula, or from a method that ends after finitely many steps. Steps
    /// through it are trusted.
    Exact,
    /// The result comes from an iteration, which came as near as rounding allows at the last call.
    /// Each step through it is tested, and refused if it would raise the objective.
    Converged,
    /// The result comes from an iteration, which gave up at the last call. Steps are tested, and
    /// the result does not count as evidence that the block is stationary.
    Unfinished,
}

/// A penalty `g` on one block that need not be smooth, known through its proximity operator.
///
/// ```
/// use pendantss::Prox;
///
/// /// Σ max(x, 0): only positive entries cost.
/// #[derive(Clone)]
/// struct Hinge;
///
/// impl Prox for Hinge {
///     fn value(&mut self, x: &[f64]) -> f64 {
///         x.iter().map(|x| x.max(0.0)).sum()
///     }
///     fn prox(&mut self, x: &mut [f64], step: f64) {
///         x.iter_mut().for_each(|x| *x -= x.clamp(0.0, step));
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `Prox`",
    note = "if this is a `Result`, the constructor can fail: add `?` after it",
    note = "a function of yours can take a set or a penalty alike as `impl IntoProx<f64, Kind>`"
)]
pub trait Prox<T: Real = f64>: DynClone + Send + Sync {
    /// The penalty's value, which is infinite outside its domain.
    fn value(&mut self, x: &[T]) -> T;

    /// Replaces `x` by a minimiser of `step · g(z) + ½ ‖z − x‖²`.
    fn prox(&mut self, x: &mut [T], step: T);

    /// Replaces `x` by a minimiser of `g(z) + ½ Σ weights[n] (z[n] − x[n])²`, and returns `true`; or
    /// leaves `x` alone and returns `false`, for the general method to take over. The weights are
    /// positive.
    #[must_use]
    fn prox_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        let _ = (x, weights);
        false
    }

    /// Applies the proximity operator to some entries alone, as coordinate descent needs.
    ///
    /// Here `x` holds the block's entries `first`, `first + stride`, and so on. If the penalty is a
    /// function of those plus a function of the rest, treat them as [`prox`](Self::prox) would and
    /// return `true`. Otherwise leave `x` alone and return `false`, as the default does.
    #[must_use]
    fn prox_entries(&mut self, first: usize, stride: usize, x: &mut [T], step: T) -> bool {
        let _ = (first, stride, x, step);
        false
    }

    /// Says whether the proximity operator is exact, as the default assumes. One that iterates must
    /// say so here, or its errors could raise the objective unnoticed.
    fn accuracy(&self) -> Accuracy {
        Accuracy::Exact
    }

    /// Whether the penalty is convex, as the default assumes. If it is not, steps must stay below 1
    /// instead of 2.
    fn is_convex(&self) -> bool {
        true
    }

    /// Moves `x` to where the penalty is finite, if it is not there. Starting points and
    /// extrapolated points go through this.
    fn make_feasible(&mut self, x: &mut [T]) {
        if !self.value(x).is_finite() {
            self.prox(x, T::epsilon());
        }
    }

    /// Describes the [`Face`] around `x` on which the penalty is smooth, for a Newton step to keep
    /// to. The default holds every entry, so that only the block's own update moves it.
    fn face(&mut self, x: &[T], face: &mut Face<T>) {
        face.hold(x);
    }

    /// The numbers of rows and columns, for a penalty that treats its block as a matrix. A [matrix
    /// block](crate::Problem::add_matrix) of another shape is then refused at assembly.
    fn shape(&self) -> Option<(usize, usize)> {
        None
    }

    /// Called at assembly with the block's length.
    ///
    /// # Errors
    /// If the penalty cannot work on that many entries.
    fn prepare(&mut self, len: usize) -> Result<()> {
        let _ = len;
        Ok(())
    }

    /// The name in error messages. The default is the type's.
    fn name(&self) -> &str {
        crate::numerics::error::type_name::<Self>()
    }

    /// What a built-in penalty is made of. A plug-in leaves this as it is.
    #[doc(hidden)]
    fn form(&self) -> Form<'_, T> {
        Form::Opaque
    }

    /// The sum of this penalty and another.
    fn plus(self, other: impl Prox<T> + 'static) -> Composite<T>
    where
        Self: Sized + 'static,
    {
        Composite::sum(vec![Box::new(self), Box::new(other)])
    }

    /// This penalty, with the block kept within `set`.
    fn within(self, set: impl ConvexSet<T> + 'static) -> Composite<T>
    where
        Self: Sized + 'static,
    {
        Composite::sum(vec![Box::new(self), set.into_prox()])
    }

    /// The penalty `g(A x)`, for the operator `A`.
    fn through(self, operator: impl LinearOperator<T> + 'static) -> Composite<T>
    where
        Self: Sized + 'static,
    {
        Composite::composed(Box::new(self), Box::new(operator), None)
    }

    /// The penalty `g(A x − y)`, for the operator `A` and the data `y`.
    fn of_residual(self, operator: impl LinearOperator<T> + 'static, data: &[T]) -> Composite<T>
    where
        Self: Sized + 'static,
    {
        Composite::composed(Box::new(self), Box::new(operator), Some(data))
    }
}

dyn_clone::clone_trait_object!(<T> Prox<T> where T: Real);
