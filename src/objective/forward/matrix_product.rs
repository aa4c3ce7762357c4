use std::fmt;

use super::Forward;
use super::bilinear::{Bilinear, BilinearBound};
use crate::numerics::linalg::matrix;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::{BlockId, Blocks, Curvature};

/// The product `W H` of two blocks that were [added as matrices](crate::Problem::add_matrix). Like
/// them, the prediction and its data are held column after column.
///
/// For plain least squares with nothing missing, [`MatrixProductFit`](crate::terms::MatrixProductFit)
/// is faster.
///
/// ```
/// use pendantss::{Problem, faer::mat, forward::MatrixProduct, potentials::Square};
/// use pendantss::{sets::NonNegative, terms::Fit};
///
/// let mut problem = Problem::new();
/// let w = problem.add_matrix("W", mat![[1.0], [2.0]].as_ref(), NonNegative);
/// let h = problem.add_matrix("H", mat![[3.0, 4.0]].as_ref(), NonNegative);
/// problem.add_term(Fit::new(MatrixProduct::new(w, h), &[3.0, f64::NAN, 4.0, 9.0], Square));
/// assert_eq!(problem.objective()?, 0.5);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct MatrixProduct<T: Real = f64> {
    left: BlockId,
    right: BlockId,
    /// The rows of `W`, and of `H`.
    height: usize,
    rank: usize,
    bound: BilinearBound<T>,
}

impl<T: Real> MatrixProduct<T> {
    /// The model that predicts the product `left · right`. Shapes are checked at assembly.
    pub fn new(left: BlockId, right: BlockId) -> Self {
        Self {
            left,
            right,
            height: 0,
            rank: 0,
            bound: BilinearBound::default(),
        }
    }

    /// The other factor, and which one `block` is.
    fn partner(&self, block: BlockId) -> (BlockId, Factor) {
        let (is_left, height, rank) = (block == self.left, self.height, self.rank);
        (
            if is_left { self.right } else { self.left },
            Factor {
                is_left,
                height,
                rank,
            },
        )
    }
}

/// The product as a linear map of one factor.
#[derive(Clone, Copy)]
struct Factor {
    is_left: bool,
    height: usize,
    rank: usize,
}

impl<T: Real> Bilinear<T> for Factor {
    fn apply(&mut self, own: &[T], partner: &[T], out: &mut [T]) {
        let (left, right) = if self.is_left {
            (own, partner)
        } else {
            (partner, own)
        };
        matrix::multiply(
            out,
            matrix::view(left, self.height),
            matrix::view(right, self.rank),
        );
    }

    fn apply_adjoint(&mut self, rows: &[T], partner: &[T], out: &mut [T]) {
        let rows = matrix::view(rows, self.height);
        if self.is_left {
            matrix::multiply(out, rows, matrix::view(partner, self.rank).transpose());
        } else {
            matrix::multiply(out, matrix::view(partner, self.height).transpose(), rows);
        }
    }
}

impl<T: Real> Forward<T> for MatrixProduct<T> {
    fn predict(&mut self, blocks: &Blocks<T>, out: &mut [T]) {
        let (right, mut left) = self.partner(self.left);
        left.apply(&blocks[self.left], &blocks[right], out);
    }

    fn apply_adjoint(&mut self, blocks: &Blocks<T>, block: BlockId, rows: &[T], out: &mut [T]) {
        let (partner, mut factor) = self.partner(block);
        factor.apply_adjoint(rows, &blocks[partner], out);
    }

    fn depends_on(&self, block: BlockId) -> bool {
        block == self.left || block == self.right
    }

    fn apply_jacobian(
        &mut self,
        blocks: &Blocks<T>,
        block: BlockId,
        direction: &[T],
        out: &mut [T],
    ) -> bool {
        let (partner, mut factor) = self.partner(block);
        factor.apply(direction, &blocks[partner], out);
        true
    }

    fn curvature(
        &mut self,
        blocks: &Blocks<T>,
        block: BlockId,
        weights: &[T],
        curvature: &mut Curvature<T>,
    ) {
        let (partner, factor) = self.partner(block);
        self.bound.add(factor, &blocks[partner], weights, curvature);
    }

    fn prepare(&mut self, blocks: &Blocks<T>, samples: usize) -> Result<()> {
        let lens = [blocks.get(self.left)?.len(), blocks.get(self.right)?.len()];
        let ((height, rank), (inner, width)) = (blocks.shape(self.left), blocks.shape(self.right));
        if self.left == self.right {
            let advice = "`MatrixProduct` has one block as both factors: add a block for each";
            return Err(Error::Assembly(advice.into()));
        }
        if rank != inner {
            return Err(Error::Assembly(format!(
                "`MatrixProduct` needs two blocks whose shapes multiply, but `{}` is {height} × {rank} and \
                 `{}` is {inner} × {width}: add each with `add_matrix`",
                blocks.name(self.left),
                blocks.name(self.right)
            )));
        }
        require::length(
            &format!("the data of a {height} × {width} `MatrixProduct`"),
            height * width,
            samples,
        )?;
        (self.height, self.rank) = (height, rank);
        self.bound = BilinearBound::new(lens, samples);
        Ok(())
    }
}

impl<T: Real> fmt::Debug for MatrixProduct<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("MatrixProduct"))
            .field("left", &self.left)
            .field("right", &self.right)
            .finish_non_exhaustive()
    }
}
