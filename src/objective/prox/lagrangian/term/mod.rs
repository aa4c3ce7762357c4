//! One term `g(D z − centre)` of the sum, with its multiplier and the curvature of its envelope.

mod hessian;
mod point;

use super::{Map, ROUNDINGS, Rule};
use crate::numerics::Real;
use crate::numerics::linalg::vector;

/// The stiffness to start from, at which Newton's method has no trouble.
const SOFT: f64 = 10.0;

/// Newton steps in a round up to which it counts as easy, and as fair. After a hard round the
/// stiffness stays as it is.
const EASY: usize = 3;
const FAIR: usize = 10;

/// The growth of the stiffness after an easy round, and after a fair one.
const GROWTH: [f64; 2] = [30.0, 5.0];

/// The stiffness grows until a round gains this factor, for a term whose matrix is factored and for
/// another. The second pays for stiffness with conjugate gradients and with rounding.
const BRISK: [f64; 2] = [1e3, 10.0];

/// A residual that has stopped falling passes within this factor of its rounding.
const STAGNANT: f64 = 64.0;

#[derive(Clone)]
pub(in crate::objective::prox) struct Term<T: Real> {
    pub(super) map: Map<T>,
    pub(super) rule: Rule<T>,
    centre: Vec<f64>,
    /// Whether the term is in the factored matrix, and the stiffness that its solves can bear.
    pub(super) factored: bool,
    pub(super) stiffest: f64,
    /// The stiffness of row `m` is `level · unit[m]`. At level 1, a row resists as much as the
    /// metric does.
    pub(super) level: f64,
    pub(super) unit: Vec<f64>,
    stiffness: Vec<f64>,
    pub(super) multiplier: Vec<f64>,
    /// `D z − centre`, and `D` times the step.
    pub(super) residual: Vec<f64>,
    pub(super) change: Vec<f64>,
    pub(super) pull: Vec<f64>,
    /// The envelope's Hessian is `diag(curvature)`, less `radial radialᵀ` in each group of norms, or
    /// plus that for a ball.
    pub(super) curvature: Vec<f64>,
    radial: Vec<f64>,
    /// The pull that the last Newton step foresaw.
    foreseen: Vec<f64>,
    /// How far the last round left the term from being met.
    last_gap: f64,
    work: Vec<f64>,
    scratch: Vec<f64>,
}

impl<T: Real> Term<T> {
    pub fn new(rule: Rule<T>, map: Map<T>, centre: Vec<f64>) -> Self {
        let zeros = || vec![0.0; centre.len()];
        Self {
            map,
            rule,
            factored: false,
            stiffest: SOFT,
            level: SOFT,
            unit: zeros(),
            stiffness: zeros(),
            multiplier: zeros(),
            residual: zeros(),
            change: zeros(),
            pull: zeros(),
            curvature: zeros(),
            radial: zeros(),
            foreseen: zeros(),
            last_gap: f64::INFINITY,
            work: zeros(),
            scratch: zeros(),
            centre,
        }
    }

    /// The constraint that the term is finite, if it can be otherwise.
    pub fn domain(&self) -> Option<Self> {
        Some(Self::new(
            self.rule.domain()?,
            self.map.clone(),
            self.centre.clone(),
        ))
    }

    pub(super) fn is_opaque(&self) -> bool {
        matches!(self.rule, Rule::Opaque(_))
    }

    /// The relative rounding of the term's own arithmetic.
    pub(super) fn precision(&self) -> f64 {
        match (&self.rule, &self.map) {
            (Rule::Opaque(_), _) | (_, Map::Products { .. }) => T::epsilon().as_f64(),
            _ => f64::EPSILON,
        }
    }

    pub(super) fn forget(&mut self) {
        self.multiplier.fill(0.0);
        self.soften();
    }

    pub(super) fn soften(&mut self) {
        self.level = SOFT;
    }

    pub(super) fn set_metric(&mut self, weights: &[f64]) {
        (self.map).sum_squares_in_rows(|n| weights[n].recip(), &mut self.unit);
        self.rule.share(&mut self.unit);
        // A row of zeros has no scale of its own.
        let most = Some(vector::largest(&self.unit))
            .filter(|&most| most > 0.0)
            .unwrap_or(1.0);
        (self.unit.iter_mut())
            .for_each(|unit| *unit = if *unit > 0.0 { *unit } else { most }.recip());
        self.last_gap = f64::INFINITY;
    }

    pub(super) fn measure(&mut self, point: &[f64]) {
        self.map.apply(point, &mut self.residual);
        vector::add_scaled(&mut self.residual, -1.0, &self.centre);
    }

