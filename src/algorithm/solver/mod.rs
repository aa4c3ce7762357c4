//! The loop that alternates between the blocks, and when it stops.

mod automatic;
mod guards;
mod joints;
mod order;
mod restarts;
mod run;
mod solution;
mod stop;
mod valley;

use std::fmt;
use std::time::Duration;

use joints::Joint;
pub use order::Order;
pub use restarts::{Restarts, Start};
use run::{Plan, Role, Run};
pub use solution::{Progress, Solution};
pub use stop::Stop;

use crate::algorithm::joint::{Covariance, JointUpdate, log_evidence};
use crate::algorithm::updates::BlockUpdate;
use crate::numerics::{Control, Error, Outcome, Real, Result, require};
use crate::objective::{BlockId, Blocks, Problem};

/// Enough for first-order methods on most problems, and soon over when something is wrong.
const DEFAULT_MAX_ITERATIONS: usize = 10_000;

/// Minimises a [`Problem`] by updating its blocks in turn.
///
/// Let it [choose the updates](Self::automatic). Or else give every block an [`update`](Self::update),
/// name it in a [`joint`](Self::joint) one, or declare it [`fixed`](Self::fixed). Then call
/// [`solve`](Self::solve), or own the loop with [`step`](Self::step). A solver can be cloned, and
/// sent to another thread, at any point.
#[derive(Clone)]
pub struct Solver<T: Real = f64> {
    problem: Problem<T>,
    plans: Vec<Plan<T>>,
    joints: Vec<Joint<T>>,
    /// Whether it chooses for the blocks that were given nothing, and its report of what it chose.
    is_automatic: bool,
    report: Vec<String>,
    momentum: Option<bool>,
    order: Order,
    stop: Stop<T>,
    min_iterations: usize,
    max_iterations: usize,
    time_limit: Option<Duration>,
    /// A builder method's error, kept for assembly.
    refusal: Option<Error>,
    /// `None` until assembly.
    run: Option<Run<T>>,
}

impl<T: Real> Solver<T> {
    /// A solver with cyclic order, the default [`Stop`] and at most 10,000 iterations.
    pub fn new(problem: Problem<T>) -> Self {
        let plan = Plan {
            role: Role::Undecided,
            repeats: 1,
            is_chosen: false,
        };
        Self {
            plans: vec![plan; problem.blocks.ids().len()],
            problem,
            joints: Vec::new(),
            is_automatic: false,
            report: Vec::new(),
            momentum: None,
            order: Order::cyclic(),
            stop: Stop::default(),
            min_iterations: 0,
            max_iterations: DEFAULT_MAX_ITERATIONS,
            time_limit: None,
            refusal: None,
            run: None,
        }
    }

    /// A solver that chooses each block's update, and any joint one, from what the parts declare.
    /// [`plan`](Self::plan) says what it chose. A block that you give an update, name in a joint one or
    /// declare fixed is left as you say.
    ///
    /// ```
    /// use pendantss::{Penalty, Problem, Solver, operators::Identity, prox::Sparsity, terms::LinearFit};
    ///
    /// let mut problem = Problem::<f64>::new();
    /// let x = problem.add_block("x", [0.0; 2], Sparsity::l1(1.0)?);
    /// problem.add_term(LinearFit::least_squares(Identity::new(2), &[3.0, 0.5]).on(x));
    /// let mut solver = Solver::automatic(problem);
    /// assert!(solver.plan()?.starts_with("x: ForwardBackward::new(Majorant), since"));
    /// assert_eq!(solver.solve()?[x], [2.0, 0.0]);
    /// # Ok::<(), pendantss::Error>(())
    /// ```
    pub fn automatic(problem: Problem<T>) -> Self {
        Self {
            is_automatic: true,
            ..Self::new(problem)
        }
    }

    /// What moves each block, with the reason for each choice that the solver made: a line for each.
    ///
    /// # Errors
    /// If assembly refuses a part.
    pub fn plan(&mut self) -> Result<String> {
        self.assemble()?;
        Ok(self.report.join("\n"))
    }

    /// Starts each sweep from a point that lies ahead along the last iteration's move, in all blocks at once.
    /// If the objective would then rise, the sweep is made again from where it was. This is
    /// [`Inertial`](crate::updates::Inertial) for blocks that trade against each other.
    #[must_use]
    pub fn momentum(mut self, on: bool) -> Self {
        (self.momentum, self.run) = (Some(on), None);
        self
    }

    /// Moves `block` by `update`, in place of any earlier choice.
    #[must_use]
    pub fn update(self, block: BlockId, update: impl BlockUpdate<T> + 'static) -> Self {
        self.configure(block, |plan| {
            (plan.role, plan.is_chosen) = (Role::Moved(Box::new(update)), false)
        })
    }

