//! Chooses between the fits for correlated and for white noise, by one criterion.
//!
//! Each fit has its own weights and binning, so their χ² cannot be compared. The criterion is
//! `Σ ln vᵢ + price · (components + share · degrees of freedom)`, where `vᵢ` is the local variance
//! of the residual once an autoregression has whitened it.

use super::diagnosis::departure;
use super::fit::Estimate;
use super::plan::Plan;
use crate::methods::survey::signal::extremes;
use crate::numerics::linalg::skyline::Skyline;
use crate::numerics::linalg::vector::{dot, quantile};

/// The order of the autoregression: enough for a detector's smoothing and one ripple.
const ORDER: usize = 4;
/// The local variance is that of blocks this long, so that one tall peak's misfit counts little.
const BLOCK: usize = 16;
/// A degree of freedom of the trend or the shape costs this share of a component.
const FREEDOM_SHARE: f64 = 0.2;
/// The second fit is tried if it has new seeds for this share of the first one's.
const NEW_SEEDS: f64 = 0.2;
/// For the autoregression, residuals are clipped at this many times their median size.
const CLIP: f64 = 5.0;

/// A fit with at most this many components is cheap, so it is completed even if it starts badly.
const CHEAP: usize = 10;
/// A larger one is completed if it starts less than this far behind for each of its components.
const EARLY: f64 = 0.2;
/// The second fit is also tried if correlation raises the variance of the first one's residual by this
/// factor, as a crowd of missed peaks does.
const CORRELATED: f64 = 2.0;
/// The second fit must win by this much for each component that it adds, so that near ties, which
/// any sample could turn, go to the simpler fit.
const MARGIN: f64 = 0.2;
/// Within this advantage, the criterion cannot tell a few broad peaks from a wavy baseline.
const CLOSE_CALL: f64 = 5.0;
/// They are then peaks if the baseline leaves its chord by less than this share of their height.
const MOST_BEND: f64 = 0.35;
/// Of several peaks, the tall ones must also be narrower than this share of the record, or they are
/// a baseline's waves.
const WIDEST_OF_SEVERAL: f64 = 0.25;
/// Peaks narrower than this share of the record are unlike a baseline's slow waves.
const NARROW: f64 = 1.0 / 7.0;
/// So are peaks that leave this share of the record bare.
const LEAST_BARE: f64 = 1.0 / 3.0;
/// Such peaks are kept on a straight baseline though they are this many prices behind, since the
/// trend that took them had that much freedom for nothing. On a bent one they may be less behind.
const MOST_DEFICIT: f64 = 3.5;
/// A component counts as baseline there if it has this share of its height at an end.
const AT_END: f64 = 0.05;

/// A plan, and the fit that it led to.
type Candidate<'a> = (&'a Plan<'a>, &'a Estimate);

/// What becomes of the second fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Better,
    Worse,
    /// It is refused, though its peaks may be real.
    Doubtful,
}

/// Whether a `second` fit that has only started may yet win. Among peaks of one width it may from far
/// behind, since the search finds all the rest of a crowd.
pub(super) fn is_promising(first: Candidate, second: Candidate) -> bool {
    let count = second.1.model.components.len();
    count <= CHEAP
        || first.1.model.widths.are_alike()
        || advantage(first, second) > -EARLY * count as f64
}

pub(super) fn verdict(first: Candidate, second: Candidate) -> Verdict {
    let advantage = advantage(first, second);
    let [few, many] = [first, second].map(|(_, estimate)| estimate.model.components.len());
    let wins = advantage > MARGIN * many.saturating_sub(few) as f64;
    if few > 0 || advantage > CLOSE_CALL {
        return if wins {
            Verdict::Better
        } else {
            Verdict::Worse
        };
    }
    let (bend, bare) = bend_and_bare_share(second);
    let components = second.1.model.components.iter();
    let tallest = components.clone().fold(0.0, |top, c| c.height.max(top));
    let tall = components.filter(|c| c.height > tallest / 2.0);
    let widest = tall.fold(0.0, |most, c| c.width.max(most)) / second.0.samples.span();
    let are_waves = many > 1 && widest > WIDEST_OF_SEVERAL;
    let is_close = (widest < NARROW || bare > LEAST_BARE)
        && advantage > MOST_DEFICIT * (bend / MOST_BEND - 1.0);
    if bend < MOST_BEND && !are_waves && (wins || is_close) {
        Verdict::Better
    } else if bend < MOST_BEND || wins && bend < 1.0 {
        Verdict::Doubtful
    } else {
        Verdict::Worse
    }
}

