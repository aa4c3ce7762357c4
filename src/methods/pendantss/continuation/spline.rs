//! The trend as a penalised spline with free ends. Eliminating it leaves the paper's `‖H (y − π ∗ s)‖²`.

use std::f64::consts::TAU;

use crate::numerics::Result;
use crate::numerics::linalg::fourier::Fourier;
use crate::objective::forward::Linear;
use crate::objective::operators::{Differences, LinearOperator, Sparse};
use crate::objective::potentials::Square;
use crate::objective::prox::IntoProx;
use crate::objective::terms::{Penalty, Separable, SmoothTerm};
use crate::objective::{BlockId, Problem};

/// A cubic spline with knots about `scale` apart, whose coefficients pay for their differences. It
/// follows a wave of the frequency `1 / (2π scale)` by half, as the paper's filter does at its cutoff.
#[derive(Clone, Debug)]
pub(crate) struct Spline {
    pub scale: f64,
    /// The order of the differences, which is that of the filter.
    pub order: usize,
    pub coefficients: Vec<f64>,
    basis: Sparse,
}

impl Spline {
    /// The spline that roughly follows `curve`.
    pub fn near(curve: &[f64], scale: f64, order: usize) -> Result<Self> {
        let last = curve.len() - 1;
        let intervals = ((last as f64 / scale).ceil() as usize).clamp(1, last.max(1));
        let at_knot = |index: usize| curve[(index.saturating_sub(1) * last / intervals).min(last)];
        Ok(Self {
            scale,
            order,
            coefficients: (0..intervals + 3).map(at_knot).collect(),
            basis: Sparse::spline(intervals + 3, curve.len())?,
        })
    }

    pub fn cutoff(&self) -> f64 {
        (TAU * self.scale).recip()
    }

    pub fn curve(&self) -> Vec<f64> {
        let mut curve = vec![0.0; self.basis.output_len()];
        self.basis.clone().apply(&self.coefficients, &mut curve);
        curve
    }

    fn spacing(&self) -> f64 {
        (self.basis.output_len() - 1).max(1) as f64 / (self.coefficients.len() - 3) as f64
    }

    /// The weight of the squared differences. It is the knots' spacing if that is the scale.
    fn stiffness(&self) -> f64 {
        self.spacing() * (self.scale / self.spacing()).powi(2 * self.order as i32)
    }

    /// Adds the coefficients in their `set`, with their roughness times `weight`, and returns their
    /// block and the model of the trend.
    pub fn add_to<Kind>(
        &self,
        problem: &mut Problem,
        set: impl IntoProx<f64, Kind>,
        weight: f64,
    ) -> Result<(BlockId, Linear)> {
        let block = problem.add_block("trend", self.coefficients.clone(), set);
        let differences = Differences::new(self.coefficients.len(), self.order)?;
        let roughness = Separable::new(Square).through(differences);
        problem.add_term(roughness.on(block).times(weight * self.stiffness()));
        Ok((block, Linear::new(self.basis.clone(), block)))
    }

    /// The logarithm of the factor that makes the roughness a prior density, in noise of this `level`.
    /// The polynomials that cost nothing are given the same flat prior whatever the knots.
    pub fn log_normaliser(&self, level: f64) -> f64 {
        let (rank, order) = (self.coefficients.len() - self.order, self.order as f64);
        rank as f64 / 2.0 * (self.stiffness() / (TAU * level * level)).ln()
            - order * (order - 1.0) / 2.0 * self.spacing().ln()
    }

    /// `‖H taps‖`, far from the ends.
    pub fn passed_norm(&self, taps: &[f64]) -> f64 {
        // The filter's response lasts about eight scales each way, and beyond the taps' own length it
        // hardly matters.
        let padding = 16 * (self.scale as usize).clamp(1, taps.len());
        let mut fourier = Fourier::at_least(taps.len() + padding);
        let len = fourier.len() as f64;
        let passed = fourier.forward(taps).iter().enumerate().map(|(bin, wave)| {
            let sharpness = (bin as f64 / len / self.cutoff()).powi(2 * self.order as i32);
            wave.norm_sqr() / (1.0 + sharpness.recip())
        });
        (2.0 * passed.sum::<f64>() / len).sqrt()
    }
}
