//! The model: `y(t) = trend(t) + Σ hⱼ K((t − cⱼ) / wⱼ) + noise`, and what is believed of its parts.

mod basis;
mod curves;
mod formula;
mod kernel;
mod knots;
mod spline;
mod square;
mod whole;
mod widths;

pub(super) use curves::evaluate_curves;
pub(super) use formula::Formula;
pub(super) use kernel::Kernel;
pub(super) use knots::Floor;
pub(super) use spline::{Knot, Spline};
pub(super) use square::Square;
pub(super) use whole::Model;
pub(super) use widths::Widths;
