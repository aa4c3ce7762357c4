//! A forward-backward step in a diagonal metric, for any set or penalty.

use crate::numerics::linalg::vector;
use crate::numerics::{Real, allowance};
use crate::objective::Curvature;
use crate::objective::prox::{Accuracy, Prox};

/// Bounds the splitting. Weights that span six decades take about a thousand rounds from cold.
const MOST_ROUNDS: usize = 2000;

/// The splitting ends when its error is this fraction of the step. An error proportional to the
/// step is what the second line of the paper's equation (17) allows, and this much still passes
/// the test of decrease with the paper's step of 1.9.
const RELATIVE_ERROR: f64 = 1e-2;

/// The roundings by which an inner solve may leave the penalty's value too high.
const INNER_ROUNDINGS: f64 = 256.0;

#[derive(Clone, Debug)]
pub(super) struct ProximalStep<T> {
    /// The metric over the step size.
    weights: Vec<T>,
    /// The splitting's multiplier, a subgradient of the penalty, which changes little between steps.
    multiplier: Vec<T>,
    target: Vec<T>,
    split: Vec<T>,
    /// The shortest step length of any entry at the last call; infinite before the first.
    pub shortest: T,
    /// Whether an inner solve broke off at the last call, to go on at the next.
    pub paused: bool,
}

impl<T: Real> ProximalStep<T> {
    pub fn new() -> Self {
        Self {
            weights: Vec::new(),
            multiplier: Vec::new(),
            target: Vec::new(),
            split: Vec::new(),
            shortest: T::infinity(),
            paused: false,
        }
    }

    /// Writes the minimiser of `g(z) + ⟨gradient, z − x⟩ + ‖z − x‖²_metric / (2 step)`; or `x`
    /// itself, if an inner solve gives a point that would raise the objective, or is not finished.
    pub fn take(
        &mut self,
        prox: &mut dyn Prox<T>,
        (x, gradient): (&[T], &[T]),
        (metric, step): (&Curvature<T>, T),
        out: &mut [T],
    ) {
        if prox.accuracy() == Accuracy::Exact {
            return self.minimise(prox, (x, gradient), (metric, step), out);
        }
        self.paused =
            allowance::runs_out(|| self.minimise(prox, (x, gradient), (metric, step), out));
        if self.paused || rises(prox, (x, gradient), (metric, step), out) {
            out.copy_from_slice(x);
        }
    }

    fn minimise(
        &mut self,
        prox: &mut dyn Prox<T>,
        (x, gradient): (&[T], &[T]),
        (metric, step): (&Curvature<T>, T),
        out: &mut [T],
    ) {
        if metric.as_uniform().is_none() {
            self.weights.resize(x.len(), T::zero());
            metric.descend((x, gradient), step, &mut self.weights, out);
            if prox.prox_in_metric(out, &self.weights) {
                if !prox.is_convex() {
                    self.shortest = step / metric.largest();
                }
                return;
            }
            if prox.is_convex() && self.stiffen_ignored((x, gradient), out) {
                self.split_until_accurate(prox, x, out);
                if allowance::has_paused()
                    || decreases_enough(prox, (x, gradient), (metric, step), out)
                {
                    return;
                }
            }
            // The largest entry, used for all, still majorises, and the Euclidean step is exact.
        }
        let length = step / metric.largest();
        vector::combine(out, x, gradient, move |_, x, slope| x - length * slope);
        prox.prox(out, length);
        self.shortest = length;
    }

    /// Gives the entries that the terms ignore, such as the gaps of a mask, the least weight of the
    /// others. Their own is only a floor, and would slow the splitting. Returns whether the weights
    /// still differ.
    fn stiffen_ignored(&mut self, (x, gradient): (&[T], &[T]), target: &mut [T]) -> bool {
        let most = vector::largest(&self.weights);
        let floor = most * T::epsilon().sqrt();
        let is_ignored = |weight: T| (weight - floor).abs() <= floor * T::epsilon().sqrt();
        let least = (self.weights.iter().filter(|&&weight| !is_ignored(weight)))
            .fold(most, |a, &b| a.min(b));
        for (n, weight) in self.weights.iter_mut().enumerate() {
            if is_ignored(*weight) {
                (*weight, target[n]) = (least, x[n] - gradient[n] / least);
            }
        }
        least < most
    }

