//! The settings of one run: those given, and estimates for the rest.

use std::fmt;
use std::ops::RangeInclusive;

use super::Pendantss;
use crate::methods::survey::gaps::bridge_gaps;
use crate::methods::survey::rough::{Survey, end_line, medians_of_three};
use crate::numerics::linalg::vector::quantile;
use crate::numerics::real::{narrow, widen};
use crate::numerics::{Error, Real, Result, require};
use crate::objective::terms::Spoq;

/// Taps per peak width, as in the paper: 21 for a width of 3.5 samples.
const TAPS_PER_WIDTH: f64 = 6.0;

/// The cutoff times the peak width, about as in the paper: 0.041 for a width of 3.5 samples.
const CUTOFF_BY_WIDTH: f64 = 0.15;

/// The starting kernel's standard deviation per peak width, as in the paper. A start narrower than
/// the truth can widen, whereas one that is too wide merges neighbours for good.
const START_SD_PER_WIDTH: f64 = 1.0 / 3.5;

/// The paper's absolute constants (the start 1, α and the tolerance) go with peaks about this high.
const PAPER_HEIGHT: f64 = 8.0;

/// The heights of peaks that those constants suit. Under taller ones, the penalty flattens a start of
/// 1 before the data can raise it.
const PAPER_HEIGHTS: RangeInclusive<f64> = 1.0..=100.0;

/// A given setting within this share of its estimate is that estimate, handed back after printing.
const SAME_SETTING: f64 = 0.01;

/// The paper's tolerance on `‖Δs‖ / √M`, and its iteration limit.
const TOLERANCE: f64 = 1e-6;
const MAX_ITERATIONS: usize = 2000;

/// The ℓ1 weight `λ / ‖s‖₁` in standard deviations of the noise. Separate peaks would like twice as
/// much, but crowded ones then merge, which costs more.
const SHRINKAGE: f64 = 0.4;

/// β as a fraction of the tallest peak: small enough to play no part once a spike stands.
const BETA_PER_HEIGHT: f64 = 1e-3;

/// How [`Pendantss`] minimises its objective. The objective is the same for all three.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PendantssSolver {
    /// The paper's Algorithm 1.
    Published,
    /// The paper's algorithm, with a [Gauss-Newton step](crate::joint::GaussNewton) over all blocks
    /// every few sweeps. It converges in a tenth of the sweeps on crowded signals.
    Newton,
    /// The Newton solver, with [restarts and moves](crate::Restarts). It finds lower minima on
    /// crowded signals, and takes several times as long.
    Thorough,
}

impl fmt::Display for PendantssSolver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Published => "published",
            Self::Newton => "newton",
            Self::Thorough => "thorough",
        })
    }
}

/// Every setting of a [`Pendantss`] run, whether given or estimated. Each is described at the
/// builder's method of the same name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PendantssSettings<T: Real = f64> {
    /// SPOQ's p.
    pub p: T,
    /// SPOQ's q.
    pub q: T,
    /// SPOQ's α.
    pub alpha: T,
    /// SPOQ's β.
    pub beta: T,
    /// SPOQ's η.
    pub eta: T,
    /// The penalty's weight λ.
    pub lambda: T,
    /// The filter's cutoff in cycles per sample; `None` without a trend.
    pub cutoff: Option<T>,
    /// The filter's order.
    pub filter_order: usize,
    /// The number of taps.
    pub kernel_length: usize,
    /// The noise's standard deviation.
    pub noise: T,
    /// The value at which every spike starts.
    pub initial_spikes: T,
    /// The standard deviation of the starting kernel, in samples.
    pub initial_kernel_sd: T,
    /// The tolerance on `‖Δs‖ / √M`.
    pub tolerance: T,
    /// The iteration limit.
    pub max_iterations: usize,
    /// Updates of the spikes in each iteration.
    pub spike_repeats: usize,
    /// Updates of the kernel in each iteration.
    pub kernel_repeats: usize,
    /// Whether the line through the ends was subtracted first.
    pub level_ends: bool,
    /// Whether the spikes had inertia.
    pub inertia: bool,
    /// The solver.
    pub solver: PendantssSolver,
}

