//! The loop, the metrics and the updates, on problems whose answer is known.

mod allocation;
mod boxed;
mod coordinate;
mod covariance;
mod descent;
mod joint;
#[cfg(feature = "autodiff")]
mod nist;
mod outcomes;
mod regression;
mod restarts;
mod solver;
mod updates;
mod valleys;
