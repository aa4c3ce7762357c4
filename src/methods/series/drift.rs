//! How far the peaks of one run have moved from known ones, and which are then the same.
//!
//! The drift is found from the tall peaks, as the chain of pairs that matches most of them with the least
//! change in drift. It may exceed the gap between neighbours.

use crate::methods::analysis::Peak;

/// How many of the tallest peaks find the drift. The work grows with the fourth power of this.
const LANDMARKS: usize = 40;
/// How far a lone peak may drift, in its widths. Peaks further apart than this are resolved to the
/// baseline, so it takes other peaks that moved alike to call them the same.
pub(super) const LONE_DRIFT: f64 = 2.0;
/// How far the drift may change from one peak to the next, beyond a width, as a share of the gap.
const WANDER: f64 = 0.005;
/// The most that x is believed to stretch, as a share, as it does with a change of flow.
const MOST_STRETCH: f64 = 0.1;

/// What matching needs to know of a peak.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub position: f64,
    pub width: f64,
    /// Its height as a share of its run's tallest, which a dilution leaves alone.
    pub share: f64,
}

impl Mark {
    /// The harmonic mean of two widths, by which a broad hump does not reach a narrow peak.
    pub fn width_with(self, other: Self) -> f64 {
        2.0 / (self.width.recip() + other.width.recip())
    }

    /// From 1 for equal shares down to a half, as amounts may truly differ; `None` if one is a dip.
    fn likeness(self, other: Self) -> Option<f64> {
        let ratio = self.share / other.share;
        (ratio > 0.0).then(|| 0.5 + 0.5 * ratio.min(ratio.recip()))
    }
}

pub(super) fn marks(peaks: &[Peak]) -> Vec<Mark> {
    let tallest = peaks
        .iter()
        .map(|peak| peak.height.abs())
        .fold(0.0, f64::max);
    let mark = |peak: &Peak| Mark {
        position: peak.position,
        width: peak.fwhm,
        share: peak.height / tallest,
    };
    peaks.iter().map(mark).collect()
}

/// The drift along x.
pub(super) struct Drift(Vec<Pair>);

impl Drift {
    /// The drift from the `known` marks to the `new`. Each has a weight, and the heaviest are the landmarks.
    pub fn between(
        known: impl Iterator<Item = (f64, Mark)>,
        new: impl Iterator<Item = (f64, Mark)>,
    ) -> Self {
        Self(best_chain(&landmarks(known), &landmarks(new)))
    }

    /// How many pairs of peaks show it.
    pub fn pairs(&self) -> usize {
        self.0.len()
    }

    /// The drift on the line between the nearest pairs, and level beyond the outermost.
    pub fn at(&self, position: f64) -> f64 {
        let next = self.0.partition_point(|pair| pair.position <= position);
        match (self.0[..next].last(), self.0.get(next)) {
            (Some(a), Some(b)) => {
                a.drift
                    + (b.drift - a.drift) * ((position - a.position) / (b.position - a.position))
            }
            (a, b) => a.or(b).map_or(0.0, |pair| pair.drift),
        }
    }
}

/// The marks of the greatest weights, by increasing position.
fn landmarks(weighted: impl Iterator<Item = (f64, Mark)>) -> Vec<Mark> {
    let mut weighted: Vec<(f64, Mark)> = weighted.collect();
    weighted.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut marks: Vec<Mark> = weighted
        .iter()
        .take(LANDMARKS)
        .map(|entry| entry.1)
        .collect();
    marks.sort_by(|a, b| a.position.total_cmp(&b.position));
    marks
}

/// A known landmark and a new one, taken for the same peak.
#[derive(Clone, Copy)]
struct Pair {
    places: [usize; 2],
    position: f64,
    drift: f64,
    /// The score of the best chain that ends here, and the pair before this one in it.
    score: f64,
    previous: Option<usize>,
}

/// The pairs, in order on both sides, with the best score. Each pair gains its likeness. A drift
/// that is not expected costs as much at its allowance, and only slowly more beyond it, so that
/// many peaks that moved together outweigh any start.
fn best_chain(known: &[Mark], new: &[Mark]) -> Vec<Pair> {
    let cost = |surprise: f64, allowance: f64| (1.0 + (surprise / allowance).powi(2)).log2();
    let mut pairs: Vec<Pair> = Vec::new();
    for (i, &from) in known.iter().enumerate() {
        for (j, &to) in new.iter().enumerate() {
            let Some(likeness) = from.likeness(to) else {
                continue;
            };
            let (drift, width) = (to.position - from.position, from.width_with(to));
            let mut best = (-cost(drift, LONE_DRIFT * width), None);
            for (index, last) in pairs.iter().enumerate().rev() {
                if last.score <= best.0 || last.places[0] >= i || last.places[1] >= j {
                    continue;
                }
                // The drift may stay as it is, or grow in proportion to x.
                let gap = from.position - last.position;
                let growth = gap * (last.drift / last.position).clamp(-MOST_STRETCH, MOST_STRETCH);
                let change = drift - last.drift;
                let surprise = change - change.max(growth.min(0.0)).min(growth.max(0.0));
                let score = last.score - cost(surprise, width + WANDER * gap);
                if score > best.0 {
                    best = (score, Some(index));
                }
            }
            pairs.push(Pair {
                places: [i, j],
                position: from.position,
                drift,
                score: best.0 + likeness,
                previous: best.1,
            });
        }
    }
    let gains = pairs.iter().filter(|pair| pair.score > 0.0);
    let last = gains.max_by(|a, b| a.score.total_cmp(&b.score)).copied();
    let mut chain: Vec<Pair> =
        std::iter::successors(last, |pair| Some(pairs[pair.previous?])).collect();
    chain.reverse();
    chain
}

/// For each `new` mark, the `known` one within a width of it, the closest pairs first.
pub(super) fn assign(known: &[Mark], new: &[Mark]) -> Vec<Option<usize>> {
    let mut sorted: Vec<(usize, Mark)> = known.iter().copied().enumerate().collect();
    sorted.sort_by(|a, b| a.1.position.total_cmp(&b.1.position));
    let mut pairs = Vec::new();
    for (peak, &mark) in new.iter().enumerate() {
        let reach = 2.0 * mark.width;
        let start = sorted.partition_point(|(_, other)| other.position < mark.position - reach);
        let near = (sorted[start..].iter())
            .take_while(|(_, other)| other.position <= mark.position + reach);
        for &(place, other) in near {
            let distance = (other.position - mark.position).abs() / mark.width_with(other);
            if let Some(likeness) = mark.likeness(other).filter(|_| distance <= 1.0) {
                pairs.push((distance - likeness, peak, place));
            }
        }
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut assigned, mut is_taken) = (vec![None; new.len()], vec![false; known.len()]);
    for (_, peak, place) in pairs {
        if assigned[peak].is_none() && !is_taken[place] {
            (assigned[peak], is_taken[place]) = (Some(place), true);
        }
    }
    assigned
}
