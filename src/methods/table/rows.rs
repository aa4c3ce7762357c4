//! From components to the peak table.

use std::sync::Arc;

use super::component::Component;
use super::grouping::{CLOSE_FIT, Curve, Likeness, overlap};
use super::peak::{Flags, Peak};
use super::profile::{Figures, Piece, Profile};
use super::tabulated::Tabulated;
use crate::methods::survey::signal::Units;

/// A peak is unresolved if a valley beside it has this share of its height: where the components say
/// how peaks share the curve, and where they do not.
pub(super) const UNRESOLVED: (f64, f64) = (0.5, 0.2);
/// In the second case, the area's error gains this multiple of the valley's share. On tailing pairs of
/// unlike widths, two such errors cover nine in ten.
const SHARING_ERROR: f64 = 0.1;
/// A peak starts and ends at this share of its height.
const FOOT: f64 = 0.01;
/// The pharmacopoeias measure tailing at this share of the height,
const TAILING_LEVEL: f64 = 0.05;
/// and give a resolution from widths at half height with this factor, which is √(2 ln 2).
const RESOLUTION_FACTOR: f64 = 1.18;
/// A peak is cut if it has this share of its height where the samples stop.
pub(super) const CUT: f64 = 0.1;
/// A gap cuts a peak if it is over this many of its widths long, and this many steps.
const GAP: (f64, f64) = (0.5, 3.5);

/// A peak in the stages' coordinates.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// The main one comes first.
    pub pieces: Vec<Piece>,
    /// What they are copies of: the shape of a fit, or a measured row's own curve.
    pub shape: Arc<Tabulated>,
    pub figures: Figures,
    pub errors: Figures,
    /// Its area by direct measurement.
    pub integrated_area: Option<f64>,
    /// Its start and end.
    pub extent: [f64; 2],
    /// The noise beside it, over the typical noise.
    pub relative_noise: f64,
    pub flags: Flags,
}

impl Entry {
    pub fn profile(&self) -> Profile<'_> {
        Profile {
            pieces: &self.pieces,
            shape: &self.shape,
        }
    }
}

/// The peaks and dips, by position, and their shape.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub entries: Vec<Entry>,
    pub shape: Arc<Tabulated>,
    pub likeness: Likeness,
}

impl Table {
    /// Groups the sorted `components`, which were fitted at `t`, and measures each group. The
    /// standard errors hold only the doubt on how neighbours share the curve.
    pub fn new(
        components: &[Component],
        shape: Arc<Tabulated>,
        (noise, likeness): (f64, Likeness),
        t: &[f64],
        ends: (f64, f64),
    ) -> Self {
        let mut entries = Vec::new();
        for sign in [1.0, -1.0] {
            let indices: Vec<usize> = (0..components.len())
                .filter(|&j| sign * components[j].height > 0.0)
                .collect();
            let signed: Vec<Component> = indices.iter().map(|&j| components[j]).collect();
            let curve = Curve::new(&signed, &shape, noise, t);
            let groups = curve.groups(likeness);
            for (k, group) in groups.iter().enumerate() {
                let pieces = Vec::from_iter(
                    group
                        .members
                        .iter()
                        .map(|&j| Piece::whole(indices[j], signed[j])),
                );
                let profile = Profile {
                    pieces: &pieces,
                    shape: &shape,
                };
                let figures = profile.figures(ends);
                let (overlap, mut errors) = (overlap(&groups, k), Figures::default());
                let mut unresolved = overlap > UNRESOLVED.0;
                if likeness == Likeness::Unlike {
                    errors.area = SHARING_ERROR * overlap * figures.area.abs();
                    unresolved = overlap > UNRESOLVED.1;
                }
                let extent = profile.crossings(figures.position, FOOT);
                entries.push(Entry {
                    flags: Flags {
                        cut: is_cut(profile, figures, t),
                        unresolved,
                        ..Flags::default()
                    },
                    extent: extent.map(|end| end.clamp(t[0], t[t.len() - 1])),
                    shape: shape.clone(),
                    pieces,
                    figures,
                    errors,
                    integrated_area: None,
                    relative_noise: 1.0,
                });
            }
        }
        entries.sort_by(|a, b| a.figures.position.total_cmp(&b.figures.position));
        Self {
            entries,
            shape,
            likeness,
        }
    }

