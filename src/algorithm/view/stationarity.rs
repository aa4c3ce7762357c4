//! How far a block is from a critical point, whatever update moves it.
//!
//! Each entry is asked how far a step in its own curvature would move it, so a stiff entry cannot
//! hide a soft one. That step must be small by three yardsticks, each of which covers a blind spot
//! of the others:
//!
//! - the block's norm, for an entry that adds little to the objective;
//! - the block's norm in the metric of the curvatures, for a small entry that adds much;
//! - the objective, for an entry whose origin is arbitrary, such as a peak's position.

use super::BlockView;
use super::scales::{Scales, size_or_one};
use crate::numerics::linalg::vector;
use crate::numerics::{Real, Result};
use crate::objective::prox::Accuracy;

/// Rebalancings of the probes in one test. Each halves the decades that separate the entries.
const MOST_REBALANCINGS: usize = 8;

/// A quantity is lost in rounding below this many roundings of what it was computed from.
const ROUNDINGS: f64 = 16.0;

/// Updates may rest once the gain lies beyond this share of the objective's digits. One that follows
/// a cautious majorant takes only a small part of that gain at a step, which rounding hides.
const RESTING_DIGITS: f64 = 0.75;

/// A penalty that is not convex is tested with a step this many times shorter than the curvature
/// allows, since a long one could jump to another basin.
const NON_CONVEX_CAUTION: f64 = 16.0;

/// What a block's steps are measured against.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Yardstick<T> {
    /// A stationarity that is good enough, so that no work is spent on finding a lower one.
    pub tolerance: T,
    /// The whole objective, and how much the solve has lowered it.
    pub objective: T,
    pub gained: T,
    /// The block's longest move so far, which is its scale if its minimiser is zero.
    pub travelled: T,
    /// Whether the updates have stopped moving. One that compares values can go no further once the
    /// gain is lost in the objective's rounding.
    pub resting: bool,
}

/// The workspace of the test.
#[derive(Clone, Debug)]
pub(super) struct Stationarity<T> {
    scales: Scales<T>,
    /// Each entry's curvature, raised so that no step is longer than the block.
    pub weights: Vec<T>,
    /// The least subgradient, as far as a proximal step shows it.
    residual: Vec<T>,
}

impl<T: Real> Stationarity<T> {
    pub fn new(len: usize) -> Self {
        Self {
            scales: Scales::new(len),
            weights: vec![T::zero(); len],
            residual: vec![T::zero(); len],
        }
    }

    /// The worst entry's step by the three yardsticks. `rounding(n)` is the error of its gradient.
    fn worst(&self, x: &[T], yardstick: Yardstick<T>, rounding: impl Fn(usize) -> T) -> T {
        let size = vector::norm(x);
        let weighted_size = vector::sum_of(x, &self.weights, |x, weight| weight * x * x).sqrt();
        let (objective, roundings) = (yardstick.objective.abs(), T::of(ROUNDINGS) * T::epsilon());
        let mut worst = T::zero();
        for (n, (&residual, &weight)) in self.residual.iter().zip(&self.weights).enumerate() {
            let step = residual.abs() / weight;
            let gain = step * residual.abs();
            if gain <= roundings * roundings * objective {
                continue;
            }
            let invisible = gain <= roundings * objective;
            let relative = (step / size).max(gain.sqrt() / weighted_size);
            // Where rounding forbids more, half the digits will do.
            let own = if yardstick.resting
                && gain <= T::epsilon().powf(T::of(RESTING_DIGITS)) * objective
            {
                relative.min(step / yardstick.travelled).powi(2)
            } else if residual.abs() <= rounding(n) {
                relative * relative
            } else if invisible {
                relative
            } else {
                // The power keeps this from asking more than the others do of an ordinary problem.
                relative.max((gain / (objective + yardstick.gained)).cbrt().powi(2))
            };
            worst = worst.max(if own.is_nan() { T::infinity() } else { own });
        }
        worst
    }
}

