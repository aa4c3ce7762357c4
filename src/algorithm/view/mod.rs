//! One block of a problem, as its metric and its update see it.

mod counts;
mod coupled;
mod joint;
mod proximal_step;
mod quadratic;
mod scales;
mod stationarity;

use std::fmt;

pub use counts::Counts;
pub(crate) use coupled::CoupledModel;
pub use joint::JointView;
pub(crate) use joint::JointWorkspace;
use proximal_step::ProximalStep;
pub use quadratic::Quadratic;
use stationarity::Stationarity;
pub(crate) use stationarity::Yardstick;

use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::blocks::Stamped;
use crate::objective::prox::{Prox, Split};
use crate::objective::{BlockId, Blocks, Curvature, Problem};

/// The objective as a function of one block, the others staying as they are.
///
/// An update *proposes* a trial point, looks at it if it wants to, and *accepts* it. The gradient
/// and the value at the current point are computed once, however often they are asked for.
pub struct BlockView<'a, T: Real = f64> {
    problem: &'a mut Problem<T>,
    work: &'a mut Workspace<T>,
    iteration: usize,
    has_gradient: bool,
    has_trial: bool,
    /// The sum of the smooth terms at the current point, once known.
    smooth_value: Option<T>,
    trial_smooth_value: Option<T>,
}

/// What a view keeps from one iteration to the next, so that it allocates nothing.
#[derive(Clone, Debug)]
pub(crate) struct Workspace<T: Real> {
    pub block: BlockId,
    pub counts: Counts,
    /// Whether the update took its last step on the word of a majorant, without testing it.
    pub trusted: bool,
    /// What the update last [reported](BlockView::report_gap), and the gap that ends the solve.
    pub gap: Option<T>,
    pub small_gap: T,
    /// The terms that depend on the block.
    terms: Vec<usize>,
    gradient: Vec<T>,
    scratch: Vec<T>,
    /// The gradient at a nearby point, in the test of stationarity.
    probed_gradient: Vec<T>,
    stationarity: Stationarity<T>,
    pub trial: Stamped<T>,
    step: ProximalStep<T>,
}

impl<T: Real> Workspace<T> {
    pub fn new(problem: &Problem<T>, block: BlockId) -> Self {
        let zeros = vec![T::zero(); problem.blocks[block].len()];
        let depends = |&term: &usize| problem.terms[term].depends_on(block);
        Self {
            block,
            counts: Counts::new(),
            trusted: false,
            gap: None,
            small_gap: T::zero(),
            stationarity: Stationarity::new(zeros.len()),
            terms: (0..problem.terms.len()).filter(depends).collect(),
            step: ProximalStep::new(),
            gradient: vec![T::zero(); zeros.len()],
            scratch: vec![T::zero(); zeros.len()],
            probed_gradient: vec![T::zero(); zeros.len()],
            trial: Stamped {
                entries: zeros,
                ..Stamped::default()
            },
        }
    }

    /// Each entry's curvature, as the last test of stationarity measured it.
    pub fn curvatures(&self) -> &[T] {
        &self.stationarity.weights
    }
}

impl<'a, T: Real> BlockView<'a, T> {
    pub(crate) fn new(
        problem: &'a mut Problem<T>,
        work: &'a mut Workspace<T>,
        iteration: usize,
    ) -> Self {
        Self {
            problem,
            work,
            iteration,
            has_gradient: false,
            has_trial: false,
            smooth_value: None,
            trial_smooth_value: None,
        }
    }

    /// The block's handle.
    pub fn id(&self) -> BlockId {
        self.work.block
    }

    /// The block's name.
    pub fn name(&self) -> &str {
        self.problem.blocks.name(self.id())
    }

    /// The iteration in progress, counted from 1; 0 at assembly.
    pub fn iteration(&self) -> usize {
        self.iteration
    }

    /// Every block's current value.
    pub fn blocks(&self) -> &Blocks<T> {
        &self.problem.blocks
    }

    /// This block's current value.
    pub fn current(&self) -> &[T] {
        &self.problem.blocks[self.id()]
    }

    /// The block's non-smooth penalty, or its set seen as one.
    pub fn prox(&mut self) -> &mut dyn Prox<T> {
        &mut *self.problem.proxes[self.work.block.index]
    }

    /// The current point, and the gradient there of the sum of the smooth terms.
    ///
    /// # Errors
    /// If a term's gradient is not finite.
    pub fn point_and_gradient(&mut self) -> Result<(&[T], &[T])> {
        if !self.has_gradient {
            self.work.counts.gradients += 1;
            let count = self.work.terms.len();
            if !self.sum_gradients(count) {
                let guilty = (1..count).find(|&first| !self.sum_gradients(first));
                let term = self.work.terms[guilty.unwrap_or(count) - 1];
                return Err(self.term_not_finite("gradient", term));
            }
            self.has_gradient = true;
        }
        Ok((self.current(), &self.work.gradient))
    }

