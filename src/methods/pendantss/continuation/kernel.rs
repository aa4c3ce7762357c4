//! The kernel as a sum of atoms, and the dictionary from which they are chosen.

use std::f64::consts::LN_2;

use crate::numerics::Result;
use crate::numerics::linalg::vector;
use crate::objective::operators::Sparse;

/// Hats reach this many widths past the kernel's outermost top, where a bell has long vanished.
const REACH_IN_WIDTHS: f64 = 3.0;

/// A hat is this share of its distance from the nearest top wide, since tails are smoother than tops.
const HAT_GROWTH: f64 = 0.15;

/// The steeper flank has this many hats between its top and its half height.
const HATS_PER_FLANK: f64 = 4.0;

/// The decays of the exponential tails, in half widths. Their mixtures follow a power law too.
const DECAYS: [f64; 4] = [1.0, 2.0, 4.0, 8.0];

/// A tail ends after this many decays, at a quarter of a percent.
const TAIL_DECAYS: f64 = 6.0;

/// A kernel is lopsided if one half is this many times as wide as the other.
const LOPSIDED: f64 = 1.5;

/// A Gaussian ends this many widths from its centre, at a thousandth of its height.
const BELL_WIDTHS: f64 = 1.6;

/// The Gaussians of a dictionary lie around the kernel's own centre and width, by these shares of its
/// width. Their mixtures give those in between.
const BELL_SHIFT: f64 = 0.03;
const BELL_STRETCH: f64 = 0.08;

/// Values on consecutive lags from a spike.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub first: isize,
    pub values: Vec<f64>,
}

impl Atom {
    pub fn on(lags: std::ops::Range<isize>, value: impl Fn(f64) -> f64) -> Self {
        Self {
            first: lags.start,
            values: lags.map(|lag| value(lag as f64)).collect(),
        }
    }

    fn end(&self) -> isize {
        self.first + self.values.len() as isize
    }

    pub fn times(&self, factor: f64) -> Self {
        Self {
            first: self.first,
            values: self.values.iter().map(|value| factor * value).collect(),
        }
    }

    pub fn at(&self, lag: isize) -> f64 {
        let index = usize::try_from(lag - self.first).ok();
        index.and_then(|n| self.values.get(n)).map_or(0.0, |&v| v)
    }

    /// The part that lies within `span`, if any.
    fn within(&self, [before, after]: Span) -> Option<Self> {
        let lags = self.first.max(-(before as isize))..self.end().min(after as isize + 1);
        (!lags.is_empty()).then(|| Self::on(lags, |lag| self.at(lag as isize)))
    }

    fn mirrored(mut self) -> Self {
        self.first = 1 - self.end();
        self.values.reverse();
        self
    }
}

/// The greatest lags before and after the mode.
pub(crate) type Span = [usize; 2];

/// The lags that `atoms` cover, with lag 0.
pub(crate) fn span_of(atoms: &[Atom]) -> Span {
    let farthest = |lag: fn(&Atom) -> isize| atoms.iter().map(lag).fold(0, isize::max) as usize;
    [
        farthest(|atom| -atom.first),
        farthest(|atom| atom.end() - 1),
    ]
}

/// The operator that adds up `atoms` over `span`, which covers them.
pub(crate) fn operator_of(atoms: &[Atom], [before, after]: Span) -> Result<Sparse> {
    let placed = (atoms.iter()).map(|atom| ((before as isize + atom.first) as usize, &atom.values));
    Sparse::of_atoms(before + 1 + after, placed)
}

/// A kernel whose highest tap, its mode, is at lag 0.
#[derive(Clone, Debug)]
pub(crate) struct Kernel {
    pub parts: Vec<Atom>,
    /// The sum of the parts.
    pub taps: Vec<f64>,
    pub mode: usize,
}

impl Kernel {
    pub fn of_taps(taps: &[f64]) -> Self {
        let values = taps.to_vec();
        Self::of_parts(vec![Atom { first: 0, values }], [usize::MAX / 4; 2]).0
    }

    /// The Gaussian that is `width` wide at half its height, as far as `span` allows.
    pub fn gaussian(width: f64, span: Span) -> Self {
        Self::of_parts(vec![bell(0.0, width, span)], span).0
    }

