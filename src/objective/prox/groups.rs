//! Disjoint groups of entries, with the pairs of images and complex numbers held in no memory.

use std::sync::Arc;

/// It cannot be named outside the crate.
#[derive(Clone, Debug)]
pub enum Groups {
    Listed(Arc<Vec<Vec<usize>>>),
    /// This many pairs `(2n, 2n + 1)`.
    Neighbours(usize),
    /// This many pairs, with one entry from each half.
    Halves(usize),
}

impl Groups {
    /// The groups of this list, in their shortest form.
    pub(super) fn of(list: Vec<Vec<usize>>) -> Self {
        let count = list.len();
        let are = |pair: &dyn Fn(usize) -> [usize; 2]| {
            count > 0 && (0..count).all(|n| list[n] == pair(n))
        };
        if are(&|n| [2 * n, 2 * n + 1]) {
            Self::Neighbours(count)
        } else if are(&|n| [n, count + n]) {
            Self::Halves(count)
        } else {
            Self::Listed(Arc::new(list))
        }
    }

    /// Shows `visit` each group.
    #[inline]
    pub(super) fn for_each(&self, mut visit: impl FnMut(&[usize])) {
        match *self {
            Self::Listed(ref list) => list.iter().for_each(|group| visit(group)),
            Self::Neighbours(count) => (0..count).for_each(|n| visit(&[2 * n, 2 * n + 1])),
            Self::Halves(count) => (0..count).for_each(|n| visit(&[n, count + n])),
        }
    }

    /// The last entry that is in a group.
    pub(super) fn last(&self) -> Option<usize> {
        match *self {
            Self::Listed(ref list) => list.iter().flatten().copied().max(),
            Self::Neighbours(count) | Self::Halves(count) => count.saturating_mul(2).checked_sub(1),
        }
    }
}
