//! From cells to columns of values, with numbers like `1,234` settled.

use super::separator::Separator;
use super::sheet::{Row, Sheet};
use crate::files::io::clock::{self, Timestamp};
use crate::files::io::number::{DecimalMark, Kind, parse};
use crate::files::io::order::FEWEST_ROWS;
use crate::files::io::order::Steps;
use crate::files::io::scans::WIDEST_LONG_FORM;
use crate::files::io::table::{Labels, Origin, Series};
use crate::files::io::text::{printable, quote};
use crate::files::io::trace::Axis;

/// A cell, by its row and its place in the row.
type Cell<'a> = (&'a Row<'a>, usize);

/// A column of a block for each of `headings`, which are its axis and its group.
pub(super) fn from_columns(
    sheet: &Sheet,
    block: &[usize],
    headings: Vec<(Axis, String)>,
    decimal: Option<DecimalMark>,
) -> Vec<Series> {
    let rows = || block.iter().map(|&row| &sheet.rows[row]);
    let context = Context::new(sheet, rows(), decimal);
    let may_be_long_form = headings.len() <= WIDEST_LONG_FORM;
    let column = |(place, (axis, group))| {
        let mut series = context.series(rows().map(move |row| (row, place)), axis);
        series.group = group;
        let is_word = |row: &&Row| matches!(sheet.cell(row, place).1, Kind::Text | Kind::Missing);
        // Labels may mix words and numbers, but a column of missing values has none.
        let has_words = || {
            if series.is_empty() {
                !series.notes.is_empty()
            } else {
                rows().filter(is_word).nth(FEWEST_ROWS - 1).is_some()
            }
        };
        if may_be_long_form && has_words() {
            let name = |label: &str| match parse(label) {
                Some(_) => series.title_for(label),
                None => printable(label),
            };
            series.labels = Labels::of(rows().map(|row| sheet.text(row, place)), name);
        }
        series
    };
    headings.into_iter().enumerate().map(column).collect()
}

/// What a whole table says of how its numbers are written.
pub(super) struct Context<'a> {
    sheet: &'a Sheet<'a>,
    given: Option<DecimalMark>,
    shown: Option<DecimalMark>,
    /// Whether a whole number of a thousand or more has no mark, so that none groups thousands.
    is_ungrouped: bool,
}

impl<'a> Context<'a> {
    pub fn new(
        sheet: &'a Sheet<'a>,
        rows: impl Iterator<Item = &'a Row<'a>> + Clone,
        given: Option<DecimalMark>,
    ) -> Self {
        let cells = rows.flat_map(|row| (0..row.cells).map(move |place| sheet.cell(row, place)));
        let is_ungrouped = |(value, kind): (f64, Kind)| kind == Kind::Whole && value.abs() >= 1e3;
        Self {
            sheet,
            given,
            shown: shown_mark(cells.clone().map(|(_, kind)| kind)),
            is_ungrouped: cells.clone().any(is_ungrouped),
        }
    }

    fn read(&self, (row, place): Cell) -> (f64, Kind) {
        self.sheet.cell(row, place)
    }

    fn text(&self, (row, place): Cell<'a>) -> &'a str {
        self.sheet.text(row, place)
    }

    pub fn series(&self, cells: impl Iterator<Item = Cell<'a>> + Clone, axis: Axis) -> Series {
        let kinds = cells.clone().map(|cell| self.read(cell).1);
        let times = kinds.clone().filter(|&kind| kind == Kind::Time).count();
        let is_clock = times > 0 && times > kinds.filter(|kind| kind.is_number()).count();
        let mut series = if is_clock {
            self.times(cells.clone(), &axis)
        } else {
            self.numbers(cells.clone(), axis)
        };
        let mut words = cells.filter(|&cell| match self.read(cell).1 {
            Kind::Time => !is_clock,
            kind => kind == Kind::Text || (is_clock && kind.is_number()),
        });
        if let Some(first) = words.next() {
            let more = match words.count() {
                0 => String::new(),
                count => format!(", nor are {count} more cells"),
            };
            let (line, text) = (first.0.line, quote(self.text(first)));
            let kind = if is_clock { "time" } else { "number" };
            series
                .notes
                .push(format!("line {line}: {text} is not a {kind}{more}"));
        }
        series
    }

    /// Seconds from the first. A date and a time in neighbouring columns each stand for both.
    fn times(&self, cells: impl Iterator<Item = Cell<'a>>, heading: &Axis) -> Series {
        let stamp =
            |cell| (self.read(cell).1 == Kind::Time).then(|| Timestamp::parse(self.text(cell)))?;
        let whole = |(row, place): Cell<'a>| {
            let own = stamp((row, place))?;
            let with_time = || own.at(stamp((row, place + 1))?);
            let with_date = || stamp((row, place.checked_sub(1)?))?.at(own);
            with_time().or_else(with_date).or(Some(own))
        };
        let (values, notes) = clock::seconds(&cells.map(whole).collect::<Vec<_>>(), heading);
        Series {
            notes,
            origin: Origin::Clock,
            ..Series::new(Axis::new(heading.name().unwrap_or("Time"), "s"), values)
        }
    }

