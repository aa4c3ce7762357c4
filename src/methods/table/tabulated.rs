//! A peak shape, tabulated so that evaluating it costs a few multiplications.

use std::f64::consts::FRAC_PI_2;

use super::component::Component;
use crate::numerics::linalg::vector::combine;

/// The table ends where the shape falls below this.
const TABLE_FLOOR: f64 = 1e-8;
/// The core is followed at least until it falls below this, even in a faint peak.
const TAIL_CUT: f64 = 1e-4;
/// Tails are followed until they fall below this share of the noise,
const NEGLIGIBLE: f64 = 0.005;
/// or for this many widths, which leaves out a thousandth of their area.
const FARTHEST: f64 = 300.0;

/// The Lorentzian of unit height and FWHM.
#[inline(always)]
pub(crate) fn lorentzian(u: f64) -> f64 {
    1.0 / (1.0 + 4.0 * u * u)
}

/// `K(u) = (1 − wings) · core(u) + wings · lorentzian(u)`, with `u` in widths from the centre.
#[derive(Debug)]
pub(crate) struct Tabulated {
    pub wings: f64,
    /// The core on each cell, as a cubic in the position within the cell.
    cells: Vec<[f64; 4]>,
    /// The core's integral up to each cell.
    integrals: Vec<f64>,
    /// For each cell, the greatest size of the core from there outwards.
    bounds: Vec<f64>,
    start: f64,
    cells_per_width: f64,
}

impl Tabulated {
    /// Interpolates the core's `values`, which are evenly spaced from `u = start` on.
    pub fn new(values: &[f64], start: f64, cells_per_width: f64, wings: f64) -> Self {
        let value = |i: isize| usize::try_from(i).ok().and_then(|i| values.get(i));
        let value = |i: isize| value(i).copied().unwrap_or(0.0);
        let slope = |i| (8.0 * (value(i + 1) - value(i - 1)) - value(i + 2) + value(i - 2)) / 12.0;
        let counts = |value: &f64| value.abs() > TABLE_FLOOR;
        let first = values.iter().position(counts).unwrap_or(0) as isize - 1;
        let last = values.iter().rposition(counts).unwrap_or(0) as isize;
        let cubic = |i| {
            let (rise, left, right) = (value(i + 1) - value(i), slope(i), slope(i + 1));
            let bend = 3.0 * rise - 2.0 * left - right;
            [value(i), left, bend, left + right - 2.0 * rise]
        };
        let cells: Vec<[f64; 4]> = (first..=last).map(cubic).collect();
        let mut integrals = vec![0.0];
        for (i, [a, b, c, d]) in cells.iter().enumerate() {
            integrals.push(integrals[i] + (a + b / 2.0 + c / 3.0 + d / 4.0) / cells_per_width);
        }
        let start = start + first as f64 / cells_per_width;
        let mut bounds: Vec<f64> = cells.iter().map(|cell| cell[0].abs()).collect();
        let mode = ((-start * cells_per_width) as usize).min(cells.len());
        (1..mode).for_each(|i| bounds[i] = bounds[i].max(bounds[i - 1]));
        (mode + 1..cells.len())
            .rev()
            .for_each(|i| bounds[i - 1] = bounds[i - 1].max(bounds[i]));
        Self {
            wings,
            cells,
            integrals,
            bounds,
            start,
            cells_per_width,
        }
    }

    /// The core and its derivative.
    #[inline(always)]
    pub fn core(&self, u: f64) -> (f64, f64) {
        let place = (u - self.start) * self.cells_per_width;
        let cell = place as i32;
        match self.cells.get(cell as usize) {
            Some([a, b, c, d]) if place >= 0.0 => {
                let v = place - f64::from(cell);
                let slope = b + v * (2.0 * c + v * 3.0 * d);
                (a + v * (b + v * (c + v * d)), slope * self.cells_per_width)
            }
            _ => (0.0, 0.0),
        }
    }

    /// `K(u)` and its derivative, given the `core` there.
    #[inline(always)]
    pub fn with_wings(&self, u: f64, (core, slope): (f64, f64)) -> (f64, f64) {
        if self.wings == 0.0 {
            return (core, slope);
        }
        let wing = lorentzian(u);
        let value = core + self.wings * (wing - core);
        (value, slope - self.wings * (8.0 * u * wing * wing + slope))
    }

    #[inline(always)]
    pub fn at(&self, u: f64) -> f64 {
        self.with_wings(u, self.core(u)).0
    }

    pub fn component_at(&self, component: &Component, t: f64) -> f64 {
        component.height * self.at((t - component.centre) / component.width)
    }

    /// The integral of `K` up to `u`.
    pub fn integral(&self, u: f64) -> f64 {
        let place = ((u - self.start) * self.cells_per_width).clamp(0.0, self.cells.len() as f64);
        let cell = (place as usize).min(self.cells.len() - 1);
        let (before, after) = (self.integrals[cell], self.integrals[cell + 1]);
        let core = before + (place - cell as f64) * (after - before);
        (1.0 - self.wings) * core + self.wings * ((2.0 * u).atan() + FRAC_PI_2) / 2.0
    }

    /// The offsets beyond which `K` stays below `level`. The wings count only up to `most`.
    pub fn reach(&self, level: f64, most: f64) -> (f64, f64) {
        let mode = ((-self.start * self.cells_per_width) as usize).min(self.cells.len());
        let (rising, falling) = self.bounds.split_at(mode);
        let counts = |bound: &f64| (1.0 - self.wings) * bound > level;
        let offset = |cell: usize| self.start + cell as f64 / self.cells_per_width;
        let left = offset(rising.partition_point(|cell| !counts(cell)));
        let right = offset(mode + falling.partition_point(counts));
        let wing = ((self.wings / level).sqrt() / 2.0).min(most);
        (left.min(-wing), right.max(wing))
    }

    /// Adds `factor` times the component at the sorted `t`, as far as it shows beside `noise`.
    pub fn add(&self, component: &Component, factor: f64, noise: f64, t: &[f64], sum: &mut [f64]) {
        let height = factor * component.height;
        let (core, per_width) = (height * (1.0 - self.wings), component.width.recip());
        let covered = component.covers(
            t,
            self.reach((NEGLIGIBLE * noise / height.abs()).min(TAIL_CUT), 0.0),
        );
        for (sum, t) in sum[covered.clone()].iter_mut().zip(&t[covered]) {
            *sum += core * self.core((t - component.centre) * per_width).0;
        }
        if self.wings > 0.0 {
            Self::add_lorentzian(component, height * self.wings, noise, t, sum);
        }
    }

    /// Adds a Lorentzian of the component's centre and width, as far as it shows beside `noise`.
    pub fn add_lorentzian(like: &Component, height: f64, noise: f64, t: &[f64], sum: &mut [f64]) {
        let reach = (height.abs() / (NEGLIGIBLE * noise)).sqrt() / 2.0;
        let reach = reach.clamp(4.0, FARTHEST);
        let covered = like.covers(t, (-reach, reach));
        let (t, centre, per_width) = (&t[covered.clone()], like.centre, like.width.recip());
        combine(&mut sum[covered], t, t, move |sum, t, _| {
            sum + height * lorentzian((t - centre) * per_width)
        });
    }
}
