//! The equations of a Newton step, `(W + Σ Dᵀ H D) step = −gradient`, by conjugate gradients.
//!
//! As much of the matrix as can be afforded is factored, and preconditions the rest. Where that is
//! all of it, one iteration is enough.

use super::{Rule, Term};
use crate::numerics::linalg::banded_qr::{self, BandedQr};
use crate::numerics::linalg::decompositions::SparseCholesky;
use crate::numerics::linalg::vector;
use crate::numerics::{Real, allowance};

/// The most multiplications that a term may add to the assembly of the matrix: a tenth of a second.
const MOST_ASSEMBLY: usize = 200_000_000;

/// The most entries of a factor, which then takes 400 MB.
const MOST_FILL: usize = 50_000_000;

/// The stiffness that rotations can bear, and that Cholesky's method can, with four digits left of
/// the metric. A ball is curved, so that a stiffer one would take many short steps.
const STIFFEST_BANDED: f64 = 1e18;
const STIFFEST_SPARSE: f64 = 1e12;
const STIFFEST_BALL: f64 = 1e10;

/// The share of the gradient that a step may leave. The next step removes as much again.
const TOLERANCE: f64 = 1e-3;

/// Bounds one solve, as does four times the number of unknowns. The step so far still descends.
const MOST_ITERATIONS: usize = 500;

/// How much faster a factorisation multiplies than an iteration does, since it works on dense blocks.
const BLOCK_SPEED: f64 = 4.0;

/// An old factor is tried only if a new one costs as much as this many iterations.
const LEAST_PATIENCE: usize = 8;

/// The operations that a row is taken to cost in a part that is known only by its calls: those of a
/// Fourier transform.
const UNSEEN_COST: usize = 50;

#[derive(Clone)]
pub(super) struct System {
    factor: Factor,
    /// The metric, with the diagonals of the terms that are not factored.
    diagonal: Vec<f64>,
    /// The iterations that cost as much as a new factor, and those that the old one has left.
    price: usize,
    credit: usize,
    /// The operations in one iteration.
    cost: f64,
    /// The operations in one factorisation, at the least.
    factor_cost: f64,
    remainder: Vec<f64>,
    direction: Vec<f64>,
    work: Vec<f64>,
}

#[derive(Clone)]
enum Factor {
    Banded(BandedQr),
    /// The flag tells whether the last factorisation succeeded.
    Sparse(SparseCholesky, bool),
}

impl System {
    /// Chooses the factor, and tells each term whether it is in it.
    pub fn new<T: Real>(len: usize, terms: &mut [Term<T>]) -> Self {
        for term in &mut *terms {
            let affordable = assembly_cost(term).is_some_and(|cost| cost <= MOST_ASSEMBLY);
            term.factored = affordable && !term.is_opaque();
        }
        let width = factored(terms)
            .map(|term| bandwidth(term))
            .max()
            .unwrap_or(0);
        let (mut price, mut stiffest) = (0, STIFFEST_BANDED);
        let factor = if width <= banded_qr::WIDEST {
            Factor::Banded(BandedQr::new(len, width))
        } else if let Some(cholesky) = analyse(len, terms) {
            (price, stiffest) = (price_of(&cholesky, len, terms), STIFFEST_SPARSE);
            Factor::Sparse(cholesky, false)
        } else {
            terms.iter_mut().for_each(|term| term.factored = false);
            Factor::Banded(BandedQr::new(len, 0))
        };
        let fill = match &factor {
            Factor::Banded(_) => len * (1 + width.min(banded_qr::WIDEST)),
            Factor::Sparse(cholesky, _) => cholesky.len(),
        };
        let cost = iteration_cost(fill, terms);
        for term in terms {
            term.stiffest = match term.rule {
                // Differences keep half of the digits, and the stiffness must leave some of those.
                Rule::Opaque(_) => term.precision().cbrt().recip(),
                _ if !term.factored => term.precision().sqrt().recip(),
                Rule::Ball(_) => STIFFEST_BALL,
                Rule::Norms(..) => STIFFEST_SPARSE,
                Rule::Kinks(_) => stiffest,
            };
        }
        let zeros = vec![0.0; len];
        Self {
            factor,
            price,
            credit: 0,
            cost,
            factor_cost: (fill as f64).powi(2) / len.max(1) as f64,
            diagonal: zeros.clone(),
            remainder: zeros.clone(),
            direction: zeros.clone(),
            work: zeros,
        }
    }

