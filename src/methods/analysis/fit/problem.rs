//! The analysis' criterion, for a given number of components, as a [`Problem`].
//!
//! The objective is half the cost: χ², the roughness of the spline and of the kernel, the spline's
//! distance from the floor's corners, Student's law for the widths, and a vague prior about the start.

use std::ops::Range;

use faer::Mat;

use super::banded::Banded;
use super::peaks::Peaks;
use crate::methods::analysis::model::{Knot, Model, Widths};
use crate::methods::table::Component;
use crate::numerics::Result;
use crate::numerics::linalg::vector::largest;
use crate::objective::forward::{Forward, Linear};
use crate::objective::operators::{Dense, Identity};
use crate::objective::potentials::{Cauchy, Square};
use crate::objective::sets::{Bounds, Unconstrained};
use crate::objective::terms::{Fit, LinearFit, Penalty};
use crate::objective::{BlockId, Hessian, Problem};

const ANYWHERE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
/// The curvature of the prior on a component's height, centre and `ln width`, per height and width
/// squared. It keeps twin components solvable, and is as if each were known to within twice itself.
const VAGUE_CURVATURE: f64 = 0.3;

/// What is to be fitted: values at increasing positions, weighted by their inverse variances.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Data<'a> {
    pub t: &'a [f64],
    pub y: &'a [f64],
    pub weights: &'a [f64],
}

/// Which unknowns may change. The heights always may.
#[derive(Clone, Debug)]
pub(crate) struct Free {
    /// The components' centres and widths.
    pub motion: bool,
    /// The widths' drift.
    pub drift: bool,
    /// The kernel's wings, or a plug-in's parameters.
    pub wings: bool,
    /// The rest of the kernel.
    pub core: bool,
    /// The spline's coefficients.
    pub spline: Range<usize>,
}

/// The problem's blocks. Those that would be empty or fixed are left out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unknowns {
    pub spline: BlockId,
    pub curves: Option<BlockId>,
    pub components: Option<BlockId>,
    pub drift: Option<BlockId>,
    pub kernel: Option<BlockId>,
}

impl Unknowns {
    pub fn all(&self) -> Vec<BlockId> {
        let others = [self.curves, self.components, self.drift, self.kernel];
        others.into_iter().flatten().chain([self.spline]).collect()
    }
}

/// The problem that starts at the `model`. Against rounding, each unknown's prior gains the share
/// `guard` of the curvature that the other terms can give it.
pub(crate) fn assemble(
    model: &Model,
    data: Data,
    free: &Free,
    guard: f64,
) -> Result<(Problem, Unknowns)> {
    let mut problem = Problem::new();
    let (spline, mut forward) = add_spline(&mut problem, model, data, free, guard);
    let mut unknowns = Unknowns {
        spline,
        curves: None,
        components: None,
        drift: None,
        kernel: None,
    };

    let amounts = &model.curves.amounts;
    if !amounts.is_empty() {
        let block =
            *unknowns
                .curves
                .insert(problem.add_block("curves", &amounts[..], Unconstrained));
        let mut curves = Mat::zeros(data.t.len(), amounts.len());
        (0..amounts.len()).for_each(|k| {
            model
                .curves
                .add_one(k, 1.0, data.t, curves.col_as_slice_mut(k))
        });
        forward = forward.plus(Linear::new(Dense::new(curves.as_ref())?, block));
        let curvature = guard * data.weights.iter().sum::<f64>() + VAGUE_CURVATURE;
        add_prior(&mut problem, block, vec![curvature; amounts.len()]);
    }
    if !model.components.is_empty() {
        // Each component's χ² is about this much, and so is its curvature in its own units.
        let heaviest = largest(data.weights);
        let strength = |c: &Component| {
            heaviest * c.height.powi(2) * (c.covers(data.t, (-1.0, 1.0)).len() + 1) as f64
        };
        let guards = Vec::from_iter(model.components.iter().map(|c| guard * strength(c)));
        let block = *unknowns
            .components
            .insert(add_components(&mut problem, model, free, &guards));
        if free.motion {
            unknowns.drift = add_width_law(&mut problem, model, block, free.drift)?;
        }
        if (free.wings || free.core) && !model.kernel.unknowns.is_empty() {
            unknowns.kernel = Some(add_kernel(&mut problem, model, free, guards.iter().sum())?);
        }
        forward = forward.plus(Peaks::new(model, data.t, block, unknowns.kernel));
    }
    problem.add_term(Fit::new(forward, data.y, Square).weights(data.weights));
    Ok((problem, unknowns))
}

