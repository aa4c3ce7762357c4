//! Reads the flags and the warnings off a finished fit.

use std::ops::Range;

use super::fit::Estimate;
use super::preparation::Artefacts;
use crate::methods::survey::signal::{Samples, Signal, Units};
use crate::methods::survey::steps::Line;
use crate::methods::table::{Entry, Figures, Likeness, Table, Warning};

/// A peak fits poorly if the residual's RMS on it is this many times what the noise and the
/// usual misfit of a shape would give.
const POOR: f64 = 2.5;
/// A residual, or a feature of the trend, is beyond chance from this many times the noise.
const BEYOND_CHANCE: f64 = 8.0;
/// The baseline is in doubt if the trend departs from its chord by this share of a peak's area.
const DEPARTURE: f64 = 0.1;
/// This share of that departure is added to the area's error, for it may as well be the peak's.
const DEPARTURE_ERROR: f64 = 0.5;
/// The baseline's level beside a peak is gauged from this many widths away to this many.
const BESIDE: (f64, f64) = (2.0, 4.0);
/// It steps if the levels on the two sides differ by this share of the peak's height.
const STEP: f64 = 0.05;
/// A doubt about a peak under this share of the tallest is only flagged, or a crowded signal would
/// always have a warning.
const MINOR: f64 = 0.01;

/// At most this many cut peaks are named, since their flags name them all.
const MOST_CUT: usize = 3;

/// A finished fit, and the samples that it was made to.
pub(super) struct Diagnosis<'a> {
    pub estimate: &'a Estimate,
    pub samples: &'a Samples,
    pub units: Units,
}

