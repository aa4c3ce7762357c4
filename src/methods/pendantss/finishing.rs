//! What the authors do after the solve, in this order: the trend, the centring, the refit.

use std::ops::Range;

use crate::numerics::linalg::skyline::Skyline;
use crate::numerics::linalg::vector;
use crate::numerics::real::widen;
use crate::numerics::{Real, Result, require};
use crate::objective::operators::{LinearOperator, convolve};

/// The trend `(I − H)(y − π ∗ s)`, the paper's equation (3).
///
/// # Errors
/// If `y` or the filter `H` does not have the length of the full convolution.
pub fn low_pass_trend<T: Real>(
    y: &[T],
    spikes: &[T],
    kernel: &[T],
    high_pass: &mut impl LinearOperator<T>,
) -> Result<Vec<T>> {
    let peaks = convolve(spikes, kernel);
    require::length("the signal", peaks.len(), y.len())?;
    require::length("the filter's input", y.len(), high_pass.input_len())?;
    require::length("the filter's output", y.len(), high_pass.output_len())?;
    let mut trend: Vec<T> = y.iter().zip(peaks).map(|(&y, peaks)| y - peaks).collect();
    let mut passed = vec![T::zero(); y.len()];
    high_pass.apply(&trend, &mut passed);
    vector::add_scaled(&mut trend, -T::one(), &passed);
    Ok(trend)
}

/// Shifts the kernel until its maximum is the middle tap, and the spikes the other way.
///
/// A blind deconvolution cannot tell such shifts apart. They are circular, as the authors', so the
/// convolution is unchanged only if what wraps round is zero.
pub fn centre_kernel<T: Real>(spikes: &mut [T], kernel: &mut [T]) {
    let (highest, middle) = (vector::largest(kernel), kernel.len() / 2);
    if spikes.is_empty() || kernel.get(middle) == Some(&highest) {
        return;
    }
    let Some(mode) = kernel.iter().position(|&tap| tap == highest) else {
        return;
    };
    let shift = mode.abs_diff(middle);
    if mode > middle {
        kernel.rotate_left(shift);
        spikes.rotate_right(shift % spikes.len());
    } else {
        kernel.rotate_right(shift);
        spikes.rotate_left(shift % spikes.len());
    }
}

/// A ridge this small, relative to the kernel's energy, leaves a well-posed refit as it is, and
/// holds spikes that the data cannot tell apart near their estimates.
const RIDGE: f64 = 1e-12;

/// Bounds the non-negative refit, which takes about ten. If it fails, the spikes stay as they are.
const MOST_PIVOTS: usize = 500;

/// Refits by least squares, to `peaks`, the positive spikes that reach `threshold`. This removes the
/// penalty's bias. The other spikes are left out of the fit, and stay as they are.
///
/// Nothing constrains the fit, so a spike may turn negative.
///
/// # Errors
/// If `peaks` does not have the length of the full convolution, or a vector is not finite.
pub fn refit_spikes<T: Real>(
    spikes: &mut [T],
    kernel: &[T],
    peaks: &[T],
    threshold: T,
) -> Result<()> {
    let refit = Refit::new(spikes, kernel, peaks, threshold)?;
    let heights = refit.heights(&vec![true; refit.support.len()])?;
    refit.write(&heights, spikes);
    Ok(())
}

