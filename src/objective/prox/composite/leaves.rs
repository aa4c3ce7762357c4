//! A plain part of a combination, with what it is applied to.

use std::sync::Arc;

use crate::numerics::linalg::vector;
use crate::numerics::{Real, Result};
use crate::objective::operators::LinearOperator;
use crate::objective::prox::Prox;

/// A transform leaves of a zero up to this many roundings of its largest output.
const ROUNDINGS: f64 = 64.0;

/// `operator · x − data`.
#[derive(Clone)]
pub(super) struct Argument<T: Real> {
    pub operator: Box<dyn LinearOperator<T>>,
    pub data: Arc<Vec<T>>,
}

impl<T: Real> Argument<T> {
    /// This one applied to `inner`: `A (B x − z) − y` is `A B x − (y + A z)`.
    pub fn after(mut self, inner: Option<Self>) -> Result<Self> {
        let Some(inner) = inner else { return Ok(self) };
        let mut carried = self.data.to_vec();
        self.operator.apply(&inner.data, &mut carried);
        vector::add_scaled(&mut carried, T::one(), &self.data);
        Ok(Self {
            operator: inner.operator.then(self.operator)?,
            data: carried.into(),
        })
    }
}

/// `part(A x − y)`, where the part is no combination. With no argument it is `part(x)`.
#[derive(Clone)]
pub(crate) struct Leaf<T: Real> {
    pub part: Box<dyn Prox<T>>,
    pub(super) argument: Option<Argument<T>>,
    has_data: bool,
    /// Workspaces, sized at their first use: two of the rows, and one of the block.
    image: Vec<T>,
    moved: Vec<T>,
    back: Vec<T>,
}

impl<T: Real> Leaf<T> {
    pub(super) fn new(part: Box<dyn Prox<T>>, argument: Option<Argument<T>>) -> Self {
        let has_data = argument
            .as_ref()
            .is_some_and(|argument| argument.data.iter().any(|&y| y != T::zero()));
        Self {
            part,
            argument,
            has_data,
            image: Vec::new(),
            moved: Vec::new(),
            back: Vec::new(),
        }
    }

    /// The length of `A x`, for an `x` of `len` entries.
    pub fn rows(&self, len: usize) -> usize {
        (self.argument.as_ref()).map_or(len, |argument| argument.data.len())
    }

    /// The data `y`, unless they are all zero.
    pub fn data(&self) -> Option<&[T]> {
        self.argument
            .as_ref()
            .filter(|_| self.has_data)
            .map(|argument| &argument.data[..])
    }

    /// `out ← A x`.
    pub fn apply(&mut self, x: &[T], out: &mut [T]) {
        match &mut self.argument {
            Some(argument) => argument.operator.apply(x, out),
            None => out.copy_from_slice(x),
        }
    }

    /// `out ← Aᵀ y`.
    pub fn apply_adjoint(&mut self, y: &[T], out: &mut [T]) {
        match &mut self.argument {
            Some(argument) => argument.operator.apply_adjoint(y, out),
            None => out.copy_from_slice(y),
        }
    }

    /// Whether its proximity operator is the part's own, seen through the operator.
    pub fn has_prox(&self) -> bool {
        (self.argument.as_ref()).is_none_or(|argument| argument.operator.is_orthonormal())
    }

    /// The proximity operator, if it [has one](Self::has_prox).
    pub fn prox(&mut self, x: &mut [T], step: T) {
        if self.argument.is_none() {
            return self.part.prox(x, step);
        }
        self.find_image(x);
        self.moved.clone_from(&self.image);
        self.part.prox(&mut self.moved, step);
        self.add_change(x);
    }

    /// Adds to `out` the adjoint of what the part changed in the image.
    pub(super) fn add_change(&mut self, out: &mut [T]) {
        let (mut change, mut back) = (
            std::mem::take(&mut self.moved),
            std::mem::take(&mut self.back),
        );
        vector::add_scaled(&mut change, -T::one(), &self.image);
        back.resize(out.len(), T::zero());
        self.apply_adjoint(&change, &mut back);
        vector::add_scaled(out, T::one(), &back);
        (self.moved, self.back) = (change, back);
    }

    /// The distance from `A x − y` to the part's domain, and the size of what cancels in it.
    pub(super) fn distance(&mut self, x: &[T]) -> (T, T) {
        self.find_image(x);
        self.moved.clone_from(&self.image);
        self.part.make_feasible(&mut self.moved);
        let size = vector::norm(&self.image) + self.data().map_or(T::zero(), vector::norm);
        (vector::distance(&self.moved, &self.image), size)
    }

    /// The part's value at `x`, or at the nearest image that lies in its domain.
    pub fn value(&mut self, x: &[T]) -> T {
        self.find_image(x);
        if !self.part.is_convex() && self.argument.is_some() {
            // A penalty that counts entries would count what rounding leaves of the zeros.
            let largest = vector::largest(&self.image).max(-vector::smallest(&self.image));
            let rounding = T::of(ROUNDINGS) * T::epsilon() * largest;
            (self.image.iter_mut().filter(|u| u.abs() <= rounding)).for_each(|u| *u = T::zero());
        }
        self.part.make_feasible(&mut self.image);
        self.part.value(&self.image)
    }

    fn find_image(&mut self, x: &[T]) {
        let mut image = std::mem::take(&mut self.image);
        image.resize(self.rows(x.len()), T::zero());
        self.apply(x, &mut image);
        if let Some(data) = self.data() {
            vector::add_scaled(&mut image, -T::one(), data);
        }
        self.image = image;
    }
}
