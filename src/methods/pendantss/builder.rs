//! The choices that a user of the model can make.

use std::fmt;
use std::sync::Arc;

use super::any_loss::SharedLoss;
use super::settings::{Given, PendantssSolver};
use crate::algorithm::metrics::Metric;
use crate::algorithm::updates::BlockUpdate;
use crate::methods::survey::polarity::Polarity;
use crate::numerics::Real;
use crate::objective::losses::IntoLoss;
use crate::objective::prox::{IntoProx, Prox};
use crate::objective::terms::Penalty;

/// PENDANTSS: splits a signal into sparse spikes, a peak shape, a trend and noise.
///
/// For a signal of your own, call [`separate`](Self::separate), or [`fit_measured`](Self::fit_measured)
/// if it has an x axis. They find their start and their settings from the signal. [`fit`](Self::fit) is
/// the paper's algorithm from the paper's start, which suits narrow peaks on a gentle trend.
///
/// Every setting is optional. Those left out are estimated from the signal, so the result does not
/// depend on its unit. Each method replaces what an earlier call of it set.
///
/// Zheng, Chouzenoux and Duval, "PENDANTSS: PEnalized Norm-ratios Disentangling Additive Noise, Trend
/// and Sparse Spikes", IEEE Signal Processing Letters 30, 2023.
///
/// ```
/// use pendantss::{models::Pendantss, simulate::Recipe};
///
/// let truth = Recipe::sparse().draw(1)?;
/// let y = truth.observe(0.03, 1);
/// let found = Pendantss::new().separate(&y)?;
/// assert!(found.separation().snrs(&truth)?.spikes > 25.0 && found.warnings().is_empty());
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Pendantss<T: Real = f64> {
    pub(super) given: Given<T>,
    pub(super) parts: Parts<T>,
    pub(super) polarity: Option<Polarity>,
    pub(super) signed_kernel: bool,
    pub(super) binning: Option<usize>,
    pub(super) without_trend: bool,
    pub(super) printed_radius: bool,
    pub(super) refit: Option<bool>,
}

/// What the user has put in the place of the paper's own parts.
#[derive(Clone, Default)]
pub(super) struct Parts<T: Real> {
    pub known_kernel: Option<Vec<T>>,
    pub penalty: Option<Box<dyn Penalty<T>>>,
    pub spike_set: Option<Box<dyn Prox<T>>>,
    pub kernel_set: Option<Box<dyn Prox<T>>>,
    pub spike_update: Option<Box<dyn BlockUpdate<T>>>,
    pub kernel_update: Option<Box<dyn BlockUpdate<T>>>,
    pub metric: Option<Box<dyn Metric<T>>>,
    pub loss: Option<SharedLoss<T>>,
    pub weights: Option<Vec<T>>,
    pub spike_start: Option<Vec<T>>,
    pub kernel_start: Option<Vec<T>>,
}

impl<T: Real> Pendantss<T> {
    /// The model with no setting given.
    pub fn new() -> Self {
        Self::default()
    }

    /// SOOT: blind deconvolution under the ℓ1/ℓ2 penalty, for a signal with no trend.
    pub fn soot() -> Self {
        Self::new().p(T::one()).q(T::of(2.0)).without_trend()
    }

    /// Non-blind SPOQ: deconvolution by a known kernel, for a signal with no trend.
    pub fn nonblind_spoq(kernel: impl Into<Vec<T>>) -> Self {
        Self::new().known_kernel(kernel).without_trend()
    }

    /// Leaves out the filter, `H = I`, for a signal that has no trend.
    #[must_use]
    pub fn without_trend(mut self) -> Self {
        self.without_trend = true;
        self
    }

    /// Fixes the kernel, of any length and any sum, and uses it as it is. The spikes, and the settings
    /// in their unit, scale inversely with it.
    #[must_use]
    pub fn known_kernel(mut self, kernel: impl Into<Vec<T>>) -> Self {
        self.parts.known_kernel = Some(kernel.into());
        self
    }

