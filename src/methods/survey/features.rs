//! The evident peaks and dips at every scale: those that stand out among their like.

use super::ricker::{self, Row};
use super::signal::{NORMAL_QUARTILE, Samples};
use super::tops::{SIGNIFICANT, weighted_quantile};
use crate::numerics::linalg::vector::quantile;

/// A feature wider than this share of the signal has too few of its like to stand out among.
const WIDEST_SHARE: f64 = 1.0 / 6.0;
/// A dip of this share of the signal's range is more than a baseline's wander.
const DEEP: f64 = 0.05;
/// A true dip's flanks answer with 0.45 of its response, and a valley's with 1.1 or more.
const DIP_FLANKS: f64 = 0.75;
/// A feature is only the envelope of a finer one that has this share of its height.
const ENVELOPE_SHARE: f64 = 0.25;
/// A finer feature may be noise on it instead, if it is under this many samples wide and this many
/// times narrower.
const SPIKE: f64 = 2.5;

/// A peak, or a dip if its height is negative.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Feature {
    pub centre: f64,
    pub width: f64,
    pub height: f64,
    samples_wide: f64,
    /// Its say in the typical width.
    vote: f64,
}

impl Feature {
    /// `strength` is its size in standard errors.
    pub fn new(centre: f64, width: f64, height: f64, strength: f64) -> Self {
        // The vote grows so slowly that no giant outvotes the rest, yet many faint ripples cannot.
        let vote = strength.ln_1p().powi(2);
        Self {
            centre,
            width,
            height,
            samples_wide: width,
            vote,
        }
    }
}

/// Features by position.
#[derive(Clone, Debug)]
pub(crate) struct Features(pub Vec<Feature>);

impl Features {
    /// The extremes of the Ricker transform that stand clear of the `white` noise at each sample,
    /// and of the transform's quieter quarter at their own scale. Beside them come the hollows: deep
    /// dips that only the white noise vouches for, as among a crowd of far taller peaks.
    pub fn new(samples: &Samples, white: &[f64], sensitivity: f64) -> (Self, Vec<Feature>) {
        let is_narrow = |row: &Row| row.samples_wide() < WIDEST_SHARE * samples.len() as f64;
        let mut rows = ricker::rows(samples).peekable();
        let (mut found, mut finer, mut correlation) = (Vec::new(), None::<Row>, 1.0_f64);
        let mut hollows = Vec::new();
        while let Some(row) = rows.next_if(is_narrow) {
            let ratio = |i: usize| row.response[i].abs() / white[row.sample(i)];
            // Correlated noise grows with the scale, and no noise shrinks with it.
            let quartile = quantile(&mut Vec::from_iter((0..row.t.len()).map(ratio)), 0.25);
            correlation = correlation.max(quartile.unwrap_or(0.0) / NORMAL_QUARTILE);
            for i in 0..row.t.len() {
                let strength = ratio(i) / correlation;
                let is_evident = strength * sensitivity > SIGNIFICANT;
                let height = row.height(row.response[i]);
                let is_deep = height < -DEEP && ratio(i) > SIGNIFICANT;
                if (is_evident || is_deep) && is_extreme(&row, i, [finer.as_ref(), rows.peek()]) {
                    (if is_evident { &mut found } else { &mut hollows }).push(Feature {
                        samples_wide: row.samples_wide(),
                        ..Feature::new(row.t[i], row.width(i), height, strength)
                    });
                }
            }
            finer = Some(row);
        }
        // The foot of a ramp answers as a dip does, but the signal rises on one side only.
        hollows.retain(|dip: &Feature| {
            let places = [-1.0, 0.0, 1.0].map(|side| dip.centre + side * dip.width);
            let y = places.map(|place| {
                samples.y[samples
                    .t
                    .partition_point(|&t| t < place)
                    .min(samples.len() - 1)]
            });
            y[1] - y[0].min(y[2]) < dip.height / 2.0
        });
        (Self(thinned(found)), hollows)
    }

