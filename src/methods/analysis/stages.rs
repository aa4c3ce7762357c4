//! The order of the stages.

use super::belief;
use super::fit::{Estimate, MISFIT, Scope, Task};
use super::hypotheses::{self, Verdict};
use super::model::Kernel;
use super::plan::{Plan, UNKNOWNS};
use super::progress::{Stage, Watch};
use super::search::{self, grid};
use crate::methods::table::Component;
use crate::numerics::{Outcome, Result};

/// The rounds of search and fit after which the search stops, settled or not.
const ROUNDS: usize = 4;
/// It has settled once it moves fewer than one component in this many.
const COMPONENTS_PER_MOVE: usize = 20;
/// The most cycles of the joint fit after a change, which moves only a few components.
const ADJUSTING_CYCLES: usize = 3;
/// The most while a kernel is learned, since its stiffness may have to cross seven decades.
const LEARNING_CYCLES: usize = 15;
/// The most for a large fit that is near its end, where each cycle is costly and gains little.
const CONVERGING_CYCLES: usize = 6;
/// A spike on the grid has two unknowns. The fraction more keeps bumps of the trend from passing
/// for faint spikes, which matters because a false spike is all error.
const UNKNOWNS_ON_GRID: f64 = 2.3;
/// With so few components more work is cheap, and needed: the weights are learned from little.
const FEW_COMPONENTS: usize = 50;
/// Among widths that scatter by more than this, no kernel will make every peak one component.
const SOMEWHAT_ALIKE: f64 = 0.2;
/// The model is taken as exact if the residual shows less than this share of the usual misfit.
const EXACT: f64 = 0.25;
/// Polishing seldom halves a fit's misfit, so from this one on it would not be believed anyway.
const HOPELESS: f64 = 2.0;
/// Wings are kept from three standard errors, for noise alone gives some and they weigh on areas.
const WINGS_SUPPORT: f64 = 9.0;

/// Fits the plans for correlated and for white noise, and finishes the better one, for as long as
/// the observer lets it. The last of the results is a broad feature that may be a peak, and was
/// left to the trend.
pub(super) fn run<'a>(
    [mut plan, white]: [Plan<'a>; 2],
    watch: &mut Watch,
) -> Result<(Plan<'a>, Estimate, Option<Component>)> {
    let mut rejected = None;
    let mut estimate = find_components(&plan, start(&plan)?, watch)?;
    if is_hopeless(&plan, &estimate) {
        return Ok((plan, estimate, None));
    }
    if watch.goes_on() && hypotheses::is_worth_trying(&white, (&plan, &estimate)) {
        let mut rival = start(&white)?;
        if hypotheses::is_promising((&plan, &estimate), (&white, &rival)) {
            rival = find_components(&white, rival, watch)?;
            match hypotheses::verdict((&plan, &estimate), (&white, &rival)) {
                Verdict::Better => (plan, estimate) = (white, rival),
                Verdict::Doubtful => {
                    rejected = rival
                        .model
                        .components
                        .into_iter()
                        .max_by(|a, b| a.height.total_cmp(&b.height))
                }
                Verdict::Worse => {}
            }
        }
        // The peaks are found, so whatever correlation is left is the noise's own.
        estimate.noise.is_white = false;
    }
    if watch.enters(Stage::Polish) {
        estimate = finish(&plan, estimate, watch)?;
    }
    Ok((plan, estimate, rejected))
}

/// The seeds that earn their price as Gaussians.
fn start(plan: &Plan) -> Result<Estimate> {
    let mut estimate = plan.first_estimate()?;
    estimate.refit(plan.task(), Scope::Places, ADJUSTING_CYCLES)?;
    search::prune(&mut estimate, plan.task())?;
    Ok(estimate)
}

/// Learns the shape, and settles which components there are.
fn find_components(plan: &Plan, mut estimate: Estimate, watch: &mut Watch) -> Result<Estimate> {
    let task = plan.task();
    if plan.seeds.is_empty() && plan.given.width.is_none() {
        estimate.refit(task, Scope::Places, LEARNING_CYCLES)?;
        return Ok(estimate);
    }
    if let Some(excerpt) = plan.excerpt() {
        let mut learned = choose_shape(start(&excerpt)?, excerpt.task(), watch)?;
        if task.holds_kernel {
            polish(&mut learned, excerpt.task(), Scope::Everything)?;
        }
        estimate.wings_support = learned.wings_support;
        estimate.model.kernel = learned.model.kernel;
        estimate.refit_roughly(task, Scope::Places, CONVERGING_CYCLES)?;
        settle(&mut estimate, task, Scope::Places, 2, watch)?;
        estimate.refit_roughly(task, Scope::Everything, ADJUSTING_CYCLES)?;
    } else {
        estimate = choose_shape(estimate, task, watch)?;
    }

    if !is_hopeless(plan, &estimate) && watch.enters(Stage::Search) {
        settle(&mut estimate, task, Scope::Everything, ROUNDS, watch)?;
    }
    Ok(estimate)
}

/// Whether the fit has found most of its peaks, and no more work will make one shape draw them.
fn is_hopeless(plan: &Plan, estimate: &Estimate) -> bool {
    let rows = &plan.integration.rows;
    !plan.must_be_fitted()
        && estimate.model.widths.scatter > SOMEWHAT_ALIKE
        && 2 * estimate.model.components.len() >= rows.len()
        && belief::misfit(plan, estimate) > HOPELESS
}

