//! Models that estimate a trend and nothing else. They work in double precision, in time and memory
//! proportional to the signal's length.

mod asymmetric;
mod banded_step;
mod beads;
mod beads_potentials;

pub use asymmetric::AsymmetricLeastSquares;
pub use beads::Beads;

use crate::real::{narrow, widen};
use crate::{Error, Outcome, Real, Result, Solution, require};

/// A signal split into a trend and peaks, by [`Beads`] or [`AsymmetricLeastSquares`].
#[derive(Clone, Debug)]
pub struct Detrended<T: Real = f64> {
    trend: Vec<T>,
    peak_signal: Vec<T>,
    outcome: Outcome,
    iterations: usize,
}

impl<T: Real> Detrended<T> {
    fn new(trend: &[f64], peak_signal: &[f64], solution: &Solution) -> Self {
        Self {
            trend: narrow(trend),
            peak_signal: narrow(peak_signal),
            outcome: solution.outcome(),
            iterations: solution.iterations(),
        }
    }

    /// The trend.
    pub fn trend(&self) -> &[T] {
        &self.trend
    }

    /// The peaks: denoised for BEADS, and otherwise the signal minus the trend.
    pub fn peak_signal(&self) -> &[T] {
        &self.peak_signal
    }

    /// Why the solve ended.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// The iterations done.
    pub fn iterations(&self) -> usize {
        self.iterations
    }
}

/// The signal in double precision, if it is long enough for second differences.
fn signal<T: Real>(y: &[T]) -> Result<Vec<f64>> {
    require::data("the signal", y)?;
    if y.len() < 3 {
        let reason = format!("a trend needs 3 samples, but the signal has {}", y.len());
        return Err(Error::InvalidData(reason));
    }
    Ok(widen(y))
}

/// `a + factor · b`.
fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}
