//! The table of standards: which inputs hold how much of which compound.

use std::path::Path;

use super::delimited::Separator;
use super::error::{Error, Result};
use super::input_names::InputNames;
use super::number::{DecimalMark, Kind, read_cell};
use super::text::{printable, quote};
use super::trace::Axis;
use crate::methods::series::standard::{Standard, first_fault};

const HEADINGS: [&str; 4] = ["file", "compound", "position", "amount"];
/// How many lines of title may come before the headings.
const PREAMBLE_LINES: usize = 100;
/// Far more rows than a sequence has. A longer file is something else, and would take long to match.
const MOST_ROWS: usize = 100_000;

/// A table of standards, from [`Reader::read_standards`](super::Reader::read_standards).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Standards {
    /// Its rows. Names of compounds that differ only in letter case are spelt as the first is.
    pub rows: Vec<Standard>,
    /// The unit in a heading such as `Amount (mM)`.
    pub unit: Option<String>,
    /// What was guessed, a sentence each. Show these to the user.
    pub notes: Vec<String>,
}

/// The line that heads the table.
struct Header {
    line: usize,
    separator: Separator,
    /// The column of each of [`HEADINGS`] that it has, and all that it names.
    columns: [Option<usize>; 4],
    names: Vec<Axis>,
}

impl Header {
    /// The first line with the most of the headings.
    fn find(text: &str) -> Option<Self> {
        let lines = (1..)
            .zip(text.lines())
            .filter(|(_, text)| text.contains(char::is_alphabetic));
        let read = |(line, text): (usize, &str), separator: Separator| {
            let cells = separator.split(
                separator
                    .comment(text)
                    .filter(|_| text.starts_with('#'))
                    .unwrap_or(text),
            );
            let names: Vec<Axis> = cells.map(Axis::from_heading).collect();
            let columns =
                HEADINGS.map(|heading| names.iter().position(|name| is_called(name, heading)));
            Self {
                line,
                separator,
                columns,
                names,
            }
        };
        let headers = lines
            .take(PREAMBLE_LINES)
            .flat_map(|line| Separator::CANDIDATES.map(|separator| read(line, separator)));
        headers.min_by_key(Self::missing)
    }

    fn missing(&self) -> usize {
        self.columns
            .iter()
            .filter(|column| column.is_none())
            .count()
    }
}

fn is_called(name: &Axis, heading: &str) -> bool {
    name.name()
        .is_some_and(|name| name.eq_ignore_ascii_case(heading))
}

/// A row's number, from 1 at the top of the file, and its cells under [`HEADINGS`].
type Row = (usize, [String; 4]);

fn at_row(row: usize, cause: impl std::fmt::Display) -> Error {
    Error::Malformed(format!("row {row}: {cause}"))
}

/// The table in the first of `sheets` that has its headings.
pub(super) fn read(
    sheets: &[String],
    inputs: &[&Path],
    decimal: Option<DecimalMark>,
) -> Result<Standards> {
    let headers = sheets
        .iter()
        .filter_map(|text| Some((text, Header::find(text)?)));
    let found = headers.min_by_key(|(_, header)| header.missing());
    let needs = "a table of standards needs the headings file, compound, position and amount";
    let Some((text, header)) = found.filter(|(_, header)| header.missing() < HEADINGS.len()) else {
        return Err(Error::Unsupported(needs.into()));
    };
    for heading in HEADINGS {
        match header
            .names
            .iter()
            .filter(|name| is_called(name, heading))
            .count()
        {
            0 => {
                return Err(at_row(
                    header.line,
                    format!("there is no column {heading}; {needs}"),
                ));
            }
            1 => {}
            _ => {
                return Err(at_row(
                    header.line,
                    format!("there are several columns {heading}"),
                ));
            }
        }
    }
    let names = InputNames::new(inputs);
    let mut rows = rows(text, &header, &names)?;
    let mut unit = header.columns[3]
        .and_then(|column| header.names[column].unit())
        .map(str::to_owned);
    // The units may stand in a row of their own.
    if let Some((_, [file, compound, position, amount])) = rows.first()
        && file.is_empty()
        && compound.is_empty()
        && !read_cell(position).1.is_number()
        && !read_cell(amount).1.is_number()
    {
        unit = Some(amount.trim_matches(['(', ')', '[', ']']).to_owned())
            .filter(|unit| !unit.is_empty());
        rows.remove(0);
    }
    if rows.is_empty() {
        return Err(at_row(header.line, "no standard follows the headings"));
    }

    let mark = decimal_mark(&rows, header.separator).or(decimal);
    let mut standards: Vec<Standard> = Vec::new();
    for (row, cells) in &rows {
        let standard = standard(cells, &standards, &names, (mark, header.separator));
        standards.push(standard.map_err(|cause| at_row(*row, cause))?);
    }
    match first_fault(&standards, inputs.len()) {
        Some((place, cause)) => Err(at_row(rows[place].0, cause)),
        None => Ok(Standards {
            rows: standards,
            unit,
            notes: Vec::new(),
        }),
    }
}

