//! JCAMP-DX, after McDonald and Wilks, Applied Spectroscopy 42:151 (1988).
//!
//! A file is a list of `##LABEL= value` records. Each `XYDATA`, `XYPOINTS` or (in `NTUPLES`)
//! `DATA TABLE` record is a trace, described by the records before it in its block.

mod asdf;

use std::collections::HashMap;

use self::asdf::Line;
use super::MAX_SAMPLES;
use super::error::{Error, Result, check_samples, check_values};
use super::number::parse;
use super::table::{Series, Table};
use super::text::quote;
use super::trace::Axis;

/// How many lines may come before the first record that marks the format.
const SNIFFED_LINES: usize = 30;
/// How far repeats may expand a table: to this many points a byte, or else to the points of the
/// longest zero-filled spectrum. A few bytes that claim more are damage, not a measurement.
const POINTS_PER_BYTE: usize = 100;
const POINTS_ANYWAY: usize = 1 << 20;

pub(super) fn recognises(text: &str) -> bool {
    let labels = || text.lines().filter_map(label).map(|(label, _)| label);
    // Some plain tables, such as RRUFF's, only borrow the look of the header.
    text.lines()
        .take(SNIFFED_LINES)
        .filter_map(label)
        .any(|(label, _)| label == "TITLE" || label == "JCAMPDX")
        && labels().any(|label| matches!(label.as_str(), "JCAMPDX" | "XYDATA" | "XYPOINTS"))
}

/// A record's label, without the signs and the letter case that do not count, and its value.
fn label(line: &str) -> Option<(String, &str)> {
    let (label, value) = line.trim_start().strip_prefix("##")?.split_once('=')?;
    Some((
        label.replace([' ', '-', '/', '_'], "").to_uppercase(),
        value.trim(),
    ))
}

/// The records of a block so far.
#[derive(Default)]
struct Block(HashMap<String, String>);

/// What a block says of one variable.
struct Variable {
    axis: Axis,
    factor: f64,
    first: Option<f64>,
    last: Option<f64>,
    count: Option<f64>,
}

impl Block {
    fn text(&self, label: &str) -> &str {
        self.0.get(label).map_or("", String::as_str)
    }

    /// X or Y of a simple block.
    fn simple(&self, symbol: &str) -> Result<Variable> {
        let number = |label: String| number(&label, self.text(&label));
        Ok(Variable {
            axis: Axis::from_units("", self.text(&format!("{symbol}UNITS"))),
            factor: number(format!("{symbol}FACTOR"))?.unwrap_or(1.0),
            first: number(format!("FIRST{symbol}")).ok().flatten(),
            last: number(format!("LAST{symbol}")).ok().flatten(),
            count: number("NPOINTS".into())?,
        })
    }

    /// A variable of an `NTUPLES` block, whose records have an entry for each.
    fn tuple(&self, symbol: &str) -> Result<Variable> {
        let entries = |label| self.text(label).split(',').map(str::trim);
        let index = entries("SYMBOL").position(|entry| entry.eq_ignore_ascii_case(symbol));
        let index = index.ok_or_else(|| {
            Error::Malformed(format!("##SYMBOL lacks the variable {}", quote(symbol)))
        })?;
        let entry = |label| entries(label).nth(index).unwrap_or("");
        let number = |label| number(label, entry(label));
        Ok(Variable {
            axis: Axis::from_units(entry("VARNAME"), entry("UNITS")),
            factor: number("FACTOR")?.unwrap_or(1.0),
            first: number("FIRST")?,
            last: number("LAST")?,
            count: parse(self.text("NPOINTS")).or(number("VARDIM")?),
        })
    }
}

fn number(label: &str, text: &str) -> Result<Option<f64>> {
    let value = parse(text).or_else(|| parse(text.split_whitespace().next()?));
    if value.is_none() && !text.is_empty() {
        return Err(Error::Malformed(format!(
            "##{label} is {}, not a number",
            quote(text)
        )));
    }
    Ok(value)
}

pub(super) fn read(text: &str) -> Result<Vec<Table>> {
    let uncommented = text
        .lines()
        .map(|line| line.split("$$").next().unwrap_or("").trim());
    let mut lines = (1..)
        .zip(uncommented)
        .filter(|(_, line)| !line.is_empty())
        .peekable();
    let (mut tables, mut block, mut values) = (Vec::new(), Block::default(), 0);
    let mut has_peak_table = false;
    while let Some((number, line)) = lines.next() {
        let Some((label, value)) = label(line) else {
            continue;
        };
        let body: Vec<Line> =
            std::iter::from_fn(|| lines.next_if(|(_, line)| !line.starts_with("##"))).collect();
        match label.as_str() {
            "DATATABLE" if value.contains("PEAKS") => has_peak_table = true,
            "PEAKTABLE" => has_peak_table = true,
            "XYDATA" | "XYPOINTS" | "DATATABLE" => {
                let is_closed = lines.peek().is_some();
                let table = read_table(
                    &block,
                    label == "DATATABLE",
                    (number, value),
                    &body,
                    is_closed,
                )?;
                values += 2 * table.rows();
                check_values(values)?;
                tables.push(table);
            }
            _ => {
                if label == "TITLE" {
                    block = Block::default();
                }
                let parts: Vec<&str> = [value]
                    .into_iter()
                    .chain(body.iter().map(|line| line.1))
                    .collect();
                block.0.insert(label, parts.join(" ").trim().to_owned());
            }
        }
    }
    if tables.is_empty() {
        return Err(Error::Unsupported(if has_peak_table {
            "the JCAMP-DX file holds a table of peaks, not a measured signal".into()
        } else {
            "the JCAMP-DX file has no XYDATA, XYPOINTS or DATA TABLE; it may be cut short".into()
        }));
    }
    Ok(tables)
}

