//! The matrix `Jᵀ W J`, kept as the columns of `√W J` until the order of the unknowns is known.

use std::ops::Range;

use crate::numerics::Real;
use crate::numerics::linalg::simd::vectorised;
use crate::numerics::linalg::skyline::{Skyline, dot};
use crate::numerics::linalg::{matrix, vector};

/// From this length a product repays a call to the routine with more sums.
const LONG: usize = 128;

/// From this many columns, each at least half full, one product of dense matrices is faster than a product for
/// each pair.
const MANY: usize = 48;

/// Each column is stored from its first row that is not zero to its last.
#[derive(Clone, Debug, Default)]
pub(super) struct Gram {
    /// For each entry of the blocks: its column's rows, and where its values start.
    columns: Vec<(Range<usize>, usize)>,
    values: Vec<f64>,
    roots: Vec<f64>,
    /// The sign of the weights that it takes. The others count as zero.
    sign: f64,
    /// The column being listed, which is all zeros in between.
    column: Vec<f64>,
    /// The first unknown that has an entry in each row.
    earliest: Vec<usize>,
    /// The columns at their full length, and their products.
    dense: [Vec<f64>; 2],
}

impl Gram {
    pub fn reset<T: Real>(&mut self, entries: usize, weights: &[T], factor: T, sign: f64) {
        self.sign = sign;
        self.columns.clear();
        self.columns.resize(entries, (0..0, 0));
        self.values.clear();
        self.roots.clear();
        (self.roots).extend(
            weights.iter().map(|&weight| {
                num_traits::clamp_min(sign * (factor * weight).as_f64(), 0.0).sqrt()
            }),
        );
        self.column.resize(weights.len(), 0.0);
    }

    /// The number of values stored.
    pub fn values(&self) -> usize {
        self.values.len()
    }

    /// Stores the column that `list` shows, and returns its answer.
    pub fn push<T: Real>(
        &mut self,
        entry: usize,
        list: impl FnOnce(&mut dyn FnMut(usize, T)) -> bool,
    ) -> bool {
        let (mut first, mut end) = (usize::MAX, 0);
        let known = list(&mut |row, value| {
            // A row that is left out may have no finite derivative.
            if self.roots[row] != 0.0 && value != T::zero() {
                self.column[row] += self.roots[row] * value.as_f64();
                (first, end) = (first.min(row), end.max(row + 1));
            }
        });
        let rows = first.min(end)..end;
        self.columns[entry] = (rows.clone(), self.values.len());
        self.values.extend_from_slice(&self.column[rows.clone()]);
        self.column[rows].fill(0.0);
        known
    }

    /// How far down an entry's column ends, as a fixed-point share of the rows, and its length;
    /// `None` if it is empty.
    pub fn reach(&self, entry: usize) -> Option<(u64, usize)> {
        let rows = &self.columns[entry].0;
        (!rows.is_empty()).then(|| {
            (
                ((rows.end as u64) << 32) / self.roots.len() as u64,
                rows.len(),
            )
        })
    }

    /// Lowers each unknown's first column to the first unknown whose column overlaps its own.
    pub fn widen(&mut self, free: &[usize], envelope: &mut [usize]) {
        self.earliest.clear();
        self.earliest.resize(self.roots.len(), usize::MAX);
        for (place, &entry) in free.iter().enumerate() {
            for earliest in &mut self.earliest[self.columns[entry].0.clone()] {
                *earliest = place.min(*earliest);
                envelope[place] = envelope[place].min(*earliest);
            }
        }
    }

    pub fn add_to(&mut self, free: &[usize], matrix: &mut Skyline) {
        let rows = self.roots.len();
        if (MANY..=2 * rows).contains(&free.len()) && 2 * self.values.len() >= rows * free.len() {
            return self.add_densely(free, matrix);
        }
        vectorised(
            #[inline(always)]
            || self.add_products(free, matrix),
        );
    }

    fn add_densely(&mut self, free: &[usize], sums: &mut Skyline) {
        let (height, [columns, products]) = (self.roots.len(), &mut self.dense);
        columns.clear();
        columns.resize(height * free.len(), 0.0);
        for (column, &entry) in columns.chunks_exact_mut(height).zip(free) {
            let (rows, start) = &self.columns[entry];
            column[rows.clone()].copy_from_slice(&self.values[*start..][..rows.len()]);
        }
        products.resize(free.len().pow(2), 0.0);
        let columns = matrix::view(columns, height);
        matrix::multiply(products, columns.transpose(), columns);
        for (place, products) in products.chunks_exact(free.len()).enumerate() {
            let (first, sums) = sums.row_mut(place);
            vector::add_scaled(sums, self.sign, &products[first..=place]);
        }
    }

    #[inline(always)]
    fn add_products(&self, free: &[usize], matrix: &mut Skyline) {
        for (place, &entry) in free.iter().enumerate() {
            let (rows, start) = &self.columns[entry];
            let (first, sums) = matrix.row_mut(place);
            for (sum, &other) in sums.iter_mut().zip(&free[first..]) {
                let (other_rows, other_start) = &self.columns[other];
                let (from, to) = (
                    rows.start.max(other_rows.start),
                    rows.end.min(other_rows.end),
                );
                if from < to {
                    let own = &self.values[start + from - rows.start..][..to - from];
                    let other = &self.values[other_start + from - other_rows.start..][..to - from];
                    *sum += self.sign
                        * if own.len() < LONG {
                            dot(own, other)
                        } else {
                            vector::dot(own, other)
                        };
                }
            }
        }
    }
}
