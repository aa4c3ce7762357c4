//! What to minimise: a problem, its blocks, and the parts that its objective is made of.
//!
//! A part here states mathematics, such as a value, a gradient or a projection. It never decides
//! how a block moves.

pub(crate) mod blocks;
pub(crate) mod boxed;
mod curvature;
mod direction;
mod face;
pub mod forward;
pub(crate) mod hessian;
pub mod losses;
pub mod operators;
pub mod potentials;
mod problem;
pub mod prox;
pub mod sets;
pub mod terms;

pub use blocks::{BlockId, Blocks, Stamp};
pub use curvature::Curvature;
pub use direction::Direction;
pub use face::Face;
pub(crate) use face::Knowledge;
pub use hessian::{Hessian, Rows};
pub use problem::Problem;
