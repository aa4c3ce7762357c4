//! Outcomes in narrow valleys, at singular minima, and during long inner solves.

use std::time::Duration;

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use pendantss::forward::{Curve, MatrixProduct};
use pendantss::joint::GaussNewton;
use pendantss::metrics::Majorant;
use pendantss::operators::{Dense, Differences, Gradient, Identity};
use pendantss::potentials::{SmoothAbs, Square};
use pendantss::prox::{NuclearNorm, Sparsity, TotalVariation};
use pendantss::sets::{Bounds, NonNegative, Unconstrained};
use pendantss::terms::{self, Fit, LinearFit, Separable};
use pendantss::updates::{CoordinateDescent, ForwardBackward, Inertial};
use pendantss::{
    BlockId, Blocks, Control, ConvexSet, Forward, Outcome, Penalty, Problem, Prox, Result,
    SmoothTerm, Solution, Solver,
};
use proptest::prelude::*;

use crate::support::*;

/// The least-squares solutions by three updates and by Gauss-Newton steps.
fn solutions(a: &Mat<f64>, y: &[f64], iterations: usize) -> ([Solution; 4], BlockId) {
    let mut problem = Problem::new();
    let x = problem.add_block("x", vec![0.0; a.ncols()], Unconstrained);
    problem.add_term(LinearFit::least_squares(Dense::new(a.as_ref()).unwrap(), y).on(x));
    let solver = || Solver::new(problem.clone()).max_iterations(iterations);
    let solvers = [
        solver().update(x, ForwardBackward::new(Majorant)),
        solver().update(x, CoordinateDescent::new()),
        solver().update(x, Inertial::new(ForwardBackward::new(Majorant))),
        solver().joint([x], GaussNewton::new()),
    ];
    (solvers.map(|mut solver| solver.solve().unwrap()), x)
}

#[test]
fn a_line_against_dates_is_right_or_ill_conditioned() {
    let y: Vec<f64> = (0..20).map(|n| 100.0 + 0.5 * f64::from(n)).collect();
    for origin in [2.46e6, 1.7e9] {
        let a = Mat::from_fn(20, 2, |i, j| (origin + i as f64).powi(j as i32));
        let (found, x) = solutions(&a, &y, 10_000);
        let is_right = |solution: &Solution| (solution[x][1] - 0.5).abs() < 1e-4;
        assert_eq!(found[0].outcome(), Outcome::IllConditioned);
        assert!(found[0].outcome().to_string().contains("GaussNewton"));
        for solution in &found {
            assert!(
                solution.outcome() != Outcome::Converged || is_right(solution),
                "{:?}",
                &solution[x]
            );
        }
        assert!(origin > 1e9 || (found[3].outcome() == Outcome::Converged && is_right(&found[3])));
    }
}

#[test]
fn a_valley_across_two_blocks_is_seen() {
    let column = |power| {
        Dense::new(Mat::from_fn(20, 1, |i, _| (1e8 + i as f64).powi(power)).as_ref()).unwrap()
    };
    let y: Vec<f64> = (0..20).map(|n| 100.0 + 0.5 * f64::from(n)).collect();
    let mut problem = Problem::new();
    let [level, slope] =
        ["level", "slope"].map(|name| problem.add_block(name, [5e-7], Unconstrained));
    let part = |power, block| pendantss::forward::Linear::new(column(power), block);
    problem.add_term(Fit::new(part(0, level).plus(part(1, slope)), &y, Square));
    let update = ForwardBackward::new(Majorant);
    let mut solver = Solver::new(problem)
        .update(level, update.clone())
        .update(slope, update);
    assert_eq!(solver.solve().unwrap().outcome(), Outcome::IllConditioned);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn with_nearly_dependent_columns_converged_means_the_exact_objective(
        seed in 0..10_000_u64,
        columns in prop::sample::select(vec![2_usize, 3, 5, 8, 40]),
        decades in 1.0..7.0_f64,
        all_alike in any::<bool>(),
    ) {
        let rows = 3 * columns + 5;
        let entries = noise(rows * columns, seed);
        let a = Mat::from_fn(rows, columns, |i, j| match (j, entries[i + rows * j]) {
            (1.., own) if all_alike || j == 1 => entries[i] + 10_f64.powf(-decades) * own,
            (_, own) => own,
        });
        let y: Vec<f64> = (times(&a, &vec![3.0; columns]).iter().zip(noise(rows, seed + 1))).map(|(fit, noise)| fit + noise).collect();
        let target = Mat::from_fn(rows, 1, |i, _| y[i]);
        let least = (&a * a.qr().solve_lstsq(&target) - &target).squared_norm_l2() / 2.0;
        let found = solutions(&a, &y, 500).0;
        for solution in &found {
            let excess = solution.objective() / least - 1.0;
            prop_assert!(solution.outcome() != Outcome::Converged || excess < 1e-6, "converged {excess:e} above");
        }
        prop_assert!(decades > 5.0 || found[3].outcome() == Outcome::Converged);
    }
}

