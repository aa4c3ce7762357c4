//! A column of areas for each peak of a batch.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::io::{self, Write};

use pendantss::analysis::Peak;
use pendantss::series::{MatchedPeak, match_peaks};

use crate::Failure;
use crate::fit::summary::Summary;
use crate::numbers::{text_cell, write_row};

/// An input of the batch.
pub struct Member<'a> {
    pub name: String,
    /// Its name on the page.
    pub title: &'a str,
    pub folder: &'a OsStr,
    pub result: Result<&'a Summary, &'a Failure>,
}

/// The inputs that have the same unit of x, and whose peaks can therefore be matched.
pub(super) struct Group<'a> {
    pub x_unit: Option<&'a str>,
    /// Each one's place among all members, and its result.
    pub rows: Vec<(usize, &'a Summary)>,
    pub columns: Vec<MatchedPeak>,
    /// Each column's position, in the digits that tell it from its neighbours.
    pub labels: Vec<String>,
}

impl<'a> Group<'a> {
    /// The unit of y, if all of its inputs have the same.
    pub fn y_unit(&self) -> Option<&'a str> {
        let mut units = self.rows.iter().map(|row| row.1.axes[1].unit());
        let first = units.next()?;
        first.filter(|_| units.all(|unit| unit == first))
    }

    pub fn peak(&self, row: usize, column: &MatchedPeak) -> Option<&Peak> {
        Some(&self.rows[row].1.peaks[column.place_in(row)?])
    }
}

pub struct Series<'a> {
    pub members: &'a [Member<'a>],
    pub(super) groups: Vec<Group<'a>>,
    pub warnings: Vec<String>,
}

impl<'a> Series<'a> {
    pub fn new(members: &'a [Member<'a>]) -> Self {
        let fitted = || {
            let results = members.iter().map(|member| member.result.ok()).enumerate();
            results.filter_map(|(place, summary)| Some((place, summary?)))
        };
        let units = |axis: usize| -> BTreeSet<&str> {
            fitted()
                .filter_map(|(_, summary)| summary.axes[axis].unit())
                .collect()
        };
        let (x_units, y_units) = (units(0), units(1));
        let mut warnings = Vec::new();
        for (units, axis, result) in [
            (&x_units, "x", "peaks were matched only within each"),
            (
                &y_units,
                "y",
                "their areas cannot be compared as they stand",
            ),
        ] {
            if units.len() > 1 {
                let units = Vec::from_iter(units.iter().copied()).join(", ");
                warnings.push(format!(
                    "the inputs have different units of {axis} ({units}), so {result}"
                ));
            }
        }

        let mut groups: Vec<Group> = Vec::new();
        for (place, summary) in fitted() {
            // An input that names no unit goes with the others, if they agree.
            let only = x_units.first().copied().filter(|_| x_units.len() == 1);
            let x_unit = summary.axes[0].unit().or(only);
            match groups.iter_mut().find(|group| group.x_unit == x_unit) {
                Some(group) => group.rows.push((place, summary)),
                None => groups.push(Group {
                    x_unit,
                    rows: vec![(place, summary)],
                    columns: Vec::new(),
                    labels: Vec::new(),
                }),
            }
        }
        for group in &mut groups {
            group.columns = match_peaks(&Vec::from_iter(
                group.rows.iter().map(|row| &row.1.peaks[..]),
            ));
            group.labels = labels(&group.columns);
        }
        Self {
            members,
            groups,
            warnings,
        }
    }

    /// Each column's heading in series.csv, with its position and the unit of that.
    pub fn headings(&self) -> impl Iterator<Item = (String, f64, Option<&str>)> {
        self.groups.iter().flat_map(|group| {
            let unit = group.x_unit.filter(|_| self.groups.len() > 1);
            let unit = unit.map_or(String::new(), |unit| format!("_{unit}"));
            (group.labels.iter().zip(&group.columns)).map(move |(label, column)| {
                (
                    format!("area_at_{label}{unit}"),
                    column.position,
                    group.x_unit,
                )
            })
        })
    }

    /// Writes series.csv: a row for each input that was fitted.
    pub fn write_table(&self, output: &mut impl Write) -> io::Result<()> {
        write!(output, "file")?;
        (self.headings())
            .try_for_each(|(heading, ..)| write!(output, ",{}", text_cell(&heading)))?;
        writeln!(output)?;
        let fitted = (self.members.iter().enumerate()).filter(|(_, member)| member.result.is_ok());
        for (place, member) in fitted {
            let areas = self.groups.iter().flat_map(|group| {
                let row = group.rows.binary_search_by_key(&place, |row| row.0).ok();
                let area = move |column| Some(group.peak(row?, column)?.area);
                group
                    .columns
                    .iter()
                    .map(move |column| area(column).unwrap_or(f64::NAN))
            });
            let areas: Vec<f64> = areas.collect();
            let comma = if areas.is_empty() { "" } else { "," };
            write!(output, "{}{comma}", text_cell(&member.name))?;
            write_row(output, &areas)?;
        }
        Ok(())
    }
}

/// The columns' positions, to a tenth of the typical width, or finer where two would be alike.
fn labels(columns: &[MatchedPeak]) -> Vec<String> {
    /// A position has no more decimals worth showing, and is written with an exponent instead.
    const MOST_DECIMALS: usize = 12;
    let mut widths: Vec<f64> = columns.iter().map(|column| column.fwhm).collect();
    widths.sort_by(f64::total_cmp);
    let typical = widths.get(widths.len() / 2).unwrap_or(&1.0);
    let decimals = (10.0 / typical).log10().ceil().max(0.0) as usize;
    let rounded = |at: f64, decimals: usize| match decimals {
        ..=MOST_DECIMALS => format!("{at:.decimals$}"),
        _ => format!("{at:e}"),
    };
    let label = |(index, column): (usize, &MatchedPeak)| {
        let neighbours = [index.wrapping_sub(1), index + 1].map(|at| columns.get(at));
        let is_distinct = |&decimals: &usize| {
            let own = rounded(column.position, decimals);
            neighbours
                .iter()
                .flatten()
                .all(|other| rounded(other.position, decimals) != own)
        };
        let decimals = (decimals..=MOST_DECIMALS).find(is_distinct);
        rounded(column.position, decimals.unwrap_or(usize::MAX))
    };
    columns.iter().enumerate().map(label).collect()
}
