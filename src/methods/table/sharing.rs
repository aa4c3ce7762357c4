//! How neighbouring peaks share the curve.
//!
//! Where each peak is one copy of the common shape, the components say what belongs to which. Where
//! a peak takes several, they are only a way to draw the curve, and many ways are as good. The
//! curve itself is certain, so it is then parted at its valleys, as an integrator would part it.

use super::grouping::{Curve, Group, Likeness};
use super::profile::Piece;

/// A peak under this share of its neighbour's height may be a rider on that one's flank,
const RIDER: f64 = 0.1;
/// and is if the valley between them has this share of its own height.
const HIGH_VALLEY: f64 = 0.3;
/// A component is not followed past a valley where it is under this share of the next peak.
const NEGLIGIBLE: f64 = 1e-3;

/// The higher of the valleys beside group `k`, as a share of its top. A shoulder has none, so it is 1.
pub(crate) fn overlap(groups: &[Group], k: usize) -> f64 {
    let borders = groups.iter().take(k + 2).skip(k.max(1));
    let share = |group: &Group| group.valley.map_or(1.0, |(_, level)| level / groups[k].top);
    borders.map(share).fold(0.0, f64::max)
}

/// The pieces of each of the `groups`, which are by position. A group's main component comes first.
pub(crate) fn share(groups: &[Group], curve: &Curve, likeness: Likeness) -> Vec<Vec<Piece>> {
    let Curve {
        components, shape, ..
    } = curve;
    // Entry `k` is where the curve is parted between groups `k − 1` and `k`.
    let mut cuts = vec![None; groups.len() + 1];
    for k in 1..groups.len() {
        let Some((valley, level)) = groups[k].valley else {
            continue;
        };
        let [low, high] = if groups[k].top < groups[k - 1].top {
            [k, k - 1]
        } else {
            [k - 1, k]
        };
        let is_rider =
            groups[low].top < RIDER * groups[high].top && level > HIGH_VALLEY * groups[low].top;
        if likeness == Likeness::Unlike
            && !is_rider
            && groups[low].members.len() + groups[high].members.len() > 2
        {
            cuts[k] = Some(valley);
        }
    }

    let mut own: Vec<Vec<Piece>> = vec![Vec::new(); groups.len()];
    let mut received = own.clone();
    for (k, group) in groups.iter().enumerate() {
        for &index in &group.members {
            let component = components[index];
            let crosses = |cut: usize, into: usize| {
                cuts[cut].is_some_and(|t| {
                    shape.component_at(&component, t).abs() > NEGLIGIBLE * groups[into].top
                })
            };
            let first = k - (1..=k).rev().take_while(|&k| crosses(k, k - 1)).count();
            let last = k + (k + 1..groups.len()).take_while(|&k| crosses(k, k)).count();
            for to in first..=last {
                let piece = Piece {
                    index,
                    component,
                    from: cuts[to].filter(|_| to > first).unwrap_or(f64::NEG_INFINITY),
                    to: cuts[to + 1].filter(|_| to < last).unwrap_or(f64::INFINITY),
                };
                (if to == k { &mut own } else { &mut received })[to].push(piece);
            }
        }
    }
    own.into_iter()
        .zip(received)
        .map(|(own, received)| [own, received].concat())
        .collect()
}
