//! The options of PENDANTSS.

use clap::{Args, ValueEnum};
use pendantss::models::PendantssSolver;

use super::non_negative;

#[derive(Args)]
#[command(next_help_heading = "With --method paper or pendantss")]
pub struct PaperOptions {
    /// The penalty's p, between 0 and 2 [default: 1 with --method paper; with pendantss 0.25, or 0.75 beside --lambda, --alpha, --beta or --eta]
    #[arg(long, value_parser = non_negative)]
    pub p: Option<f64>,
    /// The penalty's q, at least 2 [default: 2]
    #[arg(long, value_parser = non_negative)]
    pub q: Option<f64>,
    /// Smooths the ℓp norm at zero, in y units [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub alpha: Option<f64>,
    /// Is added to the ℓp norm, in y units [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub beta: Option<f64>,
    /// Is added to the ℓq norm, in y units [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub eta: Option<f64>,
    /// The penalty's weight, in y units squared; more gives fewer spikes [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub lambda: Option<f64>,
    /// The frequency that parts trend from peaks, in cycles per sample [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub cutoff: Option<f64>,
    /// The kernel's length in samples, odd [default: estimated]
    #[arg(long, value_name = "L")]
    pub kernel_length: Option<usize>,
    /// The iteration limit [default: 2000]
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<usize>,
    /// Subtract the line through the signal's ends first, so that an offset does no harm
    #[arg(long)]
    pub level_ends: bool,
    /// Give the spikes inertia, to converge in fewer iterations
    #[arg(long)]
    pub inertia: bool,
    /// How hard to look for a minimum [default: published with --method paper, newton with pendantss]
    #[arg(long)]
    pub solver: Option<Solver>,
    /// Let the kernel oscillate, as in seismic and ultrasonic traces; only with --method pendantss
    #[arg(long)]
    pub signed_kernel: bool,
    /// How many samples to average into one; only with --method pendantss [default: estimated]
    #[arg(long, value_name = "N")]
    pub binning: Option<usize>,
    /// Use the paper's own α, start and tolerance, which suit peaks 1 to 100 high; only with --method paper [default: if --lambda, --beta and --eta are given for such peaks]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub as_published: Option<bool>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Solver {
    /// The paper's algorithm
    Published,
    /// The same with Gauss-Newton steps, which converges much sooner
    Newton,
    /// The same with restarts and moves, which finds lower minima on crowded signals
    Thorough,
}

impl From<Solver> for PendantssSolver {
    fn from(solver: Solver) -> Self {
        match solver {
            Solver::Published => Self::Published,
            Solver::Newton => Self::Newton,
            Solver::Thorough => Self::Thorough,
        }
    }
}

impl PaperOptions {
    /// Each option's name in run.json, and whether it was given.
    pub fn given(&self) -> Vec<(&'static str, bool)> {
        vec![
            ("p", self.p.is_some()),
            ("q", self.q.is_some()),
            ("alpha", self.alpha.is_some()),
            ("beta", self.beta.is_some()),
            ("eta", self.eta.is_some()),
            ("lambda", self.lambda.is_some()),
            ("cutoff", self.cutoff.is_some()),
            ("kernel_length", self.kernel_length.is_some()),
            ("max_iterations", self.max_iterations.is_some()),
            ("level_ends", self.level_ends),
            ("inertia", self.inertia),
            ("solver", self.solver.is_some()),
            ("signed_kernel", self.signed_kernel),
            ("binning", self.binning.is_some()),
            ("as_published", self.as_published.is_some()),
        ]
    }
}
