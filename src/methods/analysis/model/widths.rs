//! What is believed of the widths: their logarithms scatter about a slow drift along x.

use super::square::Square;
use crate::methods::table::Component;

/// The scatter follows Student's law with these degrees of freedom, so that one odd width is
/// neither forbidden nor a licence for all the others.
const TAIL_DEGREES: f64 = 8.0;

/// Widths that scatter by less than this are alike, so the components can draw nothing but peaks.
const ALIKE: f64 = 0.05;

/// The law of the widths.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Widths {
    /// The typical `ln(width / guess)`, as a quadratic in the position scaled to [−1, 1].
    pub drift: [f64; 3],
    /// The scale of `ln width` about the drift.
    pub scatter: f64,
    /// The least and the greatest width.
    pub limits: (f64, f64),
    pub guess: f64,
    /// The first and the last position of the signal.
    pub ends: (f64, f64),
}

impl Widths {
    /// The weights that hold the drift's level, slope and bend near their first guess.
    pub const DRIFT_WEIGHTS: [f64; 3] = [0.25, 4.0, 16.0];

    /// The derivatives of the typical `ln width` at `t` by the drift.
    pub fn basis(&self, t: f64) -> [f64; 3] {
        let z = 2.0 * (t - self.ends.0) / (self.ends.1 - self.ends.0) - 1.0;
        [1.0, z, z * z - 1.0 / 3.0]
    }

    pub fn are_alike(&self) -> bool {
        self.scatter < ALIKE
    }

    pub fn typical(&self, t: f64) -> f64 {
        let drift = Square::new(1.0, 0, &self.basis(t), &self.drift).excess;
        (self.guess * drift.exp()).clamp(self.limits.0, self.limits.1)
    }

    /// `ln(width / typical width)`, and the weight that a least-squares fit should give it.
    pub fn deviation(&self, component: &Component) -> (f64, f64) {
        let drift = Square::new(1.0, 0, &self.basis(component.centre), &self.drift).excess;
        let deviation = (component.width / self.guess).ln() - drift;
        let spread = TAIL_DEGREES * self.scatter.powi(2) + deviation.powi(2);
        (deviation, (TAIL_DEGREES + 1.0) / spread)
    }

    /// The scale and the weight of the Cauchy potential that is the negative logarithm of this law.
    pub fn student(&self) -> (f64, f64) {
        let spread = TAIL_DEGREES * self.scatter.powi(2);
        (spread.sqrt(), (TAIL_DEGREES + 1.0) / spread)
    }

    /// Twice the negative logarithm of a width's density, less that of the typical width.
    pub fn cost(&self, component: &Component) -> f64 {
        (TAIL_DEGREES + 1.0)
            * (self.deviation(component).0 / self.student().0)
                .powi(2)
                .ln_1p()
    }
}
