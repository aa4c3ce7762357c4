//! The direct measurement: a signal's width, noise, floor and tops, with no model of its peaks.

use std::ops::Range;

use super::features::{Feature, Features};
use super::filters::interpolate;
use super::floor::{Cost, Cover, Floor};
use super::noise::{quiet_noise, steady_noise, white_noise};
use super::preparation::{Artefacts, Hints, Prepared, prepare};
use super::signal::Signal;
use super::tops::{Stretch, stretches, typical_width};
use crate::numerics::Result;
use crate::numerics::linalg::vector::quantile;

/// The even axis has at most this many times the samples, however long the gaps between them.
const MOST_GROWTH: f64 = 8.0;
/// A step this many times the typical one is a gap.
const GAP: f64 = 3.5;
/// The noise is gauged in two bands, with these scales in typical widths. The first is just finer
/// than the peaks, and the second is theirs.
const SCALES: (f64, f64) = (0.18, 0.4);
/// An evident peak of over this many typical widths has a top that looks flat at their scale.
const BROAD: f64 = 2.0;
/// An evident peak or dip reaches this many FWHM from its middle, where a Gaussian has 0.2 % left.
const FEATURE_REACH: f64 = 1.5;
/// A top is a corner of the baseline if the trend from one side would take this share of its height.
const CORNER: f64 = 0.75;
/// A trend or a shape can follow a signal to about this share of its lowest peak. A noise-free signal
/// is treated as if it had that much noise.
const PRECISION: f64 = 5e-4;
/// No peak is narrower than this many samples, as far as the samples can tell.
const NARROWEST: f64 = 1.5;

/// A signal on an even axis, and what it shows. Indices and widths count the samples of that axis.
#[derive(Debug)]
pub(crate) struct Measurement {
    /// The positions, and the step between them.
    pub t: Vec<f64>,
    pub step: f64,
    pub y: Vec<f64>,
    /// The typical FWHM.
    pub width: f64,
    /// At each sample, the white noise that would match the noise at the scale of the peaks.
    pub noise: Vec<f64>,
    /// The same just below that scale, where not even a comb of peaks can pass for noise.
    pub fine_noise: Vec<f64>,
    /// The least that the noise may be.
    pub least_noise: f64,
    pub floor: Floor,
    cost: Cost,
    pub features: Features,
    pub artefacts: Artefacts,
    sensitivity: f64,
}

