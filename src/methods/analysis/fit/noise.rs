//! The variance of each sample, learned from the residual.
//!
//! `variance = correlation · (constant · profile + slope · level) + allowances`, where the level
//! is the fit above the trend's lowest point, unless a plug-in gives the bracket's form. The
//! allowances are for what the model cannot draw: a peak's own shape, and a corner of the baseline.

use super::task::Task;
use crate::methods::analysis::model::Model;
use crate::methods::analysis::plugins::name;
use crate::methods::survey::signal::{NORMAL_QUARTILE, Samples, extremes};
use crate::methods::table::{Component, Tabulated};
use crate::numerics::linalg::skyline::Skyline;
use crate::numerics::linalg::vector::{dot, quantile};
use crate::numerics::{Error, Result};

/// Real peaks differ from their common shape by about this share of their height. It is not
/// learned during the search: every split would lower it, and so allow more splits.
pub(crate) const MISFIT: f64 = 0.02;
/// A misfit is one error per peak, not one per sample. `MISFIT` is for a peak this many wide.
const MISFIT_SAMPLES: f64 = 5.0;
/// The allowance is at most this share of the peaks' own curve, or a giant's would hide the small
/// peaks far from it.
const MOST_MISFIT: f64 = 0.1;
/// That curve is first widened by this factor, because a peak's foot fits worst.
const WIDENING: f64 = 1.5;
/// The share of its third difference by which the trend may miss a sharp corner.
const CORNER_MISFIT: f64 = 0.1;
/// Squared residuals are clipped at this many variances, so that a missed peak is not noise.
const CLIP: f64 = 9.0;
/// The survey's variance must be this many times its typical one to be more than chance.
const BY_CHANCE: f64 = 1.6;
/// Missed peaks pass for correlated noise too. So the variance is at most this many times what the
/// residual's quiet stretches show.
const QUIET_MARGIN: f64 = 2.0;
/// That lowers it by at most this factor, since the quiet stretches may have no noise at all.
const LEAST_CORRELATION: f64 = 0.05;

/// What is known of the noise.
#[derive(Clone, Debug)]
pub(crate) struct Noise {
    /// The variance of a lone input sample is `constant · form + slope · level`.
    constant: f64,
    slope: f64,
    /// The least variance of a sample, however many are averaged in it.
    floor: f64,
    /// The least variance that is left when the trend has followed the baseline as closely as it may.
    pub unresolved: f64,
    /// How the constant varies along the record, with a median of 1.
    profile: Vec<f64>,
    /// The share of a peak's height that the residual shows as misfit.
    pub seen_misfit: f64,
    /// The share that the weights allow for.
    pub misfit: f64,
    /// How much more a sum over a peak's width varies than it would with independent samples.
    pub correlation: f64,
    /// Whether the noise is taken to be uncorrelated, whatever the residual shows.
    pub is_white: bool,
    /// Each sample's variance without the allowances, and the root of their median.
    pub variances: Vec<f64>,
    pub typical_sd: f64,
    /// The inverse variances with the allowances, and their median.
    pub weights: Vec<f64>,
    pub typical_weight: f64,
}

impl Noise {
    /// White noise of standard deviation `sd`.
    pub fn new(samples: &Samples, sd: f64, least_sd: f64, is_white: bool) -> Self {
        let variance = |count: &f64| (sd * sd / count).max(least_sd * least_sd);
        let variances: Vec<f64> = samples.count.iter().map(variance).collect();
        Self {
            constant: sd * sd,
            slope: 0.0,
            floor: least_sd * least_sd,
            unresolved: 0.0,
            profile: vec![1.0; samples.len()],
            seen_misfit: 0.0,
            misfit: MISFIT,
            correlation: 1.0,
            is_white,
            typical_sd: median(&variances).sqrt(),
            variances,
            weights: Vec::new(),
            typical_weight: 0.0,
        }
    }

    /// Lets the noise vary along the record as the survey's standard deviations `sds` do.
    pub fn follow(&mut self, sds: &[f64]) {
        let typical = median(sds);
        for ((form, variance), sd) in self.profile.iter_mut().zip(&mut self.variances).zip(sds) {
            *form = ((sd / typical).powi(2) / BY_CHANCE).max(1.0);
            *variance *= *form;
        }
    }

    /// The typical weight per unit of `t`.
    pub fn weight_density(&self, samples: &Samples) -> f64 {
        self.typical_weight * samples.len() as f64 / samples.span()
    }

    /// Sets the weights, allowing for `misfit` around the model's peaks.
    pub fn weigh(&mut self, misfit: f64, samples: &Samples, model: &Model) {
        self.weigh_within(misfit, &envelope(samples, model), samples, model);
    }

