//! Stage 1: where the evident peaks are, and how wide, before anything is fitted.

use super::ricker::{self, Row};
use super::signal::{NORMAL_MEDIAN, Samples, quantile, running_quantile};

/// A seed's response, in noise units. Noise is judged from few values at coarse scales, so this
/// is well above what a known noise would need; the search finds the fainter peaks.
const THRESHOLD: f64 = 7.0;
/// The lower quartile of |z| for a standard normal z. Peaks move it less than the median.
const NORMAL_QUARTILE: f64 = 0.3186;
/// A feature wider than this share of the signal is trend, unless the signal rests at both ends.
const WIDEST_SHARE: f64 = 1.0 / 6.0;
/// Samples in each block for which the noise is gauged; nine blocks are then pooled.
const NOISE_BLOCK: usize = 32;
/// A true dip's flanks answer with 0.45 of its response, and a valley's with 1.1 or more.
const DIP_FLANKS: f64 = 0.75;
/// A seed is only the envelope of a finer one that has this share of its height.
const ENVELOPE_SHARE: f64 = 0.25;
/// A signal rests at an end if this share of it stays within this share of its range.
const RESTING_SHARE: f64 = 0.06;
/// A seed under this many samples wide is a glitch, if the typical one is thrice that.
const GLITCH_WIDTH: f64 = 2.0;

/// A first guess at a peak, or at a dip if its height is negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seed {
    pub centre: f64,
    pub width: f64,
    pub height: f64,
    /// The response, in noise units.
    pub strength: f64,
    samples_wide: f64,
}

/// What the survey found.
#[derive(Debug)]
pub(super) struct Survey {
    /// By position.
    pub seeds: Vec<Seed>,
    /// The typical standard deviation of the noise, from sample to sample.
    pub noise: f64,
}

impl Survey {
    pub fn new(samples: &Samples, least_noise: f64, sensitivity: f64) -> Self {
        let threshold = THRESHOLD / sensitivity;
        let resting_height = resting_height(samples);
        let mut rows = ricker::rows(samples).peekable();
        let local_noise = rows.peek().map(|finest| local_noise(finest, least_noise));
        let local_noise = local_noise.unwrap_or_else(|| vec![least_noise]);

        let (mut seeds, mut finer, mut colour) = (Vec::new(), None::<Row>, 1.0_f64);
        while let Some(row) = rows.next() {
            let white = |i: usize| local_noise[i * row.stride / NOISE_BLOCK];
            // Correlated noise grows with the scale, and no noise shrinks with it.
            let ratios = row.response.iter().enumerate();
            let mut ratios: Vec<f64> = ratios.map(|(i, r)| r.abs() / white(i)).collect();
            colour = colour.max(quantile(&mut ratios, 0.25).unwrap_or(0.0) / NORMAL_QUARTILE);
            let too_wide = row.samples_wide() > WIDEST_SHARE * samples.len() as f64;

            for (i, &response) in row.response.iter().enumerate() {
                if response.abs() < threshold * white(i) {
                    continue;
                }
                let (height, strength) = (row.height(response), response.abs() / white(i) / colour);
                // Peaks that fill the signal pass for noise at their own scale.
                let towers = resting_height.is_some_and(|top| height > ENVELOPE_SHARE * top);
                let stands_out = towers || (strength > threshold && !too_wide);
                if stands_out && is_extreme(&row, i, [finer.as_ref(), rows.peek()]) {
                    seeds.push(Seed {
                        centre: row.t[i],
                        width: row.width(i),
                        height,
                        strength: strength.max(threshold),
                        samples_wide: row.samples_wide(),
                    });
                }
            }
            finer = Some(row);
        }
        seeds.sort_by(|a, b| a.centre.total_cmp(&b.centre));
        Self {
            seeds,
            noise: quantile(&mut local_noise.clone(), 0.5).unwrap_or(least_noise),
        }
    }

    /// Whether the dips outweigh the peaks.
    pub fn points_down(&self) -> bool {
        self.seeds
            .iter()
            .map(|seed| seed.height.powi(3))
            .sum::<f64>()
            < 0.0
    }

