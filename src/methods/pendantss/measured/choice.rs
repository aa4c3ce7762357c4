//! The cutoff and λ of a measured signal, chosen by fitting a few of each.

use super::super::settings::Resolved;
use super::super::{Pendantss, PendantssSolver, REFIT_FROM, Separation};
use crate::algorithm::solver::Progress;
use crate::numerics::{Control, Outcome, Result};

/// The cutoffs tried, as shares of the estimate. Peaks much wider than the narrow ones need a lower one.
const CUTOFF_SHARES: [f64; 2] = [1.0 / 3.0, 1.0 / 9.0];

/// The weights λ tried, as shares of the estimate. That was made for p = 1, and a lower p presses
/// harder on small spikes. Crowded peaks need the second, or they merge.
const LAMBDA_SHARES: [f64; 2] = [0.5, 0.25];

/// What a spike that a lower λ adds must gain, in noise variances: that of a peak 5 standard errors
/// high. At Schwarz's lower price, spikes would be let in to fit what the filter leaves of the trend.
const SPIKE_PRICE: f64 = 25.0;

impl Pendantss {
    /// Fits `y` with the estimates of `run`, and then with lower ones for as long as that pays. Each
    /// setting that was given stays.
    pub(super) fn choose(
        &self,
        y: &[f64],
        run: &Resolved<f64>,
        mut observer: impl FnMut(&Progress<'_>) -> Control,
    ) -> Result<Separation> {
        let mut fit = |model: &Self, cutoff_share: f64, lambda_share: f64, solver| {
            let mut run = run.clone();
            run.settings.cutoff = run.settings.cutoff.map(|cutoff| cutoff * cutoff_share);
            (run.settings.lambda, run.settings.solver) =
                (run.settings.lambda * lambda_share, solver);
            model.separate(y, run, &mut observer)
        };
        // The cutoff does not depend on which minimum the spikes find, so it needs no restarts.
        let (wanted, mut cutoff) = (run.settings.solver, 1.0);
        let quick = if wanted == PendantssSolver::Thorough {
            PendantssSolver::Newton
        } else {
            wanted
        };
        let is_cancelled = |found: &Separation| found.outcome() == Outcome::Cancelled;
        let mut best = fit(self, cutoff, 1.0, quick)?;
        for share in CUTOFF_SHARES
            .into_iter()
            .filter(|_| self.cutoff.is_none() && !self.without_trend)
        {
            if is_cancelled(&best) {
                return Ok(best);
            }
            let found = fit(self, share, 1.0, quick)?;
            if !(is_cancelled(&found) || is_better(&found, &best, misfit(&best).1.ln())) {
                break;
            }
            (best, cutoff) = (found, share);
        }
        let chooses_lambda = self.lambda.is_none() && self.uses_spoq();
        if (chooses_lambda || wanted != quick) && !is_cancelled(&best) {
            let lambda = if chooses_lambda {
                LAMBDA_SHARES[0]
            } else {
                1.0
            };
            best = fit(self, cutoff, lambda, wanted)?;
        }
        // The discrepancy principle: a fit that is as close as the noise allows is close enough.
        if chooses_lambda && !is_cancelled(&best) && misfit(&best).0 > run.settings.noise.powi(2) {
            let mut found = fit(self, cutoff, LAMBDA_SHARES[1], wanted)?;
            // A low λ has many local minima. Starting from the kernel that is known by now ends in a
            // lower one about as often as not. The thorough solver makes such restarts by itself.
            if wanted == quick && self.learns_kernel() && !is_cancelled(&found) {
                let started = self.clone().kernel_start(best.kernel());
                let again = fit(&started, cutoff, LAMBDA_SHARES[1], wanted)?;
                let is_lower =
                    again.outcome() == Outcome::Converged && again.objective() < found.objective();
                if is_lower || is_cancelled(&again) {
                    found = again;
                }
            }
            if is_cancelled(&found) || is_better(&found, &best, SPIKE_PRICE) {
                best = found;
            }
        }
        Ok(best)
    }
}

/// The mean square of the residual, and the number of samples that are not missing.
fn misfit(found: &Separation) -> (f64, f64) {
    let known = found
        .residual()
        .iter()
        .filter(|residual| !residual.is_nan());
    let count = known.clone().count() as f64;
    (
        known.map(|residual| residual * residual).sum::<f64>() / count,
        count,
    )
}

/// By `n ln(mean square) + price · k`, which is Schwarz's criterion at the price `ln n`. The spikes count
/// towards `k`, and so do the trend's two numbers for each period of the cutoff.
/// A fit that did not converge loses to one that did.
fn is_better(found: &Separation, than: &Separation, price: f64) -> bool {
    let criterion = |found: &Separation| {
        let ((mean_square, count), settings) = (misfit(found), found.settings());
        let spikes = found
            .spikes()
            .iter()
            .filter(|spike| spike.abs() > REFIT_FROM * settings.noise);
        let unknowns = spikes.count() as f64 + 2.0 * count * settings.cutoff.unwrap_or(0.0);
        (
            found.outcome() != Outcome::Converged,
            count * mean_square.ln() + unknowns * price,
        )
    };
    criterion(found) < criterion(than)
}
