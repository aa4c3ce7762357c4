//! Compressed sensing: an image from a quarter of its spectrum, under wavelets and total variation.
//!
//!     cargo run --release --example compressed_sensing

use pendantss::operators::{Fourier, Wavelets};
use pendantss::plot::{Figure, Panel};
use pendantss::prox::{Sparsity, TotalVariation};
use pendantss::{
    LinearOperator, Penalty, Problem, Prox, Result, Solver, Stop, simulate::snr, terms::LinearFit,
};
use rand::{SeedableRng, seq::index::sample_weighted};

const SIDE: usize = 256;

fn main() -> Result<()> {
    let (shape, len, truth) = ((SIDE, SIDE), SIDE * SIDE, phantom());
    // ANCHOR: problem
    let mut scanner = Fourier::real(shape)?.at(frequencies(len / 4))?;
    let (mut y, mut start) = (vec![0.0; len / 2], vec![0.0; len]);
    scanner.apply(&truth, &mut y);
    scanner.apply_adjoint(&y, &mut start);

    let few_details = Sparsity::l1(2e-4)?.through(Wavelets::daubechies(shape, 4, 4)?);
    let few_edges = TotalVariation::isotropic(1e-3, shape)?;
    let mut problem = Problem::new();
    let x = problem.add_block("image", &start[..], few_details.plus(few_edges));
    problem.add_term(LinearFit::least_squares(scanner, &y).on(x));
    let solution = Solver::automatic(problem)
        .stop(Stop::stationary(1e-4))
        .solve()?;
    // ANCHOR_END: problem

    let snrs = [snr(&truth, &start)?, snr(&truth, &solution[x])?];
    println!(
        "{}: from {:.1} dB to {:.1} dB",
        solution.outcome(),
        snrs[0],
        snrs[1]
    );
    let images = [
        ("Truth", &truth[..]),
        ("Missing frequencies as zeros", &start),
        ("Recovered", &solution[x]),
    ];
    Figure::new(images.map(|(title, image)| Panel::image(title, image, SIDE)))
        .columns(3)
        .show("compressed_sensing")
}

/// A shaded disc with a rim, and spots of falling size.
fn phantom() -> Vec<f64> {
    let level = |n: usize| {
        let [u, v] = [n % SIDE, n / SIDE].map(|place| 2.0 * place as f64 / SIDE as f64 - 1.0);
        let in_spot = |k: i32| {
            (u - 0.5 * f64::from(k).sin()).hypot(v - 0.5 * f64::from(k).cos()) < 0.2 / f64::from(k)
        };
        match u.hypot(v) {
            0.9.. => 0.0,
            0.82.. => 1.0,
            _ => 0.4 + 0.15 * u + 0.35 * f64::from((1..=6).any(in_spot)),
        }
    };
    (0..SIDE * SIDE).map(level).collect()
}

/// Random frequencies, of which the low ones are the likeliest.
fn frequencies(count: usize) -> Vec<usize> {
    let cycles = |k: usize| k.min(SIDE - k) as f64;
    let chance = |n: usize| (1.0 + cycles(n % SIDE).hypot(cycles(n / SIDE))).powi(-2);
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    sample_weighted(&mut random, SIDE * SIDE, chance, count)
        .expect("the chances are positive")
        .into_vec()
}
