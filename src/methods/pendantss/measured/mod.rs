//! PENDANTSS for a measured signal: the paper's objective, on samples that suit it.

mod choice;
mod grid;

use self::grid::{Grid, interpolate};
use super::{Pendantss, PendantssSolver, Separation};
use crate::algorithm::solver::Progress;
use crate::methods::analysis;
use crate::methods::survey::gaps::bridge_gaps;
use crate::methods::survey::rough::{Survey, points_down};
use crate::methods::table::{Decomposition, Resampled};
use crate::numerics::linalg::vector;
use crate::numerics::{Control, Error, Result};

/// Samples are averaged until the narrow peaks are about this many wide, a little more than in the
/// paper. Wider peaks would need a long kernel, and a spike on every sample could not be told from
/// its neighbours. A peak between two samples takes a spike on each, which lowers it: by up to 3 %
/// at this width, and by 4.5 % at a width of 4.
const SAMPLES_PER_WIDTH: f64 = 5.0;

/// But this many samples are left at least, to hold a kernel and some baseline.
const FEWEST_SAMPLES: usize = 32;

/// The sparser of the paper's two values of p. With λ chosen from the signal, it is the better.
const P: f64 = 0.75;

/// The result of [`Pendantss::fit_measured`]. It holds the peak table and the components on the
/// input's own samples, and the solve on averaged samples that they come from.
#[derive(Clone, Debug)]
pub struct Measured {
    decomposition: Decomposition,
    separation: Separation,
    positions: Vec<f64>,
}

impl Measured {
    /// The trend and the peak signal on the input's samples, and the peak table. Its settings say how many
    /// samples were averaged, and which way the peaks point.
    pub fn decomposition(&self) -> &Decomposition {
        &self.decomposition
    }

    /// The solution of the paper's problem, on the averaged samples and with the peaks pointing up.
    pub fn separation(&self) -> &Separation {
        &self.separation
    }

    /// The x of each averaged sample in the [separation](Self::separation).
    pub fn positions(&self) -> &[f64] {
        &self.positions
    }
}

impl Pendantss {
    /// Separates a measured signal, with nothing to tune. x may be uneven and in any order, y may have
    /// gaps (NaN) and an offset, and the peaks may all point up or all point down.
    ///
    /// It averages neighbouring samples until the narrow peaks are about 5 samples wide, and levels
    /// the ends. It then solves the paper's problem with `p = 0.75` by the [Newton
    /// solver](PendantssSolver::Newton), for a few cutoffs and values of λ, and keeps the best. The
    /// spikes between two valleys of the peak signal make one peak.
    ///
    /// Settings that you give override these choices. A cutoff, a kernel and its length refer to
    /// the averaged samples, not to the input's. Only the [`noise`](Self::noise) is that of one
    /// input sample.
    ///
    /// ```
    /// let x: Vec<f64> = (0..900).map(|n| 0.01 * f64::from(n)).collect();
    /// let bell = |x: f64, centre: f64| (-((x - centre) / 0.1).powi(2) / 2.0).exp();
    /// let y: Vec<f64> = x.iter().map(|&x| 50.0 + x + 8.0 * bell(x, 3.0) + 4.0 * bell(x, 6.0)).collect();
    ///
    /// let found = pendantss::models::Pendantss::new().fit_measured(&x, &y)?;
    /// let [first, second] = found.decomposition().peaks() else { panic!("two peaks") };
    /// assert!((first.position - 3.0).abs() < 0.01 && (first.area / second.area - 2.0).abs() < 0.02);
    /// # Ok::<(), pendantss::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the lengths differ, x is not finite, y is infinite or too short, a setting is
    /// inadmissible, or [weights](Self::weights) or [starting spikes](Self::spike_start) were
    /// given.
    pub fn fit_measured(&self, x: &[f64], y: &[f64]) -> Result<Measured> {
        self.fit_measured_with(x, y, |_| Control::Continue)
    }