/// Fits the residuals that `formula(index, x, gradient)` gives to zero.
fn by_gauss_newton(
    start: &[f64],
    rows: usize,
    formula: fn(usize, &[f64], &mut [f64]) -> f64,
) -> Solution {
    let mut problem = Problem::new();
    let x = problem.add_block("x", start, Unconstrained);
    problem.add_term(Fit::new(
        Curve::new(x, Vec::from_iter(0..rows), formula),
        &vec![0.0; rows],
        Square,
    ));
    Solver::new(problem)
        .joint([x], GaussNewton::new())
        .solve()
        .unwrap()
}

/// Problems 23 and 13 of Moré, Garbow and Hillstrom, ACM Transactions on Mathematical Software 7, 1981.
#[test]
fn entries_that_pass_near_zero_or_end_there_converge() {
    let start: Vec<f64> = (1..=10).map(f64::from).collect();
    let penalty = by_gauss_newton(&start, 11, |i, x, gradient| {
        if i < 10 {
            gradient[i] = 1e-5_f64.sqrt();
            return gradient[i] * (x[i] - 1.0);
        }
        (0..10).for_each(|n| gradient[n] = 2.0 * x[n]);
        dot(x, x) - 0.25
    });
    assert_eq!(penalty.outcome(), Outcome::Converged);
    assert!((2.0 * penalty.objective() / 7.08765e-5 - 1.0).abs() < 1e-5);

    let singular = by_gauss_newton(&[3.0, -1.0, 0.0, 1.0], 4, |i, x, gradient| {
        let (five, ten) = (5_f64.sqrt(), 10_f64.powf(0.25));
        let row = [
            [1.0, 10.0, 0.0, 0.0],
            [0.0, 0.0, five, -five],
            [0.0, 1.0, -2.0, 0.0],
            [ten, 0.0, 0.0, -ten],
        ][i];
        let inner = dot(&row, x);
        gradient.copy_from_slice(&row.map(|a| if i < 2 { a } else { 2.0 * inner * a }));
        if i < 2 { inner } else { inner * inner }
    });
    assert!(singular.outcome() == Outcome::Converged && singular.iterations() < 100);
    assert!(singular.objective() < 1e-24);
}

#[test]
fn rest_at_the_answer_is_not_a_stall() -> Result<()> {
    for y in [2.02, 2.05, 2.1, 2.2, 2.5] {
        let mut problem = Problem::<f64>::new();
        let x = problem.add_block("x", [1.0], Unconstrained);
        problem.add_term(LinearFit::least_squares(Identity::new(1), &[y]).on(x));
        problem.add_term(Separable::new(SmoothAbs::new(0.01)?).on(x).times(2.0));
        let solution = Solver::new(problem)
            .joint([x], GaussNewton::new())
            .solve()?;
        let found = solution[x][0];
        assert_eq!(solution.outcome(), Outcome::Converged);
        assert!((found - y + 2.0 * found / found.hypot(0.01)).abs() < 1e-5);
    }

    let mut problem = Problem::new();
    let x = problem.add_block("x", [1.0], Unconstrained);
    problem.add_term(
        terms::from_fn(
            |x: &[f64]| 1.0 + x[0].powi(4),
            |x, g| g[0] = 4.0 * x[0].powi(3),
        )
        .on(x),
    );
    let solution = Solver::new(problem)
        .joint([x], GaussNewton::new())
        .solve()?;
    assert!(
        solution.outcome() == Outcome::Converged && solution.objective() < 1.0 + 1e-11,
        "{solution:?}"
    );
    Ok(())
}

