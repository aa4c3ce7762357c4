//! What the paper's model does with its builder's choices, and what it says of a bad run.

use pendantss::models::{Pendantss, PendantssWarning, centre_kernel};
use pendantss::potentials::{Huber, SmoothAbs};
use pendantss::sets::{Bounds, Simplex, Unconstrained};
use pendantss::simulate::{Recipe, Truth};
use pendantss::terms::Separable;

use crate::support::*;

fn signal() -> (Truth, Vec<f64>) {
    let truth = Recipe::sparse().draw(1).unwrap();
    let y = truth.observe(0.005 * truth.tallest_peak(), 1);
    (truth, y)
}

#[test]
fn the_published_run_is_a_switch_that_the_settings_record() {
    let y = signal().1;
    let settings = |model: &Pendantss, unit: f64| {
        let y: Vec<f64> = y.iter().map(|y| unit * y).collect();
        model.settings_for(&y).unwrap()
    };
    let tuned = Pendantss::new().lambda(1.0).beta(0.1).eta(1.0);
    assert!(settings(&tuned, 1.0).as_published && !settings(&tuned, 0.01).as_published);
    for unit in [0.01, 1.0] {
        let on = settings(&tuned.clone().as_published(true), unit);
        assert_eq!(
            (on.as_published, on.alpha, on.initial_spikes),
            (true, 7e-7, 1.0)
        );
    }
    let off = [0.01, 1.0].map(|unit| settings(&tuned.clone().as_published(false), unit));
    assert!(!off[1].as_published);
    approx::assert_relative_eq!(off[0].alpha, 0.01 * off[1].alpha, max_relative = 1e-9);
}

#[test]
fn centring_does_not_wrap_a_tail_round() {
    let causal = [0.0, 0.4, 0.25, 0.15, 0.1, 0.06, 0.04];
    let (mut spikes, mut kernel) = ([0.0, 0.0, 0.0, 1.0, 0.0], causal);
    centre_kernel(&mut spikes, &mut kernel);
    assert_eq!((spikes[3], kernel), (1.0, causal));
}

#[test]
fn the_refit_stays_in_the_set_and_fits_both_signs() {
    let (truth, y) = signal();
    let model = Pendantss::new().refit(true);
    let found = model
        .clone()
        .spike_set(Bounds::new(0.0, 10.0).unwrap())
        .fit(&y)
        .unwrap();
    assert!(
        found
            .spikes()
            .iter()
            .all(|spike| (0.0..=10.0).contains(spike))
    );
    assert!(found.spikes().contains(&10.0) && found.spikes() != found.unrefitted_spikes());

    let negated: Vec<f64> = y.iter().map(|y| -y).collect();
    let model = model.spike_set(Unconstrained).known_kernel(truth.kernel());
    let found = model.fit(&negated).unwrap();
    // Least squares leaves a residual that is orthogonal to each large spike's peak.
    for n in (0..200).filter(|&n| found.spikes()[n] < -1.0) {
        assert!(dot(found.kernel(), &found.residual()[n..]).abs() < 1e-4);
    }
}

#[test]
fn a_setting_with_no_effect_is_named() {
    let (truth, y) = signal();
    let model = || Pendantss::new().max_iterations(3);
    let penalty = Separable::new(SmoothAbs::new(0.1).unwrap());
    for (model, words) in [
        (
            model().filter_order(2).loss(Huber::new(1.0).unwrap()),
            "`filter_order` has no effect beside `loss`",
        ),
        (
            model()
                .kernel_set(Simplex::unit())
                .known_kernel(truth.kernel()),
            "`kernel_set` has no effect beside `known_kernel`",
        ),
        (
            model().p(0.5).penalty(penalty),
            "`p` has no effect beside `penalty`",
        ),
    ] {
        assert_eq!(model.fit(&y).unwrap().warnings()[0].to_string(), words);
    }
}

#[test]
fn the_papers_fit_says_when_it_has_failed() {
    let (truth, y) = signal();
    let warnings = |model: Pendantss, y: &[f64]| model.fit(y).unwrap().warnings().to_vec();
    assert_eq!(warnings(Pendantss::new(), &y), []);
    let crushing = Pendantss::new().lambda(1e7).beta(1.0).eta(1e3);
    assert!(warnings(crushing, &y).contains(&PendantssWarning::NoSpikes));
    assert!(
        warnings(Pendantss::new().kernel_length(5), &y).contains(&PendantssWarning::KernelCutOff)
    );
    let dipping = (y.iter().zip(truth.peak_signal()).enumerate())
        .map(|(n, (y, peak))| if n < 110 { y - 2.0 * peak } else { *y });
    let said = warnings(Pendantss::new(), &dipping.collect::<Vec<_>>());
    assert!(
        said.contains(&PendantssWarning::BothSigns)
            || said.contains(&PendantssWarning::TrendAdrift),
        "{said:?}"
    );
}
