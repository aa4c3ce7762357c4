use super::LinearOperator;
use crate::numerics::linalg::matrix::{self, Shape};
use crate::numerics::linalg::{convolve, vector};
use crate::numerics::{Real, Result, require};

/// Daubechies' low-pass filters with one to four vanishing moments.
const FILTERS: [&[f64]; 4] = [
    &[std::f64::consts::FRAC_1_SQRT_2; 2],
    &[
        0.4829629131445341,
        0.8365163037378077,
        0.2241438680420134,
        -0.12940952255126034,
    ],
    &[
        0.33267055295008263,
        0.8068915093110927,
        0.4598775021184915,
        -0.1350110200102546,
        -0.08544127388202666,
        0.035226291885709554,
    ],
    &[
        0.2303778133088965,
        0.7148465705529157,
        0.6308807679298589,
        -0.027983769416859854,
        -0.18703481171909309,
        0.030841381835560764,
        0.0328830116668852,
        -0.010597401785069032,
    ],
];

/// The [orthonormal](LinearOperator::is_orthonormal) wavelet transform of a signal or an image, which is
/// taken to be periodic.
///
/// The output has the input's shape. Each level halves the corner that the last one left: its first
/// rows and columns become the averages, and the others the details.
///
/// Daubechies, "Orthonormal bases of compactly supported wavelets", Communications on Pure and Applied
/// Mathematics 41, 1988.
///
/// ```
/// use pendantss::operators::{LinearOperator, Wavelets};
///
/// let mut out = [0.0_f64; 4];
/// Wavelets::daubechies((4, 1), 1, 2)?.apply(&[3.0, 3.0, 1.0, 1.0], &mut out);
/// assert!((out[0] - 4.0).abs() < 1e-12 && (out[1] - 2.0).abs() < 1e-12 && out[2].abs() < 1e-12);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Wavelets<T: Real = f64> {
    shape: Shape,
    levels: usize,
    /// For the averages and for the details: the filter's even taps, and its odd ones.
    filters: [[Vec<T>; 2]; 2],
    copy: Vec<T>,
    /// Two halves of one column, each continued periodically, and two results.
    halves: [Vec<T>; 2],
    results: [Vec<T>; 2],
}

impl<T: Real> Wavelets<T> {
    /// Daubechies' wavelets with this many vanishing `moments`, over `levels` scales, for an image of
    /// `shape`, which is (rows, columns). A signal is `(len, 1)`. One moment gives Haar's wavelets.
    ///
    /// # Errors
    /// Unless `moments` is from 1 to 4, and each side is 1 or can be halved `levels` times.
    pub fn daubechies(shape: (usize, usize), moments: usize, levels: usize) -> Result<Self> {
        let len = matrix::area("the image", shape)?;
        require::that(
            (1..=FILTERS.len()).contains(&moments),
            "the vanishing moments",
            "from 1 to 4",
            moments,
        )?;
        let halvings = |side: usize| {
            if side == 1 {
                usize::MAX
            } else {
                side.trailing_zeros() as usize
            }
        };
        let most = halvings(shape.0)
            .min(halvings(shape.1))
            .min(len.ilog2() as usize);
        let requirement = format!("from 1 to {most}, which is how often {shape:?} can be halved");
        require::that(
            (1..=most).contains(&levels),
            "the levels of `Wavelets`",
            &requirement,
            levels,
        )?;
        let low = FILTERS[moments - 1].to_vec();
        let high = (low.iter().rev().zip([1.0, -1.0].iter().cycle()))
            .map(|(tap, sign)| tap * sign)
            .collect();
        let phases = |taps: Vec<f64>| {
            [0, 1].map(|first| {
                taps[first..]
                    .iter()
                    .step_by(2)
                    .map(|&tap| T::of(tap))
                    .collect()
            })
        };
        Ok(Self {
            shape,
            levels,
            filters: [low, high].map(phases),
            copy: vec![T::zero(); len],
            halves: [(); 2].map(|()| vec![T::zero(); shape.0 / 2 + moments]),
            results: [(); 2].map(|()| vec![T::zero(); shape.0 / 2]),
        })
    }

