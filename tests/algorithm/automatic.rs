//! The solver's own choice of updates.

use faer::{Mat, MatRef};
use pendantss::forward::{Curve, Linear};
use pendantss::metrics::Majorant;
use pendantss::operators::{
    Convolution, Dense, Differences, HighPass, Identity, LinearOperator, gaussian_kernel,
};
use pendantss::potentials::{Huber, SmoothAbs, Square};
use pendantss::prox::*;
use pendantss::sets::{self, *};
use pendantss::simulate::{Recipe, snr};
use pendantss::terms::{self, ConvolutionFit, Fit, LinearFit, MatrixProductFit, Separable, Spoq};
use pendantss::updates::{ForwardBackward, Inertial, TrustRegion};
use pendantss::{Forward, Outcome, Penalty, Problem, Restarts, Result, SmoothTerm, Solver, Stop};
use proptest::prelude::*;

use crate::support::*;

fn random(rows: usize, columns: usize, seed: u64) -> Dense {
    Dense::from_columns(noise(rows * columns, seed), rows).unwrap()
}

fn plan_of<Kind>(
    len: usize,
    part: impl IntoProx<f64, Kind>,
    term: impl Penalty + 'static,
) -> String {
    let mut problem = Problem::new();
    let x = problem.add_block("x", vec![1.0; len], part);
    problem.add_term(term.on(x));
    Solver::automatic(problem).plan().unwrap()
}

#[test]
fn each_kind_of_block_gets_its_update() -> Result<()> {
    let (l1, len) = (Sparsity::l1(0.1)?, 400);
    let fit = || LinearFit::least_squares(random(20, len, 1), &noise(20, 2));
    let filtered = || LinearFit::least_squares(HighPass::new(len, 0.1).unwrap(), &noise(len, 2));
    for (plan, expected) in [
        (
            plan_of(len, l1.clone(), fit()),
            "x: CoordinateDescent::new(), since",
        ),
        (
            plan_of(len, l1.clone(), filtered()),
            "x: ForwardBackward::new(Majorant), since",
        ),
        (
            plan_of(len, NonNegative, filtered()),
            "x: the joint update Lbfgs::new(), since",
        ),
        (
            plan_of(len, NonNegative, Spoq::soot()),
            "x: TrustRegion::new(Majorant), since",
        ),
        (
            plan_of(len, NuclearNorm::new(1.0, (20, 20))?, fit()),
            "x: ForwardBackward::new(Lipschitz), since",
        ),
        (
            plan_of(len, TotalVariation::isotropic(1.0, (20, 20))?, fit()),
            "x: PrimalDual::new(), since",
        ),
        (
            plan_of(len, l1.through(Differences::new(len, 2)?), fit()),
            "x: ForwardBackward::new(Majorant), since",
        ),
    ] {
        assert!(plan.starts_with(expected), "{plan}");
    }

    let mut problem = Problem::new();
    let p = problem.add_block("rate", [1.0], NonNegative);
    let decay = Curve::new(p, [1.0, 2.0], |t: f64, p: &[f64], slope| {
        slope[0] = -t * (-p[0] * t).exp();
        (-p[0] * t).exp()
    });
    problem.add_term(Fit::new(decay, &[0.5, 0.25], Square));
    let mut solver = Solver::automatic(problem);
    assert!(
        solver
            .plan()?
            .starts_with("rate: the joint update GaussNewton::new(), since")
    );
    assert!((solver.solve()?[p][0] - 2_f64.ln()).abs() < 1e-9);
    Ok(())
}

#[test]
fn what_the_user_gives_stands_and_the_rest_is_chosen_anew() -> Result<()> {
    let mut problem = Problem::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| problem.add_block(name, [0.0], Unconstrained));
    for block in [a, b, c] {
        problem.add_term(Bowl::new(&[3.0], &[1.0]).on(block));
    }
    let mut solver = Solver::automatic(problem);
    assert!(
        solver
            .plan()?
            .starts_with("a, b, c: the joint update Lbfgs")
    );
    let mut solver = solver
        .fixed(a)
        .update(b, ForwardBackward::new(Majorant).step(0.5));
    let plan = solver.plan()?;
    assert!(
        plan.starts_with("a: fixed\nb: the update that it was given\nc: ")
            && plan.lines().count() == 3,
        "{plan}"
    );
    solver.step()?;
    assert_eq!((solver.blocks()[a][0], solver.blocks()[b][0]), (0.0, 1.5));

    solver.warm_start(c, &[-5.0])?;
    let solution = Restarts::new(solver)
        .restart(move |start| start[c][0] += 1.0)
        .solve()?;
    assert!(solution.outcome() == Outcome::Converged && (solution[c][0] - 3.0).abs() < 1e-7);
    Ok(())
}

