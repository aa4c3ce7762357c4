use std::fmt;

use super::{Coupling, SmoothTerm};
use crate::numerics::linalg::vector;
use crate::numerics::{Real, Result, require};
use crate::objective::{BlockId, Blocks, Curvature, Direction, Hessian};

/// A term multiplied by a weight, made by [`SmoothTerm::times`].
#[derive(Clone)]
#[must_use = "a term counts only once it is given to `Problem::add_term`"]
pub struct Weighted<T: Real = f64> {
    term: Box<dyn SmoothTerm<T>>,
    weight: T,
}

impl<T: Real> Weighted<T> {
    pub(super) fn new(term: Box<dyn SmoothTerm<T>>, weight: T) -> Self {
        Self { term, weight }
    }
}

impl<T: Real> SmoothTerm<T> for Weighted<T> {
    fn value(&mut self, blocks: &Blocks<T>) -> T {
        self.weight * self.term.value(blocks)
    }

    fn gradient(&mut self, blocks: &Blocks<T>, block: BlockId, gradient: &mut [T]) {
        self.term.gradient(blocks, block, gradient);
        vector::scale(gradient, self.weight);
    }

    fn depends_on(&self, block: BlockId) -> bool {
        self.term.depends_on(block)
    }

    fn curvature(&mut self, blocks: &Blocks<T>, block: BlockId, curvature: &mut Curvature<T>) {
        curvature.add_weighted(self.weight, |sum| self.term.curvature(blocks, block, sum));
    }

    fn in_region(&mut self, blocks: &Blocks<T>, block: BlockId, trial: &[T], shrink: T) -> bool {
        self.term.in_region(blocks, block, trial, shrink)
    }

    fn hessian(&mut self, blocks: &Blocks<T>, hessian: &mut Hessian<T>) {
        hessian.add_weighted(self.weight, |sum| self.term.hessian(blocks, sum));
    }

    fn hessian_product(
        &mut self,
        blocks: &Blocks<T>,
        direction: &Direction<T>,
        weight: T,
        sum: &mut Direction<T>,
    ) {
        (self.term).hessian_product(blocks, direction, self.weight * weight, sum);
    }

    fn coupling(&mut self, blocks: &Blocks<T>, block: BlockId) -> Option<Coupling<'_, T>> {
        Some(self.term.coupling(blocks, block)?.times(self.weight))
    }

    fn prepare(&mut self, blocks: &Blocks<T>) -> Result<()> {
        require::non_negative(&format!("the weight of `{}`", self.name()), self.weight)?;
        self.term.prepare(blocks)
    }

    fn validate_answer(&mut self, blocks: &Blocks<T>) -> Result<()> {
        self.term.validate_answer(blocks)
    }

    fn name(&self) -> &str {
        self.term.name()
    }
}

impl<T: Real> fmt::Debug for Weighted<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.times({:?})", self.name(), self.weight)
    }
}
