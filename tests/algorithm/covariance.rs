//! A standard error is right, or refused.

use approx::assert_relative_eq;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use pendantss::forward::Linear;
use pendantss::joint::GaussNewton;
use pendantss::losses::{Clipped, IntoLoss, Logistic, Poisson};
use pendantss::metrics::Majorant;
use pendantss::operators::{Dense, Differences, Identity};
use pendantss::potentials::{self, *};
use pendantss::prox::{GroupL2, IntoProx, NuclearNorm, Sparsity};
use pendantss::sets::{self, Bounds, Hyperplane, NonNegative, Unconstrained};
use pendantss::terms::{Fit, LinearFit, Separable, Spoq};
use pendantss::updates::ForwardBackward;
use pendantss::{
    BlockId, ConvexSet, Loss, Outcome, Penalty, Problem, Prox, Result, SmoothTerm, Solver, check,
};
use rand::{Rng, SeedableRng};
use rand_distr::Distribution;
use rand_pcg::Pcg64;

use crate::support::*;

fn design(times: &[f64]) -> Dense {
    Dense::new(Mat::from_fn(times.len(), 2, |i, j| times[i].powi(j as i32)).as_ref()).unwrap()
}

fn errors(problem: Problem, x: BlockId) -> Result<Vec<f64>> {
    let mut solver = Solver::new(problem).update(x, ForwardBackward::new(Majorant));
    assert_eq!(solver.solve()?.outcome(), Outcome::Converged);
    solver.covariance([x])?.standard_errors(x)
}

/// The standard errors of a line through three points.
fn of_the_line<Kind>(part: impl IntoProx<f64, Kind>) -> Result<Vec<f64>> {
    let mut problem = Problem::new();
    let x = problem.add_block("x", [0.0; 2], part);
    problem.add_term(LinearFit::least_squares(design(&[0.0, 1.0, 2.0]), &[1.0, 2.0, 6.0]).on(x));
    errors(problem, x)
}

/// A faint ridge, with no face.
#[derive(Clone)]
struct Faint;

impl Prox for Faint {
    fn value(&mut self, x: &[f64]) -> f64 {
        1e-6 * dot(x, x) / 2.0
    }

    fn prox(&mut self, x: &mut [f64], step: f64) {
        x.iter_mut().for_each(|x| *x /= 1.0 + 1e-6 * step);
    }
}

#[test]
fn a_part_with_no_face_is_ignored_only_where_it_does_nothing() -> Result<()> {
    let free = [(5.0_f64 / 6.0).sqrt(), 0.5_f64.sqrt()];
    let gap = |most: f64| {
        Bounds::new(-most, most)
            .unwrap()
            .through(Differences::new(2, 1).unwrap())
    };
    let disc = sets::from_fn(|x: &mut [f64]| {
        let factor = 50.0 / dot(x, x).sqrt().max(50.0);
        x.iter_mut().for_each(|x| *x *= factor);
    });
    assert!(relative_error(&of_the_line(gap(100.0))?, &free) < 1e-12);
    assert!(relative_error(&of_the_line(disc)?, &free) < 1e-12);

    assert_refused(of_the_line(gap(0.1)), "`(Bounds)(A x)` acts on block `x`");
    assert_refused(
        of_the_line(NuclearNorm::new(1e-6, (2, 1))?),
        "`NuclearNorm`",
    );
    assert_refused(of_the_line(Faint), "`Faint`");
    assert_refused(
        of_the_line(GroupL2::new(1.0, std::iter::once(0..2))?),
        "`GroupL2`",
    );
    let diagonal = sets::from_fn(|x: &mut [f64]| x.fill(x[0].midpoint(x[1])));
    assert_refused(of_the_line(diagonal), "`sets::from_fn`");
    let tied = of_the_line(Hyperplane::new([1.0, -1.0], 0.0)?)?;
    assert!(relative_error(&tied, &[14_f64.sqrt().recip(); 2]) < 1e-12);
    Ok(())
}

fn beside<Kind>(
    y: f64,
    part: impl IntoProx<f64, Kind>,
    term: Option<Box<dyn Penalty>>,
) -> Result<f64> {
    let mut problem = Problem::new();
    let x = problem.add_block("x", [1.0], part);
    problem.add_term(LinearFit::least_squares(Identity::new(1), &[y]).on(x));
    if let Some(term) = term {
        problem.add_term(term.on(x).times(2.0));
    }
    Ok(errors(problem, x)?[0])
}