    fn numbers(&self, cells: impl Iterator<Item = Cell<'a>> + Clone, axis: Axis) -> Series {
        let contents = cells.clone().map(|cell| self.read(cell));
        let value = |(value, kind)| if kind == Kind::Time { f64::NAN } else { value };
        let mut series = Series::new(axis, contents.clone().map(value).collect());

        let doubtful = cells.clone().find_map(|cell| match self.read(cell).1 {
            Kind::Doubtful(mark) => Some((cell, mark)),
            _ => None,
        });
        if let Some((cell, written)) = doubtful {
            let known = (self.given)
                .or_else(|| shown_mark(contents.clone().map(|(_, kind)| kind)))
                .or(self.shown);
            let (mark, is_sure) = known.map_or_else(
                || self.guess_mark(written, contents.clone(), &series.values),
                |mark| (mark, true),
            );
            if !is_sure {
                series.notes.push(format!(
                    "line {}: the mark in {} was taken {}; if that is wrong, give --decimal {}",
                    cell.0.line,
                    quote(self.text(cell)),
                    if mark == written {
                        "as decimal"
                    } else {
                        "to group thousands"
                    },
                    if mark == DecimalMark::Point {
                        "comma"
                    } else {
                        "point"
                    },
                ));
            }
            for (value, (_, kind)) in series.values.iter_mut().zip(contents) {
                if matches!(kind, Kind::Doubtful(written) if written != mark) {
                    *value = (*value * 1000.0).round();
                }
            }
        }
        if let Some(cell) = cells.into_iter().find(|&cell| self.read(cell).0 < 0.0)
            && self.text(cell).starts_with('(')
        {
            series.notes.push(format!(
                "line {}: numbers in brackets, like {}, were read as negative",
                cell.0.line,
                quote(self.text(cell))
            ));
        }
        series
    }

    /// The decimal mark of a column whose marks all precede three digits, and whether it is beyond
    /// reasonable doubt.
    fn guess_mark(
        &self,
        written: DecimalMark,
        mut contents: impl Iterator<Item = (f64, Kind)>,
        values: &[f64],
    ) -> (DecimalMark, bool) {
        // Counts that pass from 987 to 1,012 have the mark only from a thousand on.
        let groups = contents
            .any(|(value, kind)| kind == Kind::Whole && (100.0..1000.0).contains(&value.abs()));
        // An axis often has three decimals, and seldom starts beyond a thousand with marks.
        let is_axis = || Steps::of(values).are_ordered() && values.len() >= FEWEST_ROWS;
        let is_usual =
            (written == DecimalMark::Comma) == (self.sheet.separator == Separator::Sign(b';'));
        match (written, self.sheet.separator) {
            (DecimalMark::Point, Separator::Sign(b',')) => (written, true),
            (DecimalMark::Comma, Separator::Sign(b',')) => (DecimalMark::Point, groups),
            _ if groups => (written.other(), false),
            _ => (written, is_usual && (self.is_ungrouped || is_axis())),
        }
    }
}

/// The decimal mark that most of the unambiguous numbers have.
fn shown_mark(kinds: impl Iterator<Item = Kind>) -> Option<DecimalMark> {
    let (mut points, mut commas) = (0_usize, 0_usize);
    for kind in kinds {
        points += usize::from(kind == Kind::Marked(DecimalMark::Point));
        commas += usize::from(kind == Kind::Marked(DecimalMark::Comma));
    }
    (points + commas > 0).then_some(if commas > points {
        DecimalMark::Comma
    } else {
        DecimalMark::Point
    })
}
