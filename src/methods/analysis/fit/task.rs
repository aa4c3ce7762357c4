//! What every stage of a fit is given.

use crate::methods::analysis::model::{Model, evaluate_curves};
use crate::methods::analysis::plugins::{Plugins, name};
use crate::methods::survey::polarity::Polarity;
use crate::methods::survey::preparation::Hints;
use crate::methods::survey::signal::{Samples, Signal};
use crate::numerics::{Error, Result};

/// The user's settings, in the stages' coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Given {
    pub noise: Option<f64>,
    pub width: Option<f64>,
    pub period: Option<f64>,
    pub sensitivity: f64,
    pub polarity: Polarity,
}

impl Given {
    /// What the survey of the `signal` needs of them.
    pub fn hints(&self, signal: &Signal) -> Hints {
        Hints {
            noise: self.noise,
            least_noise: self.noise.unwrap_or(0.0).max(signal.least_noise),
            width: self.width,
            sensitivity: self.sensitivity,
            polarity: self.polarity,
        }
    }
}

/// What stays the same through all the stages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Task<'a> {
    pub samples: &'a Samples,
    /// The χ² that a component must explain.
    pub price: f64,
    /// The shortest and the longest cutoff period of the trend.
    pub periods: (f64, f64),
    /// Whether the kernel stays as an excerpt of the signal has made it.
    pub holds_kernel: bool,
    pub signal: &'a Signal,
    pub given: &'a Given,
    pub plugins: &'a Plugins,
}

impl Task<'_> {
    /// Whether dips are sought, and not merely kept out of the trend's way.
    pub fn seeks_dips(&self) -> bool {
        self.given.polarity == Polarity::Both
    }

    /// Asks the trend's plug-in, if there is one, for its curves under the model's peaks.
    pub fn renew_curves(&self, model: &mut Model) -> Result<()> {
        let Some(plugin) = &self.plugins.trend else {
            return Ok(());
        };
        let (t, units) = (&self.signal.positions, self.signal.units);
        let x: Vec<f64> = t.iter().map(|&t| units.x(t)).collect();
        let mut peaks = vec![0.0; t.len()];
        model.add(&model.components, 1.0, t, &mut peaks);
        peaks.iter_mut().for_each(|value| *value *= units.y_scale);
        let constant = usize::from(model.trend.is_absent);
        let count = model
            .curves
            .amounts
            .len()
            .checked_sub(1)
            .map(|last| last + 1 - constant);
        let refusal =
            |cause| Error::Assembly(format!("the trend `{}` is unusable: {cause}", name(plugin)));
        let mut curves =
            evaluate_curves(plugin.curves(&x, &peaks), t.len(), count).map_err(refusal)?;
        curves.extend(std::iter::repeat_n(vec![1.0; t.len()], constant));
        model.curves.set(t, curves);
        Ok(())
    }
}
