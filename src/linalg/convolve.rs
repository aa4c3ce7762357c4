//! Full convolution and its adjoint: directly for short kernels, by FFT for long ones.

use super::fourier::Fourier;
use super::vector::{dot, vectorised};
use crate::Real;

/// The length of the shorter factor from which the FFT wins, by the `convolution` benchmark.
const FFT_FROM: usize = 160;

/// Workspace for the convolution of two vectors of fixed lengths.
#[derive(Clone, Debug)]
pub(crate) enum Convolver<T> {
    Direct { padded: Vec<T>, reversed: Vec<T> },
    Transformed(Box<[Fourier; 2]>),
}

impl<T: Real> Convolver<T> {
    /// Both lengths are at least 1.
    pub fn new(first: usize, second: usize) -> Self {
        let (short, full) = (first.min(second), first + second - 1);
        if short >= FFT_FROM {
            let fourier = Fourier::at_least(full);
            return Self::Transformed(Box::new([fourier.clone(), fourier]));
        }
        Self::Direct {
            padded: vec![T::zero(); full + short - 1],
            reversed: vec![T::zero(); short],
        }
    }

    /// `out[m] ← Σ a[n] b[m − n]`.
    pub fn convolve(&mut self, a: &[T], b: &[T], out: &mut [T]) {
        match self {
            Self::Direct { padded, reversed } => {
                let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
                padded[short.len() - 1..][..long.len()].copy_from_slice(long);
                reversed.copy_from_slice(short);
                reversed.reverse();
                slide(padded, reversed, out);
            }
            Self::Transformed(pair) => {
                let [first, second] = &mut **pair;
                let products = first.forward(a).iter_mut().zip(second.forward(b));
                products.for_each(|(a, b)| *a *= *b);
                first.inverse(out);
            }
        }
    }

    /// `out[n] ← Σ factor[j] full[n + j]`: the adjoint of convolving with `factor`.
    pub fn correlate(&mut self, full: &[T], factor: &[T], out: &mut [T]) {
        match self {
            Self::Direct { .. } => slide(full, factor, out),
            Self::Transformed(pair) => {
                let [first, second] = &mut **pair;
                let products = first.forward(full).iter_mut().zip(second.forward(factor));
                products.for_each(|(a, b)| *a *= b.conj());
                first.inverse(out);
            }
        }
    }
}

/// `out[n] ← Σ taps[j] signal[n + j]`, several outputs at a time so that they stay in registers.
pub(crate) fn slide<T: Real>(signal: &[T], taps: &[T], out: &mut [T]) {
    const WIDE: usize = 24;
    const NARROW: usize = 12;
    if out.len() < NARROW {
        for (out, window) in out.iter_mut().zip(signal.windows(taps.len())) {
            *out = dot(window, taps);
        }
        return;
    }
    vectorised(
        #[inline(always)]
        || {
            let whole = out.len() - out.len() % WIDE;
            for start in (0..whole).step_by(WIDE) {
                slide_run::<T, WIDE>(&signal[start..], taps, &mut out[start..]);
            }
            for start in (whole..out.len()).step_by(NARROW) {
                // The last run overlaps its neighbour rather than pass the end.
                let start = start.min(out.len() - NARROW);
                slide_run::<T, NARROW>(&signal[start..], taps, &mut out[start..]);
            }
        },
    );
}

#[inline(always)]
fn slide_run<T: Real, const WIDTH: usize>(signal: &[T], taps: &[T], out: &mut [T]) {
    let mut sums = [T::zero(); WIDTH];
    for (&tap, window) in taps.iter().zip(signal.windows(WIDTH)) {
        for lane in 0..WIDTH {
            sums[lane] += tap * window[lane];
        }
    }
    out[..WIDTH].copy_from_slice(&sums);
}
