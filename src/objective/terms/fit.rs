use std::fmt;

use super::{Coupling, SmoothTerm};
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result};
use crate::objective::forward::Forward;
use crate::objective::hessian::Omission;
use crate::objective::losses::IntoLoss;
use crate::objective::losses::misfit::Misfit;
use crate::objective::{BlockId, Blocks, Curvature, Direction, Hessian, Stamp};

/// The term that fits a model to data. It joins any [forward model](crate::forward) `F` to the data
/// `y` under any [loss](crate::losses) ℓ, and its value is `Σ wₘ ℓ(F(x)ₘ, yₘ)`.
///
/// A sample that is NaN, or has a weight of zero, is missing. The fit has a majorant in each block
/// that the model is affine in, if the loss has one; otherwise the updates backtrack.
///
/// ```
/// use pendantss::forward::{Convolved, Linear};
/// use pendantss::sets::{NonNegative, Simplex, Unconstrained};
/// use pendantss::{Forward, Problem, operators::Identity, potentials::Huber, terms::Fit};
///
/// let mut problem = Problem::new();
/// let spikes = problem.add_block("spikes", [0.0, 4.0], NonNegative);
/// let kernel = problem.add_block("kernel", [0.25, 0.5, 0.25], Simplex::unit());
/// let trend = problem.add_block("trend", [1.0; 4], Unconstrained);
/// let model = Convolved::new(spikes, kernel).plus(Linear::new(Identity::new(4), trend));
/// problem.add_term(Fit::new(model, &[1.0, f64::NAN, 3.0, 5.0], Huber::new(1.0)?));
/// assert_eq!(problem.objective()?, 2.5);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct Fit<T: Real = f64> {
    model: Box<dyn Forward<T>>,
    misfit: Misfit<T>,
    /// The model's blocks, with their stamps at the last prediction.
    predicted_at: Vec<(BlockId, Stamp)>,
    /// For products with the Hessian: the rows' weights, and two vectors of the samples and one of a
    /// block.
    newton_weights: Vec<T>,
    change: Vec<T>,
    share: Vec<T>,
    back: Vec<T>,
}

impl<T: Real> Fit<T> {
    /// The fit of `model` to `observed` under a [`Loss`](crate::Loss), or under a
    /// [`Potential`](crate::Potential) of the residuals. Data and sizes are checked at assembly.
    pub fn new<Kind>(
        model: impl Forward<T> + 'static,
        observed: &[T],
        loss: impl IntoLoss<T, Kind>,
    ) -> Self {
        Self {
            model: Box::new(model),
            misfit: Misfit::new("Fit", observed.len(), observed, loss.into_loss()),
            predicted_at: Vec::new(),
            newton_weights: Vec::new(),
            change: Vec::new(),
            share: Vec::new(),
            back: Vec::new(),
        }
    }

    /// Sets the weights of the samples, such as their inverse variances, in place of any earlier ones.
    #[must_use]
    pub fn weights(mut self, weights: impl Into<Vec<T>>) -> Self {
        self.misfit.weights = weights.into();
        self
    }

    fn predict(&mut self, blocks: &Blocks<T>) {
        let mut stale = false;
        for (block, stamp) in &mut self.predicted_at {
            stale |= std::mem::replace(stamp, blocks.stamp(*block)) != *stamp;
        }
        if stale {
            self.model.predict(blocks, &mut self.misfit.predicted);
        }
    }

    /// Whether the model can apply its Jacobian in every block.
    fn has_products(&mut self, blocks: &Blocks<T>) -> bool {
        self.share.resize(self.newton_weights.len(), T::zero());
        self.predicted_at.iter().all(|&(block, _)| {
            self.back.clear();
            self.back.resize(blocks[block].len(), T::zero());
            (self.model).apply_jacobian(blocks, block, &self.back, &mut self.share)
        })
    }
}

impl<T: Real> SmoothTerm<T> for Fit<T> {
    fn value(&mut self, blocks: &Blocks<T>) -> T {
        self.predict(blocks);
        self.misfit.value()
    }

