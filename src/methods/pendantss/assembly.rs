//! The paper's problem (5) and its Algorithm 1, from the framework's public parts.

use super::builder::Pendantss;
use super::estimate::Resolved;
use super::settings::{PendantssSettings, PendantssSolver};
use crate::algorithm::joint::{GaussNewton, SpikeMoves};
use crate::algorithm::metrics::{BarzilaiBorwein, Majorant, Metric};
use crate::algorithm::solver::{Restarts, Solver, Stop};
use crate::algorithm::updates::{BlockUpdate, ForwardBackward, Inertial, StepSize, TrustRegion};
use crate::numerics::{Real, Result, require};
use crate::objective::operators::{HighPass, LinearOperator, convolve, gaussian_kernel};
use crate::objective::prox::{IntoProx, Prox};
use crate::objective::sets::{NonNegative, Simplex};
use crate::objective::terms::{Penalty, SmoothTerm, Spoq};
use crate::objective::{BlockId, Problem};

/// The paper's γ, for both blocks.
const STEP: f64 = 1.9;

/// The authors' code does not stop before its third iteration.
const MIN_ITERATIONS: usize = 3;

/// Sweeps before the first Newton step, and from one to the next. The sweeps decide which spikes
/// stand, and cost a fraction of a step.
const NEWTON_AFTER: usize = 20;
const NEWTON_EVERY: usize = 8;

/// The first step's damping. An undamped one drops spikes while the kernel is still too narrow, and
/// SPOQ does not let them come back.
const NEWTON_DAMPING: f64 = 0.1;

/// From this many samples, the better solvers find the kernel's step from its last secant. The paper's Λ₂
/// would take most of the time, since the eigenvalues that its power iteration must part close up.
const LONG_FROM: usize = 5000;

/// The side taps `w` of the filters `[w, 1 − 2w, w]` by which restarts widen the kernel.
const WIDENINGS: [f64; 2] = [0.12, 0.25];

/// The same for the restart that blurs the spikes, so that neighbours can part again.
const BLUR: f64 = 0.25;

impl<T: Real> Pendantss<T> {
    /// The problem with the blocks of the spikes and the kernel, and no term yet.
    pub(super) fn problem(
        &self,
        levelled: &[T],
        run: &Resolved<T>,
    ) -> Result<(Problem<T>, [BlockId; 2])> {
        let settings = &run.settings;
        let mut flat = vec![settings.initial_spikes; run.level.len() + 1 - settings.kernel_length];
        if self.is_signed(flat.len())
            && self.given.initial_spikes.is_none()
            && !settings.as_published
        {
            // SPOQ holds a spike that passes through zero, so each starts with the sign of the signal.
            let mut peaks = levelled.to_vec();
            if let Some(cutoff) = settings.cutoff {
                HighPass::new(peaks.len(), cutoff)?.apply(levelled, &mut peaks);
            }
            let (under, unit) = (
                &peaks[settings.kernel_length / 2..],
                T::of(self.spike_unit()?),
            );
            (flat.iter_mut().zip(under)).for_each(|(spike, &peak)| *spike = peak * unit);
        }
        if let Some(start) = &self.parts.spike_start {
            require::length("the spikes' start", flat.len(), start.len())?;
            flat.clone_from(start);
        }
        let shape = match self.given_kernel() {
            Some(given) => given.to_vec(),
            None => gaussian_kernel(settings.kernel_length, settings.initial_kernel_sd)?,
        };
        let spike_set = (self.parts.spike_set.clone()).unwrap_or_else(|| NonNegative.into_prox());
        let kernel_set =
            (self.parts.kernel_set.clone()).unwrap_or_else(|| Simplex::unit().into_prox());
        let mut problem = Problem::new();
        let spikes = problem.add_block("spikes", flat, spike_set);
        let kernel = problem.add_block("kernel", shape, kernel_set);
        Ok((problem, [spikes, kernel]))
    }

    /// Whether the spikes' set admits both signs.
    pub(super) fn is_signed(&self, len: usize) -> bool {
        let Some(mut set) = self.parts.spike_set.clone() else {
            return false;
        };
        set.prepare(len).is_ok()
            && [T::one(), -T::one()].into_iter().all(|sign| {
                let mut spikes = vec![sign; len];
                set.make_feasible(&mut spikes);
                spikes.iter().all(|&spike| spike * sign > T::zero())
            })
    }

