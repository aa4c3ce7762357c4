//! How many samples are averaged into one.
//!
//! Measured peaks differ from each other, and in a clean signal several spikes draw each. If the peaks
//! are wide, those spikes cannot be told from their neighbours, and the solve is slow. So the samples
//! are averaged, unless noise hides the differences or one kernel draws the peaks exactly.

use super::grid::{Grid, interpolate};
use super::start::Start;
use crate::methods::analysis::narrow_width;
use crate::methods::pendantss::builder::Pendantss;
use crate::methods::pendantss::continuation::{Brief, Kernel, Watch, white_bound};
use crate::methods::survey::gaps::bridge_gaps;
use crate::methods::survey::polarity::Polarity;
use crate::methods::survey::rough::{Survey, points_down};
use crate::numerics::{Result, require};

/// Samples are averaged until the narrow peaks are about this many wide, a little more than in the
/// paper. A peak between two samples takes a spike on each, which lowers it by up to 3 % at this width.
const SAMPLES_PER_WIDTH: f64 = 5.0;

/// But this many samples are left at least, to hold a kernel and some baseline.
const FEWEST_SAMPLES: usize = 32;

/// A flank with a half width under this many samples has been blurred by the averaging.
const BLURRED_FLANK: f64 = 1.5;

/// A width over this many times that of the narrow peaks is that of the trend's humps.
const HUMP_FROM: f64 = 16.0;

/// Features up to this many samples wide may be glitches, and so are no measure of the peaks.
const GLITCH_WIDTH: f64 = 2.0;

/// Noise from this share of the tallest peak hides the differences between the peaks.
const NOISY_FROM: f64 = 0.004;

/// A kernel may be this many times narrower than the surveyed peaks, which may be bursts of spikes.
const FINEST_DETAIL: f64 = 16.0;

impl Pendantss {
    /// Runs the continuation on the samples of the `grid`, or on their means.
    pub(super) fn averaged_start(&self, grid: &Grid, watch: &mut Watch<'_>) -> Result<Start> {
        if let Some(given) = self.binning {
            let holds = (1..=grid.y.len()).contains(&given);
            require::that(
                holds,
                "the binning",
                "from 1 to the number of samples",
                given,
            )?;
            return self.start((grid, given), |_| {}, watch);
        }
        let width = self.surveyed_width(&grid.y)?;
        let most = (grid.y.len() / FEWEST_SAMPLES).max(1);
        let binning = |width: f64| ((width / SAMPLES_PER_WIDTH).round() as usize).clamp(1, most);
        // A kernel that is as wide as the input's peaks was given on the input's samples.
        let is_fine =
            |taps: &[f64]| Kernel::of_taps(taps).width().powi(2) > width * SAMPLES_PER_WIDTH;
        if self.has_settings_in_samples() {
            let binning = if self.given_kernel().is_some_and(is_fine) {
                1
            } else {
                binning(width)
            };
            return self.start((grid, binning), |_| {}, watch);
        }
        // Noise that a detector has smoothed shows better in the means of pairs.
        let noise = white_bound(&grid.y).max(white_bound(&grid.averaged(2).y));
        let is_noisy = noise > NOISY_FROM * Survey::of(&bridge_gaps(&grid.y)).height;
        let detail = if is_noisy {
            width / FINEST_DETAIL
        } else {
            width
        };
        let narrow =
            |brief: &mut Brief| brief.narrowest = width / FINEST_DETAIL / binning(detail) as f64;
        let mut start = self.start((grid, binning(detail)), narrow, watch)?;
        while start.binning > 1 && !watch.is_cancelled {
            let train = &start.descent.train;
            let flank = if train.count() > 0 {
                train.kernel.flank()
            } else {
                0.0
            };
            if flank >= BLURRED_FLANK {
                return Ok(self.exact_start(grid, &start, watch)?.unwrap_or(start));
            }
            let finer = (2.0 * flank * start.binning as f64 / SAMPLES_PER_WIDTH).round() as usize;
            start = self.start((grid, finer.clamp(1, start.binning - 1)), |_| {}, watch)?;
        }
        Ok(start)
    }

    /// Such a setting refers to the samples that the survey chooses, so those must stay.
    fn has_settings_in_samples(&self) -> bool {
        let given = &self.given;
        let sizes = [
            given.lambda,
            given.alpha,
            given.beta,
            given.eta,
            given.initial_spikes,
        ];
        let lengths = [given.cutoff, given.initial_kernel_sd];
        self.has_given_length() || sizes.iter().chain(&lengths).any(Option::is_some)
    }

    /// The start on the input's own samples, if one kernel leaves only white noise of them, with no more
    /// spikes than the `averaged` start needs.
    fn exact_start(
        &self,
        grid: &Grid,
        averaged: &Start,
        watch: &mut Watch<'_>,
    ) -> Result<Option<Start>> {
        let (coarse, binning) = (&averaged.descent, averaged.binning);
        if !coarse.is_white() {
            return Ok(None);
        }
        let (taps, count) = (&coarse.train.kernel.taps, coarse.train.count());
        let tap = |n: usize| interpolate(taps, n as f64 / binning as f64);
        let taps: Vec<f64> = (0..=(taps.len() - 1) * binning).map(tap).collect();
        let narrow = |brief: &mut Brief| {
            // A bell's top may lie between the input's samples, where every peak would need two spikes.
            let mut kernel = Kernel::of_taps(&taps);
            if !kernel.is_lopsided() {
                kernel = Kernel::gaussian(kernel.width(), brief.span);
            }
            (brief.kernel, brief.sign) = (Some(kernel), Some(coarse.sign));
            brief.most_spikes = count + count / 2;
        };
        let fine = self.start((grid, 1), narrow, watch)?;
        let is_exact = fine.descent.is_white() && (1..=count).contains(&fine.descent.train.count());
        Ok(is_exact.then_some(fine))
    }

    /// The width of the narrow peaks of the even samples `y`, as they look before any fit; 0 if none shows.
    fn surveyed_width(&self, y: &[f64]) -> Result<f64> {
        if y.len() < 2 * FEWEST_SAMPLES {
            return Ok(0.0);
        }
        let is_down = match self.polarity {
            Some(Polarity::Positive | Polarity::Negative) => {
                self.polarity == Some(Polarity::Negative)
            }
            _ => points_down(&bridge_gaps(y)),
        };
        let upright: Vec<f64> = y.iter().map(|&y| if is_down { -y } else { y }).collect();
        let counted: Vec<f64> = (0..y.len()).map(|n| n as f64).collect();
        let Some(narrow) = narrow_width(&counted, &upright)? else {
            return Ok(0.0);
        };
        // Noise narrows the tall peaks of the rough survey, and a small, sharp peak the other estimate.
        let rough = Survey::of(&bridge_gaps(&upright)).width;
        Ok(if rough > HUMP_FROM * narrow.max(GLITCH_WIDTH) {
            narrow
        } else {
            rough.max(narrow)
        })
    }
}
