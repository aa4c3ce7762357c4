//! Symmetric positive definite matrices whose rows start late, and their Cholesky factors.
//!
//! Each row is stored from its first non-zero entry to the diagonal. The factor fills nothing
//! outside that envelope, so a band, or a band with a few dense last rows, costs linear time.

use super::simd::vectorised;
use super::vector;
use crate::numerics::{Error, Result};

/// The lower triangle of a symmetric matrix, row by row.
#[derive(Clone, Debug)]
pub(crate) struct Skyline {
    /// Row `i` is `values[starts[i]..starts[i + 1]]`, and ends on the diagonal.
    starts: Vec<usize>,
    values: Vec<f64>,
}

impl Skyline {
    /// A zero matrix, given each row's first column, which is at most the row's own index.
    pub(crate) fn new(first_columns: impl IntoIterator<Item = usize>) -> Self {
        let mut matrix = Self {
            starts: Vec::new(),
            values: Vec::new(),
        };
        matrix.reshape(first_columns);
        matrix
    }

    /// Becomes the zero matrix that [`new`](Self::new) gives, in the memory that it has.
    pub(crate) fn reshape(&mut self, first_columns: impl IntoIterator<Item = usize>) {
        self.starts.clear();
        self.starts.push(0);
        for (row, first) in first_columns.into_iter().enumerate() {
            self.starts.push(self.starts[row] + row + 1 - first);
        }
        self.values.clear();
        self.values.resize(self.starts[self.size()], 0.0);
    }

    /// A zero matrix with `bandwidth` diagonals on each side of the main one.
    pub(crate) fn banded(size: usize, bandwidth: usize) -> Self {
        Self::new((0..size).map(|row| row.saturating_sub(bandwidth)))
    }

