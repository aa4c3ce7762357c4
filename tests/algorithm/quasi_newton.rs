//! L-BFGS, against published minima and exact solutions.

use faer::Mat;
use pendantss::joint::{GaussNewton, Lbfgs};
use pendantss::operators::Dense;
use pendantss::prox::NuclearNorm;
use pendantss::sets::{Bounds, Unconstrained};
use pendantss::terms::{self, LinearFit};
use pendantss::{Outcome, Penalty, Problem, Real, Solver, check};
use proptest::prelude::*;

use crate::support::*;

fn rosenbrock<T: Real>(pairs: usize) -> (Problem<T>, pendantss::BlockId) {
    let (one, two, hundred) = (T::one(), T::of(2.0), T::of(100.0));
    let value = move |x: &[T]| {
        x.chunks(2)
            .map(|x| (one - x[0]).powi(2) + hundred * (x[1] - x[0] * x[0]).powi(2))
            .sum()
    };
    let gradient = move |x: &[T], out: &mut [T]| {
        for (x, out) in x.chunks(2).zip(out.chunks_mut(2)) {
            out[1] = two * hundred * (x[1] - x[0] * x[0]);
            out[0] = -two * (one - x[0] + x[0] * out[1]);
        }
    };
    let mut problem = Problem::new();
    let x = problem.add_block("x", [T::of(-1.2), one].repeat(pairs), Unconstrained);
    problem.add_term(terms::from_fn(value, gradient).on(x));
    (problem, x)
}

#[test]
fn it_follows_rosenbrocks_valley_in_a_few_dozen_steps() {
    fn in_precision<T: Real>(pairs: usize, tolerance: f64) {
        let (problem, x) = rosenbrock::<T>(pairs);
        check::joint_update(&Lbfgs::new(), &Solver::new(problem.clone()), [x]).unwrap();
        let solution = Solver::new(problem)
            .joint([x], Lbfgs::new())
            .solve()
            .unwrap();
        assert!(
            solution.outcome() == Outcome::Converged && solution.iterations() < 70,
            "{solution:?}"
        );
        assert!(
            solution[x]
                .iter()
                .all(|x| (x.as_f64() - 1.0).abs() < tolerance)
        );
    }
    in_precision::<f64>(1, 1e-7);
    in_precision::<f64>(500, 1e-7);
    in_precision::<f32>(1, 1e-3);
}

#[test]
fn a_step_allocates_nothing_and_bad_settings_are_refused() {
    let (problem, x) = rosenbrock::<f64>(3);
    let solver = |update| Solver::new(problem.clone()).joint([x], update);
    assert_refused(solver(Lbfgs::new().memory(0)).solve(), "from 1 to 100");
    let mut solver = solver(Lbfgs::new().memory(3));
    solver.step().unwrap();
    let steps = || (0..20).for_each(|_| assert_eq!(solver.step(), Ok(None)));
    assert_eq!(allocation_counter::measure(steps).count_total, 0);

    let mut problem = Problem::new();
    let x = problem.add_block("x", [1.0], NuclearNorm::new(1.0, (1, 1)).unwrap());
    assert_refused(
        Solver::new(problem).joint([x], Lbfgs::new()).solve(),
        "has no method `face`",
    );
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn within_bounds_and_in_unlike_units_it_agrees_with_gauss_newton(seed in 0..10_000_u64, columns in 2..30_usize, decades in 0.0..4.0_f64) {
        let (rows, scales) = (2 * columns, Vec::from_iter(noise(columns, seed).iter().map(|u| 10_f64.powf(decades * u / 2.0))));
        let entries = noise(rows * columns, seed + 1);
        let a = Mat::from_fn(rows, columns, |i, j| entries[i + rows * j] * scales[j]);
        let bound = |level: f64| Vec::from_iter(scales.iter().map(|scale| level / scale));
        let mut problem = Problem::new();
        let x = problem.add_block("x", vec![0.0; columns], Bounds::per_entry(&bound(-0.1), &bound(0.2)).unwrap());
        problem.add_term(LinearFit::least_squares(Dense::new(a.as_ref()).unwrap(), &noise(rows, seed + 2)).on(x));
        let expected = Solver::new(problem.clone()).joint([x], GaussNewton::new()).solve().unwrap();
        let found = Solver::new(problem).joint([x], Lbfgs::new()).solve().unwrap();
        prop_assert_eq!(found.outcome(), Outcome::Converged);
        prop_assert!((0..columns).all(|n| (found[x][n] - expected[x][n]).abs() * scales[n] < 1e-5));
    }
}
