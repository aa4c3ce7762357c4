//! The search for the components that earn their price.

pub(super) mod grid;
mod moves;
mod screen;
mod window;

pub(super) use moves::{absorb_satellites, grow, prune, rebalance};
