//! What a signal shows before any fit.

pub(crate) mod gaps;
pub(crate) mod rough;
