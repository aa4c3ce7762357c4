//! The scales that the survey sets for the fit, and the fit's starting point.

use std::borrow::Cow;

use super::fit::{Estimate, Given, Noise, Scope, Task};
use super::model::{Floor, Kernel, Model, Spline, Widths};
use super::plugins::Plugins;
use super::seeds::{Hypothesis, Seeds};
use crate::methods::survey::filters::interpolate;
use crate::methods::survey::measurement::Measurement;
use crate::methods::survey::signal::{Samples, Signal};
use crate::methods::table::{Component, Integration};
use crate::numerics::Result;

/// Samples are averaged until the narrow peaks are this many wide, which loses nothing of note.
const SAMPLES_PER_WIDTH: f64 = 5.0;
/// The narrow peaks are this share of all.
pub(super) const NARROW_SHARE: f64 = 0.2;
/// The widths' first scatter. It is low enough that an unresolved pair looks too wide.
const FIRST_SCATTER: f64 = 0.1;
/// The trend's knots are this many typical widths apart.
const KNOT_SPACING: f64 = 1.5;
/// The trend's cutoff period is at least this many typical widths, or it would follow the peaks.
const SHORTEST_PERIOD: f64 = 4.0;
/// In a short record the trend could then hardly bend at all. So the period may fall to this share of
/// the record, though not under half of the usual one.
const SHORTEST_SHARE: f64 = 1.0 / 3.0;
/// It starts at this many widths, and beyond this many knot spacings its equations would lose precision.
const FIRST_PERIOD: f64 = 12.0;
const LONGEST_PERIOD: f64 = 3000.0;
/// Widths lie between this share of the narrow seeds' and this multiple of the typical seed's.
const WIDTH_LIMITS: (f64, f64) = (1.0 / 3.0, 6.0);
/// They may also reach this multiple of the broadest seed's.
const BROAD: f64 = 3.0;

/// The samples cannot tell a peak's width below this many of them.
const NARROWEST: f64 = 0.9;
/// What rises and falls within this many widths of its middle may be peaks. Anything longer is floor.
const CLUSTER_REACH: f64 = 10.0;
/// The trend suits a broad seed's own width within this many of those widths, which is all of a Gaussian.
const BROAD_REACH: f64 = 2.0;
/// A dip reaches this many widths from its middle.
const DIP_REACH: f64 = 1.0;
/// With no peak to go by, the trend's knots are set as for peaks of this share of the signal.
const BLANK_WIDTH: f64 = 0.01;
/// A component's price, in χ², is its number of unknowns times `ln n`, as in Schwarz's criterion.
pub(super) const UNKNOWNS: f64 = 3.0;
/// The shape is chosen on this many neighbouring peaks, if the signal has over twice as many.
const EXCERPT: usize = 150;
/// Beyond this many samples the excerpt's shape is final. The rest would add little to it, and each
/// of its unknowns costs a column as long as the signal.
const LONG: usize = 10_000;
/// The seeds' heights and widths are wrong by about this share.
const SEED_MISFIT: f64 = 0.1;

/// The binned samples, and the scales that the survey has set.
pub(super) struct Plan<'a> {
    pub signal: &'a Signal,
    pub integration: &'a Integration,
    pub plugins: &'a Plugins,
    pub measured: &'a Measurement,
    pub samples: Cow<'a, Samples>,
    pub bin: usize,
    pub narrow: f64,
    typical: f64,
    widest: f64,
    /// The trend's shortest cutoff period, and the distance between its knots.
    shortest: f64,
    spacing: f64,
    pub given: Given,
    pub hypothesis: Hypothesis,
    pub seeds: Vec<Component>,
    /// The noise's standard deviation at the start, and the least that it may become.
    noise: f64,
    pub least_noise: f64,
}

