//! The signs of a bad run. Missing samples are NaN throughout.

use super::continuation::white_bound;
use super::warning::PendantssWarning;
use crate::methods::survey::gaps::bridge_gaps;
use crate::numerics::linalg::vector;

/// A signal has structure if it strays from a line by this many times its white noise. The estimate of
/// that noise is within a half of the truth from some tens of samples on.
const STRUCTURE: f64 = 1.5;

/// So has one with a single sample this many standard deviations from that line.
const LONE_FEATURE: f64 = 8.0;

/// The trend is adrift if the data keep this share of their range away from it for a whole period of
/// the cutoff, or for a quarter of the record.
const ADRIFT: f64 = 0.3;

/// A kernel has decayed if the outer tenth of each side stays under this share of its top.
const DECAYED: f64 = 0.05;

/// A dip below the trend is a peak of the other sign from this share of the tallest peak, and from
/// this many standard deviations of the noise.
const DIP_SHARE: f64 = 0.15;
const DIP_DEVIATIONS: f64 = 6.0;

pub(super) fn no_spikes(y: &[f64], is_empty: bool) -> Option<PendantssWarning> {
    if !is_empty {
        return None;
    }
    let (mut rest, middle) = (bridge_gaps(y), (y.len() - 1) as f64 / 2.0);
    let rounding = f64::EPSILON.sqrt() * vector::largest(&rest).max(-vector::smallest(&rest));
    let ramp: Vec<f64> = (0..y.len()).map(|n| n as f64 - middle).collect();
    for part in [vec![1.0; y.len()], ramp] {
        let share = vector::dot(&rest, &part) / vector::dot(&part, &part);
        vector::add_scaled(&mut rest, -share, &part);
    }
    let (noise, spread) = (white_bound(y).max(rounding), vector::norm(&rest));
    let has_structure = spread > STRUCTURE * noise * (y.len() as f64).sqrt()
        || rest.iter().any(|value| value.abs() > LONE_FEATURE * noise);
    has_structure.then_some(PendantssWarning::NoSpikes)
}

/// `above` is the signal less its trend, whose `cutoff` is in cycles per sample.
pub(super) fn trend_adrift(above: &[f64], cutoff: Option<f64>) -> Option<PendantssWarning> {
    let period = cutoff?.recip().min(above.len() as f64 / 4.0);
    let far = ADRIFT * (vector::largest(above) - vector::smallest(above));
    let stretches = above.split(|value| value.abs() <= far || value.is_nan());
    let longest = stretches.map(<[f64]>::len).max()?;
    (longest as f64 > period && far > 0.0).then_some(PendantssWarning::TrendAdrift)
}

/// `taps` are all that the kernel was allowed.
pub(super) fn kernel_cut_off(taps: &[f64]) -> Option<PendantssWarning> {
    let (end, most) = (taps.len().div_ceil(20), DECAYED * vector::largest(taps));
    let mut ends = taps[..end].iter().chain(&taps[taps.len() - end..]);
    (ends.any(|tap| tap.abs() > most)).then_some(PendantssWarning::KernelCutOff)
}

/// Dips of the signal below its trend, which leaves it `above`. Those within a `margin` of the ends
/// are more likely to be the filter's.
pub(super) fn dips(above: &[f64], noise: f64, margin: usize) -> Option<PendantssWarning> {
    let inner = above.get(margin..above.len().checked_sub(margin)?)?;
    let least = (DIP_SHARE * vector::largest(inner)).max(DIP_DEVIATIONS * noise);
    // A lone sample is more likely to be an outlier.
    let mut pairs = inner.windows(2);
    (pairs.any(|pair| pair[0] < -least && pair[1] < -least)).then_some(PendantssWarning::BothSigns)
}
