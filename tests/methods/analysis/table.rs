//! The table's columns and flags, and whether each warning's advice helps.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use pendantss::analysis::{Analysis, Decomposition, Shape, Warning, analyse, trends::Stepped};
use pendantss::simulate::Family;

use super::{BELL_AREA, assert_bells, assert_warns, bell, bells, noisy};

fn flags(result: &Decomposition) -> Vec<String> {
    result
        .peaks()
        .iter()
        .map(|peak| peak.flags.to_string())
        .collect()
}

/// A curve that falls to e⁻ˡ of its height where v² = l (50 + 2 v), for v = 10 u.
#[derive(Debug)]
struct Lopsided;

impl Shape for Lopsided {
    fn value(&self, u: f64, _: &[f64]) -> f64 {
        (-u * u / (0.5 + 0.2 * u).max(0.0)).exp()
    }
}

#[test]
fn the_columns_have_their_textbook_values() {
    let lopsided = |x: f64, centre: f64| Lopsided.value((x - centre) / 10.0, &[]);
    let at = |share: f64| {
        [-1.0, 1.0]
            .map(|side: f64| -share.ln() + side * (share.ln().powi(2) - 50.0 * share.ln()).sqrt())
    };
    let (x, y) = noisy(900, |x| {
        3000.0 * lopsided(x, 300.0) + 1000.0 * lopsided(x, 450.0)
    });
    let result = Analysis::new().shape(Lopsided).fit(&x, &y).unwrap();
    let [first, second] = result.peaks() else {
        panic!("{:?}", result.peaks())
    };
    assert_abs_diff_eq!(
        [first.start - 300.0, first.end - 300.0][..],
        at(0.01)[..],
        epsilon = 0.3
    );
    let [front, back] = at(0.05);
    assert_abs_diff_eq!(
        first.tailing,
        (back - front) / (-2.0 * front),
        epsilon = 0.05
    );
    assert_relative_eq!(second.signal_to_noise.unwrap(), 1000.0, max_relative = 0.15);
    assert_eq!(first.resolution, None);
    assert_relative_eq!(
        second.resolution.unwrap(),
        1.18 * 150.0 / (2.0 * (at(0.5)[1] - at(0.5)[0])),
        max_relative = 0.01
    );
    assert_abs_diff_eq!(second.area_share, 0.25, epsilon = 0.002);
    assert_eq!(flags(&result), ["", ""]);
}

#[test]
fn each_flag_is_on_its_own_peak() {
    let peaks = [
        (100.0, 200.0),
        (250.0, 900.0),
        (400.0, 300.0),
        (409.0, 250.0),
        (600.0, 200.0),
        (750.0, 150.0),
        (893.0, 300.0),
    ];
    let (x, mut y) = noisy(900, |x| bells(x, &peaks, 10.0));
    y.iter_mut().for_each(|y| *y = y.min(600.0));
    y[603..615].fill(f64::NAN);
    let result = analyse(&x, &y).unwrap();
    assert_eq!(
        flags(&result),
        [
            "",
            "clipped|doubtful_area",
            "unresolved",
            "unresolved",
            "cut|doubtful_area",
            "",
            "cut|doubtful_area"
        ]
    );
    assert_relative_eq!(result.peaks()[1].height, 900.0, max_relative = 0.03);
}

#[test]
fn peaks_of_unlike_shapes_are_one_row_each_and_share_the_curve() {
    let triangle =
        |x: f64| (1.0 - (x - 500.0) / 60.0).clamp(0.0, 1.0) / (1.0 + ((500.0 - x) / 1.5).exp());
    let others = [
        (150.0, 300.0),
        (300.0, 200.0),
        (575.0, 600.0),
        (800.0, 400.0),
    ];
    let (x, y) = noisy(1000, |x| 2000.0 * triangle(x) + bells(x, &others, 10.0));
    let result = analyse(&x, &y).unwrap();
    assert_eq!(result.peaks().len(), 5);
    assert_relative_eq!(
        result.peaks()[2].area,
        x.iter().map(|&x| 2000.0 * triangle(x)).sum::<f64>(),
        max_relative = 0.02
    );
    for (&x, sum) in x.iter().zip(result.peak_signal()) {
        assert_abs_diff_eq!(
            (0..5).map(|j| result.peak_profile(j, x)).sum::<f64>(),
            sum,
            epsilon = 0.3
        );
    }
}

#[test]
fn a_step_under_the_peaks_is_named_and_the_stepped_trend_cures_it() {
    let peaks = [(100.0, 300.0), (210.0, 150.0), (320.0, 400.0)];
    let step = |x: f64, (centre, height): (f64, f64)| {
        0.075 * height * (1.0 + libm::erf(0.16651 * (x - centre)))
    };
    let (x, y) = noisy(420, |x| {
        bells(x, &peaks, 10.0) + peaks.map(|peak| step(x, peak)).iter().sum::<f64>()
    });
    let result = analyse(&x, &y).unwrap();
    let is_named = |warning: &Warning| matches!(warning, Warning::SteepTrend { position, .. } if (position - 320.0).abs() < 2.0);
    assert_warns(&result, is_named);
    assert!(
        result
            .peaks()
            .iter()
            .any(|peak| peak.flags.doubtful_baseline)
    );

    let cured = Analysis::new().trend(Stepped).fit(&x, &y).unwrap();
    assert_bells(&cured, &peaks, 10.0, 0.015);
    assert_eq!(cured.warnings(), []);
}