    /// Makes one row of the upward peaks between two `limits`, which together draw one flat top.
    pub fn merge(&mut self, limits: [f64; 2], ends: (f64, f64)) {
        let [from, to] = limits.map(|t| self.entries.partition_point(|e| e.figures.position < t));
        let is_upward = |entry: &mut Entry| entry.figures.height > 0.0;
        let mut parts = Vec::from_iter(self.entries.extract_if(from..to, is_upward));
        parts.sort_by(|a, b| a.figures.area.total_cmp(&b.figures.area));
        let Some(mut whole) = parts.pop() else { return };
        if !parts.is_empty() {
            whole
                .pieces
                .extend(parts.into_iter().flat_map(|part| part.pieces));
            whole.figures = whole.profile().figures(ends);
            let [left, right] = whole.profile().crossings(whole.figures.position, 0.5);
            whole.figures.position = left.midpoint(right);
            whole.extent = whole
                .profile()
                .crossings(whole.figures.position, FOOT)
                .map(|end| end.clamp(ends.0 + 0.5, ends.1 - 0.5));
            (whole.flags.unresolved, whole.errors.area) = (false, 0.0);
        }
        let place = self
            .entries
            .partition_point(|e| e.figures.position < whole.figures.position);
        self.entries.insert(place, whole);
    }

    pub fn is_drawn_exactly(&self, misfit: f64) -> bool {
        misfit < CLOSE_FIT && self.entries.iter().all(|entry| entry.pieces.len() == 1)
    }

    /// The peaks in the user's units, in which the typical noise is `noise`.
    pub fn peaks(&self, units: Units, noise: f64) -> Vec<Peak> {
        let (x, y) = (units.x_step, units.y_scale);
        let total: f64 = self
            .entries
            .iter()
            .map(|entry| entry.figures.area.abs())
            .sum();
        let peak = |(k, entry): (usize, &Entry)| {
            let Entry {
                figures, errors, ..
            } = entry;
            let [front, back] = entry.profile().crossings(figures.position, TAILING_LEVEL);
            let before = k.checked_sub(1).map(|k| self.entries[k].figures);
            let signal_to_noise = (y * figures.height / noise / entry.relative_noise).abs();
            Peak {
                position: units.x(figures.position),
                height: y * figures.height,
                area: x * figures.area * y,
                fwhm: x * figures.fwhm,
                position_sd: x * errors.position,
                height_sd: y.abs() * errors.height,
                area_sd: x * errors.area * y.abs(),
                fwhm_sd: x * errors.fwhm,
                start: units.x(entry.extent[0]),
                end: units.x(entry.extent[1]),
                signal_to_noise: Some(signal_to_noise).filter(|ratio| ratio.is_finite()),
                tailing: (back - front)
                    / (2.0 * (figures.position - front)).max(f64::EPSILON * figures.fwhm),
                resolution: before.map(|before| {
                    RESOLUTION_FACTOR * (figures.position - before.position)
                        / (figures.fwhm + before.fwhm)
                }),
                area_share: figures.area.abs() / total.max(f64::MIN_POSITIVE),
                integrated_area: entry.integrated_area.map(|area| x * area * y),
                flags: entry.flags,
            }
        };
        self.entries.iter().enumerate().map(peak).collect()
    }
}

/// Whether the samples `t` stop, at an end or for a gap, where the peak is still high.
pub(super) fn is_cut(profile: Profile, figures: Figures, t: &[f64]) -> bool {
    let [first, last] = profile
        .crossings(figures.position, CUT)
        .map(|end| t.partition_point(|&t| t < end));
    let longest = (GAP.0 * figures.fwhm).max(GAP.1);
    first == 0
        || last == t.len()
        || t[first - 1..=last]
            .windows(2)
            .any(|pair| pair[1] - pair[0] > longest)
}
