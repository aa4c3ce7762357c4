//! PENDANTSS with nothing tuned, on spike trains unlike the paper's.

use pendantss::analysis::Polarity;
use pendantss::losses::Poisson;
use pendantss::models::{Measured, Pendantss, PendantssWarning};
use pendantss::sets::{Bounds, Simplex};
use pendantss::simulate::snr;
use pendantss::{Control, Outcome};

use crate::support::*;

/// `kernel ∗ spikes + trend + noise`, with each spike under the top of its peak.
struct Train {
    y: Vec<f64>,
    spikes: Vec<f64>,
    trend: Vec<f64>,
}

fn bell(width: f64) -> impl Fn(f64) -> f64 {
    move |lag| 0.5_f64.powf((2.0 * lag / width).powi(2))
}

fn decay(length: f64) -> impl Fn(f64) -> f64 {
    move |lag| {
        if lag < 0.0 {
            0.0
        } else {
            (-lag / length).exp()
        }
    }
}

/// Peaks of these places and heights, on a wave of this `swing`.
fn train(
    len: usize,
    peaks: &[(usize, f64)],
    shape: impl Fn(f64) -> f64,
    swing: f64,
    sd: f64,
) -> Train {
    let area: f64 = (-500..500).map(|lag| shape(f64::from(lag)).abs()).sum();
    let wave = |n: usize| 20.0 + swing * (9.0 * n as f64 / len as f64).sin();
    let (trend, mut spikes): (Vec<f64>, _) = ((0..len).map(wave).collect(), vec![0.0; len]);
    peaks
        .iter()
        .for_each(|&(place, height)| spikes[place] = height * area);
    let at = |n: usize| {
        peaks
            .iter()
            .map(|&(place, height)| height * shape(n as f64 - place as f64))
            .sum::<f64>()
    };
    let y = (noise(len, 3).into_iter().enumerate()).map(|(n, noise)| at(n) + trend[n] + sd * noise);
    Train {
        y: y.collect(),
        spikes,
        trend,
    }
}

/// `count` peaks from 2 to 8 high, unevenly spread.
fn scattered(len: usize, count: usize) -> Vec<(usize, f64)> {
    let place = |k: usize| (k as f64 + 0.8 + 0.35 * (k as f64 * 2.4).sin()) / (count + 1) as f64;
    let peak = |k: usize| {
        (
            (place(k) * len as f64) as usize,
            5.0 + 3.0 * (k as f64 * 1.7).cos(),
        )
    };
    (0..count).map(peak).collect()
}

fn signed(mut peaks: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
    peaks.iter_mut().step_by(3).for_each(|peak| peak.1 *= -1.0);
    peaks
}

#[track_caller]
fn assert_recovers(model: Pendantss, truth: &Train, decibels: f64) -> Measured {
    let found = model.separate(&truth.y).unwrap();
    let quality = snr(&truth.spikes, found.spikes()).unwrap();
    assert!(quality > decibels, "{quality} dB");
    assert_eq!(found.separation().outcome(), Outcome::Converged);
    assert_eq!(found.warnings(), []);
    let error = (truth.trend.iter().zip(found.trend())).map(|(a, b)| (a - b).abs());
    assert!(error.sum::<f64>() < 0.1 * truth.y.len() as f64);
    found
}

#[test]
fn a_trend_far_taller_than_the_peaks_does_no_harm() {
    assert_recovers(
        Pendantss::new(),
        &train(600, &scattered(600, 16), bell(3.5), 40.0, 0.08),
        30.0,
    );
}

#[test]
fn a_few_faint_peaks_are_found_in_a_long_record() {
    let peaks = [
        (900, 1.0),
        (3100, 2.0),
        (4000, 1.5),
        (6500, 1.2),
        (7300, 1.8),
    ];
    let found = assert_recovers(
        Pendantss::new(),
        &train(8000, &peaks, bell(3.5), 1.0, 0.1),
        20.0,
    );
    assert_eq!(found.decomposition().peaks().len(), 5);
}

#[test]
fn a_peak_may_overhang_an_end() {
    let mut peaks = scattered(600, 16);
    peaks.push((597, 8.0));
    let found = assert_recovers(
        Pendantss::new(),
        &train(600, &peaks, bell(3.5), 2.0, 0.08),
        28.0,
    );
    // The separation keeps the paper's layout, on a few more samples.
    let (parts, positions) = (found.separation(), found.positions());
    let full = pendantss::operators::convolve(parts.spikes(), parts.kernel());
    assert!(full.len() > 600 && full.len() == positions.len() && full == parts.peak_signal());
    assert!(parts.residual()[full.len() - 1].is_nan());
    assert!(found.decomposition().peaks().last().unwrap().flags.cut);
}

