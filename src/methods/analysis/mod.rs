//! The tuning-free analysis: from a measured signal to its trend, peak shape and peak table.
//!
//! It keeps the paper's observation model, but frees the peaks' positions and widths and estimates
//! every setting from the signal. It is not the paper's algorithm. Where no one shape draws the peaks,
//! the table rests on a direct measurement instead: see [`Settings::integrated`].
//!
//! ```
//! use pendantss::analysis::analyse;
//!
//! let x: Vec<f64> = (0..600).map(|i| f64::from(i) / 100.0).collect();
//! let peak = |x: f64, centre: f64| (-((x - centre) / 0.05).powi(2)).exp();
//! let signal = |&x: &f64| 10.0 + 0.3 * x + 4.0 * peak(x, 2.0) + peak(x, 4.5);
//! let y: Vec<f64> = x.iter().map(signal).collect();
//!
//! let result = analyse(&x, &y)?;
//! let [first, second] = result.peaks() else { panic!("two peaks were expected") };
//! assert!((first.position - 2.0).abs() < 1e-3);
//! assert!((first.area / second.area - 4.0).abs() < 1e-2);
//! # Ok::<(), pendantss::Error>(())
//! ```

mod assembly;
mod belief;
mod diagnosis;
mod fit;
mod hypotheses;
mod model;
mod plan;
mod plugins;
mod progress;
mod rows;
mod search;
mod seeds;
mod stages;

use std::sync::Arc;

pub use super::survey::polarity::Polarity;
pub use super::table::{Decomposition, Flags, Peak, Settings, Warning};
pub use plugins::{
    check, noises, noises::NoiseModel, shapes, shapes::Shape, trends, trends::Trend,
};
pub use progress::{Progress, Stage};

use super::survey::measurement::Measurement;
use super::survey::preparation::Hints;
use super::survey::signal::Signal;
use super::table::Integration;
use crate::numerics::{Control, Error, Result, require};
use fit::Given;
use plan::Plan;
use plugins::Plugins;
use progress::Watch;
use seeds::{Hypothesis, Seeds};

/// Above this range the noise itself would be peaks, and below it nothing would be.
const SENSITIVITIES: std::ops::RangeInclusive<f64> = 0.001..=3.0;

/// Analyses a signal with every setting estimated from it. See [`Analysis::fit`].
///
/// # Errors
/// As [`Analysis::fit`].
pub fn analyse(x: &[f64], y: &[f64]) -> Result<Decomposition> {
    Analysis::new().fit(x, y)
}

/// The FWHM of the narrow peaks, in the units of x, from the survey alone; `None` if it shows
/// none. It takes what [`Analysis::fit`] takes.
pub(crate) fn narrow_width(x: &[f64], y: &[f64]) -> Result<Option<f64>> {
    let mut signal = Signal::new(x, y)?;
    let hints = Hints::none(&signal);
    let measured = Measurement::new(&mut signal, hints)?;
    let of_tops = || {
        Seeds::new(Hypothesis::White, &measured)
            .features
            .width(plan::NARROW_SHARE)
    };
    let width = measured.features.width(plan::NARROW_SHARE).or_else(of_tops);
    Ok(width.map(|width| width * signal.units.x_step))
}

/// The analysis, with any settings that should not be estimated.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Analysis {
    noise: Option<f64>,
    peak_width: Option<f64>,
    trend_period: Option<f64>,
    sensitivity: f64,
    polarity: Polarity,
    plugins: Plugins,
}

impl Default for Analysis {
    fn default() -> Self {
        Self::new()
    }
}

impl Analysis {
    /// An analysis of upward peaks that estimates everything.
    pub fn new() -> Self {
        Self {
            noise: None,
            peak_width: None,
            trend_period: None,
            sensitivity: 1.0,
            polarity: Polarity::Positive,
            plugins: Plugins::default(),
        }
    }

    /// Fixes the standard deviation of the noise, in y units, at one value for all samples. With a
    /// [`Self::noise_model`], it is the value for the median sample.
    pub fn noise(mut self, sd: f64) -> Self {
        self.noise = Some(sd);
        self
    }

    /// Sets the typical FWHM of a peak, in x units. Each peak's own is still fitted, from a third
    /// of this to six times it. A peak that is [integrated](Settings::integrated) has no such limits.
    pub fn peak_width(mut self, fwhm: f64) -> Self {
        self.peak_width = Some(fwhm);
        self
    }

    /// Fixes the trend's stiffness, as the period in x units of a wave that it follows by half.
    /// A longer period makes a stiffer trend. It then no longer bends sharply at the baseline's corners.
    pub fn trend_period(mut self, period: f64) -> Self {
        self.trend_period = Some(period);
        self
    }

    /// Divides the least height of a peak by this factor, from 0.001 to 3. The default is 1. From
    /// about 1.5 on, some noise is taken for peaks.
    pub fn sensitivity(mut self, factor: f64) -> Self {
        self.sensitivity = factor;
        self
    }

