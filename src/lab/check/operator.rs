use std::ops::Range;

use super::sampler::{Sampler, along};
use super::{CURVATURE_SLACK, Fault, Passed, Property, Verdict};
use crate::numerics::Real;
use crate::numerics::linalg::power::PowerIteration;
use crate::numerics::linalg::vector;
use crate::objective::operators::LinearOperator;

/// Pairs of random vectors. One shows almost any fault; a few make sure.
const ROUNDS: usize = 4;

/// Steps of the power iteration. With fewer, it seems settled before one direction in 100,000 has
/// stood out by a gain that is 10 % above the others'.
const POWER_STEPS: usize = 150;

/// Checks that an operator is linear, that its adjoint is its transpose, that the columns which it
/// shows are its own, and that its squared norm and its diagonal bound are upper bounds.
///
/// # Errors
/// The first fault found.
pub fn operator<T: Real, A: LinearOperator<T>>(operator: &A) -> Verdict {
    let name = crate::numerics::error::type_name::<A>();
    let fault = |property, detail: String| Err(Fault::new(name, property, detail));
    let (operator, mut sampler) = (&mut dyn_clone::clone(operator), Sampler::new());
    let (columns, rows) = (operator.input_len(), operator.output_len());
    if columns == 0 || rows == 0 {
        return fault(Property::Setup, format!("it is {rows} × {columns}"));
    }
    let tolerance = T::epsilon().sqrt();
    for _ in 0..ROUNDS {
        let [x, other, y] = [columns, columns, rows].map(|len| sampler.normals::<T>(len));
        let (mut image, mut back) = (vec![T::nan(); rows], vec![T::nan(); columns]);
        operator.apply(&x, &mut image);
        operator.apply_adjoint(&y, &mut back);
        for (method, out) in [("apply", &image), ("apply_adjoint", &back)] {
            if let Some(n) = out.iter().position(|entry| !entry.is_finite()) {
                let detail = format!(
                    "`{method}` does not give out[{n}] a finite value. It must overwrite every \
                     entry, and not add to what is there"
                );
                return fault(Property::Linearity, detail);
            }
        }
        let sum = along(&image, T::of(-2.0), &forward(operator, &other));
        let of_sum = forward(operator, &along(&x, T::of(-2.0), &other));
        if vector::distance(&sum, &of_sum) > tolerance * (vector::norm(&sum) + vector::norm(&image))
        {
            let detail = "A (x − 2 z) is not A x − 2 A z. An offset belongs in the data";
            return fault(Property::Linearity, detail.into());
        }
        let gap = (vector::dot(&image, &y) - vector::dot(&x, &back)).abs();
        if gap > tolerance * (vector::norm(&image) + vector::norm(&back)) {
            return fault(Property::Adjoint, locate(operator, &x, &y));
        }
        if operator.is_orthonormal()
            && vector::distance(&forward(operator, &back), &y) > tolerance * vector::norm(&y)
        {
            let detail = "`is_orthonormal` says that A Aᵀ y is y, but it is not";
            return fault(Property::Norm, detail.into());
        }
    }

    let enough = T::of(1.0 + CURVATURE_SLACK);
    let ones = |len| vec![T::one(); len];
    let (claimed, found) = (
        operator.squared_norm(),
        gain(operator, &ones(rows), &ones(columns)),
    );
    if claimed.is_nan() || found > enough * claimed {
        let detail = format!("`squared_norm` is {claimed:.4e}, but ‖A‖² is at least {found:.4e}");
        return fault(Property::Norm, detail);
    }
    let (weights, mut bound) = (sampler.weights(rows), vec![T::nan(); columns]);
    if operator.diagonal_bound(&weights, &mut bound) {
        let factor = gain(operator, &weights, &bound);
        if !vector::all_finite(&bound) || factor.is_nan() || factor > enough {
            let detail = format!("`diagonal_bound` would have to be {factor:.3} times as large");
            return fault(Property::Norm, detail);
        }
    }
    let y = sampler.normals(rows);
    let back = backward(operator, &y);
    if let Err(detail) = self::columns(&y, &back, |n, entry| operator.column(n, entry)) {
        return fault(Property::Adjoint, detail);
    }
    let verified = [Property::Linearity, Property::Adjoint, Property::Norm];
    Ok(Passed::new(name, verified))
}

/// Whether two sums of terms of this `size` are the same but for rounding.
pub(super) fn agree<T: Real>(a: T, b: T, size: T) -> bool {
    (a - b).abs() <= T::epsilon().sqrt() * size
}