#[test]
fn it_does_as_well_as_the_papers_updates_on_the_papers_problem() -> Result<()> {
    for seed in 1..=3 {
        let truth = Recipe::sparse().draw(seed)?;
        let mut problem = Problem::new();
        let spikes = problem.add_block("spikes", [1.0; 200], NonNegative);
        let kernel = problem.add_block("kernel", gaussian_kernel(21, 1.0)?, Simplex::unit());
        problem.add_term(
            ConvolutionFit::new(&truth.observe(0.03, 1), spikes, kernel)
                .through(HighPass::new(220, 0.04)?),
        );
        problem.add_term(Spoq::soot().on(spikes).times(3.0));
        let by_hand = Solver::new(problem.clone())
            .update(spikes, TrustRegion::new(Majorant).step(1.9))
            .update(kernel, ForwardBackward::new(Majorant).step(1.9))
            .solve()?;
        let chosen = Solver::automatic(problem).solve()?;
        assert_eq!(chosen.outcome(), Outcome::Converged);
        assert!(chosen.objective() < 1.001 * by_hand.objective());
        assert!(
            snr(truth.spikes(), &chosen[spikes])? > snr(truth.spikes(), &by_hand[spikes])? - 1.0
        );
    }
    Ok(())
}

#[test]
fn it_factors_a_matrix_with_profiles_of_one_top() -> Result<()> {
    let profiles = Mat::from_fn(30, 2, |i, j| {
        (-((i as f64 - 10.0 - 9.0 * j as f64) / 4.0).powi(2)).exp()
    });
    let y = &profiles * Mat::from_fn(2, 12, |i, j| ((i + 2 * j) % 3) as f64);
    let mut problem = Problem::new();
    let start = Mat::from_fn(30, 2, |i, j| f64::from(i / 15 == j));
    let w = problem.add_matrix(
        "W",
        start.as_ref(),
        Stretches::columns((30, 2), OneTop::non_negative()),
    );
    let h = problem.add_matrix("H", Mat::ones(2, 12).as_ref(), NonNegative);
    problem.add_term(MatrixProductFit::new(y.as_ref(), w, h)?);
    let solution = Solver::automatic(problem).solve()?;
    assert!(
        solution.outcome() == Outcome::Converged && solution.objective() < 1e-10,
        "{solution:?}"
    );
    Ok(())
}

#[test]
fn momentum_across_blocks_separates_low_rank_from_sparse_far_sooner() -> Result<()> {
    let (left, right) = (noise(30, 1), noise(30, 2));
    let y = Vec::from_iter(
        (0..900).map(|n| left[n % 30] * right[n / 30] + 5.0 * f64::from(n % 23 == 0)),
    );
    let mut problem = Problem::new();
    let low = problem.add_matrix(
        "L",
        MatRef::from_column_major_slice(&[0.0; 900], 30, 30),
        NuclearNorm::new(0.05, (30, 30))?,
    );
    let spots = problem.add_block("S", [0.0; 900], Sparsity::l1(0.01)?);
    let whole = |block| Linear::new(Identity::new(900), block);
    problem.add_term(Fit::new(whole(low).plus(whole(spots)), &y, Square));
    let step = ForwardBackward::new(Majorant);
    let by_hand = Solver::new(problem)
        .update(low, step.clone())
        .update(spots, step);
    let [plain, fast] = [false, true].map(|on| by_hand.clone().momentum(on).solve().unwrap());
    assert_never_rises(fast.history());
    assert!(fast.outcome() == Outcome::Converged && 3 * fast.iterations() < plain.iterations());
    assert!(relative_error(&fast[low], &plain[low]) < 1e-5);
    Ok(())
}

