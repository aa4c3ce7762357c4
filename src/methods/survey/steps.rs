//! Sudden, lasting changes of level, as when a detector is zeroed or a grating is changed.
//!
//! No smooth trend can follow one, and peaks would be called in to fill the corner. So they are
//! taken out before the survey, and given to the trend at the end.

use super::signal::Samples;
use crate::numerics::linalg::vector::quantile;

/// A straight line is fitted to this many samples on each side.
const SIDE: usize = 12;
/// A step is this many times the scatter about those lines,
const CLEARANCE: f64 = 10.0;
/// and they part by less than this share of it along a side. A peak with a sudden rise falls faster.
const PARTING: f64 = 0.25;
/// This share of it comes between two samples. The trend can follow a slower step by itself.
const ABRUPT: f64 = 0.75;

/// A change of level by `rise`, after the position `after`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub after: f64,
    pub rise: f64,
}

/// The steps, by position.
pub(crate) fn find(samples: &Samples, least_noise: f64) -> Vec<Step> {
    let (t, y) = (&samples.t, &samples.y);
    let change = |i: usize| (y[i + 1] - y[i]).abs();
    let mut changes: Vec<f64> = (0..samples.len() - 1).map(change).collect();
    let least = CLEARANCE / 2.0 * quantile(&mut changes, 0.5).unwrap_or(0.0).max(least_noise);

    let step = |i: usize| {
        // The samples that touch the jump may be halfway through it.
        let middle = (t[i] + t[i + 1]) / 2.0;
        let [left, right] = [i - SIDE, i + 2]
            .map(|first| Line::new(&t[first..][..SIDE], &y[first..][..SIDE], middle));
        let rise = right.level - left.level;
        let parting = (right.slope - left.slope).abs() * (t[i] - t[i - SIDE]);
        let is_step = rise.abs() > CLEARANCE * left.scatter.max(right.scatter).max(least_noise)
            && parting < PARTING * rise.abs()
            && (ABRUPT..1.5).contains(&((y[i + 1] - y[i]) / rise));
        is_step.then_some(Step { after: t[i], rise })
    };
    let is_jump = |&i: &usize| change(i) > least.max(change(i - 1)) && change(i) >= change(i + 1);
    (SIDE..samples.len().saturating_sub(SIDE + 1))
        .filter(is_jump)
        .filter_map(step)
        .collect()
}

/// Adds `factor` times the staircase of `steps` to the `values` at the sorted `t`.
pub(crate) fn add(steps: &[Step], factor: f64, t: &[f64], values: &mut [f64]) {
    let (mut steps, mut level) = (steps.iter().peekable(), 0.0);
    for (&t, value) in t.iter().zip(values) {
        while let Some(step) = steps.next_if(|step| step.after < t) {
            level += step.rise;
        }
        *value += factor * level;
    }
}

/// A least-squares line.
pub(crate) struct Line {
    /// Its value at the origin that it was given.
    pub level: f64,
    pub slope: f64,
    /// The standard deviation of the values about it.
    pub scatter: f64,
}

impl Line {
    pub fn new(t: &[f64], y: &[f64], origin: f64) -> Self {
        let n = t.len() as f64;
        let (mean_t, mean_y) = (t.iter().sum::<f64>() / n, y.iter().sum::<f64>() / n);
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            t.iter()
                .zip(y)
                .map(|(t, y)| term(t - mean_t, y - mean_y))
                .sum::<f64>()
        };
        let slope = sum(&|t, y| t * y) / sum(&|t, _| t * t);
        Self {
            level: mean_y + slope * (origin - mean_t),
            slope,
            scatter: (sum(&|t, y| (y - slope * t).powi(2)) / (n - 2.0)).sqrt(),
        }
    }
}
