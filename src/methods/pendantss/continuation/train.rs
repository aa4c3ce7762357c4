//! An estimate of a signal's parts, and the problem in its spikes and its trend.

use std::f64::consts::TAU;

use super::kernel::Kernel;
use super::spline::Spline;
use super::watch::Watch;
use crate::algorithm::joint::ActiveSet;
use crate::algorithm::solver::Solver;
use crate::numerics::Result;
use crate::numerics::linalg::vector;
use crate::objective::forward::{Convolved, Forward};
use crate::objective::operators::convolve;
use crate::objective::potentials::Square;
use crate::objective::prox::{IntoProx, Sparsity};
use crate::objective::sets::Unconstrained;
use crate::objective::terms::{Fit, SmoothTerm};
use crate::objective::{BlockId, Problem};

/// `y ≈ kernel ∗ spikes + trend`, with a spike for each sample, at the kernel's mode.
#[derive(Clone, Debug)]
pub(crate) struct Train {
    pub y: Vec<f64>,
    pub is_known: Vec<bool>,
    /// Each sample's inverse variance, relative to a typical one's; zero if it is missing.
    pub weights: Vec<f64>,
    /// How many samples are taken for outliers.
    pub wild: usize,
    pub spikes: Vec<f64>,
    pub kernel: Kernel,
    pub trend: Option<Spline>,
}

impl Train {
    /// No spike and no trend yet, for a signal whose missing samples are NaN.
    pub fn empty(y: &[f64], kernel: Kernel) -> Self {
        Self {
            y: y.iter()
                .map(|&y| if y.is_nan() { 0.0 } else { y })
                .collect(),
            is_known: y.iter().map(|y| !y.is_nan()).collect(),
            weights: y.iter().map(|y| f64::from(!y.is_nan())).collect(),
            wild: 0,
            spikes: vec![0.0; y.len()],
            kernel,
            trend: None,
        }
    }

    pub fn len(&self) -> usize {
        self.y.len()
    }

    /// The number of samples that are not missing.
    pub fn known(&self) -> usize {
        self.weights.iter().filter(|&&weight| weight > 0.0).count()
    }

    /// The spikes that stand.
    pub fn sizes(&self) -> impl Iterator<Item = f64> + Clone {
        self.spikes.iter().copied().filter(|&spike| spike != 0.0)
    }

    pub fn count(&self) -> usize {
        self.sizes().count()
    }

    /// The samples at which they stand.
    pub fn places(&self) -> Vec<usize> {
        (0..self.len()).filter(|&n| self.spikes[n] != 0.0).collect()
    }

    /// The choices that a round can change: where the spikes stand, and the trend's scale.
    pub fn outline(&self) -> (Vec<usize>, Option<f64>) {
        (self.places(), self.trend.as_ref().map(|trend| trend.scale))
    }

    /// How many peaks a sample lies under, on average.
    pub fn coverage(&self) -> f64 {
        self.count() as f64 * self.kernel.mass() / self.kernel.at(0) / self.len() as f64
    }

    /// The range of the signal above the trend.
    pub fn height(&self) -> f64 {
        let mut above = self.y.clone();
        vector::add_scaled(&mut above, -1.0, &self.baseline());
        let above = self.whitened(&above);
        vector::largest(&above) - vector::smallest(&above)
    }

    pub fn mean_size(&self) -> f64 {
        self.sizes().map(f64::abs).sum::<f64>() / self.count().max(1) as f64
    }

    /// Scales the kernel until its magnitudes sum to 1, and the spikes the other way.
    pub fn normalise(&mut self) {
        let mass = self.kernel.mass();
        self.kernel = self.kernel.times(mass.recip());
        vector::scale(&mut self.spikes, mass);
    }

    /// Multiplies the signal and its estimate by `factor`.
    pub fn scale(&mut self, factor: f64) {
        let trend = self.trend.iter_mut().map(|trend| &mut trend.coefficients);
        for part in [&mut self.y, &mut self.spikes].into_iter().chain(trend) {
            vector::scale(part, factor);
        }
    }

    pub fn peaks(&self) -> Vec<f64> {
        convolve(&self.spikes, &self.kernel.taps)[self.kernel.mode..][..self.len()].to_vec()
    }

    pub fn baseline(&self) -> Vec<f64> {
        (self.trend.as_ref()).map_or_else(|| vec![0.0; self.len()], Spline::curve)
    }

    pub fn residual(&self) -> Vec<f64> {
        let mut residual = self.y.clone();
        vector::add_scaled(&mut residual, -1.0, &self.peaks());
        vector::add_scaled(&mut residual, -1.0, &self.baseline());
        residual
    }

    /// The `values` in standard deviations of a typical sample's noise.
    pub fn whitened(&self, values: &[f64]) -> Vec<f64> {
        let pairs = values.iter().zip(&self.weights);
        pairs.map(|(value, weight)| value * weight.sqrt()).collect()
    }

    /// The products of `values` with `taps`, which lie as the kernel does, at each sample.
    pub fn matched(&self, values: &[f64], taps: &[f64]) -> Vec<f64> {
        let reversed: Vec<f64> = taps.iter().rev().copied().collect();
        convolve(values, &reversed)[self.kernel.span()[1]..][..self.len()].to_vec()
    }

