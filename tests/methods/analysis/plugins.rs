//! Shapes, trends and noise models, and their checks.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use pendantss::analysis::shapes::{
    ExponentiallyModifiedGaussian, Gaussian, Lorentzian, Parameter, PseudoVoigt,
};
use pendantss::analysis::trends::{Polynomial, Stepped};
use pendantss::analysis::{Analysis, NoiseModel, Shape, Trend, check, noises};
use pendantss::simulate::Family;

use super::{assert_bells, bell, bells, noisy};

const PEAKS: [(f64, f64); 3] = [(200.0, 800.0), (450.0, 300.0), (700.0, 500.0)];

#[derive(Debug)]
struct Formula(fn(f64, f64) -> f64);

impl Shape for Formula {
    fn value(&self, u: f64, parameters: &[f64]) -> f64 {
        self.0(u, parameters[0])
    }
    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::new("p", 1.5, 1.0..=3.0)]
    }
}

#[derive(Debug)]
struct Curves(fn(&[f64], &[f64]) -> Vec<Vec<f64>>);

impl Trend for Curves {
    fn curves(&self, x: &[f64], peaks: &[f64]) -> Vec<Vec<f64>> {
        self.0(x, peaks)
    }
}

#[derive(Debug)]
struct Variance(fn(f64, f64) -> f64);

impl NoiseModel for Variance {
    fn variance(&self, x: f64, signal: f64) -> f64 {
        self.0(x, signal)
    }
}

/// Fits peaks that are drawn by `curve`, and returns the shape's parameters.
fn recovered(shape: impl Shape, curve: impl Fn(f64) -> f64) -> Vec<f64> {
    let peak = |x: f64, (centre, height): (f64, f64)| height * curve((x - centre) / 8.0);
    let (x, y) = noisy(900, |x| {
        0.02 * x + PEAKS.map(|own| peak(x, own)).iter().sum::<f64>()
    });
    let result = Analysis::new().shape(shape).fit(&x, &y).unwrap();
    assert_eq!(result.peaks().len(), 3);
    for (found, own) in result.peaks().iter().zip(PEAKS) {
        assert_relative_eq!(
            found.area,
            x.iter().map(|&x| peak(x, own)).sum::<f64>(),
            max_relative = 0.015
        );
    }
    result
        .settings()
        .shape_parameters
        .iter()
        .map(|parameter| parameter.1)
        .collect()
}

#[test]
fn each_shape_recovers_its_own_peaks_and_parameters() {
    let (gaussian, lorentzian) = (
        |u: f64| bell(u, 0.0, 1.0),
        |u: f64| 1.0 / (1.0 + 4.0 * u * u),
    );
    assert!(
        recovered(Gaussian, gaussian).is_empty() && recovered(Lorentzian, lorentzian).is_empty()
    );
    assert_abs_diff_eq!(
        recovered(PseudoVoigt, |u| 0.4 * gaussian(u) + 0.6 * lorentzian(u))[0],
        0.6,
        epsilon = 0.02
    );
    // The convolution itself, by the midpoint rule, with a decay of two standard deviations.
    let tailing = |u: f64| {
        let delays = (0..300).map(|k| 0.05 * (f64::from(k) + 0.5));
        delays
            .map(|s| 0.1 * (-s - (2.0 * u - 2.0 * s).powi(2) / 2.0).exp())
            .sum::<f64>()
    };
    assert_abs_diff_eq!(
        recovered(ExponentiallyModifiedGaussian, tailing)[0],
        2.0,
        epsilon = 0.05
    );
    let pearson = Formula(|u, m| 7.0 * (1.0 + (u - 2.0).powi(2)).powf(-m));
    assert_abs_diff_eq!(
        recovered(pearson, |u| (1.0 + u * u).powi(-2))[0],
        2.0,
        epsilon = 0.1
    );
}

#[test]
fn a_polynomial_trend_is_one_even_across_a_gap() {
    let parabola = |x: f64| 50.0 + 0.3 * x - 4e-4 * x * x;
    let (x, mut y) = noisy(900, |x| parabola(x) + bells(x, &PEAKS, 12.0));
    y[250..400].fill(f64::NAN);
    let result = Analysis::new()
        .trend(Polynomial::new(2))
        .fit(&x, &y)
        .unwrap();
    assert_bells(&result, &PEAKS, 12.0, 0.01);
    assert!(
        x.iter()
            .zip(result.trend())
            .all(|(&x, trend)| (trend - parabola(x)).abs() < 0.4)
    );
    assert!(
        result
            .trend()
            .windows(4)
            .all(|t| (t[0] - 3.0 * t[1] + 3.0 * t[2] - t[3]).abs() < 1e-9)
    );
    assert_eq!(result.settings().trend_period, None);
}

