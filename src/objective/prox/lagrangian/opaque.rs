//! A part that is known only by its proximity operator, whose derivative is taken by differences.

use super::narrow;
use crate::numerics::linalg::vector;
use crate::numerics::{Real, allowance};
use crate::objective::prox::Prox;

#[derive(Clone)]
pub(in crate::objective::prox) struct Opaque<T: Real> {
    part: Box<dyn Prox<T>>,
    /// Whether the part stands for the set on which it is finite.
    as_domain: bool,
    /// Whether it has a proximity operator in a diagonal metric.
    pub(super) has_metric: bool,
    point: Vec<T>,
    weights: Vec<T>,
}

impl<T: Real> Opaque<T> {
    /// The part has been prepared for `len` entries.
    pub fn new(mut part: Box<dyn Prox<T>>, len: usize) -> Self {
        let weights: Vec<T> = (0..len).map(|n| T::of(1.0 + (n % 7) as f64)).collect();
        let mut point = vec![T::zero(); len];
        Self {
            has_metric: part.prox_in_metric(&mut point, &weights),
            as_domain: false,
            part,
            point,
            weights,
        }
    }

    pub(super) fn domain(&self) -> Self {
        Self {
            as_domain: true,
            has_metric: false,
            ..self.clone()
        }
    }

    /// The proximal point of `input`, in the metric `stiffness`.
    pub(super) fn prox(&mut self, input: impl Fn(usize) -> f64, stiffness: &[f64]) -> &[T] {
        (self.point.iter_mut().enumerate()).for_each(|(m, entry)| *entry = T::of(input(m)));
        narrow(stiffness, &mut self.weights);
        // Differences of a part with an inner solve of its own need that solve whole.
        allowance::unlimited(|| {
            if self.as_domain {
                self.part.make_feasible(&mut self.point);
            } else if !(self.has_metric && self.part.prox_in_metric(&mut self.point, &self.weights))
            {
                self.part.prox(&mut self.point, self.weights[0].recip());
            }
        });
        &self.point
    }

    /// Writes the slope of the envelope at `input`: what the proximity operator takes away, times
    /// the stiffness.
    pub(super) fn pull(
        &mut self,
        input: impl Fn(usize) -> f64,
        stiffness: &[f64],
        out: &mut [f64],
    ) {
        for (m, nearest) in self.prox(&input, stiffness).iter().enumerate() {
            out[m] = stiffness[m] * (T::of(input(m)) - *nearest).as_f64();
        }
    }

    /// The value at the feasible point nearest to `u`, and the distance to it.
    pub(super) fn value_and_distance(&mut self, u: &[f64]) -> (f64, f64) {
        narrow(u, &mut self.point);
        self.weights.copy_from_slice(&self.point);
        self.part.make_feasible(&mut self.point);
        let distance = vector::distance(&self.point, &self.weights);
        (self.part.value(&self.point).as_f64(), distance.as_f64())
    }
}
