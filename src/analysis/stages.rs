//! The order of the stages.

use super::Polarity;
use super::braces::brace_under_peaks;
use super::fit::Freedom;
use super::joint::{Estimate, Lesson, Task};
use super::model::{Component, Kernel, Model, Trend, Widths};
use super::noise::{MISFIT, Noise};
use super::progress::{Stage, Watch};
use super::search::{self, grid};
use super::signal::Samples;
use super::survey::Survey;
use crate::Result;

/// Samples are averaged until the narrow peaks are this many wide, which loses nothing of note.
const SAMPLES_PER_WIDTH: f64 = 5.0;
/// The narrow peaks are this share of all.
const NARROW_SHARE: f64 = 0.2;
/// The widths' first scatter. It is low enough that an unresolved pair looks too wide.
const FIRST_SCATTER: f64 = 0.1;
/// The trend's knots are this many typical widths apart.
const KNOT_SPACING: f64 = 1.5;
/// The trend's cutoff period is at least this many typical widths, or it would follow the peaks.
const SHORTEST_PERIOD: f64 = 4.0;
/// It starts at this many, and beyond this many knot spacings its equations would lose precision.
const FIRST_PERIOD: f64 = 12.0;
const LONGEST_PERIOD: f64 = 3000.0;
/// Widths lie between this share of the narrow seeds' and this multiple of the typical seed's.
const WIDTH_LIMITS: (f64, f64) = (1.0 / 3.0, 6.0);
/// The samples cannot tell a peak's width below this many of them.
const NARROWEST: f64 = 0.9;
/// With no peak to go by, the trend's knots are set as for peaks of this share of the signal.
const BLANK_WIDTH: f64 = 0.01;
/// A component's price, in χ², is its number of unknowns times `ln n`, as in Schwarz's criterion.
const UNKNOWNS: f64 = 3.0;
const UNKNOWNS_ON_GRID: f64 = 2.3;
/// The seeds' heights and widths are wrong by about this share.
const SEED_MISFIT: f64 = 0.1;
/// The model can follow a signal to about this share of its small peaks. A noise-free signal is
/// fitted as if it had that much noise.
const MODEL_PRECISION: f64 = 5e-4;
/// The rounds of search and fit after which the search stops, settled or not.
const ROUNDS: usize = 4;

/// The user's settings, in the stages' coordinates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Given {
    pub noise: Option<f64>,
    pub width: Option<f64>,
    pub period: Option<f64>,
    pub sensitivity: f64,
    pub polarity: Polarity,
}

/// The binned samples, and the scales that the survey has set.
pub(super) struct Plan {
    pub samples: Samples,
    pub bin: usize,
    narrow: f64,
    typical: f64,
    spacing: f64,
    given: Given,
}

impl Plan {
    pub fn new(samples: &Samples, survey: &Survey, given: Given) -> Self {
        let blank = BLANK_WIDTH * samples.span();
        let [narrow, typical] = [NARROW_SHARE, 0.5].map(|share| {
            given
                .width
                .or(survey.width(share))
                .unwrap_or(blank)
                .max(1.0)
        });
        // However wide the peaks, the fit is left enough samples to gauge the noise.
        let bin = ((narrow / SAMPLES_PER_WIDTH) as usize)
            .min(samples.len() / 100)
            .max(1);
        let samples = Some(samples.binned(bin))
            .filter(|binned| binned.len() >= 50)
            .unwrap_or_else(|| samples.clone());
        let for_period = given.period.map_or(f64::INFINITY, |period| {
            period * KNOT_SPACING / SHORTEST_PERIOD
        });
        let spacing = (KNOT_SPACING * typical)
            .min(for_period)
            .max(given.period.unwrap_or(0.0) / LONGEST_PERIOD);
        Self {
            spacing: spacing.max(samples.span() / samples.len() as f64),
            samples,
            bin,
            narrow,
            typical,
            given,
        }
    }

    pub fn task(&self) -> Task<'_> {
        let shortest = (SHORTEST_PERIOD * self.typical).max(2.0 * self.spacing);
        let longest = LONGEST_PERIOD * self.spacing.min(self.samples.span());
        let given = self
            .given
            .period
            .map(|period| period.clamp(self.spacing.min(longest), longest));
        Task {
            samples: &self.samples,
            price: UNKNOWNS * (self.samples.len().max(100) as f64).ln()
                / self.given.sensitivity.powi(2),
            periods: given.map_or((shortest.min(longest), longest), |period| (period, period)),
            seeks_dips: self.given.polarity == Polarity::Both,
        }
    }

    /// The seeds as Gaussians, on the trend that suits them.
    pub fn first_estimate(&self, survey: &Survey, least_noise: f64) -> Result<Estimate> {
        let (task, t) = (self.task(), &self.samples.t);
        let ends = (t[0], t[t.len() - 1]);
        let least = (WIDTH_LIMITS.0 * self.narrow).max(NARROWEST * self.bin as f64);
        let limits = (least, (WIDTH_LIMITS.1 * self.typical).max(least));
        let seeds = survey
            .seeds
            .iter()
            .filter(|seed| seed.width < 2.0 * limits.1);
        let components = seeds.map(|seed| {
            Component::new(
                seed.height,
                seed.centre,
                seed.width.clamp(limits.0, limits.1),
            )
        });
        let least_noise = if self.given.noise.is_some() {
            least_noise
        } else {
            least_noise.max(MODEL_PRECISION * survey.least_height())
        };
        let sd = self.given.noise.unwrap_or(survey.noise);
        let mut noise = Noise::new(&self.samples, sd, least_noise, self.given.noise.is_some());
        let model = Model {
            components: components.collect(),
            trend: Trend::new(ends.0, ends.1, self.spacing),
            kernel: Kernel::gaussian(),
            widths: Widths {
                drift: [0.0; 3],
                scatter: FIRST_SCATTER,
                limits,
                guess: self.typical,
                ends,
            },
            noise: noise.typical_sd,
        };
        noise.allow(SEED_MISFIT, &self.samples, &model);
        let period = (FIRST_PERIOD * self.typical).clamp(task.periods.0, task.periods.1);
        let mut estimate = Estimate::new(model, noise, task, period);
        estimate.descend(task, &Freedom::LINEAR, 1)?;
        Ok(estimate)
    }
}

