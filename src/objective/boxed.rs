//! A boxed part is a part, so that one chosen at run time goes wherever a plain one does.

use super::Face;
use super::operators::LinearOperator;
use super::prox::{Accuracy, Form, Prox};
use super::sets::ConvexSet;
use crate::numerics::linalg::columns::Columns;
use crate::numerics::{Real, Result};

/// Implements a trait for its own box. List every method, or its default would hide the part's.
macro_rules! forward {
    (
        $part:ident,
        &mut self { $($writer:ident($($argument:ident: $kind:ty),*) $(-> $written:ty)?;)* }
        &self { $($reader:ident($($input:ident: $sort:ty),*) -> $read:ty;)* }
    ) => {
        impl<T: Real> $part<T> for Box<dyn $part<T>> {
            $(fn $writer(&mut self, $($argument: $kind),*) $(-> $written)? {
                (**self).$writer($($argument),*)
            })*
            $(fn $reader(&self, $($input: $sort),*) -> $read {
                (**self).$reader($($input),*)
            })*
        }
    };
}

pub(crate) use forward;

forward! {
    ConvexSet,
    &mut self {
        project(x: &mut [T]);
        project_in_metric(x: &mut [T], weights: &[T]) -> bool;
        project_entries(first: usize, stride: usize, x: &mut [T]) -> bool;
        contains(x: &[T], tolerance: T) -> bool;
        face(x: &[T], face: &mut Face<T>);
        prepare(len: usize) -> Result<()>;
    }
    &self {
        is_separable() -> bool;
        accuracy() -> Accuracy;
        shape() -> Option<(usize, usize)>;
        form() -> Form<'_, T>;
        name() -> &str;
    }
}

forward! {
    Prox,
    &mut self {
        value(x: &[T]) -> T;
        prox(x: &mut [T], step: T);
        prox_in_metric(x: &mut [T], weights: &[T]) -> bool;
        prox_entries(first: usize, stride: usize, x: &mut [T], step: T) -> bool;
        make_feasible(x: &mut [T]);
        face(x: &[T], face: &mut Face<T>);
        prepare(len: usize) -> Result<()>;
    }
    &self {
        is_convex() -> bool;
        accuracy() -> Accuracy;
        shape() -> Option<(usize, usize)>;
        form() -> Form<'_, T>;
        name() -> &str;
    }
}

forward! {
    LinearOperator,
    &mut self {
        apply(x: &[T], out: &mut [T]);
        apply_adjoint(y: &[T], out: &mut [T]);
        squared_norm() -> T;
        diagonal_bound(weights: &[T], out: &mut [T]) -> bool;
        column(column: usize, entry: &mut dyn FnMut(usize, T)) -> bool;
    }
    &self {
        input_len() -> usize;
        output_len() -> usize;
        is_orthonormal() -> bool;
        stored() -> Option<Columns<'_, T>>;
        gain(frequency: T) -> Option<T>;
    }
}
