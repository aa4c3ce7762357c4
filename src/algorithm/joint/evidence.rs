//! Laplace's approximation of a marginal likelihood.

use std::f64::consts::TAU;

use super::covariance::Covariance;
use crate::numerics::linalg::skyline::{Cholesky, Skyline};
use crate::numerics::linalg::vector;
use crate::numerics::{Real, Result};
use crate::objective::{BlockId, Problem};

/// `ln ∫ exp(−objective)` over the free entries of `blocks`, for the objective's quadratic model.
pub(crate) fn log_evidence<T: Real>(problem: &mut Problem<T>, blocks: &[BlockId]) -> Result<f64> {
    let (model, point) = Covariance::exact_model(problem, blocks)?;
    let mut gradient = model.face().slopes().to_vec();
    for (block, range) in &point.stretches {
        for term in problem
            .terms
            .iter_mut()
            .filter(|term| term.depends_on(*block))
        {
            let mut share = vec![T::zero(); range.len()];
            term.gradient(&problem.blocks, *block, &mut share);
            vector::add_scaled(&mut gradient[range.clone()], T::one(), &share);
        }
    }
    let Covariance {
        factor, mut sums, ..
    } = Covariance::invert(&model, problem, point)?;

    // The model's minimum lies lower than the current point by the gain of a Newton step.
    let mut pull: Vec<f64> = model
        .free()
        .iter()
        .map(|&n| -gradient[n].as_f64())
        .collect();
    let mut step = pull.clone();
    sums.solve(&factor, &mut pull, None, &mut step);
    let least = problem.evaluate(0, None)?.as_f64() - vector::dot(&pull, &step) / 2.0;

    // Where the sums C are kept, the determinant of M is det M · det(C M⁻¹ Cᵀ) / det(C Cᵀ).
    let mut log_determinant = factor.log_determinant() + sums.log_determinant();
    if !sums.is_empty() {
        let mut identity = Cholesky::empty();
        let _ = identity.refactor(&Skyline::banded(step.len(), 0), |_| 1.0);
        sums.factor(&identity, true);
        log_determinant -= sums.log_determinant();
    }
    let dimension = step.len() as f64 - sums.count() as f64;
    Ok((dimension * TAU.ln() - log_determinant) / 2.0 - least)
}
