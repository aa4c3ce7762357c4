//! The proximity operator of a sum `Σ gᵢ(Dᵢ z − cᵢ)` of convex parts, in a diagonal metric.
//!
//! This is the method of multipliers. Each part is replaced by a smooth envelope around its
//! multiplier, the sum is minimised by Newton's method, and the multipliers move to the envelopes'
//! slopes. The stiffer the envelopes, the fewer rounds it takes, and the harder each is. Multipliers
//! and stiffness are kept between calls, so a call near the last one takes a step or two. Multipliers
//! are subgradients, which do not depend on the metric.
//!
//! Li, Sun and Toh, "A highly efficient semismooth Newton augmented Lagrangian method for solving
//! Lasso problems", SIAM Journal on Optimization 28, 2018.

mod interior;
mod map;
mod opaque;
mod rule;
mod system;
mod term;

pub(super) use map::Map;
pub(super) use opaque::Opaque;
pub(super) use rule::Rule;
pub(super) use term::Term;

use self::interior::Interior;
use self::system::System;
use crate::numerics::linalg::vector;
use crate::numerics::{Real, allowance};

/// Bounds one call. Hard cases take a few hundred Newton steps, and most take under thirty.
const MOST_STEPS: usize = 1500;

/// Bounds one round. Its multipliers are then taken as they are.
const MOST_STEPS_IN_A_ROUND: usize = 50;

/// The steps, beyond one a round, that a warm start may take before it is given up. Each kink that
/// has moved costs about one, and a fresh start some twenty.
const PATIENCE: usize = 6;

/// Rounds in a row that may fail to bring the parts nearer, as they do if no point suits all.
const MOST_IDLE_ROUNDS: usize = 30;

/// Quantities within this many roundings of their terms count as zero.
const ROUNDINGS: f64 = 4.0;

/// A point that is this near to the minimiser, beside its own size, has reached it.
const SMALL_STEP: f64 = 1e-12;

/// The share of the digits that must be right when a term is known only by its calls.
const BLURRED_DIGITS: f64 = 0.6;

/// The ratio of weights up to which one stiffness serves all rows of a part that has no proximity
/// operator in a metric.
const WIDEST_SPREAD: f64 = 1e4;

/// A line search ends where the slope is this share of the first.
const FLAT_SLOPE: f64 = 0.1;

/// Bounds a line search, which may have to shorten a step by as many decades as the stiffness has.
const MOST_TRIALS: usize = 80;

/// The minimiser of `½ Σ w (z − target)² + Σ terms`, in double precision whatever `T` is.
#[derive(Clone)]
pub(super) struct Lagrangian<T: Real> {
    terms: Vec<Term<T>>,
    system: System,
    /// The method for a fresh start, where the terms allow it.
    interior: Option<Interior>,
    weights: Vec<f64>,
    target: Vec<f64>,
    point: Vec<f64>,
    gradient: Vec<f64>,
    step: Vec<f64>,
    /// How far the point has moved since the terms' residuals were computed from it.
    travelled: f64,
    warm: bool,
    /// Where the last call broke off, for want of [allowance].
    paused: Option<Stage>,
    /// Whether the last call reached rounding.
    pub converged: bool,
}

/// The stages of a call, in their order.
#[derive(Clone, Copy)]
enum Stage {
    /// Rounds from the last call's multipliers, which are soon given up.
    Warm(Rounds),
    /// The interior-point method, after this many iterations.
    Fresh(usize),
    Last(Rounds),
}

/// How far the method of multipliers has come.
#[derive(Clone, Copy)]
struct Rounds {
    /// The steps that are left beyond one a round, and in all.
    patience: usize,
    steps_left: usize,
    /// The least excess so far, and the rounds since it last fell.
    nearest: f64,
    idle: usize,
    /// The steps of the round in progress, and the length of the last.
    steps: usize,
    moved: f64,
}

impl Rounds {
    fn new(patience: usize) -> Self {
        Self {
            patience,
            steps_left: MOST_STEPS,
            nearest: f64::INFINITY,
            idle: 0,
            steps: 0,
            moved: f64::INFINITY,
        }
    }
}

impl<T: Real> Lagrangian<T> {
    pub fn new(len: usize, mut terms: Vec<Term<T>>) -> Self {
        let (system, zeros) = (System::new(len, &mut terms), vec![0.0; len]);
        Self {
            interior: Interior::new(&terms),
            terms,
            system,
            weights: zeros.clone(),
            target: zeros.clone(),
            point: zeros.clone(),
            gradient: zeros.clone(),
            step: zeros,
            travelled: 0.0,
            warm: false,
            paused: None,
            converged: true,
        }
    }

    /// The sum at `x`, and the farthest that `x` lies outside a term's domain, relative to its size.
    pub fn value_and_violation(&mut self, x: &[T]) -> (f64, f64) {
        widen(x, &mut self.step);
        let each = self
            .terms
            .iter_mut()
            .map(|term| term.value_and_violation(&self.step));
        each.fold((0.0, 0.0), |(sum, worst), (value, violation)| {
            (sum + value, violation.max(worst))
        })
    }

