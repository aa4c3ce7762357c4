//! A peak table by the valleys of a deconvolution's curve. A measured peak differs from the kernel and
//! lies between samples, so it takes several spikes, and the spikes themselves are not the peaks.

use std::ops::Range;

use super::component::Component;
use super::decomposition::Decomposition;
use super::doubts;
use super::peak::Flags;
use super::profile::{Piece, Profile, lone_errors};
use super::rows::Entry;
use super::warning::Warning;
use crate::methods::survey::polarity::Polarity;
use crate::numerics::Result;
use crate::numerics::linalg::vector::{largest, norm};

/// A top is a peak if the curve falls by this many noise units on both sides of it.
const PROMINENCE: f64 = 5.0;
/// A peak ends where the curve has fallen to this many, so that it takes no stray spikes.
const FLOOR: f64 = 0.25;
/// Its start and end in the table are at this share of its height.
const FOOT: f64 = 0.01;
/// It is unresolved if a valley beside it lies above this share of its height.
const HIGH_VALLEY: f64 = 0.5;
/// Its baseline is doubtful if the trend leaves its chord by this share of its area.
const BENT_TREND: f64 = 0.1;

/// A result's parts on other samples than those that it was found on.
pub(crate) struct Resampled {
    pub trend: Vec<f64>,
    pub peak_signal: Vec<f64>,
    pub spikes: Vec<f64>,
    pub kernel: Vec<f64>,
    /// How many of these samples made one of those.
    pub binning: usize,
    /// If it is negative, the result was found on the negated signal.
    pub polarity: Polarity,
}

impl Decomposition {
    /// Makes one peak of the spikes between two valleys, in a result
    /// [of a deconvolution](Self::from_deconvolution) on even samples.
    pub(crate) fn grouped_by_valleys(mut self) -> Self {
        let stretches = stretches(&self.peak_signal, self.settings.noise);
        self.table.entries = stretches
            .into_iter()
            .filter_map(|stretch| self.entry(stretch))
            .collect();
        doubts::of_deconvolution(&mut self.table, self.integration.as_ref());
        let flagged = |flag: fn(Flags) -> bool| {
            let entries = self.table.entries.iter().filter(|entry| flag(entry.flags));
            let tallest = entries
                .clone()
                .max_by(|a, b| a.figures.height.total_cmp(&b.figures.height))?;
            Some((entries.count(), self.units.x(tallest.figures.position)))
        };
        let cut = flagged(|flags| flags.cut).map(|(_, position)| Warning::CutPeak { position });
        self.warnings.extend(cut);
        self
    }

    fn entry(&self, stretch: Range<usize>) -> Option<Entry> {
        let (top, last) = (largest(&self.kernel), self.spikes.len() - 1);
        let piece = |i: usize| {
            Piece::whole(
                i,
                Component::new(self.spikes[i] * top, i as f64, top.recip()),
            )
        };
        let mut pieces: Vec<Piece> = stretch
            .clone()
            .filter(|&i| self.spikes[i] > 0.0)
            .map(piece)
            .collect();
        pieces.sort_by(|a, b| b.component.height.total_cmp(&a.component.height));
        pieces.first()?;
        let profile = Profile {
            pieces: &pieces,
            shape: &self.table.shape,
        };
        let figures = profile.figures((-0.5, last as f64 + 0.5));
        // A tap far out in the kernel gives a tall neighbour a small top, with no spike under it.
        if figures.height <= FLOOR * self.settings.noise {
            return None;
        }
        let (from, to) = (stretch.start, stretch.end.min(last));
        let extent = profile
            .crossings(figures.position, FOOT)
            .map(|end| end.clamp(from as f64, to as f64));

        let [start, end] = [extent[0].floor() as usize, extent[1].ceil() as usize];
        let chord = (end + 1 - start) as f64 * self.trend[start].midpoint(self.trend[end]);
        let flags = Flags {
            cut: self.residual[start..=end]
                .iter()
                .any(|value| value.is_nan()),
            unresolved: self.peak_signal[from].max(self.peak_signal[to])
                > HIGH_VALLEY * figures.height,
            doubtful_baseline: (self.trend[start..=end].iter().sum::<f64>() - chord).abs()
                > BENT_TREND * figures.area,
            ..Flags::default()
        };
        let errors = lone_errors(figures, self.settings.noise * top / norm(&self.kernel));
        Some(Entry {
            shape: self.table.shape.clone(),
            pieces,
            figures,
            errors,
            extent,
            integrated_area: None,
            relative_noise: 1.0,
            flags,
        })
    }

    /// The same peaks, with the `parts` that go with the samples `y`.
    pub(crate) fn resampled(mut self, y: &[f64], parts: Resampled) -> Result<Self> {
        let top = largest(&parts.kernel);
        self.kernel_mode = parts.kernel.iter().position(|&tap| tap == top).unwrap_or(0);
        self.residual = (0..y.len())
            .map(|i| y[i] - parts.trend[i] - parts.peak_signal[i])
            .collect();
        (self.trend, self.peak_signal) = (parts.trend, parts.peak_signal);
        (self.spikes, self.kernel) = (parts.spikes, parts.kernel);
        self.settings.noise *= (parts.binning as f64).sqrt();
        self.settings.binning = parts.binning;
        self.settings.polarity = parts.polarity;
        if parts.polarity == Polarity::Negative {
            self.units.y_scale = -1.0;
        }
        self.peaks = self.table.peaks(self.units, self.settings.noise);
        self.finite()
    }
}

/// The samples of each prominent peak of a `curve` that is not negative.
fn stretches(curve: &[f64], noise: f64) -> Vec<Range<usize>> {
    let (mut stretches, mut valley, mut apex) = (Vec::new(), 0, None::<usize>);
    let mut lowest = 0;
    let mut close = |valley: usize, apex: usize, next: usize| {
        let is_floor = |&i: &usize| curve[i] <= FLOOR * noise;
        stretches.push(
            (valley..apex).rfind(is_floor).unwrap_or(valley)
                ..(apex..next).find(is_floor).unwrap_or(next),
        );
    };
    for (i, &value) in curve.iter().enumerate() {
        let has_risen = value - curve[lowest] > PROMINENCE * noise;
        match apex {
            Some(top) if has_risen && curve[top] - curve[lowest] > PROMINENCE * noise => {
                close(valley, top, lowest);
                (valley, apex, lowest) = (lowest, Some(i), i);
            }
            Some(top) if value > curve[top] => (apex, lowest) = (Some(i), i),
            None if has_risen => (valley, apex, lowest) = (lowest, Some(i), i),
            _ if value < curve[lowest] => lowest = i,
            _ => {}
        }
    }
    if let Some(top) = apex {
        close(valley, top, curve.len());
    }
    stretches
}
