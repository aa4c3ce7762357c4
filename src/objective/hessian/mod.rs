//! The second-order model that terms build together for a joint step.

mod gram;

use std::ops::Range;

use self::gram::Gram;
use super::{BlockId, Curvature, Direction};
use crate::numerics::Real;
use crate::numerics::linalg::skyline::Skyline;

/// A Gram matrix is formed while that takes no more than this many operations for each row of its
/// Jacobian, which is 64 unknowns to a sample, or this many in all. Beyond, products are cheaper.
const OPERATIONS_PER_ROW: f64 = 4096.0;
const OPERATIONS: f64 = 1e8;

/// The place of an entry that is not free.
pub(crate) const HELD: usize = usize::MAX;

/// Whether a [quadratic model](crate::JointView::build_model) is to form its matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// The matrix is formed where that is cheaper than products.
    #[default]
    Automatic,
    /// It is always formed. A term that gives only products makes it dense.
    Direct,
    /// A fit's share is never formed, but known by its products.
    MatrixFree,
}

/// What a term's share lacks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Omission {
    /// Nothing but proof: its majorant stands in, which may be its Hessian.
    Proof,
    /// It has neither a Hessian nor a majorant.
    Hessian,
    /// Its model has no Jacobian; with `true`, it has no majorant either.
    Jacobian(bool),
    /// Its loss or potential has no second derivative, even by differences.
    SecondDerivative,
    /// Its loss bends too unevenly for the second derivatives at one point to mean anything.
    SmoothLoss,
}

/// The matrix of a Gauss-Newton step, while the terms build it. It is a positive semidefinite model
/// of the objective's Hessian. Each term [adds its share](crate::SmoothTerm::hessian) as a
/// diagonal, as rows of entries, or as a promise to compute products.
///
/// It covers the entries that a joint step may move. What a term adds for other entries or other
/// blocks is dropped, so a term need not know which they are.
#[derive(Clone, Debug)]
pub struct Hessian<T: Real = f64> {
    stretches: Vec<(BlockId, Range<usize>)>,
    pub(crate) route: Route,
    /// Each unknown's index among the blocks' entries, end to end, and the inverse of that.
    pub(crate) free: Vec<usize>,
    pub(crate) places: Vec<usize>,
    /// For each entry: the diagonal that was added, and what stands in for the products' diagonal.
    pub(crate) diagonal: Vec<T>,
    pub(crate) stand_in: Vec<T>,
    /// Whether a term has asked for products since this was last cleared.
    pub(crate) by_products: bool,
    /// What a term has left out since this was last cleared.
    pub(crate) omission: Option<Omission>,
    /// Whether it is for a covariance rather than a step.
    pub(crate) exact: bool,
    /// Pools, of which the first few are in use: the Gram matrices, and the terms' own rows with
    /// their block's first entry and their weight.
    grams: Vec<Gram>,
    rows: Vec<(usize, f64, Skyline)>,
    used: (usize, usize),
    /// Each unknown's first column, or its key while they are being ordered.
    envelope: Vec<usize>,
    weight: T,
    curvature: Curvature<T>,
}

/// The lower triangle of a symmetric matrix, which a term fills in [`Hessian::add_rows`].
#[derive(Debug)]
pub struct Rows<'a>(&'a mut Skyline);

impl Rows<'_> {
    /// Returns the first column of `row`, and its entries from there to the diagonal, for you to
    /// write. They start at zero.
    ///
    /// # Panics
    /// If the block has no such entry.
    #[inline]
    pub fn row(&mut self, row: usize) -> (usize, &mut [f64]) {
        self.0.row_mut(row)
    }
}

impl<T: Real> Hessian<T> {
    pub(crate) fn new(layout: &Direction<T>, route: Route) -> Self {
        let zeros = vec![T::zero(); layout.entries.len()];
        Self {
            stretches: layout.stretches.clone(),
            route,
            free: Vec::with_capacity(zeros.len()),
            places: vec![HELD; zeros.len()],
            stand_in: zeros.clone(),
            diagonal: zeros,
            by_products: false,
            omission: None,
            exact: false,
            grams: Vec::new(),
            rows: Vec::new(),
            used: (0, 0),
            envelope: Vec::new(),
            weight: T::one(),
            curvature: Curvature::default(),
        }
    }

