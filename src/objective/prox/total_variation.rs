use std::collections::VecDeque;

use super::groups::Groups;
use super::{Composite, Form, GroupL2, Prox};
use crate::numerics::{Real, Result, require};
use crate::objective::Face;
use crate::objective::operators::Gradient;

/// The total variation of a signal, `λ Σ |xₙ₊₁ − xₙ|`, which makes it piecewise constant. Convex.
///
/// The proximity operator is exact and takes linear time, in a diagonal metric too.
///
/// Johnson, "A dynamic programming algorithm for the fused lasso and L0-segmentation", Journal of
/// Computational and Graphical Statistics 22, 2013.
///
/// ```
/// use pendantss::{Prox, prox::TotalVariation};
///
/// let mut x = [0.0, 1.0, 10.0, 9.0];
/// TotalVariation::new(2.0)?.prox(&mut x, 1.0);
/// assert_eq!(x, [1.5, 1.5, 8.5, 8.5]);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TotalVariation<T: Real = f64> {
    lambda: T,
    /// The least cost of the entries so far is a function of the last one. Its derivative is
    /// piecewise linear: these are its knots in order, with the change of line at each.
    knots: VecDeque<(f64, Line)>,
    /// For each entry, the interval to which it clamps the next.
    intervals: Vec<(f64, f64)>,
}

/// In double precision, since sums of lines cancel.
#[derive(Clone, Copy, Debug)]
struct Line {
    slope: f64,
    offset: f64,
}

impl Line {
    fn level(offset: f64) -> Self {
        Self { slope: 0.0, offset }
    }

    fn plus(self, sign: f64, other: Self) -> Self {
        Self {
            slope: self.slope + sign * other.slope,
            offset: self.offset + sign * other.offset,
        }
    }

    fn reaches(self, level: f64) -> f64 {
        (level - self.offset) / self.slope
    }
}

impl<T: Real> TotalVariation<T> {
    /// The penalty with weight `lambda`.
    ///
    /// # Errors
    /// If `lambda` is negative or not finite.
    pub fn new(lambda: T) -> Result<Self> {
        Ok(Self {
            lambda: require::non_negative("lambda", lambda)?,
            knots: VecDeque::new(),
            intervals: Vec::new(),
        })
    }

    /// The isotropic total variation of an image of `shape`, which is (rows, columns): `lambda` times
    /// the sum over the pixels of the length of the [`Gradient`]. Its proximity operator is an inner
    /// solve, which [`PrimalDual`](crate::updates::PrimalDual) does without. The anisotropic kind is `Sparsity::l1(lambda)?.through(Gradient::new(shape)?)`.
    ///
    /// Rudin, Osher and Fatemi, "Nonlinear total variation based noise removal algorithms", Physica D
    /// 60, 1992.
    ///
    /// # Errors
    /// If `lambda` is negative or not finite, or the image is empty.
    pub fn isotropic(lambda: T, shape: (usize, usize)) -> Result<Composite<T>> {
        let (gradient, pixels) = (Gradient::new(shape)?, shape.0.saturating_mul(shape.1));
        let lengths = GroupL2::of(lambda, Groups::Halves(pixels))?;
        Ok(lengths
            .through(gradient)
            .named("TotalVariation::isotropic", shape))
    }

    fn denoise(&mut self, x: &mut [T], weight: impl Fn(usize) -> f64) {
        // From this weight on the answer is constant, and a larger one would only swamp the data.
        let ample: f64 = (0..x.len()).map(|n| weight(n) * x[n].as_f64().abs()).sum();
        let lambda = self.lambda.as_f64().min(ample);
        let knots = &mut self.knots;
        knots.clear();
        self.intervals.clear();
        for (n, entry) in x.iter().enumerate() {
            let own = Line {
                slope: weight(n),
                offset: -weight(n) * entry.as_f64(),
            };
            // A jump costs λ a unit, which clips the derivative to ±λ. No jump precedes the first
            // entry or follows the last.
            let before = if n == 0 { 0.0 } else { lambda };
            let after = if n + 1 == x.len() { 0.0 } else { lambda };

            let mut left = Line::level(-before).plus(1.0, own);
            while let Some((_, change)) = knots.pop_front_if(|knot| knot.0 < left.reaches(-after)) {
                left = left.plus(1.0, change);
            }
            let mut right = Line::level(before).plus(1.0, own);
            while let Some((_, change)) = knots.pop_back_if(|knot| knot.0 > right.reaches(after)) {
                right = right.plus(-1.0, change);
            }
            let (low, high) = (left.reaches(-after), right.reaches(after));
            knots.push_front((low, left.plus(-1.0, Line::level(-after))));
            knots.push_back((high, Line::level(after).plus(-1.0, right)));
            self.intervals.push((low, high));
        }
        let mut next = f64::NEG_INFINITY;
        for (entry, &(low, high)) in x.iter_mut().zip(&self.intervals).rev() {
            next = if next >= low { next.min(high) } else { low };
            *entry = T::of(next);
        }
    }
}

impl<T: Real> Prox<T> for TotalVariation<T> {
    fn value(&mut self, x: &[T]) -> T {
        self.lambda * x.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum()
    }

    fn prox(&mut self, x: &mut [T], step: T) {
        if step > T::zero() {
            self.denoise(x, |_| step.as_f64().recip());
        }
    }

    fn prox_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        self.denoise(x, |n| weights[n].as_f64());
        true
    }

    fn face(&mut self, x: &[T], face: &mut Face<T>) {
        for n in (1..x.len()).filter(|_| self.lambda > T::zero()) {
            if x[n] == x[n - 1] {
                face.keep_sum([(n, T::one()), (n - 1, -T::one())]);
            } else {
                let slope = self.lambda.copysign(x[n] - x[n - 1]);
                face.add_derivatives(n, slope, T::zero());
                face.add_derivatives(n - 1, -slope, T::zero());
            }
        }
    }

    fn form(&self) -> Form<'_, T> {
        Form::Variation(self.lambda)
    }

    fn prepare(&mut self, len: usize) -> Result<()> {
        self.knots.reserve(2 * len);
        self.intervals.reserve(len);
        Ok(())
    }
}