    /// The peaks on the upper half of a `top`.
    pub fn peaks_on(&self, top: &Feature) -> impl Iterator<Item = &Feature> {
        self.0[within(&self.0, top, 0.6)]
            .iter()
            .filter(|feature| feature.height > 0.0)
    }

    /// Whether the dips outweigh the peaks.
    pub fn points_down(&self) -> bool {
        let cubes = self.0.iter().map(|feature| feature.height.powi(3));
        cubes.sum::<f64>() < 0.0
    }

    /// A quantile of the peaks' widths, or of the dips' if there is no peak.
    pub fn width(&self, share: f64) -> Option<f64> {
        let weighted = |feature: &Feature| (feature.width, feature.vote);
        weighted_quantile(self.peaks().map(weighted).collect(), share)
            .or_else(|| weighted_quantile(self.0.iter().map(weighted).collect(), share))
    }

    /// The height of the lowest peak.
    pub fn least_height(&self) -> Option<f64> {
        self.peaks().map(|peak| peak.height).reduce(f64::min)
    }

    pub fn dips(&self) -> impl Iterator<Item = &Feature> {
        self.0.iter().filter(|feature| feature.height < 0.0)
    }

    pub fn peaks(&self) -> impl Iterator<Item = &Feature> {
        self.0.iter().filter(|feature| feature.height > 0.0)
    }
}

/// The indices of the sorted `features` within `reach` widths of `feature`.
fn within(features: &[Feature], feature: &Feature, reach: f64) -> std::ops::Range<usize> {
    let from = |t: f64| features.partition_point(|other| other.centre < t);
    from(feature.centre - reach * feature.width)..from(feature.centre + reach * feature.width)
}

/// The `features` by position, less those that only repeat others: a cluster's
/// envelope, a ripple on a tall peak, and the side lobes of a dip.
fn thinned(mut features: Vec<Feature>) -> Vec<Feature> {
    features.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    let mut kept = vec![true; features.len()];
    for (index, feature) in features.iter().enumerate() {
        for other in
            within(&features, feature, 0.6).filter(|&other| features[other].width < feature.width)
        {
            let share = features[other].height / feature.height;
            let is_spike = features[other].samples_wide < SPIKE
                && feature.width > SPIKE * features[other].width;
            kept[if share > ENVELOPE_SHARE { index } else { other }] &= share <= 0.0 || is_spike;
        }
        for other in within(&features, feature, 2.5).filter(|_| feature.height < 0.0) {
            kept[other] &= !(0.0..DIP_FLANKS).contains(&(-features[other].height / feature.height));
        }
    }
    let mut kept = kept.into_iter();
    features.retain(|_| kept.next() == Some(true));

    features
}

/// Whether entry `i` marks a peak or a dip: the extreme over position and over scale.
fn is_extreme(row: &Row, i: usize, [finer, coarser]: [Option<&Row>; 2]) -> bool {
    let (response, n) = (&row.response, row.response.len());
    let sign = response[i].signum();
    let size = sign * response[i];
    if i == 0 || i == n - 1 || sign * response[i - 1] >= size || sign * response[i + 1] > size {
        return false;
    }
    let greatest = |values: &[f64], sign: f64| values.iter().fold(0.0, |a, v| (sign * v).max(a));
    let outdone = [finer, coarser].into_iter().flatten().any(|other| {
        let j = other.entry(row.sample(i) + row.stride / 2);
        let nearby = &other.response[j.saturating_sub(1)..other.response.len().min(j + 2)];
        other.height(greatest(nearby, sign)) > row.height(size)
    });
    let reach = (2.8 * row.scale).ceil() as usize;
    let flanks = &response[i.saturating_sub(reach)..n.min(i + reach + 1)];
    let is_valley =
        sign < 0.0 && (i < reach || i + reach >= n || greatest(flanks, 1.0) > DIP_FLANKS * size);
    !outdone && !is_valley
}