    /// Says which way the peaks point, for [`separate`](Self::separate) and
    /// [`fit_measured`](Self::fit_measured). With [`Both`](Polarity::Both), each spike has a sign of its
    /// own. By default they point up, unless the signal clearly shows that they point down.
    #[must_use]
    pub fn polarity(mut self, polarity: Polarity) -> Self {
        self.polarity = Some(polarity);
        self
    }

    /// Lets the kernel oscillate, as in seismic and ultrasonic traces. Its magnitudes then sum to 1. Like
    /// the [`polarity`](Self::polarity), this is not for [`fit`](Self::fit).
    #[must_use]
    pub fn signed_kernel(mut self, on: bool) -> Self {
        self.signed_kernel = on;
        self
    }

    /// Sets how many samples of a [measured signal](Self::fit_measured) are averaged into one. With 1,
    /// every setting refers to the input's own samples.
    #[must_use]
    pub fn binning(mut self, samples: usize) -> Self {
        self.binning = Some(samples);
        self
    }

    /// Chooses whether [`fit`](Self::fit) is the published run. α, the start and the tolerance then
    /// default to the paper's numbers, which suit peaks 1 to 100 high, and the refit may turn a spike
    /// negative. Otherwise they are scaled to the signal.
    ///
    /// By default it is the published run if you give λ, β and η of your own, and the peaks have such
    /// heights. The [settings](super::PendantssSettings::as_published) say which ran.
    #[must_use]
    pub fn as_published(mut self, on: bool) -> Self {
        self.given.as_published = Some(on);
        self
    }

    pub(crate) fn learns_kernel(&self) -> bool {
        self.parts.known_kernel.is_none()
    }

    /// The kernel that is known, or else the one to start from.
    pub(super) fn given_kernel(&self) -> Option<&[T]> {
        self.parts
            .known_kernel
            .as_deref()
            .or(self.parts.kernel_start.as_deref())
    }

    pub(crate) fn uses_spoq(&self) -> bool {
        self.parts.penalty.is_none()
    }

    /// Puts `penalty` in SPOQ's place. Its weight is [`lambda`](Self::lambda), which is then 1 unless
    /// you set it. The solve stops on [stationarity](crate::Stop::stationary), whatever the
    /// [`tolerance`](Self::tolerance).
    #[must_use]
    pub fn penalty(mut self, penalty: impl Penalty<T> + 'static) -> Self {
        self.parts.penalty = Some(Box::new(penalty));
        self
    }

    /// Puts a set, or a non-smooth penalty, in the place of the spikes' orthant `C₁`. So that it still
    /// holds in the result, the spikes are by default not refitted, and the kernel is centred only if
    /// the set allows the shift. If it admits both signs, the spikes start at the filtered signal.
    #[must_use]
    pub fn spike_set<Kind>(mut self, set: impl IntoProx<T, Kind>) -> Self {
        self.parts.spike_set = Some(set.into_prox());
        self
    }

    /// Puts a set in the place of the kernel's simplex `C₂`. It must fix the kernel's scale, which the
    /// spikes could otherwise trade away. So that it still holds, the kernel is not centred.
    #[must_use]
    pub fn kernel_set<Kind>(mut self, set: impl IntoProx<T, Kind>) -> Self {
        self.parts.kernel_set = Some(set.into_prox());
        self
    }

    /// Chooses how hard to look for a minimum. The default is the [published](PendantssSolver::Published)
    /// algorithm in [`fit`](Self::fit), and otherwise the [Newton solver](PendantssSolver::Newton).
    #[must_use]
    pub fn solver(mut self, solver: PendantssSolver) -> Self {
        self.given.solver = Some(solver);
        self
    }

