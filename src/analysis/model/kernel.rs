//! The learned peak shape: the exponential of a cubic spline, plus Lorentzian wings.
//!
//! The spline's third derivative is penalised, so with no evidence to the contrary its
//! exponential is a Gaussian. The wings carry the slow tails of spectral lines, which a spline
//! of finite reach would leave to the trend.

use std::array::from_fn;
use std::f64::consts::LN_2;
use std::sync::{Arc, LazyLock};

use super::{Shape, Square};

/// The spline covers this many widths on each side: enough for a strongly tailing peak.
const REACH: f64 = 8.0;
/// Over the last of them the core fades out, so that it ends without a step.
const FADE: f64 = 2.0;
/// Knots lie at `KNOT_SCALE · sinh(even steps)`: close on the peak, far apart on its tails.
const KNOT_SCALE: f64 = 0.6;
const SPANS: usize = 20;
/// Cubic interpolation on so fine a table errs by about 1e-6.
const CELLS_PER_WIDTH: f64 = 32.0;
const CELLS: usize = (2.0 * REACH * CELLS_PER_WIDTH) as usize;
/// From this offset on, the core falls at least as fast as |u| to this power, or its tails could
/// stand in for the trend.
const TAIL: (f64, f64) = (2.5, -1.5);
/// The roughness penalty's first weight, at which a tailing peak can just bend the spline.
const FIRST_STIFFNESS: f64 = 10.0;
/// The weight that makes a penalty act as a constraint.
const FIRM: f64 = 1e7;
/// The weight of the bounds on the spline's slope, which may give a little.
const SLOPE_WEIGHT: f64 = 1e3;

/// The index of the wings' share among the unknowns. The spline's coefficients come before it.
pub(in crate::analysis) const WINGS: usize = SPANS + 3;
pub(in crate::analysis) const KERNEL_UNKNOWNS: usize = WINGS + 1;

/// The kernel's unknowns, and its table.
#[derive(Clone, Debug)]
pub(in crate::analysis) struct Kernel {
    unknowns: [f64; KERNEL_UNKNOWNS],
    pub shape: Arc<Shape>,
    /// The weight of the roughness penalty.
    pub stiffness: f64,
    /// Whether the mode is held at 0, and the FWHM at 1. They must be while components move.
    pub holds_mode: bool,
    pub holds_width: bool,
    has_wings: bool,
}

impl Kernel {
    /// From so supple that only the data count, to so stiff that the core is a Gaussian.
    pub const STIFFNESS: (f64, f64) = (0.01, 1e5);

    pub fn gaussian() -> Self {
        let mut unknowns = [0.0; KERNEL_UNKNOWNS];
        for (k, unknown) in unknowns[..WINGS].iter_mut().enumerate() {
            // The B-spline coefficients of u².
            let [a, b, c] = from_fn(|i| knot(k + 1 + i));
            *unknown = -4.0 * LN_2 * (a * b + a * c + b * c) / 3.0;
        }
        Self {
            shape: tabulate(&unknowns),
            unknowns,
            stiffness: FIRST_STIFFNESS,
            holds_mode: true,
            holds_width: true,
            has_wings: true,
        }
    }

    /// Removes the wings for good.
    pub fn shed_wings(&mut self) {
        self.has_wings = false;
        self.advance(&[], 0.0);
    }

    pub fn advance(&mut self, step: &[f64], length: f64) {
        for (unknown, step) in self.unknowns.iter_mut().zip(step) {
            *unknown += length * step;
        }
        let most = if self.has_wings { 1.0 } else { 0.0 };
        self.unknowns[WINGS] = self.unknowns[WINGS].clamp(0.0, most);
        self.shape = tabulate(&self.unknowns);
    }

    /// The first B-spline that is not zero at `u`, and the values of the four from it on.
    #[inline(always)]
    pub fn basis(&self) -> impl Fn(f64) -> Option<(usize, [f64; 4])> + use<> {
        let cells = &BASIS.cells;
        move |u| {
            let place = (u + REACH) * CELLS_PER_WIDTH;
            let (span, left, right) = cells.get(place as i32 as usize)?;
            let v = place - f64::from(place as i32);
            Some((*span, from_fn(|k| left[k] + v * (right[k] - left[k]))))
        }
    }

    /// The derivatives of the kernel's area.
    pub fn area_gradient(&self) -> [f64; KERNEL_UNKNOWNS] {
        let mut gradient = [0.0; KERNEL_UNKNOWNS];
        gradient[WINGS] = std::f64::consts::FRAC_PI_2;
        for (cell, (span, values, _)) in BASIS.cells.iter().enumerate() {
            let area = self.shape.core(node(cell)).0 / CELLS_PER_WIDTH;
            gradient[WINGS] -= area;
            for (entry, value) in gradient[*span..].iter_mut().zip(values) {
                *entry += (1.0 - self.shape.wings) * area * value;
            }
        }
        gradient
    }

