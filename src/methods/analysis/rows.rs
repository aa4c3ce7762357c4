//! The rows of a fit, with standard errors from its covariance.

use super::fit::{DERIVATIVE_FLOOR, Estimate, Unknown, Variances};
use super::model::Kernel;
use super::plan::Plan;
use crate::methods::table::{Entry, Figures, Likeness, Profile, Table};
use crate::numerics::Result;

/// A peak may be this many times as wide as the widest component. Anything wider is trend.
const SWELL: f64 = 2.0;
/// The step of numerical derivatives, in widths.
const STEP: f64 = 0.01;
/// A flank is taken to be at least this steep, in heights per width, for it may end in a valley.
const LEAST_SLOPE: f64 = 0.3;
/// The errors that a peak gets from having a shape of its own, for each share of its height by which
/// the common shape is seen to miss: in widths, heights, areas and widths again. They were set so
/// that errors cover the truth as often on misshapen peaks as on copies.
const PER_MISFIT: Figures = Figures {
    position: 2.0,
    height: 1.0,
    area: 1.0,
    fwhm: 2.0,
};

/// Gives the `table` of an `estimate` its standard errors.
pub(super) fn add_errors(table: &mut Table, plan: &Plan, estimate: &mut Estimate) -> Result<()> {
    let (task, ends, misfit) = (plan.task(), ends(plan), estimate.noise.seen_misfit);
    let variances = estimate.variances(task)?;
    let kernel = &estimate.model.kernel;
    let reach = kernel.shape.reach(DERIVATIVE_FLOOR, 0.0);
    let kernel_area = (0..kernel.unknowns.len())
        .map(|k| kernel.area_derivative(k, reach))
        .collect();
    let uncertainty = Uncertainty {
        variances,
        kernel,
        reach,
        kernel_area,
    };
    let misfit = if table.likeness == Likeness::Copies {
        0.0
    } else {
        misfit
    };
    for entry in &mut table.entries {
        let profile = Profile {
            pieces: &entry.pieces,
            shape: &table.shape,
        };
        let (fitted, size) = (
            uncertainty.errors(profile, entry.figures, ends)?,
            entry.figures,
        );
        entry.errors = Figures {
            position: fitted
                .position
                .hypot(PER_MISFIT.position * misfit * size.fwhm),
            height: fitted
                .height
                .hypot(PER_MISFIT.height * misfit * size.height),
            area: fitted
                .area
                .hypot(PER_MISFIT.area * misfit * size.area)
                .hypot(entry.errors.area),
            fwhm: fitted.fwhm.hypot(PER_MISFIT.fwhm * misfit * size.fwhm),
        };
    }
    Ok(())
}

/// The positions at which the signal starts and ends.
fn ends(plan: &Plan) -> (f64, f64) {
    let t = &plan.signal.samples.t;
    (t[0] - 0.5, t[t.len() - 1] + 0.5)
}

/// The table of an `estimate`, without errors. Beside it come the swells, which belong to the trend:
/// flanks whose apex lies beyond the data, and what is far wider than any component may be.
pub(super) fn grouped(plan: &Plan, estimate: &Estimate) -> (Table, Vec<Entry>) {
    let (model, misfit) = (&estimate.model, estimate.noise.seen_misfit);
    let (t, bin, ends) = (&plan.samples.t, plan.bin, ends(plan));
    let is_trend = |figures: &Figures| {
        !(ends.0 + 0.5..ends.1 - 0.5).contains(&figures.position)
            || plan.has_spline() && figures.fwhm > SWELL * model.widths.limits.1
    };
    let components = Vec::from_iter(model.components.iter().map(|c| c.rebinned(bin, 1)));
    let group = |likeness| {
        Table::new(
            &components,
            model.kernel.shape.clone(),
            (model.noise, likeness),
            t,
            ends,
        )
    };
    let mut table = group(Likeness::new(model.widths.scatter, misfit));
    // If one component fits each peak closely, they are the peaks, however unlike their widths.
    if table.likeness == Likeness::Unlike && table.is_drawn_exactly(misfit) {
        table = group(Likeness::LikeWidths);
    }
    (plan.integration.plateaus()).for_each(|limits| table.merge(limits, ends));
    let swells = Vec::from_iter(
        table
            .entries
            .extract_if(.., |entry| is_trend(&entry.figures)),
    );
    (table, swells)
}

