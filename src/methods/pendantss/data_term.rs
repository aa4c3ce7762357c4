//! The fit to the signal, and the trend that goes with it.
//!
//! The paper's filter takes the trend out of the unknowns, but only under plain least squares: it
//! would smear a gap or an outlier over the samples around it. So missing samples become a block of
//! their own, and under a loss or weights the trend does.

use std::sync::Arc;

use super::finishing::low_pass_trend;
use super::settings::Resolved;
use super::{Pendantss, minus};
use crate::numerics::linalg::vector::quantile;
use crate::numerics::real::widen;
use crate::numerics::{Real, Result};
use crate::objective::forward::{Convolved, Forward, Linear};
use crate::objective::losses::Loss;
use crate::objective::operators::{HighPass, LinearOperator, Sparse};
use crate::objective::potentials::Square;
use crate::objective::prox::IntoProx;
use crate::objective::sets::{NonNegative, Unconstrained};
use crate::objective::terms::{ConvolutionFit, Fit};
use crate::objective::{BlockId, Blocks, Problem};

/// A spline trend starts at this quantile of the signal, which lies below most peaks.
const TREND_START: f64 = 0.25;

/// A loss of any type.
pub(super) trait AnyLoss<T: Real>: Send + Sync {
    fn fit(&self, model: Box<dyn Forward<T>>, y: &[T]) -> Fit<T>;

    /// The loss's curvature where `y` is predicted exactly, which is 1 for least squares.
    fn curvature_at(&self, y: T) -> T;

    fn admits_negative_data(&self) -> bool;
}

impl<T: Real, L: Loss<T>> AnyLoss<T> for L {
    fn fit(&self, model: Box<dyn Forward<T>>, y: &[T]) -> Fit<T> {
        Fit::new(model, y, self.clone())
    }

    fn curvature_at(&self, y: T) -> T {
        self.newton_weight(y, y)
    }

    fn admits_negative_data(&self) -> bool {
        self.validate(-T::one()).is_ok()
    }
}

pub(super) type SharedLoss<T> = Arc<dyn AnyLoss<T>>;

/// How to read the trend off a solution.
pub(super) enum Trend<T: Real> {
    None,
    /// What the filter blocks, after the model of the missing samples, if any, has corrected the signal.
    Filtered(HighPass<T>, Option<Linear<T>>),
    Spline(Linear<T>),
}

impl<T: Real> Pendantss<T> {
    /// Adds the fit to `y`, which is levelled and has its gaps bridged.
    pub(super) fn add_fit(
        &self,
        problem: &mut Problem<T>,
        [spikes, kernel]: [BlockId; 2],
        y: &[T],
        run: &Resolved<T>,
    ) -> Result<Trend<T>> {
        let peaks = Convolved::new(spikes, kernel);
        let Some(cutoff) = run.settings.cutoff else {
            if self.is_least_squares() && run.gaps.is_empty() {
                problem.add_term(ConvolutionFit::new(y, spikes, kernel));
            } else {
                problem.add_term(self.own_fit(Box::new(peaks), y, run));
            }
            return Ok(Trend::None);
        };
        let mut filter = HighPass::with_order(y.len(), cutoff, run.settings.filter_order)?;
        if !self.is_least_squares() {
            let spline = self.add_spline(problem, y, cutoff)?;
            problem.add_term(self.own_fit(peaks.plus(spline.clone()), y, run));
            return Ok(Trend::Spline(spline));
        }
        if run.gaps.is_empty() {
            problem.add_term(ConvolutionFit::new(y, spikes, kernel).through(filter.clone()));
            return Ok(Trend::Filtered(filter, None));
        }
        // Whatever the bridges are wrong by costs nothing.
        let errors = problem.add_block("gaps", vec![T::zero(); run.gaps.len()], Unconstrained);
        let errors = Linear::new(scatter(&run.gaps, y.len())?, errors);
        let mut filtered = vec![T::zero(); y.len()];
        filter.apply(y, &mut filtered);
        problem.add_term(Fit::new(
            peaks.plus(errors.clone()).through(filter.clone()),
            &filtered,
            Square,
        ));
        Ok(Trend::Filtered(filter, Some(errors)))
    }

    pub(super) fn is_least_squares(&self) -> bool {
        self.loss.is_none() && self.weights.is_none()
    }

    fn own_fit(&self, model: Box<dyn Forward<T>>, y: &[T], run: &Resolved<T>) -> Fit<T> {
        let mut weights = (self.weights.clone()).unwrap_or_else(|| vec![T::one(); y.len()]);
        run.gaps.iter().for_each(|&n| weights[n] = T::zero());
        match &self.loss {
            Some(loss) => loss.fit(model, y).weights(weights),
            None => Fit::new(model, y, Square).weights(weights),
        }
    }

    /// A spline with two knots to the cutoff's period, which passes about what the filter blocks.
    fn add_spline(&self, problem: &mut Problem<T>, y: &[T], cutoff: T) -> Result<Linear<T>> {
        let count = 3 + (2.0 * cutoff.as_f64() * y.len() as f64).ceil() as usize;
        let start = T::of(quantile(&mut widen(y), TREND_START).unwrap_or_default());
        // The mean of a count must not be negative.
        let signed = (self.loss.as_ref()).is_none_or(|loss| loss.admits_negative_data());
        let (start, set) = match signed {
            true => (start, Unconstrained.into_prox()),
            false => (start.max(T::epsilon()), NonNegative.into_prox()),
        };
        Linear::spline(
            problem.add_block("trend", vec![start; count], set),
            count,
            y.len(),
        )
    }
}

/// The operator that puts its entries at `places` among `len` zeros.
fn scatter<T: Real>(places: &[usize], len: usize) -> Result<Sparse<T>> {
    use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
    let starts: Vec<usize> = (0..=places.len()).collect();
    let pattern = SymbolicSparseColMatRef::new_checked(len, places.len(), &starts, None, places);
    Sparse::new(SparseColMatRef::new(pattern, &vec![T::one(); places.len()]))
}

impl<T: Real> Trend<T> {
    /// The trend of `y` at the solution `blocks`.
    pub fn of(self, y: &[T], blocks: &Blocks<T>, [spikes, kernel]: [BlockId; 2]) -> Result<Vec<T>> {
        let predict = |model: Option<Linear<T>>| {
            let mut samples = vec![T::zero(); y.len()];
            model
                .into_iter()
                .for_each(|mut model| model.predict(blocks, &mut samples));
            samples
        };
        match self {
            Self::None => Ok(predict(None)),
            Self::Spline(spline) => Ok(predict(Some(spline))),
            Self::Filtered(mut filter, errors) => low_pass_trend(
                &minus(y, &predict(errors)),
                &blocks[spikes],
                &blocks[kernel],
                &mut filter,
            ),
        }
    }
}
