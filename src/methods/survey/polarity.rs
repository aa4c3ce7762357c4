//! Which way is up.

use std::fmt;

/// The direction in which peaks point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Polarity {
    /// Up. Downward peaks stay in the residual.
    #[default]
    Positive,
    /// Down, as in a transmittance spectrum. Heights and areas are negative.
    Negative,
    /// Either way.
    Both,
}

impl fmt::Display for Polarity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Positive => "positive",
            Self::Negative => "negative",
            Self::Both => "both",
        })
    }
}
