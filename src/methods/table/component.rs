//! What a fit draws its peaks with.

use std::ops::Range;

/// One copy of the kernel. A peak of the table is one component, or a few.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Component {
    /// Negative for a dip.
    pub height: f64,
    pub centre: f64,
    /// The FWHM.
    pub width: f64,
    /// The squared ratio of the height to its standard error, at the last fit.
    pub support: f64,
    /// The support at which the search last failed to remove it.
    pub kept_at: f64,
    /// The misfit at which the search last failed to split it.
    pub whole_at: f64,
}

impl Component {
    pub fn new(height: f64, centre: f64, width: f64) -> Self {
        Self {
            height,
            centre,
            width,
            support: 0.0,
            kept_at: f64::INFINITY,
            whole_at: 0.0,
        }
    }

    /// The component as it would be if the samples were averaged `to` at a time, and not `from`.
    /// The area stays, variances add, and a Gaussian's is `FWHM² / (8 ln 2)`.
    pub fn rebinned(&self, from: usize, to: usize) -> Self {
        let blur = 8.0 * std::f64::consts::LN_2 * ((to * to) as f64 - (from * from) as f64) / 12.0;
        let factor = (1.0 + blur / self.width.powi(2)).max(0.25).sqrt();
        Self {
            height: self.height / factor,
            width: self.width * factor,
            ..*self
        }
    }

    /// How far apart the two are, in their mean width.
    pub fn distance(&self, other: &Self) -> f64 {
        2.0 * (self.centre - other.centre).abs() / (self.width + other.width)
    }

    /// The indices of the sorted `t` that lie between two offsets, in widths, from the centre.
    pub fn covers(&self, t: &[f64], (left, right): (f64, f64)) -> Range<usize> {
        let from = |offset: f64| t.partition_point(|&t| t < self.centre + offset * self.width);
        from(left)..from(right)
    }
}
