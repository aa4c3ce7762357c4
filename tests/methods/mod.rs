//! Whole methods, against known truths and published results.

mod analysis;
mod detrending;
mod measured;
mod pendantss_model;
mod reference;
mod series;
