//! The fit to the signal, and the trend that goes with it.
//!
//! The paper's filter takes the trend out of the unknowns, but only under plain least squares: it
//! would smear a gap or an outlier over the samples around it. So under a loss or weights, the trend
//! becomes a block of its own.

use super::builder::Pendantss;
use super::estimate::Resolved;
use super::finishing::low_pass_trend;
use crate::numerics::linalg::vector::quantile;
use crate::numerics::real::widen;
use crate::numerics::{Real, Result};
use crate::objective::forward::{Convolved, Forward, Linear};
use crate::objective::operators::HighPass;
use crate::objective::potentials::Square;
use crate::objective::prox::{IntoProx, Prox};
use crate::objective::sets::{NonNegative, Unconstrained};
use crate::objective::terms::{ConvolutionFit, Fit};
use crate::objective::{BlockId, Blocks, Problem};

/// A spline trend starts at this quantile of the signal, which lies below most peaks.
const TREND_START: f64 = 0.25;

/// How to read the trend off a solution.
pub(super) enum Trend<T: Real> {
    None,
    Filtered(HighPass<T>),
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
        let (peaks, weights) = (Convolved::new(spikes, kernel), self.weights_of(run));
        let Some(cutoff) = run.settings.cutoff else {
            if self.is_least_squares() {
                problem.add_term(ConvolutionFit::new(y, spikes, kernel));
            } else {
                problem.add_term(self.own_fit(Box::new(peaks), y).weights(weights));
            }
            return Ok(Trend::None);
        };
        let filter = HighPass::with_order(y.len(), cutoff, run.settings.filter_order)?;
        if self.is_least_squares() {
            problem.add_term(ConvolutionFit::new(y, spikes, kernel).through(filter.clone()));
            return Ok(Trend::Filtered(filter));
        }
        let spline = self.add_spline(problem, y, cutoff)?;
        problem.add_term(self.own_fit(peaks.plus(spline.clone()), y).weights(weights));
        Ok(Trend::Spline(spline))
    }

    pub(super) fn is_least_squares(&self) -> bool {
        self.parts.loss.is_none() && self.parts.weights.is_none()
    }

    fn weights_of(&self, run: &Resolved<T>) -> Vec<T> {
        let ones = || vec![T::one(); run.complete.len()];
        let mut weights = self.parts.weights.clone().unwrap_or_else(ones);
        run.gaps.iter().for_each(|&n| weights[n] = T::zero());
        weights
    }

    pub(super) fn own_fit(&self, model: Box<dyn Forward<T>>, y: &[T]) -> Fit<T> {
        match &self.parts.loss {
            Some(loss) => loss.fit(model, y),
            None => Fit::new(model, y, Square),
        }
    }

    /// The set of a spline's coefficients, into which their `start` is moved. The mean of a count
    /// must not be negative.
    pub(super) fn trend_set(&self, start: &mut [T]) -> Box<dyn Prox<T>> {
        if (self.parts.loss.as_ref()).is_none_or(|loss| loss.admits_negative_data()) {
            return Unconstrained.into_prox();
        }
        start
            .iter_mut()
            .for_each(|entry| *entry = entry.max(T::epsilon()));
        NonNegative.into_prox()
    }

    /// A spline with two knots to the cutoff's period, which passes about what the filter blocks.
    fn add_spline(&self, problem: &mut Problem<T>, y: &[T], cutoff: T) -> Result<Linear<T>> {
        let count = 3 + (2.0 * cutoff.as_f64() * y.len() as f64).ceil() as usize;
        let mut start =
            vec![T::of(quantile(&mut widen(y), TREND_START).unwrap_or_default()); count];
        let set = self.trend_set(&mut start);
        Linear::spline(problem.add_block("trend", start, set), count, y.len())
    }
}

impl<T: Real> Trend<T> {
    /// The trend of `y` at the solution `blocks`.
    pub fn of(self, y: &[T], blocks: &Blocks<T>, [spikes, kernel]: [BlockId; 2]) -> Result<Vec<T>> {
        let mut trend = vec![T::zero(); y.len()];
        match self {
            Self::None => {}
            Self::Spline(mut spline) => spline.predict(blocks, &mut trend),
            Self::Filtered(mut filter) => {
                trend = low_pass_trend(y, &blocks[spikes], &blocks[kernel], &mut filter)?;
            }
        }
        Ok(trend)
    }
}