    /// A sudden flank, and an exponential one that is `half` wide: after the mode, or before it if that
    /// is negative.
    pub fn decay(half: f64, span: Span) -> Self {
        let width = half.abs().max(1.0);
        let lags = 0..(TAIL_DECAYS * width / LN_2) as isize;
        let tail = Atom::on(lags, |lag| 0.5_f64.powf(lag / width));
        Self::of_parts(vec![if half < 0.0 { tail.mirrored() } else { tail }], span).0
    }

    /// The sum of `parts` within `span` of its mode, and the lag at which that mode was.
    pub fn of_parts(mut parts: Vec<Atom>, span: Span) -> (Self, isize) {
        let (taps, origin) = sum(&parts);
        let highest = vector::largest(&taps);
        let mode = taps.iter().position(|&tap| tap == highest);
        let shift = mode.unwrap_or(origin) as isize - origin as isize;
        parts.iter_mut().for_each(|part| part.first -= shift);
        let parts: Vec<Atom> = parts.iter().filter_map(|part| part.within(span)).collect();
        let (taps, mode) = sum(&parts);
        (Self { parts, taps, mode }, shift)
    }

    pub fn times(&self, factor: f64) -> Self {
        Self {
            parts: self.parts.iter().map(|part| part.times(factor)).collect(),
            taps: self.taps.iter().map(|tap| factor * tap).collect(),
            mode: self.mode,
        }
    }

    /// Takes these `taps`, of which the one at index `mode` falls on its spike.
    pub fn set_taps(&mut self, taps: Vec<f64>, mode: usize) {
        (self.taps, self.mode) = (taps, mode);
        self.parts = vec![self.as_atom()];
    }

    pub fn as_atom(&self) -> Atom {
        let (first, values) = (-(self.mode as isize), self.taps.clone());
        Atom { first, values }
    }

    /// The sum of the taps' magnitudes.
    pub fn mass(&self) -> f64 {
        self.taps.iter().map(|tap| tap.abs()).sum()
    }

    pub fn span(&self) -> Span {
        [self.mode, self.taps.len() - 1 - self.mode]
    }

    pub fn at(&self, lag: isize) -> f64 {
        let index = self.mode.checked_add_signed(lag);
        index.and_then(|n| self.taps.get(n)).map_or(0.0, |&tap| tap)
    }

    /// The taps over all of `span`.
    pub fn over(&self, [before, after]: Span) -> Vec<f64> {
        let lags = -(before as isize)..=after as isize;
        lags.map(|lag| self.at(lag)).collect()
    }

    /// The half widths at half height, before and after the mode.
    pub fn halves(&self) -> [f64; 2] {
        [-1, 1].map(|side| {
            let height = |lag: isize| self.at(side * lag) / self.at(0);
            let lag = (1..)
                .find(|&lag| !(0.5..=1.0).contains(&height(lag)))
                .unwrap_or(1);
            let fall = height(lag - 1) - height(lag);
            (lag as f64 - (0.5 - height(lag)) / fall).max(0.25)
        })
    }

    pub fn width(&self) -> f64 {
        self.halves().iter().sum()
    }

    /// The half width of the steeper flank, which is how finely the kernel places a spike.
    pub fn flank(&self) -> f64 {
        let [before, after] = self.halves();
        before.min(after)
    }

