//! Three ways to find a trend and nothing else, each with its default settings.
//!
//!     cargo run --release --example detrending

#[path = "support/figure.rs"]
mod figure;

use figure::{BLUE, GREEN, GREY, INK, ORANGE, Panel};
// ANCHOR: imports
use pendantss::models::{AsymmetricLeastSquares, Backcor, Beads};
// ANCHOR_END: imports
use pendantss::simulate::{Recipe, snr};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let truth = Recipe::sparse().spikes(15, 1000).kernel(31, 3.0).draw(1)?;
    let y = truth.observe(0.01 * truth.tallest_peak(), 1);

    // ANCHOR: fit
    let beads = Beads::new().fit(&y)?;
    let asymmetric = AsymmetricLeastSquares::new().fit(&y)?;
    let polynomial = Backcor::new().fit(&y)?;
    // ANCHOR_END: fit

    let mut errors = Panel::new("Error of the trend", "sample");
    for (name, trend, colour) in [
        ("BEADS", beads.trend(), ORANGE),
        ("asymmetric least squares", asymmetric.trend(), BLUE),
        ("backcor", polynomial.trend(), GREEN),
    ] {
        println!("{name}: trend's SNR {:.1} dB", snr(truth.trend(), trend)?);
        let error: Vec<f64> = trend
            .iter()
            .zip(truth.trend())
            .map(|(a, b)| a - b)
            .collect();
        errors = errors.line(name, &error, colour);
    }
    let observed = Panel::new("Observation and trend", "sample")
        .line("observed", &y, GREY)
        .line("true trend", truth.trend(), INK)
        .line("BEADS", beads.trend(), ORANGE);
    figure::save("detrending", &[observed, errors])
}
