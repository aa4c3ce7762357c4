//! The text export of Shimadzu's LabSolutions, LCsolution and GCsolution.
//!
//! The file is a list of `[sections]`. That of a trace has lines of "key, value", then a table
//! headed by the retention time, whose intensities are to be scaled by `Intensity Multiplier`.

use super::delimited;
use super::error::{Error, Result};
use super::number::{DecimalMark, factor, parse};
use super::table::Table;
use super::text::{printable, quote};
use super::trace::Axis;

/// How the heading of a trace's first column starts.
const TIME_HEADINGS: [&str; 2] = ["R.Time", "Ret.Time"];
/// The keys of a chromatogram's length and of a diode array's.
const COUNT_KEYS: [&str; 2] = ["# of Points", "# of Time Axis Points"];
/// What may stand around a key or a value.
const SEPARATORS: [char; 5] = ['\t', ',', ';', ' ', '"'];

pub(super) fn recognises(text: &str) -> bool {
    let starts_with_section = title(text.trim_start().lines().next().unwrap_or("")).is_some();
    starts_with_section
        && (text.contains("\nIntensity Multiplier") || text.lines().any(is_time_heading))
}

fn title(line: &str) -> Option<&str> {
    line.trim_matches(SEPARATORS)
        .strip_prefix('[')?
        .strip_suffix(']')
}

fn is_time_heading(line: &str) -> bool {
    TIME_HEADINGS
        .iter()
        .any(|heading| line.trim_start_matches('"').starts_with(heading))
}

pub(super) fn read(text: &str, decimal: Option<DecimalMark>) -> Result<Vec<Table>> {
    // The line number and the offset of each section's title.
    let mut starts = Vec::new();
    let mut offset = 0;
    for (number, line) in (1..).zip(text.split_inclusive('\n')) {
        if title(line.trim_end()).is_some() {
            starts.push((number, offset));
        }
        offset += line.len();
    }
    let ends = starts
        .iter()
        .skip(1)
        .map(|start| start.1)
        .chain([text.len()]);
    let mut tables = Vec::new();
    for (&(line, start), end) in starts.iter().zip(ends) {
        tables.extend(read_section(&text[start..end], line, decimal)?);
    }
    if tables.is_empty() {
        return Err(Error::Unsupported(
            "the Shimadzu export holds no trace; export it again with the chromatogram included"
                .into(),
        ));
    }
    Ok(tables)
}

fn read_section(
    section: &str,
    first_line: usize,
    decimal: Option<DecimalMark>,
) -> Result<Option<Table>> {
    let keys: Vec<&str> = section
        .split_inclusive('\n')
        .take_while(|line| !is_time_heading(line))
        .collect();
    let body = &section[keys.iter().map(|line| line.len()).sum()..];
    let name = keys
        .first()
        .and_then(|line| title(line.trim_end()))
        .unwrap_or("");
    let value = |key: &str| {
        let value = keys
            .iter()
            .find_map(|line| line.trim_start_matches('"').strip_prefix(key))?;
        Some(value.trim_end().trim_matches(SEPARATORS))
    };
    let number = |key: &str| {
        let not_a_number = |text| {
            Error::Malformed(format!(
                "the {key} of {} is {}, not a number",
                quote(name),
                quote(text)
            ))
        };
        value(key)
            .map(|text| parse(text).ok_or_else(|| not_a_number(text)))
            .transpose()
    };
    let count_key = COUNT_KEYS.into_iter().find(|key| value(key).is_some());
    // Lists of peaks and of library hits have retention times too, and count something else.
    if body.is_empty() || (count_key.is_none() && value("# of ").is_some()) {
        return Ok(None);
    }
    let points = count_key.map(number).transpose()?.flatten();
    if points == Some(0.0) {
        return Ok(None);
    }
    let body_line = first_line + keys.len();
    let options = delimited::Options {
        decimal,
        ..delimited::Options::default()
    };
    let mut tables = delimited::read(body, body_line, options)?;
    let mut table = tables.swap_remove(0);
    if points.is_some_and(|points| (table.rows() as f64) < points)
        || table.columns.len() < 2
        || !tables.is_empty()
    {
        return Err(Error::at_line(
            body_line,
            format!(
                "{} has {} rows of time and intensity but declares {}; the file is cut short or damaged",
                quote(name),
                table.rows(),
                count_key.and_then(value).map_or("none".into(), printable),
            ),
        ));
    }
    let multiplier = number("Intensity Multiplier")?.unwrap_or(1.0);
    let multiplier = factor("the Intensity Multiplier", multiplier, &mut table.notes);
    table.title = printable(name);
    table.x = Some(table.columns.remove(0));
    for column in &mut table.columns {
        // Dividing by 1000 gives the nearest double to 49.644; multiplying by 0.001 may not.
        let divisor = Some(multiplier.recip()).filter(|divisor| divisor.fract() == 0.0);
        for value in &mut column.values {
            *value = divisor.map_or(*value * multiplier, |divisor| *value / divisor);
        }
        // A diode array's columns are headed by their wavelengths in hundredths of a nanometre.
        if count_key == Some(COUNT_KEYS[1])
            && let Some(wavelength) = column.axis.name().and_then(parse)
        {
            column.axis = Axis::new(&format!("{:.2} nm", wavelength / 100.0), "");
        }
        if let Some(unit) = value("Intensity Units") {
            column.axis = Axis::new(column.axis.name().unwrap_or("Intensity"), unit);
        }
    }
    Ok(Some(table))
}
