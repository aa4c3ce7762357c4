//! A solve in progress: the loop over the blocks, and what it has measured.

use std::time::{Duration, Instant};

use super::joints::Joint;
use super::order::{Order, Schedule};
use super::valley::Valley;
use crate::algorithm::updates::BlockUpdate;
use crate::algorithm::view::{BlockView, Counts, Workspace, Yardstick};
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::{BlockId, Problem};

/// The most iterations of history reserved at assembly. A longer solve grows it by doubling.
const RESERVED_HISTORY: usize = 1 << 14;

/// What moves one block.
#[derive(Clone)]
pub(super) struct Plan<T: Real> {
    pub role: Role<T>,
    pub repeats: usize,
    /// Whether the solver chose the role.
    pub is_chosen: bool,
}

#[derive(Clone)]
pub(super) enum Role<T: Real> {
    Undecided,
    Fixed,
    Moved(Box<dyn BlockUpdate<T>>),
}

#[derive(Clone, Debug)]
pub(super) struct Run<T: Real> {
    /// The objective at the start and after each iteration.
    pub history: Vec<T>,
    /// The seconds since assembly, at the same moments.
    pub times: Vec<f64>,
    /// The first iterations at which stationarity, and a ray to infinity, are worth testing again.
    pub next_test: usize,
    pub next_ray: usize,
    /// The lowest objective since the last rise that was let pass, and the block that made that rise.
    pub lowest: T,
    pub last_to_rise: Option<BlockId>,
    /// Whether the last test of stationarity failed only on a valley.
    pub in_valley: bool,
    /// `None` until a point first passes the other tests.
    valley: Option<Valley<T>>,
    /// The visit at which the last sweep broke off, since an inner solve had used up its allowance.
    pub paused_at: Option<usize>,
    /// With momentum, the iterations since it last started over.
    pub streak: Option<usize>,
    pub tracks: Vec<Track<T>>,
    pub moving: Vec<BlockId>,
    pub schedule: Schedule,
    started: Instant,
}

/// The record of one block.
#[derive(Clone, Debug)]
pub(super) struct Track<T: Real> {
    pub work: Workspace<T>,
    /// The value before the last iteration, and the distance from it.
    pub previous: Vec<T>,
    moved: T,
    longest_move: T,
}

impl<T: Real> Run<T> {
    /// Checks that the updates fit the prepared problem, and readies them at a feasible start.
    pub fn assemble(
        problem: &mut Problem<T>,
        plans: &mut [Plan<T>],
        joints: &mut [Joint<T>],
        order: &Order,
        max_iterations: usize,
    ) -> Result<Self> {
        let (mut moving, mut swept) = (Vec::new(), Vec::new());
        for (block, plan) in problem.blocks.ids().zip(&*plans) {
            let name = problem.blocks.name(block);
            let repeats = format!("the repeats of block `{name}`");
            require::that(plan.repeats > 0, &repeats, "positive", plan.repeats)?;
            match plan.role {
                Role::Undecided if joints.iter().any(|joint| joint.blocks.contains(&block)) => {
                    moving.push(block)
                }
                Role::Undecided => {
                    return Err(Error::Assembly(format!(
                        "block `{name}` has no update: give it one with `update`, or declare it \
                         `fixed`, or let `Solver::automatic` choose"
                    )));
                }
                Role::Fixed => {}
                Role::Moved(_) => {
                    moving.push(block);
                    swept.push(block);
                }
            }
        }
        let schedule = order.schedule(&problem.blocks, &swept)?;
        for &block in &moving {
            let (prox, start) = (
                &mut problem.proxes[block.index],
                problem.blocks.write(block),
            );
            let mut feasible = start.to_vec();
            prox.make_feasible(&mut feasible);
            if !vector::all_finite(&feasible) {
                let name = problem.blocks.name(block);
                return Err(Error::not_finite("projection", prox.name(), name, 0));
            }
            start.copy_from_slice(&feasible);
        }

        let mut tracks = Vec::new();
        for (block, plan) in problem.blocks.ids().zip(&mut *plans) {
            let mut work = Workspace::new(problem, block);
            if let Role::Moved(update) = &mut plan.role {
                update.prepare(&mut BlockView::new(problem, &mut work, 0))?;
            }
            tracks.push(Track {
                work,
                previous: problem.blocks[block].to_vec(),
                moved: T::zero(),
                longest_move: T::zero(),
            });
        }
        let reserved = 1 + max_iterations.min(RESERVED_HISTORY);
        let (mut history, mut times) = (Vec::with_capacity(reserved), Vec::with_capacity(reserved));
        history.push(problem.evaluate(0, None)?);
        times.push(0.0);
        let mut run = Self {
            lowest: history[0],
            history,
            times,
            next_test: 0,
            next_ray: 0,
            last_to_rise: None,
            in_valley: false,
            valley: None,
            paused_at: None,
            streak: None,
            tracks,
            moving,
            schedule,
            started: Instant::now(),
        };
        run.prepare_joints(problem, plans, joints)?;
        Ok(run)
    }

