//! A Newton-like step under a banded matrix. A trend's curvature spans too many decades, across
//! frequencies, for any diagonal metric.

use crate::algorithm::solver::{Solution, Solver, Stop};
use crate::algorithm::updates::BlockUpdate;
use crate::algorithm::view::BlockView;
use crate::numerics::linalg::skyline::Skyline;
use crate::numerics::linalg::vector;
use crate::numerics::{Control, Outcome, Result};
use crate::objective::{BlockId, Problem};

/// Halvings of a step before its gain counts as lost in rounding.
const MOST_HALVINGS: usize = 30;

/// A step that fails is a failure only if it promised to gain this share of the objective. Less
/// than that can be lost in the rounding of the stiffest terms.
const LEAST_PROMISE: f64 = 1e-6;

/// The event that such a step is counted as.
const FAILURES: &str = "failed steps";

/// Relative raises of the diagonal, tried in turn if rounding spoils the factorisation. A larger
/// matrix only shortens the step.
const RAISES: [f64; 4] = [0.0, 1e-15, 1e-12, 1e-9];

/// The quadratic model of a convex objective, whose Hessian is `P⁻¹ M P⁻¹` for a banded `M`.
pub(crate) trait BandedModel: Clone + Send + Sync + 'static {
    /// `M` at the point `x`.
    fn matrix(&mut self, x: &[f64]) -> Skyline;

    /// Applies the symmetric `P`, which is the identity by default.
    fn precondition(&self, _x: &mut [f64]) {}
}

#[derive(Clone)]
struct BandedStep<M>(M);

impl<M: BandedModel> BlockUpdate for BandedStep<M> {
    fn update(&mut self, block: &mut BlockView<'_>) -> Result<()> {
        let before = block.objective()?;
        let (x, gradient) = block.point_and_gradient()?;
        let matrix = self.0.matrix(x);
        let factor = |raise: f64| {
            let mut matrix = matrix.clone();
            (0..x.len()).for_each(|n| matrix.add(n, n, raise * matrix.get(n, n)));
            matrix.factor()
        };
        let retry = |last: Result<_>, &raise| last.or_else(|_| factor(raise));
        let cholesky = RAISES[1..].iter().fold(factor(RAISES[0]), retry)?;
        let mut step = gradient.to_vec();
        self.0.precondition(&mut step);
        cholesky.solve(&mut step);
        self.0.precondition(&mut step);

        let promise = vector::dot(gradient, &step).abs() / 2.0;

        for _ in 0..MOST_HALVINGS {
            let mut trial = block.current().to_vec();
            vector::add_scaled(&mut trial, -1.0, &step);
            block.propose(&trial)?;
            if block.trial_objective() < before {
                block.accept();
                return Ok(());
            }
            vector::scale(&mut step, 0.5);
        }
        if promise > LEAST_PROMISE * before.abs() {
            block.count(FAILURES);
        }
        Ok(())
    }
}

/// Steps until the objective falls by no more than `tolerance` of itself. A test on the gradient
/// would see only the rounding of the stiffest terms.
pub(crate) fn minimise(
    (problem, block): (Problem, BlockId),
    model: impl BandedModel,
    tolerance: f64,
    max_iterations: usize,
) -> Result<Solution> {
    let solver = Solver::new(problem).update(block, BandedStep(model));
    let mut solver = solver.stop(Stop::never()).max_iterations(max_iterations);
    let solution = solver.solve_with(|progress| match progress.history() {
        [.., before, after] if before - after <= tolerance * after.abs() => Control::Accept,
        _ => Control::Continue,
    })?;
    // A failed step gains nothing, but is no convergence.
    let failed = solution
        .counts(block)
        .events()
        .iter()
        .any(|event| event.0 == FAILURES);
    Ok(if failed {
        solution.with_outcome(Outcome::Stalled)
    } else {
        solution
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objective::sets::Unconstrained;
    use crate::objective::terms::{self, Penalty};

    #[derive(Clone)]
    struct Unit;

    impl BandedModel for Unit {
        fn matrix(&mut self, _: &[f64]) -> Skyline {
            let mut matrix = Skyline::banded(1, 0);
            matrix.add(0, 0, 1.0);
            matrix
        }
    }

    #[test]
    fn a_step_that_fails_is_not_convergence() {
        for (sign, outcome) in [(1.0, Outcome::Converged), (-1.0, Outcome::Stalled)] {
            let mut problem = Problem::new();
            let x = problem.add_block("x", [3.0], Unconstrained);
            let bowl = terms::from_fn(
                |x: &[f64]| 1.0 + x[0] * x[0] / 2.0,
                move |x, g| g[0] = sign * x[0],
            );
            problem.add_term(bowl.on(x));
            assert_eq!(
                minimise((problem, x), Unit, 1e-9, 50).unwrap().outcome(),
                outcome
            );
        }
    }
}
