//! The command line. The doc comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::input::ReadingOptions;

const READ_EXAMPLES: &str = "\
Examples:
  pendantss read spectrum.jdx > spectrum.csv
  pendantss read export.txt --list
  pendantss read export.txt --column \"Detector B\" --range 5:20";

/// Splits a chromatogram or a spectrum into baseline, peaks and noise.
#[derive(Parser)]
#[command(version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print a file's signal as CSV with the header x,y
    #[command(after_help = READ_EXAMPLES)]
    Read(ReadArguments),
}

#[derive(Args)]
pub struct ReadArguments {
    /// CSV or other delimited text, Shimadzu text, JCAMP-DX, ANDI netCDF or ORTEC Spe; - is standard input
    pub file: PathBuf,
    /// List the file's columns and traces instead
    #[arg(long)]
    pub list: bool,
    #[command(flatten)]
    pub reading: ReadingOptions,
}
