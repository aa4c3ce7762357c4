//! The peaks' common shape, as it is fitted: a plug-in's formula, or by default a learned curve.
//!
//! The learned curve is the exponential of a cubic spline, plus Lorentzian wings. The spline's third
//! derivative is penalised, so with no evidence to the contrary its exponential is a Gaussian.
//! The wings carry the slow tails of spectral lines, which a spline
//! of finite reach would leave to the trend.

use std::sync::Arc;

use super::basis::{BASIS, CELLS_PER_WIDTH, COEFFICIENTS, NODES, REACH, node};
use super::formula::Formula;
use super::square::Square;
use crate::methods::analysis::plugins::shapes::{Parameter, Shape};
use crate::methods::table::{Tabulated, lorentzian};
use crate::numerics::linalg::vector::add_scaled;

/// Over this many widths at each end the core fades out, so that it ends without a step.
const FADE: f64 = 2.0;
/// The roughness penalty's first weight, at which a tailing peak can just bend the spline.
const FIRST_STIFFNESS: f64 = 10.0;
/// A coefficient of the learned curve is taken to be known to within about this, whatever the data.
const VAGUE: f64 = 100.0;
/// A plug-in's parameter is moved by this share of its range, to take a derivative.
const NUDGE: f64 = 1e-4;

/// The index of the wings' share among the learned curve's unknowns, after the spline's coefficients.
const WINGS: usize = COEFFICIENTS;

/// The kernel's unknowns, and its table.
#[derive(Clone, Debug)]
pub(crate) struct Kernel {
    pub unknowns: Vec<f64>,
    pub shape: Arc<Tabulated>,
    plugin: Option<Plugin>,
    /// The weight of the roughness penalty.
    pub stiffness: f64,
    /// Whether the mode is held at 0, and the FWHM at 1. They must be while components move.
    pub holds_mode: bool,
    pub holds_width: bool,
    has_wings: bool,
}

#[derive(Clone, Debug)]
struct Plugin {
    shape: Arc<dyn Shape>,
    parameters: Arc<[Parameter]>,
    /// For each parameter, the reciprocal of a small change in it, and the table after that change.
    nudged: Arc<[(f64, Arc<Tabulated>)]>,
}

impl Kernel {
    /// From so supple that only the data count, to so stiff that the core is a Gaussian.
    pub const STIFFNESS: (f64, f64) = (0.01, 1e5);

    /// The plug-in's shape at its start, or a learned curve that starts as a Gaussian.
    pub fn new(plugin: Option<&Arc<dyn Shape>>) -> Self {
        let unknowns = [&BASIS.gaussian[..], &[0.0]].concat();
        let mut kernel = Self {
            shape: tabulate(&unknowns),
            unknowns,
            plugin: None,
            stiffness: FIRST_STIFFNESS,
            holds_mode: true,
            holds_width: true,
            has_wings: true,
        };
        if let Some(shape) = plugin {
            let parameters: Arc<[Parameter]> = shape.parameters().into();
            kernel.unknowns = parameters.iter().map(|parameter| parameter.start).collect();
            kernel.plugin = Some(Plugin {
                shape: shape.clone(),
                parameters,
                nudged: Arc::default(),
            });
            kernel.renew();
        }
        kernel
    }

    pub fn is_learned(&self) -> bool {
        self.plugin.is_none()
    }

    /// The index of the learned curve's wings among the unknowns.
    pub fn wings(&self) -> Option<usize> {
        self.is_learned().then_some(WINGS)
    }

    /// A plug-in's parameters, by name.
    pub fn parameters(&self) -> Vec<(String, f64)> {
        let names = self
            .plugin
            .iter()
            .flat_map(|plugin| plugin.parameters.iter());
        names
            .zip(&self.unknowns)
            .map(|(parameter, &value)| (parameter.name.clone(), value))
            .collect()
    }

    /// Removes the learned curve's wings for good.
    pub fn shed_wings(&mut self) {
        self.has_wings = false;
        self.unknowns[WINGS] = 0.0;
        self.renew();
    }

    /// The interval that an unknown keeps to.
    pub fn range(&self, k: usize) -> (f64, f64) {
        match &self.plugin {
            Some(plugin) => (plugin.parameters[k].lower, plugin.parameters[k].upper),
            None if k == WINGS => (0.0, f64::from(self.has_wings)),
            None => match [true, self.holds_mode, self.holds_width].get(k) {
                // The components could otherwise trade their height, centre and width with the kernel's.
                Some(true) => (self.unknowns[k], self.unknowns[k]),
                Some(false) => (f64::NEG_INFINITY, f64::INFINITY),
                None => (f64::NEG_INFINITY, BASIS.most[k]),
            },
        }
    }

