//! The minimum of a convex quadratic within bounds, by exchanging which unknowns rest on them.
//!
//! Júdice and Pires, "A block principal pivoting algorithm for large-scale strictly monotone linear
//! complementarity problems", Computers & Operations Research 21, 1994.

use super::skyline::{Cholesky, Skyline};
use super::vector;

/// This share of the diagonal is added to it, so that equal columns can be factored.
const RIDGE: f64 = 1e-11;

/// Steps that end at the first bound go on at least this often. The first two may only pin unknowns that
/// rest on theirs, and each costs a factorisation.
const FEWEST_CAREFUL_STEPS: usize = 3;

/// `gradient · step + ½ stepᵀ matrix step`, for a step within its `limits`, which admit zero.
#[derive(Clone, Debug)]
pub(crate) struct BoundedQuadratic {
    pub matrix: Skyline,
    pub gradient: Vec<f64>,
    pub limits: Vec<(f64, f64)>,
    pub step: Vec<f64>,
    pinned: Vec<bool>,
    /// The unknowns that were free at the last step, and the factor of the matrix over them.
    free: Vec<usize>,
    factor: Cholesky,
    /// The gradient at the step.
    slopes: Vec<f64>,
}

impl BoundedQuadratic {
    pub fn new(matrix: Skyline, gradient: Vec<f64>, limits: Vec<(f64, f64)>) -> Self {
        Self {
            step: vec![0.0; gradient.len()],
            pinned: (0..gradient.len())
                .map(|n| matrix.get(n, n) <= 0.0)
                .collect(),
            slopes: gradient.clone(),
            free: Vec::new(),
            factor: Cholesky::empty(),
            matrix,
            gradient,
            limits,
        }
    }

    pub fn value(&self) -> f64 {
        (vector::dot(&self.step, &self.gradient) + vector::dot(&self.step, &self.slopes)) / 2.0
    }

    /// Lowers the value from the step so far, by at most so many `exchanges`. `choose` is given the
    /// unknowns that would leave their bounds, each with the gain of moving it alone, and returns those
    /// that may. Returns whether it reached the minimum, or `None` if the matrix cannot be factored.
    pub fn minimise(
        &mut self,
        exchanges: usize,
        choose: impl Fn(Vec<(usize, f64)>) -> Vec<usize>,
    ) -> Option<bool> {
        for exchange in 0.. {
            let mut is_cut_short = false;
            let (value, step, pinned) = (self.value(), self.step.clone(), self.pinned.clone());
            // Pinning all that pass their bounds at once is quick, but only the first is sure to gain.
            if self.descend(false, usize::MAX)? > 0 && self.value() >= value {
                (self.step, self.pinned) = (step, pinned);
                self.find_slopes();
                let most = exchanges.saturating_add(FEWEST_CAREFUL_STEPS);
                is_cut_short = self.descend(true, most)? == most;
            }
            let least_gain = RIDGE * self.value().abs();
            let gain = |n: usize| {
                let (slope, (least, most)) = (self.slopes[n], self.limits[n]);
                let has_room = self.step[n] != if slope > 0.0 { least } else { most };
                let gain = slope * slope / self.matrix.get(n, n) / 2.0;
                (self.pinned[n] && has_room && gain.is_finite() && gain > least_gain)
                    .then_some((n, gain))
            };
            let freed = choose((0..self.step.len()).filter_map(gain).collect());
            if freed.is_empty() || exchange == exchanges || (exchange > 0 && self.value() >= value)
            {
                return Some(freed.is_empty() && !is_cut_short);
            }
            freed.into_iter().for_each(|n| self.pinned[n] = false);
        }
        None
    }

