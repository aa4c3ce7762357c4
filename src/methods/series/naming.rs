//! Which peak of each run is which compound.
//!
//! A compound is first looked for where the table says, in its largest standard, since there its peak is
//! surest. Those standards' peaks, named or not, make one reference, and every run is aligned to that on
//! its own. So a blank or an odd sample misleads no other run, and a neighbour keeps its own peak where
//! the compound is absent.

use super::drift::{self, Mark};
use super::standard::Standard;
use crate::methods::analysis::Peak;
use crate::numerics::{Error, Result};

/// Two compounds less than so many widths apart would make one peak in a sample that has both.
const LEAST_GAP: f64 = 0.5;

/// A compound's peak in one run.
#[derive(Clone, Copy)]
pub(super) struct Found {
    /// Its place in the run's table.
    pub peak: usize,
    /// Whether it is over a width from where it was expected, and no other peak moved with it.
    pub is_shifted: bool,
}

/// A compound's peak in its largest standard.
struct Anchor<'a> {
    standard: &'a Standard,
    peak: usize,
    mark: Mark,
}

/// For each of the `compounds`, which are given by their standards, its peak in each run.
pub(super) fn find(
    runs: &[&[Peak]],
    compounds: &[Vec<&Standard>],
) -> Vec<Result<Vec<Option<Found>>>> {
    let anchors = anchors(runs, compounds);
    let anchored: Vec<(&Anchor, &Vec<&Standard>)> = (anchors.iter().zip(compounds))
        .filter_map(|(anchor, standards)| Some((anchor.as_ref().ok()?, standards)))
        .collect();
    let reference = reference(runs, &Vec::from_iter(anchored.iter().map(|entry| entry.0)));
    let in_run = |(run, peaks): (usize, &&[Peak])| {
        // The table may give a standard its own position, which then holds for the runs nearest to it.
        let shift = |(anchor, standards): &(&Anchor, &Vec<&Standard>)| {
            let nearest = standards
                .iter()
                .min_by_key(|standard| standard.run.abs_diff(run));
            nearest.map_or(0.0, |standard| standard.position - anchor.standard.position)
        };
        let shifts: Vec<f64> = anchored.iter().map(shift).collect();
        let shifted = |&(mark, compound): &(Mark, usize)| Mark {
            position: mark.position + shifts[compound],
            ..mark
        };
        pair(
            &Vec::from_iter(reference.iter().map(shifted)),
            anchored.len(),
            peaks,
        )
    };
    let found: Vec<Vec<Option<Found>>> = runs.iter().enumerate().map(in_run).collect();
    let mut place = 0;
    let column = |anchor: &Result<Anchor>| {
        anchor.as_ref().map_err(Error::clone)?;
        place += 1;
        Ok(found.iter().map(|run| run[place - 1]).collect())
    };
    anchors.iter().map(column).collect()
}

/// A peak by its place, width and sign. Its height says nothing of which compound it is.
fn mark_of(peak: &Peak) -> Mark {
    Mark {
        position: peak.position,
        width: peak.fwhm,
        share: peak.height.signum(),
    }
}

fn nearest<T>(items: impl Iterator<Item = T>, distance: impl Fn(&T) -> f64) -> Option<T> {
    items.min_by(|a, b| distance(a).abs().total_cmp(&distance(b).abs()))
}