    /// Where the signal jumps for a sample or two although its peaks are far wider, as when a
    /// cosmic ray strikes.
    pub fn glitches(&self, given_width: Option<f64>) -> Vec<f64> {
        // A peak counts by its samples, so that many glitches do not outvote it.
        let widths = self
            .peaks()
            .map(|seed| (seed.samples_wide, seed.samples_wide));
        let typical = given_width.or_else(|| weighted_quantile(widths.collect(), 0.4));
        if typical.is_none_or(|width| width < 3.0 * GLITCH_WIDTH) {
            return Vec::new();
        }
        let narrow = self.seeds.iter().filter(|s| s.samples_wide < GLITCH_WIDTH);
        narrow.map(|seed| seed.centre).collect()
    }

    /// Drops the seeds that only repeat others: a cluster's envelope, a ripple on a tall peak, and
    /// the side lobes of a dip.
    pub fn thin(&mut self) {
        let mut kept = vec![true; self.seeds.len()];
        for (index, seed) in self.seeds.iter().enumerate() {
            let within = |reach: f64| {
                let from = |t: f64| self.seeds.partition_point(|other| other.centre < t);
                from(seed.centre - reach * seed.width)..from(seed.centre + reach * seed.width)
            };
            for other in within(0.6).filter(|&other| self.seeds[other].width < seed.width) {
                let share = self.seeds[other].height / seed.height;
                if share > 0.0 {
                    kept[if share > ENVELOPE_SHARE { index } else { other }] = false;
                }
            }
            for other in within(2.5).filter(|_| seed.height < 0.0) {
                let share = -self.seeds[other].height / seed.height;
                kept[other] &= !(0.0..DIP_FLANKS).contains(&share);
            }
        }
        let mut kept = kept.into_iter();
        self.seeds.retain(|_| kept.next() == Some(true));
    }

    /// A quantile of the peaks' widths, in which strong ones count for a little more.
    pub fn width(&self, share: f64) -> Option<f64> {
        let weighted = |seed: &Seed| (seed.width, seed.strength.sqrt());
        weighted_quantile(self.peaks().map(weighted).collect(), share)
            .or_else(|| weighted_quantile(self.seeds.iter().map(weighted).collect(), share))
    }

    fn peaks(&self) -> impl Iterator<Item = &Seed> {
        self.seeds.iter().filter(|seed| seed.height > 0.0)
    }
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
        let j = (i * row.stride + row.stride / 2) / other.stride;
        let nearby = &other.response[j.saturating_sub(1)..other.response.len().min(j + 2)];
        other.height(greatest(nearby, sign)) > row.height(size)
    });
    let reach = (2.8 * row.scale).ceil() as usize;
    let flanks = &response[i.saturating_sub(reach)..n.min(i + reach + 1)];
    let is_valley =
        sign < 0.0 && (i < reach || i + reach >= n || greatest(flanks, 1.0) > DIP_FLANKS * size);
    !outdone && !is_valley
}

/// The signal's height above the chord between its ends, if it rests on that chord at both ends
/// and never falls far below it. So does a signal cropped around its peaks, and no drifting blank.
fn resting_height(samples: &Samples) -> Option<f64> {
    let n = samples.len();
    let stretch = (RESTING_SHARE * n as f64 / 2.0).ceil() as usize;
    let coarse = samples.averaged(|i| i % stretch != 0 && i + stretch / 2 < n);
    let last = coarse.len() - 1;
    let slope = (coarse.y[last] - coarse.y[0]) / coarse.span();
    let above = |t: f64, y: f64| y - coarse.y[0] - slope * (t - coarse.t[0]);
    let heights: Vec<f64> = coarse
        .t
        .iter()
        .zip(&coarse.y)
        .map(|(&t, &y)| above(t, y))
        .collect();
    let top = heights
        .iter()
        .fold(0.0, |top: f64, &height| top.max(height));
    let slack = RESTING_SHARE / 2.0 * top;
    let rests = heights[1].max(heights[last - 1]) < slack && heights.iter().all(|&h| h > -slack);
    rests.then_some(top)
}

/// The quantile of (value, weight) pairs.
fn weighted_quantile(mut pairs: Vec<(f64, f64)>, share: f64) -> Option<f64> {
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = share * pairs.iter().map(|pair| pair.1).sum::<f64>();
    let reached = pairs.into_iter().find(|pair| {
        left -= pair.1;
        left <= 0.0
    });
    reached.map(|pair| pair.0)
}