/// Holds the columns that `column` shows to `back`, which the adjoint made of `rows`. Returns whether
/// it shows them.
pub(super) fn columns<T: Real>(
    rows: &[T],
    back: &[T],
    mut column: impl FnMut(usize, &mut dyn FnMut(usize, T)) -> bool,
) -> Result<bool, String> {
    let rounding = T::epsilon().sqrt() * vector::norm(back);
    for (n, &expected) in back.iter().enumerate() {
        let (mut sum, mut size) = (T::zero(), rounding);
        let mut add = |row: usize, value: T| {
            let term = rows.get(row).map_or(T::nan(), |&weight| weight * value);
            (sum, size) = (sum + term, size + term.abs());
        };
        if !column(n, &mut add) {
            return Ok(false);
        }
        if !agree(sum, expected, size) {
            return Err(format!(
                "column {n} times a vector is {sum:.5e}, but `apply_adjoint` gives {expected:.5e}. \
                 Look at its values, and at its rows, which must be below {}",
                rows.len()
            ));
        }
    }
    Ok(true)
}

fn forward<T: Real>(operator: &mut impl LinearOperator<T>, x: &[T]) -> Vec<T> {
    let mut out = vec![T::zero(); operator.output_len()];
    operator.apply(x, &mut out);
    out
}

fn backward<T: Real>(operator: &mut impl LinearOperator<T>, y: &[T]) -> Vec<T> {
    let mut out = vec![T::zero(); operator.input_len()];
    operator.apply_adjoint(y, &mut out);
    out
}

/// The largest `‖A x‖²_weights / ‖x‖²_bound`, from below.
fn gain<T: Real>(operator: &mut impl LinearOperator<T>, weights: &[T], bound: &[T]) -> T {
    let unscale = |x: T, bound: T| x / bound.max(T::min_positive_value()).sqrt();
    let mut power = PowerIteration::new(bound.len());
    let (mut steps, mut found) = (0, T::zero());
    while steps < POWER_STEPS {
        found = power.largest_eigenvalue(|x, out| {
            steps += 1;
            vector::combine(out, x, bound, |_, x, bound| unscale(x, bound));
            let mut image = forward(operator, out);
            vector::combine(&mut image, weights, weights, |entry, w, _| entry * w);
            let back = backward(operator, &image);
            vector::combine(out, &back, bound, |_, x, bound| unscale(x, bound));
        });
    }
    found
}

/// The entry of `x` that has most to do with `gap`, by halving the entries that could.
fn culprit<T: Real>(x: &[T], mut gap: impl FnMut(&[T]) -> T) -> usize {
    let mut gap = |range: &Range<usize>| {
        let mut part = vec![T::zero(); x.len()];
        part[range.clone()].copy_from_slice(&x[range.clone()]);
        gap(&part).abs()
    };
    let mut range = 0..x.len();
    while range.len() > 1 {
        let middle = range.start.midpoint(range.end);
        let (low, high) = (range.start..middle, middle..range.end);
        range = if gap(&low) >= gap(&high) { low } else { high };
    }
    range.start
}

/// Names an entry on which the two methods disagree.
fn locate<T: Real>(operator: &mut impl LinearOperator<T>, x: &[T], y: &[T]) -> String {
    let unit = |len, at| Vec::from_iter((0..len).map(|n| T::of(f64::from(n == at))));
    let back = backward(operator, y);
    let column = culprit(x, |x| {
        vector::dot(&forward(operator, x), y) - vector::dot(x, &back)
    });
    let entries = forward(operator, &unit(x.len(), column));
    let row = culprit(y, |y| {
        vector::dot(&entries, y) - backward(operator, y)[column]
    });
    let claimed = backward(operator, &unit(y.len(), row))[column];

    let ratio = |operator: &mut _, y: &[T]| {
        vector::dot(&forward(operator, x), y) / vector::dot(x, &backward(operator, y))
    };
    let image = forward(operator, x);
    let (factor, again) = (ratio(operator, y), ratio(operator, &image));
    let cause = if (factor - again).abs() < T::of(1e-3) * factor.abs() {
        format!("The adjoint is off by a constant: multiply it by {factor:.3}")
    } else if backward(operator, &image) == *x {
        "This is the inverse, not the transpose".into()
    } else {
        "Look at the ends, and at the direction of shifts".into()
    };
    format!(
        "`apply` has {:.5e} in row {row} and column {column}, but `apply_adjoint` has \
         {claimed:.5e}. {cause}",
        entries[row]
    )
}
