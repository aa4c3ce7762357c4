//! Which peaks of several runs are the same, though their positions drift.

use super::drift::{self, Drift, Mark};
use crate::methods::analysis::Peak;

/// One peak through a series, from [`match_peaks`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MatchedPeak {
    /// Its median position, over the runs that have it.
    pub position: f64,
    /// Its median FWHM.
    pub fwhm: f64,
    /// Each such run's place, and the peak's place in its table.
    members: Vec<(usize, usize)>,
}

impl MatchedPeak {
    /// Its place in the table of a `run`, if that has it.
    pub fn place_in(&self, run: usize) -> Option<usize> {
        let found = self.members.binary_search_by_key(&run, |member| member.0);
        Some(self.members[found.ok()?].1)
    }
}

/// A peak that is being followed.
struct Track {
    /// The peak as it was last seen, moved by the drift since.
    mark: Mark,
    /// The sum of its shares, by which a peak that is tall or recurs becomes a landmark.
    weight: f64,
    members: Vec<(usize, usize, Mark)>,
}

/// The peaks of all `runs` by increasing position, with those that are the same as one.
///
/// The runs join one by one, so give them in the order in which they were measured. With its drift from
/// the peaks so far taken out, each peak joins the nearest within one width, or stands for a new one.
pub fn match_peaks(runs: &[&[Peak]]) -> Vec<MatchedPeak> {
    match_marks(runs.iter().map(|peaks| drift::marks(peaks)))
}

fn match_marks(inputs: impl Iterator<Item = Vec<Mark>>) -> Vec<MatchedPeak> {
    let mut tracks: Vec<Track> = Vec::new();
    for (input, marks) in inputs.enumerate() {
        let drift = Drift::between(
            tracks.iter().map(|track| (track.weight, track.mark)),
            marks.iter().map(|&mark| (mark.share.abs(), mark)),
        );
        for track in &mut tracks {
            track.mark.position += drift.at(track.mark.position);
        }
        let known: Vec<Mark> = tracks.iter().map(|track| track.mark).collect();
        for (peak, (track, mark)) in drift::assign(&known, &marks)
            .into_iter()
            .zip(marks)
            .enumerate()
        {
            let index = track.unwrap_or(tracks.len());
            if track.is_none() {
                tracks.push(Track {
                    mark,
                    weight: 0.0,
                    members: Vec::new(),
                });
            }
            let track = &mut tracks[index];
            track.mark = mark;
            track.weight += mark.share.abs();
            track.members.push((input, peak, mark));
        }
    }
    let column = |Track { members, .. }| MatchedPeak {
        position: median(members.iter().map(|member| member.2.position).collect()),
        fwhm: median(members.iter().map(|member| member.2.width).collect()),
        members: members.iter().map(|member| (member.0, member.1)).collect(),
    };
    let mut columns: Vec<MatchedPeak> = tracks.into_iter().map(column).collect();
    columns.sort_by(|a, b| a.position.total_cmp(&b.position));
    columns
}

/// The middle value, or the upper of two; NaN if there is none.
fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    /// Each column's positions, of peaks that are one unit wide and equally tall.
    fn matched(inputs: &[&[f64]]) -> Vec<Vec<f64>> {
        let mark = |&position: &f64| Mark {
            position,
            width: 1.0,
            share: 1.0,
        };
        let columns = match_marks(inputs.iter().map(|input| input.iter().map(mark).collect()));
        let positions =
            |column: &MatchedPeak| column.members.iter().map(|&(i, j)| inputs[i][j]).collect();
        columns.iter().map(positions).collect()
    }

    #[test]
    fn a_lone_peak_is_followed_but_not_taken_for_a_resolved_one() {
        assert_eq!(
            matched(&[&[50.0], &[], &[51.5], &[53.0]]),
            [[50.0, 51.5, 53.0]]
        );
        assert_eq!(matched(&[&[50.0], &[53.0]]), [[50.0], [53.0]]);
    }

    #[test]
    fn a_common_drift_may_exceed_the_gap_between_neighbours() {
        assert_eq!(
            matched(&[&[20.0, 50.0, 53.0, 90.0], &[23.0, 53.0, 56.0, 93.0]]),
            [[20.0, 23.0], [50.0, 53.0], [53.0, 56.0], [90.0, 93.0]]
        );
    }

    #[test]
    fn a_peak_that_moves_alone_is_another_peak() {
        let columns = matched(&[&[20.0, 50.0, 90.0], &[20.0, 52.0, 90.0]]);
        assert_eq!(
            columns,
            [&[20.0, 20.0][..], &[50.0], &[52.0], &[90.0, 90.0]]
        );
    }

    #[test]
    fn crowded_runs_with_drift_and_absent_peaks_are_matched() {
        let (mut right, mut all) = (0, 0);
        for seed in 0..20 {
            let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
            let mut position = 50.0;
            let truth: Vec<(f64, f64)> = (0..60)
                .map(|_| {
                    position += random.random_range(2.0..20.0);
                    (position, 100_f64.powf(-random.random::<f64>()))
                })
                .collect();
            let (mut inputs, mut identities) = (Vec::new(), Vec::new());
            for _ in 0..6 {
                let [shift, stretch, bend] =
                    [3.0, 0.01, 2.0].map(|most| random.random_range(-most..most));
                let present: Vec<usize> = (0..60).filter(|_| random.random_bool(0.85)).collect();
                let mark = |&peak: &usize| {
                    let (x, share) = truth[peak];
                    let drift = shift + stretch * x + bend * (x / 200.0).sin();
                    Mark {
                        position: x + drift + random.random_range(-0.15..0.15),
                        width: 1.0,
                        share: share * random.random_range(0.5..1.0),
                    }
                };
                inputs.push(present.iter().map(mark).collect());
                identities.push(present);
            }
            for column in match_marks(inputs.into_iter()) {
                let identity = |&(input, peak): &(usize, usize)| identities[input][peak];
                let own = identity(&column.members[0]);
                let count = identities
                    .iter()
                    .filter(|present| present.contains(&own))
                    .count();
                let is_whole = column.members.len() == count;
                right += usize::from(is_whole && column.members.iter().all(|m| identity(m) == own));
            }
            all += truth.len();
        }
        assert!(100 * right >= 98 * all, "{right} of {all}");
    }
}
