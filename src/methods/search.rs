//! Judging the models against a truth: the paper's search, and their measures in a comparison.

use rayon::prelude::*;

use super::detrend::Detrended;
use super::pendantss::{Pendantss, PendantssSettings, Separation};
use crate::lab::simulate::{Snrs, Truth, snr};
use crate::lab::trials::grid::combinations;
use crate::lab::trials::{Edge, Estimate, Grid, Measures, Trial};
use crate::numerics::linalg::fourier::Fourier;
use crate::numerics::real::widen;
use crate::numerics::{Error, Real, Result, require};

/// The paper looks for the cutoff among this many peaks of the spectrum.
const SPECTRUM_PEAKS: usize = 10;

/// The paper's grid search for PENDANTSS' settings, on one signal whose truth is known.
///
/// It maximises `2·SNR_s + SNR_π + SNR_t` over every combination, in parallel. A list that is not
/// given is built round the model's own value, and the cutoffs are then the frequencies of the first
/// ten peaks of the signal's spectrum. Inadmissible combinations are passed over, and so are β and η if
/// the model has a [penalty of your own](Pendantss::penalty). Look at the best candidate's
/// [`edges`](Candidate::edges): a better value may lie beyond a list.
///
/// ```
/// use pendantss::models::{ParameterSearch, Pendantss};
/// use pendantss::simulate::Recipe;
///
/// let truth = Recipe::sparse().draw(1)?;
/// let search = ParameterSearch::new(Pendantss::new().max_iterations(500))
///     .lambdas([1.0, 1000.0])
///     .betas([0.01])
///     .etas([1.0])
///     .cutoffs([0.04]);
/// let ranking = search.run(&truth.observe(0.03, 1), &truth)?;
/// assert_eq!(ranking[0].settings.lambda, 1.0);
/// assert_eq!(ranking[0].edges[0].setting, "λ");
/// let another = ranking[0].model.fit(&truth.observe(0.03, 2))?;
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ParameterSearch {
    model: Pendantss,
    lambdas: Option<Vec<f64>>,
    betas: Option<Vec<f64>>,
    etas: Option<Vec<f64>>,
    cutoffs: Option<Vec<f64>>,
    repeats: Option<Vec<(usize, usize)>>,
}

/// One combination that a [`ParameterSearch`] tried.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The model with these settings, ready for other signals of the same kind.
    pub model: Pendantss,
    /// The settings.
    pub settings: PendantssSettings,
    /// How well they did.
    pub snrs: Snrs,
    /// `2·SNR_s + SNR_π + SNR_t`, leaving out the kernel if it is known, and the trend if the model or
    /// the truth has none.
    pub score: f64,
    /// Its settings that are the lowest or the highest that were tried. If the best candidate has
    /// one, extend that list. The repeats and the default pair of β are not counted.
    pub edges: Vec<Edge>,
}

/// One list of a search.
struct Dimension<'a> {
    grid: Grid,
    set: Box<dyn Fn(Pendantss, f64) -> Pendantss + Sync + 'a>,
    has_edges: bool,
}

impl ParameterSearch {
    /// A search that keeps the other settings of `model`.
    pub fn new(model: Pendantss) -> Self {
        Self {
            model,
            lambdas: None,
            betas: None,
            etas: None,
            cutoffs: None,
            repeats: None,
        }
    }

    /// Sets the values of λ. The default is the model's times ¼, ½, 1, 2, 4 and 8.
    #[must_use]
    pub fn lambdas(mut self, values: impl Into<Vec<f64>>) -> Self {
        self.lambdas = Some(values.into());
        self
    }

    /// Sets the values of β. The default is the model's times 1 and 100.
    #[must_use]
    pub fn betas(mut self, values: impl Into<Vec<f64>>) -> Self {
        self.betas = Some(values.into());
        self
    }

    /// Sets the values of η. The default is the model's times ⅕, 1 and 5.
    #[must_use]
    pub fn etas(mut self, values: impl Into<Vec<f64>>) -> Self {
        self.etas = Some(values.into());
        self
    }

    /// Sets the cutoffs, in cycles per sample.
    #[must_use]
    pub fn cutoffs(mut self, values: impl Into<Vec<f64>>) -> Self {
        self.cutoffs = Some(values.into());
        self
    }

    /// Sets the inner repeats, as pairs for the spikes and the kernel. The default is the model's.
    #[must_use]
    pub fn repeats(mut self, pairs: impl Into<Vec<(usize, usize)>>) -> Self {
        self.repeats = Some(pairs.into());
        self
    }

