//! Any fit's rows, flags and warnings.

mod component;
mod decomposition;
mod deconvolution;
mod grouping;
mod peak;
mod profile;
mod rows;
mod sharing;
mod tabulated;
mod valleys;
mod warning;

pub use decomposition::{Decomposition, Settings};
pub use peak::{Flags, Peak};
pub use warning::Warning;

pub(crate) use component::Component;
pub(crate) use grouping::Likeness;
pub(crate) use profile::{Figures, Piece, Profile, bisect};
pub(crate) use rows::{Entry, Table};
pub(crate) use tabulated::{Tabulated, lorentzian};
pub(crate) use valleys::Resampled;
