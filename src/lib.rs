//! Non-convex block optimisation assembled from parts, and PENDANTSS built on it.

pub mod analysis;
mod blocks;
pub mod check;
mod control;
mod curvature;
mod error;
#[cfg(feature = "io")]
pub mod io;
mod linalg;
pub mod metrics;
pub mod models;
pub mod operators;
pub mod potentials;
mod problem;
pub mod prox;
mod real;
#[cfg(feature = "report")]
pub mod report;
mod require;
pub mod sets;
pub mod simulate;
mod solver;
pub mod terms;
pub mod updates;
mod view;

pub use blocks::{BlockId, Blocks, Stamp};
pub use control::{Control, Outcome};
pub use curvature::Curvature;
pub use error::{Error, Result};
pub use faer;
pub use metrics::Metric;
pub use potentials::Potential;
pub use problem::Problem;
pub use prox::Prox;
pub use real::Real;
pub use sets::ConvexSet;
pub use solver::{Order, Progress, Solution, Solver, Stop};
pub use terms::{Penalty, SmoothTerm};
pub use updates::BlockUpdate;
pub use view::{BlockView, Counts};
