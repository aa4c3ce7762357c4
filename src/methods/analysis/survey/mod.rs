//! Where the evident peaks are, and how wide, before anything is fitted.
//!
//! Peaks that fill a record look like correlated noise, and no survey can tell which they are. So
//! it gives seeds for both hypotheses, and the fit decides.

mod ricker;

use crate::methods::survey::signal::{NORMAL_MEDIAN, NORMAL_QUARTILE, Samples, running_quantile};
use crate::numerics::linalg::vector::quantile;
use ricker::Row;

/// A seed's response, in noise units. Noise is judged from few values at coarse scales, so this
/// is well above what a known noise would need; the search finds the fainter peaks.
const THRESHOLD: f64 = 7.0;
/// Maxima down to this share of the threshold are given to the fit to judge,
const FAINT: f64 = 0.28;
/// if they are within this factor of the evident peaks' width.
const SIMILAR: f64 = 2.2;
/// A feature wider than this share of the signal is trend: in correlated noise, and in white.
const WIDEST_SHARE: (f64, f64) = (1.0 / 6.0, 1.0 / 3.0);
/// Samples in each block for which the noise is gauged; nine blocks are then pooled.
const NOISE_BLOCK: usize = 32;
/// Peaks a sample or two wide pass for white noise too. So under that hypothesis the noise is at
/// most this share of the signal's range, unless the lowest samples scatter by more.
const MOST_WHITE_NOISE: f64 = 0.01;
/// A true dip's flanks answer with 0.45 of its response, and a valley's with 1.1 or more.
const DIP_FLANKS: f64 = 0.75;
/// A seed is only the envelope of a finer one that has this share of its height.
const ENVELOPE_SHARE: f64 = 0.25;
/// A finer seed may be noise on it instead, if it is under this many samples wide and this many
/// times narrower.
const SPIKE: f64 = 2.5;
/// A seed within this many widths of a taller and wider one may be noise on that one.
const SHADOW: f64 = 1.5;
/// A quantile of the widths is averaged over this share on each side, so that it does not jump from
/// one scale of the transform to the next when a seed comes or goes.
const BAND: f64 = 0.15;

/// What the noise is taken to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hypothesis {
    /// Whatever is common at a scale is noise, so a peak must stand out among its like.
    Correlated,
    /// Whatever stands above the noise between neighbouring samples is a peak.
    White,
}

/// A first guess at a peak, or at a dip if its height is negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seed {
    pub centre: f64,
    pub width: f64,
    pub height: f64,
    /// The response over the noise at its scale.
    strength: f64,
    samples_wide: f64,
    /// Its say in the typical width.
    vote: f64,
}

/// What the survey found under one hypothesis.
#[derive(Debug)]
pub(super) struct Survey {
    pub hypothesis: Hypothesis,
    /// By position.
    pub seeds: Vec<Seed>,
    /// The typical standard deviation of the noise, from sample to sample.
    pub noise: f64,
    /// The same in each block of samples.
    local_noise: Vec<f64>,
}

impl Survey {
    /// The surveys for correlated and for white noise.
    pub fn both(
        samples: &Samples,
        least_noise: f64,
        sensitivity: f64,
        width: Option<f64>,
    ) -> [Self; 2] {
        let threshold = THRESHOLD / sensitivity;
        let mut rows = ricker::rows(samples).peekable();
        let local = rows.peek().map(|finest| local_noise(finest, least_noise));
        let local = local.unwrap_or_else(|| vec![least_noise]);
        let most_white = lowest_scatter(&samples.y)
            .max(MOST_WHITE_NOISE)
            .max(least_noise);

        let (mut evident, mut faint, mut all) = (Vec::new(), Vec::new(), Vec::new());
        let (mut finer, mut correlation) = (None::<Row>, 1.0_f64);
        while let Some(row) = rows.next() {
            let share = row.samples_wide() / samples.len() as f64;
            let noise = |i: usize| local[row.sample(i) / NOISE_BLOCK];
            // Correlated noise grows with the scale, and no noise shrinks with it.
            let ratios = row.response.iter().enumerate();
            let mut ratios: Vec<f64> = ratios.map(|(i, r)| r.abs() / noise(i)).collect();
            let quartile = quantile(&mut ratios, 0.25).unwrap_or(0.0);
            correlation = correlation.max(quartile / NORMAL_QUARTILE);

            for (i, &response) in row.response.iter().enumerate() {
                let over_white = response.abs() / noise(i).min(most_white);
                if over_white < threshold
                    || share > WIDEST_SHARE.1
                    || !is_extreme(&row, i, [finer.as_ref(), rows.peek()])
                {
                    continue;
                }
                let seed = |strength: f64| Seed {
                    centre: row.t[i],
                    width: row.width(i),
                    height: row.height(response),
                    strength,
                    samples_wide: row.samples_wide(),
                    vote: 0.0,
                };
                let strength = response.abs() / noise(i) / correlation;
                let is_narrow = share < WIDEST_SHARE.0;
                if strength > threshold && is_narrow {
                    evident.push(seed(strength));
                } else if strength > FAINT * threshold
                    && is_narrow
                    && response > threshold * noise(i)
                {
                    faint.push(seed(strength));
                }
                if response > 0.0 || strength > threshold {
                    all.push(seed(over_white));
                }
            }
            finer = Some(row);
        }

        let typical = quantile(&mut local.clone(), 0.5).unwrap_or(least_noise);
        let survey = |hypothesis, seeds, noise| Self {
            hypothesis,
            seeds: thinned(seeds),
            noise,
            local_noise: local.clone(),
        };
        let mut correlated = survey(Hypothesis::Correlated, evident, typical);
        if correlated.peaks().next().is_some() {
            let width = width.or(correlated.width(0.5)).unwrap_or_default();
            faint.retain(|seed| (width / SIMILAR..width * SIMILAR).contains(&seed.width));
            correlated.seeds = thinned([correlated.seeds, faint].concat());
        }
        [
            correlated,
            survey(Hypothesis::White, all, typical.min(most_white)),
        ]
    }

