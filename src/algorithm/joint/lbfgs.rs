use std::collections::VecDeque;

use super::JointUpdate;
use crate::algorithm::view::JointView;
use crate::numerics::linalg::vector;
use crate::numerics::{Real, Result, require};

/// By default it remembers as many steps as fit in this many entries, within these limits. A short
/// vector can afford a long memory, and on a long one more than a few cost more than they save.
const REMEMBERED_ENTRIES: usize = 20_000;
const MEMORIES: [usize; 2] = [5, 40];

/// Wolfe's conditions: a step gains this share of what its slope promises, and is lengthened while the slope
/// keeps this share of its steepness.
const SUFFICIENT_GAIN: f64 = 1e-4;
const STILL_STEEP: f64 = 0.9;

/// The factor by which a step is lengthened, and the range of those by which it is shortened.
const GROWTH: f64 = 4.0;
const SHORTENINGS: [f64; 2] = [0.1, 0.5];

/// Bounds one line search, which can then span thirty decades.
const MOST_TRIALS: usize = 50;

/// A limited-memory BFGS step within bounds, for smooth terms that are known only by their gradients. It can
/// move one block or several, and needs no update beside it if their sets are boxes.
///
/// Entries that the gradient presses against a bound are left out, and the search runs along the projected
/// path. The first guess at the Hessian is a diagonal that it learns, so the entries may be in unlike units.
///
/// Nocedal and Wright, "Numerical Optimization", 2nd edition, 2006, section 7.2. The diagonal is from Gilbert and
/// Lemaréchal, "Some numerical experiments with variable-storage quasi-Newton algorithms", Mathematical
/// Programming 45, 1989.
///
/// ```
/// use pendantss::{Penalty, Problem, Solver, joint::Lbfgs, sets::Bounds, terms};
///
/// let rosenbrock = terms::from_fn(
///     |x: &[f64]| (1.0 - x[0]).powi(2) + 100.0 * (x[1] - x[0] * x[0]).powi(2),
///     |x, gradient| {
///         gradient[1] = 200.0 * (x[1] - x[0] * x[0]);
///         gradient[0] = -2.0 * (1.0 - x[0]) - 2.0 * x[0] * gradient[1];
///     },
/// );
/// let mut problem = Problem::new();
/// let x = problem.add_block("x", [-1.2, 0.0], Bounds::new(-2.0, 0.5)?);
/// problem.add_term(rosenbrock.on(x));
/// let solution = Solver::new(problem).joint([x], Lbfgs::new()).solve()?;
/// assert!(solution[x][0] == 0.5 && (solution[x][1] - 0.25).abs() < 1e-7);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Lbfgs<T: Real = f64> {
    memory: Option<usize>,
    /// The newest first. The first `known` are filled.
    pairs: VecDeque<Pair<T>>,
    known: usize,
    /// The diagonal guess at the inverse Hessian.
    diagonal: Vec<T>,
    /// The point that the step starts from, and the gradient there: of the terms, and with the penalties'
    /// slopes on the entries that are free.
    start: Vec<T>,
    gradient: Vec<T>,
    pull: Vec<T>,
    /// One for an entry that is free, and zero for the others.
    free: Vec<T>,
    direction: Vec<T>,
    point: Vec<T>,
    /// The gradient at the point that the last step reached, and the objective there.
    reached: Vec<T>,
    objective: Option<T>,
}

/// A step, and the change of the gradient along it.
#[derive(Clone, Debug, Default)]
struct Pair<T> {
    step: Vec<T>,
    change: Vec<T>,
    /// The product of the two, and the pair's share in the two-loop recursion.
    bend: T,
    share: T,
}

impl<T: Real> Lbfgs<T> {
    /// The update, with a memory that suits the number of entries.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how many steps it remembers, from 1 to 100.
    #[must_use]
    pub fn memory(mut self, steps: usize) -> Self {
        self.memory = Some(steps);
        self
    }

    /// Reads the point and its gradient, and finds the entries that are free.
    fn read(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        if self.objective == Some(blocks.objective()) && self.point == blocks.current() {
            std::mem::swap(&mut self.gradient, &mut self.reached);
        } else {
            self.gradient
                .copy_from_slice(blocks.point_and_gradient()?.1);
        }
        self.objective = None;
        self.start.copy_from_slice(blocks.current());
        let face = blocks.face();
        for (n, (&x, slope)) in self.start.iter().zip(face.slopes()).enumerate() {
            let ((lower, upper), pull) = (face.interval(n), -self.gradient[n] - *slope);
            let is_free = if pull > T::zero() {
                x < upper
            } else {
                x > lower
            };
            (self.free[n], self.pull[n]) = if is_free {
                (T::one(), pull)
            } else {
                (T::zero(), T::zero())
            };
        }
        Ok(())
    }

