//! A plug-in's formula, brought to a unit height and FWHM with its apex at 0, and tabulated.

use std::sync::Arc;

use super::basis::CELLS_PER_WIDTH;
use crate::methods::table::{Tabulated, bisect, lorentzian};

/// The top is sought within this many of the formula's units of 0, at this many places in each.
const SEARCH: (i32, i32) = (10, 20);
/// The table covers this many widths on each side.
const REACH: f64 = 16.0;
/// The Lorentzian wings are matched this many widths out, where no faster tail is left.
const FAR: f64 = 60.0;
/// Their share stays under 1, because the core is tabulated relative to the rest.
const MOST_WINGS: f64 = 1.0 - 1e-6;

/// A peak-shaped function, with its landmarks.
pub(crate) struct Formula<F> {
    value: F,
    apex: f64,
    height: f64,
    fwhm: f64,
}

impl<F: Fn(f64) -> f64> Formula<F> {
    /// Finds the landmarks, or says why there are none.
    pub fn new(value: F) -> Result<Self, &'static str> {
        let step = f64::from(SEARCH.1).recip();
        let places = (-SEARCH.0 * SEARCH.1..=SEARCH.0 * SEARCH.1).map(|k| f64::from(k) * step);
        let highest = |best: (f64, f64), u: f64| {
            Some((u, value(u)))
                .filter(|next| next.1 > best.1)
                .unwrap_or(best)
        };
        let near = places.fold((0.0, value(0.0)), highest).0;
        let apex = bisect(near - step, near + step, |u| {
            value(u + 1e-3 * step) > value(u - 1e-3 * step)
        });
        let height = value(apex);
        if !(height > 0.0 && height.is_finite()) {
            return Err("it has no positive, finite top within 10 of 0");
        }
        let is_high = |u: f64| value(u) > height / 2.0;
        let half = |side: f64| {
            let outside = (0..12)
                .map(|k| apex + side * step * f64::from(k).exp2())
                .find(|&u| !is_high(u));
            outside
                .map(|outside| bisect(apex, outside, is_high))
                .ok_or("it does not fall to half its height on both sides")
        };
        let fwhm = half(1.0)? - half(-1.0)?;
        Ok(Self {
            value,
            apex,
            height,
            fwhm,
        })
    }

    /// The curve at `u` widths from its apex, over its height.
    pub fn at(&self, u: f64) -> f64 {
        (self.value)(self.apex + u * self.fwhm) / self.height
    }

    pub fn tabulate(&self) -> Arc<Tabulated> {
        let wings = self.at(-FAR).max(0.0).min(self.at(FAR).max(0.0)) / lorentzian(FAR);
        let wings = if wings < 1e-6 {
            0.0
        } else {
            wings.min(MOST_WINGS)
        };
        let core = |cell: usize| {
            let u = cell as f64 / CELLS_PER_WIDTH - REACH;
            (self.at(u) - wings * lorentzian(u)) / (1.0 - wings)
        };
        let values: Vec<f64> = (0..=(2.0 * REACH * CELLS_PER_WIDTH) as usize)
            .map(core)
            .collect();
        Arc::new(Tabulated::new(&values, -REACH, CELLS_PER_WIDTH, wings))
    }
}