    /// Writes the step, for the terms' present curvatures.
    pub fn solve<T: Real>(
        &mut self,
        terms: &mut [Term<T>],
        weights: &[f64],
        gradient: &[f64],
        step: &mut [f64],
    ) {
        if self.credit >= LEAST_PATIENCE / 2 {
            // What an old factor wastes counts against it, so it costs at most twice the best choice.
            if let Some(used) = self.iterate(terms, weights, gradient, step, self.credit) {
                self.credit -= used.saturating_sub(LEAST_PATIENCE / 2);
                return;
            }
        }
        self.refactor(terms, weights);
        self.credit = if self.price >= LEAST_PATIENCE {
            self.price
        } else {
            0
        };
        self.solve_again(terms, weights, gradient, step);
    }

    /// Writes a step from the factor alone, for a method whose next steps make up for its rounding. With
    /// `same_matrix`, the curvatures have not changed. Every term must be factored.
    pub fn solve_roughly<T: Real>(
        &mut self,
        terms: &mut [Term<T>],
        weights: &[f64],
        gradient: &[f64],
        step: &mut [f64],
        same_matrix: bool,
    ) {
        if !same_matrix {
            self.credit = 0;
            self.refactor(terms, weights);
        }
        let Factor::Banded(band) = &mut self.factor else {
            return self.solve_again(terms, weights, gradient, step);
        };
        allowance::spend(self.cost);
        vector::map(step, gradient, |slope| -slope);
        band.solve(step);
    }

    /// Writes the step for another gradient, when the curvatures have not changed.
    fn solve_again<T: Real>(
        &mut self,
        terms: &mut [Term<T>],
        weights: &[f64],
        gradient: &[f64],
        step: &mut [f64],
    ) {
        self.iterate(
            terms,
            weights,
            gradient,
            step,
            MOST_ITERATIONS.min(4 * step.len()),
        );
    }

    /// Conjugate gradients. Returns the number of iterations, if `most` were enough.
    fn iterate<T: Real>(
        &mut self,
        terms: &mut [Term<T>],
        weights: &[f64],
        gradient: &[f64],
        step: &mut [f64],
        most: usize,
    ) -> Option<usize> {
        step.fill(0.0);
        vector::map(&mut self.remainder, gradient, |slope| -slope);
        let first = self.precondition();
        self.direction.copy_from_slice(&self.work);
        let mut energy = first;
        for iteration in 1..=most {
            allowance::spend(self.cost);
            vector::combine(&mut self.work, &self.direction, weights, |_, d, w| w * d);
            let least = vector::dot(&self.direction, &self.work);
            (terms.iter_mut()).for_each(|term| term.add_product(&self.direction, &mut self.work));
            // Differences across a kink can show less curvature than the metric alone has.
            let length = energy / vector::dot(&self.direction, &self.work).max(least);
            if !length.is_finite() {
                return Some(iteration);
            }
            vector::add_scaled(step, length, &self.direction);
            vector::add_scaled(&mut self.remainder, -length, &self.work);
            let next = self.precondition();
            if next <= TOLERANCE * TOLERANCE * first {
                return Some(iteration);
            }
            let kept = next / std::mem::replace(&mut energy, next);
            vector::combine(
                &mut self.direction,
                &self.work,
                &self.work,
                move |d, z, _| z + kept * d,
            );
        }
        None
    }

    /// Solves the factored matrix for the remainder, into `work`, and returns their product.
    fn precondition(&mut self) -> f64 {
        self.work.copy_from_slice(&self.remainder);
        match &mut self.factor {
            Factor::Banded(band) => band.solve(&mut self.work),
            Factor::Sparse(cholesky, true) => cholesky.solve(&mut self.work),
            Factor::Sparse(_, false) => {
                vector::combine(&mut self.work, &self.diagonal, &self.diagonal, |r, d, _| {
                    r / d
                });
            }
        }
        vector::dot(&self.work, &self.remainder)
    }

