//! The active-set update, against the conditions of optimality and against trying every support.

use pendantss::faer::{Mat, linalg::solvers::SolveLstsq};
use pendantss::joint::ActiveSet;
use pendantss::operators::{Convolution, Dense, convolve, gaussian_kernel};
use pendantss::prox::Sparsity;
use pendantss::sets::{NonNegative, Simplex};
use pendantss::terms::LinearFit;
use pendantss::{Outcome, Penalty, Problem, Solver};
use proptest::prelude::*;

use crate::support::*;

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_lasso_under_a_wide_kernel_ends_at_its_optimum(
        seed in 0..1000_u64,
        sd in 1.0..8.0_f64,
        is_signed: bool,
    ) {
        let kernel = gaussian_kernel(41, sd).unwrap();
        let truth: Vec<f64> = noise(120, seed).iter().map(|&z| if z.abs() > 1.9 { 9.0 * z } else { 0.0 }).collect();
        let y: Vec<f64> = (convolve(&truth, &kernel).iter().zip(noise(160, seed + 1))).map(|(y, z)| y + 0.05 * z).collect();
        let lasso = Sparsity::l1(0.03).unwrap();
        let mut problem = Problem::new();
        let x = problem.add_block("x", vec![0.0; 120], if is_signed { lasso } else { lasso.within(NonNegative) });
        problem.add_term(LinearFit::least_squares(Convolution::new(120, &kernel[..]).unwrap(), &y).on(x));
        let solution = Solver::new(problem).joint([x], ActiveSet::new().neighbourhood(sd as usize)).solve().unwrap();
        prop_assert_eq!(solution.outcome(), Outcome::Converged);
        assert_never_rises(solution.history());
        let residual: Vec<f64> = y.iter().zip(convolve(&solution[x], &kernel)).map(|(y, fit)| y - fit).collect();
        for (n, &spike) in solution[x].iter().enumerate() {
            let pull = dot(&kernel, &residual[n..]);
            if spike != 0.0 {
                prop_assert!((pull - 0.03 * spike.signum()).abs() < 1e-6);
            }
            prop_assert!(pull < 0.03 + 1e-6 && (!is_signed || pull > -0.03 - 1e-6));
        }
    }
}

#[test]
fn under_l0_it_drops_the_columns_that_do_not_pay_and_refits_the_others() {
    let entries = noise(40 * 8, 1);
    let a = Mat::from_fn(40, 8, |m, n| entries[8 * m + n] + entries[8 * m]);
    let truth = [3.0, 0.0, 0.0, 2.0, 0.0, 0.0, 4.0, 0.0];
    let y: Vec<f64> = times(&a, &truth)
        .iter()
        .zip(noise(40, 2))
        .map(|(y, z)| y + z)
        .collect();
    let least_squares = |support: u32| {
        let used: Vec<usize> = (0..8).filter(|n| support >> n & 1 == 1).collect();
        let (part, y) = (
            Mat::from_fn(40, used.len(), |m, k| a[(m, used[k])]),
            Mat::from_fn(40, 1, |m, _| y[m]),
        );
        (&part * part.qr().solve_lstsq(&y) - &y).squared_norm_l2() / 2.0 + 4.0 * used.len() as f64
    };
    let lowest = (1..256).map(least_squares).fold(f64::INFINITY, f64::min);

    let mut problem = Problem::new();
    let x = problem.add_block("x", [1.0; 8], Sparsity::l0(4.0).unwrap());
    problem.add_term(LinearFit::least_squares(Dense::new(a.as_ref()).unwrap(), &y).on(x));
    let solution = Solver::new(problem)
        .joint([x], ActiveSet::new())
        .solve()
        .unwrap();
    approx::assert_relative_eq!(solution.objective(), lowest, max_relative = 1e-9);
}

#[test]
fn a_set_that_ties_the_entries_is_refused() {
    let (problem, x) = Bowl::new(&[1.0; 3], &[1.0; 3]).within(Simplex::unit());
    assert_refused(
        Solver::new(problem).joint([x], ActiveSet::new()).solve(),
        "`GaussNewton`",
    );
}