    /// The two-loop recursion. With no pair, it is the steepest step that could take away the objective, or
    /// else is as long as the point.
    fn find_direction(&mut self, objective: T) {
        let direction = &mut self.direction;
        direction.copy_from_slice(&self.pull);
        if self.known == 0 {
            let steepness = vector::norm(direction);
            let lengths = [
                vector::norm(&self.start),
                T::of(2.0) * objective.abs() / steepness,
            ];
            let length = lengths
                .into_iter()
                .filter(|length| length.is_normal())
                .reduce(T::min);
            return vector::scale(direction, length.unwrap_or(T::one()) / steepness);
        }
        for pair in self.pairs.iter_mut().take(self.known) {
            pair.share = vector::dot(&pair.step, direction) / pair.bend;
            vector::add_scaled(direction, -pair.share, &pair.change);
        }
        vector::combine(direction, &self.diagonal, &self.free, |d, scale, free| {
            d * scale * free
        });
        for pair in self.pairs.iter().take(self.known).rev() {
            let back = vector::dot(&pair.change, direction) / pair.bend;
            vector::add_scaled(direction, pair.share - back, &pair.step);
        }
        vector::combine(direction, &self.free, &self.free, |d, free, _| d * free);
    }

    /// Searches along the direction, and returns whether it moved the blocks.
    fn search(&mut self, blocks: &mut JointView<'_, T>) -> Result<bool> {
        let (before, mut length) = (blocks.objective(), T::one());
        let (mut has_moved, mut was_shortened) = (false, false);
        let whole = vector::dot(&self.pull, &self.direction);
        for _ in 0..MOST_TRIALS {
            if !(whole.is_finite() && length * whole > T::epsilon() * before.abs()) {
                break;
            }
            vector::combine(
                &mut self.point,
                &self.start,
                &self.direction,
                move |_, x, d| x + length * d,
            );
            blocks.propose(&self.point)?;
            vector::combine(
                &mut self.point,
                blocks.trial(),
                &self.start,
                |_, to, from| to - from,
            );
            let (promise, gain) = (
                vector::dot(&self.pull, &self.point),
                before - blocks.trial_objective(),
            );
            let is_lower =
                gain >= T::of(SUFFICIENT_GAIN) * promise && before - gain < blocks.objective();
            if is_lower && let Some((_, gradient)) = blocks.trial_and_gradient() {
                self.reached.copy_from_slice(gradient);
                has_moved |= blocks.accept();
                let bend = vector::dot(&self.reached, &self.point)
                    - vector::dot(&self.gradient, &self.point);
                if was_shortened || bend >= T::of(1.0 - STILL_STEEP) * promise {
                    break;
                }
                length *= T::of(GROWTH);
            } else if has_moved {
                break;
            } else {
                // The least of the parabola through what is known. `max` drops a NaN.
                let least = promise / (T::of(2.0) * (promise - gain));
                length *= least.max(T::of(SHORTENINGS[0])).min(T::of(SHORTENINGS[1]));
                was_shortened = true;
                blocks.count("backtracks");
            }
        }
        Ok(has_moved)
    }

    /// Remembers the step to `self.point`, unless the objective is not convex along it.
    fn remember(&mut self) {
        self.pairs.rotate_right(1);
        let Pair {
            step, change, bend, ..
        } = &mut self.pairs[0];
        vector::combine(step, &self.point, &self.start, |_, to, from| to - from);
        change.copy_from_slice(&self.free);
        vector::combine(change, &self.reached, &self.gradient, |free, to, from| {
            free * (to - from)
        });
        *bend = vector::dot(step, change);
        if self.known == 0 {
            self.diagonal.fill(T::one());
        }
        let scale = *bend / vector::sum_of(change, &self.diagonal, |y, d| y * y * d);
        if !(scale > T::zero() && scale.is_normal()) {
            self.pairs.rotate_left(1);
            return;
        }
        // The diagonal is scaled to this pair, and then becomes that of its own BFGS update.
        let (energy, bend) = (
            vector::sum_of(step, &self.diagonal, |s, d| s * s / d),
            *bend,
        );
        vector::combine(&mut self.diagonal, step, change, move |d, s, y| {
            let kept = num_traits::clamp_min(T::one() - s * s / (d * energy), T::epsilon());
            (kept / (scale * d) + y * y / bend).recip()
        });
        self.known = (self.known + 1).min(self.pairs.len() - 1);
    }
}

impl<T: Real> JointUpdate<T> for Lbfgs<T> {
    fn update(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        self.read(blocks)?;
        loop {
            self.find_direction(blocks.objective());
            if self.search(blocks)? {
                self.point.copy_from_slice(blocks.current());
                self.objective = Some(blocks.objective());
                self.remember();
                return Ok(());
            }
            if std::mem::take(&mut self.known) == 0 {
                return Ok(());
            }
            blocks.count("restarts");
        }
    }

    fn prepare(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        let len = blocks.current().len();
        let memory =
            (self.memory).unwrap_or((REMEMBERED_ENTRIES / len).clamp(MEMORIES[0], MEMORIES[1]));
        require::that(
            (1..=100).contains(&memory),
            "the memory of `Lbfgs`",
            "from 1 to 100",
            memory,
        )?;
        blocks.require_second_order("Lbfgs")?;
        let zeros = || vec![T::zero(); len];
        // One more pair than it remembers takes a step that may yet be refused.
        let pair = |_| Pair {
            step: zeros(),
            change: zeros(),
            ..Pair::default()
        };
        *self = Self {
            memory: self.memory,
            pairs: (0..=memory).map(pair).collect(),
            known: 0,
            diagonal: zeros(),
            start: zeros(),
            gradient: zeros(),
            pull: zeros(),
            free: zeros(),
            direction: zeros(),
            point: zeros(),
            reached: zeros(),
            objective: None,
        };
        Ok(())
    }
}