    /// Every admissible combination, the best first. There is at least one.
    ///
    /// # Errors
    /// If `y` does not suit the model or the truth, a list is empty, or no combination is admissible.
    pub fn run(&self, y: &[f64], truth: &Truth) -> Result<Vec<Candidate>> {
        require::length("the signal", truth.trend().len(), y.len())?;
        let has_trend = truth.trend().iter().any(|&level| level != 0.0);
        let own = self.model.settings_for(y)?;
        // Giving λ, β and η would otherwise switch these to the paper's absolute values.
        let start = (self.model.clone().alpha(own.alpha).tolerance(own.tolerance))
            .initial_spikes(own.initial_spikes)
            .initial_kernel_sd(own.initial_kernel_sd);
        let dimensions = self.dimensions(&own, y);
        let grid = combinations(dimensions.iter().map(|dimension| &dimension.grid));
        let attempts = grid.into_par_iter().map(|values| {
            let (mut model, mut edges) = (start.clone(), Vec::new());
            for (dimension, value) in dimensions.iter().zip(values) {
                model = (dimension.set)(model, value);
                edges.extend(dimension.grid.edge(value).filter(|_| dimension.has_edges));
            }
            let found = model.fit(y)?;
            let (settings, snrs) = (found.settings().clone(), found.snrs(truth)?);
            let kernel = model.learns_kernel().then_some(snrs.kernel);
            // Against a true trend of zero, every estimate's SNR is −∞.
            let trend = (settings.cutoff.is_some() && has_trend).then_some(snrs.trend);
            Ok(Candidate {
                score: 2.0 * snrs.spikes + kernel.into_iter().chain(trend).sum::<f64>(),
                model,
                settings,
                snrs,
                edges,
            })
        });
        let (mut ranking, mut refusal) = (Vec::new(), None);
        for attempt in attempts.collect::<Vec<Result<Candidate>>>() {
            match attempt {
                Ok(candidate) => ranking.push(candidate),
                Err(error @ Error::InvalidSetting { .. }) => refusal = Some(error),
                Err(error) => return Err(error),
            }
        }
        if ranking.is_empty() {
            let empty = || Error::invalid_setting("each list to search", "filled", "empty");
            return Err(refusal.unwrap_or_else(empty));
        }
        ranking.sort_by(|a, b| b.score.total_cmp(&a.score));
        Ok(ranking)
    }

    /// The lists to search, round the model's `own` settings.
    fn dimensions(&self, own: &PendantssSettings, y: &[f64]) -> Vec<Dimension<'_>> {
        let around = |given: &Option<Vec<f64>>, centre: f64, factors: &[f64]| {
            let scaled = || factors.iter().map(|factor| factor * centre).collect();
            given.clone().unwrap_or_else(scaled)
        };
        let list = |name, values: Vec<f64>, set: fn(Pendantss, f64) -> Pendantss| Dimension {
            grid: Grid::new(name, values),
            set: Box::new(set),
            has_edges: true,
        };
        let lambdas = around(&self.lambdas, own.lambda, &[0.25, 0.5, 1.0, 2.0, 4.0, 8.0]);
        let mut dimensions = vec![list("λ", lambdas, Pendantss::lambda)];
        if self.model.uses_spoq() {
            let betas = around(&self.betas, own.beta, &[1.0, 100.0]);
            let etas = around(&self.etas, own.eta, &[0.2, 1.0, 5.0]);
            dimensions.push(Dimension {
                has_edges: self.betas.is_some(),
                ..list("β", betas, Pendantss::beta)
            });
            dimensions.push(list("η", etas, Pendantss::eta));
        }
        let cutoffs = self.cutoffs.clone().unwrap_or_else(|| spectrum_peaks(y));
        if own.cutoff.is_some() && (self.cutoffs.is_some() || !cutoffs.is_empty()) {
            dimensions.push(list("cutoff", cutoffs, Pendantss::cutoff));
        }
        if let Some(pairs) = &self.repeats {
            // A grid holds numbers, so this one holds the pairs' places in their list.
            dimensions.push(Dimension {
                grid: Grid::new(
                    "repeats",
                    Vec::from_iter((0..pairs.len()).map(|n| n as f64)),
                ),
                set: Box::new(|model, place| {
                    let (spikes, kernel) = pairs[place as usize];
                    model.spike_repeats(spikes).kernel_repeats(kernel)
                }),
                has_edges: false,
            });
        }
        dimensions
    }
}

/// The frequencies of the first local maxima of the spectrum's modulus.
fn spectrum_peaks(y: &[f64]) -> Vec<f64> {
    let mut fourier = Fourier::new(y.len());
    let modulus: Vec<f64> = fourier.forward(y).iter().map(|bin| bin.norm()).collect();
    (modulus.windows(3).zip(1..))
        .filter(|(near, _)| near[1] > near[0] && near[1] >= near[2])
        .map(|(_, bin): (_, usize)| bin as f64 / y.len() as f64)
        .take(SPECTRUM_PEAKS)
        .collect()
}

impl<T: Real> Estimate for Separation<T> {
    fn measure(&self, trial: &Trial) -> Result<Measures> {
        Ok(Measures::from(self.snrs(trial.truth())?).outcome(self.outcome()))
    }
}

impl<T: Real> Estimate for Detrended<T> {
    fn measure(&self, trial: &Trial) -> Result<Measures> {
        let [_, _, name, _] = Measures::SNRS;
        let trend = snr(trial.truth().trend(), &widen(self.trend()))?;
        Ok(Measures::new().with(name, trend).outcome(self.outcome()))
    }
}
