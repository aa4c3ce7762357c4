//! The input as the stages see it: sorted, complete, and free of the user's units.

use std::ops::Range;

use crate::numerics::linalg::vector::quantile;
use crate::numerics::{Error, Result, require};

/// One peak and a straight trend have five unknowns, and the noise needs a few samples more.
const FEWEST_SAMPLES: usize = 8;
/// Noise below this share of the signal's range is taken for the rounding of single precision.
const RESOLUTION: f64 = 1e-7;
/// The smallest step in y counts as the digitiser's once it has been seen this often.
const QUANTUM_SIGHTINGS: usize = 6;

/// Software that sets small values to zero does so at about this many times the noise.
const THRESHOLD_IN_NOISE: f64 = 3.0;

/// The median of |z| for a standard normal z.
pub(crate) const NORMAL_MEDIAN: f64 = 0.6745;
/// Its lower quartile, which peaks move less.
pub(crate) const NORMAL_QUARTILE: f64 = 0.3186;

/// The map from the stages' coordinates to the user's. Positions `t` are in typical steps of x,
/// and values have a range of 1, with the peaks pointing up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    pub x_origin: f64,
    pub x_step: f64,
    pub y_origin: f64,
    /// Negative when the peaks point down.
    pub y_scale: f64,
}

impl Units {
    pub fn x(&self, t: f64) -> f64 {
        self.x_origin + self.x_step * t
    }

    pub fn y(&self, value: f64) -> f64 {
        self.y_origin + self.y_scale * value
    }

    pub fn t(&self, x: f64) -> f64 {
        (x - self.x_origin) / self.x_step
    }
}

/// Values at increasing positions, each the mean of `count` input samples.
#[derive(Clone, Debug, Default)]
pub(crate) struct Samples {
    pub t: Vec<f64>,
    pub y: Vec<f64>,
    pub count: Vec<f64>,
}

impl Samples {
    pub fn len(&self) -> usize {
        self.t.len()
    }

    pub fn span(&self) -> f64 {
        self.t[self.len() - 1] - self.t[0]
    }

    /// Whether every position is a whole number of steps.
    pub fn on_grid(&self) -> bool {
        self.t.iter().all(|t| (t - t.round()).abs() < 0.01)
    }

    /// The index of the sharpest bend. Bins and knots are laid out from there and not from an end, so
    /// that cropping the signal does not move them under every peak.
    pub fn anchor(&self) -> usize {
        let bend = |i: &usize| (self.y[i - 1] - 2.0 * self.y[*i] + self.y[i + 1]).abs();
        (1..self.len() - 1)
            .max_by(|a, b| bend(a).total_cmp(&bend(b)))
            .unwrap_or(0)
    }

    /// Averages the samples in each stretch of `width` steps. Empty stretches give no sample.
    pub fn binned(&self, width: usize) -> Self {
        let origin = self.t[self.anchor()] - 0.5;
        let bin = |i: usize| ((self.t[i] - origin) / width as f64).floor();
        self.averaged(|i| bin(i) == bin(i - 1))
    }

    /// Averages each run of samples for which `joins_previous` holds.
    pub fn averaged(&self, joins_previous: impl Fn(usize) -> bool) -> Self {
        let mut merged = Self::default();
        for i in 0..self.len() {
            if i > 0 && joins_previous(i) {
                let last = merged.len() - 1;
                merged.count[last] += self.count[i];
                let share = self.count[i] / merged.count[last];
                merged.t[last] += share * (self.t[i] - merged.t[last]);
                merged.y[last] += share * (self.y[i] - merged.y[last]);
            } else {
                merged.push(self.t[i], self.y[i], self.count[i]);
            }
        }
        merged
    }

    /// The samples from `first` to `last`.
    pub fn between(&self, first: f64, last: f64) -> Self {
        let range = self.t.partition_point(|&t| t < first)..self.t.partition_point(|&t| t <= last);
        let [t, y, count] =
            [&self.t, &self.y, &self.count].map(|values| values[range.clone()].to_vec());
        Self { t, y, count }
    }

    /// Removes the sorted `runs` of samples, if that leaves most of them. Returns the first and last
    /// position of each run that it removed.
    pub fn remove(&mut self, runs: &[Range<usize>]) -> Vec<Range<f64>> {
        let left = self.len() - runs.iter().map(Range::len).sum::<usize>();
        if left < FEWEST_SAMPLES.max(self.len() / 2) {
            return Vec::new();
        }
        let runs = runs.iter().filter(|run| !run.is_empty());
        let removed = runs
            .clone()
            .map(|run| self.t[run.start]..self.t[run.end - 1])
            .collect();
        for values in [&mut self.t, &mut self.y, &mut self.count] {
            runs.clone()
                .for_each(|run| values[run.clone()].fill(f64::NAN));
            values.retain(|value| !value.is_nan());
        }
        removed
    }

    fn push(&mut self, t: f64, y: f64, count: f64) {
        self.t.push(t);
        self.y.push(y);
        self.count.push(count);
    }
}

/// The prepared input.
#[derive(Debug)]
pub(crate) struct Signal {
    pub units: Units,
    /// The input's rows by increasing x, missing values included.
    pub rows: Vec<usize>,
    /// The position of each of `rows`.
    pub positions: Vec<f64>,
    /// The values that are there, one per distinct position.
    pub samples: Samples,
    /// The standard deviation of the values' rounding, below which no noise is believed.
    pub least_noise: f64,
}

