//! PENDANTSS assembled from parts, on a simulated signal. Numbers are the paper's equations.
//!
//!     cargo run --release --example pendantss
//!
//! `pendantss::models::Pendantss` does all of this in one call. Given a file, the example uses that
//! call to separate the measured signal in it:
//!
//!     cargo run --release --example pendantss -- examples/data/chromatogram.csv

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
use pendantss::{io::Reader, models::Pendantss, plot::Components};

fn simulated() -> pendantss::Result<()> {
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

    let components = Components::new(&y, &spikes, &kernel, &trend).solution(&solution);
    components.truth(&truth).figure().show("pendantss")
}

fn measured(file: &std::path::Path) -> Result<(), Box<dyn std::error::Error>> {
    // ANCHOR: file
    let trace = Reader::new().open(file)?;
    let found = Pendantss::new().fit_measured(trace.x(), trace.y())?;
    let (x_label, y_label) = (trace.x_axis().to_string(), trace.y_axis().to_string());
    found.figure(&x_label, &y_label).show("pendantss_file")?;
    // ANCHOR_END: file

    let result = found.decomposition();
    trace
        .notes()
        .iter()
        .for_each(|note| eprintln!("Note: {note}"));
    found
        .warnings()
        .iter()
        .for_each(|warning| eprintln!("Warning: {warning}"));
    result
        .warnings()
        .iter()
        .for_each(|warning| eprintln!("Warning: {warning}"));
    println!(
        "Outcome: {}, with {} peaks",
        result.outcome(),
        result.peaks().len()
    );
    println!("{:>14}{:>12}{:>12}", "position", "height", "area");
    for peak in result.peaks() {
        println!(
            "{:14.4}{:12.3e}{:12.3e}",
            peak.position, peak.height, peak.area
        );
    }
    Ok(())
}

fn main() {
    let done = match std::env::args_os().nth(1) {
        None => simulated().map_err(|error| error.to_string()),
        Some(file) => {
            measured(file.as_ref()).map_err(|error| format!("{}: {error}", file.display()))
        }
    };
    if let Err(error) = done {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}
