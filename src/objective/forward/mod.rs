//! Forward models: what the blocks predict for each sample. A [`Fit`](crate::terms::Fit) joins one
//! to data and a [loss](crate::losses).
//!
//! | model | predicts |
//! | --- | --- |
//! | [`Linear`] | `A x`, or a [spline](Linear::spline) for a trend |
//! | [`Convolved`] | the convolution of two blocks, signals or images |
//! | [`MatrixProduct`] | `W H` |
//! | [`Curve`] | a formula with a few parameters |
//! | [`a.plus(b)`](Forward::plus) | the sum of two models |
//! | [`a.through(operator)`](Forward::through) | a model seen through an operator |

mod bilinear;
mod convolved;
mod curve;
mod gram_bound;
mod linear;
mod matrix_product;
mod spline;
mod sum;
mod through;
mod windowed;

use dyn_clone::DynClone;

pub use convolved::Convolved;
pub use curve::Curve;
pub(crate) use gram_bound::GramBound;
pub use linear::Linear;
pub use matrix_product::MatrixProduct;

use crate::numerics::{Real, Result};
use crate::objective::boxed::forward;
use crate::objective::operators::LinearOperator;
use crate::objective::{BlockId, Blocks, Curvature};

/// A model that predicts the samples from the blocks. Implement it to fit a model of your own under
/// any loss.
///
/// It is a differentiable map `u = F(x₁, …, x_B)`. Below, `J` is its Jacobian with respect to one
/// block, at the blocks' current values.
///
/// Only the prediction and the product with `Jᵀ` are required. Each further method lets the solver
/// take better steps. A model is never asked about a block that it does not depend on.
///
/// ```
/// use pendantss::{BlockId, Blocks, Forward};
///
/// /// Beer and Lambert's law: the light that passes an absorbance x.
/// #[derive(Clone)]
/// struct Transmitted(BlockId);
///
/// impl Forward for Transmitted {
///     fn predict(&mut self, x: &Blocks, out: &mut [f64]) {
///         out.iter_mut().zip(&x[self.0]).for_each(|(u, x)| *u = (-x).exp());
///     }
///     fn apply_adjoint(&mut self, x: &Blocks, _: BlockId, rows: &[f64], out: &mut [f64]) {
///         (0..out.len()).for_each(|n| out[n] = -(-x[self.0][n]).exp() * rows[n]);
///     }
///     fn depends_on(&self, block: BlockId) -> bool {
///         block == self.0
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `Forward`",
    note = "if this is a `Result`, the constructor can fail: add `?` after it",
    note = "if this is an operator, name the block that it acts on: `Linear::new(operator, block)`"
)]
pub trait Forward<T: Real = f64>: DynClone + Send + Sync {
    /// Overwrites `out` with the prediction.
    fn predict(&mut self, blocks: &Blocks<T>, out: &mut [T]);

    /// Overwrites `out` with `Jᵀ rows`, where `rows` has a number for each sample. This carries the
    /// loss's derivatives back to `block`, and so gives the gradient.
    fn apply_adjoint(&mut self, blocks: &Blocks<T>, block: BlockId, rows: &[T], out: &mut [T]);

    /// Whether the prediction depends on `block`.
    fn depends_on(&self, block: BlockId) -> bool;

    /// Overwrites `out` with `J direction`, which is how the prediction changes as `block` moves
    /// that way, and returns `true`. The default returns `false`, to say that the model cannot do
    /// this. A Gauss-Newton step needs either this or the [columns](Self::column).
    #[must_use]
    fn apply_jacobian(
        &mut self,
        blocks: &Blocks<T>,
        block: BlockId,
        direction: &[T],
        out: &mut [T],
    ) -> bool {
        let _ = (blocks, block, direction, out);
        false
    }

    /// Lists one column of `J`, so that a Gauss-Newton step can factor its matrix instead of
    /// iterating.
    ///
    /// Call `entry(row, value)` for each entry that may not be zero, and return `true`. The rows
    /// may come in any order, and values given for one row add up. The default returns `false`, to
    /// say that the model has no columns to show.
    #[must_use]
    fn column(
        &mut self,
        blocks: &Blocks<T>,
        block: BlockId,
        column: usize,
        entry: &mut dyn FnMut(usize, T),
    ) -> bool {
        let _ = (blocks, block, column, entry);
        false
    }

    /// Gives the fit a majorant in `block`, which spares the updates their line search.
    ///
    /// A model that is affine in `block` should add a diagonal that lies above
    /// `Jᵀ diag(weights) J`. The weights come from the loss's majorant, and are not negative. The
    /// default declares the curvature unknown, and the updates then backtrack.
    fn curvature(
        &mut self,
        blocks: &Blocks<T>,
        block: BlockId,
        weights: &[T],
        curvature: &mut Curvature<T>,
    ) {
        let _ = (blocks, block, weights);
        curvature.add_unknown();
    }

    /// Lets [coordinate descent](crate::updates::CoordinateDescent) move `block`. If the prediction
    /// is `A x` for this block's value `x`, plus something that does not depend on `x`, it returns
    /// the operator `A`. The default returns `None`.
    fn operator(&mut self, block: BlockId) -> Option<&mut dyn LinearOperator<T>> {
        let _ = block;
        None
    }

    /// Called at assembly, before any other method, with the number of samples to predict.
    ///
    /// # Errors
    /// If the model cannot predict that many from these blocks.
    fn prepare(&mut self, blocks: &Blocks<T>, samples: usize) -> Result<()> {
        let _ = (blocks, samples);
        Ok(())
    }

    /// The name in error messages. The default is the type's.
    fn name(&self) -> &str {
        crate::numerics::error::type_name::<Self>()
    }

    /// The sum of this model's prediction and `other`'s, such as peaks and a trend.
    #[must_use]
    fn plus(self, other: impl Forward<T> + 'static) -> Box<dyn Forward<T>>
    where
        Self: Sized + 'static,
    {
        Box::new(sum::Sum::new(Box::new(self), Box::new(other)))
    }

    /// This model's prediction with `operator` applied to it, such as a blur or a subsampling. The
    /// data are not filtered: they are compared with the operator's output.
    #[must_use]
    fn through(self, operator: impl LinearOperator<T> + 'static) -> Box<dyn Forward<T>>
    where
        Self: Sized + 'static,
    {
        Box::new(through::Through::new(Box::new(self), Box::new(operator)))
    }
}

dyn_clone::clone_trait_object!(<T> Forward<T> where T: Real);

forward! {
    Forward,
    &mut self {
        predict(blocks: &Blocks<T>, out: &mut [T]);
        apply_adjoint(blocks: &Blocks<T>, block: BlockId, rows: &[T], out: &mut [T]);
        apply_jacobian(blocks: &Blocks<T>, block: BlockId, direction: &[T], out: &mut [T]) -> bool;
        column(blocks: &Blocks<T>, block: BlockId, column: usize, entry: &mut dyn FnMut(usize, T)) -> bool;
        curvature(blocks: &Blocks<T>, block: BlockId, weights: &[T], curvature: &mut Curvature<T>);
        operator(block: BlockId) -> Option<&mut dyn LinearOperator<T>>;
        prepare(blocks: &Blocks<T>, samples: usize) -> Result<()>;
    }
    &self {
        depends_on(block: BlockId) -> bool;
        name() -> &str;
    }
}