impl<T: Real> BlockView<'_, T> {
    /// The least tolerance at which the block counts as stationary. It does not depend on the units
    /// of the objective or of the block.
    pub(crate) fn stationarity(&mut self, yardstick: Yardstick<T>) -> Result<T> {
        self.point_and_gradient()?;
        let mut test = std::mem::replace(&mut self.work.stationarity, Stationarity::new(0));
        for _ in 0..MOST_REBALANCINGS {
            self.probe_curvature(&mut test.scales);
            let (x, gradient) = (self.current(), &self.work.gradient);
            let size = size_or_one(x);
            for (n, weight) in test.weights.iter_mut().enumerate() {
                *weight = test.scales.curvature(n) + gradient[n].abs() / size;
            }
            let least = self.least_weight(&test.weights, size);
            (test.weights.iter_mut().filter(|weight| !weight.is_normal()))
                .for_each(|weight| *weight = least);
            self.find_residual(&mut test);
            let matters = |n: usize| test.residual[n] != T::zero();
            if !(test.scales).rebalance(self.current(), yardstick.objective, matters) {
                break;
            }
        }
        let mut worst = test.worst(self.current(), yardstick, |_| T::zero());
        if worst > yardstick.tolerance {
            self.probe_rounding(&mut test.scales);
            let response = &test.scales.response;
            worst = test.worst(self.current(), yardstick, |n| T::of(4.0) * response[n]);
        }
        self.work.stationarity = test;
        let unfinished = self.prox().accuracy() == Accuracy::Unfinished;
        Ok(if unfinished { T::infinity() } else { worst })
    }

    /// The weight of an entry that the smooth terms ignore: the least of the others, or else what the
    /// penalty alone suggests. A penalty that ties entries together cannot bear a vanishing one.
    fn least_weight(&mut self, weights: &[T], size: T) -> T {
        let others = weights.iter().copied().filter(|weight| weight.is_normal());
        others.reduce(T::min).unwrap_or_else(|| {
            let (block, problem) = (self.work.block, &mut *self.problem);
            let pull = problem.proxes[block.index]
                .value(&problem.blocks[block])
                .abs()
                / size
                / size;
            if pull.is_normal() { pull } else { T::one() }
        })
    }

    fn find_residual(&mut self, test: &mut Stationarity<T>) {
        test.residual.fill(T::infinity());
        if self.prox().is_convex() {
            return self.lower_residual(test, |weight| weight);
        }
        // A critical point is at rest under every step that is short enough, so either may show it.
        let (caution, own) = (T::of(NON_CONVEX_CAUTION), self.work.step.shortest.recip());
        self.lower_residual(test, |weight| caution * weight);
        self.lower_residual(test, |weight| own.max(caution * weight));
    }

    /// Lowers the residual to that of a proximal step in the metric `stiffen(weight)`.
    fn lower_residual(&mut self, test: &mut Stationarity<T>, stiffen: impl Fn(T) -> T) {
        let work = &mut *self.work;
        let (x, gradient) = (&self.problem.blocks[work.block], &work.gradient);
        let prox = &mut self.problem.proxes[work.block.index];
        let (metric, point) = (&mut work.probed_gradient, &mut work.scratch);
        vector::map(metric, &test.weights, stiffen);
        let descend = |point: &mut [T], metric: &[T]| {
            (0..x.len()).for_each(|n| point[n] = x[n] - gradient[n] / metric[n]);
        };
        descend(point, metric);
        if !prox.prox_in_metric(point, metric) {
            let (least, most) = (vector::smallest(metric), vector::largest(metric));
            let common = if prox.is_convex() {
                least.sqrt() * most.sqrt()
            } else {
                most
            };
            metric.fill(common);
            descend(point, metric);
            prox.prox(point, common.recip());
        }
        for (n, residual) in test.residual.iter_mut().enumerate() {
            let target = x[n] - gradient[n] / metric[n];
            // A step that is lost in the rounding of x must not pass for a residual of zero.
            let own = if point[n] == x[n] && target != x[n] {
                T::zero()
            } else {
                gradient[n] + metric[n] * (target - point[n])
            };
            *residual = own.abs().min(*residual);
        }
    }
}
