//! The step that minimises a damped quadratic model within bounds, keeping the face's sums.

use super::kept_sums::KeptSums;
use crate::algorithm::view::JointView;
use crate::numerics::Real;
use crate::numerics::linalg::skyline::Cholesky;
use crate::numerics::linalg::vector;

/// Solves in one step. After each, the unknowns that passed a bound are pinned to it, so that the
/// others can allow for them. What still passes after the last is cut off.
const MOST_ROUNDS: usize = 4;

/// Conjugate gradients stop when the preconditioned residual has fallen to this share. The model
/// is rebuilt soon, so more is wasted.
const FORCING: f64 = 0.05;

/// Bounds their iterations, which keeps a step's time in proportion to the problem's size.
const MOST_ITERATIONS: usize = 100;

/// A diagonal entry this large parts an unknown from the others exactly, with the same envelope.
const PINNED: f64 = 1e200;

/// The vectors have an entry for each unknown of the model.
#[derive(Clone, Debug)]
pub(super) struct Subproblem {
    pub gradient: Vec<f64>,
    /// What is added to the model's diagonal.
    pub damping: Vec<f64>,
    /// The least and the greatest step.
    pub limits: Vec<(f64, f64)>,
    pub step: Vec<f64>,
    pub sums: KeptSums,
    pinned: Vec<bool>,
    /// The factor of the damped entries with the stand-in, which is exact if the model is formed and
    /// a preconditioner if not.
    factor: Cholesky,
    residual: Vec<f64>,
    preconditioned: Vec<f64>,
    search: Vec<f64>,
    product: Vec<f64>,
}

impl Subproblem {
    pub fn new() -> Self {
        Self {
            gradient: Vec::new(),
            damping: Vec::new(),
            limits: Vec::new(),
            step: Vec::new(),
            sums: KeptSums::new(),
            pinned: Vec::new(),
            factor: Cholesky::empty(),
            residual: Vec::new(),
            preconditioned: Vec::new(),
            search: Vec::new(),
            product: Vec::new(),
        }
    }

    /// Finds the step, and returns the gain that the undamped model predicts for it; `None` if the
    /// damped matrix is not positive definite to working precision.
    pub fn solve<T: Real>(&mut self, blocks: &mut JointView<'_, T>) -> Option<f64> {
        let len = self.gradient.len();
        for vector in [
            &mut self.step,
            &mut self.residual,
            &mut self.preconditioned,
            &mut self.search,
            &mut self.product,
        ] {
            vector.clear();
            vector.resize(len, 0.0);
        }
        self.pinned.clear();
        self.pinned.resize(len, false);
        let mut goal = None;
        for _ in 0..MOST_ROUNDS {
            let model = blocks.model();
            let raise = |n: usize| {
                if self.pinned[n] {
                    PINNED
                } else {
                    self.damping[n] + model.stand_in[n]
                }
            };
            self.factor.refactor(&model.entries, raise).ok()?;
            self.sums
                .factor(&self.factor, model.entries.is_diagonal())
                .then_some(())?;
            if model.is_formed() {
                self.find_residual(blocks);
                self.correct();
            } else {
                self.conjugate_gradients(blocks, &mut goal);
            }
            if !self.pin_to_bounds() {
                break;
            }
        }
        blocks.model_product(&self.step, &mut self.product);
        let gain =
            -vector::dot(&self.step, &self.gradient) - vector::dot(&self.step, &self.product) / 2.0;
        gain.is_finite().then_some(gain)
    }

    /// Sets the residual to minus the damped model's gradient at the step.
    fn find_residual<T: Real>(&mut self, blocks: &mut JointView<'_, T>) {
        if self.step.iter().any(|&step| step != 0.0) {
            blocks.model_product(&self.step, &mut self.product);
        }
        for (n, residual) in self.residual.iter_mut().enumerate() {
            *residual = -self.gradient[n] - self.product[n] - self.damping[n] * self.step[n];
        }
    }

    /// Adds to the step the factor's answer to the residual, with the sums put right.
    fn correct(&mut self) {
        (self.sums).solve(
            &self.factor,
            &mut self.residual,
            Some(&self.step),
            &mut self.preconditioned,
        );
        vector::add_scaled(&mut self.step, 1.0, &self.preconditioned);
    }

    /// Projected, preconditioned conjugate gradients from the step so far. `goal` is the residual to
    /// reach, which the first round sets.
    fn conjugate_gradients<T: Real>(
        &mut self,
        blocks: &mut JointView<'_, T>,
        goal: &mut Option<f64>,
    ) {
        self.residual.fill(0.0);
        self.correct();
        self.find_residual(blocks);
        let mut last = f64::INFINITY;
        for _ in 0..MOST_ITERATIONS {
            (self.sums).solve(
                &self.factor,
                &mut self.residual,
                None,
                &mut self.preconditioned,
            );
            let size = vector::dot(&self.residual, &self.preconditioned);
            if size <= *goal.get_or_insert(FORCING * FORCING * size) {
                break;
            }
            let carried = size / std::mem::replace(&mut last, size);
            let (search, preconditioned) = (&mut self.search, &self.preconditioned);
            vector::combine(search, preconditioned, preconditioned, |search, z, _| {
                z + carried * search
            });
            blocks.model_product(search, &mut self.product);
            vector::combine(
                &mut self.product,
                &self.damping,
                search,
                |sum, d, search| sum + d * search,
            );
            let length = size / vector::dot(search, &self.product);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            vector::add_scaled(&mut self.step, length, search);
            vector::add_scaled(&mut self.residual, -length, &self.product);
        }
    }

    /// Returns whether any unknown had passed a bound.
    fn pin_to_bounds(&mut self) -> bool {
        let mut any = false;
        for ((step, pinned), &(least, most)) in
            self.step.iter_mut().zip(&mut self.pinned).zip(&self.limits)
        {
            if *step < least || *step > most {
                any |= !*pinned;
                (*step, *pinned) = (step.max(least).min(most), true);
            }
        }
        any
    }
}
