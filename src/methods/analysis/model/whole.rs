//! The parts of the model together.

use super::curves::Curves;
use super::kernel::Kernel;
use super::spline::Spline;
use super::widths::Widths;
use crate::methods::table::Component;

/// Everything that is fitted.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    /// By centre, except during a fit.
    pub components: Vec<Component>,
    pub trend: Spline,
    /// What a plug-in adds to the trend.
    pub curves: Curves,
    pub kernel: Kernel,
    pub widths: Widths,
    /// The typical noise, against which a peak's far tails are found negligible.
    pub noise: f64,
}

impl Model {
    /// Adds `factor` times the `components` at the sorted `t`.
    pub fn add(&self, components: &[Component], factor: f64, t: &[f64], sum: &mut [f64]) {
        for component in components {
            self.kernel.shape.add(component, factor, self.noise, t, sum);
        }
    }

    /// Adds `factor` times the whole trend at the sorted `t`.
    pub fn add_trend(&self, factor: f64, t: &[f64], sum: &mut [f64]) {
        self.trend.add(factor, t, sum);
        self.curves.add(factor, t, sum);
    }

    /// `y` less the model.
    pub fn residual(&self, t: &[f64], y: &[f64]) -> Vec<f64> {
        let mut residual = y.to_vec();
        self.add_trend(-1.0, t, &mut residual);
        self.add(&self.components, -1.0, t, &mut residual);
        residual
    }

    pub fn sort(&mut self) {
        (self.components).sort_by(|a, b| a.centre.total_cmp(&b.centre));
    }
}
