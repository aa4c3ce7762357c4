use super::Loss;
use crate::numerics::{Real, Result, require};

/// The loss of a count `y` whose mean is predicted to be `u`: the divergence `u − y + y ln(y / u)`.
///
/// No parabola lies above its pole, so it has no majorant and the updates backtrack. The start must
/// predict a positive mean for every positive count, and the blocks' sets should keep the other
/// means from going negative. A solve that settles on a negative mean is an error.
///
/// ```
/// use pendantss::{Loss, losses::Poisson};
///
/// assert_eq!(Poisson.value(3.0, 3.0), 0.0);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Poisson;

impl<T: Real> Loss<T> for Poisson {
    fn value(&self, u: T, y: T) -> T {
        if y == T::zero() {
            u
        } else if u <= T::zero() {
            T::infinity()
        } else if u < T::of(0.5) * y {
            u - y - y * (u / y).ln()
        } else {
            // The same, and precise near a perfect fit.
            u - y - y * ((u - y) / y).ln_1p()
        }
    }

    fn derivative(&self, u: T, y: T) -> T {
        if y == T::zero() {
            T::one()
        } else {
            (u - y) / u
        }
    }

    fn second_derivative(&self, u: T, y: T) -> Option<T> {
        Some(self.newton_weight(u, y))
    }

    fn newton_weight(&self, u: T, y: T) -> T {
        if y == T::zero() { y } else { y / u / u }
    }

    fn validate(&self, y: T) -> Result<()> {
        require::non_negative("a count", y).map(drop)
    }

    fn validate_prediction(&self, u: T) -> Result<()> {
        require::that(u >= T::zero(), "a mean count", "zero or more", u)
    }
}
