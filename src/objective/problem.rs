//! A problem: blocks, the smooth terms that couple them, and each block's set or penalty.

use std::fmt;

use faer::MatRef;

use crate::numerics::{Error, Real, Result, require};
use crate::objective::prox::{IntoProx, Prox};
use crate::objective::terms::SmoothTerm;
use crate::objective::{BlockId, Blocks};

/// The objective `Σᵢ fᵢ(x₁, …, x_B) + Σ_b g_b(x_b)` with a starting point: the paper's equation (12),
/// for any number of blocks.
///
/// Building never fails. Sizes and settings are checked at assembly, when a
/// [`Solver`](crate::Solver) takes its first step.
#[derive(Clone)]
pub struct Problem<T: Real = f64> {
    pub(crate) blocks: Blocks<T>,
    pub(crate) terms: Vec<Box<dyn SmoothTerm<T>>>,
    /// `g_b` for each block.
    pub(crate) proxes: Vec<Box<dyn Prox<T>>>,
}

impl<T: Real> Problem<T> {
    /// A problem with no block and no term.
    pub fn new() -> Self {
        Self {
            blocks: Blocks::new(),
            terms: Vec::new(),
            proxes: Vec::new(),
        }
    }

    /// Adds a block of unknowns with its starting value, and either its
    /// [`ConvexSet`](crate::ConvexSet) or its [`Prox`]. The solver projects a start that lies
    /// outside the set, unless the block is fixed.
    pub fn add_block<Kind>(
        &mut self,
        name: &str,
        start: impl Into<Vec<T>>,
        set_or_prox: impl IntoProx<T, Kind>,
    ) -> BlockId {
        self.proxes.push(set_or_prox.into_prox());
        self.blocks.push(name, start.into())
    }

    /// Adds a block that is a matrix or an image, as [`add_block`](Self::add_block) does. Parts see its
    /// entries column after column, and [`Blocks::matrix`] shows it in its shape.
    pub fn add_matrix<Kind>(
        &mut self,
        name: &str,
        start: MatRef<'_, T>,
        set_or_prox: impl IntoProx<T, Kind>,
    ) -> BlockId {
        self.proxes.push(set_or_prox.into_prox());
        self.blocks.push_matrix(name, start)
    }

    /// Adds a smooth term to the objective.
    pub fn add_term(&mut self, term: impl SmoothTerm<T> + 'static) {
        self.terms.push(Box::new(term));
    }

    /// The blocks, at their starting values.
    pub fn blocks(&self) -> &Blocks<T> {
        &self.blocks
    }

    /// The objective at the starting values, as they were given. Sets count as zero.
    ///
    /// # Errors
    /// If a part refuses its blocks, or its value is not finite.
    pub fn objective(&mut self) -> Result<T> {
        self.prepare()?;
        self.evaluate(0, None)
    }

    /// Checks the starts, and lets every part check its sizes.
    pub(crate) fn prepare(&mut self) -> Result<()> {
        if self.proxes.is_empty() {
            let advice = "the problem has no block: add one with `add_block`";
            return Err(Error::Assembly(advice.into()));
        }
        for (block, prox) in self.blocks.ids().zip(&mut self.proxes) {
            let start = &self.blocks[block];
            require::data(&format!("block `{}`", self.blocks.name(block)), start)?;
            self.blocks
                .require_shape(block, prox.shape(), prox.name())?;
            prox.prepare(start.len())?;
        }
        (self.terms.iter_mut()).try_for_each(|term| term.prepare(&self.blocks))
    }

    /// Lets every term refuse the current point as an answer.
    pub(crate) fn validate_answer(&mut self) -> Result<()> {
        (self.terms.iter_mut()).try_for_each(|term| term.validate_answer(&self.blocks))
    }

    /// The objective. If it is not finite, the error blames the block `last_moved` if it can.
    pub(crate) fn evaluate(&mut self, iteration: usize, last_moved: Option<BlockId>) -> Result<T> {
        let blocks = &self.blocks;
        let mut total = T::zero();
        for term in &mut self.terms {
            total += term.value(blocks);
            if !total.is_finite() {
                let mut suspects = last_moved.into_iter().chain(blocks.ids());
                let block = suspects.find(|&block| term.depends_on(block));
                let block = block.map_or("", |block| blocks.name(block));
                return Err(Error::not_finite("value", term.name(), block, iteration));
            }
        }
        for (block, prox) in blocks.ids().zip(&mut self.proxes) {
            total += prox.value(&blocks[block]);
            if !total.is_finite() {
                let block = blocks.name(block);
                return Err(Error::not_finite("value", prox.name(), block, iteration));
            }
        }
        Ok(total)
    }
}

impl<T: Real> Default for Problem<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> fmt::Debug for Problem<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let blocks = (self.blocks.ids().zip(&self.proxes))
            .map(|(id, prox)| (self.blocks.name(id), self.blocks[id].len(), prox.name()));
        let terms = self.terms.iter().map(|term| term.name());
        (formatter.debug_struct("Problem"))
            .field("blocks", &blocks.collect::<Vec<_>>())
            .field("terms", &terms.collect::<Vec<_>>())
            .finish()
    }
}
