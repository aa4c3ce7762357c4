use super::{LinearFit, Penalty};
use crate::numerics::Real;
use crate::numerics::linalg::vector;
use crate::objective::hessian::Omission;
use crate::objective::losses::{Loss, bends};
use crate::objective::operators::LinearOperator;
use crate::objective::potentials::Potential;
use crate::objective::{BlockId, Curvature, Hessian};

/// The penalty `Σ φ(xₙ)` for a [`Potential`] φ, with the diagonal majorant that φ gives.
///
/// | penalty | written |
/// | --- | --- |
/// | ridge | `Separable::new(Square)` |
/// | smoothed ℓ1 | `Separable::new(SmoothAbs::new(δ)?)` |
/// | roughness | `Separable::new(Square).through(Differences::new(len, 2)?)` |
/// | smoothed total variation | `Separable::new(SmoothAbs::new(δ)?).through(Differences::new(len, 1)?)` |
///
/// Geman and Reynolds, "Constrained restoration and the recovery of discontinuities", IEEE
/// Transactions on Pattern Analysis and Machine Intelligence 14, 1992.
///
/// ```
/// use pendantss::{Penalty, operators::Differences, potentials::Square, terms::Separable};
///
/// let mut roughness = Separable::new(Square).through(Differences::new(4, 2)?);
/// assert_eq!(roughness.value(&[1.0, 2.0, 3.0, 6.0]), 2.0);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Separable<P>(P);

impl<P> Separable<P> {
    /// The sum of `potential` over the entries.
    pub fn new(potential: P) -> Self {
        Self(potential)
    }

    /// The penalty `Σ φ((A x)ₘ)`, for the operator `A`.
    #[must_use]
    pub fn through<T: Real>(self, operator: impl LinearOperator<T> + 'static) -> LinearFit<T>
    where
        P: Potential<T>,
    {
        let unused = vec![T::zero(); operator.output_len()];
        LinearFit::with_loss("Separable", operator, &unused, OfOutput(self.0))
    }
}

impl<T: Real, P: Potential<T>> Penalty<T> for Separable<P> {
    fn value(&mut self, x: &[T]) -> T {
        vector::sum_of(x, x, |t, _| self.0.value(t))
    }

    fn gradient(&mut self, x: &[T], gradient: &mut [T]) {
        vector::map(gradient, x, |t| self.0.derivative(t));
    }

    fn curvature(&mut self, x: &[T], curvature: &mut Curvature<T>) {
        let mut entries = x.iter().map(|&t| self.0.curvature(t));
        let first = entries.next().flatten();
        // A uniform metric keeps projections Euclidean.
        if entries.all(|entry| entry == first) {
            return match first {
                Some(value) => curvature.add_uniform(value),
                None => curvature.add_unknown(),
            };
        }
        let mut complete = true;
        curvature.add_diagonal(|n| {
            let entry = self.0.curvature(x[n]);
            complete &= entry.is_some();
            entry.unwrap_or_default()
        });
        if !complete {
            curvature.add_unknown();
        }
    }

    /// A step is safe on the majorant, but a covariance needs the second derivatives.
    fn hessian(&mut self, x: &[T], block: BlockId, hessian: &mut Hessian<T>) {
        if !hessian.must_be_exact() {
            return hessian.add_curvatures(false, |other, curvature| {
                if other == block {
                    self.curvature(x, curvature);
                }
            });
        }
        let given: Option<Vec<T>> = x.iter().map(|&t| self.0.second_derivative(t)).collect();
        let found = given.or_else(|| {
            let (size, mut found) = (vector::largest(x).max(-vector::smallest(x)), x.to_vec());
            let secants = |reach, out: &mut [T]| {
                vector::map(out, x, |t| {
                    bends::secant(t, reach, |t| self.0.derivative(t))
                })
            };
            bends::by_differences(size, &mut found, secants).then_some(found)
        });
        match found {
            Some(found) => hessian.add_diagonal(block, |n| found[n]),
            None => hessian.omit(Omission::SecondDerivative),
        }
    }

    fn name(&self) -> &str {
        self.0.name()
    }
}

/// The loss `φ(u)`, which has no use for an observation.
#[derive(Clone)]
struct OfOutput<P>(P);

impl<T: Real, P: Potential<T>> Loss<T> for OfOutput<P> {
    fn value(&self, u: T, _: T) -> T {
        self.0.value(u)
    }

    fn derivative(&self, u: T, _: T) -> T {
        self.0.derivative(u)
    }

    fn curvature(&self, u: T, _: T) -> Option<T> {
        self.0.curvature(u)
    }

    fn second_derivative(&self, u: T, _: T) -> Option<T> {
        self.0.second_derivative(u)
    }

    fn name(&self) -> &str {
        self.0.name()
    }
}
