//! The command line. The doc comments here are the text of `--help`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::input::ReadingOptions;

const EXAMPLES: &str = "\
Examples:
  pendantss fit run.csv           the peak table, and pendantss-results/run/report.html
  pendantss read run.cdf          the signal as plain CSV
  pendantss fit --help            every option";

const FIT_EXAMPLES: &str = "\
Examples:
  pendantss fit run.csv
  pendantss fit runs/*.cdf --out results
  pendantss fit export.txt --column \"Detector B\" --range 5:20
  pendantss fit transmittance.jdx --polarity negative
  pendantss fit signal.csv --method paper --p 0.75 --level-ends

Each FILE gets a folder DIR/<its stem>/ with peaks.csv, components.csv, kernel.csv, run.json and
report.html. Several files also get DIR/all_peaks.csv.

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
    /// CSV or an instrument's text export, JCAMP-DX, ANDI netCDF or ORTEC Spe; - is standard input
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
    /// CSV or an instrument's text export, JCAMP-DX, ANDI netCDF or ORTEC Spe; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR", default_value = "pendantss-results")]
    pub out: PathBuf,
    /// Print only errors; the warnings are still in run.json and the report
    #[arg(short, long)]
    pub quiet: bool,
    /// Leave out report.html
    #[arg(long)]
    pub no_plot: bool,
    /// How many files to fit at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// auto is the tuning-free analysis; paper is PENDANTSS as published
    #[arg(long, default_value = "auto")]
    pub method: Method,
    /// The noise's standard deviation, in y units [default: estimated]
    #[arg(long, value_name = "SD", value_parser = non_negative)]
    pub noise: Option<f64>,
    #[command(flatten)]
    pub reading: ReadingOptions,
    #[command(flatten)]
    pub auto: AutoOptions,
    #[command(flatten)]
    pub paper: PaperOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Method {
    Auto,
    Paper,
}

#[derive(Args)]
#[command(next_help_heading = "With --method auto")]
pub struct AutoOptions {
    /// A typical peak's full width at half height, in x units [default: estimated]
    #[arg(long, value_name = "FWHM", value_parser = non_negative)]
    pub peak_width: Option<f64>,
    /// The shortest wave that the baseline follows, in x units; longer is stiffer [default: estimated]
    #[arg(long, value_name = "PERIOD", value_parser = non_negative)]
    pub trend_period: Option<f64>,
    /// Above 1 finds smaller peaks, below 1 only larger ones [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = non_negative)]
    pub sensitivity: Option<f64>,
    /// Which way the peaks point [default: positive]
    #[arg(long)]
    pub polarity: Option<Polarity>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Polarity {
    Positive,
    Negative,
    Both,
}

#[derive(Args)]
#[command(next_help_heading = "With --method paper")]
pub struct PaperOptions {
    /// The penalty's p, between 0 and 2 [default: 1]
    #[arg(long, value_parser = non_negative)]
    pub p: Option<f64>,
    /// The penalty's q, at least 2 [default: 2]
    #[arg(long, value_parser = non_negative)]
    pub q: Option<f64>,
    /// Smooths the ℓp norm at zero, in y units [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub alpha: Option<f64>,
    /// Is added to the ℓp norm, in y units [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub beta: Option<f64>,
    /// Is added to the ℓq norm, in y units [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub eta: Option<f64>,
    /// The penalty's weight, in y units squared; more gives fewer spikes [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub lambda: Option<f64>,
    /// The frequency that parts trend from peaks, in cycles per sample [default: estimated]
    #[arg(long, value_parser = non_negative)]
    pub cutoff: Option<f64>,
    /// The kernel's length in samples, odd [default: estimated]
    #[arg(long, value_name = "L")]
    pub kernel_length: Option<usize>,
    /// The iteration limit [default: 2000]
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<usize>,
    /// Subtract the line through the signal's ends first, so that an offset does no harm
    #[arg(long)]
    pub level_ends: bool,
    /// Give the spikes inertia, to converge in fewer iterations
    #[arg(long)]
    pub inertia: bool,
}

fn non_negative(text: &str) -> Result<f64, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value >= 0.0);
    value.ok_or("expected a number that is not negative, such as 0.25")
}

impl FitArguments {
    /// The options of `method` alone that were given, by their names in run.json.
    pub fn given_for(&self, method: Method) -> Vec<&'static str> {
        let Self { auto, paper, .. } = self;
        let options: &[(&str, bool)] = match method {
            Method::Auto => &[
                ("peak_width", auto.peak_width.is_some()),
                ("trend_period", auto.trend_period.is_some()),
                ("sensitivity", auto.sensitivity.is_some()),
                ("polarity", auto.polarity.is_some()),
            ],
            Method::Paper => &[
                ("p", paper.p.is_some()),
                ("q", paper.q.is_some()),
                ("alpha", paper.alpha.is_some()),
                ("beta", paper.beta.is_some()),
                ("eta", paper.eta.is_some()),
                ("lambda", paper.lambda.is_some()),
                ("cutoff", paper.cutoff.is_some()),
                ("kernel_length", paper.kernel_length.is_some()),
                ("max_iterations", paper.max_iterations.is_some()),
                ("level_ends", paper.level_ends),
                ("inertia", paper.inertia),
            ],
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
            .chain(self.given_for(self.method))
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
        let (other, name) = match self.method {
            Method::Auto => (Method::Paper, "paper"),
            Method::Paper => (Method::Auto, "auto"),
        };
        let option = self.given_for(other).first()?.replace('_', "-");
        Some(format!("--{option} is an option of --method {name}"))
    }
}
