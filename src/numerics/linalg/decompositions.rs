//! `faer`'s decompositions, with workspaces that are kept, so that repeating one allocates nothing.

use std::mem::MaybeUninit;
use std::sync::Arc;

use faer::dyn_stack::{MemStack, StackReq};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{ColMut, Conj, MatMut, Par, Side};

use super::matrix::{self, Shape};
use crate::numerics::Real;

#[derive(Clone)]
struct Scratch(Vec<MaybeUninit<u8>>);

impl Scratch {
    fn new(need: StackReq) -> Self {
        Self(vec![MaybeUninit::new(0); need.unaligned_bytes_required()])
    }

    fn stack(&mut self) -> &mut MemStack {
        MemStack::new(&mut self.0)
    }
}

/// A sparse positive definite matrix of a fixed pattern, and its Cholesky factor.
#[derive(Clone)]
pub(crate) struct SparseCholesky {
    /// The upper triangle.
    pattern: Arc<SymbolicSparseColMat<usize>>,
    entries: Vec<f64>,
    symbolic: Arc<SymbolicCholesky<usize>>,
    factor: Vec<f64>,
    /// A column while it is summed.
    column: Vec<f64>,
    scratch: Scratch,
}

impl SparseCholesky {
    /// The upper triangle has the `rows[starts[j]..starts[j + 1]]` in column `j`, in rising order.
    /// Returns `None` if the factor would have more than `most_entries`.
    pub fn new(starts: Vec<usize>, rows: Vec<usize>, most_entries: usize) -> Option<Self> {
        let (size, entries) = (starts.len() - 1, vec![0.0; rows.len()]);
        let pattern = SymbolicSparseColMat::new_checked(size, size, starts, None, rows);
        let order = SymmetricOrdering::Amd;
        let symbolic =
            factorize_symbolic_cholesky(pattern.as_ref(), Side::Upper, order, Default::default());
        let symbolic = symbolic
            .ok()
            .filter(|found| found.len_val() <= most_entries)?;
        let to_factor = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        Some(Self {
            scratch: Scratch::new(
                to_factor.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)),
            ),
            factor: vec![0.0; symbolic.len_val()],
            column: vec![0.0; size],
            pattern: Arc::new(pattern),
            symbolic: Arc::new(symbolic),
            entries,
        })
    }

    /// The number of entries of the factor.
    pub fn len(&self) -> usize {
        self.factor.len()
    }

    /// Factors the matrix whose column `j`, down to the diagonal, `fill(j, zeros)` adds up. Returns
    /// whether it was positive definite to working precision.
    pub fn factor(&mut self, mut fill: impl FnMut(usize, &mut [f64])) -> bool {
        let (starts, rows) = (self.pattern.col_ptr(), self.pattern.row_idx());
        for (index, range) in starts.windows(2).enumerate() {
            fill(index, &mut self.column);
            let range = range[0]..range[1];
            for (entry, &row) in self.entries[range.clone()].iter_mut().zip(&rows[range]) {
                *entry = std::mem::take(&mut self.column[row]);
            }
        }
        let factored = self.symbolic.factorize_numeric_llt(
            &mut self.factor,
            SparseColMatRef::new((*self.pattern).as_ref(), &self.entries),
            Side::Upper,
            Default::default(),
            Par::Seq,
            self.scratch.stack(),
            Default::default(),
        );
        factored.is_ok()
    }

    /// Overwrites `b` with the solution.
    pub fn solve(&mut self, b: &mut [f64]) {
        let (b, stack) = (ColMut::from_slice_mut(b).as_mat_mut(), self.scratch.stack());
        LltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            b,
            Par::Seq,
            stack,
        );
    }
}

/// The thin singular value decomposition of matrices of one shape, in double precision.
#[derive(Clone)]
pub(crate) struct SingularValues {
    shape: Shape,
    entries: Vec<f64>,
    values: Vec<f64>,
    left: Vec<f64>,
    right: Vec<f64>,
    scratch: Scratch,
}

impl SingularValues {
    pub fn new((rows, columns): Shape) -> Self {
        let need =
            |kind| svd_scratch::<f64>(rows, columns, kind, kind, Par::Seq, Default::default());
        let rank = rows.min(columns);
        Self {
            shape: (rows, columns),
            entries: vec![0.0; rows * columns],
            values: vec![0.0; rank],
            left: vec![0.0; rows * rank],
            right: vec![0.0; columns * rank],
            scratch: Scratch::new(need(ComputeSvdVectors::Thin).or(need(ComputeSvdVectors::No))),
        }
    }

    /// The singular values, from the largest down; NaN if the matrix is not finite.
    pub fn of<T: Real>(&mut self, entries: &[T]) -> &[f64] {
        self.decompose(entries, false);
        &self.values
    }

    /// Replaces each singular value of the matrix by what `change` makes of it. Their order must be
    /// kept. Returns the sum of the new ones.
    pub fn map<T: Real>(&mut self, entries: &mut [T], change: impl Fn(f64) -> f64) -> f64 {
        self.decompose(entries, true);
        let (rows, columns) = self.shape;
        let mut rank = 0;
        for (vector, &value) in self.left.chunks_exact_mut(rows).zip(&self.values) {
            let changed = change(value);
            vector.iter_mut().for_each(|entry| *entry *= changed);
            rank += usize::from(changed != 0.0);
        }
        let left = matrix::view(&self.left[..rows * rank], rows);
        let right = matrix::view(&self.right[..columns * rank], columns);
        matrix::multiply(&mut self.entries, left, right.transpose());
        (entries.iter_mut().zip(&self.entries)).for_each(|(out, &entry)| *out = T::of(entry));
        self.values.iter().map(|&value| change(value)).sum()
    }

    fn decompose<T: Real>(&mut self, entries: &[T], with_vectors: bool) {
        let ((rows, columns), rank) = (self.shape, self.values.len());
        // Entries of about 1 keep the squares in range.
        let size = (entries.iter()).fold(f64::MIN_POSITIVE, |most, entry| {
            most.max(entry.as_f64().abs())
        });
        (self.entries.iter_mut().zip(entries))
            .for_each(|(out, entry)| *out = entry.as_f64() / size);
        let left = MatMut::from_column_major_slice_mut(&mut self.left, rows, rank);
        let right = MatMut::from_column_major_slice_mut(&mut self.right, columns, rank);
        let found = super::vector::all_finite(&self.entries)
            && svd(
                matrix::view(&self.entries, rows),
                ColMut::from_slice_mut(&mut self.values).as_diagonal_mut(),
                with_vectors.then_some(left),
                with_vectors.then_some(right),
                Par::Seq,
                self.scratch.stack(),
                Default::default(),
            )
            .is_ok();
        super::vector::scale(&mut self.values, if found { size } else { f64::NAN });
    }
}
