//! Whether to believe a fit.
//!
//! Where one copy of the shape draws each peak, the fit knows more than any integrator: it parts
//! overlaps, follows wings and sees the trend under them. Where a peak takes several components,
//! many fits are as good, and which of them is found depends on the last sample.

use super::fit::Estimate;
use super::model::Model;
use super::plan::Plan;
use super::rows;
use crate::methods::survey::filters::{interpolate, local_rms, smooth, smoothing_gain};
use crate::methods::survey::noise::jitter;
use crate::methods::survey::tops::{SMOOTHING, Stretch, weighted_quantile};
use crate::methods::table::{Component, Entry, Figures, LIKE_WIDTHS, Row};

/// A copy may miss its peak by this many standard deviations of the noise, which is known only
/// to a factor of two.
const NOISE_ALLOWANCE: f64 = 4.0;
/// It may also miss by this share of the height, which moves an area less than a trend's doubt does.
/// A Lorentzian may miss by twice that, since an integrator does so much worse on it.
const SHAPE_ALLOWANCE: f64 = 0.01;
/// The miss is gauged within this many FWHM of a top, which is all of a Gaussian.
const REACH: f64 = 1.5;

/// The two trends may differ by this share of an area, which is about what an integrator's does
/// from one analyst to the next.
const TREND_ALLOWANCE: f64 = 0.03;
/// The floor climbs into the wings of lines that have this Lorentzian share, and is no check on them.
const MOSTLY_LORENTZIAN: f64 = 0.5;

/// By how many allowances the fit misses the large peaks that were measured, with its shape or with
/// its trend. It is believed up to 1.
pub(super) fn misfit(plan: &Plan, estimate: &Estimate) -> f64 {
    let model = &estimate.model;
    // Among peaks of one width, whatever is wider is trend, and the data leave no doubt of it.
    let is_pinned = model.widths.scatter < LIKE_WIDTHS || model.components.len() == 1;
    let of_trend =
        if is_pinned || plan.has_given_trend() || model.kernel.shape.wings > MOSTLY_LORENTZIAN {
            0.0
        } else {
            trend_misfit(plan, model)
        };
    shape_misfit(plan, estimate).max(of_trend)
}

/// A quantile of the `miss` over the measured rows, in which the large ones have more say.
fn typical(plan: &Plan, share: f64, miss: impl Fn(Stretch) -> Option<f64>) -> f64 {
    let weighted = |&Row { stretch, .. }: &Row| {
        Some((
            miss(stretch)?.max(f64::EPSILON),
            (stretch.height * stretch.fwhm).sqrt(),
        ))
    };
    let pairs = plan.integration.rows.iter().filter_map(weighted).collect();
    weighted_quantile(pairs, share).unwrap_or(0.0)
}

/// A trend goes astray under a few peaks at a time, so this is the upper quartile.
fn trend_misfit(plan: &Plan, model: &Model) -> f64 {
    let measured = plan.measured;
    let mut gap = measured.floor.trend.clone();
    model.add_trend(-1.0, &measured.t, &mut gap);
    typical(
        plan,
        0.75,
        |Stretch {
             top,
             limits,
             height,
             fwhm,
             ..
         }| {
            let gap = &gap[limits[0]..=limits[1]];
            let by_chance = 2.0 * measured.noise[top] * (gap.len() as f64).sqrt();
            // Where the fit has no peak, the row may be a wave that the floor has cut.
            let [from, to] = limits.map(|i| {
                model
                    .components
                    .partition_point(|c| c.centre < measured.t[i])
            });
            (from < to).then(|| {
                gap.iter().sum::<f64>().abs() / (TREND_ALLOWANCE * height * fwhm + by_chance)
            })
        },
    )
}

fn shape_misfit(plan: &Plan, estimate: &Estimate) -> f64 {
    let (measured, samples, model) = (plan.measured, &plan.signal.samples, &estimate.model);
    let (table, swells) = rows::grouped(plan, estimate);
    let copies = |entry: &Entry| {
        let Figures {
            height,
            position,
            fwhm,
            ..
        } = entry.figures;
        // Among like widths, components that lie too close to be listed apart are copies each.
        if entry.pieces.len() == 1 || table.likeness.are_copies() {
            Vec::from_iter(entry.pieces.iter().map(|piece| piece.component))
        } else {
            vec![Component::new(height, position, fwhm)]
        }
    };
    let copies = Vec::from_iter(
        table
            .entries
            .iter()
            .flat_map(copies)
            .chain(swells.iter().flat_map(copies)),
    );
    let mut residual = samples.y.clone();
    model.add_trend(-1.0, &samples.t, &mut residual);
    model.add(&copies, -1.0, &samples.t, &mut residual);
    let residual = interpolate(&samples.t, &residual, &measured.t);

    let sd = (SMOOTHING * measured.width).max(0.5);
    // Counts scatter more on a peak than beside it.
    let scatter = local_rms(&jitter(&residual), measured.width / 2.0);
    let (residual, gain) = (smooth(&residual, sd), smoothing_gain(sd));
    let allowance = SHAPE_ALLOWANCE * (1.0 + model.kernel.shape.wings);
    typical(plan, 0.5, |stretch| {
        let reach = (REACH * stretch.fwhm) as usize + 1;
        let near = stretch.top.saturating_sub(reach)..residual.len().min(stretch.top + reach + 1);
        let square = |i: usize| {
            let noise = NOISE_ALLOWANCE * gain * measured.noise[i].max(scatter[i]);
            (residual[i] / noise.max(allowance * stretch.height)).powi(2)
        };
        Some((near.clone().map(square).sum::<f64>() / near.len() as f64).sqrt())
    })
}
