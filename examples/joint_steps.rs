//! Joint steps on a crowded signal: two of your own, Anderson's and Gauss-Newton's, and restarts.
//!
//!     cargo run --release --example joint_steps

// ANCHOR: imports
use pendantss::joint::{Anderson, GaussNewton, Route, SpikeMoves};
use pendantss::metrics::Majorant;
use pendantss::operators::{HighPass, gaussian_kernel};
use pendantss::plot::Panel;
use pendantss::sets::{NonNegative, Simplex};
use pendantss::simulate::{Recipe, snr};
use pendantss::terms::{ConvolutionFit, Spoq};
use pendantss::updates::{ForwardBackward, TrustRegion};
use pendantss::{
    JointUpdate, JointView, Penalty, Problem, Restarts, Result, SmoothTerm, Solver, Stop, check,
};
// ANCHOR_END: imports

// ANCHOR: update
/// Carries the last sweep on, twice as far each time, while that pays.
#[derive(Clone)]
struct Onwards;

impl JointUpdate for Onwards {
    fn update(&mut self, blocks: &mut JointView) -> Result<()> {
        for _ in 0..10 {
            let pairs = blocks.current().iter().zip(blocks.previous());
            let ahead: Vec<f64> = pairs.map(|(now, before)| 2.0 * now - before).collect();
            blocks.propose(&ahead)?;
            if !blocks.accept() {
                break;
            }
        }
        Ok(())
    }
}
// ANCHOR_END: update

// ANCHOR: newton
/// Ten conjugate gradients on the Newton equations, over the entries that are clear of their bounds.
#[derive(Clone)]
struct TruncatedNewton;

impl JointUpdate for TruncatedNewton {
    fn update(&mut self, blocks: &mut JointView) -> Result<()> {
        let (x, gradient) = blocks
            .point_and_gradient()
            .map(|(x, g)| (x.to_vec(), g.to_vec()))?;
        let model = blocks.build_model(Route::MatrixFree, |face, n| {
            x[n] > face.interval(n).0 + 1e-3
        });
        let (free, slopes) = (model.free().to_vec(), model.face().slopes());
        let mut residual: Vec<f64> = free.iter().map(|&n| -gradient[n] - slopes[n]).collect();

        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut point, mut search, mut product) = (x, residual.clone(), residual.clone());
        for _ in 0..10 {
            blocks.model_product(&search, &mut product);
            let energy = dot(&residual, &residual);
            let length = energy / dot(&search, &product);
            for (place, &n) in free.iter().enumerate() {
                point[n] += length * search[place];
                residual[place] -= length * product[place];
            }
            let carried = dot(&residual, &residual) / energy;
            (search.iter_mut().zip(&residual)).for_each(|(s, r)| *s = r + carried * *s);
        }
        blocks.propose(&point)?;
        blocks.accept();
        Ok(())
    }
}
// ANCHOR_END: newton

fn main() -> Result<()> {
    let truth = Recipe::crowded().draw(1)?;
    let y = truth.observe(0.005 * truth.tallest_peak(), 1);
    let mut problem = Problem::new();
    let spikes = problem.add_block("spikes", [1.0; 200], NonNegative);
    let kernel = problem.add_block("kernel", gaussian_kernel(21, 1.0)?, Simplex::unit());
    problem.add_term(ConvolutionFit::new(&y, spikes, kernel).through(HighPass::new(220, 0.04)?));
    problem.add_term(Spoq::new(0.75, 2.0)?.on(spikes).times(1.5));
    let sweeps = Solver::new(problem)
        .update(spikes, TrustRegion::new(Majorant).step(1.9))
        .update(kernel, ForwardBackward::new(Majorant).step(1.9))
        .stop(Stop::small_step(spikes, 1e-5));

    // ANCHOR: joint
    let both = [spikes, kernel];
    let anderson = sweeps.clone().joint(both, Anderson::new());
    let newton = sweeps
        .clone()
        .joint(both, GaussNewton::new().after(20).every(5).damping(0.1));
    // ANCHOR_END: joint
    // ANCHOR: own
    println!("{}", check::joint_update(&Onwards, &sweeps, both)?);
    let onwards = sweeps.clone().joint(both, Onwards);
    // ANCHOR_END: own
    let mut truncated = sweeps.clone().joint([spikes], TruncatedNewton);
    println!(
        "{}",
        check::joint_update(&TruncatedNewton, &sweeps, [spikes])?
    );
    // ANCHOR: restarts
    let restarted = Restarts::new(newton.clone())
        .restart(move |start| start[spikes].fill(1.0))
        .moves([spikes], SpikeMoves::new())
        .solve()?;
    // ANCHOR_END: restarts

    let [sweeps, onwards, anderson, newton] =
        [sweeps, onwards, anderson, newton].map(|mut solver| solver.solve());
    let solutions = [
        ("sweeps alone", sweeps?),
        ("Onwards", onwards?),
        ("Anderson", anderson?),
        ("Gauss-Newton", newton?),
        ("with restarts", restarted),
        ("truncated", truncated.solve()?),
    ];
    for (name, solution) in &solutions {
        println!(
            "{name:<14} {} at iteration {:>4}, objective {:.4}, spikes {:.1} dB",
            solution.outcome(),
            solution.iterations(),
            solution.objective(),
            snr(truth.spikes(), &solution[spikes])?
        );
    }
    Panel::convergence(
        solutions[..4]
            .iter()
            .map(|(name, solution)| (*name, solution)),
    )
    .wide()
    .show("joint_steps")
}
