//! JCAMP-DX, after McDonald and Wilks, Applied Spectroscopy 42:151 (1988).
//!
//! A file is a list of `##LABEL= value` records. Each `XYDATA`, `XYPOINTS` or (in `NTUPLES`)
//! `DATA TABLE` record is a trace, described by the other records of its block.

mod asdf;
mod block;
mod checks;
mod points;
mod shift;

use self::asdf::Line;
use self::block::{Block, Variable};
use super::error::{Error, Result};
use super::limits::{MAX_SAMPLES, check_memory, check_samples, check_values};
use super::number;
use super::table::{Series, Table};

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

/// A labelled record, with the lines up to the next one.
struct Record<'a> {
    line: usize,
    label: String,
    value: &'a str,
    body: Vec<Line<'a>>,
}

impl Record<'_> {
    fn is_table(&self) -> bool {
        matches!(
            self.label.as_str(),
            "XYDATA" | "XYPOINTS" | "DATATABLE" | "PEAKTABLE"
        )
    }

    /// Whether the records after this one describe something else than those before it.
    fn is_boundary(&self) -> bool {
        self.is_table() || matches!(self.label.as_str(), "TITLE" | "PAGE" | "END" | "ENDNTUPLES")
    }

    fn text(&self) -> String {
        let lines = self.body.iter().map(|line| line.1);
        let parts: Vec<&str> = [self.value].into_iter().chain(lines).collect();
        parts.join(" ").trim().to_owned()
    }
}

fn records(text: &str) -> Result<Vec<Record<'_>>> {
    // A line is listed here and with its x, and the lists may double as they grow.
    check_memory(text.lines().count() * 96)?;
    let uncommented = text
        .lines()
        .map(|line| line.split("$$").next().unwrap_or("").trim());
    let mut lines = (1..)
        .zip(uncommented)
        .filter(|(_, line)| !line.is_empty())
        .peekable();
    let mut records = Vec::new();
    while let Some((line, text)) = lines.next() {
        if let Some((label, value)) = label(text) {
            let body = std::iter::from_fn(|| lines.next_if(|(_, line)| !line.starts_with("##")));
            records.push(Record {
                line,
                label,
                value,
                body: body.collect(),
            });
        }
    }
    Ok(records)
}