    /// Adds the penalty to the `problem` of so many `samples`, and chooses the updates.
    pub(super) fn assemble(
        &self,
        mut problem: Problem<T>,
        [spikes, kernel]: [BlockId; 2],
        (settings, samples): (&PendantssSettings<T>, usize),
        newton: GaussNewton<T>,
    ) -> Result<Restarts<T>> {
        let mut stop = Stop::small_step(spikes, settings.tolerance * T::of(samples as f64).sqrt());
        let penalty: Box<dyn Penalty<T>> = match self.parts.penalty.clone() {
            Some(penalty) => penalty,
            None => {
                let spoq = Spoq::new(settings.p, settings.q)?.printed_radius(self.printed_radius);
                Box::new(spoq.smoothing(settings.alpha, settings.beta, settings.eta)?)
            }
        };
        problem.add_term(penalty.on(spikes).times(settings.lambda));
        if self.stops_when_stationary() {
            stop = Stop::default();
        }

        let first = problem.blocks()[spikes].to_vec();
        let blocks: Vec<BlockId> = problem.blocks().ids().collect();
        let mut solver = Solver::new(problem)
            .update(spikes, self.update_of_spikes())
            .update(kernel, self.update_of_kernel(settings.solver, samples))
            .repeats(spikes, settings.spike_repeats)
            .repeats(kernel, settings.kernel_repeats)
            .stop(stop)
            .min_iterations(MIN_ITERATIONS)
            .max_iterations(settings.max_iterations);
        for &trend in &blocks[2..] {
            solver = solver.update(trend, ForwardBackward::new(Majorant).step(T::of(STEP)));
        }
        if !self.learns_kernel() {
            solver = solver.fixed(kernel);
        }
        if settings.solver != PendantssSolver::Published {
            solver = solver.joint(blocks, newton);
        }
        Ok(match settings.solver {
            PendantssSolver::Thorough => {
                self.with_restarts(Restarts::new(solver), [spikes, kernel], first)
            }
            _ => Restarts::new(solver).rounds(0),
        })
    }

    /// Without the paper's majorants, a short step need not mean convergence.
    pub(super) fn stops_when_stationary(&self) -> bool {
        let parts = &self.parts;
        parts.penalty.is_some()
            || parts.spike_update.is_some()
            || parts.metric.is_some()
            || parts.loss.is_some()
    }

    fn update_of_spikes(&self) -> Box<dyn BlockUpdate<T>> {
        let metric: Box<dyn Metric<T>> = self
            .parts
            .metric
            .clone()
            .unwrap_or_else(|| Box::new(Majorant));
        let update: Box<dyn BlockUpdate<T>> = match self.parts.spike_update.clone() {
            Some(own) => own,
            None if self.given.inertia => Box::new(TrustRegion::new(metric)),
            None => {
                Box::new(TrustRegion::new(metric).step(step_for(self.parts.spike_set.as_deref())))
            }
        };
        if self.given.inertia {
            Box::new(Inertial::new(update))
        } else {
            update
        }
    }

    fn update_of_kernel(&self, solver: PendantssSolver, samples: usize) -> Box<dyn BlockUpdate<T>> {
        let is_long = samples >= LONG_FROM && solver != PendantssSolver::Published;
        match self.parts.kernel_update.clone() {
            Some(own) => own,
            None if is_long => Box::new(ForwardBackward::new(BarzilaiBorwein::new())),
            None => Box::new(
                ForwardBackward::new(Majorant).step(step_for(self.parts.kernel_set.as_deref())),
            ),
        }
    }

    /// The paper's poor minima have a kernel that is too narrow, and spikes merged or shifted to suit it.
    fn with_restarts(
        &self,
        restarts: Restarts<T>,
        [spikes, kernel]: [BlockId; 2],
        first: Vec<T>,
    ) -> Restarts<T> {
        let widenings = WIDENINGS.iter().filter(|_| self.learns_kernel());
        let restarts = [0.0]
            .iter()
            .chain(widenings)
            .fold(restarts, |restarts, &side| {
                let first = first.clone();
                restarts.restart(move |start| {
                    start[spikes].copy_from_slice(&first);
                    blur(&mut start[kernel], side);
                })
            });
        let blurred = restarts.restart(move |start| blur(&mut start[spikes], BLUR));
        blurred.moves([spikes], SpikeMoves::new())
    }
}

/// The Newton step of a solve that starts from flat spikes.
pub(super) fn cautious_newton<T: Real>() -> GaussNewton<T> {
    let newton = GaussNewton::new().after(NEWTON_AFTER).every(NEWTON_EVERY);
    newton.damping(T::of(NEWTON_DAMPING))
}

/// Convolves `x` with `[side, 1 − 2 side, side]`, keeping its length.
fn blur<T: Real>(x: &mut [T], side: f64) {
    let full = convolve(x, &[side, 1.0 - 2.0 * side, side].map(T::of));
    x.copy_from_slice(&full[1..=x.len()]);
}

/// The paper's step, unless the user put a penalty that is not convex in a set's place.
fn step_for<T: Real>(set: Option<&dyn Prox<T>>) -> StepSize<T> {
    match set {
        Some(penalty) if !penalty.is_convex() => StepSize::default(),
        _ => T::of(STEP).into(),
    }
}