    fn weigh_within(&mut self, misfit: f64, envelope: &[f64], samples: &Samples, model: &Model) {
        // Where the trend turns as fast as its knots allow, the baseline may turn faster. Without an
        // allowance for that, narrow false peaks would patch each step.
        let spline = &model.trend;
        let has_slack =
            |span: &usize| spline.bends[*span].slack > 0.0 && spline.bends[span + 1].slack > 0.0;
        self.weights.clear();
        for (span, tile) in spline.tiles(&samples.t).enumerate() {
            let nearby = (span.saturating_sub(2)..spline.spans().min(span + 3)).filter(has_slack);
            let third = nearby.fold(0.0, |most, span| {
                (6.0 * spline.cubic(span)[3]).abs().max(most)
            });
            let corner = (CORNER_MISFIT * third).powi(2);
            let weight =
                |i: usize| (self.variances[i] + (misfit * envelope[i]).powi(2) + corner).recip();
            self.weights.extend(tile.map(weight));
        }
        self.typical_weight = median(&self.weights);
    }

    /// Learns from the `residual` of a fit that used up `freedom` degrees of freedom.
    pub fn update(
        &mut self,
        task: Task,
        model: &Model,
        residual: &[f64],
        freedom: f64,
    ) -> Result<()> {
        let (samples, n) = (task.samples, task.samples.len());
        let is_given = task.given.noise.is_some();
        let fit: Vec<f64> = samples.y.iter().zip(residual).map(|(y, r)| y - r).collect();
        let mut trend = vec![0.0; n];
        model.add_trend(1.0, &samples.t, &mut trend);
        let lowest = extremes(&trend).0.max(extremes(&fit).0);
        let has_form = task.plugins.noise.is_some();
        let level = |value: f64| {
            if has_form {
                0.0
            } else {
                (value - lowest).max(0.0)
            }
        };
        // What multiplies the constant and the slope at each sample.
        let forms = forms(task, &fit)?.unwrap_or_else(|| self.profile.clone());
        let parts: Vec<[f64; 2]> = (0..n)
            .map(|i| [forms[i], level(fit[i])].map(|part| part / samples.count[i]))
            .collect();
        let base = |noise: &Self, [form, level]: [f64; 2]| {
            (noise.constant * form + noise.slope * level).max(noise.floor)
        };
        let envelope = envelope(samples, model);
        let expected = |noise: &Self, misfit: f64, i: usize| {
            base(noise, parts[i]) + (misfit * envelope[i]).powi(2)
        };
        let absorbed = (n as f64 / (n as f64 - freedom).max(n as f64 / 4.0)).max(1.0);

        for _ in 0..2 {
            let mut regression = Regression::default();
            for i in 0..n {
                let variance = expected(self, self.seen_misfit, i);
                let square = (absorbed * residual[i].powi(2)).min(CLIP * variance);
                regression.add(
                    [parts[i][0], parts[i][1], envelope[i].powi(2)],
                    square,
                    variance,
                );
            }
            let [constant, slope, misfit] = regression.solve();
            self.seen_misfit = misfit.sqrt();
            if !is_given {
                (self.constant, self.slope) = (constant, slope);
            }
        }

        let standardised = |i: usize| {
            let size = residual[i] * (absorbed / expected(self, self.seen_misfit, i)).sqrt();
            size.clamp(-CLIP.sqrt(), CLIP.sqrt())
        };
        let standardised: Vec<f64> = (0..n).map(standardised).collect();
        let width = (model.widths.guess * n as f64 / samples.span()).ceil() as usize;
        // A stretch may be quiet only because rounding has hidden its noise.
        let rounding = self.floor / base(self, [samples.count[n / 2].recip(), 0.0]);
        let quiet = quiet_variance(&standardised, 1)
            .max(quiet_variance(&standardised, width))
            .max(rounding);
        let most = (QUIET_MARGIN * quiet).max(if is_given { 1.0 } else { LEAST_CORRELATION });
        let seen = if self.is_white {
            1.0
        } else {
            correlation(&standardised, width)
        };
        self.correlation = seen.min(most);

        let variance = |i: usize| {
            (self.correlation * base(self, parts[i])).max(self.floor.max(self.unresolved))
        };
        self.variances = (0..n).map(variance).collect();
        self.typical_sd = median(&self.variances).sqrt();
        self.weigh_within(self.misfit, &envelope, samples, model);
        Ok(())
    }
}

fn median(values: &[f64]) -> f64 {
    quantile(&mut values.to_vec(), 0.5).unwrap_or(1.0)
}