fn anchors<'a>(runs: &[&[Peak]], compounds: &[Vec<&'a Standard>]) -> Vec<Result<Anchor<'a>>> {
    let mut anchors: Vec<Option<Anchor>> = compounds.iter().map(|_| None).collect();
    for (run, peaks) in runs.iter().enumerate() {
        let listed = |(compound, standards): (usize, &Vec<&'a Standard>)| {
            let standard = *standards
                .iter()
                .find(|standard| standard.run == run && standard.amount > 0.0)?;
            let near = nearest(peaks.iter(), |peak| peak.position - standard.position)?;
            Some((
                (compound, standard),
                Mark {
                    position: standard.position,
                    ..mark_of(near)
                },
            ))
        };
        let (listed, marks): (Vec<_>, Vec<_>) =
            compounds.iter().enumerate().filter_map(listed).unzip();
        for ((compound, standard), found) in
            listed.into_iter().zip(pair(&marks, marks.len(), peaks))
        {
            if let Some(Found { peak, .. }) = found
                && anchors[compound]
                    .as_ref()
                    .is_none_or(|best| standard.amount > best.standard.amount)
            {
                anchors[compound] = Some(Anchor {
                    standard,
                    peak,
                    mark: mark_of(&peaks[peak]),
                });
            }
        }
    }
    let checked = |(anchor, standards): (&Option<Anchor<'a>>, &Vec<&Standard>)| {
        let own = anchor.as_ref().ok_or_else(|| {
            let position = standards[0].position;
            Error::InvalidData(format!("no standard has a peak for it near {position}"))
        })?;
        let is_too_near = |other: &&Anchor| {
            other.standard.compound != own.standard.compound
                && (other.mark.position - own.mark.position).abs()
                    < LEAST_GAP * own.mark.width_with(other.mark)
        };
        match anchors.iter().flatten().find(is_too_near) {
            Some(other) => Err(Error::InvalidData(format!(
                "its peak cannot be told from that of {}; if they are one compound, spell them alike",
                other.standard.compound
            ))),
            None => Ok(Anchor { ..*own }),
        }
    };
    anchors.iter().zip(compounds).map(checked).collect()
}

/// The anchors, and after them the other peaks of their runs. Each comes with the nearest anchor's place.
fn reference(runs: &[&[Peak]], anchors: &[&Anchor]) -> Vec<(Mark, usize)> {
    let mut marks: Vec<(Mark, usize)> = anchors.iter().map(|anchor| anchor.mark).zip(0..).collect();
    let mut origins: Vec<usize> = anchors.iter().map(|anchor| anchor.standard.run).collect();
    for (run, peaks) in runs.iter().enumerate() {
        if !origins.contains(&run) {
            continue;
        }
        // A small peak is a poor landmark, so these keep their heights.
        for (peak, mark) in drift::marks(peaks).into_iter().enumerate() {
            let is_named = anchors
                .iter()
                .any(|anchor| (anchor.standard.run, anchor.peak) == (run, peak));
            let is_known = marks.iter().zip(&origins).any(|((other, _), &origin)| {
                origin != run && (other.position - mark.position).abs() < mark.width_with(*other)
            });
            let anchor = nearest(0..anchors.len(), |&at| {
                anchors[at].mark.position - mark.position
            });
            if let Some(anchor) = anchor.filter(|_| !is_named && !is_known) {
                marks.push((mark, anchor));
                origins.push(run);
            }
        }
    }
    marks
}

/// The peak of each of the first `named` marks of the `reference`, once their drift is taken out.
fn pair(reference: &[Mark], named: usize, peaks: &[Peak]) -> Vec<Option<Found>> {
    let marks: Vec<Mark> = peaks.iter().map(mark_of).collect();
    // The compounds are landmarks before all others, and so is any peak that may be one of them.
    let weight = |is_compound: bool, share: f64| f64::from(is_compound) + share.abs();
    let known = (reference.iter().enumerate())
        .map(|(place, &mark)| (weight(place < named, mark.share), mark));
    let new = marks.iter().zip(drift::marks(peaks)).map(|(&mark, tall)| {
        let is_near =
            |other: &Mark| (other.position - mark.position).abs() < drift::LONE_DRIFT * other.width;
        (
            weight(reference[..named].iter().any(is_near), tall.share),
            mark,
        )
    });
    let drift = drift::Drift::between(known, new);
    let moved = |&mark: &Mark| Mark {
        position: mark.position + drift.at(mark.position),
        ..mark
    };
    let moved: Vec<Mark> = reference.iter().map(moved).collect();
    let mut found = vec![None; named];
    for (peak, place) in drift::assign(&moved, &marks).into_iter().enumerate() {
        if let Some(place) = place.filter(|&place| place < named) {
            let (expected, mark) = (reference[place], marks[peak]);
            let is_far = (mark.position - expected.position).abs() > mark.width_with(expected);
            found[place] = Some(Found {
                peak,
                is_shifted: is_far && drift.pairs() < 2,
            });
        }
    }
    found
}
