//! Arithmetic on slices, compiled for the vector instructions found at run time.
//!
//! Sums run over a fixed number of lanes, so they do not depend on the instructions' width.

use super::simd::vectorised;
use crate::numerics::Real;

/// Independent accumulators in a reduction: enough to hide the latency of an addition.
const LANES: usize = 16;

/// Merges `term(a[n], b[n])` over `n`, in an order that vectorises.
#[inline(always)]
fn reduce<T: Real>(
    (a, b): (&[T], &[T]),
    start: T,
    term: impl Fn(T, T) -> T,
    merge: impl Fn(T, T) -> T,
) -> T {
    debug_assert_eq!(a.len(), b.len());
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut lanes = [start; LANES];
    vectorised(
        #[inline(always)]
        || {
            let mut running = lanes;
            for (a, b) in a.iter().zip(b) {
                for lane in 0..LANES {
                    running[lane] = merge(running[lane], term(a[lane], b[lane]));
                }
            }
            lanes = running;
        },
    );
    for (lane, (&a, &b)) in lanes.iter_mut().zip(a_rest.iter().zip(b_rest)) {
        *lane = merge(*lane, term(a, b));
    }
    for half in [LANES / 2, LANES / 4, LANES / 8, LANES / 16] {
        for lane in 0..half {
            lanes[lane] = merge(lanes[lane], lanes[lane + half]);
        }
    }
    lanes[0]
}

/// `Σ term(a[n], b[n])`.
#[inline]
pub(crate) fn sum_of<T: Real>(a: &[T], b: &[T], term: impl Fn(T, T) -> T) -> T {
    reduce((a, b), T::zero(), term, |sum, term| sum + term)
}

/// `out[n] ← entry(out[n], a[n], b[n])`.
#[inline]
pub(crate) fn combine<T: Real>(out: &mut [T], a: &[T], b: &[T], entry: impl Fn(T, T, T) -> T) {
    debug_assert!(out.len() == a.len() && out.len() == b.len());
    vectorised(
        #[inline(always)]
        move || {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = entry(*out, a, b);
            }
        },
    );
}

/// `out[n] ← entry(a[n])`.
#[inline]
pub(crate) fn map<T: Real>(out: &mut [T], a: &[T], entry: impl Fn(T) -> T) {
    combine(out, a, a, move |_, a, _| entry(a));
}

pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    sum_of(a, b, |a, b| a * b)
}

pub(crate) fn norm<T: Real>(a: &[T]) -> T {
    sum_of(a, a, |a, _| a * a).sqrt()
}

pub(crate) fn distance<T: Real>(a: &[T], b: &[T]) -> T {
    sum_of(a, b, |a, b| (a - b) * (a - b)).sqrt()
}

/// `‖a − b‖₁`, which is zero only if the two are equal.
pub(crate) fn l1_distance<T: Real>(a: &[T], b: &[T]) -> T {
    sum_of(a, b, |a, b| (a - b).abs())
}

/// `out ← out + factor · a`.
pub(crate) fn add_scaled<T: Real>(out: &mut [T], factor: T, a: &[T]) {
    combine(out, a, a, move |out, a, _| out + factor * a);
}

pub(crate) fn scale<T: Real>(out: &mut [T], factor: T) {
    vectorised(
        #[inline(always)]
        move || out.iter_mut().for_each(|entry| *entry *= factor),
    );
}

pub(crate) fn all_finite<T: Real>(a: &[T]) -> bool {
    // Zero times an infinity or a NaN is a NaN, and zero otherwise.
    sum_of(a, a, |a, _| a * T::zero()) == T::zero()
}

pub(crate) fn all_finite_and_not_negative<T: Real>(a: &[T]) -> bool {
    sum_of(a, a, |a, _| a.abs() - a) == T::zero()
}

pub(crate) fn largest<T: Real>(a: &[T]) -> T {
    let larger = |a, b| if b > a { b } else { a };
    reduce((a, a), T::neg_infinity(), |a, _| a, larger)
}

pub(crate) fn smallest<T: Real>(a: &[T]) -> T {
    let smaller = |a, b| if b < a { b } else { a };
    reduce((a, a), T::infinity(), |a, _| a, smaller)
}

/// The value that a `share` of `values` lie below. It reorders them.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = (share * values.len().checked_sub(1)? as f64).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// `out[n] ← (a[n]² + offset)^exponent`. The exponents of the usual ℓp smoothings, `p/2 − 1` for
/// `p` = 1, ¾ and ½, go through square roots, which are many times faster than `powf`.
pub(crate) fn smoothed_powers<T: Real>(out: &mut [T], a: &[T], offset: T, exponent: T) {
    let root = move |a: T| (a * a + offset).sqrt();
    match exponent.as_f64() {
        -0.5 => map(out, a, move |a| root(a).recip()),
        -0.625 => map(out, a, move |a| (root(a) * root(a).sqrt().sqrt()).recip()),
        -0.75 => map(out, a, move |a| (root(a) * root(a).sqrt()).recip()),
        _ => map(out, a, move |a| (a * a + offset).powf(exponent)),
    }
}

/// A repeatable ±1 for each entry of each probe, by the mixing step of SplitMix64.
pub(crate) fn random_sign<T: Real>(probe: u64, entry: usize) -> T {
    let mut bits = ((probe << 32) + entry as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    if bits >> 63 == 0 { T::one() } else { -T::one() }
}
