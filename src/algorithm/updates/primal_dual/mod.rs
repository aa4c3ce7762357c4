//! A primal-dual method, run on iterates of its own.

mod dual;

use std::fmt;

use self::dual::Dual;
use super::BlockUpdate;
use crate::algorithm::view::BlockView;
use crate::numerics::linalg::simd::vectorised;
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::Stamp;
use crate::objective::prox::Leaf;

/// Steps in one update by default. Handing a point over costs about as much as three.
const STEPS: usize = 20;

/// The steps are balanced anew once the iteration has gone on for this share of its length so far.
const EPOCH: f64 = 0.4;

/// One balancing moves a stiffness this share of the way on a scale of logarithms, and by this factor at most,
/// since a short epoch can mislead.
const RESPONSE: f64 = 0.75;
const MOST_CHANGE: f64 = 10.0;

/// The balance aims this much above the ratio of the moves. A multiplier that lags spoils the objective at
/// first order, and a point only at second.
const DUAL_BIAS: f64 = 1.5;

/// The average spans enough iterates to make the parts this many times as stiff as the curvature, but no more
/// than this share of the steps so far, or it would lag behind.
const SPAN_FACTOR: f64 = 4.0;
const LONGEST_SPAN: f64 = 0.2;

/// The curvature is measured once in this many steps. A step that is too long shows before it does harm.
const SECANT_EVERY: usize = 4;

/// The gap is worth finding once an update gains less than this many times the gap that would do.
const NEARLY_THERE: f64 = 10.0;

/// Minimises `f(x) + Σ gᵢ(Aᵢ x − yᵢ)` from the gradient of `f` and each part's own operator and proximity
/// operator, with no inner solve. It is the update for total variation of an image, for a bound on a
/// residual, and for any other large [combination](crate::prox::Composite).
///
/// This is the method of Condat and Vũ, with the gradient taken at an average of the iterates as in Chen,
/// Lan and Ouyang, "Optimal primal-dual methods for a class of saddle point problems", SIAM Journal on
/// Optimization 24, 2014. It needs no majorant and no step size. It measures the curvature and the norms as
/// it goes, and balances the primal and dual steps as in Applegate et al., "Practical large-scale linear
/// programming using primal-dual hybrid gradient", Advances in Neural Information Processing Systems, 2021.
///
/// Its iterates neither descend nor meet the constraints. So it keeps them to itself, and hands one over
/// only if that is lower once it is made feasible. The solve has converged when the
/// [duality gap](BlockView::report_gap) is within the tolerance. The gap is a true one only if the terms are
/// convex in this block.
///
/// ```
/// use pendantss::{Outcome, Penalty, Problem, Solver, operators::Identity, prox::TotalVariation};
/// use pendantss::{terms::LinearFit, updates::PrimalDual};
///
/// let mut problem = Problem::<f64>::new();
/// let x = problem.add_block("image", [0.0; 4], TotalVariation::isotropic(1.0, (2, 2))?);
/// problem.add_term(LinearFit::least_squares(Identity::new(4), &[0.0, 0.0, 5.0, 5.0]).on(x));
/// let solution = Solver::new(problem).update(x, PrimalDual::new()).solve()?;
/// assert!(solution.outcome() == Outcome::Converged && (solution[x][0] - 1.0).abs() < 1e-3);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct PrimalDual<T: Real = f64> {
    steps: usize,
    /// `None` until assembly.
    state: Option<State<T>>,
}

