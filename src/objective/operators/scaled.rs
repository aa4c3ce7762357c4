//! An operator times a number, made by [`LinearOperator::times`].

use super::LinearOperator;
use crate::numerics::Real;
use crate::numerics::linalg::vector;

#[derive(Clone)]
pub(super) struct Scaled<T: Real> {
    pub operator: Box<dyn LinearOperator<T>>,
    pub factor: T,
}

impl<T: Real> LinearOperator<T> for Scaled<T> {
    fn input_len(&self) -> usize {
        self.operator.input_len()
    }

    fn output_len(&self) -> usize {
        self.operator.output_len()
    }

    fn apply(&mut self, x: &[T], out: &mut [T]) {
        self.operator.apply(x, out);
        vector::scale(out, self.factor);
    }

    fn apply_adjoint(&mut self, y: &[T], out: &mut [T]) {
        self.operator.apply_adjoint(y, out);
        vector::scale(out, self.factor);
    }

    fn squared_norm(&mut self) -> T {
        self.factor.powi(2) * self.operator.squared_norm()
    }

    fn diagonal_bound(&mut self, weights: &[T], out: &mut [T]) -> bool {
        let known = self.operator.diagonal_bound(weights, out);
        vector::scale(out, self.factor.powi(2));
        known
    }

    fn column(&mut self, column: usize, entry: &mut dyn FnMut(usize, T)) -> bool {
        let factor = self.factor;
        (self.operator).column(column, &mut |row, value| entry(row, factor * value))
    }

    fn gain(&self, frequency: T) -> Option<T> {
        Some(self.factor.abs() * self.operator.gain(frequency)?)
    }

    fn is_orthonormal(&self) -> bool {
        self.factor.abs() == T::one() && self.operator.is_orthonormal()
    }
}
