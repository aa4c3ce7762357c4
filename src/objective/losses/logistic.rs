use super::Loss;
use crate::numerics::{Real, Result, require};

/// The loss of a label `y`, 0 or 1, whose log-odds are predicted to be `u`: `ln(1 + eᵘ) − y u`.
///
/// ```
/// use pendantss::{Loss, losses::Logistic};
///
/// assert_eq!(Logistic.derivative(0.0, 1.0), -0.5);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Logistic;

impl<T: Real> Loss<T> for Logistic {
    fn value(&self, u: T, y: T) -> T {
        (u.max(T::zero()) - y * u) + (-u.abs()).exp().ln_1p()
    }

    fn derivative(&self, u: T, y: T) -> T {
        let probability = |u: T| (T::one() + (-u).exp()).recip();
        (T::one() - y) * probability(u) - y * probability(-u)
    }

    /// Jaakkola and Jordan's bound, which is ¼ at zero.
    fn curvature(&self, u: T, _: T) -> Option<T> {
        let half = (T::of(0.5) * u.abs()).max(T::epsilon());
        Some(T::of(0.25) * half.tanh() / half)
    }

    fn second_derivative(&self, u: T, y: T) -> Option<T> {
        Some(self.newton_weight(u, y))
    }

    fn newton_weight(&self, u: T, _: T) -> T {
        let odds = (-u.abs()).exp();
        odds / (T::one() + odds).powi(2)
    }

    fn validate(&self, y: T) -> Result<()> {
        let holds = y >= T::zero() && y <= T::one();
        require::that(holds, "a label", "from 0 to 1 (write 0 for −1)", y)
    }
}
