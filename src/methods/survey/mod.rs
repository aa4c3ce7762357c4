//! What a signal shows before any fit.

mod artefacts;
pub(crate) mod features;
pub(crate) mod filters;
pub(crate) mod floor;
pub(crate) mod gaps;
pub(crate) mod measurement;
pub(crate) mod noise;
pub(crate) mod polarity;
pub(crate) mod preparation;
mod ricker;
pub(crate) mod rough;
pub(crate) mod signal;
pub(crate) mod steps;
pub(crate) mod tops;
