//! From the fitted model back to the user's samples and units.

use super::Analysis;
use super::diagnosis::Diagnosis;
use super::fit::Estimate;
use super::model::Model;
use super::plan::Plan;
use super::preparation::Artefacts;
use super::rows;
use crate::methods::survey::polarity::Polarity;
use crate::methods::survey::signal::{NORMAL_MEDIAN, Signal};
use crate::methods::survey::steps;
use crate::methods::table::{
    Component, Decomposition, Entry, Figures, Piece, Settings, Tabulated, Warning,
};
use crate::numerics::linalg::vector::quantile;
use crate::numerics::{Outcome, Result};

/// The reported kernel ends where it falls below this share of its height, or at this many widths.
const KERNEL_END: (f64, f64) = (1e-5, 20.0);
/// A peak may be this many times as wide as the widest component. Anything wider is trend.
const SWELL: f64 = 2.0;

/// Measures the peaks and evaluates the model on every row of the input `y`.
pub(super) fn decomposition(
    analysis: &Analysis,
    (signal, y): (&Signal, &[f64]),
    artefacts: &Artefacts,
    plan: &Plan,
    (mut estimate, rejected): (Estimate, Option<Component>),
    outcome: Outcome,
) -> Result<Decomposition> {
    let (units, t, task) = (signal.units, &signal.positions, plan.task());
    let measured = &signal.samples.t;
    let ends = (measured[0] - 0.5, measured[measured.len() - 1] + 0.5);
    let broadest = SWELL * estimate.model.widths.limits.1;
    // A flank whose apex lies beyond the data cannot be told from the trend, and joins it. So does
    // a swell that is wider than any component may be.
    let is_trend = |figures: &Figures| {
        !(ends.0 + 0.5..ends.1 - 0.5).contains(&figures.position)
            || plan.has_spline() && figures.fwhm > broadest
    };
    let (mut table, swells) = rows::of_estimate(&mut estimate, task, plan.bin, ends, is_trend)?;
    let model = &estimate.model;
    let is_opposite =
        |entry: &mut Entry| entry.figures.height < 0.0 && analysis.polarity != Polarity::Both;
    let opposite = Vec::from_iter(
        table
            .entries
            .extract_if(.., is_opposite)
            .map(|entry| entry.figures),
    );

    let mut trend = vec![0.0; t.len()];
    model.add_trend(1.0, t, &mut trend);
    let (mut peak_signal, mut spikes) = (vec![0.0; t.len()], vec![0.0; t.len()]);
    steps::add(&artefacts.steps, 1.0, t, &mut trend);
    for piece in swells.iter().flat_map(|entry| &entry.pieces) {
        model.add(&[piece.component], 1.0, t, &mut trend);
    }
    for piece in table.entries.iter().flat_map(|entry| &entry.pieces) {
        add_piece(piece, model, t, &mut peak_signal);
        if (piece.from..piece.to).contains(&piece.component.centre) {
            add_spike(&piece.component, &table.shape, t, &mut spikes);
        }
    }
    let in_rows = |values: Vec<f64>, origin: f64| {
        let mut rows = vec![0.0; values.len()];
        for (&row, value) in signal.rows.iter().zip(values) {
            rows[row] = origin + units.y_scale * value;
        }
        rows
    };
    let (trend, peak_signal) = (in_rows(trend, units.y_origin), in_rows(peak_signal, 0.0));
    let residual: Vec<f64> = (0..y.len())
        .map(|i| y[i] - trend[i] - peak_signal[i])
        .collect();

    let mut sizes: Vec<f64> = residual
        .iter()
        .map(|r| r.abs())
        .filter(|r| !r.is_nan())
        .collect();
    let noise = quantile(&mut sizes, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN;
    let mut widths: Vec<f64> = table
        .entries
        .iter()
        .map(|entry| entry.figures.fwhm)
        .collect();
    let mut kernel_widths: Vec<f64> = table
        .entries
        .iter()
        .map(|entry| entry.pieces[0].component.width)
        .collect();
    let (kernel, kernel_mode) = sampled(&table.shape, quantile(&mut kernel_widths, 0.5), t.len());
    let diagnosis = Diagnosis {
        estimate: &estimate,
        samples: task.samples,
        units,
    };
    let mut warnings = diagnosis.of_peaks(&mut table, artefacts);
    warnings.extend(
        diagnosis
            .tallest(opposite)
            .map(|(count, position)| Warning::OppositePeaks { count, position }),
    );
    warnings.extend(diagnosis.of_the_rest(signal, &residual, artefacts));
    let swell = swells
        .iter()
        .map(|entry| entry.figures)
        .filter(|swell| swell.fwhm > broadest);
    let swell = swell
        .max_by(|a, b| a.height.total_cmp(&b.height))
        .map(|swell| (swell.position, swell.fwhm));
    let is_listed = |broad: &Component| {
        table.entries.iter().any(|entry| {
            (entry.figures.position - broad.centre).abs() < broad.width
                && 2.0 * entry.figures.fwhm > broad.width
        })
    };
    let broad = swell.or(rejected
        .filter(|broad| !is_listed(broad))
        .map(|component| (component.centre, component.width)));
    warnings.extend(broad.map(|(t, width)| Warning::BroadFeatures {
        position: units.x(t),
        width: width * units.x_step,
    }));
    let noise = analysis.noise.unwrap_or(noise);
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
            peak_width: analysis
                .peak_width
                .or(quantile(&mut widths, 0.5).map(|width| width * units.x_step)),
            trend_period: analysis.trend_period.or(plan
                .has_spline()
                .then(|| estimate.period(task) * units.x_step)),
            sensitivity: analysis.sensitivity,
            polarity: analysis.polarity,
            noise_correlation: estimate.noise.correlation,
            width_scatter: model.widths.scatter,
            lorentzian_share: table.shape.wings,
            binning: plan.bin,
        },
        outcome,
        warnings,
        table,
        units,
    }
    .finite()
}

fn add_piece(piece: &Piece, model: &Model, t: &[f64], sum: &mut [f64]) {
    let [from, to] = [piece.from, piece.to].map(|end| t.partition_point(|&t| t < end));
    model.add(&[piece.component], 1.0, &t[from..to], &mut sum[from..to]);
}

/// Adds the component's sum over the samples to the sample nearest to its centre.
fn add_spike(component: &Component, shape: &Tabulated, t: &[f64], spikes: &mut [f64]) {
    let after = t
        .partition_point(|&t| t < component.centre)
        .clamp(1, t.len() - 1);
    let nearest =
        after - usize::from(component.centre - t[after - 1] < t[after] - component.centre);
    let covered = component.covers(t, shape.reach(KERNEL_END.0, KERNEL_END.1));
    spikes[nearest] += t[covered]
        .iter()
        .map(|&t| shape.component_at(component, t))
        .sum::<f64>();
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
