//! A result for people to read: one self-contained HTML page, or a table in plain text.
//!
//! ```
//! use pendantss::{analysis::analyse, report::Report};
//!
//! let x: Vec<f64> = (0..400).map(|i| f64::from(i) / 100.0).collect();
//! let y: Vec<f64> = x.iter().map(|x| 5.0 + (-((x - 2.0) / 0.05).powi(2)).exp()).collect();
//! let result = analyse(&x, &y)?;
//!
//! let report = Report::new(&x, &y, &result)?.title("Run 7").x_axis("Time", "min");
//! assert!(report.to_text().contains("2.000"));
//! assert!(report.to_html().contains("<h1>Run 7</h1>"));
//! # Ok::<(), pendantss::Error>(())
//! ```

mod data;
mod html;
mod table;

use std::borrow::Cow;

use crate::methods::analysis::Decomposition;
use crate::methods::models::Separation;
use crate::numerics::{Outcome, Result, require};
use table::PeakTable;

/// The presentation of a [`Decomposition`]. Every text given to it is shown as text, never as
/// markup.
#[derive(Clone, Debug)]
#[must_use]
pub struct Report<'a> {
    x: &'a [f64],
    y: &'a [f64],
    result: Cow<'a, Decomposition>,
    title: String,
    subtitle: String,
    x_axis: Axis,
    y_axis: Axis,
    descending: bool,
    settings: Vec<(String, String)>,
    warnings: Vec<String>,
}

#[derive(Clone, Debug, Default)]
struct Axis {
    name: String,
    unit: String,
}

impl Axis {
    fn new(name: impl Into<String>, unit: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            unit: unit.into(),
        }
    }

    fn label(&self, unnamed: &str) -> String {
        let name = if self.name.is_empty() {
            unnamed
        } else {
            &self.name
        };
        if self.unit.is_empty() {
            name.to_owned()
        } else {
            format!("{name} ({})", self.unit)
        }
    }
}

impl<'a> Report<'a> {
    /// The report of `result`, which was found for `x` and `y`. It includes the result's warnings.
    ///
    /// # Errors
    ///
    /// If `x` or `y` is not as long as the result, or an x is not finite.
    pub fn new(x: &'a [f64], y: &'a [f64], result: &'a Decomposition) -> Result<Self> {
        Self::of(x, y, Cow::Borrowed(result))
    }

    /// The report of a PENDANTSS `separation` of `y`, whose samples lie at the increasing `x`, with its
    /// [peak table](Separation::decomposition) and its main settings.
    ///
    /// # Errors
    ///
    /// If `x` or `y` is not as long as the signal was, or x decreases or is not finite.
    pub fn of_separation(x: &'a [f64], y: &'a [f64], separation: &Separation) -> Result<Self> {
        let report = Self::of(x, y, Cow::Owned(separation.decomposition(x, y)?))?;
        let used = separation.settings();
        let warnings = separation.warnings().iter().map(ToString::to_string);
        let report = warnings.fold(report, Self::warning);
        Ok(report
            .title("PENDANTSS")
            .setting("p, q", format!("{}, {}", used.p, used.q))
            .setting("λ", format!("{:.3e}", used.lambda))
            .setting("Solver", used.solver.to_string())
            .setting("Outcome", separation.outcome().to_string()))
    }

    fn of(x: &'a [f64], y: &'a [f64], result: Cow<'a, Decomposition>) -> Result<Self> {
        require::length("x", result.trend().len(), x.len())?;
        require::length("y", result.trend().len(), y.len())?;
        require::data("x", x)?;
        Ok(Self {
            x,
            y,
            result,
            title: "Peak analysis".to_owned(),
            subtitle: String::new(),
            x_axis: Axis::default(),
            y_axis: Axis::default(),
            descending: x.is_sorted_by(|a, b| a >= b),
            settings: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// Sets the page's heading, such as the file's name.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Sets the line under the heading, such as the detector's name.
    pub fn subtitle(mut self, subtitle: impl Into<String>) -> Self {
        self.subtitle = subtitle.into();
        self
    }

    /// Names x and its unit. Either may be empty.
    pub fn x_axis(mut self, name: impl Into<String>, unit: impl Into<String>) -> Self {
        self.x_axis = Axis::new(name, unit);
        self
    }

    /// Names y and its unit. Either may be empty.
    pub fn y_axis(mut self, name: impl Into<String>, unit: impl Into<String>) -> Self {
        self.y_axis = Axis::new(name, unit);
        self
    }

    /// Draws x falling from left to right. By default that is done if the samples come that way,
    /// as those of infrared and NMR spectra do.
    pub fn descending(mut self, on: bool) -> Self {
        self.descending = on;
        self
    }

    /// Adds a row to the table of settings.
    pub fn setting(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((name.into(), value.into()));
        self
    }

    /// Adds a warning, before the result's own.
    pub fn warning(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// Every warning on the page: those added, the result's own, and one if it did not converge.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let outcome = self.result.outcome();
        let unfinished = (outcome != Outcome::Converged)
            .then(|| format!("the fit ended before it converged ({outcome})"));
        let own = self.result.warnings().iter().map(ToString::to_string);
        self.warnings.iter().cloned().chain(own).chain(unfinished)
    }

    /// The page, with plots that zoom. It loads nothing from elsewhere. A trace of more than
    /// 80,000 samples is thinned to the extremes of short stretches, and the page says so.
    pub fn to_html(&self) -> String {
        html::page(self)
    }

    /// The peak table in aligned columns, rounded for reading.
    pub fn to_text(&self) -> String {
        self.table().to_text()
    }

    fn table(&self) -> PeakTable {
        PeakTable::new(self.result.peaks(), &self.x_axis.unit, &self.y_axis.unit)
    }
}