impl Measurement {
    /// Measures the `signal`, and leaves it [prepared](prepare) for a fit.
    pub fn new(signal: &mut Signal, hints: Hints) -> Result<Self> {
        let Prepared {
            samples,
            features,
            hollows,
            artefacts,
        } = prepare(signal, hints);
        let cells = samples
            .span()
            .min(MOST_GROWTH * samples.len() as f64)
            .round();
        let step = samples.span() / cells;
        let t = Vec::from_iter((0..=cells as usize).map(|i| samples.t[0] + i as f64 * step));
        let y = interpolate(&samples.t, &samples.y, &t);
        let least_noise = match (hints.noise, features.least_height()) {
            (None, Some(height)) => hints.least_noise.max(PRECISION * height),
            _ => hints.least_noise,
        };
        let white = white_noise(&samples.y, least_noise);
        let white = interpolate(&samples.t, &white, &t);

        let tallest = features.peaks().fold(0.0, |top, peak| peak.height.max(top));
        let mut is_evident = vec![false; t.len()];
        for peak in features.peaks() {
            is_evident[around(&t, peak, 0.5)].fill(true);
        }
        let measured = || typical_width(&y, &white, (tallest, |i| is_evident[i]));
        let width = hints.width.map(|width| width / step).or_else(measured);
        let width = width.unwrap_or(cells).min(cells / 2.0).max(NARROWEST);

        let samples_wide = width * samples.len() as f64 / cells;
        let at_least = |least: f64| match hints.noise {
            Some(_) => vec![hints.least_noise; t.len()],
            None => white.iter().map(|white| white.max(least)).collect(),
        };
        let fine = quiet_noise(&samples.y, SCALES.0 * samples_wide);
        // Beside peaks that stand out among their like, a ripple as wide as they are is noise.
        let ripple = (features.peaks().next())
            .and_then(|_| steady_noise(&samples.y, SCALES.1 * samples_wide));
        let (noise, fine_noise) = (at_least(fine.max(ripple.unwrap_or(0.0))), at_least(fine));

        let mut cover = vec![Cover::Unknown; t.len()];
        for broad in features
            .peaks()
            .filter(|peak| peak.width > BROAD * width * step)
        {
            // One that does not come down before an end may as well be the baseline's own bend.
            let covered = around(&t, broad, FEATURE_REACH);
            if covered.start > 0 && covered.end < t.len() {
                cover[covered].fill(Cover::Peak);
            }
        }
        (artefacts.clipped.iter())
            .for_each(|top| cover[between(&t, top.clone())].fill(Cover::Peak));
        features
            .dips()
            .chain(&hollows)
            .for_each(|dip| cover[around(&t, dip, FEATURE_REACH)].fill(Cover::Void));
        for gap in samples.t.windows(2).filter(|t| t[1] - t[0] > GAP * step) {
            cover[between(&t, gap[0] + step..gap[1])].fill(Cover::Void);
        }
        let cost = Cost::new(&y, &fine_noise, &cover, width);
        Ok(Self {
            floor: cost.minimum(1.0)?,
            t,
            step,
            y,
            width,
            noise,
            fine_noise,
            least_noise,
            cost,
            features,
            artefacts,
            sensitivity: hints.sensitivity,
        })
    }

    /// The median of the noise.
    pub fn typical_noise(&self) -> f64 {
        quantile(&mut self.noise.clone(), 0.5).unwrap_or(0.0)
    }

    /// The floor if its bends cost `stiffness` times as much.
    pub fn stiffer_floor(&self, stiffness: f64) -> Result<Vec<f64>> {
        Ok(self.cost.minimum(stiffness)?.trend)
    }

    /// The signal above a `trend`, times `sign`.
    pub fn net(&self, trend: &[f64], sign: f64) -> Vec<f64> {
        self.y
            .iter()
            .zip(trend)
            .map(|(y, b)| sign * (y - b))
            .collect()
    }

    /// The tops of [that](Self::net), if they stand clear of `noise(i)` at each sample.
    pub fn stretches(
        &self,
        trend: &[f64],
        sign: f64,
        noise: impl Fn(usize) -> f64,
    ) -> Vec<Stretch> {
        let (last, reach) = (self.t.len() - 1, self.width.ceil() as usize);
        let noise = Vec::from_iter((0..=last).map(|i| noise(i) / self.sensitivity));
        let mut found = stretches(&self.net(trend, sign), &noise, self.width);
        // A trend that cuts a corner of the baseline leaves a top there. Unlike a peak, that does not
        // stand above the trend on both sides, carried straight on.
        found.retain(
            |&Stretch {
                 top,
                 limits,
                 height,
                 ..
             }| {
                let outside = [limits[0].saturating_sub(reach), last.min(limits[1] + reach)];
                limits.into_iter().zip(outside).all(|(limit, far)| {
                    let lever = limit.abs_diff(top) as f64 / limit.abs_diff(far).max(1) as f64;
                    let carried = trend[limit] + lever * (trend[limit] - trend[far]);
                    sign * (carried - trend[top]) < CORNER * height
                })
            },
        );
        found
    }
}

/// The indices of the sorted `t` that lie in a range.
fn between(t: &[f64], places: Range<f64>) -> Range<usize> {
    t.partition_point(|&t| t < places.start)..t.partition_point(|&t| t < places.end)
}

/// Those within `reach` widths of a feature's middle.
fn around(t: &[f64], feature: &Feature, reach: f64) -> Range<usize> {
    between(
        t,
        feature.centre - reach * feature.width..feature.centre + reach * feature.width,
    )
}