    /// The gradient of the smooth terms at any `point`, which need not lie in the block's set; `None` if
    /// it is not finite. It takes the place of any trial point.
    ///
    /// # Panics
    /// If the point has another length than the block.
    pub fn gradient_at(&mut self, point: &[T]) -> Option<&[T]> {
        self.work.trial.entries.copy_from_slice(point);
        self.probe_trial().then_some(&self.work.probed_gradient)
    }

    /// [`smooth_value`](Self::smooth_value) at any `point`, or infinity. It takes the place of any trial
    /// point.
    ///
    /// # Panics
    /// If the point has another length than the block.
    pub fn smooth_value_at(&mut self, point: &[T]) -> T {
        self.work.trial.entries.copy_from_slice(point);
        (self.work.trial.stamp, self.has_trial) = (self.problem.blocks.new_stamp(), false);
        self.swap_with_trial();
        let value = self.sum_terms();
        self.swap_with_trial();
        value.unwrap_or(T::infinity())
    }

    /// Reports how far the [objective](Self::objective) may lie above its least value over this block, as
    /// a duality gap shows it; infinity if that is not known yet.
    ///
    /// An update that keeps iterates of its own, and hands over only the lower ones, must call this each
    /// time. The solver then judges the block by the gap in place of its own test of stationarity, and
    /// does not take a block that has not moved for one that is stuck.
    pub fn report_gap(&mut self, gap: T) {
        self.work.gap = Some(gap);
    }

    /// The [gap](Self::report_gap) at which the stopping rule counts this block as solved.
    pub fn small_gap(&self) -> T {
        self.work.small_gap
    }

    /// The plain parts of the block's set or penalty.
    pub(crate) fn split(&self) -> Result<Split<T>> {
        Split::of(
            &*self.problem.proxes[self.work.block.index],
            self.current().len(),
        )
    }

    /// Adds to `curvature` the majorants of all the smooth terms, for its
    /// [`shrink`](Curvature::shrink).
    ///
    /// # Errors
    /// If `curvature` has the wrong length, or a term's is not finite.
    pub fn add_curvature(&mut self, curvature: &mut Curvature<T>) -> Result<()> {
        self.require_length("the curvature", curvature.entries().len())?;
        let Problem { blocks, terms, .. } = &mut *self.problem;
        for &index in &self.work.terms {
            terms[index].curvature(blocks, self.work.block, curvature);
            if !curvature.is_finite() {
                return Err(self.term_not_finite("curvature", index));
            }
        }
        Ok(())
    }

    /// The sum of the smooth terms that depend on this block.
    ///
    /// # Errors
    /// If a term's value is not finite.
    pub fn smooth_value(&mut self) -> Result<T> {
        let value = match self.smooth_value {
            Some(value) => value,
            None => (self.sum_terms()).map_err(|term| self.term_not_finite("value", term))?,
        };
        Ok(*self.smooth_value.insert(value))
    }

    /// [`smooth_value`](Self::smooth_value) plus the block's non-smooth penalty: the objective, but
    /// for parts that this block cannot change.
    ///
    /// # Errors
    /// If a term's value is not finite.
    pub fn objective(&mut self) -> Result<T> {
        let (block, Problem { blocks, proxes, .. }) = (self.id(), &mut *self.problem);
        Ok(proxes[block.index].value(&blocks[block]) + self.smooth_value()?)
    }

    /// Proposes `point`, [moved](Prox::make_feasible) into the block's set if it lies outside.
    ///
    /// # Errors
    /// If it has the wrong length or is not finite.
    pub fn propose(&mut self, point: &[T]) -> Result<()> {
        self.require_length("the proposed point", point.len())?;
        if !vector::all_finite(point) {
            return Err(self.not_finite("the proposed point"));
        }
        let trial = &mut self.work.trial.entries;
        trial.copy_from_slice(point);
        self.problem.proxes[self.work.block.index].make_feasible(trial);
        self.register_trial()
    }

    /// Proposes the forward-backward step `prox(x − step · A⁻¹ ∇f(x))`, with the projection or
    /// proximity operator taken in the metric `A / step`: the paper's equations (17) and (19).
    ///
    /// # Errors
    /// If the gradient or the new point is not finite, or `step` or the metric is not positive.
    pub fn propose_step(&mut self, metric: &Curvature<T>, step: T) -> Result<()> {
        self.require_length("the metric", metric.entries().len())?;
        require::positive("the step", step)?;
        if !metric.is_positive() {
            let smallest = metric.smallest();
            return Err(Error::invalid_setting("the metric", "positive", smallest));
        }
        self.point_and_gradient()?;
        let (Problem { blocks, proxes, .. }, work) = (&mut *self.problem, &mut *self.work);
        work.step.take(
            &mut *proxes[work.block.index],
            (&blocks[work.block], &work.gradient),
            (metric, step),
            &mut work.trial.entries,
        );
        self.register_trial()
    }

    /// The point last proposed; the current point if there is none.
    pub fn trial(&self) -> &[T] {
        if self.has_trial {
            &self.work.trial.entries
        } else {
            self.current()
        }
    }

