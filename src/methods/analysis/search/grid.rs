//! The paper's own case, in which spikes sit on whole samples and share one width.
//!
//! Where that holds, it separates spikes one sample apart, which free centres cannot.

use std::f64::consts::TAU;

use super::moves::{PROMISE, sweep};
use super::screen;
use crate::methods::analysis::fit::{Estimate, Task};
use crate::methods::table::Component;
use crate::numerics::Result;

/// Centres say whether they are on a grid if their standard error is below this many samples.
const PRECISE: f64 = 0.2;
/// So many of them are needed, and their phases must agree so well (1 is perfectly).
const AGREEMENT: (usize, f64) = (5, 0.55);
/// The widths may scatter by this much, for some components are still pairs of spikes.
const ALIKE: f64 = 0.2;
/// A kernel whose mode is this far from a whole sample is lopsided, and must find its own mode.
const OFF_CENTRE: f64 = 0.05;

/// The estimate with its components moved onto the grid, if their centres suggest one.
pub(in crate::methods::analysis) fn snapped(estimate: &Estimate) -> Option<Estimate> {
    let components = &estimate.model.components;
    // For a Gaussian, the centre's standard error is 0.6 widths over the root of the support.
    let is_precise = |c: &&Component| 0.6 * c.width < PRECISE * c.support.sqrt();
    let phases = components
        .iter()
        .filter(is_precise)
        .map(|c| (TAU * c.centre).sin_cos());
    let (count, sine, cosine) =
        phases.fold((0, 0.0, 0.0), |(n, s, c), p| (n + 1, s + p.0, c + p.1));
    if estimate.model.widths.scatter > ALIKE
        || count < AGREEMENT.0
        || f64::hypot(sine, cosine) < AGREEMENT.1 * count as f64
    {
        return None;
    }
    let phase = f64::atan2(sine, cosine) / TAU;

    let mut snapped = estimate.clone();
    let model = &mut snapped.model;
    model.widths.drift[1..].fill(0.0);
    let width = model.widths.typical(model.widths.ends.0);
    for component in &mut model.components {
        let height = component.height * component.width / width;
        *component = Component::new(height, (component.centre - phase).round(), width);
    }
    model.components.dedup_by(|next, kept| {
        let coincide = next.centre == kept.centre;
        kept.height += if coincide { next.height } else { 0.0 };
        coincide
    });
    model.kernel.holds_width = false;
    model.kernel.holds_mode = phase.abs() < OFF_CENTRE;
    Some(snapped)
}

/// Shifts, adds and removes spikes, at `task.price` each. Returns how many moves paid.
pub(in crate::methods::analysis) fn improve(estimate: &mut Estimate, task: Task) -> Result<usize> {
    let components = &estimate.model.components;
    let Some(width) = components.first().map(|c| c.width) else {
        return Ok(0);
    };
    let unsure = |&(j, spike): &(usize, &Component)| {
        let crowded = components
            .get(j + 1)
            .is_some_and(|next| next.centre - spike.centre < width);
        crowded
            || spike.support < 4.0 * task.price
            || screen::misfit(estimate, task, spike) > task.price
    };
    let mut sites: Vec<Component> = components
        .iter()
        .enumerate()
        .filter(unsure)
        .map(|(_, c)| *c)
        .collect();
    let missed = screen::missed_peaks(estimate, task, PROMISE * task.price);
    sites.extend(
        missed
            .iter()
            .map(|site| Component::new(site.height, site.centre.round(), width)),
    );
    sites.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    sites.dedup_by_key(|site| site.centre);
    sweep(estimate, task, sites, false, |estimate, window, site| {
        window.contest(
            estimate,
            rivals(&window.present.components, site),
            task.price,
        )
    })
}

/// What the spikes near `site` could be: with one more, one fewer or as many, and in each case
/// with the two nearest shifted by up to a sample.
fn rivals(spikes: &[Component], site: &Component) -> Vec<Vec<Component>> {
    let is_near = |spike: &Component| (spike.centre - site.centre).abs() <= site.width;
    let mut bases = vec![(spikes.to_vec(), 2)];
    for j in (0..spikes.len().min(2)).filter(|&j| is_near(&spikes[j])) {
        bases.push(([&spikes[..j], &spikes[j + 1..]].concat(), 2));
    }
    for offset in [-2.0, -1.0, 0.0, 1.0, 2.0] {
        let newcomer = Component::new(0.3 * site.height, site.centre + offset, site.width);
        bases.push(([spikes, &[newcomer]].concat(), 1));
    }

    let mut rivals: Vec<Vec<Component>> = Vec::new();
    for (base, movers) in bases {
        let movers = base
            .iter()
            .take(movers)
            .take_while(|spike| is_near(spike))
            .count();
        for choice in 0..3_usize.pow(movers as u32) {
            let mut rival = base.clone();
            for (spike, shift) in rival.iter_mut().zip([choice % 3, choice / 3]) {
                spike.centre += [0.0, -1.0, 1.0][shift];
            }
            rival.sort_by(|a, b| a.centre.total_cmp(&b.centre));
            let same = |other: &Vec<Component>| {
                other
                    .iter()
                    .map(|c| c.centre)
                    .eq(rival.iter().map(|c| c.centre))
            };
            if rival.windows(2).all(|pair| pair[0].centre < pair[1].centre)
                && !rivals.iter().any(same)
            {
                rivals.push(rival);
            }
        }
    }
    rivals
}
