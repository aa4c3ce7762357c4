//! The figure of a separation.

use super::measured::Measured;
use super::separation::Separation;
use crate::lab::plot::{Components, Figure};
use crate::lab::simulate::Truth;
use crate::methods::survey::polarity::Polarity;
use crate::numerics::Real;

impl<T: Real> Separation<T> {
    /// Draws the result: the signal with its fit and trend, the spikes, the residual, the kernel
    /// and the objective.
    ///
    /// ```no_run
    /// # let y = pendantss::simulate::Recipe::sparse().draw(1)?.observe(0.03, 1);
    /// let found = pendantss::models::Pendantss::new().fit(&y)?;
    /// found.figure().save("separation.svg")?;
    /// # Ok::<(), pendantss::Error>(())
    /// ```
    pub fn figure(&self) -> Figure {
        self.components().figure()
    }

    /// Draws the trend, the spikes and the kernel, each beside its `truth`, and the objective.
    pub fn figure_with_truth(&self, truth: &Truth) -> Figure {
        self.components().truth(truth).figure()
    }

    /// What [`figure`](Self::figure) draws, so that you can first give the axes their positions
    /// and names.
    pub fn components(&self) -> Components {
        self.components_times(T::one())
    }

    fn components_times(&self, sign: T) -> Components {
        let parts = (self.peak_signal().iter().zip(self.trend())).zip(self.residual());
        let observed: Vec<T> = parts
            .map(|((&peaks, &trend), &rest)| peaks + trend + rest)
            .collect();
        let [observed, spikes, trend] = [&observed[..], self.spikes(), self.trend()]
            .map(|values| Vec::from_iter(values.iter().map(|&value| sign * value)));
        Components::new(&observed, &spikes, self.kernel(), &trend).solution(self.solution())
    }
}

impl Measured {
    /// The [figure of the separation](Separation::figure), on the averaged samples at their x, with
    /// the peaks pointing as they do in the input. The arguments name the signal's axes.
    pub fn figure(&self, x_label: &str, y_label: &str) -> Figure {
        let sign = match self.decomposition().settings().polarity {
            Polarity::Negative => -1.0,
            _ => 1.0,
        };
        let components = self.separation().components_times(sign);
        components
            .x(self.positions())
            .labels(x_label, y_label)
            .figure()
    }
}
