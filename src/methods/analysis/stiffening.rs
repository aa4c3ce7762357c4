//! Stiffens the trend under the peaks, where the data cannot keep it from climbing or diving.
//!
//! When all peaks have one width, whatever is wider is trend, and the data separate the two. When
//! the widths scatter, a supple trend takes the foot of every broad peak and cluster.

use super::fit::{Estimate, Task};
use super::model::Spline;
use crate::methods::survey::signal::Samples;
use crate::methods::table::Component;
use crate::numerics::linalg::vector::quantile;

/// A component stiffens the trend if this share of its height stands out of the signal.
const PROMINENT: f64 = 0.3;
/// The stiffening acts in full once the median width is this far from the typical one, as a logarithm.
const UNLIKE: f64 = 0.15;
/// The cutoff period under a faint peak and under a tall one, in the peak's widths.
const SHORT_PERIOD: f64 = 4.0;
const LONG_PERIOD: f64 = 14.0;
/// A peak is faint at this many times the noise.
const FAINT: f64 = 3.0;
/// It extends this many widths to each side.
const REACH: f64 = 1.5;

/// Stiffens the trend, once: renewed as the fit went on, the stiffening would chase it. Returns
/// whether that changed anything.
pub(super) fn stiffen_under_peaks(estimate: &mut Estimate, task: Task) -> bool {
    let (model, density) = (
        &mut estimate.model,
        estimate.noise.weight_density(task.samples),
    );
    let measured = model
        .components
        .iter()
        .map(|c| (c, prominence(c, task.samples)));
    let prominent: Vec<_> = measured
        .filter(|(c, prominence)| *prominence > PROMINENT * c.height.abs())
        .collect();
    let mut deviations: Vec<f64> = prominent
        .iter()
        .map(|(c, _)| model.widths.deviation(c).0.abs())
        .collect();
    let doubt = (quantile(&mut deviations, 0.5).unwrap_or(0.0) / UNLIKE)
        .min(1.0)
        .powi(2);

    for (component, prominence) in prominent {
        // The stiffness, which is the period's fourth power, grows as the peak's height.
        let clearance = (prominence / (FAINT * model.noise)).max(1.0);
        let period =
            (SHORT_PERIOD * clearance.powf(doubt * 0.25)).min(LONG_PERIOD) * component.width;
        let stiffness = Spline::stiffness_for(period.min(task.periods.1), density);
        let reach = REACH * component.width;
        model.trend.stiffen(
            component.centre - reach,
            component.centre + reach,
            stiffness,
        );
    }
    model
        .trend
        .bends
        .iter()
        .any(|bend| bend.least_stiffness > model.trend.stiffness)
}

/// How far the signal stands out at the centre, over its lowest points within two widths on each
/// side. It is near the height for a peak, and far less for one of a carpet of components.
fn prominence(component: &Component, samples: &Samples) -> f64 {
    let level = |offset: f64| {
        let covered = component.covers(&samples.t, (offset - 0.25, offset + 0.25));
        let first = covered.start.min(samples.len() - 1);
        let values = &samples.y[first..covered.end.max(first + 1)];
        component.height.signum() * values.iter().sum::<f64>() / values.len() as f64
    };
    let [left, right] =
        [-1.0, 1.0].map(|side| level(side).min(level(1.5 * side)).min(level(2.0 * side)));
    level(0.0) - left.max(right)
}