#[test]
fn long_tails_wide_peaks_and_echoes_are_learned() {
    let model = Pendantss::new;
    assert_recovers(
        model(),
        &train(1500, &scattered(1500, 16), decay(20.0), 2.0, 0.08),
        25.0,
    );
    // A wide kernel's top is sure only to a sample, so here the table is compared.
    let peaks = scattered(2000, 12);
    let found = model()
        .separate(&train(2000, &peaks, bell(16.0), 2.0, 0.08).y)
        .unwrap();
    let table = found.decomposition();
    assert_eq!((table.settings().binning, table.peaks().len()), (1, 12));
    for (row, (place, height)) in table.peaks().iter().zip(peaks) {
        assert!((row.position - place as f64).abs() < 1.0 && (row.height - height).abs() < 0.1);
    }
    let echoing =
        |lag: f64| bell(2.0)(lag) + 0.6 * bell(2.0)(lag - 9.0) + 0.25 * bell(2.0)(lag - 18.0);
    assert_recovers(
        model(),
        &train(900, &scattered(900, 16), echoing, 2.0, 0.08),
        25.0,
    );
}

#[test]
fn wild_samples_and_noise_that_grows_are_weighed_down() {
    let mut truth = train(900, &scattered(900, 20), decay(6.0), 2.0, 0.05);
    truth.y[..3].fill(0.0);
    truth.y[400] -= 6.0;
    for (y, noise) in truth.y[700..].iter_mut().zip(noise(200, 9)) {
        *y += 0.2 * noise;
    }
    let found = assert_recovers(Pendantss::new(), &truth, 24.0);
    assert!(found.spikes().iter().filter(|&&spike| spike != 0.0).count() <= 24);
}

#[test]
fn spikes_may_have_both_signs_and_the_kernel_may_ring() {
    let both = || Pendantss::new().polarity(Polarity::Both);
    let peaks = signed(scattered(700, 18));
    let found = assert_recovers(both(), &train(700, &peaks, bell(3.5), 2.0, 0.08), 28.0);
    let dips = found
        .decomposition()
        .peaks()
        .iter()
        .filter(|peak| peak.area < 0.0);
    assert_eq!(dips.count(), 6);

    let wavelet = |lag: f64| (1.0 - lag * lag / 5.0) * (-lag * lag / 10.0).exp();
    let found = assert_recovers(
        both().signed_kernel(true),
        &train(700, &peaks, wavelet, 2.0, 0.08),
        25.0,
    );
    approx::assert_relative_eq!(
        found.kernel().iter().map(|tap| tap.abs()).sum::<f64>(),
        1.0,
        epsilon = 1e-12
    );
    assert!(found.kernel().iter().sum::<f64>().abs() < 0.05);
}

#[test]
fn a_bad_run_says_so_and_the_option_that_it_names_helps() {
    let warned = |model: Pendantss, truth: &Train, warning: PendantssWarning, option: &str| {
        let found = model.separate(&truth.y).unwrap();
        assert!(
            found.warnings().contains(&warning),
            "{:?}",
            found.warnings()
        );
        assert!(warning.to_string().contains(option));
    };
    let (model, peaks) = (|| Pendantss::new().binning(1), scattered(700, 14));
    let two_signs = train(700, &signed(peaks.clone()), bell(3.5), 2.0, 0.08);
    warned(
        model(),
        &two_signs,
        PendantssWarning::BothSigns,
        "--polarity both",
    );
    assert_recovers(model().polarity(Polarity::Both), &two_signs, 25.0);

    let tailing = train(700, &peaks, decay(8.0), 2.0, 0.08);
    warned(
        model().kernel_length(15),
        &tailing,
        PendantssWarning::KernelCutOff,
        "--kernel-length",
    );
    assert_recovers(model().kernel_length(101), &tailing, 25.0);

    let plain = train(700, &peaks, bell(3.5), 2.0, 0.08);
    warned(
        model().noise(20.0),
        &plain,
        PendantssWarning::NoSpikes,
        "--noise",
    );
    assert_recovers(model().noise(0.08), &plain, 28.0);

    let wavy = train(700, &peaks, bell(3.5), 30.0, 0.08);
    warned(
        model()
            .cutoff(5e-4)
            .kernel_length(21)
            .polarity(Polarity::Positive)
            .noise(0.08),
        &wavy,
        PendantssWarning::TrendAdrift,
        "--cutoff",
    );
    assert_recovers(model().cutoff(0.02), &wavy, 28.0);

    assert_eq!(model().separate(&noise(700, 5)).unwrap().warnings(), []);
}

