//! Ready-made methods: PENDANTSS and its relatives, each a short assembly of the framework's parts.

pub use super::detrend::{
    AsymmetricLeastSquares, Backcor, BackcorCost, Beads, Detrended, FloorTrend,
};
pub use super::pendantss::{
    Measured, Pendantss, PendantssSettings, PendantssSolver, PendantssWarning, Separation,
    centre_kernel, low_pass_trend, refit_spikes,
};
pub use super::search::{Candidate, ParameterSearch};
pub use super::survey::gaps::bridge_gaps;