    /// `stiffness · ∫ (1 + u²) f‴(u)² du`, span by span.
    pub fn roughness(&self) -> impl Iterator<Item = Square<'static>> {
        let rows = BASIS.roughness.iter().enumerate();
        rows.map(|(span, row)| Square::new(self.stiffness, span, row, &self.unknowns))
    }

    /// What ties down the height, mode and width, which the components could otherwise trade
    /// with the kernel.
    pub fn pins(&self) -> impl Iterator<Item = Square<'static>> {
        let pins: [(bool, &[f64], f64); 3] = [
            (true, &BASIS.at_mode, 0.0),
            (self.holds_mode, &BASIS.slope_at_mode, 0.0),
            (self.holds_width, &BASIS.at_half_widths, -2.0 * LN_2),
        ];
        let held = pins.into_iter().filter(|pin| pin.0);
        held.map(|(_, row, target)| Square::new(FIRM, 0, row, &self.unknowns).aiming_at(target))
    }

    /// Penalties that count only where their excess is positive: the core falls on both sides,
    /// and the wings' share lies in [0, 1].
    pub fn bounds(&self) -> impl Iterator<Item = Square<'static>> {
        let slopes = BASIS.slope_bounds.iter().map(|(first, row, most)| {
            Square::new(SLOPE_WEIGHT, *first, row, &self.unknowns).aiming_at(*most)
        });
        let share = |row| Square::new(FIRM * FIRM, WINGS, row, &self.unknowns);
        let most = if self.has_wings { 1.0 } else { 0.0 };
        slopes.chain([share(&[-1.0]), share(&[1.0]).aiming_at(most)])
    }
}

fn tabulate(unknowns: &[f64; KERNEL_UNKNOWNS]) -> Arc<Shape> {
    let core = |(cell, (span, basis, _)): (usize, &Cell)| {
        let logarithm = Square::new(1.0, *span, basis, unknowns).excess;
        let fade = ((REACH - node(cell).abs()) / FADE).min(1.0);
        logarithm.min(1.0).exp() * fade * fade * (3.0 - 2.0 * fade)
    };
    let values: Vec<f64> = BASIS.cells.iter().enumerate().map(core).collect();
    Arc::new(Shape::new(
        &values,
        -REACH,
        CELLS_PER_WIDTH,
        unknowns[WINGS],
    ))
}

/// A cell's span, and that span's four B-splines at the cell's two ends.
type Cell = (usize, [f64; 4], [f64; 4]);

/// All that depends on the knots alone.
struct Basis {
    cells: Vec<Cell>,
    roughness: [[f64; 4]; SPANS],
    at_mode: [f64; WINGS],
    slope_at_mode: [f64; WINGS],
    at_half_widths: [f64; WINGS],
    /// The first of two neighbouring coefficients, their outward difference, and its bound.
    slope_bounds: Vec<(usize, [f64; 2], f64)>,
}

static BASIS: LazyLock<Basis> = LazyLock::new(|| {
    let span_of = |u: f64| (1..SPANS).filter(|&span| knot(span + 3) <= u).count();
    let combination = |terms: &[(f64, f64)]| {
        let mut row = [0.0; WINGS];
        for &(factor, u) in terms {
            let entries = row[span_of(u)..].iter_mut().zip(b_splines(span_of(u), u));
            entries.for_each(|(entry, value)| *entry += factor * value);
        }
        row
    };
    let cell = |cell: usize| {
        let span = span_of(node(cell));
        (
            span,
            b_splines(span, node(cell)),
            b_splines(span, node(cell + 1)),
        )
    };
    let roughness = |span: usize| {
        let (left, right) = (knot(span + 3), knot(span + 4));
        let step = (right - left) / 3.0;
        let [a, b, c, d] = from_fn(|i| b_splines(span, left + i as f64 * step));
        let weight = (right - left + (right.powi(3) - left.powi(3)) / 3.0).sqrt();
        from_fn(|k| weight * (d[k] - 3.0 * c[k] + 3.0 * b[k] - a[k]) / step.powi(3))
    };
    // Coefficients that fall outwards make a spline that does. Each belongs near `knot(k + 2)`.
    let slope_bound = |k: usize| {
        let (left, right) = (knot(k + 2), knot(k + 3));
        let (inner, outer) = (left.abs().min(right.abs()), left.abs().max(right.abs()));
        let fall = if inner < TAIL.0 {
            0.0
        } else {
            TAIL.1 * (outer / inner).ln()
        };
        (inner > 0.0).then_some((k, [-left.signum(), left.signum()], fall))
    };
    Basis {
        cells: (0..CELLS).map(cell).collect(),
        roughness: from_fn(roughness),
        at_mode: combination(&[(1.0, 0.0)]),
        slope_at_mode: combination(&[(500.0, 0.001), (-500.0, -0.001)]),
        at_half_widths: combination(&[(1.0, 0.5), (1.0, -0.5)]),
        slope_bounds: (0..WINGS - 1).filter_map(slope_bound).collect(),
    }
});

fn node(cell: usize) -> f64 {
    cell as f64 / CELLS_PER_WIDTH - REACH
}

/// Knot 3 is at `−REACH`. Each is rounded to a node, so that no cell straddles two spans.
fn knot(index: usize) -> f64 {
    static KNOTS: LazyLock<[f64; SPANS + 7]> = LazyLock::new(|| {
        from_fn(|index| {
            let share = 2.0 * (index as f64 - 3.0) / SPANS as f64 - 1.0;
            let exact = KNOT_SCALE * (share * (REACH / KNOT_SCALE).asinh()).sinh();
            (exact * CELLS_PER_WIDTH).round() / CELLS_PER_WIDTH
        })
    });
    KNOTS[index]
}

/// The four cubic B-splines of a span at `u`, by the Cox-de Boor recursion.
fn b_splines(span: usize, u: f64) -> [f64; 4] {
    let mut values = [1.0, 0.0, 0.0, 0.0];
    for degree in 1..4 {
        for k in (0..degree).rev() {
            let (left, right) = (knot(span + 4 + k - degree), knot(span + 4 + k));
            let rising = values[k] * (u - left) / (right - left);
            values[k + 1] += rising;
            values[k] -= rising;
        }
    }
    values
}
