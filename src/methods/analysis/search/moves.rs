//! A local search that removes, merges, splits and adds components.
//!
//! Cheap screens pick the sites where a move might pay, and only those are tried, each on a
//! window of its own.

use super::screen;
use super::window::Window;
use crate::methods::analysis::fit::{Estimate, Task};
use crate::methods::analysis::model::Model;
use crate::methods::table::Component;
use crate::numerics::Result;

/// Removal is tried while a component's support is below this many prices. Support is the χ² that
/// removal would cost in a linear model, so the margin is for the model's curvature.
const DOUBT: f64 = 2.0;
/// A split or an addition is tried where the residual promises this share of the price.
pub(super) const PROMISE: f64 = 0.45;
/// A move that failed is tried again once its screen has changed by this factor.
const RETRY_CHANGE: f64 = 1.5;
/// A split gives one part this share of the height, and sets them this many widths apart.
const SPLIT: (f64, f64) = (0.25, 0.6);
/// A satellite has less than this share of its host's height, and lies within this many widths.
const SATELLITE: (f64, f64) = (0.7, 1.15);

/// Removes or merges the components that do not earn their price. Returns how many.
pub(crate) fn prune(estimate: &mut Estimate, task: Task) -> Result<usize> {
    let doubtful = |c: &Component| c.support < (DOUBT * task.price).min(c.kept_at / RETRY_CHANGE);
    let sites = estimate
        .model
        .components
        .iter()
        .copied()
        .filter(doubtful)
        .collect();
    sweep(estimate, task, sites, true, |estimate, window, _| {
        let members = &window.present.components;
        // The weakest goes first, whichever brought the search here.
        let doubted =
            (0..members.len()).filter(|&j| j == 0 || members[j].support < members[0].support);
        let weakest = doubted
            .filter(|&j| doubtful(&members[j]))
            .min_by(|&a, &b| members[a].support.total_cmp(&members[b].support));
        let Some(weakest) = weakest else {
            return Ok(false);
        };
        let mut others = members.clone();
        let removed = others.remove(weakest);
        let rivals = merged_into(&others, &removed)
            .into_iter()
            .chain([others])
            .collect();
        let won = window.contest(estimate, rivals, task.price)?;
        if !won
            && weakest == 0
            && let Some(kept) = window.nearest(estimate)
        {
            kept.kept_at = kept.support;
        }
        Ok(won)
    })
}

/// Adds components where the residual shows a peak, and splits those that fit badly. Returns how
/// many.
pub(crate) fn grow(estimate: &mut Estimate, task: Task) -> Result<usize> {
    let promise = PROMISE * task.price;
    let sites = screen::missed_peaks(estimate, task, promise);
    let added = sweep(estimate, task, sites, true, |estimate, window, site| {
        // An earlier move may have explained it.
        let (height, gain) = screen::matched(estimate, task, site);
        if gain < promise || height * site.height <= 0.0 {
            return Ok(false);
        }
        let newcomer = Component { height, ..*site };
        let rival = [&window.present.components[..], &[newcomer]].concat();
        window.contest(estimate, vec![rival], task.price)
    })?;

    let misfit = |estimate: &Estimate, c: &Component| {
        let misfit = screen::misfit(estimate, task, c) + estimate.model.widths.cost(c);
        let sought = c.height > 0.0 || task.seeks_dips();
        (sought && c.support > task.price && misfit > promise.max(RETRY_CHANGE * c.whole_at))
            .then_some(misfit)
    };
    let sites = estimate.model.components.iter().copied();
    let sites = sites.filter(|c| misfit(estimate, c).is_some()).collect();
    let split = sweep(estimate, task, sites, true, |estimate, window, _| {
        let Some((parent, others)) = window.present.components.split_first() else {
            return Ok(false);
        };
        let Some(misfit) = misfit(estimate, parent) else {
            return Ok(false);
        };
        let typical = estimate.model.widths.typical(parent.centre);
        let rivals = [-1.0, 1.0].map(|side| [others, &halves(parent, side, typical)].concat());
        let won = window.contest(estimate, rivals.into(), task.price)?;
        if !won && let Some(whole) = window.nearest(estimate) {
            whole.whole_at = misfit;
        }
        Ok(won)
    })?;
    Ok(added + split)
}