    /// Moves `x` within the bounds that its own entries have.
    pub fn clamp(&self, x: &mut [T]) {
        self.terms.iter().for_each(|term| term.clamp(x));
    }

    /// Whether the proximal point can be found in the metric of these weights.
    pub fn can_bear(&self, weights: &[T]) -> bool {
        let lacks_metric =
            |term: &Term<T>| matches!(&term.rule, Rule::Opaque(part) if !part.has_metric);
        !self.terms.iter().any(lacks_metric)
            || vector::largest(weights) <= T::of(WIDEST_SPREAD) * vector::smallest(weights)
    }

    /// Replaces `x` by its proximal point in the metric of these weights.
    pub fn prox(&mut self, x: &mut [T], weight: impl Fn(usize) -> f64) {
        widen(x, &mut self.target);
        (self.weights.iter_mut().enumerate()).for_each(|(n, entry)| *entry = weight(n));
        if !(vector::all_finite(&self.target) && vector::all_finite(&self.weights)) {
            return x.fill(T::nan());
        }
        let stage = self.paused.take().unwrap_or_else(|| self.begin());
        match self.run(stage) {
            Ok(converged) => (self.converged, self.warm) = (converged, converged),
            Err(stage) => {
                (self.converged, self.paused) = (false, Some(stage));
                return;
            }
        }

        (x.iter_mut().zip(&self.point)).for_each(|(x, &z)| *x = T::of(z));
        self.terms.iter_mut().for_each(|term| term.settle(x));
        self.clamp(x);
        // What rounding leaves of a zero is not near any set, relative to its own size.
        let vanished =
            self.size(&self.point) <= T::epsilon().as_f64().powf(0.75) * self.size(&self.target);
        if vanished && self.value_and_violation(x).1 > T::epsilon().sqrt().as_f64() {
            x.fill(T::zero());
        }
    }

    fn begin(&mut self) -> Stage {
        if !self.warm {
            self.point.copy_from_slice(&self.target);
            self.terms.iter_mut().for_each(Term::forget);
        }
        (self.terms.iter_mut()).for_each(|term| term.set_metric(&self.weights));
        self.measure_residuals();
        if self.warm || self.interior.is_some() {
            // From cold, only a target that is all but the answer is worth a try.
            Stage::Warm(Rounds::new(if self.warm { PATIENCE } else { 0 }))
        } else {
            Stage::Last(Rounds::new(MOST_STEPS))
        }
    }

    /// Goes on from `stage`, and returns whether it converged; or else the stage at which it paused.
    fn run(&mut self, mut stage: Stage) -> Result<bool, Stage> {
        loop {
            stage = match stage {
                Stage::Warm(mut rounds) => match self.rounds(&mut rounds) {
                    Some(true) => return Ok(true),
                    Some(false) => Stage::Fresh(0),
                    None => return Err(Stage::Warm(rounds)),
                },
                Stage::Fresh(done) => {
                    if let Some(mut interior) = self.interior.take() {
                        let paused = interior.solve(self, done);
                        self.interior = Some(interior);
                        paused.map_or(Ok(()), |done| Err(Stage::Fresh(done)))?;
                    } else {
                        self.terms.iter_mut().for_each(Term::soften);
                    }
                    self.measure_residuals();
                    Stage::Last(Rounds::new(MOST_STEPS))
                }
                Stage::Last(mut rounds) => {
                    return self.rounds(&mut rounds).ok_or(Stage::Last(rounds));
                }
            };
        }
    }

    /// Runs the method of multipliers, and returns whether it converged before its patience ran out;
    /// `None` if it must pause.
    fn rounds(&mut self, so_far: &mut Rounds) -> Option<bool> {
        let precision = self.terms.iter().map(Term::precision).fold(0.0, f64::max);
        while so_far.idle < MOST_IDLE_ROUNDS {
            if so_far.steps == 0 {
                if self.travelled > self.size(&self.point) {
                    self.measure_residuals();
                }
                self.terms.iter_mut().for_each(Term::begin_round);
                so_far.moved = f64::INFINITY;
            }
            let (minimised, slope) = self.minimise(so_far)?;
            let steps = std::mem::take(&mut so_far.steps);
            let (Some(patience), Some(left)) = (
                so_far.patience.checked_sub(steps.saturating_sub(1)),
                so_far.steps_left.checked_sub(steps.max(1)),
            ) else {
                return Some(false);
            };
            (so_far.patience, so_far.steps_left) = (patience, left);

            let size = self.size(&self.point);
            let error = self.terms.iter().map(Term::gap).fold(slope, f64::max);
            let excesses = self
                .terms
                .iter_mut()
                .map(|term| term.end_round(size, precision, steps));
            let excess = excesses.fold(0.0, f64::max);
            if excess <= 1.0 && minimised && self.travelled <= size {
                return Some(true);
            }
            so_far.idle = if excess < 0.9 * so_far.nearest {
                0
            } else {
                so_far.idle + 1
            };
            so_far.nearest = so_far.nearest.min(excess);
            if so_far.idle > 1 && error <= self.blurred_accuracy() * size {
                return Some(true);
            }
        }
        Some(false)
    }