/// The plug-in's variance at each sample of the `fit`, over its median, if there is a plug-in.
fn forms(task: Task, fit: &[f64]) -> Result<Option<Vec<f64>>> {
    let Some(plugin) = &task.plugins.noise else {
        return Ok(None);
    };
    let variance = |(&t, &fit): (&f64, &f64)| {
        let (x, signal) = (task.signal.units.x(t), task.signal.units.y(fit));
        let variance = plugin.variance(x, signal);
        let refusal = || {
            Error::Assembly(format!(
                "the noise model `{}` gives a variance of {variance} at x = {x} for a signal of {signal}, but it must be positive and finite",
                name(plugin)
            ))
        };
        (variance > 0.0 && variance.is_finite())
            .then_some(variance)
            .ok_or_else(refusal)
    };
    let variances = task
        .samples
        .t
        .iter()
        .zip(fit)
        .map(variance)
        .collect::<Result<Vec<f64>>>()?;
    let typical = median(&variances);
    Ok(Some(
        variances
            .iter()
            .map(|variance| variance / typical)
            .collect(),
    ))
}

/// How large the peaks' misfit may be at each sample, for a misfit of 1.
fn envelope(samples: &Samples, model: &Model) -> Vec<f64> {
    let (mut sum, mut own) = (vec![0.0; samples.len()], vec![0.0; samples.len()]);
    // Beside the noise, and in quadrature, its tails count for far less than a peak's own.
    let negligible = 1e3 * model.noise;
    for component in &model.components {
        let wide = component.covers(&samples.t, (-1.0, 1.0)).len().max(1) as f64 / 2.0;
        let height = component.height.abs() * (wide / MISFIT_SAMPLES).sqrt();
        Tabulated::add_lorentzian(component, height, negligible, &samples.t, &mut sum);
        let widened = Component::new(
            component.height.abs(),
            component.centre,
            WIDENING * component.width,
        );
        model.kernel.shape.add(
            &widened,
            MOST_MISFIT / MISFIT,
            negligible,
            &samples.t,
            &mut own,
        );
    }
    sum.iter().zip(own).map(|(sum, own)| sum.min(own)).collect()
}

/// The variance of the white noise that would match the quietest quarter of the residual, at the
/// scale of `width` samples.
fn quiet_variance(standardised: &[f64], width: usize) -> f64 {
    let width = width.min(standardised.len() / 8);
    let starts = standardised.windows(3 * width).step_by(width.div_ceil(2));
    let bend = |stretch: &[f64]| {
        let [left, middle, right] =
            [0, 1, 2].map(|k| stretch[k * width..][..width].iter().sum::<f64>());
        (left - 2.0 * middle + right).abs()
    };
    let quartile = quantile(&mut starts.map(bend).collect::<Vec<_>>(), 0.25).unwrap_or(0.0);
    (quartile / NORMAL_QUARTILE).powi(2) / (6 * width) as f64
}

/// `1 + 2 Σ` of the autocorrelations, for as long as they stay above chance.
fn correlation(standardised: &[f64], most_lags: usize) -> f64 {
    let n = standardised.len();
    let power = dot(standardised, standardised);
    let correlation = |lag: usize| dot(&standardised[lag..], &standardised[..n - lag]) / power;
    let correlations = (1..=most_lags.min(n / 4)).map(correlation);
    let chance = (n as f64).sqrt().recip();
    1.0 + 2.0 * correlations.take_while(|&r| r > chance).sum::<f64>()
}

/// Non-negative least squares in three unknowns.
#[derive(Default)]
struct Regression {
    gram: [[f64; 3]; 3],
    moments: [f64; 3],
}

impl Regression {
    /// Adds an observation of `row · unknowns` whose standard deviation is `sd`.
    #[inline]
    fn add(&mut self, row: [f64; 3], value: f64, sd: f64) {
        let weight = sd.recip();
        let row = row.map(|entry| entry * weight);
        for i in 0..3 {
            self.moments[i] += row[i] * value * weight;
            (0..=i).for_each(|j| self.gram[i][j] += row[i] * row[j]);
        }
    }

    /// The best of the non-negative solutions on each subset of the unknowns, which is exact.
    fn solve(&self) -> [f64; 3] {
        let on_subset = |subset: usize| {
            let used = |i: usize| subset >> i & 1 == 1;
            let mut matrix = Skyline::banded(3, 2);
            for i in 0..3 {
                (0..=i)
                    .filter(|&j| j == i || used(i) && used(j))
                    .for_each(|j| {
                        matrix.add(i, j, if used(i) { self.gram[i][j] } else { 1.0 });
                    });
            }
            let mut unknowns = [0, 1, 2].map(|i| if used(i) { self.moments[i] } else { 0.0 });
            matrix.factor().ok()?.solve(&mut unknowns);
            unknowns
                .iter()
                .all(|&unknown| unknown >= 0.0)
                .then_some(unknowns)
        };
        let explained = |unknowns: &[f64; 3]| dot(unknowns, &self.moments);
        let best = (1..8)
            .filter_map(on_subset)
            .max_by(|a, b| explained(a).total_cmp(&explained(b)));
        best.unwrap_or_default()
    }
}
