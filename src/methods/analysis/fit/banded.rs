//! A matrix with a few neighbouring entries in each row, as splines and their penalties have.

use crate::objective::operators::LinearOperator;

/// Each row is its first column and `WIDTH` entries. The first columns do not decrease.
#[derive(Clone)]
pub(crate) struct Banded<const WIDTH: usize> {
    rows: Vec<(usize, [f64; WIDTH])>,
    /// For each column and one more, how many rows start before it.
    starts: Vec<usize>,
}

impl<const WIDTH: usize> Banded<WIDTH> {
    pub fn new(columns: usize, rows: impl Iterator<Item = (usize, [f64; WIDTH])>) -> Self {
        let rows: Vec<_> = rows.collect();
        let mut before = 0;
        let start = |column: usize| {
            before += rows[before..]
                .iter()
                .take_while(|row| row.0 < column)
                .count();
            before
        };
        let starts = (0..=columns).map(start).collect();
        Self { rows, starts }
    }
}

impl<const WIDTH: usize> LinearOperator for Banded<WIDTH> {
    fn input_len(&self) -> usize {
        self.starts.len() - 1
    }

    fn output_len(&self) -> usize {
        self.rows.len()
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        for (out, (first, row)) in out.iter_mut().zip(&self.rows) {
            *out = row
                .iter()
                .zip(&x[*first..][..WIDTH])
                .map(|(a, x)| a * x)
                .sum();
        }
    }

    fn apply_adjoint(&mut self, y: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (y, (first, row)) in y.iter().zip(&self.rows) {
            out[*first..][..WIDTH]
                .iter_mut()
                .zip(row)
                .for_each(|(out, a)| *out += a * y);
        }
    }

    fn column(&mut self, column: usize, entry: &mut dyn FnMut(usize, f64)) -> bool {
        for index in self.starts[(column + 1).saturating_sub(WIDTH)]..self.starts[column + 1] {
            let (first, row) = &self.rows[index];
            entry(index, row[column - first]);
        }
        true
    }
}