impl<'a> Plan<'a> {
    pub fn new(
        signal: &'a Signal,
        (measured, integration): (&'a Measurement, &'a Integration),
        seeds: Seeds,
        given: Given,
        plugins: &'a Plugins,
    ) -> Self {
        let survey = seeds.features;
        let samples = &signal.samples;
        let blank = BLANK_WIDTH * samples.span();
        let [narrow, typical] = [NARROW_SHARE, 0.5].map(|share| {
            given
                .width
                .or(survey.width(share))
                .unwrap_or(blank)
                .max(1.0)
        });
        let broad = survey
            .peaks()
            .filter(|_| given.width.is_none())
            .fold(0.0, |most, seed| seed.width.max(most));
        let widest = (WIDTH_LIMITS.1 * typical).max(BROAD * broad);
        // However wide the peaks, the fit is left enough samples to gauge the noise.
        let bin = ((narrow / SAMPLES_PER_WIDTH) as usize)
            .min(samples.len() / 100)
            .max(1);
        let binned = (bin > 1)
            .then(|| samples.binned(bin))
            .filter(|binned| binned.len() >= 50);
        let samples = binned.map_or(Cow::Borrowed(samples), Cow::Owned);
        let usual = SHORTEST_PERIOD * typical;
        let shortest = (SHORTEST_SHARE * samples.span()).clamp(usual * 0.5, usual);
        let spacing = (shortest.min(given.period.unwrap_or(shortest)) * KNOT_SPACING
            / SHORTEST_PERIOD)
            .max(given.period.unwrap_or(0.0) / LONGEST_PERIOD);
        Self {
            spacing: spacing.max(samples.span() / samples.len() as f64),
            signal,
            plugins,
            measured,
            integration,
            samples,
            bin,
            narrow,
            typical,
            widest,
            shortest,
            given,
            hypothesis: seeds.hypothesis,
            noise: given.noise.unwrap_or(seeds.noise),
            least_noise: match given.noise {
                Some(_) => signal.least_noise,
                None => measured.least_noise,
            },
            seeds: survey
                .0
                .into_iter()
                .map(|seed| Component::new(seed.height, seed.centre, seed.width))
                .collect(),
        }
    }

