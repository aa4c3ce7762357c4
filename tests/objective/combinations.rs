//! Sets and penalties that combine: hard inner solves, faces, forwarding and refusals.

use approx::assert_abs_diff_eq;
use pendantss::metrics::Majorant;
use pendantss::operators::*;
use pendantss::prox::*;
use pendantss::sets::*;
use pendantss::terms::LinearFit;
use pendantss::updates::ForwardBackward;
use pendantss::{Outcome, Penalty, Problem, Result, Solver};
use proptest::prelude::*;

use crate::support::*;

fn assembled<K>(len: usize, part: impl IntoProx<f64, K>) -> Result<Box<dyn Prox>> {
    let mut part = part.into_prox();
    part.prepare(len).map(|()| part)
}

/// The minimiser of `½ ‖y − x‖² + λ ‖D x‖₁` has `y − x = Dᵀ u`, where `u` is within `±λ` and is at
/// that limit wherever `D x` is not zero. Running sums find `u`.
#[test]
fn a_long_trend_has_a_dual_certificate() -> Result<()> {
    for (len, order, lambda) in [
        (2000, 2, 50.0),
        (2000, 2, 2e4),
        (1000, 3, 1e5),
        (500, 1, 3.0),
    ] {
        let curve = |(n, noise): (usize, &f64)| 5.0 * (8.0 * n as f64 / len as f64).sin() + noise;
        let y = Vec::from_iter(noise(len, 1).iter().enumerate().map(curve));
        let mut differences = Differences::new(len, order)?;
        let mut problem = Problem::new();
        let x = problem.add_block(
            "x",
            vec![0.0; len],
            Sparsity::l1(lambda)?.through(differences.clone()),
        );
        problem.add_term(LinearFit::least_squares(Identity::new(len), &y).on(x));
        let solution = Solver::new(problem)
            .update(x, ForwardBackward::new(Majorant))
            .solve()?;
        assert_eq!(
            (solution.outcome(), solution.iterations() < 5),
            (Outcome::Converged, true)
        );

        let mut dual = Vec::from_iter(y.iter().zip(&solution[x]).map(|(y, x)| (y - x) / lambda));
        for _ in 0..order {
            dual = dual
                .iter()
                .scan(0.0, |sum, entry| {
                    *sum -= entry;
                    Some(*sum)
                })
                .collect();
            assert!(dual.pop().unwrap().abs() < 1e-7);
        }
        let mut bends = vec![0.0; len - order];
        differences.apply(&solution[x], &mut bends);
        for (u, bend) in dual.iter().zip(bends) {
            assert!(
                u.abs() < 1.0 + 1e-7 && (bend.abs() < 1e-12 || (u - bend.signum()).abs() < 1e-7)
            );
        }
    }
    Ok(())
}

/// Hides a part's form, so that only its proximity operator is known.
#[derive(Clone)]
struct PlugIn(Box<dyn Prox>);

