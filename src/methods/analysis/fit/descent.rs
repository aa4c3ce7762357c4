//! Every continuous fit, on the whole signal or on a window of it: a problem of the framework's
//! parts, solved by its Gauss-Newton step.

use super::peaks;
use super::problem::{self, Data, Free, Unknowns};
use crate::algorithm::joint::{Covariance, GaussNewton};
use crate::algorithm::solver::{Solver, Stop};
use crate::methods::analysis::model::Model;
use crate::numerics::Result;
use crate::objective::{BlockId, Blocks};

/// The most that one step may take from a height, which so keeps its sign, or add to it, as shares.
const HEIGHT_STEP: (f64, f64) = (0.85, 4.0);
/// The most that it may move a centre, in widths, or change `ln width`. The linearisation holds about
/// so far.
const MOTION_STEP: f64 = 0.5;
/// All the steps to come are taken to gain at most this many times what the last one did.
const FURTHER_GAIN: f64 = 1.5;
/// A step is not tried if it promises under this share of the tolerance.
const LEAST_PROMISE: f64 = 0.1;
/// A promise is judged with this damping, which leaves out only directions that the data hardly see.
const PROBING_DAMPING: f64 = 1e-3;
/// Each unknown's prior has this share of the unknown's own curvature, which is above rounding. The
/// later shares are for a covariance that fails even so. They blunt only those combinations of
/// unknowns whose errors are thousands of times those of their members alone.
const GUARDS: [f64; 4] = [1e-13, 1e-11, 1e-9, 1e-7];

/// Beyond this many samples, the step's matrices are freed before those of the covariance are built.
const LARGE: usize = 100_000;

/// How a descent goes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub steps: usize,
    /// A fall in the cost that is too small to pursue.
    pub tolerance: f64,
    /// Marquardt's factor at the start.
    pub damping: f64,
}

/// A fit in progress. Its cost is χ² plus the penalties on what is free.
pub(crate) struct Fit<'a> {
    solver: Solver,
    unknowns: Unknowns,
    data: Data<'a>,
    free: &'a Free,
    effort: Effort,
    /// How many steps have succeeded.
    steps: u64,
}

impl<'a> Fit<'a> {
    pub fn new(model: &Model, data: Data<'a>, free: &'a Free, effort: Effort) -> Result<Self> {
        Self::with_guard(model, data, free, effort, GUARDS[0])
    }

    fn with_guard(
        model: &Model,
        data: Data<'a>,
        free: &'a Free,
        effort: Effort,
        guard: f64,
    ) -> Result<Self> {
        let (problem, unknowns) = problem::assemble(model, data, free, guard)?;
        let mut step = GaussNewton::new()
            .direct()
            .damping(effort.damping)
            .least_gain(LEAST_PROMISE * effort.tolerance / 2.0);
        // The model is linear in the trend, so damping would only hold it back.
        step = unknowns
            .curves
            .into_iter()
            .chain([unknowns.spline])
            .fold(step, GaussNewton::undamped);
        if let Some(block) = unknowns.components {
            step = step.step_limit(block, move |blocks: &Blocks, n| {
                step_limit(&blocks[block][n - n % 3..], n % 3)
            });
        }
        let solver = Solver::new(problem)
            .joint(unknowns.all(), step)
            .stop(Stop::never())
            .max_iterations(effort.steps + 1);
        Ok(Self {
            solver,
            unknowns,
            data,
            free,
            effort,
            steps: 0,
        })
    }

    /// Whether a step from the `model` promises to gain more than `gain`.
    pub fn has_promise(model: &Model, data: Data, free: &Free, gain: f64) -> Result<bool> {
        let effort = Effort {
            steps: 1,
            tolerance: gain / LEAST_PROMISE,
            damping: PROBING_DAMPING,
        };
        let mut fit = Fit::new(model, data, free, effort)?;
        Ok(fit.cost()? > fit.descend(f64::INFINITY)? || fit.retries()? > 0)
    }

    pub fn cost(&mut self) -> Result<f64> {
        Ok(2.0 * self.solver.progress()?.objective())
    }

    /// Steps until the cost settles or `goal` looks out of reach, and returns the cost.
    pub fn descend(&mut self, goal: f64) -> Result<f64> {
        let mut cost = self.cost()?;
        for _ in 0..self.effort.steps {
            let tried = self.trials()?;
            self.solver.step()?;
            let gain = cost - self.cost()?;
            cost -= gain;
            // The cost is summed anew even if nothing was tried, which can gain a rounding.
            self.steps += u64::from(gain > 0.0 && self.trials()? > tried);
            if gain < self.effort.tolerance || cost - FURTHER_GAIN * gain > goal {
                break;
            }
        }
        Ok(cost)
    }

