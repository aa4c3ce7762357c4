//! How a file's columns are numbered, listed and found by name.

use super::error::{Error, Result};
use super::number::parse;
use super::table::{Origin, Series, Table};
use super::text::quote;
use super::trace::ColumnSummary;

/// How many columns a message lists before it refers to `read --list`.
const LISTED_COLUMNS: usize = 10;

/// A column or trace of a file, made from a `usize` or a string.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Column {
    /// Its number, counted from 1 through the whole file. A number beyond the last column is
    /// taken for a name, such as the wavelength `254`.
    Number(usize),
    /// Its name, or a part of its title that no other column has, in any letter case.
    Name(String),
}

impl From<usize> for Column {
    fn from(number: usize) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl From<String> for Column {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

/// Where a column is, and what the user calls it.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub table: usize,
    pub column: usize,
    pub number: usize,
    pub title: String,
}

impl Place {
    pub fn describe(&self) -> String {
        match self.title.as_str() {
            "" => format!("column {}", self.number),
            title => format!("column {} {}", self.number, quote(title)),
        }
    }
}

/// Every column. Spare axes come last, so that the traces of a file are numbered 1, 2, 3.
pub(super) fn places(tables: &[Table]) -> Vec<Place> {
    let indices = tables.iter().enumerate();
    let indices = indices.flat_map(|(t, table)| (0..table.columns.len()).map(move |c| (t, c)));
    let mut indices: Vec<(usize, usize)> = indices.collect();
    indices
        .sort_by_key(|&(table, column)| tables[table].columns[column].origin == Origin::SpareAxis);
    (indices.into_iter().zip(1..))
        .map(|((table, column), number)| Place {
            table,
            column,
            number,
            title: tables[table].title_of(column),
        })
        .collect()
}

pub(super) fn summarise(tables: &[Table]) -> Vec<ColumnSummary> {
    let summary = |place: Place| {
        let numbers = tables[place.table].columns[place.column].numbers();
        ColumnSummary {
            number: place.number,
            title: place.title,
            samples: numbers.clone().count(),
            range: numbers
                .clone()
                .reduce(f64::min)
                .zip(numbers.reduce(f64::max)),
        }
    };
    places(tables).into_iter().map(summary).collect()
}

/// Whether `name` is a column's name or its unit.
pub(super) fn is_called(series: &Series, name: &str) -> bool {
    let texts = [series.axis.name(), series.axis.unit()];
    (texts.iter().flatten()).any(|text| text.to_lowercase() == name.trim().to_lowercase())
}

/// The number that ends a trace's label or title, as in `Vial 2`. That of a scan is only its place.
pub(super) fn label_of(table: &Table) -> Option<f64> {
    let is_place = |word: &&str| table.title.to_lowercase().starts_with(word);
    let title = (!["scan ", "from line "].iter().any(is_place)).then_some(&table.title);
    parse(table.label.as_ref().or(title)?.rsplit(' ').next()?)
}

/// The column that is `wanted`, as the signal or else as x.
pub(super) fn find<'a>(
    wanted: &Column,
    as_signal: bool,
    places: &[&'a Place],
    tables: &[Table],
) -> Result<&'a Place> {
    let series = |place: &Place| &tables[place.table].columns[place.column];
    let name_of = |place: &Place| series(place).axis.name().unwrap_or("").to_lowercase();
    let matching = |test: &dyn Fn(&Place) -> bool| -> Vec<&'a Place> {
        places.iter().copied().filter(|place| test(place)).collect()
    };
    let varies = |place: &Place| !series(place).is_ordered() && !series(place).is_constant();
    let table_title = |place: &Place| tables[place.table].title.to_lowercase();
    let first_of = |tests: &[&dyn Fn(&Place) -> bool]| {
        let mut found = tests.iter().map(|test| matching(test));
        found.find(|found| !found.is_empty()).unwrap_or_default()
    };
    let (shown, mut found) = match wanted {
        Column::Number(number) => {
            let value = Some(*number as f64);
            let is_labelled = |place: &Place| label_of(&tables[place.table]) == value;
            // The x of one trace is not what is meant, where the number is the label of another.
            let has_label = places.iter().any(|place| is_labelled(place));
            let is_meant = |place: &Place| !has_label || varies(place);
            let found = first_of(&[
                &|place| place.number == *number && (!as_signal || is_meant(place)),
                &|place| parse(&name_of(place)) == value,
                &is_labelled,
            ]);
            (number.to_string(), found)
        }
        Column::Name(name) => {
            let lower = name.trim().to_lowercase();
            let found = first_of(&[
                &|place| name_of(place) == lower,
                &|place| table_title(place) == lower,
                &|place| (tables[place.table].label.iter()).any(|own| own.to_lowercase() == lower),
                &|place| parse(name).is_some_and(|own| label_of(&tables[place.table]) == Some(own)),
                &|place| {
                    series(place).origin == Origin::SpareAxis && is_called(series(place), name)
                },
                &|place| place.title.to_lowercase().contains(&lower),
            ]);
            (quote(name), found)
        }
    };
    // A title that covers a signal and its axes means the signal.
    if found.iter().all(|place| place.table == found[0].table)
        && let [signal] = Vec::from_iter(found.iter().copied().filter(|place| varies(place)))[..]
    {
        found = vec![signal];
    }
    match found[..] {
        [place] => Ok(place),
        [] => Err(Error::NotFound(format!(
            "there is no column {shown}, only {}",
            list(places)
        ))),
        _ => Err(Error::Ambiguous(format!(
            "{shown} matches {}; give more of the title, or the number",
            list(&found)
        ))),
    }
}

fn list(places: &[&Place]) -> String {
    let mut names: Vec<String> = places
        .iter()
        .take(LISTED_COLUMNS)
        .map(|p| p.describe())
        .collect();
    if places.len() > LISTED_COLUMNS {
        names.push(format!(
            "and {} more (see `read --list`)",
            places.len() - LISTED_COLUMNS
        ));
    }
    names.join(", ")
}