    pub fn task(&self) -> Task<'_> {
        let shortest = self.shortest.max(2.0 * self.spacing);
        let longest = LONGEST_PERIOD * self.spacing.min(self.samples.span());
        let given = self
            .given
            .period
            .map(|period| period.clamp(self.spacing.min(longest), longest));
        let given = if self.has_spline() {
            given
        } else {
            Some(longest)
        };
        Task {
            samples: &self.samples,
            price: UNKNOWNS * (self.samples.len().max(100) as f64).ln()
                / self.given.sensitivity.powi(2),
            periods: given.map_or((shortest.min(longest), longest), |period| (period, period)),
            holds_kernel: self.samples.len() > LONG && self.has_excerpt(),
            signal: self.signal,
            given: &self.given,
            plugins: self.plugins,
        }
    }

    pub fn has_spline(&self) -> bool {
        self.plugins
            .trend
            .as_ref()
            .is_none_or(|trend| trend.has_spline())
    }

    /// Whether the table must come from the fit: the user has set the shape, or a width that rules out
    /// most of the measured rows; or long gaps have left the measurement a coarser axis than the samples'.
    pub fn must_be_fitted(&self) -> bool {
        let (rows, step) = (&self.integration.rows, self.measured.step);
        let least = WIDTH_LIMITS.0 * self.given.width.unwrap_or(0.0);
        let too_narrow = rows.iter().filter(|row| row.stretch.fwhm * step < least);
        self.plugins.shape.is_some() || 2 * too_narrow.count() > rows.len() || step > 2.0
    }

    /// Whether the user has set the trend's form or its period. It then holds for the measurement too.
    pub fn has_given_trend(&self) -> bool {
        self.given.period.is_some() || self.plugins.trend.is_some()
    }

    /// Whether a trend that suits the typical peak could follow this one.
    pub fn is_broad(&self, peak: &Component) -> bool {
        peak.height > 0.0 && peak.width > SHORTEST_PERIOD * self.typical
    }

    fn has_excerpt(&self) -> bool {
        self.seeds.len() > 2 * EXCERPT
    }

    /// The plan for the stretch with the tallest peaks, if the signal is much longer than needed to
    /// choose a shape.
    pub fn excerpt(&self) -> Option<Self> {
        let worth = |seeds: &&[Component]| {
            seeds
                .iter()
                .map(|seed| seed.height.abs().sqrt())
                .sum::<f64>()
        };
        let stretches = self
            .seeds
            .chunks_exact(EXCERPT)
            .filter(|_| self.has_excerpt());
        let seeds = stretches.max_by(|a, b| worth(a).total_cmp(&worth(b)))?;
        let margin = self.widest;
        let samples = self
            .samples
            .between(seeds[0].centre - margin, seeds[EXCERPT - 1].centre + margin);
        let is_inside =
            |seed: &&Component| (samples.t[0]..samples.t[samples.len() - 1]).contains(&seed.centre);
        (samples.len() > EXCERPT)
            .then(|| self.seeds.iter().filter(is_inside).copied().collect())
            .map(|seeds| Self {
                seeds,
                samples: Cow::Owned(samples),
                ..*self
            })
    }

    /// The seeds as Gaussians, on the trend that suits them.
    pub fn first_estimate(&self) -> Result<Estimate> {
        let (task, t) = (self.task(), &self.samples.t);
        let ends = (t[0], t[t.len() - 1]);
        let least = (WIDTH_LIMITS.0 * self.narrow).max(NARROWEST * self.bin as f64);
        let limits = (least, (self.widest).max(least));
        // Under a given width, some may be too wide for any component.
        let seeds = self
            .seeds
            .iter()
            .filter(|seed| seed.width < 2.0 * self.widest);
        let components = seeds.map(|seed| {
            Component::new(
                seed.height,
                seed.centre,
                seed.width.clamp(limits.0, limits.1),
            )
        });
        let mut noise = Noise::new(
            &self.samples,
            self.noise,
            self.least_noise,
            self.hypothesis == Hypothesis::White,
        );
        if self.given.noise.is_none() {
            noise.follow(&interpolate(&self.measured.t, &self.measured.fine_noise, t));
        }
        let floor = Floor {
            spacing: self.spacing,
            reach: CLUSTER_REACH * self.widest / WIDTH_LIMITS.1,
            finds_bends: self.given.period.is_none(),
            least_noise: self.least_noise.max(self.given.noise.unwrap_or(0.0)),
            is_two_sided: task.seeks_dips(),
        };
        let mut knots = floor.knots(&self.samples);
        // A dip is a component, so the trend must not be drawn down to its bottom.
        for dip in self.seeds.iter().filter(|seed| seed.height < 0.0) {
            let from = |side: f64| {
                knots.partition_point(|knot| knot.t < dip.centre + side * DIP_REACH * dip.width)
            };
            let covered = from(-1.0)..from(1.0);
            knots[covered].iter_mut().for_each(|knot| knot.pull = 0.0);
        }
        let mut model = Model {
            curves: Default::default(),
            components: components.collect(),
            trend: Spline::new(&knots),
            kernel: Kernel::new(self.plugins.shape.as_ref()),
            widths: Widths {
                drift: [0.0; 3],
                scatter: FIRST_SCATTER,
                limits,
                guess: self.typical,
                ends,
            },
            noise: noise.typical_sd,
        };
        model.trend.is_absent = !self.has_spline();
        task.renew_curves(&mut model)?;
        noise.weigh(SEED_MISFIT, &self.samples, &model);
        let period = (FIRST_PERIOD * self.typical).clamp(task.periods.0, task.periods.1);
        let mut estimate = Estimate::new(model, noise, task, period);
        let density = estimate.noise.weight_density(&self.samples);
        for broad in self.seeds.iter().filter(|seed| {
            self.is_broad(seed) && seed.width < self.widest && self.given.period.is_none()
        }) {
            let (period, reach) = (FIRST_PERIOD * broad.width, BROAD_REACH * broad.width);
            let stiffness = Spline::stiffness_for(period.min(task.periods.1), density);
            (estimate.model.trend).stiffen(broad.centre - reach, broad.centre + reach, stiffness);
        }
        estimate.descend(task, Scope::Heights, 1)?;
        Ok(estimate)
    }
}
