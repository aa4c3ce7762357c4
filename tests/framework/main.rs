//! The framework's core and the paper's parts, each against something independent.

mod allocation;
mod boxed;
mod descent;
mod operators;
mod paper_parts;
mod pendantss_model;
mod reference;
mod solver;
mod support;
mod updates;
