//! One descent of the level, from one starting kernel.

use super::brief::Brief;
use super::kernel::Kernel;
use super::kernel_step::{self, ATOM_PRICE};
use super::spline::Spline;
use super::train::Train;
use super::watch::Watch;
use super::{noise, spike_step, trend_step};
use crate::numerics::Result;
use crate::numerics::linalg::vector;

/// The first threshold, as a share of the strongest match. Only the tallest peaks then stand.
const FIRST_THRESHOLD: f64 = 0.25;

/// A residual that resembles the kernel stops the level only below this share of the tallest peak.
/// Above it, the resemblance is more likely to be peaks than coloured noise.
const COLOURED_UP_TO: f64 = 0.01;

/// Nor does it stop the level above this many times the white noise, unless that is under the second
/// share of the tallest peak. In a clean signal the resemblance is that of the smaller peaks.
const MOST_COLOUR: f64 = 10.0;
const CLEAN_FROM: f64 = 0.001;

/// The level never falls below this share of the residual's deviation, which stops a start that is
/// far too wide to follow the peaks.
const RESIDUAL_SHARE: f64 = 0.7;

/// A round in which the level keeps this share is calm, and the descent ends after so many of them.
const CALM_SHARE: f64 = 0.8;
const CALM_ROUNDS: usize = 6;

/// Bounds the rounds, which are enough to halve the level down to rounding.
const MOST_ROUNDS: usize = 30;

/// Descents are compared at a level of at least this share of the tallest peak. Below it, the narrowest
/// kernel would win by drawing the small differences between the peaks.
const FINEST_COMPARISON: f64 = 0.003;

/// Misfit above this many times the white noise raises the level at which the trend is judged, by at
/// most the second factor. The trend would otherwise climb into peaks that the kernel fits badly.
const MISFIT_FROM: f64 = 1.5;
const MOST_STIFFENING: f64 = 8.0;

/// A descent starts with its peaks down if the skew of the matches, from −1 to 1, is below this.
const DOWNWARD_SKEW: f64 = -0.1;

/// Two descents have come to the same answer if they share this part of their spikes.
const SAME_SPIKES: f64 = 0.9;

/// A descent has lost once its level has rested for half its calm rounds at this many times another's.
const LOST_FROM: f64 = 3.0;

#[derive(Clone, Debug)]
pub(crate) struct Descent {
    /// The estimate for the signal times `sign`.
    pub train: Train,
    pub sign: f64,
    /// The noise that is assumed for now, which prices every spike, atom and bend.
    pub level: f64,
    /// The white noise's standard deviation, and its bound from the signal alone.
    pub white: f64,
    white_bound: f64,
    /// The samples that may be outliers.
    lone: Vec<usize>,
    /// Whether the level may fall below that at which descents are compared.
    is_released: bool,
    calm_rounds: usize,
    rounds: usize,
}

impl Descent {
    /// Starts with no spike, and a trend as supple as the `kernel` allows.
    pub fn start(y: &[f64], kernel: Kernel, brief: &Brief, watch: &mut Watch<'_>) -> Result<Self> {
        let mut train = Train::empty(y, kernel);
        let scale = brief.trend_scale.unwrap_or(trend_step::least_scale(&train));
        let trend = (brief.trend_order).map(|order| Spline::near(&train.spikes, scale, order));
        train.trend = trend.transpose()?;
        let white_bound = noise::white_bound(y).max(noise::LEAST);
        let lone = noise::lone_samples(y, white_bound);
        for &(n, jump) in &lone {
            if !noise::may_be_peak(&train, n) {
                train.weights[n] = (white_bound / jump).powi(2);
            }
        }
        train.refit(1.0, watch)?;

        let matches = train.matched(&train.whitened(&train.residual()), &train.kernel.taps);
        // Near the ends, the matches show the trend's misfit.
        let margin = (2.0 * scale).min(y.len() as f64 / 4.0) as usize;
        let cubes = matches[margin..y.len() - margin].iter().map(|m| m.powi(3));
        let is_down = cubes.clone().sum::<f64>() < DOWNWARD_SKEW * cubes.map(f64::abs).sum::<f64>();
        let sign = brief.sign.unwrap_or(if is_down { -1.0 } else { 1.0 });
        train.scale(sign);
        let strongest = vector::largest(&matches).max(-vector::smallest(&matches));
        let white = brief.noise.unwrap_or(white_bound).max(noise::LEAST);
        Ok(Self {
            level: white.max(FIRST_THRESHOLD * strongest / train.gain() / train.kappa()),
            train,
            sign,
            white,
            white_bound,
            lone: lone.into_iter().map(|sample| sample.0).collect(),
            is_released: false,
            calm_rounds: 0,
            rounds: 0,
        })
    }

