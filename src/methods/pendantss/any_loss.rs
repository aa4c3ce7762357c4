//! A loss of any type, which the model keeps until it has something to fit.

use std::sync::Arc;

use crate::numerics::Real;
use crate::objective::forward::Forward;
use crate::objective::losses::Loss;
use crate::objective::terms::Fit;

pub(super) trait AnyLoss<T: Real>: Send + Sync {
    fn fit(&self, model: Box<dyn Forward<T>>, y: &[T]) -> Fit<T>;

    /// The loss's curvature where `y` is predicted exactly, which is 1 for least squares.
    fn curvature_at(&self, y: T) -> T;

    fn admits_negative_data(&self) -> bool;
}

impl<T: Real, L: Loss<T>> AnyLoss<T> for L {
    fn fit(&self, model: Box<dyn Forward<T>>, y: &[T]) -> Fit<T> {
        Fit::new(model, y, self.clone())
    }

    fn curvature_at(&self, y: T) -> T {
        self.newton_weight(y, y)
    }

    fn admits_negative_data(&self) -> bool {
        self.validate(-T::one()).is_ok()
    }
}

pub(super) type SharedLoss<T> = Arc<dyn AnyLoss<T>>;
