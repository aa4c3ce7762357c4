//! Sums of sets and non-smooth penalties, each on the block or on an operator's output.

mod assembly;
mod closed_form;
mod leaves;
mod polyhedron;
mod split;
mod terms;

use std::fmt;

use self::assembly::Assembly;
use self::leaves::Argument;
pub(crate) use self::leaves::Leaf;
pub(crate) use self::split::Split;
use super::{Accuracy, Form, IntoProx, Prox};
use crate::numerics::linalg::matrix::Shape;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::Face;
use crate::objective::operators::LinearOperator;

/// Several sets and non-smooth penalties that act on one block together, each on the block itself
/// or on an operator's output. You get one from [`plus`](Prox::plus), [`within`](Prox::within),
/// [`through`](Prox::through) or [`of_residual`](Prox::of_residual), and give it to the block as
/// you would any penalty.
///
/// Its proximity operator is in closed form where one is known, as through an
/// [orthonormal](LinearOperator::is_orthonormal) operator. Otherwise an inner solve finds it to
/// rounding, in a diagonal metric too, starting from where the last one ended; every part must then be
/// convex. Bounds on the block's own entries hold exactly, and other constraints to rounding. Sizes
/// are checked at assembly, where constraints that no point meets are refused too. The value may be
/// infinite outside the constraints, so a fixed block must meet them.
///
/// ```
/// use pendantss::operators::Differences;
/// use pendantss::{Prox, prox::Sparsity, sets::NonNegative};
///
/// // A trend that is piecewise linear and not negative.
/// let mut trend = Sparsity::l1(10.0)?.through(Differences::new(3, 2)?).within(NonNegative);
/// let mut x = [-3.0_f64, 1.0, 2.0];
/// trend.prox(&mut x, 1.0);
/// assert!(x[0] == 0.0 && (x[1] - 1.0).abs() < 1e-12 && (x[2] - 2.0).abs() < 1e-12);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a penalty counts only once it is given to `Problem::add_block`"]
pub struct Composite<T: Real = f64> {
    parts: Vec<Box<dyn Prox<T>>>,
    /// What the parts are applied to; the block itself if there is none.
    argument: Option<Argument<T>>,
    name: String,
    shape: Option<Shape>,
    assembly: Option<Box<Assembly<T>>>,
}

impl<T: Real> Composite<T> {
    pub(crate) fn sum(parts: Vec<Box<dyn Prox<T>>>) -> Self {
        let names: Vec<_> = parts.iter().map(|part| part.name()).collect();
        Self {
            name: names.join(" + "),
            shape: parts.iter().find_map(|part| part.shape()),
            parts,
            argument: None,
            assembly: None,
        }
    }

    /// `part(operator · x − data)`.
    pub(crate) fn composed(
        part: Box<dyn Prox<T>>,
        operator: Box<dyn LinearOperator<T>>,
        data: Option<&[T]>,
    ) -> Self {
        let name = format!(
            "({})(A x{})",
            part.name(),
            if data.is_some() { " − y" } else { "" }
        );
        let data = data.map_or_else(|| vec![T::zero(); operator.output_len()], <[T]>::to_vec);
        Self {
            parts: vec![part],
            argument: Some(Argument {
                operator,
                data: data.into(),
            }),
            name,
            shape: None,
            assembly: None,
        }
    }

    /// Gives it a name of its own, and the shape of matrix that it is for.
    pub(super) fn named(self, name: &str, shape: Shape) -> Self {
        Self {
            name: name.to_owned(),
            shape: Some(shape),
            ..self
        }
    }

    pub(super) fn parts(&self) -> &[Box<dyn Prox<T>>] {
        &self.parts
    }

    pub(super) fn has_operator(&self) -> bool {
        self.argument.is_some() || self.parts.iter().any(|part| part.form().has_operator())
    }

    /// Whether `x` meets every constraint to rounding, where that is cheaper to tell than to project.
    pub(crate) fn plainly_contains(&mut self, x: &[T]) -> bool {
        (self.assembled(x.len())).is_some_and(|assembly| assembly.plainly_contains(x))
    }

    /// The assembly for `len` entries, made now if `prepare` was never called.
    fn assembled(&mut self, len: usize) -> Option<&mut Assembly<T>> {
        if self
            .assembly
            .as_ref()
            .is_none_or(|assembly| assembly.len != len)
        {
            self.prepare(len).ok()?;
        }
        self.assembly.as_deref_mut()
    }