    /// Sets it to zero, over the entries that are `free`.
    pub(crate) fn reset(&mut self, free: impl Fn(usize) -> bool) {
        self.free.clear();
        self.free
            .extend((0..self.places.len()).filter(|&n| free(n)));
        self.find_places();
        self.diagonal.fill(T::zero());
        self.stand_in.fill(T::zero());
        self.used = (0, 0);
    }

    fn find_places(&mut self) {
        self.places.fill(HELD);
        (self.free.iter().enumerate()).for_each(|(place, &n)| self.places[n] = place);
    }

    fn range(&self, block: BlockId) -> Option<Range<usize>> {
        let stretch = self.stretches.iter().find(|stretch| stretch.0 == block);
        stretch.map(|stretch| stretch.1.clone())
    }

    /// Whether the matrix is for a [covariance](crate::joint::Covariance). A term must then give its
    /// true second derivatives, concave parts included, and not a model that is safe for a step.
    pub fn must_be_exact(&self) -> bool {
        self.exact
    }

    pub(crate) fn omit(&mut self, omission: Omission) {
        self.omission = Some(omission);
    }

    /// The number of free entries in the blocks that are `chosen`.
    pub(crate) fn unknowns(&self, chosen: impl Fn(BlockId) -> bool) -> usize {
        let ranges = self.stretches.iter().filter(|stretch| chosen(stretch.0));
        let places = ranges.flat_map(|(_, range)| &self.places[range.clone()]);
        places.filter(|&&place| place != HELD).count()
    }

    /// Adds `value(n)`, which for a step is not negative, to the diagonal at entry `n` of `block`.
    pub fn add_diagonal(&mut self, block: BlockId, mut value: impl FnMut(usize) -> T) {
        for (n, entry) in self.range(block).unwrap_or_default().enumerate() {
            if self.places[entry] != HELD {
                self.diagonal[entry] += self.weight * value(n);
            }
        }
    }

