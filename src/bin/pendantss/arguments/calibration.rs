//! The options that turn areas into amounts.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use pendantss::series::Weighting;

#[derive(Args)]
#[command(next_help_heading = "Amounts")]
pub struct CalibrationOptions {
    /// A table with the columns file, compound, position and amount; writes DIR/amounts.csv
    #[arg(long, value_name = "FILE")]
    pub standards: Option<PathBuf>,
    /// Make each calibration line pass through zero, as that of one standard does
    #[arg(long, requires = "standards")]
    pub through_zero: bool,
    /// Weight the standards by their amounts x [default: none]
    #[arg(long, requires = "standards", ignore_case = true)]
    weights: Option<Weights>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Weights {
    None,
    #[value(name = "1/x")]
    Inverse,
    #[value(name = "1/x2", alias = "1/x²", alias = "1/x^2")]
    InverseSquare,
}

impl CalibrationOptions {
    pub fn weighting(&self) -> Weighting {
        match self.weights {
            None | Some(Weights::None) => Weighting::Equal,
            Some(Weights::Inverse) => Weighting::Inverse,
            Some(Weights::InverseSquare) => Weighting::InverseSquare,
        }
    }
}
