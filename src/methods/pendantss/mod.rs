//! PENDANTSS, assembled from the framework's parts.
//!
//! `fit` is the paper's method. `measured` serves any other signal: it takes its start and its settings
//! from the `continuation`, and ends with the same `assembly`.

mod any_loss;
mod assembly;
mod builder;
mod continuation;
mod data_term;
mod diagnosis;
mod estimate;
#[cfg(feature = "plot")]
mod figure;
mod finishing;
mod fit;
mod ignored;
mod measured;
mod separation;
mod settings;
mod warning;

pub use builder::Pendantss;
pub use finishing::{centre_kernel, low_pass_trend, refit_spikes};
pub use measured::Measured;
pub use separation::Separation;
pub use settings::{PendantssSettings, PendantssSolver};
pub use warning::PendantssWarning;
