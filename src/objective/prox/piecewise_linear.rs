use super::{Form, Prox};
use crate::numerics::{Real, Result, require};
use crate::objective::Face;

/// A loss with one corner in each entry: the pinball loss of a quantile, or the hinge loss of a support
/// vector machine. Convex. It meets a model through [`of_residual`](Prox::of_residual) or
/// [`through`](Prox::through), and its proximity operator is exact in every diagonal metric.
///
/// ```
/// use pendantss::{Problem, Prox, Solver, faer::Mat, operators::Dense, prox::PiecewiseLinear};
///
/// // The level that 70 % of the data lie below.
/// let (ones, y) = (Dense::new(Mat::ones(5, 1).as_ref())?, [1.0, 2.0, 3.0, 4.0, 50.0]);
/// let mut problem = Problem::<f64>::new();
/// let level = problem.add_block("level", [0.0], PiecewiseLinear::pinball(0.7)?.of_residual(ones, &y));
/// assert!((Solver::automatic(problem).solve()?[level][0] - 4.0).abs() < 1e-9);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PiecewiseLinear<T: Real = f64> {
    name: &'static str,
    /// One for each entry, or a single one for all.
    corners: Vec<Corner<T>>,
    per_entry: bool,
}

/// Where the loss is zero, and its slopes on either side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Corner<T> {
    pub place: T,
    pub below: T,
    pub above: T,
}

impl<T: Real> Corner<T> {
    fn slope(self, t: T) -> T {
        if t < self.place {
            self.below
        } else {
            self.above
        }
    }

    fn prox(self, t: T, step: T) -> T {
        match (t - step * self.below, t - step * self.above) {
            (raised, _) if raised < self.place => raised,
            (_, lowered) if lowered <= self.place => self.place,
            (_, lowered) => lowered,
        }
    }
}

impl<T: Real> PiecewiseLinear<T> {
    /// The pinball loss of a prediction less its observation. It charges `quantile` for each unit that
    /// the prediction is too low, and `1 − quantile` for each that it is too high.
    ///
    /// Koenker and Bassett, "Regression quantiles", Econometrica 46, 1978.
    ///
    /// # Errors
    /// Unless `quantile` lies between 0 and 1.
    pub fn pinball(quantile: T) -> Result<Self> {
        let holds = quantile > T::zero() && quantile < T::one();
        require::that(holds, "the quantile", "between 0 and 1", quantile)?;
        let corner = Corner {
            place: T::zero(),
            below: -quantile,
            above: T::one() - quantile,
        };
        Ok(Self {
            name: "PiecewiseLinear::pinball",
            corners: vec![corner],
            per_entry: false,
        })
    }

    /// The hinge loss `Σ max(0, 1 − yₘ uₘ)` of the scores `u`, for `labels` of −1 and 1.
    ///
    /// Cortes and Vapnik, "Support-vector networks", Machine Learning 20, 1995.
    ///
    /// # Errors
    /// If there is no label, or one is neither.
    pub fn hinge(labels: &[T]) -> Result<Self> {
        require::data("the vector of labels", labels)?;
        let corner = |&label: &T| {
            require::that(
                label.abs() == T::one(),
                "a label of the hinge loss",
                "−1 or 1",
                label,
            )?;
            Ok(Corner {
                place: label,
                below: (-label).min(T::zero()),
                above: (-label).max(T::zero()),
            })
        };
        let corners = labels.iter().map(corner).collect::<Result<_>>()?;
        Ok(Self {
            name: "PiecewiseLinear::hinge",
            corners,
            per_entry: true,
        })
    }

    pub(super) fn corner(&self, n: usize) -> Corner<T> {
        self.corners[if self.per_entry { n } else { 0 }]
    }
}

impl<T: Real> Prox<T> for PiecewiseLinear<T> {
    fn value(&mut self, x: &[T]) -> T {
        let cost = |(n, &t): (usize, &T)| self.corner(n).slope(t) * (t - self.corner(n).place);
        x.iter().enumerate().map(cost).sum()
    }

    fn prox(&mut self, x: &mut [T], step: T) {
        let _ = self.prox_entries(0, 1, x, step);
    }

    fn prox_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        (x.iter_mut().enumerate())
            .for_each(|(n, t)| *t = self.corner(n).prox(*t, weights[n].recip()));
        true
    }

    fn prox_entries(&mut self, first: usize, stride: usize, x: &mut [T], step: T) -> bool {
        (x.iter_mut().enumerate())
            .for_each(|(k, t)| *t = self.corner(first + k * stride).prox(*t, step));
        true
    }

    fn make_feasible(&mut self, _: &mut [T]) {}

    fn face(&mut self, x: &[T], face: &mut Face<T>) {
        for (n, &t) in x.iter().enumerate() {
            let (corner, place) = (self.corner(n), self.corner(n).place);
            let far = if t == place {
                place
            } else {
                T::infinity().copysign(t - place)
            };
            face.bound(n, far.min(place), far.max(place));
            face.add_derivatives(n, corner.slope(t), T::zero());
        }
    }

    fn prepare(&mut self, len: usize) -> Result<()> {
        if self.per_entry {
            require::length("the vector of labels", len, self.corners.len())?;
        }
        Ok(())
    }

    fn name(&self) -> &str {
        self.name
    }

    fn form(&self) -> Form<'_, T> {
        Form::Corners(self)
    }
}
