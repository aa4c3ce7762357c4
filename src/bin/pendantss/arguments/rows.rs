//! The options that leave small rows out of the tables.

use clap::Args;
use pendantss::analysis::Peak;

use super::non_negative;

#[derive(Args)]
#[command(next_help_heading = "Leaving small peaks out of the tables (the fit is unchanged)")]
pub struct RowOptions {
    /// The least size of an area, in y units times x units
    #[arg(long, value_name = "AREA", value_parser = non_negative)]
    pub min_area: Option<f64>,
    /// The least size of a height, in y units
    #[arg(long, value_name = "HEIGHT", value_parser = non_negative)]
    pub min_height: Option<f64>,
    /// The least share of the summed areas, as 0.005 or as 0.5%
    #[arg(long, value_name = "SHARE", value_parser = share)]
    pub min_share: Option<f64>,
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = match text.strip_suffix('%') {
        Some(percent) => non_negative(percent.trim_end()).map(|percent| percent / 100.0),
        None => non_negative(text),
    };
    (share.ok().filter(|&share| share <= 1.0))
        .ok_or("expected a fraction from 0 to 1, such as 0.005, or a percentage, such as 0.5%")
}

impl RowOptions {
    /// Each limit that was given, with its key in run.json and its name in the report.
    pub fn given(&self) -> impl Iterator<Item = (&'static str, &'static str, f64)> {
        let limits = [
            ("min_area", "Least area", self.min_area),
            ("min_height", "Least height", self.min_height),
            ("min_share", "Least share of the area", self.min_share),
        ];
        (limits.into_iter()).filter_map(|(key, name, limit)| Some((key, name, limit?)))
    }

    /// Whether the `peak` reaches every limit.
    pub fn admit(&self, peak: &Peak) -> bool {
        let sizes = [
            (self.min_area, peak.area),
            (self.min_height, peak.height),
            (self.min_share, peak.area_share),
        ];
        (sizes.iter()).all(|(limit, size)| limit.is_none_or(|limit| size.abs() >= limit))
    }
}
