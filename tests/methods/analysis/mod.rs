//! The tuning-free analysis.

mod awkward;
mod inputs;
mod measurement;
mod plugins;
mod table;
mod truths;

use pendantss::analysis::{Decomposition, Warning};
use rand::{Rng, SeedableRng};

/// A Gaussian's area over its height and FWHM.
const BELL_AREA: f64 = 1.064_467;

fn bell(x: f64, centre: f64, fwhm: f64) -> f64 {
    (-4.0 * std::f64::consts::LN_2 * ((x - centre) / fwhm).powi(2)).exp()
}

/// The sum of bells of one width, each given by its centre and height.
fn bells(x: f64, peaks: &[(f64, f64)], fwhm: f64) -> f64 {
    peaks
        .iter()
        .map(|&(centre, height)| height * bell(x, centre, fwhm))
        .sum()
}

/// `n` samples at x = 0, 1, 2, … of `signal` plus unit white noise.
fn noisy(n: usize, signal: impl Fn(f64) -> f64) -> (Vec<f64>, Vec<f64>) {
    let mut random = rand_pcg::Pcg64::seed_from_u64(7);
    let sample = |x: f64| {
        (
            x,
            signal(x) + random.sample::<f64, _>(rand_distr::StandardNormal),
        )
    };
    (0..n).map(|i| i as f64).map(sample).unzip()
}

/// The table holds those [`bells`] and nothing else, each area within `share`.
#[track_caller]
fn assert_bells(result: &Decomposition, peaks: &[(f64, f64)], fwhm: f64, share: f64) {
    let found: Vec<_> = result
        .peaks()
        .iter()
        .map(|peak| (peak.position, peak.area / (BELL_AREA * fwhm)))
        .collect();
    let agree = |(a, b): (&(f64, f64), &(f64, f64))| {
        (a.0 - b.0).abs() < 0.2 * fwhm && (a.1 / b.1 - 1.0).abs() < share
    };
    assert!(
        found.len() == peaks.len() && found.iter().zip(peaks).all(agree),
        "{found:.1?}"
    );
}

/// Some warning of the `result` is the expected one.
#[track_caller]
fn assert_warns(result: &Decomposition, is_expected: impl Fn(&Warning) -> bool) {
    let warnings = result.warnings();
    assert!(warnings.iter().any(is_expected), "{warnings:?}");
}
