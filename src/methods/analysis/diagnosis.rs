//! What a finished fit shows of its trend, and of what it left out.

use std::ops::Range;

use super::fit::Estimate;
use super::plan::Plan;
use crate::methods::survey::signal::Units;
use crate::methods::survey::steps::Line;
use crate::methods::table::doubts::{DOUBTFUL, notable_area, tallest};
use crate::methods::table::{Component, Entry, Figures, Table, Warning};
use crate::numerics::linalg::vector::smallest;

/// A residual, or a feature of the trend, is beyond chance from this many times the noise.
const BEYOND_CHANCE: f64 = 8.0;
/// The baseline's level beside a peak is gauged from this many widths away to this many.
const BESIDE: (f64, f64) = (2.0, 4.0);
/// It steps if the levels on the two sides differ by this share of the peak's height, which as a
/// tail would add a tenth to the area.
const STEP: f64 = 0.05;

/// Flags the `table`'s peaks under which the trend bends or steps, and widens their errors. Returns
/// the warnings that only a fit can give.
pub(super) fn of_fit(table: &mut Table, plan: &Plan, estimate: &Estimate) -> Vec<Warning> {
    let (model, t, units) = (&estimate.model, &plan.samples.t, plan.signal.units);
    // What the peaks stand on, if each is one copy of the shape. A plug-in's own step is left out.
    let mut ground = plan.samples.y.clone();
    model.curves.add(-1.0, t, &mut ground);
    let mains = Vec::from_iter(table.entries.iter().map(|entry| entry.pieces[0].component));
    model.add(&mains, -1.0, t, &mut ground);
    let mut spline = vec![0.0; t.len()];
    model.trend.add(1.0, t, &mut spline);

    let (notable, mut rises) = (notable_area(table), Vec::new());
    for entry in &mut table.entries {
        let Figures { height, area, .. } = entry.figures;
        let covered = between(t, entry.extent[0], entry.extent[1]);
        let sd = smallest(&estimate.noise.variances[covered.clone()]).sqrt();
        entry.relative_noise = sd / estimate.noise.typical_sd;

        let (departure, most) = departure(&t[covered.clone()], &spline[covered]);
        let is_bent = departure > DOUBTFUL * area.abs() && most > BEYOND_CHANCE * sd;
        let rise = step(t, &ground, entry.figures);
        let is_stepped = rise.abs() > (STEP * height.abs()).max(BEYOND_CHANCE / 2.0 * sd);
        entry.flags.doubtful_baseline = is_bent || is_stepped;
        if entry.flags.doubtful_baseline || !table.likeness.are_copies() {
            // The trend's bulge may as well be the peak's.
            entry.errors.area = entry.errors.area.hypot(departure / 2.0);
            entry.errors.height = entry.errors.height.hypot(most / 2.0);
        }
        if area.abs() >= notable {
            rises.push((entry.figures, if is_stepped { rise } else { 0.0 }));
        }
    }

    let mut warnings = Vec::new();
    // A stepped trend helps only if the level changes the same way under most peaks.
    for sign in [1.0, -1.0] {
        let stepped = rises.iter().filter(|(_, rise)| sign * rise > 0.0);
        let stepped = tallest(stepped.map(|(figures, _)| *figures), units);
        if let Some((_, position)) = stepped.filter(|(count, _)| 2 * count > rises.len()) {
            warnings.push(Warning::SteepTrend { position });
        }
    }
    let mut trend = spline;
    model.curves.add(1.0, t, &mut trend);
    let cut = tops_at_the_ends(t, &trend, model.widths.guess, model.noise);
    warnings.extend(cut.map(|t| Warning::CutPeak {
        position: units.x(t),
    }));

    let size = |i: &usize| estimate.residual[*i].abs() * estimate.noise.weights[*i].sqrt();
    let worst = (0..t.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
    let worst = worst.filter(|i| size(i) > BEYOND_CHANCE);
    warnings.extend(worst.map(|i| Warning::Unexplained {
        position: units.x(t[i]),
    }));
    warnings
}

/// The warning on the fit's `opposite` peaks, if any is notable beside the `table`'s.
pub(super) fn of_opposite(opposite: &[Entry], table: &Table, units: Units) -> Option<Warning> {
    let (peaks, least) = (
        opposite.iter().map(|entry| entry.figures),
        notable_area(table),
    );
    let (count, position) = tallest(peaks.clone(), units)?;
    (peaks.into_iter().any(|peak| peak.area.abs() >= least))
        .then_some(Warning::OppositePeaks { count, position })
}

/// The warnings on what the survey set aside, given the `residual` on the input's rows.
pub(super) fn of_artefacts(plan: &Plan, table: &Table, residual: &[f64]) -> Vec<Warning> {
    let (signal, measured) = (plan.signal, plan.measured);
    let (artefacts, units) = (&measured.artefacts, signal.units);
    // A smooth signal has many glitches that are tiny beside its peaks.
    let least = (notable_area(table) / (measured.width * measured.step))
        .max(BEYOND_CHANCE * measured.typical_noise());
    let shows = |glitch: &&Range<f64>| {
        let rows = &signal.rows[between(&signal.positions, glitch.start, glitch.end)];
        rows.iter()
            .any(|&row| (residual[row] / units.y_scale).abs() > least)
    };
    let first = |places: Vec<f64>| Some((places.len(), units.x(*places.first()?)));
    let starts = |runs: &[Range<f64>]| first(runs.iter().map(|run| run.start).collect());
    let glitches =
        starts(&artefacts.glitches).filter(|_| artefacts.glitches.iter().any(|run| shows(&run)));
    let steps = first(artefacts.steps.iter().map(|step| step.after).collect());
    let warnings = [
        starts(&artefacts.clipped).map(|(_, position)| Warning::Clipped { position }),
        starts(&artefacts.dropouts).map(|(count, position)| Warning::Dropouts { count, position }),
        glitches.map(|(count, position)| Warning::Glitches { count, position }),
        steps.map(|(count, position)| Warning::Steps { count, position }),
    ];
    warnings.into_iter().flatten().collect()
}

/// The warning on the largest broad feature that may be a peak but is not in the `table`: one of
/// the `swells`, a broad seed, or what was `rejected` with the second hypothesis.
pub(super) fn of_broad(
    plan: &Plan,
    table: &Table,
    swells: &[Entry],
    rejected: Option<Component>,
) -> Option<Warning> {
    let swells = swells.iter().map(|swell| swell.figures);
    let swells = swells.map(|swell| Component::new(swell.height, swell.position, swell.fwhm));
    let seeds = plan.seeds.iter().copied();
    let broad = swells.chain(seeds).filter(|feature| plan.is_broad(feature));
    let is_listed = |broad: &Component| {
        table.entries.iter().any(|Entry { figures, .. }| {
            (figures.position - broad.centre).abs() < broad.width
                && 2.0 * figures.fwhm > broad.width
        })
    };
    let (area, least) = (|c: &Component| c.height * c.width, notable_area(table));
    let missing = broad
        .chain(rejected)
        .filter(|broad| area(broad) >= least && !is_listed(broad));
    let largest = missing.max_by(|a, b| area(a).total_cmp(&area(b)))?;
    Some(Warning::BroadFeatures {
        position: plan.signal.units.x(largest.centre),
        width: largest.width * plan.signal.units.x_step,
    })
}

/// Where the `trend` has a top just before an end. That is a peak too closely cut to be measured.
fn tops_at_the_ends(t: &[f64], trend: &[f64], width: f64, noise: f64) -> impl Iterator<Item = f64> {
    let top = move |(end, inwards): (usize, f64)| {
        let top = between(t, t[end] - width, t[end] + width)
            .max_by(|&a, &b| trend[a].total_cmp(&trend[b]))?;
        let foot = t[top] + 2.0 * inwards * width;
        let rise = trend[top] - trend[end].max(trend[between(t, foot, foot).start]);
        (rise > BEYOND_CHANCE / 2.0 * noise).then_some(t[top])
    };
    [(0, 1.0), (t.len() - 1, -1.0)].into_iter().filter_map(top)
}

/// The indices of the sorted `t` from one position to another, and at least one.
fn between(t: &[f64], first: f64, last: f64) -> Range<usize> {
    let start = t.partition_point(|&t| t < first).min(t.len() - 1);
    start..t.partition_point(|&t| t <= last).max(start + 1)
}

/// By how much the `ground` after a peak lies above that before it, whichever side's slope is
/// carried across. A bend makes the two slopes disagree, and is no step.
fn step(t: &[f64], ground: &[f64], peak: Figures) -> f64 {
    let [before, after] = [(-BESIDE.1, -BESIDE.0), (BESIDE.0, BESIDE.1)].map(|(from, to)| {
        let side = between(
            t,
            peak.position + from * peak.fwhm,
            peak.position + to * peak.fwhm,
        );
        (side.len() > 4).then(|| Line::new(&t[side.clone()], &ground[side], peak.position))
    });
    let Some((before, after)) = before.zip(after) else {
        return 0.0;
    };
    let parting = (after.slope - before.slope).abs() * (BESIDE.0 + BESIDE.1) / 2.0 * peak.fwhm;
    let rise = after.level - before.level;
    (rise.abs() - parting - 3.0 * before.scatter.max(after.scatter))
        .max(0.0)
        .copysign(rise)
}

/// The area between the `trend` and its chord, and their greatest distance.
pub(super) fn departure(t: &[f64], trend: &[f64]) -> (f64, f64) {
    let last = t.len() - 1;
    let slope = (trend[last] - trend[0]) / (t[last] - t[0]);
    (1..last).fold((0.0, 0.0), |(area, most), i| {
        let distance = (trend[i] - trend[0] - slope * (t[i] - t[0])).abs();
        (
            area + distance * (t[i + 1] - t[i - 1]) / 2.0,
            distance.max(most),
        )
    })
}
