//! The paper's method from end to end: the settings, the solve, and what the authors do after it.

use super::assembly::cautious_newton;
use super::builder::Pendantss;
use super::finishing::{centre_kernel, refit_in_set, refit_non_negative_spikes, refit_spikes};
use super::separation::Separation;
use super::settings::PendantssSolver;
use super::{diagnosis, warning::PendantssWarning};
use crate::algorithm::solver::Progress;
use crate::numerics::real::widen;
use crate::numerics::{Control, Error, Real, Result};
use crate::objective::operators::convolve;

/// The authors refit the spikes that reach this many standard deviations of the noise.
const REFIT_FROM: f64 = 0.25;

impl<T: Real> Pendantss<T> {
    /// Separates the evenly sampled signal `y` by the paper's algorithm, from flat spikes. It suits
    /// signals like the paper's, and the result [warns](Separation::warnings) if it went wrong. For any
    /// other signal, use [`separate`](Pendantss::separate).
    ///
    /// # Errors
    /// If `y` is empty, not finite or shorter than the kernel, a setting is inadmissible, or a part
    /// returns a value that is not finite.
    pub fn fit(&self, y: &[T]) -> Result<Separation<T>> {
        self.fit_with(y, |_| Control::Continue)
    }

    /// [`fit`](Self::fit), showing `observer` the progress after each iteration. The blocks are the
    /// spikes, then the kernel, and then the trend's coefficients if there is a loss or weights.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_with(
        &self,
        y: &[T],
        observer: impl FnMut(&Progress<'_, T>) -> Control,
    ) -> Result<Separation<T>> {
        if self.polarity.is_some() || self.signed_kernel || self.binning.is_some() {
            let advice = "`polarity`, `signed_kernel` and `binning` are for `separate` and `fit_measured`: \
                          for signs in `fit`, give a `spike_set` or a `kernel_set`";
            return Err(Error::Assembly(advice.into()));
        }
        let run = self.resolve(y)?;
        let levelled = minus(&run.complete, &run.level);
        let (mut problem, blocks) = self.problem(&levelled, &run)?;
        let trend = self.add_fit(&mut problem, blocks, &levelled, &run)?;
        let search = self.assemble(problem, blocks, (&run.settings, y.len()), cautious_newton())?;
        let solution = search.solve_with(observer)?;
        let [mut spikes, mut kernel] = blocks.map(|block| solution[block].to_vec());

        let mut trend = trend.of(&levelled, solution.blocks(), blocks)?;
        (trend.iter_mut().zip(&run.level)).for_each(|(trend, &level)| *trend += level);
        if self.learns_kernel() && self.parts.kernel_set.is_none() {
            let (mut shifted, mut centred) = (spikes.clone(), kernel.clone());
            centre_kernel(&mut shifted, &mut centred);
            if self.is_indifferent(&spikes, &shifted) {
                (spikes, kernel) = (shifted, centred);
            }
        }
        let mut known = y.to_vec();
        run.gaps.iter().for_each(|&n| known[n] = T::nan());
        let mut found = Separation::new(y, [spikes, kernel, trend], run.settings, solution);
        if self.refits() {
            found.take_refit(y, self.refitted(&found, &known)?);
        }
        found.warnings = self.ignored(false);
        found.warnings.extend(self.doubts(&found, &widen(&known))?);
        Ok(found)
    }

    /// Whether a set or penalty of the user's own on the spikes is as well served by the `shifted` ones.
    fn is_indifferent(&self, spikes: &[T], shifted: &[T]) -> bool {
        self.parts.spike_set.clone().is_none_or(|mut set| {
            let mut feasible = shifted.to_vec();
            let is_ready = set.prepare(spikes.len()).is_ok();
            set.make_feasible(&mut feasible);
            let (before, after) = (set.value(spikes), set.value(shifted));
            is_ready
                && feasible == shifted
                && (after - before).abs() <= T::epsilon().sqrt() * before.abs()
        })
    }

    pub(super) fn refits(&self) -> bool {
        (self.refit).unwrap_or(self.parts.spike_set.is_none() && self.is_least_squares())
    }

    /// The size from which a spike is more than a trace of the iterations.
    pub(super) fn least_spike(&self, noise: T) -> Result<T> {
        Ok(T::of(REFIT_FROM) * noise * T::of(self.spike_unit()?))
    }

    /// The spikes of `found`, refitted to the signal `y`, whose missing samples are NaN.
    pub(super) fn refitted(&self, found: &Separation<T>, y: &[T]) -> Result<Vec<T>> {
        let (mut spikes, kernel, settings) = (found.spikes.clone(), &found.kernel, &found.settings);
        // The model's own peaks fill the gaps.
        let mut peaks = minus(y, &found.trend);
        for (peak, fitted) in peaks.iter_mut().zip(convolve(&spikes, kernel)) {
            *peak = if peak.is_nan() { fitted } else { *peak };
        }
        let threshold = self.least_spike(settings.noise)?;
        // The authors' refit may turn a spike negative, and Table I scores it so.
        let is_published = settings.as_published
            && settings.solver == PendantssSolver::Published
            && self.uses_spoq()
            && !settings.inertia;
        match &self.parts.spike_set {
            Some(set) => refit_in_set(&mut spikes, kernel, &peaks, threshold, set.clone()),
            None if is_published => refit_spikes(&mut spikes, kernel, &peaks, threshold),
            None => refit_non_negative_spikes(&mut spikes, kernel, &peaks, threshold),
        }?;
        Ok(spikes)
    }

    /// What is wrong with the result `found` for the signal `y`, whose missing samples are NaN.
    fn doubts(&self, found: &Separation<T>, y: &[f64]) -> Result<Vec<PendantssWarning>> {
        let (settings, kernel) = (&found.settings, widen(&found.kernel));
        let least = self.least_spike(settings.noise)?;
        let is_empty = found.spikes.iter().all(|spike| spike.abs() <= least);
        let above = minus(y, &widen(&found.trend));
        let has_one_sign = !self.is_signed(found.spikes.len());
        let doubts = [
            diagnosis::no_spikes(y, is_empty),
            diagnosis::trend_adrift(&above, settings.cutoff.map(T::as_f64)),
            diagnosis::kernel_cut_off(&kernel).filter(|_| self.learns_kernel() && !is_empty),
            diagnosis::dips(&above, settings.noise.as_f64(), kernel.len()).filter(|_| has_one_sign),
        ];
        Ok(doubts.into_iter().flatten().collect())
    }
}

fn minus<T: Real>(a: &[T], b: &[T]) -> Vec<T> {
    a.iter().zip(b).map(|(&a, &b)| a - b).collect()
}
