//! Several blocks of a problem, as a joint update sees them.

use std::fmt;
use std::ops::Range;

use super::{Counts, Quadratic};
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::blocks::Stamped;
use crate::objective::hessian::{Omission, Route};
use crate::objective::prox::Prox;
use crate::objective::{BlockId, Blocks, Direction, Face, Knowledge, Problem};

/// What a [`JointUpdate`](crate::JointUpdate) sees of the problem: the objective as a function of
/// the blocks that it moves. Those are laid end to end in one vector.
///
/// As with a [`BlockView`](crate::BlockView), an update *proposes* a trial point and *accepts* it.
/// Here the view accepts only a point that lowers the objective.
pub struct JointView<'a, T: Real = f64> {
    problem: &'a mut Problem<T>,
    work: &'a mut JointWorkspace<T>,
    counts: &'a mut Counts,
    iteration: usize,
    objective: T,
    has_gradient: bool,
    has_face: bool,
    has_trial: bool,
    trial_objective: Option<T>,
}

/// What a joint view keeps from one iteration to the next, so that it allocates nothing.
#[derive(Clone, Debug)]
pub(crate) struct JointWorkspace<T: Real> {
    pub current: Direction<T>,
    /// The value before the iteration's sweep.
    pub previous: Direction<T>,
    /// The blocks that have updates of their own, and those that nothing else moves.
    pub swept: Vec<BlockId>,
    pub alone: Vec<BlockId>,
    /// `None` until an update asks for it.
    model: Option<Quadratic<T>>,
    gradient: Vec<T>,
    trial: Vec<T>,
    trial_gradient: Vec<T>,
    /// The trial point again, block by block.
    trial_blocks: Vec<Stamped<T>>,
    scratch: Vec<T>,
}

impl<T: Real> JointWorkspace<T> {
    pub fn new(blocks: &Blocks<T>, ids: &[BlockId]) -> Self {
        let mut current = Direction::zeros(blocks, ids);
        let zeros = current.entries.clone();
        current.read(blocks);
        let stamped = |&block: &BlockId| Stamped {
            entries: blocks[block].to_vec(),
            ..Stamped::default()
        };
        Self {
            previous: current.clone(),
            current,
            swept: Vec::new(),
            alone: Vec::new(),
            model: None,
            gradient: zeros.clone(),
            trial: zeros.clone(),
            trial_gradient: zeros.clone(),
            trial_blocks: ids.iter().map(stamped).collect(),
            scratch: zeros,
        }
    }

    fn model(&mut self) -> &mut Quadratic<T> {
        (self.model).get_or_insert_with(|| Quadratic::new(&self.current, Route::Automatic))
    }

    /// The first block, under which the work is counted.
    pub fn first(&self) -> BlockId {
        self.current.stretches[0].0
    }
}

impl<'a, T: Real> JointView<'a, T> {
    /// The view of a problem whose whole objective is `objective`.
    pub(crate) fn new(
        problem: &'a mut Problem<T>,
        work: &'a mut JointWorkspace<T>,
        counts: &'a mut Counts,
        iteration: usize,
        objective: T,
    ) -> Self {
        work.current.read(&problem.blocks);
        Self {
            problem,
            work,
            counts,
            iteration,
            objective,
            has_gradient: false,
            has_face: false,
            has_trial: false,
            trial_objective: None,
        }
    }

    /// The blocks that the update moves, each with the range that it takes up in the point and the
    /// gradient.
    pub fn stretches(&self) -> &[(BlockId, Range<usize>)] {
        &self.work.current.stretches
    }

    /// The range that `block` takes up in the point, if the update moves it.
    pub fn range(&self, block: BlockId) -> Option<Range<usize>> {
        self.work.current.range(block)
    }

    /// Whether `block` has an update of its own, which can take it from one face to another.
    pub fn is_swept(&self, block: BlockId) -> bool {
        self.work.swept.contains(&block)
    }

    /// The iteration in progress, counted from 1; 0 at assembly.
    pub fn iteration(&self) -> usize {
        self.iteration
    }

    /// Every block's current value.
    pub fn blocks(&self) -> &Blocks<T> {
        &self.problem.blocks
    }

