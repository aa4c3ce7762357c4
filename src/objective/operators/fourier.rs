use std::fmt;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::LinearOperator;
use crate::numerics::linalg::matrix::{self, Shape};
use crate::numerics::{Real, Result, require};

/// The side of the tiles in which an image is transposed, so that both stay in the cache.
const TILE: usize = 16;

/// The discrete Fourier transform of a signal or an image, divided by the root of its size so that it
/// keeps lengths. Zero frequency comes first.
///
/// A complex number is a pair of entries, its real part and then its imaginary part. So least squares on
/// the output is complex least squares, and [`GroupL2::complex_l1`](crate::prox::GroupL2::complex_l1) is
/// its ℓ1 norm. On [complex](Self::complex) input it is [orthonormal](LinearOperator::is_orthonormal).
///
/// ```
/// use pendantss::operators::{Fourier, LinearOperator};
///
/// // A sine of one cycle, at the frequencies 0 and 1.
/// let mut out = [0.0; 4];
/// Fourier::real((4, 1))?.at([0, 1])?.apply(&[0.0, 1.0, 0.0, -1.0], &mut out);
/// assert_eq!(out, [0.0, 0.0, 0.0, -1.0]);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct Fourier {
    shape: Shape,
    /// The entries of one sample of the input: 1 if it is real, and 2 if it is complex.
    width: usize,
    /// Where each output lies in the transposed spectrum.
    places: Vec<usize>,
    /// The transforms down the columns and along the rows.
    plans: [Arc<dyn Fft<f64>>; 2],
    image: Vec<Complex64>,
    transposed: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Fourier {
    /// The transform of a real image of `shape`, which is (rows, columns). A signal is `(len, 1)`.
    ///
    /// # Errors
    /// If the image is empty.
    pub fn real(shape: (usize, usize)) -> Result<Self> {
        let (len, mut planner) = (matrix::area("the image", shape)?, FftPlanner::new());
        let plans = [shape.0, shape.1].map(|side| planner.plan_fft_forward(side));
        let scratch = plans[0]
            .get_inplace_scratch_len()
            .max(plans[1].get_inplace_scratch_len());
        Ok(Self {
            shape,
            width: 1,
            places: (0..len)
                .map(|n| n / shape.0 + n % shape.0 * shape.1)
                .collect(),
            plans,
            image: vec![Complex64::ZERO; len],
            transposed: vec![Complex64::ZERO; len],
            scratch: vec![Complex64::ZERO; scratch],
        })
    }

    /// The transform of a complex image of `shape`, which has a pair of entries for each pixel.
    ///
    /// # Errors
    /// If the image is empty.
    pub fn complex(shape: (usize, usize)) -> Result<Self> {
        Ok(Self {
            width: 2,
            ..Self::real(shape)?
        })
    }

    /// Keeps only these of its complex outputs, in this order. Frequency `(k, l)` of a whole spectrum is
    /// number `k + l · rows`.
    ///
    /// # Errors
    /// If there is none, or one is repeated or out of range.
    pub fn at(mut self, frequencies: impl IntoIterator<Item = usize>) -> Result<Self> {
        let requirement = format!("below {} and given once", self.places.len());
        let mut left: Vec<Option<usize>> = self.places.iter().copied().map(Some).collect();
        self.places.clear();
        for frequency in frequencies {
            let place = left.get_mut(frequency).and_then(Option::take);
            require::that(
                place.is_some(),
                "a frequency of `Fourier`",
                &requirement,
                frequency,
            )?;
            self.places.extend(place);
        }
        let count = self.places.len();
        require::that(count > 0, "the number of frequencies", "positive", count).map(|()| self)
    }

    fn scale(&self) -> f64 {
        (self.image.len() as f64).sqrt().recip()
    }
}

/// Transposes `from`, whose columns are `rows` long.
fn transpose(from: &[Complex64], rows: usize, to: &mut [Complex64]) {
    let columns = from.len() / rows;
    for first in (0..columns).step_by(TILE) {
        for row in 0..rows {
            for column in first..columns.min(first + TILE) {
                to[column + row * columns] = from[row + column * rows];
            }
        }
    }
}

impl<T: Real> LinearOperator<T> for Fourier {
    fn input_len(&self) -> usize {
        self.width * self.image.len()
    }

    fn output_len(&self) -> usize {
        2 * self.places.len()
    }

    fn apply(&mut self, x: &[T], out: &mut [T]) {
        for (sample, parts) in self.image.iter_mut().zip(x.chunks_exact(self.width)) {
            *sample = Complex64::new(
                parts[0].as_f64(),
                parts.get(1).map_or(0.0, |part| part.as_f64()),
            );
        }
        self.plans[0].process_with_scratch(&mut self.image, &mut self.scratch);
        transpose(&self.image, self.shape.0, &mut self.transposed);
        self.plans[1].process_with_scratch(&mut self.transposed, &mut self.scratch);
        let scale = self.scale();
        for (pair, &place) in out.as_chunks_mut().0.iter_mut().zip(&self.places) {
            let value = self.transposed[place] * scale;
            *pair = [T::of(value.re), T::of(value.im)];
        }
    }

    /// The inverse transform is the forward one between two conjugations.
    fn apply_adjoint(&mut self, y: &[T], out: &mut [T]) {
        let scale = self.scale();
        self.transposed.fill(Complex64::ZERO);
        for ([re, im], &place) in y.as_chunks().0.iter().zip(&self.places) {
            self.transposed[place] = Complex64::new(re.as_f64(), -im.as_f64()) * scale;
        }
        self.plans[1].process_with_scratch(&mut self.transposed, &mut self.scratch);
        transpose(&self.transposed, self.shape.1, &mut self.image);
        self.plans[0].process_with_scratch(&mut self.image, &mut self.scratch);
        for (parts, sample) in out.chunks_exact_mut(self.width).zip(&self.image) {
            (parts.iter_mut().zip([sample.re, -sample.im]))
                .for_each(|(out, part)| *out = T::of(part));
        }
    }

    fn squared_norm(&mut self) -> T {
        T::one()
    }

    fn is_orthonormal(&self) -> bool {
        self.width == 2
    }
}

impl fmt::Debug for Fourier {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Fourier"))
            .field("shape", &self.shape)
            .finish_non_exhaustive()
    }
}