    fn refactor<T: Real>(&mut self, terms: &[Term<T>], weights: &[f64]) {
        allowance::spend(self.factor_cost.max(self.cost * self.price as f64));
        let diagonal = &mut self.diagonal;
        diagonal.copy_from_slice(weights);
        for term in terms.iter().filter(|term| !term.factored) {
            term.map.add_diagonal(&term.curvature, diagonal);
        }
        match &mut self.factor {
            Factor::Banded(band) => {
                band.reset(diagonal);
                (0..weights.len()).for_each(|first| add_rows_from(first, terms, band));
            }
            Factor::Sparse(cholesky, succeeded) => {
                *succeeded = cholesky.factor(|column, sums| {
                    sums[column] += diagonal[column];
                    for_each_entry(column, terms, true, |row, value| sums[row] += value);
                });
                factored(terms).for_each(|term| term.map.add_diagonal(&term.curvature, diagonal));
            }
        }
    }
}

fn factored<T: Real>(terms: &[Term<T>]) -> impl Iterator<Item = &Term<T>> {
    terms.iter().filter(|term| term.factored)
}

/// The multiplications that `Dᵀ H D` takes, if the entries are known.
fn assembly_cost<T: Real>(term: &Term<T>) -> Option<usize> {
    let rows = &term.map.entries()?.rows;
    Some(
        (0..rows.columns())
            .map(|m| rows.column(m).len().pow(2) / 2)
            .sum(),
    )
}

/// The most that a row's last column lies after its first. Rotations cannot couple rows.
fn bandwidth<T: Real>(term: &Term<T>) -> usize {
    let rows = match (term.map.entries(), &term.rule) {
        (Some(entries), Rule::Kinks(_) | Rule::Ball(_)) => &entries.rows,
        _ => return usize::MAX,
    };
    let width = |m| Some(rows.column(m).last()?.0 - rows.column(m).next()?.0);
    (0..rows.columns()).filter_map(width).max().unwrap_or(0)
}

/// Rotates into the band the rows that start in column `first`.
fn add_rows_from<T: Real>(first: usize, terms: &[Term<T>], band: &mut BandedQr) {
    for term in factored(terms) {
        let Some(entries) = term.map.entries() else {
            continue;
        };
        for (m, _) in entries.columns.column(first) {
            let (weight, row) = (term.curvature[m], entries.rows.column(m));
            if weight > 0.0 && row.clone().next().is_some_and(|(n, _)| n == first) {
                band.add_row(first, weight, row);
            }
        }
    }
}

/// Shows `entry(row, value)` the shares of `Σ Dᵀ H D` in `column`, down to the diagonal.
#[inline]
fn for_each_entry<T: Real>(
    column: usize,
    terms: &[Term<T>],
    skip_zeros: bool,
    mut entry: impl FnMut(usize, f64),
) {
    for term in factored(terms) {
        let Some(entries) = term.map.entries() else {
            continue;
        };
        for (m, value) in entries.columns.column(column) {
            term.couplings(m, |other, bend| {
                if bend != 0.0 || !skip_zeros {
                    let above = entries.rows.column(other).take_while(|&(n, _)| n <= column);
                    above.for_each(|(n, factor)| entry(n, value * bend * factor));
                }
            });
        }
    }
}

/// Finds the matrix's pattern and orders its unknowns.
fn analyse<T: Real>(len: usize, terms: &[Term<T>]) -> Option<SparseCholesky> {
    let (mut starts, mut rows, mut seen_in) = (vec![0], Vec::new(), Vec::from_iter(0..len));
    for column in 0..len {
        rows.push(column);
        for_each_entry(column, terms, false, |row, _| {
            if std::mem::replace(&mut seen_in[row], column) != column {
                rows.push(row);
            }
        });
        rows[starts[column]..].sort_unstable();
        starts.push(rows.len());
        (rows.len() <= MOST_FILL).then_some(())?;
    }
    SparseCholesky::new(starts, rows, MOST_FILL)
}

/// About how many iterations cost as much as assembling and factoring the matrix.
fn price_of<T: Real>(cholesky: &SparseCholesky, len: usize, terms: &[Term<T>]) -> usize {
    let assembly: usize = factored(terms).filter_map(assembly_cost).sum();
    let fill = cholesky.len() as f64;
    let factoring = fill * fill / len as f64 / BLOCK_SPEED;
    ((assembly as f64 + factoring) / iteration_cost(cholesky.len(), terms)) as usize
}

/// The operations in one iteration, with a factor of `fill` entries.
fn iteration_cost<T: Real>(fill: usize, terms: &[Term<T>]) -> f64 {
    let products = terms.iter().map(|term| match term.map.entries() {
        Some(entries) if !term.is_opaque() => entries.rows.values().len(),
        _ => UNSEEN_COST * term.residual.len(),
    });
    2.0 * (products.sum::<usize>() + fill) as f64
}