    /// `⟨∇f(x), trial − x⟩`: the change of the smooth terms to first order.
    ///
    /// # Errors
    /// If a term's gradient is not finite.
    pub fn trial_slope(&mut self) -> Result<T> {
        self.point_and_gradient()?;
        let moves = self.trial().iter().zip(self.current());
        let slopes = moves.zip(&self.work.gradient);
        Ok(slopes
            .map(|((&to, &from), &slope)| slope * (to - from))
            .sum())
    }

    /// Whether every term's majorant for `shrink` holds at the trial point.
    pub fn trial_in_region(&mut self, shrink: T) -> bool {
        let (Problem { blocks, terms, .. }, work) = (&mut *self.problem, &*self.work);
        let trial = &work.trial.entries;
        !self.has_trial
            || (work.terms.iter()).all(|&n| terms[n].in_region(blocks, work.block, trial, shrink))
    }

    /// [`smooth_value`](Self::smooth_value) at the trial point. Where a term is not finite this is
    /// infinity rather than an error, so that a line search can step back.
    pub fn trial_smooth_value(&mut self) -> T {
        if !self.has_trial {
            return self.smooth_value().unwrap_or(T::infinity());
        }
        if self.trial_smooth_value.is_none() {
            self.swap_with_trial();
            self.trial_smooth_value = self.sum_terms().ok();
            self.swap_with_trial();
        }
        self.trial_smooth_value.unwrap_or(T::infinity())
    }

    /// [`objective`](Self::objective) at the trial point, or infinity.
    pub fn trial_objective(&mut self) -> T {
        if !self.has_trial {
            return self.objective().unwrap_or(T::infinity());
        }
        let prox = &mut self.problem.proxes[self.work.block.index];
        prox.value(&self.work.trial.entries) + self.trial_smooth_value()
    }

    /// Makes the trial point the block's value. An update that accepts nothing leaves the block as
    /// it is.
    pub fn accept(&mut self) {
        if self.has_trial {
            self.swap_with_trial();
            self.smooth_value = self.trial_smooth_value.take();
            (self.has_trial, self.has_gradient) = (false, false);
        }
    }

    /// Adds one to the count of `event` in the solution's [`Counts`].
    pub fn count(&mut self, event: &'static str) {
        self.work.counts.record(event);
    }

    /// Records whether the step proposed is `trusted` to descend, so that the solver holds it to that.
    pub(crate) fn set_trusted(&mut self, trusted: bool) {
        self.work.trusted = trusted;
    }

    /// Whether the last step waits for an inner solve that has used up its allowance.
    pub(crate) fn is_paused(&mut self) -> bool {
        std::mem::take(&mut self.work.step.paused)
    }

    pub(crate) fn not_finite(&self, part: &str) -> Error {
        Error::NotFinite {
            part: part.to_owned(),
            block: self.name().to_owned(),
            iteration: self.iteration,
        }
    }

    fn term_not_finite(&self, quantity: &str, term: usize) -> Error {
        let term = self.problem.terms[term].name();
        Error::not_finite(quantity, term, self.name(), self.iteration)
    }

    fn require_length(&self, what: &str, found: usize) -> Result<()> {
        let expected = self.current().len();
        if found == expected {
            return Ok(());
        }
        let what = format!("{what} for block `{}`", self.name());
        Err(Error::size_mismatch(what, expected, found))
    }

    /// Sums the gradients of the block's first `count` terms, and returns whether that is finite.
    fn sum_gradients(&mut self, count: usize) -> bool {
        let (Problem { blocks, terms, .. }, work) = (&mut *self.problem, &mut *self.work);
        work.gradient.fill(T::zero());
        for (position, &index) in work.terms[..count].iter().enumerate() {
            if position == 0 {
                terms[index].gradient(blocks, work.block, &mut work.gradient);
            } else {
                work.scratch.fill(T::zero());
                terms[index].gradient(blocks, work.block, &mut work.scratch);
                vector::add_scaled(&mut work.gradient, T::one(), &work.scratch);
            }
        }
        vector::all_finite(&work.gradient)
    }

    /// The sum of the block's terms, or the index of the first that is not finite.
    fn sum_terms(&mut self) -> Result<T, usize> {
        self.work.counts.values += 1;
        let Problem { blocks, terms, .. } = &mut *self.problem;
        self.work.terms.iter().try_fold(T::zero(), |sum, &index| {
            let sum = sum + terms[index].value(blocks);
            if sum.is_finite() { Ok(sum) } else { Err(index) }
        })
    }

    fn register_trial(&mut self) -> Result<()> {
        self.work.counts.trials += 1;
        self.work.trial.stamp = self.problem.blocks.new_stamp();
        self.trial_smooth_value = None;
        self.has_trial = vector::all_finite(&self.work.trial.entries);
        if !self.has_trial {
            let part = format!("the step through `{}`", self.prox().name());
            return Err(self.not_finite(&part));
        }
        Ok(())
    }

    fn swap_with_trial(&mut self) {
        (self.problem.blocks).swap(self.work.block, &mut self.work.trial);
    }
}

impl<T: Real> fmt::Debug for BlockView<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("BlockView"))
            .field("name", &self.name())
            .field("iteration", &self.iteration)
            .finish_non_exhaustive()
    }
}
