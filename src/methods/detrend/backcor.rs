use faer::{Col, Mat};

use super::{Detrended, plus};
use crate::numerics::linalg::vector;
use crate::numerics::real::widen;
use crate::numerics::{Outcome, Real, Result, require};

/// The half-quadratic constant α, just under the ½ at which convergence is no longer certain.
const ALPHA: f64 = 0.495;

/// The iteration ends when the trend's squared change is this fraction of its squared norm.
const TOLERANCE: f64 = 1e-9;

/// Far more than the few hundred iterations that the tolerance takes.
const MOST_ITERATIONS: usize = 100_000;

/// Beyond this a polynomial on even samples oscillates at the ends, and is no trend.
const HIGHEST_ORDER: usize = 50;

/// How [`Backcor`] charges a residual: quadratically up to the threshold, and less beyond it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackcorCost {
    /// Linear beyond the threshold, on both sides.
    Huber,
    /// Linear above the threshold only, for upward peaks. This is the paper's choice.
    #[default]
    AsymmetricHuber,
    /// Constant beyond the threshold, on both sides.
    TruncatedQuadratic,
    /// Constant above the threshold only.
    AsymmetricTruncatedQuadratic,
}

impl BackcorCost {
    /// Half the cost's derivative.
    fn pull(self, residual: f64, threshold: f64) -> f64 {
        match self {
            Self::Huber => residual.clamp(-threshold, threshold),
            Self::AsymmetricHuber => residual.min(threshold),
            Self::TruncatedQuadratic if residual.abs() >= threshold => 0.0,
            Self::AsymmetricTruncatedQuadratic if residual >= threshold => 0.0,
            _ => residual,
        }
    }
}

/// A polynomial trend fitted under a cost that ignores peaks: the paper's baseline method.
///
/// Mazet, Carteret, Brie, Idier and Humbert, "Background removal from spectra by designing and
/// minimising a non-quadratic cost function", Chemometrics and Intelligent Laboratory Systems 76,
/// 2005.
///
/// ```
/// use pendantss::models::{Backcor, BackcorCost};
///
/// let mut y: Vec<f64> = (0..100).map(|n| 0.1 * n as f64).collect();
/// y[40] += 50.0;
/// let cost = BackcorCost::AsymmetricTruncatedQuadratic;
/// let fit = Backcor::new().order(1).cost(cost).fit(&y)?;
/// assert!((fit.trend()[40] - 4.0).abs() < 0.01);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Backcor {
    order: usize,
    threshold: f64,
    cost: BackcorCost,
}

impl Backcor {
    /// The paper's order 10 and asymmetric Huber cost, with a threshold of 0.005.
    pub fn new() -> Self {
        Self {
            order: 10,
            threshold: 0.005,
            cost: BackcorCost::default(),
        }
    }

    /// Sets the polynomial's degree, at most 50.
    #[must_use]
    pub fn order(mut self, order: usize) -> Self {
        self.order = order;
        self
    }

    /// Sets the threshold, as a fraction of half the signal's range. About the noise's level is best.
    #[must_use]
    pub fn threshold(mut self, threshold: f64) -> Self {
        self.threshold = threshold;
        self
    }

    /// Sets the cost.
    #[must_use]
    pub fn cost(mut self, cost: BackcorCost) -> Self {
        self.cost = cost;
        self
    }

    /// Finds the trend of the evenly sampled signal `y`.
    ///
    /// # Errors
    /// If `y` is not finite or has no more samples than the order, or a setting is out of range.
    pub fn fit<T: Real>(&self, y: &[T]) -> Result<Detrended<T>> {
        require::data("the signal", y)?;
        require::positive("the threshold", self.threshold)?;
        let most = format!("at most {HIGHEST_ORDER}, and below the {} samples", y.len());
        let fits = self.order <= HIGHEST_ORDER && self.order < y.len();
        require::that(fits, "the order", &most, self.order)?;

        let y = widen(y);
        let (low, high) = (vector::smallest(&y) / 2.0, vector::largest(&y) / 2.0);
        let (middle, reach) = (high + low, high - low);
        let (trend, outcome, iterations) = if reach == 0.0 {
            (Col::zeros(y.len()), Outcome::Converged, 0)
        } else {
            self.fit_scaled(&Col::from_fn(y.len(), |n| (y[n] - middle) / reach))
        };
        let trend: Vec<f64> = trend.iter().map(|level| middle + reach * level).collect();
        let peaks = plus(&y, -1.0, &trend);
        Ok(Detrended::new(&trend, &peaks, outcome, iterations))
    }

    /// The trend of a signal that spans −1 to 1, with the outcome and the iterations done.
    fn fit_scaled(&self, y: &Col<f64>) -> (Col<f64>, Outcome, usize) {
        let basis = polynomial_basis(y.nrows(), self.order);
        let project = |target: &Col<f64>| &basis * (basis.transpose() * target);

        // Each step fits the trend itself, moved by the pull of the residuals.
        let mut trend = project(y);
        for iteration in 1..=MOST_ITERATIONS {
            let pull = |n: usize| 2.0 * ALPHA * self.cost.pull(y[n] - trend[n], self.threshold);
            let change = project(&Col::from_fn(y.nrows(), pull));
            let size = trend.squared_norm_l2().max(f64::EPSILON);
            trend += &change;
            if change.squared_norm_l2() <= TOLERANCE * size {
                return (trend, Outcome::Converged, iteration);
            }
        }
        (trend, Outcome::IterationLimit, MOST_ITERATIONS)
    }
}

impl Default for Backcor {
    fn default() -> Self {
        Self::new()
    }
}

/// Orthonormal columns that span the polynomials, from the well-conditioned Chebyshev ones.
fn polynomial_basis(len: usize, order: usize) -> Mat<f64> {
    let angle = |n: usize| (2.0 * n as f64 / (len - 1) as f64 - 1.0).acos();
    let chebyshev = Mat::from_fn(len, order + 1, |n, degree| (degree as f64 * angle(n)).cos());
    chebyshev.qr().compute_thin_Q()
}
