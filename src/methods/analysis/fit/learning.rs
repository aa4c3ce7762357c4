//! How much to believe the data and each penalty, learned from the fit.
//!
//! Each penalty's weight is multiplied by its degrees of freedom over its cost. That is Fellner and
//! Schall's step up the marginal likelihood.

use std::sync::Arc;

use super::descent::{Unknown, Variances};
use super::estimate::Estimate;
use super::problem::Free;
use super::task::Task;
use crate::methods::analysis::model::{Kernel, Model, Spline, Square};
use crate::numerics::Result;

/// The most that a penalty's weight may change in one cycle, as a factor.
pub(crate) const WEIGHT_STEP: f64 = 30.0;
/// The step is raised to this power, because the plain one creeps where the likelihood is flat.
const OVERRELAXATION: f64 = 1.3;
/// The limits of the widths' scatter: from alike beyond measuring, to hardly related.
const SCATTER: (f64, f64) = (0.003, 0.5);
/// The trend's penalty may cost this many times its degrees of freedom before that counts as noise.
const TREND_STRAIN: f64 = 4.0;
/// The slack is learned from this many knots on each side, since one knot says too little.
const SLACK_REACH: usize = 4;

/// It changes by at most this factor in a cycle, and falls by it where the spline bends against the
/// floor.
const SLACK_STEP: f64 = 10.0;

impl Estimate {
    /// Renews the noise and the weights of the penalties on what was `free`, that of the widths only
    /// `with_scatter`. Returns the greatest change of a logarithm.
    pub(crate) fn learn(
        &mut self,
        task: Task,
        free: &Free,
        with_scatter: bool,
        variances: &Variances,
    ) -> Result<f64> {
        let (model, mut changes) = (&mut self.model, Vec::new());
        let (trend, bends) = learn_slack(&mut model.trend, variances)?;
        self.freedom = model.curves.amounts.len() as f64
            + if model.trend.is_absent {
                0.0
            } else {
                bends + 2.0
            };

        let any = !model.components.is_empty();
        if let Some(wings) = model.kernel.wings().filter(|_| any && free.core) {
            let mut kernel = Evidence::default();
            for square in model.kernel.roughness() {
                kernel.add(1.0, Evidence::of(square, Unknown::Kernel, variances)?);
            }
            let (least, most) = Kernel::STIFFNESS;
            let stiffness = (model.kernel.stiffness * kernel.factor()).clamp(least, most);
            changes.push(kernel.freedom.min(1.0) * (stiffness / model.kernel.stiffness).ln());
            model.kernel.stiffness = stiffness;
            let (share, variance) = (
                model.kernel.shape.wings,
                variances.of([(Unknown::Kernel(wings), 1.0)])?,
            );
            self.wings_support = share * share / variance.max(f64::MIN_POSITIVE);
            self.freedom += kernel.freedom + f64::from(share > 0.0);
        }
        if any && free.drift {
            let widths = of_widths(model, variances)?;
            self.freedom += widths.freedom;
            if with_scatter {
                // A few widths cannot show that all are alike.
                let least = SCATTER
                    .0
                    .max(SCATTER.1 / (model.components.len() as f64).powi(2));
                let scatter =
                    (model.widths.scatter / widths.factor().sqrt()).clamp(least, SCATTER.1);
                changes.push(2.0 * (scatter / model.widths.scatter).ln());
                model.widths.scatter = scatter;
            }
        }

        let used = self.freedom + 2.0 * model.components.len() as f64;
        let before = self.noise.typical_weight;
        // Where even the supplest trend is too stiff for so little noise, broad components would earn
        // their price by easing its penalty. So the noise is taken as no less than that trend can follow.
        if task.periods.0 < task.periods.1 && task.given.noise.is_none() {
            let supplest = Spline::stiffness_for(
                task.periods.0,
                task.samples.len() as f64 / task.samples.span(),
            );
            self.noise.unresolved = supplest * trend.cost
                / (TREND_STRAIN * model.trend.stiffness * (trend.freedom + 1.0));
        }
        self.noise.update(task, model, &self.residual, used)?;
        model.noise = self.noise.typical_sd;
        changes.push((self.noise.typical_weight / before).ln());

        let density = self.noise.weight_density(task.samples);
        // The survey underrates the widths of crowded peaks, and the fit knows better.
        let widened = if model.components.is_empty() {
            1.0
        } else {
            model.widths.drift[0].exp().max(1.0)
        };
        let [least, most] = [
            (widened * task.periods.0).min(task.periods.1),
            task.periods.1,
        ]
        .map(|period| Spline::stiffness_for(period, density));
        let stiffness = (model.trend.stiffness * trend.factor()).clamp(least, most);
        changes.push(trend.freedom.min(1.0) * (stiffness / model.trend.stiffness).ln());
        model.trend.stiffness = stiffness;
        Ok(changes
            .into_iter()
            .fold(0.0, |most, change| change.abs().max(most)))
    }
}