    /// One iteration of the paper's Algorithm 1, and then the joint updates.
    /// After an error the blocks are as they were.
    pub fn iterate(
        &mut self,
        problem: &mut Problem<T>,
        plans: &mut [Plan<T>],
        joints: &mut [Joint<T>],
    ) -> Result<()> {
        let coasted = self.coast(problem, plans);
        let swept = coasted.map_or_else(|| self.sweep(problem, plans), Ok);
        let objective = swept.and_then(|objective| {
            self.refuse_rise(problem, objective)?;
            if self.paused_at.is_some() {
                return Ok(objective);
            }
            self.run_joints(problem, joints, objective)
        });
        for &block in &self.moving {
            let track = &mut self.tracks[block.index];
            if objective.is_ok() {
                track.moved = vector::distance(&problem.blocks[block], &track.previous);
                track.longest_move = track.longest_move.max(track.moved);
            } else {
                problem.blocks.write(block).copy_from_slice(&track.previous);
            }
        }
        self.history.push(objective?);
        self.times.push(self.elapsed().as_secs_f64());
        Ok(())
    }

    /// Keeps each block's value as its previous one. With momentum, it then sweeps from a point ahead, and returns
    /// the objective if that went well. Otherwise the blocks are left as they were.
    fn coast(&mut self, problem: &mut Problem<T>, plans: &mut [Plan<T>]) -> Option<T> {
        let streak = self
            .streak
            .filter(|_| self.paused_at.is_none())
            .unwrap_or(0);
        self.streak = self.streak.map(|_| streak + 1);
        let momentum = T::of(streak as f64 / (streak + 3) as f64);
        for &block in &self.moving {
            let previous = &mut self.tracks[block.index].previous;
            if streak == 0 {
                previous.copy_from_slice(&problem.blocks[block]);
                continue;
            }
            let x = problem.blocks.write(block);
            for (x, last) in x.iter_mut().zip(previous) {
                (*x, *last) = (*x + momentum * (*x - *last), *x);
            }
            problem.proxes[block.index].make_feasible(x);
        }
        if streak == 0 {
            return None;
        }
        // An error ahead may only mean that a term's domain ends there. If not, the plain sweep meets it too.
        let objective = self
            .sweep(problem, plans)
            .ok()
            .filter(|&objective| objective <= self.objective());
        // Where a bound cuts the extrapolation short, the sweep can lead straight back.
        let has_moved =
            |&block: &BlockId| problem.blocks[block] != self.tracks[block.index].previous;
        if objective.is_some() && self.moving.iter().any(has_moved) {
            return objective;
        }
        for &block in &self.moving {
            (problem.blocks.write(block)).copy_from_slice(&self.tracks[block.index].previous);
        }
        (self.streak, self.paused_at) = (Some(1), None);
        None
    }

    /// Tells the updates which duality gap ends the solve: `tolerance` times the objective, or its square times
    /// the start's if the objective is vanishing.
    pub fn set_small_gap(&mut self, tolerance: T) {
        let gap = tolerance
            * self
                .objective()
                .abs()
                .max(tolerance * self.history[0].abs());
        self.tracks
            .iter_mut()
            .for_each(|track| track.work.small_gap = gap);
    }

    /// Whether some update reports a duality gap that is not small yet.
    pub fn has_gap(&self) -> bool {
        let is_small = |work: &Workspace<T>| work.gap.is_none_or(|gap| gap <= work.small_gap);
        !self.tracks.iter().all(|track| is_small(&track.work))
    }

