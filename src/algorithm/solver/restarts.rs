//! A way out of local minima: solve again from changed starts, and keep what is lower.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rayon::iter::{IntoParallelIterator, ParallelIterator};

use super::joints::Joint;
use super::run::Role;
use super::{Progress, Solution, Solver, Stop};
use crate::algorithm::joint::JointUpdate;
use crate::numerics::{Control, Outcome, Real, Result};
use crate::objective::{BlockId, Blocks};

/// Rounds by default. On the paper's problems a fourth hardly ever gains.
const ROUNDS: usize = 3;

/// Passes of the moves, each followed by a solve, after which the search ends even if they gain.
const MOST_PASSES: usize = 10;

/// A gain below this share of the objective is the same minimum, reached a little more closely.
const LEAST_GAIN: f64 = 1e-6;

type Restart<T> = dyn Fn(&mut Start<'_, T>) + Send + Sync;

/// Searches for a lower local minimum of any problem, by restarts and by discrete moves.
///
/// It solves once. In each round, it then changes the best point by every restart, solves from all of
/// those starts in parallel, and keeps the lowest end if that is lower. Last come passes of the moves.
/// The result is never higher than the plain solve's, and does not depend on the number of threads.
///
/// ```
/// use pendantss::{Penalty, Problem, Restarts, Solver, sets::Unconstrained, terms};
/// use pendantss::{metrics::Majorant, updates::ForwardBackward};
///
/// // Two wells, of which the left is the deeper. The start lies in the right one.
/// let mut problem = Problem::new();
/// let x = problem.add_block("x", [1.0], Unconstrained);
/// let value = |x: &[f64]| (x[0] * x[0] - 1.0).powi(2) + x[0] / 2.0;
/// problem.add_term(terms::from_fn(value, |x, g| g[0] = 4.0 * (x[0].powi(3) - x[0]) + 0.5).on(x));
/// let solver = Solver::new(problem).update(x, ForwardBackward::new(Majorant));
///
/// let solution = Restarts::new(solver).restart(move |start| start[x][0] *= -1.0).solve()?;
/// assert!(solution[x][0] < -1.0);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct Restarts<T: Real = f64> {
    solver: Solver<T>,
    restarts: Vec<Arc<Restart<T>>>,
    moves: Vec<Joint<T>>,
    rounds: usize,
}

/// The best point so far, for a restart to change: `start[block]` is a block's slice. The solver
/// projects it onto the sets afterwards.
#[derive(Debug)]
pub struct Start<'a, T: Real = f64> {
    blocks: &'a mut Blocks<T>,
    round: usize,
}

impl<T: Real> Start<'_, T> {
    /// The round, counted from 0. A random restart should put it into its seed.
    pub fn round(&self) -> usize {
        self.round
    }
}

impl<T: Real> Index<BlockId> for Start<'_, T> {
    type Output = [T];

    fn index(&self, block: BlockId) -> &[T] {
        &self.blocks[block]
    }
}

impl<T: Real> IndexMut<BlockId> for Start<'_, T> {
    fn index_mut(&mut self, block: BlockId) -> &mut [T] {
        self.blocks.assert_own(block);
        self.blocks.write(block)
    }
}

impl<T: Real> Restarts<T> {
    /// Prepares a search that uses `solver` for each of its solves. The solver's limits on
    /// iterations and time apply to each solve, not to the whole search. There is no restart and no
    /// move until you add one.
    pub fn new(solver: Solver<T>) -> Self {
        Self {
            solver,
            restarts: Vec::new(),
            moves: Vec::new(),
            rounds: ROUNDS,
        }
    }

