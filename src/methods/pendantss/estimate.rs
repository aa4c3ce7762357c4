//! The settings of the paper's algorithm, estimated from a rough survey of the signal.

use std::ops::RangeInclusive;

use super::builder::Pendantss;
use super::settings::{PAPER_HEIGHT, PendantssSettings};
use crate::methods::survey::gaps::bridge_gaps;
use crate::methods::survey::rough::{Survey, end_line, medians_of_three};
use crate::numerics::linalg::vector::quantile;
use crate::numerics::real::{narrow, widen};
use crate::numerics::{Error, Real, Result, require};

/// Taps per peak width, as in the paper: 21 for a width of 3.5 samples.
const TAPS_PER_WIDTH: f64 = 6.0;

/// The cutoff times the peak width, about as in the paper: 0.041 for a width of 3.5 samples.
const CUTOFF_BY_WIDTH: f64 = 0.15;

/// The starting kernel's standard deviation per peak width, as in the paper. A start narrower than
/// the truth can widen, whereas one that is too wide merges neighbours for good.
const START_SD_PER_WIDTH: f64 = 1.0 / 3.5;

/// The heights of peaks that the paper's constants suit. Under taller ones, the penalty flattens a start of
/// 1 before the data can raise it.
const PAPER_HEIGHTS: RangeInclusive<f64> = 1.0..=100.0;

/// A given setting within this share of its estimate is that estimate, handed back after printing.
const SAME_SETTING: f64 = 0.01;

/// The ℓ1 weight `λ / ‖s‖₁` in standard deviations of the noise. Separate peaks would like twice as
/// much, but crowded ones then merge, which costs more.
const SHRINKAGE: f64 = 0.4;

/// What a run needs to know of its signal.
#[derive(Clone)]
pub(super) struct Resolved<T: Real> {
    pub settings: PendantssSettings<T>,
    /// The signal with its gaps bridged, and the samples that were missing.
    pub complete: Vec<T>,
    pub gaps: Vec<usize>,
    /// What to subtract from the signal before the solve.
    pub level: Vec<T>,
}

impl<T: Real> Pendantss<T> {
    /// The settings that [`fit`](Self::fit) would use for `y`.
    ///
    /// # Errors
    /// If `y` is empty, not finite or shorter than the kernel, or a setting is out of range.
    pub fn settings_for(&self, y: &[T]) -> Result<PendantssSettings<T>> {
        Ok(self.resolve(y)?.settings)
    }

    /// Estimates the settings, and then overrides the given ones.
    pub(super) fn resolve(&self, y: &[T]) -> Result<Resolved<T>> {
        self.validate()?;
        let (complete, gaps) = self.complete(y)?;
        let y = widen(&complete);
        let survey = self.survey(&y)?;
        // A constant is all trend. It has no noise to scale λ by.
        let blank = y.iter().all(|&value| value == y[0]) && (y[0] == 0.0 || !self.without_trend);
        let mut estimated = self.estimate(&complete, survey)?;
        if blank {
            estimated.initial_spikes = T::zero();
        }
        // The spline holds any line, and a loss may depend on the level.
        let may_level =
            self.parts.loss.is_none() && (self.parts.weights.is_none() || self.without_trend);
        let level = match may_level {
            true if blank => narrow(&y),
            true if self.given.level_ends => narrow(&end_line(&y, survey.width)),
            _ => vec![T::zero(); y.len()],
        };
        Ok(Resolved {
            settings: self.given.over(estimated),
            complete,
            gaps,
            level,
        })
    }

    /// Refuses choices that are wrong whatever the signal.
    pub(super) fn validate(&self) -> Result<()> {
        if self.parts.metric.is_some() && self.parts.spike_update.is_some() {
            let advice =
                "`metric` would do nothing beside `spike_update`: give the metric to the update";
            return Err(Error::Assembly(advice.into()));
        }
        self.given.validate()
    }

    fn survey(&self, y: &[f64]) -> Result<Survey> {
        // Between two dips, the baseline would pass for a wide peak. Turned over, the dips are narrow.
        let mut width = None;
        if self.parts.spike_set.is_some() {
            let upright = Survey::of(y).width;
            if self.is_signed(y.len() + 1 - self.taps(y.len(), upright)?) {
                let negated: Vec<f64> = y.iter().map(|y| -y).collect();
                width = Some(upright.min(Survey::of(&negated).width));
            }
        }
        // Under a loss of one's own there may be outliers, which would pass for narrow peaks.
        let survey = if self.parts.loss.is_some() {
            Survey::with_width(&medians_of_three(y), width).with_noise_of(y)
        } else {
            Survey::with_width(y, width)
        };
        require_height::<T>(survey.height).map(|()| survey)
    }

