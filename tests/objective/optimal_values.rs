//! Every kind of convex combination against CVXPY's optimal value, which `optimal_values.py` found
//! for the same problem and wrote to `optimal_values.txt`.

use approx::assert_relative_eq;
use pendantss::faer::MatRef;
use pendantss::metrics::{FixedDiagonal, Majorant};
use pendantss::operators::{Dense, Differences, Gradient};
use pendantss::prox::{GroupL2, IntoProx, NuclearNorm, Sparsity, Stretches, TotalVariation};
use pendantss::sets::*;
use pendantss::terms::LinearFit;
use pendantss::updates::{ForwardBackward, Inertial, PrimalDual};
use pendantss::{
    BlockId, BlockUpdate, Outcome, Penalty, Problem, Prox, Real, Result, Solver, check,
};

use crate::support::{assert_never_rises, wave};

const SHAPE: (usize, usize) = (4, 3);
pub const LEN: usize = 12;
const ROWS: usize = 15;

pub type Case<T> = (&'static str, Box<dyn Prox<T>>);

fn scatter<T: Real>(rows: usize, phase: f64) -> Result<Dense<T>> {
    Dense::new(MatRef::from_column_major_slice(
        &wave(rows * LEN, phase),
        rows,
        LEN,
    ))
}

pub fn cases<T: Real>() -> Result<Vec<Case<T>>> {
    let (of, small, large) = (T::of, T::of(0.3), T::of(0.8));
    let (l1, variation) = (Sparsity::l1(small)?, TotalVariation::new(small)?);
    let trend = l1.clone().through(Differences::new(LEN, 2)?);
    let groups = GroupL2::new(large, [0..4, 4..8, 8..12])?;
    let (isotropic, nuclear) = (
        TotalVariation::isotropic(small, SHAPE)?,
        NuclearNorm::new(large, SHAPE)?,
    );
    let (a, y) = (scatter(5, 0.4)?, wave(5, 3.0));
    let ball = Ball::l2(of(0.5))?.of_residual(a.clone(), &y);
    let short_trend = l1.clone().through(Differences::new(5, 2)?);
    let cap = Bounds::new(-T::infinity(), of(0.2))?;
    macro_rules! boxed {
        ($($name:literal => $part:expr,)*) => { vec![$(($name, $part.into_prox())),*] };
    }
    Ok(boxed! {
        "weighted l1" => l1.clone().weights(Vec::from_iter((0..LEN).map(|n| of((n % 3) as f64)))),
        "l1 in two boxes" => l1.clone().within(NonNegative).within(cap.clone()),
        "l1 in a ball" => l1.clone().within(Ball::l2(of(0.4))?),
        "l1 in a shifted ball" => l1.clone().within(Ball::l2(of(1.0))?.centred_at(wave(LEN, 2.0))),
        "l1 on a plane" => l1.clone().within(Hyperplane::new([of(1.0); LEN], of(1.0))?),
        "elastic net of differences" => Sparsity::elastic_net(small, of(2.0))?.through(Differences::new(LEN, 1)?),
        "positive groups" => groups.clone().within(NonNegative),
        "sparse groups" => groups.clone().plus(l1.clone()),
        "groups in a box" => groups.within(Ball::l_infinity(of(0.1))?),
        "positive variation" => variation.clone().within(NonNegative),
        "fused lasso" => l1.clone().plus(variation.clone()),
        "variation on the simplex" => variation.clone().within(Simplex::unit()),
        "trend" => trend.clone(),
        "positive sparse trend" => trend.clone().plus(l1.clone().within(NonNegative)),
        "monotone trend" => trend.clone().within(Monotone::increasing()),
        "trend on a support" => trend.within(Support::new(3..LEN)),
        "convex curve" => NonNegative.through(Differences::new(LEN, 2)?),
        "absolute residual" => l1.clone().of_residual(a.clone(), &y),
        "residual ball" => ball.clone(),
        "positive residual ball" => Intersection::new(ball.clone(), NonNegative),
        "l1 in a positive residual ball" => l1.clone().within(ball).within(NonNegative),
        "residual box" => l1.clone().within(Ball::l_infinity(of(0.1))?.of_residual(a.clone(), &y)),
        "residual l1 ball" => l1.clone().within(Ball::l1(of(0.5))?.of_residual(a.clone(), &y)),
        "trend of a residual" => l1.clone().of_residual(Differences::new(5, 2)?, &wave(3, 1.0)).of_residual(a, &y),
        "isotropic" => isotropic.clone(),
        "isotropic in a box" => isotropic.clone().within(Intersection::new(NonNegative, cap)),
        "anisotropic" => l1.clone().through(Gradient::new(SHAPE)?),
        "nuclear" => nuclear.clone(),
        "positive nuclear" => nuclear.clone().within(NonNegative),
        "sparse nuclear" => nuclear.plus(l1.clone()),
        "stretches" => Stretches::new().then(2, Unconstrained).then(5, l1).then(5, short_trend),
        "variation of rows" => Stretches::rows(SHAPE, variation),
        "rows on the simplex" => Product::rows(SHAPE, Simplex::unit()),
        "isotropic, columns on the simplex" => isotropic.within(Product::columns(SHAPE, Simplex::unit())),
        "symmetric" => Symmetric::new(),
        "symmetric simplex" => Symmetric::new().on_simplex(),
        "unimodal" => Unimodal::about(4),
        "unimodal simplex" => Unimodal::about(4).on_simplex(),
        "bell" => Unimodal::symmetric().on_simplex(),
    })
}

fn optimal_value(name: &str) -> f64 {
    let mut lines = include_str!("optimal_values.txt").lines();
    let value = lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    value.expect("a stored value").parse().unwrap()
}

/// Solves every case by `update`, and returns the histories.
fn reaches_the_optimum<T: Real>(
    update: impl BlockUpdate<T> + Clone + 'static,
    tolerance: f64,
) -> Result<Vec<Vec<T>>> {
    is_solved_by(
        |problem, x| Solver::new(problem).update(x, update.clone()),
        tolerance,
    )
}

fn is_solved_by<T: Real>(
    solver: impl Fn(Problem<T>, BlockId) -> Solver<T>,
    tolerance: f64,
) -> Result<Vec<Vec<T>>> {
    let weights = Vec::from_iter((0..ROWS).map(|m| T::of(1.0 + (m % 4) as f64)));
    let y = Vec::from_iter(wave::<T>(ROWS, 0.3).into_iter().map(|y| y + y));
    let fit = LinearFit::least_squares(scatter(ROWS, 1.0)?, &y).weights(weights);
    let solve = |(name, part): Case<T>| {
        let mut problem = Problem::new();
        let x = problem.add_block(name, [T::zero(); LEN], part);
        problem.add_term(fit.clone().on(x));
        let solution = solver(problem, x).solve()?;
        let error = solution.objective().as_f64() / optimal_value(name) - 1.0;
        let outcome = solution.outcome();
        assert!(
            outcome == Outcome::Converged && error.abs() < tolerance,
            "{name}: {outcome}, off by {error:e}"
        );
        Ok(solution.history().to_vec())
    };
    cases()?.into_iter().map(solve).collect()
}

#[test]
fn under_the_majorant() -> Result<()> {
    let histories = reaches_the_optimum(ForwardBackward::new(Majorant).step(1.9), 1e-6)?;
    histories
        .iter()
        .for_each(|history| assert_never_rises(history));
    Ok(())
}

#[test]
fn with_inertia_in_an_uneven_metric() -> Result<()> {
    let metric = FixedDiagonal::new(Vec::from_iter(
        (0..LEN).map(|n| 30.0 * f64::from(1 << (n % 4))),
    ))?;
    let histories = reaches_the_optimum(Inertial::new(ForwardBackward::new(metric)), 1e-6)?;
    histories
        .iter()
        .for_each(|history| assert_never_rises(history));
    Ok(())
}

#[test]
fn by_the_solvers_own_choice_and_by_primal_dual_steps() -> Result<()> {
    let chosen = is_solved_by(|problem, _| Solver::automatic(problem), 1e-6)?;
    let histories = chosen
        .into_iter()
        .chain(reaches_the_optimum(PrimalDual::new(), 1e-6)?);
    histories.for_each(|history| assert_never_rises(&history));
    Ok(())
}

#[test]
fn in_single_precision() -> Result<()> {
    is_solved_by::<f32>(|problem, _| Solver::automatic(problem), 1e-4)?;
    reaches_the_optimum::<f32>(PrimalDual::new(), 1e-4)?;
    reaches_the_optimum::<f32>(ForwardBackward::new(Majorant), 1e-4).map(drop)
}

/// A check makes thousands of inner solves, so the cases take turns in the two precisions.
#[test]
fn each_passes_its_check() -> Result<()> {
    fn every_other<T: Real>(first: usize) -> Result<()> {
        for (name, part) in cases::<T>()?.into_iter().skip(first).step_by(2) {
            assert_eq!(check::prox(&part, &wave(LEN, 0.5)).err(), None, "{name}");
        }
        Ok(())
    }
    every_other::<f64>(0).and_then(|()| every_other::<f32>(1))
}

/// A part that has just worked in another metric must give what a new one gives.
#[test]
fn a_warm_start_survives_weights_over_many_decades() -> Result<()> {
    for (name, mut warm) in cases::<f64>()? {
        warm.prepare(LEN)?;
        let cold = warm.clone();
        for (phase, decades) in [(1.0, 0.0), (2.0, 4.0), (3.0, 1.0), (4.0, 3.0), (5.0, 0.0)] {
            let weight = |power: f64| 10_f64.powf(decades * power);
            let weights = Vec::from_iter(wave(LEN, 7.0 * phase).into_iter().map(weight));
            let (mut found, mut expected) = (wave(LEN, phase), wave(LEN, phase));
            if warm.prox_in_metric(&mut found, &weights) {
                assert!(cold.clone().prox_in_metric(&mut expected, &weights));
                assert_ne!(
                    warm.accuracy(),
                    pendantss::prox::Accuracy::Unfinished,
                    "{name} at {phase}"
                );
                assert_relative_eq!(found[..], expected[..], epsilon = 1e-9);
            }
        }
    }
    Ok(())
}
