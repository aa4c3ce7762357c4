//! A peak's apex, height, area and width.

use super::component::Component;
use super::tabulated::Tabulated;

/// Halvings of an interval, after which a position is known to ten digits of it.
const BISECTIONS: usize = 34;
/// A peak under this many samples wide is measured on the samples, if its components are arbitrary.
const SPARSE: f64 = 3.0;
/// Its components are followed down to this share of their height, or their wings to this many widths.
const COVERAGE: (f64, f64) = (1e-3, 3.0);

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

    /// The area of a barely sampled peak, as a sum over the samples `t`. Between them, several
    /// components could draw any curve. `None` for a wider peak, and one at an end or a gap.
    pub fn sampled_area(&self, t: &[f64]) -> Option<f64> {
        let mut area = 0.0;
        for piece in self.pieces {
            let component = &piece.component;
            let covered = component.covers(t, self.shape.reach(COVERAGE.0, COVERAGE.1));
            let around = t.get(covered.start.checked_sub(1)?..=covered.end)?;
            if self.pieces[0].component.width > SPARSE
                || around.windows(2).any(|t| t[1] - t[0] > 1.5)
            {
                return None;
            }
            let border = |i: usize| t[i - 1].midpoint(t[i]).clamp(piece.from, piece.to);
            let tails = self.unit_area(piece, (t[0], t[t.len() - 1]))
                - self.unit_area(piece, (border(covered.start), border(covered.end)));
            let cell =
                |i: usize| self.shape.component_at(component, t[i]) * (border(i + 1) - border(i));
            area += component.height * tails + covered.map(cell).sum::<f64>();
        }
        Some(area)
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