#[test]
fn a_penalty_gives_its_second_derivative_and_not_its_majorant() -> Result<()> {
    let abs = SmoothAbs::new(0.01)?;
    let by_hand = potentials::from_fn(move |t| abs.value(t), move |t| abs.derivative(t));
    let penalties: [Box<dyn Penalty>; 3] = [
        Box::new(Separable::new(abs)),
        Box::new(Separable::new(by_hand)),
        Box::new(Separable::new(abs).through(Identity::new(1))),
    ];
    for penalty in penalties {
        assert_relative_eq!(
            beside(2.2, Unconstrained, Some(penalty))?,
            0.988,
            epsilon = 5e-4
        );
    }
    // The concave stretch of MCP takes 1 / γ from the curvature.
    assert_relative_eq!(
        beside(2.0, Sparsity::mcp(1.0, 4.0)?, None)?,
        0.75_f64.sqrt().recip(),
        epsilon = 1e-12
    );
    Ok(())
}

/// Half a square, under a majorant of this curvature.
#[derive(Clone)]
struct Under(f64);

impl Penalty for Under {
    fn value(&mut self, x: &[f64]) -> f64 {
        dot(x, x) / 2.0
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        gradient.copy_from_slice(x);
    }

    fn curvature(&mut self, _: &[f64], curvature: &mut pendantss::Curvature) {
        curvature.add_uniform(self.0);
    }
}

#[test]
fn a_majorant_serves_only_if_it_is_the_hessian() {
    let error = |curvature| beside(1.0, Unconstrained, Some(Box::new(Under(curvature))));
    assert_relative_eq!(error(1.0).unwrap(), 3_f64.sqrt().recip(), epsilon = 1e-12);
    assert_refused(error(1.5), "`Under` gives no second derivatives");
}

#[test]
fn concave_terms_match_a_dense_twin_by_differences() -> Result<()> {
    let y = [4.0, 6.0, 5.0];
    let terms: [Box<dyn Penalty>; 3] = [
        Box::new(Spoq::new(0.75, 2.0)?),
        Box::new(Spoq::new(1.0, 3.0)?),
        Box::new(Separable::new(Cauchy::new(2.0)?).through(dense(5, 3))),
    ];
    for mut term in terms {
        let mut problem = Problem::new();
        let x = problem.add_block("x", y, Unconstrained);
        problem.add_term(LinearFit::least_squares(Identity::new(3), &y).on(x));
        problem.add_term(term.clone().on(x));
        let twin = Mat::from_fn(3, 3, |i, j| {
            let [below, above] = [-1e-5, 1e-5].map(|step| {
                let (mut at, mut gradient) = (y, [0.0; 3]);
                at[j] += step;
                term.gradient(&at, &mut gradient);
                gradient[i]
            });
            (above - below) / 2e-5 + f64::from(i == j)
        });
        let twin = twin.partial_piv_lu().inverse();
        let covariance = Solver::new(problem)
            .joint([x], GaussNewton::new())
            .covariance([x])?;
        for (i, j) in [(0, 0), (1, 0), (2, 1), (2, 2)] {
            assert_relative_eq!(
                covariance.between((x, i), (x, j))?,
                twin[(i, j)],
                epsilon = 1e-8
            );
        }
    }
    Ok(())
}

/// The logistic loss with the usual bound, and this multiple of its second derivative.
#[derive(Clone)]
struct OwnLogistic(Option<f64>);

impl Loss for OwnLogistic {
    fn value(&self, u: f64, y: f64) -> f64 {
        u.exp().ln_1p() - y * u
    }

    fn derivative(&self, u: f64, y: f64) -> f64 {
        1.0 / (1.0 + (-u).exp()) - y
    }

    fn curvature(&self, _: f64, _: f64) -> Option<f64> {
        Some(0.25)
    }

    fn second_derivative(&self, u: f64, _: f64) -> Option<f64> {
        self.0.map(|factor| factor / (2.0 + 2.0 * u.cosh()))
    }
}

const SAMPLES: usize = 100;
const TRUTH: [f64; 2] = [3.0, 2.0];