    /// Replaces `z` by its proximal point in the metric `weights`, by ADMM on the Euclidean one.
    /// (Projected gradient, accelerated or not, is hopeless with weights as unequal as SPOQ's.)
    fn split_until_accurate(&mut self, prox: &mut dyn Prox<T>, x: &[T], z: &mut [T]) {
        let (weights, len) = (&self.weights, z.len());
        z.clone_into(&mut self.target);
        self.split.resize(len, T::zero());
        self.multiplier.resize(len, T::zero());
        let coupling = vector::smallest(weights).sqrt() * vector::largest(weights).sqrt();
        let tolerance = T::of(RELATIVE_ERROR * RELATIVE_ERROR);
        let rounding = T::epsilon().powi(2) * vector::sum_of(x, weights, |x, w| w * x * x);

        // Start where the answer would be if the last multiplier were still right.
        vector::combine(z, &self.multiplier, weights, |z, multiplier, w| {
            z - multiplier / w
        });
        for _ in 0..MOST_ROUNDS {
            for n in 0..len {
                let pulls = weights[n] * self.target[n] + coupling * z[n] - self.multiplier[n];
                self.split[n] = pulls / (weights[n] + coupling);
                z[n] = self.split[n] + self.multiplier[n] / coupling;
            }
            prox.prox(z, coupling.recip());
            if allowance::has_paused() {
                return;
            }
            let (mut error, mut moved) = (T::zero(), T::zero());
            for n in 0..len {
                self.multiplier[n] += coupling * (self.split[n] - z[n]);
                // The multiplier is a subgradient at z, so this is z's optimality residual.
                let residual = weights[n] * (z[n] - self.target[n]) + self.multiplier[n];
                error += residual * residual / weights[n];
                moved += weights[n] * (z[n] - x[n]).powi(2);
            }
            if !error.is_finite() {
                self.multiplier.fill(T::zero());
                return;
            }
            if error <= tolerance * moved + rounding {
                return;
            }
        }
    }
}

/// The first line of the paper's equation (17), for a step a little nearer to 2. The exact point
/// meets it with equality for `step` itself, which would leave no room for any error.
fn decreases_enough<T: Real>(
    prox: &mut dyn Prox<T>,
    (x, gradient): (&[T], &[T]),
    (metric, step): (&Curvature<T>, T),
    z: &[T],
) -> bool {
    let slope: T = (0..x.len()).map(|n| gradient[n] * (z[n] - x[n])).sum();
    let laxer_step = (step + T::of(2.0)) / T::of(2.0);
    slope + prox.value(z) - prox.value(x) + metric.squared_distance(x, z) / laxer_step <= T::zero()
}

/// Whether the majorant at `z` lies above the objective at `x` by more than rounding. Near a solution
/// the decrease is lost in rounding long before the step is, so a strict test would stall.
fn rises<T: Real>(
    prox: &mut dyn Prox<T>,
    (x, gradient): (&[T], &[T]),
    (metric, step): (&Curvature<T>, T),
    z: &[T],
) -> bool {
    let slope: T = (0..x.len()).map(|n| gradient[n] * (z[n] - x[n])).sum();
    let (before, after) = (prox.value(x), prox.value(z));
    // An update of the user's own may take steps beyond 2, which no majorant covers.
    let bend = metric.squared_distance(x, z) / step.max(T::of(2.0));
    let size = before.abs() + vector::sum_of(gradient, x, |slope, x| (slope * x).abs());
    vector::all_finite(z)
        && slope + after - before + bend > T::of(INNER_ROUNDINGS) * T::epsilon() * size
}
