//! The joint fit of components, trend and kernel, in turns with the learning of the weights.

use super::descent::{Effort, Fit, Variances};
use super::estimate::Estimate;
use super::learning::WEIGHT_STEP;
use super::problem::{Data, Free};
use super::task::Task;
use crate::methods::analysis::model::Model;
use crate::numerics::{Outcome, Result};

/// A degree of freedom of the kernel or the trend costs this much χ² when fits are compared.
const FREEDOM_PRICE: f64 = 4.0;
/// A cycle that gains less χ² than this for each component has converged,
const SETTLED_GAIN: f64 = 0.03;
/// if it also changes the logarithm of no weight by more than this.
const SETTLED_CHANGE: f64 = 0.08;
/// A cycle that gains this share of the cost is still far from the answer.
const STEEP: f64 = 0.05;
/// Marquardt's factor at the start of each cycle. Each unknown's step has a limit of its own, so little
/// is needed.
const DAMPING: f64 = 1e-6;

/// What a joint fit changes beside the heights, the trend and the noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scope {
    /// Nothing, which leaves a linear model.
    Heights,
    /// Centres and widths, under the present kernel and scatter.
    Places,
    /// Those, and the kernel's wings.
    Wings,
    /// Those, the kernel and the scatter.
    Everything,
    /// The kernel alone: the components stay on the grid.
    Kernel,
}

impl Scope {
    fn free(self, task: Task) -> Free {
        let motion = !matches!(self, Self::Heights | Self::Kernel);
        let wings = !matches!(self, Self::Heights | Self::Places) && !task.holds_kernel;
        Free {
            motion,
            drift: motion,
            wings,
            core: wings && self != Self::Wings,
            spline: 0..usize::MAX,
        }
    }
}

impl Estimate {
    /// The χ² that moving each component by about a standard error would change.
    fn small_gain(&self) -> f64 {
        (self.model.components.len() + 1) as f64
    }

    /// Descends with the weights as they are.
    pub fn descend(&mut self, task: Task, scope: Scope, steps: usize) -> Result<()> {
        self.fit(task, &scope.free(task), steps, |_, _| Ok(()))
            .map(drop)
    }

    /// The covariance of all the unknowns.
    pub fn variances(&mut self, task: Task) -> Result<Variances> {
        // Spikes on the grid get the errors that they would have off it.
        (self.model.kernel.holds_mode, self.model.kernel.holds_width) = (true, true);
        let free = Scope::Everything.free(task);
        Ok(self
            .fit(task, &free, 0, |fit, model| fit.variances(model))?
            .0)
    }

    /// Takes up to `steps`, and returns what `then` makes of the fit, and the costs before and after.
    fn fit<Then>(
        &mut self,
        task: Task,
        free: &Free,
        steps: usize,
        then: impl FnOnce(Fit, &mut Model) -> Result<Then>,
    ) -> Result<(Then, [f64; 2])> {
        let (samples, small) = (task.samples, self.small_gain());
        let data = Data {
            t: &samples.t,
            y: &samples.y,
            weights: &self.noise.weights,
        };
        let effort = Effort {
            steps,
            tolerance: SETTLED_GAIN * small,
            damping: DAMPING,
        };
        self.residual = Vec::new();
        let mut fit = Fit::new(&self.model, data, free, effort)?;
        let costs = [fit.cost()?, fit.descend(f64::INFINITY)?];
        let (gain, retries) = (costs[0] - costs[1], fit.retries()?);
        if steps > 0 {
            self.outcome = if gain < small {
                Outcome::Converged
            } else {
                Outcome::IterationLimit
            };
        }
        // A failed step is no convergence, unless it promised too little to matter.
        if retries > 0 && gain <= 0.0 && Fit::has_promise(&self.model, data, free, small)? {
            self.outcome = Outcome::Stalled;
        }
        fit.write(&mut self.model);
        let result = then(fit, &mut self.model)?;
        self.residual = self.model.residual(&samples.t, &samples.y);
        Ok((result, costs))
    }

    /// Alternates a step and the learning of the weights until they settle, for at most `cycles`.
    pub fn refit(&mut self, task: Task, scope: Scope, cycles: usize) -> Result<()> {
        let tolerance = SETTLED_GAIN * self.small_gain();
        self.refit_while(task, scope, cycles, |[before, after], change| {
            before - after > tolerance || change > SETTLED_CHANGE
        })
    }

    /// The same, but only for as long as the cost falls steeply or a weight leaps.
    pub fn refit_roughly(&mut self, task: Task, scope: Scope, cycles: usize) -> Result<()> {
        self.refit_while(task, scope, cycles, |[before, after], change| {
            before - after > STEEP * after || change > WEIGHT_STEP.ln() / 1.5
        })
    }

    fn refit_while(
        &mut self,
        task: Task,
        scope: Scope,
        cycles: usize,
        goes_on: impl Fn([f64; 2], f64) -> bool,
    ) -> Result<()> {
        let free = scope.free(task);
        for _ in 0..cycles {
            task.renew_curves(&mut self.model)?;
            let (variances, costs) = self.fit(task, &free, 1, |fit, model| fit.variances(model))?;
            let change = self.learn(task, &free, scope == Scope::Everything, &variances)?;
            self.model.sort();
            if !goes_on(costs, change) {
                break;
            }
        }
        Ok(())
    }

    /// The better of two estimates, each with its price for a component. They are judged under
    /// common weights, because each one's own would favour the one with more splinters.
    pub fn better((first, first_price): (Self, f64), (second, second_price): (Self, f64)) -> Self {
        let score = |estimate: &Self, price: f64| {
            let weights = first.noise.weights.iter().zip(&second.noise.weights);
            let weights = weights.map(|(a, b)| 2.0 / (a.recip() + b.recip()));
            let chi_square: f64 = weights
                .zip(&estimate.residual)
                .map(|(w, r)| w * r * r)
                .sum();
            chi_square
                + price * estimate.model.components.len() as f64
                + FREEDOM_PRICE * estimate.freedom
        };
        if score(&first, first_price) <= score(&second, second_price) {
            first
        } else {
            second
        }
    }
}
