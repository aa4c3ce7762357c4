//! Fits of a forward model under a loss.

mod atoms;
mod models;
mod solves;

use pendantss::forward::{Convolved, Curve, Linear, MatrixProduct};
use pendantss::operators::{Convolution, HighPass};
use pendantss::sets::NonNegative;
use pendantss::{BlockId, Forward, Problem, Real};

use crate::support::*;

/// Irregular values from 0.5 to 1.5.
fn positive<T: Real>(len: usize, phase: f64) -> Vec<T> {
    let lift = |value: T| T::one() + T::of(0.5) * value;
    wave(len, phase).into_iter().map(lift).collect()
}

fn add_matrix<T: Real>(problem: &mut Problem<T>, rows: usize, columns: usize) -> BlockId {
    let entries = positive(rows * columns, rows as f64);
    let matrix = pendantss::faer::MatRef::from_column_major_slice(&entries, rows, columns);
    problem.add_matrix("matrix", matrix, NonNegative)
}

/// A model of 12 samples in a problem with no term yet, and whether it has a majorant.
type Case<T> = (Problem<T>, Box<dyn Forward<T>>, bool);

type Build<'a, T> = dyn Fn(&mut Problem<T>) -> Box<dyn Forward<T>> + 'a;

/// One of every model and of every way to combine them.
fn cases<T: Real>() -> Vec<Case<T>> {
    let case = |majorant, build: &Build<T>| {
        let mut problem = Problem::new();
        let model = build(&mut problem);
        (problem, model, majorant)
    };
    let convolved =
        |p: &mut Problem<T>, len| Convolved::new(add_matrix(p, len, 1), add_matrix(p, 4, 1));
    let decay = |t: T, p: &[T], gradient: &mut [T]| {
        gradient.copy_from_slice(&[(-p[1] * t).exp(), -t * p[0] * (-p[1] * t).exp()]);
        p[0] * gradient[0]
    };
    vec![
        case(true, &|p| {
            Box::new(Linear::new(dense(12, 5), add_matrix(p, 5, 1)))
        }),
        case(true, &|p| {
            Box::new(Linear::spline(add_matrix(p, 5, 1), 5, 12).unwrap())
        }),
        case(true, &|p| Box::new(convolved(p, 9))),
        case(true, &|p| {
            Box::new(Convolved::new(add_matrix(p, 3, 2), add_matrix(p, 2, 2)))
        }),
        case(true, &|p| {
            Box::new(MatrixProduct::new(add_matrix(p, 4, 2), add_matrix(p, 2, 3)))
        }),
        case(false, &|p| {
            Box::new(Curve::new(add_matrix(p, 2, 1), positive(12, 0.0), decay))
        }),
        case(true, &|p| {
            convolved(p, 9).plus(Linear::new(dense(12, 3), add_matrix(p, 3, 1)))
        }),
        case(true, &|p| {
            let shared = add_matrix(p, 9, 1);
            Convolved::new(shared, add_matrix(p, 4, 1)).plus(Linear::new(dense(12, 9), shared))
        }),
        case(true, &|p| {
            convolved(p, 9).through(HighPass::new(12, T::of(0.1)).unwrap())
        }),
        case(true, &|p| {
            convolved(p, 5)
                .through(Convolution::new(8, positive(3, 1.0)).unwrap())
                .through(dense(12, 10))
        }),
    ]
}
