//! Cheap looks at the residual, which say where a move is worth trying.

use crate::methods::analysis::fit::{Estimate, Task};
use crate::methods::table::Component;

/// Missed peaks are sought at these multiples of the typical width.
const WIDTHS: [f64; 4] = [0.4, 1.0, 2.2, 4.5];
/// A Gaussian's standard deviation times the trend's cutoff frequency, for equal width and period.
/// The share of its energy that the trend leaves is close to a rational function of that product,
const BELL_CUTOFF: f64 = 2.668;
/// which is trusted down to this share.
const LEAST_LEFT: f64 = 0.02;
/// A misfit is summed over cells this many widths long, which averages out the noise within them,
const CELL: f64 = 0.4;
/// on this many of them around the component.
const CELLS: usize = 8;

/// The height that a component like `probe` would take from the residual, and the χ² gained.
pub(super) fn matched(estimate: &Estimate, task: Task, probe: &Component) -> (f64, f64) {
    let covered = probe.covers(&task.samples.t, (-1.0, 1.0));
    matched_on(estimate, task, probe, estimate.period(task), covered)
}

fn matched_on(
    estimate: &Estimate,
    task: Task,
    probe: &Component,
    period: f64,
    covered: std::ops::Range<usize>,
) -> (f64, f64) {
    let (mut overlap, mut norm, per_width) = (0.0, f64::MIN_POSITIVE, probe.width.recip());
    for i in covered {
        // A bell of unit FWHM that ends at ±1. It is near enough to any kernel for a screen.
        let bell = (1.0 - ((task.samples.t[i] - probe.centre) * per_width).powi(2)).powi(2);
        overlap += estimate.noise.weights[i] * bell * estimate.residual[i];
        norm += estimate.noise.weights[i] * bell * bell;
    }
    // The trend has taken the rest of the bell, and would give it back.
    let x = BELL_CUTOFF * probe.width / period;
    norm *= (1.0 + x * (1.25 + x * (1.5 + 1.33 * x * x)))
        .recip()
        .max(LEAST_LEFT);
    (overlap / norm, overlap * overlap / norm)
}

/// The places, by position, where a new component would gain at least `promise`.
pub(super) fn missed_peaks(estimate: &Estimate, task: Task, promise: f64) -> Vec<Component> {
    let (t, widths) = (&task.samples.t, &estimate.model.widths);
    let (mut sites, period) = (Vec::new(), estimate.period(task));
    for factor in WIDTHS {
        let mut probes: Vec<(Component, f64)> = Vec::new();
        let (mut i, mut covered) = (0, 0..0);
        while let Some(&centre) = t.get(i) {
            let width = (factor * widths.typical(centre)).clamp(widths.limits.0, widths.limits.1);
            let beyond =
                |from: usize, end: f64| from + t[from..].iter().take_while(|&&t| t < end).count();
            covered = beyond(covered.start, centre - width)..beyond(covered.end, centre + width);
            let probe = Component::new(0.0, centre, width);
            let (height, gain) = matched_on(estimate, task, &probe, period, covered.clone());
            let sought = height > 0.0 || task.seeks_dips();
            probes.push((
                Component { height, ..probe },
                if sought { gain } else { 0.0 },
            ));
            i = beyond(i + 1, centre + width / 4.0);
        }
        let maxima = probes
            .windows(3)
            .filter(|w| w[1].1 > promise.max(w[0].1).max(w[2].1));
        sites.extend(maxima.map(|w| w[1]));
    }
    // Of two sites at one place, the more promising is tried.
    sites.sort_by(|a, b| a.0.centre.total_cmp(&b.0.centre));
    sites.dedup_by(|next, kept| {
        let coincide = next.0.centre - kept.0.centre < 0.5 * next.0.width.max(kept.0.width);
        if coincide && next.1 > kept.1 {
            *kept = *next;
        }
        coincide
    });
    sites.into_iter().map(|site| site.0).collect()
}

/// The χ² of the residual around a component, at the scale on which a split could lower it.
pub(super) fn misfit(estimate: &Estimate, task: Task, component: &Component) -> f64 {
    let reach = CELL * CELLS as f64 / 2.0;
    let mut cells = [(0.0, f64::MIN_POSITIVE); CELLS];
    for i in component.covers(&task.samples.t, (-reach, reach)) {
        let u = (task.samples.t[i] - component.centre) / component.width;
        let (sum, weight) = &mut cells[(((u + reach) / CELL) as usize).min(CELLS - 1)];
        *sum += estimate.noise.weights[i] * estimate.residual[i];
        *weight += estimate.noise.weights[i];
    }
    cells.iter().map(|(sum, weight)| sum * sum / weight).sum()
}