    /// Moves the spikes by `update` in place of the paper's trust-region step. As with a
    /// [`penalty`](Self::penalty), the solve then stops on stationarity.
    #[must_use]
    pub fn spike_update(mut self, update: impl BlockUpdate<T> + 'static) -> Self {
        self.parts.spike_update = Some(Box::new(update));
        self
    }

    /// Moves the kernel by `update` in place of the paper's forward-backward step.
    #[must_use]
    pub fn kernel_update(mut self, update: impl BlockUpdate<T> + 'static) -> Self {
        self.parts.kernel_update = Some(Box::new(update));
        self
    }

    /// Takes the paper's step on the spikes in `metric`, in place of the majorant. The solve then stops on
    /// stationarity. An [update of your own](Self::spike_update) brings its own metric, so the two are
    /// refused together.
    #[must_use]
    pub fn metric(mut self, metric: impl Metric<T> + 'static) -> Self {
        self.parts.metric = Some(Box::new(metric));
        self
    }

    /// Measures the misfit by a [`Loss`](crate::Loss), or by a [`Potential`](crate::Potential) of the
    /// residuals, in place of least squares. The solve then stops on stationarity.
    ///
    /// The filter suits least squares alone. So the trend becomes a third block, a spline with two knots to
    /// the cutoff's period, and by default the spikes are not refitted.
    #[must_use]
    pub fn loss<Kind>(mut self, loss: impl IntoLoss<T, Kind>) -> Self {
        self.parts.loss = Some(Arc::new(loss.into_loss()));
        self
    }

    /// Gives each sample a weight in the fit, such as its inverse variance. A sample with a weight
    /// of zero is missing, and once there are weights so is one that is NaN. The trend becomes a
    /// spline, as under a [`loss`](Self::loss).
    #[must_use]
    pub fn weights(mut self, weights: impl Into<Vec<T>>) -> Self {
        self.parts.weights = Some(weights.into());
        self
    }

    /// Starts from these `M − L + 1` spikes, in place of flat ones.
    #[must_use]
    pub fn spike_start(mut self, spikes: impl Into<Vec<T>>) -> Self {
        self.parts.spike_start = Some(spikes.into());
        self
    }

    /// Starts from this kernel, in place of a Gaussian. It sets the number of taps.
    #[must_use]
    pub fn kernel_start(mut self, kernel: impl Into<Vec<T>>) -> Self {
        self.parts.kernel_start = Some(kernel.into());
        self
    }

    /// Sets SPOQ's p, between 0 and 2. The default is 1 in [`fit`](Self::fit). Otherwise it is 0.25, or
    /// 0.75 if you give λ, α, β or η.
    #[must_use]
    pub fn p(mut self, p: T) -> Self {
        self.given.p = Some(p);
        self
    }

    /// Sets SPOQ's q, at least 2, which is the default.
    #[must_use]
    pub fn q(mut self, q: T) -> Self {
        self.given.q = Some(q);
        self
    }

    /// Sets α, which smooths the ℓp norm at zero, in the units of `y`.
    #[must_use]
    pub fn alpha(mut self, alpha: T) -> Self {
        self.given.alpha = Some(alpha);
        self
    }

    /// Sets β, which is added to the ℓp norm, in the units of `y`.
    #[must_use]
    pub fn beta(mut self, beta: T) -> Self {
        self.given.beta = Some(beta);
        self
    }

    /// Sets η, which is added to the ℓq norm, in the units of `y`.
    #[must_use]
    pub fn eta(mut self, eta: T) -> Self {
        self.given.eta = Some(eta);
        self
    }

    /// Sets the penalty's weight λ, in the units of `y²`. It is the setting that matters most: raise
    /// it for fewer spikes.
    #[must_use]
    pub fn lambda(mut self, lambda: T) -> Self {
        self.given.lambda = Some(lambda);
        self
    }

    /// Sets the frequency that parts trend from peaks, in cycles per sample.
    #[must_use]
    pub fn cutoff(mut self, cutoff: T) -> Self {
        self.given.cutoff = Some(cutoff);
        self
    }

