//! The state of a fit.

use super::noise::Noise;
use super::task::Task;
use crate::methods::analysis::model::{Model, Spline};
use crate::numerics::Outcome;

/// The estimate so far.
#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    pub model: Model,
    pub noise: Noise,
    pub residual: Vec<f64>,
    /// The effective degrees of freedom of the trend, the kernel and the widths.
    pub freedom: f64,
    /// The squared ratio of the wings' share to its standard error.
    pub wings_support: f64,
    /// How the last cycle ended.
    pub outcome: Outcome,
}

impl Estimate {
    pub fn new(mut model: Model, noise: Noise, task: Task, period: f64) -> Self {
        model.trend.stiffness = Spline::stiffness_for(period, noise.weight_density(task.samples));
        Self {
            residual: model.residual(&task.samples.t, &task.samples.y),
            model,
            noise,
            freedom: 0.0,
            wings_support: 0.0,
            outcome: Outcome::Converged,
        }
    }

    /// The cutoff period of the trend.
    pub fn period(&self, task: Task) -> f64 {
        self.model
            .trend
            .period(self.noise.weight_density(task.samples))
    }
}