    pub(super) fn begin_round(&mut self) {
        let level = self.level;
        vector::map(&mut self.stiffness, &self.unit, move |unit| level * unit);
        self.foreseen.copy_from_slice(&self.multiplier);
        self.change.fill(0.0);
        self.advance(0.0);
    }

    /// How far the term is from being met, in the metric.
    pub(super) fn gap(&self) -> f64 {
        self.multiplier_change() / self.level.sqrt()
    }

    /// Moves the multiplier, and stiffens the envelope if that is worth it after a round of `steps`.
    /// Returns how far the term is from being met, in roundings of a point of this `size` and
    /// `precision`.
    pub(super) fn end_round(&mut self, size: f64, precision: f64, steps: usize) -> f64 {
        let gap = self.gap();
        let reach = size + self.primal_norm(&self.centre) + self.dual_norm(&self.pull) / self.level;
        let mut excess = gap / (precision * reach).max(f64::MIN_POSITIVE);
        if gap > 0.5 * self.last_gap {
            excess /= STAGNANT;
        }
        if excess > 1.0 && steps <= FAIR && gap * BRISK[usize::from(!self.factored)] > self.last_gap
        {
            let growth = GROWTH[usize::from(steps > EASY || !self.factored)];
            self.level = self.stiffest.min(growth * self.level);
        }
        // Differences may have failed, which a softer envelope forgives.
        if steps > FAIR && self.is_opaque() {
            self.level = SOFT.max(self.level / GROWTH[1]);
        }
        self.multiplier.copy_from_slice(&self.pull);
        self.last_gap = gap;
        if excess.is_nan() {
            f64::INFINITY
        } else {
            excess
        }
    }

    /// The distance from the multiplier to the pull, in the inverse of the stiffness.
    pub(super) fn multiplier_change(&self) -> f64 {
        let rows = self.pull.iter().zip(&self.multiplier).zip(&self.stiffness);
        rows.map(|((pull, multiplier), s)| (pull - multiplier).powi(2) / s)
            .sum::<f64>()
            .sqrt()
    }

    /// What the rounding of the pull adds to the gradient's norm.
    pub(super) fn rounding(&self) -> f64 {
        self.precision() * self.dual_norm(&self.pull)
    }

    /// What it adds beyond that, if the pull is a stiffness times a difference.
    pub(super) fn noise(&self) -> f64 {
        match self.rule {
            Rule::Kinks(_) | Rule::Norms(..) => 0.0,
            Rule::Ball(_) | Rule::Opaque(_) => {
                ROUNDINGS * self.precision() * self.level * self.primal_norm(&self.residual)
            }
        }
    }

    /// The part of the noise that moves the point. A ball's is along its stiff direction.
    pub(super) fn blur(&self) -> f64 {
        if self.is_opaque() { self.noise() } else { 0.0 }
    }

    fn primal_norm(&self, rows: &[f64]) -> f64 {
        vector::sum_of(rows, &self.unit, |row, unit| row * row * unit).sqrt()
    }

    fn dual_norm(&self, rows: &[f64]) -> f64 {
        vector::sum_of(rows, &self.unit, |row, unit| row * row / unit).sqrt()
    }

    /// Writes to `work` the multiplier plus the stiffness times the residual, this far along the step.
    fn shift(&mut self, length: f64) {
        vector::combine(
            &mut self.work,
            &self.residual,
            &self.change,
            move |_, u, du| u + length * du,
        );
        vector::combine(
            &mut self.work,
            &self.multiplier,
            &self.stiffness,
            |u, mu, s| mu + s * u,
        );
    }

    /// Takes the step that the next calls are about.
    pub(super) fn aim(&mut self, step: &[f64]) {
        self.map.apply(step, &mut self.change);
        if let Rule::Norms(..) = self.rule {
            self.bend();
            vector::combine(
                &mut self.foreseen,
                &self.pull,
                &self.work,
                |_, pull, more| pull + more,
            );
        }
    }

    /// How much the envelope's slope along the step has risen at `length`.
    pub(super) fn rise(&mut self, length: f64) -> f64 {
        self.shift(length);
        (self.rule).pull(&mut self.work, &self.stiffness, &mut self.scratch);
        vector::add_scaled(&mut self.work, -1.0, &self.pull);
        vector::dot(&self.work, &self.change)
    }

    pub(super) fn advance(&mut self, length: f64) {
        self.shift(length);
        (self.rule).pull(&mut self.work, &self.stiffness, &mut self.scratch);
        std::mem::swap(&mut self.work, &mut self.pull);
        vector::add_scaled(&mut self.residual, length, &self.change);
    }
}
