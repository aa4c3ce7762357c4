use std::fmt;

use super::Prox;
use crate::numerics::linalg::decompositions::SingularValues;
use crate::numerics::linalg::matrix::{self, Shape};
use crate::numerics::{Real, Result, require};

/// The nuclear norm of a matrix, `λ` times the sum of its singular values, which lowers its rank.
/// Convex.
///
/// The proximity operator shrinks the singular values. In a diagonal metric it has no closed form,
/// so the [`Lipschitz`](crate::metrics::Lipschitz) metric suits it best.
///
/// Cai, Candès and Shen, "A singular value thresholding algorithm for matrix completion", SIAM
/// Journal on Optimization 20, 2010.
///
/// ```
/// use pendantss::{Prox, prox::NuclearNorm};
///
/// let mut x = [3.0_f64, 0.0, 0.0, 0.5];
/// NuclearNorm::new(1.0, (2, 2))?.prox(&mut x, 1.0);
/// assert!((x[0] - 2.0).abs() < 1e-12 && x[3] == 0.0);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct NuclearNorm<T: Real = f64> {
    lambda: T,
    shape: Shape,
    /// Made at first use, once the shape is known to be the block's.
    decomposition: Option<SingularValues>,
    /// The last matrix whose singular values were summed, and their sum.
    known: (Vec<T>, f64),
}

impl<T: Real> NuclearNorm<T> {
    /// The penalty on a matrix of `shape`, which is (rows, columns).
    ///
    /// # Errors
    /// If `lambda` is negative or not finite, or the matrix is empty.
    pub fn new(lambda: T, shape: (usize, usize)) -> Result<Self> {
        matrix::area("the matrix of `NuclearNorm`", shape)?;
        Ok(Self {
            lambda: require::non_negative("lambda", lambda)?,
            shape,
            decomposition: None,
            known: (Vec::new(), 0.0),
        })
    }

    fn decomposition(&mut self) -> &mut SingularValues {
        (self.decomposition).get_or_insert_with(|| SingularValues::new(self.shape))
    }
}

impl<T: Real> Prox<T> for NuclearNorm<T> {
    fn value(&mut self, x: &[T]) -> T {
        if self.known.0 != x {
            self.known.1 = self.decomposition().of(x).iter().sum();
            x.clone_into(&mut self.known.0);
        }
        self.lambda * T::of(self.known.1)
    }

    fn prox(&mut self, x: &mut [T], step: T) {
        let threshold = (step * self.lambda).as_f64();
        self.known.1 =
            (self.decomposition()).map(x, |value| num_traits::clamp_min(value - threshold, 0.0));
        x.clone_into(&mut self.known.0);
    }

    fn make_feasible(&mut self, _: &mut [T]) {}

    fn shape(&self) -> Option<(usize, usize)> {
        Some(self.shape)
    }

    fn prepare(&mut self, len: usize) -> Result<()> {
        let (rows, columns) = self.shape;
        let what = format!("the {rows} × {columns} matrix of `NuclearNorm`");
        require::length(&what, rows * columns, len)
    }
}

impl<T: Real> fmt::Debug for NuclearNorm<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "NuclearNorm({:?}, {:?})",
            self.lambda, self.shape
        )
    }
}
