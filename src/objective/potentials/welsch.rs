use super::Potential;
use crate::numerics::{Real, Result, require};

/// `δ² (1 − exp(−t² / 2δ²))`, which levels off at `δ²`. Not convex.
///
/// Holland and Welsch, "Robust regression using iteratively reweighted least-squares",
/// Communications in Statistics - Theory and Methods 6, 1977.
///
/// ```
/// use pendantss::{Potential, potentials::Welsch};
///
/// assert_eq!(Welsch::new(2.0)?.value(100.0), 4.0);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Welsch<T: Real = f64> {
    delta: T,
}

impl<T: Real> Welsch<T> {
    /// The potential that stops being quadratic at about `delta`.
    ///
    /// # Errors
    /// Unless `delta` is positive, with a square in the range of the precision.
    pub fn new(delta: T) -> Result<Self> {
        let delta = require::scale("the delta of `Welsch`", delta)?;
        Ok(Self { delta })
    }

    /// `φ′(t) / t`.
    #[inline]
    fn weight(&self, t: T) -> T {
        (T::of(-0.5) * (t / self.delta).powi(2)).exp()
    }
}

impl<T: Real> Potential<T> for Welsch<T> {
    fn value(&self, t: T) -> T {
        -self.delta.powi(2) * (T::of(-0.5) * (t / self.delta).powi(2)).exp_m1()
    }

    fn derivative(&self, t: T) -> T {
        t * self.weight(t)
    }

    fn curvature(&self, t: T) -> Option<T> {
        Some(self.weight(t))
    }

    fn second_derivative(&self, t: T) -> Option<T> {
        Some((T::one() - (t / self.delta).powi(2)) * self.weight(t))
    }
}
