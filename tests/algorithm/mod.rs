//! The loop, the metrics and the updates, on problems whose answer is known.

mod active_set;
mod allocation;
mod automatic;
mod boxed;
mod coordinate;
mod covariance;
mod descent;
mod evidence;
mod joint;
#[cfg(feature = "autodiff")]
mod nist;
mod outcomes;
mod primal_dual;
mod quasi_newton;
mod regression;
mod restarts;
mod solver;
mod updates;
mod valleys;
