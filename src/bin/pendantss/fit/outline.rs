//! A trace, thinned for the page of a batch.

use pendantss::io::Trace;
use serde_json::{Value, json};

use super::fitted::Fitted;

/// The points of all traces together, which keeps the page near 3 MB, and the fewest of one.
const ALL_POINTS: usize = 120_000;
const FEWEST_POINTS: usize = 200;
/// A curve is rounded to this many levels, which no zoom of the page tells apart.
const LEVELS: f64 = 1e6;

pub struct Outline {
    x: Vec<f64>,
    y: Vec<f64>,
    trend: Vec<f64>,
    pub is_descending: bool,
    pub is_thinned: bool,
}

impl Outline {
    /// The lowest and the highest sample of each short stretch, for one of `inputs` traces.
    pub fn new(trace: &Trace, fitted: &Fitted, inputs: usize) -> Self {
        let (x, y) = (fitted.sorted.as_ref())
            .map_or((trace.x(), trace.y()), |sorted| (&sorted.x, &sorted.y));
        let mut order: Vec<usize> = (0..x.len()).collect();
        order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        let stretch = x
            .len()
            .div_ceil((ALL_POINTS / inputs).max(FEWEST_POINTS) / 2);
        let extremes = |samples: &[usize]| {
            let present = || (0..samples.len()).filter(|&at| !y[samples[at]].is_nan());
            let by_value = |&a: &usize, &b: &usize| y[samples[a]].total_cmp(&y[samples[b]]);
            let ends = [present().min_by(by_value), present().max_by(by_value)];
            let [low, high] = ends.map(|at| at.unwrap_or(0));
            [samples[low.min(high)], samples[low.max(high)]]
        };
        let mut kept: Vec<usize> = order.chunks(stretch).flat_map(extremes).collect();
        kept.dedup();
        let pick = |values: &[f64]| kept.iter().map(|&sample| values[sample]).collect();
        Self {
            x: pick(x),
            y: pick(y),
            trend: pick(fitted.result.trend()),
            is_descending: trace.x().is_sorted_by(|a, b| a >= b),
            is_thinned: stretch > 2,
        }
    }

    pub fn to_json(&self) -> Value {
        json!({ "x": curve(&self.x), "y": curve(&self.y), "trend": curve(&self.trend) })
    }
}

/// Value `n` is `least + unit × levels[n]`. Whole numbers take a third of the room of decimals.
fn curve(values: &[f64]) -> Value {
    let extreme = |pick| values.iter().copied().fold(f64::NAN, pick);
    let (least, greatest) = (extreme(f64::min as fn(f64, f64) -> f64), extreme(f64::max));
    let unit = (greatest / LEVELS - least / LEVELS).max(f64::MIN_POSITIVE);
    let level = |value: &f64| {
        value
            .is_finite()
            .then(|| ((value - least) / unit).round() as u32)
    };
    json!({ "least": least, "unit": unit, "levels": values.iter().map(level).collect::<Vec<_>>() })
}
