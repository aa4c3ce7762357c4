//! Which components make one peak.
//!
//! A real peak that differs from the common shape takes a few components. So a peak is what lies
//! between two valleys of the summed curve, and a shoulder is a peak of its own only on good
//! evidence. The curve is looked at on the samples alone, for between them it may wiggle freely.

use super::component::Component;
use super::tabulated::Tabulated;

/// A valley counts if the curve rises on both sides by this share of its value there.
const VALLEY: f64 = 0.015;
/// A shoulder needs this share of its parent's height, unless it is most of the curve where it is.
const SHOULDER: f64 = 0.05;
/// It lies at least this many widths away. Nearer than that, two peaks look like one wider one.
const RESOLVED: f64 = 0.5;
/// Among unlike peaks, it must be within this factor of its parent's width,
const SIMILAR: f64 = 1.5;
/// be this many samples wide,
const SAMPLED: f64 = 3.0;
/// and keep this share of its curvature in the summed curve.
const VISIBLE: f64 = 0.6;

/// With no more than this many components, nothing else says what the shape is. A shoulder and its
/// parent then need this support, or one peak of another shape would draw them as well.
const LONE: (usize, f64) = (3, 25.0);

/// A component this many times as wide as a peak is that peak's pedestal, and no part of it, if it
/// makes a bulge of its own. A tail never bulges.
const PEDESTAL: f64 = 2.5;

/// The widths agree if they scatter by less than this.
pub(crate) const LIKE_WIDTHS: f64 = 0.15;
/// The shape fits if it misses by less than this share of the heights.
pub(crate) const CLOSE_FIT: f64 = 0.005;

/// How well one shape describes all the peaks, and so what a component can be taken for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Likeness {
    /// It fits them to their noise, so a second component can only be a second peak.
    Copies,
    /// Their widths agree, or each is one component, so the components say how overlapping peaks share the curve.
    LikeWidths,
    /// The components are only a way to draw the curve.
    Unlike,
}

impl Likeness {
    pub fn are_copies(self) -> bool {
        self == Self::Copies
    }

    /// From the widths' scatter, and the share of the heights by which the shape misses.
    pub fn new(scatter: f64, misfit: f64) -> Self {
        match (scatter < LIKE_WIDTHS, misfit < CLOSE_FIT) {
            (true, true) => Self::Copies,
            (true, false) => Self::LikeWidths,
            (false, _) => Self::Unlike,
        }
    }
}

/// The components that make one peak.
#[derive(Debug)]
pub(crate) struct Group {
    /// Their indices, the main one first.
    pub members: Vec<usize>,
    /// The greatest size of the summed curve at the peak.
    pub top: f64,
    /// The size of the curve in the valley before it, unless a shoulder leaves none.
    pub valley: Option<f64>,
}

/// The higher of the valleys beside group `k`, as a share of its top. A shoulder leaves no valley, so
/// the lower of the two tops stands for it.
pub(crate) fn overlap(groups: &[Group], k: usize) -> f64 {
    let level = |pair: &[Group]| pair[1].valley.unwrap_or(pair[0].top.min(pair[1].top));
    let around = &groups[k.saturating_sub(1)..groups.len().min(k + 2)];
    around.windows(2).map(level).fold(0.0, f64::max) / groups[k].top.max(f64::MIN_POSITIVE)
}

/// The size of the sum of sorted `components` of one sign, at the samples `t`.
pub(crate) struct Curve<'a> {
    pub components: &'a [Component],
    pub shape: &'a Tabulated,
    pub t: &'a [f64],
    pub values: Vec<f64>,
}

impl<'a> Curve<'a> {
    pub fn new(
        components: &'a [Component],
        shape: &'a Tabulated,
        noise: f64,
        t: &'a [f64],
    ) -> Self {
        let mut values = vec![0.0; t.len()];
        for component in components {
            shape.add(component, component.height.signum(), noise, t, &mut values);
        }
        Self {
            components,
            shape,
            t,
            values,
        }
    }

    /// The peaks, by position.
    pub fn groups(&self, likeness: Likeness) -> Vec<Group> {
        let (mut groups, mut start, mut valley) = (Vec::new(), 0, None);
        for (apex, lowest) in self.tops() {
            let end =
                (self.components).partition_point(|c| lowest.is_none_or(|i| c.centre < self.t[i]));
            for members in self.split((start..end).collect(), apex, likeness) {
                let own = self.sample_at(self.components[members.1[0]].centre);
                groups.push(Group {
                    top: self.values[if members.0 { apex } else { own }],
                    members: members.1,
                    valley: valley.take(),
                });
            }
            (start, valley) = (end, lowest.map(|i| self.values[i]));
        }
        groups
    }

