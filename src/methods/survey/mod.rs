//! What a signal shows before any fit.

pub(crate) mod artefacts;
pub(crate) mod gaps;
pub(crate) mod polarity;
pub(crate) mod rough;
pub(crate) mod signal;
pub(crate) mod steps;
