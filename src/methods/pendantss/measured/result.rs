//! The result for a measured signal, and the way back to the input's own samples.

use super::grid::{Grid, interpolate};
use crate::methods::pendantss::separation::Separation;
use crate::methods::pendantss::warning::PendantssWarning;
use crate::methods::survey::polarity::Polarity;
use crate::methods::table::{Decomposition, Resampled};
use crate::numerics::Result;
use crate::numerics::linalg::vector;

/// The result of [`Pendantss::separate`](crate::models::Pendantss::separate) or
/// [`fit_measured`](crate::models::Pendantss::fit_measured). It holds the components and the peak
/// table on the input's own samples, and the solve that they come from.
#[derive(Clone, Debug)]
pub struct Measured {
    decomposition: Decomposition,
    separation: Separation,
    positions: Vec<f64>,
}

impl Measured {
    /// A spike for each input sample. Each stands under the top of its peak.
    pub fn spikes(&self) -> &[f64] {
        self.decomposition.spikes()
    }

    /// The peak shape on the input's samples. Its magnitudes sum to 1.
    pub fn kernel(&self) -> &[f64] {
        self.decomposition.kernel()
    }

    /// The trend at each input sample.
    pub fn trend(&self) -> &[f64] {
        self.decomposition.trend()
    }

    /// Reasons to look at the result before trusting it, and settings that had no effect. The
    /// [peak table](Self::decomposition) has warnings of its own.
    pub fn warnings(&self) -> &[PendantssWarning] {
        self.separation.warnings()
    }

    /// All components on the input's samples, and the peak table. Its settings say how many samples
    /// were averaged, and which way the peaks point.
    pub fn decomposition(&self) -> &Decomposition {
        &self.decomposition
    }

    /// The solution of the paper's problem, on even or averaged samples and with the peaks pointing up.
    /// Where a peak overhangs an end of the signal, it has missing samples beyond that end.
    pub fn separation(&self) -> &Separation {
        &self.separation
    }

    /// The x of each sample in the [separation](Self::separation).
    pub fn positions(&self) -> &[f64] {
        &self.positions
    }

    /// Carries the `separation` of the samples in `grid`, each the mean of `binning`, back to the input.
    pub(super) fn new(
        separation: Separation,
        grid: &Grid,
        (x, y): (&[f64], &[f64]),
        (binning, polarity): (usize, Polarity),
    ) -> Result<Self> {
        let grid = grid.padded(separation.record.start, separation.trend.len());
        let sign = if polarity == Polarity::Negative {
            -1.0
        } else {
            1.0
        };
        let carried = |part: &[f64], least: f64| -> Vec<f64> {
            let value = |&x: &f64| sign * interpolate(part, grid.place(x)).max(least);
            x.iter().map(value).collect()
        };
        // A cubic overshoots at a peak's foot.
        let floor = |part: &[f64]| match vector::smallest(part) < 0.0 {
            true => f64::NEG_INFINITY,
            false => 0.0,
        };
        let (taps, lowest) = (trimmed(&separation), floor(&separation.kernel));
        let tap = |n: usize| interpolate(taps, n as f64 / binning as f64).max(lowest);
        let mut kernel: Vec<f64> = (0..=(taps.len() - 1) * binning).map(tap).collect();
        let sum = mass(&kernel);
        vector::scale(&mut kernel, sum.recip());
        let mut spikes = nearest_samples(&separation.spikes_at_tops(), &grid, x);
        vector::scale(&mut spikes, sign * binning as f64 * mass(taps));
        let parts = Resampled {
            trend: carried(&separation.trend, f64::NEG_INFINITY),
            peak_signal: carried(&separation.peak_signal, floor(&separation.peak_signal)),
            spikes,
            kernel,
            binning,
            polarity,
        };
        Ok(Self {
            decomposition: table(&separation, &grid, binning)?.resampled(y, parts)?,
            positions: grid.positions(),
            separation,
        })
    }
}

fn mass(taps: &[f64]) -> f64 {
    taps.iter().map(|tap| tap.abs()).sum()
}

/// The kernel, without the zeros that centre a learned one.
fn trimmed(separation: &Separation) -> &[f64] {
    let taps = &separation.kernel[..];
    if separation.has_given_length {
        return taps;
    }
    let first = taps.iter().position(|&tap| tap != 0.0).unwrap_or(0);
    &taps[first..=taps.iter().rposition(|&tap| tap != 0.0).unwrap_or(first)]
}

/// The peak table on the `grid`. That of an oscillating kernel measures its main lobe.
fn table(found: &Separation, grid: &Grid, binning: usize) -> Result<Decomposition> {
    let (taps, top) = (trimmed(found), vector::largest(&found.kernel));
    let lobe = taps
        .split(|&tap| tap < 0.0)
        .find(|lobe| lobe.contains(&top));
    let (spikes, noise) = (found.spikes_at_tops(), found.settings.noise);
    let table = Decomposition::from_deconvolution(
        &grid.positions(),
        &grid.y,
        &found.trend,
        &spikes,
        &sharpened(lobe.unwrap_or(taps), binning),
        noise,
        found.outcome(),
    )?;
    // Only peaks of one sign are parted by valleys.
    Ok(match vector::smallest(&spikes) < 0.0 {
        true => table,
        false => table.grouped_by_valleys(),
    })
}

/// The `spikes` of the `grid`, each moved to the nearest of the samples at `x`.
fn nearest_samples(spikes: &[f64], grid: &Grid, x: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..x.len()).collect();
    order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    let mut moved = vec![0.0; x.len()];
    for (n, &spike) in spikes.iter().enumerate().filter(|pair| *pair.1 != 0.0) {
        let distance = |&sample: &usize| grid.place(x[sample]) - n as f64;
        let after = order.partition_point(|sample| distance(sample) < 0.0);
        let neighbours = order[after.saturating_sub(1)..x.len().min(after + 1)].iter();
        if let Some(&nearest) =
            neighbours.min_by(|a, b| distance(a).abs().total_cmp(&distance(b).abs()))
        {
            moved[nearest] += spike;
        }
    }
    moved
}

/// The kernel without the blur that averaging `binning` samples gave it, to second order.
fn sharpened(kernel: &[f64], binning: usize) -> Vec<f64> {
    let blur = (1.0 - (binning as f64).powi(-2)) / 24.0;
    let tap = |n: usize| kernel.get(n).copied().unwrap_or(0.0);
    let sharper = |n: usize| {
        (tap(n) - blur * (tap(n.wrapping_sub(1)) - 2.0 * tap(n) + tap(n + 1))).max(tap(n).min(0.0))
    };
    let mut sharper: Vec<f64> = (0..kernel.len()).map(sharper).collect();
    let change = kernel.iter().sum::<f64>() / sharper.iter().sum::<f64>();
    vector::scale(&mut sharper, change);
    sharper
}
