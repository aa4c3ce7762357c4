//! Turns the signal upright and sets aside the samples that are not data.

use std::ops::Range;

use super::artefacts;
use super::features::{Feature, Features};
use super::noise::white_noise;
use super::polarity::Polarity;
use super::signal::{Samples, Signal};
use super::steps::{self, Step};

/// Sudden jumps are glitches only if most peaks are over this many samples wide.
const WIDER_THAN_GLITCHES: f64 = 4.5;
/// They are the signal itself if they have this many times the peaks' number, and their area too.
const PREVALENT: f64 = 4.0;

/// What was taken out of the samples before the fit. Each range runs from one position to another.
#[derive(Debug, Default)]
pub(crate) struct Artefacts {
    pub steps: Vec<Step>,
    pub glitches: Vec<Range<f64>>,
    pub clipped: Vec<Range<f64>>,
    pub dropouts: Vec<Range<f64>>,
}

/// What the user has said of a signal, in its own coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hints {
    pub noise: Option<f64>,
    /// The noise is no less than this: what was given, or else the values' rounding.
    pub least_noise: f64,
    pub width: Option<f64>,
    pub sensitivity: f64,
    pub polarity: Polarity,
}

impl Hints {
    /// Those of a user who expects upward peaks, and knows no more.
    pub fn none(signal: &Signal) -> Self {
        Self {
            noise: None,
            least_noise: signal.least_noise,
            width: None,
            sensitivity: 1.0,
            polarity: Polarity::Positive,
        }
    }
}

/// The samples that are data, with their clipped tops but without steps, and their evident features.
#[derive(Debug)]
pub(crate) struct Prepared {
    pub samples: Samples,
    pub features: Features,
    /// Deep dips that are not evident.
    pub hollows: Vec<Feature>,
    pub artefacts: Artefacts,
}

/// Leaves the `signal` upright, with only those samples that a model of its peaks should fit.
pub(crate) fn prepare(signal: &mut Signal, hints: Hints) -> Prepared {
    let white = |samples: &Samples| white_noise(&samples.y, hints.least_noise);
    let features_of =
        |samples: &Samples| Features::new(samples, &white(samples), hints.sensitivity);
    let mut found = Artefacts::default();

    let zero = -signal.units.y_origin / signal.units.y_scale;
    found.dropouts = signal
        .samples
        .remove(&artefacts::dropouts(&signal.samples, zero));
    let points_down = match hints.polarity {
        Polarity::Positive => false,
        Polarity::Negative => true,
        Polarity::Both => features_of(&signal.samples).0.points_down(),
    };
    if points_down {
        signal.invert();
    }
    let samples = &mut signal.samples;
    let noise = white(samples);
    let tops = artefacts::clipped(&samples.y, &noise);
    found.clipped = Vec::from_iter(
        tops.iter()
            .map(|run| samples.t[run.start]..samples.t[run.end - 1]),
    );
    found.steps = steps::find(samples, hints.least_noise);
    steps::add(&found.steps, -1.0, &samples.t, &mut samples.y);

    let mut features = None;
    let jumps = artefacts::glitches(&samples.y, |i| noise[i]);
    if !jumps.is_empty() {
        let mut smooth = samples.clone();
        let glitches = smooth.remove(&jumps);
        let others = features_of(&smooth);
        if are_glitches(&jumps, samples, &others.0, hints.width) {
            (*samples, features, found.glitches) = (smooth, Some(others), glitches);
        }
    }
    // The survey finds a peak more easily with a flat top than with none.
    let (features, hollows) = features.unwrap_or_else(|| features_of(samples));
    let prepared = Prepared {
        features,
        hollows,
        samples: samples.clone(),
        artefacts: found,
    };
    let from = |t: f64| samples.t.partition_point(|&other| other < t);
    let tops = prepared.artefacts.clipped.iter();
    let runs = Vec::from_iter(tops.map(|top| from(top.start)..from(top.end.next_up())));
    samples.remove(&runs);
    prepared
}

/// Whether the `jumps` are foreign to a signal that has the `others` peaks without them.
fn are_glitches(
    jumps: &[Range<usize>],
    samples: &Samples,
    others: &Features,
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
    let (count, peaks_area) = (others.peaks()).fold((0.0, 0.0), |(n, area), peak| {
        (n + 1.0, area + peak.height * peak.width)
    });
    let matter = PREVALENT * count >= jumps.len() as f64
        || PREVALENT * peaks_area >= jumps.iter().map(area).sum();
    let typical = width.or(others.width(0.25).filter(|_| matter));
    typical.is_some_and(|width| width > WIDER_THAN_GLITCHES * step.min(1.0))
}
