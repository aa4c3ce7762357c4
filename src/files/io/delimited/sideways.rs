//! Tables with a signal in each row, under a row of x.

use std::ops::Range;

use super::columns;
use super::sheet::{Row, Sheet};
use crate::files::io::error::Result;
use crate::files::io::limits::{check_memory, check_samples, check_values};
use crate::files::io::number::{DecimalMark, Kind, parse};
use crate::files::io::order::FEWEST_ROWS;
use crate::files::io::roles;
use crate::files::io::table::{Series, Table};
use crate::files::io::trace::Axis;

/// At most this many rows, of at least [`LONG_ROW`] numbers each, are signals whatever heads them.
const FEW_ROWS: usize = 3;
const LONG_ROW: u32 = 16;
/// A table under a row that runs in order is sideways if that row is this many times as long as
/// the rows are many. A diode array's table, with wavelengths across and times down, is never so
/// flat.
const FLATNESS: usize = 10;

/// Which way a block's signals run.
#[derive(PartialEq)]
pub(super) enum Direction {
    Down,
    /// Down, as far as can be told.
    Doubtful,
    Across,
}

/// A block with the rows around it that are as wide, whether or not they start with a label.
pub(super) struct Matrix<'a> {
    sheet: &'a Sheet<'a>,
    /// Where its rows are in the sheet.
    pub span: Range<usize>,
    rows: Vec<&'a Row<'a>>,
    /// The places of the values in a row. Labels or a map's coordinates may come before them.
    places: Range<usize>,
    /// The x in the names above the rows, such as `X1100` or `1100 nm`.
    named_x: Option<Series>,
}

impl<'a> Matrix<'a> {
    /// The matrix around `block`, unless its rows are too short to be signals unasked.
    pub fn around(sheet: &'a Sheet<'a>, block: &[usize], transpose: bool) -> Option<Self> {
        let (first, last) = (block[0], block[block.len() - 1]);
        if !transpose && block.iter().any(|&row| sheet.rows[row].numbers < LONG_ROW) {
            return None;
        }
        let belongs = |row: &&Row| row.is_data() && row.cells == sheet.rows[first].cells;
        let above = sheet.rows[..first].iter().rev().take_while(belongs).count();
        let below = sheet.rows[last + 1..].iter().take_while(belongs).count();
        let span = first - above..last + 1 + below;
        let indices = (span.start..first)
            .chain(block.iter().copied())
            .chain(last + 1..span.end);
        let rows: Vec<&Row> = indices.map(|row| &sheet.rows[row]).collect();

        let end = rows.iter().map(|row| row.width).fold(0, usize::max);
        let named = (span.start.checked_sub(1))
            .and_then(|above| x_in_names(sheet, &sheet.rows[above], rows[0].cells));
        let is_value = |&place: &usize| match &named {
            Some(x) => !x.values[place].is_nan(),
            None => !matches!(sheet.cell(rows[0], place).1, Kind::Empty | Kind::Text),
        };
        let start = (0..end.min(rows[0].cells)).find(is_value)?;
        let places = start.max(usize::from(rows.iter().any(|row| row.is_labelled)))..end;
        let named_x = named.map(|mut x| {
            x.values.resize(end, f64::NAN);
            x.values.drain(..places.start);
            x
        });
        Some(Self {
            sheet,
            span,
            rows,
            places,
            named_x,
        })
    }

    pub fn direction(&self) -> Direction {
        let (count, length) = (self.rows.len(), self.places.len());
        let top = self
            .places
            .clone()
            .map(|place| self.sheet.cell(self.rows[0], place).0);
        let top = Series::new(Axis::default(), top.collect());
        let (across, signals) = match &self.named_x {
            Some(named) => (named, &self.rows[..]),
            None => (&top, &self.rows[1..]),
        };
        if count <= FEW_ROWS {
            return Direction::Across;
        }
        // Numbers from 0 or 1 may only be the columns' names.
        let is_numbering = across.is_counter() && (count >= length || self.named_x.is_some());
        if !across.is_ordered() || is_numbering {
            return Direction::Down;
        }
        if count < FEWEST_ROWS || length >= FLATNESS * count {
            return Direction::Across;
        }
        let heading = self
            .named_x
            .as_ref()
            .map_or(self.span.start, |_| self.span.start - 1);
        let mut names = self.sheet.separator.split(self.sheet.rows[heading].text);
        let down = (0..self.places.start.max(1)).map(|place| {
            let name = names.next().unwrap_or("");
            let values = signals.iter().map(|row| self.sheet.cell(row, place).0);
            Series::new(Axis::from_heading(name), values.collect())
        });
        let down: Vec<Series> = down.filter(Series::is_ordered).collect();
        let is_wide = count < length;
        let is_ids = |line: &Series| {
            let counts_on = |ids: &[f64]| ids[0].fract() == 0.0 && ids[1] - ids[0] == 1.0;
            line.values.windows(2).all(counts_on)
        };
        if down
            .iter()
            .any(|line| roles::is_named_axis(line) || !is_ids(line))
        {
            if is_wide {
                Direction::Doubtful
            } else {
                Direction::Down
            }
        } else if is_wide || (down.is_empty() && signals[0].is_labelled) {
            Direction::Across
        } else {
            Direction::Doubtful
        }
    }

    /// The table with a column for each row. `values` counts the file's values so far.
    pub fn into_table(self, decimal: Option<DecimalMark>, values: &mut usize) -> Result<Table> {
        let (sheet, length) = (self.sheet, self.places.len());
        check_samples(length)?;
        *values = values.saturating_add(length.saturating_mul(self.rows.len()));
        check_values(*values)?;
        check_memory(self.rows.len() * (8 * length + Series::OVERHEAD_BYTES))?;
        let context = columns::Context::new(sheet, self.rows.iter().copied(), decimal);
        let column = |&row: &&'a Row<'a>| {
            let mut labels = sheet.separator.split(row.text).take(self.places.start);
            let axis = Axis::from_heading(labels.find(|label| !label.is_empty()).unwrap_or(""));
            context.series(self.places.clone().map(move |place| (row, place)), axis)
        };
        Ok(Table {
            columns: (self.named_x.into_iter())
                .chain(self.rows.iter().map(column))
                .collect(),
            ..Table::default()
        })
    }
}

/// The number in each name of `heading`, if they run in order. R leaves out the name over the rows'
/// labels, so a heading that is one short of `cells` is moved to the right.
fn x_in_names(sheet: &Sheet, heading: &Row, cells: usize) -> Option<Series> {
    let text = sheet
        .separator
        .comment(heading.text)
        .unwrap_or(heading.text);
    let mut unit = "";
    let mut values = Vec::new();
    for name in sheet.separator.split(text).take(cells + 1) {
        let name =
            name.trim_start_matches(|sign: char| sign.is_alphabetic() || " _".contains(sign));
        let end = name.find(|sign: char| !sign.is_ascii_digit() && !".,-".contains(sign));
        let (digits, rest) = name.split_at(end.unwrap_or(name.len()));
        let value = parse(digits);
        if value.is_some() {
            unit = rest;
        }
        values.push(value.unwrap_or(f64::NAN));
    }
    if values.len() + 1 == cells {
        values.insert(0, f64::NAN);
    }
    let x = Series::new(Axis::new("", unit), values);
    (x.values.len() == cells && 2 * x.numbers().count() > cells && x.is_ordered()).then_some(x)
}
