//! The rows of a direct measurement: the signal above a trend, parted at its valleys.

use std::sync::Arc;

use super::component::Component;
use super::peak::Flags;
use super::profile::{Figures, Piece, Profile, lone_errors};
use super::rows::{CUT, Entry, UNRESOLVED};
use super::tabulated::Tabulated;
use crate::methods::survey::filters::smooth;
use crate::methods::survey::measurement::Measurement;
use crate::methods::survey::noise::jitter;
use crate::methods::survey::tops::Stretch;
use crate::numerics::linalg::vector::{add_scaled, norm};

/// A row's curve is smoothed over this share of its FWHM, which halves the noise of a peak ten
/// samples wide and lowers its top by under 0.5 %.
const PROFILE_SMOOTHING: f64 = 0.1;
/// A perpendicular dropped at a valley misplaces about this multiple of the valley's share of the
/// height, as a share of the area.
const DROP_ERROR: f64 = 0.4;
/// With no shape to lean on, a figure has about this many times the least error that a fit could
/// reach. Half of an area's comes from the trend.
const MODEL_FREE_ERROR: f64 = 2.0;

/// A top of the signal, or of the signal turned over if `sign` is −1.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub sign: f64,
    pub stretch: Stretch,
}

/// A signal above a trend, on an even axis, and its rows.
#[derive(Clone, Debug)]
pub(crate) struct Integration {
    first: f64,
    step: f64,
    net: Vec<f64>,
    /// By position.
    pub rows: Vec<Row>,
}

impl Integration {
    /// The `measured` signal above a `trend`. Its dips are rows too if it has `both_signs`.
    pub fn new(measured: &Measurement, trend: &[f64], both_signs: bool) -> Self {
        let mut rows = Vec::new();
        for &sign in &[1.0, -1.0][..=usize::from(both_signs)] {
            let stretches = measured.stretches(trend, sign, |i| measured.noise[i]);
            rows.extend(stretches.into_iter().map(|stretch| Row { sign, stretch }));
        }
        rows.sort_by_key(|row| row.stretch.top);
        Self {
            rows,
            ..Self::without_rows(measured, trend)
        }
    }

    /// The same, for integrals between given limits alone.
    pub fn without_rows(measured: &Measurement, trend: &[f64]) -> Self {
        Self {
            first: measured.t[0],
            step: measured.step,
            net: measured.net(trend, 1.0),
            rows: Vec::new(),
        }
    }

    /// The same in other units of y.
    pub fn scaled(mut self, factor: f64) -> Self {
        self.net.iter_mut().for_each(|value| *value *= factor);
        self.rows
            .iter_mut()
            .for_each(|row| row.sign *= factor.signum());
        self
    }

    fn position(&self, index: usize) -> f64 {
        self.first + index as f64 * self.step
    }

    fn limits(&self, row: &Row) -> [f64; 2] {
        row.stretch.limits.map(|index| self.position(index))
    }

    /// The limits of the rows whose tops are flat.
    pub fn plateaus(&self) -> impl Iterator<Item = [f64; 2]> {
        let flat = self.rows.iter().filter(|row| row.stretch.is_flat);
        flat.map(|row| self.limits(row))
    }

    /// The integral between the samples nearest to two positions.
    pub fn area(&self, limits: [f64; 2]) -> f64 {
        let [start, end] = limits
            .map(|t| (((t - self.first) / self.step).round() as usize).min(self.net.len() - 1));
        let sum: f64 = self.net[start..=end].iter().sum();
        self.step * (sum - self.net[start].midpoint(self.net[end]))
    }

    /// The area of each row, and the indices of those of the sorted `entries` that lie in it.
    fn matches(&self, entries: &[Entry]) -> Vec<(f64, Vec<usize>)> {
        let members = |row: &Row| {
            let limits = self.limits(row);
            let [from, to] = limits.map(|t| entries.partition_point(|e| e.figures.position < t));
            let has_sign = |&k: &usize| entries[k].figures.area * row.sign > 0.0;
            (self.area(limits), (from..to).filter(has_sign).collect())
        };
        self.rows.iter().map(members).collect()
    }

