//! The settings of one run: those that were estimated, and those given in their place.

use std::fmt;

use crate::numerics::{Real, Result, require};
use crate::objective::terms::Spoq;

/// The paper's absolute constants (the start 1, α and the tolerance) go with peaks about this high.
pub(super) const PAPER_HEIGHT: f64 = 8.0;

/// The paper's tolerance on `‖Δs‖ / √M`, and its iteration limit.
const TOLERANCE: f64 = 1e-6;
const MAX_ITERATIONS: usize = 2000;

/// β as a fraction of the tallest peak: small enough to play no part once a spike stands.
const BETA_PER_HEIGHT: f64 = 1e-3;

/// How [`Pendantss`](crate::models::Pendantss) minimises its objective. The objective is the same for all three.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PendantssSolver {
    /// The paper's Algorithm 1.
    Published,
    /// The paper's algorithm, with a [Gauss-Newton step](crate::joint::GaussNewton) over all blocks
    /// every few sweeps. It converges in a tenth of the sweeps on crowded signals.
    Newton,
    /// The Newton solver, with [restarts and moves](crate::Restarts). It finds lower minima on
    /// crowded signals, and takes several times as long.
    Thorough,
}

impl fmt::Display for PendantssSolver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Published => "published",
            Self::Newton => "newton",
            Self::Thorough => "thorough",
        })
    }
}

/// Every setting of a [`Pendantss`](crate::models::Pendantss) run, whether given or estimated. Each is described at the
/// builder's method of the same name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PendantssSettings<T: Real = f64> {
    /// SPOQ's p.
    pub p: T,
    /// SPOQ's q.
    pub q: T,
    /// SPOQ's α.
    pub alpha: T,
    /// SPOQ's β.
    pub beta: T,
    /// SPOQ's η.
    pub eta: T,
    /// The penalty's weight λ.
    pub lambda: T,
    /// The filter's cutoff in cycles per sample; `None` without a trend.
    pub cutoff: Option<T>,
    /// The filter's order.
    pub filter_order: usize,
    /// The number of taps.
    pub kernel_length: usize,
    /// The noise's standard deviation.
    pub noise: T,
    /// The value at which every spike starts.
    pub initial_spikes: T,
    /// The standard deviation of the starting kernel, in samples.
    pub initial_kernel_sd: T,
    /// The tolerance on `‖Δs‖ / √M`.
    pub tolerance: T,
    /// The iteration limit.
    pub max_iterations: usize,
    /// Updates of the spikes in each iteration.
    pub spike_repeats: usize,
    /// Updates of the kernel in each iteration.
    pub kernel_repeats: usize,
    /// Whether the line through the ends was subtracted first.
    pub level_ends: bool,
    /// Whether the spikes had inertia.
    pub inertia: bool,
    /// The solver.
    pub solver: PendantssSolver,
    /// Whether this was the published run.
    pub as_published: bool,
}

impl<T: Real> PendantssSettings<T> {
    /// The paper's settings, scaled to peaks of this `height`. They lack what only the signal can
    /// tell: the noise, λ, the cutoff and the kernel's size.
    pub(super) fn for_height(height: f64) -> Self {
        let unit = height / PAPER_HEIGHT;
        Self {
            p: T::one(),
            q: T::of(2.0),
            alpha: T::of(Spoq::<T>::ALPHA * unit),
            beta: T::of(BETA_PER_HEIGHT * height),
            eta: T::of(height),
            lambda: T::one(),
            cutoff: None,
            filter_order: 1,
            kernel_length: 1,
            noise: T::zero(),
            initial_spikes: T::of(unit),
            initial_kernel_sd: T::one(),
            tolerance: T::of(TOLERANCE * unit),
            max_iterations: MAX_ITERATIONS,
            spike_repeats: 1,
            kernel_repeats: 1,
            level_ends: false,
            inertia: false,
            solver: PendantssSolver::Published,
            as_published: false,
        }
    }
}

/// The settings that the user has given.
#[derive(Clone, Debug, Default)]
pub(super) struct Given<T> {
    pub p: Option<T>,
    pub q: Option<T>,
    pub alpha: Option<T>,
    pub beta: Option<T>,
    pub eta: Option<T>,
    pub lambda: Option<T>,
    pub cutoff: Option<T>,
    pub filter_order: Option<usize>,
    pub kernel_length: Option<usize>,
    pub noise: Option<T>,
    pub initial_spikes: Option<T>,
    pub initial_kernel_sd: Option<T>,
    pub tolerance: Option<T>,
    pub max_iterations: Option<usize>,
    pub spike_repeats: Option<usize>,
    pub kernel_repeats: Option<usize>,
    pub solver: Option<PendantssSolver>,
    pub level_ends: bool,
    pub inertia: bool,
    pub as_published: Option<bool>,
}

impl<T: Real> Given<T> {
    /// Refuses the settings from which others are estimated, if they are out of range.
    pub fn validate(&self) -> Result<()> {
        let sizes = [
            ("the noise", self.noise),
            ("lambda", self.lambda),
            ("the initial spikes", self.initial_spikes),
        ];
        for (name, size) in sizes {
            require::non_negative(name, size.unwrap_or_default())?;
        }
        Ok(())
    }

    /// The `estimated` settings, with each that was given in its place.
    pub fn over(&self, estimated: PendantssSettings<T>) -> PendantssSettings<T> {
        PendantssSettings {
            p: self.p.unwrap_or(estimated.p),
            q: self.q.unwrap_or(estimated.q),
            alpha: self.alpha.unwrap_or(estimated.alpha),
            beta: self.beta.unwrap_or(estimated.beta),
            eta: self.eta.unwrap_or(estimated.eta),
            lambda: self.lambda.unwrap_or(estimated.lambda),
            cutoff: estimated.cutoff.map(|own| self.cutoff.unwrap_or(own)),
            filter_order: self.filter_order.unwrap_or(estimated.filter_order),
            kernel_length: self.kernel_length.unwrap_or(estimated.kernel_length),
            noise: self.noise.unwrap_or(estimated.noise),
            initial_spikes: self.initial_spikes.unwrap_or(estimated.initial_spikes),
            initial_kernel_sd: self
                .initial_kernel_sd
                .unwrap_or(estimated.initial_kernel_sd),
            tolerance: self.tolerance.unwrap_or(estimated.tolerance),
            max_iterations: self.max_iterations.unwrap_or(estimated.max_iterations),
            spike_repeats: self.spike_repeats.unwrap_or(estimated.spike_repeats),
            kernel_repeats: self.kernel_repeats.unwrap_or(estimated.kernel_repeats),
            solver: self.solver.unwrap_or(estimated.solver),
            level_ends: self.level_ends || estimated.level_ends,
            inertia: self.inertia || estimated.inertia,
            as_published: estimated.as_published,
        }
    }
}