    fn gradient(&mut self, blocks: &Blocks<T>, block: BlockId, gradient: &mut [T]) {
        self.predict(blocks);
        (self.model).apply_adjoint(blocks, block, self.misfit.slopes(), gradient);
    }

    fn depends_on(&self, block: BlockId) -> bool {
        self.model.depends_on(block)
    }

    fn curvature(&mut self, blocks: &Blocks<T>, block: BlockId, curvature: &mut Curvature<T>) {
        self.predict(blocks);
        if let Some(weights) = self.misfit.curvatures() {
            return self.model.curvature(blocks, block, weights, curvature);
        }
        // The curvature here is no bound, but it scales the entries, and backtracking adds the rest.
        (self.model).curvature(blocks, block, self.misfit.newton_weights(), curvature);
        curvature.add_unknown();
    }

    fn hessian(&mut self, blocks: &Blocks<T>, hessian: &mut Hessian<T>) {
        self.predict(blocks);
        let model = &mut self.model;
        let weights =
            (self.misfit).weights_in(hessian, |all| all.unknowns(|block| model.depends_on(block)));
        if hessian.add_gram(weights, |block, n, entry| {
            !model.depends_on(block) || model.column(blocks, block, n, entry)
        }) {
            return;
        }
        weights.clone_into(&mut self.newton_weights);
        let has_products = self.has_products(blocks);
        let bound = |block, curvature: &mut Curvature<T>| {
            if self.model.depends_on(block) {
                (self.model).curvature(blocks, block, &self.newton_weights, curvature);
            }
        };
        if has_products {
            hessian.add_by_products(bound);
        } else {
            hessian.add_curvatures(false, bound);
            hessian.omit(Omission::Jacobian(
                hessian.omission == Some(Omission::Hessian),
            ));
        }
    }

    fn hessian_product(
        &mut self,
        blocks: &Blocks<T>,
        direction: &Direction<T>,
        weight: T,
        sum: &mut Direction<T>,
    ) {
        self.change.clear();
        self.change.resize(self.share.len(), T::zero());
        for (block, direction) in direction.iter() {
            if self.model.depends_on(block)
                && (self.model).apply_jacobian(blocks, block, direction, &mut self.share)
            {
                vector::add_scaled(&mut self.change, T::one(), &self.share);
            }
        }
        let weigh = |change, weight, _| {
            if weight == T::zero() {
                weight
            } else {
                weight * change
            }
        };
        vector::combine(
            &mut self.change,
            &self.newton_weights,
            &self.newton_weights,
            weigh,
        );
        for &(block, _) in &self.predicted_at {
            if let Some(sum) = sum.get_mut(block) {
                self.back.resize(sum.len(), T::zero());
                (self.model).apply_adjoint(blocks, block, &self.change, &mut self.back);
                vector::add_scaled(sum, weight, &self.back);
            }
        }
    }

    fn coupling(&mut self, blocks: &Blocks<T>, block: BlockId) -> Option<Coupling<'_, T>> {
        self.predict(blocks);
        Some(Coupling::of_misfit(
            self.model.operator(block)?,
            &mut self.misfit,
        ))
    }

    fn prepare(&mut self, blocks: &Blocks<T>) -> Result<()> {
        self.misfit.prepare(true)?;
        self.model.prepare(blocks, self.misfit.observed.len())?;
        let own = blocks.ids().filter(|&block| self.model.depends_on(block));
        self.predicted_at = own.map(|block| (block, Stamp::default())).collect();
        if self.predicted_at.is_empty() {
            return Err(Error::Assembly(format!(
                "`{}` depends on no block of this problem",
                self.model.name()
            )));
        }
        // A sample that the model does not write would otherwise be fitted as a constant zero.
        self.misfit.predicted.fill(T::nan());
        self.predict(blocks);
        self.misfit.validate_start()
    }

    fn validate_answer(&mut self, blocks: &Blocks<T>) -> Result<()> {
        self.predict(blocks);
        self.misfit.validate_answer()
    }

    fn name(&self) -> &str {
        &self.misfit.name
    }
}

impl<T: Real> fmt::Debug for Fit<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} of {}", self.misfit.name, self.model.name())
    }
}
