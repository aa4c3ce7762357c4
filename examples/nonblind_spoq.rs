//! Non-blind SPOQ: the kernel is known, so its block is fixed and only the spikes move.
//!
//!     cargo run --release --example nonblind_spoq

#[path = "support/figure.rs"]
mod figure;

use figure::{BLUE, GREY, INK, Panel};
use pendantss::metrics::Majorant;
use pendantss::models::Pendantss;
use pendantss::sets::{NonNegative, Unconstrained};
use pendantss::simulate::{Recipe, snr};
use pendantss::terms::{ConvolutionFit, Spoq};
use pendantss::updates::{Inertial, TrustRegion};
use pendantss::{Penalty, Problem, SmoothTerm, Solver};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let truth = Recipe::crowded().gap(2).trend_height(0.0).draw(3)?;
    let y = truth.observe(0.005 * truth.tallest_peak(), 3);

    // ANCHOR: parts
    let mut problem = Problem::new();
    let spikes = problem.add_block("spikes", vec![1.0; 200], NonNegative);
    let kernel = problem.add_block("kernel", truth.kernel(), Unconstrained);
    problem.add_term(ConvolutionFit::new(&y, spikes, kernel));
    problem.add_term(Spoq::soot().on(spikes).times(10.0));
    let solution = Solver::new(problem)
        .update(spikes, Inertial::new(TrustRegion::new(Majorant)))
        .fixed(kernel)
        .solve()?;
    // ANCHOR_END: parts
    println!(
        "From parts:  spikes {:.1} dB, {} at iteration {}",
        snr(truth.spikes(), &solution[spikes])?,
        solution.outcome(),
        solution.iterations()
    );

    // ANCHOR: model
    let found = Pendantss::nonblind_spoq(truth.kernel()).fit(&y)?;
    // ANCHOR_END: model
    println!(
        "In one call: spikes {:.1} dB, with λ = {:.1} estimated and the spikes refitted",
        snr(truth.spikes(), found.spikes())?,
        found.settings().lambda
    );

    let panels = [
        Panel::new("Observation", "sample").line("observed", &y, GREY),
        Panel::new("Spikes", "position")
            .rings("true", truth.spikes(), INK)
            .stems("estimated", found.spikes(), BLUE),
    ];
    figure::save("nonblind_spoq", &panels)
}
