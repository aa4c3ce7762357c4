use std::f64::consts::TAU;

use super::{Detrended, default_period, plus, signal};
use crate::algorithm::updates::banded_step::{BandedModel, minimise};
use crate::methods::survey::rough::{Survey, end_line};
use crate::numerics::linalg::skyline::Skyline;
use crate::numerics::{Real, Result, require};
use crate::objective::Problem;
use crate::objective::operators::{Differences, Identity};
use crate::objective::potentials::{Asymmetric, Square};
use crate::objective::sets::Unconstrained;
use crate::objective::terms::{LinearFit, Penalty, Separable, SmoothTerm};

/// The middle, on a log scale, of the range that the authors recommend.
const ASYMMETRY: f64 = 0.01;

/// Lengthens the default period, since tall peaks pull on this trend harder than on BEADS'.
const PERIOD_FACTOR: f64 = 1.5;

/// Beyond this ratio of λ to the smaller weight, rounding leaves the data no say.
const MOST_STIFFNESS: f64 = 1e15;

/// Newton's method on a piecewise quadratic ends exactly, so the tolerance can be near rounding.
const TOLERANCE: f64 = 1e-13;

/// It takes about ten.
const MAX_ITERATIONS: usize = 200;

/// The trend `z` that minimises `Σ wₙ (yₙ − zₙ)² + λ ‖D₂ z‖²`, with weight `p` where the signal lies
/// above it and `1 − p` elsewhere.
///
/// It follows the signal's lower envelope, and so lies one or two standard deviations of the noise
/// too low. The usual reweighting is Newton's method on this convex objective; here it is damped, so
/// that it cannot cycle.
///
/// Eilers and Boelens, "Baseline correction with asymmetric least squares smoothing", Leiden
/// University Medical Centre report, 2005.
///
/// ```
/// use pendantss::models::AsymmetricLeastSquares;
///
/// let mut y: Vec<f64> = (0..100).map(|n| 0.1 * n as f64).collect();
/// y[40] += 50.0;
/// let fit = AsymmetricLeastSquares::new().asymmetry(0.001).fit(&y)?;
/// assert!((fit.trend()[40] - 4.0).abs() < 0.1);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct AsymmetricLeastSquares {
    lambda: Option<f64>,
    asymmetry: Option<f64>,
}

impl AsymmetricLeastSquares {
    /// The model with its default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the stiffness λ. The default is `(1.5 P / 2π)⁴`, where `P` is the period of
    /// [BEADS' default cutoff](super::Beads::cutoff).
    #[must_use]
    pub fn lambda(mut self, lambda: f64) -> Self {
        self.lambda = Some(lambda);
        self
    }

    /// Sets `p`. The default is 0.01; use one near 1 for downward peaks.
    #[must_use]
    pub fn asymmetry(mut self, p: f64) -> Self {
        self.asymmetry = Some(p);
        self
    }

    /// Finds the trend of the evenly sampled signal `y`.
    ///
    /// # Errors
    /// If `y` has fewer than 3 samples or is not finite, `p` is not between 0 and 1, or λ is not
    /// positive or is over 10¹⁵ times the smaller weight.
    pub fn fit<T: Real>(&self, y: &[T]) -> Result<Detrended<T>> {
        let y = signal(y)?;
        let p = self.asymmetry.unwrap_or(ASYMMETRY);
        let (loss, most) = (Asymmetric::new(p)?, MOST_STIFFNESS * p.min(1.0 - p));
        let period = || PERIOD_FACTOR * default_period(Survey::of(&y).width, y.len());
        let default = || (period() / TAU).powi(4).min(most);
        let lambda = require::positive("lambda", self.lambda.unwrap_or_else(default))?;
        let limit = format!("at most {most:.1e} for this asymmetry (bin the signal instead)");
        require::that(lambda <= most, "lambda", &limit, lambda)?;
        // A line costs nothing, and taking it out keeps an offset from eating the precision.
        let line = end_line(&y, 1.0);
        let (levelled, len) = (plus(&y, -1.0, &line), y.len());

        let differences = Differences::new(len, 2)?;
        let mut problem = Problem::new();
        let trend = problem.add_block("trend", vec![0.0; len], Unconstrained);
        problem.add_term(LinearFit::new(Identity::new(len), &levelled, loss).on(trend));
        let roughness = Separable::new(Square).through(differences.clone());
        problem.add_term(roughness.on(trend).times(lambda));

        let hessian = Hessian {
            observed: levelled,
            loss,
            lambda,
            differences,
        };
        let solution = minimise((problem, trend), hessian, TOLERANCE, MAX_ITERATIONS)?;
        let trend = plus(&line, 1.0, &solution[trend]);
        let peaks = plus(&y, -1.0, &trend);
        Ok(Detrended::new(
            &trend,
            &peaks,
            solution.outcome(),
            solution.iterations(),
        ))
    }
}

/// `diag(w) + λ D₂ᵀ D₂`.
#[derive(Clone)]
struct Hessian {
    observed: Vec<f64>,
    loss: Asymmetric,
    lambda: f64,
    differences: Differences,
}

impl BandedModel for Hessian {
    fn matrix(&mut self, trend: &[f64]) -> Skyline {
        let mut matrix = Skyline::banded(trend.len(), 2);
        for (n, (y, z)) in self.observed.iter().zip(trend).enumerate() {
            matrix.add(n, n, self.loss.weight(y - z));
        }
        let stencil = self.differences.stencil();
        for n in 0..trend.len() - 2 {
            matrix.add_outer(self.lambda, &[0, 1, 2].map(|k| (n + k, stencil[k])));
        }
        matrix
    }
}
