//! From a file's tables to the one trace that was asked for.

use std::mem::take;

use super::column::{Column, Place, find, is_called, label_of, places};
use super::ends;
use super::error::{Error, Result};
use super::roles;
use super::table::{Series, Table};
use super::text::quote;
use super::trace::{Format, Trace};

#[derive(Clone, Debug, Default)]
pub(super) enum XChoice {
    #[default]
    Automatic,
    SampleNumber,
    Column(Column),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Selection {
    pub y: Option<Column>,
    pub x: XChoice,
    pub range: Option<(f64, f64)>,
}

impl Selection {
    pub fn apply(&self, mut tables: Vec<Table>, format: Format) -> Result<Trace> {
        let places = places(&tables);
        let (x_place, y_place, mut notes) = self.locate(&tables, &places)?;
        let table = &mut tables[y_place.table];
        let is_free_form = table.x.is_none();
        let mut y = take(&mut table.columns[y_place.column]);
        if y.is_empty() {
            let cause = y
                .notes
                .first()
                .map_or(String::new(), |note| format!(": {note}"));
            let column = y_place.describe();
            return Err(Error::Unsupported(format!(
                "{column} holds no numbers{cause}"
            )));
        }
        let mut x = match (x_place, table.x.take()) {
            (Some(place), _) => take(&mut table.columns[place.column]),
            (None, Some(own)) if !matches!(self.x, XChoice::SampleNumber) => own,
            (None, _) => Series::sample_numbers(y.values.len()),
        };
        for note in [take(&mut table.notes), x.notes, y.notes].concat() {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        if is_free_form {
            notes.extend(ends::trim(&mut x.values, &mut y.values));
        }
        let mut trace = Trace {
            x: x.values,
            y: y.values,
            x_axis: x.axis,
            y_axis: y.axis,
            title: y_place.title.clone(),
            column: y_place.number,
            x_column: x_place.map(|place| place.number),
            format,
            notes,
        };
        keep_usable(&mut trace, self.range)?;
        Ok(trace)
    }

    /// The places of x and y, with a note on each choice that was not the obvious one.
    fn locate<'a>(
        &self,
        tables: &[Table],
        places: &'a [Place],
    ) -> Result<(Option<&'a Place>, &'a Place, Vec<String>)> {
        let all: Vec<&Place> = places.iter().collect();
        let y = self
            .y
            .as_ref()
            .map(|y| find(y, true, &all, tables))
            .transpose()?;
        let index = match (y, &self.x) {
            (Some(y), _) => y.table,
            (None, XChoice::Column(x @ Column::Number(_))) => find(x, false, &all, tables)?.table,
            (None, _) => roles::main_table(tables),
        };
        let table = &tables[index];
        let local: Vec<&Place> = places.iter().filter(|place| place.table == index).collect();
        let mut notes = Vec::new();
        if let (Some(y), Some(Column::Number(number))) = (y, &self.y)
            && let Some(other) = tables
                .iter()
                .find(|other| label_of(other) == Some(*number as f64))
            && label_of(table) != label_of(other)
        {
            notes.push(format!(
                "y is {}; for the trace with the label {number}, give --column {}",
                y.describe(),
                quote(other.label.as_ref().unwrap_or(&other.title))
            ));
        }

        let is_automatic = matches!(self.x, XChoice::Automatic) && table.x.is_none();
        let mut x = match &self.x {
            XChoice::Column(Column::Name(name))
                if table.x.as_ref().is_some_and(|x| is_called(x, name)) =>
            {
                None
            }
            XChoice::Column(x) => Some(find(x, false, &local, tables)?.column),
            _ if is_automatic => roles::x_column(table, y.map(|y| y.column))?,
            _ => None,
        };
        let y = match y {
            Some(y) => Some(y.column).filter(|&y| Some(y) != x),
            None => {
                let signals = roles::signals(table, x);
                let is_rival = |column: &&Series| !column.is_constant() && table.x.is_none();
                let rivals =
                    table.columns.iter().filter(is_rival).count() > 1 + usize::from(x.is_some());
                if let Some(&y) = signals.first()
                    && (tables.len() > 1 || signals.len() > 1 || rivals)
                {
                    notes.push(format!(
                        "y is {}, of {} columns; --column chooses another, and `read --list` shows them",
                        local[y].describe(),
                        places.len()
                    ));
                }
                signals.first().copied()
            }
        };
        let y = y.ok_or_else(|| {
            Error::NotFound(
                "x and y are the same column; give --x-column none if there is no x".into(),
            )
        })?;
        if is_automatic {
            let (own, rival) = x.map(|x| roles::own_x(table, x, y)).unzip();
            x = own;
            let rival = rival.flatten().or_else(|| roles::rival(table, x?, y));
            let note = x_note(table, &local, x, rival);
            notes.splice(..0, note);
        }
        Ok((x.map(|x| local[x]), local[y], notes))
    }
}

/// A note on the choice of x, unless it is the obvious one. `rival` might be x too.
fn x_note(
    table: &Table,
    places: &[&Place],
    x: Option<usize>,
    rival: Option<usize>,
) -> Option<String> {
    let Some(x) = x else {
        return Some(roles::NO_X.into());
    };
    let column = &table.columns[x];
    // A column that was not read may hold the times, in a form that is not known.
    let unread = (table.columns.iter().zip(places))
        .filter(|(other, _)| other.is_empty() && other.labels.is_none())
        .find_map(|(other, place)| Some((place.describe(), other.notes.first()?)));
    let remark = match (rival, unread) {
        _ if !column.is_ordered() => ", which is not in order".to_owned(),
        (Some(rival), _) => format!(", though {} runs in order too", places[rival].describe()),
        (_, Some((other, cause))) if roles::is_index(table, x) => {
            format!(", which only counts the rows, as {other} was not understood ({cause})")
        }
        _ if roles::is_evident(table, x) => return None,
        _ => String::new(),
    };
    let x = places[x].describe();
    Some(format!(
        "x is {x}{remark}; --x-column chooses another, or none"
    ))
}

/// Drops the samples that have no x or lie outside `range`, and marks infinite values missing.
fn keep_usable(trace: &mut Trace, range: Option<(f64, f64)>) -> Result<()> {
    let (from, to) = range.unwrap_or((f64::MIN, f64::MAX));
    let (mut least, mut greatest) = (f64::INFINITY, f64::NEG_INFINITY);
    let (mut kept, mut without_x, mut infinite, mut missing) = (0, 0, 0, 0);
    for row in 0..trace.x.len() {
        let (x, y) = (trace.x[row], trace.y[row]);
        if !x.is_finite() {
            without_x += usize::from(y.is_finite());
            continue;
        }
        (least, greatest) = (least.min(x), greatest.max(x));
        if (from..=to).contains(&x) {
            infinite += usize::from(y.is_infinite());
            missing += usize::from(y.is_nan());
            (trace.x[kept], trace.y[kept]) = (x, if y.is_finite() { y } else { f64::NAN });
            kept += 1;
        }
    }
    trace.x.truncate(kept);
    trace.y.truncate(kept);
    if kept == missing + infinite {
        return Err(match range {
            Some(_) if least <= greatest => Error::NotFound(format!(
                "no value lies in the range {from:?} to {to:?}; x runs from {least:?} to {greatest:?}"
            )),
            _ => Error::Unsupported("no row has both an x and a y".into()),
        });
    }
    for (count, what) in [
        (without_x, "rows left out for lack of a finite x"),
        (infinite, "infinite values of y, taken as missing"),
        (missing, "missing values of y"),
    ] {
        if count > 0 {
            trace.notes.push(format!("{what}: {count}"));
        }
    }
    Ok(())
}
