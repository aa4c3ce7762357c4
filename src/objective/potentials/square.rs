use super::Potential;
use crate::numerics::Real;

/// `t² / 2`: least squares as a loss, and ridge as a penalty.
///
/// Hoerl and Kennard, "Ridge regression: biased estimation for nonorthogonal problems",
/// Technometrics 12, 1970.
///
/// ```
/// use pendantss::{Potential, potentials::Square};
///
/// assert_eq!(Square.value(3.0), 4.5);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Square;

impl<T: Real> Potential<T> for Square {
    fn value(&self, t: T) -> T {
        T::of(0.5) * t * t
    }

    fn derivative(&self, t: T) -> T {
        t
    }

    fn curvature(&self, _: T) -> Option<T> {
        Some(T::one())
    }

    fn second_derivative(&self, _: T) -> Option<T> {
        Some(T::one())
    }
}