impl Prox for PlugIn {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.0.value(x)
    }

    fn prox(&mut self, x: &mut [f64], step: f64) {
        self.0.prox(x, step);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Each closed form against the inner solve, which an identity operator forces.
    #[test]
    fn closed_forms_agree_with_the_inner_solve(seed: u64, lambda in 0.05..2.0) {
        let (x, weights) = (noise(9, seed), Vec::from_iter(noise(9, !seed).iter().map(|w| 30_f64.powf(*w))));
        let l1 = Sparsity::l1(0.2).unwrap();
        let (groups, variation) = (GroupL2::new(lambda, [0..4, 5..9]).unwrap(), TotalVariation::new(0.1 * lambda).unwrap());
        let sums = [
            groups.plus(l1.clone().weights(weights.clone())).within(NonNegative),
            l1.clone().within(NonNegative).plus(Ball::l2(lambda).unwrap().into_prox()),
            variation.clone().within(Bounds::new(-0.2, 0.4).unwrap()),
            variation.plus(l1),
        ];
        for (index, mut closed) in sums.into_iter().enumerate() {
            let mut solved = closed.clone().through(Identity::new(9));
            let (mut found, mut expected) = (x.clone(), x.clone());
            closed.prox(&mut found, 0.7);
            solved.prox(&mut expected, 0.7);
            assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-11);
            let (mut found, mut expected) = (x.clone(), x.clone());
            prop_assert!(closed.prox_in_metric(&mut found, &weights) && solved.prox_in_metric(&mut expected, &weights));
            assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-11);
            prop_assert_eq!(closed.accuracy() == Accuracy::Exact, index < 3);
        }
    }

    #[test]
    fn a_plug_in_combines_like_a_built_in_part(seed: u64, lambda in 0.01..1.0) {
        let (mut found, mut expected) = (noise(20, seed), noise(20, seed));
        let plug_in = PlugIn(Box::new(Sparsity::l1(lambda).unwrap()));
        plug_in.through(Differences::new(20, 1).unwrap()).within(NonNegative).prox(&mut found, 1.0);
        TotalVariation::new(lambda).unwrap().within(NonNegative).prox(&mut expected, 1.0);
        assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-9);
    }

    #[test]
    fn kernel_shapes_agree_with_their_inequalities(seed: u64, len in 2..12_usize, place in 0.0..1.0) {
        let (x, tap) = (noise(len, seed), (place * len as f64) as usize);
        let weights = Vec::from_iter(noise(len, !seed).iter().map(|w| 30_f64.powf(*w)));
        let signs = Vec::from_iter((1..len).map(|n| if n <= tap { 1.0 } else { -1.0 }));
        let slopes = Differences::new(len, 1).unwrap().then(Diagonal::new(signs).unwrap()).unwrap();
        let (mut found, mut expected) = (x.clone(), x);
        prop_assert!(Unimodal::about(tap).on_simplex().project_in_metric(&mut found, &weights));
        prop_assert!(Intersection::new(NonNegative.through(slopes), Simplex::unit()).project_in_metric(&mut expected, &weights));
        assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-9);
    }

    /// Behind an operator, these sets are solved from their constraints and not their projections.
    #[test]
    fn linear_sets_state_their_constraints(seed: u64) {
        let budget = HalfSpace::new(noise(3, !seed), -0.1).unwrap();
        let mut set = Product::rows((2, 3), budget)
            .then(5, Symmetric::new().on_simplex())
            .then(4, Unimodal::symmetric())
            .then(5, Unimodal::about(1))
            .then(3, Monotone::decreasing())
            .then(1, Simplex::new(2.0).unwrap())
            .then(2, Bounds::new(0.0, 0.5).unwrap());
        let (mut found, mut expected) = (noise(26, seed), noise(26, seed));
        set.clone().through(Identity::new(26)).project(&mut found);
        set.project(&mut expected);
        assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-11);
    }
}

/// This filter shows no entries, and is too large to be probed.
#[test]
fn an_operator_may_offer_only_its_products() -> Result<()> {
    let (mut filter, y) = (HighPass::new(600, 0.05)?, noise(600, 4));
    let (mut x, mut image) = (y.clone(), vec![0.0; 600]);
    let mut set = Ball::l2(2.0)?.through(filter.clone());
    set.project(&mut x);
    assert_eq!(set.accuracy(), Accuracy::Converged);
    // On the sphere, the way back to `y` is along the normal `Hᵀ H x`.
    let mut normal = image.clone();
    filter.apply(&x, &mut image);
    filter.apply_adjoint(&image, &mut normal);
    let back = Vec::from_iter(y.iter().zip(&x).map(|(y, x)| y - x));
    let along = dot(&back, &normal) / dot(&normal, &normal);
    normal.iter_mut().for_each(|entry| *entry *= along);
    assert!((dot(&image, &image) - 4.0).abs() < 1e-10 && relative_error(&normal, &back) < 1e-9);
    Ok(())
}

