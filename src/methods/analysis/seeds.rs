//! The components that a fit starts from.
//!
//! Peaks that fill a record look like correlated noise, and no survey can tell which they are. So
//! there are seeds for both hypotheses, and the fit decides.

use crate::methods::survey::features::{Feature, Features};
use crate::methods::survey::measurement::Measurement;
use crate::methods::survey::tops::Stretch;
use crate::numerics::linalg::vector::quantile;

/// Peaks a sample or two wide pass for white noise too. So under that hypothesis the noise is at
/// most this share of the signal's range, unless the lowest samples scatter by more.
const MOST_WHITE_NOISE: f64 = 0.01;
/// A faint top is as wide as the evident ones within this factor, since noise distorts its width.
const SIMILAR: f64 = 2.2;
/// An evident peak vouches for a top up to this many times as wide, as a tail or a neighbour makes it.
const PEDESTAL: f64 = 4.0;

/// What the noise is taken to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hypothesis {
    /// Whatever is common at a scale is noise, so a peak must stand out among its like.
    Correlated,
    /// Whatever stands above the noise between neighbouring samples is a peak.
    White,
}

/// The seeds under one hypothesis, and the noise that goes with them.
pub(super) struct Seeds {
    pub hypothesis: Hypothesis,
    pub features: Features,
    pub noise: f64,
}

impl Seeds {
    /// The measured tops, and the evident dips. In correlated noise a top must be evident too, or
    /// else as wide as those that are.
    pub fn new(hypothesis: Hypothesis, measured: &Measurement) -> Self {
        let (evident, least_noise) = (&measured.features, measured.least_noise);
        let (noise, most) = match hypothesis {
            Hypothesis::Correlated => (&measured.noise, f64::INFINITY),
            Hypothesis::White => (
                &measured.fine_noise,
                lowest_scatter(&measured.y)
                    .max(MOST_WHITE_NOISE)
                    .max(least_noise),
            ),
        };
        let noise = |i: usize| noise[i].min(most);
        let tops = measured.stretches(&measured.floor.trend, 1.0, noise);
        let (mut seeds, mut others) = (Vec::new(), Vec::new());
        for stretch in tops {
            let Stretch {
                top, height, fwhm, ..
            } = stretch;
            let strength = height / noise(top) * fwhm.sqrt() / 2.0;
            let top = Feature::new(measured.t[top], fwhm * measured.step, height, strength);
            let is_alike = |peak: &Feature| stretch.is_flat || top.width < PEDESTAL * peak.width;
            if hypothesis == Hypothesis::White || evident.peaks_on(&top).any(is_alike) {
                seeds.push(top);
            } else {
                // It is faint, or a wave of the baseline that peaks stand on.
                seeds.extend(evident.peaks_on(&top));
                others.push(top);
            }
        }
        let width = Features(seeds.clone()).width(0.5).unwrap_or(0.0);
        seeds.extend(
            (others.into_iter())
                .filter(|top| (width / SIMILAR..width * SIMILAR).contains(&top.width)),
        );
        seeds.extend(evident.dips());
        seeds.sort_by(|a, b| a.centre.total_cmp(&b.centre));
        let mut noises = Vec::from_iter((0..measured.t.len()).map(noise));
        Self {
            hypothesis,
            features: Features(seeds),
            noise: quantile(&mut noises, 0.5).unwrap_or(least_noise),
        }
    }
}

/// The standard deviation of the normal law whose lower tail is that of `y`.
fn lowest_scatter(y: &[f64]) -> f64 {
    let mut y = y.to_vec();
    let [low, high] = [0.05, 0.2].map(|share| quantile(&mut y, share).unwrap_or(0.0));
    // Those two quantiles of a standard normal law are this far apart.
    (high - low) / 0.803
}
