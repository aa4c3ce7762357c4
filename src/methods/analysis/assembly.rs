//! From a fit and the direct measurement to one result, in the user's samples and units.

use super::fit::Estimate;
use super::plan::Plan;
use super::{belief, diagnosis, rows};
use crate::methods::survey::filters::interpolate;
use crate::methods::survey::polarity::Polarity;
use crate::methods::survey::signal::NORMAL_MEDIAN;
use crate::methods::survey::steps;
use crate::methods::table::{
    Component, Decomposition, Entry, Integration, Settings, Tabulated, doubts,
};
use crate::numerics::linalg::vector::quantile;
use crate::numerics::{Outcome, Result};

/// The reported kernel ends where it falls below this share of its height, or at this many widths.
const KERNEL_END: (f64, f64) = (1e-5, 20.0);
/// A measured area is checked under a floor this many times as stiff, which bridges a cluster that
/// the usual one climbs into.
const STIFFER: f64 = 10.0;

/// Draws up the table, and evaluates the parts on every row of the input `y`. `rejected` is a broad
/// feature that may be a peak, and `stopped` is the observer's word.
pub(super) fn decomposition(
    plan: &Plan,
    mut estimate: Estimate,
    rejected: Option<Component>,
    y: &[f64],
    stopped: Option<Outcome>,
) -> Result<Decomposition> {
    let (signal, measured, given) = (plan.signal, plan.measured, plan.given);
    let (units, t) = (signal.units, &signal.positions);
    let both_signs = given.polarity == Polarity::Both;
    let (mut table, swells) = rows::grouped(plan, &estimate);
    let is_opposite = |entry: &mut Entry| entry.figures.height < 0.0 && !both_signs;
    let opposite = Vec::from_iter(table.entries.extract_if(.., is_opposite));
    let mut widths = Vec::from_iter(table.entries.iter().map(|e| e.pieces[0].component.width));
    let shape = estimate.model.kernel.shape.clone();
    let (kernel, kernel_mode) = sampled(&shape, quantile(&mut widths, 0.5), t.len());
    let fitted_trend = |t: &[f64]| {
        let mut trend = vec![0.0; t.len()];
        estimate.model.add_trend(1.0, t, &mut trend);
        for piece in swells.iter().flat_map(|entry| &entry.pieces) {
            estimate.model.add(&[piece.component], 1.0, t, &mut trend);
        }
        trend
    };

    let misfit = belief::misfit(plan, &estimate);
    let is_believed = plan.must_be_fitted() || misfit <= 1.0;
    let has_floor = !is_believed && !plan.has_given_trend();
    let mut trend = if has_floor {
        interpolate(&measured.t, &measured.floor.trend, t)
    } else {
        fitted_trend(t)
    };
    let mut spikes = vec![0.0; t.len()];
    let mut warnings = Vec::new();
    if is_believed {
        rows::add_errors(&mut table, plan, &mut estimate)?;
        plan.integration.integrate(&mut table.entries);
        warnings = diagnosis::of_fit(&mut table, plan, &estimate);
        doubts::of_fit(&mut table);
        for piece in table.entries.iter().flat_map(|entry| &entry.pieces) {
            let covered = piece
                .component
                .covers(t, shape.reach(KERNEL_END.0, KERNEL_END.1));
            let values = t[covered]
                .iter()
                .map(|&t| shape.component_at(&piece.component, t));
            spikes[nearest(t, piece.component.centre)] += values.sum::<f64>();
        }
    } else {
        let above_given;
        let (integration, rival) = if has_floor {
            let stiffer = measured.stiffer_floor(STIFFER)?;
            (
                plan.integration,
                &Integration::without_rows(measured, &stiffer),
            )
        } else {
            above_given = Integration::new(measured, &fitted_trend(&measured.t), both_signs);
            (&above_given, &above_given)
        };
        let entries = integration.entries(&measured.noise, measured.typical_noise());
        let fitted = std::mem::replace(&mut table.entries, entries);
        doubts::of_measurement(&mut table, rival, &fitted, &signal.samples.t);
        for entry in &table.entries {
            let [from, to] = entry.extent.map(|end| t.partition_point(|&t| t < end));
            let values = t[from..to].iter().map(|&t| entry.profile().at(t));
            spikes[nearest(t, entry.figures.position)] += values.sum::<f64>();
        }
    }
    doubts::of_clipping(&mut table, &measured.artefacts.clipped);

    steps::add(&measured.artefacts.steps, 1.0, t, &mut trend);
    let mut peak_signal = vec![0.0; t.len()];
    for entry in &table.entries {
        entry
            .profile()
            .add(estimate.model.noise, t, &mut peak_signal);
    }
    let in_rows = |values: Vec<f64>, origin: f64| {
        let mut rows = vec![0.0; values.len()];
        for (&row, value) in signal.rows.iter().zip(values) {
            rows[row] = origin + units.y_scale * value;
        }
        rows
    };
    let (trend, peak_signal) = (in_rows(trend, units.y_origin), in_rows(peak_signal, 0.0));
    let residual = Vec::from_iter((0..y.len()).map(|i| y[i] - trend[i] - peak_signal[i]));

    warnings.splice(..0, doubts::warnings(&table, units));
    warnings.extend(diagnosis::of_opposite(&opposite, &table, units));
    warnings.extend(diagnosis::of_artefacts(plan, &table, &residual));
    warnings.extend(diagnosis::of_broad(plan, &table, &swells, rejected));

    let mut sizes = Vec::from_iter(residual.iter().map(|r| r.abs()).filter(|r| !r.is_nan()));
    let noise = if is_believed {
        quantile(&mut sizes, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN
    } else {
        measured.typical_noise() * units.y_scale.abs()
    };
    let noise = given.noise.map_or(noise, |sd| sd * units.y_scale.abs());
    let mut widths = Vec::from_iter(table.entries.iter().map(|entry| entry.figures.fwhm));
    let model = &estimate.model;
    Decomposition {
        trend,
        peak_signal,
        spikes: in_rows(spikes, 0.0),
        residual,
        kernel,
        kernel_mode,
        peaks: table.peaks(units, noise),
        settings: Settings {
            noise,
            shape_parameters: model.kernel.parameters(),
            peak_width: quantile(&mut widths, 0.5).map(|width| width * units.x_step),
            trend_period: (plan.has_spline() && !has_floor)
                .then(|| estimate.period(plan.task()) * units.x_step),
            sensitivity: given.sensitivity,
            polarity: given.polarity,
            noise_correlation: estimate.noise.correlation,
            width_scatter: model.widths.scatter,
            lorentzian_share: shape.wings,
            binning: plan.bin,
            integrated: !is_believed,
        },
        outcome: stopped.unwrap_or(if has_floor {
            measured.floor.outcome
        } else {
            estimate.outcome
        }),
        warnings,
        table,
        integration: None,
        units,
    }
    .finite()
}

/// The index of the sorted `t` that is nearest to a `position`.
fn nearest(t: &[f64], position: f64) -> usize {
    let after = t.partition_point(|&t| t < position).clamp(1, t.len() - 1);
    after - usize::from(position - t[after - 1] < t[after] - position)
}

/// The shape at `width` on whole steps, at most `most` on each side, and the index of offset 0.
fn sampled(shape: &Tabulated, width: Option<f64>, most: usize) -> (Vec<f64>, usize) {
    let Some(width) = width else {
        return (vec![1.0], 0);
    };
    let (left, right) = shape.reach(KERNEL_END.0, KERNEL_END.1);
    let [before, after] = [-left, right].map(|reach| ((reach * width) as usize).min(most));
    let weight = |i: usize| shape.at((i as f64 - before as f64) / width).max(0.0);
    let weights: Vec<f64> = (0..=before + after).map(weight).collect();
    let sum: f64 = weights.iter().sum();
    (
        weights.into_iter().map(|weight| weight / sum).collect(),
        before,
    )
}