    /// Updates the blocks in turn, and returns the new objective.
    fn sweep(&mut self, problem: &mut Problem<T>, plans: &mut [Plan<T>]) -> Result<T> {
        let iteration = self.iterations() + 1;
        let resumed = self.paused_at.take();
        let visits = match resumed {
            Some(_) => self.schedule.visits(),
            None => self.schedule.next_iteration(),
        };
        for (visit, block) in visits.iter().enumerate().skip(resumed.unwrap_or(0)) {
            let plan = &mut plans[block.index];
            if let Role::Moved(update) = &mut plan.role {
                let mut view =
                    BlockView::new(problem, &mut self.tracks[block.index].work, iteration);
                for _ in 0..plan.repeats {
                    update.update(&mut view)?;
                }
                if view.is_paused() {
                    self.paused_at = Some(visit);
                    break;
                }
            }
        }
        // Terms cache what they compute here, so the next gradient gets most of it back.
        problem.evaluate(iteration, visits.last().copied())
    }

    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    pub fn objective(&self) -> T {
        self.history[self.iterations()]
    }

    /// How much the last iteration lowered the objective.
    pub fn decrease(&self) -> T {
        self.history[self.iterations().saturating_sub(1)] - self.objective()
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn counts(&self, block: BlockId) -> &Counts {
        &self.tracks[block.index].work.counts
    }

    /// How far the last iteration moved `block`.
    pub fn moved(&self, block: BlockId) -> T {
        self.tracks[block.index].moved
    }

    /// Whether the last iteration moved nothing.
    pub fn is_frozen(&self) -> bool {
        self.tracks.iter().all(|track| track.moved == T::zero())
    }

    /// Whether every block's last step was within `fraction` of its norm.
    pub fn steps_are_below(&self, fraction: T) -> bool {
        let small = |track: &Track<T>| {
            track.moved <= fraction * vector::norm(&track.previous)
                || self.has_vanished(track, fraction)
                || track.work.gap.is_some()
        };
        self.tracks.iter().all(small)
    }

    /// Whether every moving block is stationary to `tolerance`; with `resting`, every one of them
    /// that did not move at all.
    pub fn is_stationary(
        &mut self,
        problem: &mut Problem<T>,
        tolerance: T,
        resting: bool,
    ) -> Result<bool> {
        let (iteration, objective) = (self.iterations(), self.objective());
        let gained = (self.history[0] - objective).abs();
        self.in_valley = false;
        for block in &self.moving {
            let track = &self.tracks[block.index];
            let is_judged = track.work.gap.is_some() || (resting && track.moved > T::zero());
            if is_judged || self.has_vanished(track, tolerance) {
                continue;
            }
            let yardstick = Yardstick {
                tolerance,
                objective,
                gained,
                travelled: track.longest_move,
                resting,
            };
            let mut view = BlockView::new(problem, &mut self.tracks[block.index].work, iteration);
            if view.stationarity(yardstick)? > tolerance {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Looks for a [valley](Valley) at a point that [is stationary](Self::is_stationary) entry by entry,
    /// and returns whether there is one.
    pub fn find_valley(&mut self, problem: &mut Problem<T>, tolerance: T) -> bool {
        let objective = self.objective();
        let is_judged_by_gap = |block: &BlockId| self.tracks[block.index].work.gap.is_some();
        let mut valley = self.valley.take().unwrap_or_else(|| {
            let blocks = self
                .moving
                .iter()
                .copied()
                .filter(|block| !is_judged_by_gap(block));
            Valley::new(&problem.blocks, &Vec::from_iter(blocks))
        });
        let curvatures = |block: BlockId| {
            let track = &self.tracks[block.index];
            if self.has_vanished(track, tolerance) {
                &[]
            } else {
                track.work.curvatures()
            }
        };
        self.in_valley = valley.falls(problem, curvatures, objective, tolerance);
        self.valley = Some(valley);
        self.in_valley
    }

    /// Whether a block is sinking to zero, where no relative test could ever be met, and is there by
    /// the scale of its earlier moves: to rounding, or to `tolerance` if the objective has vanished too.
    fn has_vanished(&self, track: &Track<T>, tolerance: T) -> bool {
        let size = track.moved.max(vector::norm(&track.previous));
        // The fourth power serves a minimum that is flat, as at a singular Jacobian.
        let is_exact = self.objective().abs() <= tolerance.powi(4) * self.history[0].abs();
        (track.moved > T::zero() && size <= T::epsilon() * track.longest_move)
            || (is_exact && size < tolerance * track.longest_move)
    }
}
