//! Losses: what a [`Fit`](crate::terms::Fit) charges for a prediction of one sample.
//!
//! Every [`Potential`] is a loss already, of the residual: `Square` gives least squares, and `Huber`
//! resists outliers. The ones here depend on the prediction and the observation apart.

pub(crate) mod bends;
mod clipped;
mod logistic;
pub(crate) mod misfit;
mod poisson;

pub use clipped::Clipped;
pub use logistic::Logistic;
pub use poisson::Poisson;

use crate::numerics::{Real, Result};
use crate::objective::potentials::Potential;

/// Says how bad a prediction of one sample is. Implement it to fit data whose noise is of a kind of
/// your own.
///
/// The loss `ℓ(u, y)` is the cost of predicting `u` where `y` was observed. Its derivatives are
/// taken with respect to `u`.
///
/// ```
/// use pendantss::Loss;
///
/// /// The Itakura-Saito divergence, for noise in proportion to the signal.
/// #[derive(Clone)]
/// struct ItakuraSaito;
///
/// impl Loss for ItakuraSaito {
///     fn value(&self, u: f64, y: f64) -> f64 {
///         y / u - (y / u).ln() - 1.0
///     }
///     fn derivative(&self, u: f64, y: f64) -> f64 {
///         (u - y) / (u * u)
///     }
/// }
/// ```
pub trait Loss<T: Real = f64>: Clone + Send + Sync + 'static {
    /// The loss `ℓ(u, y)`. Outside the loss's domain it must not be finite, so that a line search
    /// steps back.
    fn value(&self, u: T, y: T) -> T;

    /// The derivative `∂ℓ/∂u`.
    fn derivative(&self, u: T, y: T) -> T;

    /// The curvature of a parabola that touches the loss at `u` and lies above it everywhere, as for
    /// a [potential](Potential::curvature). The default, `None`, leaves it to backtracking.
    fn curvature(&self, u: T, y: T) -> Option<T> {
        let _ = (u, y);
        None
    }

    /// `∂²ℓ/∂u²`, which is negative where the loss is concave. A [covariance](crate::joint::Covariance)
    /// needs it. The default, `None`, leaves it to differences of the derivative.
    fn second_derivative(&self, u: T, y: T) -> Option<T> {
        let _ = (u, y);
        None
    }

    /// The weight that a Gauss-Newton step gives to this sample. It should be the second derivative
    /// `∂²ℓ/∂u²`, or something like it, and counts as zero if it is negative. The default is the
    /// [curvature](Self::curvature) if there is one, and otherwise a finite difference of the
    /// derivative.
    fn newton_weight(&self, u: T, y: T) -> T {
        self.curvature(u, y).unwrap_or_else(|| {
            let size = u.abs().max(T::epsilon().sqrt() * y.abs());
            let step = T::epsilon().sqrt() * if size.is_normal() { size } else { T::one() };
            (self.derivative(u + step, y) - self.derivative(u, y)) / step
        })
    }

    /// Refuses an observation that the loss cannot judge, such as a negative count. It is called at
    /// assembly with each observation that is not missing.
    ///
    /// # Errors
    /// If the loss has no meaning for it.
    fn validate(&self, y: T) -> Result<()> {
        let _ = y;
        Ok(())
    }

    /// Refuses a prediction that has no meaning although its loss is finite, such as a negative mean
    /// of a count of zero. It is called before a solve is said to have converged.
    ///
    /// # Errors
    /// If no answer may predict it.
    fn validate_prediction(&self, u: T) -> Result<()> {
        let _ = u;
        Ok(())
    }

    /// The name in error messages. The default is the type's.
    fn name(&self) -> &str {
        crate::numerics::error::type_name::<Self>()
    }
}

/// A [`Loss`], or a [`Potential`] `φ` that stands for the loss `φ(y − u)`.
///
/// There is nothing to implement. `Kind` only tells the cases apart, and is always inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a `Loss` nor a `Potential`",
    note = "if it is a `Result`, add a `?` after the constructor"
)]
pub trait IntoLoss<T: Real, Kind> {
    /// The loss's type.
    type Loss: Loss<T>;

    /// The loss itself, or the potential of the residual.
    fn into_loss(self) -> Self::Loss;
}

mod kind {
    pub enum Loss {}
    pub enum Potential {}

    /// `φ(y − u)`.
    #[derive(Clone, Debug)]
    pub struct OfResidual<P>(pub P);
}

impl<T: Real, L: Loss<T>> IntoLoss<T, kind::Loss> for L {
    type Loss = L;

    fn into_loss(self) -> L {
        self
    }
}

impl<T: Real, P: Potential<T>> IntoLoss<T, kind::Potential> for P {
    type Loss = kind::OfResidual<P>;

    fn into_loss(self) -> Self::Loss {
        kind::OfResidual(self)
    }
}

impl<T: Real, P: Potential<T>> Loss<T> for kind::OfResidual<P> {
    fn value(&self, u: T, y: T) -> T {
        self.0.value(y - u)
    }

    fn derivative(&self, u: T, y: T) -> T {
        -self.0.derivative(y - u)
    }

    fn curvature(&self, u: T, y: T) -> Option<T> {
        self.0.curvature(y - u)
    }

    fn second_derivative(&self, u: T, y: T) -> Option<T> {
        self.0.second_derivative(y - u)
    }

    fn name(&self) -> &str {
        self.0.name()
    }
}
