//! Whether the parts have said enough of themselves for a covariance to be right.

use crate::algorithm::view::Quadratic;
use crate::numerics::linalg::vector::{self, random_sign};
use crate::numerics::{Error, Real, Result};
use crate::objective::hessian::{Hessian, Omission, Route};
use crate::objective::{BlockId, Direction, Problem};

/// A majorant passes for a Hessian if it gives the gradient's change to this share.
const AGREEMENT: f64 = 0.01;

/// Finds the face. A part that describes none is left out if it does nothing around the point.
///
/// # Errors
/// If it does.
pub(super) fn find_face<T: Real>(model: &mut Quadratic<T>, problem: &mut Problem<T>) -> Result<()> {
    model.find_face(problem);
    let doubtful: Vec<BlockId> = model.doubtful_faces.iter().map(|face| face.0).collect();
    if let Some(&block) = doubtful.iter().find(|&&block| !is_inactive(problem, block)) {
        return Err(Error::Assembly(format!(
            "there is no covariance, since `{}` acts on block `{}` here, but gives no exact `face` to \
             say how",
            problem.proxes[block.index].name(),
            problem.blocks.name(block)
        )));
    }
    if !doubtful.is_empty() {
        model.find_face_but(problem, &doubtful);
    }
    Ok(())
}

/// Whether the block lies inside its set, where its penalty is level. At a boundary or a kink, almost
/// every line through the point shows it on one side or the other.
fn is_inactive<T: Real>(problem: &mut Problem<T>, block: BlockId) -> bool {
    let (x, prox) = (&problem.blocks[block], &mut problem.proxes[block.index]);
    let (step, value) = (short_step(x), prox.value(x));
    [T::one(), -T::one()].into_iter().all(|side| {
        let mut moved = x.to_vec();
        vector::add_scaled(&mut moved, side, &step);
        let mut feasible = moved.clone();
        prox.make_feasible(&mut feasible);
        vector::distance(&feasible, &moved) <= T::epsilon().cbrt() * vector::norm(&step)
            && prox.value(&moved) == value
    })
}

/// A step from `x` that is far above rounding, in a direction that no constraint is likely to share.
fn short_step<T: Real>(x: &[T]) -> Vec<T> {
    let size = Some(vector::norm(x))
        .filter(|size| size.is_normal())
        .unwrap_or(T::one());
    let entry = |(n, &x): (usize, &T)| {
        let irregular = T::of(1.0 + ((n + 1) as f64 * std::f64::consts::SQRT_2).fract());
        let scale = if x == T::zero() { size } else { x.abs() };
        random_sign::<T>(0, n) * irregular * T::epsilon().cbrt() * scale
    };
    x.iter().enumerate().map(entry).collect()
}

/// Refuses a model in which some term's share is not its Hessian.
pub(super) fn require_hessians<T: Real>(
    model: &Quadratic<T>,
    problem: &mut Problem<T>,
    point: &Direction<T>,
) -> Result<()> {
    for &(term, omission) in &model.omissions {
        let cause = match omission {
            Omission::Proof if majorant_is_hessian(problem, term, point) => continue,
            Omission::Proof | Omission::Hessian => {
                "gives no second derivatives: it needs the method `hessian`, for which a majorant cannot stand in"
            }
            Omission::Jacobian(_) => {
                "gives no second derivatives: its model needs the method `apply_jacobian` or `column`"
            }
            Omission::SecondDerivative => {
                "gives no second derivatives, and differences do not find them: it needs the method `second_derivative`"
            }
            Omission::SmoothLoss => {
                "bends too unevenly within the uncertainty of the fit: give the loss a scale near the noise's, or resample the data instead"
            }
        };
        let name = problem.terms[term].name();
        return Err(Error::Assembly(format!(
            "there is no covariance, since `{name}` {cause}"
        )));
    }
    Ok(())
}

/// Whether a term's majorant gives the change of its gradient over a short step, as that of a
/// weighted sum of squares does.
fn majorant_is_hessian<T: Real>(
    problem: &mut Problem<T>,
    term: usize,
    point: &Direction<T>,
) -> bool {
    let (term, step) = (&mut problem.terms[term], short_step(&point.entries));
    let mut majorant = Hessian::new(point, Route::Direct);
    majorant.reset(|_| true);
    term.hessian(&problem.blocks, &mut majorant);
    let mut moved = problem.blocks.clone();
    for (block, range) in &point.stretches {
        vector::add_scaled(moved.write(*block), T::one(), &step[range.clone()]);
    }
    point.stretches.iter().all(|(block, range)| {
        let [here, there] = [&problem.blocks, &moved].map(|blocks| {
            let mut gradient = vec![T::zero(); range.len()];
            if term.depends_on(*block) {
                term.gradient(blocks, *block, &mut gradient);
            }
            gradient
        });
        range.clone().enumerate().all(|(n, entry)| {
            let foreseen = majorant.diagonal[entry] * step[entry];
            let rounding = T::epsilon() * (here[n].abs() + there[n].abs());
            (there[n] - here[n] - foreseen).abs() <= T::of(AGREEMENT) * foreseen.abs() + rounding
        })
    })
}