#[test]
fn a_feature_too_broad_for_the_given_width_is_named_and_its_own_makes_it_a_peak() {
    let narrow: Vec<_> = (0..30)
        .map(|k| (30.0 + 25.0 * f64::from(k), 200.0))
        .collect();
    let (x, y) = noisy(2000, |x| {
        bells(x, &narrow, 5.0) + 300.0 * bell(x, 1400.0, 70.0)
    });
    assert_eq!(analyse(&x, &y).unwrap().peaks().len(), 31);
    let result = Analysis::new().peak_width(5.0).fit(&x, &y).unwrap();
    let [
        Warning::BroadFeatures {
            position, width, ..
        },
    ] = *result.warnings()
    else {
        panic!("{:?}", result.warnings())
    };
    assert_abs_diff_eq!(position, 1400.0, epsilon = 10.0);
    let cured = Analysis::new().peak_width(width).fit(&x, &y).unwrap();
    assert_relative_eq!(
        cured.peaks().last().unwrap().area,
        300.0 * 70.0 * BELL_AREA,
        max_relative = 0.03
    );
}

#[test]
fn errors_cover_the_truth_of_misshapen_peaks() {
    let mut covered = Vec::new();
    for truth in (0..12).map(|seed| Family::Misshapen.draw(seed)) {
        let result = analyse(&truth.x, &truth.y).unwrap();
        for true_peak in &truth.peaks {
            let is_near =
                |position: f64| (position - true_peak.position).abs() < 0.4 * true_peak.fwhm;
            let peak = result
                .peaks()
                .iter()
                .find(|peak| is_near(peak.position))
                .unwrap();
            covered.push([
                (peak.area - true_peak.area) / peak.area_sd,
                (peak.position - true_peak.position) / peak.position_sd,
            ]);
        }
    }
    for k in 0..2 {
        let share =
            covered.iter().filter(|z| z[k].abs() < 2.0).count() as f64 / covered.len() as f64;
        assert!((0.85..0.995).contains(&share), "{k}: {share}");
    }
}

#[test]
fn a_rider_on_a_tail_is_flagged_and_its_error_allows_for_the_tail() {
    let host =
        |x: f64| 1e4 * (-(x - 300.0) / 14.0).exp() / (1.0 + ((300.0 - x) / 1.5).exp()).powi(2);
    let small = [
        (100.0, 200.0),
        (190.0, 100.0),
        (365.0, 150.0),
        (600.0, 250.0),
    ];
    let (x, y) = noisy(700, |x| host(x) + bells(x, &small, 10.0));
    let result = analyse(&x, &y).unwrap();
    let [first, _, _, rider, _] = result.peaks() else {
        panic!("{:?}", result.peaks())
    };
    assert!(rider.flags.unresolved && !first.flags.unresolved);
    assert_abs_diff_eq!(
        rider.area,
        1500.0 * BELL_AREA,
        epsilon = 2.0 * rider.area_sd
    );
    assert!(rider.area_sd < 0.5 * rider.area);
}

#[test]
fn a_longer_period_cures_a_trend_that_bends_under_a_peak() {
    let peaks = [(200.0, 100.0), (500.0, 60.0), (800.0, 150.0)];
    let (x, y) = noisy(1000, |x| {
        bells(x, &peaks, 40.0) + 60.0 * bell(x, 500.0, 250.0)
    });
    let is_doubt = |warning: &Warning| matches!(warning, Warning::DoubtfulBaseline { .. });
    let supple = Analysis::new().trend_period(100.0).fit(&x, &y).unwrap();
    assert_warns(&supple, is_doubt);
    let stiff = Analysis::new().trend_period(5000.0).fit(&x, &y).unwrap();
    assert!(!stiff.warnings().iter().any(is_doubt));
    let total: f64 = stiff.peaks().iter().map(|peak| peak.area).sum();
    assert_relative_eq!(
        total,
        BELL_AREA * (310.0 * 40.0 + 60.0 * 250.0),
        max_relative = 0.03
    );
}

#[test]
fn an_artefact_is_named_and_leaving_it_out_cures_the_fit() {
    let peaks = [(150.0, 200.0), (400.0, 100.0), (850.0, 150.0)];
    let burst =
        |x: f64| 25.0 * f64::from((598.0..604.0).contains(&x)) * (std::f64::consts::PI * x).cos();
    let (x, mut y) = noisy(1000, |x| bells(x, &peaks, 15.0) + burst(x));
    let result = analyse(&x, &y).unwrap();
    let is_named = |warning: &Warning| matches!(warning, Warning::Unexplained { position, .. } if (position - 600.0).abs() < 10.0);
    assert_warns(&result, is_named);
    y[585..615].fill(f64::NAN);
    let cured = analyse(&x, &y).unwrap();
    assert_bells(&cured, &peaks, 15.0, 0.02);
    assert_eq!(cured.warnings(), []);
}

#[test]
fn overlapping_bands_that_one_shape_fits_need_no_warning() {
    let bands = [
        (260.0, 220.0, 110.0),
        (390.0, 240.0, 80.0),
        (530.0, 140.0, 120.0),
    ];
    let (x, y) = noisy(800, |x| {
        bands
            .map(|(at, height, fwhm)| height * bell(x, at, fwhm))
            .iter()
            .sum()
    });
    let result = analyse(&x, &y).unwrap();
    assert_eq!((result.peaks().len(), result.warnings()), (3, &[][..]));
    for (peak, (_, height, fwhm)) in result.peaks().iter().zip(bands) {
        assert_relative_eq!(peak.area, BELL_AREA * height * fwhm, max_relative = 0.02);
    }
}