/// Convex sets and penalties on `len` entries, which is a multiple of 4.
fn part(kind: usize, len: usize, seed: u64) -> Result<Box<dyn Prox>> {
    let (l1, shape) = (Sparsity::l1(0.2)?, (4, len / 4));
    Ok(match kind {
        0 => Unconstrained.into_prox(),
        1 => NonNegative.into_prox(),
        2 => Bounds::new(-0.1, 0.3)?.into_prox(),
        3 => Simplex::unit().into_prox(),
        4 => l1.into_prox(),
        5 => Sparsity::elastic_net(0.1, 1.0)?
            .within(NonNegative)
            .into_prox(),
        6 => GroupL2::complex_l1(0.3, len / 2)?.into_prox(),
        7 => TotalVariation::new(0.2)?.plus(l1).into_prox(),
        8 => TotalVariation::isotropic(0.1, shape)?
            .within(NonNegative)
            .into_prox(),
        9 => NuclearNorm::new(0.3, shape)?.into_prox(),
        10 => l1.through(Differences::new(len, 2)?).into_prox(),
        11 => l1
            .within(Ball::l2(0.3)?.of_residual(random(3, len, seed), &[1.0; 3]))
            .into_prox(),
        12 => Intersection::new(Simplex::unit(), Bounds::new(0.0, 0.3)?).into_prox(),
        13 => Monotone::increasing().into_prox(),
        _ => sets::from_fn(|x: &mut [f64]| {
            let norm = dot(x, x).sqrt().max(0.5);
            x.iter_mut().for_each(|x| *x *= 0.5 / norm);
        })
        .into_prox(),
    })
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_mix_of_convex_parts_agrees_with_a_careful_solve_by_hand(
        seed in 0..10_000_u64,
        kinds in prop::collection::vec(0..15_usize, 1..=2),
        len in prop::sample::select(vec![8_usize, 24, 24, 204]),
        (operator, loss, extra) in (0..3_usize, 0..3_usize, 0..4_usize),
    ) {
        let (mut problem, rows) = (Problem::new(), len + 2);
        let mut model: Option<Box<dyn Forward>> = None;
        for (index, &kind) in kinds.iter().enumerate() {
            let x = problem.add_block(["x", "z"][index], vec![0.1; len], part(kind, len, seed).unwrap());
            let operator: Box<dyn LinearOperator> = match (operator + index) % 3 {
                0 => random(rows, len, seed + index as u64).times((len as f64).sqrt().recip()).unwrap(),
                1 => Box::new(Convolution::new(len, [0.3, 1.0, 0.3]).unwrap()),
                _ => Box::new(Dense::new(Mat::from_fn(rows, len, |i, j| f64::from(i == j) * (1 + j % 5) as f64).as_ref()).unwrap()),
            };
            let own = Linear::new(operator, x);
            model = Some(model.map_or(Box::new(own.clone()), |first| first.plus(own)));
            // The ridge gives the careful solve a minimum that it can reach.
            problem.add_term(Separable::new(Square).on(x).times(0.05));
            match extra {
                0 => problem.add_term(Separable::new(SmoothAbs::new(0.3).unwrap()).through(Differences::new(len, 1).unwrap()).on(x).times(0.1)),
                1 => problem.add_term(terms::from_fn(|x: &[f64]| x[0].cosh(), |x, g| g[0] = x[0].sinh()).on(x)),
                _ => {}
            }
        }
        let (model, y) = (model.unwrap(), noise(rows, seed + 7));
        problem.add_term(match loss {
            0 => Fit::new(model, &y, Square),
            1 => Fit::new(model, &y, Huber::new(0.3).unwrap()),
            _ => Fit::new(model, &Vec::from_iter(y.iter().map(|&y| f64::from(y > 0.0))), pendantss::losses::Logistic),
        });
        let step = Inertial::new(ForwardBackward::new(pendantss::metrics::Lipschitz));
        let by_hand = problem.blocks().ids().fold(Solver::new(problem.clone()), |solver, block| solver.update(block, step.clone()));
        let expected = by_hand.stop(Stop::stationary(1e-6)).solve().unwrap().objective();
        let mut solver = Solver::automatic(problem);
        let (plan, found) = (solver.plan().unwrap(), solver.solve().unwrap());
        assert_never_rises(found.history());
        let excess = found.objective() / expected - 1.0;
        prop_assert!(found.outcome() == Outcome::Converged && excess.abs() < 1e-6, "{}, {excess:e} above, by {plan}", found.outcome());
    }
}