    /// Adds an update that moves `blocks` together after each sweep, following any added before. A block
    /// needs no update of its own if a joint one moves it. Fixed blocks are left out.
    #[must_use]
    pub fn joint(
        mut self,
        blocks: impl Into<Vec<BlockId>>,
        update: impl JointUpdate<T> + 'static,
    ) -> Self {
        self.joints
            .push(Joint::new(blocks.into(), Box::new(update)));
        self.run = None;
        self
    }

    /// Keeps `block` as it is, in place of any earlier choice.
    #[must_use]
    pub fn fixed(self, block: BlockId) -> Self {
        self.configure(block, |plan| {
            (plan.role, plan.is_chosen) = (Role::Fixed, false)
        })
    }

    /// Updates `block` this many times at each visit: the paper's inner loops. The default is once.
    #[must_use]
    pub fn repeats(self, block: BlockId, repeats: usize) -> Self {
        self.configure(block, |plan| plan.repeats = repeats)
    }

    /// Sets the order of the blocks within an iteration.
    #[must_use]
    pub fn order(mut self, order: Order) -> Self {
        (self.order, self.run) = (order, None);
        self
    }

    /// Sets the rule for convergence.
    #[must_use]
    pub fn stop(mut self, stop: Stop<T>) -> Self {
        self.stop = stop;
        self
    }

    /// Applies the stopping rule only from this iteration on.
    #[must_use]
    pub fn min_iterations(mut self, iterations: usize) -> Self {
        self.min_iterations = iterations;
        self
    }