#[test]
fn a_second_set_joins_the_first() -> Result<()> {
    let (low, high) = (
        Bounds::new(-1.0, 9.0)?,
        Bounds::per_entry(&[-9.0; 3], &[9.0, 9.0, 2.0])?,
    );
    let mut x = [-5.0, 0.5, 5.0];
    let mut penalty: Sparsity = Sparsity::l0(1.0)?
        .within(low)
        .within(high)
        .weights([1.0, 0.0, 1.0]);
    penalty.prox(&mut x, 1.0);
    assert_eq!((x, penalty.accuracy()), ([-1.0, 0.5, 2.0], Accuracy::Exact));
    assert_eq!(penalty.value(&[-2.0, 0.0, 0.0]), f64::INFINITY);
    Ok(())
}

/// An inner solve that always overshoots.
#[derive(Clone)]
struct Careless;

impl Prox for Careless {
    fn value(&mut self, x: &[f64]) -> f64 {
        x[0].abs()
    }

    fn prox(&mut self, x: &mut [f64], step: f64) {
        x[0] += 0.5 - x[0].clamp(-step, step);
    }

    fn accuracy(&self) -> Accuracy {
        Accuracy::Unfinished
    }
}

#[test]
fn an_inexact_step_that_would_raise_the_objective_is_refused() -> Result<()> {
    let mut problem = Problem::new();
    let x = problem.add_block("x", [2.1], Careless);
    problem.add_term(Bowl::new(&[3.0], &[1.0]).on(x));
    let solution = Solver::new(problem)
        .update(x, ForwardBackward::new(Majorant))
        .solve()?;
    assert_eq!(
        (solution.outcome(), solution[x][0]),
        (Outcome::Stalled, 2.1)
    );
    Ok(())
}

#[test]
fn boxes_and_indicators_hide_nothing() -> Result<()> {
    let boxed =
        |set: Box<dyn ConvexSet>| assembled(6, set).map(|part| Box::new(part) as Box<dyn Prox>);
    let mut rows = boxed(Box::new(Product::rows((2, 3), Simplex::unit())))?;
    let mut row = [3.0, 0.0, 0.0];
    assert!(rows.prox_entries(1, 2, &mut row, 1.0) && row == [1.0, 0.0, 0.0]);
    assert!(!rows.prox_entries(0, 1, &mut [0.0; 2], 1.0));
    assert_eq!(
        (rows.shape(), rows.accuracy()),
        (Some((2, 3)), Accuracy::Exact)
    );

    let convex = boxed(Box::new(NonNegative.through(Differences::new(6, 2)?)))?;
    assert_eq!(convex.accuracy(), Accuracy::Converged);

    // The bounds of a separable set are found, and so is the closed form behind two boxes.
    let (mut support, mut pair) = (boxed(Box::new(Support::new([4])))?, [7.0, 7.0]);
    assert!(support.prox_entries(3, 1, &mut pair, 1.0) && pair == [0.0, 7.0]);
    assert_eq!(
        assembled(6, support.plus(Sparsity::mcp(1.0, 3.0)?))?.accuracy(),
        Accuracy::Exact
    );
    Ok(())
}