    /// How many steps have failed, and been tried again with more damping.
    pub fn retries(&mut self) -> Result<u64> {
        Ok(self.trials()? - self.steps)
    }

    fn trials(&mut self) -> Result<u64> {
        let progress = self.solver.progress()?;
        let trials = |&block: &BlockId| progress.counts(block).trials();
        Ok(self.unknowns.all().iter().map(trials).sum())
    }

    /// Moves the `model` that the fit started from to where it is now. The components keep their
    /// order, though their centres may cross.
    pub fn write(&self, model: &mut Model) {
        let (blocks, unknowns) = (self.solver.blocks(), self.unknowns);
        model
            .trend
            .coefficients
            .copy_from_slice(&blocks[unknowns.spline]);
        if let Some(block) = unknowns.curves {
            model.curves.amounts.copy_from_slice(&blocks[block]);
        }
        if let Some(block) = unknowns.components {
            for (component, entries) in model.components.iter_mut().zip(blocks[block].chunks(3)) {
                let moved = peaks::component(entries);
                (component.height, component.centre, component.width) =
                    (moved.height, moved.centre, moved.width);
            }
        }
        if let Some(block) = unknowns.drift {
            model.widths.drift.copy_from_slice(&blocks[block]);
        }
        if let Some(block) = unknowns.kernel {
            model.kernel.set(&blocks[block]);
        }
    }

    /// The covariance at the `model`, which has been [written](Self::write). It also renews each
    /// component's support.
    pub fn variances(self, model: &mut Model) -> Result<Variances> {
        let Self {
            mut solver,
            mut unknowns,
            data,
            free,
            effort,
            ..
        } = self;
        if data.t.len() > LARGE {
            drop(solver);
            Self {
                solver,
                unknowns,
                ..
            } = Self::new(model, data, free, effort)?;
        }
        let mut covariance = solver.step_covariance(unknowns.all());
        for &guard in &GUARDS[1..] {
            if covariance.is_err() {
                Self {
                    solver,
                    unknowns,
                    ..
                } = Self::with_guard(model, data, free, effort, guard)?;
                covariance = solver.step_covariance(unknowns.all());
            }
        }
        let variances = Variances {
            covariance: covariance?,
            unknowns,
        };
        for (j, component) in model.components.iter_mut().enumerate() {
            component.support =
                component.height.powi(2) / variances.of([(Unknown::Height(j), 1.0)])?;
        }
        Ok(variances)
    }
}

/// How far entry `k` of a component may fall and rise in one step.
fn step_limit(entries: &[f64], k: usize) -> (f64, f64) {
    let motion = if k == 1 {
        MOTION_STEP * entries[2].exp()
    } else {
        MOTION_STEP
    };
    let (less, more) = (
        HEIGHT_STEP.0 * entries[0].abs(),
        HEIGHT_STEP.1 * entries[0].abs(),
    );
    match k {
        0 if entries[0] > 0.0 => (less, more),
        0 => (more, less),
        _ => (motion, motion),
    }
}

/// An unknown of the model, with the index of its coefficient or its component.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unknown {
    Spline(usize),
    Height(usize),
    Centre(usize),
    LogWidth(usize),
    Drift(usize),
    Kernel(usize),
}

/// The covariance of a fit.
pub(crate) struct Variances {
    covariance: Covariance,
    unknowns: Unknowns,
}

impl Variances {
    /// The variance of a weighted sum of unknowns. Those that were not free count as known.
    pub fn of(&self, terms: impl IntoIterator<Item = (Unknown, f64)>) -> Result<f64> {
        let Unknowns {
            spline,
            components,
            drift,
            kernel,
            ..
        } = self.unknowns;
        let entry = |(unknown, weight): (Unknown, f64)| {
            let (block, index) = match unknown {
                Unknown::Spline(k) => (spline, k),
                Unknown::Height(j) => (components?, 3 * j),
                Unknown::Centre(j) => (components?, 3 * j + 1),
                Unknown::LogWidth(j) => (components?, 3 * j + 2),
                Unknown::Drift(k) => (drift?, k),
                Unknown::Kernel(k) => (kernel?, k),
            };
            (weight != 0.0).then_some((block, index, weight))
        };
        self.covariance
            .variance_of(terms.into_iter().filter_map(entry))
    }
}