    /// [`fit_measured`](Self::fit_measured), showing `observer` the progress of each of its solves.
    ///
    /// # Errors
    /// As [`fit_measured`](Self::fit_measured).
    pub fn fit_measured_with(
        &self,
        x: &[f64],
        y: &[f64],
        observer: impl FnMut(&Progress<'_>) -> Control,
    ) -> Result<Measured> {
        if self.weights.is_some() || self.spike_start.is_some() {
            let advice = "`fit_measured` chooses its own samples, so it takes no `weights` or `spike_start`: use `fit`";
            return Err(Error::Assembly(advice.into()));
        }
        let mut fine = Grid::of(x, y)?;
        let mut bridged = bridge_gaps(&fine.y);
        let sign = if points_down(&bridged) { -1.0 } else { 1.0 };
        vector::scale(&mut fine.y, sign);
        vector::scale(&mut bridged, sign);

        let counted: Vec<f64> = (0..fine.y.len()).map(|n| n as f64).collect();
        // Noise narrows the tall peaks of the rough survey, and a small, sharp peak the analysis' own
        // estimate. Both errors are downwards.
        let narrow = analysis::narrow_width(&counted, &fine.y)?;
        let width = narrow.map(|narrow| narrow.max(Survey::of(&bridged).width));
        let wanted = width.map_or(1.0, |width| (width / SAMPLES_PER_WIDTH).round());
        let binning = (wanted as usize).min(fine.y.len() / FEWEST_SAMPLES).max(1);
        let grid = fine.averaged(binning, &bridged);

        let mut model = self.clone().level_ends(true);
        model.p = self.p.or(Some(P));
        model.solver = self.solver.or(Some(PendantssSolver::Newton));
        model.noise = self.noise.map(|noise| noise / (binning as f64).sqrt());
        let run = model.resolve(&grid.y, true, width.map(|width| width / binning as f64))?;
        let separation = model.choose(&grid.y, &run, observer)?;
        let decomposition = on_input_samples(&separation, &grid, (x, y), (binning, sign))?;
        Ok(Measured {
            decomposition,
            separation,
            positions: grid.positions(),
        })
    }
}

fn on_input_samples(
    found: &Separation,
    grid: &Grid,
    (x, y): (&[f64], &[f64]),
    (binning, sign): (usize, f64),
) -> Result<Decomposition> {
    let kernel = sharpened(found.kernel(), binning);
    let coarse = found.decomposition_under(&kernel, &grid.positions(), &grid.y)?;
    let carried = |part: &[f64], least: f64| -> Vec<f64> {
        x.iter()
            .map(|&x| sign * interpolate(part, grid.place(x)).max(least))
            .collect()
    };
    // A cubic overshoots at a peak's foot.
    let floor = vector::smallest(coarse.peak_signal()).min(0.0);

    let mut order: Vec<usize> = (0..x.len()).collect();
    order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    let mut spikes = vec![0.0; x.len()];
    for (n, &spike) in coarse.spikes().iter().enumerate() {
        let distance = |&sample: &usize| grid.place(x[sample]) - n as f64;
        let after = order.partition_point(|sample| distance(sample) < 0.0);
        let neighbours = order[after.saturating_sub(1)..x.len().min(after + 1)].iter();
        if let Some(&nearest) =
            neighbours.min_by(|a, b| distance(a).abs().total_cmp(&distance(b).abs()))
        {
            spikes[nearest] += sign * binning as f64 * spike;
        }
    }
    let taps = 0..=(kernel.len() - 1) * binning;
    let mut kernel: Vec<f64> = taps
        .map(|tap| interpolate(coarse.kernel(), tap as f64 / binning as f64).max(0.0))
        .collect();
    let sum: f64 = kernel.iter().sum();
    vector::scale(&mut kernel, sum.recip());
    let parts = Resampled {
        trend: carried(coarse.trend(), f64::NEG_INFINITY),
        peak_signal: carried(coarse.peak_signal(), floor),
        spikes,
        kernel,
        binning,
        sign,
    };
    coarse.grouped_by_valleys().resampled(y, parts)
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
