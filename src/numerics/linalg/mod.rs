//! Linear algebra that the parts share. Tuned code lives here and in `operators`.

pub(crate) mod banded_qr;
pub(crate) mod bounded_quadratic;
pub(crate) mod columns;
pub(crate) mod convolve;
pub(crate) mod convolve_2d;
pub(crate) mod decompositions;
pub(crate) mod fourier;
pub(crate) mod matrix;
pub(crate) mod power;
pub(crate) mod secular;
pub(crate) mod simd;
pub(crate) mod skyline;
pub(crate) mod sparse;
pub(crate) mod toeplitz;
pub(crate) mod vector;