    /// The error that passes once the rounds gain no more. A part that is known only by its calls has
    /// rounding of its own, which uneven weights magnify.
    fn blurred_accuracy(&self) -> f64 {
        let blurred = self.terms.iter().filter(|term| !term.factored);
        (blurred.map(|term| term.precision().powf(BLURRED_DIGITS))).fold(0.0, f64::max)
    }

    /// Minimises the sum of the envelopes, only as far as the multipliers' own error warrants.
    /// Returns whether the minimiser was reached to rounding, and the norm of the gradient; `None` if it
    /// must pause.
    fn minimise(&mut self, so_far: &mut Rounds) -> Option<(bool, f64)> {
        let most_steps = MOST_STEPS_IN_A_ROUND.min(so_far.patience + 2);
        loop {
            let Rounds { steps, moved, .. } = *so_far;
            // In the metric, the distance to the minimiser is at most the gradient's norm.
            let slope = self.find_gradient();
            let size = self.size(&self.point);
            let sum = |of: fn(&Term<T>) -> f64| self.terms.iter().map(of).sum::<f64>();
            let floor =
                ROUNDINGS * (f64::EPSILON * (size + self.size(&self.target)) + sum(Term::rounding));
            let at_rest = moved <= SMALL_STEP * size + floor + sum(Term::blur);
            let near = steps > 0 && slope <= SMALL_STEP * size;
            let reached = slope <= floor || near || (at_rest && slope <= floor + sum(Term::noise));
            let enough = steps > 0 && slope <= sum(Term::multiplier_change);
            if reached || enough || steps == most_steps || slope.is_nan() {
                return Some((reached, slope));
            }
            if allowance::must_pause() {
                return None;
            }
            self.terms.iter_mut().for_each(Term::linearise);
            (self.system).solve(
                &mut self.terms,
                &self.weights,
                &self.gradient,
                &mut self.step,
            );
            so_far.moved = self.size(&self.step);
            let length = self.line_search();
            vector::add_scaled(&mut self.point, length, &self.step);
            self.terms.iter_mut().for_each(|term| term.advance(length));
            (so_far.steps, self.travelled) = (steps + 1, self.travelled + length * so_far.moved);
        }
    }

    /// Computes the gradient from the terms' pulls, and returns its norm in the inverse metric.
    fn find_gradient(&mut self) -> f64 {
        self.gradient.copy_from_slice(&self.weights);
        vector::combine(&mut self.gradient, &self.point, &self.target, |w, z, v| {
            w * (z - v)
        });
        (self.terms.iter_mut())
            .for_each(|term| term.map.add_adjoint(&term.pull, &mut self.gradient));
        vector::sum_of(&self.gradient, &self.weights, |slope, w| slope * slope / w).sqrt()
    }

    /// The length of the step at which the objective is about level. Its slope only rises.
    fn line_search(&mut self) -> f64 {
        let first = vector::dot(&self.gradient, &self.step);
        let bend = self.size(&self.step).powi(2);
        (self.terms.iter_mut()).for_each(|term| term.aim(&self.step));
        let mut slope_at = |length: f64| {
            let rises = self.terms.iter_mut().map(|term| term.rise(length));
            first + length * bend + rises.sum::<f64>()
        };
        let (mut short, mut long) = ((0.0, first), (1.0, slope_at(1.0)));
        if long.1 <= -FLAT_SLOPE * first {
            return 1.0;
        }
        for trial in 0..MOST_TRIALS {
            // The secant is exact between kinks, and halving gets past them.
            let share = if trial % 2 == 0 {
                short.1 / (short.1 - long.1)
            } else {
                0.5
            };
            let length = short.0 + share * (long.0 - short.0);
            match slope_at(length) {
                slope if slope.abs() <= -FLAT_SLOPE * first => return length,
                slope if slope < 0.0 => short = (length, slope),
                slope => long = (length, slope),
            }
        }
        long.0
    }

    /// Computes the residuals from the point. In between they follow its steps, because a stiff
    /// envelope would magnify the fresh rounding of each product.
    fn measure_residuals(&mut self) {
        (self.terms.iter_mut()).for_each(|term| term.measure(&self.point));
        self.travelled = 0.0;
    }

    /// The norm in the metric.
    fn size(&self, x: &[f64]) -> f64 {
        vector::sum_of(x, &self.weights, |x, w| w * x * x).sqrt()
    }
}

fn widen<T: Real>(from: &[T], to: &mut [f64]) {
    (to.iter_mut().zip(from)).for_each(|(to, from)| *to = from.as_f64());
}

fn narrow<T: Real>(from: &[f64], to: &mut [T]) {
    (to.iter_mut().zip(from)).for_each(|(to, &from)| *to = T::of(from));
}
