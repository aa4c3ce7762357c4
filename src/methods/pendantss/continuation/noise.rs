//! The noise, as the signal and the residual show it.

use super::train::Train;
use crate::numerics::linalg::vector;

/// The least level, as a share of the signal's range, so that a signal with no noise still has one.
pub(super) const LEAST: f64 = 1e-5;

/// The fourth difference, which passes white noise and all but blocks smooth peaks.
const DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];

/// The mean of the smaller half of the squares of standard normal draws.
const SMALLER_HALF: f64 = 0.1426;

/// A sample is wild from this many standard deviations of its noise, which chance does not reach.
const WILD: f64 = 5.0;

/// A sample stands alone if it leaves its neighbours this many times as far as they leave theirs.
const ALONE: f64 = 3.0;

/// A detector may need this many samples to start up.
const START_UP: usize = 4;

/// A kernel up to this many samples wide may take a lone sample for a peak.
const NARROW: f64 = 3.2;

/// The noise is measured on groups of at least this many samples, which gives its variance to a third.
const GROUP: usize = 40;

/// A sample is clear of the peaks while they are under this many levels high there.
const CLEAR: f64 = 3.0;

/// A group is noisier than the rest from this many times their variance, which chance seldom gives.
const NOISIER: f64 = 2.0;

/// A square counts up to this many times its group's median, which is 2.7 standard deviations. One wild
/// sample then does not make its whole group noisy.
const MOST_MEDIANS: f64 = 16.0;

/// The standard deviation of the white noise in `y`, from the quieter half of its differences. Peaks
/// can only raise it.
pub(crate) fn white_bound(y: &[f64]) -> f64 {
    let known: Vec<f64> = y.iter().copied().filter(|y| !y.is_nan()).collect();
    let size = |window: &[f64]| vector::dot(window, &DIFFERENCE).abs();
    let mut sizes: Vec<f64> = known.windows(DIFFERENCE.len()).map(size).collect();
    vector::quantile(&mut sizes, 0.5);
    let smaller = &sizes[..sizes.len().div_ceil(2)];
    vector::norm(smaller)
        / (SMALLER_HALF * smaller.len().max(1) as f64).sqrt()
        / vector::norm(&DIFFERENCE)
}

/// Weighs each sample by its own noise, where the residual shows that to be above the `level`. Noise
/// may change along the record, or strike the `lone` samples.
pub(super) fn weigh(train: &mut Train, (level, white): (f64, f64), lone: &[usize]) {
    let (residual, peaks) = (train.residual(), train.peaks());
    // Second differences between the peaks leave out the misfit of the model.
    let is_clear =
        |&n: &usize| train.is_known[n - 1..=n + 1] == [true; 3] && peaks[n].abs() < CLEAR * level;
    let square = |n: usize| (residual[n - 1] - 2.0 * residual[n] + residual[n + 1]).powi(2) / 6.0;
    let variance_around = |first: usize| {
        let around =
            first.saturating_sub(GROUP / 2).max(1)..(train.len() - 1).min(first + 3 * GROUP / 2);
        let mut squares: Vec<f64> = around.filter(is_clear).map(square).collect();
        let most = MOST_MEDIANS * vector::quantile(&mut squares, 0.5).unwrap_or(0.0);
        let sum: f64 = squares.iter().map(|square| square.min(most)).sum();
        if squares.len() < GROUP {
            0.0
        } else {
            sum / squares.len() as f64
        }
    };
    let groups: Vec<f64> = (0..train.len())
        .step_by(GROUP)
        .map(variance_around)
        .collect();
    let typical = (vector::quantile(&mut groups.clone(), 0.5).unwrap_or(0.0)).max(level * level);
    let relative = |n: usize| Some(groups[n / GROUP] / typical).filter(|&ratio| ratio > NOISIER);
    let mut variances: Vec<f64> = (0..train.len())
        .map(|n| relative(n).unwrap_or(1.0))
        .collect();
    train.wild = 0;
    for &n in lone {
        // A high level leaves true peaks in the residual, but only a narrow kernel can have lone ones.
        let scale = if may_be_peak(train, n) { level } else { white };
        let square = (residual[n] / scale).powi(2);
        if square > WILD * WILD * variances[n] {
            (variances[n], train.wild) = (square, train.wild + 1);
        }
    }
    let weight = |(&known, variance): (&bool, f64)| f64::from(known) / variance;
    train.weights = train.is_known.iter().zip(variances).map(weight).collect();
}

/// Whether the lone sample `n` could be a peak of the train. Nothing tells at an end.
pub(super) fn may_be_peak(train: &Train, n: usize) -> bool {
    train.kernel.width() <= NARROW && (START_UP..train.len() - 1).contains(&n)
}

/// The samples that jump from their neighbours and straight back, by far more than the white `noise`,
/// each with its jump. They are outliers, or else the peaks of a kernel that is one sample wide.
pub(super) fn lone_samples(y: &[f64], noise: f64) -> Vec<(usize, f64)> {
    let jump = |n: usize| {
        let at = |offset: isize| y.get(n.checked_add_signed(offset)?).copied();
        let (expected, unrest) = match [-2, -1, 1, 2].map(at) {
            [Some(a), Some(b), Some(c), Some(d)] => (
                (b + c) / 2.0,
                (b - a).abs().max((d - c).abs()).max((c - b).abs() / 2.0),
            ),
            [_, None, Some(near), Some(far)] | [Some(far), Some(near), None, _] => {
                (near, (far - near).abs())
            }
            _ => return None,
        };
        let jump = y[n] - expected;
        (jump.abs() > (WILD * noise).max(ALONE * unrest)).then_some((n, jump))
    };
    // So do the first few, if the signal leaps up after them as it never does in the next few.
    let is_leap = |&n: &usize| {
        let next = y.get(n..n + START_UP).unwrap_or_default();
        let unrest = next
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).abs())
            .fold(0.0, f64::max);
        !next.is_empty() && y[n] - y[n - 1] > (WILD * noise).max(ALONE * unrest)
    };
    let first = (1..=START_UP).rfind(is_leap).unwrap_or(0);
    let starting = (0..first)
        .map(|n| (n, y[n] - y[first]))
        .filter(|sample| sample.1 < -noise);
    starting.chain((first..y.len()).filter_map(jump)).collect()
}
