//! The catalogue's parts against independent answers, and against the checker.

mod allocation;
mod detrending;
mod parts;
mod proximal;
mod refusals;
mod regression;
mod smooth;

use pendantss::faer::Mat;
use pendantss::{Real, operators::Dense};

/// Irregular values of both signs and about unit size.
fn wave<T: Real>(len: usize, phase: f64) -> Vec<T> {
    (0..len)
        .map(|n| T::of((phase + 1.7 * (n * n) as f64).sin()))
        .collect()
}

fn matrix<T: Real>(rows: usize, columns: usize) -> Mat<T> {
    Mat::from_fn(rows, columns, |i, j| {
        T::of((((i + 1) * (j + 2)) as f64 * 0.7 + j as f64).sin())
    })
}

fn dense<T: Real>(rows: usize, columns: usize) -> Dense<T> {
    Dense::new(matrix(rows, columns).as_ref()).unwrap()
}