#[test]
fn what_cannot_work_is_refused_by_name() -> Result<()> {
    let (l1, second) = (Sparsity::l1(1.0)?, Differences::new(5, 2)?);
    assert_refused(
        assembled(6, l1.clone().through(second.clone())),
        "the input of `(Sparsity::l1)(A x)` has 6 entries, but 5",
    );
    assert_refused(
        assembled(5, Ball::l2(1.0)?.of_residual(second.clone(), &[0.0; 4])),
        "the data of `(Ball)(A x − y)` has 4",
    );
    assert_refused(
        assembled(
            5,
            l1.clone()
                .of_residual(second.clone(), &[0.0, f64::NAN, 0.0]),
        ),
        "NaN at index 1",
    );
    assert_refused(
        assembled(5, l1.clone().weights([1.0; 4])),
        "weight vector of `Sparsity::l1` has 4",
    );
    assert_refused(
        assembled(1, l1.clone().weights([-1.0]).within(NonNegative)),
        "weights of `Sparsity::l1`",
    );
    assert_refused(
        assembled(5, Sparsity::l0(1.0)?.through(second.clone())),
        "`Sparsity::l0`, which is not convex",
    );
    assert_refused(
        assembled(
            5,
            l1.clone()
                .within(NonNegative)
                .within(Bounds::new(-2.0, -1.0)?),
        ),
        "at least 0.0 and at most -1.0",
    );
    assert_refused(
        assembled(
            5,
            l1.clone()
                .within(Simplex::unit())
                .within(Bounds::new(0.0, 0.1)?),
        ),
        "seems to be empty",
    );
    let unreachable = Ball::l2(0.5)?.of_residual(Identity::new(2), &[-1.0, 0.0]);
    assert_refused(
        assembled(2, Intersection::new(unreachable, NonNegative)),
        "seems to be empty",
    );
    assert_refused(
        assembled(5, Stretches::new().then(4, l1.clone())),
        "`Stretches` has 4 entries, but 5",
    );
    assert_refused(
        assembled(5, NuclearNorm::new(1.0, (2, 3))?),
        "2 × 3 matrix of `NuclearNorm`",
    );
    assert_refused(assembled(5, Unimodal::about(5)), "the tap of `Unimodal`");
    let crossed = NuclearNorm::new(1.0, (2, 3))?.within(Product::rows((3, 2), NonNegative));
    assert_refused(assembled(6, crossed), "2 × 3 and 3 × 2");

    let mut problem = Problem::new();
    let transposed = TotalVariation::isotropic(1.0, (3, 2))?.within(NonNegative);
    problem.add_matrix("image", matrix(2, 3).as_ref(), transposed);
    assert_refused(problem.objective(), "block `image` is 2 × 3, but");
    Ok(())
}

/// With gaps, or with no smooth term at all, some entries have no curvature.
#[test]
fn a_solve_converges_on_entries_that_no_term_sees() -> Result<()> {
    let (y, seen) = (
        noise(20, 3),
        Subsample::new(30, (0..30).filter(|n| n % 3 != 1))?,
    );
    let fits = Ball::l2(3.0)?.of_residual(Convolution::new(30, [1.0, 2.0, 1.0])?, &[3.0; 32]);
    let parts = [
        (NuclearNorm::new(0.5, (5, 6))?.into_prox(), true),
        (TotalVariation::isotropic(0.1, (5, 6))?.into_prox(), true),
        (
            NonNegative.through(Differences::new(30, 2)?).into_prox(),
            true,
        ),
        (Sparsity::l1(1.0)?.within(fits).into_prox(), false),
    ];
    for (part, fitted) in parts {
        let mut problem = Problem::new();
        let x = problem.add_block("x", [0.0; 30], part);
        if fitted {
            problem.add_term(LinearFit::least_squares(seen.clone(), &y).on(x));
        }
        let name = format!("{problem:?}");
        let solution = Solver::new(problem)
            .update(x, ForwardBackward::new(Majorant))
            .solve()?;
        assert_eq!(solution.outcome(), Outcome::Converged, "{name}");
        assert_never_rises(solution.history());
    }
    Ok(())
}

/// They then take the same path to the last digit, and so the same time.
#[test]
fn an_intersection_in_a_metric_is_the_same_solve_as_within() -> Result<()> {
    let cap = Bounds::new(0.0, 0.2)?;
    let mut both = assembled(12, Intersection::new(Simplex::unit(), cap.clone()))?;
    let mut within = assembled(12, Simplex::unit().into_prox().within(cap))?;
    let weights = Vec::from_iter((0..12).map(|n| 10_f64.powi(n - 6)));
    let (mut found, mut expected) = (noise(12, 1), noise(12, 1));
    assert!(
        both.prox_in_metric(&mut found, &weights) && within.prox_in_metric(&mut expected, &weights)
    );
    assert_eq!(found, expected);
    Ok(())
}
