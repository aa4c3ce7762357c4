//! The even, averaged samples on which a measured signal is solved, and the way back from them.

use crate::methods::survey::gaps::bridge_gaps;
use crate::numerics::linalg::vector::quantile;
use crate::numerics::{Error, Result, require};

/// x counts as even while no sample lies this many steps from its place on an even axis. Rounding x to
/// its step, as some exports do, stays within that.
const UNEVEN_FROM: f64 = 0.75;

/// Uneven x is resampled at this quantile of its steps, so that its denser stretches keep their detail,
/// but to no more than this many times its samples.
const FINE_STEP: f64 = 0.25;
const MOST_GROWTH: usize = 8;

/// A step this many times the shorter of its neighbours is a gap, and not a change of spacing.
const GAP_FROM: f64 = 3.5;

/// Samples at `first`, `first + step`, …, of which those that are NaN are missing.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub first: f64,
    pub step: f64,
    pub y: Vec<f64>,
}

impl Grid {
    /// The signal on an even axis: as it is if it has one, and interpolated if not. x may come in any
    /// order, and samples that share an x are averaged.
    pub fn of(x: &[f64], y: &[f64]) -> Result<Self> {
        require::length("y", x.len(), y.len())?;
        require::data("x", x)?;
        if let Some(n) = y.iter().position(|y| y.is_infinite()) {
            return Err(Error::InvalidData(format!("y is infinite at index {n}")));
        }
        let mut samples: Vec<(f64, f64)> = x.iter().copied().zip(y.iter().copied()).collect();
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        let start = samples
            .iter()
            .position(|sample| !sample.1.is_nan())
            .unwrap_or(samples.len());
        let end = samples
            .iter()
            .rposition(|sample| !sample.1.is_nan())
            .map_or(start, |last| last + 1);
        let samples = &samples[start..end];
        let span = samples
            .last()
            .zip(samples.first())
            .map_or(0.0, |(last, first)| last.0 - first.0);
        if !span.is_normal() {
            return Err(Error::InvalidData(
                "the method needs values at several distinct x, within a finite span".into(),
            ));
        }
        let (first, step) = (samples[0].0, span / (samples.len() - 1) as f64);
        let is_in_place = |(n, sample): (usize, &(f64, f64))| {
            (sample.0 - first - n as f64 * step).abs() < UNEVEN_FROM * step
        };
        if samples.iter().enumerate().all(is_in_place) {
            let y = samples.iter().map(|sample| sample.1).collect();
            return Ok(Self { first, step, y });
        }
        let merged = samples.chunk_by(|a, b| a.0 == b.0).map(|same| {
            let known = same.iter().map(|sample| sample.1).filter(|y| !y.is_nan());
            (same[0].0, known.clone().sum::<f64>() / known.count() as f64)
        });
        Ok(Self::interpolating(&merged.collect::<Vec<_>>(), span))
    }

    fn interpolating(samples: &[(f64, f64)], span: f64) -> Self {
        let steps: Vec<f64> = samples
            .windows(2)
            .map(|pair| pair[1].0 - pair[0].0)
            .collect();
        let fine = quantile(&mut steps.clone(), FINE_STEP).unwrap_or(span);
        let typical = quantile(&mut steps.clone(), 0.5).unwrap_or(span);
        let count = ((span / fine).round() as usize).min(MOST_GROWTH * samples.len());
        let (first, step) = (samples[0].0, span / count as f64);
        let at = |n: usize| {
            let position = first + n as f64 * step;
            let left = samples
                .partition_point(|sample| sample.0 <= position)
                .clamp(1, steps.len())
                - 1;
            let (from, to, share) = (
                samples[left].1,
                samples[left + 1].1,
                (position - samples[left].0) / steps[left],
            );
            let neighbours =
                steps[left.saturating_sub(1)].min(steps[(left + 1).min(steps.len() - 1)]);
            let is_inside = share.min(1.0 - share) * steps[left] > step / 2.0;
            match steps[left] > GAP_FROM * neighbours.max(typical) {
                true if is_inside => f64::NAN,
                true => {
                    if share < 0.5 {
                        from
                    } else {
                        to
                    }
                }
                false => from + share * (to - from),
            }
        };
        Self {
            first,
            step,
            y: (0..=count).map(at).collect(),
        }
    }

    pub fn positions(&self) -> Vec<f64> {
        (0..self.y.len())
            .map(|n| self.first + n as f64 * self.step)
            .collect()
    }

    /// The means of each `count` samples. A mean is missing if half of its samples are.
    pub fn averaged(&self, count: usize) -> Self {
        let bridged = bridge_gaps(&self.y);
        let mean = |(own, bridged): (&[f64], &[f64])| {
            let missing = own.iter().filter(|y| y.is_nan()).count();
            if 2 * missing >= count {
                f64::NAN
            } else {
                bridged.iter().sum::<f64>() / count as f64
            }
        };
        Self {
            first: self.first + self.step * (count - 1) as f64 / 2.0,
            step: self.step * count as f64,
            y: self
                .y
                .chunks_exact(count)
                .zip(bridged.chunks_exact(count))
                .map(mean)
                .collect(),
        }
    }

    /// The same samples among `len`, of which the first few, `before` them, and the last are missing.
    pub fn padded(&self, before: usize, len: usize) -> Self {
        let mut y = vec![f64::NAN; len];
        y[before..][..self.y.len()].copy_from_slice(&self.y);
        Self {
            first: self.first - self.step * before as f64,
            step: self.step,
            y,
        }
    }

    /// Where `x` lies, in samples.
    pub fn place(&self, x: f64) -> f64 {
        (x - self.first) / self.step
    }
}

/// The cubic through the `values` around `place`, which is level from half a sample beyond the ends.
pub(super) fn interpolate(values: &[f64], place: f64) -> f64 {
    let last = values.len() - 1;
    let place = place.clamp(-0.5, last as f64 + 0.5);
    if last < 3 {
        return values[(place.round().max(0.0) as usize).min(last)];
    }
    let start = (place.floor().max(1.0) as usize - 1).min(last - 3);
    let lagrange = |k: usize| {
        let others = (0..4).filter(|&j| j != k);
        others
            .map(|j| (place - (start + j) as f64) / (k as f64 - j as f64))
            .product::<f64>()
    };
    (0..4).map(|k| lagrange(k) * values[start + k]).sum()
}