/// What a run needs to know of its signal.
#[derive(Clone)]
pub(super) struct Resolved<T: Real> {
    pub settings: PendantssSettings<T>,
    /// The signal with its gaps bridged, and the samples that were missing.
    pub complete: Vec<T>,
    pub gaps: Vec<usize>,
    /// What to subtract from the signal before the solve.
    pub level: Vec<T>,
    /// The size of a spike whose peak sums to 1.
    pub spike_unit: T,
    /// Whether the settings that the paper does not tune are the paper's.
    pub as_published: bool,
}

impl<T: Real> Pendantss<T> {
    /// The settings that [`fit`](Self::fit) would use for `y`.
    ///
    /// # Errors
    /// If `y` is empty, not finite or shorter than the kernel, or a setting is out of range.
    pub fn settings_for(&self, y: &[T]) -> Result<PendantssSettings<T>> {
        Ok(self.resolve(y, self.weights.is_some(), None)?.settings)
    }

    /// With `may_miss`, a sample that is NaN is missing; otherwise it is refused. The peaks' `width` may be
    /// known already.
    pub(super) fn resolve(
        &self,
        y: &[T],
        may_miss: bool,
        width: Option<f64>,
    ) -> Result<Resolved<T>> {
        if self.metric.is_some() && self.spike_update.is_some() {
            let advice =
                "`metric` would do nothing beside `spike_update`: give the metric to the update";
            return Err(Error::Assembly(advice.into()));
        }
        let (complete, gaps) = self.complete(y, may_miss)?;
        let y = widen(&complete);
        // Between two dips, the baseline would pass for a wide peak. Turned over, the dips are narrow.
        let width = match width {
            None if self.spike_set.is_some()
                && self.is_signed(y.len() + 1 - self.taps(y.len(), Survey::of(&y).width)?) =>
            {
                let negated: Vec<f64> = y.iter().map(|y| -y).collect();
                Some(Survey::of(&y).width.min(Survey::of(&negated).width))
            }
            width => width,
        };
        // Under a loss of one's own there may be outliers, which would pass for narrow peaks.
        let survey = if self.loss.is_some() {
            Survey::with_width(&medians_of_three(&y), width).with_noise_of(&y)
        } else {
            Survey::with_width(&y, width)
        };
        // SPOQ's constants and the objective are squares of the signal's size.
        let room = T::max_value().as_f64().powf(0.25);
        if !(room.recip()..room).contains(&survey.height) {
            return Err(Error::InvalidData(format!(
                "the signal's peaks are about {:.0e} high, and their squares are out of range: \
                 rescale it",
                survey.height
            )));
        }
        // A constant is all trend. It has no noise to scale λ by.
        let blank = y.iter().all(|&value| value == y[0]) && (y[0] == 0.0 || !self.without_trend);
        let level = if !self.is_least_squares() && (self.loss.is_some() || !self.without_trend) {
            // The spline holds any line, and a loss may depend on the level.
            vec![T::zero(); y.len()]
        } else if blank {
            narrow(&y)
        } else if self.level_ends {
            narrow(&end_line(&y, survey.width))
        } else {
            vec![T::zero(); y.len()]
        };

        let kernel_length = self.taps(y.len(), survey.width)?;
        let spike_unit = self.spike_unit()?;
        let (beta, eta) = (
            BETA_PER_HEIGHT * survey.height * spike_unit,
            survey.height * spike_unit,
        );
        let is_near =
            |given: T, estimate: f64| (given.as_f64() / estimate - 1.0).abs() < SAME_SETTING;
        let as_published = match (self.lambda, self.beta, self.eta) {
            (Some(_), Some(given_beta), Some(given_eta)) => {
                PAPER_HEIGHTS.contains(&(survey.height * spike_unit))
                    && !(is_near(given_beta, beta) && is_near(given_eta, eta))
            }
            _ => false,
        };
        let (unit, start_sd) = if as_published {
            (1.0, 1.0)
        } else {
            (
                survey.height * spike_unit / PAPER_HEIGHT,
                START_SD_PER_WIDTH * survey.width,
            )
        };
        let or = |given: Option<T>, estimate: f64| given.unwrap_or(T::of(estimate));
        let noise = require::non_negative("the noise", or(self.noise, survey.noise))?;
        let lambda = match self.penalty {
            Some(_) => 1.0,
            None => SHRINKAGE * noise.as_f64() * survey.mass * self.typical_weight(&complete),
        };
        let cutoff = or(self.cutoff, CUTOFF_BY_WIDTH / survey.width.max(1.0));
        // The filter hardly sees a flat start, so only the penalty wears it down. It must not hold
        // more than the peaks do, or a long, quiet signal never sheds it.
        let flat = match (blank, as_published) {
            (true, _) => 0.0,
            (false, true) => unit,
            (false, false) => unit.min(survey.mass * spike_unit / y.len() as f64),
        };
        let start = or(self.initial_spikes, flat);
        let settings = PendantssSettings {
            p: or(self.p, 1.0),
            q: or(self.q, 2.0),
            alpha: or(self.alpha, Spoq::<T>::ALPHA * unit),
            beta: or(self.beta, beta),
            eta: or(self.eta, eta),
            lambda: require::non_negative("lambda", or(self.lambda, lambda))?,
            cutoff: (!self.without_trend).then_some(cutoff),
            filter_order: self.filter_order.unwrap_or(1),
            kernel_length,
            noise,
            initial_spikes: require::non_negative("the initial spikes", start)?,
            initial_kernel_sd: or(self.initial_kernel_sd, start_sd),
            tolerance: or(self.tolerance, TOLERANCE * unit),
            max_iterations: self.max_iterations.unwrap_or(MAX_ITERATIONS),
            spike_repeats: self.spike_repeats.unwrap_or(1),
            kernel_repeats: self.kernel_repeats.unwrap_or(1),
            level_ends: self.level_ends,
            inertia: self.inertia,
            solver: self.solver.unwrap_or(PendantssSolver::Published),
        };
        Ok(Resolved {
            settings,
            complete,
            gaps,
            level,
            spike_unit: T::of(spike_unit),
            as_published,
        })
    }

