//! Running means, medians and the like, on evenly spaced values.

use crate::numerics::linalg::convolve::Convolver;
use crate::numerics::linalg::vector::{norm, scale};

/// A Gaussian is cut off at this many standard deviations, where it has 0.03 % of its height.
const BELL_REACH: f64 = 4.0;

/// A Gaussian filter of standard deviation `sd`. Beyond an end, a value is made by `beyond` from the
/// value at that end and its own mirror image.
fn filtered(values: &[f64], sd: f64, beyond: fn(f64, f64) -> f64) -> Vec<f64> {
    let sd = sd.max(0.01);
    let (reach, last) = ((BELL_REACH * sd).round() as usize, values.len() - 1);
    let tap = |k: usize| (-0.5 * ((k as f64 - reach as f64) / sd).powi(2)).exp();
    let mut taps: Vec<f64> = (0..=2 * reach).map(tap).collect();
    let sum: f64 = taps.iter().sum();
    scale(&mut taps, sum.recip());

    let before = (1..=reach)
        .rev()
        .map(|k| beyond(values[0], values[k.min(last)]));
    let after = (1..=reach).map(|k| beyond(values[last], values[last.saturating_sub(k)]));
    let padded: Vec<f64> = before.chain(values.iter().copied()).chain(after).collect();
    let mut out = vec![0.0; values.len()];
    Convolver::new(out.len(), taps.len()).correlate(&padded, &taps, &mut out);
    out
}

/// A Gaussian filter that keeps a straight line straight at the ends.
pub(crate) fn smooth(values: &[f64], sd: f64) -> Vec<f64> {
    filtered(values, sd, |end, image| 2.0 * end - image)
}

/// The root of the mean square, under a Gaussian window.
pub(crate) fn local_rms(values: &[f64], sd: f64) -> Vec<f64> {
    let squares: Vec<f64> = values.iter().map(|value| value * value).collect();
    let means = filtered(&squares, sd.max(0.5), |_, image| image);
    means.into_iter().map(|mean| mean.max(0.0).sqrt()).collect()
}

/// What a linear `filter`, whose scale is about `sd` samples, leaves of unit white noise.
pub(crate) fn gain(filter: impl Fn(&[f64]) -> Vec<f64>, sd: f64) -> f64 {
    let reach = (3.0 * BELL_REACH * sd) as usize + 4;
    let mut impulse = vec![0.0; 2 * reach + 1];
    impulse[reach] = 1.0;
    norm(&filter(&impulse))
}

/// What [`smooth`] leaves of unit white noise.
pub(crate) fn smoothing_gain(sd: f64) -> f64 {
    gain(|values| smooth(values, sd), sd)
}

/// A difference `stencil` of odd length at each value, repeated at the ends where it does not fit.
pub(crate) fn differences(values: &[f64], stencil: &[f64]) -> Vec<f64> {
    let Some(last) = values.len().checked_sub(stencil.len()) else {
        return vec![0.0; values.len()];
    };
    let at = |i: usize| {
        let window = &values[i.saturating_sub(stencil.len() / 2).min(last)..];
        stencil.iter().zip(window).map(|(a, b)| a * b).sum()
    };
    (0..values.len()).map(at).collect()
}

/// The broken line through the points `(t, y)`, at the sorted `places`. It is level beyond its ends.
pub(crate) fn interpolate(t: &[f64], y: &[f64], places: &[f64]) -> Vec<f64> {
    let mut i = 0;
    let at = |&place: &f64| {
        while i + 2 < t.len() && t[i + 1] <= place {
            i += 1;
        }
        y[i] + (y[i + 1] - y[i]) * ((place - t[i]) / (t[i + 1] - t[i])).clamp(0.0, 1.0)
    };
    places.iter().map(at).collect()
}

/// For each of `values`, the quantile of those within `reach` places of it.
pub(crate) fn running_quantile(values: &[f64], reach: usize, share: f64) -> Vec<f64> {
    let mut sorted = values[..reach.min(values.len())].to_vec();
    sorted.sort_by(f64::total_cmp);
    let around = |i: usize| {
        let place =
            |sorted: &[f64], value: &f64| sorted.partition_point(|v| v.total_cmp(value).is_lt());
        if let Some(entering) = values.get(i + reach) {
            sorted.insert(place(&sorted, entering), *entering);
        }
        if i > reach {
            sorted.remove(place(&sorted, &values[i - reach - 1]));
        }
        sorted[(share * (sorted.len() - 1) as f64).round() as usize]
    };
    (0..values.len()).map(around).collect()
}