    fn estimate(&self, y: &[T], survey: Survey) -> Result<PendantssSettings<T>> {
        let spike_unit = self.spike_unit()?;
        let noise = self.given.noise.map_or(survey.noise, T::as_f64);
        let mut settings = PendantssSettings {
            cutoff: (!self.without_trend).then(|| T::of(CUTOFF_BY_WIDTH / survey.width.max(1.0))),
            kernel_length: self.taps(y.len(), survey.width)?,
            noise: T::of(noise),
            ..PendantssSettings::for_height(survey.height * spike_unit)
        };
        if self.uses_spoq() {
            settings.lambda = T::of(SHRINKAGE * noise * survey.mass * self.typical_weight(y));
        }
        let guess = self.looks_published(&settings, survey.height * spike_unit);
        if self.given.as_published.unwrap_or(guess) {
            let printed = PendantssSettings::for_height(PAPER_HEIGHT);
            (settings.alpha, settings.tolerance) = (printed.alpha, printed.tolerance);
            (settings.initial_spikes, settings.as_published) = (printed.initial_spikes, true);
        } else {
            // The filter hardly sees a flat start, so only the penalty wears it down. It must not hold
            // more than the peaks do, or a long, quiet signal never sheds it.
            let spread = T::of(survey.mass * spike_unit / y.len() as f64);
            settings.initial_spikes = settings.initial_spikes.min(spread);
            settings.initial_kernel_sd = T::of(START_SD_PER_WIDTH * survey.width);
        }
        Ok(settings)
    }

    /// Whether λ, β and η were given, and not as the `estimated` ones, for peaks of the paper's `height`.
    fn looks_published(&self, estimated: &PendantssSettings<T>, height: f64) -> bool {
        let (Some(_), Some(beta), Some(eta)) = (self.given.lambda, self.given.beta, self.given.eta)
        else {
            return false;
        };
        let is_near = |given: T, own: T| ((given / own).as_f64() - 1.0).abs() < SAME_SETTING;
        PAPER_HEIGHTS.contains(&height)
            && !(is_near(beta, estimated.beta) && is_near(eta, estimated.eta))
    }

    /// The signal with its gaps bridged, and the missing samples. It has none unless there are weights.
    fn complete(&self, y: &[T]) -> Result<(Vec<T>, Vec<usize>)> {
        let mut known = y.to_vec();
        if let Some(weights) = &self.parts.weights {
            require::length("the weights", y.len(), weights.len())?;
            for (y, &weight) in known.iter_mut().zip(weights) {
                if require::non_negative("each weight", weight)? == T::zero() {
                    *y = T::nan();
                }
            }
        }
        let gaps: Vec<usize> = (0..y.len())
            .filter(|&n| self.parts.weights.is_some() && known[n].is_nan())
            .collect();
        if !y.is_empty() && gaps.len() == y.len() {
            return Err(Error::InvalidData(
                "every sample of the signal is missing".into(),
            ));
        }
        let complete = if gaps.is_empty() {
            known
        } else {
            bridge_gaps(&known)
        };
        require::data("the signal", &complete).map(|()| (complete, gaps))
    }

    /// How many times stiffer than plain least squares the fit is at a typical sample, and λ with it.
    pub(super) fn typical_weight(&self, y: &[T]) -> f64 {
        let weight = |n: usize| {
            let own = (self.parts.weights.as_ref()).map_or(T::one(), |weights| weights[n]);
            (own * (self.parts.loss.as_ref()).map_or(T::one(), |loss| loss.curvature_at(y[n])))
                .as_f64()
        };
        let mut weights: Vec<f64> = (0..y.len())
            .map(weight)
            .filter(|weight| weight.is_normal())
            .collect();
        quantile(&mut weights, 0.5).unwrap_or(1.0)
    }

    /// A learned kernel sums to 1. Under a known one that is a hundred times larger, the spikes and
    /// every setting in their unit are a hundred times smaller.
    pub(super) fn spike_unit(&self) -> Result<f64> {
        let Some(known) = &self.parts.known_kernel else {
            return Ok(1.0);
        };
        let sum: f64 = known.iter().map(|tap| tap.abs().as_f64()).sum();
        require::scale("the sum of the known kernel's magnitudes", T::of(sum))?;
        Ok(sum.recip())
    }

    pub(super) fn taps(&self, samples: usize, width: f64) -> Result<usize> {
        let taps = match (self.given_kernel(), self.given.kernel_length) {
            (Some(kernel), given) => {
                let what = if self.learns_kernel() {
                    "the kernel's start"
                } else {
                    "the known kernel"
                };
                require::data(what, kernel)?;
                require::length(what, given.unwrap_or(kernel.len()), kernel.len())?;
                kernel.len()
            }
            (None, Some(taps)) => {
                require::that(taps % 2 == 1, "the kernel length", "odd", taps)?;
                taps
            }
            (None, None) => ((TAPS_PER_WIDTH * width) as usize).min(samples / 2).max(3) | 1,
        };
        if samples < taps {
            return Err(Error::InvalidData(format!(
                "the signal is too short: it has {samples} samples, and the kernel {taps} taps"
            )));
        }
        Ok(taps)
    }
}

/// SPOQ's constants and the objective are squares of the signal's size, which must stay in range.
pub(super) fn require_height<T: Real>(height: f64) -> Result<()> {
    let room = T::max_value().as_f64().powf(0.25);
    if (room.recip()..room).contains(&height) {
        return Ok(());
    }
    Err(Error::InvalidData(format!(
        "the signal's peaks are about {height:.0e} high, and their squares are out of range: rescale it"
    )))
}