/// The slope of a line that is fitted to what `draw` makes of the true one, with its standard error.
fn slope<Kind>(
    loss: impl IntoLoss<f64, Kind>,
    truth: [f64; 2],
    draw: impl FnMut(f64) -> f64,
) -> Result<(f64, f64)> {
    let times: Vec<f64> = (0..SAMPLES)
        .map(|n| 2.0 * n as f64 / SAMPLES as f64 - 1.0)
        .collect();
    let y: Vec<f64> = times
        .iter()
        .map(|t| truth[0] + truth[1] * t)
        .map(draw)
        .collect();
    let mut problem = Problem::new();
    let x = problem.add_block("x", truth, Unconstrained);
    problem.add_term(Fit::new(Linear::new(design(&times), x), &y, loss));
    let mut solver = Solver::new(problem).joint([x], GaussNewton::new());
    let slope = solver.solve()?[x][1];
    Ok((slope, solver.covariance([x])?.standard_errors(x)?[1]))
}

#[test]
fn a_loss_of_ones_own_has_the_errors_of_the_built_in_one() -> Result<()> {
    let labels = || {
        let mut random = Pcg64::seed_from_u64(1);
        move |u: f64| f64::from(random.random_bool(1.0 / (1.0 + (-u).exp())))
    };
    let expected = slope(Logistic, TRUTH, labels())?.1;
    for own in [OwnLogistic(None), OwnLogistic(Some(1.0))] {
        assert_relative_eq!(
            slope(own, TRUTH, labels())?.1,
            expected,
            max_relative = 1e-4
        );
    }
    Ok(())
}

/// Of 400 draws: how many have a covariance, and how many of their 95 % intervals hold the true slope.
fn coverage<Kind>(
    loss: impl IntoLoss<f64, Kind> + Clone,
    truth: [f64; 2],
    draw: impl Fn(f64, &mut Pcg64) -> f64,
) -> (f64, f64) {
    let (mut accepted, mut covered) = (0.0, 0.0);
    for seed in 0..400 {
        let mut random = Pcg64::seed_from_u64(seed);
        match slope(loss.clone(), truth, |u| draw(u, &mut random)) {
            Ok((slope, error)) => {
                accepted += 1.0;
                covered += f64::from((slope - truth[1]).abs() < 1.96 * error);
            }
            refusal => assert_refused(refusal, "bends too unevenly"),
        }
    }
    (accepted, covered)
}

/// Noise whose density is in proportion to `exp(−φ)`, by inverting its distribution on a grid.
fn noise_of<P: Potential>(potential: &P) -> impl Fn(f64, &mut Pcg64) -> f64 + use<P> {
    let place = |n: usize| {
        ((n as f64 + 0.5) / 1e5 * std::f64::consts::PI - std::f64::consts::FRAC_PI_2).tan()
    };
    let mut total = 0.0;
    let cumulative: Vec<f64> = (0..100_000)
        .map(place)
        .map(|t| {
            total += (1.0 + t * t) * (-potential.value(t)).exp();
            total
        })
        .collect();
    move |u, random| {
        let level = random.random_range(0.0..total);
        u + place(cumulative.partition_point(|&sum| sum < level))
    }
}