    /// Gives a fit's `entries` their integrated areas. Those under one top share its area as they
    /// share their own, and one under no top is integrated from its start to its end.
    pub fn integrate(&self, entries: &mut [Entry]) {
        for entry in entries.iter_mut() {
            entry.integrated_area = Some(self.area(entry.extent));
        }
        for (area, members) in self.matches(entries) {
            let fitted: f64 = members.iter().map(|&k| entries[k].figures.area).sum();
            for k in members {
                entries[k].integrated_area = Some(area * (entries[k].figures.area / fitted));
            }
        }
    }

    /// The rows as entries of a table, given the `noise` at each sample.
    pub fn entries(&self, noise: &[f64], typical_noise: f64) -> Vec<Entry> {
        let jitter = jitter(&self.net);
        let entry = |row: &Row| {
            let (Stretch { top, limits, .. }, extent) = (row.stretch, self.limits(row));
            let (shape, component) = self.curve(row);
            let pieces = vec![Piece {
                index: 0,
                component,
                from: extent[0],
                to: extent[1],
            }];
            let profile = Profile {
                pieces: &pieces,
                shape: &shape,
            };
            let mut figures = profile.figures((extent[0], extent[1]));
            figures.area = self.area(extent);
            if !(row.sign * figures.area > 0.0
                && row.sign * figures.height > 0.0
                && figures.fwhm > 0.0)
            {
                return None;
            }
            let apex = figures.position;
            figures.position = profile.crest(apex);

            // A peak may scatter more than the baseline. A narrow one is itself most of its jitter.
            let own = &jitter[limits[0]..=limits[1]];
            let count = own.len() as f64;
            let scatter = if own.len() > 20 {
                norm(own) / count.sqrt()
            } else {
                0.0
            };
            let sd = MODEL_FREE_ERROR * noise[top].max(scatter);
            let levels = limits.map(|i| self.net[i] / figures.height);
            let ends = [0, self.net.len() - 1];
            let level = |at_end: bool| {
                let sides = (0..2).filter(|&side| (limits[side] == ends[side]) == at_end);
                sides.fold(0.0, |most, side| levels[side].max(most))
            };
            let overlap = level(false).min(1.0);
            let area_error =
                (sd * count.sqrt() * self.step).hypot(DROP_ERROR * overlap * figures.area);
            let errors = lone_errors(figures, sd / row.stretch.fwhm.sqrt());
            Some(Entry {
                errors: Figures {
                    area: area_error,
                    // A lopsided crest has its middle beside its apex.
                    position: errors.position.hypot(figures.position - apex),
                    ..errors
                },
                flags: Flags {
                    cut: level(true) > CUT,
                    unresolved: overlap > UNRESOLVED.1,
                    ..Flags::default()
                },
                integrated_area: Some(figures.area),
                relative_noise: noise[top] / typical_noise,
                shape: Arc::new(shape),
                pieces,
                figures,
                extent,
            })
        };
        self.rows.iter().filter_map(entry).collect()
    }

    /// The row's own samples as a shape, and the component that draws them with it.
    fn curve(&self, row: &Row) -> (Tabulated, Component) {
        let Stretch {
            top,
            limits,
            height,
            fwhm,
            ..
        } = row.stretch;
        let (height, margin) = (row.sign * height, fwhm as usize + 3);
        let first = limits[0].saturating_sub(margin);
        let net = &self.net[first..self.net.len().min(limits[1] + margin)];
        let sd = PROFILE_SMOOTHING * fwhm;
        // Smoothing what the first pass left out gives the top its height back.
        let (mut curve, mut rest) = (smooth(net, sd), net.to_vec());
        add_scaled(&mut rest, -1.0, &curve);
        add_scaled(&mut curve, 1.0, &smooth(&rest, sd));
        curve.iter_mut().for_each(|value| *value /= height);
        (
            Tabulated::new(&curve, (first as f64 - top as f64) / fwhm, fwhm, 0.0),
            Component::new(height, self.position(top), fwhm * self.step),
        )
    }
}
