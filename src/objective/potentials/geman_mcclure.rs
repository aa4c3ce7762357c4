use super::Potential;
use crate::numerics::{Real, Result, require};

/// `t² / (2 (1 + t² / δ²))`, which levels off at `δ² / 2`: a smoothed ℓ0. Not convex.
///
/// Geman and McClure, "Bayesian image analysis: an application to single photon emission
/// tomography", Proceedings of the American Statistical Association, 1985.
///
/// ```
/// use pendantss::{Potential, potentials::GemanMcClure};
///
/// assert_eq!(GemanMcClure::new(1.0)?.value(1.0), 0.25);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct GemanMcClure<T: Real = f64> {
    delta: T,
}

impl<T: Real> GemanMcClure<T> {
    /// The potential that stops being quadratic at about `delta`.
    ///
    /// # Errors
    /// Unless `delta` is positive, with a square in the range of the precision.
    pub fn new(delta: T) -> Result<Self> {
        let delta = require::scale("the delta of `GemanMcClure`", delta)?;
        Ok(Self { delta })
    }

    /// `φ′(t) / t`.
    #[inline]
    fn weight(&self, t: T) -> T {
        (T::one() + (t / self.delta).powi(2)).powi(-2)
    }
}

impl<T: Real> Potential<T> for GemanMcClure<T> {
    fn value(&self, t: T) -> T {
        T::of(0.5) * t * t / (T::one() + (t / self.delta).powi(2))
    }

    fn derivative(&self, t: T) -> T {
        t * self.weight(t)
    }

    fn curvature(&self, t: T) -> Option<T> {
        Some(self.weight(t))
    }

    fn second_derivative(&self, t: T) -> Option<T> {
        let ratio = (t / self.delta).powi(2);
        Some((T::one() - T::of(3.0) * ratio) / (T::one() + ratio).powi(3))
    }
}
