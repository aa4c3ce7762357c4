//! The Fourier transform of a real vector, with its buffers.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::numerics::Real;

thread_local! {
    /// Keeps the plans of the fast lengths, which cost more to make than to run. There are few.
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

/// A planned transform. It works in `f64` whatever the caller's precision.
#[derive(Clone)]
pub(crate) struct Fourier {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    samples: Vec<f64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Fourier {
    pub fn new(len: usize) -> Self {
        Self::planned(&mut RealFftPlanner::new(), len)
    }

    fn planned(planner: &mut RealFftPlanner<f64>, len: usize) -> Self {
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
        let scratch = forward.get_scratch_len().max(inverse.get_scratch_len());
        Self {
            samples: forward.make_input_vec(),
            spectrum: forward.make_output_vec(),
            scratch: vec![Complex64::ZERO; scratch],
            forward,
            inverse,
        }
    }

    /// A transform of a fast length, 2ᵏ or 3·2ᵏ, that is at least `len`.
    pub fn at_least(len: usize) -> Self {
        let power = len.next_power_of_two();
        let three_quarters = power / 4 * 3;
        let len = if three_quarters >= len {
            three_quarters
        } else {
            power
        };
        PLANNER.with_borrow_mut(|planner| Self::planned(planner, len))
    }

    /// A transform of the least even length 2ᵃ3ᵇ that is at least `len`. It pads a long vector less than
    /// [`at_least`](Self::at_least) does.
    pub fn just_over(len: usize) -> Self {
        let lengths = (0..5)
            .map(|threes| 3_usize.pow(threes))
            .map(|odd| odd * len.div_ceil(odd).next_power_of_two().max(2));
        Self::new(lengths.min().unwrap_or(len))
    }

    pub fn len(&self) -> usize {
        self.samples.len()
    }

    /// The spectrum of `values` padded with zeros, from 0 to half a cycle per sample.
    pub fn forward<T: Real>(&mut self, values: &[T]) -> &mut [Complex64] {
        let (head, padding) = self.samples.split_at_mut(values.len());
        for (sample, value) in head.iter_mut().zip(values) {
            *sample = value.as_f64();
        }
        padding.fill(0.0);
        self.forward
            .process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch)
            .expect("the buffers were made for this plan");
        &mut self.spectrum
    }

    /// The first samples of the signal whose spectrum is held.
    pub fn inverse<T: Real>(&mut self, out: &mut [T]) {
        // Only a spectrum with NaNs is complained of, and they reach `out` for the caller to see.
        let _ = (self.inverse).process_with_scratch(
            &mut self.spectrum,
            &mut self.samples,
            &mut self.scratch,
        );
        let scale = 1.0 / self.len() as f64;
        for (out, sample) in out.iter_mut().zip(&self.samples) {
            *out = T::of(sample * scale);
        }
    }
}

impl fmt::Debug for Fourier {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Fourier({})", self.len())
    }
}
