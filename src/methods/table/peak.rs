//! A row of the peak table.

use std::fmt;

/// A row of the peak table, in the units of x and y.
///
/// The standard errors allow for the noise, the neighbours, the shape and its misfit, and the trend
/// under the peak. They do not allow for a peak that was missed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// The x of the apex.
    pub position: f64,
    /// The height above the trend, of the peak's own share of the curve. Negative for a downward
    /// peak.
    pub height: f64,
    /// The integral over the signal's range of x. Negative for a downward peak.
    pub area: f64,
    /// The full width at half the height.
    pub fwhm: f64,
    /// The standard error of `position`.
    pub position_sd: f64,
    /// The standard error of `height`.
    pub height_sd: f64,
    /// The standard error of `area`.
    pub area_sd: f64,
    /// The standard error of `fwhm`.
    pub fwhm_sd: f64,
    /// The least x at which the peak has a hundredth of its height, or the valley or the end of
    /// the signal that comes first.
    pub start: f64,
    /// The greatest such x.
    pub end: f64,
    /// The size of the height over the standard deviation of the noise beside the peak; `None` if
    /// there is no noise.
    pub signal_to_noise: Option<f64>,
    /// The pharmacopoeias' tailing factor: the width at a twentieth of the height, over twice the
    /// part of it that lies before the apex. It is 1 for a symmetric peak.
    pub tailing: f64,
    /// The resolution from the peak before: 1.18 times their distance, over the sum of their FWHM.
    pub resolution: Option<f64>,
    /// The size of the area, as a share of those of all the peaks.
    pub area_share: f64,
    /// The area by direct measurement, with no model of the peak's shape. `None` if the signal is
    /// too short to be measured so.
    pub integrated_area: Option<f64>,
    /// Why these figures may be less sure than they look.
    pub flags: Flags,
}

/// The doubts about one peak. They print as their names, joined by `|`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flags {
    /// Its top is cut off, so its height and area come from its flanks, or are too low.
    pub clipped: bool,
    /// An end of the signal, or a gap in it, takes a part of it.
    pub cut: bool,
    /// No clear valley parts it from a neighbour, so how they share the area is unsure.
    pub unresolved: bool,
    /// The trend bends or steps under it by enough to change its area.
    pub doubtful_baseline: bool,
    /// Its area may be over a tenth off.
    pub doubtful_area: bool,
}

impl Flags {
    /// The names of the flags that are set.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        let all = [
            (self.clipped, "clipped"),
            (self.cut, "cut"),
            (self.unresolved, "unresolved"),
            (self.doubtful_baseline, "doubtful_baseline"),
            (self.doubtful_area, "doubtful_area"),
        ];
        all.into_iter()
            .filter_map(|(is_set, name)| is_set.then_some(name))
    }
}

impl fmt::Display for Flags {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&Vec::from_iter(self.names()).join("|"))
    }
}
