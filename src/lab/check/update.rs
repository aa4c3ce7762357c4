//! Updates and metrics, watched while they move one block of a problem.

use std::fmt::Display;

use super::sampler::show;
use super::{CURVATURE_SLACK, Fault, Passed, Property, Verdict};
use crate::algorithm::metrics::Metric;
use crate::algorithm::updates::{BlockUpdate, ForwardBackward};
use crate::algorithm::view::{BlockView, Workspace, Yardstick};
use crate::numerics::Real;
use crate::numerics::linalg::vector;
use crate::objective::{BlockId, Curvature, Problem};

/// Enough for a step that is too long to show itself, by growing from one iteration to the next.
const ITERATIONS: usize = 100;

/// Step sizes at which a metric that claims to majorise is held to it.
const STEPS: [f64; 3] = [0.1, 1.0, 1.9];

/// Checks an update on `block`, the others staying at their starts: in 100 iterations it must
/// never raise the objective, and must lower it unless the start is stationary.
///
/// Check the problem's terms and sets first, since a fault of theirs shows here too.
///
/// # Errors
/// The first fault found.
pub fn update<T: Real, U: BlockUpdate<T>>(
    update: &U,
    problem: &Problem<T>,
    block: BlockId,
) -> Verdict {
    let name = crate::numerics::error::type_name::<U>();
    descend(name, dyn_clone::clone(update), problem, block, |_| Ok(()))?;
    Ok(Passed::new(name, [Property::Descent]))
}

/// Checks a metric along 100 forward-backward steps on `block`: it must be finite and not negative,
/// majorise if it says so, and lead downhill.
///
/// # Errors
/// The first fault found.
pub fn metric<T: Real>(
    metric: &(impl Metric<T> + 'static),
    problem: &Problem<T>,
    block: BlockId,
) -> Verdict {
    let (name, mut twin) = (metric.name(), dyn_clone::clone(metric));
    let (mut diagonal, mut majorised) = (Curvature::default(), false);
    let update = ForwardBackward::new(dyn_clone::clone(metric));
    descend(name, update, problem, block, |view| {
        let iteration = view.iteration();
        let fault = |property, detail: &dyn Display| {
            Fault::new(
                name,
                property,
                format!("at iteration {iteration}, {detail}"),
            )
        };
        let broken = |error| fault(Property::Diagonal, &error);
        if iteration == 1 {
            twin.prepare(view).map_err(broken)?;
        }
        diagonal.reset(view.current().len(), T::zero());
        twin.diagonal(view, &mut diagonal).map_err(broken)?;
        let entries: Vec<T> = diagonal.entries().collect();
        if let Some(n) = entries
            .iter()
            .position(|&a| !a.is_finite() || a < T::zero())
        {
            let (entry, x) = (entries[n], view.current()[n]);
            let detail = format!("entry {n} is {entry:?}, where x[{n}] = {x:?}");
            return Err(fault(Property::Diagonal, &detail));
        }
        if !(twin.majorises() && diagonal.is_complete()) {
            return Ok(());
        }
        majorised = true;
        diagonal.make_positive();
        let (value, noise) = (
            view.smooth_value().map_err(broken)?,
            noise(view).map_err(broken)?,
        );
        for step in STEPS {
            view.propose_step(&diagonal, T::of(step)).map_err(broken)?;
            let rise = view.trial_smooth_value() - value - view.trial_slope().map_err(broken)?;
            let quadratic = diagonal.squared_distance(view.current(), view.trial()) / T::of(2.0);
            if rise > T::of(1.0 + CURVATURE_SLACK) * quadratic + noise {
                let detail = format!(
                    "it would have to be {:.3} times as large at x = {}. Let `majorises` return \
                     false, and the updates will scale it",
                    rise / quadratic,
                    show(view.current())
                );
                return Err(fault(Property::Majorant, &detail));
            }
        }
        Ok(())
    })?;
    let majorant = majorised.then_some(Property::Majorant);
    let verified = [Some(Property::Diagonal), majorant, Some(Property::Descent)];
    Ok(Passed::new(name, verified.into_iter().flatten()))
}

/// A generous bound on the objective's rounding.
fn noise<T: Real>(view: &mut BlockView<'_, T>) -> crate::numerics::Result<T> {
    let value = view.objective()?.abs();
    let (x, gradient) = view.point_and_gradient()?;
    let size = value + vector::sum_of(x, gradient, |x, g| (x * g).abs());
    Ok(T::epsilon().sqrt() * size)
}

/// Runs `update`, showing the block to `inspect` before each iteration.
fn descend<T: Real>(
    name: &str,
    mut update: impl BlockUpdate<T>,
    problem: &Problem<T>,
    block: BlockId,
    mut inspect: impl FnMut(&mut BlockView<'_, T>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let refusal = |error| Fault::new(name, Property::Setup, error);
    let broken = |error| Fault::new(name, Property::Descent, error);
    let problem = &mut problem.clone();
    problem.blocks.get(block).map_err(refusal)?;
    problem.prepare().map_err(refusal)?;
    problem.proxes[block.index].make_feasible(problem.blocks.write(block));
    let work = &mut Workspace::new(problem, block);
    let view = &mut BlockView::new(problem, work, 0);
    update.prepare(view).map_err(refusal)?;
    let start = view.objective().map_err(refusal)?;
    // At a perfect fit the objective is all rounding, so the start sets a floor.
    let floor = T::epsilon().sqrt() * noise(view).map_err(refusal)?;

    let mut last = start;
    for iteration in 1..=ITERATIONS {
        inspect(&mut BlockView::new(problem, work, iteration))?;
        let view = &mut BlockView::new(problem, work, iteration);
        let allowed = last + floor + noise(view).map_err(broken)?;
        update.update(view).map_err(broken)?;
        let next = view.objective().map_err(broken)?;
        if next > allowed {
            let detail = format!(
                "iteration {iteration} raises the objective from {last:.6e} to {next:.6e}. The \
                 step may be too long or go uphill: compare `trial_objective` with `objective` \
                 before `accept`"
            );
            return Err(Fault::new(name, Property::Descent, detail));
        }
        last = next;
    }
    let yardstick = Yardstick {
        tolerance: T::zero(),
        objective: last,
        gained: T::zero(),
        travelled: T::zero(),
        resting: true,
    };
    let stationarity = BlockView::new(problem, work, ITERATIONS).stationarity(yardstick);
    if last >= start && stationarity.map_err(broken)? > T::epsilon().cbrt() {
        let detail = "it never lowers the objective, although the start is not stationary. It \
                      must `accept` what it proposes, and step against the gradient";
        return Err(Fault::new(name, Property::Descent, detail));
    }
    Ok(())
}