impl Diagnosis<'_> {
    /// Flags the `table`'s peaks, widens their errors where the trend is in doubt, and warns of them.
    pub fn of_peaks(&self, table: &mut Table, artefacts: &Artefacts) -> Vec<Warning> {
        let (model, t) = (&self.estimate.model, &self.samples.t);
        let mut trend = vec![0.0; t.len()];
        model.add_trend(1.0, t, &mut trend);
        // What the peaks stand on, if each is one copy of the shape. A plug-in's own step is left out.
        let mut ground = self.samples.y.clone();
        model.curves.add(-1.0, t, &mut ground);
        let mains: Vec<_> = table
            .entries
            .iter()
            .map(|entry| entry.pieces[0].component)
            .collect();
        model.add(&mains, -1.0, t, &mut ground);
        let mut spline = vec![0.0; t.len()];
        model.trend.add(1.0, t, &mut spline);

        let (mut bent, mut stepped, mut poor) = (Vec::new(), Vec::new(), Vec::new());
        let tallest = table
            .entries
            .iter()
            .fold(0.0, |top, entry| entry.figures.height.abs().max(top));
        for entry in &mut table.entries {
            let Figures { height, area, .. } = entry.figures;
            let covered = self.between(entry.extent[0], entry.extent[1]);
            let variance = self.estimate.noise.variances[covered.clone()]
                .iter()
                .fold(f64::INFINITY, |a, b| b.min(a));
            entry.relative_noise = variance.sqrt() / self.estimate.noise.typical_sd;
            let least = BEYOND_CHANCE * variance.sqrt();

            let (departure, most) = departure(&t[covered.clone()], &spline[covered.clone()]);
            let is_bent = departure > DEPARTURE * area.abs() && most > least;
            let is_stepped =
                self.step(&ground, entry.figures).abs() > (STEP * height.abs()).max(least / 2.0);
            entry.flags.doubtful_baseline = is_bent || is_stepped;
            if entry.flags.doubtful_baseline || table.likeness != Likeness::Copies {
                entry.errors.area = entry.errors.area.hypot(DEPARTURE_ERROR * departure);
                entry.errors.height = entry.errors.height.hypot(DEPARTURE_ERROR * most);
            }
            entry.flags.clipped = is_on(&artefacts.clipped, entry);
            entry.flags.cut &= !entry.flags.clipped;

            let squares: f64 = covered.clone().map(|i| self.standardised(i).powi(2)).sum();
            poor.extend((squares > POOR * POOR * covered.len() as f64).then_some(entry.figures));
            if height.abs() > MINOR * tallest {
                stepped.extend(is_stepped.then_some(entry.figures));
                bent.extend((is_bent && !is_stepped).then_some(entry.figures));
            }
        }

        let flagged = |holds: fn(&Entry) -> bool| {
            table
                .entries
                .iter()
                .filter(move |entry| holds(entry))
                .map(|entry| entry.figures)
        };
        // Among copies of one shape, the standard errors say all there is to say of an overlap.
        let unresolved =
            flagged(|entry| entry.flags.unresolved).filter(|_| table.likeness == Likeness::Unlike);
        let mut warnings = Vec::new();
        warnings.extend(
            self.tallest(poor)
                .map(|(count, position)| Warning::PoorFit { count, position }),
        );
        warnings.extend(
            self.tallest(stepped)
                .map(|(_, position)| Warning::SteepTrend { position }),
        );
        warnings.extend(
            self.tallest(bent)
                .map(|(count, position)| Warning::DoubtfulBaseline { count, position }),
        );
        warnings.extend(
            self.tallest(unresolved)
                .map(|(count, position)| Warning::Unresolved { count, position }),
        );
        warnings.extend(
            flagged(|entry| entry.flags.cut)
                .map(|peak| Warning::CutPeak {
                    position: self.units.x(peak.position),
                })
                .take(MOST_CUT),
        );
        warnings.extend(self.tops_at_the_ends(&trend).map(|t| Warning::CutPeak {
            position: self.units.x(t),
        }));
        if 2 * flagged(|entry| entry.figures.fwhm < 2.0).count() > table.entries.len() {
            warnings.push(Warning::Undersampled);
        }
        warnings
    }

    /// The warnings on what was left out of the fit, given the `residual` at the signal's positions.
    pub fn of_the_rest(
        &self,
        signal: &Signal,
        residual: &[f64],
        artefacts: &Artefacts,
    ) -> Vec<Warning> {
        let (t, units) = (&self.samples.t, self.units);
        let size = |i: &usize| self.standardised(*i).abs();
        let worst = (0..t.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
        let worst = worst.filter(|i| size(i) > BEYOND_CHANCE);
        // A smooth signal has many glitches that are tiny beside its slower noise.
        let shows = |glitch: &&Range<f64>| {
            let near = self.between(glitch.start, glitch.end).start;
            let sd = (self.samples.count[near] / self.estimate.noise.weights[near]).sqrt();
            let from = signal.positions.partition_point(|&t| t < glitch.start);
            let rows = signal.rows[from..].iter().zip(&signal.positions[from..]);
            (rows.take_while(|(_, t)| **t <= glitch.end))
                .any(|(&row, _)| (residual[row] / units.y_scale).abs() > BEYOND_CHANCE * sd)
        };
        let first = |places: Vec<f64>| Some((places.len(), units.x(*places.first()?)));
        let starts = |runs: &[Range<f64>]| first(runs.iter().map(|run| run.start).collect());
        let glitches = first(
            artefacts
                .glitches
                .iter()
                .filter(shows)
                .map(|run| run.start)
                .collect(),
        );
        let steps = first(artefacts.steps.iter().map(|step| step.after).collect());
        let warnings = [
            worst.map(|i| Warning::Unexplained {
                position: units.x(t[i]),
            }),
            starts(&artefacts.clipped).map(|(_, position)| Warning::Clipped { position }),
            starts(&artefacts.dropouts)
                .map(|(count, position)| Warning::Dropouts { count, position }),
            glitches.map(|(count, position)| Warning::Glitches { count, position }),
            steps.map(|(count, position)| Warning::Steps { count, position }),
        ];
        warnings.into_iter().flatten().collect()
    }

    /// How many `peaks` there are, and the x of the tallest.
    pub fn tallest(&self, peaks: impl IntoIterator<Item = Figures>) -> Option<(usize, f64)> {
        let peaks = Vec::from_iter(peaks);
        let tallest = peaks
            .iter()
            .max_by(|a, b| a.height.abs().total_cmp(&b.height.abs()))?;
        Some((peaks.len(), self.units.x(tallest.position)))
    }

    /// Where the `trend` has a top just before an end. That is a peak too closely cut to be measured.
    fn tops_at_the_ends(&self, trend: &[f64]) -> impl Iterator<Item = f64> {
        let (t, model) = (&self.samples.t, &self.estimate.model);
        let width = model.widths.guess;
        [(0, 1.0), (t.len() - 1, -1.0)]
            .into_iter()
            .filter_map(move |(end, inwards)| {
                let top = self
                    .between(t[end] - width, t[end] + width)
                    .max_by(|&a, &b| trend[a].total_cmp(&trend[b]))?;
                let foot = t[top] + 2.0 * inwards * width;
                let rise = trend[top] - trend[end].max(trend[self.between(foot, foot).start]);
                (rise > BEYOND_CHANCE / 2.0 * model.noise).then_some(t[top])
            })
    }

    fn standardised(&self, i: usize) -> f64 {
        self.estimate.residual[i] * self.estimate.noise.weights[i].sqrt()
    }

    /// The samples from one position to another, and at least one.
    fn between(&self, first: f64, last: f64) -> Range<usize> {
        let t = &self.samples.t;
        let start = t.partition_point(|&t| t < first).min(t.len() - 1);
        start..t.partition_point(|&t| t <= last).max(start + 1)
    }

    /// By how much the `ground` after a peak lies above that before it, whichever side's slope is
    /// carried across. A bend makes the two slopes disagree, and is no step.
    fn step(&self, ground: &[f64], peak: Figures) -> f64 {
        let t = &self.samples.t;
        let [before, after] = [(-BESIDE.1, -BESIDE.0), (BESIDE.0, BESIDE.1)].map(|(from, to)| {
            let side = self.between(
                peak.position + from * peak.fwhm,
                peak.position + to * peak.fwhm,
            );
            (side.len() > 4).then(|| Line::new(&t[side.clone()], &ground[side], peak.position))
        });
        let Some((before, after)) = before.zip(after) else {
            return 0.0;
        };
        let parting = (after.slope - before.slope).abs() * (BESIDE.0 + BESIDE.1) / 2.0 * peak.fwhm;
        ((after.level - before.level).abs() - parting - 3.0 * before.scatter.max(after.scatter))
            .max(0.0)
    }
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

/// Whether one of the sorted `runs` reaches into the upper half of the peak.
fn is_on(runs: &[Range<f64>], entry: &Entry) -> bool {
    let Figures { position, fwhm, .. } = entry.figures;
    let next = runs.get(runs.partition_point(|run| run.end < position - fwhm / 2.0));
    next.is_some_and(|run| run.start < position + fwhm / 2.0)
}
