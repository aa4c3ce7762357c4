//! What a reader of the result should know.

use std::fmt;

/// A reason to look at a result before trusting it. Its text names the cause, the place and
/// any option of the command that may help.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Some large peaks have doubtful areas, because the noise is high or no one shape fits them.
    #[non_exhaustive]
    PoorFit {
        /// How many peaks.
        count: usize,
        /// The position of the tallest.
        position: f64,
    },
    /// Away from the peaks the residual has a pattern that is far above the noise.
    #[non_exhaustive]
    Unexplained {
        /// Where it is greatest.
        position: f64,
    },
    /// Peaks that point the other way were left in the residual.
    #[non_exhaustive]
    OppositePeaks {
        /// How many.
        count: usize,
        /// The position of the largest.
        position: f64,
    },
    /// Jumps far narrower than the peaks were left in the residual.
    #[non_exhaustive]
    Glitches {
        /// How many.
        count: usize,
        /// Where the first is.
        position: f64,
    },
    /// Sudden, lasting changes of level were given to the trend.
    #[non_exhaustive]
    Steps {
        /// How many.
        count: usize,
        /// Where the first is.
        position: f64,
    },
    /// The signal has a flat top, as when a detector saturates. A fit draws the peak from its
    /// flanks, and a direct measurement takes what is left of it.
    #[non_exhaustive]
    Clipped {
        /// Where it first does.
        position: f64,
    },
    /// The baseline rises under most of the large peaks, or falls under most. Steps and long tails
    /// both look like this.
    #[non_exhaustive]
    SteepTrend {
        /// The position of the tallest such peak.
        position: f64,
    },
    /// A peak is cut by an end of the signal or by a gap.
    #[non_exhaustive]
    CutPeak {
        /// Its position.
        position: f64,
    },
    /// The typical peak is under two samples wide, which leaves its shape in doubt.
    Undersampled,
    /// Under some large peaks, a stiffer trend would change the area by over a tenth.
    #[non_exhaustive]
    DoubtfulBaseline {
        /// How many peaks.
        count: usize,
        /// The position of the tallest.
        position: f64,
    },
    /// Large peaks overlap with no clear valley, and their shares of the area are doubtful.
    #[non_exhaustive]
    Unresolved {
        /// How many peaks.
        count: usize,
        /// The position of the tallest.
        position: f64,
    },
    /// Features that may be peaks, far broader than any in the table, were given to the trend.
    #[non_exhaustive]
    BroadFeatures {
        /// The position of the tallest.
        position: f64,
        /// Its FWHM.
        width: f64,
    },
    /// Runs of exact zeros, far from the rest of the signal, were taken for missing values.
    #[non_exhaustive]
    Dropouts {
        /// How many.
        count: usize,
        /// Where the first starts.
        position: f64,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Six significant digits, without trailing zeros.
        let short = |x: f64| format!("{:?}", format!("{x:.5e}").parse().unwrap_or(x));
        let some = |count: usize, noun: &str, which: &str, x: f64| match count {
            1 => format!("1 {noun} (at x = {})", short(x)),
            _ => format!("{count} {noun}s (the {which} at x = {})", short(x)),
        };
        formatter.write_str(&match *self {
            Self::PoorFit { count, position } => format!(
                "the area of {} may be over a tenth off, since the noise or the shape leaves it in doubt",
                some(count, "peak", "tallest", position)
            ),
            Self::Unexplained { position } => format!(
                "the residual has features that are neither peaks nor a smooth trend, the largest at x = {}: if it is an artefact, leave it out with --exclude FROM:TO",
                short(position)
            ),
            Self::OppositePeaks { count, position } => format!(
                "the residual holds {} of the opposite sign: --polarity both measures such peaks",
                some(count, "peak", "largest", position)
            ),
            Self::Glitches { count, position } => format!(
                "the residual holds {} far narrower than the peaks: a smaller --peak-width measures such jumps",
                some(count, "jump", "first", position)
            ),
            Self::Steps { count, position } => format!(
                "the trend includes {} in the signal's level",
                some(count, "sudden step", "first", position)
            ),
            Self::Clipped { position } => format!(
                "the signal is clipped at x = {}, so the height and the area of the peak there are doubtful",
                short(position)
            ),
            Self::SteepTrend { position } => format!(
                "the baseline changes its level the same way under most peaks (the tallest at x = {}): if those are steps and not tails, use --trend step",
                short(position)
            ),
            Self::CutPeak { position } => format!(
                "the peak at x = {} is cut by the end of the signal or by a gap, so a part of its area was not measured",
                short(position)
            ),
            Self::Undersampled => "the peaks are under two samples wide, so their heights and widths are uncertain".to_owned(),
            Self::DoubtfulBaseline { count, position } => format!(
                "the baseline under {} is in doubt by over a tenth of the area: if it is known to be smooth there, stiffen it with a long --trend-period",
                some(count, "peak", "tallest", position)
            ),
            Self::Unresolved { count, position } => format!(
                "no clear valley parts {} from a neighbour, so the sum of their areas is surer than each",
                some(count, "peak", "tallest", position)
            ),
            Self::BroadFeatures { position, width } => format!(
                "a broad feature at x = {} was given to the trend: if it is a peak, use --peak-width {}",
                short(position),
                format!("{width:.1e}").parse().unwrap_or(width)
            ),
            Self::Dropouts { count, position } => format!(
                "the zeros in {} lie far from the signal, and were taken for missing values",
                some(count, "run", "first", position)
            ),
        })
    }
}
