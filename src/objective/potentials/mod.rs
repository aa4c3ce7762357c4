//! Smooth functions of one number, which serve as penalties and as losses.
//!
//! [`Separable`](crate::terms::Separable) sums one over a block's entries, and
//! [`Fit`](crate::terms::Fit) over the residuals of a model.

mod asymmetric;
#[cfg(feature = "autodiff")]
mod automatic;
mod cauchy;
mod from_fn;
mod geman_mcclure;
mod huber;
mod log_sum;
mod smooth_abs;
mod smooth_power;
mod square;
mod welsch;

pub use asymmetric::Asymmetric;
#[cfg(feature = "autodiff")]
pub use automatic::{automatic, automatic_twice};
pub use cauchy::Cauchy;
pub use from_fn::from_fn;
pub use geman_mcclure::GemanMcClure;
pub use huber::Huber;
pub use log_sum::LogSum;
pub use smooth_abs::SmoothAbs;
pub use smooth_power::SmoothPower;
pub use square::Square;
pub use welsch::Welsch;

use crate::numerics::Real;

/// A differentiable function `φ` of one number.
///
/// ```
/// use pendantss::Potential;
///
/// #[derive(Clone)]
/// struct LogCosh;
///
/// impl Potential for LogCosh {
///     fn value(&self, t: f64) -> f64 {
///         t.cosh().ln()
///     }
///     fn derivative(&self, t: f64) -> f64 {
///         t.tanh()
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `Potential`",
    note = "if this is a `Result`, the constructor can fail: add `?` after it"
)]
pub trait Potential<T: Real = f64>: Clone + Send + Sync + 'static {
    /// `φ(t)`.
    fn value(&self, t: T) -> T;

    /// `φ′(t)`.
    fn derivative(&self, t: T) -> T;

    /// A `c` with `φ(u) ≤ φ(t) + φ′(t) (u − t) + c (u − t)² / 2` for every `u`. If `φ` is even and
    /// `φ(√s)` is concave, the best is `φ′(t) / t`. The default, `None`, leaves it to backtracking.
    fn curvature(&self, t: T) -> Option<T> {
        let _ = t;
        None
    }

    /// `φ″(t)`, which is negative where `φ` is concave. A [covariance](crate::joint::Covariance) needs
    /// it. The default, `None`, leaves it to differences of the derivative.
    fn second_derivative(&self, t: T) -> Option<T> {
        let _ = t;
        None
    }

    /// The name in error messages. The default is the type's.
    fn name(&self) -> &str {
        crate::numerics::error::type_name::<Self>()
    }
}
