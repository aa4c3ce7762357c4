//! Non-convex block optimisation assembled from parts, and PENDANTSS built on it.
//!
//! The framework minimises `Σᵢ fᵢ(x₁, …, x_B) + Σ_b g_b(x_b)` over any number of blocks. A [`Problem`]
//! holds the blocks and terms, and a [`Solver`] says how each block moves. Every part is a trait:
//!
//! | trait | gives | ready-made |
//! | --- | --- | --- |
//! | [`SmoothTerm`], or [`Penalty`] for one block | a term `fᵢ` and its gradient | [`terms`] |
//! | [`Forward`] and [`Loss`] | a model of the data and the cost of its misfit, which make a term | [`forward`], [`losses`] |
//! | [`ConvexSet`], or [`Prox`] for a non-smooth penalty | a block's `g_b` | [`sets`], [`prox`] |
//! | [`Metric`] | a diagonal preconditioner | [`metrics`] |
//! | [`BlockUpdate`] | a block's next value | [`updates`] |
//! | [`JointUpdate`] | a step over several blocks at once | [`joint`] |
//!
//! Every part is `Clone + Send + Sync`, and a `Box<dyn …>` of one serves in its place, but for
//! losses and potentials, which are compiled into their terms.
//!
//! [`check`] tests a part of your own. [`models`] has whole methods in one call, and [`analysis`] finds
//! the peaks of a measured signal with nothing to tune. [`series`] turns the peaks of several into amounts.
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
//! | `cli` | the `pendantss` command, and both of the above |
//! | `plot` | figures in SVG |
//! | `autodiff` | exact derivatives of a potential or a curve, by dual numbers |
//!
//! All are on by default.

// The layers, each of which imports only from those listed after it.
mod files;

mod methods;

mod lab;

mod algorithm;

mod objective;

mod numerics;

pub use algorithm::joint::{self, JointUpdate};
pub use algorithm::metrics::{self, Metric};
pub use algorithm::solver::{Order, Progress, Restarts, Solution, Solver, Start, Stop};
pub use algorithm::updates::{self, BlockUpdate};
pub use algorithm::view::{BlockView, Counts, JointView};
pub use faer;
#[cfg(feature = "io")]
pub use files::io;
#[cfg(feature = "report")]
pub use files::report;
pub use lab::*;
pub use methods::{analysis, models, series};
#[cfg(feature = "autodiff")]
pub use num_dual;
pub use num_traits;
pub use numerics::{Control, Error, Outcome, Real, Result};
pub use objective::forward::{self, Forward};
pub use objective::losses::{self, Loss};
pub use objective::operators::{self, LinearOperator};
pub use objective::potentials::{self, Potential};
pub use objective::prox::{self, Prox};
pub use objective::sets::{self, ConvexSet};
pub use objective::terms::{self, Penalty, SmoothTerm};
pub use objective::{BlockId, Blocks, Curvature, Direction, Face, Hessian, Problem, Rows, Stamp};

/// Runs the README's code as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
