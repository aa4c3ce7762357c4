//! The choice of updates from what the parts of a problem declare.
//!
//! It assembles ordinary updates, and its report names them as one would write them by hand.

use super::joints::Joint;
use crate::algorithm::joint::{GaussNewton, Lbfgs};
use crate::algorithm::metrics::{Lipschitz, Majorant};
use crate::algorithm::updates::{
    BlockUpdate, CoordinateDescent, ForwardBackward, Inertial, PrimalDual, TrustRegion,
};
use crate::algorithm::view::{BlockView, Quadratic, Workspace};
use crate::numerics::linalg::columns::Columns;
use crate::numerics::{Real, Result};
use crate::objective::hessian::{Omission, Route};
use crate::objective::prox::{Accuracy, Form, Split};
use crate::objective::terms::Structure;
use crate::objective::{BlockId, Curvature, Direction, Knowledge, Problem};

/// Up to this many entries an inner solve factors its matrix in about a millisecond, whatever its pattern,
/// and gives exact zeros and constraints.
const SMALL_BLOCK: usize = 200;

/// Coordinate descent copies an operator that stores no matrix. Beyond this many entries in a column, the
/// operator's own products are far cheaper than that copy's. With only one, a plain step is as exact.
const LONGEST_COLUMN: usize = 128;

/// A penalty with no proximity operator in a metric is worth an inner iteration once the majorant's entries
/// span this factor.
const UNEVEN: f64 = 100.0;

/// Under a local majorant, Newton steps wait this long for the zeros to show, and start with this damping. An
/// entry that an early step sets to zero does not come back.
const SETTLING: usize = 20;
const CAUTIOUS_DAMPING: f64 = 0.1;

/// What a block is like, in the order of the tests.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    LargeCombination,
    LocalMajorant,
    DenseFit,
    SparseFit,
    Factor,
    SmoothInBox,
    WithoutMetric,
    General,
}

impl Kind {
    /// Whether its update is a forward-backward step, which momentum helps.
    fn takes_plain_steps(self) -> bool {
        matches!(
            self,
            Self::SmoothInBox | Self::WithoutMetric | Self::General
        )
    }
}

/// The updates for some blocks, with a line of the report for each choice.
#[derive(Default)]
pub(super) struct Choice<T: Real> {
    pub updates: Vec<(BlockId, Box<dyn BlockUpdate<T>>)>,
    pub joints: Vec<Joint<T>>,
    pub momentum: bool,
    pub report: Vec<String>,
}