/// The rows under the header, but for blank ones, comments and the header again.
fn rows(text: &str, header: &Header, names: &InputNames) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    let mut lines = text.lines().skip(header.line);
    let joined = std::iter::from_fn(|| next_row(&mut lines, header.separator));
    for (row, line) in (header.line + 1..).zip(joined) {
        let line = &line[..];
        let cells: Vec<&str> = header.separator.split(line).collect();
        let cell = |column: Option<usize>| {
            printable(cells.get(column.unwrap_or(0)).unwrap_or(&"")).replace("\"\"", "\"")
        };
        let own = header.columns.map(cell);
        let is_comment = header.separator.comment(line).is_some() && names.find(&own[0]).is_err();
        let is_header =
            own[0].eq_ignore_ascii_case(HEADINGS[0]) && own[1].eq_ignore_ascii_case(HEADINGS[1]);
        if is_comment || is_header || own.iter().all(String::is_empty) {
            continue;
        }
        // Where the separator can stand inside a number or a name, the cells may have moved along.
        let may_have_moved = matches!(header.separator, Separator::Sign(b',') | Separator::Spaces);
        let named = header
            .names
            .iter()
            .rposition(|name| *name != Axis::default())
            .unwrap_or(0);
        let is_number = |cell: &&str| read_cell(cell).1.is_number();
        if may_have_moved && cells.iter().skip(named + 1).any(is_number) {
            return Err(at_row(
                row,
                format!(
                    "{} has more cells than there are headings; put quotes around a cell that holds the separator, as a decimal comma does",
                    quote(line)
                ),
            ));
        }
        if rows.len() == MOST_ROWS {
            return Err(Error::TooLarge(format!(
                "the table has more than the limit of {MOST_ROWS} rows"
            )));
        }
        rows.push((row, own));
    }
    Ok(rows)
}

/// The next line, with those after it that a cell in quotes runs over.
fn next_row<'a>(
    lines: &mut (impl Iterator<Item = &'a str> + Clone),
    separator: Separator,
) -> Option<String> {
    let line = lines.next()?;
    let has_odd_quotes = |line: &str| line.matches('"').count() % 2 == 1;
    let is_open = has_odd_quotes(line) && separator.split(line).any(|cell| cell.starts_with('"'));
    let last = is_open
        .then(|| lines.clone().position(has_odd_quotes))
        .flatten();
    Some(
        lines
            .take(last.map_or(0, |last| last + 1))
            .fold(line.to_owned(), |row, line| row + " " + line),
    )
}

/// The decimal mark that all the table's numbers which show one agree on.
fn decimal_mark(rows: &[Row], separator: Separator) -> Option<DecimalMark> {
    let kinds = rows
        .iter()
        .flat_map(|(_, cells)| &cells[2..])
        .map(|cell| read_cell(cell).1);
    let mut marks = kinds.filter_map(|kind| match kind {
        Kind::Marked(mark) => Some(mark),
        // Where commas part the cells, a point does not group thousands.
        Kind::Doubtful(DecimalMark::Point) if separator == Separator::Sign(b',') => {
            Some(DecimalMark::Point)
        }
        _ => None,
    });
    marks
        .next()
        .filter(|&first| marks.all(|mark| mark == first))
}

/// How a table writes its numbers: its decimal mark if that is known, and its separator.
type Spelling = (Option<DecimalMark>, Separator);

fn standard(
    [file, compound, position, amount]: &[String; 4],
    earlier: &[Standard],
    names: &InputNames,
    spelling: Spelling,
) -> std::result::Result<Standard, String> {
    if let Some(heading) = [file, compound]
        .into_iter()
        .zip(HEADINGS)
        .find_map(|(cell, heading)| cell.is_empty().then_some(heading))
    {
        return Err(format!("the {heading} is empty"));
    }
    let run = names.find(file)?;
    if amount.is_empty() {
        return Err("the amount is empty; leave an unknown out of the table".into());
    }
    let lower = compound.to_lowercase();
    let known = earlier
        .iter()
        .rev()
        .find(|standard| standard.compound.to_lowercase() == lower);
    let position = match known {
        Some(known) if position.is_empty() => known.position,
        _ => number("position", position, spelling)?,
    };
    let compound = known.map_or(compound, |known| &known.compound);
    Ok(Standard::new(
        run,
        compound,
        position,
        number("amount", amount, spelling)?,
    ))
}

fn number(
    heading: &str,
    cell: &str,
    (mark, separator): Spelling,
) -> std::result::Result<f64, String> {
    let usual = match separator {
        Separator::Sign(b';') => DecimalMark::Comma,
        _ => DecimalMark::Point,
    };
    match (read_cell(cell), mark) {
        ((_, Kind::Empty), _) => Err(format!("the {heading} is empty")),
        ((_, kind), _) if !kind.is_number() => {
            let may_have_unit = cell.starts_with(|sign: char| sign.is_ascii_digit());
            let remedy = if may_have_unit {
                "; a unit belongs in the heading, as in \"amount (mM)\""
            } else {
                ""
            };
            Err(format!(
                "the {heading} {} is not a number{remedy}",
                quote(cell)
            ))
        }
        ((value, Kind::Doubtful(written)), Some(mark)) if written != mark => {
            Ok((value * 1000.0).round())
        }
        ((_, Kind::Doubtful(written)), None) if written != usual => Err(format!(
            "the mark in the {heading} {} may be decimal or may group thousands; give --decimal point or --decimal comma",
            quote(cell)
        )),
        ((value, _), _) => Ok(value),
    }
}
