use super::Potential;
use crate::numerics::{Real, Result, require};

/// `(t² + δ²)^(p/2) − δᵖ`: the smoothed ℓp. Convex from `p = 1` on.
///
/// Chartrand and Yin, "Iteratively reweighted algorithms for compressive sensing", ICASSP, 2008.
///
/// ```
/// use pendantss::{Potential, potentials::SmoothPower};
///
/// assert!((SmoothPower::new(0.5, 1e-12)?.value(9.0_f64) - 3.0).abs() < 1e-5);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SmoothPower<T: Real = f64> {
    p: T,
    delta: T,
    /// `δᵖ`.
    floor: T,
}

impl<T: Real> SmoothPower<T> {
    /// The power `p`, rounded off within `delta` of zero.
    ///
    /// # Errors
    /// Unless `0 < p ≤ 2`, and `delta` is positive with a square in the range of the precision.
    pub fn new(p: T, delta: T) -> Result<Self> {
        let holds = p > T::zero() && p <= T::of(2.0);
        require::that(holds, "the p of `SmoothPower`", "above 0 and at most 2", p)?;
        let delta = require::scale("the delta of `SmoothPower`", delta)?;
        let floor = delta.powf(p);
        Ok(Self { p, delta, floor })
    }

    /// `φ′(t) / t`.
    #[inline]
    fn weight(&self, t: T) -> T {
        self.p * (t * t + self.delta.powi(2)).powf(T::of(0.5) * self.p - T::one())
    }
}

impl<T: Real> Potential<T> for SmoothPower<T> {
    fn value(&self, t: T) -> T {
        let half = T::of(0.5) * self.p;
        if t.abs() > self.delta {
            return (t * t + self.delta.powi(2)).powf(half) - self.floor;
        }
        // The same, without the cancellation near zero.
        self.floor * (half * (t / self.delta).powi(2).ln_1p()).exp_m1()
    }

    fn derivative(&self, t: T) -> T {
        t * self.weight(t)
    }

    fn curvature(&self, t: T) -> Option<T> {
        Some(self.weight(t))
    }

    fn second_derivative(&self, t: T) -> Option<T> {
        let (square, floor) = (t * t, self.delta.powi(2));
        Some(self.weight(t) * (floor + (self.p - T::one()) * square) / (floor + square))
    }
}
