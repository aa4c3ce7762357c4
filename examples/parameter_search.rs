//! PENDANTSS in one call, untuned and then tuned as in the paper: on one signal with a known truth.
//!
//!     cargo run --release --example parameter_search

use pendantss::models::{ParameterSearch, Pendantss};
use pendantss::simulate::Recipe;

fn main() -> pendantss::Result<()> {
    let truth = Recipe::sparse().draw(2)?;
    let noise = 0.01 * truth.tallest_peak();
    let (reference, y) = (truth.observe(noise, 1), truth.observe(noise, 2));

    let found = Pendantss::new().fit(&y)?;
    let settings = found.settings();
    println!(
        "Estimated λ = {:.2}, {} taps",
        settings.lambda, settings.kernel_length
    );
    println!("Untuned: {}", found.snrs(&truth)?);

    // ANCHOR: search
    let ranking = ParameterSearch::new(Pendantss::new())
        .betas([0.01])
        .cutoffs([0.02, 0.035, 0.06])
        .repeats([(1, 1), (3, 1)])
        .run(&reference, &truth)?;
    let best = &ranking[0];
    for edge in &best.edges {
        println!("Warning: {edge}");
    }
    let found = best.model.fit(&y)?;
    // ANCHOR_END: search
    let settings = &best.settings;
    println!(
        "Best of {}: λ = {:.2}, β = {:.3}, η = {:.1}, cutoff {:.4}, {} repeats of the spikes",
        ranking.len(),
        settings.lambda,
        settings.beta,
        settings.eta,
        settings.cutoff.unwrap_or_default(),
        settings.spike_repeats
    );
    println!("Tuned, on another noise draw: {}", found.snrs(&truth)?);
    found.figure().show("parameter_search")
}