fn of_widths(model: &Model, variances: &Variances) -> Result<Evidence> {
    let mut evidence = Evidence::default();
    for (j, component) in model.components.iter().enumerate() {
        let (deviation, weight) = model.widths.deviation(component);
        let basis = model.widths.basis(component.centre);
        let row = (0..3)
            .map(|k| (Unknown::Drift(k), -basis[k]))
            .chain([(Unknown::LogWidth(j), 1.0)]);
        evidence.add(1.0, Evidence::new(weight, deviation, variances.of(row)?));
    }
    Ok(evidence)
}

/// Lowers the slack that the spline did not use. Returns the evidence on its common stiffness, and
/// the degrees of freedom of all its bends.
fn learn_slack(spline: &mut Spline, variances: &Variances) -> Result<(Evidence, f64)> {
    let (mut common, mut freedom, mut local) = (Evidence::default(), 0.0, Vec::new());
    for (square, bend) in spline.roughness().zip(spline.bends.iter()) {
        let own = Evidence::of(square, Unknown::Spline, variances)?;
        // The evidence is shared as the prior variance is.
        let share = square.weight * bend.slack;
        if bend.least_stiffness <= spline.stiffness {
            common.add(1.0 - share, own);
        }
        local.push((share, own, square.excess > 0.0));
        freedom += own.freedom;
    }
    let bends = Arc::make_mut(&mut spline.bends).iter_mut().enumerate();
    for (k, bend) in bends.filter(|(_, bend)| bend.slack > 0.0) {
        let mut nearby = Evidence::default();
        for &(share, own, _) in
            &local[k.saturating_sub(SLACK_REACH)..local.len().min(k + SLACK_REACH + 1)]
        {
            nearby.add(share, own);
        }
        let factor = (nearby.cost / (nearby.freedom + 1e-9)).clamp(SLACK_STEP.recip(), SLACK_STEP);
        let most = bend.most_slack[usize::from(local[k].2)].max(bend.slack / SLACK_STEP);
        bend.slack = (bend.slack * factor).min(most);
    }
    Ok((common, freedom))
}

/// What a fit says of a penalty.
#[derive(Clone, Copy, Default)]
struct Evidence {
    /// How many of the penalised directions the data decide.
    freedom: f64,
    cost: f64,
}

impl Evidence {
    /// For `weight · excess²`, where the fit leaves the excess this `variance`.
    fn new(weight: f64, excess: f64, variance: f64) -> Self {
        Self {
            freedom: (1.0 - weight * variance).max(0.0),
            cost: weight * excess * excess,
        }
    }

    fn of(square: Square, unknown: fn(usize) -> Unknown, variances: &Variances) -> Result<Self> {
        let row = (square.first..)
            .map(unknown)
            .zip(square.coefficients.iter().copied());
        Ok(Self::new(square.weight, square.excess, variances.of(row)?))
    }

    fn add(&mut self, share: f64, other: Self) {
        self.freedom += share * other.freedom;
        self.cost += share * other.cost;
    }

    /// The factor by which the weight should change.
    fn factor(&self) -> f64 {
        let ratio = (self.freedom + 1e-9) / (self.cost + 1e-9);
        ratio
            .powf(OVERRELAXATION)
            .clamp(WEIGHT_STEP.recip(), WEIGHT_STEP)
    }
}