/// Runs stages 2 to 4, for as long as the observer lets it.
pub(super) fn refine(mut estimate: Estimate, plan: &Plan, watch: &mut Watch) -> Result<Estimate> {
    let task = plan.task();
    if estimate.model.components.is_empty() && plan.given.width.is_none() {
        estimate.refit(task, Lesson::Places, 30)?;
        return Ok(estimate);
    }
    estimate.refit(task, Lesson::Places, 3)?;
    search::prune(&mut estimate, task)?;

    // A shoulder may be the kernel's or a second peak's, and a descent keeps whichever it meets
    // first. So one start learns the kernel before it searches, and the other searches first.
    let mut shaped = estimate.clone();
    if watch.goes_on(Stage::Shape, 0.1) {
        shaped.refit_roughly(task, Lesson::Everything, 15)?;
        settle(&mut shaped, task, Lesson::Everything, 2, watch, 0.2)?;
    }
    estimate.refit(task, Lesson::Wings, 2)?;
    settle(&mut estimate, task, Lesson::Wings, 2, watch, 0.35)?;
    if watch.goes_on(Stage::Shape, 0.45) {
        estimate.refit_roughly(task, Lesson::Everything, 5)?;
        settle(&mut estimate, task, Lesson::Everything, 1, watch, 0.5)?;
    }
    estimate = Estimate::better((shaped, task.price), (estimate, task.price));
    // Until now unresolved peaks may have passed for peaks of unlike widths.
    if watch.goes_on(Stage::Search, 0.55)
        && plan.given.period.is_none()
        && brace_under_peaks(&mut estimate, task)
    {
        estimate.refit(task, Lesson::Everything, 2)?;
    }
    settle(&mut estimate, task, Lesson::Everything, ROUNDS, watch, 0.6)?;
    if !watch.goes_on(Stage::Polish, 0.8) {
        return Ok(estimate);
    }

    // The search is over, so the weights need allow for no more misfit than there is.
    let exact = estimate.noise.seen_misfit < MISFIT / 4.0;
    let on_grid = plan.bin == 1 && plan.samples.on_grid();
    let spikes = on_grid.then(|| grid::snapped(&estimate)).flatten();
    if exact {
        estimate.noise.misfit = 2.0 * estimate.noise.seen_misfit;
    }
    polish(&mut estimate, task, Lesson::Everything)?;
    let Some(mut spikes) = spikes else {
        return Ok(estimate);
    };
    let grid_task = Task {
        price: task.price * UNKNOWNS_ON_GRID / UNKNOWNS,
        ..task
    };
    spikes.noise = estimate.noise.clone();
    spikes.noise.misfit = 0.0;
    spikes.descend(task, &Freedom::LINEAR, 2)?;
    for _ in 0..ROUNDS {
        if !watch.goes_on(Stage::Polish, 0.9) {
            return Ok(estimate);
        }
        let moves = grid::improve(&mut spikes, grid_task)? + grid::improve(&mut spikes, grid_task)?;
        spikes.refit(task, Lesson::Kernel, 3)?;
        if moves == 0 {
            break;
        }
    }
    polish(&mut spikes, task, Lesson::Kernel)?;
    Ok(Estimate::better(
        (estimate, task.price),
        (spikes, grid_task.price),
    ))
}

/// Alternates search and fit until the search finds next to nothing, for at most `rounds`.
fn settle(
    estimate: &mut Estimate,
    task: Task,
    lesson: Lesson,
    rounds: usize,
    watch: &mut Watch,
    fraction: f64,
) -> Result<()> {
    for round in 0..rounds {
        if !watch.goes_on(Stage::Search, fraction + 0.03 * round as f64) {
            break;
        }
        let moves = search::prune(estimate, task)? + search::grow(estimate, task)?;
        if moves == 0 {
            break;
        }
        // The first cycle after a search is spent on the moved components, whatever else is free.
        estimate.refit(task, Lesson::Places, 1)?;
        estimate.refit(task, lesson, 1)?;
        if moves <= estimate.model.components.len() / 20 {
            break;
        }
    }
    Ok(())
}

/// Fits to convergence, without the components and the wings that the data do not ask for.
fn polish(estimate: &mut Estimate, task: Task, lesson: Lesson) -> Result<()> {
    estimate.refit(task, lesson, 6)?;
    let mut changed = lesson == Lesson::Everything && search::prune(estimate, task)? > 0;
    if estimate.wings_support < 9.0 {
        changed |= estimate.model.kernel.shape.wings > 0.0;
        estimate.model.kernel.shed_wings();
    }
    if changed {
        estimate.refit(task, lesson, 3)?;
    }
    for _ in 0..ROUNDS {
        if !estimate.is_settled() {
            estimate.refit(task, lesson, 3)?;
        }
    }
    Ok(())
}
