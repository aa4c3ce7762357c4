//! PENDANTSS for any signal: the continuation finds a start and the settings, and the last solve
//! minimises the paper's objective from there.

mod averaging;
mod grid;
mod last_solve;
mod result;
mod start;

pub use self::result::Measured;

use self::grid::Grid;
use super::builder::Pendantss;
use super::continuation::Watch;
use crate::algorithm::solver::Progress;
use crate::methods::survey::polarity::Polarity;
use crate::numerics::linalg::vector;
use crate::numerics::{Control, Error, Result, require};

impl Pendantss {
    /// Separates the evenly sampled signal `y` into spikes, a kernel and a trend, with nothing to tune.
    /// It is [`fit_measured`](Self::fit_measured) with the samples' numbers as x.
    ///
    /// ```
    /// // Two pulses that rise at once and decay slowly, on a slope.
    /// let pulse = |n: f64, start: f64| if n < start { 0.0 } else { ((start - n) / 12.0).exp() };
    /// let y: Vec<f64> =
    ///     (0..600).map(f64::from).map(|n| n / 200.0 + pulse(n, 150.0) + 2.0 * pulse(n, 400.0)).collect();
    ///
    /// let found = pendantss::models::Pendantss::new().separate(&y)?;
    /// assert!((found.spikes()[400] / found.spikes()[150] - 2.0).abs() < 0.02);
    /// assert!((found.trend()[300] - 1.5).abs() < 0.01);
    /// # Ok::<(), pendantss::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`fit_measured`](Self::fit_measured).
    pub fn separate(&self, y: &[f64]) -> Result<Measured> {
        self.fit_measured(&Vec::from_iter((0..y.len()).map(|n| n as f64)), y)
    }

    /// Separates a measured signal, with nothing to tune. x may be uneven and in any order, y may have
    /// gaps (NaN) and an offset, and the peaks may have any one shape.
    ///
    /// It finds the kernel, the spikes, the cutoff and λ together, by lowering the noise that it assumes
    /// until the residual stops following. From there it solves the paper's problem, with `p = 0.25`
    /// and the [Newton solver](super::PendantssSolver::Newton) by default.
    ///
    /// Wide peaks are averaged until they are about 5 samples wide, unless one kernel draws them exactly.
    /// A setting that you give holds throughout. A cutoff, a kernel's length and λ refer to the averaged
    /// samples, so give the [`binning`](Self::binning) with them to be sure of their unit. Only the
    /// [`noise`](Self::noise) is that of one input sample.
    ///
    /// ```
    /// let x: Vec<f64> = (0..900).map(|n| 0.01 * f64::from(n)).collect();
    /// let bell = |x: f64, centre: f64| (-((x - centre) / 0.1).powi(2) / 2.0).exp();
    /// let y: Vec<f64> = x.iter().map(|&x| 50.0 + x + 8.0 * bell(x, 3.0) + 4.0 * bell(x, 6.0)).collect();
    ///
    /// let found = pendantss::models::Pendantss::new().fit_measured(&x, &y)?;
    /// let [first, second] = found.decomposition().peaks() else { panic!("two peaks") };
    /// assert!((first.position - 3.0).abs() < 0.01 && (first.area / second.area - 2.0).abs() < 0.02);
    /// # Ok::<(), pendantss::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the lengths differ, x is not finite, y is infinite or too short, a setting is
    /// inadmissible, or [weights](Self::weights) or [starting spikes](Self::spike_start) were
    /// given.
    pub fn fit_measured(&self, x: &[f64], y: &[f64]) -> Result<Measured> {
        self.fit_measured_with(x, y, |_| Control::Continue)
    }

    /// [`fit_measured`](Self::fit_measured), showing `observer` the progress of each of its solves.
    ///
    /// # Errors
    /// As [`fit_measured`](Self::fit_measured).
    pub fn fit_measured_with(
        &self,
        x: &[f64],
        y: &[f64],
        mut observer: impl FnMut(&Progress<'_>) -> Control,
    ) -> Result<Measured> {
        if self.parts.weights.is_some() || self.parts.spike_start.is_some() {
            let advice = "`fit_measured` chooses its own samples, so it takes no `weights` or `spike_start`: use `fit`";
            return Err(Error::Assembly(advice.into()));
        }
        self.validate()?;
        if let Some(taps) = self.given_kernel() {
            require::data("the given kernel", taps)?;
            require::scale("the highest tap of the given kernel", vector::largest(taps))?;
        }
        let watch = &mut Watch::new(&mut observer);
        let grid = Grid::of(x, y)?;
        let start = self.averaged_start(&grid, watch)?;
        let (binning, sign) = (start.binning, start.descent.sign);
        let polarity = match (sign < 0.0, start.brief.signed_spikes) {
            (true, _) => Polarity::Negative,
            (false, true) => Polarity::Both,
            (false, false) => Polarity::Positive,
        };
        let separation = self.last_solve(start, watch)?;
        let mut grid = grid.averaged(binning);
        vector::scale(&mut grid.y, sign);
        Measured::new(separation, &grid, (x, y), (binning, polarity))
    }
}
