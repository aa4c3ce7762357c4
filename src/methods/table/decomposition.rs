//! The result: the signal's parts, sample by sample, and the peak table.

use super::integration::Integration;
use super::peak::Peak;
use super::rows::Table;
use super::warning::Warning;
use crate::methods::survey::polarity::Polarity;
use crate::methods::survey::signal::Units;
use crate::numerics::{Error, Outcome, Result};

/// Every value that the analysis was given or estimated, in the units of x and y.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The standard deviation of the noise, where it is typical.
    pub noise: f64,
    /// The typical FWHM of a peak; `None` if there is no peak and none was given.
    pub peak_width: Option<f64>,
    /// The period of the wave that the trend follows by half; `None` if the trend has no spline,
    /// like the floor under an [integrated](Self::integrated) table.
    pub trend_period: Option<f64>,
    /// The factor by which the thresholds of detection were lowered.
    pub sensitivity: f64,
    /// The direction of the peaks.
    pub polarity: Polarity,
    /// The factor by which correlated noise raised the variance of sums over a peak.
    pub noise_correlation: f64,
    /// The relative scatter of the peaks' widths about their drift along x.
    pub width_scatter: f64,
    /// The Lorentzian share of the kernel's height, from 0 to 1.
    pub lorentzian_share: f64,
    /// How many neighbouring samples were averaged for the fit.
    pub binning: usize,
    /// The fitted parameters of a [`Shape`](crate::analysis::Shape) that was given, by name.
    pub shape_parameters: Vec<(String, f64)>,
    /// Whether the table and the trend come from direct measurement, because no one shape draws the
    /// peaks. The kernel and the figures of the widths and the shape are still the fit's.
    pub integrated: bool,
}

/// A signal split as `y = trend + peak_signal + residual`, with its peak table.
///
/// The slices have an entry for each input sample, in the input's order.
#[derive(Clone, Debug)]
pub struct Decomposition {
    pub(crate) trend: Vec<f64>,
    pub(crate) peak_signal: Vec<f64>,
    pub(crate) spikes: Vec<f64>,
    pub(crate) residual: Vec<f64>,
    pub(crate) kernel: Vec<f64>,
    pub(crate) kernel_mode: usize,
    pub(crate) peaks: Vec<Peak>,
    pub(crate) settings: Settings,
    pub(crate) outcome: Outcome,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) table: Table,
    /// What the areas of a deconvolution are compared with, however its spikes are grouped.
    pub(crate) integration: Option<Integration>,
    pub(crate) units: Units,
}

impl Decomposition {
    /// The trend, or baseline. It is defined at missing values too.
    pub fn trend(&self) -> &[f64] {
        &self.trend
    }

    /// The sum of the peaks.
    pub fn peak_signal(&self) -> &[f64] {
        &self.peak_signal
    }

    /// The sparse spikes: each copy of the kernel, summed over the samples, at the sample nearest
    /// to its mode.
    pub fn spikes(&self) -> &[f64] {
        &self.spikes
    }

    /// What neither the trend nor the peaks explain; NaN where y is missing.
    pub fn residual(&self) -> &[f64] {
        &self.residual
    }

    /// The peak shape at the typical width, on whole samples by increasing x. It sums to 1.
    pub fn kernel(&self) -> &[f64] {
        &self.kernel
    }

    /// The index in [`Self::kernel`] of offset 0.
    pub fn kernel_mode(&self) -> usize {
        self.kernel_mode
    }

    /// The peak table, by increasing position.
    pub fn peaks(&self) -> &[Peak] {
        &self.peaks
    }

    /// Leaves only the rows for which `keep` holds in the peak table. The parts of the signal stay as
    /// they are, and so do the other rows' shares and resolutions.
    pub fn retain_peaks(&mut self, mut keep: impl FnMut(&Peak) -> bool) {
        let entries = std::mem::take(&mut self.table.entries);
        let rows = std::mem::take(&mut self.peaks).into_iter().zip(entries);
        (self.peaks, self.table.entries) = rows.filter(|(peak, _)| keep(peak)).unzip();
    }

    /// Every value that was given or estimated.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// How the computation ended.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// Reasons to look at the result before trusting it.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The curve of peak `index` alone at any `x`, above the trend; 0 if there is no such peak.
    pub fn peak_profile(&self, index: usize, x: f64) -> f64 {
        self.table.entries.get(index).map_or(0.0, |entry| {
            self.units.y_scale * entry.profile().at(self.units.t(x))
        })
    }

    /// Refuses a result that the user's units cannot hold.
    pub(crate) fn finite(self) -> Result<Self> {
        let figures = self.peaks.iter().flat_map(|p| {
            [
                p.position,
                p.height,
                p.area,
                p.fwhm,
                p.position_sd,
                p.height_sd,
                p.area_sd,
                p.fwhm_sd,
            ]
        });
        let parts = [&self.trend, &self.peak_signal, &self.spikes, &self.kernel];
        let values = parts.into_iter().flatten().copied().chain(figures);
        if values.into_iter().all(f64::is_finite) && !self.residual.iter().any(|r| r.is_infinite())
        {
            return Ok(self);
        }
        let advice = "the result overflows: express x or y in larger units";
        Err(Error::Numerical(advice.to_owned()))
    }
}
