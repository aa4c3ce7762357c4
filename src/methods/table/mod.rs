//! Any fit's rows, flags and warnings.

mod component;
mod decomposition;
mod deconvolution;
pub(crate) mod doubts;
mod grouping;
mod integration;
mod peak;
mod profile;
mod rows;
mod tabulated;
mod valleys;
mod warning;

pub use decomposition::{Decomposition, Settings};
pub use peak::{Flags, Peak};
pub use warning::Warning;

pub(crate) use component::Component;
pub(crate) use grouping::{LIKE_WIDTHS, Likeness};
pub(crate) use integration::{Integration, Row};
pub(crate) use profile::{Figures, Profile, bisect};
pub(crate) use rows::{Entry, Table};
pub(crate) use tabulated::{Tabulated, lorentzian};
pub(crate) use valleys::Resampled;
