//! The figure of a signal that has been split into spikes, a kernel and a trend.

use super::{Colour, Figure, Panel};
use crate::algorithm::solver::Solution;
use crate::lab::simulate::Truth;
use crate::numerics::real::widen;
use crate::numerics::{Real, require};
use crate::objective::operators::convolve;

/// The height in pixels of a plot, in the figure that has four rows of them: it must fit a page.
const ROW_HEIGHT: f64 = 130.0;

/// A signal and the estimates of its components, to be drawn.
///
/// [`Separation::figure`](crate::models::Separation::figure) does this in one call. Use this type
/// for the results of your own assembly, or to give the axes their units.
///
/// ```
/// use pendantss::{plot::Components, simulate::Recipe};
///
/// let found = Recipe::sparse().draw(1)?;
/// let y = found.observe(0.03, 1);
/// let minutes: Vec<f64> = (0..y.len()).map(|n| n as f64 / 60.0).collect();
/// let components = Components::new(&y, found.spikes(), found.kernel(), found.trend());
/// let svg = components.x(&minutes).labels("time (min)", "mAU").figure().to_svg()?;
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Components {
    observed: Vec<f64>,
    spikes: Vec<f64>,
    kernel: Vec<f64>,
    trend: Vec<f64>,
    x: Vec<f64>,
    labels: (String, String),
    truth: Option<Truth>,
    objective: Option<Panel>,
}

impl Components {
    /// Takes the `M` samples that were `observed`, and what was found in them: `M − L + 1` spikes,
    /// a kernel of `L` taps, and a trend of `M` samples.
    pub fn new<T: Real>(observed: &[T], spikes: &[T], kernel: &[T], trend: &[T]) -> Self {
        Self {
            observed: widen(observed),
            spikes: widen(spikes),
            kernel: widen(kernel),
            trend: widen(trend),
            x: (0..observed.len()).map(|n| n as f64).collect(),
            labels: ("sample".into(), String::new()),
            truth: None,
            objective: None,
        }
    }

    /// Sets the samples' positions.
    pub fn x(mut self, positions: &[f64]) -> Self {
        self.x = positions.to_vec();
        self
    }

    /// Names the signal's x and y axes.
    pub fn labels(mut self, x: &str, y: &str) -> Self {
        self.labels = (x.into(), y.into());
        self
    }

    /// Draws the truth beside the estimates. Its kernel may have another length.
    pub fn truth(mut self, truth: &Truth) -> Self {
        self.truth = Some(truth.clone());
        self
    }

    /// Adds a panel of how the solve converged.
    pub fn solution<T: Real>(mut self, solution: &Solution<T>) -> Self {
        self.objective = Some(Panel::convergence([("", solution)]));
        self
    }

    /// The signal with its trend, the spikes and the kernel. Without a truth, only the fit and the
    /// residual can show how good the estimates are, so they are drawn too.
    ///
    /// A spike stands under its peak, at the kernel's highest tap.
    pub fn figure(&self) -> Figure {
        let (len, taps) = (self.observed.len(), self.kernel.len());
        let true_len = (self.truth.as_ref()).map_or(len, |truth| truth.trend().len());
        let sizes = require::data("the spike train", &self.spikes)
            .and(require::data("the kernel", &self.kernel))
            .and(require::length(
                "the spike train",
                (len + 1).saturating_sub(taps),
                self.spikes.len(),
            ))
            .and(require::length("the trend", len, self.trend.len()))
            .and(require::length("the x axis", len, self.x.len()))
            .and(require::length("the truth's signal", len, true_len));
        if sizes.is_err() {
            return Figure::new([Panel::default().checked(sizes)]);
        }
        let panels = match &self.truth {
            Some(truth) => self.beside(truth),
            None => self.alone(),
        };
        let figure = Figure::new(panels.into_iter().chain(self.objective.clone()));
        match self.truth {
            Some(_) => figure,
            None => figure.plot_height(ROW_HEIGHT),
        }
    }

    fn beside(&self, truth: &Truth) -> Vec<Panel> {
        let signal = (self.observation("Observation and trend"))
            .line("true trend", truth.trend())
            .colour(Colour::BLACK)
            .line("estimate", &self.trend)
            .colour(Colour::ORANGE);
        let spikes = (self
            .along_x("Spikes")
            .x(self.summits(truth.kernel(), truth.spikes())))
        .rings("true", truth.spikes())
        .colour(Colour::BLACK);
        let kernel = (Panel::new("Kernel").x(&offsets(truth.kernel())))
            .rings("true", truth.kernel())
            .colour(Colour::BLACK);
        vec![
            signal,
            self.with_spikes(spikes, "estimated"),
            self.with_kernel(kernel, "estimated"),
        ]
    }

    fn alone(&self) -> Vec<Panel> {
        let peaks = convolve(&self.spikes, &self.kernel);
        let fit: Vec<f64> = peaks.iter().zip(&self.trend).map(|(p, t)| p + t).collect();
        let residual: Vec<f64> = self.observed.iter().zip(&fit).map(|(y, f)| y - f).collect();
        let signal = (self.observation("Observation, fit and trend"))
            .line("fit", &fit)
            .line("trend", &self.trend);
        let residual = self.along_x("Residual").line("", &residual);
        // Rows that share an axis must share its range, which the spikes alone do not span.
        let known = || (0..self.x.len()).filter(|&n| !self.observed[n].is_nan());
        let [first, last] = [known().next(), known().next_back()].map(|n| self.x[n.unwrap_or(0)]);
        let row = |panel: Panel| match first != last {
            true => panel.wide().x_range(first.min(last)..first.max(last)),
            false => panel.wide(),
        };
        vec![
            row(signal),
            row(self.with_spikes(self.along_x("Spikes"), "")),
            row(residual.colour(Colour::GREY)),
            self.with_kernel(Panel::new("Kernel"), ""),
        ]
    }

    fn along_x(&self, title: &str) -> Panel {
        let (x_label, y_label) = &self.labels;
        Panel::new(title)
            .x_label(x_label)
            .y_label(y_label)
            .x(&self.x)
    }

    fn observation(&self, title: &str) -> Panel {
        (self.along_x(title).line("observed", &self.observed)).colour(Colour::GREY)
    }

    fn with_spikes(&self, panel: Panel, label: &str) -> Panel {
        (panel.x(self.summits(&self.kernel, &self.spikes))).stems(label, &self.spikes)
    }

    fn with_kernel(&self, panel: Panel, label: &str) -> Panel {
        let panel = panel.x_label("offset in samples").x(&offsets(&self.kernel));
        panel.line(label, &self.kernel)
    }

    /// The positions of the peaks that `spikes` make with `kernel`.
    fn summits(&self, kernel: &[f64], spikes: &[f64]) -> &[f64] {
        &self.x[top(kernel)..][..spikes.len()]
    }
}

/// The index of the highest tap.
fn top(kernel: &[f64]) -> usize {
    (0..kernel.len())
        .rev()
        .max_by(|&a, &b| kernel[a].total_cmp(&kernel[b]))
        .unwrap_or(0)
}

/// Each tap's distance from the highest one.
fn offsets(kernel: &[f64]) -> Vec<f64> {
    let top = top(kernel) as f64;
    (0..kernel.len()).map(|n| n as f64 - top).collect()
}
