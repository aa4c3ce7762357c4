//! The noise, from what the peaks cannot have made: the finest detail, and the quietest stretches.

use super::filters::{differences, gain, local_rms, running_quantile, smooth};
use super::signal::NORMAL_MEDIAN;
use crate::numerics::linalg::vector::{add_scaled, norm, quantile};

/// The sixth difference, which passes noise and all but blocks a peak 3.5 samples wide.
pub(super) const SIXTH_DIFFERENCE: [f64; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
/// The white noise is gauged on blocks of this many samples, and nine blocks are pooled: enough
/// for an error of a tenth.
const BLOCK: usize = 32;
/// This share of any record is taken to hold nothing but noise.
const QUIET_SHARE: f64 = 0.02;
/// In pure noise, that quantile of the local RMS is about half the standard deviation.
const QUIET_BIAS: f64 = 2.0;
/// Noise is steady if it fills this share of the record, which well parted peaks leave free.
const STEADY_SHARE: f64 = 0.15;
/// A record must be this many scales long for that share of it to span the window of that RMS.
const LONG_RECORD: f64 = 80.0;

/// The size of the finest detail at each sample. For white noise, its RMS is the noise's.
pub(crate) fn jitter(y: &[f64]) -> Vec<f64> {
    let (details, gain) = (differences(y, &SIXTH_DIFFERENCE), norm(&SIXTH_DIFFERENCE));
    details.iter().map(|detail| detail.abs() / gain).collect()
}

/// The standard deviation of the white noise at each sample. It is no less than `least`, nor than
/// is typical of the record, since a stretch may be still only because rounding hides its noise.
pub(super) fn white_noise(y: &[f64], least: f64) -> Vec<f64> {
    let gauge = |block: &mut [f64]| quantile(block, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN;
    let blocks: Vec<f64> = jitter(y).chunks_mut(BLOCK).map(gauge).collect();
    let pooled = running_quantile(&blocks, 4, 0.5);
    let least = quantile(&mut pooled.clone(), 0.5).map_or(least, |typical| typical.max(least));
    (0..y.len()).map(|i| pooled[i / BLOCK].max(least)).collect()
}

/// At each sample, the standard deviation of the white noise that would match the signal in the
/// band around the scale of `sd` samples.
fn levels(y: &[f64], sd: f64) -> Vec<f64> {
    let sd = sd.max(0.5);
    // Each subtraction takes out two more orders of a smooth baseline.
    let band = |values: &[f64]| {
        let mut band = smooth(values, sd);
        for _ in 0..3 {
            let slow = smooth(&band, 1.2 * sd);
            add_scaled(&mut band, -1.0, &slow);
        }
        band
    };
    let gain = gain(band, sd);
    Vec::from_iter(local_rms(&band(y), 4.0 * sd).iter().map(|rms| rms / gain))
}

/// The noise of the quietest stretches, at the scale of `sd` samples. Noise that a detector has
/// smoothed shows there, and a crowd of peaks does not, so long as it leaves some baseline.
pub(super) fn quiet_noise(y: &[f64], sd: f64) -> f64 {
    QUIET_BIAS * quantile(&mut levels(y, sd), QUIET_SHARE).unwrap_or(0.0)
}

/// The same, but only if a long record is about as quiet for a good part of its length. A pump's
/// ripple is that steady, and the gaps in a crowd of peaks are not.
pub(super) fn steady_noise(y: &[f64], sd: f64) -> Option<f64> {
    let mut levels = levels(y, sd);
    let (quiet, level) = (
        QUIET_BIAS * quantile(&mut levels, QUIET_SHARE)?,
        quantile(&mut levels, STEADY_SHARE)?,
    );
    (level < quiet && y.len() as f64 > LONG_RECORD * sd).then_some(quiet)
}
