//! The primal-dual update, against exact inner solves and on a blind problem.

use faer::Mat;
use pendantss::forward::Convolved;
use pendantss::metrics::Majorant;
use pendantss::operators::{Convolution2d, Dense, Gradient, Identity, LinearOperator};
use pendantss::potentials::Square;
use pendantss::prox::{Sparsity, TotalVariation};
use pendantss::sets::{Ball, Bounds, ConvexSet, NonNegative, Simplex};
use pendantss::terms::{Fit, LinearFit};
use pendantss::updates::{ForwardBackward, Inertial, PrimalDual};
use pendantss::{BlockId, Outcome, Penalty, Problem, Prox, Result, Solver, Stop, check};

use crate::support::*;

/// Two overlapping boxes, between 0 and 1.
fn picture(side: usize) -> Vec<f64> {
    let inside = |n: usize, from: usize, to: usize| (from * side..to * side).contains(&(8 * n));
    let level = |i, j| {
        0.6 * f64::from(inside(i, 1, 5) && inside(j, 2, 6))
            + 0.4 * f64::from(inside(i, 3, 7) && inside(j, 1, 4))
    };
    (0..side * side)
        .map(|n| level(n % side, n / side))
        .collect()
}

fn noisy(clean: &[f64], level: f64) -> Vec<f64> {
    clean
        .iter()
        .zip(noise(clean.len(), 1))
        .map(|(y, e)| y + level * e)
        .collect()
}

fn denoising(side: usize, unit: f64) -> (Problem, BlockId) {
    let y = Vec::from_iter(noisy(&picture(side), 0.2).iter().map(|y| unit * y));
    let mut problem = Problem::new();
    let x = problem.add_block(
        "image",
        &y[..],
        TotalVariation::isotropic(0.1 * unit, (side, side)).unwrap(),
    );
    problem.add_term(LinearFit::least_squares(Identity::new(y.len()), &y).on(x));
    (problem, x)
}

/// Under every tolerance, `Converged` must put the objective about that near to an inner solve's.
fn assert_gap_is_true(problem: Problem, x: BlockId) -> Result<()> {
    let exact = Solver::new(problem.clone())
        .update(x, Inertial::new(ForwardBackward::new(Majorant)))
        .solve()?;
    assert_eq!(exact.outcome(), Outcome::Converged);
    check::update(&PrimalDual::new(), &problem, x)?;
    for tolerance in [1e-3, 1e-5, 1e-7] {
        let solver = Solver::new(problem.clone()).update(x, PrimalDual::new());
        let found = solver.stop(Stop::stationary(tolerance)).solve()?;
        let excess = found.objective() / exact.objective() - 1.0;
        assert!(
            found.outcome() == Outcome::Converged && excess.abs() <= tolerance,
            "{problem:?}: {} {excess:e} above",
            found.outcome()
        );
        assert_never_rises(found.history());
    }
    Ok(())
}

#[test]
fn denoising_converges_truly_in_any_units() -> Result<()> {
    for unit in [1e-6, 1.0, 1e6] {
        let (problem, x) = denoising(16, unit);
        assert_gap_is_true(problem, x)?;
    }
    Ok(())
}

#[test]
fn deblurring_converges_truly_under_least_squares_and_under_counts() -> Result<()> {
    let mut blur = Convolution2d::new((12, 12), Mat::full(3, 3, 1.0 / 9.0).as_ref())?;
    let mut y = vec![0.0; 14 * 14];
    blur.apply(&picture(12), &mut y);
    let counts = Vec::from_iter(noisy(&y, 0.05).iter().map(|y| (30.0 * y + 2.0).round()));
    for fit in [
        LinearFit::least_squares(blur.clone(), &noisy(&y, 0.05)),
        LinearFit::poisson(blur, &counts),
    ] {
        let mut problem = Problem::new();
        let edges = Sparsity::l1(0.01)?.through(Gradient::new((12, 12))?);
        let x = problem.add_block("image", [1.0; 144], edges.within(NonNegative));
        problem.add_term(fit.on(x));
        assert_gap_is_true(problem, x)?;
    }
    Ok(())
}

