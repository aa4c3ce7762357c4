use std::fmt;

use super::{Coupling, Penalty};
use crate::numerics::linalg::vector;
use crate::numerics::{Real, Result, require};
use crate::objective::forward::GramBound;
use crate::objective::losses::misfit::Misfit;
use crate::objective::losses::{IntoLoss, Logistic, Loss, Poisson};
use crate::objective::operators::LinearOperator;
use crate::objective::potentials::{Potential, Square};
use crate::objective::{BlockId, Curvature, Hessian};

/// The fit `Σ wₘ ℓ((A x)ₘ, yₘ)` of a linear model to data, under a loss ℓ. It is a
/// [`Penalty`] on one block; [`Fit`](super::Fit) takes any model, any loss and missing samples.
///
/// The loss's majorant has a curvature `cₘ` in each row. If they or the columns' scales differ, and
/// the operator [has one](LinearOperator::diagonal_bound), the fit's majorant is diagonal; otherwise it
/// is `‖A‖² max wₘ cₘ`. Data and sizes are checked at assembly.
///
/// ```
/// use pendantss::{Penalty, Problem, Solver, faer::mat, metrics::Majorant, operators::Dense};
/// use pendantss::{sets::NonNegative, terms::LinearFit, updates::ForwardBackward};
///
/// // Non-negative least squares.
/// let a = Dense::new(mat![[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].as_ref())?;
/// let mut problem = Problem::<f64>::new();
/// let x = problem.add_block("x", [0.0; 2], NonNegative);
/// problem.add_term(LinearFit::least_squares(a, &[3.0, 1.0, -2.0]).on(x));
/// let solution = Solver::new(problem).update(x, ForwardBackward::new(Majorant)).solve()?;
/// assert!((solution[x][0] - 2.0).abs() < 1e-5 && solution[x][1] == 0.0);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct LinearFit<T: Real = f64> {
    operator: Box<dyn LinearOperator<T>>,
    misfit: Misfit<T>,
    bound: GramBound<T>,
    /// The `x` of the misfit's predictions, which the value, the gradient and the curvature share.
    predicted_at: Vec<T>,
    /// For products with the Hessian: the rows' weights, a vector of the rows and one of the block.
    products: [Vec<T>; 3],
}

impl<T: Real> LinearFit<T> {
    /// `Σ φ(yₘ − (A x)ₘ)` for the [`Potential`] `loss`, such as [`Huber`](crate::potentials::Huber).
    pub fn new(
        operator: impl LinearOperator<T> + 'static,
        observed: &[T],
        loss: impl Potential<T>,
    ) -> Self {
        Self::with_loss("LinearFit", operator, observed, loss.into_loss())
    }

    /// `½ ‖y − A x‖²`.
    pub fn least_squares(operator: impl LinearOperator<T> + 'static, observed: &[T]) -> Self {
        Self::new(operator, observed, Square)
    }

    /// The Poisson loss of means `u = A x`: the divergence `Σ uₘ − yₘ + yₘ ln(yₘ / uₘ)`.
    ///
    /// It has no majorant, so the updates backtrack. The start must predict a positive mean for
    /// every positive count, and the block's set should keep the other means from going negative.
    ///
    /// Bertero, Boccacci, Desiderà and Vicidomini, "Image deblurring with Poisson data: from cells
    /// to galaxies", Inverse Problems 25, 2009.
    pub fn poisson(operator: impl LinearOperator<T> + 'static, counts: &[T]) -> Self {
        Self::with_loss("LinearFit", operator, counts, Poisson)
    }

    /// The logistic loss of log-odds `u = A x`, `Σ ln(1 + exp uₘ) − yₘ uₘ`, for labels 0 and 1.
    ///
    /// The majorant is from Jaakkola and Jordan, "Bayesian parameter estimation via variational
    /// methods", Statistics and Computing 10, 2000.
    pub fn logistic(operator: impl LinearOperator<T> + 'static, labels: &[T]) -> Self {
        Self::with_loss("LinearFit", operator, labels, Logistic)
    }

    /// Sets the weights of the rows, in place of any earlier ones. A weight of zero leaves its observation out.
    #[must_use]
    pub fn weights(mut self, weights: impl Into<Vec<T>>) -> Self {
        self.misfit.weights = weights.into();
        self
    }

    /// Error messages call the result `name`, which is the type that the user wrote.
    pub(super) fn with_loss(
        name: &str,
        operator: impl LinearOperator<T> + 'static,
        observed: &[T],
        loss: impl Loss<T>,
    ) -> Self {
        Self {
            misfit: Misfit::new(name, operator.output_len(), observed, loss),
            operator: Box::new(operator),
            bound: GramBound::default(),
            predicted_at: Vec::new(),
            products: Default::default(),
        }
    }

    fn predict(&mut self, x: &[T]) {
        if self.predicted_at != x {
            self.operator.apply(x, &mut self.misfit.predicted);
            x.clone_into(&mut self.predicted_at);
        }
    }
}

impl<T: Real> Penalty<T> for LinearFit<T> {
    fn value(&mut self, x: &[T]) -> T {
        self.predict(x);
        self.misfit.value()
    }

    fn gradient(&mut self, x: &[T], gradient: &mut [T]) {
        self.predict(x);
        self.operator.apply_adjoint(self.misfit.slopes(), gradient);
    }

    fn curvature(&mut self, x: &[T], curvature: &mut Curvature<T>) {
        self.predict(x);
        match self.misfit.curvatures() {
            Some(weights) => self.bound.add(&mut *self.operator, weights, curvature),
            None => curvature.add_unknown(),
        }
    }

    fn hessian(&mut self, x: &[T], block: BlockId, hessian: &mut Hessian<T>) {
        self.predict(x);
        let operator = &mut *self.operator;
        let weights = (self.misfit).weights_in(hessian, |all| all.unknowns(|other| other == block));
        if hessian.add_gram(weights, |other, n, entry| {
            other != block || operator.column(n, entry)
        }) {
            return;
        }
        weights.clone_into(&mut self.products[0]);
        hessian.add_by_products(|other, curvature| {
            if other == block {
                self.bound.add(operator, weights, curvature);
            }
        });
    }

    fn hessian_product(&mut self, _: &[T], direction: &[T], weight: T, sum: &mut [T]) {
        let [weights, rows, back] = &mut self.products;
        rows.resize(weights.len(), T::zero());
        back.resize(sum.len(), T::zero());
        self.operator.apply(direction, rows);
        vector::combine(rows, weights, weights, |row, weight, _| weight * row);
        self.operator.apply_adjoint(rows, back);
        vector::add_scaled(sum, weight, back);
    }

    fn coupling(&mut self, x: &[T]) -> Option<Coupling<'_, T>> {
        self.predict(x);
        Some(Coupling::of_misfit(&mut *self.operator, &mut self.misfit))
    }

    fn prepare(&mut self, len: usize) -> Result<()> {
        require::length(
            &format!("the block of `{}`", self.name()),
            self.operator.input_len(),
            len,
        )?;
        self.misfit.prepare(false)
    }

    fn validate_start(&mut self, x: &[T]) -> Result<()> {
        self.predict(x);
        self.misfit.validate_start()
    }

    fn validate_answer(&mut self, x: &[T]) -> Result<()> {
        self.predict(x);
        self.misfit.validate_answer()
    }

    fn name(&self) -> &str {
        &self.misfit.name
    }
}

impl<T: Real> fmt::Debug for LinearFit<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