/// Merges and splits anew each close pair with an odd width: a split can settle with a wide
/// component under a narrow one where there are two alike. Returns how many.
pub(crate) fn rebalance(estimate: &mut Estimate, task: Task) -> Result<usize> {
    let widths = estimate.model.widths;
    let is_odd = |c: &Component| widths.deviation(c).0.abs() > 2.0 * widths.scatter;
    let sites = estimate
        .model
        .components
        .iter()
        .copied()
        .filter(is_odd)
        .collect();
    sweep(estimate, task, sites, true, |estimate, window, _| {
        let [odd, nearest, others @ ..] = &window.present.components[..] else {
            return Ok(false);
        };
        let Some(merged) = merged_into(&[*nearest], odd) else {
            return Ok(false);
        };
        let typical = widths.typical(odd.centre);
        let rivals = [-1.0, 1.0].map(|side| [others, &halves(&merged[0], side, typical)].concat());
        window.contest(estimate, rivals.into(), task.price)
    })
}

/// Drops each component that lies on a much taller one. Returns whether there was any.
pub(crate) fn absorb_satellites(model: &mut Model) -> bool {
    let all = model.components.clone();
    let is_satellite = |j: usize| {
        let neighbours = &all[j.saturating_sub(2)..all.len().min(j + 3)];
        neighbours.iter().any(|host| {
            (0.0..SATELLITE.0).contains(&(all[j].height / host.height))
                && (all[j].centre - host.centre).abs() < SATELLITE.1 * host.width
        })
    };
    model.components = (0..all.len())
        .filter(|&j| !is_satellite(j))
        .map(|j| all[j])
        .collect();
    model.components.len() < all.len()
}

/// Opens a window at each of the `sites`, from left to right, and counts the `attempt`s that win.
pub(super) fn sweep(
    estimate: &mut Estimate,
    task: Task,
    sites: Vec<Component>,
    motion: bool,
    attempt: impl Fn(&mut Estimate, &Window, &Component) -> Result<bool>,
) -> Result<usize> {
    // Components far ahead wait outside the model, so that a move shifts only a few in memory.
    let mut ahead = std::mem::take(&mut estimate.model.components)
        .into_iter()
        .peekable();
    let horizon = 30.0 * estimate.model.widths.limits.1;
    let mut wins = 0;
    for site in &sites {
        let is_near = |next: &Component| next.centre < site.centre + horizon;
        estimate
            .model
            .components
            .extend(std::iter::from_fn(|| ahead.next_if(is_near)));
        let window = Window::open(estimate, task, site, motion);
        wins += usize::from(attempt(estimate, &window, site)?);
    }
    estimate.model.components.extend(ahead);
    estimate.model.sort();
    Ok(wins)
}

/// The `others`, with the area of `removed` given to the nearest, if one is near enough to matter.
fn merged_into(others: &[Component], removed: &Component) -> Option<Vec<Component>> {
    let distance = |other: &Component| (other.centre - removed.centre).abs() / other.width;
    let mut merged = others.to_vec();
    let heir = merged
        .iter_mut()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let (own, inherited) = (heir.height * heir.width, removed.height * removed.width);
    let share = inherited / (own + inherited);
    if distance(heir) > 1.0 || !(0.05..1.0).contains(&share) {
        return None;
    }
    heir.centre += share * (removed.centre - heir.centre);
    heir.width += share * (removed.width - heir.width);
    heir.height = (own + inherited) / heir.width;
    Some(merged)
}

/// Two components with the `parent`'s area and centre of mass, the lesser on the given `side`.
fn halves(parent: &Component, side: f64, typical_width: f64) -> [Component; 2] {
    let (share, apart) = SPLIT;
    let width = typical_width.clamp(0.7 * parent.width, parent.width);
    [(share, 1.0 - share), (1.0 - share, -share)].map(|(share, shift)| {
        let height = share * parent.height * parent.width / width;
        Component::new(height, parent.centre + side * shift * apart * width, width)
    })
}
