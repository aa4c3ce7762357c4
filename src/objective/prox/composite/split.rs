//! A combination as a list of plain parts, and what can be said of it from their own operators.

use super::closed_form::{self, Validity};
use super::leaves::Leaf;
use crate::numerics::linalg::{banded_qr, vector};
use crate::numerics::{Error, Real, Result};
use crate::objective::prox::Form;

/// A point that misses a constraint by no more than this many roundings meets it.
pub(super) const FEASIBLE_ROUNDINGS: f64 = 64.0;

/// Steps towards the constraints go on while every so many of them halve the distance.
const PATIENCE: usize = 10;

/// They leave the zeros of a point alone, while the other entries have this share of the pull.
const LEAST_PULL: f64 = 1e-2;

#[derive(Clone)]
pub(crate) struct Split<T: Real> {
    /// The parts whose proximity operators, applied in turn, give that of their sum.
    pub direct: Vec<Leaf<T>>,
    /// The others, most of which lie behind an operator.
    pub rest: Vec<Leaf<T>>,
    /// The metrics in which the direct parts have that closed form.
    pub(super) validity: Validity,
    /// For each part, by how much its operator typically lengthens a vector; `None` if it is finite
    /// everywhere.
    gains: Vec<Option<T>>,
    pull: Vec<T>,
}

impl<T: Real> Split<T> {
    pub(super) fn new(leaves: Vec<Leaf<T>>, len: usize, name: &str) -> Result<Self> {
        let (mut rest, direct): (Vec<_>, Vec<_>) =
            leaves.into_iter().partition(|leaf| leaf.argument.is_some());
        let direct = direct.into_iter().map(|leaf| leaf.part).collect();
        let mut direct = closed_form::merge_intervals(direct, len, name)?;
        let mut validity = closed_form::order(&mut direct);
        let mut direct: Vec<_> = direct
            .into_iter()
            .map(|part| Leaf::new(part, None))
            .collect();
        if validity == Validity::Never {
            // Bounds come last, and so stay direct.
            rest.extend(direct.drain(..direct.len().saturating_sub(1)));
            validity = Validity::Always;
        }
        if direct.is_empty()
            && let Some(index) = rest.iter().position(Leaf::has_prox)
        {
            (direct, validity) = (vec![rest.remove(index)], Validity::Euclidean);
        }
        let mut split = Self {
            direct,
            rest,
            validity,
            gains: Vec::new(),
            pull: Vec::new(),
        };
        if let Some(leaf) = split.leaves().find(|leaf| !leaf.part.is_convex())
            && !split.rest.is_empty()
        {
            return Err(Error::Assembly(format!(
                "`{name}` has no closed form, and an inner solve cannot be trusted with `{}`, which is \
                 not convex. Add a smooth penalty such as `Separable::new(LogSum)` as a term instead",
                leaf.part.name()
            )));
        }
        let gain = |leaf: &mut Leaf<T>| {
            (!leaf.part.form().is_finite()).then(|| {
                let signs = Vec::from_iter((0..len).map(|n| vector::random_sign(0, n)));
                let mut image = vec![T::zero(); leaf.rows(len)];
                leaf.apply(&signs, &mut image);
                vector::norm(&image) / vector::norm(&signs)
            })
        };
        split.gains = split
            .rest
            .iter_mut()
            .chain(&mut split.direct)
            .map(gain)
            .collect();
        Ok(split)
    }

    pub(super) fn leaves(&self) -> impl Iterator<Item = &Leaf<T>> {
        self.rest.iter().chain(&self.direct)
    }

    /// Whether an operator stands between the block and some part.
    pub fn has_operator(&self) -> bool {
        self.leaves().any(|leaf| leaf.argument.is_some())
    }

    /// Whether an inner solve would have exact derivatives and a matrix that is a narrow band, so that
    /// its time is linear in the `len` entries.
    pub fn is_banded(&mut self, len: usize) -> bool {
        self.rest.iter_mut().chain(&mut self.direct).all(|leaf| {
            let is_known = match leaf.part.form() {
                Form::Entrywise(penalty) => penalty.is_l1(),
                Form::Polyhedron(set) => {
                    let mut is_short = true;
                    set.constraints(leaf.rows(len), &mut |terms, _| {
                        is_short &= terms
                            .iter()
                            .all(|term| term.0.abs_diff(terms[0].0) <= banded_qr::WIDEST);
                    });
                    is_short
                }
                form => matches!(
                    form,
                    Form::Intervals | Form::Variation(_) | Form::Corners(_) | Form::Ball(..)
                ),
            };
            is_known
                && (leaf.argument.as_mut()).is_none_or(|argument| {
                    let mut first = vec![usize::MAX; argument.data.len()];
                    (0..len).all(|column| {
                        let mut is_narrow = true;
                        let shown = argument.operator.column(column, &mut |row, _| {
                            first[row] = first[row].min(column);
                            is_narrow &= column - first[row] <= banded_qr::WIDEST;
                        });
                        shown && is_narrow
                    })
                })
        })
    }

    /// The sum of the parts, each at the nearest point of its domain.
    pub(super) fn value(&mut self, x: &[T]) -> T {
        (self.rest.iter_mut().chain(&mut self.direct))
            .map(|leaf| leaf.value(x))
            .sum()
    }

    /// The farthest that `x` lies outside a part's domain, relative to its size; and the sum of the
    /// squared distances.
    pub(super) fn violation(&mut self, x: &[T]) -> (T, T) {
        let (mut worst, mut squares) = (T::zero(), T::zero());
        for (leaf, gain) in self
            .rest
            .iter_mut()
            .chain(&mut self.direct)
            .zip(&self.gains)
        {
            if let Some(gain) = *gain {
                let (distance, size) = leaf.distance(x);
                worst = worst
                    .max(distance / (size + gain * vector::norm(x)).max(T::min_positive_value()));
                squares += distance * distance;
            }
        }
        (worst, squares)
    }

    /// Tries to move `x` into every domain by Polyak's steps, each of which projects on a half-space that
    /// holds them all. Returns whether it did. Near a curved boundary a few steps are enough.
    pub(super) fn restore(&mut self, x: &mut [T]) -> bool {
        let mut earlier = T::infinity();
        for step in 0.. {
            for leaf in self
                .direct
                .iter_mut()
                .filter(|leaf| leaf.argument.is_none())
            {
                leaf.part.make_feasible(x);
            }
            let (worst, squares) = self.violation(x);
            if worst <= T::of(FEASIBLE_ROUNDINGS) * T::epsilon() && squares.is_finite() {
                return true;
            }
            if step % PATIENCE == 0 {
                if !(squares.is_finite() && T::of(4.0) * squares < earlier) {
                    break;
                }
                earlier = squares;
            }
            self.pull.clear();
            self.pull.resize(x.len(), T::zero());
            let leaves = self
                .rest
                .iter_mut()
                .chain(&mut self.direct)
                .zip(&self.gains);
            (leaves.filter(|pair| pair.1.is_some()))
                .for_each(|(leaf, _)| leaf.add_change(&mut self.pull));
            let standing = |pull: T, x: T| if x == T::zero() { x } else { pull };
            let sparse = vector::sum_of(&self.pull, x, |pull, x| standing(pull, x).powi(2));
            if step < PATIENCE && sparse >= T::of(LEAST_PULL) * vector::dot(&self.pull, &self.pull)
            {
                vector::combine(&mut self.pull, x, x, |pull, x, _| standing(pull, x));
            }
            vector::add_scaled(x, squares / vector::dot(&self.pull, &self.pull), &self.pull);
        }
        false
    }
}