    pub(crate) fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.values[self.starts[row]..self.starts[row + 1]]
    }

    /// A row's first column, and its entries from there to the diagonal.
    #[inline]
    pub(crate) fn row_mut(&mut self, row: usize) -> (usize, &mut [f64]) {
        let entries = &mut self.values[self.starts[row]..self.starts[row + 1]];
        (row + 1 - entries.len(), entries)
    }

    #[inline]
    fn index(&self, row: usize, column: usize) -> Option<usize> {
        let (row, from_diagonal) = (row.max(column), row.abs_diff(column));
        let end = self.starts[row + 1];
        (from_diagonal < end - self.starts[row]).then(|| end - 1 - from_diagonal)
    }

    /// An entry of either triangle; zero outside the envelope.
    #[inline]
    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        self.index(row, column).map_or(0.0, |at| self.values[at])
    }

    /// Adds to an entry, and so to its mirror image. It must lie in the envelope.
    #[inline]
    pub(crate) fn add(&mut self, row: usize, column: usize, value: f64) {
        let at = self.index(row, column).expect("an entry in the envelope");
        self.values[at] += value;
    }

    /// Adds `weight · v vᵀ`, for a sparse `v` given as distinct (index, value) pairs.
    pub(crate) fn add_outer(&mut self, weight: f64, vector: &[(usize, f64)]) {
        for (count, &(row, left)) in vector.iter().enumerate() {
            for &(column, right) in &vector[..=count] {
                self.add(row, column, weight * left * right);
            }
        }
    }

    /// The first column of a row's envelope.
    pub(crate) fn first_column(&self, row: usize) -> usize {
        row + 1 - self.row(row).len()
    }

    /// Whether the envelope is the diagonal alone.
    pub(crate) fn is_diagonal(&self) -> bool {
        self.values.len() == self.size()
    }

    /// Whether the envelope holds an entry.
    pub(crate) fn has(&self, row: usize, column: usize) -> bool {
        self.index(row, column).is_some()
    }

    /// Overwrites `out` with `A x`.
    pub(crate) fn multiply(&self, x: &[f64], out: &mut [f64]) {
        if self.is_diagonal() {
            return vector::combine(out, &self.values, x, |_, a, x| a * x);
        }
        for i in 0..self.size() {
            let row = self.row(i);
            let first = i + 1 - row.len();
            out[i] = dot(row, &x[first..=i]);
            subtract_scaled(&mut out[first..i], -x[i], row);
        }
    }

    /// Factors the matrix as `L Lᵀ`, in place.
    ///
    /// # Errors
    /// [`Error::Numerical`] if it is not positive definite to working precision.
    pub(crate) fn factor(mut self) -> Result<Cholesky> {
        match self.factor_in_place() {
            Ok(()) => Ok(Cholesky(self)),
            Err(i) => Err(Error::Numerical(format!(
                "a linear system is singular at unknown {i}"
            ))),
        }
    }

    /// The error is the unknown whose pivot failed.
    fn factor_in_place(&mut self) -> Result<(), usize> {
        vectorised(
            #[inline(always)]
            || self.eliminate(),
        )
    }

    #[inline(always)]
    fn eliminate(&mut self) -> Result<(), usize> {
        for i in 0..self.size() {
            let (above, row) = self.values[..self.starts[i + 1]].split_at_mut(self.starts[i]);
            let last = row.len() - 1;
            // Each entry needs the one before it. Carried in registers, the last two do not make the
            // vector loads wait for their stores.
            let (mut older, mut newer) = (0.0, 0.0);
            for k in 0..last {
                let j = i - last + k;
                let other = &above[self.starts[j]..self.starts[j + 1]];
                let (other, reciprocal) = (&other[..other.len() - 1], other[other.len() - 1]);
                let shared = k.min(other.len());
                let known = match &other[other.len() - shared..] {
                    [] => 0.0,
                    [b] => b * newer,
                    [rest @ .., a, b] => dot(&row[k - shared..k - 2], rest) + a * older + b * newer,
                };
                (older, newer) = (newer, (row[k] - known) * reciprocal);
                row[k] = newer;
            }
            let pivot = row[last] - dot(&row[..last], &row[..last]);
            if !(pivot > 0.0 && pivot.is_finite()) {
                return Err(i);
            }
            row[last] = pivot.sqrt().recip();
        }
        Ok(())
    }
}

/// The factor `L` of a [`Skyline`], holding the reciprocals of its diagonal.
#[derive(Clone, Debug)]
pub(crate) struct Cholesky(Skyline);

impl Cholesky {
    /// The factor of a matrix with no rows.
    pub(crate) fn empty() -> Self {
        Self(Skyline::new([]))
    }

    /// Becomes the factor of `matrix` with `raise(i)` added to its diagonal, in the memory that it has.
    /// The error is the unknown whose pivot failed.
    pub(crate) fn refactor(
        &mut self,
        matrix: &Skyline,
        raise: impl Fn(usize) -> f64,
    ) -> Result<(), usize> {
        self.0.starts.clone_from(&matrix.starts);
        self.0.values.clone_from(&matrix.values);
        (0..matrix.size()).for_each(|i| self.0.values[matrix.starts[i + 1] - 1] += raise(i));
        self.0.factor_in_place()
    }

    /// The square of `Lᵢᵢ`: what is left of a diagonal entry once the earlier unknowns are eliminated.
    pub(crate) fn pivot(&self, i: usize) -> f64 {
        self.row(i).1.powi(-2)
    }

    /// `ln det A`.
    pub(crate) fn log_determinant(&self) -> f64 {
        (0..self.0.size()).map(|i| -2.0 * self.row(i).1.ln()).sum()
    }

    /// Row `i` left of the diagonal, and `1 / Lᵢᵢ`.
    fn row(&self, i: usize) -> (&[f64], f64) {
        let row = self.0.row(i);
        (&row[..row.len() - 1], row[row.len() - 1])
    }

