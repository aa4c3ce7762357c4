//! The function `g` of a term, and the slope of its envelope.
//!
//! With a multiplier `μ` and a stiffness `s`, the envelope of `g` at `u` is the least value of
//! `g(p) + ⟨μ, u − p⟩ + ½ s ‖u − p‖²`. Its slope, the *pull*, is the subgradient of `g` at the best
//! `p`. The known kinds give it directly from `μ + s u`, which loses no digit however large `s` is.

use std::sync::Arc;

use super::Opaque;
use crate::numerics::Real;
use crate::numerics::linalg::vector;
use crate::objective::prox::groups;

#[derive(Clone)]
pub(in crate::objective::prox) enum Rule<T: Real> {
    /// Each row has one slope below zero and another above. `(−λ, λ)` is `λ |u|`, `(−∞, 0)` is the
    /// constraint `u ≥ 0`, and `(0, 0)` is nothing.
    Kinks(Vec<(f64, f64)>),
    /// `λ` times the norm of each group of rows.
    Norms(f64, Arc<Groups>),
    /// The constraint that the norm of all rows is at most this radius.
    Ball(f64),
    Opaque(Opaque<T>),
}

pub(in crate::objective::prox) struct Groups {
    pub members: Vec<Vec<usize>>,
    /// The group that each row is in.
    pub of_row: Vec<Option<usize>>,
}

pub(super) fn norm(u: &[f64], group: &[usize]) -> f64 {
    group.iter().map(|&m| u[m] * u[m]).sum::<f64>().sqrt()
}

impl<T: Real> Rule<T> {
    /// The norms of disjoint groups among `len` rows.
    pub fn norms(lambda: f64, groups: &groups::Groups, len: usize) -> Self {
        let (mut members, mut of_row) = (Vec::new(), vec![None; len]);
        groups.for_each(|group| members.push(group.to_vec()));
        for (index, group) in members.iter().enumerate() {
            group.iter().for_each(|&m| of_row[m] = Some(index));
        }
        Self::Norms(lambda, Arc::new(Groups { members, of_row }))
    }

    /// The constraint that the function is finite, if it can be otherwise.
    pub(super) fn domain(&self) -> Option<Self> {
        let wall = |slope: f64| if slope.is_finite() { 0.0 } else { slope };
        match self {
            Self::Kinks(slopes) => {
                let walls: Vec<_> = slopes.iter().map(|&(a, b)| (wall(a), wall(b))).collect();
                walls
                    .iter()
                    .any(|(a, b)| a < b)
                    .then_some(Self::Kinks(walls))
            }
            Self::Norms(..) => None,
            Self::Ball(radius) => Some(Self::Ball(*radius)),
            Self::Opaque(opaque) => Some(Self::Opaque(opaque.domain())),
        }
    }

    /// The value at the feasible point nearest to `u`, and the distance to it.
    pub(super) fn value_and_distance(&mut self, u: &[f64]) -> (f64, f64) {
        match self {
            Self::Kinks(slopes) => {
                let (mut value, mut outside) = (0.0, 0.0);
                for (&u, &(below, above)) in u.iter().zip(&*slopes) {
                    match if u < 0.0 { below } else { above } {
                        slope if slope.is_finite() => value += slope * u,
                        _ => outside += u * u,
                    }
                }
                (value, outside.sqrt())
            }
            Self::Norms(lambda, groups) => {
                let sum: f64 = groups.members.iter().map(|group| norm(u, group)).sum();
                (*lambda * sum, 0.0)
            }
            Self::Ball(radius) => (0.0, (vector::norm(u) - *radius).max(0.0)),
            Self::Opaque(opaque) => opaque.value_and_distance(u),
        }
    }

    /// Gives the rows that one formula couples the same entry of `compliance`.
    pub(super) fn share(&self, compliance: &mut [f64]) {
        match self {
            Self::Norms(_, groups) => {
                for group in &groups.members {
                    let most = group.iter().map(|&m| compliance[m]).fold(0.0, f64::max);
                    group.iter().for_each(|&m| compliance[m] = most);
                }
            }
            Self::Ball(_) => compliance.fill(vector::largest(compliance)),
            Self::Opaque(opaque) if !opaque.has_metric => {
                let positive = compliance.iter().copied().filter(|&entry| entry > 0.0);
                let least = positive.fold(f64::MAX, f64::min);
                compliance.fill(least.sqrt() * vector::largest(compliance).sqrt());
            }
            Self::Kinks(_) | Self::Opaque(_) => {}
        }
    }

    /// Replaces `μ + s u` by the pull.
    pub(super) fn pull(&mut self, shifted: &mut [f64], stiffness: &[f64], scratch: &mut [f64]) {
        match self {
            Self::Kinks(slopes) => {
                for (entry, &(below, above)) in shifted.iter_mut().zip(&*slopes) {
                    *entry = num_traits::clamp(*entry, below, above);
                }
            }
            Self::Norms(lambda, groups) => {
                let free = shifted
                    .iter_mut()
                    .zip(&groups.of_row)
                    .filter(|(_, of)| of.is_none());
                free.for_each(|(entry, _)| *entry = 0.0);
                for group in &groups.members {
                    let size = norm(shifted, group);
                    if size > *lambda {
                        group.iter().for_each(|&m| shifted[m] *= *lambda / size);
                    }
                }
            }
            Self::Ball(radius) => {
                let outside = 1.0 - stiffness[0] * *radius / vector::norm(shifted);
                vector::scale(shifted, outside.max(0.0));
            }
            Self::Opaque(opaque) => {
                scratch.copy_from_slice(shifted);
                opaque.pull(|m| scratch[m] / stiffness[m], stiffness, shifted);
            }
        }
    }
}