/// One trace. `form` is its variable list, such as `(X++(Y..Y))`; `is_closed` says that a further
/// record follows it.
fn read_table(
    block: &Block,
    in_tuples: bool,
    (line, form): Line,
    body: &[Line],
    is_closed: bool,
) -> Result<Table> {
    let form = form.replace(' ', "");
    let increments = form.split_once("++(");
    let (x, y) = match (in_tuples, increments) {
        (false, _) => (block.simple("X")?, block.simple("Y")?),
        (true, Some((x, y))) => (
            block.tuple(x.trim_start_matches('('))?,
            block.tuple(y.split('.').next().unwrap_or(y))?,
        ),
        (true, None) => (
            block.tuple(form.get(1..2).unwrap_or("X"))?,
            block.tuple(form.get(2..3).unwrap_or("Y"))?,
        ),
    };
    let declared = x.count.map(|count| count as usize);
    check_samples(declared.unwrap_or(0))?;
    let decimal_comma = ["FIRSTX", "LASTX", "XFACTOR", "YFACTOR"]
        .iter()
        .any(|label| block.text(label).contains(','));

    let (positions, mut values, mut notes) = if increments.is_some() {
        let bytes: usize = body.iter().map(|line| line.1.len()).sum();
        let room = bytes
            .saturating_mul(POINTS_PER_BYTE)
            .clamp(POINTS_ANYWAY, MAX_SAMPLES);
        let most = declared.map_or(room, |count| room.min(count + 1));
        let decoded = asdf::decode(body, most, decimal_comma)?;
        (
            positions(block, &x, &decoded, line)?,
            decoded.y,
            decoded.notes,
        )
    } else {
        let (positions, values) = pairs(body, &form, decimal_comma)?;
        (
            positions
                .iter()
                .map(|position| position * x.factor)
                .collect(),
            values,
            Vec::new(),
        )
    };
    let found = values.len();
    match declared {
        Some(count) if count == found => {}
        // Programs differ on whether the last Y check counts as a point.
        Some(count) if count.abs_diff(found) == 1 && is_closed && found > 2 => {
            notes.push(format!(
                "the header declares {count} points, but the table holds {found}"
            ));
        }
        Some(count) => {
            let cause = format!(
                "the table holds {found} points but {count} are declared; the file is cut short or damaged"
            );
            return Err(Error::at_line(line, cause));
        }
        None => {}
    }
    if !is_closed {
        notes.push("the file has no ##END, so its last value may be cut short".into());
    }
    values.iter_mut().for_each(|value| *value *= y.factor);
    let title = format!("{} {}", block.text("TITLE"), block.text("PAGE"));
    let table = Table::of_trace(
        &title,
        Series::new(x.axis, positions),
        Series::new(y.axis, values),
    );
    Ok(Table { notes, ..table })
}

/// The x of an `(X++(Y..Y))` table: even steps from the first to the last.
fn positions(
    block: &Block,
    x: &Variable,
    decoded: &asdf::Decoded,
    line: usize,
) -> Result<Vec<f64>> {
    let count = decoded.y.len();
    let written = || decoded.line_x.iter().map(|position| position * x.factor);
    let first = x.first.or_else(|| written().next());
    let step = match first.zip(x.last) {
        Some((first, last)) => Some((last - first) / (count.max(2) - 1) as f64),
        None => parse(block.text("DELTAX")),
    };
    let even = first
        .zip(step)
        .map(|(first, step)| (0..count).map(move |n| first + n as f64 * step));
    // With one value to a line, some programs write an uneven axis.
    let departs = |(even, written): (f64, f64)| {
        (even - written).abs() > step.unwrap_or(0.0).abs().max(x.factor.abs())
    };
    match even {
        Some(even)
            if decoded.line_x.len() != count || !even.clone().zip(written()).any(departs) =>
        {
            Ok(even.collect())
        }
        _ if decoded.line_x.len() == count => Ok(written().collect()),
        _ => Err(Error::at_line(
            line,
            "the table has neither ##LASTX nor ##DELTAX to give its x",
        )),
    }
}

/// The x and y of an `(XY..XY)` table. In forms like `(XYW..XYW)` the further entries are dropped.
fn pairs(body: &[Line], form: &str, decimal_comma: bool) -> Result<(Vec<f64>, Vec<f64>)> {
    let size = form
        .chars()
        .skip(1)
        .take_while(char::is_ascii_alphabetic)
        .count()
        .max(2);
    let mut numbers = Vec::new();
    for &(line, text) in body {
        let words = text.split(|sign| {
            matches!(sign, ' ' | '\t' | ';' | '(' | ')') || (sign == ',' && !decimal_comma)
        });
        for word in words
            .map(|word| word.trim_matches(','))
            .filter(|word| !word.is_empty())
        {
            let value = parse(word).or((word == "?").then_some(f64::NAN));
            numbers.push(
                value.ok_or_else(|| {
                    Error::at_line(line, format!("{} is not a number", quote(word)))
                })?,
            );
        }
        check_samples(numbers.len() / size)?;
    }
    if let Some(&(line, _)) = body.last().filter(|_| !numbers.len().is_multiple_of(size)) {
        return Err(Error::at_line(
            line,
            "the table ends with an x that has no y; the file is cut short or damaged",
        ));
    }
    Ok(numbers
        .chunks_exact(size)
        .map(|point| (point[0], point[1]))
        .unzip())
}
