//! The functions in which the learned kernel's logarithm is written.
//!
//! They span the cubic splines on fixed knots. They are combined so that all that is required of the
//! kernel is a bound on one coefficient: the first three are its level and slope at 0 and its level at
//! the half widths, and each of the others is how much it rises outwards from one knot to the next.

use std::array::from_fn;
use std::f64::consts::LN_2;
use std::sync::LazyLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::spline::b_splines;

/// The spline covers this many widths on each side: enough for a strongly tailing peak.
pub(crate) const REACH: f64 = 8.0;
/// Knots lie at `KNOT_SCALE · sinh(even steps)`: close on the peak, far apart on its tails.
const KNOT_SCALE: f64 = 0.6;
const SPANS: usize = 20;
/// Cubic interpolation on so fine a table errs by about 1e-6.
pub(crate) const CELLS_PER_WIDTH: f64 = 32.0;
pub(crate) const NODES: usize = (2.0 * REACH * CELLS_PER_WIDTH) as usize + 1;
/// From this offset on, the core falls at least as fast as |u| to this power, or its tails could
/// stand in for the trend.
const TAIL: (f64, f64) = (2.5, -1.5);
/// How many functions there are.
pub(crate) const COEFFICIENTS: usize = SPANS + 3;

/// A linear form in the coefficients.
type Row = [f64; COEFFICIENTS];

/// All that depends on the knots alone.
pub(crate) struct Basis {
    /// Each function at every node,
    pub functions: [Vec<f64>; COEFFICIENTS],
    /// and the offsets between which it is not zero.
    pub supports: [(f64, f64); COEFFICIENTS],
    /// For each span, the form whose square is its share of `∫ (1 + u²) f‴(u)² du`.
    pub roughness: [Row; SPANS],
    /// The coefficients of a Gaussian of unit height and FWHM.
    pub gaussian: Row,
    /// The most that each coefficient after the first three may be.
    pub most: Row,
}

pub(crate) static BASIS: LazyLock<Basis> = LazyLock::new(|| {
    // At first, forms are in the coefficients of the B-splines. Each belongs near `knot(k + 2)`.
    let powers: [_; SPANS] =
        from_fn(|span| b_splines(from_fn(|i| knot(span + i) - knot(span + 3))));
    let derivative = |order: usize, u: f64| -> Row {
        let span = (1..SPANS).filter(|&span| knot(span + 3) <= u).count();
        let factor = |p: usize| {
            (p + 1 - order..=p).product::<usize>() as f64
                * (u - knot(span + 3)).powi((p - order) as i32)
        };
        let value = |k: usize| (order..4).map(|p| factor(p) * powers[span][p][k]).sum();
        from_fn(|k| {
            if (span..span + 4).contains(&k) {
                value(k - span)
            } else {
                0.0
            }
        })
    };
    let halves = [-0.5, 0.5].map(|u| derivative(0, u));
    let mut forms = vec![
        derivative(0, 0.0),
        derivative(1, 0.0),
        from_fn(|k| halves[0][k] + halves[1][k]),
    ];
    let mut most = [0.0; COEFFICIENTS];
    for k in (0..COEFFICIENTS - 1).filter(|&k| knot(k + 2) * knot(k + 3) > 0.0) {
        let [inner, outer] = if knot(k + 2) > 0.0 {
            [k, k + 1]
        } else {
            [k + 1, k]
        };
        if knot(inner + 2).abs() >= TAIL.0 {
            most[forms.len()] = TAIL.1 * (knot(outer + 2) / knot(inner + 2)).ln();
        }
        forms.push(from_fn(|k| f64::from(k == outer) - f64::from(k == inner)));
    }

    let inverse = Mat::from_fn(COEFFICIENTS, COEFFICIENTS, |j, k| forms[j][k])
        .partial_piv_lu()
        .inverse();
    let converted = |row: Row| -> Row {
        let entries = from_fn(|j| {
            (0..COEFFICIENTS)
                .map(|k| row[k] * inverse[(k, j)])
                .sum::<f64>()
        });
        entries.map(|entry| if entry.abs() < 1e-9 { 0.0 } else { entry })
    };
    let at_nodes: Vec<Row> = (0..NODES)
        .map(|i| converted(derivative(0, node(i))))
        .collect();
    let functions: [Vec<f64>; COEFFICIENTS] =
        from_fn(|j| at_nodes.iter().map(|row| row[j]).collect());
    let support = |values: &Vec<f64>| {
        let [first, last] = [
            values.iter().position(|&v| v != 0.0),
            values.iter().rposition(|&v| v != 0.0),
        ];
        (
            node(first.unwrap_or(0).saturating_sub(1)),
            node((last.unwrap_or(0) + 1).min(NODES - 1)),
        )
    };
    let roughness = |span: usize| {
        let (left, right) = (knot(span + 3), knot(span + 4));
        let weight = (right - left + (right.powi(3) - left.powi(3)) / 3.0).sqrt();
        converted(derivative(3, left)).map(|third| weight * third)
    };
    // The B-spline coefficients of u².
    let square =
        |k: usize| (knot(k + 1) * (knot(k + 2) + knot(k + 3)) + knot(k + 2) * knot(k + 3)) / 3.0;
    Basis {
        supports: functions.each_ref().map(support),
        functions,
        roughness: from_fn(roughness),
        gaussian: from_fn(|j| {
            -4.0 * LN_2
                * (0..COEFFICIENTS)
                    .map(|k| forms[j][k] * square(k))
                    .sum::<f64>()
        }),
        most,
    }
});

impl Basis {
    /// Function `index` at a `u` in its support, closely enough for a derivative.
    #[inline(always)]
    pub fn at(&self, index: usize, u: f64) -> f64 {
        let place = (u + REACH) * CELLS_PER_WIDTH;
        let (cell, values) = (
            (place as i32 as usize).min(NODES - 2),
            &self.functions[index],
        );
        values[cell] + (place - cell as f64) * (values[cell + 1] - values[cell])
    }
}

pub(crate) fn node(index: usize) -> f64 {
    index as f64 / CELLS_PER_WIDTH - REACH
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
