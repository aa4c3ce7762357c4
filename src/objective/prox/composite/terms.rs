//! The terms of the inner solve that stand for a plain part.

use super::leaves::{Argument, Leaf};
use super::{closed_form, polyhedron};
use crate::numerics::real::widen;
use crate::numerics::{Real, Result};
use crate::objective::operators::{Differences, LinearOperator};
use crate::objective::prox::lagrangian::{Map, Opaque, Rule, Term};
use crate::objective::prox::{Form, IntoProx};

/// Adds the terms of the inner solve that stand for `leaf`.
pub(super) fn add_terms<T: Real>(
    mut leaf: Leaf<T>,
    len: usize,
    terms: &mut Vec<Term<T>>,
) -> Result<()> {
    let mut rows = leaf
        .argument
        .as_ref()
        .map_or(len, |argument| argument.data.len());
    if let Form::Polyhedron(set) = leaf.part.form()
        && let Some(boxes) = polyhedron::boxes(set, rows)
    {
        if let Some((operator, bounds)) = boxes.sums {
            let data = vec![T::zero(); operator.output_len()].into();
            let argument = Some(
                Argument {
                    operator: Box::new(operator),
                    data,
                }
                .after(leaf.argument.clone())?,
            );
            add_terms(Leaf::new(bounds.into_prox(), argument), len, terms)?;
        }
        leaf.part = boxes.entries.into_prox();
    }
    if let Form::Variation(_) = leaf.part.form() {
        if rows == 1 {
            return Ok(());
        }
        let operator = Box::new(Differences::new(rows, 1)?);
        rows -= 1;
        leaf.argument = Some(
            Argument {
                operator,
                data: vec![T::zero(); rows].into(),
            }
            .after(leaf.argument)?,
        );
    }
    let (operator, data) = leaf
        .argument
        .map(|found| (found.operator, found.data))
        .unzip();
    let data = data.map_or(vec![0.0; rows], |data| widen(&data));
    let map = Map::new(operator, len);
    let mut add = |rule, centre: &dyn Fn(usize) -> f64| {
        let centre = (0..rows).map(|m| data[m] + centre(m)).collect();
        terms.push(Term::new(rule, map.clone(), centre));
    };
    let intervals = closed_form::intervals(&mut *leaf.part, rows);
    let kinks = |slope: &dyn Fn(usize) -> T| {
        Rule::Kinks(
            (0..rows)
                .map(|m| (-slope(m).as_f64(), slope(m).as_f64()))
                .collect(),
        )
    };
    match leaf.part.form() {
        Form::Intervals => {}
        Form::Entrywise(penalty) if penalty.is_l1() => add(kinks(&|m| penalty.slope(m)), &|_| 0.0),
        Form::Variation(lambda) => add(kinks(&|_| lambda), &|_| 0.0),
        Form::Corners(loss) => {
            let slopes =
                (0..rows).map(|m| (loss.corner(m).below.as_f64(), loss.corner(m).above.as_f64()));
            add(Rule::Kinks(slopes.collect()), &|m| {
                loss.corner(m).place.as_f64()
            });
        }
        Form::Groups(lambda, groups) => add(Rule::norms(lambda.as_f64(), groups, rows), &|_| 0.0),
        Form::Ball(radius, centre) => {
            add(Rule::Ball(radius.as_f64()), &|m| {
                centre.map_or(0.0, |centre| centre[m].as_f64())
            });
        }
        _ => add(Rule::Opaque(Opaque::new(leaf.part.clone(), rows)), &|_| 0.0),
    }
    // Each bound is a wall: a kink with an infinite slope. Equal bounds share one.
    let Some(intervals) = intervals else {
        return Ok(());
    };
    for is_lower in [true, false] {
        let wall = |m: usize| match (intervals[m].0.as_f64(), intervals[m].1.as_f64()) {
            (lower, upper) if is_lower && lower == upper => {
                (lower, (-f64::INFINITY, f64::INFINITY))
            }
            (lower, _) if is_lower && lower.is_finite() => (lower, (-f64::INFINITY, 0.0)),
            (lower, upper) if !is_lower && lower < upper && upper.is_finite() => {
                (upper, (0.0, f64::INFINITY))
            }
            _ => (0.0, (0.0, 0.0)),
        };
        if (0..rows).any(|m| wall(m).1 != (0.0, 0.0)) {
            add(Rule::Kinks((0..rows).map(|m| wall(m).1).collect()), &|m| {
                wall(m).0
            });
        }
    }
    Ok(())
}
