//! Solves `M z = r` among the vectors that keep a face's sums, `C z = d`, through the Schur
//! complement `C M⁻¹ Cᵀ`.

use std::ops::Range;

use crate::algorithm::view::Quadratic;
use crate::numerics::Real;
use crate::numerics::linalg::skyline::{Cholesky, Skyline};

/// Raises the complement's diagonal by this share if a sum repeats others. Otherwise it is left as it
/// is, since the sums would drift by as much.
const RIDGE: f64 = 1e-12;

#[derive(Clone, Debug)]
pub(super) struct KeptSums {
    /// The rows of `C`: each is a stretch of the (unknown, weight) pairs.
    rows: Vec<Range<usize>>,
    terms: Vec<(usize, f64)>,
    complement: Skyline,
    factor: Cholesky,
    multipliers: Vec<f64>,
    scratch: Vec<f64>,
    /// The first sum that each unknown is in.
    first_sum: Vec<usize>,
}

impl KeptSums {
    pub fn new() -> Self {
        Self {
            rows: Vec::new(),
            terms: Vec::new(),
            complement: Skyline::new([]),
            factor: Cholesky::empty(),
            multipliers: Vec::new(),
            scratch: Vec::new(),
            first_sum: Vec::new(),
        }
    }

    /// Takes the sums of the model's face, over its free entries.
    pub fn read<T: Real>(&mut self, model: &Quadratic<T>) {
        self.rows.clear();
        self.terms.clear();
        for sum in model.face().sums() {
            let start = self.terms.len();
            let free = sum
                .iter()
                .filter_map(|&(n, weight)| Some((model.place(n)?, weight.as_f64())));
            self.terms.extend(free.filter(|term| term.1 != 0.0));
            if self.terms.len() > start {
                self.rows.push(start..self.terms.len());
            }
        }
        self.scratch.resize(model.free().len(), 0.0);
        self.multipliers.resize(self.rows.len(), 0.0);
    }

    fn sum(&self, row: usize, x: &[f64]) -> f64 {
        self.terms[self.rows[row].clone()]
            .iter()
            .map(|&(n, weight)| weight * x[n])
            .sum()
    }

    /// Factors the complement for the factor of `M`, and returns whether that worked. Under a
    /// `diagonal` `M`, sums interact only where they share an unknown.
    pub fn factor(&mut self, matrix: &Cholesky, diagonal: bool) -> bool {
        if self.rows.is_empty() {
            return true;
        }
        self.first_sum.clear();
        self.first_sum
            .resize(self.scratch.len(), if diagonal { usize::MAX } else { 0 });
        self.complement
            .reshape(self.rows.iter().enumerate().map(|(row, terms)| {
                self.terms[terms.clone()]
                    .iter()
                    .fold(row, |first, &(n, _)| {
                        self.first_sum[n] = self.first_sum[n].min(row);
                        first.min(self.first_sum[n])
                    })
            }));
        self.scratch.fill(0.0);
        for row in 0..self.rows.len() {
            let terms = &self.terms[self.rows[row].clone()];
            if diagonal {
                terms
                    .iter()
                    .for_each(|&(n, weight)| self.scratch[n] += weight / matrix.pivot(n));
            } else {
                self.scratch.fill(0.0);
                terms
                    .iter()
                    .for_each(|&(n, weight)| self.scratch[n] += weight);
                matrix.solve(&mut self.scratch);
            }
            for other in self.complement.row_mut(row).0..=row {
                let entry = self.sum(other, &self.scratch);
                self.complement.add(row, other, entry);
            }
            terms.iter().for_each(|&(n, _)| self.scratch[n] = 0.0);
        }
        let (complement, factor) = (&self.complement, &mut self.factor);
        let ridge = |row: usize| RIDGE * complement.get(row, row);
        let is_exact = factor.refactor(complement, |_| 0.0).is_ok()
            && (0..self.rows.len()).all(|row| factor.pivot(row) > ridge(row));
        is_exact || factor.refactor(complement, ridge).is_ok()
    }

    /// Overwrites `z` with the minimiser of `½ zᵀ M z − rᵀ z` among those that keep the sums. With
    /// `restore`, it also undoes that vector's change of the sums.
    ///
    /// The share of `r` that the multipliers balance is taken out of it, so that an iteration does
    /// not lose its small residual beside them.
    pub fn solve(
        &mut self,
        matrix: &Cholesky,
        r: &mut [f64],
        restore: Option<&[f64]>,
        z: &mut [f64],
    ) {
        z.copy_from_slice(r);
        matrix.solve(z);
        if self.rows.is_empty() {
            return;
        }
        for row in 0..self.rows.len() {
            self.multipliers[row] = self.sum(row, z) + restore.map_or(0.0, |x| self.sum(row, x));
        }
        self.factor.solve(&mut self.multipliers);
        for (terms, multiplier) in self.rows.iter().zip(&self.multipliers) {
            (self.terms[terms.clone()].iter()).for_each(|&(n, weight)| r[n] -= multiplier * weight);
        }
        z.copy_from_slice(r);
        matrix.solve(z);
    }

    /// `matrix` with a multiple of `cᵀ c` added for each sum `c`. Nothing changes among the vectors that
    /// keep the sums, but a matrix that is singular only across them becomes definite, as for a
    /// kernel whose scale the simplex fixes.
    pub fn stiffened(&self, matrix: &Skyline) -> Skyline {
        let mut envelope: Vec<usize> = (0..matrix.size()).map(|n| matrix.first_column(n)).collect();
        for terms in self.rows.iter().map(|row| &self.terms[row.clone()]) {
            let first = terms.iter().map(|term| term.0).min().unwrap_or(0);
            terms
                .iter()
                .for_each(|&(n, _)| envelope[n] = envelope[n].min(first));
        }
        let mut sum = Skyline::new(envelope);
        for row in 0..matrix.size() {
            (matrix.first_column(row)..=row)
                .for_each(|column| sum.add(row, column, matrix.get(row, column)));
        }
        for terms in self.rows.iter().map(|row| &self.terms[row.clone()]) {
            let curvature: f64 = terms.iter().map(|&(n, _)| matrix.get(n, n)).sum();
            let norm: f64 = terms.iter().map(|term| term.1 * term.1).sum();
            sum.add_outer(curvature / norm / terms.len() as f64, terms);
        }
        sum
    }

    /// That of the complement, as it was last factored.
    pub fn log_determinant(&self) -> f64 {
        self.factor.log_determinant()
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}