/// Adds a block whose entries each have a start and an interval.
fn add_bounded(
    problem: &mut Problem,
    name: &str,
    entries: impl Iterator<Item = (f64, (f64, f64))>,
) -> BlockId {
    let (start, intervals): (Vec<f64>, Vec<(f64, f64)>) = entries.unzip();
    problem.add_block(name, start, Bounds::of(intervals))
}

/// An entry that keeps to `range` if it `moves`, and otherwise stays at `value`.
fn entry(value: f64, moves: bool, range: (f64, f64)) -> (f64, (f64, f64)) {
    (value, if moves { range } else { (value, value) })
}

fn add_spline(
    problem: &mut Problem,
    model: &Model,
    data: Data,
    free: &Free,
    guard: f64,
) -> (BlockId, Box<dyn Forward>) {
    let (spline, count) = (&model.trend, model.trend.coefficients.len());
    let t = data.t;
    let moves = |k: usize| free.spline.contains(&k) && !spline.is_absent;
    let block = add_bounded(
        problem,
        "spline",
        (0..count).map(|k| entry(spline.coefficients[k], moves(k), ANYWHERE)),
    );

    let weights: Vec<f64> = spline.roughness().map(|bend| bend.weight).collect();
    let mut curvatures = vec![0.0; count];
    for square in spline.roughness() {
        for (sum, entry) in curvatures[square.first..]
            .iter_mut()
            .zip(square.coefficients)
        {
            *sum += guard * square.weight * entry * entry;
        }
    }
    let bends = Banded::new(count, spline.bends.iter().map(|bend| bend.row).enumerate());
    problem.add_term(
        LinearFit::least_squares(bends, &vec![0.0; weights.len()])
            .weights(weights)
            .on(block),
    );

    let knots = spline.bends.iter().map(|bend| bend.knot);
    let corners: Vec<Knot> = knots.filter(|knot| knot.pull > 0.0).collect();
    // The floor says nothing of the spline if a plug-in's curves share the trend with it.
    if !corners.is_empty() && model.curves.amounts.is_empty() {
        let row = |knot: &Knot| {
            let span = spline.span_of(knot.t);
            (span, spline.basis(span, knot.t))
        };
        let (floors, pulls): (Vec<f64>, Vec<f64>) =
            corners.iter().map(|knot| (knot.floor, knot.pull)).unzip();
        let values = Banded::new(count, corners.iter().map(row));
        problem.add_term(
            LinearFit::least_squares(values, &floors)
                .weights(pulls)
                .on(block),
        );
    }

    let mut rows = Vec::with_capacity(t.len());
    for (span, tile) in spline.tiles(t).enumerate() {
        // No B-spline exceeds 1.
        let weight: f64 = data.weights[tile.clone()].iter().sum();
        curvatures[span..span + 4]
            .iter_mut()
            .for_each(|sum| *sum += guard * weight);
        rows.extend(t[tile].iter().map(|&t| (span, spline.basis(span, t))));
    }
    add_prior(problem, block, curvatures);
    (
        block,
        Box::new(Linear::new(Banded::new(count, rows.into_iter()), block)),
    )
}

fn add_components(problem: &mut Problem, model: &Model, free: &Free, guards: &[f64]) -> BlockId {
    let Widths { ends, limits, .. } = model.widths;
    let entries = |c: &Component| {
        [
            entry(c.height, true, ANYWHERE),
            entry(c.centre, free.motion, (ends.0 - c.width, ends.1 + c.width)),
            entry(c.width.ln(), free.motion, (limits.0.ln(), limits.1.ln())),
        ]
    };
    let block = add_bounded(
        problem,
        "components",
        model.components.iter().flat_map(entries),
    );
    let curvatures = |(c, guard): (&Component, &f64)| {
        [c.height.abs().max(1e-9 * model.noise), c.width, 1.0]
            .map(|unit| (VAGUE_CURVATURE + guard) / (unit * unit))
    };
    add_prior(
        problem,
        block,
        model
            .components
            .iter()
            .zip(guards)
            .flat_map(curvatures)
            .collect(),
    );
    block
}