/// Chooses for `blocks` of a prepared problem. If they are not `alone`, the user moves others.
pub(super) fn choose<T: Real>(
    problem: &mut Problem<T>,
    blocks: &[BlockId],
    alone: bool,
) -> Result<Choice<T>> {
    let kinds = (blocks.iter().map(|&block| kind(problem, block))).collect::<Result<Vec<_>>>()?;
    let has = |kind: Kind| kinds.contains(&kind);
    let names: Vec<&str> = blocks
        .iter()
        .map(|&block| problem.blocks.name(block))
        .collect();
    let (together, mut choice) = (names.join(", "), Choice::default());
    let joint = |choice: &mut Choice<T>, update, text: &str| {
        choice.joints.push(Joint::new(blocks.to_vec(), update));
        choice
            .report
            .push(format!("{together}: the joint update {text}"));
    };

    let in_boxes = blocks
        .iter()
        .all(|block| problem.proxes[block.index].form().is_box());
    if in_boxes && (has(Kind::SmoothInBox) || has(Kind::DenseFit)) && !has(Kind::LocalMajorant) {
        let model = model(problem, blocks, true);
        if model.would_be_formed() && has_hessians(&model, problem, blocks) {
            joint(
                &mut choice,
                Box::<GaussNewton<T>>::default(),
                "GaussNewton::new(), since all is smooth within bounds and the terms' Hessians can be factored",
            );
            return Ok(choice);
        } else if has(Kind::SmoothInBox) {
            joint(
                &mut choice,
                Box::new(Lbfgs::new()),
                "Lbfgs::new(), since all is smooth within bounds and no Hessian can be factored",
            );
            return Ok(choice);
        }
    }

    // Momentum leads a concave penalty to worse minima, and would upset an update that keeps its own iterates.
    let can_coast = alone && !has(Kind::LargeCombination) && !has(Kind::LocalMajorant);
    choice.momentum = can_coast && kinds.iter().any(|kind| kind.takes_plain_steps());
    for (&block, &kind) in blocks.iter().zip(&kinds) {
        let (mut update, text, reason) = update_for(kind);
        let mut text = text.to_owned();
        if !can_coast && !has(Kind::LocalMajorant) && kind.takes_plain_steps() {
            (update, text) = (
                Box::new(Inertial::new(update)),
                format!("Inertial::new({text})"),
            );
        }
        choice.report.push(format!(
            "{}: {text}, since {reason}",
            problem.blocks.name(block)
        ));
        choice.updates.push((block, update));
    }
    if choice.momentum {
        choice.report.push(format!(
            "{together}: momentum(true), since plain steps creep along valleys"
        ));
    }
    let model = model(problem, blocks, false);
    let has_faces = model
        .doubtful_faces
        .iter()
        .all(|face| face.1 != Knowledge::None);
    if has_faces && !has(Kind::LargeCombination) && has_hessians(&model, problem, blocks) {
        let (mut newton, mut text) = (
            GaussNewton::new().as_needed(),
            "GaussNewton::new().as_needed()".to_owned(),
        );
        if has(Kind::LocalMajorant) {
            newton = newton.after(SETTLING).damping(T::of(CAUTIOUS_DAMPING));
            text += &format!(".after({SETTLING}).damping({CAUTIOUS_DAMPING})");
        }
        joint(
            &mut choice,
            Box::new(newton),
            &(text + ", since the parts give Hessians and faces"),
        );
    }
    Ok(choice)
}

/// The update for a kind of block, as it is written, and the reason.
fn update_for<T: Real>(kind: Kind) -> (Box<dyn BlockUpdate<T>>, &'static str, &'static str) {
    macro_rules! row {
        ($update:expr, $reason:literal) => {
            (Box::new($update), stringify!($update), $reason)
        };
    }
    match kind {
        Kind::LargeCombination => row!(
            PrimalDual::new(),
            "its parts have no common proximity operator, and an inner solve would be large"
        ),
        Kind::LocalMajorant => row!(
            TrustRegion::new(Majorant),
            "a term's majorant holds only nearby"
        ),
        Kind::DenseFit | Kind::SparseFit => row!(
            CoordinateDescent::new(),
            "its set or penalty acts on each entry, and its fit shows its columns"
        ),
        Kind::Factor => row!(
            CoordinateDescent::new(),
            "it is a factor whose components can move one at a time"
        ),
        Kind::WithoutMetric => row!(
            ForwardBackward::new(Lipschitz),
            "its proximity operator is cheap only in the Euclidean metric"
        ),
        Kind::SmoothInBox | Kind::General => row!(
            ForwardBackward::new(Majorant),
            "a step through its proximity operator is affordable"
        ),
    }
}

