use super::Potential;
use crate::numerics::{Real, Result, require};

/// `p t² / 2` for positive `t`, and `(1 − p) t² / 2` otherwise. Convex. As a loss with a small `p`,
/// it lets the data rise above the fit.
///
/// Newey and Powell, "Asymmetric least squares estimation and testing", Econometrica 55, 1987.
///
/// ```
/// use pendantss::{Potential, potentials::Asymmetric};
///
/// let loss = Asymmetric::new(0.25)?;
/// assert_eq!([loss.value(2.0), loss.value(-2.0)], [0.5, 1.5]);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Asymmetric<T: Real = f64> {
    p: T,
}

impl<T: Real> Asymmetric<T> {
    /// The potential with weight `p` on positive values.
    ///
    /// # Errors
    /// Unless `0 < p < 1`.
    pub fn new(p: T) -> Result<Self> {
        let holds = p > T::zero() && p < T::one();
        require::that(holds, "the asymmetry p", "between 0 and 1", p).map(|()| Self { p })
    }

    /// `φ″(t)`.
    pub(crate) fn weight(&self, t: T) -> T {
        if t > T::zero() {
            self.p
        } else {
            T::one() - self.p
        }
    }
}

impl<T: Real> Potential<T> for Asymmetric<T> {
    fn value(&self, t: T) -> T {
        T::of(0.5) * self.weight(t) * t * t
    }

    fn derivative(&self, t: T) -> T {
        self.weight(t) * t
    }

    /// A parabola must clear the steeper side, wherever it touches.
    fn curvature(&self, _: T) -> Option<T> {
        Some(self.p.max(T::one() - self.p))
    }

    fn second_derivative(&self, t: T) -> Option<T> {
        Some(self.weight(t))
    }
}
