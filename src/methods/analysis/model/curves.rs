//! The part of the trend that a plug-in gives: multiples of some curves.

use std::sync::Arc;

use crate::numerics::linalg::vector::{all_finite, scale};

/// Curves that are known at the signal's positions, and straight between them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Curves {
    t: Arc<[f64]>,
    values: Arc<[Vec<f64>]>,
    /// How much of each the trend holds.
    pub amounts: Vec<f64>,
}

impl Curves {
    /// Replaces the curves, and keeps their amounts.
    pub fn set(&mut self, t: &[f64], values: Vec<Vec<f64>>) {
        self.amounts.resize(values.len(), 0.0);
        (self.t, self.values) = (t.into(), values.into());
    }

    /// Adds `factor` times curve `index` at the sorted `t`.
    pub fn add_one(&self, index: usize, factor: f64, t: &[f64], sum: &mut [f64]) {
        let (known, values) = (&self.t, &self.values[index]);
        let mut i = t
            .first()
            .map_or(0, |first| known.partition_point(|t| t < first));
        for (sum, &t) in sum.iter_mut().zip(t) {
            i = (i + known[i..].iter().take_while(|&&known| known < t).count())
                .min(known.len() - 1);
            let back = if i > 0 && known[i] > t {
                (values[i] - values[i - 1]) * (known[i] - t) / (known[i] - known[i - 1])
            } else {
                0.0
            };
            *sum += factor * (values[i] - back);
        }
    }

    /// Adds `factor` times their combination at the sorted `t`.
    pub fn add(&self, factor: f64, t: &[f64], sum: &mut [f64]) {
        for (index, amount) in self.amounts.iter().enumerate() {
            self.add_one(index, factor * amount, t, sum);
        }
    }
}

/// A plug-in's `curves`, each scaled to a greatest size of 1, or what is wrong with them. There
/// must be `count` of them, if that is known.
pub(crate) fn evaluate_curves(
    mut curves: Vec<Vec<f64>>,
    length: usize,
    count: Option<usize>,
) -> Result<Vec<Vec<f64>>, String> {
    if let Some(count) = count.filter(|&count| count != curves.len()) {
        return Err(format!("it gave {count} curves, and then {}", curves.len()));
    }
    for (number, curve) in (1..).zip(&mut curves) {
        if curve.len() != length {
            return Err(format!(
                "curve {number} has {} values for {length} samples",
                curve.len()
            ));
        }
        if !all_finite(curve) {
            return Err(format!("curve {number} is not finite"));
        }
        let size = curve
            .iter()
            .fold(f64::MIN_POSITIVE, |size, value| value.abs().max(size));
        scale(curve, size.recip());
    }
    Ok(curves)
}
