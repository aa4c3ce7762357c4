//! The floor of a signal: a trend that needs no model of the peaks, as the minimum of a convex cost.
//!
//! With r the signal less the trend b, in units of the noise, and w the peaks' width, the cost is
//! `Σ pull · √(r² + 1) + w² Σ |second differences of b|`. The pull is 1 for a sample below the trend,
//! and the signal's flatness for one above it. So the trend runs through the noise where the signal
//! is flat, straight under a peak, and along the valleys of a crowd.

use super::filters::{differences, gain, interpolate, local_rms, running_quantile, smooth};
use super::tops::{FINE_SMOOTHING, SIGNIFICANT, SMOOTHING};
use crate::algorithm::updates::banded_step::{BandedModel, minimise};
use crate::numerics::linalg::skyline::Skyline;
use crate::numerics::linalg::vector::quantile;
use crate::numerics::{Outcome, Result};
use crate::objective::Problem;
use crate::objective::operators::{Differences, Identity};
use crate::objective::potentials::{Potential, SmoothAbs};
use crate::objective::sets::Unconstrained;
use crate::objective::terms::{LinearFit, Penalty, Separable, SmoothTerm};

/// The trend is sought at this many points in each width, which is finer than it can bend.
const POINTS_PER_WIDTH: f64 = 10.0;
/// The prevailing slope is the median within this many widths, where a lone peak cannot sway it.
const SLOPE_REACH: f64 = 6.0;
/// A slope is no longer flat from this many standard deviations of its noise.
const SLOPING: f64 = 4.5;
/// Beside steep peaks it may also have this share of their slope, or their valleys would never be flat.
const SLOPING_SHARE: f64 = 0.05;
/// The pull of a sample that is not flat. In a crowd, this share of the samples lies below the trend.
const LEAST_PULL: f64 = 0.002;
/// The absolute value is rounded off below a bend of this many noise units in a width squared,
/// which over ten widths adds up to less than the noise.
const LEAST_BEND: f64 = 0.003;
/// The solve ends on a gain of this share of the cost, most of which is the peaks' constant part.
const TOLERANCE: f64 = 1e-6;
/// It takes a few dozen.
const MAX_ITERATIONS: usize = 300;

/// What the survey has learned of a sample, beyond its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cover {
    /// Nothing, so its flatness decides.
    Unknown,
    /// It is on a peak, however flat it looks.
    Peak,
    /// It is in a dip or a gap, and says nothing of the trend.
    Void,
}

/// A trend, and how its solve ended.
#[derive(Debug)]
pub(crate) struct Floor {
    pub trend: Vec<f64>,
    pub outcome: Outcome,
    pub iterations: usize,
}

/// The floor's cost, on a grid of its own and in units of the noise there.
#[derive(Debug)]
pub(super) struct Cost {
    grid: Vec<f64>,
    samples: usize,
    unit: f64,
    width: f64,
    /// A first guess at the trend, and the signal.
    start: Vec<f64>,
    signal: Vec<f64>,
    /// The pull of each point when it is above the trend, and when it is below.
    pulls: Vec<[f64; 2]>,
}

impl Cost {
    /// For an even signal `y`, with the `noise` and the `cover` at each sample.
    pub fn new(y: &[f64], noise: &[f64], cover: &[Cover], width: f64) -> Self {
        let last = (y.len() - 1) as f64;
        let cells = (last / (width / POINTS_PER_WIDTH).max(1.0)).ceil().max(2.0);
        let step = last / cells;
        let grid: Vec<f64> = (0..=cells as usize).map(|k| k as f64 * step).collect();
        let samples: Vec<f64> = (0..y.len()).map(|i| i as f64).collect();
        let sd = FINE_SMOOTHING * width * f64::from(step > 1.0);
        let mut signal = interpolate(&samples, &smooth(y, sd), &grid);
        let mut noise = interpolate(&samples, noise, &grid);
        let typical = quantile(&mut noise.clone(), 0.5).unwrap_or(1.0);
        let (unit, width) = (typical / step.sqrt(), width / step);
        signal.iter_mut().for_each(|value| *value /= unit);
        noise.iter_mut().for_each(|value| *value /= typical);

        let pull = |(place, flatness): (&f64, f64)| match cover[place.round() as usize] {
            Cover::Unknown => [LEAST_PULL + (1.0 - LEAST_PULL) * flatness, 1.0],
            Cover::Peak => [LEAST_PULL, 1.0],
            Cover::Void => [LEAST_PULL; 2],
        };
        let pulls = grid
            .iter()
            .zip(flatness(&signal, &noise, width))
            .map(pull)
            .collect();
        let lowest = running_quantile(&signal, (2.0 * width) as usize, 0.0);
        Self {
            start: smooth(&lowest, 2.0 * width),
            grid,
            samples: y.len(),
            unit,
            width,
            signal,
            pulls,
        }
    }

