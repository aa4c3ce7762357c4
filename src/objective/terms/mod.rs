//! Smooth terms of the objective: fits to data, and differentiable penalties.
//!
//! Implement [`Penalty`] for a function of one block, and [`SmoothTerm`] for one that couples
//! several.

mod boxed;
mod convolution_fit;
mod coupling;
mod fit;
mod from_fn;
mod linear_fit;
mod matrix_product_fit;
mod penalty;
mod separable;
mod spoq;
mod weighted;

use dyn_clone::DynClone;

pub use convolution_fit::ConvolutionFit;
pub use coupling::Coupling;
pub(crate) use coupling::Structure;
pub use fit::Fit;
pub use from_fn::from_fn;
pub use linear_fit::LinearFit;
pub use matrix_product_fit::MatrixProductFit;
pub use penalty::{Penalty, PenaltyTerm};
pub use separable::Separable;
pub use spoq::Spoq;
pub use weighted::Weighted;

use crate::numerics::{Real, Result};
use crate::objective::{BlockId, Blocks, Curvature, Direction, Hessian};

/// A differentiable part of the objective, which may couple any number of blocks.
///
/// Only the value and the gradient are required. Methods take `&mut self` so that a term can keep
/// workspaces, and share work between its value, gradient and curvature through a cache keyed on
/// [`Blocks::stamp`].
///
/// ```
/// use pendantss::{BlockId, Blocks, SmoothTerm};
///
/// /// ½ ‖a − b‖², which draws two blocks together.
/// #[derive(Clone)]
/// struct Spring(BlockId, BlockId);
///
/// impl SmoothTerm for Spring {
///     fn value(&mut self, x: &Blocks) -> f64 {
///         x[self.0].iter().zip(&x[self.1]).map(|(a, b)| 0.5 * (a - b).powi(2)).sum()
///     }
///     fn gradient(&mut self, x: &Blocks, block: BlockId, gradient: &mut [f64]) {
///         let other = if block == self.0 { self.1 } else { self.0 };
///         for (n, entry) in gradient.iter_mut().enumerate() {
///             *entry = x[block][n] - x[other][n];
///         }
///     }
///     fn depends_on(&self, block: BlockId) -> bool {
///         block == self.0 || block == self.1
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `SmoothTerm`",
    note = "if this is a `Result`, the constructor can fail: add `?` after it",
    note = "if this is a `Penalty`, name its block with `.on(block)`",
    note = "a set or a non-smooth penalty, such as `Sparsity`, is the last argument of `add_block` instead"
)]
pub trait SmoothTerm<T: Real = f64>: DynClone + Send + Sync {
    /// The term's value.
    fn value(&mut self, blocks: &Blocks<T>) -> T;

    /// Writes the gradient with respect to `block`. The slice arrives filled with zeros.
    fn gradient(&mut self, blocks: &Blocks<T>, block: BlockId, gradient: &mut [T]);

    /// Whether the value depends on `block`. A term is never asked about other blocks. The default
    /// is every block.
    fn depends_on(&self, block: BlockId) -> bool {
        let _ = block;
        true
    }

    /// Adds the curvature `A` of a majorant in `block`, the other blocks staying as they are:
    /// `f(z) ≤ f(x) + ⟨∇f(x), z − x⟩ + ½ ‖z − x‖²_A` for every `z` [in the region](Self::in_region).
    ///
    /// The default declares it unknown: other terms keep their majorants, and backtracking finds
    /// what is missing.
    fn curvature(&mut self, blocks: &Blocks<T>, block: BlockId, curvature: &mut Curvature<T>) {
        let _ = (blocks, block);
        curvature.add_unknown();
    }

    /// Whether the majorant for [`shrink`](Curvature::shrink) holds at `trial`. The region must
    /// contain the current point, and be everything at `shrink` 0. The default is everything.
    fn in_region(&mut self, blocks: &Blocks<T>, block: BlockId, trial: &[T], shrink: T) -> bool {
        let _ = (blocks, block, trial, shrink);
        true
    }

    /// Adds a positive semidefinite model of the term's Hessian, for a
    /// [Gauss-Newton step](crate::joint::GaussNewton). Steps are tested, so it need not be exact,
    /// unless a covariance [asks for that](Hessian::must_be_exact). The default adds the [majorant](Self::curvature) of each block.
    fn hessian(&mut self, blocks: &Blocks<T>, hessian: &mut Hessian<T>) {
        hessian.add_curvatures(false, |block, curvature| {
            if self.depends_on(block) {
                self.curvature(blocks, block, curvature);
            }
        });
    }

    /// Adds `weight` times that model's product with `direction` to `sum`. It is called only after
    /// [`hessian`](Self::hessian) has [asked for it](Hessian::add_by_products), at the same point.
    fn hessian_product(
        &mut self,
        blocks: &Blocks<T>,
        direction: &Direction<T>,
        weight: T,
        sum: &mut Direction<T>,
    ) {
        let _ = (blocks, direction, weight, sum);
    }

    /// Describes how the term ties the entries of `block` together, if it has a form that
    /// [`CoordinateDescent`](crate::updates::CoordinateDescent) can use. The default has none.
    fn coupling(&mut self, blocks: &Blocks<T>, block: BlockId) -> Option<Coupling<'_, T>> {
        let _ = (blocks, block);
        None
    }

    /// Called at assembly, before any other method: checks sizes and allocates workspaces.
    ///
    /// # Errors
    /// If the term cannot work with these blocks.
    fn prepare(&mut self, blocks: &Blocks<T>) -> Result<()> {
        let _ = blocks;
        Ok(())
    }

    /// Called before a solve is said to have converged, and before a covariance is found.
    ///
    /// # Errors
    /// If the term has no meaning at this point, although its value is finite.
    fn validate_answer(&mut self, blocks: &Blocks<T>) -> Result<()> {
        let _ = blocks;
        Ok(())
    }

    /// The name in error messages. The default is the type's.
    fn name(&self) -> &str {
        crate::numerics::error::type_name::<Self>()
    }

    /// The term multiplied by `weight`: the paper's λ. A negative weight is refused at assembly.
    fn times(self, weight: T) -> Weighted<T>
    where
        Self: Sized + 'static,
    {
        Weighted::new(Box::new(self), weight)
    }
}

dyn_clone::clone_trait_object!(<T> SmoothTerm<T> where T: Real);
