//! The prominent tops of a curve: their typical width, and the stretch that each commands.

use super::filters::{running_quantile, smooth, smoothing_gain};
use super::noise::jitter;
use super::signal::NORMAL_MEDIAN;

/// A top counts from this many standard deviations of the noise. Its prominence is the difference
/// of two extremes of the noise, so it needs more than one value would.
pub(super) const SIGNIFICANT: f64 = 7.0;
/// The signal is looked at through a Gaussian of this many typical widths, which takes out most of
/// the noise and a tenth of a peak's height.
pub(crate) const SMOOTHING: f64 = 0.2;
/// Narrow tops, and the limits of all, are looked at through this finer one.
pub(super) const FINE_SMOOTHING: f64 = 0.06;
/// A valley under this share of the top beside it is only a dent in one peak.
const LEAST_VALLEY: f64 = 0.03;
/// A top is flat if it keeps this share of its FWHM at nine tenths of its height. A Gaussian keeps
/// 0.39, and two with no valley between them at most 0.66.
const FLAT: f64 = 0.7;
/// A quantile of the widths is averaged over this share on each side, so that it does not jump from
/// one scale of the transform to the next when a feature comes or goes.
const BAND: f64 = 0.15;

/// A local maximum.
struct Top {
    index: usize,
    /// Its height above the higher of the lowest points between it and a higher top on each side.
    prominence: f64,
    /// Where the curve has lost half of that on each side.
    half: [f64; 2],
}

/// A top, and the samples from the valley or the foot before it to that after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretch {
    pub top: usize,
    /// Its first and its last sample.
    pub limits: [usize; 2],
    /// The height of the smoothed curve, and its FWHM within the limits.
    pub height: f64,
    pub fwhm: f64,
    /// Whether it is a plateau, and no sum of a few bells.
    pub is_flat: bool,
}

/// Each sample's prominence, which is zero unless it is a top. A flat top counts once.
pub(super) fn prominences(y: &[f64]) -> Vec<f64> {
    let before = valleys(y.iter().copied(), |other, own| other < own);
    let mut after = valleys(y.iter().rev().copied(), |other, own| other <= own);
    after.reverse();
    (0..y.len())
        .map(|n| y[n] - before[n].max(after[n]))
        .collect()
}

/// For each sample, the lowest value back to the first sample that is not `below` it.
fn valleys(y: impl Iterator<Item = f64>, below: fn(f64, f64) -> bool) -> Vec<f64> {
    // Earlier samples that are still unsurpassed, each with its own valley.
    let mut summits: Vec<(f64, f64)> = Vec::new();
    let valley = |own: f64| {
        let mut lowest = own;
        while let Some((_, valley)) = summits.pop_if(|summit| below(summit.0, own)) {
            lowest = lowest.min(valley);
        }
        summits.push((own, lowest));
        lowest
    };
    y.map(valley).collect()
}

/// The distance from a summit, down one flank, to where it crosses `level`.
pub(super) fn crossing<'a>(flank: impl Iterator<Item = &'a f64> + Clone, level: f64) -> f64 {
    let mut steps = flank.clone().zip(flank.skip(1)).enumerate();
    let crossed = steps.find(|(_, (_, next))| **next <= level);
    crossed.map_or(0.5, |(n, (last, next))| {
        n as f64 + ((last - level) / (last - next)).max(0.0)
    })
}

/// The tops of the `curve` whose prominence exceeds `least` there.
fn tops(curve: &[f64], least: impl Fn(usize) -> f64) -> Vec<Top> {
    let top = |(index, prominence): (usize, f64)| {
        let level = curve[index] - prominence / 2.0;
        Top {
            index,
            prominence,
            half: [
                index as f64 - crossing(curve[..=index].iter().rev(), level),
                index as f64 + crossing(curve[index..].iter(), level),
            ],
        }
    };
    let all = prominences(curve).into_iter().enumerate();
    all.filter(|&(i, prominence)| prominence > least(i))
        .map(top)
        .collect()
}

