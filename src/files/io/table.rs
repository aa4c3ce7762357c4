//! The form that every format is read into, before x and y are chosen.

use std::collections::HashMap;
use std::fmt::Display;
use std::hash::Hash;

use super::error::{Error, Result};
use super::order::{FEWEST_ROWS, Steps, has_even_body};
use super::trace::Axis;

/// A column of values, with NaN for a missing one.
#[derive(Debug, Default)]
pub(super) struct Series {
    pub axis: Axis,
    /// Further heading above the name, such as the sample that a pair of columns belongs to.
    pub group: String,
    pub values: Vec<f64>,
    /// The words of a column that has a few of them in place of numbers.
    pub labels: Option<Labels>,
    pub origin: Origin,
    /// What the user must know if this column is used.
    pub notes: Vec<String>,
}

/// Where a column's values come from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Origin {
    #[default]
    Numbers,
    /// Dates or times, as seconds from the first.
    Clock,
    /// Another scale for the format's own x, such as energies for channels.
    SpareAxis,
}

/// A name for each row, out of a few.
#[derive(Clone, Debug, Default)]
pub(super) struct Labels {
    pub names: Vec<String>,
    /// Each row's place in `names`.
    pub codes: Vec<usize>,
}

impl Labels {
    /// The rows' keys as labels, unless they differ so often that a trace could not be made of each.
    pub fn of<Key: Copy + Eq + Hash>(
        keys: impl ExactSizeIterator<Item = Key>,
        name: impl Fn(Key) -> String,
    ) -> Option<Self> {
        let most = keys.len() / FEWEST_ROWS;
        let (mut labels, mut known) = (Self::default(), HashMap::new());
        for key in keys {
            let code = *known.entry(key).or_insert(labels.names.len());
            if code == most {
                return None;
            }
            if code == labels.names.len() {
                labels.names.push(name(key));
            }
            labels.codes.push(code);
        }
        Some(labels)
    }
}

impl Series {
    /// The memory that a column takes beside its values, with its title and its place in a list.
    pub const OVERHEAD_BYTES: usize = 512;

    pub fn new(axis: Axis, values: Vec<f64>) -> Self {
        Self {
            axis,
            values,
            ..Self::default()
        }
    }

    /// `count` positions in even steps.
    pub fn stepping(axis: Axis, first: f64, step: f64, count: usize) -> Self {
        Self::new(axis, (0..count).map(|n| first + n as f64 * step).collect())
    }

    /// `count` positions that run evenly from `first` to `last`.
    pub fn spanning(axis: Axis, first: f64, last: f64, count: usize) -> Self {
        Self::stepping(
            axis,
            first,
            (last - first) / (count.max(2) - 1) as f64,
            count,
        )
    }

    pub fn sample_numbers(count: usize) -> Self {
        Self::stepping(Axis::new("Sample", ""), 0.0, 1.0, count)
    }

    pub fn noting(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn into_spare_axis(self) -> Self {
        Self {
            origin: Origin::SpareAxis,
            ..self
        }
    }

    pub fn without_values(&self) -> Self {
        Self {
            axis: self.axis.clone(),
            group: self.group.clone(),
            origin: self.origin,
            notes: self.notes.clone(),
            ..Self::default()
        }
    }

    /// The title of the trace that this column labels with `number`, such as `Vial 2`. A bare number
    /// could not be told from that of a column.
    pub fn title_for(&self, number: impl Display) -> String {
        format!("{} {number}", self.axis.name().unwrap_or("Label"))
    }

    pub fn numbers(&self) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().copied().filter(|v| v.is_finite())
    }

    pub fn is_empty(&self) -> bool {
        self.numbers().next().is_none()
    }

    pub fn is_constant(&self) -> bool {
        let first = self.numbers().next();
        self.numbers().all(|value| Some(value) == first)
    }

    /// Whether the values rise or fall as an axis does, perhaps between totals or padding.
    pub fn is_ordered(&self) -> bool {
        Steps::of(&self.values).are_ordered() || self.is_even()
    }

    /// Whether the values are evenly spaced, but for a few at the ends.
    pub fn is_even(&self) -> bool {
        has_even_body(&self.values)
    }

    /// Whether the values only count the rows, from 0 or 1.
    pub fn is_counter(&self) -> bool {
        matches!(self.values.first(), Some(0.0 | 1.0))
            && self.values.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
    }
}

/// Columns of equal length.
#[derive(Debug, Default)]
pub(super) struct Table {
    pub title: String,
    /// What else one of several scans is called, by a column that numbers them, as in `Vial 2`.
    pub label: Option<String>,
    /// The x that the format itself defines. Without it, x is one of the columns.
    pub x: Option<Series>,
    pub columns: Vec<Series>,
    /// Whether the order of the columns says nothing of their roles, as with a file's variables.
    pub is_unarranged: bool,
    /// Whether it is the one to take unasked, though other tables come before it.
    pub is_preferred: bool,
    /// What the user must know if this table is used.
    pub notes: Vec<String>,
}

impl Table {
    pub const SIDEWAYS: &str = "the values run along rows, so each row is taken as a column";

    /// A table of one trace.
    pub fn of_trace(title: &str, x: Series, y: Series) -> Self {
        Self {
            title: super::text::printable(title),
            x: Some(x),
            columns: vec![y],
            ..Self::default()
        }
    }

    /// The traces of a file in which some may be unreadable. Such a one stays as an empty column,
    /// so that the others keep their numbers, unless none can be read.
    pub fn gather(traces: Vec<Result<Self>>) -> Result<Vec<Self>> {
        let has_any = traces.iter().any(Result::is_ok);
        let (mut tables, mut note) = (Vec::new(), None);
        for trace in traces {
            tables.push(match trace {
                Ok(table) => table,
                Err(cause) if !has_any || matches!(cause, Error::TooLarge(_)) => return Err(cause),
                Err(cause) => {
                    let number = tables.len() + 1;
                    note.get_or_insert(format!("trace {number} cannot be read: {cause}"));
                    Self {
                        columns: vec![Series::default().noting(cause.to_string())],
                        ..Self::default()
                    }
                }
            });
        }
        for table in &mut tables {
            table.notes.extend(note.clone());
        }
        Ok(tables)
    }

    /// Titles several scans by their order.
    pub fn number(scans: &mut [Self]) {
        if scans.len() > 1 {
            for (number, scan) in (1..).zip(scans) {
                scan.title = format!("Scan {number}");
            }
        }
    }

    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }

    /// The full title of a column, which `--column` searches.
    pub fn title_of(&self, column: usize) -> String {
        let series = &self.columns[column];
        let parts = [&self.title, &series.group, &series.axis.to_string()];
        let parts: Vec<&str> = parts.into_iter().map(String::as_str).collect();
        let parts: Vec<&str> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        parts.join(": ")
    }
}
