//! Whole methods, against known truths and published results.

mod analysis;
mod detrending;
mod measured;
mod pendantss_choices;
mod pendantss_model;
mod recordings;
mod reference;
mod series;
mod trains;