    fn complete(&self, y: &[T], may_miss: bool) -> Result<(Vec<T>, Vec<usize>)> {
        let mut known = y.to_vec();
        if let Some(weights) = &self.weights {
            require::length("the weights", y.len(), weights.len())?;
            for (y, &weight) in known.iter_mut().zip(weights) {
                if require::non_negative("each weight", weight)? == T::zero() {
                    *y = T::nan();
                }
            }
        }
        let gaps: Vec<usize> = (0..y.len())
            .filter(|&n| may_miss && known[n].is_nan())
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
    fn typical_weight(&self, y: &[T]) -> f64 {
        let weight = |n: usize| {
            let own = (self.weights.as_ref()).map_or(T::one(), |weights| weights[n]);
            (own * (self.loss.as_ref()).map_or(T::one(), |loss| loss.curvature_at(y[n]))).as_f64()
        };
        let mut weights: Vec<f64> = (0..y.len())
            .map(weight)
            .filter(|weight| weight.is_normal())
            .collect();
        quantile(&mut weights, 0.5).unwrap_or(1.0)
    }

    /// A learned kernel sums to 1. Under a known one that is a hundred times larger, the spikes and
    /// every setting in their unit are a hundred times smaller.
    fn spike_unit(&self) -> Result<f64> {
        let Some(known) = &self.known_kernel else {
            return Ok(1.0);
        };
        let sum: f64 = known.iter().map(|tap| tap.abs().as_f64()).sum();
        require::scale("the sum of the known kernel's magnitudes", T::of(sum))?;
        Ok(sum.recip())
    }

    fn taps(&self, samples: usize, width: f64) -> Result<usize> {
        let taps = match (self.given_kernel(), self.kernel_length) {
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