    /// The curvature of a prior on an unknown that is too vague to matter, unless the data say nothing.
    pub fn vague_curvature(&self, k: usize) -> f64 {
        let (lower, upper) = self.range(k);
        if lower < upper {
            (upper - lower).min(VAGUE).powi(-2)
        } else {
            0.0
        }
    }

    pub fn set(&mut self, unknowns: &[f64]) {
        self.unknowns.copy_from_slice(unknowns);
        self.renew();
    }

    /// Brings the table up to date with the unknowns.
    fn renew(&mut self) {
        let Some(plugin) = &mut self.plugin else {
            self.shape = tabulate(&self.unknowns);
            return;
        };
        // A formula that is no peak here draws nothing, so that a step to here is refused.
        let table = |values: &[f64]| {
            let formula = Formula::new(|u| plugin.shape.value(u, values));
            formula.map_or_else(
                |_| Arc::new(Tabulated::new(&[], 0.0, 1.0, 0.0)),
                |formula| formula.tabulate(),
            )
        };
        let nudged =
            plugin
                .parameters
                .iter()
                .enumerate()
                .map(|(k, Parameter { lower, upper, .. })| {
                    let mut values = self.unknowns.clone();
                    let change =
                        (NUDGE * (upper - lower)).copysign(lower.midpoint(*upper) - values[k]);
                    values[k] += change;
                    (change.recip(), table(&values))
                });
        (self.shape, plugin.nudged) = (table(&self.unknowns), nudged.collect());
    }

    /// The derivative of the wings' share by an unknown.
    pub fn wing_slope(&self, k: usize) -> f64 {
        match &self.plugin {
            Some(plugin) => plugin.nudged[k].0 * (plugin.nudged[k].1.wings - self.shape.wings),
            None => f64::from(k == WINGS),
        }
    }

    /// The offsets between which an unknown changes the curve without its wings.
    pub fn support(&self, k: usize) -> (f64, f64) {
        let learned = BASIS.supports.get(k).filter(|_| self.is_learned());
        learned
            .copied()
            .unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
    }

    /// The derivative of that curve by an unknown, at a `u` in its support where the table has `core`.
    #[inline(always)]
    pub fn core_derivative(&self, k: usize, u: f64, core: f64) -> f64 {
        let value = (1.0 - self.shape.wings) * core;
        match &self.plugin {
            Some(plugin) => {
                let (rate, table) = &plugin.nudged[k];
                rate * ((1.0 - table.wings) * table.core(u).0 - value)
            }
            None if k == WINGS => -core,
            None => value * BASIS.at(k, u),
        }
    }

    /// The derivative of the whole curve by an unknown. The core counts only within `reach`.
    pub fn derivative(&self, k: usize, u: f64, reach: (f64, f64)) -> f64 {
        let (from, to) = self.support(k);
        let counts = (from.max(reach.0)..to.min(reach.1)).contains(&u);
        let core = if counts {
            self.core_derivative(k, u, self.shape.core(u).0)
        } else {
            0.0
        };
        core + self.wing_slope(k) * lorentzian(u)
    }

    /// The derivative of the kernel's area by an unknown. The core counts only within `reach`.
    pub fn area_derivative(&self, k: usize, reach: (f64, f64)) -> f64 {
        let cores = (0..NODES)
            .map(node)
            .map(|u| self.derivative(k, u, reach) - self.wing_slope(k) * lorentzian(u));
        cores.sum::<f64>() / CELLS_PER_WIDTH + self.wing_slope(k) * std::f64::consts::FRAC_PI_2
    }

    /// `stiffness · ∫ (1 + u²) f‴(u)² du`, span by span. A plug-in has none.
    pub fn roughness(&self) -> impl Iterator<Item = Square<'static>> {
        let rows = BASIS.roughness.iter().filter(|_| self.is_learned());
        rows.map(|row| Square::new(self.stiffness, 0, row, &self.unknowns))
    }
}

fn tabulate(unknowns: &[f64]) -> Arc<Tabulated> {
    let mut values = vec![0.0; NODES];
    for (function, &coefficient) in BASIS.functions.iter().zip(unknowns) {
        add_scaled(&mut values, coefficient, function);
    }
    for (index, value) in values.iter_mut().enumerate() {
        let fade = ((REACH - node(index).abs()) / FADE).min(1.0);
        *value = value.min(1.0).exp() * fade * fade * (3.0 - 2.0 * fade);
    }
    Arc::new(Tabulated::new(
        &values,
        -REACH,
        CELLS_PER_WIDTH,
        unknowns[WINGS],
    ))
}
