//! The rows of a fit, with standard errors from its covariance.

use super::fit::{DERIVATIVE_FLOOR, Estimate, Task, Unknown, Variances};
use super::model::{Kernel, Model};
use crate::methods::table::{Entry, Figures, Likeness, Profile, Table};
use crate::numerics::Result;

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

/// The table of a fit to samples that were averaged `bin` at a time. Beside it come the swells:
/// the entries for which `is_trend` holds, whose components belong whole to the trend.
pub(super) fn of_estimate(
    estimate: &mut Estimate,
    task: Task,
    bin: usize,
    ends: (f64, f64),
    is_trend: impl Fn(&Figures) -> bool,
) -> Result<(Table, Vec<Entry>)> {
    let misfit = estimate.noise.seen_misfit;
    let (mut table, swells) = without_swells(
        &estimate.model,
        misfit,
        bin,
        &task.samples.t,
        ends,
        is_trend,
    );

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
    Ok((table, swells))
}

/// Groups the `model`'s components, and sets aside the entries for which `is_trend` holds.
fn without_swells(
    model: &Model,
    misfit: f64,
    bin: usize,
    t: &[f64],
    ends: (f64, f64),
    is_trend: impl Fn(&Figures) -> bool,
) -> (Table, Vec<Entry>) {
    let mut components: Vec<_> = model
        .components
        .iter()
        .map(|c| c.rebinned(bin, 1))
        .collect();
    let mut likeness = Likeness::new(model.widths.scatter, misfit);
    let mut swells: Vec<Entry> = Vec::new();
    // Without a swell its neighbours share the curve anew, so that the trend has no jump at a valley.
    loop {
        let shape = model.kernel.shape.clone();
        let mut table = Table::new(&components, shape, (model.noise, likeness), t, ends);
        // If one component fits each peak closely, they are the peaks, however unlike their widths.
        if likeness == Likeness::Unlike && table.is_drawn_exactly(misfit) {
            likeness = Likeness::LikeWidths;
            continue;
        }
        let known = swells.len();
        swells.extend(
            table
                .entries
                .extract_if(.., |entry| is_trend(&entry.figures)),
        );
        if swells.len() == known {
            return (table, swells);
        }
        for swell in &mut swells[known..] {
            let main = swell.pieces[0].index;
            swell
                .pieces
                .retain(|piece| piece.index == main || piece.holds(piece.component.centre));
            swell
                .pieces
                .retain(|piece| std::mem::take(&mut components[piece.index].height) != 0.0);
        }
    }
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
