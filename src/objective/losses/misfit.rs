//! A loss summed over weighted observations, which is what every fit makes of its predictions.

use dyn_clone::DynClone;

use super::{Loss, bends};
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::hessian::{Hessian, Omission};

/// A loss is rough if its curvature across the fit's uncertainty differs by this factor from that at
/// the fit. Standard errors would then be over an eighth off.
const ROUGHNESS: f64 = 1.3;

/// The standard deviation of normal noise, in medians of its magnitude.
const DEVIATION_PER_MEDIAN: f64 = 1.4826;

/// What to compute for each sample.
#[derive(Clone, Copy)]
enum Quantity<T> {
    Value,
    Derivative,
    Curvature,
    NewtonWeight,
    SecondDerivative,
    /// The slope of the derivative across this reach on each side.
    Secant(T),
    /// The derivative with the prediction and the observation both moved this far.
    MovedDerivative(T),
}

/// A loss on whole vectors, so that dynamic dispatch is once a vector.
trait Losses<T>: DynClone + Send + Sync {
    /// Returns whether the quantity is known for every sample.
    fn fill(&self, quantity: Quantity<T>, u: &[T], y: &[T], out: &mut [T]) -> bool;
    fn validate_one(&self, y: T) -> Result<()>;
    fn validate_predicted(&self, u: T) -> Result<()>;
}

dyn_clone::clone_trait_object!(<T> Losses<T>);

impl<T: Real, L: Loss<T>> Losses<T> for L {
    fn fill(&self, quantity: Quantity<T>, u: &[T], y: &[T], out: &mut [T]) -> bool {
        match quantity {
            Quantity::Value => vector::combine(out, u, y, |_, u, y| self.value(u, y)),
            Quantity::Derivative => vector::combine(out, u, y, |_, u, y| self.derivative(u, y)),
            Quantity::NewtonWeight => {
                vector::combine(out, u, y, |_, u, y| self.newton_weight(u, y))
            }
            Quantity::Secant(reach) => vector::combine(out, u, y, |_, u, y| {
                bends::secant(u, reach, |u| self.derivative(u, y))
            }),
            Quantity::MovedDerivative(by) => {
                vector::combine(out, u, y, |_, u, y| self.derivative(u + by, y + by))
            }
            Quantity::Curvature => return fill_if_known(out, u, y, |u, y| self.curvature(u, y)),
            Quantity::SecondDerivative => {
                return fill_if_known(out, u, y, |u, y| self.second_derivative(u, y));
            }
        }
        true
    }

    fn validate_one(&self, y: T) -> Result<()> {
        self.validate(y)
    }

    fn validate_predicted(&self, u: T) -> Result<()> {
        self.validate_prediction(u)
    }
}

fn fill_if_known<T: Real>(out: &mut [T], u: &[T], y: &[T], of: impl Fn(T, T) -> Option<T>) -> bool {
    let mut entries = out.iter_mut().zip(u.iter().zip(y));
    entries.all(|(out, (&u, &y))| of(u, y).map(|known| *out = known).is_some())
}

/// `Σ wₘ ℓ(uₘ, yₘ)`, as a function of the predictions `u`.
#[derive(Clone)]
pub(crate) struct Misfit<T: Real> {
    /// The name of the fit that this belongs to.
    pub name: String,
    pub observed: Vec<T>,
    pub weights: Vec<T>,
    pub predicted: Vec<T>,
    loss: Box<dyn Losses<T>>,
    /// The weighted quantity last asked for.
    rows: Vec<T>,
}

impl<T: Real> Misfit<T> {
    /// The misfit of `samples` predictions, for the fit that is called `fit`.
    pub fn new(fit: &str, samples: usize, observed: &[T], loss: impl Loss<T>) -> Self {
        Self {
            name: format!("{fit}({})", loss.name()),
            observed: observed.to_vec(),
            weights: vec![T::one(); samples],
            predicted: vec![T::zero(); samples],
            loss: Box::new(loss),
            rows: vec![T::zero(); samples],
        }
    }

    pub fn value(&mut self) -> T {
        self.find(Quantity::Value);
        vector::sum_of(&self.rows, &self.rows, |row, _| row)
    }

    /// The gradient in the predictions.
    pub fn slopes(&mut self) -> &[T] {
        self.find(Quantity::Derivative);
        &self.rows
    }

    /// The curvatures of the majorant, if the loss has one. None is negative.
    pub fn curvatures(&mut self) -> Option<&[T]> {
        self.find(Quantity::Curvature)
            .then(|| self.non_negative_rows())
    }

    /// The weights of a Gauss-Newton step. None is negative.
    pub fn newton_weights(&mut self) -> &[T] {
        self.find(Quantity::NewtonWeight);
        self.non_negative_rows()
    }

    /// The weights `W` of the fit's share `Jᵀ W J` in `hessian`: a step's, or else the second
    /// derivatives, for a fit of this many free `unknowns`.
    pub fn weights_in(
        &mut self,
        hessian: &mut Hessian<T>,
        unknowns: impl FnOnce(&Hessian<T>) -> usize,
    ) -> &[T] {
        if !hessian.must_be_exact() {
            return self.newton_weights();
        }
        let across = self.curvature_across_uncertainty(unknowns(hessian));
        if !self.find_second_derivatives() {
            hessian.omit(Omission::SecondDerivative);
        } else if let Some(across) = across {
            let here: T = self.rows.iter().copied().sum();
            if here.max(across) > T::of(ROUGHNESS) * here.min(across) {
                hessian.omit(Omission::SmoothLoss);
            }
        }
        &self.rows
    }

