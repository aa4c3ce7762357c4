//! A stretch of the signal in which another set of components can be tried cheaply.

use std::ops::Range;

use crate::methods::analysis::fit::{Data, Effort, Estimate, Fit, Free, Task};
use crate::methods::analysis::model::Model;
use crate::methods::table::Component;
use crate::numerics::Result;

/// Components nearer to the site than this many mean widths are refitted with it,
const NEIGHBOURHOOD: f64 = 2.0;
/// the nearest first, up to this many,
const MOST_MEMBERS: usize = 5;
/// unless they are this many times wider, and so barely bend within the window.
const WIDER: f64 = 4.0;
/// The window covers each member down to this share of its height, or its wings to this many widths,
const COVERAGE: (f64, f64) = (0.01, 2.5);
/// and this many typical widths beyond, so that the trend can answer a change.
const MARGIN: f64 = 3.0;
/// A trial that has not won after this many steps would not win by much.
const EFFORT: Effort = Effort {
    steps: 8,
    tolerance: 0.5,
    damping: 1e-4,
};

/// The components near a site, and the data that they and the trend there must explain.
pub(super) struct Window<'a> {
    task: Task<'a>,
    samples: Range<usize>,
    first_span: usize,
    /// The data less every other component.
    target: Vec<f64>,
    free: Free,
    /// The indices of the members in the whole model, the nearest to the site first.
    members: Vec<usize>,
    /// The members and the trend, as they are.
    pub present: Model,
}

impl<'a> Window<'a> {
    /// The window around `site`. Components move in it only if `motion` is set.
    pub fn open(estimate: &Estimate, task: Task<'a>, site: &Component, motion: bool) -> Self {
        let (model, t) = (&estimate.model, &task.samples.t);
        let distance = |j: &usize| model.components[*j].distance(site);
        let reach = NEIGHBOURHOOD * WIDER * site.width;
        let from = |t: f64| model.components.partition_point(|other| other.centre < t);
        let mut members: Vec<usize> = (from(site.centre - reach)..from(site.centre + reach))
            .filter(|j| {
                distance(j) < NEIGHBOURHOOD && model.components[*j].width < WIDER * site.width
            })
            .collect();
        members.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        members.truncate(MOST_MEMBERS);
        let components: Vec<Component> = members.iter().map(|&j| model.components[j]).collect();

        let (left, right) = model.kernel.shape.reach(COVERAGE.0, COVERAGE.1);
        let (mut first, mut last) = (site.centre, site.centre);
        for component in components.iter().chain([site]) {
            first = first.min(component.centre + left * component.width);
            last = last.max(component.centre + right * component.width);
        }
        let trend = &model.trend;
        let margin = MARGIN * model.widths.guess;
        let spans = trend
            .span_of(first - margin)
            .min(trend.span_of(first).saturating_sub(2))
            ..trend
                .spans()
                .min(trend.span_of(last + margin).max(trend.span_of(last) + 2) + 1);
        let from = |span: usize| t.partition_point(|&t| trend.span_of(t) < span);
        let samples = from(spans.start)..from(spans.end);
        // The outer coefficients also act outside the window, except at the signal's ends.
        let free_from = if spans.start == 0 { 0 } else { 3 };
        let free_to = spans.len() + if spans.end == trend.spans() { 3 } else { 0 };

        let present = Model {
            components,
            trend: trend.part(spans.clone()),
            curves: Default::default(),
            kernel: model.kernel.clone(),
            ..*model
        };
        let mut target = present.residual(&t[samples.clone()], &estimate.residual[samples.clone()]);
        for (target, residual) in target.iter_mut().zip(&estimate.residual[samples.clone()]) {
            *target = 2.0 * residual - *target;
        }
        Self {
            task,
            samples,
            first_span: spans.start,
            target,
            free: Free {
                motion,
                drift: false,
                wings: false,
                core: false,
                spline: free_from..free_to,
            },
            members,
            present,
        }
    }