    /// Each top's sample, and that of the valley after it.
    fn tops(&self) -> Vec<(usize, Option<usize>)> {
        let (mut tops, mut apex, mut lowest) = (Vec::new(), 0, 0);
        for (i, &value) in self.values.iter().enumerate() {
            let floor = self.values[lowest];
            if floor * (1.0 + VALLEY) < value.min(self.values[apex]) {
                tops.push((apex, Some(lowest)));
                (apex, lowest) = (i, i);
            } else if value > self.values[apex] {
                (apex, lowest) = (i, i);
            } else if value < floor {
                lowest = i;
            }
        }
        tops.push((apex, None));
        tops
    }

    /// Parts the components under one top into its own and those of its shoulders, by position.
    /// The top's own are marked.
    fn split(
        &self,
        mut members: Vec<usize>,
        apex: usize,
        likeness: Likeness,
    ) -> Vec<(bool, Vec<usize>)> {
        let components = self.components;
        let size = |j: &usize| components[*j].height.abs() * components[*j].width.sqrt();
        members.sort_by(|a, b| size(b).total_cmp(&size(a)));
        // The main component is the one that gives the most to the apex.
        let given = |j: &usize| self.shape.component_at(&components[*j], self.t[apex]).abs();
        let main = members
            .iter()
            .copied()
            .max_by(|a, b| given(a).total_cmp(&given(b)));
        members.sort_by_key(|&j| Some(j) != main);

        let mut groups: Vec<(bool, Vec<usize>)> = Vec::new();
        for j in members {
            let distance =
                |group: &(bool, Vec<usize>)| components[j].distance(&components[group.1[0]]);
            let nearest = groups
                .iter_mut()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            match nearest.filter(|group| {
                !self.is_shoulder(&components[j], &components[group.1[0]], likeness)
            }) {
                Some(group) => group.1.push(j),
                None => groups.push((Some(j) == main, vec![j])),
            }
        }
        // Where the top itself takes more than one copy of the shape, a shoulder may be one more of them.
        let is_copy = |members: &[usize]| {
            members[1..]
                .iter()
                .all(|&j| components[j].height / components[members[0]].height < SHOULDER)
        };
        if likeness != Likeness::Copies && groups.first().is_some_and(|top| !is_copy(&top.1)) {
            let top = &components[groups[0].1[0]];
            let shoulders =
                groups.extract_if(1.., |group| !self.is_pedestal(&components[group.1[0]], top));
            let members: Vec<usize> = shoulders.flat_map(|group| group.1).collect();
            groups[0].1.extend(members);
        }
        groups.sort_by_key(|group| group.1[0]);
        groups
    }

    fn is_shoulder(&self, own: &Component, parent: &Component, likeness: Likeness) -> bool {
        let (at, from) = (self.sample_at(own.centre), self.sample_at(parent.centre));
        let is_tall = own.height / parent.height > SHOULDER;
        if self.is_pedestal(own, parent) {
            return true;
        }
        if own.distance(parent) <= RESOLVED {
            return false;
        }
        if likeness == Likeness::Copies {
            let is_sure =
                self.components.len() > LONE.0 || own.support.min(parent.support) > LONE.1;
            return is_sure && (is_tall || own.height.abs() > 0.5 * self.values[at]);
        }
        is_tall
            && (own.width / parent.width).ln().abs() < SIMILAR.ln()
            && own.covers(self.t, (-0.5, 0.5)).len() as f64 >= SAMPLED
            && self.bulges(own)
            && (at.min(from)..at.max(from)).any(|i| self.curvature(i) > 0.0)
    }

    fn is_pedestal(&self, own: &Component, parent: &Component) -> bool {
        own.width > PEDESTAL * parent.width
            && own.height.abs() > VISIBLE * self.values[self.sample_at(own.centre)]
            && self.bulges(own)
    }

    /// Whether the summed curve keeps most of the curvature that the component has at its apex.
    fn bulges(&self, own: &Component) -> bool {
        let alone = 8.0 * std::f64::consts::LN_2 * own.height.abs() / own.width.powi(2);
        self.curvature(self.sample_at(own.centre)) < -VISIBLE * alone
    }

    fn sample_at(&self, t: f64) -> usize {
        let after = self
            .t
            .partition_point(|&other| other < t)
            .min(self.t.len() - 1);
        after - usize::from(after > 0 && t - self.t[after - 1] < self.t[after] - t)
    }

    /// The curvature at a sample, which is zero at the ends.
    fn curvature(&self, i: usize) -> f64 {
        if i == 0 || i + 1 == self.t.len() {
            return 0.0;
        }
        let slope = |i: usize| (self.values[i + 1] - self.values[i]) / (self.t[i + 1] - self.t[i]);
        2.0 * (slope(i) - slope(i - 1)) / (self.t[i + 1] - self.t[i - 1])
    }
}
