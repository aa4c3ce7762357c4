//! The reading options, and the files that they apply to.

use std::fs::File;
use std::io::stdin;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use pendantss::io::{Column, ColumnSummary, DecimalMark, Error, Reader, Standards, Trace};

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadingOptions {
    /// The column or trace with the signal: its number from 1, or part of its title
    #[arg(long, value_name = "NAME|N")]
    pub column: Option<String>,
    /// The column with x; none numbers the samples 0, 1, 2, …
    #[arg(long, value_name = "NAME|N|none")]
    pub x_column: Option<String>,
    /// Keep only this stretch of x; either end may be left out
    #[arg(long, value_name = "FROM:TO", value_parser = parse_range, allow_hyphen_values = true)]
    pub range: Option<(f64, f64)>,
    /// The table has a signal in each row, usually under a row of x
    #[arg(long)]
    pub transpose: bool,
    /// The decimal mark, where numbers like 1,234 leave it open
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// The code page of text that is not Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

pub fn parse_range(text: &str) -> Result<(f64, f64), String> {
    let bound = |text: &str, open: f64| match text.trim() {
        "" => Some(open),
        text => text.parse().ok().filter(|bound: &f64| !bound.is_nan()),
    };
    text.split_once(':')
        .and_then(|(from, to)| bound(from, f64::NEG_INFINITY).zip(bound(to, f64::INFINITY)))
        .ok_or_else(|| "expected two numbers and a colon, such as 2.5:18 or 2.5:".into())
}

fn parse_encoding(label: &str) -> Result<String, &'static str> {
    encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
        .map(|_| label.to_owned())
        .ok_or("expected the name of a code page")
}

fn column(text: &str) -> Column {
    text.parse().map_or_else(|_| text.into(), Column::Number)
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call an input.
pub fn name_of(path: &Path) -> String {
    if is_standard_input(path) {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

impl ReadingOptions {
    pub fn read(&self, path: &Path) -> Result<Trace, Error> {
        if is_standard_input(path) {
            self.reader().read(stdin())
        } else {
            self.reader().open(path)
        }
    }

    pub fn list(&self, path: &Path) -> Result<Vec<ColumnSummary>, Error> {
        if is_standard_input(path) {
            self.reader().list(stdin())
        } else {
            self.reader().list_file(path)
        }
    }

    pub fn standards(&self, table: &Path, inputs: &[PathBuf]) -> Result<Standards, Error> {
        self.reader().read_standards(File::open(table)?, inputs)
    }

    fn reader(&self) -> Reader {
        let mut reader = match self.x_column.as_deref() {
            None => Reader::new(),
            Some(name) if name.eq_ignore_ascii_case("none") => Reader::new().no_x_column(),
            Some(name) => Reader::new().x_column(column(name)),
        };
        reader = reader.transpose(self.transpose);
        if let Some(name) = &self.column {
            reader = reader.column(column(name));
        }
        if let Some((from, to)) = self.range {
            reader = reader.range(from, to);
        }
        if let Some(label) = &self.encoding {
            reader = reader.encoding(label);
        }
        match self.decimal {
            None => reader,
            Some(Decimal::Point) => reader.decimal(DecimalMark::Point),
            Some(Decimal::Comma) => reader.decimal(DecimalMark::Comma),
        }
    }
}