/// The FWHM, in samples, about which the prominent tops gather; `None` if there is no top at all.
/// `evident` gives the height of the tallest evident peak, and says whether one lies at a sample.
pub(super) fn typical_width(
    y: &[f64],
    noise: &[f64],
    evident: (f64, impl Fn(usize) -> bool),
) -> Option<f64> {
    let mut width = 2.0_f64;
    // Noise splits a broad top until the smoothing suits its width.
    for _ in 0..3 {
        let sd = (width / 6.0).max(0.5);
        let (curve, gain) = (smooth(y, sd), smoothing_gain(sd));
        let size = |index: usize, prominence: f64| prominence / (gain * noise[index]);
        let all = prominences(&curve).into_iter().enumerate();
        let greatest = all.fold(0.0, |most, (i, prominence)| size(i, prominence).max(most));
        let least = SIGNIFICANT.min(greatest / 2.0);
        let clear = tops(&curve, |i| least * gain * noise[i]);
        let mut heights: Vec<f64> = clear.iter().map(|top| top.prominence).collect();
        heights.sort_by(|a, b| b.total_cmp(a));
        // No top has a greater say than the third tallest, or one solvent peak would set the width.
        let tall = heights.get(2).or(heights.last())?;
        let voted = |top: &Top| {
            // A top that is not evident may be a wave of the baseline, so it must match the tallest.
            let tall = if evident.1(top.index) {
                *tall
            } else {
                tall.max(evident.0)
            };
            let vote = (top.prominence / tall).min(1.0) * size(top.index, top.prominence).ln_1p();
            (top.half[1] - top.half[0], vote)
        };
        width = weighted_quantile(clear.iter().map(voted).collect(), 0.5)?;
    }
    Some(width)
}

/// The stretches of the tops of `net` that stand clear of the `noise`, by position.
pub(super) fn stretches(net: &[f64], noise: &[f64], width: f64) -> Vec<Stretch> {
    // A peak may scatter more than the baseline does, as counts do. Its jags are then no tops.
    let reach = (width / 2.0) as usize;
    let scatter = running_quantile(&jitter(net), reach.min(50), 0.5);
    let scatter = |i: usize| {
        if reach > 4 {
            scatter[i] / NORMAL_MEDIAN
        } else {
            0.0
        }
    };

    let scales = [
        (FINE_SMOOTHING * width).max(0.3),
        (SMOOTHING * width).max(0.5),
    ];
    let curves = scales.map(|sd| smooth(net, sd));
    let mut found: Vec<usize> = Vec::new();
    for (curve, sd) in curves.iter().zip(scales) {
        let least = SIGNIFICANT * smoothing_gain(sd);
        let tops = tops(curve, |i| {
            (least * noise[i].max(scatter(i))).max(LEAST_VALLEY * curve[i])
        });
        let before = |place: f64| found.partition_point(|&top| (top as f64) < place);
        let is_new = |top: &&Top| {
            curve[top.index] > least * noise[top.index]
                && before(top.half[0] - 0.5) == before(top.half[1] + 0.5)
        };
        let new: Vec<usize> = tops.iter().filter(is_new).map(|top| top.index).collect();
        found.extend(new);
        found.sort_unstable();
    }

    let curve = &curves[0];
    let lowest = |pair: &[usize]| (pair[0]..pair[1]).min_by(|&a, &b| curve[a].total_cmp(&curve[b]));
    let bounds = [&[0], &found[..], &[net.len()]].concat();
    let valleys = Vec::from_iter(bounds.windows(2).filter_map(lowest));
    let stretch = |(&top, valleys): (&usize, &[usize])| {
        let is_foot = |&i: &usize| curve[i] <= 0.0;
        let start = (valleys[0]..top).rfind(is_foot).unwrap_or(valleys[0]);
        let end = (top + 1..valleys[1]).find(is_foot).unwrap_or(valleys[1]);
        let width_at = |share: f64| {
            let level = share * curve[top];
            crossing(curve[start..=top].iter().rev().chain(&[0.0]), level)
                + crossing(curve[top..=end].iter().chain(&[0.0]), level)
        };
        let fwhm = width_at(0.5);
        // A shoulder on a neighbour's flank is level too, but does not come down on both sides.
        let is_flat =
            width_at(0.9) > FLAT * fwhm && curve[start].max(curve[end]) < curve[top] / 2.0;
        Stretch {
            top,
            limits: [start, end],
            height: curve[top],
            fwhm,
            is_flat,
        }
    };
    let stretches = found.iter().zip(valleys.windows(2)).map(stretch);
    stretches.filter(|stretch| stretch.height > 0.0).collect()
}

/// The geometric mean of the (value, weight) pairs around a quantile.
pub(crate) fn weighted_quantile(mut pairs: Vec<(f64, f64)>, share: f64) -> Option<f64> {
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total: f64 = pairs.iter().map(|pair| pair.1).sum();
    let (low, high) = (total * (share - BAND), total * (share + BAND));
    let (mut reached, mut sum) = (0.0, 0.0);
    for (value, weight) in pairs {
        sum += value.ln() * ((reached + weight).min(high) - f64::max(reached, low)).max(0.0);
        reached += weight;
    }
    (total > 0.0).then(|| (sum / (high - low)).exp())
}
