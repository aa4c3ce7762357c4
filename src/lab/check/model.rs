//! Forward models and losses, checked through the fits that they make.

use super::sampler::Sampler;
use super::{CURVATURE_SLACK, Fault, Passed, Property, Verdict, operator, term};
use crate::numerics::linalg::vector;
use crate::numerics::{Real, require};
use crate::objective::forward::{Forward, Linear};
use crate::objective::losses::{IntoLoss, Loss, bends};
use crate::objective::operators::Identity;
use crate::objective::potentials::{Potential, Square};
use crate::objective::sets::Unconstrained;
use crate::objective::terms::Fit;
use crate::objective::{BlockId, Blocks, Problem};

/// Checks a loss's derivatives and majorant around the predictions `predicted` of `observed`.
///
/// # Errors
/// The first fault found.
pub fn loss<T: Real>(loss: &impl Loss<T>, predicted: &[T], observed: &[T]) -> Verdict {
    let mut problem = Problem::new();
    let u = problem.add_block("u", predicted, Unconstrained);
    let model = Linear::new(Identity::new(predicted.len()), u);
    let fit = Fit::new(model, observed, loss.clone());
    let mut verified = renamed(loss.name(), term(&fit, problem.blocks()))?.verified;
    let mut sampler = Sampler::new();
    let mut has_second = false;
    for around in [
        predicted.to_vec(),
        sampler.near(predicted, 1.0),
        sampler.near(predicted, 0.1),
    ] {
        for (&u, &y) in around.iter().zip(observed) {
            has_second |= second_derivative(loss, u, y)
                .map_err(|detail| Fault::new(loss.name(), Property::SecondDerivative, detail))?;
        }
    }
    verified.extend(has_second.then_some(Property::SecondDerivative));
    Ok(Passed::new(loss.name(), verified))
}

/// Checks a potential's derivatives and majorant around the values `t`.
///
/// # Errors
/// The first fault found. It speaks of the loss `φ(y − u)`, with `y = 0` and so `u = −t`.
pub fn potential<T: Real>(potential: &impl Potential<T>, t: &[T]) -> Verdict {
    let (negated, zeros): (Vec<T>, Vec<T>) = t.iter().map(|&t| (-t, T::zero())).unzip();
    loss(&potential.clone().into_loss(), &negated, &zeros)
}

/// Holds a second derivative to differences of the first, and returns whether there was one to test.
/// Differences over some length must agree with it, since the loss's own scale is not known.
fn second_derivative<T: Real>(loss: &impl Loss<T>, u: T, y: T) -> Result<bool, String> {
    let Some(claimed) = loss
        .second_derivative(u, y)
        .filter(|_| loss.value(u, y).is_finite())
    else {
        return Ok(false);
    };
    let size = Some(u.abs().max(y.abs()))
        .filter(|size| size.is_normal())
        .unwrap_or(T::one());
    let slope = |u: T| loss.derivative(u, y);
    let reaches = [0.25, 0.375, 0.5, 0.625].map(|digits| size * T::epsilon().powf(T::of(digits)));
    let agrees = |reach: T| {
        let slack = T::of(CURVATURE_SLACK) * claimed.abs()
            + T::of(4.0) * T::epsilon() * slope(u).abs() / reach;
        // One side will do, for a point at which the second derivative jumps.
        [-reach, reach]
            .into_iter()
            .any(|side| (bends::secant(u + side, reach, slope) - claimed).abs() <= slack)
    };
    if reaches.into_iter().any(agrees) {
        return Ok(true);
    }
    let measured = bends::secant(u, reaches[1], slope);
    Err(format!(
        "it is {claimed:.5e} at u = {u:?}, y = {y:?}, where differences of the derivative give {measured:.5e}. \
         The curvature of a majorant belongs in `curvature`"
    ))
}

/// Checks a model of `samples` samples around `blocks`. Its adjoint is held to finite differences of
/// its prediction, its Jacobian and columns to its adjoint, and its curvature to a weighted fit.
///
/// # Errors
/// The first fault found. A fault of the gradient is one of `apply_adjoint`.
pub fn forward<T: Real>(
    model: &(impl Forward<T> + 'static),
    blocks: &Blocks<T>,
    samples: usize,
) -> Verdict {
    let (name, mut twin, mut sampler) = (model.name(), dyn_clone::clone(model), Sampler::new());
    let refusal = |error| Fault::new(name, Property::Setup, error);
    twin.prepare(blocks, samples).map_err(refusal)?;
    let mut predicted = vec![T::nan(); samples];
    twin.predict(blocks, &mut predicted);
    require::data(
        "the prediction, which must overwrite its slice,",
        &predicted,
    )
    .map_err(|error| Fault::new(name, Property::Value, error))?;
    let observed = sampler.near(&predicted, 1.0);
    let weights: Vec<T> = sampler.weights(samples);
    let fit = Fit::new(dyn_clone::clone(model), &observed, Square).weights(weights);
    let mut verified = renamed(name, term(&fit, blocks))?.verified;

    let mut has_jacobian = false;
    for block in blocks.ids().filter(|&block| model.depends_on(block)) {
        has_jacobian |=
            jacobian(&mut twin, (blocks, block), samples, &mut sampler).map_err(|detail| {
                Fault::new(
                    name,
                    Property::Jacobian,
                    format!("in block `{}`, {detail}", blocks.name(block)),
                )
            })?;
    }
    verified.extend(has_jacobian.then_some(Property::Jacobian));
    Ok(Passed::new(name, verified))
}

/// Holds the products with `J` and its columns to `Jᵀ`, and returns whether there were any.
fn jacobian<T: Real>(
    model: &mut impl Forward<T>,
    (blocks, block): (&Blocks<T>, BlockId),
    samples: usize,
    sampler: &mut Sampler,
) -> Result<bool, String> {
    let len = blocks[block].len();
    let (rows, direction) = (
        sampler.normals::<T>(samples),
        sampler.near(&blocks[block], 1.0),
    );
    let (mut back, mut image) = (vec![T::nan(); len], vec![T::nan(); samples]);
    model.apply_adjoint(blocks, block, &rows, &mut back);
    require::data(
        "the result of `apply_adjoint`, which must overwrite its slice,",
        &back,
    )
    .map_err(|error| error.to_string())?;

    let has_products = model.apply_jacobian(blocks, block, &direction, &mut image);
    let (forwards, backwards) = (vector::dot(&image, &rows), vector::dot(&direction, &back));
    if has_products
        && !operator::agree(
            forwards,
            backwards,
            vector::sum_of(&image, &rows, |a, b| (a * b).abs()),
        )
    {
        return Err(format!(
            "⟨J d, r⟩ is {forwards:.5e} by `apply_jacobian`, but {backwards:.5e} by `apply_adjoint`"
        ));
    }
    let column = |n, entry: &mut dyn FnMut(usize, T)| model.column(blocks, block, n, entry);
    Ok(operator::columns(&rows, &back, column)? || has_products)
}

/// The verdict on a fit, as one on the `part` that it was made to test.
fn renamed(part: &str, verdict: Verdict) -> Verdict {
    (verdict.map(|passed| Passed::new(part, passed.verified)))
        .map_err(|fault| Fault::new(part, fault.property, fault.detail))
}
