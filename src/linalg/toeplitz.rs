//! Solves with a symmetric Toeplitz matrix of three or five diagonals: the inner loop of the
//! high-pass filter.

use crate::Real;

/// Samples that a first-order recurrence advances at once.
const STRIDE: usize = 4;

/// The factors `L D Lᵀ` of a positive definite banded Toeplitz matrix.
#[derive(Clone, Debug)]
pub(crate) struct BandedToeplitz<T> {
    inverse_pivots: Vec<T>,
    sweeps: Sweeps<T>,
}

#[derive(Clone, Debug)]
enum Sweeps<T> {
    Tridiagonal {
        down: Vec<Stride<T>>,
        up: Vec<Stride<T>>,
    },
    /// Row `n` of `−L`, at columns `n − 1` and `n − 2`; two rows of zeros follow the last.
    Pentadiagonal(Vec<[T; 2]>),
}

/// Some steps of `z[n] = x[n] + link[n] · z[n − 1]`. Run one by one, each would wait for the last.
/// Here they start from zero, and the value carried in is added afterwards, times the product of
/// the links so far: only one step in a stride waits.
#[derive(Clone, Debug)]
struct Stride<T> {
    links: [T; STRIDE],
    products: [T; STRIDE],
}

impl<T: Real> BandedToeplitz<T> {
    /// Factorises the matrix whose diagonals, from the main one outwards, are `diagonals`.
    pub fn new(len: usize, [main, first, second]: [f64; 3]) -> Self {
        let len_in_strides = len.next_multiple_of(STRIDE);
        let mut inverse_pivots = vec![T::zero(); len_in_strides];
        let mut rows = vec![[0.0; 2]; len_in_strides + 2];
        // Infinite pivots before the first row make its missing neighbours vanish.
        let (mut last, mut before_last, mut last_link) = (f64::INFINITY, f64::INFINITY, 0.0);
        for (row, inverse_pivot) in rows.iter_mut().zip(&mut inverse_pivots[..len]) {
            let coupling = first + second * last_link;
            *row = [-coupling / last, -second / before_last];
            let pivot = main + row[0] * coupling + row[1] * second;
            *inverse_pivot = T::of(pivot.recip());
            (before_last, last, last_link) = (last, pivot, row[0]);
        }
        let sweeps = if second == 0.0 {
            let links: Vec<f64> = rows.iter().map(|row| row[0]).collect();
            let upward: Vec<f64> = links[1..=len_in_strides].iter().rev().copied().collect();
            Sweeps::Tridiagonal {
                down: Stride::cut(&links[..len_in_strides]),
                up: Stride::cut(&upward),
            }
        } else {
            Sweeps::Pentadiagonal(rows.iter().map(|row| row.map(T::of)).collect())
        };
        Self {
            inverse_pivots,
            sweeps,
        }
    }

    /// The length of the slice that [`solve`](Self::solve) takes: the matrix's size, rounded up.
    pub fn padded_len(&self) -> usize {
        self.inverse_pivots.len()
    }

    /// `x ← A⁻¹ x`. The padding comes out as zeros.
    pub fn solve(&self, x: &mut [T]) {
        match &self.sweeps {
            Sweeps::Tridiagonal { down, up } => {
                let (x, _) = x.as_chunks_mut::<STRIDE>();
                let (scales, _) = self.inverse_pivots.as_chunks::<STRIDE>();
                let mut carried = T::zero();
                for (x, stride) in x.iter_mut().zip(down) {
                    *x = stride.advance(*x, &mut carried);
                }
                carried = T::zero();
                for ((x, scales), stride) in x.iter_mut().zip(scales).rev().zip(up) {
                    let scaled = [3, 2, 1, 0].map(|n| x[n] * scales[n]);
                    let [d, c, b, a] = stride.advance(scaled, &mut carried);
                    *x = [a, b, c, d];
                }
            }
            Sweeps::Pentadiagonal(rows) => {
                let (mut last, mut before_last) = (T::zero(), T::zero());
                for (x, row) in x.iter_mut().zip(rows) {
                    *x = (*x + row[1] * before_last) + row[0] * last;
                    (before_last, last) = (last, *x);
                }
                (last, before_last) = (T::zero(), T::zero());
                let scaled = x.iter_mut().zip(&self.inverse_pivots);
                for ((x, &scale), below) in scaled.zip(rows[1..].windows(2)).rev() {
                    *x = (*x * scale + below[1][1] * before_last) + below[0][0] * last;
                    (before_last, last) = (last, *x);
                }
            }
        }
    }
}

impl<T: Real> Stride<T> {
    fn cut(links: &[f64]) -> Vec<Self> {
        let stride = |links: &[f64; STRIDE]| Self {
            links: links.map(T::of),
            products: std::array::from_fn(|n| T::of(links[..=n].iter().product())),
        };
        links.as_chunks().0.iter().map(stride).collect()
    }

    #[inline(always)]
    fn advance(&self, mut x: [T; STRIDE], carried: &mut T) -> [T; STRIDE] {
        for n in 1..STRIDE {
            x[n] += self.links[n] * x[n - 1];
        }
        for (x, &product) in x.iter_mut().zip(&self.products) {
            *x += product * *carried;
        }
        *carried = x[STRIDE - 1];
        x
    }
}