#[derive(Clone)]
struct State<T: Real> {
    /// The parts whose proximity operator the primal step applies, and the others.
    direct: Vec<Leaf<T>>,
    duals: Vec<Dual<T>>,
    /// The iterate, its extrapolation, and the average that is handed over.
    point: Vec<T>,
    ahead: Vec<T>,
    average: Vec<T>,
    /// Where the gradient was last taken, and that gradient.
    middle: Vec<T>,
    gradient: Vec<T>,
    /// `Σ Kᵀ y`, and a workspace.
    pull: Vec<T>,
    scratch: Vec<T>,
    /// The iterate when the steps were last balanced, and how far it had moved in the epoch before.
    anchor: Vec<T>,
    last_move: T,
    /// The largest curvature of the smooth terms that was met, in all and in this epoch.
    curvature: T,
    recent_curvature: T,
    /// Whether another block may have moved since the last gradient, and the shortest move over which a
    /// change of the gradient is more than rounding.
    is_stale: bool,
    least_secant: T,
    /// The length of the last primal step.
    step: T,
    /// The steps so far, and those before this epoch.
    count: usize,
    epoch_start: usize,
    /// The block's stamp as the last update left it.
    left_at: Stamp,
    was_solved: bool,
}

impl<T: Real> PrimalDual<T> {
    /// The update, with 20 steps at a time.
    pub fn new() -> Self {
        Self {
            steps: STEPS,
            state: None,
        }
    }

    /// Sets the steps in one update. Fewer let the other blocks of a blind problem keep up.
    #[must_use]
    pub fn steps(mut self, steps: usize) -> Self {
        self.steps = steps;
        self
    }
}

impl<T: Real> BlockUpdate<T> for PrimalDual<T> {
    fn update(&mut self, block: &mut BlockView<'_, T>) -> Result<()> {
        let Some(state) = &mut self.state else {
            return Err(Error::Assembly(
                "`PrimalDual` was not prepared: call its `prepare`".into(),
            ));
        };
        if state.count == 0 {
            state.guess_steps(block)?;
        }
        if state.left_at != block.blocks().stamp(block.id()) {
            state.start_from(block)?;
        }
        state.is_stale = block.blocks().ids().len() > 1;
        state.least_secant = T::epsilon().powf(T::of(0.75)) * vector::norm(&state.point);
        let (before, mut gap) = (block.objective()?, T::infinity());
        if (0..self.steps).rev().all(|left| state.step(block, left))
            && vector::all_finite(&state.average)
        {
            block.propose(&state.average)?;
            let after = block.trial_objective();
            // A block that was solved rests while it stays so, for the others to settle.
            let least_gain = if state.was_solved {
                block.small_gap() / T::of(2.0)
            } else {
                T::zero()
            };
            if before - after > least_gain {
                block.accept();
            }
            if before - after <= T::of(NEARLY_THERE) * block.small_gap() {
                let objective = block.objective()?;
                gap = state.gap(block, objective);
            }
            if after.is_finite() {
                state.adapt();
            } else {
                state.retreat(block)?;
            }
        } else {
            state.retreat(block)?;
        }
        state.left_at = block.blocks().stamp(block.id());
        state.was_solved = gap <= block.small_gap();
        block.report_gap(gap);
        Ok(())
    }

    fn prepare(&mut self, block: &mut BlockView<'_, T>) -> Result<()> {
        require::that(
            self.steps > 0,
            "the steps of `PrimalDual`",
            "positive",
            self.steps,
        )?;
        if !block.prox().is_convex() {
            let name = block.name().to_owned();
            return Err(Error::Assembly(format!(
                "`PrimalDual` cannot move block `{name}`, since `{}` is not convex. Use `ForwardBackward` instead",
                block.prox().name()
            )));
        }
        let (split, len) = (block.split()?, block.current().len());
        let zeros = || vec![T::zero(); len];
        let mut scratch = zeros();
        self.state = Some(State {
            direct: split.direct,
            duals: (split
                .rest
                .into_iter()
                .map(|leaf| Dual::new(leaf, &mut scratch)))
            .collect(),
            point: zeros(),
            ahead: zeros(),
            average: zeros(),
            middle: zeros(),
            gradient: zeros(),
            pull: zeros(),
            scratch,
            anchor: zeros(),
            last_move: T::infinity(),
            curvature: T::zero(),
            recent_curvature: T::zero(),
            is_stale: true,
            least_secant: T::zero(),
            step: T::one(),
            count: 0,
            epoch_start: 0,
            left_at: Stamp::default(),
            was_solved: false,
        });
        Ok(())
    }
}