    /// Ends the solve with [`Outcome::IterationLimit`] after this many iterations. Raise it
    /// afterwards, and the solve goes on from where it was.
    #[must_use]
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.max_iterations = iterations;
        self
    }

    /// Ends the solve with [`Outcome::TimeLimit`] after the first iteration that ends this long
    /// after assembly. A long inner solve is spread over several iterations, so it stops too.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Sets a block's value, for a warm start. The next step begins a new solve, from this value
    /// and the other blocks' current ones.
    ///
    /// # Errors
    /// If the block is another problem's, or the value has the wrong length or is not finite.
    pub fn warm_start(&mut self, block: BlockId, value: &[T]) -> Result<()> {
        let blocks = &mut self.problem.blocks;
        let len = blocks.get(block)?.len();
        let what = format!("the warm start of block `{}`", blocks.name(block));
        require::length(&what, len, value.len())?;
        require::data(&what, value)?;
        blocks.write(block).copy_from_slice(value);
        self.run = None;
        Ok(())
    }

    /// Runs one iteration, unless the iteration limit is reached, and returns the outcome if the
    /// solve is over. The first call assembles the parts.
    ///
    /// # Errors
    /// If assembly refuses a part, a part returns a value that is not finite, or the objective rises.
    /// [`blocks`](Self::blocks) then still holds the last good iterate.
    pub fn step(&mut self) -> Result<Option<Outcome>> {
        self.assemble()?;
        let (problem, Some(run)) = (&mut self.problem, &mut self.run) else {
            unreachable!("assembly leaves a run");
        };
        let mut outcome = None;
        if run.iterations() < self.max_iterations {
            run.set_small_gap(self.stop.gap_tolerance());
            run.iterate(problem, &mut self.plans, &mut self.joints)?;
            if run.iterations() >= self.min_iterations && run.paused_at.is_none() {
                outcome = self.stop.judge(run, problem)?;
            }
        }
        let exhausted = run.iterations() >= self.max_iterations;
        let late = self.time_limit.is_some_and(|limit| run.elapsed() >= limit);
        let limit = if run.in_valley {
            Outcome::IllConditioned
        } else {
            Outcome::IterationLimit
        };
        let outcome =
            (outcome.or(exhausted.then_some(limit))).or(late.then_some(Outcome::TimeLimit));
        if outcome.is_some() {
            run.refuse_net_rise(problem)?;
        }
        if outcome == Some(Outcome::Converged) {
            problem.validate_answer()?;
        }
        Ok(outcome)
    }

    /// Steps until the solve is over.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn solve(&mut self) -> Result<Solution<T>> {
        self.solve_with(|_| Control::Continue)
    }

    /// Steps until the solve is over, showing `observer` the progress after each iteration.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn solve_with(
        &mut self,
        mut observer: impl FnMut(&Progress<'_, T>) -> Control,
    ) -> Result<Solution<T>> {
        loop {
            let outcome = self.step()?;
            let progress = self.progress()?;
            if let Some(outcome) = outcome.or(observer(&progress).outcome()) {
                return Ok(progress.finish(outcome));
            }
        }
    }

    /// The solve so far. Before the first step, this assembles the parts and shows the start.
    ///
    /// # Errors
    /// If assembly refuses a part.
    pub fn progress(&mut self) -> Result<Progress<'_, T>> {
        self.assemble()?;
        Ok(Progress {
            blocks: &self.problem.blocks,
            run: self.run.as_ref().expect("assembly leaves a run"),
        })
    }

    /// Every block's current value.
    pub fn blocks(&self) -> &Blocks<T> {
        &self.problem.blocks
    }

    /// The covariance of `blocks` at their current values, the others counting as known. Call it
    /// after the solve.
    ///
    /// # Errors
    /// If assembly refuses a part, the parts [do not say enough](Covariance) for it to be right, or the
    /// objective does not determine every free entry.
    pub fn covariance(&mut self, blocks: impl Into<Vec<BlockId>>) -> Result<Covariance> {
        let moving = self.unfixed(&blocks.into())?;
        Covariance::of(&mut self.problem, &moving)
    }

    /// The same from the matrix of a Gauss-Newton step, for a method whose robust priors stand for the
    /// normal ones that they are reweighted to.
    pub(crate) fn step_covariance(
        &mut self,
        blocks: impl Into<Vec<BlockId>>,
    ) -> Result<Covariance> {
        let moving = self.unfixed(&blocks.into())?;
        Covariance::of_step(&mut self.problem, &moving)
    }

    /// The logarithm of the marginal likelihood, `ln ∫ exp(−objective)` over the free entries of
    /// `blocks`, by Laplace's approximation. Compare it between problems to choose a weight or a model.
    ///
    /// The objective must be a negative log-posterior, and you add the logarithms of the factors that
    /// it leaves out: for a weight λ on `r` squares, `r / 2 · ln(λ / 2π)`. The free entries are those of
    /// the [covariance](Self::covariance). A quadratic objective gives the exact value at any point, and
    /// any other must be solved first.
    ///
    /// MacKay, "Bayesian interpolation", Neural Computation 4, 1992.
    ///
    /// # Errors
    /// As [`covariance`](Self::covariance).
    pub fn log_evidence(&mut self, blocks: impl Into<Vec<BlockId>>) -> Result<f64> {
        let moving = self.unfixed(&blocks.into())?;
        log_evidence(&mut self.problem, &moving)
    }

    fn unfixed(&mut self, blocks: &[BlockId]) -> Result<Vec<BlockId>> {
        self.assemble()?;
        joints::unfixed(blocks, &self.problem.blocks, &self.plans)
    }

    fn configure(mut self, block: BlockId, change: impl FnOnce(&mut Plan<T>)) -> Self {
        match self.problem.blocks.get(block) {
            Ok(_) => change(&mut self.plans[block.index]),
            Err(error) => self.refusal = Some(error),
        }
        self.run = None;
        self
    }

    fn assemble(&mut self) -> Result<()> {
        self.stop.validate(&self.problem.blocks, &self.plans)?;
        if self.run.is_none() {
            self.refusal.clone().map_or(Ok(()), Err)?;
            self.problem.prepare()?;
            let momentum = self.choose()?;
            let mut run = Run::assemble(
                &mut self.problem,
                &mut self.plans,
                &mut self.joints,
                &self.order,
                self.max_iterations,
            )?;
            run.streak = self.momentum.unwrap_or(momentum).then_some(0);
            self.run = Some(run);
        }
        Ok(())
    }

    /// Drops what it chose at an earlier assembly.
    fn forget_choice(&mut self) {
        self.joints.retain(|joint| !joint.is_chosen);
        for plan in self.plans.iter_mut().filter(|plan| plan.is_chosen) {
            (plan.role, plan.is_chosen) = (Role::Undecided, false);
        }
    }

    /// Chooses for the blocks that are left to it, writes the report, and returns whether it wants momentum.
    fn choose(&mut self) -> Result<bool> {
        self.forget_choice();
        self.report.clear();
        let (mut left, mut alone) = (Vec::new(), self.joints.is_empty());
        for (block, plan) in self.problem.blocks.ids().zip(&self.plans) {
            let given = match plan.role {
                Role::Fixed => "fixed",
                Role::Moved(_) => "the update that it was given",
                _ if self
                    .joints
                    .iter()
                    .any(|joint| joint.blocks.contains(&block)) =>
                {
                    "the joint update that it was given"
                }
                Role::Undecided => {
                    left.push(block);
                    continue;
                }
            };
            alone &= matches!(plan.role, Role::Fixed);
            self.report
                .push(format!("{}: {given}", self.problem.blocks.name(block)));
        }
        if !self.is_automatic || left.is_empty() {
            return Ok(false);
        }
        let choice = automatic::choose(
            &mut self.problem,
            &left,
            alone && self.momentum != Some(false),
        )?;
        for (block, update) in choice.updates {
            (
                self.plans[block.index].role,
                self.plans[block.index].is_chosen,
            ) = (Role::Moved(update), true);
        }
        for mut joint in choice.joints {
            joint.is_chosen = true;
            self.joints.push(joint);
        }
        self.report.extend(choice.report);
        Ok(choice.momentum)
    }
}

impl<T: Real> fmt::Debug for Solver<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Solver"))
            .field("problem", &self.problem)
            .field("order", &self.order)
            .field("stop", &self.stop)
            .field("max_iterations", &self.max_iterations)
            .finish_non_exhaustive()
    }
}
