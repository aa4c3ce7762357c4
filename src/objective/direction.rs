//! A vector over several blocks.

use std::ops::Range;

use super::{BlockId, Blocks};
use crate::numerics::Real;

/// A vector over all the blocks that a joint step moves, with a slice for each.
///
/// A term meets it in [`hessian_product`](crate::SmoothTerm::hessian_product), both as the
/// direction that it multiplies and as the sum that it adds the result to.
#[derive(Clone, Debug)]
pub struct Direction<T: Real = f64> {
    pub(crate) stretches: Vec<(BlockId, Range<usize>)>,
    pub(crate) entries: Vec<T>,
}

impl<T: Real> Direction<T> {
    /// Zeros for each of `ids`, end to end.
    pub(crate) fn zeros(blocks: &Blocks<T>, ids: &[BlockId]) -> Self {
        let mut end = 0;
        let stretch = |&block: &BlockId| {
            let start = end;
            end += blocks[block].len();
            (block, start..end)
        };
        let stretches = ids.iter().map(stretch).collect();
        let entries = vec![T::zero(); end];
        Self { stretches, entries }
    }

    /// The current values of `ids`, end to end.
    pub(crate) fn current(blocks: &Blocks<T>, ids: &[BlockId]) -> Self {
        let mut point = Self::zeros(blocks, ids);
        point.read(blocks);
        point
    }

    /// The slice that belongs to `block`, or `None` if the step does not move that block.
    pub fn get(&self, block: BlockId) -> Option<&[T]> {
        self.range(block).map(|range| &self.entries[range])
    }

    /// The same slice as [`get`](Self::get) gives, for writing.
    pub fn get_mut(&mut self, block: BlockId) -> Option<&mut [T]> {
        self.range(block).map(|range| &mut self.entries[range])
    }

    /// Goes through the blocks that the step moves, each with its slice.
    pub fn iter(&self) -> impl Iterator<Item = (BlockId, &[T])> {
        (self.stretches.iter()).map(|(block, range)| (*block, &self.entries[range.clone()]))
    }

    pub(crate) fn range(&self, block: BlockId) -> Option<Range<usize>> {
        let stretch = self.stretches.iter().find(|stretch| stretch.0 == block);
        stretch.map(|stretch| stretch.1.clone())
    }

    /// Copies the blocks' current values in.
    pub(crate) fn read(&mut self, blocks: &Blocks<T>) {
        for (block, range) in &self.stretches {
            self.entries[range.clone()].copy_from_slice(&blocks[*block]);
        }
    }
}
