//! Four ways to find a trend and nothing else, each with its default settings.
//!
//!     cargo run --release --example detrending

// ANCHOR: imports
use pendantss::models::{AsymmetricLeastSquares, Backcor, Beads, FloorTrend};
// ANCHOR_END: imports
use pendantss::plot::{Colour, Figure, Panel};
use pendantss::simulate::{Recipe, snr};

fn main() -> pendantss::Result<()> {
    let truth = Recipe::sparse().spikes(15, 1000).kernel(31, 3.0).draw(1)?;
    let y = truth.observe(0.01 * truth.tallest_peak(), 1);

    // ANCHOR: fit
    let floor = FloorTrend::new().fit(&y)?;
    let beads = Beads::new().fit(&y)?;
    let asymmetric = AsymmetricLeastSquares::new().fit(&y)?;
    let polynomial = Backcor::new().fit(&y)?;
    // ANCHOR_END: fit

    let mut errors = Panel::new("Error of the trend").x_label("sample");
    for (name, trend) in [
        ("floor", floor.trend()),
        ("BEADS", beads.trend()),
        ("asymmetric least squares", asymmetric.trend()),
        ("backcor", polynomial.trend()),
    ] {
        println!("{name}: trend's SNR {:.1} dB", snr(truth.trend(), trend)?);
        let error: Vec<f64> = trend
            .iter()
            .zip(truth.trend())
            .map(|(a, b)| a - b)
            .collect();
        errors = errors.line(name, &error);
    }
    // ANCHOR: figure
    let observed = Panel::new("Observation and trend")
        .x_label("sample")
        .line("observed", &y)
        .colour(Colour::GREY)
        .line("true trend", truth.trend())
        .colour(Colour::BLACK)
        .line("BEADS", beads.trend());
    Figure::new([observed, errors]).show("detrending")
    // ANCHOR_END: figure
}