    /// The unknowns that have a bound, and the quadratic in them alone when all others are at their
    /// best. It is `None` unless that dense one is the smaller, as for a few columns on a border.
    pub fn reduced(&mut self) -> Option<(Vec<usize>, Self)> {
        let len = self.step.len();
        let is_bounded = |&n: &usize| self.limits[n].0.is_finite() || self.limits[n].1.is_finite();
        let bounded: Vec<usize> = (0..len).filter(is_bounded).collect();
        let stored = |n: usize| self.matrix.row(n).len();
        let (border, whole) = (bounded.iter().map(|&n| stored(n)), (0..len).map(stored));
        if bounded.len().pow(2) >= whole.sum() || border.sum::<usize>() <= bounded.len().pow(2) {
            return None;
        }
        let pinned = self.pinned.clone();
        bounded.iter().for_each(|&n| self.pinned[n] = true);
        let factored = self.factor_free();
        self.pinned = pinned;
        factored?;
        let column = |n: usize| Vec::from_iter(self.free.iter().map(|&m| self.matrix.get(m, n)));
        let columns: Vec<Vec<f64>> = bounded.iter().map(|&n| column(n)).collect();
        let others: Vec<f64> = self.free.iter().map(|&m| self.gradient[m]).collect();
        let (mut matrix, mut gradient) = (Skyline::new(bounded.iter().map(|_| 0)), Vec::new());
        for (k, &n) in bounded.iter().enumerate() {
            let mut solved = columns[k].clone();
            self.factor.solve(&mut solved);
            for (j, entry) in matrix.row_mut(k).1.iter_mut().enumerate() {
                *entry = self.matrix.get(n, bounded[j]) - vector::dot(&solved, &columns[j]);
            }
            matrix.add(k, k, RIDGE * self.matrix.get(n, n));
            gradient.push(self.gradient[n] - vector::dot(&solved, &others));
        }
        let limits = bounded.iter().map(|&n| self.limits[n]).collect();
        Some((bounded, Self::new(matrix, gradient, limits)))
    }

    /// Moves each of these unknowns to its step, and keeps it there.
    pub fn fix(&mut self, fixed: impl IntoIterator<Item = (usize, f64)>) {
        for (n, step) in fixed {
            (self.step[n], self.limits[n], self.pinned[n]) = (step, (step, step), true);
        }
        self.find_slopes();
    }

    /// The unknowns that the last minimisation left free, each with its entry of the diagonal of the
    /// matrix's inverse over them.
    pub fn variances(&self) -> Vec<(usize, f64)> {
        let inverse = self.factor.selected_inverse();
        let variance = |(k, &n): (usize, &usize)| (n, inverse.get(k, k));
        self.free.iter().enumerate().map(variance).collect()
    }

    /// Takes Newton steps in the free unknowns, and pins those that pass a bound, until none does. If
    /// `careful`, each step ends at the first bound. Returns how many steps met one, which is at
    /// `most` so many.
    fn descend(&mut self, careful: bool, most: usize) -> Option<usize> {
        for blocked in 0.. {
            self.factor_free()?;
            let mut change: Vec<f64> = self.free.iter().map(|&n| -self.slopes[n]).collect();
            self.factor.solve(&mut change);
            let moving = self.free.iter().zip(change).filter(|pair| pair.1 != 0.0);
            let reach = |(&n, change): (&usize, f64)| {
                let bound = if change < 0.0 {
                    self.limits[n].0
                } else {
                    self.limits[n].1
                };
                (n, bound, (bound - self.step[n]) / change, change)
            };
            let reach: Vec<_> = moving.map(reach).collect();
            let nearest = reach.iter().map(|each| each.2).fold(1.0, f64::min);
            let length = if careful { nearest } else { 1.0 };
            for (n, bound, reach, change) in reach {
                self.pinned[n] = reach <= length && reach < 1.0;
                self.step[n] = match self.pinned[n] {
                    true => bound,
                    false => self.step[n] + length * change,
                };
            }
            self.find_slopes();
            if nearest >= 1.0 || blocked == most {
                return Some(blocked);
            }
        }
        None
    }

    fn factor_free(&mut self) -> Option<()> {
        self.free = (0..self.step.len()).filter(|&n| !self.pinned[n]).collect();
        let (free, matrix) = (&self.free, &self.matrix);
        let mut earlier = Vec::with_capacity(self.step.len());
        self.pinned.iter().fold(0, |count, &pinned| {
            earlier.push(count);
            count + usize::from(!pinned)
        });
        let mut part = Skyline::new(free.iter().map(|&n| earlier[matrix.first_column(n)]));
        for (k, &n) in free.iter().enumerate() {
            let ((first, entries), row) = (part.row_mut(k), matrix.row(n));
            (entries.iter_mut().zip(&free[first..]))
                .for_each(|(entry, &column)| *entry = row[row.len() - 1 - (n - column)]);
            entries[entries.len() - 1] *= 1.0 + RIDGE;
        }
        part.factor().map(|factor| self.factor = factor).ok()
    }

    fn find_slopes(&mut self) {
        self.matrix.multiply(&self.step, &mut self.slopes);
        vector::add_scaled(&mut self.slopes, 1.0, &self.gradient);
    }
}