    /// `g = ‖H π‖`: how much of a spike's peak the trend cannot take.
    pub fn gain(&self) -> f64 {
        match &self.trend {
            Some(trend) => trend.passed_norm(&self.kernel.taps),
            None => vector::norm(&self.kernel.taps),
        }
    }

    /// The threshold κ in standard deviations, which is higher where spikes are rare.
    pub fn kappa(&self) -> f64 {
        (1.0 + 2.0 * (self.len() as f64 / self.count().max(1) as f64).ln()).sqrt()
    }

    /// Adds the spikes under their `penalty` and the kernel, and returns their blocks and their model.
    pub fn add_peaks<Kind>(
        &self,
        problem: &mut Problem,
        penalty: impl IntoProx<f64, Kind>,
    ) -> ([BlockId; 2], Convolved) {
        let spikes = problem.add_block("spikes", self.spikes.clone(), penalty);
        let kernel = problem.add_block("kernel", self.kernel.taps.clone(), Unconstrained);
        let model = Convolved::new(spikes, kernel).cut(self.kernel.mode);
        ([spikes, kernel], model)
    }

    /// Adds the trend, and the fit of it and of `peaks` to `y` in noise of this `level`. Returns the
    /// trend's block, if there is one.
    pub fn add_fit(
        &self,
        problem: &mut Problem,
        peaks: impl Forward + 'static,
        y: &[f64],
        level: f64,
    ) -> Result<Option<BlockId>> {
        let precision = level.powi(-2);
        let (block, model): (_, Box<dyn Forward>) = match &self.trend {
            Some(trend) => {
                let (block, model) = trend.add_to(problem, Unconstrained, precision)?;
                (Some(block), peaks.plus(model))
            }
            None => (None, Box::new(peaks)),
        };
        let fit = Fit::new(model, y, Square).weights(self.weights.clone());
        problem.add_term(fit.times(precision));
        Ok(block)
    }

    /// The solver that moves the spikes and the trend by `update`, and their blocks.
    fn solver(
        &self,
        (penalty, level): (Sparsity, f64),
        update: ActiveSet,
    ) -> Result<(Solver, Vec<BlockId>)> {
        let mut problem = Problem::new();
        let ([spikes, kernel], peaks) = self.add_peaks(&mut problem, penalty);
        let trend = self.add_fit(&mut problem, peaks, &self.y, level)?;
        let moving: Vec<BlockId> = [spikes].into_iter().chain(trend).collect();
        let solver = Solver::new(problem).fixed(kernel);
        Ok((solver.joint(moving.clone(), update), moving))
    }

    /// Moves the spikes and the trend towards the least `½ ‖H (y − π ∗ s)‖² / level² + penalty(s)`, by
    /// at most so many `passes`, and returns that objective.
    pub fn minimise(
        &mut self,
        (penalty, level): (Sparsity, f64),
        (neighbourhood, passes): (f64, usize),
        watch: &mut Watch<'_>,
    ) -> Result<f64> {
        let update = ActiveSet::new().neighbourhood(neighbourhood.max(1.0) as usize);
        let (solver, moving) = self.solver((penalty, level), update)?;
        let solution = watch.solve(solver, passes)?;
        self.spikes = solution[moving[0]].to_vec();
        if let Some(trend) = &mut self.trend {
            trend.coefficients = solution[moving[1]].to_vec();
        }
        Ok(solution.objective())
    }

    /// Refits the spikes that stand and the trend, and returns half the misfit in units of `level²`.
    pub fn refit(&mut self, level: f64, watch: &mut Watch<'_>) -> Result<f64> {
        self.minimise((on_support()?, level), (self.kernel.flank(), 1), watch)
    }

    /// `ln p(y, support)` in noise of this `level`. The trend is integrated out, and so are the sizes,
    /// which are taken to be exponentially distributed. A singular problem has no evidence.
    pub fn log_evidence(&self, level: f64) -> Result<f64> {
        let (mut solver, moving) = self.solver((on_support()?, level), ActiveSet::new())?;
        let integral = solver.log_evidence(moving).unwrap_or(f64::NEG_INFINITY);
        let (len, count) = (self.len() as f64, self.count() as f64);
        let choices = |count: f64| {
            libm::lgamma(len + 1.0) - libm::lgamma(count + 1.0) - libm::lgamma(len - count + 1.0)
        };
        // An outlier pays for its place as a spike does, and twice over for a variance made to fit.
        let supports = choices(count) + choices(self.wild as f64) + 2.0 * self.wild as f64;
        let sizes = count * (1.0 + self.mean_size().max(f64::MIN_POSITIVE).ln());
        let noise = (self.weights.iter().filter(|&&weight| weight > 0.0))
            .map(|weight| if *weight == 1.0 { 0.0 } else { weight.ln() });
        let noise = noise.sum::<f64>() - self.known() as f64 * (TAU * level * level).ln();
        let trend = (self.trend.as_ref()).map_or(0.0, |trend| trend.log_normaliser(level));
        Ok(integral + trend + noise / 2.0 - sizes - supports)
    }
}

/// The penalty that costs nothing to speak of, but lets no spike arise or change its sign.
pub(super) fn on_support() -> Result<Sparsity> {
    Sparsity::l0(f64::EPSILON)
}
