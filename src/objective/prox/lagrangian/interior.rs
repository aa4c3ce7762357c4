//! A fresh start for terms that are all kinks, by an interior-point method.
//!
//! Newton's method on stiff envelopes moves one kink a step, and a trend of a few thousand samples
//! then takes hundreds. This takes about twenty, whatever the size, and leaves the last digits to it.
//!
//! The multiplier `y` of a row lies between its two slopes, and its residual is `excess[1] −
//! excess[0]`, where each excess times the room that `y` has on that side tends to zero.
//!
//! Mehrotra, "On the implementation of a primal-dual interior point method", SIAM Journal on
//! Optimization 2, 1992; and for trends, Kim, Koh, Boyd and Gorinevsky, "ℓ1 trend filtering", SIAM
//! Review 51, 2009.

use super::{Lagrangian, Rule, Term};
use crate::numerics::linalg::vector;
use crate::numerics::{Real, allowance};

/// Bounds the method. It gains about a decade in an iteration or two.
const MOST_ITERATIONS: usize = 80;

/// The gap, beside the squared distance to the target, at which the kinks are known.
const SMALL_GAP: f64 = 1e-13;

/// The share of the way to the boundary that a step may go.
const TO_BOUNDARY: f64 = 0.99;

/// The stiffness that the method of multipliers goes on with. It is high enough to tell the rows at
/// their kinks from the others.
const HANDOVER: f64 = 1e6;

/// The direction in which a larger multiplier changes the room on each side.
const SIGNS: [f64; 2] = [1.0, -1.0];

/// The two sides of each row of each term. One with an infinite slope is `None`.
#[derive(Clone)]
pub(super) struct Interior(Vec<Vec<Row>>);

#[derive(Clone, Copy, Default)]
struct Row {
    sides: [Option<Side>; 2],
    /// Whether the slopes differ, without which the row does nothing.
    counts: bool,
    /// What the residual misses the aim by, and the multiplier's step.
    miss: f64,
    step: f64,
}

#[derive(Clone, Copy, Default)]
struct Side {
    room: f64,
    excess: f64,
    /// What their product is to be, and the excess's step.
    aim: f64,
    step: f64,
}

impl Row {
    /// Each side, with the step of its room.
    fn sides(&mut self) -> impl Iterator<Item = (&mut Side, f64)> {
        let step = self.step;
        (self.sides.iter_mut().zip(SIGNS))
            .filter_map(move |(side, sign)| Some((side.as_mut()?, sign * step)))
    }
}

impl Interior {
    /// `None` unless every term is of kinks, and factored.
    pub fn new<T: Real>(terms: &[Term<T>]) -> Option<Self> {
        let rows = |term: &Term<T>| match &term.rule {
            Rule::Kinks(slopes) if term.factored => Some(vec![Row::default(); slopes.len()]),
            _ => None,
        };
        terms.iter().map(rows).collect::<Option<_>>().map(Self)
    }

    /// Leaves the point and the multipliers near the solution, going on after `done` iterations. If it
    /// must pause, it returns the iterations done by then.
    pub fn solve<T: Real>(&mut self, problem: &mut Lagrangian<T>, done: usize) -> Option<usize> {
        if done == 0 {
            self.start(problem);
        }
        let count = self.sides().count().max(1) as f64;
        for iteration in done..MOST_ITERATIONS {
            if allowance::must_pause() {
                return Some(iteration);
            }
            let gap = self.gap_after(0.0);
            vector::combine(
                &mut problem.step,
                &problem.point,
                &problem.target,
                |_, z, v| z - v,
            );
            let rounding = f64::EPSILON * problem.size(&problem.point);
            if gap <= SMALL_GAP * problem.size(&problem.step).powi(2) + count * rounding.powi(2) {
                break;
            }
            // A step that aims at a gap of zero shows how much of it can be closed.
            self.sides().for_each(|(side, _)| side.aim = 0.0);
            let length = self.find_step(problem, false).min(1.0);
            let aim = gap / count * (self.gap_after(length) / gap).powi(3);
            self.sides()
                .for_each(|(side, step)| side.aim = aim - length * step * side.step);
            let length = (TO_BOUNDARY * self.find_step(problem, true)).min(1.0);
            if !vector::all_finite(&problem.step) {
                break;
            }
            self.advance(problem, length);
        }
        (problem.terms.iter_mut()).for_each(|term| term.level = HANDOVER);
        None
    }

