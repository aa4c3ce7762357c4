//! Where the signal's floor bends sharply, so that the trend must be free to bend there too.
//!
//! One stiffness cannot follow a step, a corner or a dip. The trend would dive under it, and broad
//! components would fill the hole. The floor is what is left when a morphological opening has
//! removed the peaks, so its bends are the baseline's own.

use super::spline::Knot;
use crate::methods::survey::filters::running_quantile;
use crate::methods::survey::signal::{NORMAL_QUARTILE, Samples};
use crate::numerics::linalg::vector::quantile;

/// The floor is looked at, and knots are set where it bends, this many times as closely as elsewhere.
const REFINEMENT: usize = 3;
/// The knots' spacing is rounded to one of this many values in each octave, so that a slight
/// change in the typical width does not move them.
const RUNGS: f64 = 6.0;
/// The lags of the second differences, in cells. The longer ones see a gentle bend above the noise.
const LAGS: [usize; 4] = [1, 2, 4, 8];
/// A second difference counts from this many of the noise's own.
const SIGNIFICANT: f64 = 4.0;
/// It must also be this many times the floor's median one, which the common stiffness can follow.
const UNUSUAL: f64 = 4.0;
/// A concave bend counts if the signal itself shows this share of it. Otherwise it is only the edge
/// of the terrace that the opening leaves under a broad cluster.
const SEEN: f64 = 0.5;
/// A bend frees the knots within this many cells, since a cubic needs that many to turn.
const SPREAD: usize = 2;
/// At a corner the trend is taken to be within this share of the bend from the floor. It could
/// otherwise swing far below the signal between two free corners, or cut one for a false peak to fill.
const CORNER_DOUBT: f64 = 0.5;
/// A concave corner pulls only if the signal is within this share of the bend from the floor.
const BARE: f64 = 0.3;
/// The floor that pulls is sought with this many times the reach.
const DEEPER: usize = 3;
/// Within this many cells of an end, the corner may be the foot of a cut peak, and does not pull.
const CUT_FLANK: usize = 8;
/// The noise is gauged over this many cells on each side.
const NOISE_REACH: usize = 40;

/// What the floor is sought with.
pub(crate) struct Floor {
    /// About the greatest distance between knots.
    pub spacing: f64,
    /// A peak, or a cluster of them, reaches at most this far from its middle.
    pub reach: f64,
    /// Whether the trend may bend where the floor does. A stiffness that the user gave holds everywhere.
    pub finds_bends: bool,
    pub least_noise: f64,
    /// Whether peaks point both ways, so that the floor runs through the middle.
    pub is_two_sided: bool,
}

