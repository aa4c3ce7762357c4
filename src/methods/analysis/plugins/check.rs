//! Tests for your own shape, trend or noise model, in the manner of [`check`](crate::check).
//!
//! ```
//! use pendantss::analysis::{check, shapes::PseudoVoigt, trends::Polynomial};
//!
//! check::shape(&PseudoVoigt)?;
//! let fault = check::trend(&Polynomial::new(3), &[0.0, 1.0, 2.0]).unwrap_err();
//! assert!(fault.to_string().contains("curve 3"));
//! # Ok::<(), pendantss::Error>(())
//! ```

use super::{NoiseModel, Shape, Trend, name};
use crate::lab::check::{Fault, Passed, Property, Verdict};
use crate::methods::analysis::model::{Formula, evaluate_curves};
use crate::numerics::linalg::vector::{add_scaled, dot, norm, scale};

/// A shape is looked at in this many places in each FWHM, out to this many FWHM on each side.
const LOOKS: (i32, i32) = (50, 16);
/// It may rise again by this share of its height, which rounding can explain,
const ROUNDING: f64 = 1e-9;
/// and may keep this share at the end, as a Lorentzian keeps a tenth of it.
const FAR_TAIL: f64 = 0.01;
/// A curve is new if this share of it is not a combination of the others. The fit squares that share.
const NEW: f64 = 1e-5;

/// Checks that the shape is a single finite peak, at its start and at each parameter's bounds, and
/// that each parameter changes more than its height, place and width.
///
/// # Errors
/// The first [`Fault`] found.
pub fn shape(shape: &(impl Shape + ?Sized)) -> Verdict {
    let (name, parameters) = (name(&shape), shape.parameters());
    let start: Vec<f64> = parameters.iter().map(|parameter| parameter.start).collect();
    let fault = |property, detail: String| Fault::new(&name, property, detail);
    if let Some(p) = (parameters.iter()).find(|p| {
        !(p.lower < p.upper
            && (p.upper - p.lower).is_finite()
            && (p.lower..=p.upper).contains(&p.start))
    }) {
        return Err(fault(
            Property::Setup,
            format!(
                "`{}` must start within a finite range that is more than a point",
                p.name
            ),
        ));
    }
    let curve = |values: &[f64]| {
        let fault = |property, detail: &str| {
            fault(
                property,
                format!("with the parameters {values:?}, {detail}"),
            )
        };
        let formula = Formula::new(|u| shape.value(u, values))
            .map_err(|detail| fault(Property::Shape, detail))?;
        let mut curve = Vec::new();
        for side in [-1.0, 1.0] {
            let look = |k: i32| formula.at(side * f64::from(k) / f64::from(LOOKS.0));
            let flank: Vec<f64> = (0..=LOOKS.0 * LOOKS.1).map(look).collect();
            if !flank.iter().all(|value| value.is_finite()) {
                return Err(fault(
                    Property::Value,
                    "it is not finite within 16 FWHM of its top; an exponential may overflow",
                ));
            }
            if flank
                .windows(2)
                .any(|pair| pair[1] > pair[0] + ROUNDING || pair[1] < -ROUNDING)
            {
                return Err(fault(
                    Property::Shape,
                    "it has a second top or goes below zero",
                ));
            }
            if flank[flank.len() - 1] > FAR_TAIL {
                return Err(fault(
                    Property::Shape,
                    "it keeps over 1 % of its height 16 FWHM away; a lasting level belongs to the trend",
                ));
            }
            curve.extend(flank);
        }
        Ok(curve)
    };
    curve(&start)?;
    for (k, parameter) in parameters.iter().enumerate() {
        let with = |value: f64| curve(&[&start[..k], &[value], &start[k + 1..]].concat());
        let (low, high) = (with(parameter.lower)?, with(parameter.upper)?);
        if low
            .iter()
            .zip(high)
            .all(|(low, high)| (low - high).abs() < NEW)
        {
            let detail = format!(
                "`{}` changes only the height, place or width, which are fitted anyway",
                parameter.name
            );
            return Err(fault(Property::Setup, detail));
        }
    }
    Ok(Passed::new(
        &name,
        [Property::Value, Property::Shape, Property::Setup],
    ))
}

/// Checks that the trend's curves are finite at the sorted `x`, with a peak and without, and that
/// none is a combination of a constant and the others.
///
/// # Errors
/// The first [`Fault`] found.
pub fn trend(trend: &(impl Trend + ?Sized), x: &[f64]) -> Verdict {
    let name = name(&trend);
    if !(x.is_sorted() && x.first() < x.last()) {
        return Err(Fault::new(
            &name,
            Property::Setup,
            "the check needs x that increase",
        ));
    }
    let bell = |i: usize| (-(20.0 * i as f64 / x.len() as f64 - 10.0).powi(2)).exp();
    let curves = |peaks: Vec<f64>, count| {
        evaluate_curves(trend.curves(x, &peaks), x.len(), count)
            .map_err(|detail| Fault::new(&name, Property::Value, detail))
    };
    let count = curves(vec![0.0; x.len()], None)?.len();
    let mut basis = vec![vec![(x.len() as f64).sqrt().recip(); x.len()]];
    for mut curve in curves((0..x.len()).map(bell).collect(), Some(count))? {
        let size = norm(&curve);
        for other in &basis {
            let overlap = dot(&curve, other);
            add_scaled(&mut curve, -overlap, other);
        }
        let left = norm(&curve);
        if left <= NEW * size {
            let detail = format!(
                "curve {} is all but a combination of a constant and the curves before it; drop it, or centre x",
                basis.len()
            );
            return Err(Fault::new(&name, Property::Setup, detail));
        }
        scale(&mut curve, left.recip());
        basis.push(curve);
    }
    Ok(Passed::new(&name, [Property::Value, Property::Setup]))
}

/// Checks that the variance is positive and finite on a signal `(x, y)`, and for a fit that strays
/// below its least value.
///
/// # Errors
/// The first [`Fault`] found.
pub fn noise_model(model: &(impl NoiseModel + ?Sized), x: &[f64], y: &[f64]) -> Verdict {
    let name = name(&model);
    let (low, high) = crate::methods::survey::signal::extremes(y);
    if x.len() != y.len() || low > high {
        return Err(Fault::new(
            &name,
            Property::Setup,
            "the check needs a y for each x",
        ));
    }
    for (&x, &y) in x.iter().zip(y).filter(|(_, y)| !y.is_nan()) {
        for signal in [y, low - 0.01 * (high - low)] {
            let variance = model.variance(x, signal);
            if !(variance > 0.0 && variance.is_finite()) {
                let detail = format!(
                    "the variance is {variance} at x = {x} for a signal of {signal}; give it a positive floor"
                );
                return Err(Fault::new(&name, Property::Value, detail));
            }
        }
    }
    Ok(Passed::new(&name, [Property::Value]))
}
