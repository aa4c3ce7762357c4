use num_dual::{Dual2_64, Dual64};

use super::Potential;
use crate::numerics::Real;

/// The potential with this formula, whose exact derivative comes from dual numbers. Write it as for
/// `f64`, with [`DualNum`](num_dual::DualNum) in scope and plain numbers on the right of each operator.
/// It has no majorant, so the updates backtrack. For the second derivative too, see [`automatic_twice`].
///
/// ```
/// use pendantss::{Potential, num_dual::DualNum, potentials};
///
/// let log_cosh = potentials::automatic(|t| t.cosh().ln());
/// assert!((log_cosh.derivative(0.5) - 0.5_f64.tanh()).abs() < 1e-15);
/// ```
pub fn automatic<T: Real>(
    formula: impl Fn(Dual64) -> Dual64 + Clone + Send + Sync + 'static,
) -> impl Potential<T> {
    Automatic(formula)
}

#[derive(Clone)]
struct Automatic<F>(F);

impl<T: Real, F: Fn(Dual64) -> Dual64 + Clone + Send + Sync + 'static> Potential<T>
    for Automatic<F>
{
    fn value(&self, t: T) -> T {
        T::of(self.0(Dual64::from(t.as_f64())).re)
    }

    fn derivative(&self, t: T) -> T {
        T::of(self.0(Dual64::new(t.as_f64(), 1.0)).eps)
    }

    fn name(&self) -> &str {
        "potentials::automatic"
    }
}

/// As [`automatic`], with the exact second derivative too, for a
/// [covariance](crate::joint::Covariance). Only the type of the formula's argument differs.
///
/// ```
/// use pendantss::{Potential, num_dual::DualNum, potentials};
///
/// let log_cosh = potentials::automatic_twice(|t| t.cosh().ln());
/// assert_eq!(log_cosh.second_derivative(0.0), Some(1.0));
/// ```
pub fn automatic_twice<T: Real>(
    formula: impl Fn(Dual2_64) -> Dual2_64 + Clone + Send + Sync + 'static,
) -> impl Potential<T> {
    Twice(formula)
}

#[derive(Clone)]
struct Twice<F>(F);

impl<F: Fn(Dual2_64) -> Dual2_64> Twice<F> {
    fn at<T: Real>(&self, t: T) -> Dual2_64 {
        self.0(Dual2_64::new(t.as_f64(), 1.0, 0.0))
    }
}

impl<T: Real, F: Fn(Dual2_64) -> Dual2_64 + Clone + Send + Sync + 'static> Potential<T>
    for Twice<F>
{
    fn value(&self, t: T) -> T {
        T::of(self.at(t).re)
    }

    fn derivative(&self, t: T) -> T {
        T::of(self.at(t).v1)
    }

    fn second_derivative(&self, t: T) -> Option<T> {
        Some(T::of(self.at(t).v2))
    }

    fn name(&self) -> &str {
        "potentials::automatic_twice"
    }
}
