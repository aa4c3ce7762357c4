//! Closed convex sets, to constrain a block.

mod affine;
mod ball;
mod bounds;
mod from_fn;
mod half_space;
mod intersection;
mod kernel_shapes;
mod monotone;
mod non_negative;
mod pooling;
mod preimage;
mod product;
mod second_order_cone;
mod simplex;
mod support;
mod unconstrained;

use dyn_clone::DynClone;

pub use affine::Affine;
pub use ball::Ball;
pub use bounds::Bounds;
pub use from_fn::from_fn;
pub use half_space::{HalfSpace, Hyperplane};
pub use intersection::Intersection;
pub use kernel_shapes::{Symmetric, Unimodal};
pub use monotone::Monotone;
pub use non_negative::NonNegative;
pub use preimage::Preimage;
pub use product::Product;
pub use second_order_cone::SecondOrderCone;
pub use simplex::Simplex;
pub use support::Support;
pub use unconstrained::Unconstrained;

use crate::numerics::{Real, Result};
use crate::objective::Face;
use crate::objective::operators::LinearOperator;
use crate::objective::prox::{Accuracy, Composite, Form, IntoProx};

/// A non-empty closed convex set: the paper's `C₁` and `C₂`.
///
/// Only the Euclidean projection is required. A step in a diagonal metric needs the projection in
/// that metric, which differs unless the set is separable; when a set does not give it, it is
/// computed iteratively from the Euclidean one.
///
/// ```
/// use pendantss::ConvexSet;
///
/// /// Vectors that read the same in both directions.
/// #[derive(Clone)]
/// struct Symmetric;
///
/// impl ConvexSet for Symmetric {
///     fn project(&mut self, x: &mut [f64]) {
///         for n in 0..x.len() / 2 {
///             let mirror = x.len() - 1 - n;
///             x[n] = (x[n] + x[mirror]) / 2.0;
///             x[mirror] = x[n];
///         }
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `ConvexSet`",
    note = "if this is a `Result`, the constructor can fail: add `?` after it"
)]
pub trait ConvexSet<T: Real = f64>: DynClone + Send + Sync {
    /// Replaces `x` by the nearest point of the set.
    fn project(&mut self, x: &mut [T]);

    /// Whether the set constrains each entry on its own, as a box does. The Euclidean projection is
    /// then right in every diagonal metric.
    fn is_separable(&self) -> bool {
        false
    }

    /// Replaces `x` by the point `z` of the set that minimises `Σ weights[n] (z[n] − x[n])²`, and
    /// returns `true`; or leaves `x` alone and returns `false`, for the general method to take
    /// over. The weights are positive.
    #[must_use]
    fn project_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        let _ = weights;
        if self.is_separable() {
            self.project(x);
        }
        self.is_separable()
    }

    /// Projects some entries alone, as coordinate descent needs. A [separable](Self::is_separable)
    /// set can leave this out, since its bounds are found from its projection.
    ///
    /// Here `x` holds the block's entries `first`, `first + stride`, and so on. If the set does not
    /// tie them to the rest, project them and return `true`. Otherwise leave `x` alone and return
    /// `false`, as the default does.
    #[must_use]
    fn project_entries(&mut self, first: usize, stride: usize, x: &mut [T]) -> bool {
        let _ = (first, stride, x);
        false
    }

    /// Says whether the projection is exact, as the default assumes. One that iterates must say so
    /// here, or its errors could raise the objective unnoticed.
    fn accuracy(&self) -> Accuracy {
        Accuracy::Exact
    }

    /// Whether `x` is in the set, give or take `tolerance`. The default asks whether projecting
    /// moves any entry by more than that.
    fn contains(&mut self, x: &[T], tolerance: T) -> bool {
        let mut nearest = x.to_vec();
        self.project(&mut nearest);
        (x.iter().zip(nearest)).all(|(&x, nearest)| (x - nearest).abs() <= tolerance)
    }

    /// Describes the [`Face`] of the set that `x` lies on, for a Newton step to keep to. The default
    /// finds the bounds of a separable set by itself. For another set it says nothing: the step is
    /// then projected, which is right but slow wherever the constraint is active, and a covariance is
    /// refused there.
    fn face(&mut self, x: &[T], face: &mut Face<T>) {
        if self.is_separable() {
            face.bound_by_box(x.len(), |corner| self.project(corner));
        } else {
            face.mark_partial();
        }
    }

    /// The numbers of rows and columns, for a set of matrices. A [matrix
    /// block](crate::Problem::add_matrix) of another shape is then refused at assembly.
    fn shape(&self) -> Option<(usize, usize)> {
        None
    }

    /// Called at assembly with the block's length.
    ///
    /// # Errors
    /// If the set has no point with that many entries.
    fn prepare(&mut self, len: usize) -> Result<()> {
        let _ = len;
        Ok(())
    }

    /// The name in error messages. The default is the type's.
    fn name(&self) -> &str {
        crate::numerics::error::type_name::<Self>()
    }

    /// What a built-in set is made of. A plug-in leaves this as it is.
    #[doc(hidden)]
    fn form(&self) -> Form<'_, T> {
        Form::Opaque
    }

    /// The points `x` for which `A x` lies in this set.
    fn through(self, operator: impl LinearOperator<T> + 'static) -> Preimage<T>
    where
        Self: Sized + 'static,
    {
        Preimage(Composite::composed(
            self.into_prox(),
            Box::new(operator),
            None,
        ))
    }

    /// The points `x` for which `A x − y` lies in this set, for the operator `A` and the data `y`.
    fn of_residual(self, operator: impl LinearOperator<T> + 'static, data: &[T]) -> Preimage<T>
    where
        Self: Sized + 'static,
    {
        Preimage(Composite::composed(
            self.into_prox(),
            Box::new(operator),
            Some(data),
        ))
    }
}

dyn_clone::clone_trait_object!(<T> ConvexSet<T> where T: Real);

/// Whether a constraint with this much `slack` holds with equality, give or take the rounding of a
/// projection on it, for terms of this `size`.
fn is_tight<T: Real>(slack: T, size: T) -> bool {
    slack <= T::epsilon().powf(T::of(0.75)) * size
}