/// Converges, and tries the components on the grid of the samples.
fn finish(plan: &Plan, mut estimate: Estimate, watch: &mut Watch) -> Result<Estimate> {
    let task = plan.task();
    // The search is over, so the weights need allow for no more misfit than there is.
    if estimate.noise.seen_misfit < EXACT * MISFIT {
        estimate.noise.misfit = 2.0 * estimate.noise.seen_misfit;
    }
    polish(&mut estimate, task, Scope::Everything)?;
    if estimate.model.kernel.is_learned() && plan.bin == 1 && plan.samples.on_grid() {
        return try_grid(estimate, task, watch);
    }
    Ok(estimate)
}

/// A shoulder may be the kernel's or a second peak's, and a descent keeps whichever it meets first.
/// So one start learns the kernel before it searches, and the other searches first.
fn choose_shape(mut searched: Estimate, task: Task, watch: &mut Watch) -> Result<Estimate> {
    if !watch.enters(Stage::Shape) {
        return Ok(searched);
    }
    let mut shaped = searched.clone();
    shaped.refit_roughly(task, Scope::Everything, LEARNING_CYCLES)?;
    settle(&mut shaped, task, Scope::Everything, 2, watch)?;
    if !(watch.goes_on() && shape_matters(&shaped)) {
        return Ok(shaped);
    }
    searched.refit(task, Scope::Wings, 2)?;
    settle(&mut searched, task, Scope::Wings, 2, watch)?;
    searched.refit_roughly(task, Scope::Everything, CONVERGING_CYCLES)?;
    settle(&mut searched, task, Scope::Everything, 1, watch)?;
    let best = Estimate::better((shaped, task.price), (searched, task.price));
    if !(shape_matters(&best) && watch.goes_on()) {
        return Ok(best);
    }

    // Missed peaks may have spoilt the first start's kernel, and the second may have spent a
    // component on every tail. With the peaks found, the tails are offered to the kernel again.
    let mut absorbed = best.clone();
    if !search::absorb_satellites(&mut absorbed.model) {
        return Ok(best);
    }
    absorbed.model.kernel.stiffness = Kernel::STIFFNESS.0;
    absorbed.descend(task, Scope::Everything, CONVERGING_CYCLES)?;
    absorbed.refit_roughly(task, Scope::Everything, LEARNING_CYCLES)?;
    settle(&mut absorbed, task, Scope::Everything, 2, watch)?;
    Ok(Estimate::better((best, task.price), (absorbed, task.price)))
}

/// Whether another start is worth its time.
fn shape_matters(estimate: &Estimate) -> bool {
    is_small(estimate) || estimate.model.widths.scatter < SOMEWHAT_ALIKE
}

fn is_small(estimate: &Estimate) -> bool {
    estimate.model.components.len() <= FEW_COMPONENTS
}

/// Alternates search and fit until the search finds next to nothing, for at most `rounds`.
fn settle(
    estimate: &mut Estimate,
    task: Task,
    scope: Scope,
    rounds: usize,
    watch: &mut Watch,
) -> Result<()> {
    for _ in 0..rounds {
        if !watch.goes_on() {
            break;
        }
        let moves = search::prune(estimate, task)? + search::grow(estimate, task)?;
        if moves == 0 {
            break;
        }
        // The first cycle after a search is spent on the moved components, whatever else is free.
        estimate.refit(task, Scope::Places, 1)?;
        estimate.refit(task, scope, 1)?;
        if moves <= estimate.model.components.len() / COMPONENTS_PER_MOVE {
            break;
        }
    }
    Ok(())
}

/// Fits to convergence, without the components and the wings that the data do not ask for.
fn polish(estimate: &mut Estimate, task: Task, scope: Scope) -> Result<()> {
    let (rounds, cycles) = if is_small(estimate) {
        (ROUNDS, LEARNING_CYCLES)
    } else {
        (1, CONVERGING_CYCLES)
    };
    let mut changed = false;
    for _ in 0..rounds {
        estimate.refit(task, scope, cycles)?;
        changed = scope == Scope::Everything
            && search::rebalance(estimate, task)? + search::prune(estimate, task)? > 0;
        if !changed {
            break;
        }
    }
    if estimate.model.kernel.is_learned() && estimate.wings_support < WINGS_SUPPORT {
        changed |= estimate.model.kernel.shape.wings > 0.0;
        estimate.model.kernel.shed_wings();
    }
    for _ in 0..ROUNDS {
        if std::mem::take(&mut changed) || estimate.outcome != Outcome::Converged {
            estimate.refit(task, scope, ADJUSTING_CYCLES)?;
        }
    }
    Ok(())
}

/// The better of the `estimate` and its counterpart on the grid.
fn try_grid(estimate: Estimate, task: Task, watch: &mut Watch) -> Result<Estimate> {
    let Some(mut spikes) = grid::snapped(&estimate) else {
        return Ok(estimate);
    };
    let grid_task = Task {
        price: task.price * UNKNOWNS_ON_GRID / UNKNOWNS,
        ..task
    };
    spikes.noise.misfit = 0.0;
    spikes.descend(task, Scope::Heights, 2)?;
    for _ in 0..ROUNDS + 2 {
        if !watch.goes_on() {
            return Ok(estimate);
        }
        let moves = grid::improve(&mut spikes, grid_task)?;
        spikes.refit(task, Scope::Kernel, 2)?;
        if moves <= spikes.model.components.len() / (COMPONENTS_PER_MOVE * COMPONENTS_PER_MOVE) {
            break;
        }
    }
    polish(&mut spikes, task, Scope::Kernel)?;
    Ok(Estimate::better(
        (estimate, task.price),
        (spikes, grid_task.price),
    ))
}