#[test]
fn exact_completion_of_a_matrix_converges() -> Result<()> {
    for seed in 0..4 {
        let (left, right, chance) = (noise(24, seed), noise(20, seed + 10), noise(120, seed + 20));
        let rank = 1 + seed as usize % 2;
        let truth: Vec<f64> = (0..120)
            .map(|n| {
                (0..rank)
                    .map(|k| left[n % 12 + 12 * k] * right[n / 12 + 10 * k])
                    .sum()
            })
            .collect();
        let bound = |far: f64| {
            Vec::from_iter((0..120).map(|n| if chance[n] < 0.5 { truth[n] } else { far }))
        };
        let known = Bounds::per_entry(&bound(f64::NEG_INFINITY), &bound(f64::INFINITY))?;
        let mut norm = NuclearNorm::new(1.0, (12, 10))?;
        let mut problem = Problem::new();
        let x = problem.add_block("x", [0.0; 120], norm.clone().within(known));
        let solution = Solver::new(problem)
            .update(x, ForwardBackward::new(Majorant))
            .solve()?;
        assert_eq!(
            solution.outcome(),
            Outcome::Converged,
            "{seed} {:?}",
            solution.history()
        );
        assert!(solution.objective() <= norm.value(&truth) * (1.0 + 1e-7));
    }
    Ok(())
}

/// The cube of each entry, with no Jacobian.
#[derive(Clone)]
struct Cubed(BlockId);

impl Forward for Cubed {
    fn predict(&mut self, x: &Blocks, out: &mut [f64]) {
        out[0] = x[self.0][0].powi(3);
    }

    fn apply_adjoint(&mut self, x: &Blocks, _: BlockId, rows: &[f64], out: &mut [f64]) {
        out[0] = 3.0 * x[self.0][0].powi(2) * rows[0];
    }

    fn depends_on(&self, block: BlockId) -> bool {
        block == self.0
    }
}

#[test]
fn what_gauss_newton_lacks_is_named() -> Result<()> {
    let alone = |problem, x| Solver::new(problem).joint([x], GaussNewton::new());
    let (problem, x) =
        Bowl::new(&[3.0, 1.0], &[1.0; 2]).within(NonNegative.through(Differences::new(2, 1)?));
    assert_refused(alone(problem, x).progress(), "has no method `face`");

    let mut problem = Problem::new();
    let x = problem.add_block("x", [1.0], Unconstrained);
    problem.add_term(Fit::new(Cubed(x), &[8.0], Square));
    assert_refused(
        alone(problem.clone(), x).solve(),
        "neither `apply_jacobian` nor `column`",
    );
    let solution = alone(problem, x)
        .update(x, ForwardBackward::new(Majorant))
        .solve()?;
    assert!((solution[x][0] - 2.0).abs() < 1e-6);

    let mut problem = Problem::new();
    let w = problem.add_matrix("W", Mat::<f64>::ones(2, 2).as_ref(), Unconstrained);
    problem.add_term(Fit::new(MatrixProduct::new(w, w), &[1.0; 4], Square));
    assert_refused(problem.objective(), "one block as both factors");
    Ok(())
}

#[test]
fn a_long_inner_solve_hears_a_limit_and_goes_on_to_the_same_answer() -> Result<()> {
    let shape = (128, 128);
    let y = noise(128 * 128, 1);
    let penalties = [
        TotalVariation::isotropic(0.3, shape)?,
        Sparsity::l1(0.3)?.through(Gradient::new(shape)?),
    ];
    for mut penalty in penalties {
        let mut problem = Problem::new();
        let x = problem.add_block("x", &y[..], penalty.clone());
        problem.add_term(LinearFit::least_squares(Identity::new(y.len()), &y).on(x));
        let mut solver = Solver::new(problem).update(x, ForwardBackward::new(Majorant));
        // One step would solve it, so a point that has not moved shows that the step broke off.
        let late = solver.clone().time_limit(Duration::ZERO).solve()?;
        assert!(late.outcome() == Outcome::TimeLimit && late[x] == y);
        let cancelled = solver.solve_with(|_| Control::Cancel)?;
        assert!(cancelled.outcome() == Outcome::Cancelled && cancelled[x] == y);

        let (solution, mut expected) = (solver.solve()?, y.clone());
        penalty.prox(&mut expected, 1.0);
        assert_eq!(solution.outcome(), Outcome::Converged);
        assert!(relative_error(&solution[x], &expected) < 1e-7);
    }
    Ok(())
}