/// The covariance of a fit, for carrying over to the peaks' figures.
struct Uncertainty<'a> {
    variances: Variances,
    /// The offsets within which the fit followed the kernel's derivatives.
    reach: (f64, f64),
    kernel: &'a Kernel,
    /// The derivatives of the kernel's area by its unknowns.
    kernel_area: Vec<f64>,
}

impl Uncertainty<'_> {
    fn errors(&self, profile: Profile, figures: Figures, ends: (f64, f64)) -> Result<Figures> {
        let own = profile.pieces.iter().flat_map(|piece| {
            [Unknown::Height, Unknown::Centre, Unknown::LogWidth]
                .map(|unknown| unknown(piece.index))
        });
        let unknowns: Vec<Unknown> = own
            .chain((0..self.kernel_area.len()).map(Unknown::Kernel))
            .collect();
        let error = |gradient: &[f64]| {
            self.variances
                .of(unknowns.iter().copied().zip(gradient.iter().copied()))
                .map(f64::sqrt)
        };
        let combined = |terms: &[(f64, f64)]| {
            let mut gradient = vec![0.0; unknowns.len()];
            for &(factor, t) in terms {
                self.add_gradient(profile, factor, t, &mut gradient);
            }
            error(&gradient)
        };

        let (apex, step) = (figures.position, STEP * figures.fwhm);
        let least_slope = LEAST_SLOPE * (figures.height / figures.fwhm).abs();
        // The apex moves by the change of slope over the curvature,
        let bend = (profile.slope(apex + step) - profile.slope(apex - step)).abs();
        let bend = bend.max(STEP * least_slope).recip();
        // and a half-height point by the change of its level over the slope.
        let [left, right] = profile.crossings(apex, 0.5);
        let [rise, fall] = [left, right].map(|t| profile.slope(t).abs().max(least_slope).recip());

        let mut area = Vec::new();
        for piece in profile.pieces {
            let (component, unit_area) = (&piece.component, profile.unit_area(piece, ends));
            let (mut by_centre, mut by_width) = (0.0, component.height * unit_area);
            for (sign, t) in [(1.0, piece.from.max(ends.0)), (-1.0, piece.to.min(ends.1))] {
                let value = sign * profile.shape.component_at(component, t);
                by_centre += value;
                by_width += value * (t - component.centre);
            }
            area.extend([unit_area, by_centre, by_width]);
        }
        let size = figures.area / profile.shape.integral(f64::INFINITY);
        area.extend(self.kernel_area.iter().map(|derivative| size * derivative));
        Ok(Figures {
            position: combined(&[(bend, apex + step), (-bend, apex - step)])?,
            height: combined(&[(1.0, apex)])?,
            area: error(&area)?,
            fwhm: combined(&[(rise, left), (fall, right), (-(fall + rise) / 2.0, apex)])?,
        })
    }

    /// Adds `factor` times the derivatives of the curve at `t`.
    fn add_gradient(&self, profile: Profile, factor: f64, t: f64, gradient: &mut [f64]) {
        let (own, shared) = gradient.split_at_mut(3 * profile.pieces.len());
        let pieces = profile.pieces.iter().zip(own.chunks_mut(3));
        for (piece, own) in pieces.filter(|(piece, _)| piece.holds(t)) {
            let component = &piece.component;
            let (u, height) = (
                (t - component.centre) / component.width,
                factor * component.height,
            );
            let (value, slope) = profile.shape.with_wings(u, profile.shape.core(u));
            own[0] += factor * value;
            own[1] -= height * slope / component.width;
            own[2] -= height * slope * u;
            for (k, shared) in shared.iter_mut().enumerate() {
                *shared += height * self.kernel.derivative(k, u, self.reach);
            }
        }
    }
}
