//! The trend's smooth part: a cubic spline whose curvature is penalised.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use super::square::Square;

/// A penalised spline. Its knots may be uneven.
#[derive(Clone, Debug)]
pub(crate) struct Spline {
    spans: Arc<[Span]>,
    /// Span `k` depends on coefficients `k..k + 4`.
    pub coefficients: Vec<f64>,
    /// The weight of `∫ f″²`.
    pub stiffness: f64,
    /// One for each knot.
    pub bends: Arc<Vec<Bend>>,
    /// Whether it is held at zero, because a plug-in is the whole trend.
    pub is_absent: bool,
}

/// A knot, and what the signal's floor shows there.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Knot {
    pub t: f64,
    /// A variance to add to that of `f″`, if that is negative and if it is positive.
    pub slack: [f64; 2],
    /// The floor's level, and the weight of the spline's squared distance from it.
    pub floor: f64,
    pub pull: f64,
}

/// The stretch between two knots.
#[derive(Clone, Copy, Debug)]
struct Span {
    start: f64,
    per_length: f64,
    /// Entry `[p][k]` multiplies `vᵖ` in B-spline `k`, where `v` runs from 0 to 1.
    powers: [[f64; 4]; 4],
}

/// The curvature at one knot, and how the prior on it departs from the spline's own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bend {
    pub knot: Knot,
    /// On three coefficients, `f″` times the root of the length that the knot stands for.
    pub row: [f64; 3],
    /// The stiffness is at least this here.
    pub least_stiffness: f64,
    /// What is added to the bend's prior variance, and the most that may be where it is concave
    /// and where it is convex.
    pub slack: f64,
    pub most_slack: [f64; 2],
}

impl Spline {
    /// A zero spline.
    pub fn new(knots: &[Knot]) -> Self {
        let last = knots.len() - 1;
        // Three more knots on each side continue the outer spacing.
        let knot = |k: usize| match k.checked_sub(3) {
            None => knots[0].t - (3 - k) as f64 * (knots[1].t - knots[0].t),
            Some(k) if k <= last => knots[k].t,
            Some(k) => knots[last].t + (k - last) as f64 * (knots[last].t - knots[last - 1].t),
        };
        let span = |k: usize| {
            let length = knot(k + 4) - knot(k + 3);
            Span {
                start: knot(k + 3),
                per_length: length.recip(),
                powers: b_splines(from_fn(|i| (knot(k + i) - knot(k + 3)) / length)),
            }
        };
        let bend = |k: usize| {
            let [a, b, c, d] = [1, 2, 4, 5].map(|i| knot(k + i));
            let length = (c - b) / 2.0;
            let [left, right] = [c - a, d - b].map(|reach| 3.0 / (reach * length.sqrt()));
            Bend {
                row: [left, -left - right, right],
                least_stiffness: 0.0,
                knot: knots[k],
                slack: knots[k].slack[0].max(knots[k].slack[1]) * length,
                most_slack: knots[k].slack.map(|variance| variance * length),
            }
        };
        Self {
            spans: (0..last).map(span).collect(),
            coefficients: vec![0.0; last + 3],
            stiffness: 1.0,
            is_absent: false,
            bends: Arc::new((0..=last).map(bend).collect()),
        }
    }

    pub fn spans(&self) -> usize {
        self.spans.len()
    }

    pub fn span_of(&self, t: f64) -> usize {
        self.spans[1..].partition_point(|span| span.start <= t)
    }

    /// The indices of the sorted `t` in each span. The outer spans take what lies beyond them.
    pub fn tiles(&self, t: &[f64]) -> impl Iterator<Item = Range<usize>> {
        let mut next = 0;
        (0..self.spans()).map(move |span| {
            let end = self.spans.get(span + 1).map_or(f64::INFINITY, |s| s.start);
            let start = next;
            next += t[start..].iter().take_while(|&&t| t < end).count();
            start..next
        })
    }