    /// The minimum, if bends cost `stiffness` times the usual.
    pub fn minimum(&self, stiffness: f64) -> Result<Floor> {
        let len = self.grid.len();
        let (price, rounding) = (
            stiffness * self.width.powi(2),
            LEAST_BEND / self.width.powi(2),
        );
        let mut problem = Problem::new();
        let trend = problem.add_block("trend", &self.start[..], Unconstrained);
        for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
            let pulls = Vec::from_iter(self.pulls.iter().map(|pulls| pulls[side]));
            let fit = LinearFit::new(Identity::new(len), &self.signal, OneSided(sign));
            problem.add_term(fit.weights(pulls).on(trend));
        }
        let bends = Separable::new(SmoothAbs::new(rounding)?).through(Differences::new(len, 2)?);
        problem.add_term(bends.on(trend).times(price));

        let model = PrimalDual {
            signal: self.signal.clone(),
            pulls: self.pulls.clone(),
            price,
            rounding,
            duals: vec![Dual::default(); 2 * len - 2],
        };
        let solution = minimise((problem, trend), model, TOLERANCE, MAX_ITERATIONS)?;
        let levels = Vec::from_iter(solution[trend].iter().map(|level| level * self.unit));
        let samples = Vec::from_iter((0..self.samples).map(|i| i as f64));
        Ok(Floor {
            trend: interpolate(&self.grid, &levels, &samples),
            outcome: solution.outcome(),
            iterations: solution.iterations(),
        })
    }
}

/// Near 1 where the signal neither bends nor leaves the prevailing slope, and near 0 on peaks and dips.
fn flatness(y: &[f64], noise: &[f64], width: f64) -> Vec<f64> {
    let (sd, reach) = ((SMOOTHING * width).max(0.7), (SLOPE_REACH * width) as usize);
    let in_noise_units = |stencil: [f64; 3]| {
        let filter = |values: &[f64]| differences(&smooth(values, sd), &stencil);
        let gain = gain(filter, sd);
        Vec::from_iter(filter(y).into_iter().map(|value| value / gain))
    };
    let slope = in_noise_units([-1.0, 0.0, 1.0]);
    let prevailing = running_quantile(&slope, reach, 0.5);
    let tilt = Vec::from_iter(slope.iter().zip(prevailing).map(|(a, b)| (a - b).abs()));
    let steepest = running_quantile(&tilt, reach, 1.0);
    let [tilt, bend] = [tilt, in_noise_units([1.0, -2.0, 1.0])].map(|d| local_rms(&d, sd / 2.0));
    let at = |i: usize| {
        let tilted = tilt[i].powi(2)
            / ((SLOPING * noise[i]).powi(2) + (SLOPING_SHARE * steepest[i]).powi(2));
        let bent = (bend[i] / (SIGNIFICANT * noise[i])).powi(2);
        1.0 / (1.0 + (tilted + bent).powi(2))
    };
    (0..y.len()).map(at).collect()
}

/// `√(t² + 1) − 1` where `t` has this sign, and zero elsewhere.
#[derive(Clone, Copy)]
struct OneSided(f64);

impl Potential for OneSided {
    fn value(&self, t: f64) -> f64 {
        ((self.0 * t).max(0.0).powi(2) + 1.0).sqrt() - 1.0
    }

