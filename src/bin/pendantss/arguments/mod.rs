//! The command line. The doc comments here are the text of `--help`.

mod auto;
mod calibration;
mod paper;
mod rows;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

pub use self::auto::*;
pub use self::calibration::CalibrationOptions;
use self::paper::PaperOptions;
use self::rows::RowOptions;
use crate::input::{ReadingOptions, parse_range};

const EXAMPLES: &str = "\
Examples:
  pendantss fit run.csv           the peak table, and pendantss-results/run/report.html
  pendantss read run.cdf          the signal as plain CSV
  pendantss fit --help            every option";

const FIT_EXAMPLES: &str = "\
Examples:
  pendantss fit run.csv
  pendantss fit runs/*.cdf --out results
  pendantss fit runs/*.cdf --standards standards.csv
  pendantss fit export.txt --column \"Detector B\" --range 5:20
  pendantss fit transmittance.jdx --polarity negative
  pendantss fit signal.csv --method paper --p 0.75 --level-ends

Each FILE gets a folder DIR/<its stem>/ with peaks.csv, components.csv, kernel.csv, run.json and
report.html. Several files also get DIR/all_peaks.csv, DIR/series.csv with the areas of
matched peaks, and DIR/index.html. Only what an earlier run wrote is replaced.

Exit status: 0 on success, 1 if an input failed, 2 on wrong usage.";

const READ_EXAMPLES: &str = "\
Examples:
  pendantss read spectrum.jdx > spectrum.csv
  pendantss read export.txt --list
  pendantss read export.txt --column \"Detector B\" --range 5:20";

/// Splits a chromatogram or a spectrum into baseline, peaks and noise.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the baseline and the peaks, and write a table and a report
    #[command(after_help = FIT_EXAMPLES)]
    Fit(Box<FitArguments>),
    /// Print a file's signal as CSV with the header x,y
    #[command(after_help = READ_EXAMPLES)]
    Read(ReadArguments),
}

#[derive(Args)]
pub struct ReadArguments {
    /// Text, a workbook, MATLAB, NumPy, JCAMP-DX, ANDI, mzML, XRDML, Agilent .ch, SPC or Spe; - is standard input
    pub file: PathBuf,
    /// List the file's columns and traces instead
    #[arg(long, conflicts_with_all = ["column", "x_column", "range"])]
    pub list: bool,
    #[command(flatten)]
    pub reading: ReadingOptions,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct FitArguments {
    /// Text, a workbook, MATLAB, NumPy, JCAMP-DX, ANDI, mzML, XRDML, Agilent .ch, SPC or Spe; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR", default_value = "pendantss-results")]
    pub out: PathBuf,
    /// Print only errors; the warnings are still in run.json and the report
    #[arg(short, long)]
    pub quiet: bool,
    /// Leave out report.html and index.html
    #[arg(long)]
    pub no_plot: bool,
    /// How many files to fit at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// auto is the tuning-free analysis; pendantss is PENDANTSS for measured signals; paper is PENDANTSS as published
    #[arg(long, default_value = "auto")]
    pub method: Method,
    /// The noise's standard deviation, in y units [default: estimated]
    #[arg(long, value_name = "SD", value_parser = non_negative)]
    pub noise: Option<f64>,
    /// Leave this stretch of x out of the fit; may be repeated, and either end may be left out
    #[arg(long, value_name = "FROM:TO", value_parser = parse_range, allow_hyphen_values = true)]
    pub exclude: Vec<(f64, f64)>,
    #[command(flatten)]
    pub reading: ReadingOptions,
    #[command(flatten)]
    pub calibration: CalibrationOptions,
    #[command(flatten)]
    pub rows: RowOptions,
    #[command(flatten)]
    pub auto: AutoOptions,
    #[command(flatten)]
    pub paper: PaperOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Method {
    Auto,
    Pendantss,
    Paper,
}

fn non_negative(text: &str) -> Result<f64, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value >= 0.0);
    value.ok_or("expected a number that is not negative, such as 0.25")
}

impl FitArguments {
    /// Whether the inputs are summed up beside their folders.
    pub fn is_batch(&self) -> bool {
        self.files.len() > 1 || self.calibration.standards.is_some()
    }

    /// The options of `method` alone that were given, by their names in run.json.
    pub fn given_for(&self, method: Method) -> Vec<&'static str> {
        let options = match method {
            Method::Auto => self.auto.given(),
            Method::Pendantss | Method::Paper => self.paper.given(),
        };
        options
            .iter()
            .filter_map(|&(name, given)| given.then_some(name))
            .collect()
    }

    /// The settings that were given, by their names in run.json.
    pub fn given(&self) -> Vec<&'static str> {
        self.noise
            .map(|_| "noise")
            .into_iter()
            .chain(self.rows.given().map(|(key, ..)| key))
            .chain(self.given_for(Method::Auto))
            .chain(self.given_for(Method::Paper))
            .collect()
    }

    /// Why these arguments do not go together, if they do not.
    pub fn conflict(&self) -> Option<String> {
        if self
            .files
            .iter()
            .filter(|path| crate::input::is_standard_input(path))
            .count()
            > 1
        {
            return Some("standard input can be read only once".into());
        }
        let mut given = [Method::Auto, Method::Paper].into_iter().flat_map(|each| {
            let options = self.given_for(each).into_iter();
            options.map(move |option| (option, takers(option, each)))
        });
        let (option, methods) = given.find(|(_, methods)| !methods.contains(&self.method))?;
        let names = methods.iter().filter_map(ValueEnum::to_possible_value);
        let names: Vec<String> = names
            .map(|name| format!("--method {}", name.get_name()))
            .collect();
        let option = option.replace('_', "-");
        Some(format!(
            "--{option} is an option of {}",
            names.join(" and ")
        ))
    }
}

/// The methods that take an `option` which is listed with those of `home`.
fn takers(option: &str, home: Method) -> &'static [Method] {
    match (option, home) {
        ("polarity", _) => &[Method::Auto, Method::Pendantss],
        ("signed_kernel" | "binning", _) => &[Method::Pendantss],
        ("as_published", _) => &[Method::Paper],
        (_, Method::Auto) => &[Method::Auto],
        _ => &[Method::Paper, Method::Pendantss],
    }
}
