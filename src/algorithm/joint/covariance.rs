use std::ops::Range;

use super::exactness;
use super::kept_sums::KeptSums;
use crate::algorithm::view::Quadratic;
use crate::numerics::linalg::skyline::{Cholesky, Skyline};
use crate::numerics::{Error, Real, Result, require};
use crate::objective::hessian::Route;
use crate::objective::{BlockId, Direction, Problem};

/// An unknown is not determined if eliminating the others leaves it less than this share of its
/// curvature: rounding would then decide its variance.
const LEAST_PIVOT: f64 = 1e-14;

/// The covariance of an estimate, which [`Solver::covariance`](crate::Solver::covariance) gives: the
/// inverse of the objective's Hessian, in which a fit's model counts as linear.
///
/// That is right if the objective is a negative log-likelihood, such as least squares weighted by
/// inverse variances. For unweighted least squares, [multiply](Self::times) it by the noise's
/// variance. An entry on a bound, or held at zero by a penalty, counts as known and has no variance,
/// and so does a sum that a set keeps.
///
/// It uses only true second derivatives, never a majorant. It is refused, with the part named, if a
/// term has none, if a set or a penalty that acts here describes no [face](crate::Face), or if a loss
/// has a corner within the uncertainty of the fit.
#[derive(Clone, Debug)]
pub struct Covariance {
    stretches: Vec<(BlockId, Range<usize>)>,
    /// The unknown that each entry is, if it is free.
    places: Vec<Option<usize>>,
    pub(super) factor: Cholesky,
    /// The inverse within the matrix's envelope.
    inverse: Skyline,
    pub(super) sums: KeptSums,
    factor_of_variance: f64,
}

impl Covariance {
    pub(crate) fn of<T: Real>(problem: &mut Problem<T>, blocks: &[BlockId]) -> Result<Self> {
        let (model, point) = Self::exact_model(problem, blocks)?;
        Self::invert(&model, problem, point)
    }

    /// The objective's Hessian over the free entries of `blocks`, and their values.
    pub(super) fn exact_model<T: Real>(
        problem: &mut Problem<T>,
        blocks: &[BlockId],
    ) -> Result<(Quadratic<T>, Direction<T>)> {
        problem.validate_answer()?;
        let point = Direction::current(&problem.blocks, blocks);
        let mut model = Quadratic::exact(&point);
        exactness::find_face(&mut model, problem)?;
        model.assemble(problem, |face, n| face.is_inside(n, point.entries[n]));
        exactness::require_hessians(&model, problem, &point)?;
        Ok((model, point))
    }

    /// The inverse of the matrix of a Gauss-Newton step, in which a robust loss counts as the least
    /// squares that it is reweighted to. Every term must give a share of it.
    pub(crate) fn of_step<T: Real>(problem: &mut Problem<T>, blocks: &[BlockId]) -> Result<Self> {
        let point = Direction::current(&problem.blocks, blocks);
        let mut model = Quadratic::new(&point, Route::Direct);
        model.find_face(problem);
        model.assemble(problem, |face, n| face.is_inside(n, point.entries[n]));
        Self::invert(&model, problem, point)
    }

    pub(super) fn invert<T: Real>(
        model: &Quadratic<T>,
        problem: &Problem<T>,
        point: Direction<T>,
    ) -> Result<Self> {
        let mut sums = KeptSums::new();
        sums.read(model);
        let matrix = sums.stiffened(&model.entries);

        let mut factor = Cholesky::empty();
        let is_lost =
            |factor: &Cholesky, n: usize| factor.pivot(n) < LEAST_PIVOT * matrix.get(n, n);
        let failed = factor.refactor(&matrix, |_| 0.0).err();
        if let Some(place) = failed.or_else(|| (0..matrix.size()).find(|&n| is_lost(&factor, n))) {
            let entry = model.free()[place];
            let (block, range) = &point.stretches[point
                .stretches
                .partition_point(|stretch| stretch.1.end <= entry)];
            return Err(Error::Numerical(format!(
                "there is no covariance, since the objective does not determine entry {} of block `{}` \
                 apart from the others, or has no minimum there",
                entry - range.start,
                problem.blocks.name(*block)
            )));
        }
        if !sums.factor(&factor, matrix.is_diagonal()) {
            return Err(Error::Numerical(
                "there is no covariance, since the sets' sums are degenerate".into(),
            ));
        }
        Ok(Self {
            places: (0..point.entries.len()).map(|n| model.place(n)).collect(),
            stretches: point.stretches,
            inverse: factor.selected_inverse(),
            factor,
            sums,
            factor_of_variance: 1.0,
        })
    }