#[test]
fn intervals_cover_the_truth_at_their_stated_rate() -> Result<()> {
    fn in_own_noise(potential: impl Potential) -> (f64, f64) {
        coverage(potential.clone(), TRUTH, noise_of(&potential))
    }
    let normal = noise_of(&Square);
    let counts = |u: f64, random: &mut Pcg64| rand_distr::Poisson::new(u).unwrap().sample(random);
    let labels =
        |u: f64, random: &mut Pcg64| f64::from(random.random_bool(1.0 / (1.0 + (-u).exp())));
    let clipped = Clipped::new(Square, f64::NEG_INFINITY, 40.0)?;
    // Potentials that level off are no likelihoods, and are for noise that is normal at its core.
    let smooth = [
        ("Square", in_own_noise(Square)),
        ("Huber", in_own_noise(Huber::new(1.345)?)),
        ("SmoothAbs", in_own_noise(SmoothAbs::new(1.0)?)),
        ("SmoothPower", in_own_noise(SmoothPower::new(1.5, 0.5)?)),
        ("Asymmetric", in_own_noise(Asymmetric::new(0.3)?)),
        ("Cauchy", in_own_noise(Cauchy::new(2_f64.sqrt())?)),
        ("LogSum", in_own_noise(LogSum::new(0.1, 10.0)?.scaled())),
        ("Welsch", coverage(Welsch::new(4.0)?, TRUTH, &normal)),
        (
            "GemanMcClure",
            coverage(GemanMcClure::new(8.0)?, TRUTH, &normal),
        ),
        ("Poisson", coverage(Poisson, [10.0, 5.0], counts)),
        ("Logistic", coverage(Logistic, [0.0, 1.0], labels)),
        (
            "Clipped",
            coverage(clipped, [20.0, 30.0], |u, random| {
                normal(u, random).min(40.0)
            }),
        ),
    ];
    let is_honest = |(accepted, covered): (f64, f64)| {
        (covered - 0.95 * accepted).abs() <= 3.0 * (0.95 * 0.05 * accepted).sqrt() + 1.0
    };
    for (name, found) in smooth {
        assert!(found.0 >= 380.0 && is_honest(found), "{name}: {found:?}");
    }
    for delta in [0.3, 0.03, 0.001] {
        let found = in_own_noise(SmoothAbs::new(delta)?);
        assert!(is_honest(found), "{delta}: {found:?}");
    }
    Ok(())
}

/// `LogSum` grows too slowly to be a likelihood, but three times it does not.
trait Scaled: Potential {
    fn scaled(self) -> impl Potential {
        let twin = self.clone();
        potentials::from_fn(
            move |t| 3.0 * self.value(t),
            move |t| 3.0 * twin.derivative(t),
        )
    }
}

impl Scaled for LogSum {}

#[test]
fn second_derivatives_are_checked() -> Result<()> {
    let t = [-7.0, -1.0, -0.3, 0.0, 0.02, 0.9, 2.5];
    let passed = [
        check::potential(&Square, &t)?,
        check::potential(&Huber::new(1.0)?, &t)?,
        check::potential(&SmoothAbs::new(0.01)?, &t)?,
        check::potential(&SmoothPower::new(0.5, 0.1)?, &t)?,
        check::potential(&Asymmetric::new(0.1)?, &t)?,
        check::potential(&Cauchy::new(1.0)?, &t)?,
        check::potential(&LogSum::new(0.5, 0.1)?, &t)?,
        check::potential(&Welsch::new(2.0)?, &t)?,
        check::potential(&GemanMcClure::new(2.0)?, &t)?,
        check::loss(&Poisson, &[1.0, 4.0], &[0.0, 7.0])?,
        check::loss(&Logistic, &[-2.0, 4.0], &[0.0, 1.0])?,
        check::loss(&Clipped::new(Square, 0.0, 1.0)?, &[2.0, 0.3], &[1.0, 0.5])?,
        #[cfg(feature = "autodiff")]
        check::potential(
            &potentials::automatic_twice(|t| pendantss::num_dual::DualNum::cosh(&t)),
            &t,
        )?,
    ];
    for passed in passed {
        assert!(
            passed
                .verified()
                .contains(&check::Property::SecondDerivative),
            "{passed}"
        );
    }
    let fault = check::loss(&OwnLogistic(Some(1.1)), &[-2.0, 1.0], &[0.0, 1.0]).unwrap_err();
    assert_eq!(fault.property(), check::Property::SecondDerivative);
    Ok(())
}

#[test]
fn a_negative_mean_count_is_no_answer() -> Result<()> {
    let times = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0];
    let solve = |set: Box<dyn ConvexSet>| {
        let mut problem = Problem::new();
        let x = problem.add_block("x", [1.0, 1.0], set);
        problem.add_term(LinearFit::poisson(design(&times), &[0.0, 0.0, 2.0, 3.0, 7.0, 9.0]).on(x));
        let solution = Solver::new(problem)
            .update(x, ForwardBackward::new(Majorant))
            .solve()?;
        Ok(solution[x].to_vec())
    };
    assert_refused(
        solve(Box::new(Unconstrained)),
        "observation 0, where a mean count must be zero or more",
    );
    assert!(
        relative_error(
            &solve(Box::new(NonNegative.through(design(&times))))?,
            &[0.0, 1.4]
        ) < 1e-6
    );
    Ok(())
}