/// Adds the law of the widths in the `components`' block, and a block for their drift if that `moves`.
fn add_width_law(
    problem: &mut Problem,
    model: &Model,
    components: BlockId,
    moves: bool,
) -> Result<Option<BlockId>> {
    let (widths, count) = (&model.widths, model.components.len());
    let logarithms = Banded::new(3 * count, (0..count).map(|j| (3 * j + 2, [1.0])));
    let (scale, weight) = widths.student();
    let (student, weights) = (Cauchy::new(scale)?, vec![weight; count]);
    if !moves {
        let typical: Vec<f64> = model
            .components
            .iter()
            .map(|c| c.width.ln() - widths.deviation(c).0)
            .collect();
        problem.add_term(
            LinearFit::new(logarithms, &typical, student)
                .weights(weights)
                .on(components),
        );
        return Ok(None);
    }
    let block = problem.add_block("drift", widths.drift, Unconstrained);
    let drift = Banded::new(
        3,
        model
            .components
            .iter()
            .map(|c| (0, widths.basis(c.centre).map(|value| -value))),
    );
    let deviations = Linear::new(logarithms, components).plus(Linear::new(drift, block));
    problem
        .add_term(Fit::new(deviations, &vec![widths.guess.ln(); count], student).weights(weights));
    problem.add_term(
        LinearFit::least_squares(Identity::new(3), &[0.0; 3])
            .weights(Widths::DRIFT_WEIGHTS)
            .on(block),
    );
    Ok(Some(block))
}

fn add_kernel(problem: &mut Problem, model: &Model, free: &Free, guard: f64) -> Result<BlockId> {
    let (kernel, count) = (&model.kernel, model.kernel.unknowns.len());
    let moves = |k: usize| free.core || kernel.wings().is_none_or(|wings| k == wings);
    let block = add_bounded(
        problem,
        "kernel",
        (0..count).map(|k| entry(kernel.unknowns[k], moves(k), kernel.range(k))),
    );
    let curvature = |k: usize| kernel.vague_curvature(k) + guard;
    add_prior(problem, block, (0..count).map(curvature).collect());
    let rows: Vec<_> = kernel.roughness().collect();
    if !rows.is_empty() {
        let matrix = Mat::from_fn(rows.len(), count, |row, k| {
            rows[row].coefficients.get(k).copied().unwrap_or(0.0)
        });
        let roughness =
            LinearFit::least_squares(Dense::new(matrix.as_ref())?, &vec![0.0; rows.len()]);
        problem.add_term(
            roughness
                .weights(vec![kernel.stiffness; rows.len()])
                .on(block),
        );
    }
    Ok(block)
}

/// Adds a Gaussian prior about the `block`'s start. It is too vague to matter where the data speak,
/// but keeps the step and the covariance finite in directions that they say nothing of.
fn add_prior(problem: &mut Problem, block: BlockId, curvatures: Vec<f64>) {
    let centre = problem.blocks()[block].to_vec();
    problem.add_term(Prior { centre, curvatures }.on(block));
}

/// `½ Σ curvatureₙ (xₙ − centreₙ)²`.
#[derive(Clone)]
struct Prior {
    centre: Vec<f64>,
    curvatures: Vec<f64>,
}

impl Penalty for Prior {
    fn value(&mut self, x: &[f64]) -> f64 {
        let square = |n: usize| self.curvatures[n] * (x[n] - self.centre[n]).powi(2);
        (0..x.len()).map(square).sum::<f64>() / 2.0
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        for (n, slope) in gradient.iter_mut().enumerate() {
            *slope = self.curvatures[n] * (x[n] - self.centre[n]);
        }
    }

    fn hessian(&mut self, _: &[f64], block: BlockId, hessian: &mut Hessian) {
        hessian.add_diagonal(block, |n| self.curvatures[n]);
    }
}