    /// The covariance multiplied by the noise's `variance`.
    ///
    /// # Errors
    /// If that is negative or not finite.
    pub fn times(mut self, variance: f64) -> Result<Self> {
        self.factor_of_variance *= require::non_negative("the variance", variance)?;
        Ok(self)
    }

    /// The standard error of each entry of `block`.
    ///
    /// # Errors
    /// If the covariance does not cover that block.
    pub fn standard_errors(&self, block: BlockId) -> Result<Vec<f64>> {
        let variances = (0..self.range(block)?.len()).map(|n| self.variance_of([(block, n, 1.0)]));
        variances.map(|variance| variance.map(f64::sqrt)).collect()
    }

    /// The covariance of two entries, each named by its block and its index.
    ///
    /// # Errors
    /// If it does not cover one of them.
    pub fn between(&self, first: (BlockId, usize), second: (BlockId, usize)) -> Result<f64> {
        let unit = |(block, n)| self.unknowns([(block, n, 1.0)]);
        Ok(self.form(&unit(first)?, &unit(second)?))
    }

    /// The variance of `Σ weight · block[index]`, over the given `(block, index, weight)`. With a
    /// gradient as the weights, this is the variance of any smooth function, such as a peak's area.
    ///
    /// # Errors
    /// If it does not cover one of the entries.
    pub fn variance_of(
        &self,
        terms: impl IntoIterator<Item = (BlockId, usize, f64)>,
    ) -> Result<f64> {
        let terms = self.unknowns(terms)?;
        // Rounding can take the variance of a kept sum just below zero, and an empty sum is −0.
        Ok(num_traits::clamp_min(self.form(&terms, &terms), 0.0).abs())
    }

    fn range(&self, block: BlockId) -> Result<Range<usize>> {
        let stretch = self.stretches.iter().find(|stretch| stretch.0 == block);
        let advice = "the covariance does not cover that block: name it in `Solver::covariance`";
        stretch
            .map(|stretch| stretch.1.clone())
            .ok_or_else(|| Error::Assembly(advice.into()))
    }

    fn unknowns(
        &self,
        terms: impl IntoIterator<Item = (BlockId, usize, f64)>,
    ) -> Result<Vec<(usize, f64)>> {
        let mut unknowns = Vec::new();
        for (block, n, weight) in terms {
            let range = self.range(block)?;
            if n >= range.len() {
                require::index("the index of an entry", n, range.len())?;
            }
            unknowns.extend(self.places[range.start + n].map(|place| (place, weight)));
        }
        Ok(unknowns)
    }

    /// `leftᵀ Σ right`: from the envelope if that holds it all, and otherwise by a solve.
    fn form(&self, left: &[(usize, f64)], right: &[(usize, f64)]) -> f64 {
        let pairs = || {
            left.iter()
                .flat_map(|left| right.iter().map(move |right| (left, right)))
        };
        if self.sums.is_empty() && pairs().all(|(left, right)| self.inverse.has(left.0, right.0)) {
            let products =
                pairs().map(|(left, right)| left.1 * self.inverse.get(left.0, right.0) * right.1);
            return self.factor_of_variance * products.sum::<f64>();
        }
        let mut dense = vec![0.0; self.inverse.size()];
        let mut solved = dense.clone();
        right.iter().for_each(|&(n, weight)| dense[n] += weight);
        (self.sums.clone()).solve(&self.factor, &mut dense, None, &mut solved);
        self.factor_of_variance
            * left
                .iter()
                .map(|&(n, weight)| weight * solved[n])
                .sum::<f64>()
    }
}