    /// Puts the best of the `rivals` in the members' place, if it costs less than they do at this
    /// `price` for a component. Returns whether one did.
    pub fn contest(
        &self,
        estimate: &mut Estimate,
        rivals: Vec<Vec<Component>>,
        price: f64,
    ) -> Result<bool> {
        if rivals.is_empty() || self.samples.is_empty() {
            return Ok(false);
        }
        let data = Data {
            t: &self.task.samples.t[self.samples.clone()],
            y: &self.target,
            weights: &estimate.noise.weights[self.samples.clone()],
        };
        let bill = |model: &Model| price * model.components.len() as f64;
        let mut present = Fit::new(&self.present, data, &self.free, EFFORT)?;
        let mut least = present.cost()? + bill(&self.present);
        let mut best = None;
        for components in rivals {
            let mut rival = Model {
                components,
                ..self.present.clone()
            };
            let goal = least - bill(&rival);
            let mut fit = Fit::new(&rival, data, &self.free, EFFORT)?;
            let cost = fit.descend(goal)?;
            if cost < goal {
                fit.write(&mut rival);
                let total = cost + bill(&rival) + self.spill(estimate, &rival);
                if total < least {
                    (least, best) = (total, Some((rival, fit)));
                }
            }
        }
        let Some((mut winner, fit)) = best else {
            return Ok(false);
        };
        // The members, too, might have gained from a descent.
        let goal = least - bill(&self.present) + EFFORT.tolerance;
        if present.descend(goal)? < goal {
            return Ok(false);
        }
        fit.variances(&mut winner)?;
        self.commit(estimate, &winner);
        Ok(true)
    }

    /// The rise in χ² outside the window, where a rival's components may have strayed.
    fn spill(&self, estimate: &Estimate, rival: &Model) -> f64 {
        let t = &self.task.samples.t;
        let reach = rival.kernel.shape.reach(COVERAGE.0, COVERAGE.1);
        let covered = rival
            .components
            .iter()
            .map(|component| component.covers(t, reach));
        let all = covered.fold(self.samples.clone(), |a, b| {
            a.start.min(b.start)..a.end.max(b.end)
        });
        let rise = |side: Range<usize>| {
            let before = &estimate.residual[side.clone()];
            let (t, weights, mut after) = (
                &t[side.clone()],
                &estimate.noise.weights[side],
                before.to_vec(),
            );
            rival.add(&self.present.components, 1.0, t, &mut after);
            rival.add(&rival.components, -1.0, t, &mut after);
            (0..t.len())
                .map(|i| weights[i] * (after[i].powi(2) - before[i].powi(2)))
                .sum::<f64>()
        };
        (rise(all.start..self.samples.start) + rise(self.samples.end..all.end)).max(0.0)
    }

    fn commit(&self, estimate: &mut Estimate, winner: &Model) {
        let (model, t) = (&mut estimate.model, &self.task.samples.t);
        model.add(&self.present.components, 1.0, t, &mut estimate.residual);
        model.add(&winner.components, -1.0, t, &mut estimate.residual);
        let (t, residual) = (
            &t[self.samples.clone()],
            &mut estimate.residual[self.samples.clone()],
        );
        self.present.trend.add(1.0, t, residual);
        winner.trend.add(-1.0, t, residual);
        let coefficients = &winner.trend.coefficients;
        model.trend.coefficients[self.first_span..][..coefficients.len()]
            .copy_from_slice(coefficients);

        let mut members = self.members.clone();
        members.sort_unstable();
        for &j in members.iter().rev() {
            model.components.remove(j);
        }
        for component in &winner.components {
            let place = model
                .components
                .partition_point(|other| other.centre < component.centre);
            model.components.insert(place, *component);
        }
    }

    /// The member nearest to the site, in the whole model. Valid until a contest is won.
    pub fn nearest<'e>(&self, estimate: &'e mut Estimate) -> Option<&'e mut Component> {
        estimate.model.components.get_mut(*self.members.first()?)
    }
}
