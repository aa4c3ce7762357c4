//! The direct measurement: where the table rests on it, and which areas it puts in doubt.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use pendantss::Outcome;
use pendantss::analysis::{Analysis, Decomposition, Warning, analyse, shapes::Gaussian};
use pendantss::models::FloorTrend;
use rand::{Rng, SeedableRng};

use super::{BELL_AREA, assert_bells, bell, bells, noisy};

/// Each peak's centre, height, and FWHM before and after its apex. No two have one shape.
const UNLIKE: [(f64, f64, f64, f64); 8] = [
    (150.0, 3000.0, 8.0, 30.0),
    (260.0, 900.0, 28.0, 8.0),
    (370.0, 5000.0, 12.0, 12.0),
    (470.0, 2000.0, 6.0, 36.0),
    (620.0, 4000.0, 40.0, 10.0),
    (720.0, 600.0, 9.0, 20.0),
    (850.0, 2500.0, 30.0, 7.0),
    (960.0, 1500.0, 7.0, 26.0),
];

fn baseline(x: f64) -> f64 {
    200.0 + 0.05 * x + 15.0 * (x / 250.0).sin()
}

fn unlike(x: f64) -> f64 {
    let peak = |(centre, height, before, after): (f64, f64, f64, f64)| {
        height * bell(x, centre, if x < centre { before } else { after })
    };
    UNLIKE.map(peak).iter().sum()
}

#[test]
fn peaks_that_no_one_shape_draws_are_integrated() {
    let (x, y) = noisy(1200, |x| baseline(x) + unlike(x));
    let result = analyse(&x, &y).unwrap();
    assert!(result.settings().integrated && result.settings().trend_period.is_none());
    assert_eq!(
        (result.outcome(), result.peaks().len()),
        (Outcome::Converged, 8)
    );
    assert_relative_eq!(result.settings().noise, 1.0, max_relative = 0.3);
    for (peak, (centre, height, before, after)) in result.peaks().iter().zip(UNLIKE) {
        let fwhm = before.midpoint(after);
        assert_relative_eq!(peak.area, BELL_AREA * height * fwhm, max_relative = 0.01);
        assert_relative_eq!(peak.height, height, max_relative = 0.02);
        assert_relative_eq!(peak.fwhm, fwhm, max_relative = 0.03);
        assert_abs_diff_eq!(peak.position, centre, epsilon = 0.15 * fwhm);
        assert_eq!(peak.integrated_area, Some(peak.area));
        assert!(
            peak.area_sd < 0.02 * peak.area && !peak.flags.unresolved,
            "{peak:?}"
        );
    }
    for (i, &x) in x.iter().enumerate() {
        let profiles: f64 = (0..8).map(|j| result.peak_profile(j, x)).sum();
        assert_abs_diff_eq!(profiles, result.peak_signal()[i], epsilon = 0.05);
        assert_abs_diff_eq!(result.trend()[i], baseline(x), epsilon = 2.0);
    }
    let area: f64 = result.peaks().iter().map(|peak| peak.area).sum();
    assert_relative_eq!(
        result.spikes().iter().sum::<f64>(),
        area,
        max_relative = 1e-3
    );
}

#[test]
fn a_given_shape_is_fitted_and_a_given_period_is_integrated_above() {
    let (x, y) = noisy(1200, |x| baseline(x) + unlike(x));
    let fitted = Analysis::new().shape(Gaussian).fit(&x, &y).unwrap();
    assert!(!fitted.settings().integrated);
    let stiff = Analysis::new().trend_period(1e5).fit(&x, &y).unwrap();
    assert_eq!(stiff.settings().trend_period, Some(1e5));
    assert!(
        stiff
            .trend()
            .windows(3)
            .all(|t| (t[0] - 2.0 * t[1] + t[2]).abs() < 1e-5)
    );
}

#[test]
fn dropping_a_few_samples_moves_no_area_of_a_crowd() {
    let (x, y) = noisy(900, |x| {
        baseline(x) + unlike(1.6 * x - 150.0) + 0.6 * unlike(1.9 * x - 330.0)
    });
    let whole = analyse(&x, &y).unwrap();
    assert!(whole.peaks().len() >= 10);
    for start in 1..5 {
        let cropped = analyse(&x[start..], &y[start..]).unwrap();
        assert_eq!(cropped.peaks().len(), whole.peaks().len());
        for (a, b) in whole.peaks().iter().zip(cropped.peaks()) {
            assert_relative_eq!(a.area, b.area, max_relative = 0.01);
        }
    }
}