    /// The spikes, the kernel, the level, the weights and the trend's scale, each in turn.
    pub fn round(&mut self, brief: &Brief, watch: &mut Watch<'_>) -> Result<()> {
        let (outline, last) = (self.train.outline(), self.level);
        let misfit = spike_step::step(&mut self.train, last, brief.signed_spikes, watch)?;
        if brief.learns_kernel && (1..=brief.most_spikes).contains(&self.train.count()) {
            kernel_step::step(&mut self.train, (last, misfit), brief, watch)?;
        }
        let floor;
        (self.white, floor) = self.floors(brief);
        let finest = f64::from(!self.is_released) * FINEST_COMPARISON * self.train.height();
        self.level = floor.max(finest).clamp(last / 2.0, 2.0 * last);
        self.rounds += 1;
        let is_calm = self.level > CALM_SHARE * last;
        self.calm_rounds += usize::from(is_calm);
        noise::weigh(&mut self.train, (self.level, self.white), &self.lone);
        if brief.trend_scale.is_none() {
            let level = self.stiffening() * self.level;
            trend_step::step(&mut self.train, level, self.calm_rounds > 0, watch)?;
        }
        // A calm round that changes nothing would only be repeated.
        let is_still = is_calm && CALM_SHARE * self.level < last;
        if self.calm_rounds > 1 && is_still && self.train.outline() == outline {
            self.calm_rounds = CALM_ROUNDS;
        }
        Ok(())
    }

    /// How many times the level the trend is judged at.
    fn stiffening(&self) -> f64 {
        let most = if self.calm_rounds > 0 {
            MOST_STIFFENING
        } else {
            1.0
        };
        (self.level / (MISFIT_FROM * self.white)).clamp(1.0, most)
    }

    pub fn is_over(&self, brief: &Brief) -> bool {
        self.calm_rounds >= CALM_ROUNDS
            || self.rounds >= MOST_ROUNDS
            || self.train.count() > brief.most_spikes
    }

    /// Lets the level fall below that at which descents are compared, if the residual would follow, or
    /// move to where a given λ puts it.
    pub fn release(&mut self, brief: &Brief) {
        self.is_released = true;
        if brief.lambda.is_some() || self.floors(brief).1 < CALM_SHARE * self.level {
            (self.calm_rounds, self.rounds) = (0, 0);
        }
    }

    /// The white noise's standard deviation, and the level below which the residual does not follow.
    fn floors(&self, brief: &Brief) -> (f64, f64) {
        let train = &self.train;
        let residual = train.whitened(&train.residual());
        let deviation = |values: &[f64], unknowns: usize| {
            vector::norm(values) / (train.known().saturating_sub(unknowns).max(1) as f64).sqrt()
        };
        let white = deviation(&residual, train.count()).min(self.white_bound);
        let white = brief.noise.unwrap_or(white).max(noise::LEAST);
        // One λ means another level for each kernel, so descents are compared without it.
        if let Some(lambda) = brief.lambda.filter(|_| self.is_released) {
            // λ grows with the level to the power 2 − p.
            let ratio = lambda / self.lambda(brief.p);
            let level = self.level * ratio.powf((2.0 - brief.p.min(1.0)).recip());
            return (white, level.max(noise::LEAST));
        }
        if brief.noise.is_some() {
            return (white, white);
        }
        let coloured = deviation(&train.matched(&residual, &train.kernel.taps), 0) / train.gain();
        let height = train.height();
        let most = (MOST_COLOUR * white).clamp(CLEAN_FROM * height, COLOURED_UP_TO * height);
        let coloured = coloured.min(most).min(self.level);
        let raw = RESIDUAL_SHARE * deviation(&residual, 0);
        (white, coloured.max(raw).max(white))
    }

    /// Changes the unit of the signal.
    pub fn rescale(&mut self, factor: f64) {
        self.train.scale(factor);
        (self.level, self.white) = (factor * self.level, factor * self.white);
        self.white_bound *= factor;
    }

    /// Whether nothing but white noise has stopped the level.
    pub fn is_white(&self) -> bool {
        CALM_SHARE * self.level < self.white
    }

    /// Whether it has come to the spikes that the `other` ended with, and to its level.
    pub fn repeats(&self, other: &Self) -> bool {
        let pairs = self.train.spikes.iter().zip(&other.train.spikes);
        let shared = pairs.filter(|pair| pair.0 * pair.1 != 0.0).count();
        let count = self.train.count().max(other.train.count());
        CALM_SHARE * self.level < other.level && shared as f64 > SAME_SPIKES * count as f64
    }

    /// Whether its level has stopped far above the `other`'s.
    pub fn trails(&self, other: &Self) -> bool {
        2 * self.calm_rounds >= CALM_ROUNDS && self.level > LOST_FROM * other.level
    }

    /// The finest level at which it can be compared with another.
    pub fn compared_at(&self) -> f64 {
        self.level.max(FINEST_COMPARISON * self.train.height())
    }

    /// The evidence at `level`, less the price of the kernel's parts.
    pub fn score(&self, level: f64) -> Result<f64> {
        let parts = self.train.kernel.parts.len() as f64;
        Ok(self.train.log_evidence(level)? - ATOM_PRICE * parts)
    }

    /// The λ of SPOQ at which a lone spike breaks even at κ standard deviations.
    ///
    /// Near the spikes `s`, SPOQ charges a new one `λ tᵖ / (p ‖s‖ₚᵖ)`, against its gain in the misfit.
    /// For p ≥ 1 it has no barrier, and its slope at the threshold is matched instead.
    pub fn lambda(&self, p: f64) -> f64 {
        let gain = self.train.gain();
        let threshold = self.train.kappa() * self.level / gain;
        let mass: f64 = self.train.sizes().map(|size| size.abs().powf(p)).sum();
        let factor = match p < 1.0 {
            true => p / (2.0 - p) * ((2.0 - 2.0 * p) / (2.0 - p)).powf(1.0 - p),
            false => 1.0,
        };
        factor * gain * gain * threshold.powf(2.0 - p) * mass.max(threshold.powf(p))
    }
}
