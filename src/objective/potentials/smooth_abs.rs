use super::Potential;
use crate::numerics::{Real, Result, require};

/// `√(t² + δ²) − δ`: the smoothed ℓ1. Convex.
///
/// Charbonnier, Blanc-Féraud, Aubert and Barlaud, "Deterministic edge-preserving regularization in
/// computed imaging", IEEE Transactions on Image Processing 6, 1997.
///
/// ```
/// use pendantss::{Potential, potentials::SmoothAbs};
///
/// assert_eq!(SmoothAbs::new(3.0)?.value(4.0), 2.0);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SmoothAbs<T: Real = f64> {
    delta: T,
}

impl<T: Real> SmoothAbs<T> {
    /// The potential that stops being quadratic at about `delta`.
    ///
    /// # Errors
    /// Unless `delta` is positive, with a square in the range of the precision.
    pub fn new(delta: T) -> Result<Self> {
        let delta = require::scale("the delta of `SmoothAbs`", delta)?;
        Ok(Self { delta })
    }

    /// `φ′(t) / t`.
    #[inline]
    pub(super) fn weight(&self, t: T) -> T {
        (t * t + self.delta.powi(2)).sqrt().recip()
    }
}

impl<T: Real> Potential<T> for SmoothAbs<T> {
    fn value(&self, t: T) -> T {
        // The same, without the cancellation near zero.
        t * t / ((t * t + self.delta.powi(2)).sqrt() + self.delta)
    }

    fn derivative(&self, t: T) -> T {
        t * self.weight(t)
    }

    fn curvature(&self, t: T) -> Option<T> {
        Some(self.weight(t))
    }

    fn second_derivative(&self, t: T) -> Option<T> {
        Some((self.delta * self.weight(t)).powi(2) * self.weight(t))
    }
}