    /// Sets the direction of the peaks.
    pub fn polarity(mut self, polarity: Polarity) -> Self {
        self.polarity = polarity;
        self
    }

    /// Sets the shape that the peaks share, in place of a learned one or an earlier choice. See
    /// [`shapes`].
    pub fn shape(mut self, shape: impl Shape) -> Self {
        self.plugins.shape = Some(Arc::new(shape));
        self
    }

    /// Sets the form of the trend, in place of the spline or an earlier choice. See [`trends`].
    pub fn trend(mut self, trend: impl Trend) -> Self {
        self.plugins.trend = Some(Arc::new(trend));
        self
    }

    /// Sets how the noise varies, in place of a learned form or an earlier choice. See [`noises`].
    pub fn noise_model(mut self, model: impl NoiseModel) -> Self {
        self.plugins.noise = Some(Arc::new(model));
        self
    }

    /// Splits the signal into trend, peaks and residual, in time and memory linear in its length.
    ///
    /// `x` may be uneven, unsorted or repeated. A NaN in `y` is a missing value.
    ///
    /// # Errors
    /// If a setting is out of range, the lengths differ, an x is not finite, a y is infinite,
    /// fewer than eight distinct x have a value, a plug-in is unusable, or the result
    /// overflows.
    pub fn fit(&self, x: &[f64], y: &[f64]) -> Result<Decomposition> {
        self.fit_with(x, y, |_| Control::Continue)
    }

    /// As [`Self::fit`], showing its progress to an `observer`. If that stops it, the estimate so
    /// far is returned.
    ///
    /// # Errors
    /// As [`Self::fit`].
    pub fn fit_with(
        &self,
        x: &[f64],
        y: &[f64],
        mut observer: impl FnMut(&Progress) -> Control,
    ) -> Result<Decomposition> {
        self.run(x, y, &mut Watch::new(&mut observer))
    }

    fn run(&self, x: &[f64], y: &[f64], watch: &mut Watch) -> Result<Decomposition> {
        let mut signal = Signal::new(x, y)?;
        let given = self.given(&signal)?;
        watch.enters(Stage::Survey);
        let hints = given.hints(&signal);
        let measured = Measurement::new(&mut signal, hints)?;
        let integration = Integration::new(
            &measured,
            &measured.floor.trend,
            self.polarity == Polarity::Both,
        );
        let plans = [Hypothesis::Correlated, Hypothesis::White].map(|hypothesis| {
            let seeds = Seeds::new(hypothesis, &measured);
            Plan::new(
                &signal,
                (&measured, &integration),
                seeds,
                given,
                &self.plugins,
            )
        });
        let (plan, estimate, rejected) = stages::run(plans, watch)?;
        let stopped = watch.stopped;
        watch.enters(Stage::Table);
        let mut result = assembly::decomposition(&plan, estimate, rejected, y, stopped)?;
        // What was given is recorded as it was given, without the rounding of a change of units.
        let used = &mut result.settings;
        used.noise = self.noise.unwrap_or(used.noise);
        used.peak_width = self.peak_width.or(used.peak_width);
        used.trend_period = self.trend_period.or(used.trend_period);
        Ok(result)
    }

    /// The settings, checked against the signal and converted to its coordinates.
    fn given(&self, signal: &Signal) -> Result<Given> {
        let (units, span) = (signal.units, signal.samples.span());
        let converted = |name: &str, value: Option<f64>, unit: f64| {
            let checked = value
                .map(|value| require::positive(name, value))
                .transpose();
            checked.map(|value| value.map(|value| value / unit))
        };
        let width = converted("the peak width", self.peak_width, units.x_step)?;
        let fits = width.is_none_or(|width| (0.5..=span).contains(&width));
        let (least, most) = (0.5 * units.x_step, span * units.x_step);
        let range = format!("between half a step and the range of x, {least:.3e} to {most:.3e}");
        require::that(
            fits,
            "the peak width",
            &range,
            self.peak_width.unwrap_or_default(),
        )?;
        let sensible = SENSITIVITIES.contains(&self.sensitivity);
        require::that(
            sensible,
            "the sensitivity",
            "from 0.001 to 3",
            self.sensitivity,
        )?;
        if let Some(shape) = &self.plugins.shape {
            check::shape(&**shape)?;
        }
        if let Some(trend) = &self.plugins.trend
            && !trend.has_spline()
            && self.trend_period.is_some()
        {
            return Err(Error::Assembly(format!(
                "a trend period sets the stiffness of a spline, but the trend `{}` has none",
                plugins::name(trend)
            )));
        }
        // Past these caps nothing changes any more, except that squares overflow.
        Ok(Given {
            noise: converted("the noise", self.noise, units.y_scale)?.map(|sd| sd.min(1e6)),
            width,
            period: converted("the trend period", self.trend_period, units.x_step)?
                .map(|period| period.min(1e3 * span)),
            sensitivity: self.sensitivity,
            polarity: self.polarity,
        })
    }
}
