//! Non-convex block optimisation assembled from parts, and PENDANTSS built on it.

mod control;
mod error;
mod linalg;

pub use control::{Control, Outcome};
pub use error::{Error, Result};