    /// Lets the assembly change `x`. If there can be none, `x` becomes NaN, which the solver reports.
    fn change<R: Default>(
        &mut self,
        x: &mut [T],
        work: impl FnOnce(&mut Assembly<T>, &mut [T]) -> R,
    ) -> R {
        match self.assembled(x.len()) {
            Some(assembly) => work(assembly, x),
            None => {
                x.fill(T::nan());
                R::default()
            }
        }
    }
}

impl<T: Real> Split<T> {
    /// The plain parts of any set or penalty on `len` entries.
    pub(crate) fn of(whole: &(dyn Prox<T> + 'static), len: usize) -> Result<Self> {
        let mut leaves = Vec::new();
        flatten(dyn_clone::clone_box(whole), None, len, &mut leaves)?;
        Self::new(leaves, len, whole.name())
    }
}

/// Adds to `leaves` the plain parts of `part`, prepared, where `part` is applied to `argument`.
fn flatten<T: Real>(
    mut part: Box<dyn Prox<T>>,
    argument: Option<Argument<T>>,
    len: usize,
    leaves: &mut Vec<Leaf<T>>,
) -> Result<()> {
    let found = argument
        .as_ref()
        .map_or(len, |argument| argument.data.len());
    let (members, argument) = match part.form() {
        Form::Composite(Composite {
            parts,
            argument: Some(own),
            name,
            ..
        }) => {
            require::length(
                &format!("the input of `{name}`"),
                own.operator.input_len(),
                found,
            )?;
            let data = format!("the data of `{name}`");
            require::length(&data, own.operator.output_len(), own.data.len())?;
            require::data(&data, &own.data)?;
            (parts.clone(), Some(own.clone().after(argument)?))
        }
        Form::Composite(sum) => (sum.parts.clone(), argument),
        Form::Intersection(sets) => (
            sets.iter().map(|set| set.clone().into_prox()).collect(),
            argument,
        ),
        _ => {
            part.prepare(found)?;
            leaves.push(Leaf::new(part, argument));
            return Ok(());
        }
    };
    (members.into_iter()).try_for_each(|member| flatten(member, argument.clone(), len, leaves))
}

impl<T: Real> Prox<T> for Composite<T> {
    fn value(&mut self, x: &[T]) -> T {
        (self.assembled(x.len())).map_or(T::nan(), |assembly| assembly.value(x))
    }

    fn prox(&mut self, x: &mut [T], step: T) {
        self.change(x, |assembly, x| assembly.prox(x, step));
    }

    fn prox_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        self.change(x, |assembly, x| assembly.prox_in_metric(x, weights))
    }

    fn prox_entries(&mut self, first: usize, stride: usize, x: &mut [T], step: T) -> bool {
        let only = self.assembly.as_deref_mut().and_then(Assembly::only_part);
        only.is_some_and(|part| part.prox_entries(first, stride, x, step))
    }

    fn is_convex(&self) -> bool {
        self.parts.iter().all(|part| part.is_convex())
    }

    fn accuracy(&self) -> Accuracy {
        (self.assembly.as_deref()).map_or(Accuracy::Converged, Assembly::accuracy)
    }

    fn make_feasible(&mut self, x: &mut [T]) {
        self.change(x, Assembly::make_feasible);
    }

    fn face(&mut self, x: &[T], face: &mut Face<T>) {
        match self.assembled(x.len()) {
            Some(assembly) => assembly.face(x, face),
            None => face.hold(x),
        }
    }

    fn shape(&self) -> Option<(usize, usize)> {
        self.shape
    }

    fn prepare(&mut self, len: usize) -> Result<()> {
        self.assembly = None;
        let mut shapes = self.parts.iter().filter_map(|part| part.shape());
        if let Some(first) = shapes.next()
            && let Some(other) = shapes.find(|&other| other != first)
        {
            return Err(Error::Assembly(format!(
                "the parts of `{}` are for matrices of different shapes, {} × {} and {} × {}",
                self.name, first.0, first.1, other.0, other.1
            )));
        }
        self.assembly = Some(Box::new(Assembly::new(
            Split::of(self, len)?,
            len,
            &self.name,
        )?));
        Ok(())
    }

    fn name(&self) -> &str {
        &self.name
    }

    fn form(&self) -> Form<'_, T> {
        Form::Composite(self)
    }
}

impl<T: Real> fmt::Debug for Composite<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}