impl<T: Real> State<T> {
    /// Measures the curvature along the gradient, and makes the parts together as stiff as that. With no
    /// curvature, the objective and the point give the units.
    fn guess_steps(&mut self, block: &mut BlockView<'_, T>) -> Result<()> {
        self.start_from(block)?;
        let or_one = |value: T| if value.is_normal() { value } else { T::one() };
        let size = or_one(vector::norm(&self.point));
        let reach = T::epsilon().cbrt() * size / T::of(self.point.len() as f64).sqrt();
        self.scratch.copy_from_slice(&self.point);
        self.scratch
            .iter_mut()
            .enumerate()
            .for_each(|(n, x)| *x += reach * (T::one() + vector::random_sign::<T>(0, n)));
        if let Some(gradient) = block.gradient_at(&self.scratch) {
            let seen = vector::distance(gradient, &self.gradient)
                / vector::distance(&self.scratch, &self.point);
            self.curvature = if seen.is_finite() { seen } else { T::zero() };
        }
        let scale = if self.curvature > T::zero() {
            self.curvature
        } else {
            or_one(block.objective()?.abs() / size / size)
        };
        let share = scale / T::of(self.duals.len() as f64);
        self.duals
            .iter_mut()
            .for_each(|dual| dual.stiffness = share);
        if self.duals.is_empty() {
            self.curvature = scale;
        }
        Ok(())
    }

    /// Puts every iterate at the block's value, and keeps the multipliers.
    fn start_from(&mut self, block: &mut BlockView<'_, T>) -> Result<()> {
        let (x, gradient) = block.point_and_gradient()?;
        self.gradient.copy_from_slice(gradient);
        for iterate in [
            &mut self.point,
            &mut self.ahead,
            &mut self.average,
            &mut self.middle,
            &mut self.anchor,
        ] {
            iterate.copy_from_slice(x);
        }
        Ok(())
    }

    /// Starts again with shorter steps, after the iterates have left a term's domain.
    fn retreat(&mut self, block: &mut BlockView<'_, T>) -> Result<()> {
        block.count("restarts");
        self.curvature = T::of(MOST_CHANGE) * self.curvature.max(self.stiffness());
        self.duals.iter_mut().for_each(Dual::forget);
        self.start_from(block)
    }

    fn stiffness(&self) -> T {
        self.duals.iter().map(|dual| dual.stiffness).sum()
    }

    /// The number of iterates that the average spans. It divides the curvature that the step must allow for.
    fn span(&self) -> T {
        let longest = T::of(LONGEST_SPAN * (self.count + 2) as f64);
        (T::of(SPAN_FACTOR) * self.curvature / self.stiffness())
            .min(longest)
            .max(T::one())
    }

    /// The reciprocal of the primal step.
    fn resistance(&self, span: T) -> T {
        self.curvature / span + self.stiffness()
    }