    fn find_second_derivatives(&mut self) -> bool {
        if self.find(Quantity::SecondDerivative) {
            return true;
        }
        let size = self
            .largest_prediction()
            .max(vector::largest(&self.observed));
        let mut found = self.rows.clone();
        let known = bends::by_differences(size, &mut found, |reach, out| {
            self.find(Quantity::Secant(reach));
            out.copy_from_slice(&self.rows);
        });
        self.rows = found;
        known
    }

    /// The summed curvature across the distance by which the predictions are uncertain; `None` unless
    /// the loss is one of the residuals. A fit draws some residuals into the sharpest part of such a
    /// loss, so its curvature there can say nothing of the next sample's.
    fn curvature_across_uncertainty(&mut self, unknowns: usize) -> Option<T> {
        let mut residuals: Vec<f64> = (self.counted())
            .map(|m| (self.predicted[m] - self.observed[m]).abs().as_f64())
            .collect();
        // As many residuals as there are unknowns may be zero, so the median leaves them out.
        let fitted = (unknowns as f64 / residuals.len() as f64).min(1.0);
        let noise = DEVIATION_PER_MEDIAN * vector::quantile(&mut residuals, fitted.midpoint(1.0))?;
        let reach = T::of(noise * fitted.sqrt());
        if reach <= T::epsilon().powf(T::of(0.75)) * self.largest_prediction() {
            return None;
        }
        let slopes = self.slopes().to_vec();
        self.find(Quantity::MovedDerivative(reach));
        let is_unchanged =
            |&m: &usize| (self.rows[m] - slopes[m]).abs() <= T::epsilon().cbrt() * slopes[m].abs();
        if 2 * self.counted().filter(is_unchanged).count() <= residuals.len() {
            return None;
        }
        self.find(Quantity::Secant(reach));
        Some(self.rows.iter().copied().sum())
    }

    /// The samples that are not left out.
    fn counted(&self) -> impl Iterator<Item = usize> {
        (0..self.weights.len()).filter(|&m| self.weights[m] > T::zero())
    }

    fn largest_prediction(&self) -> T {
        (self.counted()).fold(T::zero(), |most, m| most.max(self.predicted[m].abs()))
    }

    /// Refuses the predictions, which are an answer's, if one has no meaning under the loss.
    pub fn validate_answer(&self) -> Result<()> {
        // A transform leaves rounding of either sign where the model predicts zero.
        let rounding = T::epsilon().sqrt() * self.largest_prediction();
        let mut clear = self
            .counted()
            .filter(|&m| self.predicted[m].abs() > rounding);
        clear.try_for_each(|m| {
            (self.loss.validate_predicted(self.predicted[m])).map_err(|cause| {
                Error::Numerical(format!(
                    "the minimum of `{}` has no meaning at observation {m}, where {cause}: give the \
                     blocks sets that rule this out, such as `NonNegative.through(operator)`",
                    self.name
                ))
            })
        })
    }

    fn find(&mut self, quantity: Quantity<T>) -> bool {
        let known = (self.loss).fill(quantity, &self.predicted, &self.observed, &mut self.rows);
        // A row that is left out may lie outside the loss's domain.
        let weigh = |row, weight, _| {
            if weight == T::zero() {
                weight
            } else {
                weight * row
            }
        };
        vector::combine(&mut self.rows, &self.weights, &self.weights, weigh);
        known
    }

    fn non_negative_rows(&mut self) -> &[T] {
        (self.rows.iter_mut()).for_each(|row| *row = num_traits::clamp_min(*row, T::zero()));
        &self.rows
    }

    /// Checks the data and the weights. With `gaps`, an observation that is NaN is missing: it gets
    /// a weight of zero.
    pub fn prepare(&mut self, gaps: bool) -> Result<()> {
        let of = |what: &str| format!("the {what} of `{}`", self.name);
        require::length(&of("data"), self.rows.len(), self.observed.len())?;
        require::length(&of("weight vector"), self.rows.len(), self.weights.len())?;
        let name = of("weights");
        for (y, weight) in self.observed.iter_mut().zip(&mut self.weights) {
            if gaps && (y.is_nan() || *weight == T::zero()) {
                (*y, *weight) = (T::zero(), T::zero());
            }
            require::non_negative(&name, *weight)?;
        }
        require::data(&of("data"), &self.observed)?;
        if gaps && self.weights.iter().all(|&weight| weight == T::zero()) {
            return Err(Error::InvalidData(format!(
                "every sample of `{}` is missing",
                self.name
            )));
        }
        let mut counted = self
            .observed
            .iter()
            .zip(&self.weights)
            .filter(|row| *row.1 > T::zero());
        counted.try_for_each(|(&y, _)| self.loss.validate_one(y))
    }

    /// Refuses the predictions, which are the start's, if one lies outside the loss's domain.
    pub fn validate_start(&mut self) -> Result<()> {
        self.find(Quantity::Value);
        match self.rows.iter().position(|row| !row.is_finite()) {
            None => Ok(()),
            Some(row) if self.predicted[row].is_nan() => Err(Error::Assembly(format!(
                "`{}` is not finite at the start, where its model gives no number for observation \
                 {row}: the model must be defined there, and overwrite all {} predictions",
                self.name,
                self.predicted.len(),
            ))),
            Some(row) => Err(Error::Assembly(format!(
                "`{}` is not finite at the start, which predicts {:?} for observation {row}: start \
                 where the loss is finite. For counts, start where every positive count has a \
                 positive prediction, for instance from all ones",
                self.name, self.predicted[row],
            ))),
        }
    }
}
