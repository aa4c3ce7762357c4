//! The fit of a given set of components, and the learning of its weights.

mod banded;
mod descent;
mod estimate;
mod joint;
mod learning;
mod noise;
mod peaks;
mod problem;
mod task;

pub(super) use descent::{Effort, Fit, Unknown, Variances};
pub(super) use estimate::Estimate;
pub(super) use joint::Scope;
pub(super) use noise::{MISFIT, Noise};
pub(super) use peaks::DERIVATIVE_FLOOR;
pub(super) use problem::{Data, Free};
pub(super) use task::{Given, Task};
