//! One peak as a row of a CSV file.

use std::io::{self, Write};

use pendantss::analysis::Peak;

use crate::numbers::write_row;

pub const PEAK_COLUMNS: &str = "position,height,area,fwhm,position_sd,area_sd,height_sd,fwhm_sd,\
    start,end,signal_to_noise,tailing,resolution,area_share,clipped,cut,unresolved,doubtful_baseline,\
    integrated_area,doubtful_area";

/// Each flag is a column of 0 and 1, so that the table stays one of numbers.
pub fn write_peak(output: &mut impl Write, peak: &Peak) -> io::Result<()> {
    let values = [
        peak.position,
        peak.height,
        peak.area,
        peak.fwhm,
        peak.position_sd,
        peak.area_sd,
        peak.height_sd,
        peak.fwhm_sd,
        peak.start,
        peak.end,
        peak.signal_to_noise.unwrap_or(f64::NAN),
        peak.tailing,
        peak.resolution.unwrap_or(f64::NAN),
        peak.area_share,
        peak.flags.clipped.into(),
        peak.flags.cut.into(),
        peak.flags.unresolved.into(),
        peak.flags.doubtful_baseline.into(),
        peak.integrated_area.unwrap_or(f64::NAN),
        peak.flags.doubtful_area.into(),
    ];
    write_row(output, &values)
}
