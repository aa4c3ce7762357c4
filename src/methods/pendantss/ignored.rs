//! The settings that another choice leaves with nothing to do.

use super::builder::Pendantss;
use super::warning::PendantssWarning;
use crate::numerics::Real;

/// A builder's method, and whether it was called.
type Setting = (&'static str, bool);

impl<T: Real> Pendantss<T> {
    /// A warning for each, in a run on a signal that `is_measured` or in the paper's.
    pub(super) fn ignored(&self, is_measured: bool) -> Vec<PendantssWarning> {
        let (given, parts) = (&self.given, &self.parts);
        let order = ("filter_order", given.filter_order.is_some());
        let tolerance = ("tolerance", given.tolerance.is_some());
        let kernel_sd = ("initial_kernel_sd", given.initial_kernel_sd.is_some());
        let of_spoq = [
            ("p", given.p.is_some()),
            ("q", given.q.is_some()),
            ("alpha", given.alpha.is_some()),
            ("beta", given.beta.is_some()),
            ("eta", given.eta.is_some()),
            ("printed_radius", self.printed_radius),
            tolerance,
        ];
        let of_learning = [
            ("kernel_set", parts.kernel_set.is_some()),
            ("kernel_update", parts.kernel_update.is_some()),
            ("kernel_start", parts.kernel_start.is_some()),
            ("kernel_repeats", given.kernel_repeats.is_some()),
            ("signed_kernel", self.signed_kernel),
            kernel_sd,
        ];
        let of_filter = [("cutoff", given.cutoff.is_some()), order];
        let flat_start = ("initial_spikes", given.initial_spikes.is_some());
        let published = ("as_published", given.as_published == Some(true));
        // The spline that `fit` has under a loss or weights has no order.
        let rules: [(&str, bool, &[Setting]); 11] = [
            ("penalty", parts.penalty.is_some(), &of_spoq),
            ("known_kernel", !self.learns_kernel(), &of_learning),
            ("without_trend", self.without_trend, &of_filter),
            ("loss", parts.loss.is_some() && !is_measured, &[order]),
            ("weights", parts.weights.is_some(), &[order]),
            ("loss", parts.loss.is_some(), &[tolerance]),
            ("metric", parts.metric.is_some(), &[tolerance]),
            ("spike_update", parts.spike_update.is_some(), &[tolerance]),
            ("kernel_start", parts.kernel_start.is_some(), &[kernel_sd]),
            ("spike_start", parts.spike_start.is_some(), &[flat_start]),
            ("fit_measured", is_measured, &[published]),
        ];
        let mut warnings = Vec::new();
        for (beside, _, settings) in rules.into_iter().filter(|rule| rule.1) {
            let given = settings.iter().filter(|setting| setting.1);
            warnings
                .extend(given.map(|&(setting, _)| PendantssWarning::Ignored { setting, beside }));
        }
        warnings
    }
}