    /// Overwrites `b` with `A⁻¹ b`.
    pub(crate) fn solve(&self, b: &mut [f64]) {
        if self.0.is_diagonal() {
            return vector::combine(b, &self.0.values, &self.0.values, |b, root, _| {
                b * root * root
            });
        }
        for i in 0..self.0.size() {
            let (row, reciprocal) = self.row(i);
            b[i] = (b[i] - dot(row, &b[i - row.len()..i])) * reciprocal;
        }
        for i in (0..self.0.size()).rev() {
            let (row, reciprocal) = self.row(i);
            b[i] *= reciprocal;
            let solved = b[i];
            subtract_scaled(&mut b[i - row.len()..i], solved, row);
        }
    }

    /// The entries of `A⁻¹` that lie in the envelope, at twice the cost of the factorisation.
    ///
    /// `A⁻¹` is the gradient of `ln det A = 2 Σ ln Lᵢᵢ`, so this is the factorisation
    /// differentiated in reverse.
    pub(crate) fn selected_inverse(&self) -> Skyline {
        let starts = &self.0.starts;
        let mut values = vec![0.0; self.0.values.len()];
        for i in (0..self.0.size()).rev() {
            let (factor, reciprocal) = self.row(i);
            let (above, row) = values[..starts[i + 1]].split_at_mut(starts[i]);
            let last = factor.len();
            let diagonal = (reciprocal + row[last]) * reciprocal;
            row[last] = diagonal;
            subtract_scaled(&mut row[..last], diagonal, factor);
            for k in (0..last).rev() {
                let j = i - last + k;
                let (other, reciprocal) = self.row(j);
                let entry = row[k] * reciprocal;
                row[k] = entry;
                let shared = k.min(other.len());
                let other = &other[other.len() - shared..];
                subtract_scaled(&mut row[k - shared..k], entry, other);
                let earlier = &mut above[starts[j + 1] - 1 - shared..starts[j + 1]];
                subtract_scaled(earlier, entry, &factor[k - shared..=k]);
            }
        }
        Skyline {
            starts: starts.clone(),
            values,
        }
    }
}

/// Rows are short, so this is inlined rather than dispatched; four sums let it vectorise.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

#[inline]
fn subtract_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target -= scale * source;
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use faer::linalg::solvers::DenseSolveCore;

    use super::*;

    const FIRST: [usize; 12] = [0, 0, 1, 3, 0, 4, 2, 6, 7, 9, 0, 0];

    fn ragged() -> Skyline {
        let mut matrix = Skyline::new(FIRST);
        for (i, first) in FIRST.into_iter().enumerate() {
            (first..=i).for_each(|j| matrix.add(i, j, ((3 * i + 7 * j) as f64).sin()));
            matrix.add(i, i, 7.0);
        }
        matrix
    }

    #[test]
    fn solve_and_inverse_match_a_dense_twin() {
        let matrix = ragged();
        let dense = faer::Mat::from_fn(12, 12, |i, j| matrix.get(i, j));
        let inverse = dense.partial_piv_lu().inverse();
        let factor = matrix.factor().unwrap();
        let selected = factor.selected_inverse();
        for (i, first) in FIRST.into_iter().enumerate() {
            let mut column = [0.0; 12];
            column[i] = 1.0;
            factor.solve(&mut column);
            (0..12).for_each(|j| assert_abs_diff_eq!(column[j], inverse[(i, j)], epsilon = 1e-13));
            for j in first..=i {
                assert_abs_diff_eq!(selected.get(i, j), inverse[(i, j)], epsilon = 1e-13);
            }
        }
    }

    #[test]
    fn an_outer_product_has_the_expected_form_and_no_factor() {
        let mut matrix = Skyline::banded(3, 1);
        matrix.add_outer(2.0, &[(2, 1.0), (1, -3.0)]);
        assert_eq!(
            [matrix.get(1, 1), matrix.get(2, 1), matrix.get(2, 2)],
            [18.0, -6.0, 2.0]
        );
        assert!(matrix.factor().is_err());
    }
}