    /// The four B-splines of a span at `t`.
    #[inline]
    pub fn basis(&self, span: usize, t: f64) -> [f64; 4] {
        let span = &self.spans[span];
        let (v, [a, b, c, d]) = ((t - span.start) * span.per_length, &span.powers);
        from_fn(|k| a[k] + v * (b[k] + v * (c[k] + v * d[k])))
    }

    /// A span's cubic, by rising powers of the share of the span.
    #[inline]
    pub fn cubic(&self, span: usize) -> [f64; 4] {
        let k = &self.coefficients[span..span + 4];
        (self.spans[span].powers).map(|p| p[0] * k[0] + p[1] * k[1] + p[2] * k[2] + p[3] * k[3])
    }

    /// Adds `factor` times the spline at the sorted `t`. Beyond its ends it goes straight on.
    pub fn add(&self, factor: f64, t: &[f64], sum: &mut [f64]) {
        for (index, tile) in self.tiles(t).enumerate() {
            let (span, [a, b, c, d]) = (&self.spans[index], self.cubic(index));
            for (sum, t) in sum[tile.clone()].iter_mut().zip(&t[tile]) {
                let share = (t - span.start) * span.per_length;
                let v = share.clamp(0.0, 1.0);
                let beyond = (share - v) * (b + v * (2.0 * c + v * 3.0 * d));
                *sum += factor * (a + v * (b + v * (c + v * d)) + beyond);
            }
        }
    }

    /// The same spline on some of its spans.
    pub fn part(&self, spans: Range<usize>) -> Self {
        Self {
            coefficients: self.coefficients[spans.start..spans.end + 3].to_vec(),
            bends: Arc::new(self.bends[spans.start..=spans.end].to_vec()),
            spans: self.spans[spans].into(),
            ..*self
        }
    }

    /// The penalty, knot by knot.
    pub fn roughness(&self) -> impl Iterator<Item = Square<'_>> {
        self.bends.iter().enumerate().map(|(k, bend)| {
            let stiffness = self.stiffness.max(bend.least_stiffness);
            let weight = stiffness / (1.0 + stiffness * bend.slack);
            Square::new(weight, k, &bend.row, &self.coefficients)
        })
    }

    /// Makes the stiffness at least `stiffness` from `first` to `last`.
    pub fn stiffen(&mut self, first: f64, last: f64, stiffness: f64) {
        let knots = self.span_of(first) + 1..=self.span_of(last);
        let bends = Arc::make_mut(&mut self.bends).get_mut(knots);
        for bend in bends.into_iter().flatten() {
            bend.least_stiffness = bend.least_stiffness.max(stiffness);
        }
    }

    /// The stiffness that halves a wave of this `period`, given the data's weight per unit of `t`.
    pub fn stiffness_for(period: f64, weight: f64) -> f64 {
        weight * (period / TAU).powi(4)
    }

    /// The inverse of [`Self::stiffness_for`].
    pub fn period(&self, weight: f64) -> f64 {
        TAU * (self.stiffness / weight).powf(0.25)
    }
}

/// The four cubic B-splines between `knots[3]` and `knots[4]`, as [`Span::powers`], by the
/// Cox-de Boor recursion. The powers are of the distance from 0, where `knots[3]` should lie.
pub(crate) fn b_splines(knots: [f64; 8]) -> [[f64; 4]; 4] {
    let mut powers = [[0.0; 4]; 4];
    powers[0][0] = 1.0;
    for degree in 1..4 {
        for k in (0..degree).rev() {
            let (left, right) = (knots[4 + k - degree], knots[4 + k]);
            for p in (0..4_usize).rev() {
                let lower = p.checked_sub(1).map_or(0.0, |p| powers[p][k]);
                let rising = (lower - left * powers[p][k]) / (right - left);
                powers[p][k + 1] += rising;
                powers[p][k] -= rising;
            }
        }
    }
    powers
}
