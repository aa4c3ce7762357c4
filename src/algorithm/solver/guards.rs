//! Two failures that would otherwise pass for convergence: an objective that rises, and one that
//! falls without end.

use super::run::Run;
use crate::numerics::linalg::vector::{self, random_sign};
use crate::numerics::{Error, Real, Result};
use crate::objective::{BlockId, Problem};

/// Random probes of the objective's rounding.
const PROBES: u64 = 4;

/// An iteration that gains this share of the last one's gain shows no sign of settling.
const UNABATED: f64 = 0.99;

/// Entries that moved by less than this share of the fastest are left out of a ray, since they are
/// settling while the others run away.
const LEAST_ON_RAY: f64 = 1e-3;

/// Entries count as infinite from this power of the largest number on, where squares still fit.
const HORIZON: f64 = 0.45;

impl<T: Real> Run<T> {
    /// Refuses an iteration in which a step that was taken on the word of a majorant, untested,
    /// raised the objective to `objective`. An update that tests its own steps may be built to rise
    /// now and then, so it is judged [at the end](Self::refuse_net_rise).
    pub(super) fn refuse_rise(&mut self, problem: &mut Problem<T>, objective: T) -> Result<()> {
        let lowest = self.lowest;
        self.lowest = lowest.min(objective);
        if !self.has_risen(problem, lowest, objective) {
            return Ok(());
        }
        match self.block_that_rose(problem) {
            Some(block) if self.tracks[block.index].work.trusted => {
                Err(self.rise_error(problem, block, (lowest, objective), self.iterations() + 1))
            }
            culprit => {
                (self.lowest, self.last_to_rise) = (objective, culprit.or(self.last_to_rise));
                Ok(())
            }
        }
    }

    /// Refuses a solve that ends higher than it began.
    pub(super) fn refuse_net_rise(&mut self, problem: &mut Problem<T>) -> Result<()> {
        let (start, end) = (self.history[0], self.objective());
        let culprit = self.last_to_rise;
        match culprit {
            Some(block) if self.has_risen(problem, start, end) => {
                Err(self.rise_error(problem, block, (start, end), self.iterations()))
            }
            _ => Ok(()),
        }
    }

    fn rise_error(
        &self,
        problem: &Problem<T>,
        block: BlockId,
        (from, to): (T, T),
        iteration: usize,
    ) -> Error {
        Error::ObjectiveRose {
            block: problem.blocks.name(block).to_owned(),
            iteration,
            from: from.as_f64(),
            to: to.as_f64(),
        }
    }

    /// Whether `to`, the objective at the current point, lies above `from` by more than rounding.
    fn has_risen(&mut self, problem: &mut Problem<T>, from: T, to: T) -> bool {
        let excess = to - from - T::epsilon().sqrt() * (from.abs() + self.history[0].abs());
        if excess <= T::zero() {
            return false;
        }
        // Near a perfect fit the objective is all rounding, which only a measurement shows.
        let nudge = T::epsilon().cbrt().powi(2);
        (0..PROBES).all(|probe| {
            let nudged = self.objective_at(problem, |_, n, x, _| {
                x + random_sign::<T>(probe, n) * nudge * x
            });
            nudged.is_none_or(|nudged| excess > T::of(4.0) * (nudged - to).abs())
        })
    }

    /// The block whose move raised the objective most, found by making the moves again in turn.
    fn block_that_rose(&mut self, problem: &mut Problem<T>) -> Option<BlockId> {
        let (mut last, mut steepest, mut culprit) = (self.objective(), T::zero(), None);
        for visit in 0..self.schedule.visits().len() {
            let visits = std::mem::take(self.schedule.visits());
            let made = &visits[..=visit];
            let objective =
                self.objective_at(
                    problem,
                    |block, _, x, previous| {
                        if made.contains(&block) { x } else { previous }
                    },
                );
            let objective = objective.unwrap_or(last);
            if objective - last > steepest {
                (steepest, culprit) = (objective - last, Some(visits[visit]));
            }
            (last, *self.schedule.visits()) = (objective, visits);
        }
        culprit
    }

    /// Whether the iterates have run off to infinity, or the objective keeps falling along the last
    /// step however far that is carried on.
    pub(super) fn is_unbounded(&mut self, problem: &mut Problem<T>) -> bool {
        let &[.., earlier, before, now] = &self.history[..] else {
            return false;
        };
        if before <= now || before - now < T::of(UNABATED) * (earlier - before) {
            return false;
        }
        let greatest = |size: fn(T, T) -> T| {
            let entries = self.moving.iter().flat_map(|block| {
                problem.blocks[*block]
                    .iter()
                    .zip(&self.tracks[block.index].previous)
            });
            entries.fold(T::zero(), |most, (&x, &previous)| {
                most.max(size(x, previous))
            })
        };
        let (horizon, abyss) = (
            T::max_value().powf(T::of(HORIZON)),
            -T::max_value().powf(T::of(2.0 * HORIZON)),
        );
        if now < abyss
            || (before - now > (self.history[0] - self.history[1]) / T::epsilon()
                && greatest(|x, _| x.abs()) > horizon)
        {
            return true;
        }
        if self.iterations() < self.next_ray {
            return false;
        }
        let fastest = greatest(|x, previous| (x - previous).abs());
        self.next_ray = 2 * self.iterations();
        let (mut last, mut fall, mut length) = (now, T::zero(), T::one());
        while length * fastest < horizon && last > abyss {
            let objective = self.objective_at(problem, |_, _, x, previous| {
                let runs = (x - previous).abs() >= T::of(LEAST_ON_RAY) * fastest;
                if runs { x + length * (x - previous) } else { x }
            });
            match objective {
                // A fall that slows down is heading for a floor.
                Some(next) if next < last && last - next >= T::of(UNABATED) * fall => {
                    (last, fall, length) = (next, last - next, length + length);
                }
                _ => return false,
            }
        }
        length > T::one()
    }

    /// The objective where each entry of the moving blocks is `point(block, n, value, previous)`,
    /// moved into its set; `None` if it is not finite. The blocks are left as they were.
    fn objective_at(
        &mut self,
        problem: &mut Problem<T>,
        point: impl Fn(BlockId, usize, T, T) -> T,
    ) -> Option<T> {
        for &block in &self.moving {
            let track = &mut self.tracks[block.index];
            let trial = &mut track.work.trial;
            for (n, &x) in problem.blocks[block].iter().enumerate() {
                trial.entries[n] = point(block, n, x, track.previous[n]);
            }
            if vector::all_finite(&trial.entries) {
                problem.proxes[block.index].make_feasible(&mut trial.entries);
            }
            trial.stamp = problem.blocks.new_stamp();
            problem.blocks.swap(block, trial);
        }
        let objective = problem.value_if_finite();
        for &block in &self.moving {
            problem
                .blocks
                .swap(block, &mut self.tracks[block.index].work.trial);
        }
        objective
    }
}

impl<T: Real> Problem<T> {
    /// The objective, with no error to word if it is not finite.
    pub(crate) fn value_if_finite(&mut self) -> Option<T> {
        let blocks = &self.blocks;
        let smooth = self.terms.iter_mut().map(|term| term.value(blocks));
        let proxes = blocks.ids().zip(&mut self.proxes);
        let total: T = smooth
            .chain(proxes.map(|(block, prox)| prox.value(&blocks[block])))
            .sum();
        total.is_finite().then_some(total)
    }
}
