//! PENDANTSS assembled from parts, on a simulated signal. Numbers are the paper's equations.
//!
//!     cargo run --release --example pendantss
//!
//! `pendantss::models::Pendantss` does all of this in one call.

#[path = "support/figure.rs"]
mod figure;

use figure::{BLUE, GREY, INK, ORANGE, Panel};
// ANCHOR: imports
use pendantss::metrics::Majorant;
use pendantss::models::{centre_kernel, low_pass_trend, refit_spikes};
use pendantss::operators::{HighPass, gaussian_kernel};
use pendantss::sets::{NonNegative, Simplex};
use pendantss::simulate::Recipe;
use pendantss::terms::{ConvolutionFit, Spoq};
use pendantss::updates::{ForwardBackward, TrustRegion};
use pendantss::{Penalty, Problem, SmoothTerm, Solver, Stop};
// ANCHOR_END: imports

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // ANCHOR: signal
    // y = spikes ∗ kernel + trend + noise (1): 200 spikes and 21 taps make 220 samples.
    let truth = Recipe::sparse().draw(1)?;
    let noise = 0.005 * truth.tallest_peak();
    let y = truth.observe(noise, 1);
    // ANCHOR_END: signal

    // ANCHOR: problem
    // Minimise ½ ‖H (y − π ∗ s)‖² + λ Ψ(s), with s ≥ 0 and π on the simplex (5).
    let mut problem = Problem::new();
    let spikes = problem.add_block("spikes", vec![1.0; 200], NonNegative);
    let kernel = problem.add_block("kernel", gaussian_kernel(21, 1.0)?, Simplex::unit());
    let mut high_pass = HighPass::new(y.len(), 0.04)?;
    problem.add_term(ConvolutionFit::new(&y, spikes, kernel).through(high_pass.clone()));
    problem.add_term(Spoq::new(0.75, 2.0)?.on(spikes).times(1.0));
    // ANCHOR_END: problem

    // ANCHOR: solver
    // Algorithm 1: a trust-region step on the spikes, then a plain one on the kernel.
    let solution = Solver::new(problem)
        .update(spikes, TrustRegion::new(Majorant).step(1.9))
        .update(kernel, ForwardBackward::new(Majorant).step(1.9))
        .stop(Stop::small_step(spikes, 1e-5))
        .solve()?;
    // ANCHOR_END: solver

    // ANCHOR: finish
    // The trend is what the filter blocks (3). Then centre the kernel, and undo the penalty's bias.
    let (mut spikes, mut kernel) = (solution[spikes].to_vec(), solution[kernel].to_vec());
    let trend = low_pass_trend(&y, &spikes, &kernel, &mut high_pass)?;
    centre_kernel(&mut spikes, &mut kernel);
    let peaks: Vec<f64> = y.iter().zip(&trend).map(|(y, trend)| y - trend).collect();
    refit_spikes(&mut spikes, &kernel, &peaks, noise / 4.0)?;
    // ANCHOR_END: finish

    println!(
        "Outcome: {} at iteration {}",
        solution.outcome(),
        solution.iterations()
    );
    println!("SNR: {}", truth.snrs(&spikes, &kernel, &trend)?);

    let excess = |objective: &f64| (objective - solution.objective()).max(1e-12).log10();
    let history = &solution.history()[..solution.iterations()];
    let descent: Vec<f64> = history.iter().map(excess).collect();
    let panels = [
        Panel::new("Observation and trend", "sample")
            .line("observed", &y, GREY)
            .line("true trend", truth.trend(), INK)
            .line("estimated trend", &trend, ORANGE),
        Panel::new("Spikes", "position")
            .rings("true", truth.spikes(), INK)
            .stems("estimated", &spikes, BLUE),
        Panel::new("Kernel", "tap")
            .rings("true", truth.kernel(), INK)
            .line("estimated", &kernel, BLUE),
        Panel::new("Objective", "iteration").line(
            "log₁₀ of its excess over the last",
            &descent,
            BLUE,
        ),
    ];
    figure::save("pendantss", &panels)
}
