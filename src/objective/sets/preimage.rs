use super::ConvexSet;
use crate::numerics::{Real, Result};
use crate::objective::Face;
use crate::objective::prox::{Accuracy, Composite, Form, Prox};

/// The points `x` for which `A x`, or `A x − y`, lies in a set. It is made by
/// [`through`](ConvexSet::through) and [`of_residual`](ConvexSet::of_residual).
///
/// The projection is the inner solve of a [`Composite`], and holds to rounding in any diagonal
/// metric. Further sets and penalties join the same solve.
///
/// ```
/// use pendantss::sets::{Ball, ConvexSet};
/// use pendantss::{faer::mat, operators::Dense};
///
/// // |x₀ + x₁ − 5| ≤ 1.
/// let mut set = Ball::l2(1.0)?.of_residual(Dense::new(mat![[1.0, 1.0]].as_ref())?, &[5.0]);
/// let mut x = [0.0_f64; 2];
/// set.project(&mut x);
/// assert!((x[0] - 2.0).abs() < 1e-12);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a set counts only once it is given to `Problem::add_block`"]
pub struct Preimage<T: Real = f64>(pub(super) Composite<T>);

impl<T: Real> ConvexSet<T> for Preimage<T> {
    fn project(&mut self, x: &mut [T]) {
        if !self.0.plainly_contains(x) {
            self.0.prox(x, T::one());
        }
    }

    fn project_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        self.0.prox_in_metric(x, weights)
    }

    fn accuracy(&self) -> Accuracy {
        self.0.accuracy()
    }

    fn face(&mut self, x: &[T], face: &mut Face<T>) {
        self.0.face(x, face);
    }

    fn prepare(&mut self, len: usize) -> Result<()> {
        self.0.prepare(len)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn form(&self) -> Form<'_, T> {
        self.0.form()
    }
}
