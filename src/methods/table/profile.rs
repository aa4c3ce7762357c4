//! A peak's apex, height, area and width.

use super::component::Component;
use super::tabulated::Tabulated;

/// Halvings of an interval, after which a position is known to ten digits of it.
const BISECTIONS: usize = 34;
/// The standard errors of a lone Gaussian's position and FWHM, in widths, and of its height and
/// area, as shares, when its signal-to-noise ratio `‖peak‖ / σ` is 1 (the Cramér-Rao bounds).
const LONE_ERRORS: Figures = Figures {
    position: 0.6006,
    height: 1.2247,
    area: 1.2247,
    fwhm: std::f64::consts::SQRT_2,
};
/// The crest of a peak is its part above this share of its height, which is below the jags of a noisy top.
const CREST: f64 = 0.95;

/// The part of a component that lies between two positions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    /// The component's index in the model.
    pub index: usize,
    pub component: Component,
    pub from: f64,
    pub to: f64,
}

impl Piece {
    pub fn whole(index: usize, component: Component) -> Self {
        Self {
            index,
            component,
            from: f64::NEG_INFINITY,
            to: f64::INFINITY,
        }
    }

    pub fn holds(&self, t: f64) -> bool {
        self.from <= t && t < self.to
    }
}

/// One peak's curve. Its main component comes first.
#[derive(Clone, Copy)]
pub(crate) struct Profile<'a> {
    pub pieces: &'a [Piece],
    pub shape: &'a Tabulated,
}

/// A peak's figures, or their standard errors, in the stages' coordinates.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Figures {
    pub position: f64,
    pub height: f64,
    pub area: f64,
    pub fwhm: f64,
}

impl Profile<'_> {
    fn components_at(&self, t: f64) -> impl Iterator<Item = &Component> {
        self.pieces
            .iter()
            .filter(move |piece| piece.holds(t))
            .map(|piece| &piece.component)
    }

    pub fn at(&self, t: f64) -> f64 {
        self.components_at(t)
            .map(|c| self.shape.component_at(c, t))
            .sum()
    }

    /// Adds the curve at the sorted `t`, as far as it shows beside `noise`.
    pub fn add(&self, noise: f64, t: &[f64], sum: &mut [f64]) {
        for piece in self.pieces {
            let [from, to] = [piece.from, piece.to].map(|end| t.partition_point(|&t| t < end));
            (self.shape).add(
                &piece.component,
                1.0,
                noise,
                &t[from..to],
                &mut sum[from..to],
            );
        }
    }

    pub fn slope(&self, t: f64) -> f64 {
        let slope = |c: &Component| {
            let u = (t - c.centre) / c.width;
            c.height / c.width * self.shape.with_wings(u, self.shape.core(u)).1
        };
        self.components_at(t).map(slope).sum()
    }

    /// Where `holds` stops holding, on the way from `start` to one `side`.
    fn edge(&self, start: f64, side: f64, holds: impl Fn(f64) -> bool) -> f64 {
        let stride = side * self.pieces[0].component.width / 8.0;
        let strides = (1..1000)
            .take_while(|&k| holds(start + f64::from(k) * stride))
            .count();
        let inside = start + strides as f64 * stride;
        bisect(inside, inside + stride, holds)
    }

    /// The places on each side of the `apex` where the curve first falls to a `share` of its height.
    pub fn crossings(&self, apex: f64, share: f64) -> [f64; 2] {
        let height = self.at(apex);
        [-1.0, 1.0].map(|side| self.edge(apex, side, |t| self.at(t) / height > share))
    }

    /// The middle of the crest around the `apex`. That is the apex itself on a smooth top, and does
    /// not wander on a flat one.
    pub fn crest(&self, apex: f64) -> f64 {
        let [left, right] = self.crossings(apex, CREST);
        left.midpoint(right)
    }

    fn apex(&self) -> f64 {
        let sign = self.pieces[0].component.height.signum();
        let centres = self
            .pieces
            .iter()
            .map(|piece| piece.component.centre)
            .filter(|&t| self.pieces[0].holds(t))
            .chain([self.pieces[0].component.centre]);
        let highest = centres.max_by(|&a, &b| (sign * self.at(a)).total_cmp(&(sign * self.at(b))));
        let start = highest.unwrap_or_default();
        let uphill = (sign * self.slope(start)).signum();
        self.edge(start, uphill, |t| uphill * sign * self.slope(t) > 0.0)
    }

    /// The area under a unit height of `component`, between the signal's `ends`.
    pub fn unit_area(&self, piece: &Piece, ends: (f64, f64)) -> f64 {
        let component = &piece.component;
        let up_to = |t: f64| {
            self.shape
                .integral((t - component.centre) / component.width)
        };
        component.width * (up_to(ends.1.min(piece.to)) - up_to(ends.0.max(piece.from)))
    }

    pub fn figures(&self, ends: (f64, f64)) -> Figures {
        let apex = self.apex();
        let [left, right] = self.crossings(apex, 0.5);
        Figures {
            position: apex,
            height: self.at(apex),
            area: self
                .pieces
                .iter()
                .map(|piece| piece.component.height * self.unit_area(piece, ends))
                .sum(),
            fwhm: right - left,
        }
    }
}

/// The last place at which `holds` does, on the way from `inside` to `outside`.
pub(crate) fn bisect(mut inside: f64, mut outside: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = (inside + outside) / 2.0;
        *(if holds(middle) {
            &mut inside
        } else {
            &mut outside
        }) = middle;
    }
    inside
}

/// The standard errors of a lone peak with these `figures`, if a peak of `height_error` has a
/// signal-to-noise ratio of 1.
pub(super) fn lone_errors(figures: Figures, height_error: f64) -> Figures {
    let share = height_error / figures.height.abs();
    Figures {
        position: LONE_ERRORS.position * share * figures.fwhm,
        height: LONE_ERRORS.height * share * figures.height.abs(),
        area: LONE_ERRORS.area * share * figures.area.abs(),
        fwhm: LONE_ERRORS.fwhm * share * figures.fwhm,
    }
}