    /// Starts at the target, with every room and excess as large as the largest residual.
    fn start<T: Real>(&mut self, problem: &mut Lagrangian<T>) {
        problem.point.copy_from_slice(&problem.target);
        problem.measure_residuals();
        let residuals =
            (problem.terms.iter()).flat_map(|term| term.residual.iter().zip(&term.unit));
        let size = residuals.fold(0.0_f64, |most, (u, unit)| most.max(u.abs() * unit.sqrt()));
        for (rows, term) in self.0.iter_mut().zip(&mut problem.terms) {
            let Rule::Kinks(slopes) = &term.rule else {
                continue;
            };
            for (m, (row, &(below, above))) in rows.iter_mut().zip(slopes).enumerate() {
                let (force, reach) = (size * term.unit[m].sqrt(), size / term.unit[m].sqrt());
                let y = match (below.is_finite(), above.is_finite()) {
                    (true, true) => below.midpoint(above),
                    (true, false) => below + force,
                    (false, true) => above - force,
                    (false, false) => 0.0,
                };
                let side = |room: f64, residual: f64| {
                    let excess = residual.max(0.0) + reach;
                    (below < above && room.is_finite()).then_some(Side {
                        room,
                        excess,
                        ..Side::default()
                    })
                };
                row.sides = [
                    side(y - below, -term.residual[m]),
                    side(above - y, term.residual[m]),
                ];
                (row.counts, row.step, term.multiplier[m]) = (below < above, 0.0, y);
            }
        }
    }

    /// Finds the Newton step towards the aims, and returns the length at which it meets the boundary.
    fn find_step<T: Real>(&mut self, problem: &mut Lagrangian<T>, same_matrix: bool) -> f64 {
        for (rows, term) in self.0.iter_mut().zip(&mut problem.terms) {
            for (m, row) in rows.iter_mut().enumerate() {
                let mut compliance = (term.stiffest * term.unit[m]).recip();
                row.miss = term.residual[m];
                for (side, sign) in row.sides.iter().zip(SIGNS) {
                    if let Some(side) = side {
                        compliance += side.excess / side.room;
                        row.miss += sign * side.aim / side.room;
                    }
                }
                term.curvature[m] = if row.counts { compliance.recip() } else { 0.0 };
                term.pull[m] = term.multiplier[m] + term.curvature[m] * row.miss;
            }
        }
        problem.find_gradient();
        let Lagrangian {
            system,
            terms,
            weights,
            gradient,
            step,
            ..
        } = problem;
        system.solve_roughly(terms, weights, gradient, step, same_matrix);
        let mut fastest = 0.0_f64;
        for (rows, term) in self.0.iter_mut().zip(terms) {
            term.aim(step);
            for (m, row) in rows.iter_mut().enumerate() {
                row.step = term.curvature[m] * (term.change[m] + row.miss);
                for (side, step) in row.sides() {
                    side.step = (side.aim - side.excess * step) / side.room - side.excess;
                    fastest = fastest.max(-step / side.room).max(-side.step / side.excess);
                }
            }
        }
        fastest.recip()
    }

    fn advance<T: Real>(&mut self, problem: &mut Lagrangian<T>, length: f64) {
        vector::add_scaled(&mut problem.point, length, &problem.step);
        for (rows, term) in self.0.iter().zip(&mut problem.terms) {
            vector::add_scaled(&mut term.residual, length, &term.change);
            (term.multiplier.iter_mut().zip(rows)).for_each(|(y, row)| *y += length * row.step);
        }
        for (side, step) in self.sides() {
            side.room += length * step;
            side.excess += length * side.step;
        }
    }

    fn gap_after(&mut self, length: f64) -> f64 {
        let product = |(side, step): (&mut Side, f64)| {
            (side.room + length * step) * (side.excess + length * side.step)
        };
        self.sides().map(product).sum()
    }

    fn sides(&mut self) -> impl Iterator<Item = (&mut Side, f64)> {
        self.0.iter_mut().flatten().flat_map(Row::sides)
    }
}
