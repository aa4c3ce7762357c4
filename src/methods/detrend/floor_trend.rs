use super::{Detrended, plus, signal};
use crate::methods::survey::filters::interpolate;
use crate::methods::survey::measurement::Measurement;
use crate::methods::survey::preparation::Hints;
use crate::methods::survey::signal::Signal;
use crate::methods::survey::steps;
use crate::numerics::{Real, Result};

/// The floor under a signal's upward peaks, with nothing to tune. It is the trend above which
/// [the analysis](crate::analysis) integrates.
///
/// With `σ` the noise and `w` the peaks' width, both measured from the signal, it is the `b` that
/// minimises the convex cost `Σ pₙ √((yₙ − bₙ)² + σ²) + w² Σ |(D₂ b)ₙ|`. The pull `pₙ` is 1 where the
/// signal lies below the trend. Above it, the pull is near 1 where the signal is flat and 0.002 on a
/// peak. So the trend runs through the middle of the noise, and straight under a peak. It passes over
/// glitches and clear dips, and follows sudden steps.
///
/// ```
/// use pendantss::models::FloorTrend;
///
/// let peak = |n: f64| 50.0 * (-((n - 140.0) / 4.0).powi(2)).exp();
/// let signal = |n: f64| 0.1 * n + peak(n) + 0.05 * (n * n).sin();
/// let y: Vec<f64> = (0..300).map(f64::from).map(signal).collect();
/// let fit = FloorTrend::new().fit(&y)?;
/// assert!((fit.trend()[140] - 14.0).abs() < 0.1);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FloorTrend;

impl FloorTrend {
    /// The model, which has no settings.
    pub fn new() -> Self {
        Self
    }

    /// Finds the trend of the evenly sampled signal `y`.
    ///
    /// # Errors
    /// If `y` has fewer than 8 samples, or is not finite.
    pub fn fit<T: Real>(&self, y: &[T]) -> Result<Detrended<T>> {
        let y = signal(y)?;
        let t = Vec::from_iter((0..y.len()).map(|n| n as f64));
        let mut signal = Signal::new(&t, &y)?;
        let hints = Hints::none(&signal);
        let measured = Measurement::new(&mut signal, hints)?;
        let mut trend = interpolate(&measured.t, &measured.floor.trend, &t);
        steps::add(&measured.artefacts.steps, 1.0, &t, &mut trend);
        trend
            .iter_mut()
            .for_each(|level| *level = signal.units.y(*level));
        let (peaks, floor) = (plus(&y, -1.0, &trend), measured.floor);
        Ok(Detrended::new(
            &trend,
            &peaks,
            floor.outcome,
            floor.iterations,
        ))
    }
}
