use super::Potential;
use crate::numerics::{Real, Result, require};

/// `(δ² / 2) ln(1 + t² / δ²)`, under which far outliers lose their pull. Not convex.
///
/// Holland and Welsch, "Robust regression using iteratively reweighted least-squares",
/// Communications in Statistics - Theory and Methods 6, 1977.
///
/// ```
/// use pendantss::{Potential, potentials::Cauchy};
///
/// assert_eq!(Cauchy::new(1.0)?.derivative(1.0), 0.5);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Cauchy<T: Real = f64> {
    delta: T,
}

impl<T: Real> Cauchy<T> {
    /// The potential that stops being quadratic at about `delta`.
    ///
    /// # Errors
    /// Unless `delta` is positive, with a square in the range of the precision.
    pub fn new(delta: T) -> Result<Self> {
        let delta = require::scale("the delta of `Cauchy`", delta)?;
        Ok(Self { delta })
    }

    /// `φ′(t) / t`.
    #[inline]
    fn weight(&self, t: T) -> T {
        (T::one() + (t / self.delta).powi(2)).recip()
    }
}

impl<T: Real> Potential<T> for Cauchy<T> {
    fn value(&self, t: T) -> T {
        T::of(0.5) * self.delta.powi(2) * (t / self.delta).powi(2).ln_1p()
    }

    fn derivative(&self, t: T) -> T {
        t * self.weight(t)
    }

    fn curvature(&self, t: T) -> Option<T> {
        Some(self.weight(t))
    }

    fn second_derivative(&self, t: T) -> Option<T> {
        Some((T::one() - (t / self.delta).powi(2)) * self.weight(t).powi(2))
    }
}