fn kind<T: Real>(problem: &mut Problem<T>, block: BlockId) -> Result<Kind> {
    let (prox, len) = (&problem.proxes[block.index], problem.blocks[block].len());
    let (is_box, mut is_euclidean) = (prox.form().is_box(), false);
    if prox.accuracy() != Accuracy::Exact {
        let mut split = Split::of(&**prox, len)?;
        // A feasible point of plain sets costs as much as their projection, so nothing would be saved.
        let is_worth_splitting = split.has_operator() || matches!(prox.form(), Form::Composite(_));
        if !split.rest.is_empty()
            && is_worth_splitting
            && len > SMALL_BLOCK
            && !split.is_banded(len)
        {
            return Ok(Kind::LargeCombination);
        }
        is_euclidean = split.rest.is_empty() && split.direct.len() > 1;
    } else if !is_box {
        let weights = Vec::from_iter((0..len).map(|n| T::of(1.0 + (n % 2) as f64)));
        is_euclidean = !problem.proxes[block.index]
            .prox_in_metric(&mut problem.blocks[block].to_vec(), &weights);
    }
    if has_local_majorant(problem, block) {
        return Ok(Kind::LocalMajorant);
    }
    if let Some(kind) = coupling(problem, block) {
        return Ok(kind);
    }
    if is_box {
        return Ok(Kind::SmoothInBox);
    }
    if is_euclidean {
        let mut majorant = Curvature::zeros(len);
        for term in problem
            .terms
            .iter_mut()
            .filter(|term| term.depends_on(block))
        {
            term.curvature(&problem.blocks, block, &mut majorant);
        }
        // Entries that the terms ignore, as in a gap, can take any step.
        let seen = majorant.entries().filter(|&entry| entry > T::zero());
        is_euclidean = majorant.largest() <= T::of(UNEVEN) * seen.fold(T::infinity(), T::min);
    }
    Ok(if is_euclidean {
        Kind::WithoutMetric
    } else {
        Kind::General
    })
}

/// Whether some term's tightest majorant fails at zero, or far away.
fn has_local_majorant<T: Real>(problem: &mut Problem<T>, block: BlockId) -> bool {
    let Problem { blocks, terms, .. } = problem;
    [T::zero(), T::epsilon().sqrt().recip()]
        .into_iter()
        .any(|factor| {
            let trial =
                Vec::from_iter(blocks[block].iter().map(|&x| factor * (T::one() + x.abs())));
            (terms.iter_mut()).any(|term| {
                term.depends_on(block) && !term.in_region(blocks, block, &trial, T::one())
            })
        })
}

/// The block's kind, if coordinate descent can move it and is likely to pay.
fn coupling<T: Real>(problem: &mut Problem<T>, block: BlockId) -> Option<Kind> {
    let Problem {
        blocks,
        terms,
        proxes,
    } = &mut *problem;
    let mut own: Vec<_> = terms
        .iter_mut()
        .filter(|term| term.depends_on(block))
        .collect();
    // Further terms count only by their diagonals, which a quasi-Newton step does better than.
    let is_smooth_sum = own.len() > 1 && proxes[block.index].form().is_box();
    let kind = match own
        .iter_mut()
        .find_map(|term| term.coupling(blocks, block))?
        .structure
    {
        Structure::Components(..) => Kind::Factor,
        Structure::Through(operator, _) => {
            let (mut entries, middle) = (0, operator.input_len() / 2);
            let is_cheap = operator.stored().is_some()
                || (operator.column(middle, &mut |_, _| entries += 1)
                    && (2..=LONGEST_COLUMN).contains(&entries));
            let is_dense = matches!(operator.stored(), Some(Columns::Dense(..)));
            (is_cheap && !is_smooth_sum).then_some(if is_dense {
                Kind::DenseFit
            } else {
                Kind::SparseFit
            })?
        }
    };
    let mut work = Workspace::new(problem, block);
    CoordinateDescent::new()
        .prepare(&mut BlockView::new(problem, &mut work, 0))
        .ok()
        .map(|()| kind)
}

/// What the parts give of a quadratic model, with every entry `free` or with none.
fn model<T: Real>(problem: &mut Problem<T>, blocks: &[BlockId], free: bool) -> Quadratic<T> {
    let mut model = Quadratic::new(&Direction::zeros(&problem.blocks, blocks), Route::Automatic);
    model.find_face(problem);
    model.collect(problem, |_, _| free);
    model
}

/// Whether some term gives its Hessian, and the others at least their majorants.
fn has_hessians<T: Real>(model: &Quadratic<T>, problem: &Problem<T>, blocks: &[BlockId]) -> bool {
    let terms =
        (problem.terms.iter()).filter(|term| blocks.iter().any(|&block| term.depends_on(block)));
    model.omissions.len() < terms.count()
        && model.omissions.iter().all(|term| term.1 == Omission::Proof)
}
