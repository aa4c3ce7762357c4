use std::collections::HashSet;

use super::groups::Groups;
use super::{Form, Prox};
use crate::numerics::linalg::simd::vectorised;
use crate::numerics::linalg::{secular, vector};
use crate::numerics::{Error, Real, Result, require};
use crate::objective::Face;

/// The group lasso, `λ Σ ‖x_G‖₂` over disjoint groups `G`, which sets whole groups to zero. Convex.
/// Entries in no group are free.
///
/// Yuan and Lin, "Model selection and estimation in regression with grouped variables", Journal of
/// the Royal Statistical Society B 68, 2006.
///
/// ```
/// use pendantss::{Prox, prox::GroupL2};
///
/// let mut x = [3.0, 4.0, 1.0, 1.0];
/// GroupL2::new(2.5, [0..2, 2..4])?.prox(&mut x, 1.0);
/// assert_eq!(x, [1.5, 2.0, 0.0, 0.0]);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GroupL2<T: Real = f64> {
    lambda: T,
    groups: Groups,
}

impl<T: Real> GroupL2<T> {
    /// The penalty on `groups`, each a range or a list of indices.
    ///
    /// # Errors
    /// Unless `lambda` is finite and not negative, and no index appears twice.
    pub fn new(
        lambda: T,
        groups: impl IntoIterator<Item = impl IntoIterator<Item = usize>>,
    ) -> Result<Self> {
        let lambda = require::non_negative("lambda", lambda)?;
        let groups: Vec<Vec<usize>> = groups.into_iter().map(Vec::from_iter).collect();
        let mut seen = HashSet::new();
        match groups.iter().flatten().find(|&&index| !seen.insert(index)) {
            None => Ok(Self {
                lambda,
                groups: Groups::of(groups),
            }),
            Some(index) => Err(Error::Assembly(format!(
                "the groups of `GroupL2` overlap at index {index}: make them disjoint, or give \
                 each group its own copy of the shared entries (the latent group lasso)"
            ))),
        }
    }

    /// The ℓ1 norm of `count` complex numbers, `λ Σ |zₙ|`. Each is held as its real part followed by its
    /// imaginary part, as [`Fourier`](crate::operators::Fourier) gives them.
    ///
    /// # Errors
    /// Unless `lambda` is finite and not negative.
    pub fn complex_l1(lambda: T, count: usize) -> Result<Self> {
        Self::of(lambda, Groups::Neighbours(count))
    }

    pub(super) fn of(lambda: T, groups: Groups) -> Result<Self> {
        require::non_negative("lambda", lambda).map(|lambda| Self { lambda, groups })
    }
}

fn norm<T: Real>(x: &[T], group: &[usize]) -> T {
    group.iter().map(|&n| x[n] * x[n]).sum::<T>().sqrt()
}

impl<T: Real> Prox<T> for GroupL2<T> {
    fn value(&mut self, x: &[T]) -> T {
        let mut sum = T::zero();
        match self.groups {
            Groups::Halves(count) => {
                sum = vector::sum_of(&x[..count], &x[count..2 * count], |a, b| {
                    (a * a + b * b).sqrt()
                })
            }
            ref groups => groups.for_each(|group| sum += norm(x, group)),
        }
        self.lambda * sum
    }

    fn prox(&mut self, x: &mut [T], step: T) {
        let threshold = step * self.lambda;
        let factor = move |norm: T| {
            if norm <= threshold {
                T::zero()
            } else {
                T::one() - threshold / norm
            }
        };
        let Groups::Halves(count) = self.groups else {
            return self.groups.for_each(|group| {
                let factor = factor(norm(x, group));
                group.iter().for_each(|&n| x[n] *= factor);
            });
        };
        let (first, second) = x.split_at_mut(count);
        vectorised(
            #[inline(always)]
            move || {
                for (a, b) in first.iter_mut().zip(second) {
                    let factor = factor((*a * *a + *b * *b).sqrt());
                    (*a, *b) = (factor * *a, factor * *b);
                }
            },
        );
    }

    fn prox_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        if self.lambda == T::zero() {
            return true;
        }
        self.groups.for_each(|group| {
            // The new entries are xₙ r / (r + λ / wₙ), where r is their own norm.
            let pairs = group.iter().map(|&n| (x[n], self.lambda / weights[n]));
            let size = secular::root(pairs, T::one());
            (group.iter()).for_each(|&n| x[n] *= size / (size + self.lambda / weights[n]));
        });
        true
    }

    /// The curvature is that across a group's direction, which bounds the one along it.
    fn face(&mut self, x: &[T], face: &mut Face<T>) {
        if self.lambda == T::zero() {
            return;
        }
        self.groups.for_each(|group| {
            let bend = self.lambda / norm(x, group);
            for &n in group {
                if bend.is_finite() {
                    face.add_derivatives(n, bend * x[n], bend);
                    face.mark_partial();
                } else {
                    face.bound(n, x[n], x[n]);
                }
            }
        });
    }

    fn make_feasible(&mut self, _: &mut [T]) {}

    fn form(&self) -> Form<'_, T> {
        Form::Groups(self.lambda, &self.groups)
    }

    fn prepare(&mut self, len: usize) -> Result<()> {
        (self.groups.last()).map_or(Ok(()), |last| {
            require::index("an index of `GroupL2`", last, len)
        })
    }
}
