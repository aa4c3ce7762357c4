//! What every other layer computes with: the scalar type, errors, outcomes and tuned arithmetic.
//!
//! Nothing here knows of blocks or objectives.

pub(crate) mod allowance;
mod control;
pub(crate) mod error;
pub(crate) mod linalg;
pub(crate) mod real;
pub(crate) mod require;

pub use control::{Control, Outcome};
pub use error::{Error, Result};
pub use real::Real;