    /// Sets the [filter's order](crate::operators::HighPass::with_order), which is 1 or 2, and 1 by default. The
    /// trend of a [measured signal](Self::fit_measured) may also have the order 3, which is its default.
    #[must_use]
    pub fn filter_order(mut self, filter_order: usize) -> Self {
        self.given.filter_order = Some(filter_order);
        self
    }

    /// Sets the number of taps `L`, which must be odd.
    #[must_use]
    pub fn kernel_length(mut self, kernel_length: usize) -> Self {
        self.given.kernel_length = Some(kernel_length);
        self
    }

    /// Sets the noise's standard deviation σ. Spikes that reach σ/4 are refitted, and the estimate
    /// of λ is proportional to it.
    #[must_use]
    pub fn noise(mut self, noise: T) -> Self {
        self.given.noise = Some(noise);
        self
    }

    /// Sets the value at which every spike starts.
    #[must_use]
    pub fn initial_spikes(mut self, initial_spikes: T) -> Self {
        self.given.initial_spikes = Some(initial_spikes);
        self
    }

    /// Sets the standard deviation, in samples, of the Gaussian at which the kernel starts.
    #[must_use]
    pub fn initial_kernel_sd(mut self, initial_kernel_sd: T) -> Self {
        self.given.initial_kernel_sd = Some(initial_kernel_sd);
        self
    }

    /// Sets the step `‖Δs‖ / √M`, in the units of `y`, below which the solve has converged.
    #[must_use]
    pub fn tolerance(mut self, tolerance: T) -> Self {
        self.given.tolerance = Some(tolerance);
        self
    }

    /// Sets the iteration limit, 2000 by default.
    #[must_use]
    pub fn max_iterations(mut self, max_iterations: usize) -> Self {
        self.given.max_iterations = Some(max_iterations);
        self
    }

    /// Sets the updates of the spikes in each iteration, 1 by default.
    #[must_use]
    pub fn spike_repeats(mut self, spike_repeats: usize) -> Self {
        self.given.spike_repeats = Some(spike_repeats);
        self
    }

    /// Sets the updates of the kernel in each iteration, 1 by default.
    #[must_use]
    pub fn kernel_repeats(mut self, kernel_repeats: usize) -> Self {
        self.given.kernel_repeats = Some(kernel_repeats);
        self
    }

    /// Chooses whether to [refit the spikes](crate::models::refit_spikes). The default is to do so,
    /// unless the spikes' set was swapped, or there is a loss or weights. They stay within their set.
    #[must_use]
    pub fn refit(mut self, refit: bool) -> Self {
        self.refit = Some(refit);
        self
    }

    /// Subtracts the line through the signal's two ends first, and adds it to the trend afterwards.
    /// The result then no longer depends on an offset. The ends must be free of peaks.
    #[must_use]
    pub fn level_ends(mut self, on: bool) -> Self {
        self.given.level_ends = on;
        self
    }

    /// Gives the spikes [inertia](crate::updates::Inertial), which reaches the same objective in
    /// fewer iterations. The path differs from the paper's, so the local minimum may too.
    #[must_use]
    pub fn inertia(mut self, on: bool) -> Self {
        self.given.inertia = on;
        self
    }

    /// Uses the [uncorrected first radius](crate::terms::Spoq::printed_radius), to reproduce the
    /// authors' runs.
    #[must_use]
    pub fn printed_radius(mut self, on: bool) -> Self {
        self.printed_radius = on;
        self
    }
}

impl<T: Real> fmt::Debug for Pendantss<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Pendantss"))
            .field("p", &self.given.p)
            .field("q", &self.given.q)
            .field("lambda", &self.given.lambda)
            .field("cutoff", &self.given.cutoff)
            .field("kernel_length", &self.given.kernel_length)
            .finish_non_exhaustive()
    }
}
