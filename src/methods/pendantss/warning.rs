//! What a user of a separation should know.

use std::fmt;

/// A reason to look at a [`Separation`](crate::models::Separation) before trusting it. Its text names
/// the cause and the command's option that helps, which is the builder's method of the same name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PendantssWarning {
    /// No spike was found, though the signal is more than noise on a straight line.
    NoSpikes,
    /// For a long stretch the data never come near the trend, so peaks stand in for a part of it.
    TrendAdrift,
    /// The kernel has not decayed at an end, so the peaks' tails went to other spikes or to the trend.
    KernelCutOff,
    /// The signal seems to have peaks of both signs, but spikes of one sign were fitted.
    BothSigns,
    /// No polarity was given, and the peaks were found to point down.
    TurnedOver,
    /// A setting that was given had no effect.
    #[non_exhaustive]
    Ignored {
        /// The builder's method that gave it.
        setting: &'static str,
        /// The method that leaves it nothing to do.
        beside: &'static str,
    },
}

impl fmt::Display for PendantssWarning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::NoSpikes => {
                "no spike was found, though the signal has more than noise in it: if its peaks went \
                 to the trend, give a lower --cutoff, and if they were taken for noise, a lower --noise"
            }
            Self::TrendAdrift => {
                "the trend lies far from the data for a long stretch, so the spikes there may stand \
                 in for it: if the baseline should follow, give a higher --cutoff"
            }
            Self::KernelCutOff => {
                "the kernel has not decayed at its ends, so the peaks' tails are cut off: give a \
                 greater --kernel-length"
            }
            Self::BothSigns => {
                "the signal seems to have peaks of both signs, but only one was fitted: use \
                 --method pendantss --polarity both, and --signed-kernel too if the peaks ring"
            }
            Self::TurnedOver => {
                "the peaks were found to point down: if they point up, give --polarity positive"
            }
            Self::Ignored { setting, beside } => {
                return write!(formatter, "`{setting}` has no effect beside `{beside}`");
            }
        })
    }
}