#[test]
fn a_train_with_a_spike_in_every_fifth_sample_is_no_noise() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    let mut spike = |n: i32| {
        random
            .random_bool(0.2)
            .then(|| (f64::from(n), random.random_range(10.0..50.0)))
    };
    let spikes: Vec<_> = (15..985).filter_map(&mut spike).collect();
    let (x, y) = noisy(1000, |x| baseline(x) + bells(x, &spikes, 3.5));
    assert!(analyse(&x, &y).unwrap().peaks().len() > 50);
}

const PEAKS: [(f64, f64); 4] = [
    (150.0, 200.0),
    (400.0, 1500.0),
    (620.0, 90.0),
    (850.0, 300.0),
];

#[test]
fn a_ceiling_that_flickers_creeps_or_rounds_off_is_one_clipped_row() {
    let ceilings: [fn(f64, f64) -> f64; 3] = [
        |x, y| y.min(1000.0 - 0.3 * (x % 2.0)),
        |x, y| y.min(1000.0 + 0.08 * (x - 400.0)),
        |_, y| y / (1.0 + (y / 1000.0).abs().powi(40)).powf(0.025),
    ];
    for ceiling in ceilings {
        let (x, y) = noisy(1000, |x| bells(x, &PEAKS, 20.0));
        let y: Vec<f64> = x.iter().zip(y).map(|(&x, y)| ceiling(x, y)).collect();
        let result = analyse(&x, &y).unwrap();
        assert_bells(&result, &PEAKS, 20.0, 0.1);
        let flags = Vec::from_iter(result.peaks().iter().map(|peak| peak.flags.to_string()));
        assert_eq!(flags, ["", "clipped|doubtful_area", "", ""]);
    }
}

#[test]
fn the_level_top_of_two_fused_peaks_is_not_clipped() {
    for apart in [14.0, 16.0, 17.0, 18.0] {
        let pair = [(400.0, 3000.0), (400.0 + apart, 3000.0)];
        let (x, y) = noisy(1000, |x| {
            bells(x, &pair, 20.0) + bells(x + 30.0, &PEAKS[2..], 20.0)
        });
        let result = analyse(&x, &y).unwrap();
        assert_eq!((result.peaks().len(), result.warnings()), (4, &[][..]));
    }
}

#[test]
fn a_jagged_plateau_is_one_row() {
    let plateaus = [(250.0, 300.0), (600.0, 900.0), (950.0, 150.0)];
    let plateau = |x: f64, (centre, height): (f64, f64)| {
        let edge = |side: f64| 1.0 + libm::erf((45.0 + side * (x - centre)) / 7.0);
        height * edge(1.0) * edge(-1.0) / 4.0 * (1.0 + 0.025 * (x * x).sin())
    };
    let (x, y) = noisy(1200, |x| plateaus.map(|each| plateau(x, each)).iter().sum());
    let result = analyse(&x, &y).unwrap();
    assert_eq!(result.peaks().len(), 3);
    for (peak, (centre, height)) in result.peaks().iter().zip(plateaus) {
        assert_abs_diff_eq!(peak.position, centre, epsilon = 15.0);
        assert_relative_eq!(peak.area, 90.0 * height, max_relative = 0.02);
    }
}

#[test]
fn a_line_far_wider_than_the_others_is_one_peak() {
    let line = |x: f64, centre: f64, fwhm: f64| {
        12_000.0 / fwhm / (1.0 + (2.0 * (x - centre) / fwhm).powi(2))
    };
    for wider in [15.0, 40.0] {
        let narrow = |x: f64| [500.0, 1100.0, 1900.0, 2600.0, 3300.0].map(|at| line(x, at, 6.0));
        let (x, y) = noisy(8000, |x| {
            narrow(x).iter().sum::<f64>() + line(x, 6000.0, 6.0 * wider)
        });
        let result = analyse(&x, &y).unwrap();
        let [first, _, _, _, _, broad] = result.peaks() else {
            panic!("{:?}", result.peaks())
        };
        assert_relative_eq!(broad.area, first.area, max_relative = 0.1);
    }
}

