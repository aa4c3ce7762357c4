//! Rough measures of a signal, from which the settings left out are estimated.

use super::noise::SIXTH_DIFFERENCE;
use super::tops::{crossing, prominences};
use crate::numerics::linalg::vector::{self, quantile};

/// The width assumed when no peak stands out: the paper's kernel's.
const FALLBACK_WIDTH: f64 = 3.5;

/// Peaks count from this fraction of the most prominent: high enough to leave out noise.
const LEAST_PROMINENCE: f64 = 0.15;

/// The median of `|x|` for a standard normal `x`.
const NORMAL_MEDIAN: f64 = 0.674_49;

/// The least noise assumed, as a fraction of the signal's range, so that a noise-free signal still
/// gets a penalty.
const LEAST_NOISE: f64 = 1e-4;

/// Most peaks point up, so downward ones need this many times the evidence.
const UPWARD_ODDS: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Survey {
    /// The width of a lone peak at half its height, in samples.
    pub width: f64,
    /// The noise's standard deviation.
    pub noise: f64,
    /// The height of the most prominent peak; 1 for a constant signal.
    pub height: f64,
    /// The sum of the peaks over all samples, which is `‖s‖₁`.
    pub mass: f64,
}

impl Survey {
    pub fn of(y: &[f64]) -> Self {
        Self::with_width(y, None)
    }

    /// The survey of a signal whose peaks' `width` may be known already.
    pub fn with_width(y: &[f64], width: Option<f64>) -> Self {
        let peaks = prominent_peaks(y);
        let range = vector::largest(y) - vector::smallest(y);
        let range = if range > 0.0 { range } else { 1.0 };
        let height = peaks
            .iter()
            .map(|peak| peak.0)
            .reduce(f64::max)
            .unwrap_or(range);
        // Overlapping peaks look wide, so the narrow ones show the kernel.
        let mut widths: Vec<f64> = peaks.iter().map(|peak| peak.1).collect();
        let width = width
            .or(quantile(&mut widths, 0.3))
            .unwrap_or(FALLBACK_WIDTH);
        let noise = noise(y, width).max(LEAST_NOISE * range);
        Self {
            width,
            noise,
            height,
            mass: mass(y, width).max(height),
        }
    }

    /// The survey of a smoothed signal, with the noise of the signal `y` itself.
    pub fn with_noise_of(self, y: &[f64]) -> Self {
        let noise = noise(y, self.width).max(self.noise);
        Self { noise, ..self }
    }
}

/// Whether the signal's sharp, tall features point down. Turned over, upward peaks leave only the
/// valleys between them, which are lower and far wider.
pub(crate) fn points_down(y: &[f64]) -> bool {
    let range = vector::largest(y) - vector::smallest(y);
    let evidence = |sign: f64| {
        let peaks = prominent_peaks(&y.iter().map(|y| sign * y).collect::<Vec<_>>());
        let each = peaks
            .iter()
            .map(|(prominence, width)| (prominence / range).powi(4) / width.sqrt());
        each.fold(0.0, f64::max)
    };
    evidence(-1.0) > UPWARD_ODDS * evidence(1.0)
}

/// The prominence of each tall peak, and its width at half of that.
fn prominent_peaks(y: &[f64]) -> Vec<(f64, f64)> {
    let prominences = prominences(y);
    let prominence = |n: usize| prominences[n];
    let least = LEAST_PROMINENCE * (0..y.len()).map(prominence).fold(0.0, f64::max);
    let measure = |n: usize| {
        let half = y[n] - prominence(n) / 2.0;
        let sides = crossing(y[..=n].iter().rev(), half) + crossing(y[n..].iter(), half);
        (prominence(n), sides)
    };
    let tall = (0..y.len()).filter(|&n| prominence(n) > least);
    tall.map(measure).collect()
}

/// The noise, from differences whose spacing grows with the peaks' width. Noise that a detector has
/// smoothed is then measured at the scale where it matters.
fn noise(y: &[f64], width: f64) -> f64 {
    let spacing = (width / FALLBACK_WIDTH).max(1.0) as usize;
    let responses = y
        .windows(spacing * (SIXTH_DIFFERENCE.len() - 1) + 1)
        .map(|window| {
            let terms = window.iter().step_by(spacing).zip(SIXTH_DIFFERENCE);
            terms.map(|(y, weight)| y * weight).sum::<f64>().abs()
        });
    quantile(&mut responses.collect::<Vec<_>>(), 0.5).unwrap_or(0.0)
        / (NORMAL_MEDIAN * vector::norm(&SIXTH_DIFFERENCE))
}

/// The signal's excess over its lowest values nearby.
fn mass(y: &[f64], width: f64) -> f64 {
    let excess = |stretch: &[f64]| {
        let floor = quantile(&mut stretch.to_vec(), 0.25).unwrap_or(0.0);
        stretch.iter().map(|y| (y - floor).abs()).sum::<f64>()
    };
    // Long enough to hold some baseline beside a peak.
    y.chunks((10.0 * width) as usize + 1).map(excess).sum()
}

/// The straight line through the means of the first and the last `width` samples.
pub(crate) fn end_line(y: &[f64], width: f64) -> Vec<f64> {
    let count = (width.round() as usize).min(y.len() / 2).max(1);
    let mean = |stretch: &[f64]| stretch.iter().sum::<f64>() / count as f64;
    let (first, last) = (mean(&y[..count]), mean(&y[y.len() - count..]));
    let slope = (last - first) / (y.len() - count).max(1) as f64;
    let at = |n: usize| first + slope * (n as f64 - (count - 1) as f64 / 2.0);
    (0..y.len()).map(at).collect()
}

/// Each sample's median with its two neighbours, which takes out lone outliers.
pub(crate) fn medians_of_three(y: &[f64]) -> Vec<f64> {
    let median = |n: usize| {
        let (before, after) = (y[n.saturating_sub(1)], y[(n + 1).min(y.len() - 1)]);
        y[n].max(before.min(after)).min(before.max(after))
    };
    (0..y.len()).map(median).collect()
}
