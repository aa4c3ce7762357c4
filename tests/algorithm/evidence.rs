//! The marginal likelihood, against the density of the data and against a sum over a line.

use std::f64::consts::TAU;

use pendantss::faer::{Mat, linalg::solvers::Solve};
use pendantss::joint::GaussNewton;
use pendantss::operators::Diagonal;
use pendantss::potentials::Square;
use pendantss::sets::{Simplex, Unconstrained};
use pendantss::terms::{LinearFit, Separable};
use pendantss::{Penalty, Problem, SmoothTerm, Solver};

use crate::support::*;

#[test]
fn that_of_ridge_regression_is_the_normal_density_of_the_data_from_any_point() {
    let (a, y, weight) = (matrix::<f64>(9, 4), noise(9, 1), 2.5);
    let spread = Mat::<f64>::identity(9, 9) + &a * a.transpose() / weight;
    let column = Mat::from_fn(9, 1, |m, _| y[m]);
    let distance = (column.transpose() * spread.partial_piv_lu().solve(&column))[(0, 0)];
    let density = -(9.0 * TAU.ln() + spread.determinant().ln() + distance) / 2.0;

    let mut problem = Problem::new();
    let x = problem.add_block("x", noise(4, 2), Unconstrained);
    problem.add_term(LinearFit::least_squares(dense(9, 4), &y).on(x));
    problem.add_term(Separable::new(Square).on(x).times(weight));
    let integral = Solver::new(problem)
        .joint([x], GaussNewton::new())
        .log_evidence([x])
        .unwrap();
    let factors = 4.0 / 2.0 * (weight / TAU).ln() - 9.0 / 2.0 * TAU.ln();
    approx::assert_relative_eq!(integral + factors, density, max_relative = 1e-10);
}

#[test]
fn a_kept_sum_confines_the_integral_to_its_line() {
    let objective = |t: f64| ((30.0 * t - 14.0).powi(2) + (20.0 * (1.0 - t) - 12.0).powi(2)) / 2.0;
    let steps = (0..10_000).map(|n| (-objective(f64::from(n) / 1e4)).exp());
    let along_the_line = steps.sum::<f64>() * 2.0_f64.sqrt() / 1e4;

    let mut problem = Problem::new();
    let x = problem.add_block("x", [0.5, 0.5], Simplex::unit());
    let scales = Diagonal::new(vec![30.0, 20.0]).unwrap();
    problem.add_term(LinearFit::least_squares(scales, &[14.0, 12.0]).on(x));
    let integral = Solver::new(problem)
        .joint([x], GaussNewton::new())
        .log_evidence([x])
        .unwrap();
    approx::assert_abs_diff_eq!(integral, along_the_line.ln(), epsilon = 1e-8);
}
