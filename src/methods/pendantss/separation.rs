use std::ops::Range;

use super::settings::PendantssSettings;
use super::warning::PendantssWarning;
use crate::algorithm::solver::Solution;
use crate::lab::simulate::{Snrs, Truth};
use crate::methods::table::Decomposition;
use crate::numerics::linalg::vector;
use crate::numerics::real::widen;
use crate::numerics::{Outcome, Real, Result};
use crate::objective::operators::convolve;

/// A signal split by [`Pendantss`](super::Pendantss): `y = peak_signal + trend + residual`, where
/// `peak_signal = spikes ∗ kernel`.
#[derive(Clone, Debug)]
pub struct Separation<T: Real = f64> {
    pub(super) spikes: Vec<T>,
    pub(super) unrefitted_spikes: Vec<T>,
    pub(super) kernel: Vec<T>,
    pub(super) trend: Vec<T>,
    pub(super) peak_signal: Vec<T>,
    pub(super) residual: Vec<T>,
    pub(super) settings: PendantssSettings<T>,
    pub(super) solution: Solution<T>,
    pub(super) warnings: Vec<PendantssWarning>,
    /// The samples that are the signal's own. Any others were added to hold a peak on one of its ends.
    pub(super) record: Range<usize>,
    /// Whether the kernel's length was settled before the solve, and not chosen to centre it.
    pub(super) has_given_length: bool,
}

impl<T: Real> Separation<T> {
    pub(super) fn new(
        y: &[T],
        [spikes, kernel, trend]: [Vec<T>; 3],
        settings: PendantssSettings<T>,
        solution: Solution<T>,
    ) -> Self {
        let mut found = Self {
            unrefitted_spikes: spikes.clone(),
            spikes: Vec::new(),
            kernel,
            trend,
            peak_signal: Vec::new(),
            residual: Vec::new(),
            settings,
            solution,
            warnings: Vec::new(),
            record: 0..y.len(),
            has_given_length: true,
        };
        found.take_refit(y, spikes);
        found
    }

    pub(super) fn take_refit(&mut self, y: &[T], spikes: Vec<T>) {
        self.peak_signal = convolve(&spikes, &self.kernel);
        let left = |n: usize| y[n] - self.trend[n] - self.peak_signal[n];
        (self.residual, self.spikes) = ((0..y.len()).map(left).collect(), spikes);
    }

    /// The `M − L + 1` spikes, for `M` samples and `L` taps. With a centred kernel, spike `n` makes
    /// a peak at sample `n + L / 2`. The refit can leave one negative only in the published run.
    pub fn spikes(&self) -> &[T] {
        &self.spikes
    }

    /// The spikes before the least-squares refit: within their set, and biased by the penalty.
    pub fn unrefitted_spikes(&self) -> &[T] {
        &self.unrefitted_spikes
    }

    /// The peak shape.
    pub fn kernel(&self) -> &[T] {
        &self.kernel
    }

    /// The trend.
    pub fn trend(&self) -> &[T] {
        &self.trend
    }

    /// The spikes convolved with the kernel.
    pub fn peak_signal(&self) -> &[T] {
        &self.peak_signal
    }

    /// What the peaks and the trend leave of the signal.
    pub fn residual(&self) -> &[T] {
        &self.residual
    }

    /// The settings that were used, given or estimated.
    pub fn settings(&self) -> &PendantssSettings<T> {
        &self.settings
    }

    /// Reasons to look at the result before trusting it, and settings that had no effect.
    pub fn warnings(&self) -> &[PendantssWarning] {
        &self.warnings
    }

    /// Why the solve ended.
    pub fn outcome(&self) -> Outcome {
        self.solution.outcome()
    }

    /// The objective where the solve ended, before any refit: the paper's equation (5).
    pub fn objective(&self) -> T {
        self.solution.objective()
    }

    /// The iterations done.
    pub fn iterations(&self) -> usize {
        self.solution.iterations()
    }

    /// The solver's own result, with the objective's history and the counts. Its blocks are the
    /// spikes and then the kernel, neither centred nor refitted. For a measured signal it has a spike
    /// for each sample, and a learned kernel's block holds the weights of its atoms.
    pub fn solution(&self) -> &Solution<T> {
        &self.solution
    }

    /// The same result with a peak table, for the signal `y` at the increasing positions `x`. Each
    /// spike that stands out of the noise is a peak, unless it is a small part of a neighbour.
    ///
    /// # Errors
    /// As [`Decomposition::from_deconvolution`].
    pub fn decomposition(&self, x: &[f64], y: &[f64]) -> Result<Decomposition> {
        let (spikes, noise) = (self.spikes_at_tops(), self.settings.noise.as_f64());
        let (trend, kernel) = (widen(&self.trend), widen(&self.kernel));
        Decomposition::from_deconvolution(x, y, &trend, &spikes, &kernel, noise, self.outcome())
    }

    /// A spike for each sample, where the kernel's highest tap falls.
    pub(super) fn spikes_at_tops(&self) -> Vec<f64> {
        let top = vector::largest(&self.kernel);
        let mode = self.kernel.iter().position(|&tap| tap == top).unwrap_or(0);
        let mut spikes = vec![0.0; self.trend.len()];
        spikes[mode..][..self.spikes.len()].copy_from_slice(&widen(&self.spikes));
        spikes
    }

    /// The paper's four measures against the known `truth`. If the kernels differ in length, they
    /// are compared with their middle taps aligned.
    ///
    /// # Errors
    /// If the truth is that of a signal of another length.
    pub fn snrs(&self, truth: &Truth) -> Result<Snrs> {
        let own = Truth::new(widen(&self.spikes), widen(&self.kernel), widen(&self.trend))?;
        let taps = self.kernel.len().max(truth.kernel().len());
        let (own, truth) = (own.padded(taps), truth.padded(taps));
        let [spikes, trend] = [own.spikes(), own.trend()].map(|part| &part[self.record.clone()]);
        truth.snrs(spikes, own.kernel(), trend)
    }
}
