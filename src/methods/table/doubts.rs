//! Which areas to doubt, and which of those doubts deserve a warning.

use std::ops::Range;

use super::grouping::Likeness;
use super::integration::Integration;
use super::peak::Flags;
use super::profile::Figures;
use super::rows::{Entry, Table, is_cut};
use super::warning::Warning;
use crate::methods::survey::signal::Units;
use crate::numerics::linalg::vector::largest;

/// An area is doubtful if it may be off by this share.
pub(crate) const DOUBTFUL: f64 = 0.1;
/// A feature deserves a warning from this share of the area of the second largest row, since the
/// largest may be a solvent's. The doubts about smaller rows are only flagged.
const NOTABLE: f64 = 0.1;
/// Beyond this Lorentzian share, an integrator loses a tenth of an area in the wings alone.
const WINGED: f64 = 0.15;
/// An unresolved peak under this share of its neighbour's height stands on that one's tail.
const RIDER: f64 = 0.1;
/// At most this many cut peaks are named, since their flags name them all.
const MOST_CUT: usize = 3;

fn differs(entry: &Entry, other: f64) -> bool {
    (other - entry.figures.area).abs() > DOUBTFUL * entry.figures.area.abs()
}

/// Doubts a fitted area if two of its standard errors are over a tenth of it, or if the direct
/// measurement differs by that much. That is no check on a fit whose components are the
/// peaks themselves, or that has wings.
pub(crate) fn of_fit(table: &mut Table) {
    doubt_fitted(&mut table.entries, table.likeness != Likeness::Unlike);
}

fn doubt_fitted(entries: &mut [Entry], is_sure: bool) {
    for entry in entries {
        let is_checked = !is_sure && entry.shape.wings < WINGED;
        entry.flags.doubtful_area = entry.flags.cut
            || differs(entry, entry.figures.area + 2.0 * entry.errors.area)
            || is_checked
                && entry
                    .integrated_area
                    .is_some_and(|area| differs(entry, area));
    }
}

/// Doubts the area of a deconvolution if the `integration` differs by a tenth. Its standard errors
/// are only lower bounds, so nothing says that it is exact.
pub(super) fn of_deconvolution(table: &mut Table, integration: Option<&Integration>) {
    if let Some(integration) = integration {
        integration.integrate(&mut table.entries);
    }
    doubt_fitted(&mut table.entries, false);
}

/// Doubts a measured area if it differs by a tenth above a `rival` trend, or in the `fitted` rows.
/// The two part an overlap in different ways, so an unresolved row is instead doubted if it rides
/// on a far taller one. `t` has the positions of the samples.
pub(crate) fn of_measurement(table: &mut Table, rival: &Integration, fitted: &[Entry], t: &[f64]) {
    let heights = Vec::from_iter(table.entries.iter().map(|entry| entry.figures.height.abs()));
    for (k, entry) in table.entries.iter_mut().enumerate() {
        let tallest = largest(&heights[k.saturating_sub(1)..heights.len().min(k + 2)]);
        let is_rider = heights[k] < RIDER * tallest;
        let (other, area) = (rival.area(entry.extent), entry.figures.area);
        let [from, to] = (entry.extent).map(|t| fitted.partition_point(|e| e.figures.position < t));
        let fitted: f64 = fitted[from..to].iter().map(|e| e.figures.area).sum();
        entry.flags.cut |= is_cut(entry.profile(), entry.figures, t);
        entry.flags.doubtful_baseline = differs(entry, other);
        entry.flags.doubtful_area = entry.flags.cut
            || entry.flags.doubtful_baseline
            || if entry.flags.unresolved {
                is_rider
            } else {
                differs(entry, fitted)
            };
        // The truth may lie anywhere between the two trends.
        let shift = (other - area) / 2.0;
        entry.errors.area = entry.errors.area.hypot(shift);
        entry.errors.height = entry
            .errors
            .height
            .hypot(shift / (entry.extent[1] - entry.extent[0]));
    }
}

/// Flags the rows into whose upper half one of the sorted, clipped `runs` reaches.
pub(crate) fn of_clipping(table: &mut Table, runs: &[Range<f64>]) {
    for Entry { figures, flags, .. } in &mut table.entries {
        let [from, to] = [-0.5, 0.5].map(|side| figures.position + side * figures.fwhm);
        let next = runs.get(runs.partition_point(|run| run.end < from));
        if next.is_some_and(|run| run.start < to) {
            (flags.clipped, flags.cut, flags.doubtful_area) = (true, false, true);
        }
    }
}

/// The least size of an area that deserves a warning beside the `table`'s.
pub(crate) fn notable_area(table: &Table) -> f64 {
    let mut areas = Vec::from_iter(table.entries.iter().map(|entry| entry.figures.area.abs()));
    areas.sort_by(|a, b| b.total_cmp(a));
    NOTABLE * areas.get(1).or(areas.first()).unwrap_or(&0.0)
}

/// How many `peaks` there are, and the x of the tallest.
pub(crate) fn tallest(
    peaks: impl Iterator<Item = Figures> + Clone,
    units: Units,
) -> Option<(usize, f64)> {
    let tallest = (peaks.clone()).max_by(|a, b| a.height.abs().total_cmp(&b.height.abs()))?;
    Some((peaks.count(), units.x(tallest.position)))
}

/// The warnings on the notable rows whose areas are doubtful, by the cause of the doubt.
pub(crate) fn warnings(table: &Table, units: Units) -> Vec<Warning> {
    let least = notable_area(table);
    let doubted = |has_cause: fn(Flags) -> bool| {
        let entries = table
            .entries
            .iter()
            .filter(move |Entry { flags, figures, .. }| {
                flags.doubtful_area
                    && !flags.clipped
                    && figures.area.abs() >= least
                    && has_cause(*flags)
            });
        entries.map(|entry| entry.figures)
    };
    let named = |has_cause: fn(Flags) -> bool| tallest(doubted(has_cause), units);
    let by_cause = [
        named(|flags| !flags.cut && flags.doubtful_baseline)
            .map(|(count, position)| Warning::DoubtfulBaseline { count, position }),
        named(|flags| !flags.cut && !flags.doubtful_baseline && flags.unresolved)
            .map(|(count, position)| Warning::Unresolved { count, position }),
        named(|flags| !flags.cut && !flags.doubtful_baseline && !flags.unresolved)
            .map(|(count, position)| Warning::PoorFit { count, position }),
    ];
    let mut warnings = Vec::from_iter(by_cause.into_iter().flatten());
    let cut = doubted(|flags| flags.cut).take(MOST_CUT);
    warnings.extend(cut.map(|peak| Warning::CutPeak {
        position: units.x(peak.position),
    }));
    let narrow = table
        .entries
        .iter()
        .filter(|entry| entry.figures.fwhm < 2.0);
    if 2 * narrow.count() > table.entries.len() {
        warnings.push(Warning::Undersampled);
    }
    warnings
}