pub(super) fn read(text: &str) -> Result<Vec<Table>> {
    let records = records(text)?;
    let (mut traces, mut block, mut values) = (Vec::new(), Block::default(), 0);
    let (mut has_peak_table, mut sampled_peaks) = (false, None);
    for (index, record) in records.iter().enumerate() {
        if !record.is_table() {
            block.insert(&record.label, record.text());
            continue;
        }
        // The standard puts the table last, but what follows it up to the block's end counts too.
        let rest = &records[index + 1..];
        let (later, next) = rest.split_at(rest.iter().take_while(|r| !r.is_boundary()).count());
        if next
            .first()
            .is_none_or(|next| !next.is_table() && next.label != "PAGE")
        {
            for record in later {
                if block.text(&record.label).is_empty() {
                    block.insert(&record.label, record.text());
                }
            }
        }
        let is_closed = !rest.is_empty();
        match record.label.as_str() {
            "DATATABLE" if record.value.contains("PEAKS") => has_peak_table = true,
            "PEAKTABLE" => {
                has_peak_table = true;
                // Some programs write any signal under this label.
                let is_sampled = |table: &Table| {
                    (table.x.as_ref()).is_some_and(|x| points::is_sampled(&x.values))
                };
                let table = || {
                    read_table(&block, record, is_closed)
                        .ok()
                        .filter(is_sampled)
                };
                sampled_peaks = sampled_peaks.or_else(table);
            }
            _ => {
                let trace = read_table(&block, record, is_closed);
                values += (trace.as_ref()).map_or(0, |table| 2 * table.rows());
                check_values(values)?;
                traces.push(trace);
            }
        }
    }
    let mut tables = Table::gather(traces)?;
    if let Some(mut table) = sampled_peaks.filter(|_| tables.is_empty()) {
        let note = "the PEAK TABLE has no gaps in x, so it was taken for a measured signal";
        table.notes.push(note.into());
        tables.push(table);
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

/// The trace in a table's record, whose value is its variable list, such as `(X++(Y..Y))`.
/// `is_closed` says that a further record follows it.
fn read_table(block: &Block, record: &Record, is_closed: bool) -> Result<Table> {
    let (form, in_tuples) = (record.value.replace(' ', ""), record.label == "DATATABLE");
    let increments = form.split_once("++");
    let (mut x, mut y) = match (in_tuples, increments) {
        (false, _) => (block.simple("X")?, block.simple("Y")?),
        (true, Some((x, y))) => (
            block.tuple(x.trim_start_matches('('))?,
            block.tuple(y.split('.').next().unwrap_or(y).trim_start_matches('('))?,
        ),
        (true, None) => (
            block.tuple(form.get(1..2).unwrap_or("X"))?,
            block.tuple(form.get(2..3).unwrap_or("Y"))?,
        ),
    };
    let mut unset = Vec::new();
    for (variable, label) in [(&mut x, "##XFACTOR"), (&mut y, "##YFACTOR")] {
        let label = if in_tuples { "a ##FACTOR" } else { label };
        variable.factor = number::factor(label, variable.factor, &mut unset);
    }
    check_samples(x.count.unwrap_or(0.0) as usize)?;
    // A comma parts numbers, unless the header, the table's layout or its declared count shows it
    // to be decimal.
    let has_comma = |label: &&str| block.text(label).contains(',');
    let labels = ["FIRSTX", "LASTX", "XFACTOR", "YFACTOR"];
    let decimal_comma = labels.iter().any(has_comma)
        || (increments.is_some() && points::has_decimal_commas(&record.body));
    let attempt = |decimal_comma| read_points(block, record, &x, decimal_comma, is_closed);
    let (positions, mut values, mut notes) = attempt(decimal_comma).or_else(|cause| {
        let may_differ = x.count.is_some() && record.body.iter().any(|line| line.1.contains(','));
        let other = (may_differ && !decimal_comma).then(|| attempt(true).ok());
        other.flatten().ok_or(cause)
    })?;
    notes.extend(unset);
    if !is_closed {
        notes.push("the file has no ##END, so its last value may be cut short".into());
    }
    values.iter_mut().for_each(|value| *value *= y.factor);
    if !in_tuples {
        notes.extend(checks::y_check(block, &values, y.factor));
    }
    let mut x = Series::new(x.axis, positions);
    let shifts = shift::chemical_shifts(block, &x);
    if shifts.is_some() {
        x = x.noting("x is in Hz; --x-column ppm gives chemical shifts");
    }
    let title = format!("{} {}", block.text("TITLE"), block.text("PAGE"));
    let mut table = Table::of_trace(&title, x, Series::new(y.axis, values));
    table.columns.extend(shifts);
    Ok(Table { notes, ..table })
}

/// A table's positions, its ordinates as they are written, and notes.
fn read_points(
    block: &Block,
    record: &Record,
    x: &Variable,
    decimal_comma: bool,
    is_closed: bool,
) -> Result<(Vec<f64>, Vec<f64>, Vec<String>)> {
    let (line, body, form) = (record.line, &record.body, record.value.replace(' ', ""));
    let declared = x.count.map(|count| count as usize);
    let (positions, values, mut notes) = if form.contains("++") {
        let bytes: usize = body.iter().map(|line| line.1.len()).sum();
        let room = bytes
            .saturating_mul(POINTS_PER_BYTE)
            .clamp(POINTS_ANYWAY, MAX_SAMPLES);
        let most = declared.map_or(room, |count| room.min(count + 1));
        check_memory(24 * most)?;
        let mut decoded = asdf::decode(body, most, decimal_comma)?;
        let positions = points::positions(block, x, &decoded, line)?;
        let mismatch = points::x_check(&positions, &decoded, x.factor);
        decoded.notes.extend(mismatch);
        (positions, decoded.y, decoded.notes)
    } else {
        let (positions, values) = points::pairs(body, &form, decimal_comma)?;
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
    Ok((positions, values, notes))
}
