//! Models that estimate a trend and nothing else. They work in double precision, in time and memory
//! proportional to the signal's length.

mod asymmetric;
mod backcor;
mod beads;
mod beads_potentials;
mod floor_trend;

pub use asymmetric::AsymmetricLeastSquares;
pub use backcor::{Backcor, BackcorCost};
pub use beads::Beads;
pub use floor_trend::FloorTrend;

use crate::numerics::real::{narrow, widen};
use crate::numerics::{Error, Outcome, Real, Result, require};

/// The limits of a default period, in peak widths. A shorter one lifts the trend under crowded
/// peaks, and a longer one cannot follow a long record's wandering.
const PERIOD_IN_WIDTHS: [f64; 2] = [8.0, 40.0];

/// A signal split into a trend and peaks, by [`FloorTrend`], [`Beads`], [`AsymmetricLeastSquares`] or [`Backcor`].
#[derive(Clone, Debug)]
pub struct Detrended<T: Real = f64> {
    trend: Vec<T>,
    peak_signal: Vec<T>,
    outcome: Outcome,
    iterations: usize,
}

impl<T: Real> Detrended<T> {
    fn new(trend: &[f64], peak_signal: &[f64], outcome: Outcome, iterations: usize) -> Self {
        Self {
            trend: narrow(trend),
            peak_signal: narrow(peak_signal),
            outcome,
            iterations,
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

/// The shortest period that a trend follows by default: midway, on a log scale, between a peak's
/// width and the signal's length.
fn default_period(width: f64, len: usize) -> f64 {
    let width = width.max(1.0);
    let [least, most] = PERIOD_IN_WIDTHS.map(|widths| widths * width);
    (width * len as f64).sqrt().max(least).min(most)
}

/// `a + factor · b`.
fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}
