//! Second derivatives of a function of one number that gives only its first.

use crate::numerics::Real;

/// Differences over two lengths count as a second derivative if they agree to this share. A standard
/// error is then right to half of it.
const AGREEMENT: f64 = 0.01;

/// The ratio of those lengths, which is large enough for a kink or rounding to set them apart.
const LENGTH_RATIO: f64 = 8.0;

/// The slope of `derivative` across `reach` on each side of `t`.
pub(crate) fn secant<T: Real>(t: T, reach: T, derivative: impl Fn(T) -> T) -> T {
    let (left, right) = (t - reach, t + reach);
    (derivative(right) - derivative(left)) / (right - left)
}

/// Overwrites `out` by `secants(reach, out)` for a short reach among numbers of this `size`, and
/// returns whether a longer one confirms the result.
pub(crate) fn by_differences<T: Real>(
    size: T,
    out: &mut [T],
    mut secants: impl FnMut(T, &mut [T]),
) -> bool {
    let reach = T::epsilon().sqrt() * if size.is_normal() { size } else { T::one() };
    let mut coarse = out.to_vec();
    secants(reach, out);
    secants(T::of(LENGTH_RATIO) * reach, &mut coarse);
    let apart: T = out.iter().zip(&coarse).map(|(&a, &b)| (a - b).abs()).sum();
    apart <= T::of(AGREEMENT) * out.iter().map(|bend| bend.abs()).sum()
}