    /// Adds a restart, which changes the best point into a new start. Its changes to fixed blocks are
    /// undone, since those would change the problem.
    #[must_use]
    pub fn restart(mut self, change: impl Fn(&mut Start<'_, T>) + Send + Sync + 'static) -> Self {
        self.restarts.push(Arc::new(change));
        self
    }

    /// Adds `count` restarts, `change(0, start)` to `change(count − 1, start)`. With random values
    /// seeded by that number, this is the usual method of several starts.
    #[must_use]
    pub fn several(
        self,
        count: usize,
        change: impl Fn(usize, &mut Start<'_, T>) + Clone + Send + Sync + 'static,
    ) -> Self {
        (0..count).fold(self, |restarts, number| {
            let change = change.clone();
            restarts.restart(move |start| change(number, start))
        })
    }

    /// Adds discrete moves on `blocks`, such as [`SpikeMoves`](crate::joint::SpikeMoves). They are tried
    /// on a solved point, which is solved again whenever they gain.
    #[must_use]
    pub fn moves(
        mut self,
        blocks: impl Into<Vec<BlockId>>,
        moves: impl JointUpdate<T> + 'static,
    ) -> Self {
        self.moves.push(Joint::new(blocks.into(), Box::new(moves)));
        self
    }

    /// Sets the greatest number of rounds of restarts, which is 3 by default. A round that gains
    /// nothing is the last.
    #[must_use]
    pub fn rounds(mut self, rounds: usize) -> Self {
        self.rounds = rounds;
        self
    }

    /// Runs the search, and returns the lowest solution found.
    ///
    /// Its history begins with the first solve's. Each later solve that was kept adds those of its
    /// iterations that were lower than all before. The outcome and the counts are those of the last
    /// solve that was kept.
    ///
    /// # Errors
    /// If any of the solves fails. So a restart must give a point at which every term is finite.
    pub fn solve(&self) -> Result<Solution<T>> {
        self.solve_with(|_| Control::Continue)
    }

    /// [`solve`](Self::solve), showing `observer` each iteration of the first solve, and then the best
    /// point after each round and each pass. Any answer but `Continue` ends the search.
    ///
    /// # Errors
    /// As [`solve`](Self::solve).
    pub fn solve_with(
        &self,
        mut observer: impl FnMut(&Progress<'_, T>) -> Control,
    ) -> Result<Solution<T>> {
        let (mut best, mut answer) = (self.solver.clone(), Control::Continue);
        let mut solution = best.solve_with(|progress| {
            answer = observer(progress);
            answer
        })?;
        let began = std::time::Instant::now() - best.progress()?.elapsed();
        let (mut rounds, mut passes) = (0..self.rounds, 0..MOST_PASSES);
        while answer == Control::Continue && solution.outcome() != Outcome::Unbounded {
            let round = rounds.next();
            let found = match round {
                Some(round) => self.lowest_restart(&best, round)?,
                None if !self.moves.is_empty() && passes.next().is_some() => {
                    self.moved(&best, solution.objective())?
                }
                None => break,
            };
            match found.filter(|found| gains(solution.objective(), found.1.objective())) {
                Some((solver, later)) => {
                    (best, solution) = (solver, solution.followed_by(later, began.elapsed()))
                }
                None if round.is_some() => rounds = 0..0,
                None => break,
            }
            answer = observer(&best.progress()?);
            if answer == Control::Cancel {
                solution = solution.with_outcome(Outcome::Cancelled);
            }
        }
        Ok(solution)
    }

    /// The lowest end of the solves from every restart of `best`. A tie goes to the first.
    fn lowest_restart(
        &self,
        best: &Solver<T>,
        round: usize,
    ) -> Result<Option<(Solver<T>, Solution<T>)>> {
        let solve = |index: usize| {
            let mut solver = self.solver_from(best.blocks());
            let blocks = &mut solver.problem.blocks;
            self.restarts[index](&mut Start { blocks, round });
            for block in blocks
                .ids()
                .filter(|block| matches!(best.plans[block.index].role, Role::Fixed))
            {
                blocks.write(block).copy_from_slice(&best.blocks()[block]);
            }
            solver.solve().map(|solution| (solver, solution))
        };
        let lower = |first: Result<(Solver<T>, Solution<T>)>,
                     second: Result<(Solver<T>, Solution<T>)>| {
            let (first, second) = (first?, second?);
            Ok(if second.1.objective() < first.1.objective() {
                second
            } else {
                first
            })
        };
        (0..self.restarts.len())
            .into_par_iter()
            .map(solve)
            .reduce_with(lower)
            .transpose()
    }

    /// The solve from where a pass of the moves takes `best`, if they gain on its `objective`.
    fn moved(&self, best: &Solver<T>, objective: T) -> Result<Option<(Solver<T>, Solution<T>)>> {
        let mut pass = self
            .solver_from(best.blocks())
            .stop(Stop::never())
            .max_iterations(1);
        pass.forget_choice();
        for (block, plan) in best.blocks().ids().zip(&mut pass.plans) {
            let is_named = self.moves.iter().any(|joint| joint.blocks.contains(&block));
            let moves = is_named && !matches!(plan.role, Role::Fixed);
            plan.role = if moves { Role::Undecided } else { Role::Fixed };
        }
        pass.joints.clone_from(&self.moves);
        if !gains(objective, pass.solve()?.objective()) {
            return Ok(None);
        }
        let mut solver = self.solver_from(pass.blocks());
        solver.solve().map(|solution| Some((solver, solution)))
    }

    fn solver_from(&self, start: &Blocks<T>) -> Solver<T> {
        let mut solver = self.solver.clone();
        (solver.problem.blocks, solver.run) = (start.clone(), None);
        solver
    }
}

fn gains<T: Real>(before: T, after: T) -> bool {
    before - after > T::of(LEAST_GAIN) * before.abs()
}

impl<T: Real> fmt::Debug for Restarts<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Restarts"))
            .field("solver", &self.solver)
            .field("restarts", &self.restarts.len())
            .field("rounds", &self.rounds)
            .finish_non_exhaustive()
    }
}
