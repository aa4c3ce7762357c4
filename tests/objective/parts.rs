//! One of every part, for blocks of [`LEN`] entries.

use pendantss::faer::Mat;
use pendantss::operators::{Convolution, Dense, Differences, Identity, LinearOperator};
use pendantss::potentials::*;
use pendantss::prox::{GroupL2, PiecewiseLinear, Sparsity, TotalVariation};
use pendantss::sets::*;
use pendantss::terms::{LinearFit, Separable, Spoq};
use pendantss::{Penalty, Prox, Real, Result};

use crate::support::{dense, matrix, wave};

pub const LEN: usize = 8;

/// Something to do with each part.
pub trait Visitor<T: Real> {
    fn set(&mut self, set: impl ConvexSet<T> + 'static);
    fn prox(&mut self, prox: impl Prox<T> + 'static);
    /// The flag tells whether it has a majorant.
    fn penalty(&mut self, penalty: impl Penalty<T> + 'static, majorised: bool);
}

pub fn sets<T: Real>(visit: &mut impl Visitor<T>) -> Result<()> {
    let (one, half) = (T::one(), T::of(0.5));
    visit.set(Unconstrained);
    visit.set(NonNegative);
    visit.set(Bounds::new(-half, one)?);
    visit.set(Simplex::unit());
    for ball in [Ball::l1(one)?, Ball::l2(one)?, Ball::l_infinity(half)?] {
        visit.set(ball.clone().centred_at(wave(LEN, 2.0)));
        visit.set(ball);
    }
    visit.set(Hyperplane::new(wave(LEN, 1.0), one)?);
    visit.set(HalfSpace::new(wave(LEN, 1.0), half)?);
    visit.set(Affine::new(matrix(3, LEN).as_ref(), &wave(3, 1.0))?);
    visit.set(SecondOrderCone);
    visit.set(Monotone::increasing());
    visit.set(Monotone::decreasing());
    visit.set(Support::new([5, 1, 1, 7]));
    visit.set(
        Product::new()
            .repeat(2, 3, Simplex::unit())
            .then(2, NonNegative),
    );
    visit.set(
        Product::new()
            .then(4, Simplex::unit())
            .then(4, SecondOrderCone),
    );
    visit.set(Intersection::new(Ball::l2(one)?, NonNegative));
    visit.set(Intersection::new(Monotone::increasing(), NonNegative).and(Ball::l2(one)?));
    visit.set(Intersection::new(SecondOrderCone, Bounds::new(-half, one)?));
    visit.set(pendantss::sets::from_fn(|x: &mut [T]| x[0] = T::zero()));
    Ok(())
}

pub fn proxes<T: Real>(visit: &mut impl Visitor<T>) -> Result<()> {
    let (one, lambda) = (T::one(), T::of(0.3));
    for penalty in sparsities(lambda)? {
        visit.prox(
            penalty
                .clone()
                .within(Bounds::new(T::zero(), T::infinity())?),
        );
        visit.prox(penalty.clone().within(Bounds::new(-one, -lambda)?));
        visit.prox(penalty);
    }
    visit.prox(GroupL2::new(
        lambda,
        [vec![0, 4, 2], vec![1], vec![], vec![6, 7]],
    )?);
    visit.prox(GroupL2::complex_l1(lambda, LEN / 2)?);
    visit.prox(GroupL2::new(lambda, (0..3).map(|n| [n, n + 3]))?);
    visit.prox(PiecewiseLinear::pinball(lambda)?);
    visit.prox(PiecewiseLinear::hinge(&Vec::from_iter(
        wave::<T>(LEN, 1.0).iter().map(|x| x.signum()),
    ))?);
    visit.prox(TotalVariation::new(lambda)?);
    Ok(())
}

pub fn sparsities<T: Real>(lambda: T) -> Result<[Sparsity<T>; 5]> {
    Ok([
        Sparsity::l1(lambda)?,
        Sparsity::elastic_net(lambda, T::of(2.0))?,
        Sparsity::l0(lambda)?,
        Sparsity::mcp(lambda, T::of(3.0))?,
        Sparsity::scad(lambda, T::of(3.7))?,
    ])
}

pub fn penalties<T: Real>(visit: &mut impl Visitor<T>) -> Result<()> {
    potential(visit, Square)?;
    potential(visit, Asymmetric::new(T::of(0.05))?)?;
    for delta in [0.4, 1e-3].map(T::of) {
        potential(visit, Huber::new(delta)?)?;
        potential(visit, Cauchy::new(delta)?)?;
        potential(visit, Welsch::new(delta)?)?;
        potential(visit, GemanMcClure::new(delta)?)?;
        potential(visit, SmoothAbs::new(delta)?)?;
        potential(visit, SmoothPower::new(T::of(0.5), delta)?)?;
        potential(visit, LogSum::new(T::of(0.2), delta)?)?;
    }
    visit.penalty(Spoq::new(T::of(0.75), T::of(2.0))?, true);
    visit.penalty(Spoq::soot(), true);
    let labels = [0.0, 1.0, 1.0, 0.0, 0.3].map(T::of);
    visit.penalty(LinearFit::logistic(dense(5, LEN), &labels), true);
    let counts = [0.0, 3.0, 1.0, 40.0, 2.0].map(T::of);
    visit.penalty(LinearFit::poisson(positive(5)?, &counts), false);
    Ok(())
}

pub fn positive<T: Real>(rows: usize) -> Result<Dense<T>> {
    let signed = matrix::<T>(rows, LEN);
    Dense::new(Mat::from_fn(rows, LEN, |i, j| signed[(i, j)].abs()).as_ref())
}

fn potential<T: Real>(visit: &mut impl Visitor<T>, potential: impl Potential<T>) -> Result<()> {
    visit.penalty(Separable::new(potential.clone()), true);
    let differences = Differences::new(LEN, 2)?;
    visit.penalty(Separable::new(potential.clone()).through(differences), true);
    visit.penalty(weighted_fit(Identity::new(LEN), &potential), true);
    visit.penalty(weighted_fit(dense(11, LEN), &potential), true);
    visit.penalty(weighted_fit(positive(5)?, &potential), true);
    let blur = Convolution::new(LEN, [1.0, 2.0, 0.5].map(T::of))?;
    visit.penalty(weighted_fit(blur, &potential), true);
    Ok(())
}

fn weighted_fit<T: Real>(
    operator: impl LinearOperator<T> + 'static,
    loss: &impl Potential<T>,
) -> LinearFit<T> {
    let rows = operator.output_len();
    let weights: Vec<T> = (0..rows).map(|n| T::of((n % 3) as f64)).collect();
    LinearFit::new(operator, &wave(rows, 0.3), loss.clone()).weights(weights)
}