    fn derivative(&self, t: f64) -> f64 {
        let t = (self.0 * t).max(0.0);
        self.0 * t / (t * t + 1.0).sqrt()
    }
}

/// The matrix of the primal-dual Newton method, which converges in a few dozen steps where
/// reweighted least squares takes thousands.
///
/// Chan, Golub and Mulet, "A nonlinear primal-dual method for total variation-based image
/// restoration", SIAM Journal on Scientific Computing 20, 1999.
#[derive(Clone)]
struct PrimalDual {
    signal: Vec<f64>,
    pulls: Vec<[f64; 2]>,
    price: f64,
    rounding: f64,
    /// For each point, and then for each bend.
    duals: Vec<Dual>,
}

/// The slope of one `√(t² + δ²)`, as an unknown of its own, with the `t` and the curvature of the last step.
#[derive(Clone, Copy, Default)]
struct Dual {
    last: Option<(f64, f64)>,
}

impl Dual {
    /// The curvature to use at `t`. At first it is the majorant's, and in the end the true one.
    fn curvature(&mut self, t: f64, delta: f64) -> f64 {
        let size = |t: f64| (t * t + delta * delta).sqrt();
        let predicted = |(last, curvature): (f64, f64)| last / size(last) + curvature * (t - last);
        let slope = self
            .last
            .map_or(0.0, predicted)
            .clamp(-MOST_SLOPE, MOST_SLOPE);
        let curvature = (1.0 - slope * t / size(t)) / size(t);
        self.last = Some((t, curvature));
        curvature
    }
}

/// A dual slope stays this far inside its limit of 1, so that no curvature vanishes.
const MOST_SLOPE: f64 = 0.99;

impl BandedModel for PrimalDual {
    fn matrix(&mut self, trend: &[f64]) -> Skyline {
        let mut matrix = Skyline::banded(trend.len(), 2);
        let (points, bends) = self.duals.split_at_mut(trend.len());
        for (n, dual) in points.iter_mut().enumerate() {
            let residual = self.signal[n] - trend[n];
            let pull = self.pulls[n][usize::from(residual < 0.0)];
            matrix.add(n, n, pull * dual.curvature(residual, 1.0));
        }
        for (n, (dual, b)) in bends.iter_mut().zip(trend.windows(3)).enumerate() {
            let curvature = dual.curvature(b[0] - 2.0 * b[1] + b[2], self.rounding);
            matrix.add_outer(
                self.price * curvature,
                &[(n, 1.0), (n + 1, -2.0), (n + 2, 1.0)],
            );
        }
        matrix
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_change_of_the_floor_lowers_its_cost() {
        let peak = |n: f64, centre: f64| 300.0 * (-((n - centre) / 5.0).powi(2)).exp();
        let at =
            |n: f64| 20.0 * (n / 40.0).sin() + peak(n, 90.0) + peak(n, 104.0) + 1.4 * (n * n).sin();
        let y = Vec::from_iter((0..240).map(f64::from).map(at));
        let cost = Cost::new(&y, &[1.0; 240], &[Cover::Unknown; 240], 8.0);
        let floor = cost.minimum(1.0).unwrap();
        assert_eq!(floor.outcome, Outcome::Converged);
        let value = |b: &[f64]| {
            let pull = |n: usize| {
                cost.pulls[n][usize::from(y[n] < b[n])] * ((y[n] - b[n]).hypot(1.0) - 1.0)
            };
            let bends = b
                .windows(3)
                .map(|b| (b[0] - 2.0 * b[1] + b[2]).hypot(LEAST_BEND / 64.0));
            (0..240).map(pull).sum::<f64>() + 64.0 * bends.sum::<f64>()
        };
        // A bend at each sample in turn, and two before the first, span every change.
        for (knot, size) in (-2..240).flat_map(|knot| [(knot, 1e-3), (knot, -1e-3)]) {
            let bent = |(n, b): (i32, &f64)| b + size * f64::from((n - knot).max(0));
            let moved = Vec::from_iter((0..).zip(&floor.trend).map(bent));
            assert!(value(&moved) > value(&floor.trend) - 1e-3, "{knot}");
        }
    }
}