#[test]
fn a_corner_of_the_baseline_is_no_measured_row() {
    let valve = |x: f64| 120.0 * (1.0 - (-(x - 1080.0).max(0.0) / 3.0).exp());
    let (x, y) = noisy(1200, |x| valve(x) + unlike(x));
    let result = analyse(&x, &y).unwrap();
    assert!(result.settings().integrated);
    assert_eq!(result.peaks().len(), 8);
}

#[test]
fn a_faint_peak_is_flagged_but_only_a_large_one_is_warned_of() {
    let (x, y) = noisy(1000, |x| {
        bells(x, &PEAKS, 10.0) + 4.5 * bell(x, 730.0, 10.0)
    });
    let result = analyse(&x, &y).unwrap();
    let doubts = Vec::from_iter(result.peaks().iter().map(|peak| peak.flags.doubtful_area));
    assert_eq!(doubts, [false, false, false, true, false]);
    assert_eq!(result.warnings(), []);
    for peak in result
        .peaks()
        .iter()
        .filter(|peak| !peak.flags.doubtful_area)
    {
        assert_relative_eq!(
            peak.integrated_area.unwrap(),
            peak.area,
            max_relative = 0.03
        );
    }

    let (x, y) = noisy(1000, |x| 8.0 * bell(x, 730.0, 10.0));
    let result = analyse(&x, &y).unwrap();
    assert!(
        matches!(result.warnings(), [Warning::PoorFit { count: 1, .. }]),
        "{result:?}"
    );
}

#[test]
fn a_deconvolution_that_loses_a_part_of_a_peak_has_a_doubtful_area() {
    let (x, y) = noisy(1000, |x| bells(x, &PEAKS, 10.0));
    let kernel: Vec<f64> = (0..41).map(|i| bell(f64::from(i), 20.0, 10.0)).collect();
    let mut spikes = vec![0.0; 1000];
    PEAKS
        .iter()
        .for_each(|&(at, height)| spikes[at as usize] = height);
    spikes[850] *= 0.8;
    let result = Decomposition::from_deconvolution(
        &x,
        &y,
        &[0.0; 1000],
        &spikes,
        &kernel,
        1.0,
        Outcome::Converged,
    )
    .unwrap();
    for (peak, (at, height)) in result.peaks().iter().zip(PEAKS) {
        assert_relative_eq!(
            peak.integrated_area.unwrap(),
            BELL_AREA * 10.0 * height,
            max_relative = 0.03
        );
        assert_eq!(peak.flags.doubtful_area, at == 850.0);
    }
}

#[test]
fn rows_that_are_kept_keep_their_figures_and_their_curves() {
    let (x, y) = noisy(1000, |x| bells(x, &PEAKS, 10.0));
    let whole = analyse(&x, &y).unwrap();
    let mut kept = whole.clone();
    kept.retain_peaks(|peak| peak.height > 250.0);
    assert_eq!(kept.peaks(), [whole.peaks()[1], whole.peaks()[3]]);
    assert_eq!(kept.peak_profile(1, 852.0), whole.peak_profile(3, 852.0));
    assert_eq!(kept.peak_signal(), whole.peak_signal());
}

#[test]
fn the_floor_runs_through_the_noise_under_peaks_and_over_a_dip() {
    let step = |x: f64| 60.0 * f64::from(x > 1100.0);
    let (x, y) = noisy(1400, |x| {
        baseline(x) + step(x) + unlike(x) - 400.0 * bell(x, 1250.0, 30.0)
    });
    let fit = FloorTrend::new().fit(&y).unwrap();
    assert_eq!(fit.outcome(), Outcome::Converged);
    let errors = Vec::from_iter(
        x.iter()
            .zip(fit.trend())
            .map(|(&x, b)| b - baseline(x) - step(x)),
    );
    let worst = errors.iter().fold(0.0, |most, error| error.abs().max(most));
    assert!(worst < 2.0, "{worst}");
    assert_abs_diff_eq!(errors.iter().sum::<f64>() / 1400.0, 0.0, epsilon = 0.3);

    let scaled = Vec::from_iter(y.iter().map(|y| 1e-12 * y));
    for (small, plain) in FloorTrend::new()
        .fit(&scaled)
        .unwrap()
        .trend()
        .iter()
        .zip(fit.trend())
    {
        assert_abs_diff_eq!(1e12 * small, plain, epsilon = 0.05);
    }
    let refusal = FloorTrend::new().fit(&y[..5]).unwrap_err().to_string();
    assert!(refusal.contains("8 or more"), "{refusal}");
}
