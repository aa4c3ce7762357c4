//! A combination's proximity operator: in closed form, or else by an inner solve.

use super::closed_form::Validity;
use super::split::{FEASIBLE_ROUNDINGS, Split};
use super::terms::add_terms;
use crate::numerics::{Error, Real, Result};
use crate::objective::Face;
use crate::objective::prox::lagrangian::{Lagrangian, Term};
use crate::objective::prox::{Accuracy, Prox};

#[derive(Clone)]
pub(super) struct Assembly<T: Real> {
    pub len: usize,
    split: Split<T>,
    closed_form: Validity,
    /// The inner solve, and the same for the constraints alone. Each is made when it is first needed,
    /// since it is large and an update may do without it.
    solve: Option<Lagrangian<T>>,
    domain: Option<Option<Lagrangian<T>>>,
    kept: Vec<T>,
}

impl<T: Real> Assembly<T> {
    pub fn new(split: Split<T>, len: usize, name: &str) -> Result<Self> {
        let closed_form = if split.rest.is_empty() {
            split.validity
        } else {
            Validity::Never
        };
        let mut assembly = Self {
            len,
            split,
            closed_form,
            solve: None,
            domain: None,
            kept: Vec::new(),
        };
        if closed_form == Validity::Always {
            return Ok(assembly);
        }
        let mut x = vec![T::zero(); len];
        assembly.make_feasible(&mut x);
        if assembly.value(&x).is_finite() {
            return Ok(assembly);
        }
        Err(Error::Assembly(format!(
            "`{name}` seems to be empty: no point was found that meets all its constraints. Widen \
             one of them, or replace it by a penalty"
        )))
    }

    fn terms(&self) -> Vec<Term<T>> {
        let mut terms = Vec::new();
        for leaf in self.split.leaves() {
            add_terms(leaf.clone(), self.len, &mut terms)
                .expect("the sizes were checked at assembly");
        }
        terms
    }

    fn solve(&mut self) -> &mut Lagrangian<T> {
        let solve = self
            .solve
            .take()
            .unwrap_or_else(|| Lagrangian::new(self.len, self.terms()));
        self.solve.insert(solve)
    }

    /// Whether it is one part behind an orthonormal operator.
    fn is_rotated(&self) -> bool {
        self.closed_form == Validity::Euclidean && self.split.has_operator()
    }

    /// The one part that it has come down to, if it has.
    pub fn only_part(&mut self) -> Option<&mut Box<dyn Prox<T>>> {
        match &mut self.split.direct[..] {
            [leaf] if self.closed_form == Validity::Always => Some(&mut leaf.part),
            _ => None,
        }
    }

    /// Without a closed form, a constraint counts as met if half of the digits agree.
    pub fn value(&mut self, x: &[T]) -> T {
        let (value, violation) = match &mut self.solve {
            Some(solve) => solve.value_and_violation(x),
            None if self.closed_form == Validity::Always => {
                return self
                    .split
                    .direct
                    .iter_mut()
                    .map(|leaf| leaf.part.value(x))
                    .sum();
            }
            None => (
                self.split.value(x).as_f64(),
                self.split.violation(x).0.as_f64(),
            ),
        };
        if violation > T::epsilon().sqrt().as_f64() {
            T::infinity()
        } else {
            T::of(value)
        }
    }

    pub fn prox(&mut self, x: &mut [T], step: T) {
        match self.closed_form {
            Validity::Never if step > T::zero() => self.solve().prox(x, |_| step.as_f64().recip()),
            Validity::Never => self.make_feasible(x),
            _ => (self.split.direct.iter_mut()).for_each(|leaf| leaf.prox(x, step)),
        }
    }

    pub fn prox_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        if self.closed_form == Validity::Always {
            // Only a part on its own can lack a metric, so none has changed `x` by then.
            return (self.split.direct.iter_mut()).all(|leaf| leaf.part.prox_in_metric(x, weights));
        }
        let can = !self.is_rotated() && self.solve().can_bear(weights);
        if can {
            self.solve().prox(x, |n| weights[n].as_f64());
        }
        can
    }

    pub fn accuracy(&self) -> Accuracy {
        if self.closed_form == Validity::Always || self.is_rotated() {
            return (self.split.leaves().map(|leaf| leaf.part.accuracy()).max())
                .unwrap_or(Accuracy::Exact);
        }
        match &self.solve {
            Some(solve) if !solve.converged => Accuracy::Unfinished,
            _ => Accuracy::Converged,
        }
    }

    pub fn plainly_contains(&mut self, x: &[T]) -> bool {
        if self.closed_form != Validity::Never || self.solve.is_some() {
            return false;
        }
        x.clone_into(&mut self.kept);
        // Bounds on the block's own entries must hold exactly.
        for leaf in self
            .split
            .direct
            .iter_mut()
            .filter(|leaf| leaf.argument.is_none())
        {
            leaf.part.make_feasible(&mut self.kept);
        }
        let (worst, squares) = self.split.violation(x);
        self.kept == x && squares.is_finite() && worst <= T::of(FEASIBLE_ROUNDINGS) * T::epsilon()
    }

    pub fn make_feasible(&mut self, x: &mut [T]) {
        if self.closed_form == Validity::Always {
            return (self.split.direct.iter_mut()).for_each(|leaf| leaf.part.make_feasible(x));
        }
        if self.split.leaves().all(|leaf| leaf.part.form().is_finite()) {
            return;
        }
        x.clone_into(&mut self.kept);
        if self.solve.is_none() && self.split.restore(x) {
            return;
        }
        x.copy_from_slice(&self.kept);
        if self.domain.is_none() {
            let terms: Vec<_> = self.terms().iter().filter_map(Term::domain).collect();
            self.domain = Some((!terms.is_empty()).then(|| Lagrangian::new(self.len, terms)));
        }
        if let Some(Some(domain)) = &mut self.domain {
            domain.clamp(x);
            if domain.value_and_violation(x).1 > FEASIBLE_ROUNDINGS * T::epsilon().as_f64() {
                x.copy_from_slice(&self.kept);
                domain.prox(x, |_| 1.0);
            }
        }
    }

    pub fn face(&mut self, x: &[T], face: &mut Face<T>) {
        if self.split.has_operator() {
            return face.hold(x);
        }
        let leaves = self.split.rest.iter_mut().chain(&mut self.split.direct);
        leaves.for_each(|leaf| leaf.part.face(x, face));
    }
}
