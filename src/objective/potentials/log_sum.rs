use super::{Potential, SmoothAbs};
use crate::numerics::{Real, Result, require};

/// `ln(1 + |t| / ε)`, with [`SmoothAbs`] for `|t|`: the penalty behind reweighted ℓ1. Not convex.
///
/// Candès, Wakin and Boyd, "Enhancing sparsity by reweighted ℓ1 minimization", Journal of Fourier
/// Analysis and Applications 14, 2008.
///
/// ```
/// use pendantss::{Potential, potentials::LogSum};
///
/// assert_eq!(LogSum::new(2.0, 3.0)?.value(4.0), 1.0_f64.ln_1p());
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct LogSum<T: Real = f64> {
    epsilon: T,
    abs: SmoothAbs<T>,
}

impl<T: Real> LogSum<T> {
    /// The potential that bends at `epsilon`, rounded off within `delta` of zero.
    ///
    /// # Errors
    /// Unless both are positive, with squares in the range of the precision.
    pub fn new(epsilon: T, delta: T) -> Result<Self> {
        require::scale("the delta of `LogSum`", delta)?;
        Ok(Self {
            epsilon: require::scale("the epsilon of `LogSum`", epsilon)?,
            abs: SmoothAbs::new(delta)?,
        })
    }

    /// `φ′(t) / t`.
    #[inline]
    fn weight(&self, t: T) -> T {
        self.abs.weight(t) / (self.epsilon + self.abs.value(t))
    }
}

impl<T: Real> Potential<T> for LogSum<T> {
    fn value(&self, t: T) -> T {
        (self.abs.value(t) / self.epsilon).ln_1p()
    }

    fn derivative(&self, t: T) -> T {
        t * self.weight(t)
    }

    fn curvature(&self, t: T) -> Option<T> {
        Some(self.weight(t))
    }

    fn second_derivative(&self, t: T) -> Option<T> {
        let bend = self.abs.second_derivative(t)? / (self.epsilon + self.abs.value(t));
        Some(bend - self.derivative(t).powi(2))
    }
}
