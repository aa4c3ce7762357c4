use std::fmt;

use dyn_clone::DynClone;

use super::{Coupling, SmoothTerm};
use crate::numerics::{Real, Result};
use crate::objective::{BlockId, Blocks, Curvature, Direction, Hessian};

/// A differentiable function of one slice. [`on`](Self::on) makes it a term of a problem.
///
/// The methods are those of [`SmoothTerm`], without the other blocks.
///
/// ```
/// use pendantss::Penalty;
///
/// /// Σ ln cosh x: quadratic near zero and linear far from it.
/// #[derive(Clone)]
/// struct LogCosh;
///
/// impl Penalty for LogCosh {
///     fn value(&mut self, x: &[f64]) -> f64 {
///         x.iter().map(|x| x.cosh().ln()).sum()
///     }
///     fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
///         gradient.iter_mut().zip(x).for_each(|(entry, x)| *entry = x.tanh());
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `Penalty`",
    note = "if this is a `Result`, the constructor can fail: add `?` after it",
    note = "if this is a `Potential`, sum it over the entries: `Separable::new(potential)`",
    note = "a non-smooth penalty, such as `Sparsity`, takes the place of the block's set instead"
)]
pub trait Penalty<T: Real = f64>: DynClone + Send + Sync {
    /// The penalty's value.
    fn value(&mut self, x: &[T]) -> T;

    /// Writes the gradient. The slice arrives filled with zeros.
    fn gradient(&mut self, x: &[T], gradient: &mut [T]);

    /// Adds the curvature of a majorant at `x`: see [`SmoothTerm::curvature`].
    fn curvature(&mut self, x: &[T], curvature: &mut Curvature<T>) {
        let _ = x;
        curvature.add_unknown();
    }

    /// Whether the majorant at `x` holds at `trial`: see [`SmoothTerm::in_region`].
    fn in_region(&mut self, x: &[T], trial: &[T], shrink: T) -> bool {
        let _ = (x, trial, shrink);
        true
    }

    /// Adds a model of the Hessian at `x`, which is the value of `block`: see [`SmoothTerm::hessian`].
    fn hessian(&mut self, x: &[T], block: BlockId, hessian: &mut Hessian<T>) {
        hessian.add_curvatures(false, |other, curvature| {
            if other == block {
                self.curvature(x, curvature);
            }
        });
    }

    /// Adds a product with that model to `sum`: see [`SmoothTerm::hessian_product`].
    fn hessian_product(&mut self, x: &[T], direction: &[T], weight: T, sum: &mut [T]) {
        let _ = (x, direction, weight, sum);
    }

    /// Describes how the penalty ties the entries together at `x`: see [`SmoothTerm::coupling`].
    fn coupling(&mut self, x: &[T]) -> Option<Coupling<'_, T>> {
        let _ = x;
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

    /// Called at assembly, after [`prepare`](Self::prepare), with the start as it was given.
    ///
    /// # Errors
    /// If it lies outside the penalty's domain. The message should say where to start instead.
    fn validate_start(&mut self, x: &[T]) -> Result<()> {
        let _ = x;
        Ok(())
    }

    /// Refuses an answer that has no meaning: see [`SmoothTerm::validate_answer`].
    ///
    /// # Errors
    /// If `x` is such an answer.
    fn validate_answer(&mut self, x: &[T]) -> Result<()> {
        let _ = x;
        Ok(())
    }

    /// The name in error messages. The default is the type's.
    fn name(&self) -> &str {
        crate::numerics::error::type_name::<Self>()
    }

    /// The term that applies this penalty to `block`.
    fn on(self, block: BlockId) -> PenaltyTerm<T>
    where
        Self: Sized + 'static,
    {
        let penalty = Box::new(self);
        PenaltyTerm { penalty, block }
    }
}

dyn_clone::clone_trait_object!(<T> Penalty<T> where T: Real);

/// A [`Penalty`] applied to one block, made by [`Penalty::on`].
#[derive(Clone)]
#[must_use = "a term counts only once it is given to `Problem::add_term`"]
pub struct PenaltyTerm<T: Real = f64> {
    penalty: Box<dyn Penalty<T>>,
    block: BlockId,
}

impl<T: Real> SmoothTerm<T> for PenaltyTerm<T> {
    fn value(&mut self, blocks: &Blocks<T>) -> T {
        self.penalty.value(&blocks[self.block])
    }

    fn gradient(&mut self, blocks: &Blocks<T>, _: BlockId, gradient: &mut [T]) {
        self.penalty.gradient(&blocks[self.block], gradient);
    }

    fn depends_on(&self, block: BlockId) -> bool {
        block == self.block
    }

    fn curvature(&mut self, blocks: &Blocks<T>, _: BlockId, curvature: &mut Curvature<T>) {
        self.penalty.curvature(&blocks[self.block], curvature);
    }

    fn in_region(&mut self, blocks: &Blocks<T>, _: BlockId, trial: &[T], shrink: T) -> bool {
        self.penalty.in_region(&blocks[self.block], trial, shrink)
    }

    fn hessian(&mut self, blocks: &Blocks<T>, hessian: &mut Hessian<T>) {
        (self.penalty).hessian(&blocks[self.block], self.block, hessian);
    }

    fn hessian_product(
        &mut self,
        blocks: &Blocks<T>,
        direction: &Direction<T>,
        weight: T,
        sum: &mut Direction<T>,
    ) {
        if let Some((direction, sum)) = direction.get(self.block).zip(sum.get_mut(self.block)) {
            (self.penalty).hessian_product(&blocks[self.block], direction, weight, sum);
        }
    }

    fn coupling(&mut self, blocks: &Blocks<T>, _: BlockId) -> Option<Coupling<'_, T>> {
        self.penalty.coupling(&blocks[self.block])
    }

    fn prepare(&mut self, blocks: &Blocks<T>) -> Result<()> {
        let start = blocks.get(self.block)?;
        self.penalty.prepare(start.len())?;
        self.penalty.validate_start(start)
    }

    fn validate_answer(&mut self, blocks: &Blocks<T>) -> Result<()> {
        self.penalty.validate_answer(&blocks[self.block])
    }

    fn name(&self) -> &str {
        self.penalty.name()
    }
}

impl<T: Real> fmt::Debug for PenaltyTerm<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.on({:?})", self.name(), self.block)
    }
}