#[test]
fn a_noise_model_sets_the_weights() {
    let (x, mut y) = noisy(900, |_| 0.0);
    for (&x, y) in x.iter().zip(&mut y) {
        *y = bells(x, &[(200.0, 30.0), (700.0, 30.0)], 10.0)
            + *y * if x < 450.0 { 1.0 } else { 3.0 };
    }
    let ratio = |analysis: Analysis| {
        let result = analysis.fit(&x, &y).unwrap();
        let [first, second] = [200.0, 700.0].map(|at| {
            result
                .peaks()
                .iter()
                .find(|peak| (peak.position - at).abs() < 2.0)
                .unwrap()
        });
        second.position_sd / first.position_sd
    };
    assert_abs_diff_eq!(
        ratio(Analysis::new().noise_model(noises::Constant)),
        1.0,
        epsilon = 0.1
    );
    assert!(
        ratio(Analysis::new().noise_model(Variance(|x, _| if x < 450.0 { 1.0 } else { 9.0 })))
            > 2.0
    );

    let truth = Family::Counts.draw(3);
    let result = Analysis::new()
        .noise_model(noises::Counts)
        .fit(&truth.x, &truth.y)
        .unwrap();
    assert_eq!(result.peaks().len(), truth.peaks.len());
}

#[test]
fn the_checks_pass_what_is_ready_made_and_name_each_fault() {
    let x: Vec<f64> = (0..200).map(|i| 1e4 + f64::from(i)).collect();
    for shape in [
        &Gaussian as &dyn Shape,
        &Lorentzian,
        &PseudoVoigt,
        &ExponentiallyModifiedGaussian,
    ] {
        check::shape(shape).unwrap();
    }
    check::trend(&Polynomial::new(12), &x).unwrap();
    check::trend(&Stepped, &x).unwrap();
    check::noise_model(&noises::Counts, &x, &x).unwrap();

    let powers = Curves(|x, _| {
        (1..5)
            .map(|p| x.iter().map(|x| x.powi(p)).collect())
            .collect()
    });
    let faults = [
        (
            check::shape(&Formula(|u, p| {
                bell(u, 0.0, 1.0) + 0.1 * p * bell(u, 2.0, 1.0)
            })),
            "second top",
        ),
        (
            check::shape(&Formula(|u, p| bell(u, 0.0, p))),
            "`p` changes only",
        ),
        (
            check::shape(&Formula(|u, p| 0.1 * p + bell(u, 0.0, 1.0))),
            "belongs to the trend",
        ),
        (check::shape(&Formula(|u, _| u.tanh())), "does not fall"),
        (
            check::shape(&Formula(|u, p| (9.0 - u * u).powf(p + 0.25))),
            "not finite",
        ),
        (check::trend(&powers, &x), "centre x"),
        (
            check::trend(&Curves(|x, _| vec![x[1..].to_vec()]), &x),
            "199 values",
        ),
        (
            check::noise_model(&Variance(|_, signal| signal), &x[..2], &[0.0, 5.0]),
            "positive floor",
        ),
    ];
    for (verdict, cause) in faults {
        let message = verdict.expect_err(cause).to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn an_unusable_plug_in_is_refused_by_name() {
    let (x, y) = noisy(900, |x| bells(x, &PEAKS, 10.0));
    let new = Analysis::new;
    for (analysis, cause) in [
        (new().shape(Formula(|_, _| f64::NAN)), "`Formula`"),
        (
            new().trend(Curves(|x, _| vec![vec![f64::INFINITY; x.len()]])),
            "`Curves` is unusable: curve 1",
        ),
        (
            new().noise_model(Variance(|_, signal| signal)),
            "`Variance` gives",
        ),
        (
            new().trend(Polynomial::new(1)).trend_period(50.0),
            "`Polynomial` has none",
        ),
    ] {
        let message = analysis.fit(&x, &y).expect_err(cause).to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_later_plug_in_replaces_an_earlier_one_of_its_kind_alone() {
    let twice = Analysis::new()
        .shape(Gaussian)
        .trend(Stepped)
        .shape(Lorentzian);
    assert_eq!(twice, Analysis::new().trend(Stepped).shape(Lorentzian));
    assert_ne!(twice, Analysis::new().shape(Lorentzian));
    assert_ne!(
        twice.clone().trend(Polynomial::new(1)),
        twice.trend(Polynomial::new(2))
    );
}

/// A pseudo-Voigt curve whose share jumps about: it rises where the fit probes it for a derivative,
/// and is zero everywhere else but at its start and its upper bound.
#[derive(Debug)]
struct Misleading;

impl pendantss::analysis::Shape for Misleading {
    fn value(&self, u: f64, parameters: &[f64]) -> f64 {
        let (p, probed) = (parameters[0], 0.3 + 1e-4);
        let is_true = p == 0.3 || (p - probed).abs() < 1e-12;
        let eta = if is_true {
            p
        } else {
            0.01 * f64::from(p == 1.0)
        };
        (1.0 - eta) * super::bell(u, 0.0, 1.0) + eta / (1.0 + 4.0 * u * u)
    }

    fn parameters(&self) -> Vec<pendantss::analysis::shapes::Parameter> {
        vec![pendantss::analysis::shapes::Parameter::new(
            "eta",
            0.3,
            0.0..=1.0,
        )]
    }
}

#[test]
fn a_step_that_promises_much_and_fails_is_not_convergence() {
    let line = |x: f64, centre: f64| 300.0 / (1.0 + ((x - centre) / 5.0).powi(2));
    let (x, y) = super::noisy(900, |x| line(x, 200.0) + line(x, 450.0) + line(x, 700.0));
    let result = Analysis::new().shape(Misleading).fit(&x, &y).unwrap();
    assert_eq!(result.outcome(), pendantss::Outcome::Stalled);
}