    /// The noise around sample `index`.
    pub fn noise_at(&self, index: usize) -> f64 {
        self.local_noise[(index / NOISE_BLOCK).min(self.local_noise.len() - 1)]
    }

    /// Whether the dips outweigh the peaks.
    pub fn points_down(&self) -> bool {
        let cubes = self.seeds.iter().map(|seed| seed.height.powi(3));
        cubes.sum::<f64>() < 0.0
    }

    /// A quantile of the peaks' widths, or of the dips' if there is no peak.
    pub fn width(&self, share: f64) -> Option<f64> {
        let weighted = |seed: &Seed| (seed.width, seed.vote);
        weighted_quantile(self.peaks().map(weighted).collect(), share)
            .or_else(|| weighted_quantile(self.seeds.iter().map(weighted).collect(), share))
    }

    /// The width that the broad peaks reach: that of the top votes, if three seeds are so wide.
    /// One or two broad features may as well be the baseline's.
    pub fn broad_width(&self) -> Option<f64> {
        let mut widths: Vec<f64> = self.peaks().map(|seed| seed.width).collect();
        widths.sort_by(|a, b| b.total_cmp(a));
        Some(self.width(1.0 - BAND)?.min(*widths.get(2)?))
    }

    /// The height of the lowest peak, or zero.
    pub fn least_height(&self) -> f64 {
        let heights = self.peaks().map(|seed| seed.height);
        heights.min_by(f64::total_cmp).unwrap_or(0.0)
    }

    pub fn peaks(&self) -> impl Iterator<Item = &Seed> {
        self.seeds.iter().filter(|seed| seed.height > 0.0)
    }
}

/// The `seeds` by position and with their votes, less those that only repeat others: a cluster's
/// envelope, a ripple on a tall peak, and the side lobes of a dip.
fn thinned(mut seeds: Vec<Seed>) -> Vec<Seed> {
    let within = |seeds: &[Seed], seed: &Seed, reach: f64| {
        let from = |t: f64| seeds.partition_point(|other| other.centre < t);
        from(seed.centre - reach * seed.width)..from(seed.centre + reach * seed.width)
    };
    seeds.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    let mut kept = vec![true; seeds.len()];
    for (index, seed) in seeds.iter().enumerate() {
        for other in within(&seeds, seed, 0.6).filter(|&other| seeds[other].width < seed.width) {
            let share = seeds[other].height / seed.height;
            let is_spike =
                seeds[other].samples_wide < SPIKE && seed.width > SPIKE * seeds[other].width;
            kept[if share > ENVELOPE_SHARE { index } else { other }] &= share <= 0.0 || is_spike;
        }
        for other in within(&seeds, seed, 2.5).filter(|_| seed.height < 0.0) {
            kept[other] &= !(0.0..DIP_FLANKS).contains(&(-seeds[other].height / seed.height));
        }
    }
    let mut kept = kept.into_iter();
    seeds.retain(|_| kept.next() == Some(true));

    // The vote grows so slowly that no giant outvotes the rest, yet many faint ripples cannot.
    for seed in &mut seeds {
        seed.vote = seed.strength.ln_1p().powi(2);
    }
    for seed in seeds.clone() {
        let shadow = within(&seeds, &seed, SHADOW);
        for other in &mut seeds[shadow] {
            if other.width < seed.width && other.height.abs() < seed.height.abs() {
                other.vote = 0.0;
            }
        }
    }
    seeds
}

/// The standard deviation of the normal law whose lower tail is that of `y`.
fn lowest_scatter(y: &[f64]) -> f64 {
    let mut y = y.to_vec();
    let [low, high] = [0.05, 0.2].map(|share| quantile(&mut y, share).unwrap_or(0.0));
    // Those two quantiles of a standard normal law are this far apart.
    (high - low) / 0.803
}

/// The noise in each block of samples, and no less than in the typical block.
fn local_noise(finest: &Row, least_noise: f64) -> Vec<f64> {
    let gauge = |block: &[f64]| {
        let mut sizes: Vec<f64> = block.iter().map(|response| response.abs()).collect();
        quantile(&mut sizes, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN
    };
    let blocks: Vec<f64> = finest.response.chunks(NOISE_BLOCK).map(gauge).collect();
    let pooled = running_quantile(&blocks, 4, 0.35);
    let typical = quantile(&mut pooled.clone(), 0.5).unwrap_or(0.0);
    let least = typical.max(least_noise);
    pooled.iter().map(|noise| noise.max(least)).collect()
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

/// The geometric mean of the (value, weight) pairs around a quantile.
fn weighted_quantile(mut pairs: Vec<(f64, f64)>, share: f64) -> Option<f64> {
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
