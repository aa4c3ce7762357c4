//! The user's observer, which sees each of the many short solves.

use crate::algorithm::solver::{Progress, Solution, Solver, Stop};
use crate::numerics::{Control, Result};

/// A short solve ends once a pass gains less than this, in units of the noise's variance, for each
/// unit of its objective. The next round goes on from there.
const LEAST_GAIN: f64 = 1e-5;

/// Once the observer has cancelled, it is not called again, and every solve returns its start.
pub(crate) struct Watch<'a> {
    observer: &'a mut dyn FnMut(&Progress<'_>) -> Control,
    pub is_cancelled: bool,
}

impl<'a> Watch<'a> {
    pub fn new(observer: &'a mut dyn FnMut(&Progress<'_>) -> Control) -> Self {
        Self {
            observer,
            is_cancelled: false,
        }
    }

    pub fn show(&mut self, progress: &Progress<'_>) -> Control {
        if self.is_cancelled {
            return Control::Cancel;
        }
        let answer = (self.observer)(progress);
        self.is_cancelled = answer == Control::Cancel;
        answer
    }

    /// Takes at most so many `passes` of `solver`.
    pub fn solve(&mut self, solver: Solver, passes: usize) -> Result<Solution> {
        let passes = if self.is_cancelled { 0 } else { passes };
        let mut solver = solver.stop(Stop::never()).max_iterations(passes);
        solver.solve_with(|progress| match (self.show(progress), progress.history()) {
            (Control::Continue, &[.., before, now]) if before - now <= LEAST_GAIN * now => {
                Control::Accept
            }
            (answer, _) => answer,
        })
    }
}