    /// The current point.
    pub fn current(&self) -> &[T] {
        &self.work.current.entries
    }

    /// The point at which this iteration began, before its sweep over the blocks.
    pub fn previous(&self) -> &[T] {
        &self.work.previous.entries
    }

    /// The whole objective at the current point.
    pub fn objective(&self) -> T {
        self.objective
    }

    /// The current point, and the gradient there of the sum of the smooth terms.
    ///
    /// # Errors
    /// If a term's gradient is not finite.
    pub fn point_and_gradient(&mut self) -> Result<(&[T], &[T])> {
        if !self.has_gradient {
            self.sum_gradients().map_err(|(term, block)| {
                let (term, block) = (self.problem.terms[term].name(), self.blocks().name(block));
                Error::not_finite("gradient", term, block, self.iteration)
            })?;
            self.has_gradient = true;
        }
        Ok((&self.work.current.entries, &self.work.gradient))
    }

    /// The non-smooth penalty of `block`, or its set seen as one.
    ///
    /// # Panics
    /// If the handle comes from another problem.
    pub fn prox(&mut self, block: BlockId) -> &mut dyn Prox<T> {
        &mut *self.problem.proxes[self.problem.blocks.position(block)]
    }

    /// The face of the blocks' sets and penalties that the current point lies on.
    pub fn face(&mut self) -> &Face<T> {
        let model = self.work.model();
        if !std::mem::replace(&mut self.has_face, true) {
            model.find_face(self.problem);
        }
        model.face()
    }

    /// The face that the [trial point](Self::trial) lies on.
    pub fn trial_face(&mut self) -> &Face<T> {
        if !self.has_trial {
            return self.face();
        }
        self.swap_with_trial();
        self.work.model().find_face(self.problem);
        self.swap_with_trial();
        self.has_face = false;
        self.work.model().face()
    }

    /// Builds the objective's quadratic model at the current point, over each entry `n` for which
    /// `free(face, n)` holds. Its matrix is positive semidefinite.
    pub fn build_model(
        &mut self,
        route: Route,
        free: impl Fn(&Face<T>, usize) -> bool,
    ) -> &Quadratic<T> {
        self.face();
        let model = self.work.model();
        model.set_route(route);
        model.assemble(self.problem, free);
        model
    }

    /// The model that was last [built](Self::build_model). Before that it has no free entry.
    pub fn model(&mut self) -> &Quadratic<T> {
        self.work.model()
    }

    /// Overwrites `out` with the product of the [model](Self::model)'s matrix and `direction`.
    ///
    /// # Panics
    /// Unless both have an entry for each of the model's [free](Quadratic::free) ones.
    pub fn model_product(&mut self, direction: &[f64], out: &mut [f64]) {
        let model = self.work.model();
        let len = model.free().len();
        assert!(
            direction.len() == len && out.len() == len,
            "a product with the model needs vectors of its {len} free entries"
        );
        model.multiply(self.problem, direction, out);
    }

    /// Makes sure that steps on the face and the model can move the blocks that no other update does.
    /// It judges the face at the current point, and the model that was last built.
    ///
    /// # Errors
    /// If the set or penalty of such a block describes no face, or a fit of it has no Jacobian. The
    /// message calls the update `name`.
    pub fn require_second_order(&mut self, name: &str) -> Result<()> {
        self.face();
        let (problem, work) = (&*self.problem, &*self.work);
        let Some(model) = &work.model else {
            return Ok(());
        };
        for &block in &work.alone {
            let lacks_jacobian = |&&(term, omission): &&(usize, Omission)| {
                omission == Omission::Jacobian(true) && problem.terms[term].depends_on(block)
            };
            let cause = if model.doubtful_faces.contains(&(block, Knowledge::None)) {
                format!(
                    "`{}` has no method `face`",
                    problem.proxes[block.index].name()
                )
            } else if let Some(&(term, _)) = model.omissions.iter().find(lacks_jacobian) {
                format!(
                    "the model of `{}` has neither `apply_jacobian` nor `column`",
                    problem.terms[term].name()
                )
            } else {
                continue;
            };
            return Err(Error::Assembly(format!(
                "`{name}` alone cannot move block `{}`, since {cause}: give the block an update of its own",
                problem.blocks.name(block)
            )));
        }
        Ok(())
    }

