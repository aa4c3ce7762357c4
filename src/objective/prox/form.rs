//! What a built-in part is made of, so that a combination can use a closed form or exact derivatives.

use super::composite::Composite;
use super::entrywise::Entrywise;
use super::groups::Groups;
use super::piecewise_linear::PiecewiseLinear;
use crate::numerics::Real;
use crate::objective::sets::ConvexSet;

/// The structure of a set or a penalty. It cannot be named outside the crate: a plug-in is opaque,
/// and combines through its proximity operator alone.
pub enum Form<'a, T: Real> {
    Opaque,
    /// A set with an interval for each entry.
    Intervals,
    Entrywise(&'a Entrywise<T>),
    /// `λ Σ ‖x_G‖`.
    Groups(T, &'a Groups),
    /// A corner in each entry.
    Corners(&'a PiecewiseLinear<T>),
    /// `λ Σ |xₙ₊₁ − xₙ|`.
    Variation(T),
    /// A Euclidean ball's radius and centre.
    Ball(T, Option<&'a [T]>),
    Polyhedron(&'a dyn Polyhedron<T>),
    Composite(&'a Composite<T>),
    Intersection(&'a [Box<dyn ConvexSet<T>>]),
}

/// Takes a constraint: the `(entry, weight)` pairs of a sum, and the interval that it lies in.
pub type Constrain<'a, T> = &'a mut dyn FnMut(&[(usize, T)], (T, T));

/// A set that is made of linear constraints.
pub trait Polyhedron<T> {
    /// Shows `constrain` each constraint on `len` entries.
    fn constraints(&self, len: usize, constrain: Constrain<'_, T>);
}

impl<T: Real> Form<'_, T> {
    /// Whether it is a set with an interval for each entry.
    pub(crate) fn is_box(&self) -> bool {
        match self {
            Self::Intersection(sets) => sets.iter().all(|set| set.is_separable()),
            form => matches!(form, Self::Intervals),
        }
    }

    /// Whether it is known to be finite everywhere.
    pub(crate) fn is_finite(&self) -> bool {
        match self {
            Self::Entrywise(penalty) => penalty.bounds.is_none(),
            form => matches!(
                form,
                Self::Groups(..) | Self::Variation(_) | Self::Corners(_)
            ),
        }
    }

    /// Whether an operator stands between the block and some part.
    pub(crate) fn has_operator(&self) -> bool {
        match self {
            Self::Composite(composite) => composite.has_operator(),
            Self::Intersection(sets) => sets.iter().any(|set| set.form().has_operator()),
            _ => false,
        }
    }
}
