//! Whole methods, each one call from a signal to a result.

pub mod analysis;
pub mod models;
pub mod series;

mod detrend;
mod pendantss;
mod search;
mod survey;
mod table;