/// [`refit_spikes`] by non-negative least squares.
///
/// Every spike on the wrong side of its condition changes sides at once, and only the last one does
/// when that stops helping, which always ends: Júdice and Pires's block principal pivoting.
pub(super) fn refit_non_negative_spikes<T: Real>(
    spikes: &mut [T],
    kernel: &[T],
    peaks: &[T],
    threshold: T,
) -> Result<()> {
    let refit = Refit::new(spikes, kernel, peaks, threshold)?;
    let (mut free, mut fewest) = (vec![true; refit.support.len()], usize::MAX);
    let rounding = RIDGE * vector::largest(&refit.correlations).abs();
    for _ in 0..MOST_PIVOTS {
        let heights = refit.heights(&free)?;
        let is_wrong = |&n: &usize| match free[n] {
            true => heights[n] < 0.0,
            false => refit.gradient(&heights, n) < -rounding,
        };
        let wrong: Vec<usize> = (0..free.len()).filter(is_wrong).collect();
        if wrong.is_empty() {
            refit.write(&heights, spikes);
            break;
        }
        // Spikes more than a kernel apart do not interact, so each cluster may change its last.
        let clusters = wrong.chunk_by(|&a, &b| refit.support[b] < refit.support[a] + kernel.len());
        for cluster in clusters {
            let first = if wrong.len() < fewest {
                0
            } else {
                cluster.len() - 1
            };
            cluster[first..].iter().for_each(|&n| free[n] = !free[n]);
        }
        fewest = fewest.min(wrong.len());
    }
    Ok(())
}

/// The normal equations of the spikes that reach a threshold.
struct Refit {
    support: Vec<usize>,
    /// The kernel's autocorrelation at each lag, with the ridge at lag 0.
    overlap: Vec<f64>,
    /// The right-hand side.
    correlations: Vec<f64>,
}

impl Refit {
    fn new<T: Real>(spikes: &[T], kernel: &[T], peaks: &[T], threshold: T) -> Result<Self> {
        require::data("the spike train", spikes)?;
        require::data("the kernel", kernel)?;
        require::data("the peak signal", peaks)?;
        let taps = kernel.len();
        require::length("the peak signal", spikes.len() + taps - 1, peaks.len())?;
        let (kernel, peaks) = (widen(kernel), widen(peaks));
        let mut overlap: Vec<f64> = (0..taps)
            .map(|lag| vector::dot(&kernel[lag..], &kernel[..taps - lag]))
            .collect();
        let ridge = RIDGE * overlap[0];
        overlap[0] += ridge;
        let support: Vec<usize> = (0..spikes.len())
            .filter(|&n| spikes[n] >= threshold && spikes[n] > T::zero() && ridge > 0.0)
            .collect();
        let correlations = (support.iter())
            .map(|&n| vector::dot(&kernel, &peaks[n..n + taps]) + ridge * spikes[n].as_f64())
            .collect();
        Ok(Self {
            support,
            overlap,
            correlations,
        })
    }

    /// The spikes within a kernel's length of spike `row`, which alone interact with it.
    fn neighbours(&self, row: usize) -> Range<usize> {
        let (n, taps) = (self.support[row], self.overlap.len());
        let first = self.support.partition_point(|&other| other + taps <= n);
        first..self.support.partition_point(|&other| other < n + taps)
    }

    fn entry(&self, row: usize, column: usize) -> f64 {
        self.overlap[self.support[row].abs_diff(self.support[column])]
    }

    /// The best heights of the `free` spikes, the others being zero.
    fn heights(&self, free: &[bool]) -> Result<Vec<f64>> {
        let rows = 0..self.support.len();
        let mut normal = Skyline::new(rows.clone().map(|row| self.neighbours(row).start));
        let mut heights = vec![0.0; free.len()];
        for row in rows {
            for column in self.neighbours(row).start..=row {
                if column == row || (free[row] && free[column]) {
                    normal.add(row, column, self.entry(row, column));
                }
            }
            if free[row] {
                heights[row] = self.correlations[row];
            }
        }
        normal.factor()?.solve(&mut heights);
        Ok(heights)
    }

    fn gradient(&self, heights: &[f64], row: usize) -> f64 {
        let fitted = self
            .neighbours(row)
            .map(|column| self.entry(row, column) * heights[column]);
        fitted.sum::<f64>() - self.correlations[row]
    }

    fn write<T: Real>(&self, heights: &[f64], spikes: &mut [T]) {
        (self.support.iter().zip(heights)).for_each(|(&n, &height)| spikes[n] = T::of(height));
    }
}