    /// Proposes `point`, with each block moved into its set. A point that is not finite is no error,
    /// since a bold step may overflow: its objective is infinite.
    ///
    /// # Errors
    /// If it has the wrong length.
    pub fn propose(&mut self, point: &[T]) -> Result<()> {
        require::length(
            "the point that a joint update proposed",
            self.current().len(),
            point.len(),
        )?;
        let (problem, work) = (&mut *self.problem, &mut *self.work);
        self.counts.trials += 1;
        let finite = vector::all_finite(point);
        for ((block, range), trial) in work.current.stretches.iter().zip(&mut work.trial_blocks) {
            trial.entries.copy_from_slice(&point[range.clone()]);
            if finite {
                problem.proxes[block.index].make_feasible(&mut trial.entries);
            }
            trial.stamp = problem.blocks.new_stamp();
            work.trial[range.clone()].copy_from_slice(&trial.entries);
        }
        self.has_trial = true;
        self.trial_objective = (!finite).then(T::infinity);
        Ok(())
    }

    /// The point last proposed; the current point if there is none.
    pub fn trial(&self) -> &[T] {
        if self.has_trial {
            &self.work.trial
        } else {
            self.current()
        }
    }

    /// The whole objective at the trial point, or infinity where it is not finite.
    pub fn trial_objective(&mut self) -> T {
        if !self.has_trial {
            return self.objective;
        }
        if let Some(objective) = self.trial_objective {
            return objective;
        }
        self.counts.values += 1;
        self.swap_with_trial();
        let objective = self.problem.value_if_finite().unwrap_or(T::infinity());
        self.swap_with_trial();
        *self.trial_objective.insert(objective)
    }

    /// The trial point and the gradient there; `None` if there is none, or it is not finite.
    pub fn trial_and_gradient(&mut self) -> Option<(&[T], &[T])> {
        if !self.has_trial {
            return None;
        }
        std::mem::swap(&mut self.work.gradient, &mut self.work.trial_gradient);
        self.swap_with_trial();
        let summed = self.sum_gradients();
        self.swap_with_trial();
        std::mem::swap(&mut self.work.gradient, &mut self.work.trial_gradient);
        summed
            .ok()
            .map(|()| (&self.work.trial[..], &self.work.trial_gradient[..]))
    }

    /// Makes the trial point the blocks' value if it lowers the objective, and returns whether it did.
    pub fn accept(&mut self) -> bool {
        let objective = self.trial_objective();
        if objective >= self.objective {
            return false;
        }
        self.swap_with_trial();
        std::mem::swap(&mut self.work.current.entries, &mut self.work.trial);
        (self.objective, self.has_trial, self.has_gradient) = (objective, false, false);
        self.has_face = false;
        true
    }

    /// Adds one to the count of `event` in the [`Counts`] of the first of the blocks.
    pub fn count(&mut self, event: &'static str) {
        self.counts.record(event);
    }

    /// The error is the term and the block of a gradient that is not finite.
    fn sum_gradients(&mut self) -> Result<(), (usize, BlockId)> {
        let (Problem { blocks, terms, .. }, work) = (&mut *self.problem, &mut *self.work);
        self.counts.gradients += 1;
        work.gradient.fill(T::zero());
        for (block, range) in &work.current.stretches {
            for (index, term) in terms
                .iter_mut()
                .enumerate()
                .filter(|term| term.1.depends_on(*block))
            {
                let share = &mut work.scratch[range.clone()];
                share.fill(T::zero());
                term.gradient(blocks, *block, share);
                if !vector::all_finite(share) {
                    return Err((index, *block));
                }
                vector::add_scaled(&mut work.gradient[range.clone()], T::one(), share);
            }
        }
        Ok(())
    }

    fn swap_with_trial(&mut self) {
        for ((block, _), trial) in self
            .work
            .current
            .stretches
            .iter()
            .zip(&mut self.work.trial_blocks)
        {
            self.problem.blocks.swap(*block, trial);
        }
    }
}

impl<T: Real> fmt::Debug for JointView<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("JointView"))
            .field("stretches", &self.stretches())
            .field("iteration", &self.iteration)
            .finish_non_exhaustive()
    }
}
