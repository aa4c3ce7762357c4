//! Non-convex block optimisation assembled from parts, and PENDANTSS built on it.
//!
//! The framework minimises `Σᵢ fᵢ(x₁, …, x_B) + Σ_b g_b(x_b)` over any number of blocks. A [`Problem`]
//! holds the blocks and terms, and a [`Solver`] says how each block moves. Every part is a trait:
//!
//! | trait | gives | ready-made |
//! | --- | --- | --- |
//! | [`SmoothTerm`], or [`Penalty`] for one block | a term `fᵢ` and its gradient | [`terms`] |
//! | [`ConvexSet`], or [`Prox`] for a non-smooth penalty | a block's `g_b` | [`sets`], [`prox`] |
//! | [`Metric`] | a diagonal preconditioner | [`metrics`] |
//! | [`BlockUpdate`] | a block's next value | [`updates`] |
//!
//! Every part is `Clone + Send + Sync`, and a `Box<dyn …>` of one serves in its place.
//!
//! [`check`] tests a part of your own. [`models`] has whole methods in one call, and [`analysis`] finds
//! the peaks of a measured signal with nothing to tune.
//!
//! ```
//! use pendantss::{models::Pendantss, simulate::Recipe};
//!
//! let truth = Recipe::sparse().draw(1)?;
//! let found = Pendantss::new().fit(&truth.observe(0.03, 1))?;
//! println!("{}", found.snrs(&truth)?);
//! # Ok::<(), pendantss::Error>(())
//! ```
//!
//! Equation numbers are those of Zheng, Chouzenoux and Duval, "PENDANTSS", IEEE Signal Processing
//! Letters 30, 2023. The guide is the mdBook in `book/`.
//!
//! # Features
//!
//! | feature | adds |
//! | --- | --- |
//! | `io` | readers for instrument files |
//! | `report` | a self-contained HTML page of an analysis |
//! | `cli`, the default | the `pendantss` command, and both of the above |

pub mod analysis;
mod blocks;
mod boxed;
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
pub use num_traits;
pub use operators::LinearOperator;
pub use potentials::Potential;
pub use problem::Problem;
pub use prox::Prox;
pub use real::Real;
pub use sets::ConvexSet;
pub use solver::{Order, Progress, Solution, Solver, Stop};
pub use terms::{Penalty, SmoothTerm};
pub use updates::BlockUpdate;
pub use view::{BlockView, Counts};

/// Runs the README's code as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
