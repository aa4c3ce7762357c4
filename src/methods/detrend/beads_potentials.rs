//! The two smoothed absolute values of BEADS.

use crate::objective::potentials::Potential;

/// θ: `t` above ε, `−r t` below −ε, and the parabola that joins them.
#[derive(Clone, Copy)]
pub(super) struct TiltedAbs {
    pub ratio: f64,
    pub epsilon: f64,
}

impl TiltedAbs {
    pub fn weight(&self, t: f64) -> f64 {
        (1.0 + self.ratio) / (2.0 * t.abs().max(self.epsilon))
    }
}

impl Potential for TiltedAbs {
    fn value(&self, t: f64) -> f64 {
        let size = t.abs().max(self.epsilon);
        self.weight(t) * (t * t + size * size) / 2.0 + (1.0 - self.ratio) / 2.0 * t
    }

    fn derivative(&self, t: f64) -> f64 {
        self.weight(t) * t + (1.0 - self.ratio) / 2.0
    }

    fn curvature(&self, t: f64) -> Option<f64> {
        Some(self.weight(t))
    }
}

/// φ: `|t| − ε ln(1 + |t| / ε)`.
#[derive(Clone, Copy)]
pub(super) struct LogAbs {
    pub epsilon: f64,
}

impl LogAbs {
    pub fn weight(&self, t: f64) -> f64 {
        (t.abs() + self.epsilon).recip()
    }
}

impl Potential for LogAbs {
    fn value(&self, t: f64) -> f64 {
        t.abs() - self.epsilon * (t.abs() / self.epsilon).ln_1p()
    }

    fn derivative(&self, t: f64) -> f64 {
        self.weight(t) * t
    }

    fn curvature(&self, t: f64) -> Option<f64> {
        Some(self.weight(t))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::check;
    use crate::objective::terms::Separable;

    #[test]
    fn both_pass_the_check() {
        let (x, epsilon) = ([-3.0, -0.05, 0.0, 0.02, 1.0], 0.1);
        let tilted = TiltedAbs {
            ratio: 6.0,
            epsilon,
        };
        assert_eq!([tilted.value(2.0), tilted.value(-2.0)], [2.0, 12.0]);
        check::penalty(&Separable::new(tilted), &x).unwrap();
        check::penalty(&Separable::new(LogAbs { epsilon }), &x).unwrap();
    }
}