    /// One step in the multipliers and the point, with this many `left` to follow. Returns whether the
    /// gradient was finite.
    fn step(&mut self, block: &mut BlockView<'_, T>, left: usize) -> bool {
        for (index, dual) in self.duals.iter_mut().enumerate() {
            if index == 0 {
                dual.step(&self.ahead, &mut self.pull);
            } else {
                dual.step(&self.ahead, &mut self.scratch);
                vector::add_scaled(&mut self.pull, T::one(), &self.scratch);
            }
        }
        let span = self.span();
        let share = span.recip();
        let middle = if span > T::one() {
            vector::combine(
                &mut self.scratch,
                &self.average,
                &self.point,
                move |_, mean, x| mean + share * (x - mean),
            );
            &self.scratch
        } else {
            &self.point
        };
        let Some(gradient) = block.gradient_at(middle) else {
            return false;
        };
        if left.is_multiple_of(SECANT_EVERY) {
            let moved = vector::distance(middle, &self.middle);
            if !self.is_stale && moved > self.least_secant {
                self.recent_curvature = self
                    .recent_curvature
                    .max(vector::distance(gradient, &self.gradient) / moved);
                self.curvature = self.curvature.max(self.recent_curvature);
            }
        }
        if left == 0 || left % SECANT_EVERY == 1 {
            self.gradient.copy_from_slice(gradient);
            self.middle.copy_from_slice(middle);
            self.is_stale = false;
        }

        let (step, next) = (self.resistance(span).recip(), &mut self.scratch);
        let (point, pull) = (&self.point, &self.pull);
        vectorised(
            #[inline(always)]
            || {
                for ((next, &x), (&slope, &pull)) in
                    next.iter_mut().zip(point).zip(gradient.iter().zip(pull))
                {
                    *next = x - step * (slope + pull);
                }
            },
        );
        self.direct
            .iter_mut()
            .for_each(|leaf| leaf.prox(next, step));
        let outputs = self.ahead.iter_mut().zip(&mut self.average);
        vectorised(
            #[inline(always)]
            || {
                for ((ahead, mean), (&next, &x)) in outputs.zip(next.iter().zip(point)) {
                    (*ahead, *mean) = (
                        next + (next - x),
                        next + (T::one() - share) * (*mean - next),
                    );
                }
            },
        );
        std::mem::swap(&mut self.point, next);
        (self.count, self.step) = (self.count + 1, step);
        true
    }

    /// How far `objective` may lie above the least.
    ///
    /// The last step gave a tangent to each term and part. Their sum is a plane below the objective, whose
    /// slope is that step over its length. The minimiser is taken to be no farther off than the iterate came
    /// in the last two epochs, or than half the digits that the stopping rule asks for.
    fn gap(&mut self, block: &mut BlockView<'_, T>, objective: T) -> T {
        vector::combine(
            &mut self.scratch,
            &self.point,
            &self.middle,
            |_, x, middle| x - middle,
        );
        let smooth =
            block.smooth_value_at(&self.middle) + vector::dot(&self.gradient, &self.scratch);
        let direct: T = self
            .direct
            .iter_mut()
            .map(|leaf| leaf.value(&self.point))
            .sum();
        let duals = self.duals.iter_mut().map(Dual::offset).sum::<T>()
            + vector::dot(&self.pull, &self.point);
        let slope = vector::distance(&self.ahead, &self.point) / self.step;
        let digits = (block.small_gap() / objective.abs()).min(T::one()).sqrt();
        let travelled = self.last_move + vector::distance(&self.point, &self.anchor);
        let distance = travelled.max(digits * vector::norm(&self.point));
        (objective - (smooth + direct + duals)).abs()
            + if slope > T::zero() {
                slope * distance
            } else {
                slope
            }
    }

    /// Corrects the norms, and at the end of an epoch balances the steps.
    fn adapt(&mut self) {
        vector::combine(
            &mut self.scratch,
            &self.ahead,
            &self.point,
            |_, ahead, x| ahead - x,
        );
        self.duals
            .iter_mut()
            .for_each(|dual| dual.watch(&self.scratch));
        if ((self.count - self.epoch_start) as f64) < EPOCH * self.count as f64 {
            return;
        }
        let most = T::of(MOST_CHANGE);
        self.last_move = vector::distance(&self.point, &self.anchor);
        for dual in &mut self.duals {
            let change = (T::of(DUAL_BIAS) * dual.balanced_stiffness(self.last_move)
                / dual.stiffness)
                .powf(T::of(RESPONSE));
            if !change.is_nan() {
                dual.stiffness *= change.max(most.recip()).min(most);
            }
        }
        if self.recent_curvature > T::zero() {
            self.curvature = self.curvature.min(most * self.recent_curvature);
        }
        self.anchor.copy_from_slice(&self.point);
        (self.epoch_start, self.recent_curvature) = (self.count, T::zero());
    }
}

impl<T: Real> Default for PrimalDual<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> fmt::Debug for PrimalDual<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("PrimalDual"))
            .field("steps", &self.steps)
            .finish_non_exhaustive()
    }
}
