//! The paper's objective, minimised from where the continuation ended.

use std::ops::Range;

use super::start::{Start, WIDTH_PER_SD};
use crate::algorithm::joint::GaussNewton;
use crate::algorithm::metrics::BarzilaiBorwein;
use crate::algorithm::solver::Solution;
use crate::algorithm::updates::ForwardBackward;
use crate::methods::pendantss::builder::Pendantss;
use crate::methods::pendantss::continuation::{Atom, Descent, Span, Train, Watch, operator_of};
use crate::methods::pendantss::diagnosis;
use crate::methods::pendantss::separation::Separation;
use crate::methods::pendantss::settings::{PendantssSettings, PendantssSolver};
use crate::methods::survey::polarity::Polarity;
use crate::numerics::linalg::vector;
use crate::numerics::{Outcome, Result};
use crate::objective::Problem;
use crate::objective::forward::{Convolved, Forward};
use crate::objective::operators::{LinearOperator, Sparse};
use crate::objective::prox::{IntoProx, Prox};
use crate::objective::sets::{Bounds, NonNegative, Simplex};

impl Pendantss {
    /// The separation of the signal with its peaks turned up.
    pub(super) fn last_solve(&self, start: Start, watch: &mut Watch<'_>) -> Result<Separation> {
        let mut warnings = self.doubts_of(&start, watch)?;
        let Start {
            mut descent,
            mut line,
            brief,
            ..
        } = start;
        descent.rescale(start.range);
        vector::scale(&mut line, descent.sign);
        if self.learns_kernel() {
            descent.train.normalise();
        }
        let span = match self.has_given_length() {
            true => brief.span,
            false => [descent.train.kernel.span().into_iter().fold(1, usize::max); 2],
        };
        let mut settings = self.given.over(self.estimates(&descent, span, brief.p));
        if self.given.noise.is_some() {
            settings.noise /= (start.binning as f64).sqrt();
        }

        let train = &mut descent.train;
        let solution = self.minimise(train, span, &settings, watch)?;
        let (unrefitted, least) = (train.spikes.clone(), self.least_spike(settings.noise)?);
        // Under the model's own set and loss, the trend can be refitted with the spikes.
        let is_joint = self.parts.spike_set.is_none() && self.is_least_squares();
        if self.refits() && is_joint {
            let faint = train.spikes.iter_mut().filter(|spike| spike.abs() < least);
            faint.for_each(|spike| *spike = 0.0);
            train.refit(descent.level, watch)?;
        }

        let places = standing(&unrefitted, least, span);
        let record = span[0] - places.start..span[0] - places.start + train.len();
        let [y, trend] = padded(train, &line, record.start, places.len() + span[0] + span[1]);
        let parts = [
            unrefitted[places.clone()].to_vec(),
            train.kernel.taps.clone(),
            trend,
        ];
        let mut found = Separation::new(&y, parts, settings, solution);
        if is_joint {
            found.take_refit(&y, train.spikes[places].to_vec());
        } else if self.refits() {
            found.take_refit(&y, self.refitted(&found, &y)?);
        }
        let above: Vec<f64> = y
            .iter()
            .zip(&found.trend)
            .map(|(y, trend)| y - trend)
            .collect();
        let is_empty = found.spikes.iter().all(|spike| spike.abs() <= least);
        warnings.extend(diagnosis::no_spikes(&y[record.clone()], is_empty));
        warnings.extend(diagnosis::trend_adrift(&above, found.settings.cutoff));
        (found.warnings, found.record) = (warnings, record);
        found.has_given_length = self.has_given_length();
        Ok(found)
    }

    /// Solves the paper's problem (5) from the `train`, and leaves the answer there. The convolution is
    /// cut to the record, the filter is a spline, and the kernel covers `span`.
    fn minimise(
        &self,
        train: &mut Train,
        span: Span,
        settings: &PendantssSettings,
        watch: &mut Watch<'_>,
    ) -> Result<Solution> {
        let (mut problem, places) = (Problem::new(), self.places(train.len(), span));
        let sizes = match self.given.initial_spikes {
            Some(flat) => vec![flat; places.len()],
            None => train.spikes[places.clone()].to_vec(),
        };
        let spike_set = self.set_of_spikes(&sizes)?;
        let spikes = problem.add_block("spikes", sizes, spike_set);
        let (shape, atoms) = self.kernel_block(train, span)?;
        let kernel_set =
            (self.parts.kernel_set.clone()).unwrap_or_else(|| Simplex::unit().into_prox());
        let kernel = problem.add_block("kernel", shape, kernel_set);
        let peaks = Convolved::new(spikes, kernel).cut(span[0] - places.start);
        let peaks = atoms.iter().cloned().fold(peaks, Convolved::atoms);
        let (mut model, mut trend): (Box<dyn Forward>, _) = (Box::new(peaks), None);
        let mut newton = GaussNewton::new();
        if let Some(spline) = &mut train.trend {
            let set = self.trend_set(&mut spline.coefficients);
            let (block, curve) = spline.add_to(&mut problem, set, self.typical_weight(&train.y))?;
            (model, trend, newton) = (model.plus(curve), Some(block), newton.undamped(block));
        }
        problem.add_term(
            self.own_fit(model, &train.y)
                .weights(self.sample_weights(train)),
        );

        let mut settings = settings.clone();
        settings.max_iterations *= usize::from(!watch.is_cancelled);
        let mut model = self.clone();
        if atoms.is_some() && self.parts.kernel_update.is_none() {
            // The majorant of an atom that the data hardly see is too small to be trusted.
            model = model.kernel_update(ForwardBackward::new(BarzilaiBorwein::new()));
        }
        let search = model.assemble(problem, [spikes, kernel], (&settings, train.len()), newton)?;
        let solution = search.solve_with(|progress| watch.show(progress))?;

        train.spikes.fill(0.0);
        train.spikes[places].copy_from_slice(&solution[spikes]);
        if self.uses_spoq() && self.parts.spike_set.is_none() {
            // SPOQ's zeros rest below α.
            let resting = train
                .spikes
                .iter_mut()
                .filter(|spike| spike.abs() < settings.alpha);
            resting.for_each(|spike| *spike = 0.0);
        }
        if let Some(mut atoms) = atoms {
            let mut taps = vec![0.0; atoms.output_len()];
            atoms.apply(&solution[kernel], &mut taps);
            train.kernel.set_taps(taps, span[0]);
            // Atoms of opposite signs cancel where they overlap.
            if self.signed_kernel {
                train.normalise();
            }
        } else {
            train.kernel.set_taps(solution[kernel].to_vec(), span[0]);
        }
        if let Some((spline, block)) = train.trend.as_mut().zip(trend) {
            spline.coefficients = solution[block].to_vec();
        }
        Ok(match watch.is_cancelled {
            true => solution.with_outcome(Outcome::Cancelled),
            false => solution,
        })
    }

