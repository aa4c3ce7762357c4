//! PENDANTSS, assembled from the framework's parts.

mod assembly;
mod builder;
mod data_term;
#[cfg(feature = "plot")]
mod figure;
mod finishing;
mod measured;
mod separation;
mod settings;

pub use builder::Pendantss;
pub use measured::Measured;
pub use separation::Separation;
use settings::Resolved;
pub use settings::{PendantssSettings, PendantssSolver};

use crate::algorithm::solver::Progress;
use crate::numerics::{Control, Real, Result};
use crate::objective::operators::convolve;
use finishing::refit_non_negative_spikes;
pub use finishing::{centre_kernel, low_pass_trend, refit_spikes};

/// The authors refit the spikes that reach this many standard deviations of the noise.
const REFIT_FROM: f64 = 0.25;

impl<T: Real> Pendantss<T> {
    /// Separates the evenly sampled signal `y`.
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
        self.separate(y, self.resolve(y, self.weights.is_some(), None)?, observer)
    }

    fn separate(
        &self,
        y: &[T],
        run: Resolved<T>,
        observer: impl FnMut(&Progress<'_, T>) -> Control,
    ) -> Result<Separation<T>> {
        let levelled = minus(&run.complete, &run.level);
        let (mut problem, blocks) = self.problem(&levelled, &run)?;
        let trend = self.add_fit(&mut problem, blocks, &levelled, &run)?;
        let solution = self.assemble(problem, blocks, &run)?.solve_with(observer)?;
        let [mut spikes, mut kernel] = blocks.map(|block| solution[block].to_vec());

        let mut trend = trend.of(&levelled, solution.blocks(), blocks)?;
        (trend.iter_mut().zip(&run.level)).for_each(|(trend, &level)| *trend += level);
        if self.learns_kernel() && self.kernel_set.is_none() {
            let (mut shifted, mut centred) = (spikes.clone(), kernel.clone());
            centre_kernel(&mut shifted, &mut centred);
            if self.is_indifferent(&spikes, &shifted) {
                (spikes, kernel) = (shifted, centred);
            }
        }
        let unrefitted_spikes = spikes.clone();
        if self
            .refit
            .unwrap_or(self.spike_set.is_none() && self.is_least_squares())
        {
            self.refit_to(&mut spikes, &kernel, minus(&run.complete, &trend), &run)?;
        }
        let peak_signal = convolve(&spikes, &kernel);
        Ok(Separation {
            residual: minus(&minus(y, &trend), &peak_signal),
            spikes,
            unrefitted_spikes,
            kernel,
            trend,
            peak_signal,
            settings: run.settings,
            solution,
        })
    }

    /// Whether a set or penalty of the user's own on the spikes is as well served by the `shifted` ones.
    fn is_indifferent(&self, spikes: &[T], shifted: &[T]) -> bool {
        self.spike_set.clone().is_none_or(|mut set| {
            let mut feasible = shifted.to_vec();
            let is_ready = set.prepare(spikes.len()).is_ok();
            set.make_feasible(&mut feasible);
            let (before, after) = (set.value(spikes), set.value(shifted));
            is_ready
                && feasible == shifted
                && (after - before).abs() <= T::epsilon().sqrt() * before.abs()
        })
    }

    fn refit_to(
        &self,
        spikes: &mut [T],
        kernel: &[T],
        mut peaks: Vec<T>,
        run: &Resolved<T>,
    ) -> Result<()> {
        if !run.gaps.is_empty() {
            // The model's own peaks fill the gaps better than a bridge does.
            let fitted = convolve(spikes, kernel);
            run.gaps.iter().for_each(|&n| peaks[n] = fitted[n]);
        }
        let threshold = T::of(REFIT_FROM) * run.settings.noise * run.spike_unit;
        // The authors' refit may turn a spike negative, and Table I scores it so.
        let is_published = run.as_published
            && run.settings.solver == PendantssSolver::Published
            && self.penalty.is_none()
            && !self.inertia;
        let refit = if is_published {
            refit_spikes
        } else {
            refit_non_negative_spikes
        };
        refit(spikes, kernel, &peaks, threshold)
    }
}

fn minus<T: Real>(a: &[T], b: &[T]) -> Vec<T> {
    a.iter().zip(b).map(|(&a, &b)| a - b).collect()
}