/// Whether the `first` fit may have missed a crowd of peaks that the `white` plan would find.
pub(super) fn is_worth_trying(white: &Plan, (plan, first): Candidate) -> bool {
    let components = &first.model.components;
    let lacking = white.seeds.iter().filter(|seed| {
        let from = |t: f64| components.partition_point(|c| c.centre < t);
        seed.height > 0.0
            && from(seed.centre - seed.width / 2.0) == from(seed.centre + seed.width / 2.0)
    });
    // The criterion could not see peaks that are finer than the first binning.
    let shows = plan.seeds.is_empty() || plan.bin == 1 || white.narrow > 2.0 * plan.bin as f64;
    let is_correlated = !components.is_empty() && first.noise.correlation > CORRELATED;
    shows && (is_correlated || lacking.count() as f64 > NEW_SEEDS * plan.seeds.len() as f64)
}

/// By how much the `second` fit's criterion is the lower, in prices of a component.
fn advantage(first: Candidate, second: Candidate) -> f64 {
    let coarse = if first.0.bin >= second.0.bin {
        first.0
    } else {
        second.0
    };
    let least = first.0.least_noise.max(second.0.least_noise);
    let criterion = |(plan, estimate): Candidate| {
        let mut model = estimate.model.clone();
        for component in &mut model.components {
            *component = component.rebinned(plan.bin, coarse.bin);
        }
        let (innovations, gain) = whitened(&model.residual(&coarse.samples.t, &coarse.samples.y));
        let logarithm = |block: &[f64]| {
            let length = block.len() as f64;
            length * (dot(block, block) / length + least * least).ln()
        };
        // A supple trend leaves a residual without slow waves, which the autoregression exploits by
        // amplifying them. The restricted likelihood charges for that.
        innovations.chunks(BLOCK).map(logarithm).sum::<f64>() / coarse.task().price
            + 2.0 * estimate.freedom * gain.max(1.0).ln() / coarse.task().price
            + model.components.len() as f64
            + FREEDOM_SHARE * estimate.freedom
    };
    criterion(first) - criterion(second)
}

/// How far the baseline leaves its chord, over the height of the peaks that come down before the
/// ends; and the share of the record that those peaks leave bare.
fn bend_and_bare_share((plan, estimate): Candidate) -> (f64, f64) {
    let (model, t) = (&estimate.model, &plan.samples.t);
    let (mut peaks, mut trend) = (vec![0.0; t.len()], vec![0.0; t.len()]);
    model.add_trend(1.0, t, &mut trend);
    for component in &model.components {
        let at = |t: f64| model.kernel.shape.component_at(component, t) / component.height;
        let is_cut = at(t[0]).max(at(t[t.len() - 1])) > AT_END;
        model.add(
            &[*component],
            1.0,
            t,
            if is_cut { &mut trend } else { &mut peaks },
        );
    }
    let top = extremes(&peaks).1;
    let bare = peaks.iter().filter(|&&value| value < AT_END * top).count();
    (departure(t, &trend).1 / top, bare as f64 / t.len() as f64)
}

/// What an autoregression, fitted by the Yule-Walker equations, cannot predict of the `residual`,
/// and the gain of that filter for slow waves.
fn whitened(residual: &[f64]) -> (Vec<f64>, f64) {
    let mut sizes: Vec<f64> = residual.iter().map(|r| r.abs()).collect();
    let most = CLIP * quantile(&mut sizes, 0.5).unwrap_or(0.0);
    let clipped: Vec<f64> = residual.iter().map(|r| r.max(-most).min(most)).collect();
    let covariance: [f64; ORDER + 1] =
        std::array::from_fn(|lag| dot(&clipped[lag..], &clipped[..clipped.len() - lag]));
    let mut matrix = Skyline::banded(ORDER, ORDER);
    for i in 0..ORDER {
        (0..=i).for_each(|j| matrix.add(i, j, covariance[i - j]));
    }
    let mut taps = covariance[1..].to_vec();
    match matrix.factor() {
        Ok(factor) => factor.solve(&mut taps),
        Err(_) => taps.fill(0.0),
    }
    let innovation = |i: usize| {
        let past = residual[..i].iter().rev().zip(&taps);
        residual[i] - past.map(|(r, tap)| r * tap).sum::<f64>()
    };
    (
        (0..residual.len()).map(innovation).collect(),
        1.0 - taps.iter().sum::<f64>(),
    )
}
