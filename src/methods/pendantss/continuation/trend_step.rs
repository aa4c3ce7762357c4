//! The trend's scale, by marginal likelihood.

use super::spline::Spline;
use super::train::Train;
use super::watch::Watch;
use crate::numerics::Result;

/// The longer scales that are tried in turn, as multiples of the last, and then the shorter ones.
const LONGER: [f64; 4] = [4.0 / 3.0, 2.0, 4.0, 8.0];
const SHORTER: [f64; 2] = [0.75, 0.5];

/// The least scale: the kernel's width, so that the trend cannot draw a peak.
pub(super) fn least_scale(train: &Train) -> f64 {
    train.kernel.width().max(2.0)
}

/// Moves the scale for as long as the evidence at `level` rises. Until the level `has_settled`, which
/// makes every bend look like noise, the scale may only double.
pub(super) fn step(
    train: &mut Train,
    level: f64,
    has_settled: bool,
    watch: &mut Watch<'_>,
) -> Result<()> {
    let Some(last) = train.trend.clone() else {
        return Ok(());
    };
    let (curve, least) = (last.curve(), least_scale(train));
    let most = least.max(train.len() as f64 / 2.0);
    let mut judge = |scale: f64| -> Result<(f64, Option<Spline>)> {
        train.trend = Some(Spline::near(&curve, scale, last.order)?);
        Ok((train.log_evidence(level)?, train.trend.take()))
    };
    let first = last.scale.clamp(least, most);
    let (mut best, mut scale) = (judge(first)?, first);
    for ratios in [&LONGER[..if has_settled { 4 } else { 2 }], &SHORTER] {
        for next in ratios
            .iter()
            .map(|ratio| (ratio * first).clamp(least, most))
        {
            let other = if next == scale { break } else { judge(next)? };
            if other.0 <= best.0 {
                break;
            }
            (best, scale) = (other, next);
        }
        if scale != first {
            break;
        }
    }
    train.trend = best.1;
    train.refit(level, watch).map(drop)
}
