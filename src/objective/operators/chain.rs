//! One operator after another, made by [`LinearOperator::then`].

use super::{LinearOperator, diagonal_or_norm};
use crate::numerics::{Real, Result, require};

/// `second · first`.
#[derive(Clone)]
pub(super) struct Chain<T: Real> {
    first: Box<dyn LinearOperator<T>>,
    second: Box<dyn LinearOperator<T>>,
    between: Vec<T>,
    /// `‖second‖²`, once a diagonal bound has needed it.
    second_norm: Option<T>,
    /// A column while it is summed, and the rows that it has reached.
    sums: Vec<Option<T>>,
    reached: Vec<usize>,
}

impl<T: Real> Chain<T> {
    pub fn new(
        first: Box<dyn LinearOperator<T>>,
        second: Box<dyn LinearOperator<T>>,
    ) -> Result<Self> {
        let what = "the input of the operator given to `then`";
        require::length(what, first.output_len(), second.input_len())?;
        Ok(Self {
            between: vec![T::zero(); first.output_len()],
            second_norm: None,
            sums: vec![None; second.output_len()],
            reached: Vec::with_capacity(second.output_len()),
            first,
            second,
        })
    }
}

impl<T: Real> LinearOperator<T> for Chain<T> {
    fn input_len(&self) -> usize {
        self.first.input_len()
    }

    fn output_len(&self) -> usize {
        self.second.output_len()
    }

    fn apply(&mut self, x: &[T], out: &mut [T]) {
        self.first.apply(x, &mut self.between);
        self.second.apply(&self.between, out);
    }

    fn apply_adjoint(&mut self, y: &[T], out: &mut [T]) {
        self.second.apply_adjoint(y, &mut self.between);
        self.first.apply_adjoint(&self.between, out);
    }

    fn diagonal_bound(&mut self, weights: &[T], out: &mut [T]) -> bool {
        diagonal_or_norm(
            &mut *self.second,
            &mut self.second_norm,
            weights,
            &mut self.between,
        );
        self.first.diagonal_bound(&self.between, out)
    }

    fn column(&mut self, column: usize, entry: &mut dyn FnMut(usize, T)) -> bool {
        let (second, sums, reached) = (&mut self.second, &mut self.sums, &mut self.reached);
        // An empty column of the first must not hide that the second has no entries to show.
        let known = second.column(0, &mut |_, _| {})
            && self.first.column(column, &mut |middle, factor| {
                let _ = second.column(middle, &mut |row, value| {
                    if sums[row].is_none() {
                        reached.push(row);
                    }
                    *sums[row].get_or_insert_default() += factor * value;
                });
            });
        reached.sort_unstable();
        (reached.drain(..)).for_each(|row| entry(row, sums[row].take().unwrap_or_default()));
        known
    }

    fn gain(&self, frequency: T) -> Option<T> {
        Some(self.first.gain(frequency)? * self.second.gain(frequency)?)
    }

    fn is_orthonormal(&self) -> bool {
        self.first.is_orthonormal() && self.second.is_orthonormal()
    }
}
