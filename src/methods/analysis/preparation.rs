//! Turns the signal upright and sets aside the samples that are not data, then surveys it.

use std::ops::Range;

use super::fit::Given;
use super::survey::Survey;
use crate::methods::survey::artefacts;
use crate::methods::survey::polarity::Polarity;
use crate::methods::survey::signal::{Samples, Signal};
use crate::methods::survey::steps::{self, Step};

/// Sudden jumps are glitches only if most peaks are over this many samples wide.
const WIDER_THAN_GLITCHES: f64 = 4.5;
/// They are the signal itself if they have this many times the peaks' number, and their area too.
const PREVALENT: f64 = 4.0;

/// What was taken out of the samples before the fit. Each range runs from one position to another.
#[derive(Debug, Default)]
pub(super) struct Artefacts {
    pub steps: Vec<Step>,
    pub glitches: Vec<Range<f64>>,
    pub clipped: Vec<Range<f64>>,
    pub dropouts: Vec<Range<f64>>,
}

/// The surveys for correlated and for white noise, and what was set aside.
pub(super) fn prepare(signal: &mut Signal, given: Given) -> ([Survey; 2], Artefacts) {
    let least_noise = given.noise.unwrap_or(0.0).max(signal.least_noise);
    let survey =
        |samples: &Samples| Survey::both(samples, least_noise, given.sensitivity, given.width);
    let mut found = Artefacts::default();

    let zero = -signal.units.y_origin / signal.units.y_scale;
    found.dropouts = signal
        .samples
        .remove(&artefacts::dropouts(&signal.samples, zero));
    let points_down = match given.polarity {
        Polarity::Positive => false,
        Polarity::Negative => true,
        Polarity::Both => survey(&signal.samples)[0].points_down(),
    };
    if points_down {
        signal.invert();
    }
    let samples = &mut signal.samples;
    let tops = artefacts::clipped(&samples.y, signal.least_noise);
    let tops: Vec<Range<f64>> = tops
        .iter()
        .map(|run| samples.t[run.start]..samples.t[run.end - 1])
        .collect();
    found.steps = steps::find(samples, least_noise);
    steps::add(&found.steps, -1.0, &samples.t, &mut samples.y);

    let mut surveys = survey(samples);
    let jumps = artefacts::glitches(&samples.y, |i| surveys[0].noise_at(i));
    if !jumps.is_empty() {
        let mut smooth = samples.clone();
        let glitches = smooth.remove(&jumps);
        let without = survey(&smooth);
        if are_glitches(&jumps, samples, &without[0], given.width) {
            (*samples, surveys, found.glitches) = (smooth, without, glitches);
        }
    }
    // Only now, because the survey finds a peak more easily with a flat top than with none.
    let from = |t: f64| samples.t.partition_point(|&other| other < t);
    let runs: Vec<Range<usize>> = tops
        .iter()
        .map(|top| from(top.start)..from(top.end.next_up()))
        .collect();
    samples.remove(&runs);
    found.clipped = tops;
    (surveys, found)
}

/// Whether the `jumps` are foreign to a signal that has the `others` peaks without them.
fn are_glitches(
    jumps: &[Range<usize>],
    samples: &Samples,
    others: &Survey,
    width: Option<f64>,
) -> bool {
    let (y, step) = (&samples.y, samples.span() / samples.len() as f64);
    let area = |run: &Range<usize>| {
        let beside = y[run.start.checked_sub(1).unwrap_or(run.end)];
        y[run.clone()]
            .iter()
            .map(|y| (y - beside).abs() * step)
            .sum::<f64>()
    };
    let (count, peaks_area) = (others.peaks()).fold((0.0, 0.0), |(n, area), seed| {
        (n + 1.0, area + seed.height * seed.width)
    });
    let matter = PREVALENT * count >= jumps.len() as f64
        || PREVALENT * peaks_area >= jumps.iter().map(area).sum();
    let typical = width.or(others.width(0.25).filter(|_| matter));
    typical.is_some_and(|width| width > WIDER_THAN_GLITCHES * step.min(1.0))
}
