//! The parts of an objective, each against something independent and against the checker.

mod allocation;
mod combinations;
pub mod combined_operators;
mod diagnostics;
mod faces;
mod fit;
mod imaging;
mod operators;
mod optimal_values;
pub mod paper_parts;
mod parts;
mod proximal;
mod refusals;
mod shown_entries;
mod smooth;