    /// The rows and columns of the corner that `level` works on.
    fn corner(&self, level: usize) -> Shape {
        (
            (self.shape.0 >> level).max(1),
            (self.shape.1 >> level).max(1),
        )
    }

    /// One level along the rows of a corner, or its `inverse`. It combines whole columns.
    fn across(&mut self, image: &mut [T], (rows, columns): Shape, inverse: bool) {
        let column = |n: usize| n * self.shape.0..n * self.shape.0 + rows;
        for n in 0..columns {
            self.copy[column(n)].copy_from_slice(&image[column(n)]);
            image[column(n)].fill(T::zero());
        }
        for (band, phases) in self.filters.iter().enumerate() {
            for k in 0..columns / 2 {
                for tap in 0..2 * phases[0].len() {
                    let (coarse, fine) = (band * columns / 2 + k, (2 * k + tap) % columns);
                    let (from, to) = if inverse {
                        (coarse, fine)
                    } else {
                        (fine, coarse)
                    };
                    vector::add_scaled(
                        &mut image[column(to)],
                        phases[tap % 2][tap / 2],
                        &self.copy[column(from)],
                    );
                }
            }
        }
    }

    /// One level down a column. Each band is the sum of two short filters, of the even and the odd entries.
    fn down(&mut self, column: &mut [T]) {
        let half = column.len() / 2;
        for (phase, entries) in self.halves.iter_mut().enumerate() {
            let continued = column[phase..].iter().step_by(2).cycle();
            (entries.iter_mut().zip(continued)).for_each(|(entry, &x)| *entry = x);
        }
        for (band, phases) in column.chunks_exact_mut(half).zip(&self.filters) {
            let odd = &mut self.results[0][..half];
            convolve::slide(&self.halves[0], &phases[0], band);
            convolve::slide(&self.halves[1], &phases[1], odd);
            vector::add_scaled(band, T::one(), odd);
        }
    }

    /// The inverse of [`down`](Self::down).
    fn up(&mut self, column: &mut [T]) {
        let (half, lead) = (column.len() / 2, self.filters[0][0].len() - 1);
        for (entries, band) in self.halves.iter_mut().zip(column.chunks_exact(half)) {
            let continued = band.iter().cycle().skip(half - lead % half);
            (entries.iter_mut().zip(continued)).for_each(|(entry, &x)| *entry = x);
        }
        for (phase, result) in self.results.iter_mut().enumerate() {
            let result = &mut result[..half];
            result.fill(T::zero());
            for (entries, phases) in self.halves.iter().zip(&self.filters) {
                for (delay, &tap) in phases[phase].iter().enumerate() {
                    vector::add_scaled(result, tap, &entries[lead - delay..][..half]);
                }
            }
            (column[phase..].iter_mut().step_by(2).zip(result)).for_each(|(x, found)| *x = *found);
        }
    }
}

impl<T: Real> LinearOperator<T> for Wavelets<T> {
    fn input_len(&self) -> usize {
        self.copy.len()
    }

    fn output_len(&self) -> usize {
        self.copy.len()
    }

    fn apply(&mut self, x: &[T], out: &mut [T]) {
        out.copy_from_slice(x);
        for level in 0..self.levels {
            let (rows, columns) = self.corner(level);
            if rows > 1 {
                (out.chunks_mut(self.shape.0).take(columns))
                    .for_each(|column| self.down(&mut column[..rows]));
            }
            if columns > 1 {
                self.across(out, (rows, columns), false);
            }
        }
    }

    fn apply_adjoint(&mut self, y: &[T], out: &mut [T]) {
        out.copy_from_slice(y);
        for level in (0..self.levels).rev() {
            let (rows, columns) = self.corner(level);
            if columns > 1 {
                self.across(out, (rows, columns), true);
            }
            if rows > 1 {
                (out.chunks_mut(self.shape.0).take(columns))
                    .for_each(|column| self.up(&mut column[..rows]));
            }
        }
    }

    fn squared_norm(&mut self) -> T {
        T::one()
    }

    fn is_orthonormal(&self) -> bool {
        true
    }
}