impl Floor {
    /// The trend's knots, with what the floor shows at each.
    pub fn knots(&self, samples: &Samples) -> Vec<Knot> {
        let (t, anchor) = (&samples.t, samples.t[samples.anchor()]);
        let spacing = ((RUNGS * self.spacing.min(samples.span()).log2()).round() / RUNGS).exp2();
        let step = spacing / REFINEMENT as f64;
        let [before, after] =
            [anchor - t[0], t[t.len() - 1] - anchor].map(|reach| (reach / step).round() as usize);
        let (first, cells) = (anchor - before as f64 * step, before + after);
        let levels = cell_means(samples, first, step, cells);
        let noise = self.noise(&levels);

        let reach = ((self.reach / step).round() as usize).clamp(1, cells);
        // Under a peak on a slope an opening leaves a terrace, so the slope is taken out first. Each
        // of the two guesses at it errs in places where the other does not.
        let floor = |guide: &[f64], reach: usize| {
            let rises: Vec<f64> = guide.windows(2).map(|pair| pair[1] - pair[0]).collect();
            let mut ramp = vec![0.0];
            for rise in running_quantile(&rises, reach, 0.5) {
                ramp.push(ramp[ramp.len() - 1] + rise);
            }
            let level: Vec<f64> = levels.iter().zip(&ramp).map(|(c, r)| c - r).collect();
            let opened = self.opened(&level, reach);
            Vec::from_iter(opened.iter().zip(&ramp).map(|(c, r)| c + r))
        };
        let floors = [&self.opened(&levels, reach), &levels].map(|guide| floor(guide, reach));
        // Those climb the foot of a broad cluster, so the trend is pulled towards a deeper floor.
        let far = (DEEPER * reach).min(cells);
        let deep = floor(&self.opened(&levels, far), far);

        let knot = |k: usize| Knot {
            t: first + k as f64 * step,
            floor: floors[0][k].min(floors[1][k]).min(deep[k]),
            ..Knot::default()
        };
        let mut knots: Vec<Knot> = (0..=cells).map(knot).collect();
        for lag in LAGS.into_iter().filter(|_| self.finds_bends) {
            let mut sizes: Vec<f64> = floors[1]
                .windows(2 * lag + 1)
                .map(|f| (f[0] - 2.0 * f[lag] + f[2 * lag]).abs())
                .collect();
            let usual = UNUSUAL * quantile(&mut sizes, 0.5).unwrap_or(0.0);
            for k in lag..(cells + 1).saturating_sub(lag) {
                let bend = |f: &[f64]| f[k - lag] - 2.0 * f[k] + f[k + lag];
                let size = bend(&floors[0]).abs().min(bend(&floors[1]).abs());
                let is_convex = bend(&floors[0]) > 0.0;
                if size > usual.max(SIGNIFICANT * 6_f64.sqrt() * noise[k])
                    && (is_convex || bend(&levels) < -SEEN * size)
                {
                    let curvature = size / (lag as f64 * step).powi(2);
                    for knot in &mut knots[k.saturating_sub(SPREAD)..=cells.min(k + SPREAD)] {
                        let slack = &mut knot.slack[usize::from(is_convex)];
                        *slack = slack.max(curvature * curvature);
                    }
                    // Where the signal lies above the floor, the floor is only a guess.
                    let (knot, sd) = (&mut knots[k], noise[k].hypot(CORNER_DOUBT * size));
                    let cover = levels[k] - knot.floor;
                    let is_corner = is_convex || cover < BARE * size;
                    if is_corner && !self.is_two_sided && k.min(cells - k) > CUT_FLANK {
                        knot.pull = knot.pull.max(sd.hypot(cover).powi(-2));
                    }
                }
            }
        }
        (knots[0].t, knots[cells].t) = (t[0], t[t.len() - 1]);
        let is_needed = |&k: &usize| {
            k == 0
                || k == cells
                || k % REFINEMENT == before % REFINEMENT
                || knots[k].slack != [0.0; 2]
        };
        (0..=cells).filter(is_needed).map(|k| knots[k]).collect()
    }

    /// The `values` without their peaks. Windows may overhang the ends, so that the flank of a
    /// peak that was cut off stays in the floor.
    fn opened(&self, values: &[f64], reach: usize) -> Vec<f64> {
        if self.is_two_sided {
            return running_quantile(values, reach, 0.5);
        }
        let margin = vec![f64::INFINITY; reach];
        let eroded = running_quantile(&[&margin, values, &margin].concat(), reach, 0.0);
        running_quantile(&eroded, reach, 1.0)[reach..][..values.len()].to_vec()
    }

    /// The noise around each cell, from fourth differences, which see little of a smooth baseline.
    fn noise(&self, levels: &[f64]) -> Vec<f64> {
        let fourth = |c: &[f64]| (c[0] - 4.0 * (c[1] + c[3]) + 6.0 * c[2] + c[4]).abs();
        let sizes: Vec<f64> = levels.windows(5).map(fourth).collect();
        let typical = quantile(&mut sizes.clone(), 0.25).unwrap_or(f64::INFINITY);
        let local = running_quantile(&sizes, NOISE_REACH, 0.25);
        let at = |k: usize| {
            let size = local.get(k.saturating_sub(2)).or(local.last());
            let size = size.map_or(typical, |size| size.max(typical));
            (size / (NORMAL_QUARTILE * 70_f64.sqrt())).max(self.least_noise)
        };
        (0..levels.len()).map(at).collect()
    }
}

/// The mean of the line through the samples, in cells that are `step` apart from `first` on.
fn cell_means(samples: &Samples, first: f64, step: f64, cells: usize) -> Vec<f64> {
    let (t, y, last) = (&samples.t, &samples.y, samples.len() - 1);
    let (mut i, mut before) = (0, 0.0);
    let mut integral = |to: f64| {
        while i + 1 < last && t[i + 1] < to {
            before += (t[i + 1] - t[i]) * (y[i] + y[i + 1]) / 2.0;
            i += 1;
        }
        let slope = (y[i + 1] - y[i]) / (t[i + 1] - t[i]);
        before + (to - t[i]) * (y[i] + slope * (to - t[i]) / 2.0)
    };
    let borders = (0..=cells + 1).map(|k| integral(first + (k as f64 - 0.5) * step));
    let borders: Vec<f64> = borders.collect();
    Vec::from_iter(borders.windows(2).map(|pair| (pair[1] - pair[0]) / step))
}