impl Signal {
    pub fn new(x: &[f64], y: &[f64]) -> Result<Self> {
        require::length("y", x.len(), y.len())?;
        require::data("x", x)?;
        if let Some(index) = y.iter().position(|y| y.is_infinite()) {
            return Err(Error::InvalidData(format!(
                "y is infinite at index {index}; mark a missing value as NaN"
            )));
        }
        let mut rows: Vec<usize> = (0..x.len()).collect();
        rows.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        let (x_step, positions) = positions(&rows.iter().map(|&i| x[i]).collect::<Vec<_>>())?;

        let (low, high) = extremes(y);
        // Halves, because the whole range may overflow.
        let y_origin = low / 2.0 + high / 2.0;
        let y_scale = Some(high - low)
            .filter(|&range| range > 0.0)
            .map_or(high.abs().max(f64::MIN_POSITIVE), |range| {
                range.min(f64::MAX)
            });
        let mut samples = Samples::default();
        for (&row, &t) in rows.iter().zip(&positions) {
            if !y[row].is_nan() {
                samples.push(t, (y[row] - y_origin) / y_scale, 1.0);
            }
        }
        let least_noise = (quantum(&samples.y) / 12_f64.sqrt())
            .max(threshold(&samples.y) / THRESHOLD_IN_NOISE)
            .max(RESOLUTION);
        let samples = samples.averaged(|i| samples.t[i] == samples.t[i - 1]);
        if samples.len() < FEWEST_SAMPLES {
            return Err(Error::InvalidData(format!(
                "the analysis needs values at {FEWEST_SAMPLES} or more distinct x, but there are {}",
                samples.len()
            )));
        }
        let units = Units {
            x_origin: x[rows[0]],
            x_step,
            y_origin,
            y_scale,
        };
        Ok(Self {
            units,
            rows,
            positions,
            samples,
            least_noise,
        })
    }

    /// Turns the signal upside down.
    pub fn invert(&mut self) {
        self.units.y_scale = -self.units.y_scale;
        self.samples.y.iter_mut().for_each(|y| *y = -*y);
    }
}

/// The typical step of the sorted `x`, and each one's distance from the first, in steps.
pub(crate) fn positions(x: &[f64]) -> Result<(f64, Vec<f64>)> {
    let span = x[x.len() - 1] - x[0];
    let mean_step = span / (x.len() - 1) as f64;
    if mean_step.is_normal() && is_rounded_grid(x, mean_step) {
        return Ok((mean_step, (0..x.len()).map(|i| i as f64).collect()));
    }
    let steps = x.windows(2).map(|pair| pair[1] - pair[0]);
    let mut steps: Vec<f64> = steps.filter(|&step| step > 0.0).collect();
    let step = quantile(&mut steps, 0.5).unwrap_or(1.0);
    // Beyond this, neighbouring positions could no longer be told apart.
    if !span.is_finite() || span / step > 1e12 {
        return Err(Error::InvalidData(format!(
            "x spans {span:e}, too much for its typical step of {step:e}"
        )));
    }
    Ok((step, x.iter().map(|value| (value - x[0]) / step).collect()))
}

/// Whether `x` is an even grid that was written with few decimals. Taken at its word, such an x
/// would distort narrow peaks.
fn is_rounded_grid(x: &[f64], step: f64) -> bool {
    let offsets = x.iter().enumerate();
    let worst = offsets.fold(0.0, |worst: f64, (i, value)| {
        worst.max((value - x[0] - i as f64 * step).abs())
    });
    // Both ends are rounded too, so an offset can reach a whole unit of the last decimal.
    let decimal = 10_f64.powf(worst.log10().ceil());
    let is_multiple = |value: &f64| (value / decimal - (value / decimal).round()).abs() < 1e-3;
    worst < 0.01 * step || (decimal < 0.8 * step && x.iter().all(is_multiple))
}

/// The digitiser's step, or zero if the values show none.
fn quantum(y: &[f64]) -> f64 {
    let steps = y.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let steps = steps.filter(|&step| step > 0.0);
    let least = steps.clone().fold(f64::INFINITY, f64::min);
    let sightings = steps.filter(|&step| step < 1.5 * least).count();
    // A steep ramp has large steps too, but unlike a digitiser's they are not multiples of the least.
    let is_multiple = |step: f64| (step / least - (step / least).round()).abs() < 0.1;
    let levels = y
        .windows(2)
        .filter(|pair| is_multiple((pair[1] - pair[0]).abs()))
        .count();
    let turns = y.windows(3).any(|y| (y[1] - y[0]) * (y[2] - y[1]) <= 0.0);
    if sightings >= QUANTUM_SIGHTINGS && turns && 2 * levels > y.len() {
        least
    } else {
        0.0
    }
}

/// If most values are the least one, and lone samples leap from it, the least such leap.
fn threshold(y: &[f64]) -> f64 {
    let low = extremes(y).0;
    let lone = y
        .windows(3)
        .filter(|y| y[0] == low && y[1] > low && y[2] == low);
    if 2 * y.iter().filter(|&&y| y == low).count() < y.len() || lone.count() == 0 {
        return 0.0;
    }
    let leaps = y.iter().filter(|&&y| y > low).map(|y| y - low);
    leaps.fold(1.0, f64::min).min(0.01)
}

/// The least and the greatest value, ignoring NaN.
pub(crate) fn extremes(values: &[f64]) -> (f64, f64) {
    let start = (f64::INFINITY, f64::NEG_INFINITY);
    (values.iter()).fold(start, |(low, high), &v| (low.min(v), high.max(v)))
}