#[test]
fn a_bound_on_the_residual_is_met_with_exact_zeros() -> Result<()> {
    let a = faer::MatRef::from_column_major_slice(&noise(30 * 80, 1), 30, 80).to_owned();
    let y = noisy(
        &times(&a, &Vec::from_iter((0..80).map(|n| f64::from(n % 20 == 0)))),
        0.1,
    );
    let mut problem = Problem::new();
    let fits = Ball::l2(0.5)?.of_residual(Dense::new(a.as_ref())?, &y);
    let x = problem.add_block("x", [0.0; 80], Sparsity::l1(1.0)?.within(fits));
    let solution = Solver::new(problem.clone())
        .update(x, PrimalDual::new())
        .solve()?;
    let misfit = relative_error(&times(&a, &solution[x]), &y) * dot(&y, &y).sqrt();
    assert!((misfit - 0.5).abs() < 1e-9 && solution[x].iter().filter(|&&x| x == 0.0).count() >= 50);
    assert_gap_is_true(problem, x)
}

#[test]
fn an_update_that_hands_nothing_over_meets_no_rule_by_that() -> Result<()> {
    let (problem, x) = denoising(16, 1.0);
    let least = Solver::new(problem.clone())
        .update(x, ForwardBackward::new(Majorant))
        .solve()?
        .objective();
    for stop in [Stop::small_step(x, 1e-3), Stop::small_decrease(1e-5)] {
        let found = Solver::new(problem.clone())
            .update(x, PrimalDual::new().steps(1))
            .stop(stop)
            .solve()?;
        assert!(found.outcome() == Outcome::Converged && found.objective() < least * (1.0 + 1e-5));
    }
    assert_refused(
        Solver::new(problem)
            .update(x, PrimalDual::new().steps(0))
            .solve(),
        "positive",
    );

    let mut problem = Problem::new();
    let x = problem.add_block("x", [1.0], Sparsity::l0(1.0)?);
    assert_refused(
        Solver::new(problem).update(x, PrimalDual::new()).solve(),
        "not convex",
    );
    Ok(())
}

/// A megapixel must fit in 300 MB, with the caller's own copy of the data.
#[test]
fn total_variation_takes_under_300_megabytes_a_megapixel() {
    let solve = || {
        let solution = Solver::automatic(denoising(128, 1.0).0)
            .stop(Stop::stationary(1e-3))
            .solve();
        assert_eq!(solution.unwrap().outcome(), Outcome::Converged);
    };
    let bytes = allocation_counter::measure(solve).bytes_max / (128 * 128);
    assert!(bytes * 1024 * 1024 < 300_000_000, "{bytes} a pixel");
}

#[test]
fn blind_deblurring_finds_the_kernel_under_total_variation() -> Result<()> {
    let (side, truth) = (24, picture(24));
    let blur = faer::mat![[0.0, 0.1, 0.2], [0.1, 0.2, 0.1], [0.25, 0.05, 0.0]];
    let mut y = vec![0.0; 26 * 26];
    Convolution2d::new((side, side), blur.as_ref())?.apply(&truth, &mut y);

    let mut problem = Problem::new();
    let edges = TotalVariation::isotropic(2e-3, (side, side))?.within(Bounds::new(0.0, 1.0)?);
    let image = problem.add_matrix("image", Mat::full(side, side, 0.3).as_ref(), edges);
    let kernel = problem.add_matrix(
        "kernel",
        Mat::full(3, 3, 1.0 / 9.0).as_ref(),
        Simplex::unit(),
    );
    problem.add_term(Fit::new(
        Convolved::new(image, kernel),
        &noisy(&y, 0.005),
        Square,
    ));
    let mut solver = Solver::automatic(problem);
    assert!(solver.plan()?.contains("image: PrimalDual"));
    let solution = solver.solve()?;
    assert_eq!(solution.outcome(), Outcome::Converged);
    assert_never_rises(solution.history());
    let errors = (
        relative_error(&solution[image], &truth),
        (solution.blocks().matrix(kernel) - &blur).norm_l2() / blur.norm_l2(),
    );
    assert!(
        errors.0 < 0.03 && errors.1 < 0.08,
        "{errors:?} after {}",
        solution.iterations()
    );
    Ok(())
}