    /// The settings that go with the `descent`, for a kernel over `span` and SPOQ's `p`.
    fn estimates(&self, descent: &Descent, span: Span, p: f64) -> PendantssSettings {
        let train = &descent.train;
        let mut settings = PendantssSettings {
            p,
            noise: descent.level,
            cutoff: train.trend.as_ref().map(|trend| trend.cutoff()),
            filter_order: train.trend.as_ref().map_or(1, |trend| trend.order),
            kernel_length: span[0] + 1 + span[1],
            initial_spikes: 0.0,
            initial_kernel_sd: train.kernel.width() / WIDTH_PER_SD,
            level_ends: self.parts.loss.is_none(),
            solver: PendantssSolver::Newton,
            ..PendantssSettings::for_height(train.height().max(descent.level) / train.kernel.mass())
        };
        if self.uses_spoq() {
            settings.lambda = descent.lambda(p) * self.typical_weight(&train.y);
        }
        settings
    }

    /// The user's set, or else the orthant that `spikes` lie in. SPOQ would hardly let one change its
    /// sign, and a Newton step leaves out those that rest on a bound.
    fn set_of_spikes(&self, spikes: &[f64]) -> Result<Box<dyn Prox>> {
        if let Some(own) = &self.parts.spike_set {
            return Ok(own.clone());
        }
        if self.polarity != Some(Polarity::Both) {
            return Ok(NonNegative.into_prox());
        }
        let interval = |&spike: &f64| match spike < 0.0 {
            _ if !self.uses_spoq() => (f64::NEG_INFINITY, f64::INFINITY),
            true => (f64::NEG_INFINITY, 0.0),
            false => (0.0, f64::INFINITY),
        };
        let (lower, upper): (Vec<f64>, Vec<f64>) = spikes.iter().map(interval).unzip();
        Ok(Bounds::per_entry(&lower, &upper)?.into_prox())
    }

    /// The start of the kernel's block, and the atoms that it weighs. Their magnitudes sum to 1 each, so
    /// the weights lie on the simplex as the taps do. A set of the user's own is for the taps themselves.
    fn kernel_block(&self, train: &Train, span: Span) -> Result<(Vec<f64>, Option<Sparse>)> {
        if !self.learns_kernel() || self.parts.kernel_set.is_some() {
            return Ok((train.kernel.over(span), None));
        }
        let mass = |atom: &Atom| atom.values.iter().map(|value| value.abs()).sum::<f64>();
        let parts = train.kernel.parts.iter().filter(|part| mass(part) > 0.0);
        let total: f64 = parts.clone().map(mass).sum();
        let atoms: Vec<Atom> = parts
            .clone()
            .map(|part| part.times(total / mass(part)))
            .collect();
        let weights = parts.map(|part| mass(part) / total).collect();
        Ok((weights, Some(operator_of(&atoms, span)?)))
    }

    /// A loss of the user's own has its own idea of the noise, so it is told only what is missing.
    fn sample_weights(&self, train: &Train) -> Vec<f64> {
        match self.parts.loss {
            Some(_) => train
                .is_known
                .iter()
                .map(|&known| f64::from(known))
                .collect(),
            None => train.weights.clone(),
        }
    }
}

/// The places of the paper's `M − L + 1` spikes, and any nearer the ends that hold one of the `least` size.
fn standing(spikes: &[f64], least: f64, [before, after]: Span) -> Range<usize> {
    let (is_standing, end) = (|spike: &f64| spike.abs() > least, spikes.len() - 1);
    let first = spikes
        .iter()
        .position(is_standing)
        .unwrap_or(end)
        .min(before);
    let last = spikes.iter().rposition(is_standing).unwrap_or(0);
    first..last.max(end.saturating_sub(after)).max(first) + 1
}

/// The signal and the trend with their `line`, among `len` samples of which some come `before` them.
/// There the signal is missing, and the trend is level.
fn padded(train: &Train, line: &[f64], before: usize, len: usize) -> [Vec<f64>; 2] {
    let (baseline, nearest) = (train.baseline(), |n: usize| {
        n.saturating_sub(before).min(line.len() - 1)
    });
    let y = |n: usize| match nearest(n) {
        own if own + before == n && train.is_known[own] => train.y[own] + line[own],
        _ => f64::NAN,
    };
    let trend = (0..len).map(nearest).map(|n| baseline[n] + line[n]);
    [(0..len).map(y).collect(), trend.collect()]
}
