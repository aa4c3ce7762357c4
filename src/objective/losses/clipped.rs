use super::{IntoLoss, Loss};
use crate::numerics::{Real, Result, require};

/// A loss for a detector that saturates. A sample at a limit says only that the signal was there or
/// beyond, so a prediction beyond it costs nothing.
///
/// The inner loss must be least, and smooth, where the prediction equals the observation.
///
/// ```
/// use pendantss::{Loss, losses::Clipped, potentials::Square};
///
/// let loss = Clipped::new(Square, f64::NEG_INFINITY, 10.0)?;
/// assert_eq!([loss.value(8.0, 10.0), loss.value(12.0, 10.0), loss.value(11.0, 9.0)], [2.0, 0.0, 2.0]);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Clipped<L, T: Real = f64> {
    loss: L,
    lower: T,
    upper: T,
}

impl<T: Real, L: Loss<T>> Clipped<L, T> {
    /// Makes `loss` one-sided for the samples that lie at or beyond the limits `lower` and `upper`.
    /// Either limit may be infinite.
    ///
    /// # Errors
    /// Unless `lower` is below `upper`.
    pub fn new<Kind>(loss: impl IntoLoss<T, Kind, Loss = L>, lower: T, upper: T) -> Result<Self> {
        require::that(
            lower < upper,
            "the limits of `Clipped`",
            "ordered",
            (lower, upper),
        )?;
        let loss = loss.into_loss();
        Ok(Self { loss, lower, upper })
    }

    /// The prediction, or the observation if a clipped one agrees with it.
    fn effective(&self, u: T, y: T) -> T {
        let agrees = (y >= self.upper && u > y) || (y <= self.lower && u < y);
        if agrees { y } else { u }
    }
}

impl<T: Real, L: Loss<T>> Loss<T> for Clipped<L, T> {
    fn value(&self, u: T, y: T) -> T {
        self.loss.value(self.effective(u, y), y)
    }

    fn derivative(&self, u: T, y: T) -> T {
        if self.effective(u, y) == u {
            self.loss.derivative(u, y)
        } else {
            T::zero()
        }
    }

    fn curvature(&self, u: T, y: T) -> Option<T> {
        self.loss.curvature(self.effective(u, y), y)
    }

    fn second_derivative(&self, u: T, y: T) -> Option<T> {
        if self.effective(u, y) == u {
            self.loss.second_derivative(u, y)
        } else {
            Some(T::zero())
        }
    }

    fn newton_weight(&self, u: T, y: T) -> T {
        if self.effective(u, y) == u {
            self.loss.newton_weight(u, y)
        } else {
            T::zero()
        }
    }

    fn validate(&self, y: T) -> Result<()> {
        self.loss.validate(y)
    }

    fn validate_prediction(&self, u: T) -> Result<()> {
        self.loss.validate_prediction(u)
    }
}
