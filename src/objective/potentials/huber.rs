use super::Potential;
use crate::numerics::{Real, Result, require};

/// `t² / 2` up to `|t| = δ`, and `δ (|t| − δ / 2)` beyond. Convex.
///
/// Huber, "Robust estimation of a location parameter", Annals of Mathematical Statistics 35, 1964.
///
/// ```
/// use pendantss::{Potential, potentials::Huber};
///
/// assert_eq!(Huber::new(1.0)?.value(3.0), 2.5);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Huber<T: Real = f64> {
    delta: T,
}

impl<T: Real> Huber<T> {
    /// The potential that stops being quadratic at about `delta`.
    ///
    /// # Errors
    /// Unless `delta` is positive, with a square in the range of the precision.
    pub fn new(delta: T) -> Result<Self> {
        let delta = require::scale("the delta of `Huber`", delta)?;
        Ok(Self { delta })
    }

    /// `φ′(t) / t`.
    #[inline]
    fn weight(&self, t: T) -> T {
        self.delta / t.abs().max(self.delta)
    }
}

impl<T: Real> Potential<T> for Huber<T> {
    fn value(&self, t: T) -> T {
        let inner = t.abs().min(self.delta);
        inner * (t.abs() - T::of(0.5) * inner)
    }

    fn derivative(&self, t: T) -> T {
        t * self.weight(t)
    }

    fn curvature(&self, t: T) -> Option<T> {
        Some(self.weight(t))
    }

    fn second_derivative(&self, t: T) -> Option<T> {
        Some(if t.abs() <= self.delta {
            T::one()
        } else {
            T::zero()
        })
    }
}