    /// The atoms from which the next kernel is made, in the order of their lags. They are hats that
    /// are narrow near each top and at each of the `companions`' lags, and exponential tails up to the
    /// `slowest` decay, if there is one.
    pub fn dictionary(&self, companions: &[isize], span: Span, slowest: Option<f64>) -> Vec<Atom> {
        let [before, after] = [0, 1].map(|index| {
            let side = 2 * index as isize - 1;
            let mut tops = vec![0];
            tops.extend(
                companions
                    .iter()
                    .map(|lag| side * lag)
                    .filter(|&lag| lag > 0),
            );
            self.nodes(&tops, span[index])
        });
        let tails = |nodes: &[isize], index: usize| {
            let half = self.halves()[index];
            let most = slowest.map_or(0.0, |slowest| {
                slowest.max(2.0 * half).min(span[index] as f64 / 2.0)
            });
            let fits = |decay: &f64| *decay <= most;
            let decays = DECAYS.iter().map(|decay| decay * half).filter(fits);
            Vec::from_iter(decays.map(|decay| tail(nodes, 2.0 * half, decay)))
        };
        let mirrored = before[1..].iter().rev().map(|node| -node);
        let nodes: Vec<isize> = mirrored.chain(after.iter().copied()).collect();
        let atoms = (tails(&before, 0).into_iter().rev().map(Atom::mirrored))
            .chain(nodes.windows(3).map(hat))
            .chain(tails(&after, 1));
        atoms.filter_map(|atom| atom.within(span)).collect()
    }

    pub fn is_lopsided(&self) -> bool {
        self.width() > (1.0 + LOPSIDED) * self.flank()
    }

    /// Gaussians like the kernel. They draw a smooth peak and its feet with far fewer atoms than hats do.
    pub fn bells(&self, span: Span) -> Vec<Atom> {
        let ([before, after], width) = (self.halves(), self.width());
        let near = [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)].map(|(shift, stretch)| {
            let centre = (after - before) / 2.0 + shift * BELL_SHIFT * width;
            bell(centre, width * (1.0 + stretch * BELL_STRETCH), span)
        });
        near.iter().filter_map(|bell| bell.within(span)).collect()
    }

    /// The corners of the hats on one side, from lag 0 outwards.
    fn nodes(&self, tops: &[isize], reach: usize) -> Vec<isize> {
        let outermost = tops.iter().copied().max().unwrap_or(0) as f64;
        let end = (outermost + REACH_IN_WIDTHS * self.width()).min(reach as f64 + 1.0);
        let (mut nodes, finest) = (vec![0], (self.flank() / HATS_PER_FLANK).max(1.0));
        while let &[.., last] = &nodes[..]
            && ((last as f64) < end || nodes.len() < 3)
        {
            let distance = tops.iter().map(|&top: &isize| top.abs_diff(last)).min();
            let step = finest.max(HAT_GROWTH * distance.unwrap_or(0) as f64);
            nodes.push(last + step.round() as isize);
        }
        nodes
    }
}

/// The sum of `parts`, and the index of lag 0 in it.
fn sum(parts: &[Atom]) -> (Vec<f64>, usize) {
    let [before, after] = span_of(parts);
    let mut taps = vec![0.0; before + 1 + after];
    for part in parts {
        let own = &mut taps[(before as isize + part.first) as usize..][..part.values.len()];
        vector::add_scaled(own, 1.0, &part.values);
    }
    (taps, before)
}

/// The Gaussian around the lag `centre` that is `width` wide at half its height.
fn bell(centre: f64, width: f64, span: Span) -> Atom {
    let reach = (BELL_WIDTHS * width + centre.abs()).min(span[0].max(span[1]) as f64) as isize + 1;
    Atom::on(-reach..reach + 1, |lag| {
        0.5_f64.powf((2.0 * (lag - centre) / width).powi(2))
    })
}

/// The function that rises from the first of three nodes to 1 at the second, and falls to the third.
fn hat(nodes: &[isize]) -> Atom {
    let [start, top, end] = [0, 1, 2].map(|n| nodes[n] as f64);
    Atom::on(nodes[0] + 1..nodes[2], |lag| {
        ((lag - start) / (top - start)).min((end - lag) / (end - top))
    })
}

/// An exponential that takes over from the hat at the first node past the lag `from`.
fn tail(nodes: &[isize], from: f64, decay: f64) -> Atom {
    let index = (nodes.partition_point(|&node| (node as f64) < from)).clamp(1, nodes.len() - 1);
    let (start, top) = (nodes[index - 1], nodes[index]);
    let end = top + (TAIL_DECAYS * decay) as isize + 1;
    Atom::on(start + 1..end, |lag| {
        let falling = ((top as f64 - lag).min(0.0) / decay).exp() - (-TAIL_DECAYS).exp();
        falling.min((lag - start as f64) / (top - start) as f64)
    })
}
