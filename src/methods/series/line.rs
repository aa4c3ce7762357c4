//! The straight line from a compound's amount to its area, by weighted least squares.

use std::fmt;

use crate::numerics::{Error, Result};

/// The limit of detection, in standard deviations of a small amount. A blank stays below half of it 19
/// times in 20, and a sample at the limit as often above that half.
const DETECTION_SDS: f64 = 3.3;

/// How much each standard counts in a [`Line`]. Weights keep the large standards from deciding the small
/// amounts, where the scatter grows with the amount.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Weighting {
    /// All count alike, for a scatter that is the same at any amount.
    #[default]
    Equal,
    /// 1/x, for a variance in proportion to the amount.
    Inverse,
    /// 1/x², for a standard deviation in proportion to the amount.
    InverseSquare,
}

impl Weighting {
    pub(super) fn of(self, amount: f64) -> f64 {
        match self {
            Self::Equal => 1.0,
            Self::Inverse => amount.recip(),
            Self::InverseSquare => amount.powi(-2),
        }
    }
}

impl fmt::Display for Weighting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Equal => "none",
            Self::Inverse => "1/x",
            Self::InverseSquare => "1/x2",
        })
    }
}

/// A standard on a [`Line`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// Its run's place in the series.
    pub run: usize,
    /// Its known amount.
    pub amount: f64,
    /// The area of its peak.
    pub area: f64,
    /// The standard error of that area.
    pub area_sd: f64,
}

/// The calibration of one compound: area = `intercept` + `slope` × amount.
///
/// Every area is taken to err by the larger of its own standard error and the standards' scatter about
/// the line. Where the scatter is larger, the errors are those of ordinary regression. One or two standards
/// show no scatter, so the errors then leave out those of preparing and injecting a sample.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// The area of a unit amount.
    pub slope: f64,
    /// The standard error of `slope`.
    pub slope_sd: f64,
    /// The area at no amount.
    pub intercept: f64,
    /// The standard error of `intercept`.
    pub intercept_sd: f64,
    /// Whether the line was made to pass through zero.
    pub is_through_zero: bool,
    /// The share of the areas' weighted variance that the line explains, unless there are too few
    /// standards for it to miss any.
    pub r_squared: Option<f64>,
    /// The least and the greatest amount of the standards. With a single amount, it starts at 0.
    pub range: (f64, f64),
    /// The least amount that can be told from none: 3.3 standard deviations of the smallest standard's
    /// area, over the slope.
    pub detection_limit: f64,
    /// The standards that it rests on.
    pub points: Vec<Point>,
    weighting: Weighting,
    /// The variance about the line of an area whose weight is 1.
    scatter: f64,
    /// The amount about which the line turns: the weighted mean, or 0.
    pivot: f64,
}

impl Line {
    /// The line through `points`, all of which have a finite weight.
    pub(super) fn fit(
        points: Vec<Point>,
        weighting: Weighting,
        through_zero: bool,
    ) -> Result<Self> {
        let Some(&smallest) = points.iter().min_by(|a, b| a.amount.total_cmp(&b.amount)) else {
            return Err(Error::InvalidData("no standard has its peak".into()));
        };
        let greatest = points.iter().map(|point| point.amount).fold(0.0, f64::max);
        let has_one_amount = smallest.amount == greatest;
        let is_through_zero = through_zero || has_one_amount;

        let sum = |term: &dyn Fn(&Point) -> f64| -> f64 {
            points
                .iter()
                .map(|point| weighting.of(point.amount) * term(point))
                .sum()
        };
        let mean = |term: &dyn Fn(&Point) -> f64| sum(term) / sum(&|_| 1.0);
        let mean_area = mean(&|point| point.area);
        let (pivot, level) = if is_through_zero {
            (0.0, 0.0)
        } else {
            (mean(&|point| point.amount), mean_area)
        };
        let slope = sum(&|point| (point.amount - pivot) * (point.area - level))
            / sum(&|point| (point.amount - pivot).powi(2));
        let intercept = level - slope * pivot;

        let misfit = sum(&|point| (point.area - intercept - slope * point.amount).powi(2));
        let freedom = points.len() - if is_through_zero { 1 } else { 2 };
        let spread = sum(&|point| (point.area - mean_area).powi(2));
        let mut line = Self {
            slope,
            slope_sd: 0.0,
            intercept,
            intercept_sd: 0.0,
            is_through_zero,
            r_squared: (freedom > 0 && !has_one_amount).then(|| 1.0 - misfit / spread),
            range: (if has_one_amount { 0.0 } else { smallest.amount }, greatest),
            detection_limit: 0.0,
            points,
            weighting,
            scatter: if freedom > 0 {
                misfit / freedom as f64
            } else {
                0.0
            },
            pivot,
        };
        line.slope_sd = line.variance(0.0, 1.0).sqrt();
        line.intercept_sd = line.variance(1.0, -pivot).sqrt();
        line.detection_limit = DETECTION_SDS
            * line.area_variance(smallest.amount, smallest.area_sd).sqrt()
            / slope.abs();
        if slope * mean_area.signum() <= 0.0 {
            let cause =
                "its areas do not grow with its amounts; check the amounts and the position";
            return Err(Error::InvalidData(cause.into()));
        }
        if !(line.slope_sd + line.detection_limit).is_finite() {
            return Err(Error::Numerical(
                "its amounts or areas are too large or too small to square".into(),
            ));
        }
        Ok(line)
    }

    /// The area that the line gives for `amount`.
    pub fn area_at(&self, amount: f64) -> f64 {
        self.intercept + self.slope * amount
    }

    /// The amount that has this area, and its standard error from both the area's and the line's.
    pub(super) fn amount_of(&self, area: f64, area_sd: f64) -> (f64, f64) {
        let amount = (area - self.intercept) / self.slope;
        let variance =
            self.area_variance(amount, area_sd) + self.variance(1.0, amount - self.pivot);
        (amount, variance.sqrt() / self.slope.abs())
    }

    fn area_variance(&self, amount: f64, area_sd: f64) -> f64 {
        // A weight would have the scatter vanish at zero, but nothing shows it falling below the standards.
        let smallest = self
            .points
            .iter()
            .map(|point| point.amount)
            .fold(f64::INFINITY, f64::min);
        (self.scatter / self.weighting.of(amount.max(smallest))).max(area_sd.powi(2))
    }

    /// The variance of `level` times the line's area at its pivot, plus `slope` times its slope. Both are
    /// sums over the standards' areas, so it is a sum over their variances.
    fn variance(&self, level: f64, slope: f64) -> f64 {
        let weight = |point: &Point| self.weighting.of(point.amount);
        let arm = |point: &Point| point.amount - self.pivot;
        let total: f64 = self.points.iter().map(weight).sum();
        let moment: f64 = self
            .points
            .iter()
            .map(|point| weight(point) * arm(point).powi(2))
            .sum();
        let level = if self.is_through_zero { 0.0 } else { level };
        let term = |point: &Point| {
            let influence = weight(point) * (level / total + slope * arm(point) / moment);
            influence.powi(2) * self.area_variance(point.amount, point.area_sd)
        };
        self.points.iter().map(term).sum()
    }
}
