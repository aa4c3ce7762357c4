//! A simulated calcium recording, deconvolved blind: the model is told nothing of the kernel or the trend.
//!
//!     cargo run --release --example calcium

use pendantss::models::Pendantss;
use pendantss::operators::convolve;
use pendantss::plot::{Colour, Figure, Panel};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

const FRAMES: usize = 3000;
const FRAMES_PER_SECOND: f64 = 30.0;

fn main() -> pendantss::Result<()> {
    // A neuron fires about once in two seconds. Its dye rises in two frames, decays in twelve, and bleaches.
    let mut random = Pcg64::seed_from_u64(1);
    let spikes: Vec<f64> = (0..FRAMES)
        .map(|_| f64::from(random.random_bool(0.015)))
        .collect();
    let rise_and_decay = |frame: f64| (-frame / 12.0).exp() - (-frame / 1.5).exp();
    let response: Vec<f64> = (0..90)
        .map(|frame| rise_and_decay(f64::from(frame)))
        .collect();
    let time: Vec<f64> = (0..FRAMES).map(|n| n as f64 / FRAMES_PER_SECOND).collect();
    let trend: Vec<f64> = (time.iter())
        .map(|t| 2.0 * (-t / 60.0).exp() + 0.2 * (t / 7.0).sin())
        .collect();
    let y: Vec<f64> = (convolve(&spikes, &response).iter().zip(&trend))
        .map(|(peaks, trend)| peaks + trend + 0.05 * random.sample::<f64, _>(StandardNormal))
        .collect();

    // ANCHOR: separate
    let found = Pendantss::new().separate(&y)?;
    for warning in found.warnings() {
        eprintln!("Warning: {warning}");
    }
    let (found_spikes, kernel, found_trend) = (found.spikes(), found.kernel(), found.trend());
    // ANCHOR_END: separate

    // The kernel sums to 1, and a spike stands under its top. So the truth is scaled and shifted to match.
    let (area, top): (f64, _) = (
        response.iter().sum(),
        (0..90).max_by(|&a, &b| response[a].total_cmp(&response[b])),
    );
    let top = top.unwrap_or(0);
    let true_spikes: Vec<f64> = (0..FRAMES)
        .map(|n| n.checked_sub(top).map_or(0.0, |n| area * spikes[n]))
        .collect();
    let true_kernel: Vec<f64> = response.iter().map(|tap| tap / area).collect();
    let is_found = |&n: &usize| {
        found_spikes[n.max(1) - 1..FRAMES.min(n + 2)]
            .iter()
            .sum::<f64>()
            > area / 2.0
    };
    let fired: Vec<usize> = (0..FRAMES).filter(|&n| true_spikes[n] > 0.0).collect();
    let hits = fired.iter().copied().filter(is_found).count();
    let listed = found_spikes.iter().filter(|&&spike| spike > 0.0).count();
    println!(
        "{hits} of {} spikes found to within a frame, among {listed}",
        fired.len()
    );

    let lags = |len: usize, top: usize| {
        Vec::from_iter((0..len).map(|n| (n as f64 - top as f64) / FRAMES_PER_SECOND))
    };
    let along_time = |title: &str| Panel::new(title).x(&time).x_label("time (s)").wide();
    Figure::new([
        (along_time("Recording and trend")
            .line("observed", &y)
            .colour(Colour::GREY))
        .line("true trend", &trend)
        .colour(Colour::BLACK)
        .line("estimate", found_trend)
        .colour(Colour::ORANGE),
        (along_time("Spikes")
            .rings("true", &true_spikes)
            .colour(Colour::BLACK))
        .stems("estimate", found_spikes)
        .colour(Colour::ORANGE),
        (Panel::new("Kernel")
            .x_label("lag (s)")
            .wide()
            .x(&lags(90, top)))
        .line("true", &true_kernel)
        .colour(Colour::BLACK)
        .x(&lags(kernel.len(), found.decomposition().kernel_mode()))
        .line("estimate", kernel)
        .colour(Colour::ORANGE),
    ])
    .plot_height(140.0)
    .show("calcium")
}
