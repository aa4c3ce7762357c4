//! The spikes for a given kernel: two reweighted lassos, and a refit that drops what does not pay.

use std::f64::consts::TAU;

use super::train::Train;
use super::watch::Watch;
use crate::numerics::Result;
use crate::numerics::linalg::vector;
use crate::objective::prox::Sparsity;
use crate::objective::sets::NonNegative;

/// The weights are the tangents of `(1 + size / threshold)` to this power. It is far below 1, so that a
/// tall spike is hardly shrunk and leaves no residual for its neighbours to fit.
const CONCAVITY: f64 = 0.25;

/// The first lasso is cheap within this many half widths of a spike, so that it can move or split.
const CHEAP_HALF_WIDTHS: f64 = 3.0;

/// Spikes within this many widths lean on each other, so only one of them is dropped at a time.
const RIVAL_WIDTHS: f64 = 1.5;

/// A spike that stands alone pays this much more, which is odds of 4 to 1, since a bump that the trend is
/// too stiff for looks just like a faint one.
const LONE_PRICE: f64 = 1.5;

/// Bounds the passes of a lasso. Each adds at most one spike to a neighbourhood.
const LASSO_PASSES: usize = 12;

/// Returns the misfit that is left, as [`Train::refit`] gives it.
pub(super) fn step(
    train: &mut Train,
    level: f64,
    is_signed: bool,
    watch: &mut Watch<'_>,
) -> Result<f64> {
    let (gain, flank) = (train.gain(), train.kernel.flank());
    let (slope, spreads) = (train.kappa() * gain / level, spreads(train));
    let threshold = train.kappa() * level / gain;
    for reach in [(CHEAP_HALF_WIDTHS * flank).round().max(1.0) as usize, 0] {
        let mut weights = spreads.clone();
        for (place, &spike) in train
            .spikes
            .iter()
            .enumerate()
            .filter(|pair| *pair.1 != 0.0)
        {
            let spread = spreads[place];
            let own = spread * (1.0 + spread * spike.abs() / threshold).powf(CONCAVITY - 1.0);
            let near = place.saturating_sub(reach)..train.len().min(place + reach + 1);
            weights[near].iter_mut().for_each(|w| *w = own.min(*w));
        }
        let lasso = Sparsity::l1(slope)?.weights(weights);
        let lasso = if is_signed {
            lasso
        } else {
            lasso.within(NonNegative)
        };
        train.minimise((lasso, level), (flank, LASSO_PASSES), watch)?;
    }
    let (prices, rivals) = (
        prices(train, level / gain),
        RIVAL_WIDTHS * train.kernel.width(),
    );
    let count = Sparsity::l0(1.0)?.weights(prices.clone());
    let objective = train.minimise((count, level), (rivals, 1), watch)?;
    Ok(objective - train.places().iter().map(|&n| prices[n]).sum::<f64>())
}

/// What each spike must add to the log-likelihood, as it does in the evidence: the price of its place,
/// and that of its size. A lone spike's size has the standard `error`, and neighbours widen that.
fn prices(train: &Train, error: f64) -> Vec<f64> {
    let (places, taps) = (train.places(), &train.kernel.taps);
    let (rarity, energy) = (
        train.len() as f64 / places.len().max(1) as f64,
        vector::dot(taps, taps),
    );
    let likeness = |gap: usize| match taps.get(gap..) {
        Some(later) => (vector::dot(later, &taps[..later.len()]) / energy).powi(2),
        None => 0.0,
    };
    let pairs = places.windows(2).map(|pair| likeness(pair[1] - pair[0]));
    let likenesses: Vec<f64> = [0.0].into_iter().chain(pairs).chain([0.0]).collect();
    let precision = (train.mean_size() / error).powi(2) / TAU;
    let mut prices = vec![1.0; train.len()];
    for (&place, sides) in places.iter().zip(likenesses.windows(2)) {
        let own_share = (1.0 - sides[0]) * (1.0 - sides[1]) / (1.0 - sides[0] * sides[1]);
        prices[place] =
            (own_share * LONE_PRICE + rarity.ln() + (own_share * precision).ln_1p() / 2.0)
                .max(f64::EPSILON);
    }
    prices
}

/// The standard deviation of the noise's pull on each spike, relative to that under weights of 1.
fn spreads(train: &Train) -> Vec<f64> {
    if train.weights.iter().all(|&weight| weight == 1.0) {
        return train.weights.clone();
    }
    let squares: Vec<f64> = train.kernel.taps.iter().map(|tap| tap * tap).collect();
    let total: f64 = squares.iter().sum();
    // A spike that the data hardly see would otherwise be free to grow without end.
    let spread = |sum: f64| (sum / total).max(1e-2).sqrt();
    let sums = train.matched(&train.weights, &squares);
    sums.into_iter().map(spread).collect()
}