    /// Adds a symmetric matrix over the entries of `block`, such as the band of a roughness
    /// penalty.
    ///
    /// Only the lower triangle is given. Row `n` is zero before the column `first_column(n)`, and
    /// `fill` writes it from there to the diagonal. A band with a few full rows at the end is
    /// factored in linear time.
    pub fn add_rows(
        &mut self,
        block: BlockId,
        mut first_column: impl FnMut(usize) -> usize,
        fill: impl FnOnce(&mut Rows<'_>),
    ) {
        let Some(range) = self.range(block) else {
            return;
        };
        if self.rows.len() == self.used.1 {
            self.rows.push((0, 0.0, Skyline::new([])));
        }
        let (start, weight, matrix) = &mut self.rows[self.used.1];
        (*start, *weight) = (range.start, self.weight.as_f64());
        matrix.reshape((0..range.len()).map(|n| first_column(n).min(n)));
        fill(&mut Rows(matrix));
        self.used.1 += 1;
    }

    /// Declares that the term gives its share by [products](crate::SmoothTerm::hessian_product)
    /// with a direction, which suits a matrix that is too large to write down.
    ///
    /// The step still needs a rough idea of the share's diagonal, to precondition its iterations
    /// and to scale its damping. So `diagonal` is called for each block, and should add something
    /// like the term's majorant.
    pub fn add_by_products(&mut self, diagonal: impl FnMut(BlockId, &mut Curvature<T>)) {
        self.by_products = true;
        self.add_curvatures(true, diagonal);
    }

    /// Multiplies by `weight` whatever `add` adds.
    pub(crate) fn add_weighted(&mut self, weight: T, add: impl FnOnce(&mut Self)) {
        let (outer, earlier) = (self.weight, self.omission);
        self.weight *= weight;
        add(self);
        if weight == T::zero() {
            self.omission = earlier;
        }
        self.weight = outer;
    }

    /// Adds each block's `curvature` to the diagonal, or to its `stand_in`.
    pub(crate) fn add_curvatures(
        &mut self,
        stand_in: bool,
        mut curvature: impl FnMut(BlockId, &mut Curvature<T>),
    ) {
        let sums = if stand_in {
            &mut self.stand_in
        } else {
            &mut self.diagonal
        };
        for (block, range) in &self.stretches {
            // Steps are tested, so the tightest local majorants can serve.
            self.curvature.reset(range.len(), T::one());
            curvature(*block, &mut self.curvature);
            if !stand_in && !self.curvature.is_complete() {
                self.omission = Some(Omission::Hessian);
            } else if !stand_in {
                self.omission.get_or_insert(Omission::Proof);
            }
            for (sum, entry) in sums[range.clone()].iter_mut().zip(self.curvature.entries()) {
                *sum += self.weight * entry;
            }
        }
    }

    /// Adds `Jᵀ diag(weights) J`, where `column(block, n, entry)` lists a column of `J` as
    /// [an operator does](crate::LinearOperator::column). Adds nothing and returns `false` if a column
    /// is not to be had, or products would be cheaper.
    pub(crate) fn add_gram(
        &mut self,
        weights: &[T],
        mut column: impl FnMut(BlockId, usize, &mut dyn FnMut(usize, T)) -> bool,
    ) -> bool {
        let rows = weights.len() as f64;
        let most_values = match self.route {
            Route::MatrixFree => return false,
            Route::Direct => f64::INFINITY,
            Route::Automatic => {
                let operations = OPERATIONS_PER_ROW * rows + OPERATIONS;
                rows * (operations / rows.max(self.free.len() as f64)).sqrt()
            }
        };
        // A Gram matrix keeps square roots, so the concave rows go into a second one, to be subtracted.
        let signs = if self.exact && weights.iter().any(|&weight| weight < T::zero()) {
            &[1.0, -1.0][..]
        } else {
            &[1.0]
        };
        for (index, &sign) in (self.used.0..).zip(signs) {
            if self.grams.len() == index {
                self.grams.push(Gram::default());
            }
            let gram = &mut self.grams[index];
            gram.reset(self.places.len(), weights, self.weight, sign);
            for (block, range) in &self.stretches {
                for entry in range.clone().filter(|&entry| self.places[entry] != HELD) {
                    let known = gram.push(entry, |sink| column(*block, entry - range.start, sink));
                    if !known || gram.values() as f64 > most_values {
                        return false;
                    }
                }
            }
        }
        self.used.0 += signs.len();
        true
    }

    /// Orders the unknowns so that the envelope is narrow, and writes what the terms gave as entries.
    /// With `dense`, the envelope is the whole triangle.
    pub(crate) fn assemble(&mut self, dense: bool, matrix: &mut Skyline) {
        let (grams, rows) = (self.used.0, self.used.1);
        // Terms that give rows have chosen the order themselves.
        if grams > 0 && rows == 0 {
            // By their last row, neighbours come together whatever their block, and the columns that
            // span the signal form a border.
            self.grams[..grams].sort_unstable_by_key(|gram| std::cmp::Reverse(gram.values()));
            let key = |n: usize| self.grams[..grams].iter().find_map(|gram| gram.reach(n));
            self.free.sort_unstable_by_key(|&n| (key(n), n));
            self.find_places();
        }
        self.envelope.clear();
        (self.envelope).extend((0..self.free.len()).map(|place| if dense { 0 } else { place }));
        for gram in &mut self.grams[..grams] {
            gram.widen(&self.free, &mut self.envelope);
        }
        for (start, _, own) in &mut self.rows[..rows] {
            for row in (0..own.size()).filter(|row| self.places[*start + row] != HELD) {
                let (place, first) = (self.places[*start + row], own.row_mut(row).0);
                let places = &self.places[*start + first..=*start + row];
                let first = places.iter().copied().find(|&place| place != HELD);
                self.envelope[place] = self.envelope[place].min(first.unwrap_or(place));
            }
        }

        matrix.reshape(self.envelope.iter().copied());
        for (place, &n) in self.free.iter().enumerate() {
            matrix.add(place, place, self.diagonal[n].as_f64());
        }
        (self.grams[..grams].iter_mut()).for_each(|gram| gram.add_to(&self.free, matrix));
        for (start, weight, own) in &mut self.rows[..rows] {
            for row in (0..own.size()).filter(|row| self.places[*start + row] != HELD) {
                let (own_first, values) = own.row_mut(row);
                let (first, sums) = matrix.row_mut(self.places[*start + row]);
                for (&place, value) in self.places[*start + own_first..].iter().zip(values) {
                    if place != HELD {
                        sums[place - first] += *weight * *value;
                    }
                }
            }
        }
    }
}