#[test]
fn a_given_setting_holds_and_keeps_its_meaning() {
    let truth = train(700, &scattered(700, 14), bell(3.5), 2.0, 0.08);
    let count = |found: &Measured| found.spikes().iter().filter(|&&spike| spike != 0.0).count();
    let free = Pendantss::new().separate(&truth.y).unwrap();
    let lambda = free.separation().settings().lambda;
    let with = |factor: f64| {
        Pendantss::new()
            .p(0.25)
            .lambda(factor * lambda)
            .separate(&truth.y)
            .unwrap()
    };
    let counts = [count(&with(0.05)), count(&free), count(&with(300.0))];
    assert!(
        counts[0] > counts[1] + 10 && counts[2] < counts[1],
        "{counts:?}"
    );

    // The trend follows a wave at the cutoff by half, as the paper's filter does, whatever its order.
    let wave: Vec<f64> = (0..2000)
        .map(|n| (f64::from(n) * std::f64::consts::TAU / 100.0).sin())
        .collect();
    for order in 1..=3 {
        let model = Pendantss::new()
            .binning(1)
            .cutoff(0.01)
            .filter_order(order)
            .noise(100.0);
        let trend = model.separate(&wave).unwrap().trend()[500..1500].to_vec();
        let followed = dot(&trend, &wave[500..1500]) / 500.0;
        assert!((followed - 0.5).abs() < 0.07, "{followed} at order {order}");
    }

    let kernel: Vec<f64> = (-8..=8)
        .map(|lag| 3.0 * bell(3.5)(f64::from(lag)))
        .collect();
    let found = assert_recovers(Pendantss::new().known_kernel(&kernel[..]), &truth, 35.0);
    assert_eq!(found.separation().kernel(), kernel);
    let found = assert_recovers(
        Pendantss::new()
            .kernel_length(21)
            .kernel_set(Simplex::unit()),
        &truth,
        25.0,
    );
    assert_eq!(found.separation().kernel().len(), 21);
}

#[test]
fn a_set_or_a_loss_of_ones_own_serves_in_the_last_solve() {
    let truth = train(700, &scattered(700, 14), bell(3.5), 2.0, 0.08);
    // With the kernel's length, a set has the paper's number of spikes.
    let capped = Bounds::per_entry(&[0.0; 680], &[20.0; 680]).unwrap();
    let found = Pendantss::new()
        .kernel_length(21)
        .spike_set(capped)
        .separate(&truth.y)
        .unwrap();
    assert_eq!(
        found
            .separation()
            .spikes()
            .iter()
            .copied()
            .fold(0.0, f64::max),
        20.0
    );

    let counts: Vec<f64> = truth.y.iter().map(|y| (3000.0 * y).round()).collect();
    let found = Pendantss::new().loss(Poisson).separate(&counts).unwrap();
    let spikes: Vec<f64> = found.spikes().iter().map(|spike| spike / 3000.0).collect();
    assert!(snr(&truth.spikes, &spikes).unwrap() > 22.0);
}

#[test]
fn a_run_can_be_cancelled_at_any_point() {
    let truth = train(300, &scattered(300, 8), bell(3.5), 2.0, 0.08);
    let (x, mut total) = (Vec::from_iter((0..300).map(f64::from)), 0);
    let counting = |_: &pendantss::Progress| {
        total += 1;
        Control::Continue
    };
    Pendantss::new()
        .fit_measured_with(&x, &truth.y, counting)
        .unwrap();
    for last in [2, total / 3, total - 2] {
        let mut calls = 0;
        let found = Pendantss::new().fit_measured_with(&x, &truth.y, |_| {
            calls += 1;
            if calls == last {
                Control::Cancel
            } else {
                Control::Continue
            }
        });
        assert_eq!(
            (found.unwrap().separation().outcome(), calls),
            (Outcome::Cancelled, last)
        );
    }
}

#[test]
fn short_and_odd_signals_give_a_result_or_an_error() {
    for len in 3..45 {
        let ramp = Vec::from_iter((0..len).map(|n| (n * n % 7) as f64));
        let mut holed = noise(len, len as u64);
        holed[1..len - 1]
            .iter_mut()
            .step_by(2)
            .for_each(|y| *y = f64::NAN);
        for y in [
            ramp,
            holed,
            Vec::from_iter((0..len).map(|n| f64::from(n == len / 2))),
        ] {
            let found = Pendantss::new().separate(&y).unwrap();
            assert!(found.spikes().len() == len && found.trend().iter().all(|t| t.is_finite()));
        }
    }
    let y = noise(100, 1);
    assert_refused(Pendantss::new().binning(0).separate(&y), "binning");
    assert_refused(
        Pendantss::new().known_kernel([-1.0]).separate(&y),
        "highest tap",
    );
    assert_refused(
        Pendantss::new().filter_order(4).separate(&y),
        "filter order",
    );
    assert_refused(
        Pendantss::new().polarity(Polarity::Both).fit(&y),
        "`separate`",
    );
}
